"""Checks of a reading against the data, each of which catches many ways to misread a file."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fieldlib.history.history import History, Volumes, WellNote
from fieldlib.history.options import Options, flag
from fieldlib.history.readers.amounts import Amount, kind_option
from fieldlib.history.readers.columns import ColumnRoles
from fieldlib.history.readers.dates import looks_like_dates, month_number
from fieldlib.history.readers.keys import (
    cells_of,
    header_of,
    holds_labels,
    holds_numbers,
    parts_of,
    same_groups,
)
from fieldlib.io.source import ask, fail
from fieldlib.io.tables import Table
from fieldlib.io.tables.headers import has_only_known_words, is_quantity, read_header
from fieldlib.io.units import is_unit

# So many rises in one well suggest a cumulative, by whether the column's name says "volume".
RISES = {False: 2, True: 5}
SUM_ERROR = 0.003  # how far a sum may be from its parts, through rounding
MOST_SUMS = 100  # only so many of the largest wells are tried as sums
INTERVALS = 100  # in which a sum is compared with its parts


def check_repeats(table: Table, columns: ColumnRoles, options: Options) -> str | None:
    """Find out why a well's dates repeat. Return the columns that truly name the wells, or ask.

    A few repeats that nothing explains are let through.
    """
    if options.repeats:
        return None
    keys, oil = columns.keys, columns.numbers[:1]
    known = [column for role, column in keys.items() if role != "on_stream"]
    spare = [column for column in columns.unused(table) if holds_labels(table, column)]
    frame = table.read(text=[*known, *spare], numbers=oil, problems=[])
    again = frame.duplicated(known)
    telling = [c for c in spare if frame.duplicated([*known, c]).sum() <= again.sum() / 10]
    roles = {column: _likely_role(table, column, columns) for column in telling}
    counts = frame[telling].nunique()
    for column in telling:  # a measurement or a row's number tells all rows apart by chance
        by_chance = holds_numbers(table, column) and counts[column] > len(frame) / 2
        if by_chance and roles[column] in ("well", "realisation"):
            del roles[column]
    telling = list(roles)
    free = not options.well and not any(columns.amounts)
    if free and (wells := [column for column in telling if roles[column] == "well"]):
        coded = [column for column in wells if "well" in header_of(table, column).meanings]
        texts = [column for column in wells if not holds_numbers(table, column)]
        if coded:
            return " + ".join([*parts_of(keys, "well"), coded[0]])
        if "well" not in keys and texts and all(same_groups(frame, texts[0], c) for c in texts):
            return texts[0]
    if again.sum() < max(3, len(frame) / 10) and ("well" in keys or not telling):
        return None
    whose = "their well" if "well" in keys else "another"
    cause = f"{again.sum():,} rows repeat the date of {whose}"
    place, offers = f"row {frame.index[again][0]}", {"repeats": "add, mean or last"}
    if telling:
        cause += f", and differ in {' and in '.join(repr(column) for column in telling[:3])}"
        offers = {roles[telling[0]]: "COLUMN", "realisation": "COLUMN for alternatives"} | offers
    cause += options.advice(**offers)
    copies = frame.duplicated([*known, *oil]).sum() == again.sum()
    answer = {"repeats": "last" if copies else "add"}
    for column, role in reversed(roles.items()):
        if not getattr(options, role) and (free or role != "well"):
            answer = {role: " + ".join([*parts_of(keys, "well") * (role == "well"), column])}
    return ask(cause, table.source, place, **answer)


def _likely_role(table: Table, column: str, columns: ColumnRoles) -> str:
    """Guess what a column is that tells the rows of one date apart."""
    keys, cells = columns.keys, cells_of(table, column)
    if not holds_numbers(table, column) and looks_like_dates(cells):
        return "date"
    if "year" in keys and "day" not in keys and "well" not in header_of(table, column).meanings:
        role, sizes = ("day", range(28, 32)) if "month" in keys else ("month", range(5, 13))
        numbers = [int(cell) if cell.isdecimal() else month_number(cell) for cell in cells]
        if min(numbers) >= 1 and max(numbers) in sizes:
            return role
    whole_field = header_of(table, columns.numbers[0]).vector.startswith("F")
    return "realisation" if whole_field or any(columns.amounts) else "well"


def check_rising(
    table: Table,
    frames: dict[str, pd.DataFrame],
    amounts: dict[str, dict[str, Amount]],
    options: Options,
) -> Iterator[WellNote]:
    """Ask if supposed volumes keep rising in all wells, or note it if they are too few to tell.

    Gas and water often rise, so they need another sign. ``frames`` has the periods by column.
    """
    for fluid in Volumes._fields:
        rises: dict[str, float] = {}
        falls, column, option = 0, "", "kind"
        for label, periods in frames.items():
            own, lead = amounts[label], next(iter(amounts[label].values()))
            if fluid not in own or own[fluid].kind != "volume" or options.kind_of(fluid):
                continue
            header = header_of(table, own[fluid].column)
            if own[fluid] is lead or lead.kind == "cumulative" or "total" in header.meanings:
                up, down = _changes(periods, fluid)
                rises, falls, column = rises | up, falls + down, own[fluid].column
                option = kind_option(table, fluid, [amount.column for amount in own.values()])
        if rises and falls <= sum(rises.values()) / 10:
            cause = f"'{column}' keeps rising, so it could be a cumulative as well as a volume; "
            cause += f"give {flag(option)} volume or {flag(option)} cumulative"
            if max(rises.values()) >= RISES[bool(header_of(table, column).kind)]:
                ask(cause, table.source, **{option: "cumulative"})
            yield WellNote(f"{cause}. It is read as a volume.", dict.fromkeys(rises, (1, 0)))


def _changes(periods: pd.DataFrame, fluid: str) -> tuple[dict[str, float], int]:
    """Count each well's rises from one period with production to the next, and all the falls."""
    wells, volumes = periods["well"].cat, periods[fluid].to_numpy()
    codes = wells.codes.to_numpy()
    if not (flowing := volumes > 0).all():
        codes, volumes = codes[flowing], volumes[flowing]
    change = np.diff(volumes) * (codes[1:] == codes[:-1])
    counts = np.bincount(codes[1:], change > 0, len(wells.categories))
    rises = dict(zip(wells.categories[counts > 0], counts[counts > 0], strict=True))
    return rises, int(np.count_nonzero(change < 0))


