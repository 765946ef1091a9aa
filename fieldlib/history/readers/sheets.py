"""A workbook's sheets as one history, in which nothing counts twice."""

from __future__ import annotations

import dataclasses
import itertools
import re
from pathlib import Path

import pandas as pd

from fieldlib.errors import InputError, Problem
from fieldlib.history.history import History, Interpretation, Volumes, WellNote, join
from fieldlib.history.options import Options, StandIn
from fieldlib.history.readers.keys import CLOCKS, column_named, header_of
from fieldlib.history.readers.layouts import fluids_in, rearrange
from fieldlib.history.readers.table import Part, read_table
from fieldlib.io.source import FileQuestion, ask
from fieldlib.io.tables import Table
from fieldlib.io.tables.headers import is_total, read_header

SAME = 0.005  # two sheets whose oil is this near may hold the same production
_BY_STEP = re.compile(r"(?i)daily|weekly|monthly|quarterly|yearly|annual|cumul|\brates?\b")


def read_sheets(tables: list[Table], options: Options) -> Part:
    """Join the sheets that hold production, and then those of the fluids that these lack.

    A sheet without a column of wells is a well itself.
    """
    hidden = [table for table in tables if table.hidden]
    notes = [f"Sheet '{t.sheet}' is hidden, so it is left out (--sheet)." for t in hidden]
    shown = [table for table in tables if not table.hidden]
    dated = [
        t for t in shown if any(header_of(t, c).meanings & {*CLOCKS, "time"} for c in t.columns)
    ]
    plain = {"", *itertools.chain(*map(fluids_in, dated))}
    # Where oil has a plain column, a sheet is rearranged only if it names a fluid that has none.
    left = [
        (t, options)
        if "oil" in plain and read_header(t.sheet).role in plain
        else rearrange(t, options)
        for t in shown
    ]
    parts: list[Part] = []
    skipped: dict[str, str] = {}
    for fluid in Volumes._fields:
        if options.drops(fluid) or any(getattr(p.history.total, fluid) is not None for p in parts):
            continue
        known = {well for part in parts for well in part.history.wells}
        wanted = [(table, own) for table, own in left if _holds(table, own, fluid, known)]
        if hidden and not wanted and not parts:
            cause = f"no visible sheet holds oil, and '{hidden[0].sheet}' is hidden"
            ask(f"{cause}; give --sheet NAME", tables[0].file, sheet=hidden[0].sheet)
        left = [entry for entry in left if entry not in wanted]
        others = [table for table, _ in left]
        wanted = [(table, _without_names_in(others, table, own)) for table, own in wanted]
        if wanted or not parts:
            parts += _read_fluid(wanted or left[:1], fluid, notes, skipped)
    notes += [f"Sheet '{table.sheet}' has no column of oil." for table, _ in left]
    parts = parts or [read_table(shown[0], options)]
    histories = [part.history for part in parts]
    fields: dict[str, tuple[str, ...]] = {}
    for name, wells in itertools.chain(*(history.fields.items() for history in histories)):
        fields[name] = tuple(dict.fromkeys((*fields.get(name, ()), *wells)))
    well_notes = []
    for sheet, own in ((part.sheet, part.history) for part in parts):
        skipped |= {well: f"sheet {sheet}, {why}" for well, why in own.skipped.items()}
        notes += [f"Sheet '{sheet}': {note}" for note in own.with_well_notes(()).notes]
        well_notes += [WellNote(f"Sheet '{sheet}': {text}", rows) for text, rows in own.well_notes]
    periods = _together([history.periods for history in histories])
    with_oil = [history for history in histories if history.total.oil is not None]
    has_whole = len(with_oil) == 1 and with_oil[0].whole is not None
    sheets = Interpretation("sheets", ", ".join(f"'{part.sheet}'" for part in parts), "--sheet")
    history = History(
        name=next(iter(fields)) if len(fields) == 1 else Path(tables[0].file).stem,
        file=tables[0].file,
        periods=periods[~periods["well"].isin(skipped)],
        whole=_together([history.field_periods for history in histories]) if has_whole else None,
        level="field" if all(history.level == "field" for history in histories) else "well",
        fields=fields,
        readings=(sheets, *dict.fromkeys(r for history in histories for r in history.readings)),
        notes=tuple(notes),
        skipped=skipped,
    ).with_well_notes(well_notes)
    apart = len(with_oil) > 1 or parts[0].apart
    return parts[0]._replace(
        history=history,
        apart=apart,
        picked=sum((p.picked for p in parts), ()),
    )


def _holds(table: Table, options: Options, fluid: str, wells: set[str]) -> bool:
    """Tell whether a sheet holds a fluid. Columns for each well must name the oil's wells."""
    if name := getattr(options, fluid):
        return column_named(table, name) is not None
    found, labels = fluids_in(table), {header_of(table, column).label for column in table.columns}
    if fluid != "oil" and options.layout == "wide" and len(labels) > 1:
        named = any(label in wells or is_total(label) for label in labels)
        return fluid in found and (named or (not wells and len(labels) > 2))
    return fluid in found or (fluid == "oil" and options.layout == "wide" and not found)


def _without_names_in(others: list[Table], table: Table, options: Options) -> Options:
    """Drop the options that name a fluid's column in another sheet."""
    given = {
        f: name for f in Volumes._fields if (name := getattr(options, f)) and not options.drops(f)
    }
    absent = [fluid for fluid, name in given.items() if not column_named(table, name)]
    elsewhere = [f for f in absent if f == "oil" or any(column_named(t, given[f]) for t in others)]
    return dataclasses.replace(options, **dict.fromkeys(elsewhere))


