"""Dates as people write them. A whole column is read one way, and never by a silent guess."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from fieldlib.io.tables.headers import plain

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

# English, Scandinavian, German, Dutch, French, Spanish, Portuguese, Italian, Indonesian, Russian
_MONTHS = (
    "january januar januari janner janvier enero janeiro gennaio январь января",
    "february februar februari fevrier febrero fevereiro febbraio февраль февраля",
    "march mars marts marz maerz mrz maart mrt marzo marco maret март марта",
    "april avril abril aprile апрель апреля",
    "may mai maj mei mayo maio maggio маи мая",
    "june juni juin junio junho giugno июнь июня",
    "july juli juillet julio julho luglio июль июля",
    "august augusti augustus aout agosto agustus agt август августа",
    "september septembre septiembre setiembre setembro settembre сентябрь сентября",
    "october oktober octobre octubre outubro ottobre октябрь октября",
    "november novembre noviembre novembro ноябрь ноября",
    "december desember dezember decembre diciembre dezembro dicembre декабрь декабря",
)
_CLOCK = re.compile(
    r"(?:t|\s|,)+(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap])?\.?m?\.?"
    r"\s*(?:z|utc|gmt)?\s*(?:[+-]\d\d:?(?:\d\d)?)?$"
)
_FILLER = re.compile(
    r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|of|\u0433)\b|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b"
)
_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d:\d\d)?\n)+")
_USUAL = re.compile(r"([0-9]{1,2})[-./]([0-9]{1,2})[-./]([0-9]{4})")
_EVEN = 0.95
_NONE = (0, 0, 0)


class OrderInDoubt(ValueError):
    """Dates fit several orders. The arguments are the message and the likeliest order."""


class Dates(NamedTuple):
    """Parsed dates (NaT where there is none), the finest part they name, and how they were read.

    ``precision`` is "day", "month", "quarter" or "year".
    """

    values: np.ndarray
    precision: str
    reading: str


class _Parts(NamedTuple):
    """The year, month and day under each order that the text can be read in."""

    by_order: dict[str, tuple[int, int, int]]
    precision: str = "day"
    seconds: int = 0
    style: str = ""


@cache
def month_number(word: str) -> int:
    """Return the number of a month's name or its abbreviation, or 0."""
    start = plain(word).strip(". ")
    found = [n for n, names in enumerate(_MONTHS, 1) if f" {start}" in f" {names}"]
    return found[0] if len(start) >= 3 and len(found) == 1 and " " not in start else 0


