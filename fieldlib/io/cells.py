"""Writing tables so that a spreadsheet never takes a user's text for a formula."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from fieldlib.io.atomic import write_bytes, write_text

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def protect(value: Any) -> Any:
    """Put an apostrophe before text that would start a formula. Other values pass."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def unprotect(text: str) -> str:
    """Undo `protect`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(
    frame: pd.DataFrame, path: str | os.PathLike[str], *, index: bool = False, **options: Any
) -> None:
    """Write a table atomically as UTF-8, with its text protected. Options go to ``to_csv``."""
    safe = frame.rename(index=protect, columns=protect)
    safe.index.names = [protect(name) for name in safe.index.names]
    for position, kind in enumerate(safe.dtypes):
        if kind.kind not in "biufmM":
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(protect).to_numpy())
    write_csv_text(path, safe.to_csv(index=index, lineterminator="\n", **options))


def write_rows(rows: Iterable[Iterable[Any]], path: str | os.PathLike[str]) -> None:
    """Write rows atomically as CSV, with their text protected and their numbers to ten digits."""
    text = io.StringIO()
    cells = ([f"{c:z.10g}" if isinstance(c, float) else protect(c) for c in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(cells)
    write_csv_text(path, text.getvalue())


def write_csv_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8, with the byte order mark without which Excel would garble names."""
    write_text(path, text if text.isascii() else "\ufeff" + text)


@contextmanager
def new_workbook(path: str | os.PathLike[str]) -> Iterator[Any]:
    """Give an XlsxWriter workbook that is saved atomically.

    Its ``write`` keeps all text as text. Only ``write_formula`` makes a formula.
    """
    import xlsxwriter

    class Sheet(xlsxwriter.worksheet.Worksheet):
        def __init__(self) -> None:
            super().__init__()
            self.add_write_handler(str, _write_text)

    file = io.BytesIO()
    workbook = xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True})
    workbook.worksheet_class = Sheet
    yield workbook
    workbook.close()
    write_bytes(path, file.getvalue())


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> Any:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        return sheet.write_rich_string(
            row, column, text[0], text[1], text[2:], *filter(None, style)
        )
    write = sheet.write_string if text else sheet.write_blank
    return write(row, column, text, *style)
