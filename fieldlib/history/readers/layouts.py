"""Tables that are laid out otherwise, turned into ones with a column for each fluid."""

from __future__ import annotations

import dataclasses
import re

import numpy as np
import pandas as pd

from fieldlib.history.history import folded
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
    dated = [c for c in table.columns if re.search(r"(19|20)\d\d|\D\d\d$", c)]
    dated = [c for c in dated if looks_like_dates([c])]
    dated = [c for c in dated if holds_numbers(table, c) or not cells_of(table, c)]
    for column in set(table.columns) - set(dated):
        cells, meanings = cells_of(table, column), header_of(table, column).meanings
        named = meanings & {"date", "year", "month"} or not holds_numbers(table, column)
        if cells and named and looks_like_dates(cells):
            return []
    return dated if len(dated) > 1 and dated != list(table.columns) else []


def _periods_to_rows(table: Table, periods: list[str], options: Options) -> tuple[Table, Options]:
    """The title or the sheet's name says what the numbers are, unless a column does."""
    titles = [t for t in (table.sheet, *table.title, *table.columns) if read_header(t).role]
    value = max(titles, key=lambda text: bool(read_header(text).unit), default="")
    if _fluid_column(table, options):
        value = "Value"
    elif not value and options.layout != "wide":
        return table, options
    coded = [c for c in table.columns if header_of(table, c).meanings & {"well", "field", "month"}]
    names = [c for c in table.columns if c in coded or not holds_numbers(table, c)]
    cells = table.cells(periods)
    rows = cells[[c for c in names if c not in periods]].rename(columns={value: "Name"})
    rows = rows.iloc[np.repeat(np.arange(len(cells)), len(periods))]
    clock = "Year" if re.fullmatch(r"\d{4}", periods[0]) else "Period"
    rows[clock] = np.tile(np.array(periods, dtype=object), len(cells))
    rows[value or "Oil"] = cells[periods].to_numpy().ravel()
    table = table.rearranged(rows, {value or "Oil": periods[0]}, ["a column for each period"])
    return table, dataclasses.replace(options, layout=None)


def _fluid_column(table: Table, options: Options) -> str | None:
    if options.fluid:
        return given_columns(table, options, ["fluid"]).get("fluid")
    if len(set(_given_amounts(table, options).values())) > 1:
        return None
    for column in table.columns:
        named = header_of(table, column).meanings & {"well", "field"} or column == options.well
        cells = (cell for cell in set(cells_of(table, column)) if len(cell) < 60)
        fluids = [read_header(c) for c in cells if read_header(c).role and not is_unit(c)]
        if not named and any(h.vector or not re.search(r"\d", h.label) for h in fluids):
            return column
    return None


def _given_amounts(table: Table, options: Options) -> dict[str, str]:
    names = {role: name for role in AMOUNTS if (name := getattr(options, role))}
    return {role: column for role in names if (column := column_named(table, names[role]))}


def _split(table: Table, columns: list[str], options: Options) -> tuple[dict[str, str], list[str]]:
    """Return the keys among the columns, and those that hold the amounts."""
    given = list(dict.fromkeys(_given_amounts(table, options).values()))
    keys = find_keys(table, [column for column in columns if column not in given], options)
    figures = [c for c in columns if c not in keys.values() and holds_numbers(table, c)]
    plain = [column for column in figures if _is_plain_amount(table, column)]
    return keys, given or plain or [
        c for c in figures if "never" not in header_of(table, c).meanings
    ]


def _is_plain_amount(table: Table, column: str) -> bool:
    """Tell a header such as "Volume" or "Value" from a well's name, and from "Average price"."""
    header = header_of(table, column)
    return "value" in header.meanings or bool(header.kind and "never" not in header.meanings)


