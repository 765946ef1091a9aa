"""One table as a history. A well with an unusable row is left out whole, and named."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fieldlib.errors import InputError, Problem, refuse
from fieldlib.history.history import FLUIDS, History, Interpretation, folded, join
from fieldlib.history.options import Options
from fieldlib.history.readers.amounts import Amount, read_amounts
from fieldlib.history.readers.clock import Timeline, read_clock
from fieldlib.history.readers.columns import CLOCKS, ColumnRoles, find_columns
from fieldlib.history.readers.periods import Account, RawRows, to_periods
from fieldlib.io.source import fail
from fieldlib.io.tables import Table, numerals
from fieldlib.io.tables.headers import is_total, mentions_total

NO_NAME = "(no name)"
_SHOWN = 10  # problems


class Part(NamedTuple):
    """A table's history, with what is needed to tell whether another sheet repeats it."""

    history: History
    sheet: str
    step: str
    assumed: bool
    cumulative: bool


def read_table(table: Table, options: Options) -> Part:
    """Read one table, long or with columns for each well."""
    if table.sample.empty:
        fail("there are no rows below the header", table.source)
    columns = find_columns(table, options)
    keys = columns.keys
    amounts = {well: read_amounts(table, own, options) for well, own in columns.amounts.items()}
    figures = [*columns.numbers, *(keys[role] for role in ("elapsed", "on_stream") if role in keys)]
    problems: list[Problem] = []
    texts = [column for column in keys.values() if column not in figures]
    frame = table.read(text=texts, numbers=figures, problems=problems)
    if frame.empty:
        fail("the columns of dates and production are empty", table.source)
    clock = read_clock(table, frame, keys, options)
    account = Account([clock.reading])
    frame, clock = _without_sums(frame, clock, columns, account)
    wells, fields = _wells(frame, keys, account)
    faults = _faults(table, frame, clock, keys, figures if problems else [])

    frames = {}
    for label, own in amounts.items():
        names = _all_called(label, len(frame)) if label else wells
        used = {role: amount.column for role, amount in own.items()}
        used |= {"on_stream": keys["on_stream"]} if "on_stream" in keys else {}
        mine = faults[faults["column"].isin([*used.values(), ""])]
        owners = np.asarray(names[frame.index.get_indexer(mine.index)])
        for row, well, cause in reversed(list(zip(mine.index, owners, mine["cause"], strict=True))):
            account.skipped[well] = f"row {row}: {cause}"
        keep = ~names.isin(owners) if len(mine) else slice(None)
        values = {role: frame[column].to_numpy()[keep] for role, column in used.items()}
        times = clock._replace(times=clock.times[keep])
        if len(times.times):
            rows = RawRows(names[keep], frame.index.to_numpy()[keep], times, values)
            frames[label] = to_periods(table, rows, own, keys.get("on_stream"), options, account)
    periods, whole = _usable(frames, amounts, account)
    if periods is None:
        found = [Problem(c, table.source, f"row {row}") for row, c in faults["cause"].items()]
        found = found or [Problem(cause, table.source) for cause in account.skipped.values()]
        more = [Problem(f"and {len(found) - _SHOWN:,} more", table.source)]
        refuse(found[:_SHOWN] + more * (len(found) > _SHOWN))
    assert periods is not None
    every = [amount for own in amounts.values() for amount in own.values()]
    history = History(
        name=next(iter(fields)) if len(fields) == 1 else Path(table.file).stem,
        file=table.file,
        periods=periods,
        whole=whole,
        level="field" if "field" in keys and "well" not in keys else "well",
        fields=fields,
        readings=_readings(table, columns, amounts, account),
        notes=tuple(dict.fromkeys([*_assumed(amounts), *account.notes])),
        skipped={well or "the field's own columns": why for well, why in account.skipped.items()},
    )
    if history.total.oil is None:
        raise InputError(Problem("the column of oil holds no numbers", table.source))
    cumulative = any(amount.kind == "cumulative" for amount in every)
    return Part(history, table.sheet, account.step, any(a.assumed for a in every), cumulative)


