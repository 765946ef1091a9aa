"""The live figures of the workbook's sheet Summary. `workbook_rows` explains the formulas."""

from __future__ import annotations

from typing import NamedTuple

from fieldlib.plan import Plan
from fieldlib.views.workbook_rows import FULL_RATE, has_early_tax

# What one unit of the money of the day is worth, at a year's end and with its running items.
_TODAY, _RUNNING = "[[discount]]/[[deflator]]", "[[mid_discount]]/[[mid_deflator]]"
_BARRELS = "barrels_per_sm3*exchange_rate"  # takes currency/Sm3 to USD/bbl, as a divisor
_COSTS = (  # all but tax and royalty, in the money of the NPV's date
    "-SUMPRODUCT(([[income]]-[[oil_revenue]]-[[gas_revenue]]-[[royalty]]-[[abandonment]])"
    "/[[mid_level]]+([[invested]]+[[abandonment]])/[[level]])"
)
_GOAL_SEEK = "use Goal Seek"


class LiveFigure(NamedTuple):
    """A line of the sheet, with the ``value`` from the replay. Without a formula it is "none"."""

    label: str
    unit: str
    number_format: str
    value: float | str | None
    formula: str


def summary_figures(plan: Plan) -> list[LiveFigure]:
    """The decision figures, the NPV first. A field with a gas reservoir has two more."""
    a, m, money = plan.field.assumptions, plan.metrics, plan.field.assumptions.money_unit
    last_deficit = "SUMPRODUCT(MAX(([[balance]]<-0.000001)*[[year]]))"
    taxes = f"[[royalty]]*{_RUNNING}+([[state]]+[[tax]])*{_TODAY}"
    taxes += f"+[[early_tax]]*({_RUNNING}-{_TODAY})" * has_early_tax(plan)
    figures = [
        ("NPV", money, "#,##0.0", plan.npv, "SUM([[present]])"),
        ("IRR", m.irr_note and f"as planned, {m.irr_note}", "0.0%", m.irr, _irr(plan)),
        ("Payback year", "", "0", m.payback_year,
         'IF(OR(SUM([[cash]])<-0.000001,SUM([[oil]])+SUM([[gas]])=0),"none",'
         f"MAX(first_year+first_oil_delay,{last_deficit}+1))"),
        ("Peak exposure", money, "#,##0.0", m.peak_exposure, "MAX(0,-MIN([[balance]]))"),
        ("CapEx", money, "#,##0.0", m.capex, "-SUMPRODUCT([[invested]]/[[deflator]])"),
        ("NPV per unit of CapEx", "over the present value of CapEx", "0.00", m.npv_per_capex,
         f"-plan_npv/SUMPRODUCT([[invested]]*{_TODAY})"),
        ("Cost per barrel", "USD/bbl", "#,##0.0", m.cost_per_barrel,
         f"{_COSTS}/(SUM([[oil_sold]])*{_BARRELS})"),
        ("Break-even oil price", "USD/bbl", "#,##0.00",
         *_break_even(plan, m.break_even_price, "[[oil_revenue]]", "[[oil_sold]]", _BARRELS)),
        ("NPV before tax", f"{money}, and before any royalty", "#,##0.0", m.npv_before_tax,
         f"plan_npv-SUMPRODUCT({taxes})"),
    ]  # fmt: skip
    if "gas" in plan.field.phases:
        gas = "[[gas_sold]]"
        if "gas_injected" in plan.capacity:
            gas = "([[gas_sold]]-[[gas_bought]])"
        equivalents = "SUM([[oil_sold]])+SUMPRODUCT([[gas_sold]]*([[gas_price]]>0))/1000"
        figures += [
            ("Cost per boe", "USD/boe of oil and gas sold", "#,##0.0", m.cost_per_boe,
             f"{_COSTS}/(({equivalents})*{_BARRELS})"),
            ("Break-even gas price", f"{a.currency}/Sm3", "#,##0.0000",
             *_break_even(plan, m.break_even_gas_price, "[[gas_revenue]]", gas, "1")),
        ]  # fmt: skip
    return [LiveFigure(*figure) for figure in figures]


def _irr(plan: Plan) -> str:
    """The spreadsheet's search starts from the plan's own IRR."""
    if (near := plan.metrics.irr) is None:
        return ""
    if plan.ledger.mid_year:
        return f"(1+IRR(half_years,{(1 + near) ** 0.5 - 1:.4f}))^2-1"
    return f"IRR([[cash]],{near:.4f})"


def _break_even(
    plan: Plan, price: float | None, revenue: str, volume: str, divisor: str
) -> tuple[float | str | None, str]:
    """The value and the formula of a break-even price, which needs an NPV that is linear in it."""
    a = plan.field.assumptions
    is_linear = a.tax == "none" or (a.tax != "psc" and a.tax_losses == "relieved")
    a_year_later = '(1+discount_rate)*IF(money="real",1+inflation,1)'
    taxed = f"{FULL_RATE}*(1-tax_deferred_share+tax_deferred_share/({a_year_later}))"
    taxed += f"*{_RUNNING if has_early_tax(plan) else _TODAY}"
    kept = f"(1-royalty)*({_RUNNING}-{taxed})"  # of one unit of revenue
    formula = (
        f'IF(OR(on_its_own=1,tax="psc"),"{_GOAL_SEEK}",(SUMPRODUCT({revenue}*{kept})-plan_npv)'
        f"/(SUMPRODUCT({volume}*[[mid_level]]*{kept})*{divisor}))"
    )
    return price if is_linear else _GOAL_SEEK, formula
