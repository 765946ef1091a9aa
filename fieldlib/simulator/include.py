"""Writing a SCHEDULE section: the deck's wells and injectors, and a choice of producers."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from fieldlib.field import Assumptions
from fieldlib.simulator.deck import Deck, RateUnits
from fieldlib.simulator.schedule import Event, Record, item

STEPS_A_YEAR = 12


class Limits(NamedTuple):
    """The most that the field may produce on a day of the calendar, in Sm3/d. None is no limit."""

    oil: float | None
    water: float | None = None
    gas: float | None = None
    liquid: float | None = None


def schedule_text(
    deck: Deck,
    starts: Mapping[str, int],
    years: int,
    a: Assumptions,
    limits: Sequence[Limits] = (),
    ends: Mapping[str, int] | None = None,
) -> str:
    """Return the contents of a SCHEDULE section of so many ``years``, in the deck's units.

    ``starts`` has the year, counted from 0, in which each producer opens. The others stay shut.
    ``ends`` has the year from which a producer is shut again, if there is one. ``limits`` has the
    field's for each year. The assumptions ``a`` give the calendar, and the uptime of all wells,
    injectors included.
    """
    days_per_year = a.days_per_year
    events = list(_with_uptime(deck.schedule.events, a.uptime))
    for year in range(years):
        day = year * days_per_year
        events.append(Event(day, "", text=f"-- Year {year + 1}\n"))
        opening = [deck.schedule.producers[well] for well in starts if starts[well] == year]
        events += [Event(day, "WCONPROD", record=record) for record in opening]
        closing = [well for well, end in (ends or {}).items() if end == year]
        events += [Event(day, "WELOPEN", record=(f"'{well}'", "'SHUT'")) for well in closing]
        if limits and (year == 0 or limits[year] != limits[year - 1]):
            events.append(Event(day, "GCONPROD", record=_field_control(limits[year], deck.units)))

    by_day: dict[float, list[Event]] = {}
    for event in events:
        by_day.setdefault(round(event.day, 3), []).append(event)
    end = round(years * days_per_year, 3)
    steps = (round(n * days_per_year / STEPS_A_YEAR, 3) for n in range(years * STEPS_A_YEAR))
    times = sorted({*steps, *(day for day in by_day if day < end), end})
    parts: list[str] = []
    waiting = []
    for now, then in itertools.pairwise(times):
        parts += _keywords(by_day.get(now, []))
        waiting.append(f"{then - now:.3f}")
        if then in by_day or then == end:
            rows = (" ".join(waiting[n : n + 12]) for n in range(0, len(waiting), 12))
            parts.append("TSTEP\n " + "\n ".join(rows) + " /\n")
            waiting = []
    return "".join(parts)


def _with_uptime(events: Iterable[Event], uptime: float) -> Iterator[Event]:
    """Give each well an efficiency factor as it is defined, and scale the deck's own."""
    defined = set()
    for event in events:
        if event.keyword == "WEFAC":
            name, _, *rest = (*event.record, None)
            factor = float(item(event.record, 2) or 1) * uptime
            event = event._replace(record=(name, f"{factor:.6g}", *rest))
        yield event
        if uptime < 1 and event.keyword == "WELSPECS" and event.well not in defined:
            defined.add(event.well)
            yield Event(event.day, "WEFAC", event.well, (event.record[0], f"{uptime:.6g}"))


def _field_control(limits: Limits, units: RateUnits) -> Record:
    factors = (units.liquid, units.liquid, units.gas, units.liquid)
    rates = (None if v is None else f"{v * f:.7g}" for v, f in zip(limits, factors, strict=True))
    mode = "'GRAT'" if limits.oil is None else "'ORAT'"  # Flow takes a missing target for zero
    return ("'FIELD'", mode, *rates, "'RATE'")


def _keywords(events: Iterable[Event]) -> Iterator[str]:
    """Records that follow one another share their keyword."""
    for (name, is_whole), run in itertools.groupby(events, lambda e: (e.keyword, bool(e.text))):
        if is_whole:
            yield from (event.text.strip() + "\n" for event in run)
        else:
            yield f"{name}\n{''.join(_line(event.record) for event in run)}/\n"


def _line(record: Record) -> str:
    words: list[str] = []
    for is_default, group in itertools.groupby(record, lambda word: word is None):
        run = list(group)
        words += [f"{len(run)}*"] if is_default else map(str, run)
    return f" {' '.join(words[:-1] if record[-1] is None else words)} /\n"
