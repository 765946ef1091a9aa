"""A reservoir on its curves, stated so that the linear relaxation is close to the optimum.

It allows the same plans as the textbook form.
"""

from __future__ import annotations

from functools import cached_property

import cvxpy as cp
import numpy as np
from scipy import sparse

from fieldlib.model.pwl import CumulativeLambdas, filled
from fieldlib.model.region import Region
from fieldlib.model.set_curves import SegmentUse
from fieldlib.model.textbook import depletion
from fieldlib.model.variables import Variables
from fieldlib.model.well_sets import set_quantities, wells_of_set


class TightReservoir:
    """The ``constraints`` of reservoir r within a region.

    ``relaxed`` leaves out the booleans of ``cum_oil``, for a search that branches on its lambdas.
    """

    def __init__(self, region: Region, r: int, x: Variables) -> None:
        reservoir, corners = region.reservoir, Corners(region)
        self.cum_oil = cum_oil = CumulativeLambdas(
            reservoir.breakpoints, region.least, region.most, f"[{reservoir.name}]"
        )
        weights, one_set = drilled_sets(corners, r, x)
        if len(reservoir.curves) == 1:
            volumes = depletion(reservoir, r, cum_oil, x) + potential(corners, cum_oil)
        else:
            use = SegmentUse(reservoir, corners.segments_in_reach())
            volumes = use.depletion(r, cum_oil.fill, corners.by_set, x)
            volumes += potential_by_family(corners, use)
        shared = [
            *volumes,
            *one_set,
            *wells_of_set(reservoir, weights, x),
            *set_quantities(r, weights, corners.by_set, x),
            *growing_sets(region, weights),
            *table_lookup(corners, r, cum_oil, x),
        ]
        self.constraints = shared + cum_oil.constraints
        self.relaxed = shared + cum_oil.order


class Corners:
    """The two-dimensional lambdas: a weight on each corner (year, set, cumulative oil)."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self.year, self.well_set, self.oil = region.corners
        self.weights = cp.Variable(
            max(len(self.oil), 1), name=f"lambda[{region.reservoir.name}]", nonneg=True
        )
        self.ends = self.oil + region.reservoir.potential_at(self.well_set, self.oil)
        self.family = region.reservoir.family[self.well_set]

    def by_year(self, values: np.ndarray) -> cp.Expression:
        """[year, j]: the weighted sum of ``values[corner, j]`` over each year's corners."""
        corner, j = np.nonzero(values)
        return self._sum(corner, j, values[corner, j], values.shape[1])

    @cached_property
    def by_set(self) -> cp.Expression:
        """[year, set]: the weight of each set that is at work."""
        corner = np.arange(len(self.oil))
        return self._sum(corner, self.well_set, np.ones(len(corner)), self.region.sets.shape[1])

    def oil_beyond(self) -> np.ndarray:
        """[corner, j]: the oil beyond breakpoint j that a year at full rate gives."""
        points = self.region.reservoir.breakpoints[:-1]
        before, after = (np.maximum(oil[:, None] - points, 0) for oil in (self.oil, self.ends))
        return np.asarray(after - before)

    def segments_in_reach(self) -> np.ndarray:
        """[year, family, segment]: whether it lies between the corners and the most they reach."""
        reservoir = self.region.reservoir
        shape = (len(self.region.sets), len(reservoir.curves))
        low, high = np.full(shape, np.inf), np.full(shape, -np.inf)
        np.minimum.at(low, (self.year, self.family), self.oil)
        np.maximum.at(high, (self.year, self.family), self.ends)
        high, points = np.minimum(high, self.region.most[1:, None]), reservoir.breakpoints
        return np.asarray((points[1:] > low[..., None]) & (points[:-1] < high[..., None]))

    def _sum(self, corner: np.ndarray, j: np.ndarray, data: np.ndarray, n: int) -> cp.Expression:
        years = len(self.region.sets)
        places = (self.year[corner] + years * j, corner)
        matrix = sparse.csc_array((data, places), shape=(years * n, self.weights.size))
        return cp.reshape(matrix @ self.weights, (years, n), order="F")