def _without_sums(
    frame: pd.DataFrame, clock: Timeline, columns: ColumnRoles, account: Account
) -> tuple[pd.DataFrame, Timeline]:
    """Leave out rows of totals, and rows that have neither a date nor production."""
    drop = np.isnat(clock.times)
    sums = np.zeros(len(frame), dtype=bool)
    for role, column in columns.keys.items():
        if isinstance(frame[column].dtype, pd.CategoricalDtype):
            cells, codes = frame[column].cat.categories, frame[column].cat.codes.to_numpy()
            if drop.any():
                seen = np.unique(codes[drop])
                sums |= drop & np.isin(codes, [c for c in seen if mentions_total(cells[c])])
            named = [is_total(cell) for cell in cells] if role in ("well", "field") else []
            if any(named) and not all(named):
                sums |= np.array(named)[codes]
    if drop.any():
        drop &= frame[columns.numbers].isna().all(axis=1).to_numpy()
    if sums.any():
        account.notes.append(
            f"{sums.sum():,} rows of totals are left out, first row {frame.index[sums][0]}."
        )
    if not (drop := drop | sums).any() or drop.all():
        return frame, clock
    return frame[~drop], clock._replace(times=clock.times[~drop])


def _wells(
    frame: pd.DataFrame, keys: dict[str, str], account: Account
) -> tuple[pd.Categorical, dict[str, tuple[str, ...]]]:
    """Return each row's well, and each field's wells. Without wells, a field stands for one."""
    named = {r: _filled(frame[keys[r]], r, account) for r in ("well", "field") if r in keys}
    if not named:
        return _all_called("", len(frame)), {}
    wells = next(iter(named.values()))
    if "field" not in named:
        return wells, {}
    size = len(wells.categories)
    codes, pairs = pd.factorize(named["field"].codes.astype(np.int64) * size + wells.codes)
    owners, names = named["field"].categories[pairs // size], wells.categories[pairs % size]
    shared = names.duplicated(keep=False)  # two fields may each have a well A-1
    labels = [f"{f} {w}" if both else w for f, w, both in zip(owners, names, shared, strict=True)]
    fields: dict[str, list[str]] = {}
    for owner, label in zip(owners, labels, strict=True):
        fields.setdefault(owner, []).append(label)
    merged, distinct = pd.factorize(np.array(labels, dtype=object))
    wells = pd.Categorical.from_codes(merged[codes], pd.Index(distinct, dtype=object))
    return wells, {owner: tuple(own) for owner, own in fields.items()}


def _all_called(name: str, count: int) -> pd.Categorical:
    return pd.Categorical.from_codes(np.zeros(count, "i1"), pd.Index([name], dtype=object))


def _filled(column: pd.Series, role: str, account: Account) -> pd.Categorical:
    """Fill in empty names: from above if each name is written once, and else as a name apart."""
    names = _one_spelling(pd.Categorical(column), account)
    if "" not in names.categories or not (empty := np.asarray(names == "")).any():
        return names
    if not empty[0] and not column[~empty].duplicated().any():
        account.notes.append(f"Rows without a {role} belong to the {role} named above them.")
        return names[np.maximum.accumulate(np.where(empty, 0, np.arange(len(empty))))]
    account.notes.append(
        f"{empty.sum():,} rows name no {role}, first row {column.index[empty][0]}. "
        f"They count as '{NO_NAME}'."
    )
    codes, filled = pd.factorize(np.where(empty, NO_NAME, np.asarray(names)))
    return pd.Categorical.from_codes(codes, pd.Index(filled, dtype=object))


def _one_spelling(names: pd.Categorical, account: Account) -> pd.Categorical:
    """Take names that differ only in letter case or spacing as one, spelt as it first is."""
    spellings = names.categories
    codes, _ = pd.factorize(np.array([folded(name) for name in spellings], dtype=object))
    kept = spellings[np.unique(codes, return_index=True)[1]]
    if len(kept) == len(spellings):
        return names
    other = spellings.difference(kept)[0]
    same = kept[codes[spellings.get_loc(other)]]
    account.notes.append(f"Names spelt alike are taken as one, such as '{other}' and '{same}'.")
    return pd.Categorical.from_codes(codes[names.codes], kept)


def _faults(
    table: Table, frame: pd.DataFrame, clock: Timeline, keys: dict[str, str], suspect: list[str]
) -> pd.DataFrame:
    """Return the ``column`` and ``cause`` of each unusable cell, by row. A date has no column."""
    found = [pd.DataFrame({"column": [], "cause": []}, pd.Index([], dtype=int), dtype=object)]
    if (undated := np.isnat(clock.times)).any():
        cells = frame.loc[undated, [keys[role] for role in CLOCKS if role in keys]].astype(object)
        shown = [" ".join(map(str, row)).strip()[:60] for row in cells.fillna("").to_numpy()]
        causes = [f"'{text}' is no date" if text else "the date is missing" for text in shown]
        found.append(pd.DataFrame({"column": "", "cause": causes}, cells.index))
    written = table.read(text=suspect).reindex(frame.index) if suspect else frame[[]]
    for column in written.columns:
        texts = written[column][frame[column].isna()].dropna().astype(object)
        texts = texts[[not numerals.is_missing(text) for text in texts]]
        mark = f": the decimal mark of this table is '{table.decimal}' (--decimal)"
        causes = [
            f"{column} must be a number, not '{text[:60]}'" + mark * numerals.is_number(text)
            for text in texts
        ]
        found.append(pd.DataFrame({"column": column, "cause": causes}, texts.index))
    return pd.concat(found).sort_index(kind="stable")


def _usable(
    frames: dict[str, pd.DataFrame], amounts: dict[str, dict[str, Amount]], account: Account
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """Return the wells' periods, and the field's own where they tell more than the wells'."""
    if account.skipped:
        frames = {label: f[~f["well"].isin(account.skipped)] for label, f in frames.items()}
    frames = {label: frame for label, frame in frames.items() if len(frame)}
    whole = frames.pop("", None)
    if not frames:
        return whole, None
    periods = join(list(frames.values()))
    if whole is not None:
        own, theirs = (set(frame.columns) & set(FLUIDS) for frame in (whole, periods))
        used = own >= theirs
        shown = ", ".join(f"'{amount.column}'" for amount in amounts[""].values())
        account.notes.append(
            f"The total is that of {shown}; the wells' oil adds up to "
            f"{periods['oil'].sum():,.0f} Sm3."
            if used and "oil" in theirs
            else f"The total is the sum of the wells, without {shown}."
        )
        whole = whole if used else None
    return periods, whole


def _assumed(amounts: dict[str, dict[str, Amount]]) -> list[str]:
    roles = dict.fromkeys(r for own in amounts.values() for r, a in own.items() if a.assumed)
    if not roles:
        return []
    options = ", ".join(f"--{role}-unit" for role in roles)
    return [f"No unit is stated for {', '.join(roles)}, so Sm3 is ASSUMED. If wrong: {options}."]


def _readings(
    table: Table, columns: ColumnRoles, amounts: dict[str, dict[str, Amount]], account: Account
) -> tuple[Interpretation, ...]:
    flags = "--header-row --decimal" + (" --sheet" if table.sheet else " --separator --encoding")
    readings = [Interpretation("table", ", ".join(table.notes), flags), *account.readings[:2]]
    readings += [
        Interpretation(f"{role}s", f"'{columns.keys[role]}'", f"--{role}")
        for role in ("field", "well")
        if role in columns.keys
    ]
    if any(amounts):
        readings.append(Interpretation("wells", "each has columns of its own", "--layout"))
    readings += [amount.reading(role) for own in amounts.values() for role, amount in own.items()]
    readings += account.readings[2:]
    used = {*columns.numbers, *columns.keys.values()}
    if left := [
        c for c, h in zip(table.columns, table.headers, strict=True) if h and c not in used
    ]:
        readings.append(Interpretation("not used", ", ".join(f"'{column}'" for column in left)))
    return tuple(dict.fromkeys(readings))
