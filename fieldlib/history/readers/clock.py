"""When each row is, and which period it covers."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from fieldlib.errors import InputError, Problem
from fieldlib.history.history import DAY, Interpretation
from fieldlib.history.options import Options
from fieldlib.history.readers.dates import (
    OrderInDoubt,
    from_parts,
    full_year,
    month_number,
    read_dates,
)
from fieldlib.history.readers.keys import header_of
from fieldlib.io.source import ask, fail
from fieldlib.io.tables import Table, numerals
from fieldlib.io.units import is_unit, read_unit

MONTHS = {"month": 1, "quarter": 3, "year": 12}
NO_DATE = np.datetime64("NaT", "s")
_NO_START = np.datetime64("2000-01-01", "s")
_DAYS = {"hour": 1 / 24, "day": 1.0, "month": 365.25 / 12, "year": 365.25}


class Timeline(NamedTuple):
    """Each row's time, NaT where it has none, and the finest part of a date that is named.

    ``origin`` is the time from which production counts, where that is known.
    """

    times: np.ndarray
    precision: str
    reading: Interpretation
    origin: np.datetime64 | None = None


def read_start(options: Options) -> np.datetime64:
    """Return the date that the user gave as the start."""
    try:
        start = read_dates([str(options.start)], options.date_order).values[0]
    except ValueError:
        start = NO_DATE
    if np.isnat(start):
        raise InputError(Problem(f"'{options.start}' is no date like 2030-01-31", place="--start"))
    return start


def read_clock(
    table: Table, frame: pd.DataFrame, keys: dict[str, str], options: Options
) -> Timeline:
    """Read the rows' times from a date, from its parts, or from the time since the start."""
    origin = read_start(options) if options.start else None
    if "date" in keys:
        cells = frame[keys["date"]].array
        texts = np.array(cells.categories, dtype=object)  # type: ignore[attr-defined]
        filled, values = texts != "", np.full(len(texts), NO_DATE)
        try:
            dates = read_dates(list(texts[filled]), options.date_order)
        except OrderInDoubt as doubt:
            ask(doubt.args[0], table.source, f"column {keys['date']}", date_order=doubt.args[1])
        values[filled] = dates.values
        if dates.precision == "month" and not options.date_order:
            _check_years(table, keys["date"], texts[filled], dates.values)
        reading = Interpretation(
            "dates", f"'{keys['date']}': {dates.reading}", "--date --date-order"
        )
        return Timeline(values[cells.codes], dates.precision, reading, origin)  # type: ignore[attr-defined]
    if "year" in keys:
        roles = [role for role in ("year", "month", "day") if role in keys]
        parts = [_whole_numbers(frame[keys[role]], role) for role in roles]
        times = from_parts(*parts, *[np.ones(1)] * (3 - len(parts)))
        said = ", ".join(f"{role} from '{keys[role]}'" for role in roles)
        return Timeline(
            times, roles[-1], Interpretation("dates", said, "--year --month --day"), origin
        )
    return _elapsed(table, frame[keys["elapsed"]].to_numpy(), keys["elapsed"], origin, options)


def _check_years(table: Table, column: str, texts: np.ndarray, months: np.ndarray) -> None:
    """Refuse dates if "Jan-01", "Jan-02" and so on follow each other, as days would."""
    yearly = np.diff(months.astype("datetime64[M]").astype(np.int64)) == 12
    if len(yearly) > 3 and yearly.mean() > 0.9 and not re.search(r"\d{4}", texts[0]):
        cause = f"'{texts[0]}' and '{texts[1]}' look like days without a year; write whole dates, "
        fail(
            cause + "or give --date-order mdy if they are months", table.source, f"column {column}"
        )


