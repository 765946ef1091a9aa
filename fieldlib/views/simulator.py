"""The reports of a simulator's runs: each set of wells, and a plan against its run."""

from __future__ import annotations

import dataclasses
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any
from urllib.parse import quote

from fieldlib import plots
from fieldlib.field.assumptions import FLUIDS
from fieldlib.field.words import full_name
from fieldlib.io.atomic import write_text
from fieldlib.io.units import shown_in
from fieldlib.plan.plan_file import finite
from fieldlib.plan.words import stream_name
from fieldlib.report import (
    PERCENT,
    SIGNED_PERCENT,
    Column,
    Fact,
    Figure,
    Report,
    Section,
    Table,
    money,
)
from fieldlib.simulator.confirmation import Confirmation
from fieldlib.simulator.design_check import DesignVerification
from fieldlib.simulator.simulation import Simulation
from fieldlib.simulator.verification import Verification
from fieldlib.text import counted
from fieldlib.views.inputs import input_sections
from fieldlib.views.outcomes import what_to_build

INCLUDE = "schedule.inc"
VERIFICATION_FILES = (INCLUDE, "verify.png", "verify.csv", "flow.log", "report.html")


def simulation_report(simulation: Simulation, units: str = "metric") -> Report:
    """The best set of each size, and what was assumed."""
    field = simulation.field
    curves = Figure("well_set_curves", lambda: plots.well_set_curves(field, units=units))
    sections = [
        Section("The best set of each size", [sets_table(simulation, units, best=True), curves]),
        Section("All sets", [sets_table(simulation, units)], appendix=True),
    ]
    title = f"{field.reservoirs[0].name}: curves for {counted(len(simulation.runs), 'well set')}"
    facts, notes = [Fact("New runs", simulation.made)], list(simulation.notes)
    if chosen := field.assumptions.realisation:
        remark = f"equally likely. Volumes are their means, and `plan` takes {chosen}"
        facts.append(Fact("Realisations", len(simulation.realisations), remark=remark))
    if unset := ", ".join(field.placeholders):
        notes.append(f"These are PLACEHOLDERS: {unset}. Put your own into field.toml.")
    return Report(title, facts, notes, sections, credit=field.credit)


def simulation_json(simulation: Simulation, folder: Path) -> dict[str, Any]:
    """What ``fieldlib simulate --json`` prints."""
    return {
        "runs": len(simulation.runs),
        "new_runs": simulation.made,
        "wells": simulation.field.well_names,
        "sets": list(simulation.runs),
        "realisations": simulation.field.reservoirs[0].realisations,
        "notes": simulation.report().notes,
        "folder": str(folder),
    }


def sets_table(simulation: Simulation, units: str = "metric", best: bool = False) -> Table:
    """A row for each set, or for the ``best`` of each size, by size and then by discounted oil."""
    rate, runs = simulation.field.assumptions.discount_rate, simulation.runs
    sizes = {wells: wells if isinstance(wells, int) else len(wells) for wells in runs}
    each = {wells: [own[wells] for own in simulation.realisations.values()] for wells in runs}
    oil = {wells: fmean(run.discounted_oil(rate) for run in each[wells]) / 1e6 for wells in runs}
    order = sorted(runs, key=lambda wells: (sizes[wells], -oil[wells]))
    if best:
        order = [next(w for w in order if sizes[w] == size) for size in sorted({*sizes.values()})]
    columns = [
        Column("producers", map(sizes.get, order)),
        Column("wells", ("" if isinstance(wells, int) else " ".join(wells) for wells in order)),
        Column("discounted oil", map(oil.get, order), shown_in("oil_volume", units)),
    ]
    for fluid in FLUIDS:
        volumes = (fmean(run.cumulative[fluid][-1] for run in each[w]) / 1e6 for w in order)
        columns.append(Column(fluid, volumes, shown_in(f"{fluid}_volume", units)))
    return Table(columns)


def verification_report(checked: Verification, units: str = "metric") -> Report:
    """The planned and the simulated NPV, volumes and yearly rates, side by side."""
    field, years = checked.plan.field, checked.years
    unit = money(field.assumptions.money_unit)
    facts = [Fact("NPV in Flow", checked.npv, unit), Fact("Planned NPV", checked.planned_npv, unit)]
    facts += _error(checked)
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
            INCLUDE: partial(write_text, text=checked.schedule),
            "flow.log": partial(write_text, text=checked.log),
        },
        credit=field.credit,
    )


