"""The rows of one of a field's tables: checked cell by cell, and in fieldlib's units."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

from fieldlib.errors import InputError, Problem
from fieldlib.io.fields.columns import Match, cell_factor, match_columns
from fieldlib.io.fields.layout import MAX_ROWS, cost_column
from fieldlib.io.fields.reading import Reading
from fieldlib.io.fields.totals import rows_of_totals
from fieldlib.io.fields.values import PERCENT_DOUBT
from fieldlib.io.source import fail
from fieldlib.io.tables import Table

T = TypeVar("T")
_FLAGS = dict.fromkeys(("1", "1.0", "1,0", "true", "yes", "y", "x", "on"), True)
_FLAGS |= dict.fromkeys(("0", "0.0", "0,0", "false", "no", "n", "off"), False)
_CHECKED_LATER = ("pipeline", "potential", "gas_potential")  # where it is known who needs them
_FAILED = ("NaN", "nan", "NAN", "#N/A")


class Rows:
    """Cells by column and row number. A number that is bad or empty is NaN, and a flag None.

    ``costs`` names the columns of the facilities. Their cells are under `cost_column`.
    """

    def __init__(self, table: Table, matches: list[Match], currency: str, reading: Reading) -> None:
        self.source, self._reading = table.source, reading
        words = [m.header for m in matches if m.column.kind in ("name", "text", "flag")]
        found: list[Problem] = []
        figures = [m.header for m in matches if m.header not in words]
        by_header = {match.header: match for match in matches}
        frame = table.read(
            text=words,
            numbers=figures,
            problems=found,
            exact=True,
            factor=lambda header, unit: cell_factor(by_header[header], unit, currency),
        )
        if len(frame) > MAX_ROWS:
            fail(f"has {len(frame):,} rows; the limit is {MAX_ROWS:,}", self.source)
        totals = rows_of_totals(table, list(by_header), frame[figures], reading)
        frame, places = frame.drop(totals), {f"row {row}" for row in totals}
        found = [problem for problem in found if problem.place not in places]
        for match in matches:
            if match.column.sparse and match.column.name not in _CHECKED_LATER:  # "not set"
                texts = table.read(text=[match.header])[match.header]
                for row, cell in texts[texts.isin(_FAILED)].items():
                    self.add(f"{match.header} is '{cell}'; give a value, or leave it empty", row)
        reading.problems += found
        reading.notes[self.source].insert(0, f"{len(frame)} rows; {', '.join(table.notes)}")
        self.row_numbers: list[int] = frame.index.tolist()
        self.costs = [m.column.name for m in matches if m.column.kind == "money"]
        self.headers = {m.column.name: m.header for m in matches}
        self._cells: dict[str, dict[int, Any]] = {}
        self._factors: dict[str, float] = {}
        self._empty: set[tuple[str, int]] = set()
        for match in matches:
            name = match.column.name
            name = cost_column(name) if match.column.kind == "money" else name
            cells = dict(zip(self.row_numbers, frame[match.header].tolist(), strict=True))
            self._cells[name] = self._checked(match, cells, found)
            self._factors[name] = match.factor

    def __contains__(self, column: str) -> bool:
        return column in self._cells

    def cell(self, column: str, row: int, default: Any = None) -> Any:
        """Return a cell, or the default if it is empty or bad, or if the column is left out."""
        value = self._cells[column][row] if column in self else None
        if value is None or value != value:
            return default
        return value * self._factors[column] if isinstance(value, float) else value

    def is_empty(self, column: str, row: int) -> bool:
        """Tell whether a cell of a sparse column holds nothing, not even something bad."""
        return (column, row) in self._empty

    def groups(
        self, column: str, default: str = "", rows: Iterable[int] | None = None
    ) -> dict[str, list[int]]:
        """Return the row numbers for each name in a column."""
        groups: dict[str, list[int]] = {}
        for row in self.row_numbers if rows is None else rows:
            if name := self.cell(column, row, default):
                groups.setdefault(name, []).append(row)
        return groups

    def add(self, cause: str, row: Hashable = None) -> None:
        """Record a problem in a row."""
        self._reading.add(cause, self.source, "" if row is None else f"row {row}")

    def note(self, text: str) -> None:
        """Record something that a check of the field shows."""
        self._reading.note(self.source, text)

    def warn(self, cause: str, row: int) -> None:
        """Record a doubt about a row."""
        self._reading.warnings.append(Problem(cause, self.source, f"row {row}"))

    def build(self, make: Callable[..., T], rows: Sequence[int], *columns: str) -> T | None:
        """Call ``make`` with these columns, which are zero if left out, and place its problems.

        It is first tried on the numbers as written, so that a message quotes those.
        """
        written = [[self._cells[c][row] if c in self else 0.0 for row in rows] for c in columns]
        factors = [self._factors.get(column, 1.0) for column in columns]
        try:
            made = make(*written)
            if any(factor != 1 for factor in factors):
                made = make(*([v * f for v in c] for c, f in zip(written, factors, strict=True)))
            return made
        except InputError as error:
            for problem in error.problems:
                if not problem.cause.endswith("not nan"):  # which is reported already
                    self.add(problem.cause, None if problem.index is None else rows[problem.index])
        return None

    def _checked(self, match: Match, cells: dict[int, Any], found: list[Problem]) -> dict[int, Any]:
        column, header = match.column, match.header
        texts = {p.place for p in found if p.cause.startswith(f"{header} must")}
        cut_short = any(p.cause.endswith(f"of {header} are no numbers") for p in found)
        for row, cell in cells.items():
            if column.kind == "flag":
                cells[row] = _FLAGS.get(cell.casefold())
                if cells[row] is None and (cell or not column.sparse):
                    self.add(f"{header} must be 1 or 0 (yes or no), not '{cell}'", row)
            elif column.kind == "name" and not cell:
                self.add(f"{header} is empty; every row needs the name", row)
            elif isinstance(cell, float) and math.isnan(cell):
                if cut_short or f"row {row}" in texts:
                    continue
                self._empty.add((column.name, row))
                if not column.sparse:
                    self.add(f"{header} must be a number, but is empty or NaN", row)
            elif isinstance(cell, float) and cell < 0:
                self.add(f"{header} must be zero or more, not {cell:g}", row)
                cells[row] = math.nan
        if (
            match.factor != 1
            and column.kind == "fraction"
            and not any(cell > 1 for cell in cells.values())
        ):
            self.add(f"{header} {PERCENT_DOUBT}")
        return cells


def read_rows(table: Table, kind: str, currency: str, reading: Reading) -> Rows | None:
    """Read a table as one of `TABLES`. Return None if it has a problem that hides its rows."""
    with reading.collecting():
        if matches := match_columns(table, kind, currency, reading):
            return Rows(table, matches, currency, reading)
    return None
