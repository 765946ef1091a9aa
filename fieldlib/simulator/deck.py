"""An Eclipse or OPM deck: its model, kept as it is, and its schedule, taken over."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from fieldlib.errors import InputError, Problem
from fieldlib.field.reservoir import RESERVOIR_SPECS
from fieldlib.io.source import fail
from fieldlib.io.units import conversion
from fieldlib.simulator.deck_text import DeckText, Line
from fieldlib.simulator.parsed import parse
from fieldlib.simulator.schedule import Choices, DeckSchedule, take_over

_OUTPUT_SWITCHES = ("NOSIM", "FMTOUT", "UNIFOUT", "MULTOUT")
_LATER_SECTIONS = ("GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE")
_OUTPUT = "SUMMARY\nFOPT\nFWPT\nFGPT\nFWIT\nFGIT\nWOPT\n/\nSCHEDULE\nRPTRST\n BASIC=0 /\n"
_PSI_IN_A_BAR = 14.503774


class Units(NamedTuple):
    """A deck's unit system, and what one Sm3/d of liquid, one of gas, and one bar are in it."""

    name: str
    liquid: float = 1.0
    gas: float = 1.0
    pressure: float = 1.0


@dataclass(frozen=True, eq=False, repr=False)
class Deck:
    """A deck that has been read. ``model`` is its text up to the SUMMARY section.

    A plan begins at ``start``: the deck's own, or the end of its history.
    """

    path: Path
    text: DeckText
    model: str
    units: Units
    start: datetime
    phases: frozenset[str]
    schedule: DeckSchedule

    def with_schedule(self, schedule: str) -> str:
        """Return a whole deck of this model, with another SCHEDULE section."""
        return f"{self.model}\n{_OUTPUT}{schedule}END\n"

    def key(self, schedule: str) -> str:
        """Return the digest of the deck with this schedule, by which its run is known."""
        digest = self._digest.copy()
        digest.update(schedule.encode())
        return digest.hexdigest()[:20]

    def origin(self, number: int, text: str) -> Line | None:
        """Return where the user wrote the keyword at this line of a text from `with_schedule`."""
        lines = text.split("\n", number)[:number]
        if number <= self.model.count("\n") + 1:
            return self.text.line_at(number - 1 - ("UNIFOUT" in lines))
        named = [line for line in self.text.worded if line.word == lines[-1]]
        return named[0] if len(named) == 1 else None

    @cached_property
    def _digest(self) -> hashlib._Hash:
        return hashlib.sha256(b"".join([self.model.encode(), *self.text.files.values()]))


def read_deck(
    path: str | os.PathLike[str] | Deck,
    *,
    bhp: float | None = None,
    candidates: Sequence[str] | None = None,
    keep: Sequence[str] = (),
    drop: Sequence[str] = (),
) -> Deck:
    """Read a deck, and refuse one whose schedule cannot be taken over. No file is changed.

    The keywords are those of `simulate`.
    """
    if isinstance(path, Deck):
        return path
    try:
        RESERVOIR_SPECS["deck_bhp"].read(bhp)
    except ValueError as error:
        raise InputError(Problem(str(error), place="bhp")) from None
    file = Path(os.path.expanduser(path))
    text = DeckText(file)
    runspec, section = text.find("RUNSPEC"), text.find("SCHEDULE")
    if not runspec or not section:
        lacking = "SCHEDULE section" if runspec else "RUNSPEC section, so it is no deck"
        fail(f"it has no {lacking}", file)
    grid, summary = text.find(*_LATER_SECTIONS), text.find("SUMMARY", "SCHEDULE")
    assert grid and summary
    kept, dropped = ({name.upper() for name in names} for names in (keep, drop))
    parsed = parse(text, summary, section, dropped)

    lines = text.lines[: summary.position]
    for line in text.worded:
        if line.word in _OUTPUT_SWITCHES and line.position < grid.position:
            lines[line.position] = ""
    lines.insert(grid.position, "UNIFOUT")
    units = Units("METRIC")
    if parsed.units == "FIELD":
        units = Units("FIELD", conversion("Sm3", "STB"), conversion("Sm3", "Mscf"), _PSI_IN_A_BAR)
    choices = Choices(bhp and bhp * units.pressure, candidates, kept, dropped)
    schedule = take_over(parsed, section, choices)
    start = parsed.start + timedelta(days=schedule.history_days)
    phases = frozenset({"OIL", "WATER", "GAS"}.intersection(parsed.model))
    return Deck(file, text, "\n".join(lines), units, start, phases, schedule)
