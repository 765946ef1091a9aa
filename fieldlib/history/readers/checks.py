"""Checks of a reading against the data, each of which catches many ways to misread a file."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fieldlib.field.assumptions import FLUIDS
from fieldlib.history.history import History, WellNote
from fieldlib.history.options import Options, flag
from fieldlib.history.readers.amounts import stated_kind
from fieldlib.history.readers.columns import listed, looks_like_a_well, mostly
from fieldlib.history.readers.part import Part
from fieldlib.history.readers.periods import is_new
from fieldlib.history.readers.roles import Roles
from fieldlib.io.source import Blank, ask, fail
from fieldlib.io.tables import Table
from fieldlib.io.tables.headers import is_quantity, read_header

FEW_REPEATS = 0.1  # of the rows. So few are merged and noted, unless a column tells them apart
FEWEST_RISES, SURE_RISES = 2, 5  # in one well, which suggest a cumulative and make it likely
SUM_ERROR = 0.003  # how far a sum may be from its parts, through rounding
MOST_SUMS = 100  # only so many of the largest wells are tried as sums
INTERVALS = 100  # in which a sum is compared with its parts


def check_repeats(table: Table, roles: Roles, rows: pd.DataFrame, options: Options) -> None:
    """Ask why a well's dates repeat, and list the columns that tell those rows apart."""
    again = ~is_new(rows)
    if options.repeats or not again.any():
        return
    known = [c.name for role, own in roles.keys.items() if role != "on_stream" for c in own]
    labels = [column for column in roles.spare if column.holds_labels and not column.header.role]
    cells = table.read(text=[*known, *(column.name for column in labels)])
    allowed = FEW_REPEATS * cells.duplicated(known).sum()
    telling = [c for c in labels if cells.duplicated([*known, c.name]).sum() <= allowed]
    if again.sum() < max(3, FEW_REPEATS * len(rows)) and ("well" in roles.keys or not telling):
        return
    cause, place = f"{again.sum():,} rows repeat the date of another", f"row {rows.index[again][0]}"
    offers = {"repeats": "add, mean or last"}
    are_copies = rows.duplicated().sum() == again.sum()
    answer = {"repeats": "last" if are_copies else Blank("add")}
    if telling:
        cause += f", and differ in {listed(telling)}"
        offers = {"well": "COLUMN", "realisation": "COLUMN", "month": "COLUMN"} | offers
    if telling and not options.well and not any(roles.amounts):
        coded = [column for column in telling if mostly(map(looks_like_a_well, column.cells))]
        likely = [column for column in telling if column in coded or column.says("well", "code")]
        if rows["time"].nunique() > 1:  # a name comes again, and a row's number does not
            likely = [column for column in likely if not cells[column.name].is_unique]
        name = " + ".join(c.name for c in (*roles.keys.get("well", ()), (likely or telling)[0]))
        answer = {"well": name if len(likely) == 1 else Blank(name)}
    ask(cause + options.advice(**offers), table.source, place, **answer)


def check_rising(table: Table, part: Part, options: Options) -> None:
    """Ask if supposed volumes keep rising. Gas and water often do, so they need another sign."""
    amounts, lead = dict(part.amounts), part.amounts[0]
    for fluid in (f for f in FLUIDS if f in amounts and not options.kind_of(f)):
        column, kind = amounts[fluid].column, amounts[fluid].kind
        is_suspect = fluid == lead[0] or lead[1].kind == "cumulative" or column.says("total")
        if kind != "volume" or not is_suspect:
            continue
        volumes, wells = part.periods[fluid].to_numpy(), part.periods["well"].cat.codes.to_numpy()
        volumes, wells = volumes[volumes > 0], wells[volumes > 0]
        change = np.diff(volumes) * (wells[1:] == wells[:-1])
        rises = np.bincount(wells[1:], change > 0, minlength=1)  # of each well
        enough = SURE_RISES if column.header.kind else FEWEST_RISES
        if rises.max() >= enough and np.count_nonzero(change < 0) <= rises.sum() / 10:
            are_alike = all(not stated_kind(amount.column) for amount in amounts.values())
            option = "kind" if are_alike and not options.kind else f"{fluid}_kind"
            cause = f"'{column.name}' keeps rising, so it could be a cumulative as well as a "
            cause += f"volume; give {flag(option)} volume or {flag(option)} cumulative"
            is_likely = rises.max() >= SURE_RISES and not column.header.kind
            ask(cause, table.source, **{option: "cumulative" if is_likely else Blank("volume")})


def check_names(history: History, options: Options) -> None:
    """Refuse wells that are named like quantities, or like alternatives to each other."""
    names = list(history.wells)
    if (wrong := [name for name in names if is_quantity(name)]) and not options.drops("fluid"):
        cause = f"{', '.join(wrong[:5])} would be read as wells, but are named like quantities"
        offer = "COLUMN if a column names each row's fluid, or --fluid none if they are wells"
        fail(cause + options.advice(fluid=offer), history.file)
    alternatives = all(
        read_header(name).meanings & {"realisation", "estimate"}
        or re.search(r"(?i)\bp[159]0", name)
        for name in names
    )
    if len(names) > 1 and alternatives and not options.select and not options.realisation:
        cause = f"{', '.join(names[:5])} look like alternatives, which are never added"
        offers = options.advice(select="NAME", realisation="none if they are wells")
        ask(cause + offers, history.file, select=(Blank(names[0]),))


def without_sums(history: History, options: Options) -> History:
    """Leave out each well that is the sum of others in every period.

    Wells whose oil keeps the same proportions may add up by chance. That is asked about if they
    have columns or sheets of their own, where totals are common, and else noted.
    """
    notes, dropped = [], []
    for name, parts, certain in _sums(history) if options.sums != "keep" else ():
        said = f"'{name}' is the sum of {', '.join(parts[:3])}{' and others' * (len(parts) > 3)}"
        if certain or options.sums:
            dropped.append(name)
            said += ", so it is left out (--sums)."
        elif options.layout == "wide" or options.sheet:
            offer = "give --sums drop if it is their total, or --sums keep if it is a well"
            ask(f"{said}; {offer}", history.file, sums=Blank("keep"))
        else:
            said += ". If it is their total, give --sums drop."
        notes.append(WellNote(said, dict.fromkeys([name, *parts], (1, 0))))
    history = history.with_well_notes([*history.well_notes, *notes]) if notes else history
    if not dropped:
        return history
    periods = history.periods[~history.periods["well"].isin(dropped)]
    fields = {f: tuple(w for w in own if w not in dropped) for f, own in history.fields.items()}
    fields = {name: own for name, own in fields.items() if own}
    whole = history.whole
    whole = None if whole is None else whole[~whole["well"].isin(dropped)]
    return dataclasses.replace(history, periods=periods, whole=whole, fields=fields)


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
