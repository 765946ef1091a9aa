"""The cash flow of a plan, item by item, as an accountant would book it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldlib.field import Assumptions, Field
from fieldlib.replay.decisions import Decisions
from fieldlib.replay.physics import Flows

REVENUES = ("oil_revenue", "gas_revenue")
INVESTMENTS = ("topside", "pipeline", "templates", "wells", "injectors")
EXPENSES = ("operation", "well_upkeep", "tariffs", "co2", "abandonment")
TAXES = ("royalty", "tax")


class Regime(NamedTuple):
    """A tax on profit after depreciation, and a special one on the cash flow after that tax."""

    corporate_rate: float
    depreciation_years: int
    special_rate: float


NORWAY = Regime(0.22, 6, 0.718)


@dataclass(frozen=True, eq=False)
class Ledger:
    """Money in (positive) and out (negative) at each ``time``, in years from first oil.

    Time 0 is the end of the year before first oil. A year's revenue and expenses fall at its
    end, and a well is paid for when it starts. ``items`` are in the field's ``money``.
    ``co2`` is in tonnes, by year of production. ``prices`` is the price level, 1 at first oil.
    ``depreciation``, ``corporate_tax`` and ``special_tax`` are positive, in the money of the day.
    """

    time: np.ndarray
    items: dict[str, np.ndarray]
    discount: np.ndarray
    co2: np.ndarray
    prices: np.ndarray
    depreciation: np.ndarray
    corporate_tax: np.ndarray
    special_tax: np.ndarray

    def total(self, *names: str) -> np.ndarray:
        """The sum of these items at each time."""
        return np.sum([self.items[name] for name in names], axis=0)

    @property
    def cash_flow(self) -> np.ndarray:
        """The sum of all items at each time."""
        return np.sum(list(self.items.values()), axis=0)

    @property
    def npv(self) -> float:
        """The value of the cash flow at first oil."""
        return float(self.cash_flow @ self.discount)


def replay_money(field: Field, decisions: Decisions, flows: Flows) -> Ledger:
    """Book every item in the money of its day, tax it, and state it in the field's money."""
    a = field.assumptions
    time = np.arange(1 - a.capex_years, a.years + 1)
    yearly, co2 = _yearly_items(field, flows)
    items = {name: np.pad(amounts, (a.capex_years, 0)) for name, amounts in yearly.items()}
    items |= _investments(field, decisions, flows, time)
    for name in (*INVESTMENTS, *EXPENSES):
        items[name] = -a.cost_factor * items[name]
    items["royalty"] = -a.royalty * (items["oil_revenue"] + items["gas_revenue"])

    index = (1 + a.inflation) ** time
    items = {name: amounts * index for name, amounts in items.items()}
    depreciation, corporate, special = _tax(a, items)
    items["tax"] = -corporate - special
    deflator = index if a.money == "real" else 1.0
    order = (*REVENUES, *INVESTMENTS, *EXPENSES, *TAXES)
    stated = {name: items[name] / deflator + 0.0 for name in order}
    if decisions.extra_npv:
        stated["extra_npv"] = decisions.extra_npv * (time == 0)
    discount = (1 + a.discount_rate) ** -time
    return Ledger(time, stated, discount, co2, index, depreciation, corporate, special)


def oil_equivalents(field: Field, flows: Flows) -> float:
    """Millions of barrels of all oil, and of the gas sold, at 1000 Sm3 for one Sm3 of oil."""
    a = field.assumptions
    gas_sold = (
        np.diff(flows.cum_gas - flows.cum_gas_injected).sum(axis=0)
        @ (a.by_year("gas_price") > 0)
        * a.gas_sales_share
    )
    return float((flows.cum_oil[:, -1].sum() + gas_sold / 1e3) * a.barrels_per_sm3)


def template_count(field: Field, flows: Flows) -> int:
    """One template for each so many producers of a reservoir, or part of that."""
    return int(np.ceil(flows.wells.max(axis=1) / field.assumptions.wells_per_template).sum())


