"""A plan as a simulator's schedule: when its wells open, and the limits that hold the field."""

from __future__ import annotations

import math

import numpy as np

from fieldlib.errors import InputError
from fieldlib.field.streams import INJECTED, RATE_UNITS
from fieldlib.io.source import fail
from fieldlib.plan import Plan
from fieldlib.simulator.deck import Deck
from fieldlib.simulator.include import Limits, schedule_text
from fieldlib.simulator.runner import Job

BINDING = 0.98  # a rate that is above this share of a limit is held by it
TRACE_WATER = 0.01  # water below this share of the oil capacity does not choke the oil


def plan_job(plan: Plan, deck: Deck) -> Job:
    """Return the run of a plan in a deck, or refuse a plan that is not for this deck."""
    a, schedule, life = plan.field.assumptions, deck.schedule, int(plan.flows.open.sum())
    first, injectors = a.calendar[0], plan.field.injector_names
    starts = {w: year - first for w, year in plan.first_year.items() if w not in injectors}
    if not starts or not life:
        raise InputError("the plan drills no producer, so there is nothing to run")
    has_produced = any(reservoir.produced for reservoir in plan.field.reservoirs)
    if has_produced and not schedule.history:
        raise InputError(
            f"{plan.field.name} has already produced, but this deck has no history; "
            "verify a plan of the whole field's life"
        )
    if schedule.history and not (has_produced and abs(first - deck.start.year) <= 1):
        cause = f"its history ends on {deck.start:%d %B %Y}, and the plan does not go on from there"
        fail(f"{cause}; make the field with `fieldlib simulate`", deck.path)
    if missing := [well for well in starts if well not in schedule.producers]:
        cause = f"the plan drills {', '.join(missing)}, but the deck's producers are"
        fail(f"{cause} {', '.join(schedule.producers)}", deck.path)
    header = (
        "-- A plan by fieldlib. INCLUDE it in place of all that follows SCHEDULE.\n"
        f"-- {deck.units.name} units. Year 1, the plan's {first}, begins on {deck.start:%Y-%m-%d}. "
        f"A year has {a.days_per_year:g} days.\n"
    )
    ends = {
        well: last_year + 1 - first
        for name, last_year in plan.decisions.closed.items()
        for well in plan.field.reservoir(name).wells
        if well in starts
    }
    text = header + schedule_text(deck, starts, life, a, yearly_limits(plan), ends)
    return Job(deck, text, life * a.days_per_year, "the run of the plan")


def yearly_limits(plan: Plan) -> list[Limits]:
    """Return each year's limits: the plant's and the field's, or the planned rate.

    A declining year's mean rate as a limit would cut its first half and never make that up. So
    wherever the wells or a limit set the planned rate, the simulator finds the rate by itself.
    While the producers are choked, the injectors are held to the planned injection.
    """
    field, flows, main = plan.field, plan.flows, plan.field.main_phase
    a, rates = field.assumptions, {name: flows.rate(name).sum(axis=0) for name in Limits._fields}
    most = {name: np.full(a.years, math.inf) for name in rates}
    for name, capacity in zip(plan.capacity, flows.capacity_by_year, strict=True):
        if not a.producing or a.installed(name) is not None:
            most[name] = capacity if name == main else np.where(capacity, capacity, math.inf)
    most["water"][most["water"] < TRACE_WATER * flows.capacity_by_year[0]] = math.inf
    own = sum(math.inf if r.max_oil_rate is None else r.max_oil_rate for r in field.reservoirs)
    most["oil"] = np.minimum(most["oil"], own)
    produced = Limits._fields[:4]
    most |= {name: np.minimum(most[name], a.by_year(f"max_{name}_rate")) for name in produced}
    of_main = field.phases[main]
    is_choked = flows.rate(main)[of_main].sum(axis=0) < BINDING * flows.potential[of_main].sum(
        axis=0
    )
    is_full = np.any([rates[name] >= BINDING * most[name] for name in produced], axis=0)
    most[main] = np.where(is_choked & ~is_full, rates[main], most[main])
    for name in (stream.name for stream in INJECTED if stream in field.streams):
        most[name] = np.where(is_choked, rates[name], most[name])
    daily = np.transpose([most[name] * RATE_UNITS.get(name, 1) * a.uptime for name in most])
    return [
        Limits(*(float(rate) if math.isfinite(rate) else None for rate in year))
        for year in daily[flows.open]
    ]
