"""Reading a production history from any file that holds one."""

from __future__ import annotations

import dataclasses
import os
import re
import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fieldlib.errors import InputError, Problem, refuse, unknown
from fieldlib.history.history import History, match
from fieldlib.history.options import Options
from fieldlib.history.readers.checks import check_names, with_unread_fluids, without_sums
from fieldlib.history.readers.columns import condensate_columns
from fieldlib.history.readers.layouts import rearrange
from fieldlib.history.readers.sheets import read_sheets
from fieldlib.history.readers.summary import read_summary
from fieldlib.history.readers.summary_files import is_summary
from fieldlib.history.readers.table import read_table
from fieldlib.io.source import FileQuestion, fail, read_bytes
from fieldlib.io.tables import Table, read_tables
from fieldlib.io.tables.headers import is_known

_SUMMARY = "give the run's .SMSPEC file in its place, with the .UNSMRY beside it"
# Files that are not read, by a pattern for their first bytes.
_OTHER_FORMS = {
    rb"(?s)\A\0\0\0\x10START   ": f"is an ESMRY file, which is not read; {_SUMMARY}",
    rb"SUMMARY OF RUN(?:.*\n\s*-{20}|(?s:.*)SUMMARY OF RUN)": (
        f"is an RSM file, which is not read; {_SUMMARY}"
    ),
    rb"(?im)^\s*\*(?:(?:key)?name\s|(?:metric|field|daily|monthly)\s*$)": (
        "is an OFM export, which is not read; give a CSV file or a workbook with a column each "
        "for the well, the date and the fluids"
    ),
}


class OpenQuestions(InputError):
    """All that is in doubt about a file. ``command`` reads it with the likeliest answers."""

    command: list[str]

    def __str__(self) -> str:
        lead = "Check these answers, and fill in any that are in capitals:"
        return f"{super().__str__()}\n{lead}\n  {shlex.join(self.command)}"


def read_history(
    path: str | os.PathLike[str], select: str | Iterable[str] | None = None, **overrides: Any
) -> History:
    """Read a CSV file, a workbook or a simulator's summary, and return its volumes in Sm3.

    ``select`` keeps a field, a well or several wells, or one realisation. The ``overrides`` are
    the options of ``fieldlib history``, as in ``oil_unit="STB"``; `Options` lists them. One
    `InputError` asks about all that the file leaves in doubt.
    """
    names = [entry.name for entry in dataclasses.fields(Options)]
    refuse(Problem(unknown("option", name, names)) for name in overrides if name not in names)
    selected = (select,) if isinstance(select, str) else tuple(map(str, select or ()))
    options = Options(select=tuple(filter(None, selected)) or None, **overrides)
    problems: list[Problem] = []
    while True:  # take the likeliest answer to each question, so as to come to the next
        try:
            history = _read(Path(path).expanduser(), options)
        except InputError as error:
            if not problems and not isinstance(error, FileQuestion):
                raise
            new = [problem for problem in error.problems if problem not in problems]
            problems += new
            if new and isinstance(error, FileQuestion):
                options = dataclasses.replace(options, **error.answer)
                continue
        if not problems:
            return history
        questions = OpenQuestions(*problems)
        questions.command = ["fieldlib", "history", os.fspath(path), *options.arguments()]
        raise questions


def _read(file: Path, options: Options) -> History:
    if is_summary(file):
        history = read_summary(file, options)
        return history.select(options.select) if options.select else history
    _check_form(file)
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
    history = _from_tables(tables, options)
    if history.total.oil == 0 and history.total.gas and not options.oil:
        for column in condensate_columns(tables[0]):  # a gas field, in a file that has both kinds
            history = _from_tables(tables, dataclasses.replace(options, oil=column))
    return history


def _from_tables(tables: list[Table], options: Options) -> History:
    if tables[1:]:
        part = read_sheets(tables, options)
    else:
        part = read_table(*rearrange(tables[0], options), "gas" if options.drops("oil") else "oil")
    check_names(part.history, options)
    select = list(options.select or ())
    for name in set(part.picked):
        select.remove(name)
    history = with_unread_fluids(part.history, part.spare, options)
    if len(select) != 1 or select[0] not in history.wells:  # a sum may be asked for on its own
        history = without_sums(history, options, part.apart)
    return history.select(select) if select else history


def _check_form(file: Path) -> None:
    """Name a file of a form that is not read, with what to give in its place."""
    try:
        if not file.is_file():
            return
        with file.open("rb") as stream:
            head = stream.read(4096)
        if b"SUMMARY OF RUN" in head:  # only the first page of it would be understood
            head = read_bytes(file)
    except OSError:
        return  # the reader of tables says why
    for pattern, cause in _OTHER_FORMS.items():
        if re.search(pattern, head):
            fail(cause, file)
