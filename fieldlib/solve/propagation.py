"""Bound propagation: what linear rows imply for each of their columns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

MAX_ROUNDS = 120  # a chain of rows, one for each year, takes a round for each link
TOLERANCE = 1e-6


class Bounds(NamedTuple):
    """The least and the most that each column can be."""

    low: np.ndarray
    high: np.ndarray

    def narrowed(
        self, columns: np.ndarray | int, low: np.ndarray | float, high: np.ndarray | float
    ) -> Bounds:
        """A copy in which these columns also lie from ``low`` to ``high``."""
        bounds = Bounds(self.low.copy(), self.high.copy())
        bounds.low[columns] = np.maximum(bounds.low[columns], low)
        bounds.high[columns] = np.minimum(bounds.high[columns], high)
        return bounds


class Inequalities:
    """Rows as ``a @ x <= side``, with each equation once in each direction, entry by entry."""

    def __init__(self, rows: sparse.csr_array, row_low: np.ndarray, row_high: np.ndarray) -> None:
        row = np.repeat(np.arange(len(row_high)), np.diff(rows.indptr))
        is_equation = np.isfinite(row_low)
        mirrored = is_equation[row]
        self.row = np.append(row, len(row_high) + is_equation.cumsum()[row[mirrored]] - 1)
        self.column = np.append(rows.indices, rows.indices[mirrored])
        self.value = np.append(rows.data, -rows.data[mirrored])
        self.side = np.append(row_high, -row_low[is_equation])
        self.source = np.append(np.arange(len(row_high)), np.flatnonzero(is_equation))

    def can_bind(self, bounds: Bounds) -> np.ndarray:
        """[row given]: whether any x within the bounds breaks it."""
        most = self.value * np.where(
            self.value > 0, bounds.high[self.column], bounds.low[self.column]
        )
        breaks = self._by_row(most) > self.side + 1e-9
        return np.bincount(self.source, breaks) > 0

    def room(self, bounds: Bounds) -> np.ndarray:
        """[inequality]: its side, less the least that its left side can be."""
        return self.side - self._by_row(self._least(bounds))

    def propagate(self, bounds: Bounds, is_integer: np.ndarray) -> Bounds | None:
        """Narrow the bounds without losing any x that keeps the rows. None if there is no such x.

        Proof: a term is at most its row's side less the least that the other terms can be.
        """
        low, high = bounds
        rising = self.value > 0
        for _ in range(MAX_ROUNDS):
            least = self._least(Bounds(low, high))
            unbounded = np.isinf(least)
            least[unbounded] = 0
            rounding = 1e-10 * (1 + self._by_row(np.abs(least)))
            room, others = self.side + rounding - self._by_row(least), self._by_row(unbounded)
            if (room[others == 0] < -TOLERANCE).any():
                return None
            implied = (
                np.maximum(room, np.where(others, -np.inf, 0))[self.row] + least
            ) / self.value
            known = others[self.row] == unbounded
            new_low, new_high = low.copy(), high.copy()
            np.minimum.at(new_high, self.column[known & rising], implied[known & rising])
            np.maximum.at(new_low, self.column[known & ~rising], implied[known & ~rising])
            new_low[is_integer] = np.ceil(new_low[is_integer] - TOLERANCE)
            new_high[is_integer] = np.floor(new_high[is_integer] + TOLERANCE)
            if (new_low > new_high + TOLERANCE * (1 + np.abs(new_high))).any():
                return None
            moved = (new_low > low + 1e-3).any() or (new_high < high - 1e-3).any()
            low, high = np.minimum(new_low, new_high), np.maximum(new_low, new_high)
            if not moved:
                break
        return Bounds(low, high)

    def _least(self, bounds: Bounds) -> np.ndarray:
        ends = np.where(self.value > 0, bounds.low[self.column], bounds.high[self.column])
        return np.asarray(self.value * ends)

    def _by_row(self, terms: np.ndarray) -> np.ndarray:
        return np.bincount(self.row, terms, len(self.side))
