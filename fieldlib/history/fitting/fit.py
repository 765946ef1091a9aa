"""Curves from data: the potential and the other fluids against the main phase, with their error."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fieldlib.door import views
from fieldlib.errors import InputError, Problem, unknown
from fieldlib.field import Curves, make_curves
from fieldlib.field.breakpoints import place_breakpoints
from fieldlib.field.curves import COMPANION, MAIN_PHASES
from fieldlib.field.streams import RATE_UNITS
from fieldlib.history.fitting.rates import long_stops, running_rates
from fieldlib.history.fitting.trend import (
    NEAR_PEAK,
    dips,
    has_trend,
    local_line,
    plateau_end,
    unseen_error,
)
from fieldlib.history.history import History
from fieldlib.report import Report, Shown
from fieldlib.text import significant

ERROR = 0.02
BREAKPOINTS = 12
POOR_SCATTER = 0.15
HELD_SCATTER = 0.02  # a rate that is steadier than this is a plateau, and needs no trend
FEWEST_POINTS = 6
DENSE_POINTS = 201
RATE_FLOOR = 0.2  # a low rate's deviation is a share of this much of the peak, not of itself
TRACE = 1e-6  # gas or water below this share of the oil is a simulator's rounding
FLUID_SCALE = 0.25  # deviations in gas and water are a share of this much of their totals


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Shown):
    """Curves fitted to a history, and how far to trust them.

    ``points`` has a row for each interval: its ``start``, ``days`` and volumes (Sm3), the
    cumulatives at its end (MSm3), the observed ``rate`` (Sm3/d) at ``mid_oil``, and its ``use``:
    "fitted", "downtime" or "build-up". ``scatter`` is the mean distance of the fitted points
    from the potential, as a share of their mean. ``breakpoint_error`` is what the straight
    segments lose against the smoothed data. Up to ``lower_limit_until`` (MSm3) the potential
    is only a lower limit. ``faults`` says why the fit is poor, if it is.
    A fit along gas has its rates in 1000 Sm3/d, at ``mid_gas``.
    """

    name: str
    curves: Curves
    points: pd.DataFrame
    scatter: float
    breakpoint_error: float
    uptime: float
    lower_limit_until: float
    assumptions: tuple[str, ...]
    faults: tuple[str, ...]

    def report(self, units: str = "metric") -> Report:
        """How well the curves fit, and what was assumed."""
        return views.fit_report(self, units)

    @property
    def main_phase(self) -> str:
        """The fluid along which the curves run, ``oil`` or ``gas``."""
        return self.curves.main_phase

    @property
    def poor(self) -> bool:
        """Whether the curves should not be relied on."""
        return bool(self.faults)

    @property
    def verdict(self) -> str:
        """The quality of the fit, in one line."""
        figures = (
            f"scatter {100 * self.scatter:.1f} %, {len(self.curves.potential)} breakpoints "
            f"within {100 * self.breakpoint_error:.1f} % of the trend"
        )
        return f"POOR FIT: {'; '.join(self.faults)} ({figures})" if self.poor else figures

    @property
    def table(self) -> pd.DataFrame:
        """The breakpoints: cumulatives in MSm3, the potential in Sm3/d (gas in 1000 Sm3/d)."""
        return pd.DataFrame(dict(zip(columns(self.main_phase), as_rows(self.curves), strict=True)))

    def to_dict(self) -> dict[str, Any]:
        """Return all but the points, as plain data for JSON."""
        names = ("scatter", "breakpoint_error", "uptime", "lower_limit_until", "poor", "faults")
        return {name: getattr(self, name) for name in (*names, "assumptions")} | {
            "main_phase": self.main_phase,
            "curves": {name: getattr(self.curves, name) for name in columns(self.main_phase)},
        }


def columns(main: str) -> tuple[str, ...]:
    """The names of a fit's four curves, that along which they run first."""
    return f"cum_{main}", "potential", f"cum_{COMPANION[main]}", "cum_water"


def as_rows(curves: Curves) -> np.ndarray:
    """[column, breakpoint]: the curves in the order of `columns`."""
    return np.array([getattr(curves, name) for name in columns(curves.main_phase)])


def from_rows(rows: np.ndarray, main: str) -> Curves:
    """The reverse of `as_rows`."""
    return make_curves(**dict(zip(columns(main), rows.tolist(), strict=True)), main_phase=main)


def rounded_curves(rows: np.ndarray, main: str) -> Curves:
    """The same with seven digits, for tables that people read."""
    return from_rows(np.array([[float(f"{value:.7g}") for value in row] for row in rows]), main)


