"""One reader for the tables that users have, in CSV files and in workbooks.

The first rows settle the header and the units. The whole file settles the decimal mark.
"""

from __future__ import annotations

import contextlib
import copy
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from fieldlib.errors import Problem, refuse, unknown
from fieldlib.io.cells import unprotect
from fieldlib.io.source import MAX_FILE_BYTES, Blank, as_utf8, ask, fail, is_workbook, read_bytes
from fieldlib.io.tables import numerals
from fieldlib.io.tables.grids import SAMPLE_ROWS, SheetGrid, TextGrid, as_text, read_sheets
from fieldlib.io.tables.heading import find_header, read_heading

_SHOWN = 20  # bad cells of a column
_FAST_FROM = 1_000_000  # bytes. The C parser is quick, but may miss a number's last digit.
_MARKS = {".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}


def read_tables(
    path: str | os.PathLike[str],
    *,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    expected: Callable[[str], bool] | None = None,
    option: str = "--{name} '{value}'",
    max_bytes: int = MAX_FILE_BYTES,
) -> list[Table]:
    """Return the table of a CSV file, or one for each sheet of a workbook that is not empty.

    What is not given is found from the file. ``header_row`` counts from 1, and is 0 for none.
    ``expected`` tells whether the caller knows a cell as a header, which helps to find that row.
    ``option`` is how a message spells the setting that settles a doubt.
    """
    file = Path(path)
    if decimal is not None and decimal not in _MARKS:
        fail(f"the decimal mark must be '.' or ',', not '{decimal}'", file)
    data = read_bytes(file, max_bytes)
    grids: Sequence[TextGrid | SheetGrid]
    if is_workbook(data):
        grids, notes = read_sheets(data, file, max_bytes), []
    elif file.suffix.casefold() in (".xlsx", ".xlsm", ".ods"):
        fail("is named like a workbook but is none; if it is text, call it .csv", file)
    else:
        data, encoding = as_utf8(data, file, encoding)
        grids = [TextGrid(data, file, separator, expected)]
        shown = {"\t": "tab", " ": "space"}.get(grids[0].separator, f"'{grids[0].separator}'")
        notes = [f"encoding {encoding}", f"separator {shown}"]
    mark = _MARKS.get(decimal or "")
    tables = [Table(g, file, notes, header_row, expected, mark, option) for g in grids if g.head]
    return tables or fail("holds no table: it is empty", file)


class Table:
    """A table whose header is known and whose cells are read on demand.

    ``columns`` are the header's texts, made unique, and ``headers`` the same as written.
    ``units`` gives each column's text from the units row or from brackets in its header, and
    ``scales`` the factor from a row of multipliers, which `read` applies.
    ``title`` holds the lines above the header, ``sample`` the first rows as text, and ``notes``
    how the table was read. ``source`` names the file and the sheet for messages.
    """

    def __init__(
        self,
        grid: TextGrid | SheetGrid,
        file: Path,
        notes: Sequence[str],
        header_row: int | None,
        expected: Callable[[str], bool] | None,
        decimal: str | None,
        option: str,
    ) -> None:
        self._grid, self._option, self.decimal = grid, option, decimal
        self.file, self.sheet, self.hidden = str(file), grid.name, grid.hidden
        self._rearranged: pd.DataFrame | None = None
        self.source = f"{file}, sheet {grid.name}" if grid.name else str(file)
        rows = [(line, [unprotect(as_text(cell)) for cell in row]) for line, row in grid.head]
        if header_row == 0:
            rows.insert(0, (0, [""] * max(len(row) for _, row in rows)))
        lines = [line for line, _ in rows]
        if header_row is not None and header_row not in lines:
            fail(f"row {header_row} cannot be the header: it is empty or too far down", self.source)
        at = find_header(rows, expected) if header_row is None else lines.index(header_row)
        self.header_row = lines[at]
        self.title = tuple(" ".join(filter(None, row)) for _, row in rows[:at])
        self.headers, self.columns, self.units, self.scales, below = read_heading(rows, at)
        self.notes = [
            *notes,
            f"header in row {self.header_row}" if lines[at] else "no header",
            *below,
        ]
        at, width = at + len(below), len(self.columns)
        body = [(line, (row + [""] * width)[:width]) for line, row in rows[at + 1 :]]
        breaks = 0 if grid.name else "".join(dict(grid.head).get(lines[at], ())).count("\n")
        self._after = lines[at] + breaks
        self.sample = pd.DataFrame(
            [row for _, row in body], [line for line, _ in body], self.columns, dtype=object
        )

    def read(
        self,
        *,
        text: Iterable[str] = (),
        numbers: Iterable[str] = (),
        problems: list[Problem] | None = None,
        exact: bool = False,
        hours: Iterable[str] = (),
        factor: Callable[[str, str], float] | None = None,
    ) -> pd.DataFrame:
        """Return these columns, indexed by row number, without the rows that are empty in all.

        Text is categorical, and ``""`` where empty. Numbers are NaN where empty or ``NULL``.
        Cells that are no numbers are refused, or become NaN and are added to ``problems``; the
        column `as_written` then has what stood there. ``exact`` keeps every digit of a large file
        too, at some cost in time. Those of the numbers that are ``hours`` may be written as h:mm.
        A cell may state a unit, if ``factor(column, unit)`` turns that into the column's own.
        """
        words, figures = self._positions(text), self._positions(numbers)
        raw = self._cells(words, figures, exact)
        mixed = {p: _factorize(raw[p]) for p in figures if raw[p].dtype != float}
        for p in mixed.keys() & self._positions(hours):
            codes, cells = mixed[p]
            pairs = ((numerals.read_hours(as_text(cell)), cell) for cell in cells)
            mixed[p] = codes, np.array([cell if h is None else h for h, cell in pairs], object)
        factors = {}
        for p, (codes, cells) in mixed.items():
            cells, own = _without_units(self.columns[p], cells, factor)
            mixed[p], factors[p] = (codes, cells), own[codes]
        mark = self._settle_decimal(raw.index, mixed)
        found: list[Problem] = []
        columns: dict[str, pd.Categorical | np.ndarray] = {}
        empty = np.ones(len(raw), dtype=bool)
        for p in words:
            columns[self.columns[p]] = labels = as_labels(raw[p])
            empty &= labels == ""
        for p in figures:
            values = raw[p].to_numpy()
            if p in mixed:
                values, bad = _numbers(*mixed[p], mark)
                values = values * factors[p]
                found += self._bad_cells(p, raw[p][bad], mark)
                empty &= ~bad
                if problems is not None and np.isnan(values).any():
                    columns[as_written(self.columns[p])] = as_labels(raw[p].where(np.isnan(values)))
            scale = self.scales.get(self.columns[p])
            columns[self.columns[p]] = values * scale if scale else values
            empty &= np.isnan(values)
        if problems is None:
            refuse(found)
        else:
            problems += found
        frame = pd.DataFrame(columns, index=raw.index.rename("row"), copy=False)
        return frame[~empty] if empty.any() else frame

    def cells(self, numbers: Iterable[str]) -> pd.DataFrame:
        """Return all columns as they are written, for `rearranged`. Some hold ``numbers``."""
        figures = self._positions(numbers)
        words = [p for p in range(len(self.columns)) if p not in figures]
        return self._cells(words, figures, False).set_axis(self.columns, axis=1)

    def rearranged(
        self, cells: pd.DataFrame, origins: Mapping[str, str], notes: list[str]
    ) -> Table:
        """Return a table of these cells. ``origins`` names the column that a new one came from."""
        table = copy.copy(self)
        table.notes = [*self.notes, *notes]
        table.columns = table.headers = tuple(cells.columns)
        old = {column: origins.get(column, column) for column in table.columns}
        table.units = {column: self.units.get(old[column], "") for column in old}
        table.scales = {column: self.scales.get(old[column], 0.0) for column in old}
        table.sample = cells.iloc[:SAMPLE_ROWS].astype(object).map(as_text).astype(object)
        table._rearranged = cells.set_axis(range(len(old)), axis=1)
        return table

    def _positions(self, columns: Iterable[str]) -> list[int]:
        names = list(dict.fromkeys(columns))
        absent = (name for name in names if name not in self.columns)
        refuse(Problem(unknown("column", name, self.columns), self.source) for name in absent)
        return [self.columns.index(name) for name in names]

    def _cells(self, words: list[int], figures: list[int], exact: bool) -> pd.DataFrame:
        """Read the cells. A column comes as floats if that is plainly what it holds."""
        grid, fast, wanted = self._grid, [], sorted({*words, *figures})
        if self._rearranged is not None:
            return self._rearranged[wanted]
        if isinstance(grid, TextGrid) and len(grid.data) > _FAST_FROM and not exact:
            fast = [p for p in figures if p not in words]
            if self.decimal is None and grid.separator == "," and b'"' not in grid.data:
                self.decimal = "."
            sample = self.sample.iloc[:, figures].to_numpy().ravel()
            self.decimal = self.decimal or numerals.decimal_mark(sample)
        # While the mark is in doubt, one that no file has leaves all but whole numbers as text.
        raw = grid.cells(self._after, len(self.columns), wanted, fast, self.decimal or "\x02")
        for p in fast:
            plain = raw[p].dtype.kind in "iuf" and not np.isinf(raw[p]).any()
            raw[p] = raw[p].astype(float if plain else object)
        if wanted and figures and raw[figures[0]].dtype != float:  # files joined end to end
            again = raw[raw[figures[0]].to_numpy() == self.headers[figures[0]]]
            same = [(again[p].map(as_text) == self.headers[p]).to_numpy() for p in wanted]
            raw = raw.drop(again.index[np.all(same, axis=0)]) if len(again) else raw
        return raw

    def _settle_decimal(
        self, rows: pd.Index, mixed: dict[int, tuple[np.ndarray, np.ndarray]]
    ) -> str:
        """Decide by the columns asked for, then by the rest. Ask only if it matters."""

        def texts() -> Iterator[str]:
            return (cell for _, cells in mixed.values() for cell in cells if isinstance(cell, str))

        self.decimal = self.decimal or numerals.decimal_mark(texts())
        doubt = None if self.decimal else next(filter(numerals.is_ambiguous, texts()), None)
        if doubt is not None:
            self.decimal = numerals.decimal_mark(self._other_cells(mixed))
            if (
                not self.decimal
                and self._grid.separator == ","
                and not any("," in t for t in texts())
            ):
                self.decimal = "."
        if doubt is not None and not self.decimal:
            p, (codes, cells) = next(item for item in mixed.items() if doubt in list(item[1][1]))
            row = rows[int(np.argmax(codes == list(cells).index(doubt)))]
            choices = [
                f"{self._option.format(name='decimal', value=mark)} "
                f"to read {numerals.read_number(doubt, mark):g}"
                for mark in ".,"
            ]
            cause = f"'{doubt}' in {self.columns[p]} may have a decimal mark or a thousands mark"
            cause += f", and no other number tells; give {' or '.join(choices)}"
            # A spreadsheet parts cells by semicolons where the comma is its decimal mark.
            answer = "," if self._grid.separator == ";" else Blank(".")
            ask(cause, self.source, f"row {row}", decimal=answer)
        if self.decimal and (note := f"decimal mark '{self.decimal}'") not in self.notes:
            self.notes.append(note)
        return self.decimal or "."

    def _other_cells(self, seen: Iterable[int]) -> Iterator[str]:
        """Yield the text of the other columns, but not of months written as 2020.01 or 01.2020."""
        others = sorted(set(range(len(self.columns))) - set(seen))
        for _, column in self._cells(others, [], True).items():
            cells = [cell for cell in column.unique() if isinstance(cell, str) and cell]
            if not all(re.fullmatch(r"\d{4}\.\d\d?|\d\d?\.\d{4}", cell) for cell in cells):
                yield from cells

    def _bad_cells(self, position: int, cells: pd.Series, mark: str) -> Iterator[Problem]:
        name = self.columns[position]
        for row, cell in cells.iloc[:_SHOWN].items():
            shown = " ".join(as_text(cell).split())[:60]
            cause = f"{name} must be a number, not '{shown}'"
            if numerals.is_number(shown):
                cause += f": the decimal mark of this table is '{mark}'"
            yield Problem(cause, self.source, f"row {row}")
        if len(cells) > _SHOWN:
            yield Problem(
                f"{len(cells) - _SHOWN:,} more cells of {name} are no numbers", self.source
            )


def as_written(column: str) -> str:
    """Name the column in which `Table.read` gives the text of the cells that hold no number."""
    return f"{column}\tas written"


def _factorize(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Return a code for each cell and the distinct cells, so that each is parsed once."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, used = pd.factorize(column.cat.codes.to_numpy())
        return codes, np.append(column.cat.categories.to_numpy(dtype=object), "")[used]
    return pd.factorize(column.to_numpy(dtype=object), use_na_sentinel=False)


def as_labels(column: pd.Series) -> pd.Categorical:
    """Return cells as text, which is empty where they are."""
    codes, cells = _factorize(column)
    merged, names = pd.factorize(np.array([unprotect(as_text(c)) for c in cells], dtype=object))
    return pd.Categorical.from_codes(merged[codes], pd.Index(names, dtype=object), validate=False)


def _without_units(
    column: str, cells: np.ndarray, factor: Callable[[str, str], float] | None
) -> tuple[np.ndarray, np.ndarray]:
    """Take the known units off the cells, and return the factor of each cell."""
    cells, factors = cells.copy(), np.ones(len(cells))
    for at, cell in enumerate(cells):
        number, unit = numerals.split_quantity(cell) if isinstance(cell, str) else (cell, "")
        if unit and factor:
            with contextlib.suppress(ValueError):
                cells[at], factors[at] = number, factor(column, unit)
    return cells, factors


def _numbers(codes: np.ndarray, cells: np.ndarray, mark: str) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's number, and a mask of the cells that hold something else."""
    typed = np.array([type(cell) in (int, float) for cell in cells], dtype=bool)
    values, bad = np.empty(len(cells)), np.zeros(len(cells), dtype=bool)
    values[typed] = cells[typed]
    values[~typed], bad[~typed] = numerals.read_numbers(list(map(str, cells[~typed])), mark)
    bad |= np.isinf(values)
    return np.where(bad, np.nan, values)[codes], bad[codes]
