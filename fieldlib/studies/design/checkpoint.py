"""The results of a study so far: small enough to commit, and all that its answers need."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fieldlib.planner import Rules
from fieldlib.planner.model import compile_rules
from fieldlib.solve.strategy import undeveloped
from fieldlib.studies.design.bounds import DesignBounds
from fieldlib.studies.design.design import NOTHING, Design
from fieldlib.studies.design.records import StoredWork
from fieldlib.studies.design.results import Evaluation
from fieldlib.studies.store import to_plain
from fieldlib.studies.tree import Leaf


@dataclass(eq=False)
class DesignNode:
    """A range of designs, and the expected NPV that none of them can exceed."""

    scope: DesignBounds
    bound: float = math.inf


class Checkpoint:
    """For one tree: each design's NPV and bound by leaf, and the nodes of each search.

    The design None stands for perfect foresight. The findings start from what is ``stored``.
    """

    def __init__(self, leaves: Sequence[Leaf], stored: StoredWork) -> None:
        self.leaves, self.stored = leaves, stored
        self.designs: dict[Design | None, np.ndarray] = {}
        self.searches: dict[str, list[DesignNode]] = {}
        self.means: dict[str, Design] = {}
        if self.stored.checkpoint:
            self._read(self.stored.checkpoint)
        if leaves[0].field.assumptions.may_stay_undeveloped:
            values = [_undeveloped_npv(leaf, stored.rules) for leaf in leaves]
            self.designs[NOTHING] = np.array([values, values])

    def note(self, design: Design | None, leaf: int, npv: float, bound: float) -> None:
        """Keep the better of what was known of this leaf and of what is new."""
        known = self.designs.setdefault(design, self._unknown())[:, leaf]
        known[0] = max(known[0], npv)
        known[1] = max(min(known[1], bound), known[0])

    def known(self, design: Design | None) -> np.ndarray:
        """[2, leaf]: the NPV and the bound, which are infinite where nothing is known."""
        return self.designs.get(design, self._unknown())

    def evaluation(self, design: Design | None, subset: Sequence[int]) -> Evaluation | None:
        """The design on these leaves, given that one of them comes true; None if one lacks a plan.

        A plan under any design is also one that perfect foresight could have made.
        """
        npv, bound = self.known(design)[:, subset]
        if not np.isfinite(npv).all():
            return None
        if design is None:
            if not np.isfinite(bound).all():
                return None
            npv = np.max([known[0, subset] for known in self.designs.values()], axis=0)
        chances = np.array([self.leaves[leaf].probability for leaf in subset])
        a, bound = self.leaves[0].field.assumptions, np.maximum(bound, npv)
        return Evaluation(design, chances / chances.sum(), npv, bound, a.currency)

    def tried(self, subset: Sequence[int]) -> list[Evaluation]:
        """Every design that has a plan for each of these leaves."""
        return [e for d in self.designs if d is not None and (e := self.evaluation(d, subset))]

    def save(self, path: Path | None = None) -> None:
        """Write the findings to their own file, or to this one."""
        content = {
            "means": {key: dataclasses.asdict(design) for key, design in self.means.items()},
            "designs": [
                [design and dataclasses.asdict(design), *map(to_plain, known)]
                for design, known in self.designs.items()
            ],
            "searches": {
                name: [[node.scope.to_list(), *to_plain([node.bound])] for node in nodes]
                for name, nodes in self.searches.items()
            },
        }
        self.stored.keep_checkpoint(content, path)

    def _read(self, content: dict[str, Any]) -> None:
        self.means = {key: Design(**design) for key, design in content["means"].items()}
        for design, *known in content["designs"]:
            self.designs[design and Design(**design)] = np.array(known, dtype=object).astype(float)
        for name, nodes in content["searches"].items():
            self.searches[name] = [
                DesignNode(DesignBounds.from_list(s), float(bound)) for s, bound in nodes
            ]

    def _unknown(self) -> np.ndarray:
        return np.repeat([[-np.inf], [np.inf]], len(self.leaves), axis=1)


def _undeveloped_npv(leaf: Leaf, rules: Rules | None) -> float:
    """Zero, unless a user's rules put a value on building nothing, or forbid it."""
    if rules is None:
        return 0.0
    solution = undeveloped(compile_rules(leaf.field, rules)[0])
    return solution.npv if solution else -math.inf
