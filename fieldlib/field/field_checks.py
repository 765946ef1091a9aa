"""The checks of a field that involve several of its parts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from fieldlib.errors import InputError, Problem, refuse, unknown
from fieldlib.field.assumptions import FLUIDS
from fieldlib.field.field_data import FieldData
from fieldlib.field.keys import PREFIX
from fieldlib.field.limits import MAX_LAMBDAS, MAX_RESERVOIRS
from fieldlib.field.streams import STREAMS
from fieldlib.field.wells import drilling_problems


def check_field(field: FieldData) -> None:
    """Raise an `InputError` for a field that is too large, or whose parts do not go together."""
    refuse(_realisation_problems(field))
    refuse(_size_problems(field))
    checks = (
        _name_problems,
        _cost_problems,
        _limit_problems,
        _injector_problems,
        _producing_problems,
        _lead_problems,
        _appraisal_problems,
    )
    refuse(problem for check in checks for problem in check(field))


def _size_problems(field: FieldData) -> Iterator[Problem]:
    if not 1 <= len(field.reservoirs) <= MAX_RESERVOIRS:
        count = len(field.reservoirs)
        yield Problem(f"a field needs 1 to {MAX_RESERVOIRS} reservoirs, not {count}")
    size = field.assumptions.years * sum(
        len(drainages[0].curves.potential) * sum(d.well_set.allowed for d in drainages)
        for drainages in field.drainages
    )
    if size > MAX_LAMBDAS:
        yield Problem(f"years x breakpoints x well sets is {size:,}; the limit is {MAX_LAMBDAS:,}")


def _name_problems(field: FieldData) -> Iterator[Problem]:
    for kind, names in (
        ("reservoir", [r.name for r in field.reservoirs]),
        ("well", field.well_names),
        ("well", [well.name for well in field.wells]),
        ("schedule", [schedule.name for schedule in field.schedules]),
        ("concept", [concept.name for concept in field.concepts]),
        ("appraisal", [appraisal.name for appraisal in field.appraisals]),
        ("uncertain input", [uncertain.input for uncertain in field.uncertainty]),
    ):
        for name, count in Counter(names).items():
            if count > 1:
                yield Problem(f"the name is used {count} times", place=f"{kind} {name}")
    mentions = [(well.name, f"well {well.name}") for well in field.wells]
    for schedule in field.schedules:
        mentions += [(well, f"schedule {schedule.name}") for well, _ in schedule.first_year]
    for well, place in mentions:
        if well not in field.well_names:
            yield Problem(unknown("well", well, field.well_names), place=place)
    known = [well for well in field.wells if well.name in field.well_names]
    yield from drilling_problems(known, field.reservoirs, field.assumptions)


def _cost_problems(field: FieldData) -> Iterator[Problem]:
    for kind in ("capex", "opex"):
        try:
            line = getattr(field, kind)
        except InputError as error:
            yield from error.problems
            continue
        for fluid in FLUIDS:
            if (slope := getattr(line, fluid)) < 0:
                cause = f"the fitted {kind} falls as the {fluid} rate rises ({slope:.3g})"
                yield Problem(f"{cause}; give this key a value", place=f"{kind}_{fluid}")


def _limit_problems(field: FieldData) -> Iterator[Problem]:
    a = field.assumptions
    for fluid in ("oil", "liquid", "water", "gas"):
        always_flows = all(
            curves.cumulative("oil" if fluid == "liquid" else fluid)[1] > 0
            for reservoir in field.reservoirs
            for curves in reservoir.all_curves
        )
        if always_flows and not a.by_year(f"max_{fluid}_rate").any():
            cause = "it is zero in every year, which leaves no plan that produces"
            yield Problem(f"{cause} {field.main_phase}", place=f"max_{fluid}_rate")
    if not (a.well_slots.any() or a.producing):
        cause = "it is zero and so is wells_per_year, which leaves no plan with a well"
        yield Problem(cause, place="predrilled_wells")


def _lead_problems(field: FieldData) -> Iterator[Problem]:
    a = field.assumptions
    for reservoir in (r for r in field.reservoirs if not r.wells_in_place):
        if a.dates[0] + a.first_oil_delay + reservoir.lead_years >= a.years:
            cause = f"it is {reservoir.lead_years}, so {reservoir.name} could not start before"
            place = f"{PREFIX}{reservoir.name}.lead_years"
            yield Problem(f"{cause} the plan ends in {a.calendar[-1]}", place=place)


def _appraisal_problems(field: FieldData) -> Iterator[Problem]:
    inputs = [*field.uncertainty, *(u for concept in field.concepts for u in concept.uncertainty)]
    for appraisal in field.appraisals:
        place, names = f"appraisals.{appraisal.name}", [own.input for own in inputs]
        if appraisal.input not in names:
            cause = unknown("uncertain input", appraisal.input, dict.fromkeys(names))
            yield Problem(cause, place=f"{place}.input")
        if field.assumptions.producing and appraisal.delay_years:
            yield Problem("a producing field cannot be put off", place=f"{place}.delay_years")
        try:
            for measured in (own for own in inputs if own.input == appraisal.input):
                appraisal.readings(measured)
        except InputError as error:
            yield from (Problem(p.cause, place=f"{place}.{p.place}") for p in error.problems)


def _realisation_problems(field: FieldData) -> Iterator[Problem]:
    chosen = field.assumptions.realisation
    for names in [r.realisations for r in field.reservoirs if r.realisations] or [()]:
        if chosen and chosen not in names:
            yield Problem(unknown("realisation", chosen, names), place="realisation")


def _producing_problems(field: FieldData) -> Iterator[Problem]:
    a = field.assumptions
    given = [f"installed_{s.name}_capacity" for s in STREAMS if a.installed(s.name) is not None]
    given += [f"wells_in_place of {r.name}" for r in field.reservoirs if r.wells_in_place]
    if given and not a.producing:
        cause = f"it must be true, since {given[0]} says that the field is already built"
        yield Problem(cause, place="producing")
    for fluid in FLUIDS if not a.debottlenecking else ():
        if (size := a.installed(fluid)) is not None and a.min_capacity(fluid) > size:
            cause = f"it is above installed_{fluid}_capacity, but debottlenecking is off"
            yield Problem(cause, place=f"min_{fluid}_capacity")


def _injector_problems(field: FieldData) -> Iterator[Problem]:
    for reservoir in field.reservoirs:
        for stream in reservoir.injectors:
            fluid = stream.removesuffix("_injected")
            if not any(curves.cumulative(stream)[-1] for curves in reservoir.all_curves):
                cause = f"it has {fluid}_injectors, but its curves have no cum_{stream}"
                yield Problem(cause, place=f"reservoir {reservoir.name}")
            elif field.assumptions.injector_rate(stream) is None:
                cause = f"it must be given, since {reservoir.name} has {fluid}_injectors"
                yield Problem(cause, place=f"{fluid}_injector_rate")
