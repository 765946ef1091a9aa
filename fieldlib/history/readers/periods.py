"""From a table's rows to volumes by well and period.

The rows are indexed by their numbers. They have a ``well``, a ``time``, and the numbers as
written for each role.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from fieldlib.history.history import COUNT, DAY, ROW, Interpretation
from fieldlib.history.options import Options
from fieldlib.history.readers.amounts import Amount, days_on_stream
from fieldlib.history.readers.clock import Timeline
from fieldlib.history.readers.columns import Column
from fieldlib.history.readers.part import Part
from fieldlib.history.readers.steps import OPEN_STEPS, calendar_periods, find_step, open_periods
from fieldlib.io.source import fail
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
_OPENING = (
    f"The cumulative does not start near zero, as in row {ROW}. That counts in the total, but as "
    "produced before the first date, so it gives no rate."
)


def in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Sort by well and time."""
    codes, times = rows["well"].cat.codes.to_numpy(), rows["time"].to_numpy().view(np.int64)
    later = (codes[1:] > codes[:-1]) | (codes[1:] == codes[:-1]) & (times[1:] >= times[:-1])
    return rows if later.all() else rows.take(np.lexsort((times, codes)))


def is_new(rows: pd.DataFrame) -> np.ndarray:
    """Mark the rows that do not repeat the well and time of the row before."""
    times = rows["time"].to_numpy()
    return _is_first(rows) | np.append(True, times[1:] != times[:-1])


def _is_first(rows: pd.DataFrame) -> np.ndarray:
    codes = rows["well"].cat.codes.to_numpy()
    return np.append(True, codes[1:] != codes[:-1])


def to_periods(
    table: Table,
    rows: pd.DataFrame,
    clock: Timeline,
    amounts: dict[str, Amount],
    on_stream: list[Column],
    options: Options,
    part: Part,
) -> pd.DataFrame:
    """Return the periods of a `History`, from rows that are `in_order`."""
    clock = clock._replace(times=rows["time"].to_numpy())
    step = part.step = options.step or find_step(table, clock, _is_first(rows), amounts)
    covered = OPEN_STEPS.get(step, f"the calendar {step} of its date")
    part.readings.append(Interpretation("a row covers", covered, "--step"))
    if step not in OPEN_STEPS:
        rows["time"], rows["end"] = calendar_periods(clock.times, step)
    rows = _merged(rows, amounts, options, part)
    wells, first = rows["well"], _is_first(rows)
    if step in OPEN_STEPS:
        start, end = open_periods(rows["time"].to_numpy(), first, step, clock.origin)
        if step == "until-date" and clock.origin is None:  # zeros mark the start, and take no time
            idle = (rows[[role for role in amounts if role != "potential"]] == 0).all(axis=1)
            start = np.where(first & idle, end, start)
    else:
        start, end = rows["time"].to_numpy(), rows["end"].to_numpy()

    columns = {"days": (end - start) / DAY}
    for column in on_stream:
        written = rows["on_stream"].to_numpy()
        columns["days_on"], said = days_on_stream(table, column, written, columns["days"], options)
        part.readings.append(said)
    for role, amount in amounts.items():
        numbers = rows[role].to_numpy()
        numbers = numbers if amount.unit.factor == 1 else numbers * amount.unit.factor
        if amount.kind == "cumulative":
            numbers = _increments(rows, numbers, role, amount, options, part)
        elif "rate" in amount.kind and role != "potential":
            numbers = _from_rates(table, wells, numbers, columns, role, amount, options, part)
        columns[role] = numbers
        if role != "potential":
            note = f"Negative volumes of {role} count as corrections: {COUNT}, first row {ROW}."
            part.note(note, wells[numbers < 0])

    role, lead = next(iter(amounts.items()))
    if lead.kind == "cumulative":
        opening = _openings(columns[role], first)
        start = np.where(opening, end, start)
        part.note(_OPENING, wells[opening])
    elif "rate" in lead.kind:
        note = f"A {step} without a row counts as no production, as before row {ROW}."
        note += " With --step from-date each rate holds until the next." * (not options.step)
        part.note(note, wells[~first & (start > np.roll(end, 1))])
        part.notes += [NO_EFFICIENCY] * lead.column.header.vector.startswith("W")
    del columns["days"]
    return pd.DataFrame({"well": wells.array, "start": start, "end": end, **columns})


