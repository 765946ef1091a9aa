"""A decision gate: every concept over the same uncertainty, valued at one date."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fieldlib.errors import InputError, NoPlanError, refuse
from fieldlib.field import Field
from fieldlib.field.replaced import erased, replaced_values
from fieldlib.field.uncertainty import CURVES
from fieldlib.plan import Plan
from fieldlib.solve.settings import ABSOLUTE_GAP, GATE_GAP
from fieldlib.studies.batch import Batch, Failure
from fieldlib.studies.concepts import concept_fields
from fieldlib.studies.design import DesignStudy
from fieldlib.studies.design.results import Choice
from fieldlib.studies.recommendation import recommendation, summary
from fieldlib.studies.statistics import CASES, percentile
from fieldlib.studies.tree import Tree, leaves, middle_inputs, solve_leaves

ONLY_CONCEPT = "As given"


@dataclass(frozen=True, eq=False, repr=False)
class Gate:
    """Each concept's field and solved tree. The trees have the same leaves, in the same order.

    In a tree, each leaf's plant is sized with foresight. ``designs`` holds, for each concept, one
    plant for all leaves, or the reason why there is none. Each leaf is proven within ``gap`` of
    its NPV, or within ``absolute_gap`` millions.
    """

    fields: Mapping[str, Field]
    trees: Mapping[str, Tree]
    designs: Mapping[str, Choice | str]
    gap: float
    absolute_gap: float

    @property
    def ranking(self) -> list[str]:
        """The concepts, highest expected NPV first."""
        return sorted(self.trees, key=lambda name: -self.trees[name].mean)

    @property
    def best(self) -> str:
        """The concept with the highest expected NPV."""
        return self.ranking[0]

    @property
    def chance_best(self) -> dict[str, float]:
        """The chance that each concept has the highest NPV. Equal ones share a leaf."""
        npv = np.array([tree.npv for tree in self.trees.values()])
        wins = np.isclose(npv, npv.max(axis=0), rtol=1e-7, atol=1e-7)
        chances = (wins / wins.sum(axis=0)) @ self.trees[self.best].probabilities
        return dict(zip(self.trees, chances.tolist(), strict=True))

    def plans(self, concept: str) -> list[Plan]:
        """The plan of each leaf."""
        return [plan for plan in self.trees[concept].results if isinstance(plan, Plan)]

    def middle_plan(self, concept: str) -> Plan:
        """The plan with every input at its middle branch."""
        every = self.trees[concept].leaves
        return self.plans(concept)[[leaf.inputs for leaf in every].index(middle_inputs(every))]

    def reserves(self, concept: str) -> np.ndarray:
        """What each leaf's plan produces of the field's main phase, in MSm3."""
        phase = self.fields[concept].main_phase
        return np.array([plan.total_volume(phase) for plan in self.plans(concept)])

    def reserves_cases(self, concept: str) -> dict[str, Plan]:
        """The plans of the leaves with the ``low``, ``mid`` and ``high`` reserves."""
        reserves, weights = self.reserves(concept), self.trees[concept].probabilities
        places = {
            case: int(np.argmax(reserves == percentile(reserves, weights, level)))
            for case, level in CASES.items()
        }
        return {case: self.plans(concept)[place] for case, place in places.items()}

    def recommendation(self) -> list[str]:
        """What to do, and then the reasons and the doubts."""
        return recommendation(self)

    def __repr__(self) -> str:
        return summary(self).as_text()

    def _repr_html_(self) -> str:
        return summary(self).as_html()


def solve_gate(
    field: Field | Mapping[str, Field],
    batch: Batch | None = None,
    folder: str | os.PathLike[str] | None = None,
    *,
    gap: float = GATE_GAP,
    absolute_gap: float = ABSOLUTE_GAP,
    designs: bool = True,
    **settings: Any,
) -> Gate:
    """Plan every leaf of every concept, and fit one design to each concept.

    Parameters
    ----------
    field
        A field with concepts, or a field for each concept's name. All need the same uncertainty.
    batch, folder
        Where the solves run, and where the designs' work is kept.
    gap, absolute_gap
        Each leaf is proven within this share of its NPV, or this many millions. The latter is at
        least ``gap`` times the largest NPV of the concepts' middle cases.
    designs
        False leaves the designs out. They are found from the leaves' plans, and not proven;
        `DesignStudy` proves one.
    settings
        ``solver``, ``time_limit`` for each leaf, and your own ``rules``.
    """
    if batch is None:
        with Batch(progress=True) as own:
            return solve_gate(
                field, own, folder, gap=gap, absolute_gap=absolute_gap, designs=designs, **settings
            )
    batch.solve([], gap=gap, absolute_gap=absolute_gap, **settings)  # refuses a bad setting
    fields = _on_one_basis(field)
    every = {name: leaves(own, batch.progress) for name, own in fields.items()}
    inputs = middle_inputs(next(iter(every.values())))
    middle = [leaf for own in every.values() for leaf in own if leaf.inputs == inputs]
    sizes = np.abs(solve_leaves(middle, batch, "middle cases", gap=gap, **settings).npv)
    absolute_gap = max(absolute_gap, float(f"{gap * np.nan_to_num(sizes).max():.1g}"))
    gaps: dict[str, Any] = {"gap": gap, "absolute_gap": absolute_gap}
    trees = {
        name: solve_leaves(own, batch, name, **gaps, **settings) for name, own in every.items()
    }
    for name, tree in trees.items():
        for leaf, result in tree:
            if isinstance(result, Failure):
                raise NoPlanError(f"{name} has no plan with {leaf.label}: {result.reason}")
    settings.pop("time_limit", None)
    found = {
        name: _one_design(fields[name], tree, batch, folder, gaps | settings)
        for name, tree in trees.items()
        if designs
    }
    return Gate(fields, trees, found, gap, absolute_gap)


def _on_one_basis(field: Field | Mapping[str, Field]) -> dict[str, Field]:
    """The concepts, valued at the earliest of their dates."""
    if isinstance(field, Field):
        field = concept_fields(field) if field.concepts else {ONLY_CONCEPT: field}
    if len(currencies := {own.assumptions.currency for own in field.values()}) > 1:
        raise InputError(
            f"the concepts are in {' and '.join(sorted(currencies))}; use one currency"
        )
    if len({own.uncertainty for own in field.values()}) != 1:
        raise InputError("a gate needs one or more concepts, all with the same uncertain inputs")
    refuse(problem for own in field.values() for problem in replaced_values(own))
    keys = [u.input for u in next(iter(field.values())).uncertainty if u.input != CURVES]
    differing = (key for key in keys if len({own.value(key) for own in field.values()}) > 1)
    refuse(erased(key, "the concepts have values of their own") for key in differing)
    year = min(own.assumptions.valued_in for own in field.values())
    return {
        name: dataclasses.replace(own, concepts=()).replace(valuation_year=year)
        for name, own in field.items()
    }


def _one_design(
    field: Field, tree: Tree, batch: Batch, folder: str | os.PathLike[str] | None, settings: Any
) -> Choice | str:
    try:
        study = DesignStudy(field, batch, folder and Path(folder, field.key[:12]), **settings)
        study.start_from(tree)
        return study.choose(prove=False)
    except (InputError, NoPlanError) as error:
        return str(error)
