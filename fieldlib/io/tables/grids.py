"""The cells of a CSV file or a sheet, before anything is known about their meaning."""

from __future__ import annotations

import csv
import datetime
import io
import itertools
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fieldlib.errors import InputError, Problem, refuse
from fieldlib.io.source import fail
from fieldlib.io.tables.archive import Broken, inspect_archive
from fieldlib.io.tables.numerals import MISSING, is_number

MAX_COLUMNS = 5_000
SAMPLE_ROWS = 200

_STRONG = "\t;|"  # unlike the comma and the space, these are never part of a number
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
Row = tuple[int, list[str]]  # a line number, and the cells there


def as_text(cell: Any) -> str:
    """Return a cell as text: a whole number without decimals, and a date in ISO form."""
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(sep=" ").removesuffix(" 00:00:00")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    # macOS may store an accent as a character of its own, which would make another name.
    return unicodedata.normalize("NFC", str(cell).strip().strip("\u200b\ufeff"))


class TextGrid:
    """Separated text. ``head`` holds its first rows that are not empty."""

    name, hidden = "", False

    def __init__(
        self,
        data: bytes,
        path: Path,
        separator: str | None,
        expected: Callable[[str], bool] | None = None,
    ) -> None:
        self.path = path
        if re.match(rb'\s*(<\?xml|<!doctype|<html|<table|\{\s*"|\[\s*\{)', data[:200].lower()):
            fail("is HTML, XML or JSON, not a table; save it as CSV or as an Excel workbook", path)
        if hint := re.match(rb'"?sep=(.)"?[^\n]*', data):  # Excel's own way to state it
            data, separator = data[hint.end() :], separator or hint[1].decode("latin-1")
        self.data = data
        self.separator = _SEPARATORS.get(separator or "", separator) or self._sniff(expected)
        if len(self.separator) != 1 or not self.separator.isascii() or self.separator in '"\n\r':
            fail(f"the separator must be one character or 'tab', not '{separator}'", path)
        self.head = self._head(self.separator)

    def cells(
        self, after: int, width: int, wanted: Sequence[int], fast: Sequence[int], decimal: str
    ) -> pd.DataFrame:
        """Return the ``wanted`` columns below line ``after``, indexed by line.

        The C parser turns the ``fast`` columns into numbers as far as they plainly are.
        """
        start = 0
        for _ in range(after):
            start = self.data.find(b"\n", start) + 1 or len(self.data)
        count = self._regular_lines(start, width)
        if count is None or not fast:
            return self._careful_cells(after, width, wanted)
        stream = io.BytesIO(self.data)
        stream.seek(start)
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame = pd.read_csv(  # type: ignore[call-overload]
                stream,
                sep=self.separator,
                names=range(width),
                usecols=wanted,
                dtype={column: "category" for column in wanted if column not in fast},
                na_values=dict.fromkeys(fast, MISSING),
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                decimal=decimal,
                nrows=count,
            )
        return frame.set_axis(pd.RangeIndex(after + 1, after + 1 + len(frame)))  # type: ignore[no-any-return]

    def _regular_lines(self, start: int, width: int) -> int | None:
        """Count the lines from ``start``, if each is empty or has exactly ``width`` cells.

        The C parser cannot be trusted with any other, since it drops surplus cells unseen.
        """
        kept = (self.separator + '"\n').encode()
        others = bytes(set(range(256)) - set(kept))
        marks = self.data.translate(None, others)[len(self.data[:start].translate(None, others)) :]
        if b'"' in marks:
            marks = re.sub(rb'"[^"\n]*"', b"", marks.replace(b'""', b""))
        if not self.data.endswith(b"\n"):
            marks += b"\n"
        ends = np.flatnonzero(np.frombuffer(marks, np.uint8) == ord("\n"))
        widths = np.diff(ends, prepend=-1)
        if b'"' in marks or self.separator == " " or not (widths == width).any():
            return None
        if odd := np.count_nonzero(widths != width):
            empty = re.compile(rb"\n(?=\n)").findall(self.data, max(start - 1, 0))
            if odd != len(empty) or widths[0] != width:
                return None
        return len(widths)

    def _careful_cells(self, after: int, width: int, wanted: Sequence[int]) -> pd.DataFrame:
        lines, rows, sizes, problems = [], [], [], []
        for line, row in _without_notes(r for r in self._rows(self.separator) if r[0] > after):
            short = len(row) < width
            if "".join(row[width:]).strip() or (short and self.separator == " "):
                cause = f"has {len(row)} cells, but the header has {width}"
                if not short:
                    cause += f"; a cell that holds '{self.separator}' must be in double quotes"
                problems.append(Problem(cause, str(self.path), f"row {line}"))
                if len(problems) == 10:
                    break
            lines.append(line)
            sizes.append(len(row))
            row += [""] * (width - len(row))
            rows.append(tuple([row[column] for column in wanted]))
        refuse(problems)
        # Some programs leave out the empty cells that end a row, but not on the last row alone.
        if sizes and sizes[-1] < width and sizes.count(sizes[-1]) == 1:
            cause = f"the last row has {sizes[-1]} of {width} cells, so the file looks cut off"
            fail(cause, self.path, f"row {lines[-1]}")
        return pd.DataFrame(rows, index=lines, columns=list(wanted), dtype=object)

    def _rows(self, separator: str) -> Iterator[Row]:
        text = io.TextIOWrapper(io.BytesIO(self.data), encoding="utf-8", newline="\n")
        lines = map(str.strip, text) if separator == " " else text
        # A quote that is never closed swallows this last line, which gives it away.
        closed = itertools.chain(lines, ["\x01"])
        reader = csv.reader(closed, delimiter=separator, skipinitialspace=True)
        line = 1
        try:
            for row in reader:
                if row == ["\x01"]:
                    return
                if row and row[-1].endswith("\x01"):
                    break
                if "".join(row).strip():
                    yield line, row
                line = reader.line_num + 1
        except csv.Error:
            pass
        cause = "a quote is never closed or a cell is huge: the file is cut off or is no table"
        fail(cause, self.path, f"row {line}")

    def _head(self, separator: str) -> list[Row]:
        head = list(itertools.islice(self._rows(separator), SAMPLE_ROWS))
        if (width := max((len(row) for _, row in head), default=0)) > MAX_COLUMNS:
            fail(f"has {width:,} columns; the limit is {MAX_COLUMNS:,}", self.path)
        return head

    def _sniff(self, expected: Callable[[str], bool] | None) -> str:
        """Choose the separator that gives known headers, or sets a number apart in most rows."""

        def headers(separator: str) -> int:
            try:
                rows = list(itertools.islice(self._rows(separator), 10))
            except InputError:
                return 0
            return max((len({*filter(expected, map(as_text, row))}) for _, row in rows), default=0)

        def score(separator: str) -> tuple[int, int]:
            try:
                rows = [row for _, row in self._head(separator) if len(row) > 1]
            except InputError:
                return 0, 1
            if separator in _STRONG:
                return 2 * sum(any(map(is_number, row)) for row in rows), len(rows)
            clean = [row for row in rows if not set("".join(row)) & set(_STRONG)]
            return sum(any(map(is_number, row)) for row in clean), len(rows)

        marks = [mark for mark in _STRONG + "," if mark.encode() in self.data]
        if expected and len(telling := [mark for mark in marks if headers(mark) > 1]) == 1:
            return telling[0]
        scores = {mark: score(mark) for mark in marks}
        best = max(scores, key=scores.__getitem__, default=",")
        return " " if score(" ")[0] > 2 * scores.get(best, (0, 0))[1] + 1 else best


