"""The plans seen so far, from which every lower bound comes, and a cheap way to more of them."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fieldlib.field import Field
from fieldlib.plan import Plan
from fieldlib.planner import Rules
from fieldlib.planner.model import compile_rules
from fieldlib.planner.result import audited_plan
from fieldlib.replay import Decisions
from fieldlib.solve.polish import polish
from fieldlib.solve.problem import ProblemData
from fieldlib.solve.settings import Settings
from fieldlib.solve.solution import Solution, Trajectory, from_decisions
from fieldlib.studies.design.bounds import DesignBounds, whole_scope

ROUNDING = 2e-6  # of a year's volume: what a solver may put through a plant beyond its capacity


class LeafColumns(NamedTuple):
    """A leaf's plans in a scope: their place in the pool, value before capacity, and needs."""

    place: np.ndarray
    worth: np.ndarray
    need: np.ndarray  # [plan, fluid]
    first: np.ndarray  # [plan, well]


class _Family:
    """The plans of leaves whose compiled rows are the same, and which can so use each other's.

    ``table`` has a row for each plan: its capacities, its first wells, and its value in each leaf.
    """

    def __init__(self) -> None:
        self.gains: list[np.ndarray] = []
        self.offsets: list[float] = []
        self.solutions: list[Solution] = []
        self.rows: list[np.ndarray] = []
        self.table = np.zeros((0, 0))
        self.seen: set[bytes] = set()
        self.tried: set[tuple[object, ...]] = set()