def drilled_sets(
    corners: Corners, r: int, x: Variables
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """[year, set]: the weight of each drilled set, and the rule that they sum to 1 (3.40).

    A set is drilled if it is at work, or stands idle since the reservoir has closed.
    """
    region, weights = corners.region, corners.by_set
    years, sure = len(region.sets), region.open_years
    if sure == years:
        return weights, []
    most = region.sets * (np.arange(years) >= sure)[:, None].astype(float)
    idle = cp.Variable(most.shape, name=f"idle[{region.reservoir.name}]", bounds=[0 * most, most])
    return weights + idle, [cp.sum(idle, axis=1) == x.operating[r, 0] - x.operating[r]]


def growing_sets(region: Region, weights: cp.Expression) -> list[cp.Constraint]:
    """A cut: the weight of "at least c wells" never falls, for no well is taken away (3.22).

    Where the sets in use form one chain, `wells_stay` already says so.
    """
    reservoir, used = region.reservoir, region.sets.any(axis=0)
    counts = np.unique(reservoir.count[used])[1:]
    within = reservoir.within[np.ix_(used, used)]
    if len(region.sets) == 1 or not len(counts) or (within | within.T).all():
        return []
    at_least = weights @ (reservoir.count[:, None] >= counts).astype(float)
    return [np.diff(np.eye(len(region.sets)), axis=0) @ at_least >= 0]


def table_lookup(
    corners: Corners, r: int, cum_oil: CumulativeLambdas, x: Variables
) -> list[cp.Constraint]:
    """The corners' weights add up to the lambdas of the cumulative oil (3.51).

    They sum to 1 while the reservoir operates, and give the leaner half of each load.
    """
    reservoir, sure = corners.region.reservoir, corners.region.open_years
    lambdas = -np.diff(filled(reservoir.breakpoints, corners.oil), prepend=1.0, append=0.0)
    rules = [
        corners.by_year(np.ones((len(corners.oil), 1)))[:, 0] == x.operating[r],
        corners.by_year(lambdas)[:sure, 1:] == cum_oil.weights[:sure, 1:],
    ]
    lean = zip(x.lean.values(), reservoir.lean_at(corners.well_set, corners.oil), strict=True)
    rules += [corners.by_year(values[:, None])[:, 0] == variable[r] for variable, values in lean]
    if sure < x.open.size:
        rules.append(corners.by_year(lambdas)[sure:] <= cum_oil.weights[sure:-1])
    return rules


def potential(corners: Corners, cum_oil: CumulativeLambdas) -> list[cp.Constraint]:
    """q[n] <= f(wells[n]) Q(Np[n]) (3.19), for the oil beyond each breakpoint j: the reach cuts.

    For j = 0 this is the potential itself. Proof of the others: a plan's corners lie on one
    segment, where N + potential(N) is straight. The oil beyond j after the year is at most
    max(0, N + potential(N) - N[j]), which is convex, so at most its mean over the corners. The
    oil beyond j before the year is straight on the segment, so it equals its mean.
    """
    widths = np.diff(corners.region.reservoir.breakpoints)
    beyond = cum_oil.fill @ (np.tri(len(widths)) * widths[:, None])
    rise = np.diff(np.eye(beyond.shape[0]), axis=0)
    return [rise @ beyond <= corners.by_year(corners.oil_beyond())]


def potential_by_family(corners: Corners, use: SegmentUse) -> list[cp.Constraint]:
    """The reach cuts of `potential`, for the oil and the corners of each family alone.

    Proof: in a plan, one family has all of a year's oil and all of its corners' weight.
    """
    entry = np.full(use.shape, -1)
    entry[use.year, use.family, use.segment] = np.arange(len(use.year))
    rows, reach = entry[corners.year, corners.family], corners.oil_beyond()
    corner, j = np.nonzero((rows >= 0) & (reach != 0))
    shape = (len(use.year), corners.weights.size)
    matrix = sparse.csr_array((reach[corner, j], (rows[corner, j], corner)), shape)
    return [use.oil_beyond() <= matrix @ corners.weights]
