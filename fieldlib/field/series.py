"""Values keyed by calendar year, which stay in their years when first oil moves."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from fieldlib.text import spans

_EXAMPLE = "{2030 = 60, 2031-2049 = 65}"
_YEARS = re.compile(r"""["']?(\d{1,4})(?:\s*[-\u2013]\s*(\d{1,4}))?["']?""")


@dataclass(frozen=True)
class CalendarSeries:
    """One of the ``values`` for each calendar year from ``start`` on. As text it is TOML."""

    start: int
    values: tuple[float, ...]

    @property
    def years(self) -> range:
        """The calendar years that have a value."""
        return range(self.start, self.start + len(self.values))

    def __str__(self) -> str:
        parts = []
        for value, run in groupby(zip(self.years, self.values, strict=True), lambda pair: pair[1]):
            years = spans(year for year, _ in run).replace(" to ", "-")
            parts.append(f"{years} = {repr(value).removesuffix('.0')}")
        return "{" + ", ".join(parts) + "}"

    def map(self, change: Callable[[Any], float]) -> CalendarSeries:
        """The same years with each value changed. A `ValueError` then names its year."""
        values = []
        for year, value in zip(self.years, self.values, strict=True):
            try:
                values.append(change(value))
            except ValueError as error:
                raise ValueError(f"in {year} it {error}") from None
        return CalendarSeries(self.start, tuple(values))


def as_series(value: Any) -> CalendarSeries | None:
    """The series in a mapping or in text within braces, with its values not yet checked.

    A key is a year or a span of years. Return None for anything else, and raise `ValueError` for
    a year that is left out or given twice.
    """
    if isinstance(value, CalendarSeries):
        return value
    if isinstance(value, Mapping):
        pairs = [[str(key), item] for key, item in value.items()]
    elif isinstance(value, str) and value.strip().startswith("{") and value.strip().endswith("}"):
        items = re.split(r"[;,](?=[^;,]*[=:])", value.strip()[1:-1].strip(" ;,"))
        pairs = [[part.strip() for part in re.split("[=:]", item)] for item in items]
    else:
        return None
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise ValueError(f"a series needs years and values, as in {_EXAMPLE}")
    by_year: dict[int, Any] = {}
    for key, item in pairs:
        found = _YEARS.fullmatch(key.strip())
        if not (years := found and range(int(found[1]), int(found[2] or found[1]) + 1)):
            raise ValueError(f"'{key}' is not a year or a span of years, as in {_EXAMPLE}")
        if twice := [year for year in years if year in by_year]:
            raise ValueError(f"the series gives {spans(twice)} twice")
        by_year |= dict.fromkeys(years, item)
    whole = range(min(by_year), max(by_year) + 1)
    if missing := [year for year in whole if year not in by_year]:
        raise ValueError(f"the series misses {spans(missing)}; write a span as in {_EXAMPLE}")
    return CalendarSeries(whole.start, tuple(by_year[year] for year in whole))
