"""The columns that tell a table's rows apart: time, well, field and realisation."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fieldlib.errors import unknown
from fieldlib.history.history import match
from fieldlib.history.options import Options, flag
from fieldlib.history.readers.dates import ORDERS, looks_like_dates, month_number, read_dates
from fieldlib.io.source import ask, fail
from fieldlib.io.tables import Table, numerals
from fieldlib.io.tables.headers import Header, has_only_known_words, read_header
from fieldlib.io.units import split_unit

CLOCKS = ("date", "year", "month", "day", "elapsed")
_ENOUGH = 30  # cells, to tell numbers from text


def header_of(table: Table, column: str) -> Header:
    """Return what a column's header and unit say."""
    return read_header(column, table.units[column])


def cells_of(table: Table, column: str) -> list[str]:
    """Return the first cells of a column that hold something."""
    return [cell for cell in table.sample[column] if not numerals.is_missing(cell)]


def figures_of(table: Table, column: str) -> np.ndarray:
    """Return the first numbers of a column, roughly: the decimal mark may not be settled."""
    cells = cells_of(table, column)
    mark = table.decimal or numerals.decimal_mark(cells) or "."
    return np.array([n for c in cells if (n := numerals.read_number(c, mark)) is not None])


def holds_numbers(table: Table, column: str) -> bool:
    """Tell a column of numbers from one of text."""
    return _mostly(map(numerals.is_number, cells_of(table, column)[:_ENOUGH]))


def holds_labels(table: Table, column: str) -> bool:
    """Tell whether a column may hold names or codes, and no measurements."""
    header, cells = header_of(table, column), cells_of(table, column)
    measured = any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in cells)
    return bool(cells) and not (measured or header.role)


def column_named(table: Table, name: str) -> str | None:
    """Find the column that a user means, with or without its unit."""
    short = [column for column in table.columns if match(name, [split_unit(column)[0]])]
    return match(name, table.columns) or (short[0] if len(short) == 1 else None)


def given_columns(table: Table, options: Options, roles: Iterable[str]) -> dict[str, str]:
    """Return the columns that the user named. Further parts of a name get roles as "well+1"."""
    given = {}
    for role in roles:
        if (name := getattr(options, role)) and not options.drops(role):
            whole = role not in ("well", "realisation") or column_named(table, name)
            for n, part in enumerate([name] if whole else name.split(" + ")):
                column = column_named(table, part)
                given[role + f"+{n}" * (n > 0)] = column or fail(
                    unknown("column", part, table.columns), table.source, flag(role)
                )
    return given


def parts_of(keys: dict[str, str], role: str) -> list[str]:
    """Return all the columns of a role."""
    return [column for key, column in keys.items() if key.partition("+")[0] == role]


def find_keys(table: Table, columns: list[str], options: Options) -> dict[str, str]:
    """Give roles to those of the columns that say when and whose a row is."""
    keys = given_columns(table, options, (*CLOCKS, "well", "field", "realisation", "on_stream"))

    def left() -> list[str]:
        return [c for c in columns if c not in keys.values() and not header_of(table, c).role]

    if not keys.keys() & {"date", "elapsed"}:
        keys = _clock(table, left(), options) | keys
    if not options.realisation:
        found = (column for column in left() if _holds_realisations(table, column))
        keys |= {f"realisation+{n}": column for n, column in enumerate(found)}
    if not options.on_stream and (column := _on_stream(table, left())):
        keys["on_stream"] = column
    for role in ("well", "field"):
        texts = [c for c in left() if options.layout != "wide" or not holds_numbers(table, c)]
        if not getattr(options, role) and (column := _names(table, texts, role)):
            keys[role] = column
    return keys


def same_groups(frame: pd.DataFrame, one: str, other: str) -> bool:
    """Tell whether two columns group the rows alike, as a name and its code do."""
    return np.array_equal(pd.factorize(frame[one])[0], pd.factorize(frame[other])[0])


def _mostly(tests: Iterable[object]) -> bool:
    results = list(map(bool, tests))
    return bool(results) and sum(results) >= len(results) / 2


