"""The best rates near given ones, for a fixed drilling schedule.

With each year's segment of the curves fixed, the rules are a small LP. Where its solution presses
against a breakpoint, the next segment is taken and the LP is solved again. The last solution stays
feasible, so the NPV never falls. Each rule has a penalised slack, which leads a start that breaks
it to a plan that does not.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from fieldlib.solve.highs import TIGHT_OPTIONS
from fieldlib.solve.lp import has_solution, load_highs, make_integer, solved
from fieldlib.solve.problem import ProblemData
from fieldlib.solve.propagation import Bounds
from fieldlib.solve.settings import Settings
from fieldlib.solve.solution import Solution, Trajectory

MAX_ROUNDS = 30
MAX_NODES = 200  # of the search for the rules' own integers


def polish(
    problem: ProblemData,
    start: Trajectory,
    settings: Settings,
    hint: np.ndarray | None = None,
    floor: float = -math.inf,
) -> Solution | None:
    """The best solution near this start, or None if none was found that keeps the rules.

    The rules' own integers are those of the ``hint``, a z. Without one they are first relaxed,
    and then chosen by a small MILP, unless even the relaxed NPV is no more than ``floor``.
    """
    if problem.bounds is None or not start.life.all() or not problem.allows(start):
        return None
    rates = _Rates(problem, start)
    integers = problem.own[problem.is_integer[problem.own]]
    if hint is not None:
        rates.fix(integers, hint[integers])
    found = rates.improve(settings)
    if found and np.abs(found.values[integers] - found.values[integers].round()).max() > 1e-7:
        if found.npv <= floor or (chosen := rates.choose_integers(integers, settings)) is None:
            return None
        rates.fix(integers, chosen)
        found = rates.improve(settings)
    return found


def cleaned(problem: ProblemData, z: np.ndarray, npv: float, settings: Settings) -> Solution:
    """A MILP solver's solution, rid of the errors of its tolerances where polishing can."""
    found = problem.solution(z, npv)
    polished = polish(problem, found.trajectory, settings, hint=z)
    rounding = 1e-5 * np.abs(problem.gain) @ np.abs(z)
    return polished if polished and polished.npv >= npv - rounding else found


