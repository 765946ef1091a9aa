"""What a column's numbers are: volumes, rates or cumulatives, and in which unit."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from fieldlib.history.history import Interpretation
from fieldlib.history.options import Options, flag
from fieldlib.history.readers.columns import header_of
from fieldlib.io.source import fail
from fieldlib.io.tables import Table
from fieldlib.io.units import Unit, fluid_of, is_unit, read_unit

_WORDS = {
    "volume": "volume in each period",
    "rate": "rate over the whole period",
    "stream-rate": "rate while on stream",
    "cumulative": "cumulative",
}
_SCALES = re.compile(r"(?i)(?<![a-z])(?:thousands?|millions?|billions?|mill|tonnes?|tons?|kg)\b")
_DAYS = {"hours": 1 / 24, "days": 1.0}


class Amount(NamedTuple):
    """How to read one column. ``sure`` is false if only its unit makes it a volume."""

    column: str
    kind: str
    unit: Unit
    assumed: bool
    sure: bool
    vector: bool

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
                fail(f"{cause}; give --{role}-kind rate or another --{role}-unit", table.source)
            kind = "rate"
        if not kind and not unit:
            fail(
                f"'{column}' could be a volume, a rate or a cumulative: neither its name nor a "
                f"unit tells; give --kind volume, rate or cumulative, and --{role}-unit unless "
                "it is Sm3",
                table.source,
            )
        if not unit:
            _check_assumption(table, role, column, [u for u in units.values() if u])
        amounts[role] = Amount(
            column, kind or "volume", unit or read_unit("Sm3"), not unit, bool(kind), header.vector
        )
    return amounts


def days_on_stream(
    table: Table, column: str, values: np.ndarray, days: np.ndarray, options: Options
) -> tuple[np.ndarray | None, Interpretation]:
    """Return each row's days on stream, or None if the column cannot be that."""
    header, unit, why = header_of(table, column), options.on_stream_unit, ""
    most = np.nanmax(values, initial=0.0)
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
        fail(f"{cause}; give another --on-stream-unit or --step", table.source)
    return None, Interpretation("on stream", f"not used: {cause}", flags)


def _unit(table: Table, role: str, column: str, options: Options) -> Unit | None:
    option = flag(f"{role}_unit")
    if not (text := getattr(options, f"{role}_unit") or header_of(table, column).unit):
        return None
    try:
        unit = read_unit(text)
    except ValueError as error:
        fail(f"{error}; give {option}", table.source, f"column {column}")
    if unit.kind not in ("volume", "rate"):
        fail(f"'{text}' is no volume or rate; give {option}", table.source, f"column {column}")
    if unit.fluid == ("liquid" if role == "gas" else "gas") and not getattr(
        options, f"{role}_unit"
    ):
        cause = f"'{text}' is a unit for {unit.fluid}, not for {role}; give {option}"
        fail(cause, table.source, f"column {column}")
    return unit


def _check_assumption(table: Table, role: str, column: str, stated: list[Unit]) -> None:
    """Take a column without a unit as Sm3 only if nothing in the table speaks against it."""
    around = " ".join([*table.title, column])
    words = re.findall(r"[^\W_]{3,}", around)
    hints = [unit.reading.split(" =")[0] for unit in stated if unit.factor != 1]
    hints += [word for word in words if is_unit(word) and (fluid_of(word) or _is_scaled(word))]
    hints += _SCALES.findall(around)
    hints += [u for u in table.units.values() if re.fullmatch(r"(?i)psi[ag]?|ft|°?F", u)]
    if hints:
        cause = f"'{column}' states no unit, and the table also speaks of {hints[0]}"
        fail(f"{cause}; give {flag(f'{role}_unit')}", table.source)


def _is_scaled(word: str) -> bool:
    return word.casefold().endswith("m3") and read_unit(word).factor != 1
