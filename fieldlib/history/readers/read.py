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
from fieldlib.history.readers.checks import check_names, without_sums
from fieldlib.history.readers.columns import columns_of
from fieldlib.history.readers.part import Part, as_history
from fieldlib.history.readers.roles import condensate
from fieldlib.history.readers.sheets import read_sheets
from fieldlib.history.readers.summary import read_summary
from fieldlib.history.readers.summary_files import is_summary
from fieldlib.io.source import Blank, FileQuestion, fail, read_bytes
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
    """All that is in doubt about a file, and the ``command`` that reads it.

    That has the answers for which the file speaks, and a word in capitals for each of the others.
    """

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
    while True:  # answer each question for now, so as to come to the next
        try:
            history = _read(Path(path).expanduser(), options)
        except FileQuestion as question:
            if new := [problem for problem in question.problems if problem not in problems]:
                problems += new
                options = dataclasses.replace(options, **question.answer)
                continue
        except InputError as error:
            if not problems:
                raise
            if not options.has_blanks():  # or else the fault may be that of a stand-in
                problems += error.problems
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
        expected=lambda cell: is_known(cell) or match(cell, named) is not None,
    )
    history = _from_tables(tables, options)
    is_dry = history.total.oil == 0 and history.total.gas and not options.oil
    if is_dry and len(found := condensate(columns_of(tables[0]))) == 1:  # among oil fields
        return _from_tables(tables, dataclasses.replace(options, oil=found[0].name))
    return history


def _from_tables(tables: list[Table], options: Options) -> History:
    parts, notes = read_sheets(tables, options)
    history = as_history(parts, tables[0].file, notes)
    _check_units(parts)
    check_names(history, options)
    select = list(options.select or ())
    for name in {name for part in parts for name in part.picked}:
        select.remove(name)
    if len(select) != 1 or select[0] not in history.wells:  # a sum may be asked for on its own
        history = without_sums(history, options)
    return history.select(select) if select else history


def _check_units(parts: list[Part]) -> None:
    """Ask for the units only now, since a sheet without them may have been left out."""
    doubts: dict[str, Problem] = {}
    for role, amount in (entry for part in parts for entry in part.amounts):
        if amount.doubt:
            doubts.setdefault(f"{role}_unit", amount.doubt)
    if doubts:
        question = FileQuestion(*doubts.values())
        question.answer = dict.fromkeys(doubts, Blank("Sm3"))
        raise question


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
