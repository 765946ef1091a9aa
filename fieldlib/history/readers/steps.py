"""Which period each row covers."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fieldlib.history.history import DAY
from fieldlib.history.readers.amounts import Amount
from fieldlib.history.readers.clock import DAYS, MONTHS, Timeline
from fieldlib.io.source import Blank, ask
from fieldlib.io.tables import Table

OPEN_STEPS = {
    "from-date": "the time from its date to the next row's",
    "until-date": "the time from the row before up to its date",
}


def find_step(table: Table, clock: Timeline, first: np.ndarray, amounts: dict[str, Amount]) -> str:
    """Return a calendar period or one of `OPEN_STEPS`. ``first`` marks each well's first row."""
    are_moments = clock.precision in ("day", "elapsed")
    if are_moments and any(amount.column.header.vector for amount in amounts.values()):
        return "until-date"
    gaps = np.diff(clock.times.view(np.int64))
    gaps = gaps[~first[1:] & (gaps > 0)] / 86400
    distinct = np.sort(pd.unique(clock.times.view(np.int64))).view("datetime64[s]")
    step = _calendar_step(distinct, gaps) if clock.precision == "day" else None
    step = clock.precision if clock.precision in MONTHS else step
    kinds = {amount.kind for role, amount in amounts.items() if role != "potential"}
    if kinds == {"cumulative"}:
        if are_moments and step != "day":
            at_ends = step and (calendar_periods(distinct, step)[1] - distinct <= DAY).all()
            return step if step and at_ends else "until-date"
    elif clock.precision == "month" and len(gaps) > 1:
        for period in ("quarter", "year"):
            if (np.round(gaps / DAYS["month"]) == MONTHS[period]).all():
                cause = f"the dates name months, but lie a {period} apart; give --step {period} if "
                cause += f"a row covers a {period}, or else --step month"
                ask(cause, table.source, step=period)
    if step:
        return step
    if kinds & {"rate", "stream-rate"} and len(gaps) and gaps.max() > 1.15 * gaps.min():
        cause = "the rates have uneven dates, so it matters whether each holds from its date or "
        cause += "up to it; give --step from-date or until-date, or --step day if each holds a day"
        ask(cause, table.source, step=Blank("from-date"))
    counted_from_one = clock.precision == "elapsed" and distinct[0] > clock.origin
    return "until-date" if counted_from_one else "from-date"


def _calendar_step(times: np.ndarray, gaps: np.ndarray) -> str | None:
    """Return the period that distinct times keep to. ``gaps`` are each well's, in days."""
    gaps = gaps if len(gaps) else np.diff(times) / DAY
    if len(gaps) == 0 or (np.mean(abs(gaps - 1) <= 1.01 / 24) >= 0.5 and gaps.min() >= 22.9 / 24):
        return "day"
    days = times.astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    number = (days - months.astype("datetime64[D]")).astype(int)
    last = (days + 1).astype("datetime64[M]") != months
    usual = max(np.count_nonzero(last), np.bincount(number).max())
    if usual < 0.9 * len(days) or gaps.min() < 15:
        return None
    apart = np.round(gaps / DAYS["month"]).astype(int)
    if not (apart % 12).any():
        return "year"
    return "quarter" if len(apart) > 1 and not (apart % 3).any() else "month"


def calendar_periods(times: np.ndarray, step: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the start and the end of the calendar period that holds each time."""
    if step == "day":
        start = (times.view(np.int64) // 86400 * 86400).view("datetime64[s]")
        return start, start + DAY
    size = MONTHS[step]
    months = (times.astype("datetime64[M]").astype(np.int64) // size * size).astype("datetime64[M]")
    return months.astype("datetime64[s]"), (months + size).astype("datetime64[s]")


def open_periods(
    times: np.ndarray, first: np.ndarray, step: str, origin: np.datetime64 | None
) -> tuple[np.ndarray, np.ndarray]:
    """Let each row run from its time to the next row's, or from the row before to its time.

    ``first`` marks each well's first row. The period at the open end is as long as its
    neighbour, unless it starts at the ``origin``.
    """
    last = np.roll(first, -1)
    before, after = times - np.roll(times, 1), np.roll(times, -1) - times
    before[first & last] = after[first & last] = DAY
    if step == "from-date":
        return times, times + np.where(last, before, after)
    start = times - np.where(first, after, before)
    if origin is not None:
        start[first & (times == times.min())] = min(origin, times.min())
        start = np.maximum(start, min(origin, times.min()))
    return start, times
