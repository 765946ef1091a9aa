"""Tables that are laid out otherwise, turned into ones with a column for each fluid."""

from __future__ import annotations

import dataclasses
import re

import numpy as np
import pandas as pd

from fieldlib.history.history import folded
from fieldlib.history.options import Options
from fieldlib.history.readers.columns import (
    TIME_WORDS,
    Column,
    column_named,
    columns_of,
    listed,
    mostly,
    named_by_user,
    sole,
)
from fieldlib.history.readers.dates import looks_like_dates
from fieldlib.history.readers.keys import find_keys, unused
from fieldlib.history.readers.roles import AMOUNTS, holds_values
from fieldlib.io.source import Blank, ask, fail
from fieldlib.io.tables import Table, numerals
from fieldlib.io.tables.headers import is_known, is_quantity, read_header
from fieldlib.io.tables.table import as_labels
from fieldlib.io.units import is_unit, split_unit

MOST_QUANTITIES = 200  # that a column of fluids may name


def rearrange(table: Table, options: Options) -> tuple[Table, Options]:
    """Return the table with a column for each fluid, and the options that then hold."""
    columns = columns_of(table)
    has_fluids = any(column.header.role and column.holds_numbers for column in columns)
    if not has_fluids and (periods := _period_columns(columns)):
        table = _periods_to_rows(table, columns, periods)
        columns = columns_of(table)
    elif options.header_row is None and _is_data(columns):
        cause = "the header row is missing; add one that names the columns, such as Date and "
        cause += "Oil (Sm3), or give --header-row 0 and name them as in --oil 'column 2'"
        ask(cause, table.source, f"row {table.header_row}", header_row=0)
    fluid = named_by_user(table, columns, options, "fluid")
    if not has_fluids and not options.fluid:
        texts = [c for c in columns if not c.says("well", "field") and c.name != options.well]
        found = [c for c in texts if any(is_quantity(x) and not is_unit(x) for x in set(c.cells))]
        fluid = sole(table, "fluid", found, found)
    return _fluids_to_columns(table, columns, fluid[0], options) if fluid else (table, options)


def _is_data(columns: list[Column]) -> bool:
    """Tell whether the supposed header has a date above dates, or numbers and no known name."""
    names = [column.name for column in columns]
    has_date = any(column.holds_dates and looks_like_dates([column.name]) for column in columns)
    return has_date or (any(map(numerals.is_number, names)) and not any(map(is_known, names)))


def _period_columns(columns: list[Column]) -> list[str]:
    """Find a column for each year or month, in a table that has no column of dates."""
    dated = [c for c in columns if re.search(r"^(19|20)\d\d|\D(19|20)?\d\d$", c.name)]
    dated = [c for c in dated if looks_like_dates([c.name]) and (c.holds_numbers or not c.cells)]
    has_dates = any(c.says_only(*TIME_WORDS) and looks_like_dates(c.cells) for c in columns)
    are_alike = len({len(column.name) for column in dated if column.name.isdecimal()}) <= 1
    return [column.name for column in dated if len(dated) > 1 and are_alike and not has_dates]


def _periods_to_rows(table: Table, columns: list[Column], periods: list[str]) -> Table:
    """Give each cell a row. The corner above the names may say what the numbers are."""
    codes = ("well", "field", "month", "realisation", "code")
    names = [c.name for c in columns if (c.cells and not c.holds_numbers) or c.says(*codes)]
    value = next((name for name in names if read_header(name).role), "Value")
    cells = table.cells(periods)
    rows = cells[names].rename(columns={value: "Name"})
    rows = rows.iloc[np.repeat(np.arange(len(cells)), len(periods))]
    clock = "Year" if re.fullmatch(r"\d{4}", periods[0]) else "Period"
    rows[clock] = np.tile(np.array(periods, dtype=object), len(cells))
    rows[value] = cells[periods].to_numpy().ravel()
    return table.rearranged(rows, {value: periods[0]}, ["a column for each period"])


