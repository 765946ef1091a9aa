"""From a table's rows to volumes by well and period."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fieldlib.history.history import DAY, Interpretation
from fieldlib.history.options import Options
from fieldlib.history.readers.amounts import Amount, days_on_stream
from fieldlib.history.readers.clock import Timeline, calendar_periods, find_step, open_periods
from fieldlib.history.readers.columns import header_of
from fieldlib.io.source import fail
from fieldlib.io.tables import Table

LARGEST_CORRECTION = 0.05  # a cumulative that falls by a larger share has been reset
RISING_ROWS = 12  # a column that rises for so long is suspected of being a cumulative
_STEPS = {
    "from-date": "the time from its date to the next row's",
    "until-date": "the time from the row before up to its date",
}


@dataclass
class RawRows:
    """The usable rows of one table. ``values`` holds the numbers as written, by role."""

    wells: pd.Categorical
    lines: np.ndarray
    clock: Timeline
    values: dict[str, np.ndarray]


@dataclass
class Account:
    """What there is to tell about the reading of a table."""

    readings: list[Interpretation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    step: str = ""


def to_periods(
    table: Table,
    rows: RawRows,
    amounts: dict[str, Amount],
    on_stream: str | None,
    options: Options,
    account: Account,
) -> pd.DataFrame:
    """Return the periods of a `History`, in order of well and time."""
    codes, times, lines, values = rows.wells.codes, rows.clock.times, rows.lines, rows.values
    if not ((codes[1:] > codes[:-1]) | (codes[1:] == codes[:-1]) & (times[1:] >= times[:-1])).all():
        order = np.lexsort((times.view(np.int64), codes))
        codes, times, lines = codes[order], times[order], lines[order]
        values = {role: column[order] for role, column in values.items()}
    first = np.append(True, codes[1:] != codes[:-1])
    step = account.step = _step(table, times, first, rows.clock, amounts, options)
    account.readings.append(
        Interpretation(
            "a row covers", _STEPS.get(step, f"the calendar {step} of its date"), "--step"
        )
    )
    if step not in _STEPS:
        times, end = calendar_periods(times, step)
    new = first | np.append(True, times[1:] != times[:-1])
    if not new.all():
        values = _merge(table, values, new, lines, amounts, options, account)
        codes, times, lines, first = codes[new], times[new], lines[new], first[new]
    if step in _STEPS:
        start, end = open_periods(times, first, step, rows.clock.origin)
    else:
        start, end = times, end if len(end) == len(times) else end[new]
    days = (end - start) / DAY

    if amounts.get("oil") and "rate" in amounts["oil"].kind:
        missing = ~first[1:] & (start[1:] > end[:-1])
        if missing.any():
            account.notes.append(
                f"A {step} without a row counts as no production, as before row "
                f"{lines[1:][missing][0]}. With --step from-date each rate holds until the next."
            )

    columns: dict[str, np.ndarray] = {}
    if on_stream:
        written = values["on_stream"]
        if not new.all():  # rows of one period may have run side by side
            written = np.minimum(written, np.nanmax(rows.values["on_stream"], initial=0.0))
        on, reading = days_on_stream(table, on_stream, written, days, options)
        account.readings.append(reading)
        columns |= {} if on is None else {"days_on": on}
    names, corrections = rows.wells.categories, []
    for role, amount in amounts.items():
        numbers = values[role] * amount.unit.factor if amount.unit.factor != 1 else values[role]
        if amount.kind == "cumulative":
            numbers, resets = _increments(numbers, first)
            for at in resets[::-1]:
                account.skipped[names[int(codes[at])]] = (
                    f"row {lines[at]}: the cumulative '{amount.column}' falls to "
                    f"{values[role][at]:g}; if it is no cumulative, give --{role}-kind"
                )
        elif amount.kind == "volume":
            _check_not_cumulative(table, role, amount, numbers, first)
        elif role != "potential" and amount.unit.per == step != "day":
            numbers = numbers * (365.25 if step == "year" else 365.25 / 12)
        elif role != "potential":
            on = columns.get("days_on")
            numbers = _from_rates(table, role, amount, numbers, days, on, options, account)
        columns[role] = numbers
        if role == "oil" and amount.kind != "cumulative" and (gaps := _gaps(numbers, codes)).any():
            account.notes.append(
                f"'{amount.column}' has no value in {gaps.sum():,} of the rows between a well's "
                f"first and last, such as row {lines[gaps.argmax()]}. They count as no production."
            )
        if role != "potential" and (negative := np.count_nonzero(numbers < 0)):
            corrections.append(f"{negative:,} of {role}")
    if corrections:
        account.notes.append(f"Negative volumes count as corrections: {', '.join(corrections)}.")
    if amounts.get("oil") and amounts["oil"].kind == "cumulative":
        start = _without_openings(columns["oil"], start, end, first, account)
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
    if step:
        return step
    if kinds & {"rate", "stream-rate"} and len(gaps) and gaps.max() > 1.15 * gaps.min():
        fail(
            "the rates have uneven dates, so it matters whether each holds from its date or "
            "up to it; give --step from-date or until-date, or --step day if each holds for a day",
            table.source,
        )
    counted_from_one = clock.precision == "elapsed" and distinct[0] > clock.origin
    return "until-date" if counted_from_one else "from-date"


def _merge(
    table: Table,
    values: dict[str, np.ndarray],
    new: np.ndarray,
    lines: np.ndarray,
    amounts: dict[str, Amount],
    options: Options,
    account: Account,
) -> dict[str, np.ndarray]:
    """Make one row of those that share a well and a period."""
    usual = {"volume": "add", "cumulative": "last"}
    ways = {role: options.repeats or usual.get(a.kind, "mean") for role, a in amounts.items()}
    shared, line = np.count_nonzero(new[:-1] & ~new[1:]), lines[np.argmin(new)]
    if not options.repeats and set(ways.values()) != {"add"} and shared >= max(3, new.sum() / 2):
        cause = "most dates come several times; name the column that tells the rows apart with "
        fail(cause + "--well, or give --repeats add, mean or last", table.source, f"row {line}")
    groups = pd.DataFrame(values).groupby(np.cumsum(new), sort=False)
    lead = ways.get("oil") or next(iter(ways.values()))
    done = {"add": "are added up", "mean": "are averaged", "last": "give way to the last"}[lead]
    account.notes.append(
        f"{np.count_nonzero(~new):,} rows repeat a well's date, first row {line}. "
        f"Rows of one date {done}; --repeats changes that."
    )
    return {
        role: (groups[role].sum(min_count=1) if way == "add" else groups[role].agg(way)).to_numpy()
        for role in values
        for way in [ways.get(role, lead)]
    }


def _gaps(numbers: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Mark the rows without a number that lie between numbers of the same well."""
    if not (empty := np.isnan(numbers)).any():
        return empty
    wells = pd.Series(np.where(empty, np.nan, codes))
    return empty & (wells.ffill() == wells.bfill()).to_numpy()