def fit_curves(
    history: History,
    *,
    error: float = ERROR,
    breakpoints: int = BREAKPOINTS,
    phase: str | None = None,
) -> Fit:
    """Fit the curves of all wells together, with the fewest breakpoints that meet ``error``.

    ``error`` is a root mean square over the three curves: of the potential as a share of its
    own value, and of gas and water as a share of a quarter of their totals. ``breakpoints`` is
    the most to use. The curves run along the ``phase``, by default the history's `main_phase`.
    """
    if (main := phase or history.main_phase) not in MAIN_PHASES:
        raise InputError(Problem(unknown("phase", main, MAIN_PHASES), place="--phase"))
    points = _points(history, main)
    fitted = points[points["use"] == "fitted"]
    x, rate = fitted[f"mid_{main}"].to_numpy(), fitted["rate"].to_numpy()
    total, built_up = points[f"cum_{main}"].iloc[-1], (points["use"] == "build-up").any()

    grid = np.linspace(0.0, total, DENSE_POINTS)
    trend = local_line(x, rate, grid, smooth="potential" not in points)
    trend = np.clip(trend, 0.5 * rate.min(), 1.5 * rate.max())
    if built_up:
        top = int(trend[grid >= x[0]].argmax() + (grid < x[0]).sum())
        trend[:top] = np.maximum(trend[:top], np.interp(x[0], grid, trend))
        trend[grid < x[0]] = np.interp(x[0], grid, trend)
    along, _, *others = columns(main)
    out = np.append(0.0, points[along])
    fluids = [np.interp(grid, out, np.append(0.0, points[name])) for name in others]
    dense = np.array([trend, *fluids])
    dense[1:, 0] = 0.0
    dense[1:] *= dense[1:, -1:] > TRACE * total / RATE_UNITS[main]
    scale = np.broadcast_to(FLUID_SCALE * dense[:, -1:], dense.shape).copy()
    scale[0] = np.maximum(trend, RATE_FLOOR * trend.max())
    placed = place_breakpoints(
        grid, dense, count=breakpoints, error=error, measure="rms", scale=scale
    )
    rows = np.vstack([grid, dense])[:, placed.indices]
    curves = rounded_curves(rows, main)

    off = np.abs(np.interp(x, curves.breakpoints, curves.potential) - rate).sum() / rate.sum()
    scatter = float(max(off, unseen_error(x, rate)))
    held = 0.0 if "potential" in points else plateau_end(grid, trend)
    fit = Fit(
        name=history.name,
        curves=curves,
        points=points,
        scatter=scatter,
        breakpoint_error=placed.error,
        uptime=uptime_of(points, main),
        lower_limit_until=float(max(held, x[0] if built_up else 0.0)),
        assumptions=(),
        faults=tuple(_faults(points, main, scatter, placed.error, error)),
    )
    return dataclasses.replace(fit, assumptions=tuple(_assumptions(fit, history, error)))


def fit_wells(history: History, phase: str, **options: Any) -> dict[str, Fit]:
    """Fit each producer's curves against its own cumulative ``phase``, the largest first."""
    wells = history.producers_of(phase)
    return {well: fit_curves(history.select(well), phase=phase, **options) for well in wells}


def _points(history: History, main: str) -> pd.DataFrame:
    if len(history.fields) > 1:
        cause = f"it holds {len(history.fields)} fields, and curves are fitted to one (--select)"
        raise InputError(Problem(cause, history.file))
    if not (getattr(history.total, main) or 0.0) > 0:
        raise InputError(Problem(f"{history.name} has no {main} to fit curves to", history.file))
    points = running_rates(history, main)
    for fluid in ("oil", "gas", "water"):
        # A negative correction takes back what was booked before it.
        running = points[fluid].cumsum().to_numpy() if fluid in points else np.zeros(len(points))
        points[f"cum_{fluid}"] = np.minimum.accumulate(running[::-1])[::-1].clip(0) / 1e6
    flowed = np.diff(points[f"cum_{main}"], prepend=0.0) - points["timeless"] / 1e6
    points[f"mid_{main}"] = points[f"cum_{main}"] - flowed.clip(lower=0) / 2
    if not (points["rate"] > 0).any():
        points["rate"] = (points[main] / points["days"] / RATE_UNITS[main]).clip(lower=0)
    points["running"] = points["rate"]
    if "potential" in points and ((points["potential"] > 0) & (points["rate"] > 0)).any():
        points["rate"] = points["potential"].where(points["rate"] > 0, 0.0)
    else:
        points = points.drop(columns="potential", errors="ignore")

    rate, use = points["rate"].to_numpy(), np.full(len(points), "downtime", dtype=object)
    flowing = np.flatnonzero(rate > 0)
    steady = flowing if "potential" in points else flowing[~dips(rate[flowing])]
    level = pd.Series(rate[steady]).rolling(3, center=True).median().fillna(pd.Series(rate[steady]))
    first = steady[int((level >= NEAR_PEAK * level.max()).to_numpy().argmax())]
    use[steady] = "fitted"
    if "potential" not in points:
        use[flowing[flowing < first]] = "build-up"
    return points.assign(use=use)


