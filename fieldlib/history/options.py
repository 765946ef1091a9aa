"""What a user can override in the reading of a history. The command's options come from here."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fieldlib.errors import Problem, refuse, unknown
from fieldlib.io.source import Blank

KINDS = ("volume", "rate", "stream-rate", "cumulative")


def _option(meaning: str, metavar: str = "", choices: tuple[str, ...] = ()) -> Any:
    metadata = {"meaning": meaning, "metavar": metavar, "choices": choices}
    return dataclasses.field(default=None, metadata=metadata)


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each is worked out from the file if it is None. A column given as "none" is not used."""

    select: tuple[str, ...] | None = _option(
        "keep this field, well or realisation; repeatable", "NAME"
    )
    sheet: str | None = _option("sheet to read; several, as in 'A + B' or 'all', are added", "NAME")
    separator: str | None = _option("separator of a text table", "CHARACTER")
    decimal: str | None = _option("decimal mark", "MARK")
    encoding: str | None = _option("encoding of a text table", "NAME")
    header_row: int | None = _option("row of the column names; 0 if there is none", "ROW")
    layout: str | None = _option("wide has columns for each well", choices=("long", "wide"))

    date: str | None = _option("column of dates", "COLUMN")
    year: str | None = _option("column of years", "COLUMN")
    month: str | None = _option("column of months", "COLUMN")
    day: str | None = _option("column of days of the month", "COLUMN")
    elapsed: str | None = _option("column of time since the start", "COLUMN")
    elapsed_unit: str | None = _option("its unit", choices=("hours", "days", "months", "years"))
    start: str | None = _option("date at which elapsed time is zero", "YYYY-MM-DD")
    date_order: str | None = _option("order within a date", choices=("dmy", "mdy", "ymd"))
    step: str | None = _option(
        "the calendar period that a row covers, or the time from or until its date",
        choices=("day", "month", "quarter", "year", "from-date", "until-date"),
    )
    repeats: str | None = _option(
        "what to do with rows of one well and date", choices=("add", "mean", "last")
    )
    sums: str | None = _option(
        "what to do with a well that is the sum of others", choices=("drop", "keep")
    )

    well: str | None = _option("column of well names, or several as in 'A + B'", "COLUMN")
    field: str | None = _option("column of field names", "COLUMN")
    realisation: str | None = _option("column of an ensemble's realisations", "COLUMN")
    fluid: str | None = _option("column that names each row's fluid", "COLUMN")
    oil: str | None = _option("column or summary vector of oil", "COLUMN")
    gas: str | None = _option("column or summary vector of gas", "COLUMN")
    water: str | None = _option("column or summary vector of water", "COLUMN")
    on_stream: str | None = _option("column of time on stream", "COLUMN")
    potential: str | None = _option("column or summary vector of oil potential", "COLUMN")

    oil_unit: str | None = _option("unit of oil, such as STB or Sm3/d", "UNIT")
    gas_unit: str | None = _option("unit of gas, such as Mscf", "UNIT")
    water_unit: str | None = _option("unit of water", "UNIT")
    potential_unit: str | None = _option("unit of the potential", "UNIT")
    on_stream_unit: str | None = _option(
        "unit of time on stream", choices=("hours", "days", "fraction", "percent")
    )
    kind: str | None = _option(
        "what the numbers are; a stream-rate is per day on stream", "", KINDS
    )
    oil_kind: str | None = _option("the same, for oil alone", choices=KINDS)
    gas_kind: str | None = _option("the same, for gas alone", choices=KINDS)
    water_kind: str | None = _option("the same, for water alone", choices=KINDS)

    def __post_init__(self) -> None:
        refuse(
            Problem(unknown("choice", value, choices), place=flag(entry.name))
            for entry in dataclasses.fields(self)
            if (choices := entry.metadata["choices"])
            and (value := getattr(self, entry.name)) not in (None, *choices)
        )

    def kind_of(self, fluid: str) -> str | None:
        """Return the kind that the user gave for this fluid, or for all."""
        return "rate" if fluid == "potential" else getattr(self, f"{fluid}_kind") or self.kind

    def drops(self, role: str) -> bool:
        """Tell whether the user asked for no column in this role."""
        return str(getattr(self, role, "") or "").casefold() == "none"

    def advice(self, **offers: str) -> str:
        """End a message with those of the offers whose option was not given."""
        left = [f"{flag(name)} {text}" for name, text in offers.items() if not getattr(self, name)]
        return "; give " + ", or ".join(left) if left else ""

    def has_blanks(self) -> bool:
        """Tell whether any option only stands in for the user's answer."""
        return any(isinstance(value, Blank) for _, value in self._given())

    def arguments(self) -> list[str]:
        """Spell the options that are given as on the command line, and each blank in capitals."""
        words: list[str] = []
        for entry, value in self._given():
            blank = entry.metadata["metavar"] or entry.name.rpartition("_")[2].upper()
            option, text = flag(entry.name), blank if isinstance(value, Blank) else str(value)
            words += [f"{option}={text}"] if text[:1] == "-" else [option, text]
        return words

    def _given(self) -> Iterator[tuple[dataclasses.Field[Any], object]]:
        for entry in dataclasses.fields(self):
            given = getattr(self, entry.name)
            for value in given if isinstance(given, tuple) else [given] * (given is not None):
                yield entry, value


def flag(name: str) -> str:
    """Spell an option as on the command line."""
    return "--" + name.replace("_", "-")
