"""Past the data: continue a fit along its decline, and test that on years already known."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fieldlib.door import views
from fieldlib.errors import InputError, Problem
from fieldlib.field.breakpoints import place_breakpoints
from fieldlib.field.curves import COMPANION
from fieldlib.field.streams import RATE_UNITS
from fieldlib.history.fitting.fit import (
    BREAKPOINTS,
    ERROR,
    FEWEST_POINTS,
    Fit,
    as_rows,
    fit_curves,
    from_rows,
)
from fieldlib.history.fitting.rates import LAST_STOP, LONGEST_STOP
from fieldlib.history.history import DAY, History, Volumes
from fieldlib.report import Report, Shown
from fieldlib.text import significant

LAST_RATE = 0.05  # the share of the peak at which continued curves end
LONGEST_YEARS = 50
FIRST_FALL = 0.95  # the share of the rate that is left at the first new breakpoint


@dataclass(frozen=True)
class Decline:
    """Arps's decline from the end of the data: rate(t) = rate / (1 + b d t)^(1/b).

    ``rate`` is in Sm3/d and ``d`` is a share for each running day. The gas-oil ratio stays at
    that of the last year. The water starts at the last quarter's ratio, and the ``liquid`` rate
    stays, so water takes the place of the oil. With next to no water, the ratio stays instead.
    Along gas the rate is in 1000 Sm3/d, ``gas_ratio`` is the condensate for each Sm3 of gas, and
    the water's ratio to the gas stays.
    """

    rate: float
    d: float
    b: float
    gas_ratio: float
    water_ratio: float
    liquid: float
    main_phase: str = "oil"

    def after(self, days: np.ndarray) -> dict[str, np.ndarray]:
        """Return the rate after so many running days, and the Sm3 produced in them."""
        left = (1 + self.b * self.d * days) ** (-1 / self.b)
        main = self.main_phase
        out = RATE_UNITS[main] * self.rate / ((1 - self.b) * self.d) * (1 - left ** (1 - self.b))
        water = self.water_ratio * out
        if main == "oil" and self.water_ratio > 0.05:
            water = self.liquid * days - out
        companion = self.gas_ratio * out
        return {"rate": self.rate * left, main: out, COMPANION[main]: companion, "water": water}


@dataclass(frozen=True, eq=False, repr=False)
class Hindcast(Shown):
    """A prediction from the years up to ``until``, beside what then happened.

    ``years`` has the actual Sm3 of each fluid in every year, and ``predicted_oil`` and so on in
    the later ones. ``errors`` has a row for each fluid: the actual and predicted sums, the
    ``total_error`` as a share of the actual sum, and the ``yearly_error``, in which years too
    high and too low do not cancel.
    """

    until: int
    fit: Fit
    decline: Decline
    years: pd.DataFrame
    errors: pd.DataFrame

    def report(self, units: str = "metric") -> Report:
        """The prediction against what was produced."""
        return views.hindcast_report(self, units)


def fit_decline(fit: Fit) -> Decline:
    """Fit Arps's decline to the points after the plateau, by least squares on the log rate."""
    from scipy.optimize import least_squares

    points, main = fit.points, fit.main_phase
    falling = points[(points["use"] == "fitted") & (points[f"mid_{main}"] >= fit.lower_limit_until)]
    to_go = (
        (fit.curves.breakpoints[-1] - falling[f"mid_{main}"].to_numpy()) * 1e6 / RATE_UNITS[main]
    )
    logs = np.log(falling["rate"].to_numpy())
    if len(logs) < FEWEST_POINTS or np.polyfit(to_go, logs, 1)[0] * to_go[0] < 0.1:
        cause = f"{fit.name} shows no decline to continue: that takes {FEWEST_POINTS} points "
        raise InputError(cause + "after the plateau, and a fall of a tenth")

    def misses(guess: np.ndarray) -> np.ndarray:
        level, steep, b = guess
        return level + np.log1p((1 - b) * steep * to_go / to_go[0]) / (1 - b) - logs

    bounds = ([-np.inf, 1e-6, 1e-6], [np.inf, np.inf, 0.999])
    best = least_squares(misses, [logs[-1], 1.0, 0.5], bounds=bounds, loss="soft_l1", f_scale=0.1)
    rate, b = float(np.exp(best.x[0])), float(best.x[2])
    companion = _last_ratio(falling, COMPANION[main], main, LONGEST_STOP)
    water = _last_ratio(falling, "water", main, LAST_STOP)
    d = float(best.x[1] * rate / to_go[0])
    return Decline(rate, d, b, companion, water, rate * (1 + water), main)


def last_points(points: pd.DataFrame, days: float) -> pd.DataFrame:
    """The points that cover the last so many days."""
    return points[points["days"][::-1].cumsum()[::-1] - points["days"] < days - 3]


