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
from fieldlib.field.streams import STREAMS
from fieldlib.replay.decisions import Decisions
from fieldlib.replay.money import INVESTMENTS, Ledger, oil_equivalents, replay_money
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
        return {s.name: getattr(self.flows, f"{s.name}_rate").sum(axis=0) for s in STREAMS}

    @cached_property
    def capacity(self) -> dict[str, float]:
        """Each stream's capacity."""
        return dict(zip(self.rate, self.flows.capacity, strict=True))

    @cached_property
    def slack(self) -> dict[str, float]:
        """By how much each stream's rate may be out."""
        slack = {}
        for name, rate_unit in STREAMS:
            total = sum(getattr(c, f"cum_{name}")[-1] for c in self.field.scaled_curves) / rate_unit
            slack[name] = TOLERANCE * max(total, 1.0) * 1e6 / self.field.assumptions.producing_days
        return slack

    def oil_slack(self, r: int) -> float:
        """By how much reservoir r's oil rate may be out."""
        reserves = self.field.scaled_curves[r].cum_oil[-1]
        return TOLERANCE * max(reserves, 1.0) * 1e6 / self.field.assumptions.producing_days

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
    if capacity is not None and (len(capacity) != 3 or not np.isfinite(capacity).all()):
        yield "the capacity must be three numbers"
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
    if last is None and not a.allow_no_development:
        yield "the field is not developed, which is not allowed"
    if last is not None and last < a.calendar[-1] and not a.abandonment:
        yield f"the field closes in {last}, but abandonment is off"
    for well, year in plan.decisions.first_year.items():
        if last is None or year > last:
            yield f"well {well} starts in {year}, when the field is closed"


def rig(plan: Replayed) -> Iterator[str]:
    a = plan.field.assumptions
    for year, count in sorted(Counter(plan.decisions.first_year.values()).items()):
        if count > (slots := a.well_slots[year - a.first_year]):
            yield f"{count} wells start in {year}, but the rig allows {slots:g}"


def well_dates(plan: Replayed) -> Iterator[str]:
    for well in plan.field.wells if plan.decisions.last_year is not None else ():
        start = plan.decisions.first_year.get(well.name)
        if start is None:
            if well.forced:
                yield f"well {well.name} is forced, but not drilled"
        elif well.barred:
            yield f"well {well.name} is barred, but drilled"
        elif not (well.earliest or start) <= start <= (well.latest or start):
            yield f"well {well.name} starts in {start}, outside its dates"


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
        rate, reserves = flows.oil_rate[r], plan.field.scaled_curves[r].cum_oil[-1]
        above = rate > flows.potential[r] + plan.oil_slack(r)
        beyond = flows.cum_oil[r, 1:] > reserves + TOLERANCE * max(reserves, 1.0)
        yield from plan.first(rate < 0, f"{reservoir.name} has a negative oil rate")
        yield from plan.first(above, f"{reservoir.name} produces above its potential")
        yield from plan.first(beyond, f"{reservoir.name} produces more than its reserves")


def reservoir_rate_limits(plan: Replayed) -> Iterator[str]:
    for r, reservoir in enumerate(plan.field.reservoirs):
        if reservoir.max_oil_rate is not None:
            above = plan.flows.oil_rate[r] > reservoir.max_oil_rate + plan.oil_slack(r)
            yield from plan.first(above, f"{reservoir.name} produces above its own limit")


def capacities(plan: Replayed) -> Iterator[str]:
    for stream, rate in plan.rate.items():
        above = rate > plan.capacity[stream] + plan.slack[stream]
        yield from plan.first(above, f"the {stream} capacity is exceeded")


def min_capacities(plan: Replayed) -> Iterator[str]:
    for stream, capacity in plan.capacity.items():
        least = getattr(plan.field.assumptions, f"min_{stream}_capacity")
        if plan.flows.open[0] and capacity < least - plan.slack[stream]:
            yield f"the {stream} capacity is below min_{stream}_capacity"


def min_plateau_years(plan: Replayed) -> Iterator[str]:
    rate = plan.rate["oil"][: plan.field.assumptions.min_plateau_years]
    yield from plan.first(rate < plan.capacity["oil"] - plan.slack["oil"], "the plateau is left")


def field_rate_limits(plan: Replayed) -> Iterator[str]:
    rates = {stream: rate - plan.slack[stream] for stream, rate in plan.rate.items()}
    for name, rate in (rates | {"liquid": rates["oil"] + rates["water"]}).items():
        above = rate > plan.field.assumptions.by_year(f"max_{name}_rate")
        yield from plan.first(above, f"the {name} limit is exceeded")


def max_capex(plan: Replayed) -> Iterator[str]:
    if (limit := plan.field.assumptions.max_capex) is not None:
        capex = -plan.ledger.total(*INVESTMENTS).sum()
        if capex > limit + TOLERANCE * max(limit, 1.0):
            yield f"the CapEx is {capex:,.1f}, above max_capex"


def max_co2_intensity(plan: Replayed) -> Iterator[str]:
    if (limit := plan.field.assumptions.max_co2_intensity) is not None:
        kilograms, barrels = plan.ledger.co2.sum() * 1e3, oil_equivalents(plan.field, plan.flows)
        if kilograms > limit * (barrels + TOLERANCE * max(barrels, 1.0)) * 1e6:
            yield "the CO2 for each barrel is above max_co2_intensity"


CHECKS = [
    field_life,
    rig,
    well_dates,
    well_sets,
    potential_and_depletion,
    reservoir_rate_limits,
    capacities,
    min_capacities,
    min_plateau_years,
    field_rate_limits,
    max_capex,
    max_co2_intensity,
]
