"""The limits that a plan runs against, and in which years. Nothing is solved for this."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import compress

import numpy as np

from fieldlib.plan.plan import Plan
from fieldlib.plan.words import stream_name

BINDS = 1e-4  # a rate within this share of its limit is at the limit


def binding_limits(plan: Plan) -> dict[str, list[int]]:
    """Each capacity, rate limit and rig that binds, and the wells' potential, with their years."""
    field, a, flows = plan.field, plan.field.assumptions, plan.flows
    years = {}
    for stream, capacity in zip(plan.capacity, flows.capacity_by_year, strict=True):
        if field.unit_costs("capex")[stream] or a.installed(stream):  # or else it is just the peak
            name = f"the {stream_name(field, stream)} capacity"
            years[name] = years_at_limit(plan, flows.load(stream), capacity)
    for fluid in ("oil", "water", "gas", "liquid"):
        key = f"max_{fluid}_rate"
        years[key] = years_at_limit(plan, flows.load(fluid), a.by_year(key))
    for r, own in enumerate(field.reservoirs):
        load, limit = flows.load("oil", slice(r, r + 1)), own.max_oil_rate or math.inf
        years[f"max_oil_rate of {own.name}"] = years_at_limit(plan, load, limit)
    years["the number of new wells"] = sorted({year for _, year in full_rig_years(plan)})
    rates, potential = plan.decisions.oil_rate.sum(axis=0), flows.potential.sum(axis=0)
    years["the wells' potential"] = years_at_limit(
        plan, rates, np.where(rates, potential, math.inf)
    )
    return {name: own for name, own in years.items() if own}


def years_at_limit(plan: Plan, rate: np.ndarray, limit: np.ndarray | float) -> list[int]:
    """The open years in which a rate that flows at all is at its limit."""
    binds = plan.flows.open & (rate >= (1 - BINDS) * limit) & (rate.any() and np.any(limit))
    return list(compress(plan.field.assumptions.calendar, binds))


def full_rig_years(plan: Plan) -> Iterator[tuple[str, int]]:
    """The key and the year of each limit on new wells that is reached while a well still waits."""
    field, a = plan.field, plan.field.assumptions
    apart = field.injector_names if a.predrilled_injectors is not None else ()
    later = [well for well in field.well_names if well not in apart]
    limits = [("predrilled_wells", 0, later, a.well_slots[0])]
    if apart:
        limits.append(("predrilled_injectors", 0, list(apart), a.predrilled_injectors))
    for n in range(1, int(plan.flows.open.sum())):
        limits.append(("wells_per_year", n, list(field.well_names), a.well_slots[n]))
    for key, n, wells, slots in limits:
        year = a.calendar[n]
        new = [well for well in wells if well not in field.wells_in_place]
        starts = {well: plan.first_year.get(well, math.inf) for well in new}
        waits = any(starts[w] > year and field.well(w).window(a)[0] <= n for w in new)
        if waits and list(starts.values()).count(year) >= slots:
            yield key, year