def _last_ratio(points: pd.DataFrame, fluid: str, main: str, days: float) -> float:
    """Return a fluid's ratio to the main phase in the last so many days."""
    recent = last_points(points, days)
    return max(float(recent[fluid].sum() / recent[main].sum()), 0.0) if fluid in recent else 0.0


def extend(fit: Fit, from_last_rate: bool = False) -> Fit:
    """Continue the curves along the decline, to a twentieth of the peak or for 50 years.

    With ``from_last_rate`` they start at the last quarter's rate in place of the trend's, and run
    to a twentieth of that.
    """
    decline, old = fit_decline(fit), as_rows(fit.curves)
    main, peak = fit.main_phase, old[1].max()
    if from_last_rate:
        recent = last_points(fit.points[fit.points["use"] == "fitted"], LAST_STOP)
        peak = old[1, -1] = float(np.average(recent["running"], weights=recent["days"]))
        decline = dataclasses.replace(decline, rate=peak, liquid=peak * (1 + decline.water_ratio))
    later = decline.after(np.append(0.0, np.geomspace(1, 365 * LONGEST_YEARS, 200)))
    alive = later["rate"] >= LAST_RATE * peak
    if alive.sum() < 2:
        note = "The curves are not continued: the rate is already at a twentieth of its peak."
        return dataclasses.replace(fit, assumptions=(*fit.assumptions, note))
    new = np.array([later[key][alive] for key in (main, "rate", COMPANION[main], "water")])
    # The first segment is short, so that it starts at the last water cut and not at a later mean.
    first = int(np.argmax(new[1] < FIRST_FALL * new[1, 0])) or len(new[1]) - 1
    rest, new = new[:, first:], new[:, first : first + 1]
    if from_last_rate:  # one for each further fall, so that the water rises in small steps
        falls = np.floor(np.log(rest[1] / peak) / np.log(FIRST_FALL))
        new = rest[:, np.unique([*np.unique(falls, return_index=True)[1], len(falls) - 1])]
    elif rest.shape[1] > 1:
        new = rest[:, place_breakpoints(rest[0], rest[1:], count=6, error=ERROR / 2).indices]
    new[[0, 2, 3]] = old[[0, 2, 3], -1:] + new[[0, 2, 3]] / 1e6
    note = (
        f"Beyond that they are a forecast, to {significant(new[0, -1], 4)} MSm3: Arps's "
        f"decline with b = {decline.b:.2f}, from the last gas-oil ratio and water cut."
    )
    curves = from_rows(np.hstack([old, new]), main)
    return dataclasses.replace(fit, curves=curves, assumptions=(*fit.assumptions, note))


def hindcast(
    history: History,
    until: int,
    *,
    error: float = ERROR,
    breakpoints: int = BREAKPOINTS,
    phase: str | None = None,
) -> Hindcast:
    """Fit the years up to and with ``until``, and predict the rest from nothing else.

    The prediction keeps the early years' uptime, and runs until the last oil of the history.
    """
    early = history.until(until)
    fit = fit_curves(early, error=error, breakpoints=breakpoints, phase=phase)
    periods = history.field_periods
    stop = periods["end"][periods[fit.main_phase] > 0].to_numpy().max()
    begin = early.field_periods["end"].to_numpy().max()
    years = history.years.copy()
    later = years.index[years.index > until]
    if stop <= begin or later.empty:
        raise InputError(
            Problem(f"there is no {fit.main_phase} after {until} to predict", history.file)
        )
    decline = fit_decline(fit)
    edges = (np.append(later, later[-1] + 1) - 1970).astype("datetime64[Y]")
    days = (np.minimum(edges.astype("datetime64[s]"), stop) - begin) / DAY
    predicted = decline.after(fit.uptime * days)
    for fluid in history.years:
        years[f"predicted_{fluid}"] = pd.Series(np.diff(predicted[str(fluid)]), index=later)
    return Hindcast(until, fit, decline, years, hindcast_errors(years))


def hindcast_errors(years: pd.DataFrame) -> pd.DataFrame:
    """Return the ``errors`` of a `Hindcast` from its ``years``."""
    later, errors = years.dropna(subset=years.filter(like="predicted_").columns), {}
    for fluid in (fluid for fluid in Volumes._fields if fluid in years):
        actual, guess = later[fluid], later[f"predicted_{fluid}"]
        size = actual.sum() or np.nan
        errors[fluid] = {
            "actual": actual.sum(),
            "predicted": guess.sum(),
            "total_error": guess.sum() / size - 1,
            "yearly_error": (actual - guess).abs().sum() / size,
        }
    return pd.DataFrame(errors).T
