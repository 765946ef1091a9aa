"""What a column's numbers are: volumes, rates or cumulatives, and in which unit."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from fieldlib.errors import Problem
from fieldlib.history.history import Interpretation
from fieldlib.history.options import Options, flag
from fieldlib.history.readers.columns import Column
from fieldlib.io.source import Blank, ask, fail
from fieldlib.io.tables import Table, numerals
from fieldlib.io.units import Unit, read_unit

_WORDS = {
    "volume": "volume in each period",
    "rate": "rate over the whole period",
    "stream-rate": "rate while on stream",
    "cumulative": "cumulative",
}
MOST_OVERRUNS = 0.05  # the share of rows whose time on stream may exceed their period


class Amount(NamedTuple):
    """How to read one column. ``unit_text`` spells its ``unit``.

    With a ``doubt`` about the unit, Sm3 stands in for it until the user is asked.
    """

    column: Column
    kind: str
    unit: Unit
    unit_text: str
    doubt: Problem | None

    def reading(self, role: str) -> Interpretation:
        """Say how the column is read."""
        unit = self.unit.reading + "/d" * ("rate" in self.kind and self.unit.kind == "volume")
        options = f"--{role} --{role}-unit" + f" --{role}-kind" * (role != "potential")
        return Interpretation(
            role, f"'{self.column.name}': {_WORDS[self.kind]}, in {unit}", options
        )


def stated_unit(column: Column) -> Unit | None:
    """Return a column's unit, if it states a known one."""
    try:
        return read_unit(column.header.unit)
    except ValueError:
        return None


def stated_kind(column: Column) -> str:
    """Return what the name or the unit says that a column's numbers are."""
    unit, named = stated_unit(column), column.header.kind
    return "rate" if unit and unit.kind == "rate" and "rate" not in named else named


def read_amount(table: Table, role: str, column: Column, options: Options) -> Amount:
    """Settle a column's unit and kind, by the options or else by its header."""
    given, doubt = getattr(options, f"{role}_unit"), None
    text = given or column.header.unit
    try:
        unit = _unit(text, role, from_user=bool(given))
    except ValueError as error:
        if given:
            fail(str(error), table.source, f"--{role}-unit")
        examples = "Sm3, Mscf or Sm3/d" if role == "gas" else "Sm3, bbl or Sm3/d"
        cause = f"{error}; give --{role}-unit, such as {examples}"
        cause += f", or --{role} none" * (role != "oil")
        place = "" if isinstance(getattr(options, role), Blank) else f"column '{column.name}'"
        doubt = Problem(cause, table.source, place)
        text, unit = "Sm3", read_unit("Sm3")
    kind = options.kind_of(role) or column.header.kind
    if unit.kind == "rate" and "rate" not in kind:
        cause = f"'{column.name}' is taken as a {kind}, but its unit is a rate's"
        if getattr(options, f"{role}_kind"):
            fail(cause, table.source, flag(f"{role}_kind"))
        if options.kind or kind == "cumulative":
            ask(f"{cause}; give --{role}-kind rate", table.source, **{f"{role}_kind": "rate"})
        kind = "rate"
    return Amount(column, kind or "volume", unit, text, doubt)


def _unit(text: str, role: str, from_user: bool) -> Unit:
    if not text:
        raise ValueError(f"no unit is stated for the {role}")
    unit = read_unit(text)
    if unit.kind not in ("volume", "rate"):
        raise ValueError(f"'{text}' is no volume or rate")
    if not from_user and unit.fluid == ("liquid" if role == "gas" else "gas"):
        raise ValueError(f"'{text}' is a unit for {unit.fluid}, not for {role}")
    if not from_user and re.match(r"(?i)mil(?![li])", text):
        raise ValueError(f"'{text}' is in thousands to some and in millions to others")
    return unit


def days_on_stream(
    table: Table, column: Column, values: np.ndarray, days: np.ndarray, options: Options
) -> tuple[np.ndarray, Interpretation]:
    """Return each row's days on stream. ``days`` is the length of its period."""
    unit = options.on_stream_unit or _on_stream_unit(column, np.nanmax(values, initial=0.0))
    offer = "give --on-stream-unit hours, days, fraction or percent, or --on-stream none"
    if not unit:
        cause = f"'{column.name}' states no unit; {offer}"
        ask(cause, table.source, on_stream_unit=Blank("hours"))
    on = values * {"hours": 1 / 24, "days": 1.0, "fraction": days, "percent": days / 100}[unit]
    if np.mean((on > 1.1 * days) | (on < 0)) > MOST_OVERRUNS and not isinstance(unit, Blank):
        cause = f"'{column.name}', read as {unit}, does not fit into the periods"
        if options.on_stream or options.on_stream_unit:
            fail(cause + options.advice(on_stream_unit="UNIT", step="STEP"), table.source)
        ask(f"{cause}; {offer}", table.source, on_stream="none")
    said = Interpretation("on stream", f"'{column.name}': {unit}", "--on-stream --on-stream-unit")
    return on.clip(min=0), said


def _on_stream_unit(column: Column, largest: float) -> str | None:
    if (unit := stated_unit(column)) and unit.kind == "time":
        return "hours" if unit.factor < 1 else "days"
    if re.search(r"(?i)%|percent|pct", column.name + column.header.unit):
        return "percent" if largest > 1 else "fraction"  # a cell written as 95 % arrives as 0.95
    if column.says("hour") or any(map(numerals.read_hours, column.cells)):
        return "hours"
    return "days" if column.says("day") else "fraction" if largest <= 1 else None