def telling_columns(table: Table, columns: ColumnRoles) -> tuple[str, ...]:
    """Return the unused columns that may hold gas or water, or a ratio of them."""
    read = {role for own in columns.amounts.values() for role in own}
    headers = {column: header_of(table, column) for column in columns.unused(table)}
    return tuple(
        column
        for column, header in headers.items()
        if header.role in {"gas", "water"} - read
        or "ratio" in header.meanings
        or (is_unit(header.unit) and not header.meanings & {"oil", "gas", "water", "never", "hour"})
    )


def with_unread_fluids(history: History, spare: tuple[str, ...], options: Options) -> History:
    """Where no gas or no water was read, name the ``spare`` columns that may tell of it."""
    totals = history.total._asdict()
    absent = [
        fluid for fluid, total in totals.items() if total is None and not options.drops(fluid)
    ]
    if not absent or not spare:
        return history
    shown = ", ".join(f"'{column}'" for column in spare[:5])
    note = f"No {' or '.join(absent)} is read, but the table also has {shown}."
    return dataclasses.replace(history, notes=(*history.notes, note))


def check_names(history: History, options: Options) -> None:
    """Refuse wells that are named like quantities, or like alternatives to each other."""
    names = list(history.wells)
    if (wrong := [name for name in names if is_quantity(name)]) and not options.drops("fluid"):
        cause = f"{', '.join(wrong[:5])} would be read as wells, but are named like quantities"
        offer = "COLUMN if a column names each row's fluid, or --fluid none if they are wells"
        fail(cause + options.advice(fluid=offer), history.file)
    alternatives = all(
        (read_header(name).meanings & {"realisation", "estimate"} and has_only_known_words(name))
        or re.fullmatch("(?i)p[159]0", name)
        for name in names
    )
    if len(names) > 1 and alternatives and not options.select and not options.realisation:
        cause = f"{', '.join(names[:5])} look like alternatives, which are never added"
        offers = options.advice(select="NAME", realisation="none if they are wells")
        ask(cause + offers, history.file, select=(names[0],))


