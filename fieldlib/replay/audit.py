"""The rules of a field, checked one by one on a replayed plan.

`CHECKS` has one for each of the model's rules, under the same name, and two for the reservoirs.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldlib.field import Field
from fieldlib.field.streams import RATE_UNITS
from fieldlib.replay.decisions import Decisions
from fieldlib.replay.money import (
    INVESTMENTS,
    Ledger,
    first_years,
    new_subsea,
    oil_equivalents,
    replay_money,
)
from fieldlib.replay.physics import Flows, replay_physics

# A year's volume may be out by this share of the reserves, which covers a solver's rounding.
TOLERANCE = 5e-6


def violations(field: Field, decisions: Decisions) -> list[str]:
    """List the rules that the decisions break. An empty list is a pass."""
    if malformed := list(_malformed(field, decisions)):
        return malformed
    plan = Replayed(field, decisions, replay_physics(field, decisions))
    return [complaint for check in CHECKS for complaint in check(plan)]


@dataclass(frozen=True, eq=False)
class Replayed:
    """What a check looks at."""

    field: Field
    decisions: Decisions
    flows: Flows

    @cached_property
    def ledger(self) -> Ledger:
        """The money."""
        return replay_money(self.field, self.decisions, self.flows)

    @cached_property
    def rate(self) -> dict[str, np.ndarray]:
        """Each stream's rate for the whole field, by year."""
        return {s.name: self.flows.rate(s.name).sum(axis=0) for s in self.field.streams}

    @cached_property
    def capacity(self) -> dict[str, float]:
        """Each stream's capacity."""
        return dict(zip(self.rate, self.flows.capacity, strict=True))

    @cached_property
    def capacity_by_year(self) -> dict[str, np.ndarray]:
        """Each stream's capacity with its expansions."""
        return dict(zip(self.rate, self.flows.capacity_by_year, strict=True))

    @cached_property
    def slack(self) -> dict[str, float]:
        """By how much each stream's rate may be out."""
        every = range(len(self.field.reservoirs))
        return {stream: self.slack_of(stream, *every) for stream in self.rate}

    def slack_of(self, stream: str, *reservoirs: int) -> float:
        """By how much a stream's rate from these reservoirs may be out."""
        total = 0.0
        for r in reservoirs:
            different = {id(way.curves): way.curves for way in self.field.drainages[r]}.values()
            total += max(curves.cumulative(stream)[-1] for curves in different) / RATE_UNITS[stream]
        return TOLERANCE * max(total, 1.0) * 1e6 / self.field.assumptions.producing_days

    def first(self, broken: np.ndarray, complaint: str) -> Iterator[str]:
        """The complaint with the first year in which it applies, if it does in any."""
        if broken.any():
            yield f"{complaint} in {self.field.assumptions.calendar[int(broken.argmax())]}"


def _malformed(field: Field, decisions: Decisions) -> Iterator[str]:
    calendar = field.assumptions.calendar
    if decisions.oil_rate.shape != (len(field.reservoirs), len(calendar)):
        yield "there must be one oil rate for each reservoir and year"
    elif not np.isfinite(decisions.oil_rate).all():
        yield "an oil rate is not a number"
    capacity = decisions.capacity
    streams = [stream.name for stream in field.streams]
    if capacity is not None and (len(capacity) != len(streams) or not np.isfinite(capacity).all()):
        yield f"the capacity must be a number for each of {', '.join(streams)}"
    known = {reservoir.name: reservoir.mechanisms for reservoir in field.reservoirs}
    for reservoir, mechanism in decisions.mechanism.items():
        if mechanism not in known.get(reservoir, ()):
            yield f"the field has no curves for {reservoir} under '{mechanism}'"
    for reservoir, year in decisions.closed.items():
        if reservoir not in known or year not in calendar:
            yield f"the field has no reservoir {reservoir} to close in {year}"
    for fluid, steps in decisions.expansions.items():
        if fluid not in field.assumptions.expansion_costs:
            yield f"the {fluid} capacity is raised later, which is not allowed"
        if not all(year in calendar and 0 < size < np.inf for year, size in steps.items()):
            yield f"an expansion for {fluid} is outside the plan's years, or is no amount"
    if not np.isfinite(decisions.extra_npv):
        yield "the extra NPV is not a number"
    if decisions.last_year is not None and decisions.last_year not in calendar:
        yield f"the last year, {decisions.last_year}, is outside the plan's years"
    for well, year in decisions.first_year.items():
        if well not in field.well_names:
            yield f"the field has no well {well}"
        if year not in calendar:
            yield f"well {well} starts in {year}, outside the plan's years"


