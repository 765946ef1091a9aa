"""A deck's schedule, taken over: the producers become free to choose, and all else stays.

A history stays as it is, and the plan begins where it ends. From there, a producer is complete as
it was when the deck first opened it. It keeps the loosest of the limits that the deck runs it
under. The deck's own dates for opening and shutting it are dropped, and so are the limits on groups
of producers, which are the plan's to set.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fieldlib.errors import Problem, refuse, unknown
from fieldlib.simulator.deck_text import Line
from fieldlib.simulator.deck_wells import LIMITS, RATES, Event, Reader, Well, has_rates
from fieldlib.simulator.keywords import CONTROLS, INJECTING, OBSERVED, PRODUCING, chosen
from fieldlib.simulator.parsed import Keyword, Parsed, Record, item

_LEFT_OUT = PRODUCING | {"GCONPROD", "WLIST"}  # lists are written out as their wells


class Choices(NamedTuple):
    """What the user settles, as in `simulate`. ``bhp`` is in the deck's units."""

    bhp: float | None
    candidates: Sequence[str] | None
    keep: Collection[str]
    drop: Collection[str]


@dataclass(frozen=True)
class DeckSchedule:
    """What stays of a deck's schedule: the text of its ``history``, and ``days`` more.

    ``producers`` has each one's record of WCONPROD, which opens it wide. Those ``in_place`` come
    from the history. The ``events`` define the others but leave them shut. ``notes`` say what
    differs from the deck.
    """

    producers: dict[str, Record]
    in_place: tuple[str, ...]
    injectors: tuple[str, ...]
    events: tuple[Event, ...]
    history: str
    history_days: float
    days: float
    notes: tuple[str, ...]


def take_over(parsed: Parsed, section: Line, choices: Choices) -> DeckSchedule:
    """Read the SCHEDULE ``section`` of a deck."""
    keywords = chosen(parsed.keywords, choices.keep, choices.drop)
    last = len(parsed.days) - 1
    first = _end_of_history(keywords, last)
    history = [keyword for keyword in keywords if keyword.step < first]
    reader = Reader(parsed, first)
    reader.read(history)
    wells, running = reader.wells, [name for name, own in reader.wells.items() if own.is_producing]
    carried = list(_carried_on(wells, history))
    reader.read(k for k in keywords[len(history) :] if k.step < last or first == last)
    if first == last:  # otherwise, what follows the last step never takes effect
        reader.settle(last)

    flowing = [name for name, well in wells.items() if well.opened < float("inf")]
    in_place = [n for n in wells if n in running or (n in flowing and wells[n].has_produced)]
    in_place = [name for name in in_place if name in flowing or not wells[name].has_injected]
    named = flowing if choices.candidates is None else choices.candidates
    refuse(Problem(unknown("candidate", n, wells), section.file) for n in named if n not in wells)
    producers = {name: well for name, well in wells.items() if name in (*in_place, *named)}
    controls = {name: _wide_open(name, well, choices.bhp) for name, well in producers.items()}
    refuse(Problem(cause, section.file, section.place) for cause in _faults(producers, controls))
    for name in in_place:
        wells[name].opened = 0.0
    events = [*carried, *_staying(reader.events, wells, producers)]
    events += [event for name, well in producers.items() for event in _connected(name, well)]
    injectors = [n for n, well in wells.items() if well.control in INJECTING and n not in producers]
    idle = [name for name in wells if name not in (*producers, *injectors)]
    return DeckSchedule(
        controls,
        tuple(in_place),
        tuple(injectors),
        tuple(sorted(events, key=lambda event: event.day)),
        "".join(keyword.text.strip() + "\n" for keyword in history),
        parsed.days[first],
        parsed.days[-1] - parsed.days[first],
        (*_limit_notes(producers, controls, choices), *_notes(keywords, idle, events, choices)),
    )


def _end_of_history(keywords: Sequence[Keyword], last: int) -> int:
    """The report step at which producers get limits after the last observed rates, or the end."""
    observed = [
        k.step
        for k in keywords
        if k.name in OBSERVED and any(has_rates(k.name, r) for r in k.records)
    ]
    if not observed:
        return 0
    later = (k for k in keywords if k.step > observed[-1])
    return next((k.step for k in later if k.name in ("WCONPROD", "WCONINJE")), last)


def _carried_on(wells: dict[str, Well], history: Sequence[Keyword]) -> Iterator[Event]:
    """As the history ends, its producers are shut and its limits on groups are lifted.

    Its injectors keep their last rates, now as limits. What the plan's schedule adds to is stated
    anew: each well's efficiency, and the groups' injection.
    """
    injection = {r[:2]: r for k in history if k.name == "GCONINJE" for r in k.records}
    yield from (Event(0.0, "GCONINJE", record=record) for record in injection.values())
    groups = (record[0] for k in history if k.name == "GCONPROD" for record in k.records)
    yield from (Event(0.0, "GCONPROD", record=(group, "'NONE'")) for group in dict.fromkeys(groups))
    for name, well in wells.items():
        yield Event(0.0, "WEFAC", name, well.efficiency or (f"'{name}'", "1"))
        if well.control == "WCONINJH" and well.is_open:
            bhp = f"{well.limits['BHP']:.10g}" if "BHP" in well.limits else None
            record = (*well.record[:2], "'OPEN'", "'RATE'", item(well.record, 4) or "0", None, bhp)
            yield Event(0.0, "WCONINJE", name, record)
        elif well.control in PRODUCING and well.is_open:
            yield Event(0.0, "WELOPEN", name, (f"'{name}'", "'SHUT'"))


