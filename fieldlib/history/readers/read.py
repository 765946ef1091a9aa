"""Reading a production history from any file that holds one."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fieldlib.errors import Problem, refuse, unknown
from fieldlib.history.history import History, match
from fieldlib.history.options import Options
from fieldlib.history.readers.sheets import read_sheets
from fieldlib.history.readers.summary import read_summary
from fieldlib.history.readers.summary_files import is_summary
from fieldlib.history.readers.table import read_table
from fieldlib.io.tables import read_tables
from fieldlib.io.tables.headers import is_known


def read_history(
    path: str | os.PathLike[str], select: str | Iterable[str] | None = None, **overrides: Any
) -> History:
    """Read a CSV file, a workbook or a simulator's summary.

    ``select`` keeps a field, a well or several wells. The ``overrides`` are the options of
    ``fieldlib history``, as in ``oil_unit="STB"``; `Options` lists them.
    """
    names = [entry.name for entry in dataclasses.fields(Options)]
    refuse(Problem(unknown("option", name, names)) for name in overrides if name not in names)
    options, file = Options(**overrides), Path(path).expanduser()
    history = read_summary(file, options) if is_summary(file) else _read_tables(file, options)
    return history.select(select) if select else history


def _read_tables(file: Path, options: Options) -> History:
    named = [name for role in ("date", "well", "oil") if (name := getattr(options, role))]
    tables = read_tables(
        file,
        separator=options.separator,
        decimal=options.decimal,
        encoding=options.encoding,
        header_row=options.header_row,
        sheet=options.sheet,
        expected=lambda cell: is_known(cell) or match(cell, named) is not None,
    )
    if len(tables) == 1:
        return read_table(tables[0], options).history
    return read_sheets(tables, options)
