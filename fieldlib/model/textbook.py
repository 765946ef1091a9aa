"""A reservoir on its curves, as the thesis states it: booleans for segments and for well sets."""

from __future__ import annotations

import cvxpy as cp
import numpy as np
from scipy import sparse

from fieldlib.model.pwl import CumulativeLambdas, Lambdas
from fieldlib.model.reservoir import ReservoirArrays
from fieldlib.model.set_curves import SegmentUse
from fieldlib.model.variables import Variables
from fieldlib.model.well_sets import set_quantities, wells_of_set


def textbook_reservoir(reservoir: ReservoirArrays, r: int, x: Variables) -> list[cp.Constraint]:
    """All constraints of reservoir r, with no cut and no pruning."""
    years, (sets, points) = x.open.size, reservoir.potential.shape
    cum_oil = Lambdas(years + 1, points, f"[{reservoir.name}]")
    chosen = cp.Variable((years, sets), name=f"set[{reservoir.name}]", boolean=True)
    table = cp.Variable((years, sets * points), name=f"table[{reservoir.name}]", nonneg=True)
    at_work = table @ sparse.kron(sparse.eye_array(sets), np.ones((points, 1)), format="csc")
    if len(reservoir.curves) == 1:
        volumes = depletion(reservoir, r, cum_oil, x)
    else:
        every = np.ones((years, len(reservoir.curves), points - 1), bool)
        volumes = SegmentUse(reservoir, every).depletion(r, cum_oil.fill, at_work, x)
    return [
        *cum_oil.constraints,
        *starts_full(cum_oil),
        *volumes,
        *one_set_a_year(r, chosen, x),
        *wells_of_set(reservoir, chosen, x),
        *set_quantities(r, chosen, at_work, x),
        *table_lookup(reservoir, r, table, chosen, cum_oil, x),
        *potential(reservoir, r, table, x),
    ]


def starts_full(cum_oil: Lambdas) -> list[cp.Constraint]:
    """Np[0] = 0 (3.27): all the weight starts on the first breakpoint."""
    return [cum_oil.weights[0, 0] == 1]


def depletion(
    reservoir: ReservoirArrays, r: int, cum_oil: Lambdas | CumulativeLambdas, x: Variables
) -> list[cp.Constraint]:
    """Np[n+1] = Np[n] + 365 q[n], and likewise for every stream (3.28, 3.53, 3.54).

    So a year's volume is the rise of the stream's cumulative curve over that year.
    """
    rise = np.diff(np.eye(x.open.size + 1), axis=0)
    return [
        volume[r] == rise @ cum_oil.at(curve)
        for volume, curve in zip(x.volume.values(), reservoir.curves[0], strict=True)
    ]


def one_set_a_year(r: int, chosen: cp.Expression, x: Variables) -> list[cp.Constraint]:
    """The sum of lambda[n, l] is 1 (3.40), or 0 in a field that is not developed."""
    return [cp.sum(chosen, axis=1) == x.operating[r, 0]]


def table_lookup(
    reservoir: ReservoirArrays,
    r: int,
    table: cp.Variable,
    chosen: cp.Variable,
    cum_oil: Lambdas,
    x: Variables,
) -> list[cp.Constraint]:
    """The lambdas[n, l, k] lie on the year's set and around its cumulative oil (3.51, 3.52).

    They sum to 1 while the reservoir operates.
    """
    sets, points = reservoir.potential.shape
    by_set = table @ sparse.kron(sparse.eye_array(sets), np.ones((points, 1)), format="csc")
    by_point = table @ sparse.kron(np.ones((sets, 1)), sparse.eye_array(points), format="csc")
    return [
        cp.sum(table, axis=1) == x.operating[r],
        by_set <= chosen,
        by_point <= cum_oil.weights[:-1],
    ]


def potential(
    reservoir: ReservoirArrays, r: int, table: cp.Variable, x: Variables
) -> list[cp.Constraint]:
    """q[n] <= f(wells[n]) Q(Np[n]) (3.19, 3.51), with both sides as a year's volume.

    The leaner half of each load is looked up in the same way.
    """
    oil = list(x.volume.values())[reservoir.main]
    lean = zip(x.lean.values(), reservoir.lean, strict=True)
    return [
        oil[r] <= table @ reservoir.potential.ravel(),
        *(variable[r] == table @ values.ravel() for variable, values in lean),
    ]
