"""Reading a field from a folder or a workbook, with all its problems reported together."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from fieldlib.errors import InputError, Problem, unknown
from fieldlib.field import CostSamples, Field, Reservoir, Well
from fieldlib.field.costs import CostLine
from fieldlib.field.keys import split_key
from fieldlib.field.wells import drilling_problems
from fieldlib.io.bundled import data_folder
from fieldlib.io.fields.layout import COST_UNITS, cost_column
from fieldlib.io.fields.reading import Reading

if TYPE_CHECKING:
    from fieldlib.io.fields.reservoirs import ReservoirBuilder
    from fieldlib.io.fields.rows import Rows
    from fieldlib.io.fields.settings import FieldSettings

_DRILLING = {"first_year", "years", "predrilled_wells", "wells_per_year"}


def load_field(path: str | os.PathLike[str] | None = None) -> Field:
    """Read a field from its folder, its ``field.toml`` or its workbook. The default is Field X.

    Raise one `InputError` that names every problem with its file, its row and its cause.
    """
    field, reading = read_field(path)
    for warning in reading.warnings:
        warnings.warn(str(warning), stacklevel=2)
    return field


def read_field(path: str | os.PathLike[str] | None = None) -> tuple[Field, Reading]:
    """Return a field as `load_field` does, and how each file, column and unit was read."""
    from fieldlib.io.fields.parts import find_parts
    from fieldlib.io.fields.reservoirs import ReservoirBuilder
    from fieldlib.io.fields.rows import read_rows

    source = Path(os.path.expanduser(path)) if path else data_folder() / "fieldx"
    reading = Reading()
    settings, found = find_parts(source, reading)
    priced = settings is not None and "currency" not in settings.bad
    currency = settings.currency if settings and priced else "USD"
    tables = {
        kind: read_rows(table, kind, currency, reading)
        if table and (priced or kind not in ("wells", *COST_UNITS))
        else None
        for kind, table in found.items()
    }
    reservoirs = ReservoirBuilder(tables, settings)
    samples = {kind: _samples(tables[kind]) if kind in tables else () for kind in COST_UNITS}
    wells = _wells(tables.get("wells"), reservoirs, settings)
    field = None
    if settings:
        settings.check_produced(reservoirs.built)
        _check_schedules(settings, reservoirs)
        field = _field(_name(source), settings, reservoirs, samples)
    reading.refuse()
    assert field is not None and settings is not None  # or there would be a problem
    with reading.collecting(settings.source):
        field = dataclasses.replace(field, wells=wells, schedules=tuple(settings.schedules))
    reading.refuse()
    return field, reading


def _name(source: Path) -> str:
    """The name of a field that gives none: that of its folder or workbook."""
    whole = source.resolve()
    if whole.is_dir():
        return whole.name
    return whole.parent.name if whole.suffix == ".toml" else whole.stem


def _samples(table: Rows | None) -> tuple[CostSamples, ...] | None:
    """Return the samples of each facility, or None if any is bad."""
    if table is None:
        return None
    if "facility" in table and len(table.costs) > 1:
        table.add(f"with a column 'facility' there is one column of costs, not {len(table.costs)}")
        return None
    samples = [
        table.build(partial(CostSamples, facility), rows, "oil", "water", "gas", cost_column(name))
        for name in table.costs
        for facility, rows in table.groups("facility", name).items()
    ]
    return tuple(filter(None, samples)) if all(samples) else None


def _wells(
    table: Rows | None, reservoirs: ReservoirBuilder, settings: FieldSettings | None
) -> tuple[Well, ...]:
    if table is None:
        return ()
    names = dict.fromkeys(_well_names(reservoirs))
    wells, rows = [], {}
    for name, (row, *again) in table.groups("well").items():
        if again:
            table.add(f"well {name} has a row already: row {row}", again[0])
        dates = (table.cell(column, row) for column in ("not_before", "not_after"))
        flags = (table.cell(column, row, False) for column in ("forced", "barred"))
        try:
            well = Well(name, table.cell(cost_column("cost"), row), *dates, *flags)
        except InputError as error:
            for problem in error.problems:
                table.add(f"{problem.place}: {problem.cause}", row)
            continue
        rows[f"well {name}"] = row
        if name in names:
            wells.append(well)
        elif reservoirs.complete:
            table.add(unknown("well", name, names if len(rows) < 1000 else ()), row)
    for problem in _drilling(wells, reservoirs, settings):
        table.add(f"{problem.place}: {problem.cause}", rows.get(problem.place))
    return tuple(wells)


def _drilling(
    wells: Sequence[Well], reservoirs: ReservoirBuilder, settings: FieldSettings | None
) -> list[Problem]:
    if settings is None or settings.bad & _DRILLING or not reservoirs.complete:
        return []
    return list(drilling_problems(wells, reservoirs.built, settings.assumptions))


def _well_names(reservoirs: ReservoirBuilder) -> list[str]:
    return [well for own in reservoirs.built for well in own.well_names]


def _check_schedules(settings: FieldSettings, reservoirs: ReservoirBuilder) -> None:
    names = _well_names(reservoirs)
    for schedule in settings.schedules if reservoirs.complete else ():
        years = dict(schedule.first_year)
        if strangers := [well for well in years if well not in names]:
            for well in strangers:
                settings.add(unknown("well", well, names), well, "schedules", schedule.name)
            continue
        wells = [Well(well, earliest=year, latest=year) for well, year in years.items()]
        wells += [Well(well, barred=True) for well in names if well not in years]
        for problem in _drilling(wells, reservoirs, settings):
            well = problem.place.removeprefix("well ") if problem.place.startswith("well ") else ""
            cause = f"{problem.cause}; change the schedule, or delete it"
            settings.add(cause, well, "schedules", schedule.name)


def _field(
    name: str,
    settings: FieldSettings,
    reservoirs: ReservoirBuilder,
    samples: Mapping[str, tuple[CostSamples, ...] | None],
) -> Field | None:
    """Check the field as a whole, and each concept. What is known to be bad gets a stand-in."""
    from fieldlib.io.fields.reservoirs import STAND_IN

    doubted = [
        kind
        for kind in ("capex", "opex")
        if samples[f"{kind}_samples"] is None
        or any(key.startswith((kind, "facility")) for key in settings.bad)
    ]
    zeros = {f"{kind}_{term}": 0 for kind in doubted for term in CostLine._fields}
    about = {"name": name} | {k: v for k, v in settings.about.items() if v or k != "curves_name"}
    try:
        field = Field(
            about["name"],
            tuple(reservoirs.built)
            if reservoirs.complete
            else (Reservoir.by_count("R", STAND_IN, [1]),),
            settings.assumptions.replace(**zeros),
            samples["capex_samples"] or (),
            samples["opex_samples"] or (),
            concepts=tuple(settings.concepts),
            uncertainty=tuple(settings.uncertainty),
            appraisals=tuple(settings.appraisals if settings.is_tree_whole else ()),
            curves_name=about.get("curves_name", "base"),
            credit=about.get("credit", ""),
            concept_name=about.get("concept_name", ""),
        )
    except InputError as error:
        for problem in error.problems:
            section, _, rest = problem.place.partition(".")
            name, _, key = rest.rpartition(".")
            settings.add(problem.cause, *((key, section, name) if name else (problem.place,)))
        return None
    sections = {f"concepts.{c.name}.uncertainty": c.uncertainty for c in field.concepts}
    for section, inputs in (sections | {"uncertainty": field.uncertainty}).items():
        for uncertain in inputs if reservoirs.complete else ():
            try:
                for key in (key for key in uncertain.keys if split_key(key)[0]):
                    field.value(key)
            except InputError as error:
                settings.add(str(error), "", section, uncertain.input)
    for concept in settings.concepts if not settings.bad else ():
        changes = {k: v for k, v in concept.changes if reservoirs.complete or not split_key(k)[0]}
        try:
            field.replace(**changes)
        except InputError as error:
            for problem in error.problems:
                settings.add(problem.cause, problem.place, "concepts", concept.name)
    return field
