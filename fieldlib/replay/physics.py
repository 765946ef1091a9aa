"""What flows when a field is drilled and produced as decided."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from fieldlib.field import Assumptions, Curves, Field, WellSet
from fieldlib.field.drainage import Drainage
from fieldlib.field.streams import RATE_UNITS, STREAMS
from fieldlib.replay.decisions import Decisions


def _unset() -> np.ndarray:
    return np.zeros((0, 0))


@dataclass(frozen=True, eq=False)
class Flows:
    """Rates and potentials by [reservoir, year]; cumulatives by [reservoir, start of year].

    ``potential`` is that of each reservoir's main phase, and ``wells`` are the producers at work.
    ``well_sets[r][n]`` and ``drainages[r][n]`` are None where the wells are no set of the
    reservoir's table. ``capacity`` is the first of each of the field's streams, and ``added``
    [stream, year] what expansions have brought by then. ``operating`` is by [reservoir, year].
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
    water_injected_rate: np.ndarray = dataclasses.field(default_factory=_unset)
    gas_injected_rate: np.ndarray = dataclasses.field(default_factory=_unset)
    cum_water_injected: np.ndarray = dataclasses.field(default_factory=_unset)
    cum_gas_injected: np.ndarray = dataclasses.field(default_factory=_unset)
    injectors: np.ndarray = dataclasses.field(default_factory=_unset)
    drainages: list[list[Drainage | None]] = dataclasses.field(default_factory=list)
    operating: np.ndarray = dataclasses.field(default_factory=_unset)
    added: np.ndarray = dataclasses.field(default_factory=_unset)

    @property
    def capacity_by_year(self) -> np.ndarray:
        """[stream, year]: the first capacity and the expansions."""
        return np.asarray(self.capacity[:, None] + self.added)

    def rate(self, stream: str) -> np.ndarray:
        """[reservoir, year]: a stream's rate."""
        return np.asarray(getattr(self, f"{stream}_rate"))

    def cumulative(self, stream: str) -> np.ndarray:
        """[reservoir, start of year]: a stream's volume so far."""
        return np.asarray(getattr(self, f"cum_{stream}"))


def replay_physics(field: Field, decisions: Decisions) -> Flows:
    """Follow each reservoir down its curves, whether or not the decisions keep the rules."""
    a = field.assumptions
    is_open = np.array(a.calendar) <= (decisions.last_year or -math.inf)
    started = [{w for w, first in decisions.first_year.items() if first <= y} for y in a.calendar]
    wells, injectors, drainages, potential = [], [], [], []
    rates = np.zeros((len(STREAMS), *decisions.oil_rate.shape))
    for r, reservoir in enumerate(field.reservoirs):
        table = {(frozenset(way.well_set.wells), way.mechanism): way for way in field.drainages[r]}
        drilled = [frozenset(names.intersection(reservoir.wells)) for names in started]
        mechanism = decisions.mechanism.get(reservoir.name, "")
        ways = [table.get((names, mechanism if names else "")) for names in drilled]
        curves = [(way or field.drainages[r][0]).curves for way in ways]
        rates[:, r], out = _stream_rates(curves, decisions.oil_rate[r], a)
        potential.append([_potential(way, a, at) for way, at in zip(ways, out[:-1], strict=True)])
        own = [name for names in reservoir.injectors.values() for name in names]
        injectors.append([len(names.intersection(own)) for names in started])
        wells.append([len(names) for names in drilled])
        drainages.append(ways)

    by_stream: dict[str, np.ndarray] = {}
    for (name, rate_unit), rate in zip(STREAMS, rates, strict=True):
        so_far = np.pad(rate.cumsum(axis=1), ((0, 0), (1, 0))) * a.producing_days * rate_unit / 1e6
        by_stream |= {f"{name}_rate": rate, f"cum_{name}": so_far}
    steps = {name: decisions.expansions.get(name, {}) for name, _ in field.streams}
    added = {name: np.cumsum([own.get(y, 0.0) for y in a.calendar]) for name, own in steps.items()}
    peaks = {name: (by_stream[f"{name}_rate"].sum(axis=0) - added[name]).max() for name in added}
    ends = [[decisions.closed.get(reservoir.name, math.inf)] for reservoir in field.reservoirs]
    operating = is_open & (np.array(a.calendar) <= np.array(ends))
    least = np.array([max(peak, a.min_capacity(name)) for name, peak in peaks.items()])
    for s, size in enumerate(a.installed(name) for name in peaks):
        if size is not None and least[s] < size * (1 + 1e-6):  # rounding is no debottlenecking
            least[s] = size
    return Flows(
        potential=np.array(potential) * operating,
        well_sets=[[way.well_set if way else None for way in ways] for ways in drainages],
        drainages=drainages,
        factor=np.array([[way.factor if way else 0.0 for way in ways] for ways in drainages])
        * operating,
        wells=np.array(wells) * operating,
        injectors=np.array(injectors) * operating,
        open=is_open,
        operating=operating,
        added=np.array(list(added.values())),
        pipeline_km=sum(ways[-1].well_set.pipeline_km for ways in drainages if ways[-1]),
        capacity=least * is_open[0] if decisions.capacity is None else np.array(decisions.capacity),
        **by_stream,
    )


