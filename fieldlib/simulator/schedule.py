"""A deck's schedule, taken over: the producers become free to choose, and all else stays.

A producer is complete from the start, as it was when the deck first opened it. It keeps the
loosest of the limits that the deck runs it under. The deck's own dates for opening and shutting
it are dropped, and so are the limits on groups of producers, which are the plan's to set.
Any keyword that is not listed here might open, shut or choke a producer, and is refused.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from fnmatch import fnmatchcase
from typing import NamedTuple, NoReturn

from fieldlib.errors import Problem, refuse
from fieldlib.io.source import fail
from fieldlib.simulator.deck_text import KeywordLine

Record = tuple[str | None, ...]


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Each record starts with a well, a pattern or a list.
_BY_WELL = _names(
    "WELSPECS COMPDAT COMPORD COMPLUMP WPIMULT WELPI WSEGVALV WSEGSICD WSEGAICD WELOPEN WELTARG "
    "WCONPROD WCONINJE WGRUPCON WEFAC WECON WTEST WVFPEXP WTEMP WINJTEMP WTRACER WPOLYMER "
    "WSOLVENT WFOAM WSALT WINJMULT WDFAC CSKIN WVFPDP WECONINJ"
)
_ONE_WELL = _names("WELSEGS COMPSEGS")  # only the first record names the well
_KEPT = _names(
    "GRUPTREE GCONINJE GEFAC GCONSUMP GPMAINT GUIDERAT VFPPROD VFPINJ DRSDT DRSDTR DRSDTCON DRVDT "
    "DRVDTR VAPPARS MULTFLT AQUCT AQUFETP AQUFLUX TUNING TUNINGDP NEXTSTEP NEXT NUPCOL WSEGITER"
)
_OUTPUT = _names(
    "RPTSCHED RPTRST RPTONLY RPTONLYO RPTSMRY SUMTHIN SAVE ECHO NOECHO MESSAGES WARN NOWARN "
    "EXTRAPMS DEBUG FILEUNIT WRFT WRFTPLT WPAVE WWPAVE WPAVEDEP SKIPREST WHISTCTL ZIPPY2"
)
_KNOWN = _BY_WELL | _ONE_WELL | _KEPT | _OUTPUT | _names("DATES TSTEP WLIST GCONPROD")
_OBSERVED = "observed rates do not say what a well could give; state its limits with"
_WHY_REFUSED = {
    "WCONHIST": f"{_OBSERVED} WCONPROD",
    "WCONINJH": f"{_OBSERVED} WCONINJE",
}
_CONTROLS = _names("WCONPROD WCONINJE WELTARG WGRUPCON")
# The items of WCONPROD from the fourth on, by their names in WELTARG.
_RATES = ("ORAT", "WRAT", "GRAT", "LRAT", "RESV")
_LIMITS = (*_RATES, "BHP", "THP", "VFP", "LIFT")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_OTHER_SPELLINGS = {"JLY": "JUL", "MAI": "MAY", "OKT": "OCT", "DES": "DEC"}


class Keyword(NamedTuple):
    """A keyword as it was parsed: its records, its whole text, and where it stands."""

    name: str
    records: tuple[Record, ...]
    text: str
    origin: KeywordLine

    def refuse(self, cause: str) -> NoReturn:
        """Raise an `InputError` at this keyword."""
        fail(cause, self.origin.file, self.origin.place)


class Event(NamedTuple):
    """On ``day`` from the start: one well's ``record`` of a keyword, or a whole one as ``text``."""

    day: float
    keyword: str
    well: str = ""
    record: Record = ()
    text: str = ""


@dataclass(frozen=True)
class DeckSchedule:
    """What stays of a deck's schedule, which lasts ``days``.

    ``producers`` has each one's record of WCONPROD, which opens it wide. The ``events`` define
    them but leave them shut. ``notes`` say what differs from the deck.
    """

    producers: dict[str, Record]
    injectors: tuple[str, ...]
    events: tuple[Event, ...]
    days: float
    notes: tuple[str, ...]


def item(record: Record, number: int) -> str:
    """Return an item, counted from 1 as the manuals do, without quotes. A default is empty."""
    return (record[number - 1] or "").strip("'") if number <= len(record) else ""


def read_date(keyword: Keyword, record: Record) -> datetime:
    """Return the date of a record of START or DATES."""
    month = item(record, 2).upper()
    try:
        number = _MONTHS.index(_OTHER_SPELLINGS.get(month, month)) + 1
        hours, minutes, seconds = map(float, (item(record, 4) or "0:0:0").split(":"))
        day = datetime(int(item(record, 3)), number, int(item(record, 1)))
    except ValueError:
        keyword.refuse(f"{' '.join(filter(None, record))} is not a date")
    return day + timedelta(hours=hours, minutes=minutes, seconds=seconds)