def confirmed_report(report: Report, checked: Confirmation | str) -> Report:
    """A plan's ``report`` with its NPV in Flow first, or with the reason why it has none."""
    if not isinstance(checked, Confirmation):
        return dataclasses.replace(report, notes=[checked, *report.notes])
    best, tried = checked.best, checked.tried
    unit = money(best.plan.field.assumptions.money_unit)
    remark = f"from {counted(len(tried), 'run')}. The figures below are the plan's own"
    facts = [Fact("NPV in Flow", best.npv, unit, remark), *_error(best), *report.facts]
    columns = [
        Column("run", range(1, len(tried) + 1)),
        Column("producers", (" ".join(own.plan.first_year) for own in tried)),
        Column("planned", (own.planned_npv for own in tried), unit),
        Column("in Flow", (own.npv for own in tried), unit),
        Column("chosen", (own is best for own in tried)),
    ]
    sections = [Section("The plans that ran in Flow", [Table(columns)])] * (len(tried) > 1)
    notes = [*checked.notes, *best.findings, *report.notes]
    sections += report.sections
    return dataclasses.replace(report, facts=facts, notes=notes, sections=sections)


def confirmed_json(checked: Confirmation | str) -> dict[str, Any]:
    """What the check adds to a plan's JSON. If the plan ran in Flow, ``npv`` is from there."""
    if not isinstance(checked, Confirmation):
        return {"not_checked": checked}
    return _figures(checked.best) | {"flow_runs": len(checked.tried)}


def verification_json(checked: Verification) -> dict[str, Any]:
    """What ``fieldlib verify --json`` prints."""
    return _figures(checked) | {
        "currency": checked.plan.field.assumptions.currency,
        "years": checked.years.reset_index().to_dict("records"),
        "notes": checked.notes,
    }


def design_verification_report(checked: DesignVerification, units: str = "metric") -> Report:
    """A design's planned and simulated NPV, in the mean and in each realisation."""
    field, checks = checked.field, checked.checks
    unit = money(field.assumptions.money_unit)
    facts = [
        Fact("Mean NPV in Flow", checked.npv, unit),
        Fact("Planned", checked.planned_npv, unit),
    ]
    columns = [
        Column("realisation", checks),
        Column("probability", checked.probabilities, PERCENT),
        Column("producers", (" ".join(own.plan.first_year) for own in checks.values())),
        Column("planned", (own.planned_npv for own in checks.values()), unit),
        Column("in Flow", (own.npv for own in checks.values()), unit),
        Column("error", (own.error for own in checks.values()), SIGNED_PERCENT),
    ]
    notes = dict.fromkeys(note for own in checks.values() for note in own.deck_notes)
    found = [f"{name}: {note}" for name, own in checks.items() for note in own.findings]
    return Report(
        f"{full_name(field)}: the design in OPM Flow",
        [*facts, *_error(checked), *what_to_build(field, checked.design, units)],
        [*notes, *found],
        [
            Section("In each realisation", [Table(columns, "verify")]),
            *input_sections(field, uncertain=True),
        ],
        files={
            include_of(name): partial(write_text, text=own.schedule) for name, own in checks.items()
        },
        credit=field.credit,
    )


def design_verification_json(checked: DesignVerification) -> dict[str, Any]:
    """What ``fieldlib verify --json`` prints for a design."""
    return _figures(checked) | {
        "currency": checked.field.assumptions.currency,
        "realisations": {name: verification_json(own) for name, own in checked.checks.items()},
    }


def include_of(realisation: str) -> str:
    """The name of the file with a realisation's schedule."""
    return f"schedule-{quote(realisation, safe='')}.inc"


def _figures(checked: Verification | DesignVerification) -> dict[str, Any]:
    return {"npv": checked.npv, "planned_npv": checked.planned_npv, "error": finite(checked.error)}


def _error(checked: Verification | DesignVerification) -> list[Fact]:
    return [Fact("Error of the plan", checked.error, SIGNED_PERCENT)] * bool(checked.npv)


def _volume(checked: Verification, stream: str, units: str) -> Fact:
    unit, planned = shown_in(f"{stream}_volume", units), checked.plan.total_volume(stream)
    simulated = checked.flows.cumulative(stream)[:, -1].sum()
    error = f" ({SIGNED_PERCENT.text(planned / simulated - 1)})" if simulated else ""
    name = f"{stream_name(checked.plan.field, stream).capitalize()} in Flow"
    return Fact(name, simulated, unit, f"against a planned {unit.number(planned)}{error}")
