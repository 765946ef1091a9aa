"""A reservoir: its curves against cumulative oil, and the sets of wells that can drain it."""

from __future__ import annotations

import dataclasses
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldlib.door import views
from fieldlib.errors import Problem, refuse, unknown
from fieldlib.field.assumptions import Assumptions
from fieldlib.field.curves import (
    Curves,
    SetCurves,
    freeze_numbers,
)
from fieldlib.field.limits import MAX_WELLS
from fieldlib.field.reservoir_checks import check_reservoir
from fieldlib.field.reservoir_data import ReservoirData, WellSet
from fieldlib.field.spec import Spec, Value
from fieldlib.field.streams import RATE_LABELS
from fieldlib.field.volumes import usual_well_count, volume_curves, volume_problems
from fieldlib.report import Report, Shown, Unit
from fieldlib.text import counted


@dataclass(frozen=True, repr=False)
class Reservoir(ReservoirData, Shown):
    """A reservoir. Leaving it undrilled is allowed unless a set of no wells says otherwise.

    Each well set has its factor of the ``curves``, unless ``set_curves`` give it curves of its
    own. ``max_oil_rate`` limits this reservoir alone. At most ``water_injectors`` and
    ``gas_injectors`` can be drilled; with none of a kind, wells do not limit that injection.
    In a producing field the curves still start at first oil, and ``produced`` says how far along
    them the reservoir has come with its ``wells_in_place``.

    With ``stoiip`` or ``giip``, the curves are made from the volumes; see `from_volumes`.

    These serve the extreme curves: ``well_curves``, the cumulative-oil ``targets`` that the
    wells share, and the simulated ``gor_range`` (Sm3/Sm3) and ``water_cut_range``.
    """

    def __post_init__(self) -> None:
        sets = tuple(self.well_sets)
        if all(well_set.wells for well_set in sets):
            sets += (WellSet((), 0.0),)
        object.__setattr__(self, "well_sets", sets)
        object.__setattr__(self, "well_curves", tuple(self.well_curves))
        object.__setattr__(self, "set_curves", tuple(self.set_curves))
        freeze_numbers(self, "targets")
        refuse([*self._read_keys()])
        refuse(Problem(cause, place=f"reservoir {self.name}") for cause in volume_problems(self))
        if self.has_volumes:
            object.__setattr__(self, "set_curves", volume_curves(self))
            object.__setattr__(self, "curves", self.set_curves[-1].curves)
        check_reservoir(self)

    def __repr__(self) -> str:
        main, wells = self.curves.main_phase, counted(len(self.wells), "well")
        volume = Unit("MSm3").text(self.curves.breakpoints[-1])
        rate = Unit(RATE_LABELS[main]).text(self.curves.potential[0])
        return f"<Reservoir {self.name}: {wells}, {volume} of {main}, {rate} at first>"

    def report(self, units: str = "metric") -> Report:
        """The reservoir's wells, limits and curves, for reading."""
        return views.reservoir_report(self, units)

    def replace(self, /, **changes: Any) -> Reservoir:
        """Return a copy with these values of `RESERVOIR_SPECS`, which may be text.

        ``min_wells`` and ``max_wells`` can only narrow the choice of well sets.
        """
        values, problems = {}, []
        for key, value in changes.items():
            try:
                if key not in RESERVOIR_SPECS:
                    raise ValueError(unknown("key of a reservoir", key, RESERVOIR_SPECS))
                values[key] = RESERVOIR_SPECS[key].read(value)
            except ValueError as error:
                problems.append(Problem(str(error), place=f"reservoirs.{self.name}.{key}"))
        for key in () if self.has_volumes else {"stoiip", "giip"} & values.keys():
            cause = "the reservoir has curves, so it cannot have volumes too; keep one of them"
            problems.append(Problem(cause, place=f"reservoirs.{self.name}.{key}"))
        refuse(problems)
        wells: dict[str, Any] = {key: values.pop(key, None) for key in WELL_SPECS}
        stored: dict[str, Any] = values
        if wells["well_count"] or wells["max_wells"]:
            stored.setdefault("more_wells", False)
        return dataclasses.replace(self, well_sets=self._chosen_sets(**wells), **stored)

    def value(self, key: str) -> Value:
        """The value of one of `RESERVOIR_SPECS`."""
        if key not in WELL_SPECS:
            return getattr(self, key)  # type: ignore[no-any-return]
        sizes = [len(own.wells) for own in self.well_sets if own.wells and own.allowed]
        return min(sizes) if key == "min_wells" else max(sizes)

    def _chosen_sets(
        self, well_count: int | None, min_wells: int | None, max_wells: int | None
    ) -> tuple[WellSet, ...]:
        sets = self.well_sets
        if well_count:
            sets = Reservoir.by_count(self.name, self.curves, equal_shares(well_count)).well_sets
        if not (min_wells or max_wells):
            return sets
        sets = tuple(
            dataclasses.replace(s, allowed=s.allowed and not 0 < len(s.wells) < (min_wells or 1))
            for s in sets
            if len(s.wells) <= (max_wells or MAX_WELLS)
        )
        if not any(s.wells and s.allowed for s in sets):
            cause = "min_wells and max_wells leave no allowed set of wells"
            refuse([Problem(cause, place=f"reservoir {self.name}")])
        return sets

    def _read_keys(self) -> Iterator[Problem]:
        for key, spec in _STORED.items():
            try:
                object.__setattr__(self, key, spec.read(getattr(self, key)))
            except ValueError as error:
                yield Problem(f"{key} {error}", place=f"reservoir {self.name}")

    @classmethod
    def by_count(
        cls,
        name: str,
        curves: Curves,
        factors: Sequence[float],
        pipeline_km: Sequence[float] | None = None,
        *,
        min_wells: int = 1,
        max_wells: int | None = None,
        max_oil_rate: float | None = None,
    ) -> Reservoir:
        """Describe the wells by their number: ``factors[0]`` is for one well, and so on.

        The wells are named ``NAME-1``, ``NAME-2`` and drilled in that order. The reservoir has
        either no wells or from ``min_wells`` to ``max_wells``.
        """
        lengths = [0.0] * len(factors) if pipeline_km is None else pipeline_km
        if len(lengths) != len(factors):
            refuse([Problem(f"{len(factors)} factors, but {len(lengths)} pipelines", place=name)])
        if len(factors) > MAX_WELLS:
            refuse([Problem(f"{len(factors)} wells; the limit is {MAX_WELLS}", place=name)])
        wells = tuple(f"{name}-{count + 1}" for count in range(len(factors)))
        sets = tuple(
            WellSet(wells[:count], factor, length, count >= min_wells)
            for count, (factor, length) in enumerate(zip(factors, lengths, strict=True), start=1)
        )
        return cls(name, curves, sets[:max_wells], max_oil_rate)

    @classmethod
    def from_volumes(cls, name: str, well_count: int | None = None, **keys: Any) -> Reservoir:
        """A reservoir whose curves follow from ``keys`` such as ``stoiip`` and ``well_rate``.

        Up to ``well_count`` equal wells can be drilled. Without it, as many as pay.
        """
        one = cls(name, Curves((0, 1), (1, 0)), (WellSet((name,), 1.0),), **keys)
        if not one.has_volumes:
            refuse([Problem("give stoiip, or giip for gas", place=f"reservoir {name}")])
        return one.replace(
            well_count=well_count or usual_well_count(one), more_wells=not well_count
        )

    @classmethod
    def from_set_curves(cls, name: str, set_curves: Sequence[SetCurves]) -> Reservoir:
        """A reservoir whose well sets are those that the curves name, or all counts up to theirs.

        Each set's factor is its first potential as a share of that of the largest set.
        """
        if not any(own.wells for own in set_curves):
            refuse([Problem("no curves say which wells they are for", place=f"reservoir {name}")])
        base = base_curves(set_curves)
        first = {own.wells: own.curves.potential[0] for own in reversed(set_curves) if own.wells}
        shares = {wells: rate / (base.potential[0] or 1.0) for wells, rate in first.items()}
        named = {frozenset(w): WellSet(w, f) for w, f in shares.items() if isinstance(w, tuple)}
        if named:
            plain = cls(name, base, tuple(sorted(named.values(), key=lambda s: len(s.wells))))
        else:
            counts = sorted(wells for wells in shares if isinstance(wells, int))
            known = [0, *counts], [0.0, *(shares[count] for count in counts)]
            plain = cls.by_count(name, base, np.interp(range(1, counts[-1] + 1), *known).tolist())
        return dataclasses.replace(plain, set_curves=tuple(set_curves))

    @property
    def has_named_curves(self) -> bool:
        """Whether some curves are those of named wells, as from a simulator's run of them."""
        return any(isinstance(own.wells, tuple) for own in self.set_curves)

    @property
    def project_keys(self) -> dict[str, float]:
        """The costs and dates of its own that are given, which make it a project."""
        values = {key: getattr(self, key) for key in PROJECT_KEYS}
        return {key: value for key, value in values.items() if value != getattr(Reservoir, key)}

    @property
    def capex_due(self) -> float:
        """Its own investment, unless that is history."""
        return 0.0 if self.wells_in_place else self.capex

    def start_window(self, a: Assumptions) -> tuple[int, int]:
        """The first and the last year index in which it can start, within the plan or not.

        Its investment cannot be paid before the field's own first payment.
        """
        if self.wells_in_place:
            return 0, a.years - 1
        ready = a.dates[0] + a.first_oil_delay + self.lead_years
        first = max((self.earliest_start or 0) - a.first_year, ready, 0)
        return int(first), min((self.latest_start or 9999) - a.first_year, a.years - 1)

    def subsea_in_place(self, wells_per_template: int) -> tuple[float, int]:
        """The km of pipeline and the templates that are paid for."""
        assert self.set_in_place is not None
        templates = math.ceil(len(self.set_in_place.wells) / wells_per_template)
        return (
            max(self.pipeline_in_place or 0.0, self.set_in_place.pipeline_km),
            max(self.templates_in_place or 0, templates),
        )

    def warn_of_well_curves(self) -> None:
        """Warn where a well's cumulative gas or water falls. Call it where they are used."""
        for curve in self.well_curves:
            for doubt in curve.doubts:
                warnings.warn(f"reservoir {self.name}, {doubt}", stacklevel=2)


def _count(meaning: str) -> Spec:
    return Spec("reservoirs", meaning, kind=int, low=1, high=MAX_WELLS, optional=True)


# These keys shape the well sets, and are not stored beside them.
WELL_SPECS = {
    "well_count": _count("wells that each add an equal share of the potential"),
    "min_wells": _count("fewest wells, if any is drilled"),
    "max_wells": _count("most wells"),
}
PROJECT_KEYS: tuple[str, ...] = ("capex", "lead_years", "earliest_start", "latest_start", "opex")
PROJECT_KEYS += ("oil_tariff", "gas_tariff", "injector_ratio", "abandonment_cost")
_STORED = {f.name: f.metadata["spec"] for f in dataclasses.fields(Reservoir) if f.metadata}
RESERVOIR_SPECS: dict[str, Spec] = WELL_SPECS | _STORED


def equal_shares(count: int) -> list[float]:
    """Return the factors that ``well_count`` stands for."""
    return [wells / count for wells in range(1, count + 1)]


def base_curves(set_curves: Sequence[SetCurves]) -> Curves:
    """The curves that stand for a whole reservoir: the first for all wells, or for the most."""
    return max(set_curves, key=lambda own: own.count or math.inf).curves
