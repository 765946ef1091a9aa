"""Past the data: continue a fit along its decline, and test that on years already known."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fieldlib.errors import InputError, Problem
from fieldlib.field import Curves
from fieldlib.field.breakpoints import place_breakpoints
from fieldlib.history.fitting.fit import BREAKPOINTS, ERROR, FEWEST_POINTS, Fit, fit_curves
from fieldlib.history.fitting.rates import LAST_STOP, LONGEST_STOP
from fieldlib.history.history import DAY, History, Volumes

LAST_RATE = 0.05  # the share of the peak at which continued curves end
LONGEST_YEARS = 50
FIRST_FALL = 0.95  # the share of the rate that is left at the first new breakpoint


@dataclass(frozen=True)
class Decline:
    """Arps's decline from the end of the data: rate(t) = rate / (1 + b d t)^(1/b).

    ``rate`` is in Sm3/d and ``d`` is a share for each running day. The gas-oil ratio stays at
    that of the last year. The water starts at the last quarter's ratio, and the ``liquid`` rate
    stays, so water takes the place of the oil. With next to no water, the ratio stays instead.
    """

    rate: float
    d: float
    b: float
    gas_ratio: float
    water_ratio: float
    liquid: float

    def after(self, days: np.ndarray) -> dict[str, np.ndarray]:
        """Return the rate after so many running days, and the Sm3 produced in them."""
        left = (1 + self.b * self.d * days) ** (-1 / self.b)
        oil = self.rate / ((1 - self.b) * self.d) * (1 - left ** (1 - self.b))
        water = self.water_ratio * oil
        if self.water_ratio > 0.05:
            water = self.liquid * days - oil
        return {"rate": self.rate * left, "oil": oil, "gas": self.gas_ratio * oil, "water": water}


@dataclass(frozen=True, eq=False)
class Hindcast:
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


def fit_decline(fit: Fit) -> Decline:
    """Fit Arps's decline to the points after the plateau, by least squares on the log rate."""
    from scipy.optimize import least_squares

    points = fit.points
    falling = points[(points["use"] == "fitted") & (points["mid_oil"] >= fit.lower_limit_until)]
    to_go = 1e6 * (fit.curves.cum_oil[-1] - falling["mid_oil"].to_numpy())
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
    gas, water = _last_ratio(falling, "gas", LONGEST_STOP), _last_ratio(falling, "water", LAST_STOP)
    liquid = rate * (1 + water)
    return Decline(rate, float(best.x[1] * rate / to_go[0]), b, gas, water, liquid)


def _last_ratio(points: pd.DataFrame, fluid: str, days: float) -> float:
    """Return a fluid's ratio to the oil in the points that cover the last so many days."""
    recent = points[points["days"][::-1].cumsum()[::-1] - points["days"] < days - 3]
    return max(float(recent[fluid].sum() / recent["oil"].sum()), 0.0) if fluid in recent else 0.0


def extend(fit: Fit) -> Fit:
    """Continue the curves along the decline, to a twentieth of the peak or for 50 years."""
    decline, old = fit_decline(fit), np.array(dataclasses.astuple(fit.curves))
    later = decline.after(np.append(0.0, np.geomspace(1, 365 * LONGEST_YEARS, 200)))
    alive = later["rate"] >= LAST_RATE * old[1].max()
    if alive.sum() < 2:
        said = "The curves are not continued: the rate is already at a twentieth of its peak."
        return dataclasses.replace(fit, assumptions=(*fit.assumptions, said))
    new = np.array([later[key][alive] for key in ("oil", "rate", "gas", "water")])
    # The first segment is short, so that it starts at the last water cut and not at a later mean.
    first = int(np.argmax(new[1] < FIRST_FALL * new[1, 0])) or len(new[1]) - 1
    rest, new = new[:, first:], new[:, first : first + 1]
    if rest.shape[1] > 1:
        new = rest[:, place_breakpoints(rest[0], rest[1:], count=6, error=ERROR / 2).indices]
    new[[0, 2, 3]] = old[[0, 2, 3], -1:] + new[[0, 2, 3]] / 1e6
    said = (
        f"Beyond that they are a forecast, to {new[0, -1]:.4g} MSm3: Arps's decline with "
        f"b = {decline.b:.2f}, from the last gas-oil ratio and water cut."
    )
    curves = Curves(*map(tuple, np.hstack([old, new])))
    return dataclasses.replace(fit, curves=curves, assumptions=(*fit.assumptions, said))


def hindcast(
    history: History, until: int, *, error: float = ERROR, breakpoints: int = BREAKPOINTS
) -> Hindcast:
    """Fit the years up to and with ``until``, and predict the rest from nothing else.

    The prediction keeps the early years' uptime, and runs until the last oil of the history.
    """
    early = history.until(until)
    fit = fit_curves(early, error=error, breakpoints=breakpoints)
    periods = history.field_periods
    stop = periods["end"][periods["oil"] > 0].to_numpy().max()
    begin = early.field_periods["end"].to_numpy().max()
    years = history.years.copy()
    later = years.index[years.index > until]
    if stop <= begin or later.empty:
        raise InputError(Problem(f"there is no oil after {until} to predict", history.file))
    decline = fit_decline(fit)
    edges = (np.append(later, later[-1] + 1) - 1970).astype("datetime64[Y]")
    days = (np.minimum(edges.astype("datetime64[s]"), stop) - begin) / DAY
    predicted = decline.after(fit.uptime * days)
    for fluid in history.years:
        years[f"predicted_{fluid}"] = pd.Series(np.diff(predicted[str(fluid)]), index=later)
    return Hindcast(until, fit, decline, years, hindcast_errors(years))


def hindcast_errors(years: pd.DataFrame) -> pd.DataFrame:
    """Return the ``errors`` of a `Hindcast` from its ``years``."""
    later, errors = years[years["predicted_oil"].notna()], {}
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
