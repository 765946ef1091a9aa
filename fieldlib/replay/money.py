"""The cash flow of a plan, item by item, as an accountant would book it."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldlib.field import Assumptions, Field
from fieldlib.replay.decisions import Decisions
from fieldlib.replay.physics import Flows
from fieldlib.replay.tax import TaxReturn, as_paid, assess, on_margin

REVENUES = ("oil_revenue", "gas_revenue")
INVESTMENTS = ("topside", "expansions", "projects", "pipeline", "templates", "wells", "injectors")
RUNNING_COSTS = ("operation", "lease", "well_upkeep", "tariffs", "co2")
EXPENSES = (*RUNNING_COSTS, "abandonment")
TAXES = ("royalty", "state_profit_oil", "tax")
RUNNING = (*REVENUES, *RUNNING_COSTS, "royalty")  # these may fall in the middle of their year


class Factors(NamedTuple):
    """The discount factor and the price level at each time."""

    discount: np.ndarray
    prices: np.ndarray


@dataclass(frozen=True, eq=False)
class Ledger:
    """Money in (positive) and out (negative) at each ``time``, in years from first oil.

    Time 0 is the end of the year before first oil. A year's amounts stand at its end, and a well
    is paid for when it starts. ``items`` are in the field's ``money``. ``co2`` is in tonnes, by
    year of production. ``discount`` and the price level ``prices`` are 1 at the date of the NPV.
    Under mid-year discounting, the ``early`` part of an item has those of ``mid_year`` instead:
    all of a `RUNNING` item, and the tax on those.
    ``depreciation``, ``corporate_tax`` and ``special_tax`` are positive, in the money of the day,
    and ``tax_return`` has the rest of how the tax came about.
    """

    time: np.ndarray
    items: dict[str, np.ndarray]
    discount: np.ndarray
    co2: np.ndarray
    prices: np.ndarray
    depreciation: np.ndarray
    corporate_tax: np.ndarray
    special_tax: np.ndarray
    mid_year: Factors | None = None
    tax_return: TaxReturn | None = None
    early: dict[str, np.ndarray] = dataclasses.field(default_factory=dict)

    def at_mid_year(self, *names: str) -> np.ndarray:
        """What falls half a year before each time, of these items or of all."""
        parts = (self.early[name] for name in names or self.items if name in self.early)
        return sum(parts, np.zeros(len(self.time)))

    def discounted(self, *names: str) -> np.ndarray:
        """The present value of these items at each time, or of all if none is named."""
        early, sooner = self.at_mid_year(*names), self.mid_year or self
        late = self.total(*names or self.items) - early
        return np.asarray(early * sooner.discount + late * self.discount)

    def inflated(self, power: int, *names: str) -> np.ndarray:
        """These items times the price level of their day, to this ``power``."""
        early, sooner = self.at_mid_year(*names), self.mid_year or self
        late = self.total(*names) - early
        return np.asarray(early * sooner.prices**power + late * self.prices**power)

    def total(self, *names: str) -> np.ndarray:
        """The sum of these items at each time."""
        return np.sum([self.items[name] for name in names], axis=0)

    @property
    def cash_flow(self) -> np.ndarray:
        """The sum of all items at each time."""
        return np.sum(list(self.items.values()), axis=0)

    @property
    def npv(self) -> float:
        """The value of the cash flow at the start of the valuation year."""
        return float(self.discounted().sum())


def replay_money(field: Field, decisions: Decisions, flows: Flows) -> Ledger:
    """Book every item in the money of its day, tax it, and state it in the field's money."""
    a = field.assumptions
    time = a.dates
    yearly, co2 = _yearly_items(field, flows)
    items = {name: by_date(time, amounts) for name, amounts in yearly.items()}
    for name, amounts in _own_items(field, flows).items():
        items[name] = items[name] + by_date(time, amounts)
    items |= _investments(field, decisions, flows, time)
    scales = dict.fromkeys(REVENUES, a.price_factor) | {"abandonment": -a.cost_factor}
    scales |= dict.fromkeys(INVESTMENTS, -a.cost_factor * a.capex_factor)
    scales |= dict.fromkeys(RUNNING_COSTS, -a.cost_factor * a.opex_factor)
    items = {name: scales[name] * amounts for name, amounts in items.items()}
    items["royalty"] = -a.royalty * (items["oil_revenue"] + items["gas_revenue"])

    years = time + a.first_oil - a.valued_in
    year_end = _factors(a, years)
    mid_year = _factors(a, years - 0.5) if a.discounting == "mid_year" else None
    running = mid_year or year_end
    items = {n: v * (running if n in RUNNING else year_end).prices for n, v in items.items()}
    sales = sum(items[name] for name in (*REVENUES, "royalty"))
    costs, invested = (-sum(items[name] for name in names) for names in (EXPENSES, INVESTMENTS))
    tax = assess(a, np.asarray(sales), np.asarray(costs), np.asarray(invested))
    items["state_profit_oil"], items["tax"] = -tax.state_profit_oil, -tax.paid
    state, due = on_margin(a, np.sum([items[name] for name in RUNNING], axis=0))
    early = {name: items[name] for name in RUNNING}
    early |= {"state_profit_oil": -state, "tax": -as_paid(a, due)}

    is_real, stated = a.money == "real", {}
    for name in (*REVENUES, *INVESTMENTS, *EXPENSES, *TAXES):
        late = (items[name] - early.get(name, 0)) / year_end.prices**is_real
        if name in early:
            early[name] = early[name] / running.prices**is_real
        stated[name] = late + early.get(name, 0.0)
    discount, prices = year_end
    if decisions.extra_npv:
        stated["extra_npv"] = decisions.extra_npv * (time == 0) / discount
    taxes = tax.depreciation, tax.corporate, tax.special
    return Ledger(time, stated, discount, co2, prices, *taxes, mid_year, tax, early)


