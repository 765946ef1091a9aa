"""From fitted curves to a field that can be planned, and to its folder."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fieldlib.errors import InputError, Problem
from fieldlib.field import Assumptions, Field, Reservoir, WellCurve, WellSet
from fieldlib.field.limits import MAX_WELLS, MAX_YEARS
from fieldlib.history import display, forecast
from fieldlib.history.fitting.fit import BREAKPOINTS, ERROR, Fit, fit_curves, fit_wells
from fieldlib.history.fitting.folder import save_folder
from fieldlib.history.fitting.rates import long_stops
from fieldlib.history.history import History

# Round figures in millions of USD, of the size of a small North Sea project. None is measured.
PLACEHOLDERS = {
    "well_cost": 50.0,
    "well_opex": 1.0,
    "capex_fixed": 200.0,
    "capex_oil": 0.04,
    "capex_water": 0.005,
    "capex_gas": 0.02,
    "opex_fixed": 40.0,
    "opex_oil": 0.002,
    "opex_water": 0.0005,
    "opex_gas": 0.001,
}
WELL_RATE = 2500.0  # Sm3/d of peak potential for each well, where the history names none
MOST_GUESSED_WELLS = 12
FEWEST_YEARS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Derived:
    """A ``field`` made from a history, the ``fit`` of its reservoir and that of each well."""

    field: Field
    fit: Fit
    wells: Mapping[str, Fit]
    assumptions: tuple[str, ...]

    def __repr__(self) -> str:
        lines = display.wrapped("", f"Curves of {self.fit.name}: {self.fit.verdict}")
        lines += display.section("Each well", (f"{w}: {f.verdict}" for w, f in self.wells.items()))
        return display.printable(lines + display.section("Assumptions", self.assumptions))

    def to_dict(self) -> dict[str, Any]:
        """Return the fits as plain data for JSON."""
        wells = {name: fit.to_dict() for name, fit in self.wells.items()}
        return self.fit.to_dict() | {"assumptions": self.assumptions, "wells": wells}

    def save(self, folder: str | os.PathLike[str], units: str = "metric") -> Path:
        """Write a new field folder, with the fit's figures and assumptions in ``fit/``."""
        return save_folder(
            Path(folder), self.field, self.fit, self.wells, repr(self), units, list(PLACEHOLDERS)
        )


def derive_field(
    history: History,
    *,
    wells: int | None = None,
    error: float = ERROR,
    breakpoints: int = BREAKPOINTS,
    extend: bool = False,
) -> Derived:
    """Fit a history and make a field of one reservoir from it, with placeholder costs.

    ``wells`` gives that many equal wells in place of the history's own. ``extend`` continues the
    curves past the last data along their decline. `fit_curves` explains the rest.
    """
    if wells is not None and not 1 <= wells <= MAX_WELLS:
        raise InputError(Problem(f"must be from 1 to {MAX_WELLS}, not {wells}", place="--wells"))
    fit = fit_curves(history, error=error, breakpoints=breakpoints)
    fit = forecast.extend(fit) if extend else fit
    own = history.producers if history.level == "well" and wells is None else []
    if len(own) > MAX_WELLS:
        cause = f"it has {len(own):,} producers, and a reservoir can have {MAX_WELLS}"
        raise InputError(Problem(f"{cause}; give --wells N for equal wells", history.file))
    fits = fit_wells(history, error=error, breakpoints=breakpoints) if own else {}
    if own:
        reservoir = _with_own_wells(history, fit, fits)
    else:
        guess = min(math.ceil(max(fit.curves.potential) / WELL_RATE), MOST_GUESSED_WELLS)
        count = wells or guess
        reservoir = Reservoir.by_count(fit.name, fit.curves, np.arange(1, count + 1) / count)  # type: ignore[arg-type]
    producing = fit.points[~long_stops(fit.points)]
    assumptions = Assumptions(
        first_year=min(pd.Timestamp(producing["start"].iloc[0]).year, 9000),
        years=_horizon(reservoir, fit.uptime),
        uptime=round(fit.uptime, 3),
        decline="within_year",
        abandonment=True,
        **PLACEHOLDERS,  # type: ignore[arg-type]
    )
    marks = "POOR FIT, placeholder costs" if fit.poor else "placeholder costs"
    credit = f"Curves fitted to {Path(history.file).name}"
    field = Field(f"{fit.name} ({marks})", (reservoir,), assumptions, credit=credit)
    said = _assumptions(reservoir, bool(own), guessed=wells is None)
    return Derived(field, fit, fits, (*fit.assumptions, *said))


def _horizon(reservoir: Reservoir, uptime: float) -> int:
    """Return the years in which even one well drains the curves, so that no plan is cut short."""
    oil = np.linspace(0.0, reservoir.curves.cum_oil[-1], 1001)
    potential = np.interp(oil, reservoir.curves.cum_oil, reservoir.curves.potential)
    share = min(well_set.factor for well_set in reservoir.well_sets if well_set.factor > 0)
    years = np.trapezoid(1e6 / (share * uptime * potential), oil) / 365
    return int(np.clip(np.ceil(1.1 * years) + 1, FEWEST_YEARS, MAX_YEARS))


def _with_own_wells(history: History, fit: Fit, fits: Mapping[str, Fit]) -> Reservoir:
    """Offer the largest well, the two largest and so on, each with its share of the oil."""
    names = tuple(fits)
    oil = np.cumsum([history.wells[name].oil or 0.0 for name in names])
    sets = tuple(WellSet(names[: n + 1], round(oil[n] / oil[-1], 6)) for n in range(len(names)))
    curves = tuple(
        WellCurve(name, own.curves.cum_oil, own.curves.cum_gas, own.curves.cum_water)
        for name, own in fits.items()
    )
    return Reservoir(fit.name, fit.curves, sets, well_curves=curves)


def _assumptions(reservoir: Reservoir, own: bool, guessed: bool) -> Iterator[str]:
    if own:
        yield (
            "Each well gives the share of the potential that it had of the oil, and the largest "
            "are drilled first. That underrates a well that came late."
        )
    else:
        yield f"The potential is shared equally by {len(reservoir.wells)} wells." + guessed * (
            " That number is a PLACEHOLDER, since the history names none; --wells sets it."
        )
    yield "Fewer wells drain the same oil more slowly. Injectors are not counted."
    yield (
        "All costs are PLACEHOLDERS, and the oil price and discount rate are defaults. The NPV "
        "means nothing until you put your own into field.toml."
    )