def _increments(cumulative: np.ndarray, first: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return what each row adds, and the rows at which the cumulative starts again."""
    known = ~np.isnan(cumulative)
    latest = np.maximum.accumulate(np.where(known | first, np.arange(len(first)), 0))
    filled = np.nan_to_num(cumulative[latest])
    before = np.where(first, 0.0, np.roll(filled, 1))
    resets = np.flatnonzero(filled < (1 - LARGEST_CORRECTION) * before)
    return np.where(known, filled - before, np.nan), resets


def _without_openings(
    oil: np.ndarray, start: np.ndarray, end: np.ndarray, first: np.ndarray, account: Account
) -> np.ndarray:
    """Give no length to a first cumulative that plainly holds the oil of earlier times."""
    heads = np.flatnonzero(first)
    later = np.maximum.reduceat(np.where(first, 0.0, np.nan_to_num(oil)), heads)
    opening = heads[(oil[heads] > 3 * later) & (later > 0)]
    if len(opening):
        account.notes.append(
            f"The cumulative oil starts at {oil[opening].sum():,.0f} Sm3. That counts in the "
            "total, but as produced before the first date, so it gives no rate."
        )
        start = start.copy()
        start[opening] = end[opening]
    return start


def _check_not_cumulative(
    table: Table, role: str, amount: Amount, numbers: np.ndarray, first: np.ndarray
) -> None:
    """Ask if only the unit makes a column a volume, while its numbers look cumulative."""
    total = "total" in header_of(table, amount.column).meanings
    if amount.sure or (role != "oil" and not total):
        return
    change = np.diff(numbers)[~first[1:]]
    if not (change < 0).any() and np.count_nonzero(change > 0) >= (2 if total else RISING_ROWS):
        cause = f"'{amount.column}' never falls, so it could be a cumulative as well as a volume"
        fail(f"{cause}; give --kind volume or --kind cumulative", table.source)


def _from_rates(
    table: Table,
    role: str,
    amount: Amount,
    rates: np.ndarray,
    days: np.ndarray,
    days_on: np.ndarray | None,
    options: Options,
    account: Account,
) -> np.ndarray:
    whole = rates * days
    if days_on is None:
        if amount.kind == "stream-rate":
            cause = f"'{amount.column}' is a rate while on stream, which needs the time on stream"
            fail(f"{cause}; give --on-stream COLUMN, or --kind rate", table.source)
        return whole
    running = rates * np.where(np.isnan(days_on), days, days_on)
    if amount.kind == "stream-rate":
        return running
    told = options.kind_of(role) or "calendar" in header_of(table, amount.column).meanings
    if role == "oil" and not told and np.nansum(running) < 0.9999 * np.nansum(whole):
        account.notes.append(
            "The rates are taken as means over whole periods. If they hold only while on stream, "
            f"give --kind stream-rate: the oil is then {np.nansum(running):,.0f} Sm3."
        )
    return whole
