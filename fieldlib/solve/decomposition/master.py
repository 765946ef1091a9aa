"""The restricted master: the compiled rules, with each reservoir a mix of known trajectories."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from highspy import Highs
from scipy import sparse

from fieldlib.solve.decomposition.grid import BARRED
from fieldlib.solve.decomposition.pricing import Domain, PricingProblem, Tables
from fieldlib.solve.lp import load_highs, solved
from fieldlib.solve.propagation import Bounds
from fieldlib.solve.settings import Settings
from fieldlib.solve.solution import Trajectory

MAX_ROUNDS = 150
PASS_EFFORT, CELL_EFFORT = 3e-3, 4e-8  # of one round, and of each cell of its tables
ROUGH = 0.002  # of the reservoirs' value: the most by which a node's bound is left too high


class Columns(NamedTuple):
    """Trajectories of single reservoirs, with the NPV of each and its use of the rows."""

    owner: np.ndarray
    sets: np.ndarray  # [column, year]
    volume: np.ndarray  # [column, stream, year]
    cum_oil: np.ndarray  # [column, year] at the year's end
    life: np.ndarray
    gain: np.ndarray
    use: np.ndarray  # [column, row]

    def take(self, which: np.ndarray) -> Columns:
        """Some of the columns."""
        return Columns(*(part[which] for part in self))

    def join(self, more: Columns | None) -> Columns:
        """These columns, and then the others."""
        return Columns(*map(np.concatenate, zip(self, more, strict=True))) if more else self


class MasterSolution(NamedTuple):
    """The best mix: its NPV, the columns' weights, a z of the own variables, and the duals."""

    value: float
    columns: Columns
    weight: np.ndarray
    own: np.ndarray
    duals: np.ndarray
    is_feasible: bool

    @property
    def weights(self) -> np.ndarray:
        """[r, column]: the weights of each reservoir's columns."""
        owner = self.columns.owner
        return np.asarray((owner == np.arange(owner.max() + 1)[:, None]) * self.weight)

    def in_use(self) -> MasterSolution:
        """The same mix, without the columns that have no weight."""
        used = self.weight > 1e-6
        return self._replace(columns=self.columns.take(used), weight=self.weight[used])

    def support(self) -> np.ndarray:
        """[r, column]: the weight of all that reservoir's columns with this column's schedule."""
        return self.weights @ (self.columns.sets[:, None] == self.columns.sets).all(axis=2)


@dataclass(eq=False)
class Node:
    """A part of all plans, with its bound, its best multipliers and some columns to start from."""

    domain: Domain
    multipliers: np.ndarray
    columns: Columns | None = None
    bound: float = math.inf


