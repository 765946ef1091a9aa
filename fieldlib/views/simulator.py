"""The reports of a simulator's runs: each set of wells, and a plan against its run."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from fieldlib import plots
from fieldlib.field.assumptions import FLUIDS
from fieldlib.field.words import full_name
from fieldlib.io.atomic import write_text
from fieldlib.io.units import shown_in
from fieldlib.plan.plan_file import finite
from fieldlib.plan.words import stream_name
from fieldlib.report import Column, Fact, Figure, Report, Section, Table, Unit, money
from fieldlib.simulator.simulation import Simulation
from fieldlib.simulator.verification import Verification
from fieldlib.views.inputs import input_sections

INCLUDE = "schedule.inc"
VERIFICATION_FILES = (INCLUDE, "verify.png", "verify.csv", "flow.log", "report.html")
_ERROR = Unit("%", "+.1f", factor=100)


def simulation_report(simulation: Simulation, units: str = "metric") -> Report:
    """The best set of each size, and what was assumed."""
    field = simulation.field
    curves = Figure("well_set_curves", lambda: plots.well_set_curves(field, units=units))
    sections = [
        Section("The best set of each size", [sets_table(simulation, units, best=True), curves]),
        Section("All sets", [sets_table(simulation, units)], appendix=True),
    ]
    title = f"{field.reservoirs[0].name}: curves for {len(simulation.runs)} well sets"
    facts = [Fact("New runs", simulation.made)]
    return Report(title, facts, simulation.notes, sections, credit=field.credit)


def simulation_json(simulation: Simulation, folder: Path) -> dict[str, Any]:
    """What ``fieldlib simulate --json`` prints."""
    return {
        "runs": len(simulation.runs),
        "new_runs": simulation.made,
        "wells": simulation.field.well_names,
        "sets": list(simulation.runs),
        "notes": simulation.notes,
        "folder": str(folder),
    }


def sets_table(simulation: Simulation, units: str = "metric", best: bool = False) -> Table:
    """A row for each run, or for the ``best`` of each size, by size and then by discounted oil."""
    rate, runs = simulation.field.assumptions.discount_rate, simulation.runs
    sizes = {wells: wells if isinstance(wells, int) else len(wells) for wells in runs}
    oil = {wells: run.discounted_oil(rate) / 1e6 for wells, run in runs.items()}
    order = sorted(runs, key=lambda wells: (sizes[wells], -oil[wells]))
    if best:
        order = [next(w for w in order if sizes[w] == size) for size in sorted({*sizes.values()})]
    columns = [
        Column("producers", map(sizes.get, order)),
        Column("wells", ("" if isinstance(wells, int) else " ".join(wells) for wells in order)),
        Column("discounted oil", map(oil.get, order), shown_in("oil_volume", units)),
    ]
    for fluid in FLUIDS:
        volumes = (runs[wells].cumulative[fluid][-1] / 1e6 for wells in order)
        columns.append(Column(fluid, volumes, shown_in(f"{fluid}_volume", units)))
    return Table(columns)


def verification_report(checked: Verification, units: str = "metric") -> Report:
    """The planned and the simulated NPV, volumes and yearly rates, side by side."""
    field, years = checked.plan.field, checked.years
    unit = money(field.assumptions.money_unit)
    facts = [Fact("NPV in Flow", checked.npv, unit), Fact("Planned NPV", checked.planned_npv, unit)]
    if checked.npv:
        facts.append(Fact("Error of the plan", checked.error, _ERROR))
    rates = [Column("year", years.index)]
    for stream in checked.streams:
        name, rate = stream_name(field, stream), shown_in(f"{stream}_rate", units)
        facts.append(_volume(checked, stream, units))
        if stream in FLUIDS:
            rates.append(Column(name, years[f"planned_{stream}_rate"], rate))
            rates.append(Column("in Flow", years[f"simulated_{stream}_rate"], rate))
    figure = Figure("verify", lambda: plots.planned_and_simulated(checked, units=units))
    return Report(
        f"{full_name(field)}: the plan in OPM Flow",
        facts,
        checked.notes,
        [Section("Rates by year", [figure, Table(rates)]), *input_sections(field)],
        data=[Table([rates[0], *(Column(name, years[name]) for name in years.columns)], "verify")],
        files={
            INCLUDE: partial(_write, checked.schedule),
            "flow.log": partial(_write, checked.log),
        },
        credit=field.credit,
    )


def verification_json(checked: Verification) -> dict[str, Any]:
    """What ``fieldlib verify --json`` prints."""
    return {
        "npv": checked.npv,
        "planned_npv": checked.planned_npv,
        "error": finite(checked.error),
        "currency": checked.plan.field.assumptions.currency,
        "years": checked.years.reset_index().to_dict("records"),
        "notes": checked.notes,
    }


def _volume(checked: Verification, stream: str, units: str) -> Fact:
    unit, planned = shown_in(f"{stream}_volume", units), checked.plan.total_volume(stream)
    simulated = checked.flows.cumulative(stream)[:, -1].sum()
    error = f" ({_ERROR.text(planned / simulated - 1)})" if simulated else ""
    name = f"{stream_name(checked.plan.field, stream).capitalize()} in Flow"
    return Fact(name, simulated, unit, f"against a planned {unit.number(planned)}{error}")


def _write(text: str, path: Path) -> None:
    write_text(path, text)
