"""A reservoir's extreme curves, found once and then stored."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import os
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fieldlib.door import views
from fieldlib.errors import AuditError, InputError, Problem, unknown
from fieldlib.field import Curves, Field, Reservoir, make_curves
from fieldlib.field.streams import INJECTED
from fieldlib.field.uncertainty import EXTREMES, curves_name
from fieldlib.progress import tell
from fieldlib.report import Report, Shown
from fieldlib.studies.store import DAMAGE, Store, digest, report_damage

CACHE_VARIABLE = "FIELDLIB_CACHE"
GAP = 1e-6
TIME_LIMIT = 120.0
_NUMBERS = ("bound", "seconds", "time_limit")


@dataclass(frozen=True, eq=False, repr=False)
class Extreme(Shown):
    """One reservoir's oil shared among its wells, by [target, well]. Making one audits it.

    No sharing has an `objective` beyond ``bound``. ``tied`` says that other sharings reach the
    same objective, so that the tie-break decided. ``time_limit`` is what the search was given.
    """

    reservoir: Reservoir
    name: str
    oil: np.ndarray
    bound: float
    tied: bool = False
    seconds: float = 0.0
    time_limit: float = TIME_LIMIT

    def __post_init__(self) -> None:
        object.__setattr__(self, "oil", np.array(self.oil, dtype=float))
        ends = [well.cum_oil[-1] for well in self.reservoir.well_curves]
        slack = 1e-6 * self.targets[-1]
        if not (
            self.oil.shape == (len(self.targets), len(ends))
            and (np.abs(self.oil.sum(axis=1) - self.targets) <= slack).all()
            and (np.diff(self.oil, axis=0, prepend=0) >= -slack).all()
            and (self.oil[-1] <= np.add(ends, slack)).all()
            and self.gap >= -GAP
        ):
            raise AuditError(f"the {self.name} sharing of {self.reservoir.name} fails its audit")

    @property
    def targets(self) -> np.ndarray:
        """The reservoir's cumulative oil at each target."""
        return np.array(targets_of(self.reservoir))

    @property
    def gas(self) -> np.ndarray:
        """[target, well]: cumulative gas."""
        return self._along("cum_gas")

    @property
    def water(self) -> np.ndarray:
        """[target, well]: cumulative water."""
        return self._along("cum_water")

    @property
    def objective(self) -> float:
        """The sum over the targets of Gp / 1000 + Wp, or of the one term in the name."""
        return float(
            ("Gp" in self.name) * self.gas.sum() / 1e3 + ("Wp" in self.name) * self.water.sum()
        )

    @property
    def gap(self) -> float:
        """How far the bound lies beyond the objective, as a share of it."""
        short = (self.bound - self.objective) * (1 if self.name.startswith("Max") else -1)
        most = sum(w.cum_gas[-1] / 1e3 + w.cum_water[-1] for w in self.reservoir.well_curves)
        return short / max(self.objective, 0.01 * most * len(self.oil), 1e-12)

    @property
    def proven(self) -> bool:
        """Whether the gap is within `GAP`."""
        return self.gap <= GAP

    @property
    def curves(self) -> Curves:
        """The reservoir's curves, with gas and water interpolated at its own breakpoints.

        Past the last target they rise as the reservoir's own do, and they never fall. They keep
        seven digits, so that every machine gives a plan on them the same key.
        """
        base, fluids = self.reservoir.curves, []
        for own, wells in ((base.cum_gas, self.gas), (base.cum_water, self.water)):
            beyond = np.subtract(own, np.interp(self.targets[-1], base.cum_oil, own)).clip(min=0)
            values = np.interp(base.cum_oil, self.targets, wells.sum(axis=1)) + beyond
            fluids.append((0.0, *(float(f"{v:.7g}") for v in np.maximum.accumulate(values)[1:])))
        injected = (tuple(base.cumulative(stream.name)) for stream in INJECTED)
        return make_curves(base.cum_oil, base.potential, *fluids, *injected)

    def _along(self, fluid: str) -> np.ndarray:
        wells = zip(self.oil.T, self.reservoir.well_curves, strict=True)
        return np.array([np.interp(oil, w.cum_oil, getattr(w, fluid)) for oil, w in wells]).T

    def report(self, units: str = "metric") -> Report:
        """The objective with its proof, and the curves."""
        return views.extreme_report(self, units)


