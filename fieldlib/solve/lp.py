"""Linear programs on HiGHS, for the searches that solve many small ones."""

from __future__ import annotations

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from fieldlib.errors import NoPlanError


class LinearProgram(NamedTuple):
    """Maximise ``gain @ x + offset`` within the columns' bounds and the rows'."""

    gain: np.ndarray
    low: np.ndarray
    high: np.ndarray
    rows: sparse.csr_array
    row_low: np.ndarray
    row_high: np.ndarray
    offset: float


def load_highs(
    gain: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    rows: sparse.sparray,
    row_low: np.ndarray,
    row_high: np.ndarray,
    offset: float = 0.0,
    **options: Any,
) -> highspy.Highs:
    """A silent HiGHS, holding a linear program to maximise."""
    highs = highspy.Highs()
    options = {"output_flag": False, "parallel": "off", "small_matrix_value": 1e-12, **options}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    columns = rows if isinstance(rows, sparse.csc_array) else sparse.csc_array(rows)
    highs.passModel(
        len(gain), len(row_low), columns.nnz, int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMaximize), offset, gain, low, high, row_low, row_high,
        columns.indptr, columns.indices, columns.data, np.zeros(len(gain), np.int32),
    )  # fmt: skip
    return highs


def make_integer(highs: highspy.Highs, columns: np.ndarray) -> None:
    """Let these columns take whole numbers alone."""
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))


def solved(highs: highspy.Highs) -> bool:
    """Run HiGHS, and tell if it found the optimum."""
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def optimum(highs: highspy.Highs) -> highspy.HighsSolution:
    """The solution of a linear program that must have one. A failed run is tried afresh."""
    if not solved(highs):
        highs.clearSolver()
        highs.setOptionValue("solver", "simplex")
        if not solved(highs):
            reason = highs.modelStatusToString(highs.getModelStatus())
            raise NoPlanError(f"HiGHS could not solve a linear program: {reason}")
    return highs.getSolution()


def has_solution(highs: highspy.Highs) -> bool:
    """Tell if HiGHS holds a feasible solution. At a limit it may hold mere zeros."""
    return bool(highs.getInfo().primal_solution_status == int(highspy.kSolutionStatusFeasible))


def is_infeasible(highs: highspy.Highs) -> bool:
    """Tell if HiGHS has proven that there is no solution."""
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible)
