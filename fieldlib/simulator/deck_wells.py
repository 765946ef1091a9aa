"""A deck's wells, followed through its schedule.

OPM's parser says which wells and connections are open. The limits come from the records, since the
parser gives 0 both for a limit of 0 and for none.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import NamedTuple

from fieldlib.simulator.keywords import BY_WELL, INJECTING, ONE_WELL, PRODUCING, TIME
from fieldlib.simulator.parsed import Connection, Keyword, Parsed, Record, item

# The items of WCONPROD from the fourth on, by their names in WELTARG.
RATES = ("ORAT", "WRAT", "GRAT", "LRAT", "RESV")
LIMITS = (*RATES, "BHP", "THP", "VFP", "LIFT")
_STOPPING = ("ORAT", "LRAT", "RESV")  # no oil flows while one of these is 0

Limits = dict[str, float]


class Event(NamedTuple):
    """On ``day`` of the plan: one well's ``record`` of a keyword, or the ``whole`` keyword."""

    day: float
    keyword: str
    well: str = ""
    record: Record = ()
    whole: Keyword | None = None


@dataclass
class Well:
    """A well as the schedule has it so far. ``control`` is the keyword that last set its rates.

    It first produced on the day ``opened``, and has ``run_under`` these limits of WCONPROD.
    ``completions`` has its connections from each day on which the deck sets any.
    """

    control: str = ""
    record: Record = ()
    limits: Limits = field(default_factory=dict)
    efficiency: Record = ()
    is_open: bool = False
    connections: list[Connection] = field(default_factory=list)
    has_produced: bool = False
    has_injected: bool = False
    opened: float = math.inf
    run_under: list[Limits] = field(default_factory=list)
    completions: dict[float, list[Connection]] = field(default_factory=dict)

    @property
    def is_producing(self) -> bool:
        """Whether it is open, and its control lets oil flow."""
        if self.control == "WCONHIST":
            return self.is_open and has_rates(self.control, self.record)
        may_flow = self.control == "WCONPROD" and 0 not in map(self.limits.get, _STOPPING)
        return may_flow and self.is_open and any(is_open for *_, is_open in self.connections)


class Reader:
    """Follows a schedule through time, and writes out each pattern and list as its wells.

    Days count from the report step ``first``. What comes before it has negative days.
    """

    def __init__(self, parsed: Parsed, first: int) -> None:
        self.wells: dict[str, Well] = {}
        self.events: list[Event] = []
        self._lists: dict[str, list[str]] = {}
        self._days = [day - parsed.days[first] for day in parsed.days]
        self._changes = parsed.changes

    def read(self, keywords: Iterable[Keyword]) -> None:
        """Take in these keywords, which follow those before."""
        for keyword in keywords:
            name, records = keyword.name, keyword.records
            if name in TIME:
                self.settle(keyword.step)
            elif name == "WLIST":
                for record in records:
                    self._change_list(record)
            elif name in BY_WELL:
                for record in records:
                    self._read_record(keyword, record)
            if name not in TIME | BY_WELL:
                well = item(records[0], 1) if name in ONE_WELL else ""
                self.events.append(Event(self._days[keyword.step], name, well, whole=keyword))

    def settle(self, step: int) -> None:
        """Time passes from this report step, so each well runs as it has last been told."""
        day = self._days[step]
        for name, well in self.wells.items():
            well.is_open, well.connections = self._changes[step].get(
                name, (well.is_open, well.connections)
            )
            if day in well.completions or day == 0:
                well.completions[day] = well.connections
            well.has_produced |= well.is_producing and day < 0
            well.has_injected |= well.is_open and well.control in INJECTING and day >= 0
            if well.is_producing and day >= 0:
                well.opened = min(well.opened, day)
                well.run_under += [dict(well.limits)] * (well.control == "WCONPROD")

    def _matching(self, pattern: str) -> list[str]:
        if pattern.startswith("*") and len(pattern) > 1:
            lists = (own for name, own in self._lists.items() if fnmatchcase(name[1:], pattern[1:]))
            return list(dict.fromkeys(well for wells in lists for well in wells))
        if pattern in self.wells:
            return [pattern]
        return [well for well in self.wells if fnmatchcase(well, pattern.lstrip("\\"))]

    def _change_list(self, record: Record) -> None:
        name, action = item(record, 1), item(record, 2).upper()
        patterns = [item(record, n) for n in range(3, len(record) + 1)]
        wells = [well for pattern in patterns for well in self._matching(pattern)]
        for other in self._lists if action == "MOV" else [name]:
            self._lists[other] = [well for well in self._lists.get(other, []) if well not in wells]
        if action != "DEL":
            self._lists[name] = wells if action == "NEW" else self._lists.get(name, []) + wells

    def _read_record(self, keyword: Keyword, record: Record) -> None:
        pattern, day = item(record, 1), self._days[keyword.step]
        if keyword.name == "WELSPECS" and "*" not in pattern:
            self.wells.setdefault(pattern, Well())
        for name in self._matching(pattern):
            own = (f"'{name}'", *record[1:])
            _follow(self.wells[name], keyword, own, day)
            self.events.append(Event(day, keyword.name, name, own))


def has_rates(keyword: str, record: Record) -> bool:
    """Tell whether a record of WCONHIST or WCONINJH has observed any flow."""
    numbers = (4, 5, 6) if keyword == "WCONHIST" else (4,)
    return any(float(item(record, number) or 0) > 0 for number in numbers)


def _follow(well: Well, keyword: Keyword, record: Record, day: float) -> None:
    name, second = keyword.name, item(record, 2).upper()
    if name == "WCONPROD":
        given = [(limit, item(record, n)) for n, limit in enumerate(LIMITS, start=4)]
        well.limits = {limit: _number(keyword, value) for limit, value in given if value}
    elif name == "WELTARG" and second in LIMITS:
        well.limits[second] = _number(keyword, item(record, 3))
    elif name == "WEFAC":
        well.efficiency = record
    elif name in ("COMPDAT", "WELOPEN"):
        well.completions[day] = []  # they are known once time passes
    if name in PRODUCING | INJECTING:
        if name != "WCONPROD" and well.control not in ("", name):
            well.limits = {}
        well.control, well.record = name, record


def _number(keyword: Keyword, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        keyword.origin.refuse(f"the limit '{text}' is not a number")
