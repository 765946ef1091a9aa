"""Which column of a table is which. What the user names comes first."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from fieldlib.errors import unknown
from fieldlib.history.history import FLUIDS, match
from fieldlib.history.options import Options, flag
from fieldlib.history.readers.dates import looks_like_dates, month_number
from fieldlib.io.source import fail
from fieldlib.io.tables import Table, numerals
from fieldlib.io.tables.headers import Header, is_total, read_header
from fieldlib.io.units import is_unit, read_unit, split_unit

AMOUNTS = (*FLUIDS, "potential")
CLOCKS = ("date", "year", "month", "day", "elapsed")
_ENOUGH = 30  # cells, to tell numbers from text
_BEST_KIND = ("volume", "cumulative", "rate", "stream-rate", "")


@dataclass(frozen=True)
class ColumnRoles:
    """``keys`` holds the columns of time, names and time on stream, by role.

    ``amounts`` holds those of production by role, for each well that has columns of its own.
    A long table has only the entry without a name.
    """

    keys: dict[str, str]
    amounts: dict[str, dict[str, str]]

    @property
    def numbers(self) -> list[str]:
        """The columns that hold production."""
        return [column for own in self.amounts.values() for column in own.values()]


def header_of(table: Table, column: str) -> Header:
    """Return what a column's header and unit say."""
    return read_header(column, table.units[column])


def has_oil(table: Table, options: Options) -> bool:
    """Tell whether a sheet is meant as production at all."""
    if options.oil or options.layout == "wide":
        return not options.oil or match(options.oil, table.columns) is not None
    return any(header_of(table, column).role == "oil" for column in table.columns)


def find_columns(table: Table, options: Options) -> ColumnRoles:
    """Give each role its column, or ask where two would do equally well."""
    given = {
        role: _named(table, role, name)
        for role in (*CLOCKS, "well", "field", "on_stream", *AMOUNTS)
        if (name := getattr(options, role)) and not options.drops(role)
    }
    free = [column for column in table.columns if column not in given.values()]
    others = [column for column in free if not header_of(table, column).role]
    keys = {role: column for role, column in given.items() if role not in AMOUNTS}
    if not keys.keys() & {"date", "year", "elapsed"}:
        keys = _clock(table, others, options) | keys
    for role in ("on_stream", "well", "field"):
        left = [column for column in others if column not in keys.values()]
        if role not in keys and not options.drops(role):
            found = _on_stream(table, left) if role == "on_stream" else _names(table, left, role)
            keys |= {role: found} if found else {}
    free = [column for column in free if column not in keys.values()]
    amounts = _amounts(table, free, given, options, may_be_wide="well" not in keys)
    if len(amounts) > 1 or "" not in amounts:
        keys = {role: column for role, column in keys.items() if role in CLOCKS}
    if not keys.keys() & {"date", "year", "elapsed"}:
        cause = "no column holds dates; name it with --date, --year or --elapsed"
        fail(f"{cause}. {_listed(table)}", table.source)
    if "well" not in keys and list(amounts) == [""] and not options.drops("well"):
        left = [column for column in free if column not in amounts[""].values()]
        keys |= _unnamed_wells(table, left, keys)
    return ColumnRoles(keys, amounts)


def _named(table: Table, role: str, name: str) -> str:
    short = [c for c in table.columns if match(name, [split_unit(c)[0]])]
    column = match(name, table.columns) or (short[0] if len(short) == 1 else None)
    return column or fail(unknown("column", name, table.columns), table.source, flag(role))


def _listed(table: Table) -> str:
    shown = ", ".join(f"'{column[:60]}'" for column in table.columns[:30])
    return f"The header in row {table.header_row} has {shown}" + " ..." * (len(table.columns) > 30)


def _sample(table: Table, column: str) -> list[str]:
    return [cell for cell in table.sample[column] if not numerals.is_missing(cell)]


def _mostly(tests: Iterable[object]) -> bool:
    results = list(map(bool, tests))
    return bool(results) and sum(results) >= len(results) / 2


def _clock(table: Table, columns: list[str], options: Options) -> dict[str, str]:
    """Find a column of dates, or those of years, months and days, or one of elapsed time."""
    parts: dict[str, str] = {}
    dates: list[tuple[bool, bool, int, int, str]] = []
    elapsed: list[tuple[bool, int, str]] = []
    for column in columns:
        meanings, cells = header_of(table, column).meanings, _sample(table, column)
        if not cells or meanings & {"other", "uptime", "stream"}:
            continue
        figures = _mostly(map(numerals.is_number, cells[:_ENOUGH]))
        named = meanings & {"date", "year", "month", "day", "time"}
        small = _mostly(re.fullmatch(r"\d\d?([.,]0+)?", cell) for cell in cells)
        if named == {"year"} and _mostly(re.fullmatch(r"\d\D?\d{3}([.,]0+)?", c) for c in cells):
            parts.setdefault("year", column)
        elif named == {"month"} and (small or _mostly(map(month_number, cells))):
            parts.setdefault("month", column)
        elif (not figures or named & {"date", "month"}) and looks_like_dates(cells):
            dates.append((len(set(cells)) > 1, bool(named), len(set(cells)), -len(dates), column))
        elif named == {"day"} and small and _is_one_day(column):
            parts.setdefault("day", column)
        if figures and named and "date" not in named and "filler" not in meanings:
            elapsed.append(("time" not in named, len(elapsed), column))
    parts = {role: column for role, column in parts.items() if not options.drops(role)}
    if dates and not options.drops("date") and (max(dates)[0] or "year" not in parts):
        return {"date": max(dates)[-1]}
    if "year" in parts:
        return parts if "month" in parts else {"year": parts["year"]}
    return {"elapsed": min(elapsed)[-1]} if elapsed and not options.drops("elapsed") else {}