class RestrictedMaster:
    """The LP whose duals are the next multipliers on the rules' rows."""

    def __init__(self, pricing: PricingProblem) -> None:
        self.pricing, self.problem = pricing, pricing.problem
        problem = self.problem
        self._transposed = problem.rows.T.tocsr()
        self._entries = entries = problem.rows.tocoo()
        self._entry_place = (problem.owner[entries.col] + 1) * entries.shape[0] + entries.row
        self._is_inequality = np.isinf(problem.row_low)
        self._lp = self._empty_lp()
        self._first_column = self._lp.getNumCol()

    def root(self) -> Node:
        """All plans, at a guess: each own variable's cost is spread over the rows that need it.

        The early years carry most, as they do for the plant.
        """
        problem, entries = self.problem, self._entries
        assert problem.bounds is not None
        year, row_year = np.zeros(len(problem.gain)), np.zeros(entries.shape[0])
        year[problem.volume] = np.arange(problem.years)
        np.maximum.at(row_year, entries.row, year[entries.col])
        share = (1 - 2 / (4 + len(problem.reservoirs))) ** row_year
        is_free = problem.bounds.low < problem.bounds.high
        multipliers = np.zeros(entries.shape[0])
        for column in problem.own[is_free[problem.own] & (problem.gain[problem.own] < 0)]:
            rows, values = entries.row[entries.col == column], entries.data[entries.col == column]
            needs = ~self._is_inequality[rows]
            needs = needs if needs.any() else values < 0
            rows, values = rows[needs], values[needs]
            multipliers[rows] += problem.gain[column] / values * share[rows] / share[rows].sum()
        return Node(self.pricing.domain(problem.bounds), multipliers)

    def lagrangian_bound(self, multipliers: np.ndarray, domain: Domain) -> tuple[Tables, float]:
        """Plan each reservoir alone at these multipliers, and bound the NPV.

        Proof: a plan keeps every row, so adding each row's slack times its multiplier, which for
        an inequality is zero or more, does not lower its NPV. That sum splits into a part for
        each reservoir and one for each own variable, and each part is at most its own best.
        """
        problem, own = self.problem, self.problem.own
        prices = problem.gain - self._transposed @ multipliers
        tables = self.pricing.solve(prices, domain)
        best = np.where(prices[own] > 0, domain.bounds.high[own], domain.bounds.low[own])
        is_rounding = np.abs(prices[own]) <= 1e-8 * (1 + np.abs(problem.gain[own]))
        best[np.isinf(best) & is_rounding] = 0
        rest = prices[own] @ best + multipliers @ problem.row_high + problem.offset
        return tables, -math.inf if tables.bound.min() < BARRED else float(
            tables.bound.sum() + rest
        )

    def generate_columns(
        self, node: Node, cutoff: float, settings: Settings
    ) -> MasterSolution | None:
        """Lower a node's bound by better multipliers. None if it falls to the cut-off.

        The next multipliers lie between the best so far and the LP's duals, which alone would
        swing. The rounds end once it is clear on which side of the cut-off the node will rest.
        """
        self._restart(node.domain.bounds)
        multipliers, lowest, before, mix = node.multipliers, math.inf, -math.inf, None
        for _ in range(MAX_ROUNDS):
            tables, bound = self.lagrangian_bound(multipliers, node.domain)
            settings.spend(PASS_EFFORT + CELL_EFFORT * self.pricing.size)
            node.bound = min(node.bound, bound)
            if node.bound <= cutoff:
                node.multipliers = multipliers
                return None
            new = self.columns_of(self.pricing.best_trajectory(tables))
            # The bound without the grid's error, which no multiplier can take away.
            estimate = bound - tables.bound.sum() + (new.gain - new.use @ multipliers).sum()
            if estimate < lowest:
                lowest, node.multipliers = estimate, multipliers
            mix = self._solve(new.join(None if mix else node.columns), mix)
            if mix is None or not settings.remaining:
                break
            if math.isinf(lowest):
                multipliers = mix.duals
                continue
            near = max(0.2 * settings.gap * mix.is_feasible, 2e-5) * abs(lowest)
            if node.columns and math.isfinite(cutoff):
                near = max(near, min(0.5 * abs(lowest - cutoff), ROUGH * np.abs(new.gain).sum()))
            if lowest - mix.value <= near:
                break
            caution = 0.5 if mix.value > before + 1e-9 * abs(mix.value) else 0.15
            before, multipliers = mix.value, caution * node.multipliers + (1 - caution) * mix.duals
        return mix

    def columns_of(self, trajectory: Trajectory) -> Columns:
        """A column for each reservoir."""
        problem, entries = self.problem, self._entries
        z, count, rows = problem.values(trajectory), len(problem.reservoirs), entries.shape[0]
        use = np.bincount(self._entry_place, entries.data * z[entries.col], (1 + count) * rows)
        return Columns(
            owner=np.arange(count),
            sets=trajectory.sets,
            volume=z[problem.volume].swapaxes(0, 1),
            cum_oil=trajectory.cum_oil[:, 1:],
            life=trajectory.life,
            gain=np.bincount(problem.owner + 1, problem.gain * z)[1:],
            use=use.reshape(1 + count, rows)[1:],
        )

    def _restart(self, bounds: Bounds) -> None:
        lp, own = self._lp, self.problem.own
        added = np.arange(self._first_column, lp.getNumCol(), dtype=np.int32)
        lp.deleteCols(len(added), added)
        lp.changeColsBounds(len(own), np.arange(len(own)), bounds.low[own], bounds.high[own])

    def _solve(self, new: Columns, before: MasterSolution | None) -> MasterSolution | None:
        lp, problem, count = self._lp, self.problem, len(new.gain)
        table = np.hstack([new.use, np.eye(len(problem.reservoirs))[new.owner]])
        column, row = np.nonzero(np.abs(table) > 1e-9)
        starts = np.searchsorted(column, np.arange(count))
        bounds = np.zeros(count), np.full(count, np.inf)
        lp.addCols(count, new.gain, *bounds, len(row), starts, row, table[column, row])
        if not solved(lp):
            lp.clearSolver()
            lp.setOptionValue("simplex_strategy", 1)  # the primal can take rounding for no limit
            is_solved = solved(lp)
            lp.setOptionValue("simplex_strategy", 4)
            if not is_solved:
                return None
        solution, own = lp.getSolution(), np.zeros(len(problem.gain))
        values, duals = (
            np.array(solution.col_value),
            np.array(solution.row_dual[: new.use.shape[1]]),
        )
        own[problem.own] = values[: len(problem.own)]
        return MasterSolution(
            value=lp.getObjectiveValue(),
            columns=before.columns.join(new) if before else new,
            weight=values[self._first_column :],
            own=own,
            duals=np.where(self._is_inequality, np.maximum(duals, 0), duals),
            is_feasible=values[len(problem.own) : self._first_column].max(initial=0) < 1e-6,
        )

    def _empty_lp(self) -> Highs:
        """The LP before any column is added: the own variables, and a penalised slack on each row.

        A last row for each reservoir makes its weights sum to 1.
        """
        problem, own, ones = self.problem, self.problem.own, np.ones(len(self.problem.reservoirs))
        assert problem.bounds is not None
        rows, broken = len(problem.row_high), problem.inequalities.source
        signs = np.where(np.arange(len(broken)) < rows, -1.0, 1.0)
        slacks = sparse.csc_array((signs, (broken, np.arange(len(broken)))), (rows, len(broken)))
        matrix = sparse.hstack([problem.rows[:, own], slacks], format="csc")
        matrix.resize((rows + len(ones), matrix.shape[1]))
        return load_highs(
            np.append(problem.gain[own], np.full(len(broken), -problem.penalty)),
            np.append(problem.bounds.low[own], np.zeros(len(broken))),
            np.append(problem.bounds.high[own], np.full(len(broken), np.inf)),
            matrix,
            np.append(problem.row_low, ones),
            np.append(problem.row_high, ones),
            offset=problem.offset,
            presolve="off",
            simplex_strategy=4,  # primal, which goes on from the last basis as columns come
        )