def without_sums(history: History, options: Options, apart: bool) -> History:
    """Leave out each well that is the sum of others in every period.

    Wells whose oil keeps the same proportions may add up by chance. Then it is asked about if
    they have columns or sheets of their own (``apart``), where totals are common, and else noted.
    """
    notes, dropped = [], []
    for name, parts, certain in _sums(history) if options.sums != "keep" else ():
        said = f"'{name}' is the sum of {', '.join(parts[:3])}{' and others' * (len(parts) > 3)}"
        if certain or options.sums:
            dropped.append(name)
            said += ", so it is left out (--sums)."
        elif apart:
            offer = "give --sums drop if it is their total, or --sums keep if it is a well"
            ask(f"{said}; {offer}", history.file, sums="drop")
        else:
            said += ". If it is their total, give --sums drop."
        notes.append(WellNote(said, dict.fromkeys([name, *parts], (1, 0))))
    if dropped:
        periods = history.periods[~history.periods["well"].isin(dropped)]
        fields = {f: tuple(w for w in own if w not in dropped) for f, own in history.fields.items()}
        fields = {name: own for name, own in fields.items() if own}
        history = dataclasses.replace(history, periods=periods, fields=fields)
    return history.with_well_notes([*history.well_notes, *notes]) if notes else history


def _sums(history: History) -> Iterator[tuple[str, list[str], bool]]:
    """Yield each well that is the sum of all smaller ones, or of a run of its neighbours."""
    names = [name for name, volumes in history.wells.items() if (volumes.oil or 0) > 0]
    totals, oil = np.array([history.wells[name].oil for name in names], dtype=float), None
    for at in np.argsort(totals)[-MOST_SUMS:]:
        rest = np.flatnonzero(totals)
        before, after = rest[rest < at][::-1], rest[rest > at]
        for order in (np.append(before, after), before, after) if len(rest) > 2 else ():
            misses = np.abs(np.cumsum(totals[order]) - totals[at]) / totals[at]
            if not (misses <= SUM_ERROR).any():
                continue
            parts = order[: misses.argmin() + 1]
            if totals[parts].max() > 0.99 * totals[at]:  # a twin, which is no sum
                continue
            oil = _oil_by_interval(history, names) if oil is None else oil
            error = np.abs(oil[parts].sum(axis=0) - oil[at]).sum() / totals[at]
            if error > SUM_ERROR:
                continue
            shares = np.outer(totals[parts] / totals[at], oil[at])
            certain = np.abs(oil[parts] - shares).sum() / totals[at] > max(0.01, 10 * error)
            certain &= np.count_nonzero(oil[at]) > 2
            if certain or len(parts) == len(rest) - 1:
                yield names[at], [names[part] for part in sorted(parts)], certain
                totals[at] = 0.0
                break


def _oil_by_interval(history: History, names: list[str]) -> np.ndarray:
    """Return a row for each of these wells, and a column for each interval of time."""
    wells, end = history.periods["well"].cat, history.periods["end"].to_numpy().view(np.int64)
    interval = ((end - end.min()) * ((INTERVALS - 1) / (np.ptp(end) + 1))).astype(np.int64)
    cell = wells.codes.to_numpy(np.int64) * INTERVALS + interval
    oil = np.bincount(cell, history.periods["oil"].fillna(0), len(wells.categories) * INTERVALS)
    return oil.reshape(-1, INTERVALS)[wells.categories.get_indexer(pd.Index(names))]