class _Rates:
    """The LP of one schedule.

    Its columns are the used share of the segment by [r, start of year], the rules' own variables,
    and the slacks. Its rows are the rules, then "no oil goes back", then the potential.
    """

    def __init__(self, problem: ProblemData, start: Trajectory) -> None:
        assert problem.bounds is not None
        self.problem, self.start, self.bounds = problem, start, problem.bounds
        self.segment = _segments(problem, problem.bounds, start)
        self.last = np.array([[len(own.breakpoints) - 2] for own in problem.reservoirs])
        self.share = np.arange(self.segment.size).reshape(self.segment.shape)
        self.own = self.share.size + np.arange(len(problem.own))
        self.moves = np.pad(start.operating, ((0, 0), (1, 0)))  # which shares are not fixed at 0
        self.main = [own.main for own in problem.reservoirs], np.arange(len(problem.reservoirs))
        self.schedule = problem.values(start)

        entries = problem.rows.tocoo()
        place = np.full(len(problem.gain), -1)
        self.volumes = np.vstack([problem.volume, problem.lean])
        place[self.volumes.ravel()] = np.arange(self.volumes.size)
        on = place[entries.col] >= 0
        self.on_volumes = entries.row[on], place[entries.col[on]], entries.data[on]
        on = problem.owner[entries.col] < 0
        slack_rows = problem.inequalities.source
        self.slacks = self.own[-1] + 1 + np.arange(len(slack_rows))
        own = self.own[np.searchsorted(problem.own, entries.col[on])]
        signs = np.where(np.arange(len(slack_rows)) < entries.shape[0], -1, 1)
        self.constant_entries = [
            (entries.row[on], own, entries.data[on]),
            (slack_rows, self.slacks, signs),
        ]

    def fix(self, columns: np.ndarray, values: np.ndarray) -> None:
        """Fix some of the rules' own integers."""
        self.bounds = self.bounds.narrowed(columns, values.round(), values.round())

    def improve(self, settings: Settings) -> Solution | None:
        """Move from segment to segment while that gains."""
        before, basis, found, segment = -math.inf, None, None, self.segment
        for _ in range(MAX_ROUNDS):
            highs, ends = self._lp(segment)
            if basis:
                highs.setBasis(basis)
            if not solved(highs) or (value := highs.getObjectiveValue()) <= before:
                break
            before, basis, result = value + 1e-9 * abs(value), highs.getBasis(), highs.getSolution()
            self.segment, columns = segment, np.array(result.col_value)
            if columns[self.slacks].max(initial=0) <= 1e-7:
                found = ends, columns
            push = np.array(result.col_dual)[self.share] / (ends[1] - ends[0]) * self.moves
            segment = np.clip(segment + (push > 1e-6) - (push < -1e-6), 0, self.last)
            if (segment == self.segment).all() or not settings.remaining:
                break
        return found and self._solution(*found)

    def choose_integers(self, integers: np.ndarray, settings: Settings) -> np.ndarray | None:
        """The best values of the rules' own integers on the present segments."""
        limits = {"mip_max_nodes": MAX_NODES, "time_limit": max(settings.remaining, 0.1)}
        limits |= {"mip_rel_gap": max(settings.gap / 4, 1e-4)} | TIGHT_OPTIONS
        highs, _ = self._lp(self.segment, mip_feasibility_tolerance=1e-7, **limits)
        columns = self.own[np.searchsorted(self.problem.own, integers)]
        make_integer(highs, columns)
        highs.run()
        return np.array(highs.getSolution().col_value)[columns] if has_solution(highs) else None

    def _solution(self, ends: np.ndarray, columns: np.ndarray) -> Solution:
        problem = self.problem
        cum_oil = (ends[0] + (ends[1] - ends[0]) * columns[self.share].clip(0, 1)) * self.moves
        trajectory = replace(self.start, cum_oil=np.maximum.accumulate(cum_oil, axis=1))
        z = problem.values(trajectory)
        z[problem.own] = columns[self.own]
        return Solution(trajectory, z, float(problem.gain @ z + problem.offset))

    def _lp(self, segment: np.ndarray, **options: Any) -> tuple[Any, np.ndarray]:
        """The LP on these segments, and the cumulative oil at both ends of each."""
        problem, operating = self.problem, self.start.operating
        # [end of the segment, start or end of the year, stream, r, year], on the year's curves
        curves = np.empty((2, 2, *problem.volume.shape))
        potential, oil = np.empty((2, *operating.shape)), np.empty((2, *segment.shape))
        lean = np.empty((2, *problem.lean.shape))
        for r, reservoir in enumerate(problem.reservoirs):
            k, sets = np.array([segment[r], segment[r] + 1]), self.start.sets[r]
            around = np.stack([k[:, :-1], k[:, 1:]], axis=1)
            curves[..., r, :] = reservoir.curves[reservoir.family[sets], :, around].swapaxes(2, 3)
            lean[:, :, r] = reservoir.lean[:, sets, k[:, :-1]].swapaxes(0, 1)
            potential[:, r], oil[:, r] = (
                reservoir.potential[sets, k[:, :-1]],
                reservoir.breakpoints[k],
            )

        # volume = level + by_end * (share at the year's end) + by_start * (share at its start)
        rise, main = curves[1] - curves[0], self.main
        level = np.vstack([curves[0, 1] - curves[0, 0], lean[0]]) * operating
        by_end = np.vstack([rise[1], 0 * lean[0]]) * operating
        by_start = np.vstack([-rise[0], lean[1] - lean[0]]) * operating
        at_end, at_start = self.share[:, 1:].ravel(), self.share[:, :-1].ravel()
        z = self.schedule.copy()
        z[self.volumes] = level
        used, count = problem.rows @ z, operating.size

        row, volume, value = self.on_volumes
        forward, within = len(used) + np.arange(2 * count).reshape(2, count)
        width = rise.max(axis=0)[main]  # scales the reservoirs' own rows
        falls = (potential[0] - potential[1]) * operating
        entries = [
            *self.constant_entries,
            (row, at_end[volume % count], value * by_end.ravel()[volume]),
            (row, at_start[volume % count], value * by_start.ravel()[volume]),
            (forward, at_end, (-by_end[main] / width).ravel()),
            (forward, at_start, (-by_start[main] / width).ravel()),
            (within, at_end, by_end[main].ravel()),
            (within, at_start, (by_start[main] + falls).ravel()),
        ]
        rows, columns, data = map(np.concatenate, zip(*entries, strict=True))
        sides = [
            problem.row_high - used,
            level[main] / width,
            potential[0] * operating - level[main],
        ]
        gain = np.zeros(segment.shape)
        gain[:, 1:] += (problem.gain[self.volumes] * by_end).sum(axis=0)
        gain[:, :-1] += (problem.gain[self.volumes] * by_start).sum(axis=0)
        slacks = np.ones(len(self.slacks))
        gains = np.concatenate([gain.ravel(), problem.gain[problem.own], -problem.penalty * slacks])
        highs = load_highs(
            gains,
            np.concatenate([np.zeros(segment.size), self.bounds.low[problem.own], 0 * slacks]),
            np.concatenate([self.moves.ravel(), self.bounds.high[problem.own], np.inf * slacks]),
            sparse.csc_array((data, (rows, columns)), shape=(len(used) + 2 * count, len(gains))),
            np.append(problem.row_low - used, np.full(2 * count, -np.inf)),
            np.concatenate([side.ravel() for side in sides]),
            offset=problem.gain @ z + problem.offset,
            presolve="off",
            **options,
        )
        return highs, oil


def _segments(problem: ProblemData, bounds: Bounds, start: Trajectory) -> np.ndarray:
    """[r, start of year]: the start's segments, once it is held back to the potential."""
    segments = np.zeros(start.cum_oil.shape, int)
    for r, reservoir in enumerate(problem.reservoirs):
        points, cum_oil = reservoir.breakpoints, [0.0]
        wanted = np.minimum(np.diff(start.cum_oil[r]), bounds.high[problem.oil[r]])
        for oil, well_set in zip(wanted * start.operating[r], start.sets[r], strict=True):
            most = np.interp(cum_oil[-1], points, reservoir.potential[well_set])
            cum_oil.append(cum_oil[-1] + max(min(oil, most), 0))
        segments[r] = np.searchsorted(points[1:-1], cum_oil, "right")
    return segments
