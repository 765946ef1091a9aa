"""Which wells a reservoir has in each year. Both forms of a reservoir share these rules."""

from __future__ import annotations

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from fieldlib.model.reservoir import ReservoirArrays
from fieldlib.model.variables import Variables, yearly_change


def wells_stay(x: Variables) -> list[cp.Constraint]:
    """zw[n] - zw[n-1] >= 0 (3.21): a drilled well stays."""
    return [yearly_change(x.open.size) @ x.drilled >= 0]


def wells_started(reservoirs: Sequence[ReservoirArrays], x: Variables) -> list[cp.Constraint]:
    """Nw[r, n] = sum of zw[n] (3.29), and the wells that start in a year are its rise."""
    belongs = np.zeros((x.drilled.shape[1], len(reservoirs)))
    for r, reservoir in enumerate(reservoirs):
        belongs[reservoir.wells, r] = 1
    return [x.started == (yearly_change(x.open.size) @ x.drilled @ belongs).T]


def wells_of_set(
    reservoir: ReservoirArrays, weights: cp.Expression, x: Variables
) -> list[cp.Constraint]:
    """zw[n] = sum of lambda[n, l] zw[l] (3.33 to 3.50): the wells are those of the year's set.

    The ``weights[year, l]`` need not be booleans: a mix of sets that gives each well a weight of
    0 or 1 is one set alone.
    """
    return [weights @ reservoir.members.astype(float) == x.drilled[:, reservoir.wells]]


def pipeline_length(
    reservoir: ReservoirArrays, r: int, weights: cp.Expression, x: Variables
) -> list[cp.Constraint]:
    """Pipe[r] = sum of lambda[l] Pl[l] (3.55), in km, for the set of the last year."""
    return [weights[-1] @ reservoir.pipeline == x.pipeline[r]]