def with_curves(field: Field, name: str, progress: bool = False) -> Field:
    """Return the field on the extreme curves of this name; ``base`` changes nothing.

    A reservoir without well curves keeps its own.
    """
    if (name := curves_name(name)) == "base":
        return field
    reservoirs = [reservoir for reservoir in field.reservoirs if reservoir.well_curves]
    if not reservoirs:
        raise InputError(f"the {name} curves are made from well_curves.csv, which the field lacks")
    return field.with_curves({r.name: extreme(r, name, progress).curves for r in reservoirs}, name)


def extreme(
    reservoir: Reservoir, name: str, progress: bool = False, *, time_limit: float = TIME_LIMIT
) -> Extreme:
    """Solve the second MILP, or find it in the cache. It warns if the result is not proven.

    Ties go to the sharing with the most (``Max``) or least (``Min``) of the fluid that the name
    leaves out, or of gas if it names both.
    """
    if (name := curves_name(name)) == "base":
        raise InputError(unknown("objective", name, EXTREMES))
    targets = targets_of(reservoir)
    reservoir.warn_of_well_curves()
    wells = [dataclasses.astuple(well)[1:] for well in reservoir.well_curves]
    key, store = digest([name, targets, wells]), Store(cache_folder() / "extremes")
    found = _stored(store, key, reservoir, name)
    if found is None or not (found.proven or found.time_limit >= time_limit):
        if progress:
            tell(f"finding the {name} curves of {reservoir.name}")
        found = _solve(reservoir, name, time_limit)
        with contextlib.suppress(InputError):  # a cache that cannot be written only costs time
            store.write(key, _content(found), only=True)
    if not found.proven:
        text = f"the {name} curves of {reservoir.name} are not proven: the gap is {found.gap:.2%}"
        warnings.warn(text, stacklevel=2)
    return found


def targets_of(reservoir: Reservoir) -> tuple[float, ...]:
    """The reservoir's targets, or else its breakpoints as far as its wells' curves reach."""
    place = f"reservoir {reservoir.name}"
    if not reservoir.well_curves:
        raise InputError(Problem("it has no rows in well_curves.csv", place=place))
    total = math.fsum(well.cum_oil[-1] for well in reservoir.well_curves)
    if not reservoir.targets:
        return tuple(sorted({min(oil, total) for oil in reservoir.curves.cum_oil}))
    if reservoir.targets[-1] > total * (1 + 1e-9):
        cause = (
            f"the last target is {reservoir.targets[-1]:.9g} MSm3 of oil, "
            f"but the curves of its wells hold {total:.9g}"
        )
        raise InputError(Problem(cause, "extreme_curve_targets.csv", place))
    return tuple(min(target, total) for target in reservoir.targets)


def cache_folder() -> Path:
    """The user's cache, unless the environment variable ``FIELDLIB_CACHE`` names a folder."""
    from platformdirs import user_cache_path

    return Path(os.environ.get(CACHE_VARIABLE) or user_cache_path("fieldlib", appauthor=False))


def _solve(reservoir: Reservoir, name: str, time_limit: float) -> Extreme:
    from fieldlib.studies.extremes.shares import best_shares

    started = time.monotonic()
    oil, bound, tied = best_shares(reservoir.well_curves, targets_of(reservoir), name, time_limit)
    bound = bound if name.startswith("Max") else -bound
    return Extreme(reservoir, name, oil, bound, tied, time.monotonic() - started, time_limit)


def _content(found: Extreme) -> dict[str, Any]:
    numbers = {name: str(float(getattr(found, name))) for name in _NUMBERS}  # JSON has no infinity
    return {"name": found.name, "tied": bool(found.tied), "oil": found.oil.tolist(), **numbers}


def _stored(store: Store, key: str, reservoir: Reservoir, name: str) -> Extreme | None:
    """The present model's sharing from the cache, audited again."""
    for record in store.find(key):
        data = record.content
        try:
            if record.is_current and data["name"] == name:
                numbers = {number: float(data[number]) for number in _NUMBERS}
                return Extreme(reservoir, name, data["oil"], tied=bool(data["tied"]), **numbers)
        except (AuditError, *DAMAGE) as error:
            report_damage(record.path, error)
    return None
