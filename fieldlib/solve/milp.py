"""Solving any CVXPY MILP with the solver that the settings name."""

from __future__ import annotations

import cvxpy as cp

from fieldlib.solve.highs import CAREFUL_OPTIONS, TIGHT_OPTIONS, solve_highs
from fieldlib.solve.matrix import Matrix
from fieldlib.solve.others import solve_other
from fieldlib.solve.settings import Outcome, Settings


def solve_milp(
    problem: cp.Problem, settings: Settings, *, tight: bool = True, careful: bool = False
) -> Outcome:
    """Solve, and leave the best solution in the problem's variables.

    An interrupt comes back as the status ``interrupted``, for the caller to raise again.
    ``tight`` picks the HiGHS options that suit cumulative lambdas. ``careful`` turns its presolve
    off, as a matrix does that is not well scaled.
    """
    matrix, options = Matrix(problem), TIGHT_OPTIONS if tight else {}
    if settings.solver != "HIGHS":
        return solve_other(matrix, settings, careful or not matrix.is_well_scaled)
    if careful or not matrix.is_well_scaled:
        options = options | CAREFUL_OPTIONS
    return solve_highs(matrix, settings, options)
