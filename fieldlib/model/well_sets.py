"""Which wells a reservoir has in each year. Both forms of a reservoir share these rules."""

from __future__ import annotations

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from fieldlib.model.reservoir import ReservoirArrays
from fieldlib.model.variables import Variables, yearly_change


def wells_stay(x: Variables) -> list[cp.Constraint]:
    """zw[n] - zw[n-1] >= 0 (3.21): a drilled well stays, and so does a mechanism."""
    return [yearly_change(x.open.size) @ x.chosen >= 0]


def closed_stays(x: Variables) -> list[cp.Constraint]:
    """A reservoir that closes before the field stays closed, and gets no more wells."""
    if not x.close_apart or x.open.size == 1:
        return []
    wells = np.array([[reservoir.count.max()] for reservoir in x.reservoirs])
    return [x.operating[:, 1:] <= x.operating[:, :-1], x.started <= cp.multiply(wells, x.operating)]


def wells_started(reservoirs: Sequence[ReservoirArrays], x: Variables) -> list[cp.Constraint]:
    """Nw[r, n] = sum of zw[n] (3.29), and the wells that start in a year are its rise."""
    belongs = np.zeros((x.chosen.shape[1], len(reservoirs)))
    for r, reservoir in enumerate(reservoirs):
        belongs[reservoir.choices, r] = reservoir.choices < x.drilled.shape[1]
    return [x.started == (yearly_change(x.open.size) @ x.chosen @ belongs).T]


def wells_of_set(
    reservoir: ReservoirArrays, weights: cp.Expression, x: Variables
) -> list[cp.Constraint]:
    """zw[n] = sum of lambda[n, l] zw[l] (3.33 to 3.50): the wells are those of the year's set.

    The ``weights[year, l]`` need not be booleans: a mix of sets that gives each well a weight of
    0 or 1 is one set alone.
    """
    own = np.eye(x.chosen.shape[1])[:, reservoir.choices]
    return [weights @ reservoir.members.astype(float) == x.chosen @ own]


def set_quantities(
    r: int, weights: cp.Expression, at_work: cp.Expression, x: Variables
) -> list[cp.Constraint]:
    """Pipe[r] = sum of lambda[l] Pl[l] (3.55), and likewise all else that follows from the set.

    ``weights[year, l]`` are those of the drilled set, and ``at_work`` is 0 after closing.
    """
    lambdas = {"drilled": weights, "at_work": at_work, "last": weights[-1]}
    return [lambdas[when] @ values[r] == variable[r] for variable, values, when in x.set_quantities]