def by_date(time: np.ndarray, amounts: np.ndarray, first: int = 1) -> np.ndarray:
    """Yearly amounts at each ``time``, from the time ``first`` on, which ends the first year."""
    dated = np.zeros(len(time))
    dated[(first <= time) & (time < first + len(amounts))] = amounts
    return dated


def start_payment(a: Assumptions, year: int) -> int:
    """The time at which what starts in a year is paid for. A late first oil does not move it."""
    return (a.first_year if year == a.first_oil else year) - a.first_oil


def oil_equivalents(
    field: Field, flows: Flows, years: int | None = None, *, net: bool = False
) -> float:
    """Millions of barrels of all oil, and of the gas sold, at 1000 Sm3 for one Sm3 of oil.

    They are those of the first ``years``, or of all. With ``net``, gas that is bought for injection
    counts as a negative sale, as it does in the limit on CO2, which is thereby linear.
    """
    a = field.assumptions
    years = a.years if years is None else years
    spare = np.diff(flows.cum_gas - flows.cum_gas_injected).sum(axis=0)
    is_sold = (a.by_year("gas_price") > 0) & (np.arange(a.years) < years)
    gas_sold = (spare if net else spare.clip(0)) @ is_sold * a.gas_sales_share
    return float((flows.cum_oil[:, years].sum() + gas_sold / 1e3) * a.barrels_per_sm3)


def template_count(field: Field, flows: Flows) -> int:
    """One template for each so many producers of a reservoir, or part of that."""
    return int(np.ceil(flows.wells.max(axis=1) / field.assumptions.wells_per_template).sum())


def first_years(field: Field, decisions: Decisions) -> dict[str, int]:
    """The calendar year in which each developed reservoir starts."""
    dates = decisions.first_year
    starts = {r.name: [dates[well] for well in r.wells if well in dates] for r in field.reservoirs}
    return {name: min(years) for name, years in starts.items() if years}


def subsea_by_date(field: Field, flows: Flows) -> np.ndarray:
    """[2, date]: the km of pipeline and the templates that are paid for."""
    a = field.assumptions
    if a.pipeline_timing == "with_topside":
        instalments = by_date(a.dates, a.capex_shares, 1 - len(a.capex_shares))
        return np.outer(new_subsea(field, flows).sum(axis=0), instalments)
    laid = np.zeros((2, a.years))
    for reservoir, sets in zip(field.reservoirs, flows.well_sets, strict=True):
        size = a.wells_per_template
        needed = [(s.pipeline_km, np.ceil(len(s.wells) / size)) if s else (0, 0) for s in sets]
        beyond = np.subtract(needed, reservoir.subsea_in_place(size)).clip(0)
        laid += np.diff(beyond.T, prepend=0).clip(0)
    paid = np.array([start_payment(a, year) for year in a.calendar])
    return np.asarray(laid @ (paid[:, None] == a.dates))


def expansion_steps(field: Field, decisions: Decisions, fluid: str) -> np.ndarray:
    """[2, date]: the capacity that is ordered for a fluid, and in how many steps."""
    a = field.assumptions
    orders = np.zeros((2, len(a.dates)))
    for year, size in decisions.expansions.get(fluid, {}).items():
        date = year - a.first_oil - a.expansion_lead_years
        orders += np.outer([size, round(size / (a.module(fluid) or size))], a.dates == date)
    return orders


def new_subsea(field: Field, flows: Flows) -> np.ndarray:
    """[reservoir, 2]: the km of pipeline and the templates that are not yet in place."""
    size, new = field.assumptions.wells_per_template, []
    for reservoir, sets, wells in zip(field.reservoirs, flows.well_sets, flows.wells, strict=True):
        needed = sets[-1].pipeline_km if sets[-1] else 0.0, np.ceil(wells.max() / size)
        new.append(np.subtract(needed, reservoir.subsea_in_place(size)))
    return np.maximum(new, 0)


def _factors(a: Assumptions, years: np.ndarray) -> Factors:
    return Factors((1 + a.discount_rate) ** -years, (1 + a.inflation) ** years)


