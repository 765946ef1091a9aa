"""The leaves of a probability tree: a field for every combination of branches."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fieldlib.errors import InputError, Problem, refuse
from fieldlib.field import Field
from fieldlib.field.keys import spec_of
from fieldlib.field.replaced import replaced_values
from fieldlib.field.uncertainty import CURVES, Branch, Uncertain
from fieldlib.plan.comparison import value_at
from fieldlib.studies.extremes import with_curves
from fieldlib.studies.statistics import percentile

MAX_LEAVES = 10_000


@dataclass(frozen=True, eq=False)
class Leaf:
    """One outcome of all uncertain inputs, and the field that it makes.

    A tree values all its leaves at the start of one ``valuation_year``, whenever their first oil.
    ``base`` is the field before the branches were put in.
    """

    inputs: Mapping[str, Branch]
    probability: float
    field: Field
    valuation_year: int | None = None
    base: Field | None = None

    def dated(self, value: float) -> float:
        """Move an NPV or a bound of this leaf's plan from its own date to `valuation_year`."""
        a = self.field.assumptions
        return value_at(self.valuation_year or a.valued_in, value, a)

    @property
    def label(self) -> str:
        """The inputs in words."""
        return _label(self.inputs)


def leaves(field: Field, progress: bool = False) -> list[Leaf]:
    """Build every combination of branches, the last input changing fastest.

    The inputs are independent, so a leaf's probability is the product of its branches'. A field
    with no uncertain input is its own single leaf.
    """
    counts = [len(u.branches or u.probabilities) or len(u.outcomes) for u in field.uncertainty]
    if math.prod(counts) > MAX_LEAVES:
        size = f"{' x '.join(map(str, counts))} = {math.prod(counts):,} leaves"
        raise InputError(Problem(f"{size}; the limit is {MAX_LEAVES:,}", place="uncertainty"))
    refuse(replaced_values(field))
    names = [uncertain.input for uncertain in field.uncertainty]
    paths = list(itertools.product(*(uncertain.outcomes for uncertain in field.uncertainty)))
    return leaves_at(
        field,
        [dict(zip(names, (branch for branch, _ in path), strict=True)) for path in paths],
        [math.prod(share for _, share in path) for path in paths],
        progress,
    )


def leaves_at(
    field: Field,
    outcomes: list[dict[str, Branch]],
    probabilities: Iterable[float] | None = None,
    progress: bool = False,
) -> list[Leaf]:
    """Build a leaf for each of these outcomes, which are equally likely unless told otherwise."""
    names = dict.fromkeys(inputs.get(CURVES, "base") for inputs in outcomes)
    bases = {name: with_curves(field, str(name), progress) for name in names}
    if probabilities is None:
        probabilities = [1 / len(outcomes) for _ in outcomes]
    built, known = [], {uncertain.input: uncertain for uncertain in field.uncertainty}
    for inputs, probability in zip(outcomes, probabilities, strict=True):
        changes: dict[str, Any] = {}
        for name in (name for name in inputs if name != CURVES):
            changes |= known[name].sets(inputs[name]) if name in known else {name: inputs[name]}
        try:
            own = bases[inputs.get(CURVES, "base")].replace(**changes)
        except InputError as error:
            place = f"uncertainty, the leaf with {_label(inputs)}"
            raise InputError(*(Problem(str(p), place=place) for p in error.problems)) from None
        built.append(Leaf(inputs, float(probability), own, field.assumptions.valued_in, field))
    return built


def mean_leaf(field: Field) -> Leaf:
    """The field with each uncertain number at its mean.

    Any other input takes its likeliest branch, and among equals the field's own value.
    """
    return leaves_at(field, [{u.input: _mean(field, u) for u in field.uncertainty}])[0]


def _mean(field: Field, uncertain: Uncertain) -> Branch:
    name, outcomes = uncertain.input, uncertain.outcomes
    if not any(isinstance(branch, bool | str) for branch, _ in outcomes):
        mean = math.fsum(float(branch) * share for branch, share in outcomes)
        return round(mean) if spec_of(name).kind is int else float(f"{mean:.12g}")
    if uncertain.changes:
        return _likeliest(dict(outcomes))
    own = field.curves_name if name == CURVES else field.value(name)
    own = "none" if own is None else own
    return max(outcomes, key=lambda outcome: (round(outcome[1], 6), outcome[0] == own))[0]


def middle_inputs(leaves: Sequence[Leaf]) -> dict[str, Branch]:
    """Each input's middle branch: the median of numbers, or else ``base`` or the likeliest."""
    middle: dict[str, Branch] = {}
    for name in leaves[0].inputs:
        shares: dict[Any, float] = {}
        for leaf in leaves:
            shares[leaf.inputs[name]] = shares.get(leaf.inputs[name], 0) + leaf.probability
        if not any(isinstance(branch, bool | str) for branch in shares):
            median = percentile(list(shares), list(shares.values()), 50)
            middle[name] = next(branch for branch in shares if branch == median)
        else:
            middle[name] = "base" if "base" in shares else _likeliest(shares)
    return middle


def _likeliest(shares: Mapping[Branch, float]) -> Branch:
    """The likeliest branch, and among equals the one in the middle of the list."""
    best = [branch for branch, share in shares.items() if share > max(shares.values()) - 1e-9]
    return best[(len(best) - 1) // 2]


def _label(inputs: Mapping[str, Branch]) -> str:
    words = (f"{k}={v:.10g}" if isinstance(v, float) else f"{k}={v}" for k, v in inputs.items())
    return ", ".join(words) or "the field as it is"
