"""Tables that are laid out otherwise, turned into ones with a column for each fluid."""

from __future__ import annotations

import dataclasses
import re

import numpy as np
import pandas as pd

from fieldlib.history.options import Options
from fieldlib.history.readers.columns import AMOUNTS
from fieldlib.history.readers.dates import looks_like_dates
from fieldlib.history.readers.keys import (
    cells_of,
    column_named,
    find_keys,
    given_columns,
    header_of,
    holds_numbers,
)
from fieldlib.io.source import ask, fail
from fieldlib.io.tables import Table
from fieldlib.io.tables.headers import read_header
from fieldlib.io.units import is_unit, split_unit

MOST_QUANTITIES = 200  # that a column of fluids may name
_KINDS = {
    "cumulative": "cumulative",
    "volume": "volume",
    "rate": "rate",
    "stream-rate": "stream rate",
}


def fluids_in(table: Table) -> set[str]:
    """Return the fluids that have columns of their own."""
    return {header_of(table, column).role for column in table.columns} - {""}


def rearrange(table: Table, options: Options) -> tuple[Table, Options]:
    """Return the table with a column for each fluid, and the options that then hold."""
    if "oil" in fluids_in(table) and not options.fluid:
        return table, options
    if periods := _period_columns(table):
        table, options = _periods_to_rows(table, periods, options)
    if column := _fluid_column(table, options):
        return _fluids_to_columns(table, column, options)
    if read_header(table.sheet).role and not fluids_in(table):
        return _named_by_sheet(table, options)
    return table, options


def _period_columns(table: Table) -> list[str]:
    """Find a column for each year or month, in a table that has no other dates."""
    dated = [
        c for c in table.columns if looks_like_dates([c]) and re.search(r"(19|20)\d\d|\D\d\d$", c)
    ]
    dated = [c for c in dated if holds_numbers(table, c) or not cells_of(table, c)]
    for column in set(table.columns) - set(dated):
        cells, meanings = cells_of(table, column), header_of(table, column).meanings
        named = meanings & {"date", "year", "month"} or not holds_numbers(table, column)
        if cells and named and looks_like_dates(cells):
            return []
    return dated if len(dated) > 1 and dated != list(table.columns) else []


def _periods_to_rows(table: Table, periods: list[str], options: Options) -> tuple[Table, Options]:
    """The title or the sheet's name says what the numbers are, unless a column does."""
    titles = [
        text for text in (table.sheet, *table.title, *table.columns) if read_header(text).role
    ]
    value = max(titles, key=lambda text: bool(read_header(text).unit), default="")
    if _fluid_column(table, options):
        value = "Value"
    elif not value and options.layout != "wide":
        return table, options
    names = [c for c in table.columns if c not in periods]
    names = [
        c
        for c in names
        if not holds_numbers(table, c) or header_of(table, c).meanings & {"well", "field", "month"}
    ]
    cells = table.cells(periods)
    rows = cells[names].iloc[np.repeat(np.arange(len(cells)), len(periods))]
    rows = rows.rename(columns={value: "Name"})
    rows["Year" if periods[0].isdecimal() and len(periods[0]) == 4 else "Period"] = np.tile(
        np.array(periods, dtype=object), len(cells)
    )
    rows[value or "Oil"] = cells[periods].to_numpy().ravel()
    table = table.rearranged(rows, {value or "Oil": periods[0]})
    table.notes = [*table.notes, "a column for each period"]
    return table, dataclasses.replace(options, layout=None)


def _fluid_column(table: Table, options: Options) -> str | None:
    if options.fluid:
        return given_columns(table, options, ["fluid"]).get("fluid")
    if (
        len({column_named(table, n) for role in AMOUNTS if (n := getattr(options, role))} - {None})
        > 1
    ):
        return None
    for column in table.columns:
        cells = set(cells_of(table, column))
        named = header_of(table, column).meanings & {"well", "field"} or column == options.well
        headers = [read_header(cell) for cell in cells if len(cell) < 60 and not is_unit(cell)]
        if not named and any(
            h.role and (h.vector or not re.search(r"\d", h.label)) for h in headers
        ):
            return column
    return None


def _value_columns(table: Table, free: list[str], options: Options) -> tuple[list[str], Options]:
    """Return the columns that hold the amounts, and the options without those that named them."""
    named = {r: c for r in AMOUNTS if (c := column_named(table, getattr(options, r) or "\0"))}
    figures = [c for c in free if holds_numbers(table, c)]
    plainly = [
        c for c in figures if header_of(table, c).kind or "value" in header_of(table, c).meanings
    ]
    figures = [c for c in figures if "never" not in header_of(table, c).meanings]
    values = list(dict.fromkeys(named.values())) or plainly or figures
    return values, dataclasses.replace(options, **dict.fromkeys(named))