def _yearly_items(field: Field, flows: Flows) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The amounts of each year of production, and its tonnes of CO2."""
    a = field.assumptions
    rates = {stream.name: flows.rate(stream.name).sum(axis=0) for stream in field.streams}
    oil, water, gas = (rates[fluid] * a.producing_days for fluid in ("oil", "water", "gas"))
    spare_gas = (gas - rates.get("gas_injected", 0) * a.producing_days) * 1e3  # Sm3
    sold_gas, bought_gas = spare_gas * a.gas_sales_share, np.zeros(a.years)
    if "gas_injected" in rates:
        sold_gas, bought_gas = sold_gas.clip(0), (-spare_gas).clip(0)
    running = sum(slope * rates[stream] for stream, slope in field.unit_costs("opex").items())
    injector_opex = a.well_opex if a.injector_opex is None else a.injector_opex
    with_injectors = (1 + np.array(field.injector_ratios))[:, None] * flows.wells
    upkeep = a.well_opex * with_injectors + injector_opex * flows.injectors
    co2 = a.co2_fixed * flows.open + (a.co2_oil * oil + a.co2_water * water + a.co2_gas * gas) / 1e3
    is_last = flows.open & ~np.append(flows.open[1:], False)
    last_on_hire = max(flows.open.sum(), a.lease_years * flows.open[0])
    days_on_hire = a.days_per_year * (np.arange(a.years) < last_on_hire)
    tariffed = {"oil_tariff": oil, "water_tariff": water, "gas_tariff": sold_gas}
    return {
        "oil_revenue": oil * a.barrels_per_sm3 * a.by_year("oil_price") * a.exchange_rate / 1e6,
        "gas_revenue": (sold_gas - bought_gas) * a.by_year("gas_price") / 1e6,
        "operation": (field.opex.fixed + a.by_year("opex_by_year")) * flows.open
        + running * a.uptime,
        "lease": a.by_year("lease_day_rate") * days_on_hire / 1e6,
        "well_upkeep": upkeep.sum(axis=0),
        "tariffs": sum(a.by_year(key) * volume for key, volume in tariffed.items()) / 1e6,
        "co2": co2 * a.by_year("co2_price") / 1e6,
        "abandonment": a.abandonment_cost * is_last,
    }, co2


def _own_items(field: Field, flows: Flows) -> dict[str, np.ndarray]:
    """What the reservoirs add to the field's items, by year of production."""
    a = field.assumptions
    operation, tariffs, removal = np.zeros((3, a.years))
    for r, own in enumerate(field.reservoirs):
        running = flows.wells[r] > 0
        operation += own.opex * running
        removal += own.abandonment_cost * (running & ~np.append(running[1:], False))
        if own.oil_tariff or own.gas_tariff:
            daily = own.oil_tariff * flows.oil_rate[r] + own.gas_tariff * 1e3 * flows.gas_rate[r]
            tariffs += daily * a.producing_days / 1e6
    return {"operation": operation, "tariffs": tariffs, "abandonment": removal}


def _investments(
    field: Field, decisions: Decisions, flows: Flows, time: np.ndarray
) -> dict[str, np.ndarray]:
    a = field.assumptions
    wells, injectors, projects, expansions = np.zeros((4, len(time)))
    ratios = zip(field.reservoirs, field.injector_ratios, strict=True)
    ratio = {well: own for reservoir, own in ratios for well in reservoir.wells}
    for name, year in first_years(field, decisions).items():
        own = field.reservoir(name)
        projects[time == start_payment(a, year) - own.lead_years] += own.capex_due
    for fluid, cost in a.expansion_costs.items():
        expansions += np.dot([cost, a.expansion_fixed], expansion_steps(field, decisions, fluid))
    for name, year in decisions.first_year.items():
        if name in field.wells_in_place:
            continue
        own_cost = field.well(name).cost
        paid = time == start_payment(a, year)
        if name in field.injector_names:
            usual = a.well_cost if a.injector_cost is None else a.injector_cost
            injectors[paid] += (usual if own_cost is None else own_cost) + a.tree_cost
        else:
            wells[paid] += (a.well_cost if own_cost is None else own_cost) + a.tree_cost
            injectors[paid] += ratio[name] * (a.well_cost + a.tree_cost)
    instalments = by_date(time, a.capex_shares, 1 - len(a.capex_shares))
    slopes = list(field.unit_costs("capex").values())
    added = flows.capacity - [a.installed(stream.name) or 0 for stream in field.streams]
    topside = field.capex.fixed * (flows.open[0] and not a.producing) + np.dot(slopes, added)
    pipeline_km, templates = subsea_by_date(field, flows)
    return {
        "topside": topside * instalments,
        "expansions": expansions,
        "projects": projects,
        "pipeline": a.pipeline_cost * pipeline_km,
        "templates": a.template_cost * templates,
        "wells": wells,
        "injectors": injectors,
    }
