"""What a column's numbers are: volumes, rates or cumulatives, and in which unit."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fieldlib.history.history import Interpretation
from fieldlib.history.options import Options, StandIn, flag
from fieldlib.history.readers.keys import figures_of, header_of
from fieldlib.io.source import ask, fail
from fieldlib.io.tables import Table, numerals
from fieldlib.io.units import Unit, fluid_of, is_unit, read_unit

_WORDS = {
    "volume": "volume in each period",
    "rate": "rate over the whole period",
    "stream-rate": "rate while on stream",
    "cumulative": "cumulative",
}
_SCALES = re.compile(r"(?i)(?<![a-z])(?:thousands?|millions?|billions?|mill|tonnes?|tons?|kg)\b")
_POWERS = re.compile(r"(?i)(?:1?[ ,.]?000|10\W*[369³⁶])\W*s?m[3³]")
_LIKE_A_UNIT = re.compile(r"(?i)(?:m3|bbls?|stb|[ms]cf)(?:p?d)?$")
_ANY_UNIT = "kSm3"  # not Sm3, so that the columns without a unit are asked about as well
_DAYS = {"hours": 1 / 24, "days": 1.0}


class Amount(NamedTuple):
    """How to read one column. ``assumed`` marks a unit that nothing states."""

    column: str
    kind: str
    unit: Unit
    assumed: bool
    vector: str

    def reading(self, role: str) -> Interpretation:
        """Say how the column is read."""
        unit = self.unit.reading + "/d" * ("rate" in self.kind and self.unit.kind == "volume")
        said = f"'{self.column}': {_WORDS[self.kind]}, in {unit}" + " (ASSUMED)" * self.assumed
        options = f"--{role} --{role}-unit" + f" --{role}-kind" * (role != "potential")
        return Interpretation(role, said, options)


def read_amounts(table: Table, columns: dict[str, str], options: Options) -> dict[str, Amount]:
    """Settle each column's kind and unit, by the options, the unit or the name, or else ask."""
    units = {role: _unit(table, role, column, options) for role, column in columns.items()}
    amounts = {}
    for role, column in columns.items():
        header, unit, given = header_of(table, column), units[role], options.kind_of(role)
        kind = given or header.kind
        if unit and unit.kind == "rate" and "rate" not in kind:
            if given or kind == "cumulative":
                cause = f"'{column}' is taken as a {kind}, but its unit is a rate's"
                if getattr(options, f"{role}_kind"):
                    fail(cause, table.source, flag(f"{role}_kind"))
                ask(f"{cause}; give --{role}-kind rate", table.source, **{f"{role}_kind": "rate"})
            kind = "rate"
        if not kind and not unit:
            option = kind_option(table, role, columns.values())
            steps = np.diff(figures_of(table, column))
            rises = len(steps) > 1 and np.mean(steps >= 0) > 0.9 and steps.any()
            cause = f"'{column}' could be a volume, a rate or a cumulative: neither its name nor a "
            cause += f"unit tells; give {flag(option)} volume, rate or cumulative, and "
            cause += f"--{role}-unit unless it is Sm3"
            ask(cause, table.source, **{option: "cumulative" if rises else "volume"})
        if not unit:
            _check_assumption(table, role, column, [u for u in units.values() if u])
        unit, assumed = unit or read_unit("Sm3"), not unit
        amounts[role] = Amount(column, kind or "volume", unit, assumed, header.vector)
    return amounts


def kind_option(table: Table, role: str, columns: Iterable[str]) -> str:
    """Name the option that gives this fluid's kind, and overrules no other column's own."""
    headers = [header_of(table, column) for column in columns]
    alone = any(header.kind or "/" in header.unit for header in headers) and len(headers) > 1
    return f"{role}_kind" if alone else "kind"


