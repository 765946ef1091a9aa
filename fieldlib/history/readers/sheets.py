"""A workbook's sheets. One holds a fluid only if no other does, or if the user names it."""

from __future__ import annotations

import dataclasses
import itertools
from typing import Any, NamedTuple

import numpy as np

from fieldlib.errors import InputError, unknown
from fieldlib.field.assumptions import FLUIDS
from fieldlib.history.history import match
from fieldlib.history.options import Options
from fieldlib.history.readers.columns import TIME_WORDS, column_named, columns_of, looks_like_a_well
from fieldlib.history.readers.layouts import rearrange
from fieldlib.history.readers.part import Part
from fieldlib.history.readers.roles import apply_caption
from fieldlib.history.readers.table import read_table
from fieldlib.io.source import Blank, ask, fail
from fieldlib.io.tables import Table
from fieldlib.io.tables.headers import is_total, read_header
from fieldlib.text import joined

SAME = 0.005  # two sheets whose totals are this near may hold the same production


class _Sheet(NamedTuple):
    table: Table
    options: Options
    fluids: set[str]

    def read(self, is_well: bool = False) -> Part:
        elsewhere: dict[str, Any] = dict.fromkeys(_wanted(self.options) - self.fluids, "none")
        return read_table(self.table, dataclasses.replace(self.options, **elsewhere), is_well)


def read_sheets(tables: list[Table], options: Options) -> tuple[list[Part], list[str]]:
    """Read the sheets that hold production, and say which are left out. A CSV file is one sheet."""
    chosen = _chosen(tables, options.sheet)
    sheets = _with_production(chosen, options) if tables[1:] else []
    if not sheets and (hidden := [t.sheet for t in tables if t.hidden and not options.sheet]):
        cause = f"no visible sheet holds production, and '{hidden[0]}' is hidden; give --sheet NAME"
        ask(cause, tables[0].file, sheet=Blank(hidden[0]))
    if not sheets or _wanted(options).difference(*(sheet.fluids for sheet in sheets)):
        likeliest = sheets[0].table if sheets else chosen[0]  # which asks for what is missing
        parts = [read_table(*rearrange(likeliest, options))]
    else:
        rivals = [s for s in sheets if any(s.fluids & o.fluids for o in sheets if o is not s)]
        parts = [sheet.read() for sheet in sheets if sheet not in rivals]
        if rivals and options.sheet:
            parts = _apart([sheet.read(is_well=True) for sheet in rivals], tables[0].file) + parts
        elif rivals:
            parts = [_one_of(rivals), *parts]
    left = [table for table in tables if table.sheet not in [part.sheet for part in parts]]
    notes = [f"Sheet '{t.sheet}' is {'hidden, and ' * t.hidden}not read (--sheet)." for t in left]
    return parts, notes


def _wanted(options: Options) -> set[str]:
    """Return the fluids that some sheet must hold."""
    return {f for f in FLUIDS if (f == "oil" or getattr(options, f)) and not options.drops(f)}


def _chosen(tables: list[Table], given: str | None) -> list[Table]:
    by_name = {table.sheet: table for table in tables}
    if given and match(given, by_name):
        names = [given]
    elif given and given.casefold() != "all" and tables[0].sheet:
        names = given.split(" + ")
    else:
        return [table for table in tables if not table.hidden] or tables
    file = tables[0].file
    return [by_name[match(n, by_name) or fail(unknown("sheet", n, by_name), file)] for n in names]


def _with_production(tables: list[Table], options: Options) -> list[_Sheet]:
    """Find the sheets with dates and fluids. A sheet of totals counts only if it is alone.

    Where a sheet has a column of oil, one without a column of any fluid counts only if its name
    is that of a fluid that no sheet has.
    """
    plain = {table: _fluids(table, options, with_caption=False) for table in tables}
    held, sheets = set().union(*plain.values()), []
    for table, fluids in plain.items():
        own = options
        if not fluids and ("oil" not in held or read_header(table.sheet).role not in ("", *held)):
            table, own = rearrange(table, options)
            fluids = _fluids(table, own, with_caption=True)
        sheets += [_Sheet(table, own, fluids)] * bool(fluids)
    others = set().union(*(sheet.fluids for sheet in sheets if not is_total(sheet.table.sheet)))
    return [s for s in sheets if not (is_total(s.table.sheet) and s.fluids & others)]


def _fluids(table: Table, options: Options, with_caption: bool) -> set[str]:
    columns = columns_of(table)
    times = [c for c in columns if not c.header.role and (c.holds_dates or c.says(*TIME_WORDS))]
    if not (times or options.date or options.year or options.elapsed):
        return set()
    if with_caption:
        apply_caption(table, columns, options)
    found = {c.header.role for c in columns} & {f for f in FLUIDS if not getattr(options, f)}
    return found | {fluid for fluid in FLUIDS if column_named(columns, getattr(options, fluid))}


def _one_of(sheets: list[_Sheet]) -> Part:
    """Take one sheet if the others have its totals at another step: one that states its units."""
    try:
        parts = [sheet.read() for sheet in sheets]
    except InputError:
        parts = []
    if parts and len({part.step for part in parts}) == len(parts):
        best = min(parts, key=lambda p: (any(a.doubt for _, a in p.amounts), -len(p.periods)))
        totals = [part.periods.filter(FLUIDS).sum() for part in (best, *parts)]
        if all(np.allclose(own, totals[0].reindex(own.index), SAME) for own in totals):
            return best
    names = [sheet.table.sheet for sheet in sheets]
    cause = f"the sheets {joined([repr(name) for name in names[:20]])} could hold the production; "
    cause += "give --sheet NAME, or --sheet 'A + B' or --sheet all to add up wells or years"
    are_parts = all(looks_like_a_well(name) or name.isdecimal() for name in names)
    return ask(cause, sheets[0].table.file, sheet="all" if are_parts else Blank(names[0]))


def _apart(parts: list[Part], file: str) -> list[Part]:
    """Refuse sheets that hold one well for the same time, or parts of its cumulative."""
    spans: dict[str, list[tuple]] = {}
    for part in (part for part in parts if len(part.periods)):
        wells = part.periods.groupby("well", observed=True).agg({"start": "min", "end": "max"})
        for well, start, end in wells.itertuples():
            spans.setdefault(well, []).append((start, end, part.sheet, dict(part.amounts)))
    for well, own in spans.items():
        pairs = itertools.combinations(sorted(own), 2)
        for (_, end, one, first), (start, _, other, second) in pairs:
            kinds = {second[role].kind for role in first.keys() & second.keys()}
            if kinds and (start < end or "cumulative" in kinds):
                cause = f"the sheets '{one}' and '{other}' both hold {well or 'the field'}"
                fail(f"{cause}, and cannot be added", file, "--sheet")
    return parts