def find_step(times: np.ndarray, gaps: np.ndarray, precision: str) -> str | None:
    """Return the calendar period that the rows cover, if they keep to one.

    ``times`` are the distinct times, and ``gaps`` the seconds between each well's rows.
    """
    if precision != "day":
        return precision if precision in MONTHS else None
    if len(gaps) == 0:
        gaps = np.diff(times).astype(np.int64)
    if len(gaps) == 0 or (
        np.count_nonzero(abs(gaps - 86400) <= 3600) >= len(gaps) / 2 and gaps.min() >= 23 * 3600
    ):
        return "day"
    days = times.astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    number = (days - months.astype("datetime64[D]")).astype(int)
    last = (days + 1).astype("datetime64[M]") != months
    usual = max(np.count_nonzero(last), np.bincount(number).max())
    if usual < 0.9 * len(days) or gaps.min() < 15 * 86400:
        return None
    apart = np.round(gaps / (86400 * _DAYS["month"])).astype(int)
    if not (apart % 12).any():
        return "year"
    return "quarter" if len(apart) > 1 and not (apart % 3).any() else "month"


def calendar_periods(times: np.ndarray, step: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the start and the end of the calendar period that holds each time."""
    if step == "day":
        start = (times.view(np.int64) // 86400 * 86400).view("datetime64[s]")
        return start, start + DAY
    size = MONTHS[step]
    months = (times.astype("datetime64[M]").astype(np.int64) // size * size).astype("datetime64[M]")
    return months.astype("datetime64[s]"), (months + size).astype("datetime64[s]")


def open_periods(
    times: np.ndarray, first: np.ndarray, step: str, origin: np.datetime64 | None
) -> tuple[np.ndarray, np.ndarray]:
    """Let each row run from its time to the next row's, or from the row before to its time.

    ``first`` marks each well's first row. The period at the open end is as long as its
    neighbour, unless it starts at the ``origin``.
    """
    last = np.roll(first, -1)
    before, after = times - np.roll(times, 1), np.roll(times, -1) - times
    before[first & last] = after[first & last] = DAY
    if step == "from-date":
        return times, times + np.where(last, before, after)
    start = times - np.where(first, after, before)
    if origin is not None:
        start[first & (times == times.min())] = min(origin, times.min())
        start = np.maximum(start, min(origin, times.min()))
    return start, times


def _whole_numbers(column: pd.Series, role: str) -> np.ndarray:
    def number(text: str) -> float:
        if role == "month" and month_number(text):
            return month_number(text)
        read = (numerals.read_number(text, mark) for mark in ".,")
        value = next((v for v in read if v is not None and v % 1 == 0), np.nan)
        if role == "year" and value < 1000:
            return full_year(f"{value:.0f}") if 0 <= value < 100 else np.nan
        return value

    return np.array([number(text) for text in column.cat.categories], float)[column.cat.codes]


def _elapsed(
    table: Table, values: np.ndarray, column: str, origin: np.datetime64 | None, options: Options
) -> Timeline:
    header = header_of(table, column)
    unit = options.elapsed_unit or ""
    if not unit and is_unit(header.unit) and (read := read_unit(header.unit)).kind == "time":
        unit = min(_DAYS, key=lambda name: abs(_DAYS[name] - read.factor))
    unit = unit.removesuffix("s") or next((u for u in _DAYS if u in header.meanings), "")
    if not unit and column != "TIME":  # a simulator's TIME is in days
        cause = f"'{column}' states no unit of time; give --elapsed-unit"
        ask(cause, table.source, elapsed_unit="days")
    unit, start = unit or "day", _NO_START if origin is None else origin
    known = (values >= 0) & (values * _DAYS[unit] < 2e6)
    count = np.where(known, values, 0.0)
    times = start + np.round(count * _DAYS[unit] * 86400).astype("timedelta64[s]")
    if unit in MONTHS and not (count % 1).any():
        month = start.astype("datetime64[M]")
        months = month + (count * MONTHS[unit]).astype(int)
        times = months.astype("datetime64[s]") + (start - month.astype("datetime64[s]"))
    said = f"'{column}': {unit}s since {start.astype('datetime64[D]')}"
    said += " (the file names no start)" if origin is None else ""
    reading = Interpretation("dates", said, "--elapsed --elapsed-unit --start")
    return Timeline(np.where(known, times, NO_DATE), "elapsed", reading, start)
