"""A setting's value as people type it: ``12 %``, ``0,12``, ``50000 STB/d``, ``[60, 62, 65]``."""

from __future__ import annotations

import dataclasses
import re
import tomllib
from typing import Any

from fieldlib.field.series import CalendarSeries, as_series
from fieldlib.field.spec import Spec, Value
from fieldlib.io.fields.layout import snake_case
from fieldlib.io.tables import numerals
from fieldlib.io.units import conversion, fluid_of, is_unit

PERCENT_DOUBT = "may be in per cent or a fraction already; write fractions, without the unit %"
_LIST_AND_UNIT = re.compile(r"(\[.*\])([^\[\]]*)", re.DOTALL)
_BARE_SERIES = re.compile(r"\s*\d{4}(\s*[-\u2013]\s*\d+)?\s*[=:]")
_NO_UNIT = ("", "fraction", "fraction_a_year", "frac", "year", "years", "well", "wells", "count")


def read_value(value: Any, unit: str, spec: Spec, currency: str) -> tuple[Value, str]:
    """Return a value in the unit of ``spec``, and the unit that it was converted from, if any.

    ``unit`` is stated beside the value. One within the value wins. Raise `ValueError` if bad.
    """
    if value == "" and spec.optional:
        return None, ""
    if value == "":
        raise ValueError("has no value; give one, or leave the key out for its default")
    if spec.choices and snake_case(str(value)) in spec.choices:  # as in "Water injection"
        return snake_case(value), ""
    if spec.kind in (str, bool):
        return spec.read(value), ""
    if series := _series(value, unit):
        each = dataclasses.replace(spec, yearly=False, optional=False, listed=False)
        converted = series[0].map(lambda item: read_value(item, series[1], each, currency)[0])  # type: ignore[arg-type, return-value]
        return spec.read(converted), series[1] * (_factor(series[1], spec, currency) != 1)
    takes_percent = spec.kind is float and (not spec.unit or spec.unit.startswith("fraction"))
    if not takes_percent and (is_percent(unit) or "%" in str(value)):
        raise ValueError("cannot be given in %")
    if isinstance(value, str):
        value, unit = _split(value.strip(), unit, spec)
    items = value if isinstance(value, list) else [value]
    numbers: list[Any] = [read_figure(item) if isinstance(item, str) else item for item in items]
    factor = 1.0
    if numbers and all(type(number) in (int, float) for number in numbers):
        if not is_percent(unit):
            factor = _factor(unit, spec, currency)
        elif 0 < max(numbers) < 1:  # a cell that shows 12 % holds 0.12
            raise ValueError(f"{numbers[0]:g} {PERCENT_DOUBT}")
        else:
            numbers = [number / 100 for number in numbers]
        numbers = numbers if factor == 1 else [number * factor for number in numbers]
    return spec.read(numbers if isinstance(value, list) else numbers[0]), unit * (factor != 1)


def read_figure(text: str) -> float | str:
    """Return the number in a text, or the text if it holds none. A point is a decimal mark."""
    if not numerals.is_number(text):
        return text
    point, comma = numerals.read_number(text, "."), numerals.read_number(text, ",")
    if "," in text and numerals.is_ambiguous(text):
        raise ValueError(f"'{text}' may be {point:g} or {comma:g}; write one of these")
    return point if point is not None else comma if comma is not None else text


def read_list(value: Any) -> list[Any]:
    """Return the items of a list, which may be text, with or without brackets and quotes."""
    if not isinstance(value, str):
        return value if isinstance(value, list) else [value]
    text = value.strip()
    text = text[1:-1].strip() if text[:1] + text[-1:] == "[]" else text
    if '"' in text:
        try:
            return list(tomllib.loads(f"items = [{text}]")["items"])
        except (ValueError, RecursionError):
            raise ValueError(f"must be a list such as [1, 2, 3], not '{value}'") from None
    # Where a semicolon or a space parts the items, a bare comma is within a number.
    parting = next((p for p in (";", r",\s", "\n") if re.search(p, text)), ",")
    items = [item.strip() for item in re.split(parting, text.rstrip(",;"))] if text else []
    truths = {"true": True, "false": False}
    return [truths.get(item.casefold(), read_figure(item)) for item in items]


