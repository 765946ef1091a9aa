"""Small histories, written as a line of text or as lists of rows."""

import json
import pickle
import shlex
import sys

import openpyxl
import pytest

from fieldlib.cli import main
from fieldlib.history import read_history
from fieldlib.history.options import flag
from fieldlib.history.readers.read import OpenQuestions

BLANKS = {"COLUMN", "UNIT", "NAME", "KIND", "ORDER", "STEP", "MARK", "SUMS", "REPEATS"}


@pytest.fixture
def follow(capsys):
    """Run the command that a question ends with, and return its result as in ``--json``.

    ``answers`` fill the command's blanks, or delete one with None for an option that is added.
    They never overrule what it suggests.
    """

    def follow(reading, asks, **answers):
        with pytest.raises(OpenQuestions, match=asks) as raised:
            reading()
        assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
        _, *command = shlex.split(str(raised.value).splitlines()[-1])
        own = {flag(name): v if isinstance(v, list) else [v] for name, v in answers.items()}
        filled = command[:2]
        for option, value in zip(command[2::2], command[3::2], strict=True):
            assert (value in BLANKS) == bool(own.get(option)), command
            value = own[option].pop(0) if value in BLANKS else value
            filled += [] if value is None else [option, value]
        added = [word for option, left in own.items() for v in left for word in (option, v)]
        assert not added or None in answers.values(), command
        if BLANKS & set(command):  # a blank is never taken for an answer
            with pytest.raises(SystemExit, match="2"):
                sys.exit(main(command))
        capsys.readouterr()
        assert main([*filled, *added, "--json"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out)

    return follow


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
