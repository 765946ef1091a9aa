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
from fieldlib.replay.wells import LOADS, year_limits


def _unset() -> np.ndarray:
    return np.zeros((0, 0))


@dataclass(frozen=True, eq=False)
class Flows:
    """Rates and potentials by [reservoir, year]; cumulatives by [reservoir, start of year].

    ``potential`` is that of each reservoir's main phase, and ``wells`` are the producers at work.
    ``well_sets[r][n]`` and ``drainages[r][n]`` are None where the wells are no set of the
    reservoir's table. ``capacity`` is the first of each of the field's streams, and ``added``
    [stream, year] what expansions have brought by then. ``operating`` is by [reservoir, year].
    ``busier`` has the rate of each stream, and of the liquid, in the busier half of each year.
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
    busier: dict[str, np.ndarray] = dataclasses.field(default_factory=dict)

    @property
    def capacity_by_year(self) -> np.ndarray:
        """[stream, year]: the first capacity and the expansions."""
        return np.asarray(self.capacity[:, None] + self.added)

    def rate(self, stream: str) -> np.ndarray:
        """[reservoir, year]: a stream's rate."""
        if stream == "liquid":
            return np.asarray(self.oil_rate + self.water_rate)
        return np.asarray(getattr(self, f"{stream}_rate"))

    def load(self, stream: str, reservoirs: slice = slice(None)) -> np.ndarray:
        """[year]: the rate from these reservoirs that a capacity or a limit must cover."""
        mean = self.rate(stream)
        rates = mean, self.busier.get(stream, mean)
        return np.asarray(np.max([rate[reservoirs].sum(axis=0) for rate in rates], axis=0))

    def cumulative(self, stream: str) -> np.ndarray:
        """[reservoir, start of year]: a stream's volume so far."""
        return np.asarray(getattr(self, f"cum_{stream}"))


def replay_physics(field: Field, decisions: Decisions) -> Flows:
    """Follow each reservoir down its curves, whether or not the decisions keep the rules."""
    a = field.assumptions
    is_open = np.array(a.calendar) <= (decisions.last_year or -math.inf)
    started = [{w for w, first in decisions.first_year.items() if first <= y} for y in a.calendar]
    wells, injectors, drainages, limits = [], [], [], []
    rates = np.zeros((len(STREAMS), *decisions.oil_rate.shape))
    for r, reservoir in enumerate(field.reservoirs):
        table = {(frozenset(way.well_set.wells), way.mechanism): way for way in field.drainages[r]}
        drilled = [frozenset(names.intersection(reservoir.wells)) for names in started]
        mechanism = decisions.mechanism.get(reservoir.name, "")
        ways = [table.get((names, mechanism if names else "")) for names in drilled]
        curves = [(way or field.drainages[r][0]).curves for way in ways]
        rates[:, r], out = _stream_rates(curves, decisions.oil_rate[r], a)
        limits.append([year_limits(way, a, at) for way, at in zip(ways, out[:-1], strict=True)])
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
    ends = [[decisions.closed.get(reservoir.name, math.inf)] for reservoir in field.reservoirs]
    operating = is_open & (np.array(a.calendar) <= np.array(ends))
    potential, *leaner = np.moveaxis(np.array(limits), 2, 0) * operating
    flows = Flows(
        potential=potential,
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
        capacity=np.array(decisions.capacity or ()),
        **by_stream,  # type: ignore[arg-type]
    )
    if a.follows_days:
        busier = {s: 2 * flows.rate(s) - lean for s, lean in zip(LOADS, leaner, strict=True)}
        flows = dataclasses.replace(flows, busier=busier)
    if decisions.capacity is None:
        least = [_least_capacity(s, flows.load(s) - added[s], a) * is_open[0] for s in added]
        flows = dataclasses.replace(flows, capacity=np.array(least))
    return flows


def _least_capacity(stream: str, load: np.ndarray, a: Assumptions) -> float:
    least, installed = max(load.max(), a.min_capacity(stream)), a.installed(stream)
    is_rounding = installed is not None and least < installed * (1 + 1e-6)  # no debottlenecking
    return float(installed or 0 if is_rounding else least)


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