def _is_one_day(column: str) -> bool:
    """Tell "Day", of the month, from "Days", on stream."""
    return not re.search(r"(?i)days|dager|dias", column)


def _on_stream(table: Table, columns: list[str]) -> str | None:
    for column in columns:
        meanings = header_of(table, column).meanings
        counts = "hour" in meanings or ("day" in meanings and not _is_one_day(column))
        says = meanings & {"uptime", "stream"} and not meanings & {"well", "date", "rate"}
        figures = _mostly(map(numerals.is_number, _sample(table, column)[:_ENOUGH]))
        if (counts or says) and figures and not meanings & {"other", "cumulative", "calendar"}:
            return column
    return None


def _names(table: Table, columns: list[str], role: str) -> str | None:
    """Prefer a column of names to one of codes."""
    ranked = []
    for column in columns:
        meanings, cells = header_of(table, column).meanings, _sample(table, column)
        measured = any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in cells)
        if role in meanings and cells and not measured and not meanings & {"other", "date"}:
            figures = _mostly(map(numerals.is_number, cells))
            rank = (figures, "name" not in meanings, "code" in meanings, len(column))
            ranked.append((rank, column))
    return min(ranked)[1] if ranked else None


def _unnamed_wells(table: Table, columns: list[str], keys: dict[str, str]) -> dict[str, str]:
    """Take a column of text for the wells, if it tells rows of one date apart or is "Name"."""
    known = [column for role, column in keys.items() if role != "on_stream"]
    texts = [c for c in columns if not _mostly(map(numerals.is_number, _sample(table, c) or ["0"]))]
    if not texts:
        return {}
    frame = table.read(text=[*known, *texts])
    repeats = frame.duplicated(known).sum()
    for column in texts:
        apart = repeats > 0 and frame.duplicated([*known, column]).sum() <= repeats / 10
        if apart or ("field" not in keys and header_of(table, column).meanings == {"name"}):
            return {"well": column}
    return {}


def _amounts(
    table: Table, free: list[str], given: dict[str, str], options: Options, may_be_wide: bool
) -> dict[str, dict[str, str]]:
    headers = {column: header_of(table, column) for column in free}
    found = {
        column: header
        for column, header in headers.items()
        if header.role and header.role not in given and not options.drops(header.role)
        if not is_unit(header.unit) or _may_be_production(header.unit)
    }
    oil = [header for header in found.values() if header.role == "oil"]
    labels = {header.label for header in oil if header.label and not is_total(header.label)}
    plainly = all(re.search(r"\d|(?i:well)", label) for label in labels) and len(labels) > 1
    plainly |= any(header.vector and header.label for header in oil)
    wide = options.layout == "wide" or (options.layout is None and may_be_wide and plainly)
    if wide and not oil and "oil" not in given:  # each column is one well's oil
        figures = (c for c in free if _mostly(map(numerals.is_number, _sample(table, c))))
        found = {c: headers[c]._replace(role="oil", label=split_unit(c)[0]) for c in figures}
    groups: dict[str, dict[str, list[str]]] = {}
    for column, header in found.items():
        well = header.label if wide and not is_total(header.label) else ""
        groups.setdefault(well, {}).setdefault(header.role, []).append(column)
    amounts = {
        well: {role: _best(table, role, own[role]) for role in AMOUNTS if role in own}
        for well, own in groups.items()
    }
    if named := {role: column for role, column in given.items() if role in AMOUNTS}:
        amounts[""] = named | amounts.get("", {})
    if not any("oil" in own for own in amounts.values()):
        cause = "no column holds oil production; name it with --oil, or give --layout wide if "
        fail(f"{cause}each column is a well. {_listed(table)}", table.source)
    return amounts


def _may_be_production(unit: str) -> bool:
    try:
        return read_unit(unit).kind in ("volume", "rate")
    except ValueError:
        return True  # a mass, say, which is refused by name later


def _best(table: Table, role: str, columns: list[str]) -> str:
    """Of a volume, a cumulative and a rate of the same thing, take the first."""
    filled = [column for column in columns if _sample(table, column)] or columns
    headers = {column: header_of(table, column) for column in filled}

    def kind(header: Header) -> str:
        rate = is_unit(header.unit) and "/" in read_unit(header.unit).reading
        return "rate" if rate else header.kind or ("volume" if header.unit else "")

    if len(filled) == 1:
        return filled[0]
    ranked = sorted(filled, key=lambda column: _BEST_KIND.index(kind(headers[column])))
    first = headers[ranked[0]]
    for column in ranked[1:]:
        other = headers[column]
        twin = kind(other) == kind(first) and other.unit == first.unit
        if twin or (kind(other) == kind(first) and other.label != first.label):
            shown = " and ".join(f"'{name}'" for name in (ranked[0], column))
            cause = f"both {shown} could be the {role}; choose with {flag(role)} COLUMN"
            fail(f"{cause}, or give --layout wide if each is a well", table.source)
    return ranked[0]
