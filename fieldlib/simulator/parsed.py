"""A deck as OPM's parser reads it: its units, its keywords, and the state of its wells."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from fieldlib.errors import InputError
from fieldlib.io.source import fail
from fieldlib.simulator.deck_text import DeckText, Line

Record = tuple[str | None, ...]
Connection = tuple[int, int, int, bool]  # its cell, and whether it is open

CASE = "RUN"  # the name of every copy of a deck
WHERE = rf"(?:[Ii]n file:?|[Ii]n|at:?)? *\S*{CASE}\.DATA,? *(?:at )?line:? *(\d+)\.?"
_FROM_THE_START = "give the deck that this one restarts from, with the whole schedule"
_REFUSED = {
    "RESTART": _FROM_THE_START,
    "LOAD": _FROM_THE_START,
    "LAB": "laboratory units are not taken; use METRIC or FIELD",
    "PVT-M": "these units are not taken; use METRIC or FIELD",
}


class Keyword(NamedTuple):
    """A keyword of the schedule: its records, its whole text, its line and its report step."""

    name: str
    records: tuple[Record, ...]
    text: str
    origin: Line
    step: int


class Parsed(NamedTuple):
    """The names of the ``model``'s keywords, and the ``keywords`` of the schedule.

    Each report step begins so many ``days`` after the ``start``. Its ``changes`` say, for each well
    that has changed, whether it is open, and what connections it has.
    """

    model: list[str]
    units: str
    keywords: list[Keyword]
    start: datetime
    days: list[float]
    changes: list[dict[str, tuple[bool, list[Connection]]]]


def parse(text: DeckText, summary: Line, schedule: Line, dropped: Collection[str]) -> Parsed:
    """Parse all but the SUMMARY section, or refuse the deck at the place of its fault."""
    if python := text.find("PYINPUT", "PYACTION"):
        python.refuse("Python in a deck is not run")
    blank = [""] * (schedule.position - summary.position)
    lines = [*text.lines[: summary.position], *blank, *text.lines[schedule.position :], ""]
    found = _in_child_process("\n".join(lines), text.files, dropped)
    for name in _REFUSED.keys() & found.get("model", ()):
        (text.find(name) or schedule).refuse(_REFUSED[name])
    if "error" in found:
        _refuse(found["error"], text)
    if "OIL" not in found["model"]:
        fail("it has no OIL phase, and fieldlib plans oil fields", text.sources[0])
    dates = list(map(datetime.fromisoformat, found["dates"]))
    days = [(date - dates[0]) / timedelta(days=1) for date in dates]
    keywords = list(_keywords(found["keywords"], text, schedule))
    return Parsed(found["model"], found["units"], keywords, dates[0], days, found["changes"])


def item(record: Record, number: int) -> str:
    """Return an item, counted from 1 as the manuals do, without quotes. A default is empty."""
    return (record[number - 1] or "").strip("'") if number <= len(record) else ""


def _in_child_process(text: str, files: dict[str, bytes], dropped: Collection[str]) -> Any:
    if not find_spec("opm"):
        raise InputError(
            "decks are read by OPM's parser, the Python package opm, which is built for Linux on "
            "x86-64 only (WSL will do): pip install opm. Summaries of runs made elsewhere need none"
        )
    script = Path(__file__).with_name("parser_process.py")
    with tempfile.TemporaryDirectory(prefix="fieldlib-") as folder:
        for name, data in {**files, f"{CASE}.DATA": text.encode()}.items():
            Path(folder, name).write_bytes(data)
        deck, out = Path(folder, f"{CASE}.DATA"), Path(folder, "parsed.json")
        ended = subprocess.run(
            [sys.executable, "-P", script, deck, out, *dropped],
            env=os.environ | {"TZ": "UTC"},  # its dates pass through local time
            capture_output=True,
            text=True,
            errors="replace",
        )
        said = ended.stderr.strip() or f"the parser ended with status {ended.returncode}"
        return json.loads(out.read_bytes()) if out.exists() else {"error": said}


def _refuse(error: str, text: DeckText) -> None:
    where = re.search(WHERE, error)
    line = text.line_at(int(where[1]) - 1) if where else None
    cause = " ".join(re.sub(rf"Problem with keyword.*|{WHERE}|Internal error:", "", error).split())
    grid = text.find("GRID")
    if grid and any(own.lstrip().startswith("=") for own in text.lines[: grid.position]):
        cause = "RUNSPEC has the old fixed form, which OPM does not read; state it in keywords"
    elif "Illegal space" in cause:
        cause = f"{cause} Remove the blanks inside the quotes"
    if line:
        line.refuse(f"cannot be parsed: {cause}")
    fail(f"cannot be parsed: {cause}", text.sources[0])


def _keywords(found: list[Any], text: DeckText, at: Line) -> Iterator[Keyword]:
    """The parser gives no lines, so each keyword is looked for after the one before."""
    lines, step = iter([line for line in text.worded if line.position > at.position]), 0
    for name, written, whole in found:
        at = next((line for line in lines if line.word[:8] == name[:8]), at)
        records = tuple(map(_items, written))
        yield Keyword(name, records, whole, at, step)
        step += len(records) if name == "DATES" else len(records[0]) if name == "TSTEP" else 0


def _items(record: str) -> Record:
    """The items as the parser writes them: a name in quotes, and None for a default."""
    items: list[str | None] = []
    for word in re.findall(r"'[^']*'|\S+", record)[:-1]:
        defaults = re.fullmatch(r"(\d+)\*", word)
        items += [None] * int(defaults[1]) if defaults else [word]
    return tuple(items)
