"""The rows of the workbook's cash flow sheet: each a formula, and its value from the replay.

In a formula, ``[key]`` is that row's cell in the same year, ``[<key]`` that of the year before,
and ``[[key]]`` the whole row. Bare names are the workbook's named inputs. Without mid-year
discounting, ``mid_key`` is ``key``.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fieldlib.field.assumptions import SPECS
from fieldlib.io.units import output_unit
from fieldlib.plan import Plan
from fieldlib.plan.words import item_name
from fieldlib.replay.money import (
    EXPENSES,
    INVESTMENTS,
    REVENUES,
    RUNNING,
    by_date,
    expansion_steps,
    subsea_by_date,
)
from fieldlib.replay.tax import earlier_depreciation

YEARLY = {
    "oil_price": "oil price",
    "gas_price": "gas price",
    "co2_price": "CO2 price",
    "oil_tariff": "oil tariff",
    "gas_tariff": "gas tariff",
    "water_tariff": "water tariff",
    "opex_by_year": "further running costs",
    "lease_day_rate": "day rate of the lease",
}
_AT_WORK = 'well_years,"<="&[year],well_ends,">="&[year]'


FULL_RATE = "(corporate_rate+special_rate*(1-corporate_rate))"


class Row(NamedTuple):
    """A row of years. One with no formula is an input. One that is ``summed`` gets a total."""

    key: str
    label: str
    unit: str
    values: np.ndarray
    formula: str = ""
    decimals: int = 1
    summed: bool = False


def cash_flow_rows(plan: Plan) -> dict[str, list[Row]]:
    """All rows, under their headings."""
    money = plan.field.assumptions.money_unit
    return {
        "Time and prices": _time_and_prices(plan),
        "Rates on a producing day": _rates(plan),
        "Volumes": _volumes(plan),
        "Before tax, in the money of the day": _before_tax(plan, money),
        "Tax, in the money of the day": _tax(plan, money),
        "After tax, in the money chosen under Inputs": _value(plan, money),
    }


def _padded(plan: Plan, values: np.ndarray) -> np.ndarray:
    return by_date(plan.ledger.time, values)


def _time_and_prices(plan: Plan) -> list[Row]:
    a, ledger = plan.field.assumptions, plan.ledger
    is_open, wells = _padded(plan, plan.flows.open), _padded(plan, plan.flows.wells.sum(axis=0))
    at_work = f'[open]*COUNTIFS({_AT_WORK},well_kinds,"{{}}")'.format
    rows = [
        Row(
            "time",
            "time at the year's end",
            "years",
            ledger.time,
            "[year]-first_year-first_oil_delay+1",
            0,
        ),
        Row("open", "field is open", "", is_open, "IF(AND([time]>0,[year]<=last_year),1,0)", 0),
        Row("working", "producers at work", "", wells, at_work("producer"), 0),
        Row("level", "price level", "", ledger.prices, "(1+inflation)^[since]", 3),
    ]
    since = ledger.time + a.first_oil - a.valued_in
    label = "time since the date of the NPV"
    rows.insert(1, Row("since", label, "years", since, "[year]-valuation_year+1", 0))
    if mid := ledger.mid_year:
        formula = "(1+inflation)^([since]-0.5)"
        rows.append(Row("mid_level", "price level at mid-year", "", mid.prices, formula, 3))
    shares = by_date(ledger.time, a.capex_shares, 1 - len(a.capex_shares))
    rows.append(Row("instalment", "share of the plant that is paid for", "", shares, "", 3, True))
    km, templates = subsea_by_date(plan.field, plan.flows)
    rows.append(Row("km", "pipeline that is paid for", "km", km, "", 2, True))
    rows.append(Row("slots", "templates that are paid for", "", templates, "", 2, True))
    for fluid in a.expansion_costs:
        size, steps = expansion_steps(plan.field, plan.decisions, fluid)
        unit = output_unit(f"{fluid}_rate")[1]
        rows.append(Row(f"{fluid}_added", f"{fluid} capacity ordered", unit, size, "", 0, True))
        rows.append(Row(f"{fluid}_steps", "in so many steps", "", steps, "", 0, True))
    if plan.field.injector_names:
        injectors = _padded(plan, plan.flows.injectors.sum(axis=0))
        rows.insert(4, Row("injecting", "injectors at work", "", injectors, at_work("injector"), 0))
    for key, label in YEARLY.items():
        formula = (
            f"IF(AND([time]>0,[time]<=years),{key},0)" if isinstance(getattr(a, key), float) else ""
        )
        prices, unit = _padded(plan, a.by_year(key)), SPECS[key].unit_in(a.currency)
        rows.append(Row(key, f"{label}, before inflation", unit, prices, formula, 2))
    return rows


def _rates(plan: Plan) -> list[Row]:
    rows, reservoirs = [], plan.field.reservoirs
    for fluid in plan.capacity:
        name, unit = item_name(fluid), output_unit(f"{fluid}_rate")[1]
        rates = np.array([_padded(plan, row) for row in getattr(plan.flows, f"{fluid}_rate")])
        for r, reservoir in enumerate(reservoirs):
            rows.append(Row(f"{fluid}_{r}", f"{name}: {reservoir.name}", unit, rates[r], "", 0))
        formula = f"[open]*SUM([{fluid}_0]:[{fluid}_{len(reservoirs) - 1}])"
        rows.append(Row(fluid, f"{name} of the field", unit, rates.sum(axis=0), formula, 0))
    return rows


def _volumes(plan: Plan) -> list[Row]:
    a, flows, days = plan.field.assumptions, plan.flows, "days_per_year*uptime"
    oil = _padded(plan, flows.oil_rate.sum(axis=0)) * a.producing_days / 1e6
    spare = _padded(plan, np.diff(flows.cum_gas - flows.cum_gas_injected).sum(axis=0))
    gas, left, bought = spare.clip(0) * a.gas_sales_share, "[gas]", []
    if "gas_injected" in plan.capacity:
        left, short = "MAX([gas]-[gas_injected],0)", f"MAX([gas_injected]-[gas],0)*{days}/1000"
        label = "gas bought for injection"
        bought = [Row("gas_bought", label, "MSm3", (-spare).clip(0), short, 1, True)]
    co2 = f"(co2_fixed*[open]+(co2_oil*[oil]+co2_water*[water]+co2_gas*[gas])*{days}/1000)/1000"
    return [
        Row("oil_sold", "oil sold", "MSm3", oil, f"[oil]*{days}/1000000", 3, True),
        Row("gas_sold", "gas sold", "MSm3", gas, f"{left}*{days}/1000*gas_sales_share", 1, True),
        *bought,
        Row("emitted", "CO2 emitted", "kt", _padded(plan, plan.ledger.co2) / 1e3, co2, 1, True),
    ]


def _of_the_day(plan: Plan, *names: str) -> np.ndarray:
    return plan.ledger.inflated(plan.field.assumptions.money == "real", *names)


def _before_tax(plan: Plan, money: str) -> list[Row]:
    instalment, starts = "[instalment]", "[year]+1"
    if plan.field.assumptions.first_oil_delay:
        starts = "IF([time]>0,[year]+1,IF([year]+1=first_year,first_year+first_oil_delay,-1))"
    of_kind = f'well_years,{starts},well_kinds,"{{}}"'
    producers, injectors = of_kind.format("producer"), of_kind.format("injector")
    drilling = "SUMIFS(well_costs,{0})+tree_cost*COUNTIFS({0})".format
    upkeep = "+injector_opex*[injecting]" * bool(plan.field.injector_names)
    gas = "([gas_sold]-[gas_bought])" if "gas_injected" in plan.capacity else "[gas_sold]"
    a, plant = plan.field.assumptions, ["capex_fixed"]
    plant += [f"capex_{fluid}*{fluid}_capacity" for fluid in plan.capacity]
    if a.producing:
        added = "capex_{0}*MAX({0}_capacity-installed_{0}_capacity,0)".format
        plant = [added(fluid) for fluid in plan.capacity if a.installed(fluid) is not None]
    running = "+".join(f"opex_{fluid}*[{fluid}]" for fluid in plan.capacity)
    costs = {
        "operation": f"((opex_fixed+[opex_by_year])*[open]+({running})*uptime)",
        "lease": "[lease_day_rate]*days_per_year/1000000"
        "*IF(AND(last_year>0,[time]<=lease_years),1,[open])",
        "well_upkeep": f"(well_opex*([working]+[open]*SUMIFS(well_ratios,{_AT_WORK})){upkeep})",
        "tariffs": "([oil_tariff]*[oil_sold]+[gas_tariff]*[gas_sold]"
        "+[water_tariff]*[water]*days_per_year*uptime/1000000)",
        "co2": "[emitted]*[co2_price]/1000",
        "abandonment": "IF([year]=last_year,abandonment_cost,0)",
        "topside": f"IF(last_year>0,{'+'.join(plant) or 0},0)*{instalment}",
        "pipeline": "pipeline_cost*[km]",
        "templates": "template_cost*[slots]",
        "wells": f"({drilling(producers)})",
        "injectors": f"((well_cost+tree_cost)*SUMIFS(well_ratios,{producers})"
        f"+{drilling(injectors)})",
    }
    ordered = "expansion_{0}*[{0}_added]+expansion_fixed*[{0}_steps]".format
    costs |= {"expansions": f"({'+'.join(map(ordered, a.expansion_costs)) or 0})", "projects": "0"}
    for name, more in _own_costs(plan).items() if plan.field.has_projects else ():
        costs[name] = f"({costs[name]}+{more})"
    formulas = {
        "oil_revenue": "[oil_sold]*barrels_per_sm3*[oil_price]*exchange_rate*price_factor"
        "*[mid_level]",
        "gas_revenue": f"{gas}*[gas_price]*price_factor*[mid_level]",
        "royalty": "-royalty*([oil_revenue]+[gas_revenue])",
    }
    for name, formula in costs.items():
        scale = "opex_factor*[mid_level]" if name in RUNNING else "[level]"
        scale = f"capex_factor*{scale}" if name in INVESTMENTS else scale
        formulas[name] = f"-cost_factor*{scale}*{formula}"

    def group(key: str, label: str, names: tuple[str, ...]) -> list[Row]:
        rows = [
            Row(n, item_name(n), money, _of_the_day(plan, n), formulas[n], 1, True) for n in names
        ]
        formula = f"SUM([{names[0]}]:[{names[-1]}])"
        return [*rows, Row(key, label, money, _of_the_day(plan, *names), formula, 1, True)]

    return [
        *group("income", "operating income", (*REVENUES, "royalty", *EXPENSES)),
        *group("invested", "investment", INVESTMENTS),
    ]


def _own_costs(plan: Plan) -> dict[str, str]:
    """What the sheet Projects adds to the field's items."""
    last, days = len(plan.field.reservoirs) - 1, "days_per_year*uptime"
    tariff = "SUMPRODUCT(project_{0}_tariff,[{0}_0]:[{0}_{1}])".format
    running = 'project_first,"<="&[year],project_last,">="&[year]'
    return {
        "projects": "SUMIFS(project_capex,project_paid,[year]+1)",
        "operation": f"SUMIFS(project_opex,{running})",
        "tariffs": f"({tariff('oil', last)}+1000*{tariff('gas', last)})*{days}/1000000",
        "abandonment": "SUMIFS(project_abandonment_cost,project_last,[year])",
    }


