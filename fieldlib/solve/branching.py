"""A lean branch and bound on HiGHS's simplex, for when a good solution is already known.

HiGHS's own search spends most of its time on cuts that add little to a narrowed model.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import highspy
import numpy as np

from fieldlib.solve.lp import LinearProgram, load_highs
from fieldlib.solve.settings import Settings

_STATUS = highspy.HighsModelStatus
_SETTLED = (_STATUS.kOptimal, _STATUS.kObjectiveBound, _STATUS.kInfeasible)
STEP_EFFORT, STEPS_TO_START = 4e-8, 20  # a simplex step's, for each row; a node's start, in steps


class Pairs(NamedTuple):
    """Either column ``empty[i]`` is 0 or column ``full[i]`` is 1.

    An integer is in both, and is either at most some k or at least k + 1. ``weight`` is a first
    guess at how much each pair matters.
    """

    empty: np.ndarray
    full: np.ndarray
    weight: np.ndarray


class _Subproblem(NamedTuple):
    minus_bound: float
    number: int
    bounds: np.ndarray  # [low or high, column of the pairs]
    basis: Any = None
    cause: tuple[int, int, float] | None = None  # the side, the pair, and how far it moved


class Branching:
    """Best bound first, diving from each node taken. Pairs are chosen by their past gains.

    The caller raises ``cutoff`` as solutions come; nothing at or below it is searched.
    """

    def __init__(
        self, matrix: LinearProgram, pairs: Pairs, cutoff: float, settings: Settings
    ) -> None:
        self.matrix, self.cutoff, self.settings = matrix, cutoff, settings
        self.nodes, self._closed = 0, -math.inf
        self._free = matrix.low < matrix.high
        undecided = (matrix.high[pairs.empty] > 0) & (matrix.low[pairs.full] < 1)
        undecided = np.where(pairs.empty == pairs.full, self._free[pairs.empty], undecided)
        both = np.array([pairs.empty, pairs.full])[:, undecided]
        self._free[both] = True
        columns, where = np.unique(both, return_inverse=True)
        self._pairs, self._weight = where.reshape(both.shape), pairs.weight[undecided]
        self._columns = (self._free.cumsum() - 1)[columns].astype(np.int32)
        self._gains, self._counts = np.zeros((2, *both.shape))
        self._lp = self._load()
        settings.spend(2 * STEP_EFFORT * self._lp.getNumRow() ** 2)  # the first LP, in advance
        self._heap: list[_Subproblem] = []
        bounds = np.array([matrix.low[columns], matrix.high[columns]])
        self._next: _Subproblem | None = _Subproblem(-math.inf, 0, bounds)

    @property
    def bound(self) -> float:
        """The value that no solution can pass."""
        waiting = [*self._heap[:1], *([self._next] if self._next else [])]
        return max([self._closed, *(-node.minus_bound for node in waiting)])

    def run(self) -> Iterator[np.ndarray | None]:
        """Yield after each node: a better solution, or None."""
        while self._next and self.settings.remaining:
            node = self._next
            value = self._solve(node) if -node.minus_bound > self.cutoff else -node.minus_bound
            solution, children = None, []
            if value is None:  # the LP failed or the time is up, so the node keeps its bound
                self._closed = max(self._closed, -node.minus_bound)
            else:
                if value > self.cutoff:
                    children = self._children(node, value)
                    solution = None if children else self._solution()
                self._closed = max(self._closed, min(value, self.cutoff) if children else value)
            if children:
                heapq.heappush(self._heap, children[1])
                self._next = children[0]
            elif self._heap:
                self._next = self._heap[0]
                self._lp.setBasis(heapq.heappop(self._heap).basis)
            else:
                self._next = None
            yield solution

    def _load(self) -> highspy.Highs:
        """The LP without fixed columns and rows that cannot bind. A cut-off needs it negated."""
        m, free = self.matrix, self._free
        low, high, rows = m.low[free], m.high[free], m.rows[:, free]
        base = m.rows @ np.where(free, 0, m.low)
        plus, minus = rows.copy(), rows.copy()
        plus.data, minus.data = rows.data.clip(min=0), rows.data.clip(max=0)
        plus.eliminate_zeros()  # zero times an infinite bound would be no number
        minus.eliminate_zeros()
        binds = plus @ high + minus @ low + base > m.row_high + 1e-9
        binds |= plus @ low + minus @ high + base < m.row_low - 1e-9
        sides = (m.row_low - base)[binds], (m.row_high - base)[binds]
        offset = m.offset + m.gain[~free] @ m.low[~free]
        # The rows are scaled already, and Devex pricing is cheap to restart at each node.
        options: dict[str, Any] = {"presolve": "off", "simplex_scale_strategy": 0}
        options["simplex_dual_edge_weight_strategy"] = 1
        lp = load_highs(-m.gain[free], low, high, rows[binds], *sides, offset=-offset, **options)
        lp.changeObjectiveSense(highspy.ObjSense.kMinimize)
        return lp

    def _solve(self, node: _Subproblem) -> float | None:
        """The node's bound, or None if HiGHS finds none."""
        lp, (low, high) = self._lp, node.bounds
        if (low > high).any():
            return -math.inf
        lp.changeColsBounds(len(low), self._columns, low, high)
        lp.setOptionValue("objective_bound", -self.cutoff)
        self.nodes += 1
        status = self._run(itertools.repeat(1))  # a second at a time lets an interrupt through
        steps = lp.getInfo().simplex_iteration_count + STEPS_TO_START
        self.settings.spend(STEP_EFFORT * steps * lp.getNumRow())
        if status not in _SETTLED and self.settings.remaining:
            lp.clearSolver()
            lp.setOptionValue("presolve", "on")  # slower, but surer
            lp.setOptionValue("objective_bound", math.inf)
            status = self._run([2, 8, 32])  # a presolved run starts anew after each stop
            lp.setOptionValue("presolve", "off")
        if status not in _SETTLED:
            return None
        value = -lp.getObjectiveValue() if status == _STATUS.kOptimal else self.cutoff
        if node.cause:
            side, pair, moved = node.cause
            self._gains[side, pair] += max(-node.minus_bound - max(value, self.cutoff), 0) / moved
            self._counts[side, pair] += 1
        return value

    def _run(self, turns: Iterable[float]) -> highspy.HighsModelStatus:
        """Run HiGHS for each of these numbers of seconds, until it ends or the time is up."""
        lp = self._lp
        for seconds in turns:
            lp.setOptionValue("time_limit", lp.getRunTime() + min(self.settings.remaining, seconds))
            lp.run()
            if lp.getModelStatus() != _STATUS.kTimeLimit or not self.settings.remaining:
                break
        return lp.getModelStatus()

    def _children(self, node: _Subproblem, value: float) -> list[_Subproblem]:
        """The two sides of the most promising broken pair, the likelier side first.

        An integer whose reduced cost alone would take the bound below the cut-off stays as it is.
        """
        solution, (empty, full) = self._lp.getSolution(), self._pairs
        x, cost = (np.array(v)[self._columns] for v in (solution.col_value, solution.col_dual))
        whole = np.where(empty == full, np.floor(x[empty]), 0)
        moves = np.array([x[empty] - whole, whole + 1 - x[full]])
        broken = moves.min(axis=0) > 1e-7
        if not broken.any():
            return []
        bounds = node.bounds.copy()
        stays = empty[(empty == full) & (np.abs(cost[empty]) > value - self.cutoff) & ~broken]
        bounds[:, stays] = x[stays].round()
        typical = (self._gains.sum() + 1e-9) / ((self._counts * self._weight).sum() + 0.01)
        falls = moves * (self._gains + 0.3 * typical * self._weight) / (self._counts + 0.3)
        pair = int(np.where(broken, falls.prod(axis=0), -1).argmax())
        children, basis = [], self._lp.getBasis()
        for side in np.argsort(falls[:, pair]).tolist():
            own = bounds.copy()
            own[1 - side, self._pairs[side, pair]] = whole[pair] + side
            cause = side, pair, moves[side, pair]
            children.append(_Subproblem(-value, 2 * self.nodes + side, own, basis, cause))
        return children

    def _solution(self) -> np.ndarray:
        x = self.matrix.low.copy()
        x[self._free] = self._lp.getSolution().col_value
        return x
