"""A CVXPY problem compiled to the rows that a solver takes, and its solution back again."""

from __future__ import annotations

from collections.abc import Iterable

import cvxpy as cp
import numpy as np
from scipy import sparse

# Coefficients as shares of their row's largest. Below the first, one is a rounding residue.
# Below the second, presolve can take it for zero in one step and rely on it in the next.
RESIDUE, SMALL = 1e-12, 1e-4


class Matrix:
    """Maximise ``gain @ x + offset`` with ``row_low <= rows @ x <= row_high``.

    Each row is an equation or has an upper side alone, and is scaled so that its largest
    coefficient is near 1. A problem that minimises is negated, which ``sign`` records. The
    variables in ``also`` get columns even if the problem does not mention them.
    """

    def __init__(self, problem: cp.Problem, also: Iterable[cp.Variable] = ()) -> None:
        data, _, inverse = problem.get_problem_data(cp.HIGHS)
        self.sign = 1.0 if isinstance(problem.objective, cp.Maximize) else -1.0
        self.gain = -np.asarray(data["c"], dtype=float)
        self.offset = -float(inverse[-1][cp.settings.OFFSET])
        self.rows, self.row_high = _scaled(data["A"], np.asarray(data["b"], dtype=float))
        is_equal = np.arange(len(self.row_high)) < data["dims"].zero
        self.row_low = np.where(is_equal, self.row_high, -np.inf)
        self.low, self.high = (
            np.full(len(self.gain), missing) if data[key] is None else np.array(data[key], float)
            for key, missing in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
        )
        booleans = np.array(data["bool_vars_idx"], dtype=int)
        self.low[booleans] = np.maximum(self.low[booleans], 0)
        self.high[booleans] = np.minimum(self.high[booleans], 1)
        self.integers = np.append(booleans, data["int_vars_idx"]).astype(np.int32)

        # CVXPY swaps a variable with attributes for a plain one.
        swaps = [step[0] for step in inverse if isinstance(step, tuple) and len(step) == 3]
        self.variables, self._first = list(problem.variables()), {}
        for variable in self.variables:
            compiled = variable
            for swap in swaps:
                compiled = swap.get(compiled.id, compiled)
            self._first[variable.id] = data["param_prob"].var_id_to_col[compiled.id]
        self._add_columns([variable for variable in also if variable.id not in self._first])

    @property
    def is_well_scaled(self) -> bool:
        """Whether no coefficient is far smaller than the others of its row."""
        return bool(np.abs(self.rows.data).min(initial=1) >= SMALL)

    def columns(self, variable: cp.Variable) -> np.ndarray:
        """The column of each of a variable's entries, in its shape."""
        places = np.arange(variable.size).reshape(variable.shape, order="F")
        return self._first[variable.id] + places

    def expression(self, columns: Iterable[int]) -> cp.Expression:
        """These columns of the problem's own variables, in CVXPY."""
        wanted = sparse.eye_array(len(self.gain), format="csr")[list(columns)]
        parts = [(wanted[:, self.columns(v).ravel(order="F")], v) for v in self.variables]
        return cp.sum([part @ cp.vec(variable, order="F") for part, variable in parts if part.nnz])

    def unpack(self, x: np.ndarray) -> None:
        """Give the problem's variables the values of this solution."""
        x = np.clip(x, self.low, self.high)
        x[self.integers] = x[self.integers].round()
        for variable in self.variables:
            variable.save_value(x[self.columns(variable)])

    def _add_columns(self, variables: list[cp.Variable]) -> None:
        """Columns of zero or more, which no row mentions."""
        count = len(self.gain)
        for variable in variables:
            self._first[variable.id] = count
            count += variable.size
        added = np.zeros(count - len(self.gain))
        self.gain, self.low = np.append(self.gain, added), np.append(self.low, added)
        self.high = np.append(self.high, added + np.inf)
        self.rows.resize((len(self.row_high), count))
        self.variables += variables


def _scaled(matrix: sparse.sparray, sides: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """Divide each row by a power of two, which rounds nothing."""
    rows = sparse.csr_array(matrix, dtype=float, copy=True)
    row = np.repeat(np.arange(len(sides)), np.diff(rows.indptr))
    largest = np.zeros(len(sides))
    np.maximum.at(largest, row, np.abs(rows.data))
    scale = np.exp2(np.round(np.log2(np.where(largest > 0, largest, 1))))
    rows.data /= scale[row]
    rows.data[np.abs(rows.data) < RESIDUE] = 0
    rows.eliminate_zeros()
    return rows, sides / scale
