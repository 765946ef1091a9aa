"""Limits that a host, a reservoir or the owner sets. The thesis has none of them."""

from __future__ import annotations

import cvxpy as cp

from fieldlib.field import Field
from fieldlib.model.money import CashFlow
from fieldlib.model.variables import Variables


def field_rate_limits(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """The field's oil, water, gas and liquid rates keep each year's limits."""
    a = field.assumptions
    return [
        cp.sum(rate, axis=0) <= cp.multiply(a.by_year(f"max_{load}_rate"), x.open)
        for load in ("oil", "water", "gas", "liquid")
        if getattr(a, f"max_{load}_rate") is not None
        for rate in x.daily_rates(load)
    ]


def reservoir_rate_limits(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """A reservoir's oil rate keeps its own limit, in Sm3/d."""
    return [
        rate[r] <= reservoir.max_oil_rate * x.open
        for r, reservoir in enumerate(field.reservoirs)
        if reservoir.max_oil_rate is not None
        for rate in x.daily_rates("oil")
    ]


def max_capex(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """All investment, undiscounted and before tax, keeps a limit in millions."""
    limit = field.assumptions.max_capex
    return [] if limit is None else [cp.sum(cash.capex) <= limit]


def max_co2_intensity(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """Over the field's life, CO2 keeps a limit in kg for each barrel of oil equivalent sold.

    Gas that is bought for injection counts as a negative sale, which keeps the rule linear.
    """
    a = field.assumptions
    if a.max_co2_intensity is None:
        return []
    share_sold = a.gas_sales_share * (a.by_year("gas_price") > 0)
    equivalents = cp.sum(x.produced["oil"]) + share_sold @ x.net_gas / 1e3  # MSm3
    tonnes = cp.sum(cash.co2) - a.co2_headroom if a.co2_headroom else cp.sum(cash.co2)
    return [tonnes * 1e3 <= a.max_co2_intensity * equivalents * 1e6 * a.barrels_per_sm3]
