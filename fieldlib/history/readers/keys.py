"""The candidates for the columns that say when and whose a row is, and how long it ran."""

from __future__ import annotations

import re

from fieldlib.history.options import Options
from fieldlib.history.readers.columns import TIME_WORDS, Column, listed, mostly, named_by_user, sole
from fieldlib.history.readers.dates import ORDERS, looks_like_dates, read_dates
from fieldlib.io.source import Blank, ask, fail
from fieldlib.io.tables import Table

CLOCKS = ("date", "year", "month", "day", "elapsed")
NAMES = ("field", "well", "realisation")
Keys = dict[str, list[Column]]  # only a well or a realisation has several columns


def find_keys(table: Table, columns: list[Column], options: Options) -> Keys:
    """Give the roles of names and time to some of these columns."""
    keys = {role: named_by_user(table, columns, options, role) for role in (*NAMES, *CLOCKS)}

    def left() -> list[Column]:
        return [column for column in unused(columns, keys) if not column.header.role]

    for role in (role for role in NAMES if not getattr(options, role)):
        found = [c for c in left() if c.says(role) and c.says_only(role, "name", "code")]
        found = [c for c in found if c.holds_labels]
        names = [c for c in found if not c.holds_numbers and not c.says("code")]
        best = names or found  # codes are candidates only where no column has names
        keys[role] = found if role == "realisation" else sole(table, role, best, best)
    if not (keys["date"] or keys["year"] or keys["elapsed"]):
        keys |= _time(table, left(), options)
    if keys["year"] and not options.month:
        found = [c for c in left() if c.says("month") and c.holds_months]
        keys["month"] = sole(table, "month", found, [c for c in found if c.says_only("month")])
    if keys["month"] and not options.day:
        found = [c for c in left() if c.says("day") and c.holds(r"\d\d?") and not _counts_days(c)]
        keys["day"] = sole(table, "day", found, [c for c in found if c.says_only("day")])
    return {role: found for role, found in keys.items() if found}


def unused(columns: list[Column], roles: dict[str, list[Column]]) -> list[Column]:
    """Return the columns that have none of these roles."""
    taken = {column for own in roles.values() for column in own}
    return [column for column in columns if column not in taken]


def find_on_stream(table: Table, columns: list[Column]) -> list[Column]:
    """Find the time on stream. "Producing completions" is none, and "Days late" is in doubt."""
    columns = [c for c in columns if not c.says("other", "cumulative", "calendar", "rate")]
    columns = [c for c in columns if c.holds_numbers or c.holds(r"\d+(:\d\d)+")]
    plain = [c for c in columns if c.says_only("stream", "uptime", "hour", "day", "time")]
    counted = [c for c in columns if c.says("hour", "uptime") or _counts_days(c)]
    found = [c for c in columns if c in counted or (c in plain and c.says("stream"))]
    return sole(table, "on_stream", found, [column for column in found if column in plain])


def _time(table: Table, columns: list[Column], options: Options) -> Keys:
    """Find the one column of dates, of years or of elapsed time."""
    roles = {c: role for c, role in _times(table, columns).items() if not options.drops(role)}
    offer = "give --date COLUMN, --year COLUMN or --elapsed COLUMN"
    if not roles:
        cause = f"no column is named as the time, and there are {listed(columns)}; {offer}"
        if maybe := [column for column in columns if looks_like_dates(column.cells)]:
            ask(cause, table.source, date=Blank(maybe[0].name))
        fail(cause, table.source)
    plain = [c for c, role in roles.items() if role != "elapsed" and c.says_only(*TIME_WORDS)]
    column = next(iter(plain or roles))
    if len(roles) == 1 and (column.holds_dates or column.says(*TIME_WORDS)):
        return {roles[column]: [column]}
    answer = column.name if len(plain or roles) == 1 else Blank(column.name)
    cause = f"{listed(list(roles))} could be the time; {offer}"
    return ask(cause, table.source, **{roles[column]: answer})


def _times(table: Table, columns: list[Column]) -> dict[Column, str]:
    """Return the candidates with their roles.

    Beside a plain date or year, neither elapsed time nor the date of a spud or an update is one.
    """
    dates = [column for column in columns if column.holds_dates]
    years = [c for c in columns if c not in dates and c.holds(r"(1\D?9|2\D?0)\d\d([.,]0+)?")]
    months = [c for c in columns if c.says_only("month") and c.holds_months][:1]
    for date in dates:
        years = [c for c in years if c.says("year") and not _spell(table, [*months, c], date)]
    roles = dict.fromkeys(dates, "date") | dict.fromkeys(years, "year")
    if any(column.says_only(*TIME_WORDS) for column in roles):
        return {column: role for column, role in roles.items() if not column.says("never")}
    counts = [c for c in columns if c.holds_numbers and c.says_only("year", "month", "day", "time")]
    return roles | {column: "elapsed" for column in counts if not column.says("production")}


def _spell(table: Table, parts: list[Column], date: Column) -> bool:
    """Tell whether the columns of month and year only spell out a plain column of dates."""
    texts = table.sample[[column.name for column in parts]].agg(" ".join, axis=1)
    period = "datetime64[M]" if parts[1:] else "datetime64[Y]"
    spelt = read_dates(list(texts), "ymd").values.astype(period)
    dates = (read_dates(list(table.sample[date.name]), order).values for order in ORDERS)
    return date.says_only(*TIME_WORDS) and any(mostly(own.astype(period) == spelt) for own in dates)


def _counts_days(column: Column) -> bool:
    """Tell "Days", on stream, from "Day", of the month."""
    return bool(re.search(r"(?i)days|dager|d[ií]as", column.name))
