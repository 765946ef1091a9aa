"""The compiled columns whose values follow from one reservoir's well sets."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fieldlib.model.variables import Variables
from fieldlib.solve.matrix import Matrix
from fieldlib.solve.propagation import Bounds


class SetColumns(NamedTuple):
    """Columns, and the values that each set gives them. The first ``choices`` are booleans."""

    yearly: np.ndarray  # [year, attribute] columns, by that year's set
    of_yearly: np.ndarray  # [set, attribute]
    at_work: np.ndarray  # [year, attribute] columns, by that year's set while it works, or else 0
    of_at_work: np.ndarray  # [set, attribute]
    final: np.ndarray  # [attribute] columns, by the last year's set
    of_final: np.ndarray  # [set, attribute]
    choices: int

    @staticmethod
    def of(x: Variables, r: int, matrix: Matrix) -> SetColumns:
        """Those of reservoir r."""
        reservoir = x.reservoirs[r]
        columns = {"drilled": list(matrix.columns(x.chosen).T[reservoir.choices])}
        values = {"drilled": list(1.0 * reservoir.members.T)}
        for variable, by_set, when in x.set_quantities:
            columns.setdefault(when, []).append(matrix.columns(variable)[r])
            values.setdefault(when, []).append(by_set[r])
        kinds = ("drilled", "at_work", "last")
        tables: list[Any] = [
            np.transpose(part[when]) for when in kinds for part in (columns, values)
        ]
        return SetColumns._make([*tables, len(reservoir.choices)])

    @property
    def parts(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each kind of columns, with its values."""
        yearly = [(self.yearly, self.of_yearly), (self.at_work, self.of_at_work)]
        return [*yearly, (self.final, self.of_final)]

    def for_sets(self, sets: np.ndarray) -> SetColumns:
        """The same for some of the sets."""
        return self._replace(
            of_yearly=self.of_yearly[sets],
            of_at_work=self.of_at_work[sets],
            of_final=self.of_final[sets],
        )

    def value(self, prices: np.ndarray) -> np.ndarray:
        """[year, set]: the value of having the set in that year, at these prices on all columns."""
        value = prices[self.yearly] @ self.of_yearly.T
        value[-1] += self.of_final @ prices[self.final]
        return np.asarray(value)

    def within(self, bounds: Bounds) -> np.ndarray:
        """[year, set]: whether the set keeps the columns' bounds."""

        def keeps(columns: np.ndarray, values: np.ndarray) -> np.ndarray:
            low, high = bounds.low[columns][..., None, :], bounds.high[columns][..., None, :]
            return np.asarray(((low - 1e-9 <= values) & (values <= high + 1e-9)).all(axis=-1))

        usable = keeps(self.yearly, self.of_yearly)
        usable[-1] &= keeps(self.final, self.of_final)
        return usable