def take_over(keywords: Sequence[Keyword], start: datetime, section: KeywordLine) -> DeckSchedule:
    """Read the keywords of the SCHEDULE ``section`` of a deck that begins at ``start``."""
    foreign = {k.name: k.origin for k in reversed(keywords) if k.name not in _KNOWN}
    unsafe = "a schedule with this keyword cannot be taken over safely; leave it out of a copy"
    refuse(
        Problem(_WHY_REFUSED.get(name, unsafe), at.file, at.place)
        for name, at in sorted(foreign.items(), key=lambda pair: pair[1].position)
    )
    steps = [n for n, keyword in enumerate(keywords) if keyword.name in ("DATES", "TSTEP")]
    reader = _Reader(start)
    for keyword in keywords[: steps[-1] + 1] if steps else keywords:  # the rest never takes effect
        reader.read(keyword)
    reader.settle()
    wells = reader.wells
    producers = {name: well for name, well in wells.items() if well.role == "WCONPROD"}
    if not producers:
        fail("no well is made a producer by WCONPROD", section.file, section.place)
    injectors = tuple(name for name, well in wells.items() if well.role == "WCONINJE")
    events = sorted(_staying(reader.events, producers), key=lambda event: event.day)
    controls = {name: well.wide_open(name) for name, well in producers.items()}
    notes = _notes(keywords, wells, controls, events)
    return DeckSchedule(controls, injectors, tuple(events), reader.day, tuple(notes))


@dataclass
class _Well:
    """A well as the schedule has it so far. ``control`` is its last WCONPROD or WCONINJE."""

    control: Keyword | None = None
    role: str = ""  # the name of its control, once time has passed under it
    is_open: bool = False
    is_connected: bool = False
    opened: float = math.inf
    limits: dict[str, float] = dataclasses.field(default_factory=dict)
    run_under: list[dict[str, float]] = dataclasses.field(default_factory=list)

    def wide_open(self, name: str) -> Record:
        """A record of WCONPROD with the highest rates and the lowest pressures that it ran at."""
        states = self.run_under or [self.limits]
        loosest = {}
        for limit in _LIMITS:
            given = [state[limit] for state in states if state.get(limit, 0) > 0]
            if limit in _RATES and given and all(limit in state for state in states):
                loosest[limit] = max(given)
            elif limit not in _RATES and given:
                loosest[limit] = min(given) if limit in ("BHP", "THP") else given[-1]
        mode = next((m for m in ("BHP", "THP", *_RATES) if m in loosest), None)
        if mode is None and self.control:
            self.control.refuse(f"{name} has no limit of its own; give it a lowest BHP")
        values = (f"{loosest[limit]:.10g}" if limit in loosest else None for limit in _LIMITS)
        return (f"'{name}'", "'OPEN'", f"'{mode}'", *values)


