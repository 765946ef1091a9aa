"""A range of designs, and the ordinary field whose plans are those of one leaf within it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fieldlib.errors import InfeasibleError, InputError
from fieldlib.field import Field
from fieldlib.field.assumptions import FLUIDS
from fieldlib.plan import Plan


@dataclass(frozen=True)
class DesignBounds:
    """The designs whose capacities lie from ``low`` to ``high``, and whose first wells include
    all of ``first`` and none of ``later``.
    """

    low: tuple[float, ...]
    high: tuple[float, ...]
    first: frozenset[str] = frozenset()
    later: frozenset[str] = frozenset()

    def holds(self, other: DesignBounds) -> bool:
        """Tell whether every design of the other scope is one of this."""
        ends = zip(self.low, other.low, other.high, self.high, strict=True)
        wells = self.first <= other.first and self.later <= other.later
        return wells and all(a <= b and c <= d for a, b, c, d in ends)

    def within(self, fluid: int, low: float, high: float) -> DesignBounds:
        """The same, with other ends for one capacity."""
        lows, highs = list(self.low), list(self.high)
        lows[fluid], highs[fluid] = float(low), float(high)
        return dataclasses.replace(self, low=tuple(lows), high=tuple(highs))

    def with_wells(self, first: Sequence[str] = (), later: Sequence[str] = ()) -> DesignBounds:
        """The same, with more wells settled."""
        return DesignBounds(self.low, self.high, self.first.union(first), self.later.union(later))

    def to_list(self) -> list[Any]:
        """Plain data for JSON, where no limit is null."""
        high = [size if math.isfinite(size) else None for size in self.high]
        return [list(self.low), high, sorted(self.first), sorted(self.later)]

    @staticmethod
    def from_list(data: Sequence[Any]) -> DesignBounds:
        """Undo `to_list`."""
        low, high, first, later = data
        ends = [tuple(math.inf if v is None else float(v) for v in end) for end in (low, high)]
        if not len(FLUIDS) <= len(low) == len(high):
            raise ValueError("a scope has both ends of each capacity")
        return DesignBounds(ends[0], ends[1], frozenset(first), frozenset(later))


def whole_scope(field: Field) -> DesignBounds:
    """Every design that develops the field."""
    low = tuple(field.assumptions.min_capacity(stream.name) for stream in field.streams)
    return DesignBounds(low, (math.inf,) * len(low))


def with_first_wells(field: Field, scope: DesignBounds) -> Field:
    """The field that is developed, with the scope's first wells.

    Raises `InputError` if those break the field's rules.
    """
    first, second = field.assumptions.first_year, field.assumptions.first_year + 1
    return field.replace(allow_no_development=False).with_wells(
        not_after={w: min(field.well(w).latest or second, first) for w in scope.first},
        not_before={w: max(field.well(w).earliest or second, second) for w in scope.later},
    )


def solve_within(
    field: Field, scope: DesignBounds, refund: Sequence[float], **settings: Any
) -> Plan:
    """The best plan within the scope, if each unit of capacity gets ``refund`` of its cost back.

    It then pays prices p = cost - refund, and its bound B gives a cut: under any design of the
    scope, with capacities K, the leaf earns at most B + p @ K before it pays for them. Proof: a
    plan under that design is one of those here, where it pays p @ K.
    """
    from fieldlib.planner import Model

    try:
        model = Model(with_first_wells(field, scope))
    except InputError as error:
        raise InfeasibleError(str(error)) from None
    sizes = list(zip(model.capacity.values(), scope.low, scope.high, refund, strict=True))
    within = [size >= low for size, low, _, _ in sizes if low]
    within += [size <= high for size, _, high, _ in sizes if math.isfinite(high)]
    extra_npv = sum(back * size for size, _, _, back in sizes if back) if any(refund) else None
    return model.solve({"design": within}, extra_npv=extra_npv, explain=False, **settings)