def has_early_tax(plan: Plan) -> bool:
    """Tell whether tax falls at mid-year, under whichever regime the user enters."""
    return bool(plan.ledger.mid_year) and plan.field.assumptions.tax_timing == "with_payments"


def _tax(plan: Plan, money: str) -> list[Row]:
    tax = plan.ledger.tax_return
    assert tax is not None
    # The last year writes off all that is left: what each investment has not had before it.
    recent = "([[time]]<=[time])*([[time]]>[time]-tax_life)"
    left = "([[time]]>[time]-tax_life)*(tax_life+[[time]]-[time])"
    depreciation = (
        f"IF([time]<years,SUMPRODUCT([[invested]]*{recent}),"
        f"IF([time]=years,SUMPRODUCT([[invested]]*{left}),0))/tax_life-[earlier]"
    )
    profit = "([income]+[depreciation])"
    brought = 'IF([time]=MIN([[time]]),IF(OR(on_its_own=1,tax="psc"),opening_loss,0),[<carried])'
    reserved = 'IF(tax="psc",1-cost_recovery_limit,0)*([oil_revenue]+[gas_revenue]+[royalty])'
    carried = f'IF(OR(on_its_own=1,tax="psc"),MAX(0,{brought}-{profit}+{reserved}),0)'
    state = '-IF(tax="psc",1-contractor_share,0)*[taxable]'
    corporate = "-corporate_rate*([taxable]+[state])"
    special = f"-special_rate*([income]+[invested]-corporate_rate*{profit})"
    paid = "(1-tax_deferred_share)*([corporate]+[special]-[refund])"
    paid += "+tax_deferred_share*([<corporate]+[<special]-[<refund])+[<refund]"
    paid += '-IF(AND([time]=1,tax<>"none"),opening_tax_due,0)'
    earlier = earlier_depreciation(plan.field.assumptions)
    rows = [
        ("earlier", "depreciation of investment before the plan", earlier, ""),
        ("depreciation", "depreciation (not cash)", -tax.depreciation, depreciation),
        ("carried", "loss or unrecovered cost carried forward", tax.carried, carried),
        ("taxable", "taxable profit, or profit oil", tax.taxable, f"{profit}-{brought}+[carried]"),
        ("state", "the state's profit oil", -tax.state_profit_oil, state),
        ("corporate", "corporate or flat tax", -tax.corporate, corporate),
        ("special", "special tax", -tax.special, special),
        ("refund", "of which refunded next year", tax.refund, "on_its_own*MAX(0,[special])"),
        ("tax", "tax paid", -tax.paid, paid),
    ]  # fmt: skip
    if has_early_tax(plan):
        margin = "([{0}income]-[{0}abandonment])".format
        kept = 'IF(tax="psc",contractor_share,1)'
        lagged = f"((1-tax_deferred_share)*{margin('')}+tax_deferred_share*{margin('<')})"
        early = f"-(1-{kept})*{margin('')}-{kept}*{FULL_RATE}*{lagged}"
        values = plan.ledger.at_mid_year("state_profit_oil", "tax")
        if plan.ledger.mid_year and plan.field.assumptions.money == "real":
            values = values * plan.ledger.mid_year.prices
        rows.append(("early_tax", "tax and profit oil that fall at mid-year", values, early))
    return [Row(key, label, money, v, text, 1, key != "carried") for key, label, v, text in rows]