def _fluids_to_columns(
    table: Table, columns: list[Column], fluid: Column, options: Options
) -> tuple[Table, Options]:
    """Give each name in the column of fluids a column, whose header it is, with its unit."""
    given = {role: c for role in AMOUNTS if (c := column_named(columns, getattr(options, role)))}
    values = [*given.values()][:1] or [column for column in columns if holds_values(column)]
    keys = find_keys(table, [c for c in columns if c not in (fluid, *values)], options)
    others = [column for column in unused(columns, keys) if column is not fluid]
    value = _sole_value(table, values or [column for column in others if column.is_unexplained])
    texts = [column for column in others if not column.holds_numbers]
    units = [c.name for c in texts if mostly(is_unit(x) and len(x) > 1 for x in set(c.cells))]
    ids = [column.name for own in keys.values() for column in own]

    cells, notes = table.cells([value.name]).reset_index(names="\0"), [f"fluids in '{fluid.name}'"]
    words = [fluid.name, *ids, *(column.name for column in texts)]
    labels = pd.DataFrame({name: as_labels(cells[name]) for name in words})
    for column in texts:  # as where a column marks rows as PROD, INJ or FUEL
        marks = labels[column.name].cat.categories[:MOST_QUANTITIES]
        if produced := [mark for mark in marks if read_header(mark).meanings == {"production"}]:
            labels = labels[labels[column.name].isin(produced)]
            notes.append(f"only the rows whose '{column.name}' is {produced[0]}")
    headers = _headers(table, labels[[fluid.name, *units]], value.header.kind)

    # A quantity that comes twice for a well and date starts a new row, for the checks to see.
    group = labels.groupby(ids, observed=True, sort=False).ngroup()
    copy = headers.groupby([group, headers]).cumcount()
    row = labels.index.to_series().groupby([group, copy]).transform("first")
    long = pd.DataFrame({"row": row, "header": headers, "value": cells[value.name][labels.index]})
    amounts = long.pivot(index="row", columns="header", values="value")[headers.unique()]
    _check_one_unit(table, amounts)
    rest = cells.loc[amounts.index].drop(columns=[fluid.name, value.name, *units])
    rest = rest.rename(columns={name: f"{name} #2" for name in amounts.columns})
    rows = rest.join(amounts).set_index("\0")
    table = table.rearranged(rows, dict.fromkeys(amounts.columns, value.name), notes)
    return table, dataclasses.replace(options, fluid=None, **dict.fromkeys(given))


def _sole_value(table: Table, candidates: list[Column]) -> Column:
    if len(candidates) > 1:
        cause = f"{listed(candidates)} could hold the amounts of the fluids; give --oil COLUMN"
        ask(cause, table.source, oil=Blank(candidates[0].name))
    return (
        candidates[0] if candidates else fail("no column holds the fluids' amounts", table.source)
    )


def _headers(table: Table, labels: pd.DataFrame, kind: str) -> pd.Series:
    """Return a header for each row's fluid and unit. Letter case is ignored."""
    distinct = labels.drop_duplicates()
    if len(distinct) > MOST_QUANTITIES:
        fail(f"'{labels.columns[0]}' holds too many names for fluids", table.source)
    spelling: dict[str, str] = {}
    headers = []
    for name, *units in distinct.itertuples(index=False):
        header = name if read_header(name).kind else f"{kind} {name}".strip()
        header += "".join(f" ({unit})" for unit in units if unit)
        headers.append(spelling.setdefault(folded(header), header))
    codes = labels.groupby(list(labels), observed=True, sort=False).ngroup()
    return pd.Series(np.array(headers, dtype=object)[codes], labels.index)


def _check_one_unit(table: Table, amounts: pd.DataFrame) -> None:
    """Refuse a fluid whose rows are split between units, since only one column is read."""
    first: dict[str, str] = {}
    for header in (header for header in amounts.columns if read_header(header).role):
        other = first.setdefault(folded(split_unit(header)[0]), header)
        if not amounts[header].isna().equals(amounts[other].isna()):
            cause = f"some rows hold '{other}' and others '{header}'; write one unit for all"
            fail(cause, table.source)
