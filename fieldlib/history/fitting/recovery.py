"""What fewer wells recover, and at which rates, from the curves of all wells."""

from __future__ import annotations

import dataclasses

import numpy as np
from scipy.optimize import isotonic_regression

from fieldlib.field import Curves, Reservoir, SetCurves
from fieldlib.history.fitting.fit import as_rows, rounded_curves

STEPS = 8  # even breakpoints that the smaller sets need, where the fit has none near
NEAR = 0.01  # of the reserves. Sets that end this near a breakpoint end there, for a smaller model


def without_rises(curves: Curves) -> Curves:
    """Level each rise of the potential with the dip before it, so that both take as long as before.

    A rise came from a new well or a repair, which a plan does not get at the same point.
    """
    rows = as_rows(curves)
    lengths = np.diff(rows[0])
    weights = np.append(lengths, 0) + np.append(0, lengths)
    rows[1] = 1 / isotonic_regression(1 / rows[1], weights=weights).x
    return rounded_curves(rows, curves.main_phase)


def with_recovery(reservoir: Reservoir, one_well_recovery: float) -> Reservoir:
    """Give each smaller well set the reservoir's curves, shrunk to what that set recovers.

    Of what N wells recover, n get s^(1/n - 1/N), where s is ``one_well_recovery``, as in a
    reservoir from volumes. They get at least their own share, which is their factor.
    """
    *smaller, largest = (well_set for well_set in reservoir.well_sets if well_set.wells)
    if one_well_recovery == 1 or not smaller:
        return reservoir
    rows = as_rows(reservoir.curves)
    points, total = rows[0], rows[0, -1]
    ends = {}
    for well_set in reversed(smaller):
        share = one_well_recovery ** (1 / len(well_set.wells) - 1 / len(largest.wells))
        end = max(share, well_set.factor) * total
        nearest = points[np.abs(points - end).argmin()]
        ends[well_set] = nearest if abs(nearest - end) < NEAR * total else end
        points = np.union1d(points, [ends[well_set]])
    even = np.linspace(0, total, STEPS + 1)
    apart = np.abs(even[:, None] - points).min(axis=1) > 0.4 * total / STEPS
    points = np.union1d(points, even[apart])

    set_curves = []
    for well_set in smaller:
        own, size = points[points <= ends[well_set]], ends[well_set] / total
        potential, *fluids = (np.interp(own / size, rows[0], row) for row in rows[1:])
        shrunk = np.array([own, well_set.factor * potential, *np.multiply(fluids, size)])
        curves = rounded_curves(shrunk, reservoir.curves.main_phase)
        set_curves.append(SetCurves(curves, len(well_set.wells)))
    set_curves.append(
        SetCurves(rounded_curves(rows, reservoir.curves.main_phase), len(largest.wells))
    )
    return dataclasses.replace(
        reservoir, curves=set_curves[-1].curves, set_curves=tuple(set_curves), well_curves=()
    )
