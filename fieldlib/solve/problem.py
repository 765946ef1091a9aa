"""The model's rules, compiled once, and where each reservoir stands in their rows.

This is all that the decomposition, the polishing and the design study know of the rules.
"""

from __future__ import annotations

import copy
import dataclasses
import hashlib
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fieldlib.model.build import FieldModel
from fieldlib.model.region import Region, whole_region
from fieldlib.model.reservoir import choices
from fieldlib.replay import Decisions
from fieldlib.solve.dominance import undominated
from fieldlib.solve.lp import is_infeasible, load_highs, solved
from fieldlib.solve.matrix import Matrix
from fieldlib.solve.propagation import TOLERANCE, Bounds, Inequalities
from fieldlib.solve.set_columns import SetColumns
from fieldlib.solve.solution import Solution, Trajectory, to_decisions, trajectory_of


class Terms(NamedTuple):
    """``limits`` on compiled columns, as (column, low, high), and further ``prices`` on them."""

    limits: tuple[tuple[int, float, float], ...] = ()
    prices: tuple[tuple[int, float], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.limits or self.prices)

    def narrowed(self, bounds: Bounds) -> Bounds:
        """These bounds, within the limits."""
        columns, low, high = np.array(self.limits or np.zeros((0, 3))).T
        return bounds.narrowed(columns.astype(int), low, high)

    def priced(self, gain: np.ndarray) -> np.ndarray:
        """This objective, less the prices."""
        columns, prices = np.array(self.prices or np.zeros((0, 2))).T
        return np.asarray(gain - np.bincount(columns.astype(int), prices, len(gain)))


