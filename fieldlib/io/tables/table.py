"""One reader for the tables that users have, in CSV files and in workbooks.

The first rows settle the header and the units. The whole file settles the decimal mark.
"""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from fieldlib.errors import Problem, refuse, unknown
from fieldlib.io.cells import unprotect
from fieldlib.io.source import MAX_FILE_BYTES, as_utf8, fail, is_workbook, read_bytes
from fieldlib.io.tables import numerals
from fieldlib.io.tables.grids import Row, SheetGrid, TextGrid, as_text, read_sheets
from fieldlib.io.units import bracketed, is_unit

_HEADER_WITHIN = 60  # rows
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
    sheet: str | None = None,
    expected: Callable[[str], bool] | None = None,
    option: str = "--{name} '{value}'",
    max_bytes: int = MAX_FILE_BYTES,
) -> list[Table]:
    """Return the table of a CSV file, or one for each sheet of a workbook that is not empty.

    What is not given is found from the file. ``header_row`` counts from 1. ``expected`` tells
    whether a cell is a header that the caller knows, which helps to find the header's row.
    ``option`` is how a message spells the setting that settles a doubt.
    """
    file = Path(path)
    if decimal is not None and decimal not in _MARKS:
        fail(f"the decimal mark must be '.' or ',', not '{decimal}'", file)
    data = read_bytes(file, max_bytes)
    grids: Sequence[TextGrid | SheetGrid]
    if is_workbook(data):
        grids, notes = read_sheets(data, file, max_bytes, sheet), []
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
    ``units`` gives each column's text from the units row or from brackets in its header.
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
        self.file, self.sheet = str(file), grid.name
        self.source = f"{file}, sheet {grid.name}" if grid.name else str(file)
        rows = [(line, [unprotect(as_text(cell)) for cell in row]) for line, row in grid.head]
        lines = [line for line, _ in rows]
        if header_row is not None and header_row not in lines:
            fail(f"row {header_row} cannot be the header: it is empty or too far down", self.source)
        at = _header(rows, expected) if header_row is None else lines.index(header_row)
        self.header_row, header = rows[at]
        self.title = tuple(" ".join(filter(None, row)) for _, row in rows[:at])
        self.headers = tuple(" ".join(cell.split()) for cell in header)
        self.columns = _unique(self.headers)
        self.notes = [*notes, f"header in row {self.header_row}"]
        body = [(line, (row + [""] * len(header))[: len(header)]) for line, row in rows[at + 1 :]]
        self.units = {column: bracketed(column)[1] for column in self.columns}
        if _is_units_row([row for _, row in body]):
            at += 1
            line, units = body.pop(0)
            self.notes.append(f"units in row {line}")
            for column, unit in zip(self.columns, units, strict=True):
                name, inner = bracketed(unit)
                if not numerals.is_missing(unit := unit if name else inner):
                    self.units[column] = unit
        self._after = lines[at] + (0 if grid.name else "".join(grid.head[at][1]).count("\n"))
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
    ) -> pd.DataFrame:
        """Return these columns, indexed by row number, without the rows that are empty in all.

        Text is categorical, and ``""`` where empty. Numbers are NaN where empty or ``NULL``.
        Cells that are no numbers are refused, or become NaN and are added to ``problems``.
        ``exact`` keeps every digit of a large file too, at some cost in time.
        """
        words, figures = self._positions(text), self._positions(numbers)
        raw = self._cells(words, figures, exact)
        mixed = {p: _factorize(raw[p]) for p in figures if raw[p].dtype != float}
        mark = self._settle_decimal(raw.index, mixed)
        found: list[Problem] = []
        columns: dict[str, pd.Categorical | np.ndarray] = {}
        empty = np.ones(len(raw), dtype=bool)
        for p in words:
            columns[self.columns[p]] = labels = _labels(raw[p])
            empty &= labels == ""
        for p in figures:
            values = raw[p].to_numpy()
            if p in mixed:
                values, bad = _numbers(*mixed[p], mark)
                found += self._bad_cells(p, raw[p][bad], mark)
                empty &= ~bad
            columns[self.columns[p]] = values
            empty &= np.isnan(values)
        if problems is None:
            refuse(found)
        else:
            problems += found
        frame = pd.DataFrame(columns, index=raw.index.rename("row"), copy=False)
        return frame[~empty] if empty.any() else frame

    def _positions(self, columns: Iterable[str]) -> list[int]:
        names = list(dict.fromkeys(columns))
        absent = (name for name in names if name not in self.columns)
        refuse(Problem(unknown("column", name, self.columns), self.source) for name in absent)
        return [self.columns.index(name) for name in names]

    def _cells(self, words: list[int], figures: list[int], exact: bool) -> pd.DataFrame:
        """Read the cells. A column comes as floats if that is plainly what it holds."""
        grid, fast = self._grid, []
        if isinstance(grid, TextGrid) and len(grid.data) > _FAST_FROM and not exact:
            fast = [p for p in figures if p not in words]
            if self.decimal is None and grid.separator == "," and b'"' not in grid.data:
                self.decimal = "."
            sample = self.sample.iloc[:, figures].to_numpy().ravel()
            self.decimal = self.decimal or numerals.decimal_mark(sample)
        wanted = sorted({*words, *figures})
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
            fail(cause, self.source, f"row {row}")
        if self.decimal and (note := f"decimal mark '{self.decimal}'") not in self.notes:
            self.notes.append(note)
        return self.decimal or "."

    def _other_cells(self, seen: Iterable[int]) -> Iterator[str]:
        """Yield the text of the other columns, but not of months written as 2020.01 or 01.2020."""
        others = sorted(set(range(len(self.columns))) - set(seen))
        for _, column in self._grid.cells(self._after, len(self.columns), others, [], ".").items():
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


