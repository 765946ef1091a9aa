"""The reports of a field, of one reservoir, and of how a field's files were read."""

from __future__ import annotations

import dataclasses

from fieldlib.field import Field, Reservoir
from fieldlib.field.assumptions import FLUIDS
from fieldlib.field.costs import CostLine
from fieldlib.field.replaced import replaced_values
from fieldlib.field.streams import RATE_LABELS, STREAMS
from fieldlib.field.words import basis, full_name
from fieldlib.io.fields.reading import Reading
from fieldlib.io.units import shown_in
from fieldlib.plan.cautions import cautions
from fieldlib.report import EXACT, WHOLE_PERCENT, Column, Fact, Report, Section, Table, Unit, money
from fieldlib.text import joined
from fieldlib.views.inputs import input_sections

_SLOPE = Unit(form=".4g")


def field_report(field: Field, units: str = "metric") -> Report:
    """The field's years, prices, costs and alternatives, and a row for each reservoir."""
    a = field.assumptions
    samples = field.capex_samples or field.opex_samples
    discounted = f"discounted at {100 * a.discount_rate:g} %"
    facts = [
        Fact("Years", f"{a.calendar[0]} to {a.calendar[-1]}, {discounted}"),
        Fact("Basis", basis(a)),
        _cost("Topside", field.capex, a.money_unit, "capacity"),
        _cost("Operation", field.opex, f"{a.money_unit} a year", "rate"),
        Fact("Facility", a.facility or samples[0].facility if samples else ""),
        Fact("Wells with terms", ", ".join(well.name for well in field.wells)),
        Fact("Schedules", ", ".join(schedule.name for schedule in field.schedules)),
        Fact("Concepts", ", ".join(concept.name for concept in field.concepts)),
        Fact("Uncertain", ", ".join(uncertain.input for uncertain in field.uncertainty)),
        Fact("Appraisals", ", ".join(appraisal.name for appraisal in field.appraisals)),
        Fact("Credit", field.credit),
    ]
    heading = "Reservoirs, with the volumes at the end of their curves"
    sections = [Section(heading, [_reservoirs(field, units)]), *input_sections(field)]
    stated = [fact for fact in facts if fact.text]
    return Report(full_name(field), stated, cautions(field), sections)


def reservoir_report(reservoir: Reservoir, units: str = "metric") -> Report:
    """The reservoir's wells and limits, and its curves."""
    curves, main = reservoir.curves, reservoir.curves.main_phase
    volumes = {
        name: Column(f"cum_{name}", curves.cumulative(name), shown_in(f"{name}_volume", units))
        for name, _ in STREAMS
        if name in FLUIDS or curves.cumulative(name).any()
    }
    potential = Column("potential", curves.potential, shown_in(f"{main}_rate", units))
    table = Table([volumes.pop(main), potential, *volumes.values()])
    facts = _reservoir_facts(reservoir, units)
    return Report(f"Reservoir {reservoir.name}", facts, sections=[Section("Curves", [table])])


def check_report(field: Field, reading: Reading) -> Report:
    """The field's report, with each reservoir's wells and how each file was read."""
    report = field_report(field)
    warnings = [*map(str, reading.warnings), *report.notes, *map(str, replaced_values(field))]
    wells = [Section(f"Reservoir {r.name}", [_reservoir_facts(r)]) for r in field.reservoirs]
    files = [Section(f"Read from {source}", notes) for source, notes in reading.notes.items()]
    return dataclasses.replace(
        report,
        answer=Section("Check", ["The field can be planned."]),
        notes=[f"Warning: {warning}" for warning in warnings],
        sections=[*report.sections, *wells, *files],
    )


def _cost(name: str, line: CostLine, label: str, of: str) -> Fact:
    slopes = [
        f"{_SLOPE.number(slope)} per {RATE_LABELS[fluid]} of {fluid}"
        for fluid in FLUIDS
        if (slope := getattr(line, fluid))
    ]
    return Fact(name, line.fixed, money(label), f"plus {joined(slopes)} {of}" if slopes else "")


def _reservoirs(field: Field, units: str) -> Table:
    reservoirs = field.reservoirs
    columns = [
        Column("reservoir", (r.name for r in reservoirs)),
        Column("wells", (len(r.wells) for r in reservoirs)),
    ]
    for phase in field.phases:
        first = (
            r.curves.potential[0] if r.curves.main_phase == phase else None for r in reservoirs
        )
        columns.append(Column(f"first {phase} potential", first, shown_in(f"{phase}_rate", units)))
    for fluid in ("oil", "gas", "water"):
        ends = (r.curves.cumulative(fluid)[-1] for r in reservoirs)
        columns.append(Column(fluid, ends, shown_in(f"{fluid}_volume", units)))
    if field.assumptions.producing:
        columns.append(Column("produced", (r.produced for r in reservoirs), Unit("MSm3")))
        columns.append(Column("wells in place", (len(r.wells_in_place) for r in reservoirs)))
    return Table(columns)


def _reservoir_facts(reservoir: Reservoir, units: str = "metric") -> list[Fact]:
    sets = [s for s in reservoir.well_sets if s.wells]
    factors = [s.factor for s in sets if s.allowed]
    span = " to ".join(dict.fromkeys(map(WHOLE_PERCENT.text, (min(factors), max(factors)))))
    project = (f"{key} = {EXACT.number(value)}" for key, value in reservoir.project_keys.items())
    produced = shown_in(f"{reservoir.curves.main_phase}_volume", units)
    facts = [
        Fact("Wells", ", ".join(reservoir.wells)),
        Fact("Well sets", f"{len(factors)} of {len(sets)} allowed, with {span} of the potential"),
        Fact("Curves for", "; ".join(own.label for own in reservoir.set_curves)),
        Fact("Injectors", ", ".join(reservoir.injector_names)),
        Fact("Produced", reservoir.produced or None, produced),
        Fact("Wells in place", ", ".join(reservoir.wells_in_place)),
        Fact("Project", ", ".join(project)),
        Fact("Oil limit", reservoir.max_oil_rate, shown_in("oil_rate", units)),
        Fact("Well curves for", joined(curve.well for curve in reservoir.well_curves)),
    ]
    return [fact for fact in facts if fact.text]
