"""From fitted curves to a field that can be planned, and to its folder."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fieldlib.door import views
from fieldlib.errors import InputError, Problem, refuse
from fieldlib.field import Curves, Field, Reservoir, WellCurve, WellSet
from fieldlib.field.limits import MAX_WELLS, MAX_YEARS
from fieldlib.field.reservoir import RESERVOIR_SPECS, equal_shares
from fieldlib.field.streams import RATE_LABELS, RATE_UNITS
from fieldlib.history import forecast
from fieldlib.history.fitting.fit import BREAKPOINTS, ERROR, Fit, fit_curves, fit_wells
from fieldlib.history.fitting.producing import INFILL_WELLS, producing_field, wells_at_work
from fieldlib.history.fitting.rates import long_stops
from fieldlib.history.fitting.recovery import with_recovery, without_rises
from fieldlib.history.history import History
from fieldlib.history.readers.summary_files import is_summary
from fieldlib.io.sodir import WELL_RATE, cost_basis, starting_costs
from fieldlib.io.starting import USUAL, starting_field
from fieldlib.report import Report, Shown
from fieldlib.text import significant, with_unit

MOST_GUESSED_WELLS = 12
FEWEST_YEARS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Derived(Shown):
    """A ``field`` made from a history, the ``fit`` of its reservoir and that of each well."""

    field: Field
    fit: Fit
    wells: Mapping[str, Fit]
    assumptions: tuple[str, ...]

    def report(self, units: str = "metric") -> Report:
        """The fits of the reservoir and of each well, and what was assumed."""
        return views.derived_report(self, units)

    def to_dict(self) -> dict[str, Any]:
        """Return the fits as plain data for JSON."""
        wells = {name: fit.to_dict() for name, fit in self.wells.items()}
        return self.fit.to_dict() | {"assumptions": self.assumptions, "wells": wells}

    def save(self, folder: str | os.PathLike[str], units: str = "metric") -> Path:
        """Write a new field folder, with the fit's report in ``fit/``."""
        return views.save_derived(self, folder, units)


def derive_field(
    history: History,
    *,
    wells: int | None = None,
    error: float = ERROR,
    breakpoints: int = BREAKPOINTS,
    extend: bool = False,
    phase: str | None = None,
    volume: float | None = None,
    well_rate: float | None = None,
    producing: bool = False,
    infill: int | None = None,
    one_well_recovery: float = Reservoir.one_well_recovery,
) -> Derived:
    """Fit a history and make a field of one reservoir from it, with placeholder costs.

    ``wells`` gives that many equal wells in place of the history's own. ``extend`` continues the
    curves past the last data along their decline. With a ``volume`` (MSm3) or a ``well_rate``
    (Sm3/d, gas in 1000 Sm3/d) of the main phase, the history is an analogue for a new reservoir.
    A ``producing`` field goes on from the end of the data, and may drill ``infill`` more wells.
    ``one_well_recovery`` is as for a reservoir from volumes; with 1, wells only add speed.
    `fit_curves` explains the rest.
    """
    if wells is not None and not 1 <= wells <= MAX_WELLS:
        raise InputError(Problem(f"must be from 1 to {MAX_WELLS}, not {wells}", place="--wells"))
    scales = {k: v for k, v in (("--volume", volume), ("--well-rate", well_rate)) if v is not None}
    refuse(
        Problem(f"must be above zero, not {value:g}", place=option)
        for option, value in scales.items()
        if not 0 < value < math.inf
    )
    producing = producing or infill is not None
    if producing and scales:
        raise InputError(
            f"{next(iter(scales))} makes a new field, so --producing cannot go with it"
        )
    if infill is not None and not 0 <= infill < MAX_WELLS:
        cause = f"must be from 0 to {MAX_WELLS - 1}, not {infill}"
        raise InputError(Problem(cause, place="--infill"))
    try:
        RESERVOIR_SPECS["one_well_recovery"].read(one_well_recovery)
    except ValueError as fault:
        raise InputError(Problem(str(fault), place="--one-well-recovery")) from None
    fit = fit_curves(history, error=error, breakpoints=breakpoints, phase=phase)
    fit = forecast.extend(fit, from_last_rate=producing) if extend or producing else fit
    main = fit.main_phase
    producers = history.producers_of(main) if history.level == "well" else {}
    own = producers if wells is None and not scales else {}
    if len(own) > MAX_WELLS:
        cause = f"it has {len(own):,} producers, and a reservoir can have {MAX_WELLS}"
        raise InputError(Problem(f"{cause}; give --wells N for equal wells", history.file))
    fits = fit_wells(history, main, error=error, breakpoints=breakpoints) if own else {}
    guess = min(math.ceil(max(fit.curves.potential) / WELL_RATE), MOST_GUESSED_WELLS)
    count = wells or guess
    equally = f"The potential is shared equally by {count} wells." + (wells is None) * (
        " That number is a PLACEHOLDER, since the history names none; --wells sets it."
    )
    start = pd.Timestamp(fit.points["start"][~long_stops(fit.points, main)].iloc[0])
    keys: dict[str, Any] = {"first_year": min(start.year, 9000), "uptime": round(fit.uptime, 3)}
    if producing:
        names = wells_at_work(history, main) if own else count
        reservoir, keys, notes = producing_field(
            fit, names, INFILL_WELLS if infill is None else infill
        )
        notes += [] if own else [equally]
    elif scales:
        well_rate = well_rate or fit.curves.potential[0] / (len(producers) or guess)
        reservoir, notes = _analogue(fit, volume or fit.curves.breakpoints[-1], well_rate, wells)
        del keys["first_year"]
    elif own:
        reservoir, notes = _with_own_wells(own, fit, fits)
    else:
        reservoir, notes = _with_equal_wells(fit.name, fit.curves, count), [equally]
    if not producing:
        reservoir, more = _for_fewer_wells(reservoir, fit, one_well_recovery)
        notes += more
    guessed = {key: keys.pop(key) for key in list(keys) if key.startswith("installed_")}
    if not producing:  # small wells are cheap ones, or they would lie far above the cost line
        share = max(reservoir.curves.potential) / len(reservoir.wells) / WELL_RATE
        guessed["well_cost"] = float(f"{starting_costs()['well_cost'] * min(share, 1):.2g}")
    if main == "oil" and not producing:  # a history does not tell whether injection upheld it
        guessed["injector_ratio"] = USUAL["injector_ratio"]
    field = starting_field(
        reservoir.name + " (POOR FIT)" * fit.poor,
        reservoir,
        {"years": _horizon(reservoir, fit.uptime)} | keys,
        guessed,
        f"Curves fitted to {Path(history.file).name}",
    )
    return Derived(field, fit, fits, (*fit.assumptions, *notes, *_assumptions(history, main)))


