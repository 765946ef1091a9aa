"""A reservoir's curves from its rows: one for all wells, or one for each well set and mechanism."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from fieldlib.errors import InputError
from fieldlib.field import Curves, SetCurves, make_curves
from fieldlib.field.reservoir import base_curves
from fieldlib.io.fields.rows import Rows
from fieldlib.io.fields.well_lists import split_wells

_POTENTIALS = {"oil": "potential", "gas": "gas_potential"}
_VOLUMES = ("cum_gas", "cum_water", "cum_water_injected", "cum_gas_injected")
_COUNT = re.compile(r"(\d{1,6})([.,]0*)?( *(wells?|producers?))?", re.IGNORECASE)


class GivenCurves(NamedTuple):
    """The ``base`` curves, any for ``sets`` of wells, and the first of the ``rows`` of each."""

    base: Curves
    sets: tuple[SetCurves, ...] = ()
    rows: tuple[int, ...] = ()


def read_curves(table: Rows, rows: list[int], name: str) -> GivenCurves | None:
    """Build one reservoir's curves. Return None if they have a problem, which is recorded."""
    if (phase := _main_phase(table, rows, name)) is None or (wells := _wells(table, rows)) is None:
        return None
    groups: dict[tuple[str, str, object], list[int]] = {}
    for row in rows:
        own = wells[row]
        mechanism, realisation = (table.cell(c, row, "") for c in ("mechanism", "realisation"))
        key = mechanism, realisation, frozenset(own) if isinstance(own, tuple) else own
        groups.setdefault(key, []).append(row)
    if problem := _grouping_problem(table, list(groups.values()), f"cum_{phase}"):
        table.add(*problem)
        return None
    make, found = partial(make_curves, main_phase=phase), {}
    for (mechanism, realisation, _), group in groups.items():
        try:
            if curves := table.build(make, group, "cum_oil", _POTENTIALS[phase], *_VOLUMES):
                found[group[0]] = SetCurves(curves, wells[group[0]], mechanism, realisation)
        except InputError as error:
            table.add(error.problems[0].cause, group[0])
    if len(found) < len(groups):
        return None
    plain = [row for row, own in found.items() if own == SetCurves(own.curves)]
    base = found.pop(plain[0]).curves if plain else base_curves(list(found.values()))
    return GivenCurves(base, tuple(found.values()), tuple(found))


def _grouping_problem(table: Rows, groups: list[list[int]], axis: str) -> tuple[str, int] | None:
    """The first sign that the rows do not say which curve they belong to, and its row."""
    for group in groups:
        if len(group) == 1 < len(groups):
            cells = {column: table.cell(column, group[0], "") for column in ("wells", "mechanism")}
            own = " and ".join(f"{c} '{text}'" for c, text in cells.items() if c in table)
            return f"no other row has {own}; a curve needs two or more, each filled in", group[0]
    for group in groups:
        for before, row in pairwise(group):
            if table.cell(axis, before) and table.cell(axis, row) == 0:
                cause = f"{axis} starts at 0 again; a further curve needs a value of its own in"
                return f"{cause} a column 'reservoir', 'wells' or 'mechanism'", row
    return None


def _main_phase(table: Rows, rows: list[int], name: str) -> str | None:
    """The phase whose potential the rows give."""
    columns = {phase: column for phase, column in _POTENTIALS.items() if column in table}
    given = [p for p, c in columns.items() if any(table.cell(c, row) for row in rows)]
    if len(given) > 1:
        table.add(f"{name} has both potential and gas_potential; give its main phase's", rows[0])
        return None
    phase = (given or list(columns))[0]
    for row in rows:
        if table.is_empty(columns[phase], row):
            table.add(f"{table.headers[columns[phase]]} must be a number, but is empty or NaN", row)
    return phase


def _wells(table: Rows, rows: list[int]) -> Mapping[int, tuple[str, ...] | int | None] | None:
    """Each row's wells: their names, their number, or None for all."""
    cells = {row: table.cell("wells", row, "") for row in rows}
    counts = {row: int(found[1]) for row in rows if (found := _COUNT.fullmatch(cells[row]))}
    named = {row: cell for row, cell in cells.items() if row not in counts}
    names, doubts = split_wells({r: "" if c.casefold() == "all" else c for r, c in named.items()})
    for row, cause in list(doubts.items())[:1]:
        table.add(cause, row)
    return None if doubts else {**counts, **{row: tuple(own) or None for row, own in names.items()}}
