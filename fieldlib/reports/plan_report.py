"""The report of one plan: its file, its tables and figures, and a page that shows them."""

from __future__ import annotations

import os
from pathlib import Path

import pandas as pd
from markupsafe import Markup

import fieldlib
from fieldlib.io.atomic import files_in, write_bytes, write_text
from fieldlib.io.cells import write_csv
from fieldlib.io.results_folder import ResultsFolder
from fieldlib.io.units import check_system, output_unit
from fieldlib.plan import Plan, display
from fieldlib.plan.table import QUANTITIES
from fieldlib.plots import plan as plots
from fieldlib.plots.style import as_png
from fieldlib.reports.pages import image, render
from fieldlib.reports.prose import assumptions_table, table_html
from fieldlib.reports.unlisted import is_plan_report_file

_FIGURES = ("production", "gas_and_water", "drilling", "cash_flow")
_TABLES = ("years", "reservoirs", "drilling", "cash_flows", "costs")
FILES = (
    *("report.html", "plan.json", "plan.xlsx", "summary.pdf"),
    *(f"{name}.csv" for name in _TABLES),
    *(f"{name}.png" for name in _FIGURES),
)


def write_plan_report(
    plan: Plan, folder: str | os.PathLike[str], *, units: str = "metric", overwrite: bool = False
) -> Path:
    """Write the report into ``folder``, whole or not at all, and return the path of its page.

    ``units`` is ``metric`` or ``field``; ``plan.json`` is always metric. If a file of the user's
    is in the way, or one that they have edited, `InputError` is raised, unless ``overwrite``.
    """
    units = check_system(units)
    with ResultsFolder(Path(folder), overwrite, recognise=is_plan_report_file).writing() as stage:
        write_files(plan, stage, units)
    return Path(folder, "report.html").absolute()


def write_files(plan: Plan, stage: Path, units: str) -> None:
    """Write the `FILES` into a scratch folder."""
    pictures = {
        "production": as_png(plots.production(plan, units=units)),
        "gas_and_water": as_png(plots.gas_and_water(plan, units=units)),
        "drilling": as_png(plots.drilling(plan)),
        "cash_flow": as_png(plots.cash_flow(plan)),
    }
    plan.save(stage / "plan.json")
    plan.to_excel(stage / "plan.xlsx")
    plan.to_pdf(stage / "summary.pdf", units=units)
    for name, table in plan_tables(plan, units).items():
        write_csv(table, stage / f"{name}.csv", index=True, float_format="%.10g")
    for name, png in pictures.items():
        write_bytes(stage / f"{name}.png", png)
    write_text(stage / "report.html", _page(plan, units, pictures, files_in(stage)))


def plan_tables(plan: Plan, units: str) -> dict[str, pd.DataFrame]:
    """The plan's tables, with the unit in each column's name."""
    money = f"M{plan.field.assumptions.currency}"

    def with_units(table: pd.DataFrame) -> pd.DataFrame:
        columns = {}
        for name in table.columns:
            factor, unit = (
                output_unit(QUANTITIES[name], units) if name in QUANTITIES else (1, money)
            )
            columns[name if name in ("wells", "injectors") else f"{name} ({unit})"] = (
                table[name] * factor
            )
        return pd.DataFrame(columns)

    wells = pd.DataFrame(
        [
            (well, reservoir.name, plan.first_year.get(well))
            for reservoir in plan.field.reservoirs
            for well in (*reservoir.wells, *reservoir.injector_names)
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


def _page(plan: Plan, units: str, pictures: dict[str, bytes], files: list[str]) -> str:
    shown = {name: image(png, name.replace("_", " ")) for name, png in pictures.items()}
    sections = {
        "Production": [shown["production"], shown["gas_and_water"]],
        "Drilling": [shown["drilling"]],
        "Cash flow": [shown["cash_flow"]],
    }
    tables = display.tables(plan, units) | {"Assumptions": assumptions_table(plan.field)}
    for caption, table in tables.items():
        sections[caption] = [Markup(table_html(table.reset_index(drop=True)))]
    return render(
        "plan",
        title=display.title(plan),
        facts=display.facts(plan, units),
        notes=display.notes(plan),
        sections=sections,
        files=files,
        version=fieldlib.__version__,
        credit=plan.field.credit,
    )