def tax_regime(a: Assumptions) -> Regime:
    """The rates that apply. With no tax they are zero."""
    flat = Regime(a.tax_rate if a.tax == "flat" else 0.0, a.depreciation_years, 0.0)
    return NORWAY if a.tax == "norway" else flat


def _yearly_items(field: Field, flows: Flows) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The amounts that fall at the end of each year of production, and its tonnes of CO2."""
    a = field.assumptions
    rates = {stream.name: flows.rate(stream.name).sum(axis=0) for stream in field.streams}
    oil, water, gas = (rates[fluid] * a.producing_days for fluid in ("oil", "water", "gas"))
    spare_gas = (gas - rates.get("gas_injected", 0) * a.producing_days) * 1e3  # Sm3
    sold_gas, bought_gas = spare_gas * a.gas_sales_share, np.zeros(a.years)
    if "gas_injected" in rates:
        sold_gas, bought_gas = sold_gas.clip(0), (-spare_gas).clip(0)
    running = sum(slope * rates[stream] for stream, slope in field.unit_costs("opex").items())
    injector_opex = a.well_opex if a.injector_opex is None else a.injector_opex
    upkeep = a.well_opex * (1 + a.injector_ratio) * flows.wells + injector_opex * flows.injectors
    co2 = a.co2_fixed * flows.open + (a.co2_oil * oil + a.co2_water * water + a.co2_gas * gas) / 1e3
    is_last = flows.open & ~np.append(flows.open[1:], False)
    return {
        "oil_revenue": oil * a.barrels_per_sm3 * a.by_year("oil_price") * a.exchange_rate / 1e6,
        "gas_revenue": (sold_gas - bought_gas) * a.by_year("gas_price") / 1e6,
        "operation": field.opex.fixed * flows.open + running * a.uptime,
        "well_upkeep": upkeep.sum(axis=0),
        "tariffs": (a.oil_tariff * oil + a.gas_tariff * sold_gas) / 1e6,
        "co2": co2 * a.by_year("co2_price") / 1e6,
        "abandonment": a.abandonment_cost * is_last,
    }, co2


def _investments(
    field: Field, decisions: Decisions, flows: Flows, time: np.ndarray
) -> dict[str, np.ndarray]:
    a = field.assumptions
    wells, injectors = np.zeros(len(time)), np.zeros(len(time))
    for name, year in decisions.first_year.items():
        own_cost = field.well(name).cost
        paid = time == year - a.first_year
        if name in field.injector_names:
            usual = a.well_cost if a.injector_cost is None else a.injector_cost
            injectors[paid] += (usual if own_cost is None else own_cost) + a.tree_cost
        else:
            wells[paid] += (a.well_cost if own_cost is None else own_cost) + a.tree_cost
            injectors[paid] += a.injector_ratio * (a.well_cost + a.tree_cost)
    instalments = (time <= 0) / a.capex_years
    slopes = list(field.unit_costs("capex").values())
    topside = field.capex.fixed * flows.open[0] + np.dot(slopes, flows.capacity)
    return {
        "topside": topside * instalments,
        "pipeline": a.pipeline_cost * flows.pipeline_km * instalments,
        "templates": a.template_cost * template_count(field, flows) * instalments,
        "wells": wells,
        "injectors": injectors,
    }


def _tax(a: Assumptions, items: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Depreciation, corporate tax and special tax. A loss gives a negative tax at once."""
    invested = -np.sum([items[name] for name in INVESTMENTS], axis=0)
    income = np.sum([items[name] for name in (*REVENUES, *EXPENSES, "royalty")], axis=0)
    regime = tax_regime(a)
    depreciation = _depreciation(invested, regime.depreciation_years)
    corporate = regime.corporate_rate * (income - depreciation)
    return depreciation, corporate, regime.special_rate * (income - invested - corporate)


def _depreciation(invested: np.ndarray, years: int) -> np.ndarray:
    """Equal parts from the year of spending on. What is left at the horizon is written off."""
    parts = np.convolve(invested, np.full(years, 1 / years))
    return np.append(parts[: len(invested) - 1], parts[len(invested) - 1 :].sum())
