"""From a table's rows to volumes by well and period."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fieldlib.history.history import COUNT, DAY, ROW, Interpretation
from fieldlib.history.options import Options
from fieldlib.history.readers.amounts import Amount, days_on_stream
from fieldlib.history.readers.clock import Timeline, calendar_periods, find_step, open_periods
from fieldlib.history.readers.keys import header_of
from fieldlib.io.source import ask, fail
from fieldlib.io.tables import Table

LARGEST_CORRECTION = 0.05  # a cumulative that falls by a larger share has been reset
NO_EFFICIENCY = (
    "A simulator's well rates leave out efficiency factors (WEFAC, GEFAC). If the run has any, "
    "volumes from them are too high: ask it for totals, such as WOPT and FOPT."
)
_MAY_BE_STREAM_RATES = (
    "The rates are taken as means over whole periods. If they hold only while on stream, "
    f"give --kind stream-rate: the oil is then {COUNT} Sm3."
)
_STEPS = {
    "from-date": "the time from its date to the next row's",
    "until-date": "the time from the row before up to its date",
}


class RawRows:
    """The usable rows of one table, in order of well and time.

    ``values`` holds the numbers as written, by role. ``first`` marks each well's first row.
    """

    def __init__(
        self,
        wells: pd.Categorical,
        lines: np.ndarray,
        clock: Timeline,
        values: dict[str, np.ndarray],
    ) -> None:
        codes, times = wells.codes, clock.times
        same = codes[1:] == codes[:-1]
        if not ((codes[1:] > codes[:-1]) | same & (times[1:] >= times[:-1])).all():
            order = np.lexsort((times.view(np.int64), codes))
            codes, times, lines = codes[order], times[order], lines[order]
            values = {role: column[order] for role, column in values.items()}
        self.names, self.codes, self.lines, self.values = wells.categories, codes, lines, values
        self.clock = clock._replace(times=times)
        self.first = np.append(True, codes[1:] != codes[:-1])
        self.repeats = bool((~self.first[1:] & (times[1:] == times[:-1])).any())


@dataclass
class ReadingLog:
    """What there is to tell about the reading of a table. ``rows`` has each `WellNote`."""

    readings: list[Interpretation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    rows: dict[str, dict[str, tuple[float, int]]] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    step: str = ""

    def note(
        self, text: str, names: pd.Index, codes: np.ndarray, lines: np.ndarray, sizes: Any = 1
    ) -> None:
        """Note something about these rows, if there are any. ``codes`` index the wells' names."""
        if len(codes):
            rows = pd.DataFrame({"size": sizes, "line": lines}).groupby(codes)
            counts, firsts = rows["size"].sum(), rows["line"].min()
            found = zip(counts.tolist(), firsts.tolist(), strict=True)
            self.rows.setdefault(text, {}).update(zip(names[counts.index], found, strict=True))


def to_periods(
    table: Table,
    rows: RawRows,
    amounts: dict[str, Amount],
    on_stream: str | None,
    options: Options,
    log: ReadingLog,
) -> pd.DataFrame:
    """Return the periods of a `History`, in order of well and time."""
    codes, times, lines, values = rows.codes, rows.clock.times, rows.lines, rows.values
    names, first = rows.names, rows.first

    def note(text: str, marked: np.ndarray) -> None:
        log.note(text, names, codes[marked], lines[marked])

    step = log.step = _step(table, times, first, rows.clock, amounts, options)
    log.readings.append(
        Interpretation(
            "a row covers", _STEPS.get(step, f"the calendar {step} of its date"), "--step"
        )
    )
    if step not in _STEPS:
        times, end = calendar_periods(times, step)
    new = first | np.append(True, times[1:] != times[:-1])
    if not new.all():
        values, done = _merge(values, new, amounts, options)
        note(f"Rows that repeat a well's date {done} (--repeats): {COUNT}, first row {ROW}.", ~new)
        codes, times, lines, first = codes[new], times[new], lines[new], first[new]
    if step in _STEPS:
        start, end = open_periods(times, first, step, rows.clock.origin)
        if step == "until-date":  # a first row of zeros marks the start, and covers no time
            idle = np.all([values[role] == 0 for role in amounts if role != "potential"], axis=0)
            start = np.where(first & idle & (rows.clock.origin is None), end, start)
    else:
        start, end = times, end if len(end) == len(times) else end[new]
    days = (end - start) / DAY

    lead = "oil" if "oil" in amounts else "gas"
    if amounts.get(lead) and "rate" in amounts[lead].kind:
        missing = ~first & (start > np.roll(end, 1))
        said = f"A {step} without a row counts as no production, as before row {ROW}."
        note(
            said + " With --step from-date each rate holds until the next." * (not options.step),
            missing,
        )
        if amounts[lead].vector.startswith("W"):
            log.notes.append(NO_EFFICIENCY)

    columns: dict[str, np.ndarray] = {}
    if on_stream:
        written = values["on_stream"]
        if not new.all():  # rows of one period may have run side by side
            written = np.minimum(written, np.nanmax(rows.values["on_stream"], initial=0.0))
        on, reading = days_on_stream(table, on_stream, written, days, options)
        log.readings.append(reading)
        columns |= {} if on is None else {"days_on": on}
    for role, amount in amounts.items():
        numbers = values[role] * amount.unit.factor if amount.unit.factor != 1 else values[role]
        is_rate = "rate" in amount.kind and role != "potential"
        if amount.kind == "cumulative":
            numbers, resets = _increments(numbers, first)
            for at in resets[::-1]:
                log.skipped[names[int(codes[at])]] = (
                    f"row {lines[at]}: the cumulative '{amount.column}' falls to "
                    f"{values[role][at]:g}"
                    + options.advice(**{f"{role}_kind": "if it is no cumulative"})
                )
        elif is_rate and amount.unit.per == step != "day":
            numbers = numbers * (365.25 if step == "year" else 365.25 / 12)
        elif is_rate:
            on = columns.get("days_on")
            rates, numbers = numbers, _from_rates(table, amount, numbers, days, on, options)
            calendar = (
                options.kind_of(role) or "calendar" in header_of(table, amount.column).meanings
            )
            if role == "oil" and amount.kind == "rate" and on is not None and not calendar:
                running = rates * np.fmin(on, days)
                if np.nansum(running) < 0.9999 * np.nansum(numbers):
                    log.note(_MAY_BE_STREAM_RATES, names, codes, lines, running)
        columns[role] = numbers
        if role != "potential":
            said = f"Negative volumes of {role} count as corrections: {COUNT}, first row {ROW}."
            note(said, numbers < 0)
    if amounts.get(lead) and amounts[lead].kind == "cumulative":
        opening = _openings(columns[lead], first)
        start = np.where(opening, end, start)
        said = (
            f"The cumulative {lead} does not start near zero, as in row {ROW}. That {lead} counts "
        )
        note(
            said + "in the total, but as produced before the first date, so it gives no rate.",
            opening,
        )
    wells = pd.Categorical.from_codes(codes, names, validate=False)
    return pd.DataFrame({"well": wells, "start": start, "end": end, **columns}, copy=False)