def read_rows(value: Any) -> Any:
    """Return a table such as ``[[0.7, 0.3], [0.1, 0.9]]``, which may be text."""
    if not isinstance(value, str):
        return value
    if not (rows := re.findall(r"\[([^\[\]]*)\]", value)):
        raise ValueError("give a list for each branch, as in [[0.7, 0.3], [0.1, 0.9]]")
    return list(map(read_list, rows))


def read_cases(value: Any, unit: str, spec: Spec, currency: str) -> list[tuple[Value, str]]:
    """Return the branches or parameters of an uncertain number, each as `read_value` does.

    Their range is not checked, since a standard deviation need not lie in it.
    """
    if isinstance(value, str) and (listed := _LIST_AND_UNIT.fullmatch(value.strip())):
        value, unit = listed[1], listed[2].strip() or unit
    number = Spec(spec.group, spec.meaning, spec.unit, low=-1e12)

    def converted(item: Any) -> tuple[Value, str]:
        is_plain = item[:1].isalpha() if isinstance(item, str) else unit in ("", spec.unit)
        return (item, "") if is_plain else read_value(item, unit, number, currency)

    return [converted(item) for item in read_list(value)]


def is_percent(unit: str) -> bool:
    """Tell whether a unit is per cent."""
    return unit.strip().casefold().startswith(("%", "percent", "per cent"))


def _series(value: Any, unit: str) -> tuple[CalendarSeries, str] | None:
    """Values by calendar year, with the unit that follows their braces or stands beside them."""
    if isinstance(value, str) and _BARE_SERIES.match(value):
        value = f"{{{value}}}"
    if isinstance(value, str) and (found := re.fullmatch(r"\s*\{(.*)\}(.*)", value, re.DOTALL)):
        years = re.sub(r"[,;]?\s*\n", ";", found[1].strip())  # a cell may hold a line for each
        value, unit = f"{{{years}}}", found[2].strip() or unit
    series = as_series(value)
    return (series, unit) if series else None


def _split(text: str, unit: str, spec: Spec) -> tuple[Any, str]:
    """Part a text into its number or list, and its unit."""
    if listed := _LIST_AND_UNIT.fullmatch(text):
        return read_list(listed[1]), listed[2].strip() or unit
    has_bare_commas = re.fullmatch(r"[\d.]+(,[\d.]+)+", text) and not numerals.is_number(text)
    if (spec.yearly or spec.listed) and (has_bare_commas or re.search(r";|,\s|\n", text)):
        return read_list(text), unit
    for cut in range(min(len(text), 40), 0, -1):
        number, rest = text[:cut], text[cut:].strip()
        if not re.match(r"[\d.,]", text[cut:]) and numerals.is_number(number):
            if number.rstrip().endswith("%"):
                return (text, "") if rest else (number, "" if is_percent(unit) else unit)
            return (text, unit) if re.match(r"[-+*/:]", rest) else (number, rest or unit)
    return text, unit


def _factor(unit: str, spec: Spec, currency: str) -> float:
    if unit == spec.unit or not snake_case(unit.replace("$", "usd").replace("€", "eur")):
        return 1.0
    if snake_case(spec.unit) in _NO_UNIT:
        if snake_case(unit) in _NO_UNIT:
            return 1.0
        raise ValueError(f"must be a plain number, without '{unit}'")
    if is_unit(unit) and spec.unit.endswith("Sm3/d"):
        check_fluid(unit, "gas" if spec.unit.startswith("1000") else "liquid")
    return conversion(unit, spec.unit, currency)


def check_fluid(unit: str, fluid: str) -> None:
    """Refuse barrels for gas and cubic feet for a liquid: the sign of a mixed-up column."""
    if fluid_of(unit) not in ("", fluid):
        raise ValueError(f"'{unit}' is a unit of {fluid_of(unit)}, not of {fluid}")
