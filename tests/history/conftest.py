"""Small histories, written as a line of text or as lists of rows."""

import openpyxl
import pytest

from fieldlib.history import read_history


@pytest.fixture
def read(tmp_path):
    """Read a text table whose lines are separated by "|"."""

    def read(text, select=None, **options):
        path = tmp_path / "history.csv"
        path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return read_history(path, select, **options)

    return read


@pytest.fixture
def book(tmp_path):
    """Read a workbook of these sheets."""

    def book(sheets, hidden=(), **options):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "history.xlsx")
        return read_history(tmp_path / "history.xlsx", **options)

    return book
