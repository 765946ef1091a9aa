"""The size of the plant. Rates and capacities are in Sm3/d, and those of gas in 1000 Sm3/d."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from fieldlib.field import Field
from fieldlib.model.money import CashFlow
from fieldlib.model.variables import Variables, yearly_change


def capacities(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """q_F[n] <= q_max (3.20): each stream's capacity covers the field's rates in every year."""
    return [
        cp.sum(rate, axis=0) <= x.capacity_by_year(stream)
        for stream in x.capacity
        for rate in x.daily_rates(stream)
    ]


def expansions(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """Capacity is ordered from first oil on, so none is added within the lead time.

    It never falls, and never passes the most that the field could need.
    """
    a, rules, rise = field.assumptions, [], yearly_change(x.open.size)
    is_ready = np.arange(a.years) >= a.expansion_lead_years
    for fluid, own in x.expansions.items():
        s = list(x.volume).index(fluid)
        most = x.rate_per_unit[s] * sum(reservoir.most_in_a_year(s) for reservoir in x.reservoirs)
        most += a.module(fluid) or 0
        rules += [rise @ own.added >= 0, own.added <= most * is_ready]
        if own.steps is not None and not a.module(fluid):
            rules += [rise @ own.added <= (most * rise) @ own.steps, own.steps <= is_ready.cumsum()]
    return rules


def min_capacities(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """A developed field has at least the capacity that is asked for."""
    least = {stream: field.assumptions.min_capacity(stream) for stream in x.capacity}
    return [x.capacity[stream] >= size * x.developed for stream, size in least.items() if size]


def min_plateau_years(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """The rate of the field's main phase equals its capacity for this many years from the start."""
    years, main = field.assumptions.min_plateau_years, field.main_phase
    return [x.field_rate[main][:years] >= x.capacity_by_year(main)[:years]] if years else []
