"""Where a reservoir can be in each year: which well sets, and what cumulative oil."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldlib.model.reservoir import ReservoirArrays


@dataclass(frozen=True, eq=False)
class Region:
    """The states of one reservoir that the tight form must allow for, if it is developed.

    Set l can be the drilled one in year n if ``sets[n, l]``. If it then works, the cumulative oil
    at the year's start is from ``low[n, l]`` to ``high[n, l]``; an empty range says that it does
    not. Whatever the set, the cumulative oil lies from ``least[n]`` to ``most[n]``, which have one
    more entry, for the end of the last year. It surely operates in its first ``open_years``.
    """

    reservoir: ReservoirArrays
    sets: np.ndarray
    low: np.ndarray
    high: np.ndarray
    least: np.ndarray
    most: np.ndarray
    open_years: int

    @cached_property
    def corners(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The year, set and cumulative oil of each range's two ends and inner breakpoints."""
        oil = np.clip(self.reservoir.breakpoints, self.low[..., None], self.high[..., None])
        is_new = np.diff(oil, prepend=-np.inf) > 0
        keep = is_new & (self.sets & (self.low <= self.high))[..., None]
        year, well_set, _ = np.nonzero(keep)
        return year, well_set, oil[keep]


def whole_region(
    reservoir: ReservoirArrays,
    sets: np.ndarray,
    most_oil: np.ndarray | float = np.inf,
    open_years: int = 1,
) -> Region:
    """All states with these ``sets[year, l]``, if no year gives more than its ``most_oil``.

    Proof of the bound on cumulative oil: after a year it is at most N + potential(N) for some N
    up to the bound before. That is straight between breakpoints, so it peaks at one of them or at
    the bound.
    """
    reserves, most = reservoir.breakpoints[-1], [0.0]
    for usable, limit in zip(sets, np.broadcast_to(most_oil, len(sets)), strict=True):
        starts = np.minimum(reservoir.breakpoints, most[-1])
        ends = starts + reservoir.potential_at(np.flatnonzero(usable)[:, None], starts)
        most.append(min(ends.max(initial=most[-1]), most[-1] + limit, reserves))
    low, high = np.zeros(sets.shape), np.full(sets.shape, reserves)
    return Region(reservoir, sets, low, high, np.zeros(len(most)), np.array(most), open_years)
