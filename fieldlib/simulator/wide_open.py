"""The plans that never choke a well, for which a simulator's curves are exact."""

from __future__ import annotations

import numpy as np

from fieldlib.field import Field
from fieldlib.field.drainage import Drainage
from fieldlib.plan import Plan
from fieldlib.plan.replayed import Replayed
from fieldlib.replay import Decisions, violations
from fieldlib.replay.wells import year_limits


def best_wide_open(field: Field) -> Plan | None:
    """Return the best plan with one set of wells wide open, and a plant for its peaks.

    The field has one reservoir. There is none if no such plan keeps the field's rules.
    """
    ways = [way for way in field.drainages[0] if way.well_set.wells and way.well_set.allowed]
    plans = sorted((_wide_open(field, way) for way in ways), key=lambda plan: -plan.npv)
    allowed = (own for own in plans if not violations(field, own.decisions))
    return next((Plan(field, own.decisions) for own in allowed), None)


def _wide_open(field: Field, way: Drainage) -> Replayed:
    """Last years are cut off for as long as that pays."""
    a = field.assumptions
    rates, per_day = np.zeros(a.years), 1e6 / a.producing_days
    for n in range(a.years):
        out = rates.sum() / per_day
        rates[n] = min(year_limits(way, a, out)[0], max(way.reserves - out, 0) * per_day)
    starts = dict.fromkeys(way.well_set.wells, a.calendar[0])

    def lasting(years: int) -> Replayed:
        kept = np.array([rates * (np.arange(a.years) < years)])
        return Replayed(field, Decisions(starts, kept, a.calendar[years - 1]))

    best = lasting(a.years)
    for years in range(a.years - 1, 0, -1) if a.abandonment else ():
        if (shorter := lasting(years)).npv < best.npv:
            break
        best = shorter
    return best
