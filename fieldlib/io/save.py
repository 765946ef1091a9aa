"""Writing a field as a folder or as one workbook."""

from __future__ import annotations

import csv
import dataclasses
import io
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fieldlib.errors import InputError, Problem
from fieldlib.field import Field
from fieldlib.field.series import CalendarSeries
from fieldlib.io.atomic import SCRATCH, replacing, updating, write_text
from fieldlib.io.cells import new_workbook, protect, write_csv_text
from fieldlib.io.fields.layout import SETTINGS_FILE, SETTINGS_SHEET, SHEET_COLUMNS
from fieldlib.io.fields.write_settings import Line, literal, setting_lines, toml_text
from fieldlib.io.load import read_field
from fieldlib.io.source import fail
from fieldlib.io.units import check_system

Grids = Mapping[str, Sequence[Sequence[Any]]]


def save_field(
    field: Field,
    path: str | os.PathLike[str],
    *,
    units: str = "metric",
    brief: bool = False,
    comment: str = "",
    remarks: Mapping[str, str] | None = None,
) -> Path:
    """Write a field to a new or empty folder, or to a new workbook if ``path`` ends in ``.xlsx``.

    Nothing is overwritten, and either all is written or nothing. `load_field` gives the same
    field back: exactly in ``metric`` units, and to eleven digits in ``field`` units. ``brief``
    leaves out the keys that are at their defaults. ``comment`` stands above the keys, and each of
    the ``remarks`` beside its assumption. Return the path.
    """
    from fieldlib.io.fields.write_tables import field_tables, well_keys

    target, system = Path(os.path.expanduser(path)), check_system(units)
    workbook = target.suffix.casefold() == ".xlsx"
    wells = {reservoir.name: well_keys(reservoir) for reservoir in field.reservoirs}
    lines = [Line("", "", "", None, meaning=text) for text in comment.splitlines()]
    remarks = dict.fromkeys(field.placeholders, "PLACEHOLDER") | dict(remarks or {})
    lines += setting_lines(field, wells, system, brief, remarks)
    tables = field_tables(field, system, brief)
    with creating(target) as scratch:
        (_write_workbook if workbook else _write_folder)(scratch, lines, tables)
        _check_copy(field, scratch, target, exact=system == "metric")
    return target


@contextmanager
def creating(target: Path) -> Iterator[Path]:
    """Give a scratch path for a new field. ``target`` must be free, or an empty folder."""
    suffix = target.suffix.casefold()
    if suffix in (".xls", ".xlsm", ".ods", ".csv", ".toml", ".json"):
        fail("a field is written as a folder, or as a workbook that ends in .xlsx", target)
    exists = os.path.lexists(target)
    try:
        if exists and (suffix == ".xlsx" or not _is_empty_folder(target)):
            fail("exists already, and is never overwritten; choose another name", target)
    except OSError as error:
        fail(f"cannot be written: {error.strerror or error}", target)
    with (updating if exists else replacing)(target) as scratch:
        yield scratch


def _is_empty_folder(path: Path) -> bool:
    return path.is_dir() and all(name.startswith(SCRATCH) for name in os.listdir(path))


def _check_copy(field: Field, scratch: Path, target: Path, exact: bool) -> None:
    """Read what was written, so that no file is left that fails later or means something else."""
    try:
        copy = read_field(scratch)[0]
    except InputError as error:
        raise InputError(
            *(
                Problem(
                    f"not written, as it would not load: {p.cause}",
                    str(target),
                    p.place.partition(", ")[2],
                )
                for p in error.problems
            )
        ) from None
    for part in dataclasses.fields(field) if exact else ():
        if getattr(copy, part.name) != getattr(field, part.name):
            cause = f"not written, as its {part.name} would not load the same"
            fail(f"{cause}; check its names for outer spaces and loose accents", target)


def _write_folder(folder: Path, lines: list[Line], tables: Grids) -> None:
    write_text(folder / SETTINGS_FILE, toml_text(lines))
    for kind, grid in tables.items():
        stream = io.StringIO()
        rows = ([literal(c) if isinstance(c, float) else protect(c) for c in row] for row in grid)
        csv.writer(stream, lineterminator="\n").writerows(rows)
        write_csv_text(folder / f"{kind}.csv", stream.getvalue())


def _write_workbook(path: Path, lines: list[Line], tables: Grids) -> None:
    settings = [SHEET_COLUMNS, *(line[: len(SHEET_COLUMNS)] for line in lines)]
    with new_workbook(path) as workbook:
        bold = workbook.add_format({"bold": True, "bottom": 1})
        left = workbook.add_format({"align": "left"})
        for name, grid in {SETTINGS_SHEET: settings, **tables}.items():
            sheet, cells = workbook.add_worksheet(name), [list(map(_cell, row)) for row in grid]
            for position, column in enumerate(zip(*cells, strict=True)):
                widest = 80 if column[0] == "meaning" else 32
                width = min(max(len(str(cell)) for cell in column) + 3, widest)
                sheet.set_column(position, position, width, left if grid is settings else None)
            for number, row in enumerate(cells):
                sheet.write_row(number, 0, row, None if number else bold)
            sheet.freeze_panes(1, 0)


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, one too few to give every float back."""

    def __format__(self, spec: str) -> str:
        return repr(float(self))


def _cell(value: Any) -> Any:
    if isinstance(value, tuple | CalendarSeries):
        return literal(value)
    if isinstance(value, float):
        return _Exact(value)
    # The reader takes an apostrophe before a formula for a guard, so a real one needs a second.
    return protect(value) if isinstance(value, str) and value.startswith("'") else value