def _read_fluid(
    tables: list[tuple[Table, Options]], fluid: str, notes: list[str], skipped: dict[str, str]
) -> list[Part]:
    """Read the sheets of one fluid. One that cannot be read is named, unless all are such."""
    parts, failed = [], {}
    for table, options in tables:
        try:
            parts.append(read_table(table, options, fluid))
        except FileQuestion:
            raise
        except InputError as error:
            failed[table.sheet] = error.problems
    if not parts and fluid == "oil":
        raise InputError(*list(itertools.chain(*failed.values()))[:10])
    skipped |= {sheet: str(_short(problems[0])) for sheet, problems in failed.items()}
    parts = _without_copies(parts, notes)
    if len(parts) > 1 or failed or (parts and _well_of(parts[0].sheet) != parts[0].sheet):
        parts = [_as_well(part) for part in parts]
        _check_apart(parts, tables[0][0].file)
    return parts


def _together(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Join periods. Those of one well and time, from the sheets of its fluids, become one."""
    periods = join(frames)
    if all("oil" in frame for frame in frames):
        return periods
    return periods.groupby(["well", "start", "end"], observed=True).first().reset_index()


def _short(problem: Problem) -> Problem:
    return dataclasses.replace(problem, file="")


def _volume(part: Part) -> float:
    """Return the Sm3 of a sheet's first fluid."""
    return next(total for total in part.history.total if total is not None)


def _without_copies(parts: list[Part], notes: list[str]) -> list[Part]:
    """Leave out sheets of totals, and those that hold another's production at another step.

    Of two such sheets, the one that states its units is kept, and then the one with more rows.
    """
    kept: list[Part] = []
    sums = [part for part in parts if is_total(part.sheet) and len(part.history.wells) <= 1]
    for part in sorted(parts, key=lambda part: (part.assumed, -len(part.history.periods))):
        if part in sums and len(sums) < len(parts):
            notes.append(f"Sheet '{part.sheet}' is left out as a total ({_volume(part):,.0f} Sm3).")
        elif twin := next((other for other in kept if _is_copy(part, other)), None):
            notes.append(f"Sheet '{part.sheet}' repeats sheet '{twin.sheet}', so it is left out.")
        else:
            kept.append(part)
    return [part for part in parts if part in kept]


def _is_copy(part: Part, other: Part) -> bool:
    if abs(_volume(part) - _volume(other)) > SAME * abs(_volume(other)) or not _meet(part, other):
        return False
    mine, theirs = part.history.wells.keys(), other.history.wells.keys()
    unlike = (part.step, part.cumulative) != (other.step, other.cumulative)
    return unlike or bool(mine) != bool(theirs) or bool(mine and mine == theirs)


def _meet(part: Part, other: Part) -> bool:
    (first, last), (begin, end) = part.history.span, other.history.span
    return first <= end and begin <= last


def _well_of(sheet: str) -> str:
    """Take the fluid off a name such as "A-1 oil", but not off "Oil Creek 1"."""
    label = read_header(sheet).label
    return label if sheet.startswith(label) and re.search(r"\d", label) else sheet


def _as_well(part: Part) -> Part:
    """Name a sheet's rows after the sheet, unless they have names or the sheet is a year's."""
    history = part.history
    own_field = history.level == "field" and len(history.fields) == 1
    own_field = own_field and part.sheet.casefold() != history.name.casefold()
    if (history.wells and not own_field) or (
        re.fullmatch(r"\d{4}", part.sheet) and (history.span[0].startswith(part.sheet))
    ):
        return part
    name = _well_of(part.sheet)
    periods = history.periods.assign(well=pd.Categorical([name] * len(history.periods)))
    fields = dict.fromkeys(history.fields, (name,))
    history = history.with_well_notes(
        WellNote(text, {name: min(rows.values())}) for text, rows in history.well_notes
    )
    history = dataclasses.replace(history, periods=periods, level="well", fields=fields)
    return part._replace(history=history)


def _check_apart(parts: list[Part], file: str) -> None:
    """Refuse sheets that may hold the same production, though their totals differ."""
    spans = [
        p.history.periods.groupby("well", observed=True).agg({"start": "min", "end": "max"})
        for p in parts
    ]
    own = [{w: (a, b) for w, a, b in span.itertuples()} for span in spans]
    for (one, mine), (other, theirs) in itertools.combinations(zip(parts, own, strict=True), 2):
        clash = any(
            one.cumulative or (mine[w][0] < theirs[w][1] and theirs[w][0] < mine[w][1])
            for w in mine.keys() & theirs.keys()
        )
        views = all(_BY_STEP.search(part.sheet) for part in (one, other)) and one.step != other.step
        mixed = any(
            list(a) == [part.sheet] and len(b) > 1
            for part, a, b in ((one, mine, theirs), (other, theirs, mine))
        )
        if clash or ((views or mixed) and _meet(one, other)):
            ask(
                f"the sheets '{one.sheet}' and '{other.sheet}' may hold the same production, but "
                f"give {_volume(one):,.0f} and {_volume(other):,.0f} Sm3; choose with --sheet",
                file,
                sheet=StandIn(one.sheet),
            )
