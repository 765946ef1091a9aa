"""The pricing problem: each reservoir's best trajectory at given prices, by dynamic programming."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldlib.solve.decomposition.grid import BARRED, NEVER, Grid, Reach
from fieldlib.solve.problem import ProblemData
from fieldlib.solve.propagation import Bounds
from fieldlib.solve.solution import Trajectory

ROUNDING = 1e-9  # of cumulative oil


@dataclass(frozen=True, eq=False)
class Domain:
    """A part of all plans, and what it allows each reservoir.

    The part is given by ``bounds`` on the compiled columns, and by the ``least`` and ``most``
    cumulative oil at the end of each [r, year], which are grid points. The rest follows.
    """

    bounds: Bounds
    least: np.ndarray
    most: np.ndarray
    usable: np.ndarray  # [year, row]
    reach: list[Reach]  # [year]


@dataclass(frozen=True, eq=False)
class Tables:
    """Upper bounds at one set of prices: each reservoir's, and by [year, row, grid point].

    ``at_start`` is the value of the rest from a year's start, with that row at work. ``at_end`` is
    the value from its end, plus what the cumulative volumes have ``earned[year, family, point]``
    at that year's prices. ``works`` is the value of the wells in a year that starts there, and
    ``closed[year, row]`` that of the rest if the reservoir has closed.
    """

    bound: np.ndarray
    at_start: np.ndarray
    at_end: np.ndarray
    earned: np.ndarray
    works: np.ndarray
    closed: np.ndarray
    reach: list[Reach]


class PricingProblem:
    """All reservoirs side by side: a row for each pair of a reservoir and one of its ``sets``.

    ``sets[r]`` is by [year, set]. ``following[year]`` says what a row can become in that year.
    """

    def __init__(
        self, problem: ProblemData, sets: Sequence[np.ndarray], points: int, split: int = 1
    ) -> None:
        assert problem.bounds is not None
        self.problem, self.sets, reservoirs = problem, sets, problem.reservoirs
        self.used = used = [np.flatnonzero(own.any(axis=0)) for own in sets]
        self.grid = Grid(reservoirs, used, points, split)
        self.owner, self.well_set = self.grid.owner, np.concatenate(used)
        self.first = np.searchsorted(self.owner, np.arange(len(reservoirs)))
        self.count = np.concatenate([own.count[s] for own, s in zip(reservoirs, used, strict=True)])
        self.row_of = np.full(
            (len(reservoirs), max(len(own.count) for own in reservoirs)), -1
        )  # [r, set]
        self.row_of[self.owner, self.well_set] = np.arange(len(self.owner))
        self._columns = [
            columns.for_sets(s) for columns, s in zip(problem.set_columns, used, strict=True)
        ]
        self._usable = np.hstack([own[:, s] for own, s in zip(sets, used, strict=True)])
        slots = [tuple(row) for row in problem.bounds.high[problem.started.T]]
        following = {row: self._following(row) for row in set(slots)}
        self.following = [following[row] for row in slots]
        self.size = problem.years * self.grid.potential.size  # of a table
        self._last: tuple[np.ndarray, Tables] | None = None

    def domain(
        self, bounds: Bounds, least: np.ndarray | None = None, most: np.ndarray | None = None
    ) -> Domain:
        """The plans within these bounds. Each reservoir is held to those on its own columns."""
        shape, limits = self.problem.started.shape, bounds.high[self.problem.volume]
        reach = [self.grid.reach(limits[..., 0])]
        for n, changes in enumerate(
            (limits[..., 1:] != limits[..., :-1]).any(axis=(0, 1)), start=1
        ):
            reach.append(self.grid.reach(limits[..., n]) if changes else reach[-1])
        return Domain(
            bounds,
            np.zeros(shape) if least is None else least,
            np.full(shape, np.inf) if most is None else most,
            self._usable & np.hstack([columns.within(bounds) for columns in self._columns]),
            reach,
        )

    def solve(self, prices: np.ndarray, domain: Domain) -> Tables:
        """Work back from the last year, at these prices on the compiled columns.

        The late years seldom have a price on any row, so they are kept from the last call.
        """
        problem, grid, years = self.problem, self.grid, self.problem.years
        works, closed = self._value_of_wells(prices, domain)
        volume, lean = prices[problem.volume], prices[problem.lean]
        by_family = volume[:, grid.family_owner].transpose(1, 2, 0)
        earned = np.matmul(by_family, grid.curves.swapaxes(0, 1)).swapaxes(0, 1)
        limited = ((domain.least > 0) | (domain.most < np.inf)).sum(axis=0)
        may_close = (closed > BARRED).sum(axis=1)

        at_start, at_end = np.empty((2, years, *grid.potential.shape))
        limits = domain.bounds.high[problem.volume]
        inputs = np.vstack([*volume, *lean, *limits, works.T, closed.T, domain.least, domain.most])
        works = works[..., None]
        if lean.any():
            works = works + (
                lean[:, self.owner].transpose(1, 2, 0) @ grid.lean.swapaxes(0, 1)
            ).swapaxes(0, 1)
        changed = years
        if self._last:
            before, old = self._last
            changed = 1 + int(np.flatnonzero((before != inputs).any(axis=0)).max(initial=0))
            at_start[changed:], at_end[changed:] = old.at_start[changed:], old.at_end[changed:]
            self._last = None
        for n in reversed(range(changed)):
            at_end[n] = now = earned[n, grid.family]
            if n + 1 < years:
                later = self.following[n + 1].best(at_start[n + 1])
                at_end[n] += (
                    np.maximum(later, closed[n + 1, :, None]) if may_close[n + 1] else later
                )
            if limited[n]:
                outside = (grid.oil < domain.least[:, [n]]) | (grid.oil > domain.most[:, [n]])
                at_end[n][outside[self.owner]] = NEVER
            at_start[n] = domain.reach[n].best(at_end[n]) - now + works[n]
        bound = np.maximum.reduceat(at_start[0, :, 0], self.first)
        self._last = inputs, Tables(bound, at_start, at_end, earned, works, closed, domain.reach)
        return self._last[1]

    def best_trajectory(self, tables: Tables) -> Trajectory:
        """Follow the tables forward. A closed reservoir keeps its last set and cumulative oil."""
        years = self.problem.years
        paths = [self._follow(tables, r) for r in range(len(self.first))]
        rows = np.array([own + own[-1:] * (years - len(own)) for own, _ in paths])
        cum_oil = np.array([own + own[-1:] * (years + 1 - len(own)) for _, own in paths])
        return Trajectory(self.well_set[rows], cum_oil, np.array([len(own) for own, _ in paths]))

    def _value_of_wells(self, prices: np.ndarray, domain: Domain) -> tuple[np.ndarray, np.ndarray]:
        """The tables' ``works`` and ``closed``."""
        problem, operating = self.problem, self.problem.operating.T[:, self.owner]
        started = prices[problem.started.T]
        started[:-1] -= started[1:]  # having a well in a year, rather than starting it then
        drilled = np.hstack([columns.value(prices) for columns in self._columns])
        drilled += started[:, self.owner] * self.count
        drilled[~domain.usable] = NEVER
        at_work = np.hstack([prices[c.at_work] @ c.of_at_work.T for c in self._columns])
        works = drilled + at_work + prices[operating]
        works[domain.bounds.high[operating] < 1] = NEVER
        drilled[domain.bounds.low[operating] > 0] = NEVER
        return works, drilled[::-1].cumsum(axis=0)[::-1]

    def _follow(self, tables: Tables, r: int) -> tuple[list[int], list[float]]:
        """Reservoir r's row in each year of its life, and its cumulative oil from 0 on.

        A place on the grid is a cell and a share of it; these few numbers are quicker in plain
        Python.
        """
        points = self.grid.oil[r].tolist()
        choices, cum_oil = np.flatnonzero(self.owner == r).tolist(), [0.0]
        rows: list[int] = []
        cell, share = 0, 0.0
        for n, (start, end) in enumerate(zip(tables.at_start, tables.at_end, strict=True)):
            choices = self.following[n].open_at(rows[-1], cum_oil[-1]) if rows else choices
            value, row = max([(_at(start, row, cell, share), row) for row in choices])
            if rows and tables.closed.item(n, rows[-1]) > max(value, BARRED):
                break
            reach = min(max(_at(tables.reach[n].exact, row, cell, share), cum_oil[-1]), points[-1])
            far = min(bisect_right(points, reach), len(points) - 1) - 1
            part = (reach - points[far]) / (points[far + 1] - points[far])
            options = [
                (_at(end, row, cell, share), cum_oil[-1], cell, share),
                (_at(end, row, far, part), reach, far, part),
            ]
            if far > cell:
                point = far - int(end[row, far:cell:-1].argmax())
                options.append((end.item(row, point), points[point], point, 0.0))
            _, oil, cell, share = max(options)
            rows.append(row)
            cum_oil.append(oil)
        return rows, cum_oil

    def _following(self, slots: Sequence[float]) -> Transitions:
        """The larger sets that take at most ``slots[r]`` more wells."""
        rows, ends = [], []
        for r, (reservoir, sets) in enumerate(zip(self.problem.reservoirs, self.used, strict=True)):
            count = reservoir.count[sets]
            fits = reservoir.within[np.ix_(sets, sets)] & (count <= count[:, None] + slots[r])
            rows += [(self.first[r] + np.flatnonzero(row)).tolist() for row in fits]
            ends += [
                reservoir.reached_by(own, sets[row])
                for own, row in zip(sets.tolist(), fits, strict=True)
            ]
        return Transitions(rows, ends, self.grid.oil[self.owner])


