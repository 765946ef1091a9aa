"""The size of the plant. Rates and capacities are in Sm3/d, and those of gas in 1000 Sm3/d."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from fieldlib.field import Field
from fieldlib.model.money import CashFlow
from fieldlib.model.variables import Variables


def capacities(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """q_F[n] <= q_max (3.20): each stream's capacity covers the field's rate in every year."""
    return [rate <= x.capacity_by_year(stream) for stream, rate in x.field_rate.items()]


def expansions(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """Capacity is ordered from first oil on, so none is added within the lead time.

    No step is larger than the most that the field could ever need.
    """
    a, rules = field.assumptions, []
    is_ready = np.arange(a.years) >= a.expansion_lead_years
    for fluid, expansion in x.expansions.items():
        s = list(x.volume).index(fluid)
        most = x.rate_per_unit[s] * sum(own.most_in_a_year(s) for own in x.reservoirs)
        most += a.module(fluid) or 0
        rules.append(expansion.added <= most * cp.multiply(is_ready, x.open))
        if expansion.steps is not None and not a.module(fluid):
            rules.append(expansion.added <= most * expansion.steps)
    return rules


def min_capacities(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """A developed field has at least the capacity that is asked for."""
    least = {stream: field.assumptions.min_capacity(stream) for stream in x.capacity}
    return [x.capacity[stream] >= size * x.developed for stream, size in least.items() if size]


def min_plateau_years(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """The rate of the field's main phase equals its capacity for this many years from the start."""
    years, main = field.assumptions.min_plateau_years, field.main_phase
    return [x.field_rate[main][:years] >= x.capacity_by_year(main)[:years]] if years else []