class ColumnPool:
    """Every plan of every leaf. Nothing here is a proof: a plan is audited when it is reported.

    ``costs[leaf]`` is what each capacity costs in the objective. A capacity is ``rigid`` if a rule
    can be broken by more of it, as a plateau or a budget can. A plan then needs just its own size,
    where otherwise it fits any larger plant.
    """

    def __init__(self, fields: Sequence[Field], rules: Rules | None) -> None:
        self.fields, self.wells = fields, fields[0].well_names
        self.problems, self._rules = zip(*(compile_rules(f, rules) for f in fields), strict=True)
        self.costs = np.array([capacity_cost(problem) for problem in self.problems])
        self.rigid = np.any([_is_rigid(problem) for problem in self.problems], axis=0)
        families: dict[str, _Family] = {}
        self._family = [families.setdefault(p.digest(False), _Family()) for p in self.problems]
        self._place = []
        for problem, family in zip(self.problems, self._family, strict=True):
            self._place.append(len(family.gains))
            family.gains.append(_priced(problem, np.zeros(len(self.rigid))))
            family.offsets.append(problem.offset)

    def add(self, leaf: int, decisions: Decisions, scope: DesignBounds, prices: np.ndarray) -> None:
        """Fit a plan of this leaf or of a similar field to the scope, if its drilling allows."""
        problem = self.problems[leaf]
        start = from_decisions(problem.model, decisions, self.fields[leaf].assumptions.first_year)
        if start and problem.bounds and start.life.all():
            shortest = problem.bounds.low[problem.operating].sum(axis=1).astype(int)
            start = dataclasses.replace(start, life=np.maximum(start.life, shortest))
            self._refit(leaf, start, scope, prices)

    def columns(self, leaf: int, scope: DesignBounds, any_size: bool = False) -> LeafColumns:
        """The leaf's plans that some design of the scope allows, or would at ``any_size``."""
        family, sizes = self._family[leaf], len(self.rigid)
        values = sizes + len(self.wells)  # the first column of values
        if not family.rows:
            family.table = np.zeros((0, values + len(family.gains)))
        elif len(family.table) < len(family.rows):
            new = family.rows[len(family.table) :]
            family.table = np.vstack([family.table.reshape(-1, len(new[0])), *new])
        size, first = family.table[:, :sizes], family.table[:, sizes:values] > 0
        slack = ROUNDING * self.problems[leaf].model.x.rate_per_unit
        fits = (size <= scope.high + slack) & ((size >= scope.low - slack) | ~self.rigid)
        index = np.flatnonzero(
            (fits.all(axis=1) | any_size)
            & first[:, [well in scope.first for well in self.wells]].all(axis=1)
            & ~first[:, [well in scope.later for well in self.wells]].any(axis=1)
        )
        worth = family.table[index, values + self._place[leaf]]
        need = np.clip(size[index], scope.low, np.inf if any_size else scope.high)
        return LeafColumns(index, worth, need, first[index])

    def decisions(self, leaf: int, index: int) -> Decisions:
        """One plan's wells and rates, to start a solve from."""
        return self.problems[leaf].decisions(self._family[leaf].solutions[index])

    def plan(self, leaf: int, index: int, capacity: Sequence[float] | None = None) -> Plan:
        """One plan, audited, in a plant of this size or else of its own."""
        problem, family = self.problems[leaf], self._family[leaf]
        solution, z = family.solutions[index], family.solutions[index].values.copy()
        size = family.rows[index][: len(self.rigid)] if capacity is None else np.array(capacity)
        z[problem.capacity] = size / problem.model.x.rate_per_unit
        solution = Solution(solution.trajectory, z, float(problem.gain @ z + problem.offset))
        return audited_plan(problem, self._rules[leaf], solution, capacity)

    def improve(self, leaf: int, scope: DesignBounds, prices: np.ndarray, schedules: int) -> None:
        """Fit the rates of the likeliest few drilling schedules to the scope and the prices."""
        family, found = self._family[leaf], self.columns(leaf, scope, any_size=True)
        starts: dict[bytes, Trajectory] = {}
        for index in found.place[np.argsort(found.need @ prices - found.worth)]:
            trajectory = family.solutions[index].trajectory
            starts.setdefault(trajectory.schedule, trajectory)
            if len(starts) == schedules:
                break
        if not starts and len(scope.first | scope.later) == len(self.wells):
            self._try_first_wells(leaf, scope, prices)
        for rank, (schedule, trajectory) in enumerate(starts.items()):
            # In a given plant, one leaf's rates are nearly right for its whole family.
            mark = (schedule, scope, None if rank else leaf)
            if scope.low == scope.high and mark in family.tried:
                continue
            if scope.low == scope.high:
                family.tried |= {mark, (schedule, scope, None)}
            self._refit(leaf, trajectory, scope, prices)

    def _try_first_wells(self, leaf: int, scope: DesignBounds, prices: np.ndarray) -> None:
        """The best plan with other first wells, which swap dates with its own; it may not hold."""
        found, first = self.columns(leaf, whole_scope(self.fields[leaf])), scope.first
        if not len(found.place):
            return
        old = self.decisions(leaf, found.place[np.argmax(found.worth - found.need @ prices)])
        start, dates = self.fields[leaf].assumptions.first_year, dict(old.first_year)
        vacated = sorted(dates[w] for w in first if dates.get(w, start) > start)
        ousted = [w for w, year in dates.items() if year == start and w not in first]
        dates = {w: year for w, year in dates.items() if w not in ousted}
        dates |= dict(zip(ousted, vacated, strict=False)) | dict.fromkeys(first, start)
        self.add(leaf, dataclasses.replace(old, first_year=dates), scope, prices)

    def _refit(self, leaf: int, start: Trajectory, scope: DesignBounds, prices: np.ndarray) -> None:
        """Keep the best rates near these, within the scope's capacities and at these prices."""
        problem, family = self.problems[leaf], self._family[leaf]
        if problem.bounds is None:
            return
        unit = problem.model.x.rate_per_unit
        bounds = problem.bounds.narrowed(problem.capacity, scope.low / unit, scope.high / unit)
        if (bounds.low > bounds.high + ROUNDING).any():
            return
        bounds = bounds._replace(low=np.minimum(bounds.low, bounds.high))
        found = polish(problem.changed(_priced(problem, prices), bounds), start, Settings())
        if found is None:
            return
        size = np.where(self.rigid, found.values[problem.capacity], _least_capacity(problem, found))
        mark = np.append(found.trajectory.cum_oil, size).round(9).tobytes()
        if (mark := mark + found.trajectory.schedule) not in family.seen:
            family.seen.add(mark)
            first = found.values[problem.drilled[0]]
            worth = np.dot(family.gains, found.values) + family.offsets
            family.solutions.append(found)
            family.rows.append(np.concatenate([size * unit, first, worth]))


def capacity_cost(problem: ProblemData) -> np.ndarray:
    """[fluid]: what a unit of capacity costs in the objective."""
    return np.asarray(-problem.gain[problem.capacity] / problem.model.x.rate_per_unit) + 0.0


def _priced(problem: ProblemData, prices: np.ndarray) -> np.ndarray:
    """The objective, with these prices for the capacities in place of their costs."""
    gain = problem.gain.copy()
    gain[problem.capacity] = -prices * problem.model.x.rate_per_unit
    return gain


def _is_rigid(problem: ProblemData) -> np.ndarray:
    uses = problem.matrix.rows[:, problem.capacity].toarray()
    return np.asarray(
        (uses > 0).any(axis=0) | uses[np.isfinite(problem.matrix.row_low)].any(axis=0)
    )


def _least_capacity(problem: ProblemData, solution: Solution) -> np.ndarray:
    """Each capacity in turn, as low as the rows allow with all else as it is."""
    rows, capacity = problem.matrix.rows, solution.values[problem.capacity]
    room = np.maximum(problem.matrix.row_high - rows @ solution.values, 0)
    for s, column in enumerate(problem.capacity):
        unit = np.zeros(rows.shape[1])
        unit[column] = 1
        supplied = -(rows @ unit)
        spare = (room[supplied > 0] / supplied[supplied > 0]).min(initial=capacity[s])
        capacity[s], room = capacity[s] - spare, room - spare * supplied
    return np.asarray(capacity)