class SheetGrid:
    """A sheet of a workbook. Its cells keep their types."""

    separator = ""

    def __init__(self, name: str, rows: list[list[Any]], hidden: bool) -> None:
        self.name, self.hidden = name, hidden
        self._all = rows
        first = itertools.islice(self._filled(0), SAMPLE_ROWS)
        self.head = [(line, [as_text(cell) for cell in row]) for line, row in first]

    def cells(
        self, after: int, width: int, wanted: Sequence[int], fast: Sequence[int], decimal: str
    ) -> pd.DataFrame:
        """Return the ``wanted`` columns below row ``after``, indexed by row."""
        rows = dict(_without_notes(self._filled(after)))
        columns = {column: [row[column] for row in rows.values()] for column in wanted}
        return pd.DataFrame(columns, index=list(rows), dtype=object)

    def _filled(self, after: int) -> Iterator[tuple[int, list[Any]]]:
        rows = enumerate(self._all[after:], start=after + 1)
        return ((line, row) for line, row in rows if row.count("") < len(row))


def _without_notes(rows: Iterator[tuple[int, list[Any]]]) -> Iterator[tuple[int, list[Any]]]:
    """Leave out comments, and the lone texts that stand below the table after an empty row."""
    previous, held = None, list[tuple[int, list[Any]]]()
    for line, row in rows:
        lone = isinstance(row[0], str) and len(row) - row.count("") == 1 and row[0] != ""
        if isinstance(row[0], str) and row[0].startswith("# " if not lone else "#"):
            pass
        elif lone and (held or (previous is not None and line > previous + 1)):
            held.append((line, row))
        else:
            yield from held
            held.clear()
            yield line, row
        previous = line


def read_sheets(data: bytes, path: Path, limit: int) -> list[SheetGrid]:
    """Return the sheets of a workbook."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        broken = inspect_archive(data, path, limit) if data.startswith(b"PK") else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        shown = {s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible}
        rows = {n: _sheet_rows(book.get_sheet_by_name(n), broken.get(n, {})) for n in names}
        return [SheetGrid(name, rows[name], name not in shown) for name in names]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # a panic of the Rust reader is no Exception
        fail("is no readable workbook: it is damaged, cut off, locked or another kind", path)


def _sheet_rows(sheet: Any, broken: Broken) -> list[list[Any]]:
    """Return the cells. One that is merged downwards counts in each of its rows."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    if broken:
        height, width = (max(ends) + 1 for ends in zip(*broken, strict=True))
        width = max(width, len(rows[0]) if rows else 0)
        rows += [[] for _ in range(height - len(rows))]
        rows = [row + [""] * (width - len(row)) for row in rows]
        for (line, column), text in broken.items():
            rows[line][column] = text
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row) and any(isinstance(cell, float) for cell in row):
                row[left] = rows[top][left] if isinstance(rows[top][left], str) else row[left]
    return rows
