"""A field's tables, as rows under their headers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from fieldlib.errors import InputError
from fieldlib.field import CostSamples, Field, Reservoir, SetCurves
from fieldlib.field.reservoir import base_curves, equal_shares
from fieldlib.field.volumes import usual_well_count
from fieldlib.io.fields.columns import header_of
from fieldlib.io.fields.layout import COST_UNITS, TABLES, Column
from fieldlib.io.fields.well_lists import join_wells
from fieldlib.io.fields.write_settings import rounded
from fieldlib.io.units import conversion

Grid = list[Sequence[Any]]  # the header, and then the rows


def well_keys(reservoir: Reservoir) -> dict[str, Any]:
    """Return the keys that describe the wells, if they go by their number."""
    if _goes_by_curves(reservoir) or not _goes_by_count(reservoir):
        return {}
    sets = reservoir.well_sets[:-1]
    keys: dict[str, Any] = {"min_wells": fewest} if (fewest := _fewest(reservoir)) > 1 else {}
    if [(s.factor, s.pipeline_km) for s in sets] == [(f, 0) for f in equal_shares(len(sets))]:
        keys["well_count"] = len(sets)
    if reservoir.more_wells and len(sets) == usual_well_count(reservoir):
        return keys | {"well_count": None, "more_wells": False}  # which is how a file says so
    return keys


def field_tables(field: Field, system: str, brief: bool) -> dict[str, Grid]:
    """Return the tables that have rows. Unless ``brief``, that of the wells is there to fill in."""
    listed = [r for r in field.reservoirs if not _goes_by_curves(r)]
    counted = [r for r in listed if _goes_by_count(r)]
    sets = [
        (r.name, number, s)
        for r in listed
        if r not in counted
        for number, s in enumerate(r.well_sets, start=1)
    ]
    lists = join_wells([s.wells for _, _, s in sets])
    rows: dict[str, Iterable[Sequence[Any]]] = {
        "well_combinations": [
            (
                name,
                number,
                wells,
                s.factor,
                s.pipeline_km if s.allowed or s.pipeline_km else None,
                int(s.allowed),
            )
            for (name, number, s), wells in zip(sets, lists, strict=True)
        ],
        "well_counts": [
            (r.name, len(s.wells), s.factor, s.pipeline_km)
            for r in counted
            if "well_count" not in well_keys(r)
            for s in r.well_sets[:-1]
        ],
        "wells": [
            (w.name, w.cost, w.earliest, w.latest, int(w.forced), int(w.barred))
            for w in field.wells
        ],
        "well_curves": [
            (r.name, c.well, *point)
            for r in field.reservoirs
            for c in r.well_curves
            for point in zip(c.cum_oil, c.cum_gas, c.cum_water, strict=True)
        ],
        "extreme_curve_targets": [(r.name, oil) for r in field.reservoirs for oil in r.targets],
    }
    columns = {kind: list(own) for kind, own in TABLES.items()}
    columns["reservoir_curves"], rows["reservoir_curves"] = _curves(field)
    columns["well_combinations"].insert(1, Column("scenario"))
    for kind, unit in COST_UNITS.items():
        columns[kind], rows[kind] = _samples(getattr(field, kind), TABLES[kind], unit)
    return {
        kind: _grid(columns[kind], rows[kind], field.assumptions.currency, system)
        for kind in TABLES
        if rows[kind] or (kind == "wells" and not brief)
    }


def _curves(field: Field) -> tuple[list[Column], Grid]:
    """The columns that the field's curves need, and a row for each breakpoint."""
    given = []
    for r in (r for r in field.reservoirs if not r.has_volumes):
        is_implied = r.set_curves and base_curves(r.set_curves) == r.curves
        given += [
            (r.name, own) for own in (*[SetCurves(r.curves)] * (not is_implied), *r.set_curves)
        ]
    lists = join_wells([own.wells if isinstance(own.wells, tuple) else () for _, own in given])
    rows: list[dict[str, Any]] = []
    for (name, own), wells in zip(given, lists, strict=True):
        about = {"reservoir": name, "mechanism": own.mechanism, "wells": wells or own.wells}
        about["realisation"] = own.realisation
        about = {key: value for key, value in about.items() if value}
        values = {f"cum_{s.name}": own.curves.cumulative(s.name).tolist() for s in field.streams}
        potential = "potential" if own.curves.main_phase == "oil" else "gas_potential"
        values[potential] = own.curves.potential
        points = zip(*values.values(), strict=True)
        rows += [about | dict(zip(values, point, strict=True)) for point in points]
    columns = [c for c in TABLES["reservoir_curves"] if any(c.name in row for row in rows)]
    return columns, [[row.get(column.name) for column in columns] for row in rows]


def _goes_by_curves(reservoir: Reservoir) -> bool:
    """Tell whether the well sets are just those that the curves stand for."""
    try:
        same = Reservoir.from_set_curves(reservoir.name, reservoir.set_curves)
    except InputError:
        return False
    return same.well_sets == reservoir.well_sets and not reservoir.has_volumes


def _fewest(reservoir: Reservoir) -> int:
    return min(len(s.wells) for s in reservoir.well_sets if s.wells and s.allowed)


def _goes_by_count(reservoir: Reservoir) -> bool:
    sets = reservoir.well_sets[:-1]
    try:
        factors, lengths = [s.factor for s in sets], [s.pipeline_km for s in sets]
        same = Reservoir.by_count(
            reservoir.name, reservoir.curves, factors, lengths, min_wells=_fewest(reservoir)
        )
    except InputError:
        return False
    return same.well_sets == reservoir.well_sets


def _samples(
    samples: Sequence[CostSamples], columns: Sequence[Column], unit: str
) -> tuple[list[Column], Grid]:
    """Give each facility a column if all are sampled at the same rates, and else its own rows."""
    if len({(s.oil, s.water, s.gas) for s in samples}) == 1:
        first, costs = samples[0], [Column(s.facility, "money", unit) for s in samples]
        wide = zip(first.oil, first.water, first.gas, *(s.cost for s in samples), strict=True)
        return [*columns[:3], *costs], list(wide)
    return [*columns, Column("cost", "money", unit)], [
        (oil, water, gas, s.facility, cost)
        for s in samples
        for oil, water, gas, cost in zip(s.oil, s.water, s.gas, s.cost, strict=True)
    ]


def _grid(columns: list[Column], rows: Iterable[Sequence[Any]], currency: str, system: str) -> Grid:
    factors = [
        conversion(c.unit, c.field_unit) if system == "field" and c.field_unit else None
        for c in columns
    ]
    grid: Grid = [[header_of(column, currency, system) for column in columns]]
    for row in rows:
        cells = zip(row, factors, strict=True)
        grid.append([rounded(cell * f) if f and cell is not None else cell for cell, f in cells])
    return grid