def _wide_open(name: str, well: Well, bhp: float | None) -> Record:
    """A record of WCONPROD with the highest rates and the lowest pressures that it ran at.

    A history's own pressure limit only guards its observed rates, so the user's comes first.
    """
    states = well.run_under or [{k: v for k, v in well.limits.items() if v}]
    if not well.run_under and well.control != "WCONPROD":
        states = [{"BHP": bhp or well.limits.get("BHP", 0)}]
    loosest = {}
    for limit in LIMITS:
        given = [state[limit] for state in states if limit in state]
        if limit in RATES and len(given) == len(states):
            loosest[limit] = max(given)
        elif limit not in RATES and (given := [value for value in given if value > 0]):
            loosest[limit] = min(given) if limit in ("BHP", "THP") else given[-1]
    if bhp:
        loosest.setdefault("BHP", bhp)
    mode = next((f"'{m}'" for m in ("BHP", "THP", *RATES) if loosest.get(m)), None)
    values = (f"{loosest[limit]:.10g}" if limit in loosest else None for limit in LIMITS)
    return (f"'{name}'", "'OPEN'", mode, *values)


def _faults(producers: dict[str, Well], controls: dict[str, Record]) -> Iterator[str]:
    if not producers:
        yield (
            "no well ever produces: none is open under WCONPROD with a completion and no rate "
            "limit of 0. Name the wells to choose from with --candidates"
        )
    if both := [name for name, well in producers.items() if well.has_injected]:
        yield f"{', '.join(both)} would both produce and inject, in turn"
    if bare := [name for name, well in producers.items() if not well.connections]:
        yield f"no COMPDAT connects {', '.join(bare)} to an active cell"
    if free := [name for name, record in controls.items() if record[2] is None]:
        yield f"{', '.join(free)}: the deck gives no lowest pressure; give it with --bhp BAR"


def _staying(
    events: Sequence[Event], wells: dict[str, Well], producers: Collection[str]
) -> Iterator[Event]:
    """Drop the history and what controls a producer, and move what builds one to the start."""
    tables = set()
    unused = {n for n, own in wells.items() if own.control in PRODUCING and not own.has_injected}
    for event in events:
        is_early = event.well in producers and event.day <= wells[event.well].opened
        if event.keyword == "VFPPROD" and event.whole:
            is_early = (number := item(event.whole.records[0], 1)) not in tables
            tables.add(number)
        is_control = event.keyword in CONTROLS and (event.well in producers or event.well in unused)
        if event.day >= 0 and not is_control and event.keyword not in _LEFT_OUT:
            yield event._replace(day=0.0) if is_early else event


def _connected(name: str, well: Well) -> Iterator[Event]:
    """Open and shut a producer's connections as the deck does, but never shut them all."""
    if all(is_open for own in well.completions.values() for *_, is_open in own):
        return
    by_day, in_use = {}, None
    for day, connections in sorted(well.completions.items()):
        in_use = {tuple(cell) for *cell, is_open in connections if is_open} or in_use
        cells = [tuple(cell) for *cell, _ in connections]
        by_day[day if day > well.opened else 0.0] = [(c, not in_use or c in in_use) for c in cells]
    for day, states in by_day.items():
        for cell, is_open in sorted(states, key=lambda state: not state[1]):
            status = "'OPEN'" if is_open else "'SHUT'"
            yield Event(day, "WELOPEN", name, (f"'{name}'", status, *map(str, cell)))


def _limit_notes(
    producers: dict[str, Well], controls: dict[str, Record], choices: Choices
) -> Iterator[str]:
    rates = {name: record[3 : 3 + len(RATES)] for name, record in controls.items()}
    if limited := [name for name, own in rates.items() if any(own)]:
        yield f"The deck's own rate limits are kept for {', '.join(limited)}."
    if zero := [name for name, own in rates.items() if "0" in own]:
        yield f"A rate limit of 0 is a limit to Flow, and is kept for {', '.join(zero)}."
    guarded = [n for n, w in producers.items() if w.control == "WCONHIST" and not w.run_under]
    if guarded and not choices.bhp:
        yield f"The history's own lowest BHP goes on for {', '.join(guarded)}; --bhp sets another."


def _notes(
    keywords: Sequence[Keyword], idle: Sequence[str], events: Sequence[Event], choices: Choices
) -> Iterator[str]:
    used = {keyword.name for keyword in keywords}
    if "GCONPROD" in used:
        yield "GCONPROD is left out, since the plan sizes the plant. Limits go in field.toml."
    if used & {"WEFAC", "GEFAC"}:
        yield "The deck's efficiency factors are in the curves. An uptime below 1 comes on top."
    if idle:
        yield f"Left shut, as no candidates (see --candidates): {', '.join(idle)}."
    for verb, names in (("Kept at the deck's dates", choices.keep), ("Dropped", choices.drop)):
        if names:
            yield f"{verb}, as you asked: {', '.join(sorted(names))}."
    if dated := sorted({event.keyword for event in events if event.day > 0}):
        yield (
            f"Later changes stay at the deck's dates ({', '.join(dated)}). The curves tie them to "
            "the oil produced, so a plan that produces more slowly is less exact."
        )
