"""The report of one plan: its file, its tables and figures, and a page that shows them."""

from __future__ import annotations

import os
from pathlib import Path

import pandas as pd

from fieldlib.io.cells import write_csv
from fieldlib.io.results_folder import ResultsFolder
from fieldlib.io.units import check_system
from fieldlib.plan import Plan, display
from fieldlib.plan.table import column_unit
from fieldlib.plots import plan as plots
from fieldlib.reports.inputs import assumptions_table, reservoirs_table
from fieldlib.reports.report_page import Block, write_page
from fieldlib.reports.unlisted import is_plan_report_file

_FIGURES = ("production", "gas_and_water", "drilling", "cash_flow")
_TABLES = ("years", "reservoirs", "drilling", "cash_flows", "costs")
FILES = (
    *("report.html", "plan.json", "plan.xlsx", "summary.pdf"),
    *(f"{name}.csv" for name in _TABLES),
    *(f"{name}.png" for name in _FIGURES),
)
POSSIBLE_FILES = (*FILES, "timeline.png")  # which only a plan with projects or expansions has


def write_plan_report(
    plan: Plan, folder: str | os.PathLike[str], *, units: str = "metric", overwrite: bool = False
) -> Path:
    """Write the report into ``folder``, whole or not at all, and return the path of its page.

    ``units`` is ``metric`` or ``field``; ``plan.json`` is always metric. If a file of the user's
    is in the way, or one that they have edited, `InputError` is raised, unless ``overwrite``.
    """
    units = check_system(units)
    out = ResultsFolder(Path(folder), overwrite, recognise=is_plan_report_file)
    with out.writing(obsolete=POSSIBLE_FILES) as stage:
        write_files(plan, stage, units)
    return Path(folder, "report.html").absolute()


def write_files(plan: Plan, stage: Path, units: str) -> None:
    """Write the `FILES` into a scratch folder."""
    plan.save(stage / "plan.json")
    plan.to_excel(stage / "plan.xlsx")
    plan.to_pdf(stage / "summary.pdf", units=units)
    for name, table in plan_tables(plan, units).items():
        write_csv(table, stage / f"{name}.csv", index=True, float_format="%.10g")
    sections: dict[str, list[Block]] = {
        "Production": [
            ("production", plots.production(plan, units=units)),
            ("gas_and_water", plots.gas_and_water(plan, units=units)),
        ],
        "Drilling": [("drilling", plots.drilling(plan))],
        "Cash flow": [("cash_flow", plots.cash_flow(plan))],
    }
    if plan.field.has_projects or plan.expansions:
        sections["Drilling"].insert(0, ("timeline", plots.timeline(plan, units=units)))
    tables = display.tables(plan, units) | {"Assumptions": assumptions_table(plan.field)}
    tables["Reservoirs"] = reservoirs_table(plan.field)
    sections |= {caption: [table] for caption, table in tables.items() if len(table)}
    facts, notes = display.facts(plan, units), display.notes(plan)
    write_page(stage, display.title(plan), facts, notes, sections, plan.field.credit)


def plan_tables(plan: Plan, units: str) -> dict[str, pd.DataFrame]:
    """The plan's tables, with the unit in each column's name."""
    money = plan.field.assumptions.money_unit

    def with_units(table: pd.DataFrame) -> pd.DataFrame:
        columns = {}
        for name in table.columns:
            factor, heading = column_unit(name, money, units)
            columns[heading] = table[name] * factor
        return pd.DataFrame(columns)

    wells = pd.DataFrame(
        [
            (well, reservoir.name, plan.first_year.get(well))
            for reservoir in plan.field.reservoirs
            for well in reservoir.well_names
        ],
        columns=["well", "reservoir", "first_year"],
    )
    return {
        "years": with_units(plan.years),
        "reservoirs": with_units(plan.reservoirs),
        "drilling": wells.set_index("well"),  # wells.csv would overwrite a field folder's own
        "cash_flows": plan.cash_flows.add_suffix(f" ({money})"),
        "costs": plan.costs.add_suffix(f" ({money})"),
    }
