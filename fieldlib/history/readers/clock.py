"""When each row is."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from fieldlib.errors import InputError, Problem
from fieldlib.history.history import Interpretation
from fieldlib.history.options import Options
from fieldlib.history.readers.amounts import stated_unit
from fieldlib.history.readers.columns import Column
from fieldlib.history.readers.dates import (
    OrderInDoubt,
    from_parts,
    full_year,
    month_number,
    read_dates,
)
from fieldlib.history.readers.keys import CLOCKS, Keys
from fieldlib.io.source import Blank, ask, fail
from fieldlib.io.tables import Table, numerals

MONTHS = {"month": 1, "quarter": 3, "year": 12}
NO_DATE = np.datetime64("NaT", "s")
_NO_START = np.datetime64("2000-01-01", "s")
DAYS = {"hour": 1 / 24, "day": 1.0, "month": 365.25 / 12, "year": 365.25}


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


def read_clock(table: Table, frame: pd.DataFrame, keys: Keys, options: Options) -> Timeline:
    """Read the rows' times from a date, from its parts, or from the time since the start."""
    origin = read_start(options) if options.start else None
    names = {role: keys[role][0].name for role in CLOCKS if role in keys}
    if name := names.get("date"):
        texts = frame[name].cat.categories.to_numpy(dtype=object)
        filled, values = texts != "", np.full(len(texts), NO_DATE)
        try:
            values[filled], precision, how = read_dates(list(texts[filled]), options.date_order)
        except OrderInDoubt as doubt:
            ask(doubt.args[0], table.source, f"column {name}", date_order=doubt.args[1])
        if precision == "month" and not options.date_order:
            _check_years(table, name, texts[filled], values[filled])
        said = Interpretation("dates", f"'{name}': {how}", "--date --date-order")
        return Timeline(values[frame[name].cat.codes], precision, said, origin)
    if "year" not in names:
        return _elapsed(
            table, frame[names["elapsed"]].to_numpy(), keys["elapsed"][0], origin, options
        )
    roles = [role for role in ("year", "month", "day") if role in names]
    parts = [_whole_numbers(frame[names[role]], role) for role in roles]
    how = ", ".join(f"{role} from '{names[role]}'" for role in roles)
    said = Interpretation("dates", how, "--year --month --day")
    return Timeline(from_parts(*parts, *[np.ones(1)] * (3 - len(parts))), roles[-1], said, origin)


def _check_years(table: Table, column: str, texts: np.ndarray, months: np.ndarray) -> None:
    """Refuse dates if "Jan-01", "Jan-02" and so on follow each other, as days would."""
    yearly = np.diff(months.astype("datetime64[M]").astype(np.int64)) == 12
    if len(yearly) > 3 and yearly.mean() > 0.9 and not re.search(r"\d{4}", texts[0]):
        cause = f"'{texts[0]}' and '{texts[1]}' look like days without a year; write whole dates, "
        cause += "or give --date-order mdy if they are months"
        fail(cause, table.source, f"column {column}")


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
    table: Table, values: np.ndarray, column: Column, origin: np.datetime64 | None, options: Options
) -> Timeline:
    unit, stated = options.elapsed_unit or "", stated_unit(column)
    if not unit and stated and stated.kind == "time":
        unit = min(DAYS, key=lambda name: abs(DAYS[name] - stated.factor))
    unit = unit.removesuffix("s") or next(filter(column.says, DAYS), "")
    if not unit and column.name != "TIME":  # a simulator's TIME is in days
        cause = f"'{column.name}' states no unit; give --elapsed-unit hours, days, months or years"
        ask(cause, table.source, elapsed_unit=Blank("days"))
    unit, start = unit or "day", _NO_START if origin is None else origin
    known = (values >= 0) & (values * DAYS[unit] < 2e6)
    count = np.where(known, values, 0.0)
    times = start + np.round(count * DAYS[unit] * 86400).astype("timedelta64[s]")
    if unit in MONTHS and not (count % 1).any():
        month = start.astype("datetime64[M]")
        months = month + (count * MONTHS[unit]).astype(int)
        times = months.astype("datetime64[s]") + (start - month.astype("datetime64[s]"))
    said = f"'{column.name}': {unit}s since {start.astype('datetime64[D]')}"
    said += " (the file names no start)" if origin is None else ""
    reading = Interpretation("dates", said, "--elapsed --elapsed-unit --start")
    return Timeline(np.where(known, times, NO_DATE), "elapsed", reading, start)