def _fluids_to_columns(table: Table, fluid: str, options: Options) -> tuple[Table, Options]:
    """Give each name in the column of fluids a column, whose header it is."""
    keys, values = _split(table, [column for column in table.columns if column != fluid], options)
    if len(values) != 1:
        cause = f"'{fluid}' names the fluids, but it is not clear which column holds the amounts"
        if options.oil or not values:
            fail(cause, table.source)
        ask(f"{cause}; give --oil COLUMN", table.source, oil=values[0])
    [value], notes = values, [f"fluids in '{fluid}'"]
    texts = [c for c in table.columns if c != value and not holds_numbers(table, c)]
    labels = table.read(text=[*texts, *keys.values()], numbers=values, problems=[])
    names = labels[fluid].astype(object)
    ids, spent = [column for role, column in keys.items() if role != "on_stream"], [fluid, value]
    produced = np.ones(len(labels), dtype=bool)
    for column in (c for c in texts if c not in (fluid, *keys.values())):
        known = [cell for cell in labels[column].unique() if cell][:MOST_QUANTITIES]
        if sum(is_unit(cell) and len(cell) > 1 for cell in known) > len(known) / 2:
            names += labels[column].map(lambda unit: f" ({unit})" * bool(unit)).astype(object)
        elif own := [cell for cell in known if read_header(cell).meanings == {"production"}]:
            produced &= labels[column].isin(own).to_numpy()
            notes.append(f"only the rows whose '{column}' is {own[0]}")
        elif labels.groupby(fluid, observed=True)[column].nunique().max() > 1:
            ids.append(column)  # it does more than describe the fluid
        spent += [column] * (column not in ids)
    codes, headers = _quantities(table, fluid, names[produced], header_of(table, value).kind)
    # Rows of one well, date and quantity stay apart, so that the usual checks see them.
    groups = labels[produced].groupby(ids or np.zeros(len(codes)), observed=True, sort=False)
    group = groups.ngroup().to_numpy()
    copy = pd.Series(codes).groupby([group, codes]).cumcount().to_numpy()
    row, distinct = pd.factorize(group * (copy.max(initial=0) + 1) + copy)
    roles = {read_header(header).role for header in headers} - {""}
    if len(distinct) == len(row) and len(roles) > 1 and not options.fluid:
        cause = f"'{fluid}' could name each row's fluid, or a kind of well"
        ask(f"{cause}; give --fluid COLUMN, or --fluid none", table.source, fluid=fluid)
    cells = table.cells(values)
    cells = cells[cells.index.isin(labels.index)][produced]
    amounts = np.full((len(distinct), len(headers)), np.nan, cells[value].to_numpy().dtype)
    amounts[row, codes] = cells[value].to_numpy()
    _check_one_unit(table, headers, pd.isna(amounts))
    rows = cells.iloc[np.unique(row, return_index=True)[1]].drop(columns=spent)
    headers = [f"{name} #2" if name in rows or not name else name for name in headers]
    rows = pd.concat([rows, pd.DataFrame(amounts, rows.index, headers, amounts.dtype)], axis=1)
    rest = dataclasses.replace(options, fluid=None, **dict.fromkeys(_given_amounts(table, options)))
    return table.rearranged(rows, dict.fromkeys(headers, value), notes), rest


def _quantities(
    table: Table, fluid: str, names: pd.Series, kind: str
) -> tuple[np.ndarray, list[str]]:
    """Return a code for each row's quantity, and a header for each code. Letter case is ignored."""
    codes, spellings = pd.factorize(names.to_numpy())
    if len(spellings) > MOST_QUANTITIES:
        fail(f"'{fluid}' holds {len(spellings):,} names, too many for fluids", table.source)
    merged = pd.factorize(np.array([folded(name) for name in spellings], dtype=object))[0]
    headers = spellings[np.unique(merged, return_index=True)[1]]
    return merged[codes], [h if read_header(h).kind else f"{kind} {h}".strip() for h in headers]


def _check_one_unit(table: Table, headers: list[str], blank: np.ndarray) -> None:
    """Refuse a quantity whose rows are split between units, since only one column is read."""
    first: dict[str, int] = {}
    for at, header in enumerate(headers):
        other = first.setdefault(folded(split_unit(header)[0]), at)
        if read_header(header).role and (blank[:, at] != blank[:, other]).any():
            cause = (
                f"some rows hold '{headers[other]}' and others '{header}'; write one unit for all"
            )
            fail(cause, table.source)


def _named_by_sheet(table: Table, options: Options) -> tuple[Table, Options]:
    """Put the fluid that names a sheet into its headers. Several columns are one for each well."""
    keys, values = _split(table, list(table.columns), dataclasses.replace(options, layout="wide"))
    sheet, changes = read_header(table.sheet), dict.fromkeys(_given_amounts(table, options))
    titles = (header for header in map(read_header, table.title) if header.role == sheet.role)
    stated = sheet.unit or next((header.unit for header in titles), "")
    names: dict[str, str] = {}
    for column in values:
        header = header_of(table, column)
        well = "" if _is_plain_amount(table, column) or "well" in keys else split_unit(column)[0]
        name = " ".join(f"{well} {header.kind or sheet.kind} {sheet.role}".split())
        name += f" ({unit})" if (unit := header.unit or stated) else ""
        names[column] = f"{name} #{len(names) + 1}" if name in names.values() else name
        changes |= {"layout": options.layout or "wide"} if well else {}
    cells = table.cells(values).rename(columns=names)
    table = table.rearranged(cells, {new: old for old, new in names.items()}, [])
    return table, dataclasses.replace(options, **changes)
