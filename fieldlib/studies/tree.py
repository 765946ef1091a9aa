"""The probability tree: every leaf with a plan of its own, made knowing its inputs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldlib.door import views
from fieldlib.field import Field
from fieldlib.plan import Plan
from fieldlib.report import Report
from fieldlib.solve.settings import TREE_GAP
from fieldlib.studies.batch import Batch
from fieldlib.studies.leaf import Leaf, leaves
from fieldlib.studies.outcomes import Outcomes
from fieldlib.studies.pool import foresight
from fieldlib.studies.pool.pool import Pool
from fieldlib.studies.statistics import CASES, percentile
from fieldlib.studies.workers import Failure


def solve_tree(field: Field, batch: Batch | None = None, **settings: Any) -> Tree:
    """Plan every leaf with foresight. The settings are those of `fieldlib.optimize`.

    The mean and the low, mid and high case are each proven within 0.5 % of the tree's scale. With a
    ``gap``, every leaf is proven within that. Without a `Batch`, child processes do the work, with
    progress shown and nothing stored.
    """
    if batch is None:
        with Batch(progress=True) as own:
            return solve_tree(field, own, **settings)
    batch.checked(settings)  # before any curves are made
    return solve_leaves(leaves(field, batch.progress), batch, **settings)


def solve_leaves(chosen: list[Leaf], batch: Batch, label: str = "leaves", **settings: Any) -> Tree:
    """Solve any leaves, such as a sample, as `solve_tree` does."""
    fields, (method, options) = [leaf.field for leaf in chosen], batch.checked(settings)
    if "gap" in options:
        return Tree(tuple(chosen), tuple(batch.solve(fields, label=label, **settings)))
    pool, weights = Pool(fields, batch, batch.store, **method), _weights(chosen)
    dated, least = np.array([leaf.dated(1.0) for leaf in chosen]), options.pop("absolute_gap")

    def tolerance(npv: np.ndarray) -> float:
        """The scale is the distance from the low case to the high one, or the mean if greater."""
        low, _, high = (percentile(npv, weights, level) for level in CASES.values())
        return float(max(TREE_GAP * max(high - low, abs(weights @ npv)), least))

    foresight.prove_statistics(pool, weights, tolerance, dated=dated, **options)
    npv = foresight.ranges(pool)[0] * dated
    allowed = tolerance(np.where(np.isfinite(npv), npv, 0))
    return Tree(tuple(chosen), tuple(foresight.results(pool, 0.0, allowed)), allowed)


def _weights(chosen: list[Leaf]) -> np.ndarray:
    probabilities = np.array([leaf.probability for leaf in chosen])
    return np.asarray(probabilities / probabilities.sum())


@dataclass(frozen=True, eq=False, repr=False)
class Tree(Outcomes):
    """Leaves that each have their own plant: an upper estimate. No leaf is left out of a statistic.

    The mean and the three cases are to be proven within ``tolerance`` millions, or else each leaf
    for itself. A leaf counts with the NPV of its plan. A failed leaf makes each statistic NaN,
    and `ranges` then says what is still known. Every value here is at the start of the
    field's ``valuation_year`` or ``first_year``; only a plan in ``results`` keeps its own date.
    """

    leaves: tuple[Leaf, ...]
    results: tuple[Plan | Failure, ...]
    tolerance: float | None = None

    def __iter__(self) -> Iterator[tuple[Leaf, Plan | Failure]]:
        return zip(self.leaves, self.results, strict=True)

    def __post_init__(self) -> None:
        arrays = {
            "probabilities": [leaf.probability for leaf in self.leaves],
            "npv": [leaf.dated(getattr(result, "npv", math.nan)) for leaf, result in self],
            "bound": [leaf.dated(getattr(result, "bound", math.inf)) for leaf, result in self],
        }
        for name, values in arrays.items():
            object.__setattr__(self, name, np.array(values))

    @property
    def failed(self) -> list[tuple[Leaf, Failure]]:
        """The leaves without a plan."""
        return [(leaf, result) for leaf, result in self if isinstance(result, Failure)]

    @property
    def unproven(self) -> list[tuple[Leaf, Plan]]:
        """The leaves whose plans are not proven, unless the statistics are proven without them."""
        if self.tolerance and all(b - a <= self.tolerance for a, b in self.ranges.values()):
            return []
        return [(leaf, r) for leaf, r in self if isinstance(r, Plan) and r.status != "optimal"]

    @property
    def proven(self) -> int:
        """The number of leaves with a proven plan."""
        return sum(isinstance(own, Plan) and own.status == "optimal" for own in self.results)

    def percentile_range(self, per_cent: float) -> tuple[float, float]:
        """Where the percentile of the true optima lies, whatever open gaps and failures hide.

        A percentile never falls when a value rises, and each optimum is between NPV and bound.
        """
        ends = (np.where(np.isnan(self.npv), -math.inf, self.npv), self.bound)
        low, high = (percentile(values, self.probabilities, per_cent) for values in ends)
        return low, high

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """Where the true ``mean`` and the true ``low``, ``mid`` and ``high`` case lie."""
        npv = np.where(np.isnan(self.npv), -math.inf, self.npv)
        low, high = (
            float(np.average(end, weights=self.probabilities)) for end in (npv, self.bound)
        )
        return {"mean": (low, high)} | {c: self.percentile_range(p) for c, p in CASES.items()}

    @property
    def doubts(self) -> list[str]:
        """A line for each leaf that failed or is not proven."""
        return [f"{leaf.label}: failed: {why.reason}" for leaf, why in self.failed] + [
            f"{leaf.label}: not proven, NPV {leaf.dated(plan.npv):,.1f} "
            f"and bound {leaf.dated(plan.bound):,.1f}"
            for leaf, plan in self.unproven
        ]

    def report(self, units: str = "metric") -> Report:
        """The statistics with their ranges, and the figures, for reading and saving."""
        return views.tree_report(self, units)

    def _columns(self, result: Plan | Failure) -> dict[str, Any]:
        names = ("status", "gap", "seconds") if isinstance(result, Plan) else ()
        return {name: getattr(result, name) for name in names} | super()._columns(result)
