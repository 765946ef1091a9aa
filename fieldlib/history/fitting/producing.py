"""The producing field that a history leaves: its wells, its plant and its first year."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fieldlib.field import Reservoir, WellSet
from fieldlib.field.assumptions import FLUIDS
from fieldlib.field.streams import RATE_LABELS, RATE_UNITS
from fieldlib.history.fitting.fit import Fit, uptime_of
from fieldlib.history.fitting.rates import LAST_STOP
from fieldlib.history.forecast import LONGEST_YEARS, last_points
from fieldlib.history.history import DAY, History
from fieldlib.text import significant, with_unit

INFILL_WELLS = 3
RECENT = 730.0  # days, whose uptime goes on
REMOVAL = 300.0  # MUSD, a placeholder


class Producing(NamedTuple):
    """A ``reservoir``, the assumptions that ``keys`` change, and ``notes`` on them."""

    reservoir: Reservoir
    keys: dict[str, Any]
    notes: list[str]


def wells_at_work(history: History, main: str) -> list[str]:
    """The wells that produced in the last quarter in which any did."""
    periods = history.periods
    flowing = periods[periods[main] > 0]
    age = (flowing["end"].to_numpy().max() - flowing["end"].to_numpy()) / DAY
    recent = set(flowing["well"][age < LAST_STOP])
    return [well for well in history.producers_of(main) if well in recent]


def producing_field(fit: Fit, names: list[str] | int, infill: int) -> Producing:
    """Go on from the end of the data, with the wells of these ``names`` or so many equal ones.

    The ``fit`` has been extended from its last rate.
    """
    main = fit.main_phase
    points = fit.points.loc[: fit.points.index[fit.points[main] > 0][-1]]
    known = points.loc[: points.index[points["use"] == "fitted"][-1]]
    uptime = round(uptime_of(points.loc[last_points(known, RECENT).index[0] :], main), 3)
    produced = min(fit.curves.breakpoints, key=lambda at: abs(at - points[f"cum_{main}"].iloc[-1]))
    reservoir = dataclasses.replace(_with_infill(fit, names, infill), produced=produced)
    end = pd.Timestamp(points["start"].iloc[-1]) + pd.Timedelta(days=points["days"].iloc[-1])
    first_year = min(end.year + (end.month > 6), 9000)

    start = fit.curves.breakpoints.index(produced)
    keys = {f"installed_{f}_capacity": _highest_rate(fit, start, f, uptime) for f in FLUIDS}
    keys |= {"producing": True, "debottlenecking": True, "abandonment_cost": REMOVAL}
    keys |= {"first_year": first_year, "years": _years_left(fit, start, uptime), "uptime": uptime}
    rate = with_unit(f"{fit.curves.potential[start]:,.0f}", RATE_LABELS[main])
    count = len(reservoir.wells_in_place)
    notes = [
        f"The field goes on from 1 January {first_year} with {significant(produced, 4)} MSm3 "
        f"produced, at the last quarter's running rate of {rate} and the last two years' uptime "
        f"of {100 * uptime:.0f} %.",
        f"Up to {infill} infill wells can be drilled (--infill). Each adds 1/{count} of the "
        f"potential of the {count} in place, and no reserves.",
        "Each installed capacity is a PLACEHOLDER: the highest rate seen"
        + ", and for water at least the last liquid rate" * (main == "oil")
        + ".",
    ]
    return Producing(reservoir, keys, notes)


def _with_infill(fit: Fit, names: list[str] | int, infill: int) -> Reservoir:
    count = names if isinstance(names, int) else len(names)
    factors = [(n + 1) / count for n in range(count + infill)]
    if isinstance(names, int):
        reservoir = Reservoir.by_count(fit.name, fit.curves, factors)
        return dataclasses.replace(reservoir, wells_in_place=reservoir.wells[:count])
    new = (f"Infill-{n + 1}" for n in range(count + infill))
    wells = (*names, *(name for name in new if name not in names))
    sets = tuple(WellSet(wells[:n], factors[n - 1]) for n in range(count, count + infill + 1))
    return Reservoir(fit.name, fit.curves, sets, wells_in_place=tuple(names))


def _highest_rate(fit: Fit, start: int, fluid: str, uptime: float) -> float | None:
    """On a producing day, in any interval of the history or as the forecast starts.

    An oil field gets room for as much water as it now has liquid, since the forecast holds that.
    """
    points, curves = fit.points, fit.curves
    if not curves.cumulative(fluid)[-1]:
        return None
    seen = ((points[fluid] / points["days"])[points["use"] == "fitted"]).max() / uptime
    ratio = np.diff(curves.cumulative(fluid)) / np.diff(curves.breakpoints)
    ratio += (fluid, fit.main_phase) == ("water", "oil")
    now = curves.potential[start] * RATE_UNITS[fit.main_phase] * ratio[start]
    return float(f"{max(seen, now) / RATE_UNITS[fluid]:.4g}")


def _years_left(fit: Fit, start: int, uptime: float) -> int:
    """The years in which the wells in place drain the curves."""
    points, potential = fit.curves.breakpoints, fit.curves.potential
    out = np.linspace(points[start], points[-1], 1001)
    daily = np.interp(out, points, potential) * RATE_UNITS[fit.main_phase] * uptime
    return min(math.ceil(np.trapezoid(1e6 / daily, out) / 365) + 1, LONGEST_YEARS)
