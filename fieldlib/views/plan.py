"""The report of one plan."""

from __future__ import annotations

from functools import partial

from fieldlib import plots
from fieldlib.field.words import full_name
from fieldlib.frames import index_columns
from fieldlib.io.units import check_system, shown_in
from fieldlib.plan import Plan
from fieldlib.plan.plan import column_unit
from fieldlib.plan.words import item_name, stream_name, streams
from fieldlib.replay.money import start_payment
from fieldlib.report import Block, Column, Figure, Report, Section, Table, money
from fieldlib.views.inputs import input_sections
from fieldlib.views.plan_facts import plan_facts
from fieldlib.views.plan_notes import plan_notes

_TABLES = ("years", "reservoirs", "drilling", "cash_flows", "costs")
_FIGURES = ("production", "gas_and_water", "timeline", "drilling", "cash_flow")
FILES = (  # all that a plan's folder can get
    *("report.html", "plan.json", "plan.xlsx", "summary.pdf"),
    *(f"{name}.csv" for name in _TABLES),
    *(f"{name}.png" for name in _FIGURES),
)


def plan_report(plan: Plan, units: str = "metric") -> Report:
    """The plan's figures of merit, production, drilling and money, and the inputs behind them."""
    units, sections = check_system(units), []
    if plan.decisions.oil_rate.any():
        sections += [_production(plan, units), _drilling(plan, units)]
    if plan.ledger.cash_flow.any():
        cash_flow = Figure("cash_flow", lambda: plots.cash_flow(plan))
        sections.append(Section("By year", [_years(plan, units)]))
        sections.append(Section("Money", [_money(plan), cash_flow]))
    return Report(
        f"Plan for {full_name(plan.field)}",
        plan_facts(plan, units),
        plan_notes(plan),
        [*sections, *input_sections(plan.field)],
        data=_data(plan, units),
        files={
            "plan.json": plan.save,
            "plan.xlsx": plan.to_excel,
            "summary.pdf": partial(plan.to_pdf, units=units),
        },
        credit=plan.field.credit,
    )


def _production(plan: Plan, units: str) -> Section:
    main = Figure("production", lambda: plots.production(plan, units=units))
    others = Figure("gas_and_water", lambda: plots.gas_and_water(plan, units=units))
    return Section("Production", [main, others])


def _drilling(plan: Plan, units: str) -> Section:
    blocks: list[Block] = []
    if wells := {year: ", ".join(own) for year, own in plan.new_wells.items()}:
        drilled = Column("drilled in", (_drilled_in(plan, year) for year in wells))
        blocks.append(Table([drilled, Column("start in", wells), Column("wells", wells.values())]))
    if plan.field.has_projects or plan.expansions:
        blocks.append(Figure("timeline", lambda: plots.timeline(plan, units=units)))
    return Section("Drilling", [*blocks, Figure("drilling", lambda: plots.drilling(plan))])


def _drilled_in(plan: Plan, first_year: int) -> int:
    """A well is drilled, and paid for, in the year before it starts."""
    a = plan.field.assumptions
    return a.first_oil + start_payment(a, first_year) - 1


def _years(plan: Plan, units: str) -> Table:
    """The years include those of investment before first oil, so the cash flows sum to the net."""
    cash = plan.cash_flows["cash_flow"]
    years = plan.years.reindex(cash.index)
    columns = [Column("year", cash.index), Column("wells", years["wells"])]
    for stream in streams(plan.field):
        rate = f"{stream}_rate"
        columns.append(Column(stream_name(plan.field, stream), years[rate], shown_in(rate, units)))
    return Table([*columns, Column("cash flow", cash, money(plan.field.assumptions.money_unit))])


def _money(plan: Plan) -> Table:
    costs, unit = plan.costs, money(plan.field.assumptions.money_unit)
    sums = (Column(item_name(name), [*own, own.sum()], unit) for name, own in costs.items())  # type: ignore[arg-type]
    return Table([Column("item", [*map(item_name, costs.index), "net"]), *sums])


def _data(plan: Plan, units: str) -> list[Table]:
    """The plan's DataFrames under their own names, and a row for each well."""
    label, tables = plan.field.assumptions.money_unit, []
    for name, frame in (("years", plan.years), ("reservoirs", plan.reservoirs)):
        own = [Column(n, frame[n], column_unit(n, label, units)) for n in frame.columns]
        tables.append(Table([*index_columns(frame), *own], file=name))
    for name, frame in (("cash_flows", plan.cash_flows), ("costs", plan.costs)):
        own = [Column(n, frame[n], money(label)) for n in frame.columns]
        tables.append(Table([*index_columns(frame), *own], file=name))
    homes = {well: r.name for r in plan.field.reservoirs for well in r.well_names}
    new = {w: year for w, year in plan.first_year.items() if w not in plan.field.wells_in_place}
    wells = [
        Column("well", homes),
        Column("reservoir", homes.values()),
        Column("first_year", map(plan.first_year.get, homes)),
        Column("drilled_in", (_drilled_in(plan, new[w]) if w in new else None for w in homes)),
    ]
    return [*tables, Table(wells, file="drilling")]  # wells.csv is a field folder's own
