"""Reading one table. A well with an unusable row is left out whole, and named."""

from __future__ import annotations

import pandas as pd

from fieldlib.errors import Problem
from fieldlib.field.assumptions import FLUIDS
from fieldlib.history.history import Interpretation, join
from fieldlib.history.options import Options
from fieldlib.history.readers import rows
from fieldlib.history.readers.amounts import read_amount
from fieldlib.history.readers.checks import check_repeats, check_rising
from fieldlib.history.readers.clock import read_clock
from fieldlib.history.readers.columns import looks_like_a_well
from fieldlib.history.readers.keys import NAMES
from fieldlib.history.readers.part import Part
from fieldlib.history.readers.periods import in_order, to_periods
from fieldlib.history.readers.roles import Roles, find_roles
from fieldlib.history.readers.rows import TIME
from fieldlib.io.source import fail
from fieldlib.io.tables import Table
from fieldlib.io.tables.headers import read_header
from fieldlib.io.units import conversion


def read_table(table: Table, options: Options, is_well: bool = False) -> Part:
    """Read a table with columns for the fluids. If it ``is_well``, its sheet may name that."""
    if table.sample.empty:
        fail("there are no rows below the header", table.source)
    roles, part = find_roles(table, options), Part(table.sheet)
    keys, on_stream = roles.keys, roles.keys.get("on_stream", [])
    amounts = {
        well: {role: read_amount(table, role, column, options) for role, column in own.items()}
        for well, own in roles.amounts.items()
    }
    part.amounts = [entry for own in amounts.values() for entry in own.items()]
    frame = rows.one_realisation(table, _cells(table, roles, part), keys, options, part)
    clock = read_clock(table, frame, keys, options)
    frame = rows.without_totals(frame.assign(**{TIME: clock.times}), keys, part)
    frame = rows.without_remarks(table, frame, options, part)
    names = rows.wells_of(frame, keys, _well_of(table.sheet, frame) if is_well else "", part)

    frames = []
    for label, own in amounts.items():
        wells = rows.all_called(label, frame.index) if label else names
        used = {role: amount.column.name for role, amount in own.items()}
        used |= {"on_stream": on_stream[0].name} if on_stream else {}
        for at, cause in rows.faults(table, frame, keys, list(used.values())).items():
            part.skipped.setdefault(wells.iloc[at], f"row {frame.index[at]}: {cause}")
            part.problems.append(Problem(cause, table.source, f"row {frame.index[at]}"))
        usable = ~wells.isin(part.skipped).to_numpy() if part.skipped else slice(None)
        if len(kept := frame[usable]):
            for fluid in (role for role in used if role in FLUIDS):
                rows.note_blanks(kept, wells[usable], fluid, used[fluid], part)
            values = {role: kept[column].to_numpy() for role, column in used.items()}
            values |= {"well": wells[usable].array, "time": kept[TIME].to_numpy()}
            ordered = in_order(pd.DataFrame(values, kept.index, copy=False))
            check_repeats(table, roles, ordered, options)
            frames.append(to_periods(table, ordered, clock, own, on_stream, options, part))
    if frames:
        part.periods = join(frames)
        check_rising(table, part, options)
    part.readings = _readings(table, roles, part, clock.reading)
    return part


def _well_of(sheet: str, frame: pd.DataFrame) -> str:
    """Take the fluid off a name such as "A-1 oil". The sheet of a year names no well."""
    if sheet in map(str, frame[TIME].dropna().dt.year.unique()):
        return ""
    label = read_header(sheet).label
    return label if sheet.startswith(label) and looks_like_a_well(label) else sheet


def _cells(table: Table, roles: Roles, part: Part) -> pd.DataFrame:
    times = [column for role in ("elapsed", "on_stream") for column in roles.keys.get(role, ())]
    units = {amount.column.name: amount.unit_text for _, amount in part.amounts}
    units |= {column.name: column.header.unit for column in times}
    frame = table.read(
        text=[column.name for own in roles.keys.values() for column in own if column not in times],
        numbers=units,
        problems=[],
        hours=[column.name for column in roles.keys.get("on_stream", ())],
        factor=lambda column, unit: conversion(unit, units[column]),
    )
    if frame.empty:
        fail("the columns of dates and production are empty", table.source)
    return frame


def _readings(
    table: Table, roles: Roles, part: Part, dates: Interpretation
) -> list[Interpretation]:
    flags = "--header-row --decimal" + (" --sheet" if table.sheet else " --separator --encoding")
    readings = [Interpretation("table", ", ".join(table.notes), flags), dates, *part.readings[:1]]
    for role in (role for role in NAMES if role in roles.keys):
        names = " + ".join(column.name for column in roles.keys[role])
        readings.append(Interpretation(f"{role}s", f"'{names}'", f"--{role}"))
    if part.picked:
        readings.append(Interpretation("kept", f"realisation {', '.join(part.picked)}", "--select"))
    if any(roles.amounts):
        readings.append(Interpretation("wells", "each has columns of its own", "--layout"))
    readings += [*(amount.reading(role) for role, amount in part.amounts), *part.readings[1:]]
    if roles.spare:
        readings.append(Interpretation("not used", ", ".join(f"'{c.name}'" for c in roles.spare)))
    return readings
