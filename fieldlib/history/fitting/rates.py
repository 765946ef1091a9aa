"""From periods to one series of rates while running, which is what a potential is fitted to."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fieldlib.field.assumptions import FLUIDS
from fieldlib.field.streams import RATE_UNITS
from fieldlib.history.history import DAY, History, spread

MIN_MONTHS = 24  # a shorter history keeps its own steps
MIN_ON_STREAM = 0.1  # a well that ran a smaller share of an interval shows no usable rate
LAST_STOP = 92.0  # days; a well that has stood longer when the history ends is closed
LONGEST_STOP = 366.0  # days; a longer stop is a closure, and no part of the uptime


def running_rates(history: History, main: str = "oil") -> pd.DataFrame:
    """Return a row for each interval: a calendar month, or the file's step if that is longer.

    ``start``, ``days``, and ``oil``, ``gas``, ``water`` in Sm3 are plain sums. ``timeless`` is the
    oil among them that took no time, such as an opening balance. ``rate`` (Sm3/d) adds up each
    well's oil over its own time on stream. A well that stands still for less than a year counts
    with the lower of its rates before and after. ``potential`` is the simulator's, if any.
    If the ``main`` phase is gas, ``timeless`` and ``rate`` (1000 Sm3/d) are those of the gas.
    """
    whole = history.field_periods
    edges = _edges(whole)
    table = pd.DataFrame({"start": edges[:-1], "days": np.diff(edges) / DAY})
    for fluid in FLUIDS:
        if getattr(history.total, fluid) is not None:
            table[fluid] = spread(whole, whole[fluid].to_numpy(), edges)
    table["timeless"] = spread(whole, whole[main].to_numpy() * (_days(whole) == 0), edges)
    wells = whole.groupby("well", observed=True)
    table["rate"] = sum(_well_rate(own, edges, main) for _, own in wells) / RATE_UNITS[main]
    if main == "oil" and "potential" in whole and (whole["potential"] > 0).any():
        volume = whole["potential"].to_numpy() * _days(whole)
        table["potential"] = spread(whole, volume, edges) / table["days"]
    table.loc[table[main] <= 0, "rate"] = 0.0
    return table


def long_stops(table: pd.DataFrame, main: str) -> np.ndarray:
    """Mark the intervals before first oil, after the last, and in stops of over a year."""
    idle = table[main].to_numpy() <= 0
    return _long_runs(idle, table["days"].to_numpy())


def _days(periods: pd.DataFrame) -> np.ndarray:
    return (periods["end"].to_numpy() - periods["start"].to_numpy()) / DAY


def _edges(periods: pd.DataFrame) -> np.ndarray:
    own = np.union1d(periods["start"].unique(), periods["end"].unique()).astype("datetime64[s]")
    if len(own) < 2:
        return np.append(own, own + DAY)
    first, last = own[[0, -1]].astype("datetime64[M]")
    if np.median(np.diff(own)) > 27 * DAY or (last - first).astype(int) < MIN_MONTHS:
        return own
    months = np.arange(first + 1, last + 1).astype("datetime64[s]")
    return np.union1d(months, own[[0, -1]])


def _well_rate(periods: pd.DataFrame, edges: np.ndarray, main: str) -> np.ndarray:
    produced, length = periods[main].to_numpy(), _days(periods)
    on = periods["days_on"].to_numpy() if "days_on" in periods else length
    on = np.where((produced > 0) & (length > 0), np.where(on > 0, on, length), 0.0)
    days_on = spread(periods, on, edges)
    volume, days = spread(periods, np.where(on > 0, produced, 0.0), edges), np.diff(edges) / DAY
    ran = days_on >= MIN_ON_STREAM * days
    rate = pd.Series(np.where(ran, volume / np.maximum(days_on, 1e-9), np.nan))
    bridged = np.minimum(rate.ffill(), rate.bfill())
    rates = np.where(_long_runs(~ran, days), 0.0, np.nan_to_num(bridged))
    if ran.any() and days[(last := np.flatnonzero(ran)[-1]) + 1 :].sum() <= LAST_STOP:
        rates[last:] = rates[last]
    return rates


def _long_runs(idle: np.ndarray, days: np.ndarray) -> np.ndarray:
    run = np.cumsum(~idle)
    length = np.bincount(run, np.where(idle, days, 0.0))[run]
    return idle & ((length > LONGEST_STOP) | (run == 0) | (run == run[-1]))
