"""The checks of a reservoir that involve several of its parts."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from fieldlib.errors import Problem, refuse, unknown
from fieldlib.field.curves import curve_problems
from fieldlib.field.limits import MAX_WELL_SETS, MAX_WELLS
from fieldlib.field.reservoir_data import ReservoirData


def check_reservoir(reservoir: ReservoirData) -> None:
    """Raise an `InputError` for whatever does not go together."""
    checks = (_set_problems, _set_curve_problems, _other_problems)
    refuse(problem for check in checks for problem in check(reservoir))
    place = f"reservoir {reservoir.name}"
    refuse(Problem(cause, place=place) for cause in _in_place_problems(reservoir))


def _set_problems(reservoir: ReservoirData) -> Iterator[Problem]:
    place = f"reservoir {reservoir.name}"
    for count, limit, what in (
        (len(reservoir.well_sets), MAX_WELL_SETS, "well sets"),
        (len(reservoir.wells), MAX_WELLS, "wells"),
    ):
        if count > limit:
            yield Problem(f"{count} {what}; the limit is {limit}", place=place)
    if not any(well_set.wells and well_set.allowed for well_set in reservoir.well_sets):
        yield Problem("no set of wells is allowed", place=place)
    seen = set()
    for index, well_set in enumerate(reservoir.well_sets):
        if (wells := frozenset(well_set.wells)) in seen:
            cause = f"the set '{' '.join(well_set.wells)}' is listed twice"
            yield Problem(cause, place=place, index=index)
        seen.add(wells)


def _set_curve_problems(reservoir: ReservoirData) -> Iterator[Problem]:
    """Each problem's index is that of the set curves which it concerns."""
    place, seen = f"curves of {reservoir.name}", set()
    sets = {frozenset(well_set.wells) for well_set in reservoir.well_sets}
    for index, own in enumerate(reservoir.set_curves):
        wells = frozenset(own.wells) if isinstance(own.wells, tuple) else own.wells
        causes = {
            "are given twice": (wells, own.mechanism, own.realisation) in seen,
            "name no realisation, but others do": reservoir.realisations and not own.realisation,
            "name no mechanism, but others do": reservoir.mechanisms and not own.mechanism,
            "are for no listed well set": isinstance(wells, frozenset) and wells not in sets,
            "have another main phase": own.curves.main_phase != reservoir.curves.main_phase,
        }
        for cause in (cause for cause, applies in causes.items() if applies):
            yield Problem(f"those of {own.label} {cause}", place=place, index=index)
        seen.add((wells, own.mechanism, own.realisation))


def _in_place_problems(reservoir: ReservoirData) -> Iterator[str]:
    most, main = (
        max(curves.breakpoints[-1] for curves in reservoir.all_curves),
        reservoir.curves.main_phase,
    )
    if reservoir.produced > most * (1 + 1e-9):
        cause = f"produced is {reservoir.produced:.7g} MSm3, but the curves hold only {most:.7g}"
        yield f"{cause} MSm3 of {main}; they must run from the first {main} on"
    known = reservoir.well_names
    unlisted = [well for well in reservoir.wells_in_place if well not in known]
    yield from (f"wells_in_place has an {unknown('well', well, known)}" for well in unlisted)
    if (
        not unlisted
        and reservoir.wells_in_place
        and not getattr(reservoir.set_in_place, "allowed", False)
    ):
        yield f"wells_in_place are no allowed set: {', '.join(reservoir.wells_in_place)}"
    for names in reservoir.injectors.values():
        is_drilled = [name in reservoir.wells_in_place for name in names]
        if is_drilled != sorted(is_drilled, reverse=True):
            yield f"wells_in_place must have the first of {', '.join(names)}"
    mechanism, has_producers = (
        reservoir.mechanism_in_place,
        set(reservoir.wells_in_place) & set(reservoir.wells),
    )
    if mechanism and mechanism not in reservoir.mechanisms:
        yield f"mechanism_in_place is an {unknown('mechanism', mechanism, reservoir.mechanisms)}"
    elif mechanism and not has_producers:
        yield "mechanism_in_place is given, but no producer is in place"
    elif has_producers and len(reservoir.mechanisms) > 1 and not mechanism:
        yield f"wells_in_place need a mechanism_in_place: one of {', '.join(reservoir.mechanisms)}"


def _other_problems(reservoir: ReservoirData) -> Iterator[Problem]:
    place = f"reservoir {reservoir.name}"
    if not reservoir.name.strip():
        yield Problem("a reservoir needs a name")
    if (count := len(reservoir.decks)) and count != (len(reservoir.realisations) or 1):
        yield Problem(f"decks has {count} files, and needs one for each realisation", place=place)
    if (reservoir.earliest_start or 0) > (reservoir.latest_start or math.inf):
        cause = f"earliest_start is {reservoir.earliest_start}, which is after its latest_start"
        yield Problem(cause, place=place)
    if reservoir.well_curves and (reservoir.set_curves or reservoir.curves.main_phase != "oil"):
        cause = "well curves serve the extreme curves, which need one curve along oil"
        yield Problem(f"{cause} for all well sets; remove them", place=place)
    for well, count in Counter(curve.well for curve in reservoir.well_curves).items():
        if well not in reservoir.wells:
            yield Problem(
                unknown("well", well, reservoir.wells), place=f"well curves of {reservoir.name}"
            )
        elif count > 1:
            yield Problem(f"well {well} has {count} curves", place=place)
    if reservoir.targets:
        for problem in curve_problems({"cum_oil": reservoir.targets}):
            yield Problem(problem.cause, place=f"targets of {reservoir.name}", index=problem.index)
    for name in ("gor_range", "water_cut_range"):
        span = getattr(reservoir, name)
        if span is not None and (np.shape(span) != (2,) or span[0] > span[1]):
            yield Problem(f"{name} must be a lowest and a highest value", place=place)
