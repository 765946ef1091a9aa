"""An Eclipse or OPM deck: its model, kept as it is, and its schedule, read by OPM's parser."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from fieldlib.errors import InputError
from fieldlib.io.source import fail
from fieldlib.io.units import conversion
from fieldlib.simulator.deck_text import DeckText, KeywordLine
from fieldlib.simulator.schedule import DeckSchedule, Keyword, Record, read_date, take_over

_REFUSED = {
    "RESTART": "a plan starts at first oil, so give the deck that this one restarts from",
    "LOAD": "a plan starts at first oil, so give the deck that this one restarts from",
    "LAB": "laboratory units are not taken; use METRIC or FIELD",
    "PYINPUT": "Python in a deck is not run",
}
_OUTPUT_SWITCHES = ("NOSIM", "FMTOUT", "UNIFOUT", "MULTOUT")
_LATER_SECTIONS = ("GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE")
_SUMMARY = "SUMMARY\nFOPT\nFWPT\nFGPT\nFWIT\nFGIT\nWOPT\n/\nSCHEDULE\n"
_DEFAULT_START = datetime(1983, 1, 1)


class RateUnits(NamedTuple):
    """A deck's unit system, and what one Sm3/d of liquid and of gas is in it."""

    name: str
    liquid: float = 1.0
    gas: float = 1.0


@dataclass(frozen=True, eq=False, repr=False)
class Deck:
    """A deck that has been read. ``model`` is its text up to the SUMMARY section."""

    path: Path
    text: DeckText
    model: str
    units: RateUnits
    start: datetime
    schedule: DeckSchedule

    def with_schedule(self, schedule: str) -> str:
        """Return a whole deck of this model, with another SCHEDULE section."""
        return f"{self.model}\n{_SUMMARY}{schedule}END\n"

    def origin(self, line: int, text: str) -> KeywordLine | None:
        """Return where the user wrote the keyword at this line of a text from `with_schedule`."""
        lines = text.split("\n", line)[:line]
        if line <= self.model.count("\n") + 1:
            return self.text.keyword_at(line - 1 - ("UNIFOUT" in lines))
        named = [keyword for keyword in self.text.keywords if keyword.name == lines[-1]]
        return named[0] if len(named) == 1 else None


def read_deck(path: str | os.PathLike[str] | Deck) -> Deck:
    """Read a deck, and refuse one whose schedule cannot be taken over. No file is changed."""
    if isinstance(path, Deck):
        return path
    file = Path(os.path.expanduser(path))
    text = DeckText(file)
    runspec, section = text.find("RUNSPEC"), text.find("SCHEDULE")
    if not runspec or not section:
        lacking = "SCHEDULE section" if runspec else "RUNSPEC section, so it is no deck"
        fail(f"it has no {lacking}", file)
    if refused := text.find(*_REFUSED):
        fail(_REFUSED[refused.name], refused.file, refused.place)
    if not text.find("OIL"):
        fail("it has no OIL phase, and fieldlib plans oil fields", file)

    grid, summary = text.find(*_LATER_SECTIONS), text.find("SUMMARY", "SCHEDULE")
    assert grid and summary
    keywords = list(_parse(text, grid, section))
    dates = [keyword for keyword in keywords if keyword.name == "START"]
    start = read_date(dates[0], dates[0].records[0]) if dates else _DEFAULT_START
    in_schedule = [keyword for keyword in keywords if keyword.origin.position > section.position]

    lines = text.lines[: summary.position]
    for keyword in text.keywords:
        if keyword.name in _OUTPUT_SWITCHES and keyword.position < grid.position:
            lines[keyword.position] = ""
    lines.insert(grid.position, "UNIFOUT")
    units = RateUnits("METRIC")
    if any(k.name == "FIELD" and k.position < grid.position for k in text.keywords):
        units = RateUnits("FIELD", conversion("Sm3", "STB"), conversion("Sm3", "Mscf"))
    return Deck(file, text, "\n".join(lines), units, start, take_over(in_schedule, start, section))


def _parse(text: DeckText, grid: KeywordLine, schedule: KeywordLine) -> Iterator[Keyword]:
    """Parse RUNSPEC and SCHEDULE. The sections between them are left for Flow to judge."""
    try:
        from opm.io import ParseContext, Parser, action
    except ImportError:
        raise InputError(
            "decks are read by OPM's parser, the Python package opm, which is built for Linux on "
            "x86-64 only (WSL will do): pip install opm. Summaries of runs made elsewhere need none"
        ) from None
    between = [""] * (schedule.position - grid.position)
    lines = [*text.lines[: grid.position], *between, *text.lines[schedule.position :], ""]
    forgiven = ("PARSE_RANDOM_SLASH", "PARSE_MISSING_DIMS_KEYWORD")  # as in Flow
    context = ParseContext([("*", action.throw), *((key, action.ignore) for key in forgiven)])
    try:
        parsed = Parser().parse_string("\n".join(lines), context)
    except (RuntimeError, ValueError, IndexError) as error:
        line = re.search(r"line (\d+)", str(error))
        at = (line and text.keyword_at(int(line[1]) - 1)) or schedule
        cause = re.sub(r"Problem with keyword.*|In <memory string>.*", "", str(error))
        fail(f"cannot be parsed: {' '.join(cause.split())}", at.file, at.place)
    origins = [k for k in text.keywords if not grid.position <= k.position < schedule.position]
    at, reached = origins[0], 0
    for keyword in parsed:
        for index in range(reached, len(origins)):
            if origins[index].name[:8] == keyword.name[:8]:
                at, reached = origins[index], index + 1
                break
        yield Keyword(keyword.name, tuple(map(_items, keyword)), str(keyword), at)


def _items(record: Any) -> Record:
    """The items as the parser writes them: a name in quotes, and None for a default."""
    items: list[str | None] = []
    for word in re.findall(r"'[^']*'|\S+", str(record))[:-1]:
        defaults = re.fullmatch(r"(\d+)\*", word)
        items += [None] * int(defaults[1]) if defaults else [word]
    return tuple(items)