def _step(
    table: Table,
    times: np.ndarray,
    first: np.ndarray,
    clock: Timeline,
    amounts: dict[str, Amount],
    options: Options,
) -> str:
    if options.step:
        return options.step
    if any(amount.vector for amount in amounts.values()) and clock.precision in ("day", "elapsed"):
        return "until-date"
    gaps = np.diff(times.view(np.int64))
    gaps = gaps[~first[1:] & (gaps > 0)]
    distinct = np.sort(pd.unique(times.view(np.int64))).view("datetime64[s]")
    step = find_step(distinct, gaps, clock.precision)
    kinds = {amount.kind for role, amount in amounts.items() if role != "potential"}
    if kinds == {"cumulative"} and clock.precision in ("day", "elapsed") and step != "day":
        at_ends = step and (calendar_periods(distinct, step)[1] - distinct <= DAY).all()
        return step if step and at_ends else "until-date"
    apart = set(np.round(gaps[:1000] / 2.63e6).tolist()) if clock.precision == "month" else {0}
    if len(gaps) > 1 and kinds != {"cumulative"} and apart in ({3}, {12}):
        period = "quarter" if apart == {3} else "year"
        cause = f"the dates name months, but lie a {period} apart; give --step {period} if a row "
        ask(cause + f"covers a {period}, or else --step month", table.source, step=period)
    if step:
        return step
    if kinds & {"rate", "stream-rate"} and len(gaps) and gaps.max() > 1.15 * gaps.min():
        ask(
            "the rates have uneven dates, so it matters whether each holds from its date or "
            "up to it; give --step from-date or until-date, or --step day if each holds for a day",
            table.source,
            step="from-date",
        )
    counted_from_one = clock.precision == "elapsed" and distinct[0] > clock.origin
    return "until-date" if counted_from_one else "from-date"


def _merge(
    values: dict[str, np.ndarray], new: np.ndarray, amounts: dict[str, Amount], options: Options
) -> tuple[dict[str, np.ndarray], str]:
    """Make one row of those that share a well and a period, and say how."""
    usual = {"volume": "add", "cumulative": "last"}
    ways = {role: options.repeats or usual.get(a.kind, "mean") for role, a in amounts.items()}
    groups = pd.DataFrame(values).groupby(np.cumsum(new), sort=False)
    lead = ways.get("oil") or next(iter(ways.values()))
    return {
        role: (groups[role].sum(min_count=1) if way == "add" else groups[role].agg(way)).to_numpy()
        for role in values
        for way in [ways.get(role, lead)]
    }, {"add": "are added up", "mean": "are averaged", "last": "give way to the last"}[lead]


def _increments(cumulative: np.ndarray, first: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return what each row adds, and the rows at which the cumulative starts again."""
    known = ~np.isnan(cumulative)
    latest = np.maximum.accumulate(np.where(known | first, np.arange(len(first)), 0))
    filled = np.nan_to_num(cumulative[latest])
    before = np.where(first, 0.0, np.roll(filled, 1))
    resets = np.flatnonzero(filled < (1 - LARGEST_CORRECTION) * before)
    return np.where(known, filled - before, np.nan), resets


def _openings(oil: np.ndarray, first: np.ndarray) -> np.ndarray:
    """Mark each first cumulative that plainly holds the oil of earlier times."""
    later = np.maximum.reduceat(np.where(first, 0.0, np.nan_to_num(oil)), np.flatnonzero(first))
    opening = first.copy()
    opening[first] = (oil[first] > 3 * later) & (later > 0)
    return opening


def _from_rates(
    table: Table,
    amount: Amount,
    rates: np.ndarray,
    days: np.ndarray,
    days_on: np.ndarray | None,
    options: Options,
) -> np.ndarray:
    if amount.kind != "stream-rate":
        return rates * days
    if days_on is None:
        cause = f"'{amount.column}' is a rate while on stream, which needs the time on stream"
        fail(cause + options.advice(on_stream="COLUMN", kind="rate"), table.source)
    return rates * np.where(np.isnan(days_on), days, days_on)