def from_parts(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Build dates from numbers, with NaT where there is no such day."""
    parts = np.nan_to_num(np.array(np.broadcast_arrays(year, month, day), dtype=float))
    limits = np.array([9999, 12, 31])[:, None]
    valid = ((parts >= 1) & (parts <= limits) & (parts % 1 == 0)).all(axis=0)
    y, m, d = np.where(valid, parts, 1).astype(np.int64)
    months = ((y - 1970) * 12 + m - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (d - 1)
    valid &= days < (months + 1).astype("datetime64[D]")
    return np.where(valid, days, np.datetime64("NaT", "D")).astype("datetime64[s]")


def read_dates(texts: Sequence[str], order: str | None = None) -> Dates:
    """Read the distinct texts of a column. Raise `OrderInDoubt` if two readings are as good."""
    if order in (None, "ymd") and _ISO.fullmatch("\n".join(texts) + "\n"):
        try:
            return Dates(np.array(texts, dtype="datetime64[s]"), "day", ORDERS["ymd"])
        except ValueError:
            pass  # a day that does not exist; the slow way marks it
    parts = [_split(text) for text in texts]
    seconds = np.array([part.seconds for part in parts], dtype="timedelta64[s]")
    offered = [o for o in ORDERS if any(o in part.by_order for part in parts)]
    readings = {}
    for option in [order] if order else offered or ["ymd"]:
        numbers = [p.by_order.get(option) or p.by_order.get("", _NONE) for p in parts]
        readings[option] = from_parts(*np.array(numbers).reshape(-1, 3).T) + seconds
    if len(readings) == 3 and "-" not in "".join(texts):
        # Except between dashes, a short year comes first only if the dates then run evenly.
        turns = {option: _turns(values) for option, values in readings.items()}
        if _evenness(readings["ymd"]) < _EVEN or turns["ymd"] > min(turns.values()):
            del readings["ymd"]
    styles = {part.style for part in parts}
    chosen, why = _choose(readings, texts, dotted="dots" in styles)
    values = readings[chosen]
    precisions = [p.precision for p, bad in zip(parts, np.isnat(values), strict=True) if not bad]
    precision = max(sorted(set(precisions)), key=precisions.count, default="day")
    if precision != "day":
        values[[part.precision != precision for part in parts]] = np.datetime64("NaT", "s")
    how = [ORDERS[chosen] + why] if offered else sorted(styles - {""})
    example = next((i for i in range(len(texts)) if not np.isnat(values[i])), None)
    if example is not None:
        unit = {"day": "D", "year": "Y"}.get(precision, "M")
        how.append(f"'{texts[example]}' is {values[example].astype(f'datetime64[{unit}]')}")
    return Dates(values, precision, "; ".join(how))


def looks_like_dates(texts: Sequence[str]) -> bool:
    """Tell whether at least half of these cells are dates, in whichever order."""
    readable = (
        any(1 <= month <= 12 and 1 <= day <= 31 for _, month, day in _split(text).by_order.values())
        for text in texts[:50]
    )
    return sum(readable) >= len(texts[:50]) / 2


def _choose(readings: dict[str, np.ndarray], texts: Sequence[str], dotted: bool) -> tuple[str, str]:
    """Pick the order that reads most dates, or else the only one that gives even steps."""
    unread = {order: int(np.isnat(values).sum()) for order, values in readings.items()}
    best = [order for order in readings if unread[order] == min(unread.values())]
    first = readings[best[0]]
    if all(np.array_equal(readings[order], first, equal_nan=True) for order in best):
        return best[0], ""
    even = [order for order in best if _evenness(readings[order]) >= _EVEN]
    if dotted and "dmy" in best and ("dmy" in even or not even):
        return "dmy", ", as is usual with dots"
    if len(even) == 1 and not dotted:
        return even[0], ", since only that gives even steps"
    differs = ~np.isnat(first) & np.any([readings[order] != first for order in best], axis=0)
    index = int(differs.argmax())
    days = " or ".join(str(readings[order][index].astype("datetime64[D]")) for order in best)
    cause = f"'{texts[index]}' could be {days}; give --date-order {' or '.join(best)}"
    # Monthly rows are likelier than daily ones that all lie in the first twelve days of a month.
    raise OrderInDoubt(cause, max(even or best[:1], key=lambda order: _months(readings[order])))


def _turns(values: np.ndarray) -> int:
    """Count the dates that are unreadable, or run against the direction of most."""
    steps = np.diff(values[~np.isnat(values)]).astype(float)
    return int(np.isnat(values).sum() + min((steps < 0).sum(), (steps > 0).sum()))


def _months(values: np.ndarray) -> int:
    return len(np.unique(values.astype("datetime64[M]").astype(np.int64) % 12))


def _evenness(values: np.ndarray) -> float:
    """How well dates fill their span at their usual step, from 0 to 1, with some gaps allowed."""
    steps = np.diff(np.unique(values[~np.isnat(values)])).astype(float)
    return 1.0 if len(steps) == 0 else min(1.0, 1.5 * np.median(steps) / steps.mean())


def _split(text: str) -> _Parts:
    if usual := _USUAL.fullmatch(text):  # a short cut, since a daily file has thousands
        a, b, year = map(int, usual.groups())
        return _Parts({"dmy": (year, b, a), "mdy": (year, a, b)}, "day", 0, "dots" * ("." in text))
    rest, seconds = plain(text).strip().lstrip("'"), 0
    if ":" in rest and (clock := _CLOCK.search(rest)):
        hour = int(clock[1]) if not clock[4] else int(clock[1]) % 12 + 12 * (clock[4] == "p")
        seconds = 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)
        rest = rest[: clock.start()]
    if re.fullmatch(r"[0-9]{4}(?:[.,]0)?|[0-9]{5,8}(?:[.,][0-9]+)?", rest):
        return _from_number(float(rest.replace(",", ".")))
    if quarter := re.fullmatch(r"(\d{4})\W*q([1-4])|q([1-4])\W*(\d{4})", rest):
        year, number = int(quarter[1] or quarter[4]), int(quarter[2] or quarter[3])
        return _Parts({"": (year, 3 * number - 2, 1)}, "quarter")
    tokens = re.findall(r"[0-9]+|[^\W\d_]+", _FILLER.sub(" ", re.sub("[年月日]", " ", rest)))
    numbers = [token for token in tokens if token.isdecimal()]
    words = [token for token in tokens if not token.isdecimal()]
    if len(words) > 1 or len(tokens) not in (2, 3) or any(len(n) not in (1, 2, 4) for n in numbers):
        return _Parts({})
    if words:
        return _with_month_name(tokens, numbers, month_number(words[0]))._replace(seconds=seconds)
    return _from_numbers(numbers, rest)._replace(seconds=seconds)


def _from_number(number: float) -> _Parts:
    """Read 2020, 202001, 20200131, or a spreadsheet's count of days."""
    whole = int(number)
    if whole < 10_000:
        return _Parts({"": (whole, 1, 1)}, "year")
    if whole < 100_000:
        day = datetime.date(1899, 12, 30) + datetime.timedelta(whole)
        parts = {"": (day.year, day.month, day.day)}
        return _Parts(parts, "day", round(number % 1 * 86400), "a spreadsheet's day numbers")
    if whole < 1_000_000:
        return _Parts({"": (whole // 100, whole % 100, 1)} if whole >= 180_000 else {}, "month")
    return _Parts({"": (whole // 10_000, whole // 100 % 100, whole % 100)})


def _with_month_name(tokens: list[str], numbers: list[str], month: int) -> _Parts:
    if len(numbers) == 1:  # 20-Jan is a day as often as a year, so it is no date
        known = len(numbers[0]) == 4 or not tokens[0].isdecimal()
        return _Parts({"": (full_year(numbers[0]), month, 1)} if known else {}, "month")
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _Parts({"": (full_year(year), month, int(day))})


def _from_numbers(numbers: list[str], text: str) -> _Parts:
    if len(numbers) == 2:
        month, year = sorted(numbers, key=len)
        return _Parts({"": (int(year), int(month), 1)} if len(year) == 4 else {}, "month")
    a, b, c = numbers
    if len(a) == 4:
        return _Parts({"": (int(a), int(b), int(c))})
    orders = {"dmy": (full_year(c), int(b), int(a)), "mdy": (full_year(c), int(a), int(b))}
    if len(a) == len(c) == 2:
        orders["ymd"] = (full_year(a), int(b), int(c))
    return _Parts(orders, style="dots" if "." in text else "")


def full_year(text: str) -> int:
    """Two digits stand for 1960 to 2059."""
    return int(text) if len(text) == 4 else 1960 + (int(text) - 60) % 100
