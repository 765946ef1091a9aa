"""Writing a SCHEDULE section: the deck's history and wells, and a choice of producers."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from fieldlib.field import Assumptions
from fieldlib.simulator.deck import Deck, Units
from fieldlib.simulator.deck_wells import Event
from fieldlib.simulator.parsed import Record, item

STEPS_A_YEAR = 12


class Limits(NamedTuple):
    """The field's highest rates on a day of the calendar, in Sm3/d. None is no limit."""

    oil: float | None
    water: float | None = None
    gas: float | None = None
    liquid: float | None = None
    water_injected: float | None = None
    gas_injected: float | None = None


def schedule_text(
    deck: Deck,
    starts: Mapping[str, int],
    years: int,
    a: Assumptions,
    limits: Sequence[Limits] = (),
    ends: Mapping[str, int] | None = None,
) -> str:
    """Return a SCHEDULE section in the deck's units: any history, and so many ``years`` more.

    ``starts`` has the year, counted from 0, in which each producer opens. The others stay shut.
    ``ends`` has the year from which a producer is shut again, if there is one. ``limits`` has the
    field's for each year. The assumptions ``a`` give the calendar, and the uptime of all wells,
    injectors included.
    """
    days_per_year = a.days_per_year
    events = list(_with_uptime(deck.schedule.events, a.uptime))
    for year in range(years):
        day = year * days_per_year
        events.append(Event(day, f"-- Year {year + 1}"))
        opening = [deck.schedule.producers[well] for well in starts if starts[well] == year]
        events += [Event(day, "WCONPROD", record=record) for record in opening]
        closing = [well for well, end in (ends or {}).items() if end == year]
        events += [Event(day, "WELOPEN", record=(f"'{well}'", "'SHUT'")) for well in closing]
        if limits and (year == 0 or limits[year][:4] != limits[year - 1][:4]):
            events.append(Event(day, "GCONPROD", record=_field_control(limits[year], deck.units)))
    for phase, factor in (("WATER", deck.units.liquid), ("GAS", deck.units.gas)):
        rates = [getattr(own, f"{phase.lower()}_injected") for own in limits]
        if any(rate is not None for rate in rates):
            scaled = {n * days_per_year: rate and rate * factor for n, rate in enumerate(rates)}
            events += _injection_controls(deck.schedule.events, phase, scaled)

    by_day: dict[float, list[Event]] = {}
    for event in events:
        by_day.setdefault(round(event.day, 3), []).append(event)
    end = round(years * days_per_year, 3)
    steps = (round(n * days_per_year / STEPS_A_YEAR, 3) for n in range(years * STEPS_A_YEAR))
    times = sorted({*steps, *(day for day in by_day if day < end), end})
    parts, waiting = [deck.schedule.history], []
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
            defined.add(event.well)
        yield event
        if uptime < 1 and event.keyword == "WELSPECS" and event.well not in defined:
            defined.add(event.well)
            yield Event(event.day, "WEFAC", event.well, (event.record[0], f"{uptime:.6g}"))


def _field_control(limits: Limits, units: Units) -> Record:
    factors = (units.liquid, units.liquid, units.gas, units.liquid)
    rates = (
        None if v is None else f"{v * f:.7g}" for v, f in zip(limits[:4], factors, strict=True)
    )
    mode = "'GRAT'" if limits.oil is None else "'ORAT'"  # Flow takes a missing target for zero
    mode = "'NONE'" if limits[:4] == (None,) * 4 else mode
    return ("'FIELD'", mode, *rates, "'RATE'")


def _injection_controls(
    events: Iterable[Event], phase: str, limits: Mapping[float, float | None]
) -> Iterator[Event]:
    """Add the ``limits``, each from its day on, to the deck's control of the field's injection."""
    own = {
        event.day: record
        for event in events
        if event.keyword == "GCONINJE"
        for record in (event.whole.records if event.whole else [event.record])
        if item(record, 1) == "FIELD" and item(record, 2)[:3] == phase[:3]
    }
    record: Record = ("'FIELD'", f"'{phase}'", "'NONE'")
    limit, last = None, None
    for day in sorted({*own, *limits}):
        record, limit = own.get(day, record), limits.get(day, limit)
        held = record
        if limit is not None:
            mode = "'RATE'" if item(record, 3) in ("", "NONE") else record[2]
            rate = min(limit, float(item(record, 4) or limit))
            held = (*record[:2], mode, f"{rate:.7g}", *record[4:])
        if held != last or day in own:
            yield Event(day, "GCONINJE", record=held)
        last = held


def _keywords(events: Iterable[Event]) -> Iterator[str]:
    """Records that follow one another share their keyword."""
    for (name, has_record), run in itertools.groupby(events, lambda e: (e.keyword, bool(e.record))):
        if has_record:
            yield f"{name}\n{''.join(_line(event.record) for event in run)}/\n"
        else:
            yield from ((e.whole.text.strip() if e.whole else name) + "\n" for e in run)


def _line(record: Record) -> str:
    words: list[str] = []
    for is_default, group in itertools.groupby(record, lambda word: word is None):
        run = list(group)
        words += [f"{len(run)}*"] if is_default else map(str, run)
    return f" {' '.join(words[:-1] if record[-1] is None else words)} /\n"
