"""The probability tree: a field for every combination of branches, and the plan of each."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fieldlib.errors import InputError, NoPlanError, Problem, refuse
from fieldlib.field import Field
from fieldlib.field.replaced import replaced_values
from fieldlib.field.uncertainty import CURVES, Branch
from fieldlib.plan import Plan
from fieldlib.plan.comparison import value_at
from fieldlib.studies.batch import Batch, Failure
from fieldlib.studies.extremes import with_curves
from fieldlib.studies.statistics import CASE_NAMES, CASES, percentile

if TYPE_CHECKING:
    import pandas as pd

MAX_LEAVES = 10_000


@dataclass(frozen=True, eq=False)
class Leaf:
    """One outcome of all uncertain inputs, and the field that it makes.

    A tree values all its leaves at the start of one ``valuation_year``, whenever their first oil.
    """

    inputs: Mapping[str, Branch]
    probability: float
    field: Field
    valuation_year: int | None = None

    def dated(self, value: float) -> float:
        """Move an NPV or a bound of this leaf's plan from its own date to `valuation_year`."""
        a = self.field.assumptions
        return value_at(self.valuation_year or a.valued_in, value, a)

    @property
    def label(self) -> str:
        """The inputs in words."""
        return _label(self.inputs)


def settled(field: Field, names: Iterable[str]) -> Field:
    """Take these inputs out of the field's tree, so that they keep their present values."""
    known = set(names)
    rest = tuple(uncertain for uncertain in field.uncertainty if uncertain.input not in known)
    return dataclasses.replace(field, uncertainty=rest)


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
    built = []
    for inputs, probability in zip(outcomes, probabilities, strict=True):
        changes = {name: value for name, value in inputs.items() if name != CURVES}
        try:
            own = bases[inputs.get(CURVES, "base")].replace(**changes)
        except InputError as error:
            place = f"uncertainty, the leaf with {_label(inputs)}"
            raise InputError(*(Problem(str(p), place=place) for p in error.problems)) from None
        built.append(Leaf(inputs, float(probability), own, field.assumptions.valued_in))
    return built


def solve_tree(field: Field, batch: Batch | None = None, **settings: Any) -> Tree:
    """Find and prove the best plan of every leaf. The settings are those of `fieldlib.optimize`.

    Without a `Batch`, a local cluster does the work, with progress shown and nothing stored.
    """
    if batch is None:
        with Batch(progress=True) as own:
            return solve_tree(field, own, **settings)
    batch.solve([], **settings)  # refuse a bad setting before any curves are made
    return solve_leaves(leaves(field, batch.progress), batch, **settings)


def solve_leaves(chosen: list[Leaf], batch: Batch, label: str = "leaves", **settings: Any) -> Tree:
    """Solve any leaves, such as a sample."""
    results = batch.solve([leaf.field for leaf in chosen], label=label, **settings)
    return Tree(tuple(chosen), tuple(results))