def field_life(plan: Replayed) -> Iterator[str]:
    a, last = plan.field.assumptions, plan.decisions.last_year
    if last is None and (a.producing or not a.allow_no_development):
        yield "the field is not developed, which is not allowed"
    if last is not None and last < a.calendar[-1] and not a.abandonment:
        yield f"the field closes in {last}, but abandonment is off"
    for well, year in plan.decisions.first_year.items():
        if last is None or year > last:
            yield f"well {well} starts in {year}, when the field is closed"
    for reservoir, may_close in zip(plan.field.reservoirs, plan.field.may_close_alone, strict=True):
        if (end := plan.decisions.closed.get(reservoir.name)) is None:
            continue
        if not may_close or end > (last or 0):
            yield f"{reservoir.name} cannot close on its own in {end}"
        if any(plan.decisions.first_year.get(well, end) > end for well in reservoir.wells):
            yield f"a well of {reservoir.name} starts after it has closed in {end}"


def start_dates(plan: Replayed) -> Iterator[str]:
    a, starts = plan.field.assumptions, first_years(plan.field, plan.decisions)
    for own in (r for r in plan.field.reservoirs if r.name in starts and not r.wells_in_place):
        start = starts[own.name] - a.first_oil_delay  # as it was planned
        if not (own.earliest_start or start) <= start <= (own.latest_start or start):
            yield f"{own.name} starts in {start}, outside its dates"
        if start - own.lead_years < a.first_oil + 1 - len(a.capex_shares):
            yield f"{own.name} starts in {start}, within its lead time"


def rig(plan: Replayed) -> Iterator[str]:
    a, dates = plan.field.assumptions, dict(plan.decisions.first_year)
    dates = {well: year for well, year in dates.items() if well not in plan.field.wells_in_place}
    if a.predrilled_injectors is not None:
        early = [w for w in plan.field.injector_names if dates.get(w) == a.first_oil]
        if len(early) > a.predrilled_injectors:
            yield f"{len(early)} injectors start in {a.first_oil}, above predrilled_injectors"
        dates = {well: year for well, year in dates.items() if well not in early}
    for year, count in sorted(Counter(dates.values()).items()):
        if count > (slots := a.well_slots[year - a.first_oil]):
            yield f"{count} wells start in {year}, but the rig allows {slots:g}"


def injectors(plan: Replayed) -> Iterator[str]:
    a = plan.field.assumptions
    for r, reservoir in enumerate(plan.field.reservoirs):
        for stream, names in reservoir.injectors.items():
            dates = [plan.decisions.first_year.get(name, np.inf) for name in names]
            if dates != sorted(dates):
                yield f"{', '.join(names)} are not drilled in that order"
            most = (np.array(a.calendar)[:, None] >= dates).sum(axis=1) * a.injector_rate(stream)
            above = plan.flows.load(stream, slice(r, r + 1)) > most + plan.slack_of(stream, r)
            yield from plan.first(above, f"{reservoir.name} injects more than its injectors take")


def well_dates(plan: Replayed) -> Iterator[str]:
    delay = plan.field.assumptions.first_oil_delay
    for well in plan.field.wells if plan.decisions.last_year is not None else ():
        start = plan.decisions.first_year.get(well.name)
        if start is None:
            if well.forced:
                yield f"well {well.name} is forced, but not drilled"
        elif well.barred:
            yield f"well {well.name} is barred, but drilled"
        elif not (well.earliest or 0) <= start - delay <= (well.latest or start):
            yield f"well {well.name} starts in {start}, outside its dates"


def late_wells(plan: Replayed) -> Iterator[str]:
    for r, reservoir in enumerate(plan.field.reservoirs):
        out = plan.flows.cumulative(reservoir.curves.main_phase)[r]
        years = zip(
            plan.field.assumptions.calendar[1:], plan.flows.drainages[r], out[1:], strict=False
        )
        for year, before, so_far in years:
            for well, most in before.added_by.items() if before else ():
                is_chosen = (
                    plan.decisions.first_year.get(well) == year and not plan.field.well(well).forced
                )
                if is_chosen and so_far > most + TOLERANCE * max(out[-1], 1.0):
                    yield f"well {well} erases water or gas in {year}; see late_well_floor"


def wells_in_place(plan: Replayed) -> Iterator[str]:
    for reservoir in plan.field.reservoirs:
        for well in reservoir.wells_in_place:
            if plan.decisions.first_year.get(well) != plan.field.assumptions.first_oil:
                yield f"well {well} is in place, but the plan does not start with it"
        if reservoir.mechanism_in_place not in (None, plan.decisions.mechanism.get(reservoir.name)):
            yield f"{reservoir.name} is not drained by its mechanism in place"


def plant_in_place(plan: Replayed) -> Iterator[str]:
    a = plan.field.assumptions
    if not a.producing or a.debottlenecking:
        return
    for stream, capacity in plan.capacity.items():
        if (size := a.installed(stream)) is not None and capacity > size + plan.slack[stream]:
            yield f"the {stream} capacity is raised, but debottlenecking is off"
    for reservoir, new in zip(
        plan.field.reservoirs, new_subsea(plan.field, plan.flows), strict=True
    ):
        stated = reservoir.pipeline_in_place, reservoir.templates_in_place
        if any(more > 1e-6 and old is not None for more, old in zip(new, stated, strict=True)):
            yield f"{reservoir.name} gets more pipeline or templates, but debottlenecking is off"