def days_on_stream(
    table: Table, column: str, values: np.ndarray, days: np.ndarray, options: Options
) -> tuple[np.ndarray | None, Interpretation]:
    """Return each row's days on stream, or None if the column cannot be that."""
    header, unit, why = header_of(table, column), options.on_stream_unit, ""
    most = np.nanmax(values, initial=0.0)
    if any(map(numerals.read_hours, table.sample[column])):
        unit = unit or "hours"
    if not unit and is_unit(header.unit) and (read := read_unit(header.unit)).kind == "time":
        unit = "hours" if read.factor < 1 else "days"
    if not unit and re.search(r"(?i)%|percent|pct", column + header.unit):
        unit = "percent" if most > 1 else "fraction"  # a cell written as 95 % arrives as 0.95
    unit = unit or next((name for name in _DAYS if name[:-1] in header.meanings), None)
    if not unit:
        longest, why = days.max(), ", by the size of its numbers"
        limits = {"fraction": 1, "days": longest, "hours": 25 * longest, "percent": 100}
        unit = min((u for u in limits if most <= limits[u]), key=limits.__getitem__, default="days")
    on = values * (_DAYS.get(unit) or days / (100 if unit == "percent" else 1))
    said, flags = f"'{column}': {unit}{why}", "--on-stream --on-stream-unit"
    if np.count_nonzero((on > 1.1 * days) | (on < 0)) <= len(on) / 20:
        return on.clip(min=0), Interpretation("on stream", said, flags)
    cause = f"'{column}', read as {unit}, does not fit into the periods"
    if options.on_stream or options.on_stream_unit:
        fail(cause + options.advice(on_stream_unit="UNIT", step="STEP"), table.source)
    return None, Interpretation("on stream", f"not used: {cause}", flags)


def _unit(table: Table, role: str, column: str, options: Options) -> Unit | None:
    option, stated = f"{role}_unit", header_of(table, column).unit
    if not (text := getattr(options, option) or stated):
        return None
    given = bool(getattr(options, option))
    try:
        unit = read_unit(text)
        if unit.kind not in ("volume", "rate"):
            raise ValueError(f"'{text}' is no volume or rate")
        if not given and unit.fluid == ("liquid" if role == "gas" else "gas"):
            raise ValueError(f"'{text}' is a unit for {unit.fluid}, not for {role}")
        if not given and re.match(r"(?i)mil(?![li])", text):
            raise ValueError(f"'{text}' is in thousands to some and in millions to others")
    except ValueError as error:
        if given:
            fail(str(error), table.source, flag(option))
        guess = StandIn(_ANY_UNIT + "/d" * ("/" in text))
        ask(f"{error}; give {flag(option)}", table.source, f"column {column}", **{option: guess})
    return unit


def _check_assumption(table: Table, role: str, column: str, stated: list[Unit]) -> None:
    """Take a column without a unit as Sm3 only if nothing in the table speaks against it."""
    labels = (c for c in table.columns if re.search(r"(?i)unit|uom|enhet|einheit|unidad", c))
    cells = {cell for label in labels for cell in table.sample[label] if is_unit(cell)}
    around = " ".join([*table.title, table.sheet, column, *sorted(cells)])
    words = re.findall(r"[^\W_]{3,}", around)
    hints = [unit.reading.split(" =")[0] for unit in stated if unit.factor != 1]
    hints += [word for word in words if is_unit(word) and (fluid_of(word) or _is_scaled(word))]
    hints += [word for word in words if _LIKE_A_UNIT.search(word) and not is_unit(word)]
    hints += _SCALES.findall(around) + _POWERS.findall(around)
    hints += [u for u in table.units.values() if re.fullmatch(r"(?i)psi[ag]?|ft|°?F", u)]
    if hints:
        cause = f"'{column}' states no unit, and the table also speaks of {hints[0]}"
        ask(f"{cause}; give --{role}-unit", table.source, **{f"{role}_unit": StandIn(_ANY_UNIT)})


def _is_scaled(word: str) -> bool:
    return word.casefold().endswith("m3") and read_unit(word).factor != 1