@dataclass(frozen=True, eq=False, repr=False)
class Tree:
    """Leaves with their results. No leaf is ever left out of a statistic.

    An unproven leaf counts with the NPV of its plan. A failed leaf makes each statistic NaN,
    and `percentile_range` then says what is still known. Every value here is at the start of the
    field's ``valuation_year`` or ``first_year``; only a plan in ``results`` keeps its own date.
    """

    leaves: tuple[Leaf, ...]
    results: tuple[Plan | Failure, ...]

    def __iter__(self) -> Iterator[tuple[Leaf, Plan | Failure]]:
        return zip(self.leaves, self.results, strict=True)

    @property
    def probabilities(self) -> np.ndarray:
        """The probability of each leaf."""
        return np.array([leaf.probability for leaf in self.leaves])

    @property
    def npv(self) -> np.ndarray:
        """The NPV of each leaf, which is NaN where it failed."""
        return np.array([leaf.dated(getattr(result, "npv", math.nan)) for leaf, result in self])

    @property
    def bound(self) -> np.ndarray:
        """The NPV that no plan of each leaf can exceed."""
        return np.array([leaf.dated(getattr(result, "bound", math.inf)) for leaf, result in self])

    @property
    def failed(self) -> list[tuple[Leaf, Failure]]:
        """The leaves without a plan."""
        return [(leaf, result) for leaf, result in self if isinstance(result, Failure)]

    @property
    def unproven(self) -> list[tuple[Leaf, Plan]]:
        """The leaves whose plan is not proven."""
        return [(leaf, r) for leaf, r in self if isinstance(r, Plan) and r.status != "optimal"]

    @property
    def proven(self) -> int:
        """The number of leaves with a proven plan."""
        return len(self.leaves) - len(self.failed) - len(self.unproven)

    @property
    def mean(self) -> float:
        """The expected NPV, if each leaf's plan is made knowing its inputs."""
        return float(np.average(self.npv, weights=self.probabilities))

    @property
    def probability_negative(self) -> float:
        """The chance of a loss."""
        return float(np.average(np.heaviside(-self.npv, 0), weights=self.probabilities))

    def percentile(self, per_cent: float) -> float:
        """The lowest NPV with at least this much of the weight at or below it: 10 is low."""
        if not 0 <= per_cent <= 100:
            raise InputError(f"a percentile lies from 0 to 100, not at {per_cent}")
        return percentile(self.npv, self.probabilities, per_cent)

    @property
    def cases(self) -> dict[str, float]:
        """The NPV in the ``low`` (P90), ``mid`` (P50) and ``high`` (P10) case."""
        return {case: self.percentile(level) for case, level in CASES.items()}

    def percentile_range(self, per_cent: float) -> tuple[float, float]:
        """Where the percentile of the true optima lies, whatever open gaps and failures hide.

        A percentile never falls when a value rises, and each optimum is between NPV and bound.
        """
        ends = (np.where(np.isnan(self.npv), -math.inf, self.npv), self.bound)
        low, high = (percentile(values, self.probabilities, per_cent) for values in ends)
        return low, high

    @property
    def doubts(self) -> list[str]:
        """A line for each leaf that failed or is not proven."""
        return [f"{leaf.label}: failed: {why.reason}" for leaf, why in self.failed] + [
            f"{leaf.label}: not proven, NPV {leaf.dated(plan.npv):,.1f} "
            f"and bound {leaf.dated(plan.bound):,.1f}"
            for leaf, plan in self.unproven
        ]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each leaf: inputs, probability, NPV, proof, capacities and wells.

        Each stream has its first capacity, as in ``oil_capacity`` or ``water_injected_capacity``.
        One that can be raised later also has the sum of its expansions, as in ``oil_added``.
        """
        import pandas as pd

        rows = [_row(leaf, result) for leaf, result in self]
        return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="leaf"))

    @property
    def swings(self) -> pd.DataFrame:
        """The lowest and highest NPV as each input alone leaves its middle branch, widest first."""
        import pandas as pd

        table: Any = self.table
        middle = middle_inputs(self.leaves)
        same, rows = table[list(middle)] == pd.Series(middle, dtype=object), {}
        if self.failed or not same.all(axis=1).any():
            raise NoPlanError("the swings need a whole tree, with a plan for every leaf")
        for name in middle:
            line = table[same.drop(columns=name).all(axis=1)].set_index(name)["npv"]
            ends = {"low": line.idxmin(), "middle": middle[name], "high": line.idxmax()}
            rows[name] = {f"{end}_branch": branch for end, branch in ends.items()}
            rows[name] |= {f"{end}_npv": line[branch] for end, branch in ends.items()}
            rows[name]["swing"] = line.max() - line.min()
        swings = pd.DataFrame.from_dict(rows, orient="index").rename_axis("input")
        return swings.sort_values("swing", ascending=False)

    def lines(self) -> list[tuple[str, str]]:
        """The statistics, as pairs of a label and a text."""
        money, lines = f"M{self.leaves[0].field.assumptions.currency}", []
        for case, per_cent in CASES.items():
            low, high = self.percentile_range(per_cent)
            span = f"{low:,.1f} to {high:,.1f}" if self.doubts else f"{low:,.1f}"
            lines.append((CASE_NAMES[case], f"{span:>10} {money}"))
        if not self.failed:
            lines.append(("Expected NPV", f"{self.mean:>10,.1f} {money}"))
            lines.append(("Chance of a loss", f"{100 * self.probability_negative:>10.1f} %"))
        return lines

    def __repr__(self) -> str:
        lines = [f"{self.proven} of {len(self.leaves)} leaves are proven."]
        lines += [f"{label:<17}{text}" for label, text in self.lines()]
        if "first_year" in (first := self.leaves[0]).inputs and first.valuation_year:
            lines.append(f"Every leaf is valued at the start of {first.valuation_year}.")
        if rules := {name for r in self.results if isinstance(r, Plan) for name in r.proof.rules}:
            lines.append(f"{'Own rules':<17}{', '.join(sorted(rules))}")
        return "\n".join(lines + self.doubts)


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
            likeliest = max(shares, key=lambda branch: round(shares[branch], 9))
            middle[name] = "base" if "base" in shares else likeliest
    return middle


def _label(inputs: Mapping[str, Branch]) -> str:
    words = (f"{k}={v:.10g}" if isinstance(v, float) else f"{k}={v}" for k, v in inputs.items())
    return ", ".join(words) or "the field as it is"


def _row(leaf: Leaf, result: Plan | Failure) -> dict[str, Any]:
    row = {**leaf.inputs, "probability": leaf.probability}
    if isinstance(result, Failure):
        unknown = {"npv": math.nan, "bound": math.inf}
        return row | unknown | {"status": "failed", "reason": result.reason}
    expandable = leaf.field.assumptions.expansion_costs
    return row | {
        **{name: leaf.dated(getattr(result, name)) for name in ("npv", "bound")},
        **{name: getattr(result, name) for name in ("status", "gap", "seconds")},
        **{f"{stream}_capacity": size for stream, size in result.capacity.items()},
        **{f"{f}_added": math.fsum(result.expansions.get(f, {}).values()) for f in expandable},
        "wells": len(result.first_year),
        "drilling": "; ".join(f"{well} {year}" for well, year in result.first_year.items()),
    }
