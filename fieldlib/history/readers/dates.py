"""Dates as people write them. A whole column is read one way, and never by a silent guess."""

from __future__ import annotations

import contextlib
import datetime
import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from fieldlib.io.source import Blank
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
_NUMBER = re.compile(r"(\d{4}|\d{6}|\d{8})[.,]0+|(?P<serial>\d{5}(?:[.,]\d+)?)")
# A date's forms, once its parts stand a space apart and a month's name is written as in "m3".
_Y, _YY, _M, _D = r"(?P<y>\d{4})", r"(?P<y>\d\d|\d{4})", r"(?P<m>\d\d?)", r"(?P<d>\d\d?)"
_FORMS = (
    *(
        f"{_Y} m?{_M} {_D}",
        f"{_D} m{_M} {_YY}",
        f"m{_M} {_D} {_YY}",
        rf"{_Y}(?P<m>\d\d)(?P<d>\d\d)",
    ),
    *(f"{_Y} m?{_M}", f"{_M} {_Y}", f"m{_M} {_YY}", r"(?P<y>1[89]\d\d|[2-9]\d{3})(?P<m>\d\d)"),
    *(f"{_Y} q (?P<q>[1-4])", f"q (?P<q>[1-4]) {_Y}", _Y),
)
_BY_ORDER = {"dmy": f"{_D} {_M} {_YY}", "mdy": f"{_M} {_D} {_YY}", "ymd": rf"(?P<y>\d\d) {_M} {_D}"}
_PRECISIONS = {"d": "day", "m": "month", "q": "quarter", "y": "year"}
_EVEN = 0.95


class OrderInDoubt(ValueError):
    """Dates fit several orders. The arguments are the message and the answer to suggest."""


class Dates(NamedTuple):
    """Parsed dates (NaT where there is none), the finest part they name, and how they were read.

    ``precision`` is "day", "month", "quarter" or "year".
    """

    values: np.ndarray
    precision: str
    reading: str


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
    if _ISO.fullmatch("\n".join(texts) + "\n"):
        with contextlib.suppress(ValueError):  # a day that does not exist; the slow way marks it
            return Dates(np.array(texts, dtype="datetime64[s]"), "day", ORDERS["ymd"])
    split = list(map(_split, texts))
    readings = {option: _read(split, option) for option in ([order] if order else ORDERS)}
    chosen, why = _choose({option: dates.values for option, dates in readings.items()}, texts)
    values, precision, _ = readings[chosen]
    how = (
        [ORDERS[chosen] + why] if any(re.fullmatch(_BY_ORDER[chosen], t) for t, _ in split) else []
    )
    for at in np.flatnonzero(~np.isnat(values))[:1]:
        unit = {"day": "D", "year": "Y"}.get(precision, "M")
        how.append(f"'{texts[at]}' is {values[at].astype(f'datetime64[{unit}]')}")
    return Dates(values, precision, "; ".join(how))


def looks_like_dates(texts: Sequence[str]) -> bool:
    """Tell whether at least half of these cells are dates, in whichever order."""
    split = list(map(_split, texts[:50]))
    return bool(split) and any(np.isnat(_read(split, o).values).mean() <= 0.5 for o in ORDERS)


def full_year(text: str) -> int:
    """Two digits stand for 1960 to 2059."""
    return int(text) if len(text) == 4 else 1960 + (int(text) - 60) % 100


def _split(text: str) -> tuple[str, int]:
    """Return a date's parts as `_FORMS` has them, and the seconds of its time of day."""
    rest, seconds = plain(text).strip().lstrip("'"), 0
    if ":" in rest and (clock := _CLOCK.search(rest)):
        hour = int(clock[1]) if not clock[4] else int(clock[1]) % 12 + 12 * (clock[4] == "p")
        seconds = 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)
        rest = rest[: clock.start()]
    if number := _NUMBER.fullmatch(rest):
        if not number["serial"]:
            return number[1], seconds
        days = float(rest.replace(",", "."))  # as a spreadsheet counts them
        day = datetime.date(1899, 12, 30) + datetime.timedelta(int(days))
        return f"{day:%Y %m %d}", round(days % 1 * 86400)
    parts = re.findall(r"[0-9]+|[^\W\d_]+", _FILLER.sub(" ", re.sub("[年月日]", " ", rest)))
    named = (p if p.isdecimal() or p == "q" else f"m{month_number(p)}" for p in parts)
    return " ".join(named), seconds


def _read(split: list[tuple[str, int]], order: str) -> Dates:
    """Read dates in one order. Those that are not as precise as most are none."""
    forms = [re.compile(form) for form in (_BY_ORDER[order], *_FORMS)]
    numbers, precisions = np.zeros((len(split), 3)), np.full(len(split), "", dtype=object)
    for at, (text, _) in enumerate(split):
        if found := next(filter(None, (form.fullmatch(text) for form in forms)), None):
            parts = found.groupdict()
            month = 3 * int(parts["q"]) - 2 if "q" in parts else int(parts.get("m", 1))
            numbers[at] = full_year(parts["y"]), month, int(parts.get("d", 1))
            precisions[at] = next(name for part, name in _PRECISIONS.items() if part in parts)
    precision = max(_PRECISIONS.values(), key=list(precisions).count)
    numbers[precisions != precision] = 0
    seconds = np.array([seconds for _, seconds in split], dtype="timedelta64[s]")
    return Dates(from_parts(*numbers.T) + seconds, precision, "")


def _choose(readings: dict[str, np.ndarray], texts: Sequence[str]) -> tuple[str, str]:
    """Pick the order that reads most dates, or else the only one that gives even steps."""
    unread = {order: int(np.isnat(values).sum()) for order, values in readings.items()}
    best = [order for order in readings if unread[order] == min(unread.values())]
    first = readings[best[0]]
    differs = ~np.isnat(first) & np.any([readings[order] != first for order in best], axis=0)
    if not differs.any():
        return best[0], ""
    even = [order for order in best if _evenness(readings[order]) >= _EVEN]
    at = int(differs.argmax())
    is_dotted = bool(re.match(r"\d+\.\d+\.", texts[at]))
    if is_dotted and "dmy" in best and ("dmy" in even or not even):
        return "dmy", ", as is usual with dots"
    if len(even) == 1 and not is_dotted:
        return even[0], ", since only that gives even steps"
    days = " or ".join(str(readings[order][at].astype("datetime64[D]")) for order in best)
    cause = f"'{texts[at]}' could be {days}; give --date-order {' or '.join(best)}"
    # Rows on the first of each month are likelier than a few days of each month or year.
    monthly = [o for o in best if (readings[o] == readings[o].astype("datetime64[M]")).all()]
    raise OrderInDoubt(cause, monthly[0] if len(monthly) == 1 else Blank(best[0]))


def _evenness(values: np.ndarray) -> float:
    """How well dates fill their span at their usual step, from 0 to 1, with some gaps allowed."""
    steps = np.diff(np.unique(values[~np.isnat(values)])).astype(float)
    return 1.0 if len(steps) == 0 else min(1.0, 1.5 * np.median(steps) / steps.mean())