def _merged(
    rows: pd.DataFrame, amounts: dict[str, Amount], options: Options, part: Part
) -> pd.DataFrame:
    """Make one row of those that share a well and a period, and say how."""
    if (new := is_new(rows)).all():
        return rows
    usual = {"volume": "add", "cumulative": "last"}
    ways = {role: options.repeats or usual.get(a.kind, "mean") for role, a in amounts.items()}
    lead = next(iter(ways.values()))
    done = {"add": "are added up", "mean": "are averaged", "last": "give way to the last"}[lead]
    said = f"Rows that repeat a well's date {done} (--repeats): {COUNT}, first row {ROW}."
    part.note(said, rows["well"][~new])
    groups, merged = rows.groupby(np.cumsum(new), sort=False), rows[new].copy()
    for role in rows.columns.intersection([*amounts, "on_stream"]):
        way = ways.get(role, lead)
        values = groups[role].sum(min_count=1) if way == "add" else groups[role].agg(way)
        merged[role] = values.to_numpy()
    if "on_stream" in rows and not options.step:  # rows of one period may have run side by side
        merged["on_stream"] = merged["on_stream"].clip(upper=rows["on_stream"].max())
    return merged


def _increments(
    rows: pd.DataFrame, totals: np.ndarray, role: str, amount: Amount, options: Options, part: Part
) -> np.ndarray:
    """Return what each row adds. A well whose cumulative starts again is left out."""
    known, first = ~np.isnan(totals), _is_first(rows)
    latest = np.maximum.accumulate(np.where(known | first, np.arange(len(first)), 0))
    filled = np.nan_to_num(totals[latest])
    before = np.where(first, 0.0, np.roll(filled, 1))
    resets = rows[filled < (1 - LARGEST_CORRECTION) * before].drop_duplicates("well")
    for row, well, value in resets[["well", role]].itertuples():
        cause = f"row {row}: the cumulative '{amount.column.name}' falls to {value:g}"
        part.skipped[well] = cause + options.advice(**{f"{role}_kind": "if it is no cumulative"})
    return np.where(known, filled - before, np.nan)


def _openings(oil: np.ndarray, first: np.ndarray) -> np.ndarray:
    """Mark each first cumulative that plainly holds the oil of earlier times."""
    later = np.maximum.reduceat(np.where(first, 0.0, np.nan_to_num(oil)), np.flatnonzero(first))
    opening = first.copy()
    opening[first] = (oil[first] > 3 * later) & (later > 0)
    return opening


def _from_rates(
    table: Table,
    wells: pd.Series,
    rates: np.ndarray,
    times: dict[str, np.ndarray],
    role: str,
    amount: Amount,
    options: Options,
    part: Part,
) -> np.ndarray:
    """Return the volumes of daily rates. ``times`` has the ``days``, and perhaps ``days_on``."""
    days, days_on = times["days"], times.get("days_on")
    if amount.unit.per == part.step != "day":  # so much a month is so much in each month
        return rates * (365.25 if part.step == "year" else 365.25 / 12)
    if amount.kind == "stream-rate":
        if days_on is None:
            cause = f"'{amount.column.name}' is a rate while on stream, which needs the time on "
            fail(cause + "stream" + options.advice(on_stream="COLUMN", kind="rate"), table.source)
        return rates * np.where(np.isnan(days_on), days, days_on)
    is_stated = options.kind_of(role) or amount.column.says("calendar")
    if role == "oil" and days_on is not None and not is_stated:
        running = rates * np.fmin(days_on, days)
        if np.nansum(running) < 0.9999 * np.nansum(rates * days):
            part.note(_MAY_BE_STREAM_RATES, wells, running)
    return rates * days