def well_sets(plan: Replayed) -> Iterator[str]:
    is_developed = plan.decisions.last_year is not None
    for reservoir, sets in zip(plan.field.reservoirs, plan.flows.well_sets, strict=True):
        for year, well_set in zip(plan.field.assumptions.calendar, sets, strict=True):
            if is_developed and not (well_set and well_set.allowed):
                yield f"the wells of {reservoir.name} in {year} are no allowed set"
                break


def potential_and_depletion(plan: Replayed) -> Iterator[str]:
    flows = plan.flows
    for r, reservoir in enumerate(plan.field.reservoirs):
        main, reserves = (
            reservoir.curves.main_phase,
            plan.field.drainages[r][0].curves.breakpoints[-1],
        )
        rate = flows.rate(main)[r]
        above = rate > flows.potential[r] + plan.slack_of(main, r)
        beyond = flows.cumulative(main)[r, 1:] > reserves + TOLERANCE * max(reserves, 1.0)
        yield from plan.first(rate < 0, f"{reservoir.name} has a negative {main} rate")
        yield from plan.first(above, f"{reservoir.name} produces above its potential")
        yield from plan.first(beyond, f"{reservoir.name} produces more than its reserves")


def reservoir_rate_limits(plan: Replayed) -> Iterator[str]:
    for r, reservoir in enumerate(plan.field.reservoirs):
        if reservoir.max_oil_rate is not None:
            load = plan.flows.load("oil", slice(r, r + 1))
            above = load > reservoir.max_oil_rate + plan.slack_of("oil", r)
            yield from plan.first(above, f"{reservoir.name} produces above its own limit")


def capacities(plan: Replayed) -> Iterator[str]:
    for stream, capacity in plan.capacity_by_year.items():
        above = plan.flows.load(stream) > capacity + plan.slack[stream]
        yield from plan.first(above, f"the {stream} capacity is exceeded")


def expansions(plan: Replayed) -> Iterator[str]:
    a = plan.field.assumptions
    for fluid, steps in plan.decisions.expansions.items():
        for year, size in steps.items():
            if year < a.first_oil + a.expansion_lead_years:
                yield f"the {fluid} capacity is raised in {year}, within the lead time"
            if (module := a.module(fluid)) and abs(size / module - round(size / module)) > 1e-6:
                yield f"the {fluid} capacity is raised by part of a module in {year}"


def min_capacities(plan: Replayed) -> Iterator[str]:
    for stream, capacity in plan.capacity.items():
        least = plan.field.assumptions.min_capacity(stream)
        if plan.flows.open[0] and capacity < least - plan.slack[stream]:
            yield f"the {stream} capacity is below min_{stream}_capacity"


def min_plateau_years(plan: Replayed) -> Iterator[str]:
    main = plan.field.main_phase
    rate = plan.rate[main][: plan.field.assumptions.min_plateau_years]
    least = plan.capacity_by_year[main][: len(rate)] - plan.slack[main]
    yield from plan.first(rate < least, "the plateau is left")


def field_rate_limits(plan: Replayed) -> Iterator[str]:
    slack = plan.slack | {"liquid": plan.slack["oil"] + plan.slack["water"]}
    for name in ("oil", "water", "gas", "liquid"):
        limit = plan.field.assumptions.by_year(f"max_{name}_rate")
        above = plan.flows.load(name) > limit + slack[name]
        yield from plan.first(above, f"the {name} limit is exceeded")


def max_capex(plan: Replayed) -> Iterator[str]:
    if (limit := plan.field.assumptions.max_capex) is not None:
        capex = -plan.ledger.total(*INVESTMENTS).sum()
        if capex > limit + TOLERANCE * max(limit, 1.0):
            yield f"the CapEx is {capex:,.1f}, above max_capex"


def max_co2_intensity(plan: Replayed) -> Iterator[str]:
    if (limit := plan.field.assumptions.max_co2_intensity) is not None:
        kilograms = (plan.ledger.co2.sum() - plan.field.assumptions.co2_headroom) * 1e3
        barrels = oil_equivalents(plan.field, plan.flows, net=True)
        if kilograms > limit * (barrels + TOLERANCE * max(barrels, 1.0)) * 1e6:
            yield "the CO2 for each barrel is above max_co2_intensity"


CHECKS = [
    field_life,
    start_dates,
    rig,
    injectors,
    well_dates,
    late_wells,
    wells_in_place,
    plant_in_place,
    well_sets,
    potential_and_depletion,
    reservoir_rate_limits,
    capacities,
    expansions,
    min_capacities,
    min_plateau_years,
    field_rate_limits,
    max_capex,
    max_co2_intensity,
]