def _for_fewer_wells(
    reservoir: Reservoir, fit: Fit, one_well_recovery: float
) -> tuple[Reservoir, list[str]]:
    """Take out of the curves what a plan would get without drilling the wells for it."""
    notes, main, before = [], fit.main_phase, reservoir.curves
    if "potential" not in fit.points and (np.diff(before.potential) > 0).any():
        reservoir = dataclasses.replace(reservoir, curves=without_rises(before))
        notes.append(
            "The potential rises after a dip, as with a new well. In the field that is levelled, "
            "so that it never rises and the curves take as long to drain."
        )
    reservoir = with_recovery(reservoir, one_well_recovery)
    if reservoir.set_curves:
        share = reservoir.set_curves[0].curves.breakpoints[-1] / before.breakpoints[-1]
        notes.append(
            f"Fewer wells recover less: the first alone gets {100 * share:.0f} % of the {main}. "
            f"That follows from a PLACEHOLDER, --one-well-recovery {one_well_recovery:g}."
        )
    elif len(reservoir.wells) > 1:
        notes.append(f"Fewer wells drain the same {main} more slowly.")
    return reservoir, notes


def _horizon(reservoir: Reservoir, uptime: float) -> int:
    """Return the years in which even the smallest set drains its curves, so as to cut no plan."""
    share = min(well_set.factor for well_set in reservoir.well_sets if well_set.factor > 0)
    curves = reservoir.curves
    if reservoir.set_curves:
        curves, share = reservoir.set_curves[0].curves, 1.0
    out = np.linspace(0.0, curves.breakpoints[-1], 1001)
    potential = np.interp(out, curves.breakpoints, curves.potential) * RATE_UNITS[curves.main_phase]
    years = np.trapezoid(1e6 / (share * uptime * potential), out) / 365
    return int(np.clip(np.ceil(1.1 * years) + 1, FEWEST_YEARS, MAX_YEARS))


def _with_equal_wells(name: str, curves: Curves, count: int) -> Reservoir:
    return Reservoir.by_count(name, curves, equal_shares(count))


def _with_own_wells(
    produced: Mapping[str, float], fit: Fit, fits: Mapping[str, Fit]
) -> tuple[Reservoir, list[str]]:
    """Offer the largest well, the two largest and so on, each with its share of what came out."""
    names, out = tuple(produced), np.cumsum(list(produced.values()))
    sets = tuple(WellSet(names[: n + 1], round(out[n] / out[-1], 6)) for n in range(len(names)))
    curves = tuple(
        WellCurve(name, own.curves.cum_oil, own.curves.cum_gas, own.curves.cum_water)
        for name, own in fits.items()
        if fit.main_phase == "oil"
    )
    note = (
        f"Each well gives the share of the potential that it had of the {fit.main_phase}, and the "
        "largest are drilled first. That underrates a well that came late."
    )
    return Reservoir(fit.name, fit.curves, sets, well_curves=curves), [note]


def _analogue(
    fit: Fit, volume: float, well_rate: float, wells: int | None
) -> tuple[Reservoir, list[str]]:
    """The fit's shape with other reserves, and equal wells that each start at ``well_rate``.

    The plan may drill twice as many as would drain the reserves at the analogue's own pace.
    """
    curves, main = fit.curves, fit.main_phase
    size = volume / curves.breakpoints[-1]
    count = wells or min(2 * math.ceil(size * curves.potential[0] / well_rate), MAX_WELLS)
    scaled = curves.scaled(size, count * well_rate / curves.potential[0], size)
    note = (
        f"As an analogue, all volumes are multiplied by {size:.3g}, to {significant(volume)} "
        f"MSm3 of {main}. Up to {count} equal wells can be drilled (--wells), and each starts at "
        f"{with_unit(f'{well_rate:,.0f}', RATE_LABELS[main])}. The first year is a default."
    )
    return _with_equal_wells(f"Like {fit.name}", scaled, count), [note]


def _assumptions(history: History, main: str) -> Iterator[str]:
    if is_summary(Path(history.file)) and main == "oil":
        yield (
            "The wells' factors are a guess: one run cannot show how wells take oil from one "
            "another. `fieldlib simulate DECK` replaces them with a run of each well set."
        )
    yield "The prices, the costs and the rig are PLACEHOLDERS. Put your own into field.toml."
    yield cost_basis()
