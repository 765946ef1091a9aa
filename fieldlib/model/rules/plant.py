"""The size of the plant. Rates and capacities are in Sm3/d, and those of gas in 1000 Sm3/d."""

from __future__ import annotations

import cvxpy as cp

from fieldlib.field import Field
from fieldlib.model.money import CashFlow
from fieldlib.model.variables import Variables


def capacities(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """q_F[n] <= q_max (3.20): each stream's capacity covers the field's rate in every year."""
    return [x.field_rate[stream] <= capacity for stream, capacity in x.capacity.items()]


def min_capacities(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """A developed field has at least the capacity that is asked for."""
    least = {stream: field.assumptions.min_capacity(stream) for stream in x.capacity}
    return [x.capacity[stream] >= size * x.developed for stream, size in least.items() if size]


def min_plateau_years(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """The rate of the field's main phase equals its capacity for this many years from the start."""
    years, main = field.assumptions.min_plateau_years, field.main_phase
    return [x.field_rate[main][:years] >= x.capacity[main]] if years else []
