"""A report as a workbook, in which every number is a number."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import Any

from fieldlib.io.cells import new_workbook
from fieldlib.report import Fact, Report, Table, is_number

HEADING = {"bold": True, "bg_color": "#DDE7F0"}
LONGEST_NAME = 31  # of a sheet, in Excel
_LETTERS_IN_A_LINE, _LINE_HEIGHT = 100, 15


def write_workbook(report: Report, path: str | os.PathLike[str]) -> None:
    """Write the sheet Summary with all facts and text, and a sheet for each table."""
    with new_workbook(path) as book:
        sheet = book.add_worksheet("Summary")
        sheet.write(0, 0, report.title, book.add_format({"bold": True, "font_size": 14}))
        write_facts(book, sheet, 2, report)
        for name, table in _tables(report):
            _write_table(book, book.add_worksheet(_free_name(book, name)), table)


def write_facts(book: Any, sheet: Any, first_line: int, report: Report) -> None:
    """Write the report's facts and text in three columns: the name, the value and its unit."""
    top, wrapped = (book.add_format({"valign": "top", "text_wrap": wrap}) for wrap in (0, 1))
    beside = book.add_format({"valign": "top", "text_wrap": True, "indent": 1})
    for line, fact in enumerate(_facts(report), first_line):
        sheet.write(line, 0, fact.name, top)
        if is_number(value := fact.unit.convert(fact.value)):
            look = _number_format(fact.unit.number(fact.value)) | {"valign": "top"}
            sheet.write(line, 1, value, book.add_format(look))
            sheet.write(line, 2, f"{fact.unit.label} {fact.remark}".strip(), beside)
        else:
            sheet.merge_range(line, 1, line, 2, "", wrapped)
            sheet.write(line, 1, fact.text, wrapped)
        sheet.set_row(line, _LINE_HEIGHT * (1 + len(fact.text) // _LETTERS_IN_A_LINE))
    for column, width in enumerate((26, 14, 86)):
        sheet.set_column(column, column, width)
    sheet.hide_gridlines(2)


def _facts(report: Report) -> Iterator[Fact]:
    """A paragraph becomes a fact that has its section's name."""
    opening = [(report.answer.heading, report.answer.blocks)] if report.answer else []
    parts = [*opening, ("", [list(report.facts)]), ("Note", report.notes)]
    for heading, blocks in [*parts, *((s.heading, s.blocks) for s in report.sections)]:
        for block in blocks:
            if isinstance(block, str):
                yield Fact(heading, block)
            elif isinstance(block, list):
                yield from block


def _tables(report: Report) -> Iterator[tuple[str, Table]]:
    for section in filter(None, [report.answer, *report.sections]):
        yield from ((section.heading, b) for b in section.blocks if isinstance(b, Table))
    yield from ((table.file, table) for table in report.data)


def _write_table(book: Any, sheet: Any, table: Table) -> None:
    shown = table.shown()
    sheet.write_row(0, 0, table.numbers()[0], book.add_format(HEADING))
    for line, row in enumerate(table.numbers()[1:], start=1):
        for column, value in enumerate(row):
            look = _number_format(shown[line][column]) if is_number(value) else {}
            sheet.write(line, column, value, book.add_format(look))
    for column, texts in enumerate(zip(*shown, strict=True)):
        sheet.set_column(column, column, min(max(map(len, texts)) + 2, _LETTERS_IN_A_LINE))
    sheet.freeze_panes(1, 1)


def _number_format(shown: str) -> dict[str, Any]:
    """The format under which a spreadsheet shows a number as the page does."""
    whole, point, decimals = shown.partition(".")
    return {"num_format": ("#,##0" if "," in whole else "0") + point + "0" * len(decimals)}


def _free_name(book: Any, heading: str) -> str:
    """Excel refuses some signs in a sheet's name, and two names that differ only in case."""
    taken = {sheet.name.casefold() for sheet in book.worksheets()} | {"history"}
    name = stem = " ".join(re.sub(r"[^\w,.()-]", " ", heading).split())[:LONGEST_NAME] or "Table"
    count = 1
    while name.casefold() in taken:
        count += 1
        name = f"{stem[: LONGEST_NAME - 4]} {count}"
    return name