def _header(rows: list[Row], expected: Callable[[str], bool] | None) -> int:
    """Find the row with the most known headers, and then with the most words."""
    scores = []
    for _, row in rows[:_HEADER_WITHIN]:
        words = [cell for cell in row if cell and not numerals.is_number(cell)]
        known = sum(map(bool, map(expected, words))) if expected else 0
        scores.append((known, sum(not is_unit(word) for word in words)))
    best = first = scores.index(max(scores))
    # A title may score as well as the header below it, which is the last before the numbers.
    for at in range(first + 1, len(scores)):
        if any(map(numerals.is_number, rows[at][1])):
            return best
        if scores[at] == scores[first] and not any(cell[:1].isdigit() for cell in rows[at][1]):
            best = at
    return first


def _is_units_row(rows: list[list[str]]) -> bool:
    """Tell whether the first row holds a known unit, or only words, above columns of numbers."""
    if not rows or any(map(numerals.is_number, rows[0])):
        return False
    stated = {p: cell for p, cell in enumerate(rows[0]) if not numerals.is_missing(cell)}
    figures = {p for p in stated if any(numerals.is_number(row[p]) for row in rows[1:])}
    known = any(is_unit(stated[p]) and (p in figures or len(stated[p]) > 2) for p in stated)
    marked = all(p in figures or not bracketed(stated[p])[0] for p in stated)
    return known or (marked and any(rows[0]))


def _unique(headers: Sequence[str]) -> tuple[str, ...]:
    names: dict[str, None] = {}
    for position, header in enumerate(headers, start=1):
        name = header or f"column {position}"
        copies = (f"{name} #{count}" for count in itertools.count(2))
        names[next(n for n in itertools.chain([name], copies) if n not in names)] = None
    return tuple(names)


def _factorize(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Return a code for each cell and the distinct cells, so that each is parsed once."""
    return pd.factorize(column.to_numpy(dtype=object), use_na_sentinel=False)


def _labels(column: pd.Series) -> pd.Categorical:
    codes, cells = _factorize(column)
    merged, names = pd.factorize(np.array([unprotect(as_text(c)) for c in cells], dtype=object))
    return pd.Categorical.from_codes(merged[codes], pd.Index(names, dtype=object), validate=False)


def _numbers(codes: np.ndarray, cells: np.ndarray, mark: str) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's number, and a mask of the cells that hold something else."""
    typed = np.array([type(cell) in (int, float) for cell in cells], dtype=bool)
    values, bad = np.empty(len(cells)), np.zeros(len(cells), dtype=bool)
    values[typed] = cells[typed]
    values[~typed], bad[~typed] = numerals.read_numbers(list(map(str, cells[~typed])), mark)
    bad |= np.isinf(values)
    return np.where(bad, np.nan, values)[codes], bad[codes]
