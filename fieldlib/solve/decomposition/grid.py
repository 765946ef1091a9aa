"""Functions of cumulative oil, held as upper bounds on a grid.

A function is straight between grid points, and is raised wherever the true one could lie above
that. So a coarse grid makes a bound weaker, never wrong.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fieldlib.model.reservoir import ReservoirArrays

NEVER = -1e60  # the value of a state that is not allowed; finite, so that 0 times it is 0
BARRED = -1e30  # what lies below this has a part of NEVER in it
MAX_KEPT = 400_000  # grid points in all the reaches that are kept for another use


class Grid:
    """The ``oil[r, point]`` of each reservoir, and a row for each of its ``sets``.

    ``potential`` is by [row, point], ``lean`` by [load, row, point] and ``curves`` by [stream,
    family, point]. ``family[row]`` counts through all reservoirs, and ``family_owner`` is each
    family's reservoir.
    """

    def __init__(
        self,
        reservoirs: Sequence[ReservoirArrays],
        sets: Sequence[np.ndarray],
        points: int,
        split: int = 1,
    ) -> None:
        points += max(len(own.breakpoints) for own in reservoirs)
        self.reservoirs = reservoirs
        self.owner = np.repeat(np.arange(len(reservoirs)), [len(own) for own in sets])
        self.oil = np.array([_spread(own.breakpoints, points, split) for own in reservoirs])
        each = list(zip(reservoirs, sets, self.oil, strict=True))
        families = [(r, f) for r, (own, s, _) in enumerate(each) for f in np.unique(own.family[s])]
        self.family_owner = np.array([r for r, _ in families])
        self.family = np.array(
            [families.index((r, f)) for r, (own, s, _) in enumerate(each) for f in own.family[s]]
        )
        self.exact_curves = [reservoirs[r].curves[f] for r, f in families]
        on_grid = [
            [np.interp(self.oil[r], reservoirs[r].breakpoints, curve) for curve in curves]
            for r, curves in zip(self.family_owner, self.exact_curves, strict=True)
        ]
        self.curves = np.stack(on_grid, axis=1)
        self.potential = np.vstack([own.potential_at(s[:, None], oil) for own, s, oil in each])
        self.lean = np.hstack([own.lean_at(s[:, None], oil) for own, s, oil in each])
        self._reaches: dict[bytes, Reach] = {}

    def reach(self, limits: np.ndarray) -> Reach:
        """Where a year can end, if each volume keeps its ``limits[stream, r]``."""
        limits = limits[:, self.family_owner]
        limits = np.where(limits < self.curves[..., -1], limits, np.inf)
        key = limits.tobytes()
        reach = self._reaches.pop(key, None) or Reach(self, limits)
        self._reaches[key] = reach
        if len(self._reaches) > max(MAX_KEPT // self.potential.size, 2):
            del self._reaches[next(iter(self._reaches))]
        return reach


class Reach:
    """The cumulative oil at which a year at full rate ends, from each [row, point].

    ``exact`` is right at the grid points. ``place`` counts in grid points, and is raised so that
    it is nowhere too short between them.
    """

    def __init__(self, grid: Grid, limits: np.ndarray) -> None:
        self._grid, points = grid, grid.oil.shape[1]
        self.exact, ends = _year_ends(grid, limits)
        self.place = np.empty(ends.shape)
        for r, oil in enumerate(grid.oil):
            self.place[grid.owner == r] = np.interp(ends[grid.owner == r], oil, np.arange(points))
        whole = np.maximum(self.place.astype(int), np.arange(points))
        base = points * np.arange(len(ends))[:, None]
        self._cell = (base + np.minimum(whole, points - 2)).ravel()
        self._share = (self.place - np.minimum(whole, points - 2)).clip(0, 1).ravel()
        self._passed = _RangeMaximum((base + np.arange(points)).ravel(), (base + whole).ravel())
        self._crossings = self._find_crossings(ends, whole)

    def best(self, value: np.ndarray) -> np.ndarray:
        """An upper bound on the highest ``value[row, point]`` that a year can reach from a state.

        Proof. At a grid point it is exact. Across a cell, between two moments when the reach
        crosses a grid point, the highest value is the highest of three straight lines: at the
        start, at the reach, and at the points between. That is convex, so a line that lies
        above it at those moments lies above it throughout. The only new value at such a moment
        is that of the point crossed, and the cell's line is raised to pass through it: as a
        whole or, where one end can reach nothing allowed, by turning it about the other end.
        """
        flat = value.ravel()
        at_reach = flat[self._cell] * (1 - self._share) + flat[1:][self._cell] * self._share
        best = np.maximum(self._passed.of(flat), at_reach)
        near, far, point, share = self._crossings
        crossed = flat[point]
        excess = crossed - best[near] * (1 - share) - best[far] * share
        above = np.flatnonzero((excess > 1e-10) & (crossed > BARRED))
        near, far, excess = near[above], far[above], excess[above]
        at_near, at_far = best[near], best[far]
        dead = at_far < BARRED
        turned = at_near + (crossed[above] - at_near) / share[above]
        np.maximum.at(best, near, at_near + np.where(dead, 0, excess))
        np.maximum.at(best, far, np.where(dead, turned, at_far + excess))
        return best.reshape(value.shape)

    def _find_crossings(self, ends: np.ndarray, whole: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each time that the reach crosses a grid point inside a cell.

        Gives the cell's ``near`` end, which reaches the point, its ``far`` end, which does not,
        the point, and how far from the near end the crossing is.
        """
        points, count = whole.shape[1], np.abs(np.diff(whole)).ravel()
        row, cell = np.divmod(np.repeat(np.arange(count.size), count), points - 1)
        rising = whole[row, cell + 1] > whole[row, cell]
        near, far = cell + rising, cell + ~rising
        point = whole[row, near] - (np.arange(len(row)) - np.repeat(count.cumsum() - count, count))
        spare = ends[row, near] - self._grid.oil[self._grid.owner[row], point]
        share = np.clip(spare / (ends[row, near] - ends[row, far]), 1e-6, 1)
        return row * points + near, row * points + far, row * points + point, share


