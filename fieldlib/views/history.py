"""The reports of a production history, of curves fitted to it, and of a hindcast."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from fieldlib import plots, render
from fieldlib.history import Derived, Fit, Hindcast, History
from fieldlib.history.fitting.fit import columns
from fieldlib.history.history import Volumes
from fieldlib.io import save_field
from fieldlib.io.atomic import write_text
from fieldlib.io.save import creating
from fieldlib.io.source import fail
from fieldlib.io.units import check_system, conversion, shown_in
from fieldlib.report import PERCENT, Block, Column, Fact, Figure, Report, Section, Table, Unit

MOST_ROWS = 40  # of a table of wells or of readings; JSON has them all
_LABELS = {"metric": ("Sm3", "Sm3", "Sm3"), "field": ("STB", "Mscf", "STB")}
_COMMENT = "Fitted to a production history: fit/ has the figures, the errors and the assumptions."


def history_report(history: History, units: str = "metric") -> Report:
    """What was produced, how the file was understood, and what was left out."""
    notes = [f"LEFT OUT, also of the total: {w}: {why}" for w, why in history.skipped.items()]
    if len(history.fields) > 1:
        notes.append(f"These are {len(history.fields)} fields; --select NAME picks one.")
    readings = [
        Fact(what, understood, remark=f"[{options}]" if options else "")
        for what, understood, options in history.readings
    ]
    understood: list[Block] = [readings[:MOST_ROWS]]
    if len(readings) > MOST_ROWS:
        understood.append("There are more, which --json lists.")
    sections = [Section("Understood as", understood), Section("Produced", [_wells(history, units)])]
    title = f"{history.name}: {' to '.join(history.span)}"
    return Report(title, notes=[*notes, *history.notes], sections=sections)


def fit_report(fit: Fit, units: str = "metric") -> Report:
    """How well the curves fit, the curves themselves, and what was assumed."""
    blocks: list[Block] = [Figure("fit", lambda: plots.history_fit(fit, units))]
    blocks.append(Table(_curve_columns([fit], columns(fit.main_phase), units)))
    facts = [Fact("Fit", fit.verdict), Fact("Uptime", fit.uptime, PERCENT)]
    return Report(f"Curves of {fit.name}", facts, fit.assumptions, [Section("Curves", blocks)])


def derived_report(derived: Derived, units: str = "metric") -> Report:
    """The reservoir's fit with the field's assumptions, and the fit of each well."""
    whole, wells = fit_report(derived.fit, units), derived.wells
    sections, data = list(whole.sections), []
    if wells:
        verdicts = [Fact(name, fit.verdict) for name, fit in wells.items()]
        figure = Figure("wells", lambda: plots.well_fits(wells, units))
        sections.append(Section("Each well", [verdicts, figure]))
        data.append(_well_potentials(wells, units))
    credit = derived.field.credit
    return Report(whole.title, whole.facts, derived.assumptions, sections, data=data, credit=credit)


def save_derived(derived: Derived, folder: str | os.PathLike[str], units: str) -> Path:
    """Write the field as `save_field` does, and the fit's report in ``fit/``."""
    target, report = Path(os.path.expanduser(folder)), derived_report(derived, units)
    if target.suffix.casefold() == ".xlsx":
        fail("a fitted field is written as a folder, since figures go with it", target)
    with creating(target) as scratch:
        save_field(derived.field, scratch, units=units, comment=_COMMENT)
        write_text(scratch / "fit" / "fit.txt", f"{report}\n")
        render.write_files(report, scratch / "fit")
    return target


def hindcast_report(hindcast: Hindcast, units: str = "metric") -> Report:
    """For each fluid: what was predicted for the later years, against what was produced."""
    facts = []
    for fluid, row in hindcast.errors.iterrows():
        unit = shown_in(f"{fluid}_volume", units)
        remark = (
            f"predicted, against {unit.number(row['actual'] / 1e6)}; the error is "
            f"{PERCENT.text(row['total_error'])}, and {PERCENT.text(row['yearly_error'])} by year"
        )
        facts.append(Fact(str(fluid).capitalize(), row["predicted"] / 1e6, unit, remark))
    return Report(f"{hindcast.fit.name} after {hindcast.until}, from the years before", facts)


def _wells(history: History, units: str) -> Table:
    """The volumes are shown in full, so that they can be checked against the file."""
    rows = sorted(history.wells.items(), key=lambda row: -(row[1].oil or 0.0))
    if len(rows) > MOST_ROWS:
        rows[MOST_ROWS:] = [(f"and {len(rows) - MOST_ROWS:,} more", Volumes(None, None, None))]
    names, volumes = zip(*rows, ("total", history.total), strict=True)
    table = [Column(history.level, names)]
    for fluid, label in zip(Volumes._fields, _LABELS[check_system(units)], strict=True):
        if getattr(history.total, fluid) is not None:
            unit = Unit(label, factor=conversion("Sm3", label))
            table.append(Column(fluid, (getattr(own, fluid) for own in volumes), unit))
    return Table(table)


def _well_potentials(wells: Mapping[str, Fit], units: str) -> Table:
    """A field's well curves hold gas and water. The wells' potentials are for the reader."""
    fits = list(wells.values())
    names = Column("well", (name for name, fit in wells.items() for _ in fit.curves.potential))
    return Table([names, *_curve_columns(fits, columns(fits[0].main_phase)[:2], units)], "wells")


def _curve_columns(fits: list[Fit], names: tuple[str, ...], units: str) -> list[Column]:
    table = []
    for name in names:
        fluid = name.removeprefix("cum_")
        quantity = f"{fits[0].main_phase}_rate" if name == "potential" else f"{fluid}_volume"
        values = (value for fit in fits for value in getattr(fit.curves, name))
        table.append(Column(name, values, shown_in(quantity, units)))
    return table
