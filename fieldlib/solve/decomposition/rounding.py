"""Trajectories for `polish` to start from: one near the master's mix, and the simplest of all."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fieldlib.solve.decomposition.master import MasterSolution
from fieldlib.solve.problem import ProblemData
from fieldlib.solve.propagation import Bounds
from fieldlib.solve.solution import Trajectory


def near_mix(problem: ProblemData, mix: MasterSolution) -> Trajectory:
    """Each reservoir's heaviest schedule, as far as the rig allows, with the mix's mean oil."""
    mix = mix.in_use()
    support, operating = mix.support(), np.arange(problem.years) < mix.columns.life[:, None]
    life = ((mix.weights @ operating).round(5) >= 0.5).sum(axis=1)
    surest_first = np.argsort(-support.max(axis=1), kind="stable").tolist()
    sets = _within_rig(problem, mix.columns.sets[support.argmax(axis=1)], life, surest_first)
    return Trajectory(sets, np.pad(mix.weights @ mix.columns.cum_oil, ((0, 0), (1, 0))), life)


def heaviest(mix: MasterSolution, count: int) -> list[Trajectory]:
    """So many of the mix's trajectories, if it has one reservoir, where each is a whole plan."""
    own = mix.columns.take(np.argsort(-mix.weight)[: count * (not mix.columns.owner.any())])
    cum_oil = np.pad(own.cum_oil, ((0, 0), (1, 0)))
    return [Trajectory(own.sets[[j]], cum_oil[[j]], own.life[[j]]) for j in range(len(own.life))]


def fewest_wells(problem: ProblemData) -> Trajectory:
    """Only the wells that must be drilled, as early as they can be, with nothing produced yet."""
    assert problem.bounds is not None
    count = len(problem.reservoirs)
    wanted = np.array([np.full(problem.years, usable[-1].argmax()) for usable in problem.usable])
    life = problem.bounds.high[problem.operating].sum(axis=1).astype(int)
    sets = _within_rig(problem, wanted, life, range(count))
    return Trajectory(sets, np.zeros((count, problem.years + 1)), life)


def _within_rig(
    problem: ProblemData, wanted: np.ndarray, life: np.ndarray, order: Sequence[int]
) -> np.ndarray:
    """Drill toward the wanted sets as fast as the rows on started wells allow, due wells first."""
    assert problem.bounds is not None
    rows, low = problem.inequalities, problem.bounds.low.copy()
    low[problem.started] = 0
    room = rows.room(Bounds(low, problem.bounds.high))
    sets = np.zeros_like(wanted)
    for n in range(problem.years):
        sets[:, n] = sets[:, n - 1]
        due = [r for r in order if not problem.usable[r][n, sets[r, n]]]
        for r in dict.fromkeys([*due, *order]):
            reservoir, before = problem.reservoirs[r], sets[r, n]
            if n and (before == wanted[r, n] or n >= life[r]):
                continue
            uses = (rows.column == problem.started[r, n]) & (rows.value > 0)
            slots = (room[rows.row[uses]] / rows.value[uses]).min(initial=np.inf) + 1e-6
            added = reservoir.count - (reservoir.count[before] if n else 0)
            fits = problem.usable[r][n] & reservoir.within[:, wanted[r, n]] & (added <= slots)
            fits &= reservoir.within[before] if n else True
            if fits.any():
                strength = reservoir.potential[:, 0] / (1 + reservoir.potential[:, 0].max())
                sets[r, n] = np.where(fits, reservoir.count + strength, -1).argmax()
                room[rows.row[uses]] -= rows.value[uses] * added[sets[r, n]]
    return sets