class Transitions:
    """The ``rows`` that each row can become, itself among them.

    Each is open up to one of the ``ends`` in cumulative oil. The rule `late_wells` says the same,
    but mixes of trajectories would evade its rows. ``oil`` is by [row, point].
    """

    def __init__(self, rows: list[list[int]], ends: list[np.ndarray], oil: np.ndarray) -> None:
        self.rows, self._ends = rows, [own.tolist() for own in ends]
        lengths = np.array([len(own) for own in rows])
        # The start of the cell that ends at each point: a cell that is open in part counts as open.
        cell_starts = np.hstack([np.full((len(rows), 1), -np.inf), oil[:, :-1]]) + ROUNDING
        # Rows with about equally many are taken together, each filled up with its own last entry.
        size = np.ceil(np.log2(lengths)) if len(rows) * lengths.max() > 400 else 0 * lengths
        self._groups = []
        for group in (np.flatnonzero(size == one) for one in np.unique(size)):
            places = np.minimum.outer(np.arange(lengths[group].max()), lengths[group] - 1).T
            following, until = (
                np.transpose(
                    [np.take(table[row], own) for row, own in zip(group, places, strict=True)]
                )
                for table in (rows, ends)
            )
            shut = np.nonzero(cell_starts[group] > until[..., None])
            self._groups.append((group, following, shut))

    def open_at(self, row: int, cum_oil: float) -> list[int]:
        """The rows that one can become at this cumulative oil."""
        own = zip(self.rows[row], self._ends[row], strict=True)
        return [following for following, end in own if cum_oil <= end + ROUNDING]

    def best(self, value: np.ndarray) -> np.ndarray:
        """[row, point]: the highest ``value`` among the rows that it can become there."""
        best = np.empty(value.shape)
        for group, following, shut in self._groups:
            values = value[following]
            values[shut] = NEVER
            best[group] = values.max(axis=0)
        return best


def _at(table: np.ndarray, row: int, cell: int, share: float) -> float:
    return float(table.item(row, cell) * (1 - share) + table.item(row, cell + 1) * share)
