"""The report of several plans side by side."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Mapping

from fieldlib.io.units import shown_in
from fieldlib.plan import Plan
from fieldlib.plan.cautions import cautions
from fieldlib.plan.comparison import Comparison
from fieldlib.plan.words import price_unit, stream_name, streams
from fieldlib.report import PERCENT, Column, Fact, Report, Section, Table, Unit, money
from fieldlib.text import joined
from fieldlib.views.inputs import assumptions_table
from fieldlib.views.plan_facts import PER_BOE

FILES = ("report.html", "concepts.csv", "concepts.xlsx")


def comparison_report(comparison: Comparison, units: str = "metric") -> Report:
    """Which plan is best, the main figures of each, and their assumptions."""
    fields = {name: plan.field for name, plan in comparison.plans.items()}
    sections = [Section("Side by side", [comparison_table(comparison, units)])]
    for name, field in fields.items():
        sections.append(Section(f"{name}: assumptions", [assumptions_table(field)], appendix=True))
    report = Report(
        f"Plans for {joined(dict.fromkeys(field.name for field in fields.values()))}",
        answer=Section("The best plan", [_verdict(comparison)]),
        notes=list(_notes(comparison)),
        sections=sections,
        credit="; ".join(dict.fromkeys(field.credit for field in fields.values() if field.credit)),
    )
    return dataclasses.replace(report, files={"concepts.xlsx": report.to_excel})


def comparison_table(comparison: Comparison, units: str = "metric") -> Table:
    """The main figures, with a column for each plan. One that a plan does not have is blank."""
    return side_by_side({name: _figures(comparison, name, units) for name in comparison.plans})


def side_by_side(facts: Mapping[str, Iterable[Fact]]) -> Table:
    """A column for each name, and a row for each fact that any of them has."""
    figures = [{fact.unit.heading(fact.name): fact for fact in own} for own in facts.values()]
    columns = [Column("figure", facts)]
    for heading, fact in {heading: f for own in figures for heading, f in own.items()}.items():
        values = (own[heading].value if heading in own else None for own in figures)
        columns.append(Column(fact.name, values, fact.unit))
    return Table(columns, file="concepts", turned=True)


def _verdict(comparison: Comparison) -> str:
    best, values = comparison.best, comparison.values
    if best is None:
        return "The currencies differ, so the plans are not ranked."
    if values[best] <= 0 and not comparison.plans[best].field.assumptions.producing:
        return "None of these plans earns more than it costs."
    rivals = [name for name, bound in comparison.bounds.items() if bound >= values[best]]
    rivals = [name for name in rivals if name != best]
    doubt = f", but {joined(rivals)} may match it within the gap" if rivals else ""
    return f"{best} has the highest NPV{doubt}."


def _notes(comparison: Comparison) -> Iterator[str]:
    yield from (f"{name} has no plan: {cause}." for name, cause in comparison.failed.items())
    own = {name: cautions(plan.field) for name, plan in comparison.plans.items()}
    for text in dict.fromkeys(text for texts in own.values() for text in texts):
        names = [name for name in own if text in own[name]]
        yield text if len(names) == len(own) else f"For {joined(names)}: {text}"


def _figures(comparison: Comparison, name: str, units: str) -> Iterator[Fact]:
    plan, start = comparison.plans[name], comparison.valuation_year
    a, everyone = plan.field.assumptions, [p.field.assumptions for p in comparison.plans.values()]
    unit = money(a.money_unit)
    if any(other.first_oil != a.first_oil for other in everyone):
        yield Fact("first oil", a.first_oil)
    if any(other.valued_in != start for other in everyone):
        yield Fact(f"NPV at the start of {start}", comparison.values[name], unit)
    yield Fact("NPV", plan.npv, unit)
    yield Fact("NPV in the daily replay", plan.delivery.npv, unit)
    yield Fact("proof", plan.status.replace("_", " "))
    yield from _returns(plan, unit)
    yield from _plant(plan, units)


def _returns(plan: Plan, unit: Unit) -> Iterator[Fact]:
    m = plan.metrics
    yield Fact("CapEx", m.capex, unit)
    if not plan.field.assumptions.producing:  # these would credit new money with the old wells' oil
        yield Fact("IRR", m.irr, PERCENT)
        yield Fact("payback year", m.payback_year)
        yield Fact("peak exposure", m.peak_exposure, unit)
        yield Fact("NPV per unit of CapEx", m.npv_per_capex, Unit(form=",.2f"))
    yield Fact("cost of oil and gas sold", m.cost_per_boe, PER_BOE)
    if "oil" in plan.field.phases:
        yield Fact("break-even price", m.break_even_price, price_unit(plan.field, "oil"))
    if "gas" in plan.field.phases:
        yield Fact("break-even gas price", m.break_even_gas_price, price_unit(plan.field, "gas"))


def _plant(plan: Plan, units: str) -> Iterator[Fact]:
    field = plan.field
    yield Fact("producers", plan.flows.wells.max(axis=1).sum())
    yield Fact("last year", plan.last_year or "not developed")
    for fluid in dict.fromkeys([*field.phases, "oil"]):
        volume = shown_in(f"{fluid}_volume", units)
        yield Fact(stream_name(field, fluid), plan.total_volume(fluid), volume)
    for stream in streams(field):
        name, rate = stream_name(field, stream), shown_in(f"{stream}_rate", units)
        yield Fact(f"{name} capacity", plan.capacity[stream], rate)
        if stream in field.assumptions.expansion_costs:
            added = sum(plan.expansions.get(stream, {}).values())
            yield Fact(f"{name} capacity added later", added, rate)