def _fluids_to_columns(table: Table, fluid: str, options: Options) -> tuple[Table, Options]:
    """Give each name in the column of fluids a column, whose header it is."""
    free = [column for column in table.columns if column != fluid]
    keys = find_keys(
        table, [c for c in free if c != column_named(table, options.oil or "\0")], options
    )
    values, rest = _value_columns(table, [c for c in free if c not in keys.values()], options)
    if len(values) != 1:
        cause = f"'{fluid}' names the fluids, but it is not clear which column holds the amounts"
        if options.oil or not values:
            fail(cause, table.source)
        ask(f"{cause}; give --oil COLUMN", table.source, oil=values[0])
    [value], notes = values, [f"fluids in '{fluid}'"]
    cells = table.cells(values)
    texts = [c for c in table.columns if c != value and not holds_numbers(table, c)]
    labels = table.read(text=[*texts, *keys.values()], numbers=values, problems=[])
    cells = cells[cells.index.isin(labels.index)]
    names, ids = labels[fluid].astype(object), [c for r, c in keys.items() if r != "on_stream"]
    if kind := _KINDS.get(header_of(table, value).kind):
        names = names.map({n: n if read_header(n).kind else f"{kind} {n}" for n in names.unique()})
    produced = np.ones(len(cells), dtype=bool)
    for column in (c for c in texts if c not in (fluid, *keys.values())):
        known = [cell for cell in labels[column].unique() if cell]
        own = [
            cell for cell in known[:MOST_QUANTITIES] if read_header(cell).meanings == {"production"}
        ]
        if sum(is_unit(cell) and len(cell) > 1 for cell in known) > len(known) / 2:
            names += labels[column].astype(object).map(lambda unit: f" ({unit})" * bool(unit))
        elif own:
            produced &= labels[column].isin(own).to_numpy()
            notes.append(f"only the rows whose '{column}' is {own[0]}")
        elif labels.groupby(fluid, observed=True)[column].nunique().max() > 1:
            ids.append(column)
        else:
            free.remove(column)
    cells, labels, names = cells[produced], labels[produced], names[produced]
    codes, found = pd.factorize(names.to_numpy())
    headers = list(found)
    if len(headers) > MOST_QUANTITIES:
        fail(
            f"'{fluid}' holds {len(headers):,} names, too many for fluids"
            + options.advice(fluid="none"),
            table.source,
        )
    # Rows of one well, date and quantity stay apart, so that the usual checks see them.
    group = (
        labels.groupby(ids or np.zeros(len(codes)), observed=True, sort=False).ngroup().to_numpy()
    )
    copy = pd.Series(codes).groupby([group, codes]).cumcount().to_numpy()
    row, distinct = pd.factorize(group * (copy.max(initial=0) + 1) + copy)
    if len(distinct) == len(row) and len(headers) > 1 and not options.fluid:
        cause = f"'{fluid}' could name each row's fluid, or a kind of well"
        ask(f"{cause}; give --fluid COLUMN, or --fluid none", table.source, fluid=fluid)
    first = np.unique(row, return_index=True)[1]
    rows = cells.iloc[first][[c for c in free if c != value]]
    amounts = np.full((len(first), len(headers)), np.nan, dtype=cells[value].to_numpy().dtype)
    amounts[row, codes] = cells[value].to_numpy()
    headers = [f"{name} #2" if name in rows or not name else name for name in headers]
    rows = rows.assign(**dict(zip(headers, amounts.T, strict=True)))
    table = table.rearranged(rows, dict.fromkeys(headers, value))
    table.notes = [*table.notes, *notes]
    return table, dataclasses.replace(rest, fluid=None)


def _named_by_sheet(table: Table, options: Options) -> tuple[Table, Options]:
    """Put the fluid that names a sheet into its headers. Several columns are one for each well."""
    own = dataclasses.replace(options, layout="wide")
    keys = find_keys(table, list(table.columns), own)
    values, options = _value_columns(
        table, [c for c in table.columns if c not in keys.values()], options
    )
    sheet = read_header(table.sheet)
    names: dict[str, str] = {}
    for column in values:
        header = header_of(table, column)
        plain = header.kind or "value" in header.meanings or "well" in keys
        kind = _KINDS.get(header.kind or sheet.kind, "")
        name = f"{'' if plain else split_unit(column)[0]} {kind} {sheet.role}"
        unit = header.unit or sheet.unit
        name = " ".join(name.split()) + f" ({unit})" * bool(unit)
        names[column] = f"{name} #{len(names) + 1}" if name in names.values() else name
        options = (
            options if plain else dataclasses.replace(options, layout=options.layout or "wide")
        )
    cells = table.cells(values).rename(columns=names)
    return table.rearranged(cells, {new: old for old, new in names.items()}), options
