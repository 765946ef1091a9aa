"""A table's columns, and the one rule by which a column gets a role.

It gets one only if the user names it, or if it is the sole candidate. Otherwise the user is asked.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

from fieldlib.errors import unknown
from fieldlib.history.history import match
from fieldlib.history.options import Options, flag
from fieldlib.history.readers.dates import looks_like_dates, month_number
from fieldlib.io.source import Blank, ask, fail
from fieldlib.io.tables import Table, numerals
from fieldlib.io.tables.headers import Header, read_header
from fieldlib.io.units import is_unit, split_unit
from fieldlib.text import joined

TIME_WORDS = ("date", "year", "month", "day", "time")
MOST_LISTED = 20


@dataclass(eq=False)
class Column:
    """What a column's header says, and the first of its cells that hold something."""

    name: str
    header: Header
    cells: list[str]

    def says(self, *meanings: str) -> bool:
        """Tell whether the header has a word with one of these meanings."""
        return not self.header.meanings.isdisjoint(meanings)

    def says_only(self, *meanings: str) -> bool:
        """Tell "Well name" from "Well operator": all telling words have these meanings."""
        telling = self.header.meanings - {"filler", "neutral", "production"}
        return bool(telling) and telling <= set(meanings)

    def holds(self, pattern: str) -> bool:
        """Tell whether most cells match a regular expression."""
        return mostly(re.fullmatch(pattern, cell) for cell in self.cells)

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether most cells are numbers."""
        return mostly(map(numerals.is_number, self.cells))

    @cached_property
    def holds_dates(self) -> bool:
        """Whether most cells are dates. Numbers such as 202001 need a header that says so."""
        may_be = not self.holds_numbers or self.says("date", "month")
        return may_be and bool(self.cells) and looks_like_dates(self.cells)

    @property
    def holds_months(self) -> bool:
        """Whether most cells are the names or numbers of months."""
        return self.holds(r"(0?[1-9]|1[012])([.,]0+)?") or mostly(map(month_number, self.cells))

    @property
    def holds_labels(self) -> bool:
        """Whether it may hold names or codes, and no measurements."""
        return bool(self.cells) and not any(re.fullmatch(r"-?\d+[.,]\d+", c) for c in self.cells)

    @property
    def is_unexplained(self) -> bool:
        """Whether it holds numbers, and the header does not say of what."""
        telling = ("other", "oil", "gas", "water", "condensate", "potential", "hour", "uptime")
        return self.holds_numbers and not self.says(*telling) and not self.says_only(*TIME_WORDS)


def columns_of(table: Table) -> list[Column]:
    """Describe each column."""
    columns = []
    for name in table.columns:
        header = read_header(name, table.units[name])
        cells = [cell for cell in table.sample[name] if not numerals.is_missing(cell)]
        if is_unit(header.unit):  # which the cells may repeat
            cells = [numerals.split_quantity(cell)[0] for cell in cells]
        columns.append(Column(name, header, cells))
    return columns


def mostly(tests: Iterable[object]) -> bool:
    """Tell whether at least half of the tests hold."""
    results = list(map(bool, tests))
    return bool(results) and sum(results) >= len(results) / 2


def looks_like_a_well(name: str) -> bool:
    """Tell a name such as A-1 or "Well B" from a word such as "Metered"."""
    return bool(re.search(r"[^\W\d].*\d|\d.*[^\W\d]", name)) or "well" in read_header(name).meanings


def column_named(columns: list[Column], name: str | None) -> Column | None:
    """Find the column that a user means, with or without its unit."""
    exact = match(name or "", [column.name for column in columns])
    found = [column for column in columns if column.name == exact]
    found = found or [c for c in columns if name and match(name, [split_unit(c.name)[0]])]
    return found[0] if len(found) == 1 else None


def named_by_user(table: Table, columns: list[Column], options: Options, role: str) -> list[Column]:
    """Return the column that an option names. A well or a realisation may have several."""
    if not (given := getattr(options, role)) or options.drops(role):
        return []
    in_parts = role in ("well", "realisation") and not column_named(columns, given)
    return [
        column_named(columns, name)
        or fail(unknown("column", name, table.columns), table.source, flag(role))
        for name in (given.split(" + ") if in_parts else [given])
    ]


def sole(table: Table, role: str, candidates: list[Column], plain: list[Column]) -> list[Column]:
    """Return the only candidate, if there is one and it is among those that are ``plain``."""
    if len(candidates) > 1 or len(candidates) > len(plain):
        ask_which(table, role, candidates, plain)
    return candidates


def ask_which(
    table: Table, role: str, candidates: list[Column], likely: list[Column], offer: str = ""
) -> NoReturn:
    """List the candidates. The answer is a blank, unless just one of them is ``likely``."""
    cause = f"{listed(candidates)} could be the {role.replace('on_', 'time on ')}; "
    cause += f"give {flag(role)} COLUMN, or {offer or f'{flag(role)} none'}"
    stand_in = Blank(candidates[0].name if role in ("oil", "date") else "none")
    ask(cause, table.source, **{role: likely[0].name if len(likely) == 1 else stand_in})


def listed(columns: Sequence[Column]) -> str:
    """Name columns in a message. One without a header is shown with its first cell."""
    names = []
    for column in columns[:MOST_LISTED]:
        has_no_header = column.name.startswith("column ") and column.cells
        names.append(f"'{column.name[:60]}'" + (f" ({column.cells[0]})" if has_no_header else ""))
    return joined(names + [f"{len(columns) - MOST_LISTED:,} more"] * (len(columns) > MOST_LISTED))
