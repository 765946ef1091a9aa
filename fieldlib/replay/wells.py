"""What a set of wells can give in a year, by following the potential segment by segment."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right

import numpy as np

from fieldlib.field import Assumptions
from fieldlib.field.drainage import Drainage
from fieldlib.field.streams import RATE_UNITS

LOADS = RATE_UNITS | {"liquid": 1.0}  # what can have a limit, with the Sm3/d in its unit of rate


def year_limits(way: Drainage | None, a: Assumptions, out: float) -> np.ndarray:
    """The most that a year can give if it starts with ``out`` MSm3 produced, as mean rates.

    The first is the main phase's over the whole year. Then come the `LOADS`, each over its own
    leaner half of the year. All are straight between breakpoints.
    """
    if way is None or way.factor == 0:
        return np.zeros(1 + len(LOADS))
    if way.whole:
        return year_limits(way.whole, a, way.produced + out)
    points = way.curves.breakpoints
    k = min(max(bisect_left(points, out) - 1, 0), len(points) - 2)
    share = min(max((out - points[k]) / (points[k + 1] - points[k]), 0), 1)
    return _at_breakpoint(way, a, k) * (1 - share) + _at_breakpoint(way, a, k + 1) * share


def _at_breakpoint(way: Drainage, a: Assumptions, k: int) -> np.ndarray:
    points = way.curves.breakpoints
    days = a.producing_days * RATE_UNITS[way.curves.main_phase] / 1e6  # MSm3 for a unit of rate
    start, limits = points[k], np.zeros(1 + len(LOADS))
    if a.decline == "start_of_year":
        volume = way.factor * way.curves.potential[k] * days
    else:
        volume = _produced(way, start, days)
    stops_early = way.reserves < points[-1]
    limits[0] = (min(volume, max(way.reserves - start, 0)) if stops_early else volume) / days
    if a.follows_days:
        halves = [(at, at + _produced(way, at, days / 2)) for at in (start, start + volume / 2)]
        leaner = np.minimum(*(_totals(way, end) - _totals(way, at) for at, end in halves))
        limits[1:] = leaner.clip(0) * 2e6 / a.producing_days / [*LOADS.values()]
    return limits


def _totals(way: Drainage, out: float) -> np.ndarray:
    """[load]: the MSm3 that have come with so much of the main phase. The last ratios go on."""
    points = way.curves.breakpoints
    k = max(bisect_left(points, min(out, way.reserves)), 1)
    share = (out - points[k - 1]) / (points[k] - points[k - 1])
    ends = {s: way.curves.cumulative(s)[k - 1 : k + 1] for s in RATE_UNITS}
    totals = {s: before + (after - before) * share for s, (before, after) in ends.items()}
    return np.array([*totals.values(), totals["oil"] + totals["water"]])


def _produced(way: Drainage, start: float, time: float) -> float:
    """What wells give that are left wide open from ``start``, for a ``time`` in MSm3 a unit rate.

    On a straight segment the rate is exponential in time. Past the last breakpoint it goes on
    falling, or is held if it rose, since the limit on cumulative oil is a rule of its own.
    """
    points, potential, out = way.curves.breakpoints, way.curves.potential, start
    for k in range(bisect_right(points, start) - 1, len(points)):
        before = min(k, len(points) - 2)
        rise = way.factor * (potential[before + 1] - potential[before])
        growth = (rise if k == before else min(rise, 0)) / (points[before + 1] - points[before])
        rate = way.factor * potential[k] + growth * (out - points[k])
        if rate <= 0:
            break
        needed = math.inf
        if k == before and (next_rate := way.factor * potential[k + 1]):
            gap = points[k + 1] - out
            needed = (
                gap / rate
                if next_rate == rate
                else gap * _log_ratio(next_rate, rate) / (next_rate - rate)
            )
        if needed >= time:
            return out - start + rate * (math.expm1(growth * time) / growth if growth else time)
        out, time = points[k + 1], time - needed
    return out - start


def _log_ratio(after: float, before: float) -> float:
    """log(after / before), exact both for nearly equal rates and for very unequal ones."""
    change = (after - before) / before
    return math.log1p(change) if abs(change) < 0.5 else math.log(after) - math.log(before)