class ProblemData:
    """Maximise ``gain @ z + offset`` with ``row_low <= rows @ z <= row_high``, if developed.

    A column of z belongs to the reservoir ``owner[column]``, or else is one of the rules' ``own``.
    ``volume`` [stream, r, year], ``lean`` [load, r, year], ``started`` and ``operating`` [r, year]
    and ``set_columns[r]`` say which are which. ``oil`` [r, year] are the main phases' volumes.

    ``bounds`` are what the rows imply, and None if they leave no plan. ``usable[r]`` [year, set]
    follows from them. ``rows`` lacks those that the bounds and the usable sets already ensure.
    """

    def __init__(self, model: FieldModel) -> None:
        x, self.model, self.reservoirs = model.x, model, model.reservoirs
        self.years = x.open.size
        self.matrix = matrix = Matrix(model.problem(), x.of_reservoirs)
        self.gain, self.offset = matrix.gain, matrix.offset
        self.volume = np.array([matrix.columns(volume) for volume in x.volume.values()])
        lean = [matrix.columns(variable) for variable in x.lean.values()]
        self.lean = np.array(lean, int).reshape(len(lean), *x.operating.shape)
        self.oil = np.array([self.volume[own.main, r] for r, own in enumerate(self.reservoirs)])
        self.started, self.operating, self.open, self.capacity, self.chosen = map(
            matrix.columns, (x.started, x.operating, x.open, x.yearly_capacity, x.chosen)
        )
        self.drilled = self.chosen[:, : x.drilled.shape[1]]
        self.set_columns = [SetColumns.of(x, r, matrix) for r in range(len(self.reservoirs))]
        self.owner = np.full(len(self.gain), -1)
        for r, sets in enumerate(self.set_columns):
            by_year = (self.volume[:, r], self.lean[:, r], self.started[r], self.operating[r])
            for columns in (*by_year, sets.yearly, sets.at_work, sets.final):
                self.owner[columns] = r
        self.own = np.flatnonzero(self.owner < 0)
        self.is_integer = np.zeros(len(self.gain), bool)
        counts = (self.started, matrix.columns(x.working))
        for columns in (matrix.integers, self.chosen, self.operating, *counts):
            self.is_integer[columns] = True
        self._presolve()

    @cached_property
    def inequalities(self) -> Inequalities:
        """The ``rows``, for propagation."""
        return Inequalities(self.rows, self.row_low, self.row_high)

    @cached_property
    def penalty(self) -> float:
        """A price for breaking a row by one unit, far above what any plan could gain by it."""
        assert self.bounds is not None
        ends = np.maximum(np.abs(self.bounds.low), np.abs(self.bounds.high))
        return float(
            10 * (1 + np.abs(self.gain) @ np.where(np.isfinite(ends), ends, 1).clip(max=100))
        )

    @cached_property
    def pruned(self) -> list[np.ndarray]:
        """[r][year, set]: the usable sets that a best plan cannot do without."""
        return [usable & self._undominated(r) for r, usable in enumerate(self.usable)]

    def regions(self, prune: bool = True) -> list[Region]:
        """Each reservoir's states in any plan or, with ``prune``, in some best plan."""
        bounds = self.bounds or self._natural_bounds()
        return [
            whole_region(
                self.reservoirs[r],
                sets,
                most_oil=bounds.high[self.oil[r]],
                open_years=max(int(bounds.low[self.operating[r]].sum()), 1),
            )
            for r, sets in enumerate(self.pruned if prune and self.bounds else self.usable)
        ]

    def propagate(self, bounds: Bounds) -> Bounds | None:
        """What the rows imply within these bounds, or None if they leave no plan."""
        return self.inequalities.propagate(bounds, self.is_integer)

    def is_unbounded(self) -> bool:
        """Tell whether the rules' own variables can raise the NPV without limit."""
        if self.bounds is None:
            return False
        highs = load_highs(self.gain, *self.bounds, self.rows, self.row_low, self.row_high)
        return not solved(highs) and not is_infeasible(highs)

    def on(self, terms: Terms) -> ProblemData:
        """The same rules on other terms, for any way of solving."""
        if not terms:
            return self
        other, matrix, model = copy.copy(self), copy.copy(self.matrix), copy.copy(self.model)
        matrix.gain = other.gain = terms.priced(self.gain)
        matrix.low, matrix.high = terms.narrowed(Bounds(matrix.low, matrix.high))
        if terms.prices:
            columns, prices = zip(*terms.prices, strict=True)
            model.npv = model.npv - np.array(prices) @ matrix.expression(columns)
        limited, low, high = np.array(terms.limits or np.zeros((0, 3))).T
        ends = [(1, low), (-1, high)]
        model.rules = model.rules | {
            "design": [
                sign * (matrix.expression(limited[has].astype(int)) - end[has]) >= 0
                for sign, end in ends
                if (has := np.isfinite(end)).any()
            ]
        }
        other.matrix, other.model = matrix, model
        for name in ("inequalities", "penalty", "pruned"):
            vars(other).pop(name, None)
        other._presolve()
        return other

    def to_polish(self, gain: np.ndarray, terms: Terms) -> ProblemData:
        """The same rows with another objective, on other terms. It serves only to polish."""
        other, bounds = copy.copy(self), self.bounds and terms.narrowed(self.bounds)
        if bounds and (bounds.low <= bounds.high + TOLERANCE).all():
            bounds = bounds._replace(low=np.minimum(*bounds))
        else:
            bounds = None
        other.gain, other.bounds = terms.priced(gain), bounds
        return other

    def values(self, trajectory: Trajectory) -> np.ndarray:
        """The z of a trajectory, with zeros for the rules' own columns."""
        z, operating = np.zeros(len(self.gain)), trajectory.operating
        for r, reservoir in enumerate(self.reservoirs):
            sets, columns = trajectory.sets[r], self.set_columns[r]
            z[self.volume[:, r]] = reservoir.volumes(sets, trajectory.cum_oil[r])
            z[self.lean[:, r]] = reservoir.lean_at(sets, trajectory.cum_oil[r, :-1]) * operating[r]
            z[self.started[r]] = wells = reservoir.count[sets]
            z[self.started[r, 1:]] -= wells[:-1]
            z[columns.at_work] = columns.of_at_work[sets] * operating[r, :, None]
            z[columns.yearly] = columns.of_yearly[sets]
            z[columns.final] = columns.of_final[sets[-1]]
        z[self.operating] = operating
        return z

    def solution(self, z: np.ndarray, npv: float) -> Solution:
        """Undo `values`."""
        trajectory = trajectory_of(self.model, z[self.chosen], z[self.oil], z[self.operating])
        return Solution(trajectory, z, npv)

    def decisions(self, solution: Solution) -> Decisions:
        """The solution in the replay's terms."""
        z, calendar = solution.values, self.model.field.assumptions.calendar
        life, x, expansions = int((z[self.open] > 0.5).sum()), self.model.x, {}
        for fluid, own in x.expansions.items():
            amounts = np.diff(z[self.matrix.columns(own.amount)], prepend=0)
            sizes = own.unit * (amounts.round() if own.amount is own.steps else amounts)
            taken = amounts > 1e-7
            if own.steps is not None:
                taken = np.diff(z[self.matrix.columns(own.steps)], prepend=0) > 0.5
            if years := np.flatnonzero(taken & (sizes > 0)).tolist():
                expansions[fluid] = {calendar[n]: float(sizes[n]) for n in years}
        decisions = to_decisions(self.model, solution.trajectory, z[self.chosen], life)
        return dataclasses.replace(decisions, expansions=expansions)

    def allows(self, trajectory: Trajectory) -> bool:
        """Tell whether a trajectory's wells and last years keep what is not among the ``rows``."""
        assert self.bounds is not None
        year, operating = np.arange(self.years), trajectory.operating
        low, high = (end[self.operating] for end in self.bounds)
        return bool(((low <= operating) & (operating <= high)).all()) and all(
            usable[year, sets].all()
            and reservoir.within[sets[:-1], sets[1:]].all()
            and (sets[life:] == sets[life - 1]).all()
            for reservoir, usable, sets, life in zip(
                self.reservoirs, self.usable, trajectory.sets, trajectory.life, strict=True
            )
        )

    def digest(self) -> str:
        """A key of the rules, which all fields share that allow the same plans."""
        m = self.matrix
        parts = [m.rows.indptr, m.rows.indices, m.rows.data, m.row_low, m.row_high, m.low, m.high]
        parts += [
            self.is_integer,
            self.owner,
            self.volume,
            self.matrix.columns(self.model.x.working),
            self.model.x.rate_per_unit,
        ]
        parts += [array for own in self.reservoirs for array in (own.curves, own.potential)]
        parts += [own.lean for own in self.reservoirs]
        parts += [own.family for own in self.reservoirs if own.family.any()]
        parts += [own.members for own in self.reservoirs]
        parts += [values for sets in self.set_columns for _, values in sets.parts]
        field = self.model.field
        names = repr(
            [field.assumptions.calendar, choices(field), [r.name for r in field.reservoirs]]
        )
        # Single precision, so that another machine's rounding seldom changes the key.
        content = b"".join((np.asarray(part, np.float32) + 0).tobytes() for part in parts)
        return hashlib.sha256(content + names.encode()).hexdigest()

    def _natural_bounds(self) -> Bounds:
        """The variables' own bounds, and what the reservoirs' curves and well sets allow."""
        low, high = self.matrix.low.copy(), self.matrix.high.copy()
        for r, (reservoir, sets) in enumerate(zip(self.reservoirs, self.set_columns, strict=True)):
            most = reservoir.curves[..., -1].max(axis=0)
            high[self.volume[:, r]], high[self.started[r]] = most[:, None], reservoir.count.max()
            high[self.lean[:, r]] = reservoir.lean.max(axis=(1, 2))[:, None]
            for columns, values in sets.parts:
                high[columns] = np.minimum(high[columns], values.max(axis=0))
        high[self.operating] = 1
        return Bounds(low, high)

    def _presolve(self) -> None:
        """Find the bounds and the usable sets, and keep the rows that can still be broken."""
        m, natural = self.matrix, self._natural_bounds()
        self.rows, self.row_low, self.row_high = m.rows, m.row_low, m.row_high
        self.usable = [np.ones((self.years, len(own.count)), bool) for own in self.reservoirs]
        every = Inequalities(m.rows, m.row_low, m.row_high)
        self.bounds = None
        if (natural.low <= natural.high + TOLERANCE).all():
            self.bounds = every.propagate(natural.narrowed(self.open[0], 1, 1), self.is_integer)
        if (bounds := self.bounds) is None:
            return
        for r, reservoir in enumerate(self.reservoirs):
            most_wells = bounds.high[self.started[r]].cumsum()[:, None]
            self.usable[r] = self.set_columns[r].within(bounds) & (reservoir.count <= most_wells)

        # A reservoir keeps the bounds of these columns only roughly, so their rows must stay.
        held = Bounds(bounds.low.copy(), bounds.high.copy())
        at_work = (sets.at_work for sets in self.set_columns)
        for columns in (self.volume, self.lean, self.started, *at_work):
            held.low[columns], held.high[columns] = natural.low[columns], natural.high[columns]
        kept = every.can_bind(held)
        kept[self._rows_on_one_set(np.flatnonzero(kept), held)] = False
        self.rows, self.row_low, self.row_high = m.rows[kept], m.row_low[kept], m.row_high[kept]
        if not all(usable.any(axis=1).all() for usable in self.usable):
            self.bounds = None

    def _rows_on_one_set(self, rows: np.ndarray, bounds: Bounds) -> list[int]:
        """Find the rows on one year's set alone, and take the sets that break them out of use."""
        m, found = self.matrix, []
        year, attribute = np.full((2, len(self.gain)), -1)
        for sets in self.set_columns:
            year[sets.yearly], attribute[sets.yearly] = np.indices(sets.yearly.shape)
        is_free = bounds.low < bounds.high
        has_others = abs(m.rows) @ (is_free & (year < 0)) > 0
        constant = m.rows @ np.where(is_free, 0, bounds.low)
        for row in rows[~has_others[rows]]:
            entries = slice(*m.rows.indptr[row : row + 2])
            columns, values = m.rows.indices[entries], m.rows.data[entries]
            columns, values = columns[is_free[columns]], values[is_free[columns]]
            if len(places := set(zip(self.owner[columns], year[columns], strict=True))) == 1:
                r, n = places.pop()
                sums = self.set_columns[r].of_yearly[:, attribute[columns]] @ values + constant[row]
                self.usable[r][n] &= sums >= m.row_low[row] - TOLERANCE
                self.usable[r][n] &= sums <= m.row_high[row] + TOLERANCE
                found.append(row)
        return found

    def _undominated(self, r: int) -> np.ndarray:
        """Read from the objective and the rows in what ways one well set is better than another."""
        sets, usable, reservoir = self.set_columns[r], self.usable[r], self.reservoirs[r]
        if len(np.unique(reservoir.count)) == len(reservoir.count):
            return np.ones(len(reservoir.count), bool)
        own = np.flatnonzero(self.owner == r)
        rows, is_equation = self.rows[:, own].toarray(), np.isfinite(self.row_low)

        def merits(columns: np.ndarray, values: np.ndarray) -> np.ndarray:
            """[set, merit]: more NPV, less of an inequality, and just as much of an equation."""
            uses = rows[:, np.searchsorted(own, columns)]
            mentioned = uses.any(axis=1)
            better = np.vstack(
                [self.gain[columns], -uses[mentioned], uses[mentioned & is_equation]]
            )
            return np.asarray(values @ better.T)

        yearly = [merits(c, values) for columns, values in sets.parts[:2] for c in columns]
        same_curves = np.outer(reservoir.family, [1, -1])
        return undominated(
            reservoir,
            usable.max(axis=0),
            np.hstack([reservoir.potential, *reservoir.lean, same_curves, usable.T, *yearly]),
            merits(sets.final, sets.of_final),
        )