def uptime_of(points: pd.DataFrame, main: str) -> float:
    """What was produced, over what the running rates would have given without a stop."""
    fitted = (points["use"] == "fitted").to_numpy()
    counted = points[~long_stops(points, main) & (np.cumsum(fitted) > 0)]
    running = np.interp(counted.index, points.index[fitted], points["running"][fitted])
    possible = (running * counted["days"]).sum()
    produced = (counted[main] - counted["timeless"]).sum() / RATE_UNITS[main]
    return float(np.clip(produced / possible, 0.01, 1.0)) if possible else 1.0


def _faults(
    points: pd.DataFrame, main: str, scatter: float, reached: float, asked: float
) -> Iterator[str]:
    shares = points.groupby("use")[main].sum() / points[main].sum()
    if scatter > POOR_SCATTER:
        yield f"the rates scatter by more than {100 * POOR_SCATTER:.0f} %"
    if (count := (points["use"] == "fitted").sum()) < FEWEST_POINTS:
        yield f"it rests on {count} of the {FEWEST_POINTS} or more points that it needs"
    rates = points["rate"][points["rate"] > 0].to_numpy()
    if count >= FEWEST_POINTS and scatter > HELD_SCATTER and not has_trend(rates):
        yield "the rates show no trend that noise would not give"
    if (share := shares.get("fitted", 0.0)) < 0.5:
        yield f"the fitted points cover only {100 * share:.0f} % of the {main}"
    if reached > max(asked, POOR_SCATTER / 2):
        yield "there are too few breakpoints to follow the trend"


def _assumptions(fit: Fit, history: History, error: float) -> Iterator[str]:
    points, potential = fit.points, np.array(fit.curves.potential)
    main, out = fit.main_phase, points[f"cum_{fit.main_phase}"]
    if main == "gas":
        yield "The curves run along the gas, and the oil is its condensate."
    elif points["cum_gas"].iloc[-1] / RATE_UNITS["gas"] > out.iloc[-1]:
        yield "Gas is most of the oil equivalents. If this is a gas field, give --phase gas."
    if "potential" in points:
        times = np.median((points["rate"] / points["running"])[points["use"] == "fitted"])
        yield (
            f"The potential is the file's own, dips included: typically {times:.3g} times the rate."
        )
        if times > 5:
            yield "So high a potential may ignore tubing and plant; consider a max_oil_rate."
    elif "days_on" in history.field_periods:
        yield f"The potential is the sum of each well's {main} over its time on stream."
    else:
        yield (
            f"The file has no time on stream, so a period with {main} counts as running throughout."
        )
    counted = ~long_stops(points, main)
    stops = ((points["use"] == "downtime") & counted).sum()
    dropped = "stops" if "potential" in points else "stops and dips below the trend"
    yield (
        f"Downtime is not decline: {dropped} ({stops} of {counted.sum()} intervals) are left out "
        f"of the potential. They count in the uptime of {100 * fit.uptime:.0f} %; stops of over a "
        "year do not."
    )
    if (earlier := points["timeless"].iloc[0] / 1e6) > 0.01 * out.iloc[-1]:
        first = significant(earlier)
        yield f"The first {first} MSm3 came before the data, so the curves there are a guess."
    if fit.lower_limit_until > 0:
        yield (
            f"Up to {significant(fit.lower_limit_until)} MSm3 the rate was building up or on a "
            "plateau, which is taken to be held by drilling or by the plant. The potential there "
            "is only a lower limit."
        )
    yield (
        f"The curves end at the {significant(out.iloc[-1], 4)} MSm3 produced, with the "
        f"potential at {100 * potential[-1] / potential.max():.0f} % of its peak."
    )
    for fluid in (COMPANION[main], "water"):
        dry = out[points[f"cum_{fluid}"] <= 1e-4 * points[f"cum_{fluid}"].max()].max()
        if fluid not in points:
            yield f"No {fluid} was read, so the curves have none."
        elif dry > 0.01 * out.max():
            yield (
                f"The file shows next to no {fluid} with the first {significant(dry)} MSm3 of "
                f"{main}. If that is a gap in the records, the curve is too low."
            )
    if fit.breakpoint_error > error + 1e-9:
        yield f"The error of {100 * error:g} % that was asked for needs more breakpoints."
