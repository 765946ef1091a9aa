"""Leaves with an NPV each: their statistics, what swings them, and their table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fieldlib.errors import InputError, NoPlanError
from fieldlib.field import Field
from fieldlib.field.streams import RATE_LABELS
from fieldlib.field.uncertainty import Branch
from fieldlib.plan import Plan
from fieldlib.report import PERCENT, Shown, Unit, money
from fieldlib.studies.leaf import Leaf, middle_inputs
from fieldlib.studies.statistics import CASES, percentile
from fieldlib.studies.workers import Failure

if TYPE_CHECKING:
    import pandas as pd


class Outcomes(Shown):
    """What a tree and a design have in common. Each array has an entry for each of the ``leaves``.

    ``results`` has each leaf's plan, or why it has none. Building nothing has no results.
    """

    leaves: Sequence[Leaf]
    results: Sequence[Plan | Failure]
    probabilities: np.ndarray
    npv: np.ndarray
    bound: np.ndarray

    @property
    def field(self) -> Field:
        """The field from which the leaves were made."""
        return self.leaves[0].base or self.leaves[0].field

    @property
    def mean(self) -> float:
        """The expected NPV."""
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

    def cvar(self, tail: float = 0.1) -> float:
        """The mean NPV of the worst ``tail`` of the weight. A leaf on its edge counts in part."""
        order = np.argsort(self.npv)
        reached = np.minimum(self.probabilities[order].cumsum(), checked_tail(tail))
        return float(np.diff(reached, prepend=0) @ self.npv[order] / tail)

    @property
    def is_whole(self) -> bool:
        """Whether the leaves are every combination of the field's branches."""
        return len(self.leaves) == math.prod(len(own.outcomes) for own in self.field.uncertainty)

    @property
    def middle(self) -> int:
        """The place of the leaf with every input at its middle branch."""
        return self._place(middle_inputs(self.leaves))

    def along(self, name: str) -> dict[Branch, int]:
        """For each branch of one input, the place of its leaf with all others in the middle."""
        middle, branches = middle_inputs(self.leaves), (leaf.inputs[name] for leaf in self.leaves)
        return {branch: self._place(middle | {name: branch}) for branch in dict.fromkeys(branches)}

    @property
    def swings(self) -> pd.DataFrame:
        """The lowest and highest NPV as each input alone leaves its middle branch, widest first."""
        import pandas as pd

        npv, rows = self.npv, {}
        if np.isnan(npv).any():
            raise NoPlanError("the swings need a plan for every leaf")
        for name, middle in middle_inputs(self.leaves).items():
            line = {branch: npv[place] for branch, place in self.along(name).items()}
            low, high = (end(line, key=line.__getitem__) for end in (min, max))
            ends = {"low": low, "middle": middle, "high": high}
            rows[name] = {f"{end}_branch": branch for end, branch in ends.items()}
            rows[name] |= {f"{end}_npv": line[branch] for end, branch in ends.items()}
            rows[name]["swing"] = line[high] - line[low]
        swings = pd.DataFrame.from_dict(rows, orient="index").rename_axis("input")
        return swings.sort_values("swing", ascending=False)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each leaf: inputs, probability, NPV, bound, capacities and wells.

        Each stream has its first capacity, as in ``oil_capacity`` or ``water_injected_capacity``.
        One that can be raised later also has the sum of its expansions, as in ``oil_added``.
        """
        import pandas as pd

        from fieldlib.frames import UnitFrame

        figures = zip(self.leaves, self.probabilities, self.npv, self.bound, strict=True)
        rows = [{**own.inputs, "probability": p, "npv": v, "bound": b} for own, p, v, b in figures]
        for row, result in zip(rows, self.results, strict=False):
            row |= self._columns(result)
        units = dict.fromkeys(("npv", "bound"), money(self.field.assumptions.money_unit))
        units |= {"probability": Unit("%", ".3g", 100), "gap": PERCENT, "seconds": Unit(form=".1f")}
        for stream, label in RATE_LABELS.items():
            units |= dict.fromkeys((f"{stream}_capacity", f"{stream}_added"), Unit(label, ",.0f"))
        return UnitFrame.of(pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="leaf")), units)

    def _columns(self, result: Plan | Failure) -> dict[str, Any]:
        if isinstance(result, Failure):
            return {"status": "failed", "reason": result.reason}
        expandable = result.field.assumptions.expansion_costs
        return {
            **{f"{stream}_capacity": size for stream, size in result.capacity.items()},
            **{f"{f}_added": math.fsum(result.expansions.get(f, {}).values()) for f in expandable},
            "wells": len(result.first_year),
            "drilling": "; ".join(f"{well} {year}" for well, year in result.first_year.items()),
        }

    def _place(self, inputs: Mapping[str, Branch]) -> int:
        for place, leaf in enumerate(self.leaves):
            if leaf.inputs == inputs:
                return place
        raise NoPlanError("this needs a whole tree, with every combination of branches")


def checked_tail(tail: float) -> float:
    """Refuse a CVaR tail that is no share of the weight."""
    if not 0 < tail <= 1:
        raise InputError(f"the CVaR's tail must be above 0 and at most 1, such as 0.1, not {tail}")
    return tail