class _Reader:
    """Follows a schedule through time, and writes out each pattern and list as its wells."""

    def __init__(self, start: datetime) -> None:
        self.start, self.day = start, 0.0
        self.wells: dict[str, _Well] = {}
        self.lists: dict[str, list[str]] = {}
        self.events: list[Event] = []

    def read(self, keyword: Keyword) -> None:
        name, records = keyword.name, keyword.records
        if name in ("DATES", "TSTEP"):
            self._advance(keyword)
        elif name == "WLIST":
            for record in records:
                self._change_list(keyword, record)
        elif name in _BY_WELL:
            for record in records:
                self._read_record(keyword, record)
        elif name in _ONE_WELL | _KEPT:
            well = item(records[0], 1) if name in _ONE_WELL else ""
            self.events.append(Event(self.day, name, well, records[0], keyword.text))

    def settle(self) -> None:
        """Time passes, so each well runs as it has last been told."""
        for name, well in self.wells.items():
            if well.control and well.role not in ("", well.control.name):
                well.control.refuse(f"{name} is both a producer and an injector, in turn")
            well.role = well.control.name if well.control else ""
            if well.is_open and well.is_connected and 0 not in map(well.limits.get, _RATES):
                well.opened = min(well.opened, self.day)
                well.run_under.append(dict(well.limits))

    def _advance(self, keyword: Keyword) -> None:
        self.settle()
        for record in keyword.records:
            if keyword.name == "TSTEP":
                day = self.day + sum(float(step or 0) for step in record)
            else:
                day = (read_date(keyword, record) - self.start) / timedelta(days=1)
            if day < self.day:
                keyword.refuse("time runs backwards here")
            self.day = day

    def _matching(self, keyword: Keyword, pattern: str) -> list[str]:
        if pattern.startswith("*") and len(pattern) > 1:
            lists = [
                wells for name, wells in self.lists.items() if fnmatchcase(name[1:], pattern[1:])
            ]
            if not lists:
                keyword.refuse(f"no WLIST has made the list {pattern}")
            return list(dict.fromkeys(well for wells in lists for well in wells))
        if pattern in self.wells:
            return [pattern]
        found = [well for well in self.wells if fnmatchcase(well, pattern.lstrip("\\"))]
        if not found and "*" not in pattern:
            keyword.refuse(f"no WELSPECS has defined the well {pattern}")
        return found

    def _change_list(self, keyword: Keyword, record: Record) -> None:
        name, action = item(record, 1), item(record, 2).upper()
        patterns = [item(record, n) for n in range(3, len(record) + 1)]
        wells = [well for pattern in patterns for well in self._matching(keyword, pattern)]
        for other in self.lists if action == "MOV" else [name]:
            self.lists[other] = [well for well in self.lists.get(other, []) if well not in wells]
        if action != "DEL":
            self.lists[name] = wells if action == "NEW" else self.lists.get(name, []) + wells

    def _read_record(self, keyword: Keyword, record: Record) -> None:
        pattern = item(record, 1)
        is_new = keyword.name == "WELSPECS" and pattern not in self.wells and "*" not in pattern
        if is_new:
            self.wells[pattern] = _Well()
        for name in self._matching(keyword, pattern):
            self._follow(self.wells[name], keyword, record)
            self.events.append(Event(self.day, keyword.name, name, (f"'{name}'", *record[1:])))

    def _follow(self, well: _Well, keyword: Keyword, record: Record) -> None:
        second = item(record, 2).upper()
        if keyword.name == "WCONINJE":
            well.control = keyword
        elif keyword.name == "WCONPROD":
            well.control, well.is_open = keyword, second in ("", "OPEN")
            given = [(limit, item(record, n)) for n, limit in enumerate(_LIMITS, start=4)]
            well.limits = {limit: _number(keyword, value) for limit, value in given if value}
            for rate in set(_RATES) - {item(record, 3).upper()}:
                if well.limits.get(rate) == 0:  # often written for "no limit"
                    del well.limits[rate]
        elif keyword.name == "WELTARG" and second in _LIMITS:
            well.limits[second] = _number(keyword, item(record, 3))
        elif keyword.name == "COMPDAT":
            well.is_connected |= item(record, 6).upper() in ("", "OPEN")
        elif keyword.name == "WELOPEN" and any(record[2:]):
            well.is_connected |= second in ("", "OPEN")
        elif keyword.name == "WELOPEN":
            well.is_open = second in ("", "OPEN")


def _number(keyword: Keyword, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        keyword.refuse(f"the limit '{text}' is not a number")


def _staying(events: Iterable[Event], producers: dict[str, _Well]) -> Iterator[Event]:
    """Drop what controls a producer, and move what builds it to the start."""
    tables = set()
    for event in events:
        if event.keyword == "VFPPROD" and item(event.record, 1) not in tables:
            tables.add(item(event.record, 1))
            yield event._replace(day=0.0)
        elif event.well not in producers:
            if event.keyword != "WCONPROD":
                yield event
        elif event.keyword not in _CONTROLS:
            is_built = event.day > producers[event.well].opened
            if not _switches_well(event):
                yield event if is_built else event._replace(day=0.0)


def _switches_well(event: Event) -> bool:
    """Whether this opens or shuts a whole well, itself or by shutting all its connections."""
    if event.keyword != "WELOPEN":
        return False
    connections = event.record[2:]
    is_all = all(int(number or 0) <= 0 for number in connections)
    return not any(connections) or (is_all and item(event.record, 2).upper() == "SHUT")


def _notes(
    keywords: Sequence[Keyword],
    wells: dict[str, _Well],
    controls: dict[str, Record],
    events: Sequence[Event],
) -> Iterator[str]:
    used = {keyword.name for keyword in keywords}
    if limited := [name for name, record in controls.items() if any(record[3 : 3 + len(_RATES)])]:
        yield f"The deck's own rate limits are kept for {', '.join(limited)}."
    if "GCONPROD" in used:
        yield "GCONPROD is left out, since the plan sizes the plant. Limits go in field.toml."
    if used & {"WEFAC", "GEFAC"}:
        yield "The deck's efficiency factors are in the curves. An uptime below 1 comes on top."
    if idle := [name for name, well in wells.items() if not well.role]:
        yield f"Left shut, for want of WCONPROD or WCONINJE: {', '.join(idle)}."
    if dated := sorted({event.keyword for event in events if event.day > 0}):
        yield (
            f"Later changes stay at the deck's dates ({', '.join(dated)}). The curves tie them to "
            "the oil produced, so a plan that produces more slowly is less exact."
        )