def _clock(table: Table, columns: list[str], options: Options) -> dict[str, str]:
    """Find a column of dates, or those of years, months and days, or one of elapsed time."""
    parts: dict[str, str] = {}
    dates: list[tuple[bool, bool, int, int, str]] = []
    elapsed: list[tuple[bool, int, str]] = []
    years = []
    for column in columns:
        meanings, cells = header_of(table, column).meanings, cells_of(table, column)
        if not cells or meanings & {"other", "uptime", "stream"}:
            continue
        figures = holds_numbers(table, column)
        named = meanings & {"date", "year", "month", "day", "time"}
        small = _mostly(re.fullmatch(r"\d\d?([.,]0+)?", cell) for cell in cells)
        if all(re.fullmatch(r"(19|20)\d\d", cell) for cell in cells) or (
            named == {"year"} and small
        ):
            years.append(column)
        if named == {"year"} and _mostly(re.fullmatch(r"\d\D?\d{3}([.,]0+)?", c) for c in cells):
            parts.setdefault("year", column)
        elif named == {"month"} and (small or _mostly(map(month_number, cells))):
            parts.setdefault("month", column)
        elif (not figures or named & {"date", "month"}) and looks_like_dates(cells):
            dates.append((len(set(cells)) > 1, bool(named), len(set(cells)), -len(dates), column))
        elif named == {"day"} and small and _is_one_day(column):
            parts.setdefault("day", column)
        if figures and named and "date" not in named and "filler" not in meanings:
            elapsed += [("time" not in named, len(elapsed), column)] * (
                "production" not in meanings
            )
    parts = {role: column for role, column in parts.items() if not getattr(options, role)}
    monthly = "month" in parts or bool(options.month and not options.drops("month"))
    if options.year and not options.drops("year"):
        return parts if monthly else {}
    dates = [] if options.drops("date") else sorted(dates, reverse=True)
    undated = all(date[-1] in years for date in dates) and "year" not in parts
    if monthly and years and undated and not options.year:
        cause = f"a column holds months, and '{years[0]}' could hold their years"
        ask(f"{cause}; give --year COLUMN, or --year none", table.source, year=years[0])
    if dates and (dates[0][0] or "year" not in parts):
        rivals = [
            c
            for _, named, count, _, c in dates[1:]
            if named >= dates[0][1] and count > dates[0][2] / 2
        ]
        _check_agreement(table, dates[0][-1], rivals, parts)
        return {"date": dates[0][-1]}
    if "year" in parts:
        return parts if monthly else {"year": parts["year"]}
    return {"elapsed": min(elapsed)[-1]} if elapsed and not options.drops("elapsed") else {}


def _check_agreement(table: Table, column: str, rivals: list[str], parts: dict[str, str]) -> None:
    """Ask if other columns put most rows into another month than the column of dates does."""
    others = {f"'{rival}'": table.sample[rival] for rival in rivals}
    if {"year", "month"} <= parts.keys():
        year, month = parts["year"], parts["month"]
        others[f"'{year}' with '{month}'"] = table.sample[month] + " " + table.sample[year]

    def months(cells: pd.Series) -> list[np.ndarray]:
        return [read_dates(list(cells), order).values.astype("datetime64[M]") for order in ORDERS]

    for shown, cells in others.items():
        pairs = ((own, other) for own in months(table.sample[column]) for other in months(cells))
        if not any(_mostly(own == other) for own, other in pairs):
            cause = f"both '{column}' and {shown} could be the date, and they differ; give --date "
            ask(
                cause + "COLUMN" + ", or --year COLUMN" * ("year" in parts),
                table.source,
                date=column,
            )


def _is_one_day(column: str) -> bool:
    """Tell "Day", of the month, from "Days", on stream."""
    return not re.search(r"(?i)days|dager|dias", column)


def _on_stream(table: Table, columns: list[str]) -> str | None:
    for column in columns:
        meanings, cells = header_of(table, column).meanings, cells_of(table, column)[:_ENOUGH]
        counts = "hour" in meanings or ("day" in meanings and not _is_one_day(column))
        says = meanings & {"uptime", "stream"} and not meanings & {"well", "date", "rate"}
        figures = _mostly(
            numerals.is_number(c) or numerals.read_hours(c) is not None for c in cells
        )
        if (counts or says) and figures and not meanings & {"other", "cumulative", "calendar"}:
            return column
    return None


def _holds_realisations(table: Table, column: str) -> bool:
    header = header_of(table, column)
    named = header.meanings - {"name", "code"} == {"realisation"} and not header.unit
    plainly = has_only_known_words(column) and not re.search(r"\d", column)
    return named and plainly and holds_labels(table, column)


def _names(table: Table, columns: list[str], role: str) -> str | None:
    """Prefer a column of names to one of codes. Ask if two plain ones group the rows otherwise."""
    ranked = []
    for column in columns:
        meanings = header_of(table, column).meanings
        if role in meanings and holds_labels(table, column) and not meanings & {"other", "date"}:
            rank = (holds_numbers(table, column), "name" not in meanings, "code" in meanings)
            ranked.append((*rank, not has_only_known_words(column), len(column), column))
    if not ranked:
        return None
    column = min(ranked)[-1]
    plain = [c for *_, c in ranked if has_only_known_words(c) and not holds_numbers(table, c)]
    for other in plain if column in plain else ():
        if not same_groups(table.sample, column, other):
            finer = max(column, other, key=lambda name: table.sample[name].nunique())
            cause = f"both '{column}' and '{other}' could name the {role}s; give --{role} COLUMN"
            ask(cause, table.source, **{role: finer})
    return column