def _stream_rates(
    curves: list[Curves], main_rate: np.ndarray, a: Assumptions
) -> tuple[np.ndarray, np.ndarray]:
    """[stream, year]: the rise of each year's curves over that year's part of the main phase.

    The main phase's cumulative volume at the start of each year comes with it.
    """
    main, per_day = curves[0].main_phase, 1e6 / a.producing_days
    out = np.append(0, main_rate.cumsum()) * RATE_UNITS[main] / per_day
    rates = np.zeros((len(STREAMS), len(curves)))
    for own in {id(own): own for own in curves}.values():
        years = np.array([other is own for other in curves])
        for s, (name, rate_unit) in enumerate(STREAMS):
            rise = np.diff(np.interp(out, own.breakpoints, own.cumulative(name)))
            rates[s, years] = (main_rate if name == main else rise * per_day / rate_unit)[years]
    return rates, out


def _potential(way: Drainage | None, a: Assumptions, out: float) -> float:
    """The highest mean rate of a year that starts with this much out, by the field's decline rule.

    It is straight between breakpoints. A set that recovers less than the others stops at its end.
    """
    if way is None or way.factor == 0:
        return 0.0
    if way.whole:
        return _potential(way.whole, a, way.produced + out)
    curves, points = way.curves, way.curves.breakpoints
    days = a.producing_days * RATE_UNITS[curves.main_phase]  # a year's Sm3 for a unit of rate
    left = min(max(int(np.searchsorted(points, out)) - 1, 0), len(points) - 2)
    means = []
    for k in (left, left + 1):
        held = a.decline == "start_of_year"
        mean = way.factor * curves.potential[k] if held else _mean_rate(curves, k, way.factor, days)
        room = max(way.reserves - points[k], 0) * 1e6 / days
        means.append(min(mean, room) if way.reserves < points[-1] else mean)
    return float(np.interp(out, points[left : left + 2], means))


def _mean_rate(curves: Curves, start: int, factor: float, days: float) -> float:
    """The mean rate of wells left wide open from breakpoint ``start``.

    On a straight segment the rate is exponential in time. Past the last breakpoint it goes on
    falling, or is held if it rose, since the limit on cumulative oil is a rule of its own.
    """
    produced, days_left = 0.0, days
    for k in range(start, len(curves.breakpoints) - 1):
        rate, next_rate = factor * curves.potential[k], factor * curves.potential[k + 1]
        if rate == 0:
            return produced / days
        volume = (curves.breakpoints[k + 1] - curves.breakpoints[k]) * 1e6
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
    fall = factor * drop / (curves.breakpoints[-1] - curves.breakpoints[-2]) / 1e6
    worth = math.expm1(fall * days_left) / fall if fall else days_left
    return (produced + factor * curves.potential[-1] * worth) / days


def _log_ratio(after: float, before: float) -> float:
    """log(after / before), exact both for nearly equal rates and for very unequal ones."""
    change = (after - before) / before
    return math.log1p(change) if abs(change) < 0.5 else math.log(after) - math.log(before)