def _value(plan: Plan, money: str) -> list[Row]:
    ledger, real = plan.ledger, plan.field.assumptions.money == "real"
    cash, present = ledger.cash_flow, ledger.discounted()
    rows = [
        Row("deflator", "deflator", "", ledger.prices**real, 'IF(money="real",[level],1)', 3),
        Row("discount", "discount factor", "", ledger.discount, "(1+discount_rate)^(-[since])", 3),
    ]
    running, rest = "[income]-[abandonment]", "[abandonment]+[invested]+[state]+[tax]"
    if has_early_tax(plan):
        running, rest = f"{running}+[early_tax]", f"{rest}-[early_tax]"
    net, discounted = "([income]+[invested]+[state]+[tax])/[deflator]", "[cash]*[discount]"
    if mid := ledger.mid_year:
        deflator, discount = 'IF(money="real",[mid_level],1)', "(1+discount_rate)^(0.5-[since])"
        early, formula = ledger.at_mid_year(), f"({running})/[mid_deflator]"
        rows += [
            Row("mid_deflator", "deflator at mid-year", "", mid.prices**real, deflator, 3),
            Row("mid_discount", "discount factor at mid-year", "", mid.discount, discount, 3),
            Row("early", "cash flow at mid-year", money, early, formula, 1, True),
        ]
        net = f"[early]+({rest})/[deflator]"
        discounted = "[early]*[mid_discount]+([cash]-[early])*[discount]"
    if "extra_npv" in ledger.items:
        rows += [Row("own", item_name("extra_npv"), money, ledger.items["extra_npv"], "", 1, True)]
        net += "+[own]"
    so_far = 'SUMIF([[year]],"<="&[year],[[{}]])'
    return [
        *rows,
        Row("cash", "cash flow", money, cash, net, 1, True),
        Row("balance", "cumulative cash flow", money, cash.cumsum(), so_far.format("cash")),
        Row("present", "discounted cash flow", money, present, discounted, 1, True),
        Row("npv", "cumulative NPV", money, present.cumsum(), so_far.format("present")),
    ]