class _RangeMaximum:
    """The highest value from each ``first`` to each ``last`` place, by a sparse table.

    Its level k has the highest of each 2^k values in a row, and two such runs cover a range.
    """

    def __init__(self, first: np.ndarray, last: np.ndarray) -> None:
        level = np.log2(last - first + 1).astype(int)
        self._levels, offset = level.max() + 1, level * len(first)
        self._left, self._right = offset + first, offset + last + 1 - 2**level

    def of(self, values: np.ndarray) -> np.ndarray:
        """There is a range for each of the values."""
        table = np.empty((self._levels, len(values)))
        table[0] = runs = values
        for k in range(1, self._levels):
            half = 2 ** (k - 1)
            runs = np.maximum(runs[:-half], runs[half:], out=table[k, : len(runs) - half])
        return np.asarray(np.maximum(table.take(self._left), table.take(self._right)))


def _year_ends(grid: Grid, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[row, point]: the exact end of a year at full rate, and a bound that is straight in a cell.

    Proof of the bound: the potential and each limit give a line that lies above the true end
    throughout a cell. The cell takes the lowest of them, and each point the higher of its cells'.
    """
    exact = grid.oil[grid.owner] + grid.potential
    lines = np.stack([exact[:, :-1], exact[:, 1:]])  # [end, row, cell]
    for stream, f in zip(*np.nonzero(np.isfinite(limits)), strict=True):
        rows, r = np.flatnonzero(grid.family == f), grid.family_owner[f]
        points, curve = grid.reservoirs[r].breakpoints, grid.exact_curves[f][stream]
        ends, raised = _limited_ends(grid.oil[r], points, curve, limits[stream, f])
        exact[rows] = np.minimum(exact[rows], ends)
        lower = raised.sum(axis=0) < lines[:, rows].sum(axis=0)
        lines[:, rows] = np.where(lower, raised[:, None], lines[:, rows])
    bound = np.hstack([lines[0], lines[1, :, -1:]])
    bound[:, 1:] = np.maximum(bound[:, 1:], lines[1])
    return exact, np.maximum(bound, grid.oil[grid.owner])


def _limited_ends(
    oil: np.ndarray, points: np.ndarray, curve: np.ndarray, limit: float
) -> tuple[np.ndarray, np.ndarray]:
    """Where a year from each grid point ends if one stream is at its limit, and a line above that.

    Within a cell the end bends only where it meets a breakpoint, so the cell's chord is raised to
    pass above those.
    """

    def last_oil_at(volume: np.ndarray) -> np.ndarray:
        k = np.searchsorted(curve, volume, "right").clip(1, len(curve) - 1)
        rise = curve[k] - curve[k - 1]
        share = np.divide(volume - curve[k - 1], rise, out=np.ones(len(k)), where=rise > 0)
        return np.asarray(points[k - 1] + share.clip(0, 1) * (points[k] - points[k - 1]))

    allowed = np.interp(oil, points, curve) + limit
    ends, raised = last_oil_at(allowed), np.zeros(len(oil) - 1)
    bends = curve[curve > allowed[0]]
    cell = np.searchsorted(allowed, bends) - 1
    share = (bends - allowed[cell]) / (allowed[cell + 1] - allowed[cell])
    np.maximum.at(
        raised, cell, last_oil_at(bends) - ends[cell] * (1 - share) - ends[cell + 1] * share
    )
    return ends, np.stack([ends[:-1], ends[1:]]) + raised


def _spread(breakpoints: np.ndarray, points: int, split: int) -> np.ndarray:
    """Nearly even points that include the breakpoints, with each cell ``split`` into so many."""
    spare = points - len(breakpoints)
    index = np.round(breakpoints / breakpoints[-1] * spare) + np.arange(len(breakpoints))
    return np.interp(np.arange((points - 1) * split + 1) / split, index, breakpoints)
