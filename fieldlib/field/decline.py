"""The decline of wide-open wells, and the breakpoints that a yearly model needs to follow it.

Volumes are those of the main phase. ``potential[l, k]`` is that of well set l at breakpoint k, as
the volume of a year at that rate.
"""

from __future__ import annotations

import numpy as np

# A year's most oil is interpolated between breakpoints. It may be out by this share of itself, and
# by this share of the reserves, which spares the tail. Together they cost about 0.2 % of an NPV.
OF_THE_YEAR, OF_THE_RESERVES = 0.015, 0.001
MOST_HALVINGS = 3


def wide_open(
    points: np.ndarray, potential: np.ndarray, start: np.ndarray, years: float
) -> np.ndarray:
    """[l, j]: dNp/dt = Q(Np), solved for so many ``years`` from each ``start[l, j]``.

    On a straight segment the rate is exponential in time. Past the last breakpoint a falling Q goes
    on falling, so that a year's oil is straight on the last segment. Depletion stops the oil there.
    """
    from scipy.special import exprel

    slopes = np.diff(potential) / np.diff(points)
    slopes = np.hstack([slopes, np.minimum(slopes[:, -1:], 0)])
    ends, end_rates = np.append(points[1:], np.inf), np.pad(potential[:, 1:], ((0, 0), (0, 1)))
    row = np.arange(len(potential))[:, None]
    at = start + np.zeros(row.shape)
    k, time_left = np.searchsorted(points, at, "right") - 1, np.full(at.shape, float(years))
    while time_left.any():
        rate = np.maximum(potential[row, k] + slopes[row, k] * (at - points[k]), 0)
        last, crossing = end_rates[row, k], np.full(at.shape, np.inf)
        flows = (rate > 0) & (last > 0)
        mean_rate = rate[flows] * exprel(np.log(last[flows]) - np.log(rate[flows]))
        crossing[flows] = (ends[k] - at)[flows] / mean_rate
        crosses, spent = crossing < time_left, np.minimum(crossing, time_left)
        gained = rate * spent * exprel(slopes[row, k] * spent * (rate > 0))
        at, k, time_left = np.where(crosses, ends[k], at + gained), k + crosses, time_left - spent
    return np.asarray(at - start)


def enough_breakpoints(
    points: np.ndarray, potential: np.ndarray, reserves: np.ndarray
) -> np.ndarray:
    """These breakpoints, and more wherever a year's oil bends between them.

    That is so ahead of each bend of the potential. Set l stops at ``reserves[l]``.
    """
    found = points
    for _ in range(MOST_HALVINGS):
        middles = (found[1:] + found[:-1]) / 2
        at_ends, exact = (wide_open(points, potential, at, 1) for at in (found, middles))
        error = np.abs((at_ends[:, 1:] + at_ends[:, :-1]) / 2 - exact)
        is_out = error > OF_THE_YEAR * exact + OF_THE_RESERVES * points[-1]
        if not (is_out := (is_out & (middles + exact < reserves[:, None])).any(axis=0)).any():
            break
        found = np.union1d(found, middles[is_out])
    return found
