"""What flows when a field is drilled and produced as decided."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fieldlib.field import Assumptions, Curves, Field, WellSet
from fieldlib.replay.decisions import Decisions


@dataclass(frozen=True, eq=False)
class Flows:
    """Rates and potentials by [reservoir, year]; cumulatives by [reservoir, start of year].

    ``well_sets[r][n]`` is None where the wells are no set of the reservoir's table.
    """

    oil_rate: np.ndarray
    water_rate: np.ndarray
    gas_rate: np.ndarray
    potential: np.ndarray
    cum_oil: np.ndarray
    cum_water: np.ndarray
    cum_gas: np.ndarray
    well_sets: list[list[WellSet | None]]
    factor: np.ndarray
    wells: np.ndarray
    open: np.ndarray
    pipeline_km: float
    capacity: np.ndarray


def replay_physics(field: Field, decisions: Decisions) -> Flows:
    """Follow each reservoir down its curves, whether or not the decisions keep the rules."""
    a, curves, oil_rate = field.assumptions, field.scaled_curves, decisions.oil_rate
    is_open = np.array(a.calendar) <= (decisions.last_year or -math.inf)
    started = [{w for w, first in decisions.first_year.items() if first <= y} for y in a.calendar]
    wells, well_sets = [], []
    for reservoir in field.reservoirs:
        table = {frozenset(well_set.wells): well_set for well_set in reservoir.well_sets}
        drilled = [frozenset(names.intersection(reservoir.wells)) for names in started]
        wells.append([len(names) for names in drilled])
        well_sets.append([table.get(names) for names in drilled])
    factor = np.array([[s.factor if s else 0.0 for s in row] for row in well_sets]) * is_open

    cum_oil = np.pad(oil_rate.cumsum(axis=1), ((0, 0), (1, 0))) * a.producing_days / 1e6
    pairs = list(zip(cum_oil, curves, strict=True))
    cum_water = np.array([np.interp(out, c.cum_oil, c.cum_water) for out, c in pairs])
    cum_gas = np.array([np.interp(out, c.cum_oil, c.cum_gas) for out, c in pairs])
    water_rate = np.diff(cum_water) * 1e6 / a.producing_days
    gas_rate = np.diff(cum_gas) * 1e3 / a.producing_days
    potential = [
        [_potential(c, a, f, start) for f, start in zip(factors, out, strict=False)]
        for (out, c), factors in zip(pairs, factor, strict=True)
    ]

    peaks = [rate.sum(axis=0).max() for rate in (oil_rate, water_rate, gas_rate)]
    least = np.maximum(peaks, [a.min_oil_capacity, a.min_water_capacity, a.min_gas_capacity])
    return Flows(
        oil_rate=oil_rate,
        water_rate=water_rate,
        gas_rate=gas_rate,
        potential=np.array(potential),
        cum_oil=cum_oil,
        cum_water=cum_water,
        cum_gas=cum_gas,
        well_sets=well_sets,
        factor=factor,
        wells=np.array(wells) * is_open,
        open=is_open,
        pipeline_km=sum(row[-1].pipeline_km for row in well_sets if row[-1]),
        capacity=least * is_open[0] if decisions.capacity is None else np.array(decisions.capacity),
    )


def _potential(curves: Curves, a: Assumptions, factor: float, cum_oil: float) -> float:
    """The highest mean rate of a year that starts at ``cum_oil``, by the field's decline rule."""
    if a.decline == "start_of_year" or factor == 0:
        return float(factor * np.interp(cum_oil, curves.cum_oil, curves.potential))
    left = min(max(int(np.searchsorted(curves.cum_oil, cum_oil)) - 1, 0), len(curves.cum_oil) - 2)
    means = [_mean_rate(curves, k, factor, a.producing_days) for k in (left, left + 1)]
    return float(np.interp(cum_oil, curves.cum_oil[left : left + 2], means))


def _mean_rate(curves: Curves, start: int, factor: float, days: float) -> float:
    """The mean rate of wells left wide open from breakpoint ``start``.

    On a straight segment the rate is exponential in time. Past the last breakpoint it goes on
    falling, or is held if it rose, since the limit on cumulative oil is a rule of its own.
    """
    produced, days_left = 0.0, days
    for k in range(start, len(curves.cum_oil) - 1):
        rate, next_rate = factor * curves.potential[k], factor * curves.potential[k + 1]
        if rate == 0:
            return produced / days
        volume = (curves.cum_oil[k + 1] - curves.cum_oil[k]) * 1e6
        growth = (next_rate - rate) / volume
        if growth == 0:
            needed = volume / rate
        else:
            needed = _log_ratio(next_rate, rate) / growth if next_rate else math.inf
        if needed >= days_left:
            worth = math.expm1(growth * days_left) / growth if growth else days_left
            return (produced + rate * worth) / days
        produced, days_left = produced + volume, days_left - needed
    drop = min(curves.potential[-1] - curves.potential[-2], 0.0)
    fall = factor * drop / (curves.cum_oil[-1] - curves.cum_oil[-2]) / 1e6
    worth = math.expm1(fall * days_left) / fall if fall else days_left
    return (produced + factor * curves.potential[-1] * worth) / days


def _log_ratio(after: float, before: float) -> float:
    """log(after / before), exact both for nearly equal rates and for very unequal ones."""
    change = (after - before) / before
    return math.log1p(change) if abs(change) < 0.5 else math.log(after) - math.log(before)
