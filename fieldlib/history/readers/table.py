"""One table as a history. A well with an unusable row is left out whole, and named."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fieldlib.errors import Problem, refuse
from fieldlib.field.assumptions import FLUIDS
from fieldlib.history.history import (
    COUNT,
    ROW,
    History,
    Interpretation,
    WellNote,
    folded,
    join,
    match,
)
from fieldlib.history.options import Options, StandIn
from fieldlib.history.readers.amounts import Amount, read_amounts
from fieldlib.history.readers.checks import check_repeats, check_rising, telling_columns
from fieldlib.history.readers.clock import Timeline, read_clock
from fieldlib.history.readers.columns import ColumnRoles, find_columns
from fieldlib.history.readers.keys import CLOCKS, parts_of
from fieldlib.history.readers.periods import RawRows, ReadingLog, to_periods
from fieldlib.io.source import ask, fail
from fieldlib.io.tables import Table, numerals
from fieldlib.io.tables.archive import UNCALCULATED
from fieldlib.io.tables.grids import as_text
from fieldlib.io.tables.headers import is_total, mentions_total
from fieldlib.io.tables.table import as_written
from fieldlib.text import joined

NO_NAME = "(no name)"
_SHOWN = 10  # problems


class Part(NamedTuple):
    """A table's history, with what is needed to tell whether another sheet repeats it.

    ``apart`` marks wells with columns or sheets of their own. ``picked`` has the selected names
    that were those of a realisation. ``spare`` has the unused columns that may tell of a fluid.
    """

    history: History
    sheet: str
    step: str
    assumed: bool
    cumulative: bool
    apart: bool
    picked: tuple[str, ...]
    spare: tuple[str, ...]


def read_table(table: Table, options: Options, lead: str = "oil") -> Part:
    """Read one table, long or with columns for each well. It must hold the fluid ``lead``."""
    if table.sample.empty:
        fail("there are no rows below the header", table.source)
    columns = find_columns(table, options, lead)
    keys, on_stream = columns.keys, columns.keys.get("on_stream")
    amounts = {well: read_amounts(table, own, options) for well, own in columns.amounts.items()}
    figures = [*columns.numbers, *(keys[role] for role in ("elapsed", "on_stream") if role in keys)]
    texts = [column for column in keys.values() if column not in figures]
    frame = table.read(text=texts, numbers=figures, problems=[], hours=filter(None, [on_stream]))
    if frame.empty:
        fail("the columns of dates and production are empty", table.source)
    frame, picked = _one_realisation(table, frame, keys, options)
    clock = read_clock(table, frame, keys, options)
    log = ReadingLog([clock.reading])
    frame, clock = _without_sums(frame, clock, columns, log)
    frame, clock = _without_remarks(table, frame, clock, columns, options, log)
    wells, fields = _wells(frame, keys, log)
    faults, lines = _faults(table, frame, clock, keys, figures), frame.index.to_numpy()

    frames = {}
    for label, own in amounts.items():
        names = _all_called(label, len(frame)) if label else wells
        used = {role: amount.column for role, amount in own.items()}
        used |= {"on_stream": on_stream} if on_stream else {}
        mine = faults[faults["column"].isin([*used.values(), ""])]
        owners = np.asarray(names[mine.index.to_numpy()])
        for at, well, cause in reversed(list(zip(mine.index, owners, mine["cause"], strict=True))):
            log.skipped[well] = f"row {lines[at]}: {cause}"
        keep = ~names.isin(owners) if len(mine) else slice(None)
        values = {role: frame[column].to_numpy()[keep] for role, column in used.items()}
        times = clock._replace(times=clock.times[keep])
        if len(times.times):
            rows = RawRows(names[keep], lines[keep], times, values)
            if rows.repeats and (well := check_repeats(table, columns, options)):
                return read_table(table, dataclasses.replace(options, well=well), lead)
            _note_blanks(frame.loc[keep], names[keep], used, log)
            frames[label] = to_periods(table, rows, own, on_stream, options, log)
    rising = list(check_rising(table, frames, amounts, options))
    periods, whole = _usable(frames, amounts, log)
    if periods is None:
        found = [Problem(c, table.source, f"row {lines[at]}") for at, c in faults["cause"].items()]  # type: ignore[call-overload]
        found = found or [Problem(cause, table.source) for cause in log.skipped.values()]
        more = [Problem(f"and {len(found) - _SHOWN:,} more", table.source)]
        refuse(found[:_SHOWN] + more * (len(found) > _SHOWN))
    assert periods is not None
    every = [amount for own in amounts.values() for amount in own.values()]
    notes = [*_assumed(amounts), *log.notes]
    history = History(
        name=next(iter(fields)) if len(fields) == 1 else Path(table.file).stem,
        file=table.file,
        periods=periods,
        whole=whole,
        level="field" if "field" in keys and "well" not in keys else "well",
        fields=fields,
        readings=_readings(table, columns, amounts, log, picked),
        notes=tuple(dict.fromkeys(notes)),
        skipped={well or "the field's own columns": why for well, why in log.skipped.items()},
    ).with_well_notes([*(WellNote(*note) for note in log.rows.items()), *rising])
    if getattr(history.total, lead) is None:
        stale = any(UNCALCULATED in text for text in log.rows)
        fail(
            f"the column of {lead} holds no numbers" + f", but {UNCALCULATED}" * stale, table.source
        )
    assumed, cumulative = any(a.assumed for a in every), any(a.kind == "cumulative" for a in every)
    return Part(
        history,
        table.sheet,
        log.step,
        assumed,
        cumulative,
        any(amounts),
        picked,
        telling_columns(table, columns),
    )


def _one_realisation(
    table: Table, frame: pd.DataFrame, keys: dict[str, str], options: Options
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Keep the rows of the selected realisation, and return the names that selected it."""
    picked: list[str] = []
    for column in parts_of(keys, "realisation"):
        known = [name for name in frame[column].unique() if name]
        named = [name for name in options.select or () if match(name, known)]
        named = [name for name in named if name not in picked] or named
        cause = f"'{column}' holds {len(known):,} realisations, which are never added"
        if len({match(name, known) for name in named}) > 1:
            fail(f"{cause}; keep one of {', '.join(named)}", table.source, "--select")
        if named:
            picked.append(named[0])
            frame = frame[frame[column] == match(named[0], known)]
        elif len(known) > 1:
            cause += f"; {'add' if options.select else 'pick'} one of {', '.join(known[:10])}"
            cause += " ..." * (len(known) > 10) + " to the selection" * bool(options.select)
            cause += options.advice(select="NAME", realisation="none if they are no alternatives")
            ask(cause, table.source, select=(*(options.select or ()), known[0]))
    return frame, tuple(picked)


def _without_sums(
    frame: pd.DataFrame, clock: Timeline, columns: ColumnRoles, log: ReadingLog
) -> tuple[pd.DataFrame, Timeline]:
    """Leave out rows of totals."""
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
    if not sums.any() or sums.all():
        return frame, clock
    log.notes.append(
        f"{sums.sum():,} rows of totals are left out, first row {frame.index[sums][0]}."
    )
    return frame[~sums], clock._replace(times=clock.times[~sums])


def _without_remarks(
    table: Table,
    frame: pd.DataFrame,
    clock: Timeline,
    columns: ColumnRoles,
    options: Options,
    log: ReadingLog,
) -> tuple[pd.DataFrame, Timeline]:
    """Leave out rows with neither a date nor production, and ask about any above the first date."""
    undated = np.isnat(clock.times)
    if not undated.any() or undated.all():
        return frame, clock
    above = np.cumsum(~undated) == 0
    named = frame[[c for role, c in columns.keys.items() if role != "on_stream"]].astype(object)
    nameless = above & named.isin(["", np.nan]).all(axis=1).to_numpy()
    drop = nameless | (undated & frame[columns.numbers].isna().all(axis=1).to_numpy())
    for role, column in (pair for own in columns.amounts.values() for pair in own.items()):
        texts = frame[column][drop].map(as_text).astype(object)
        if as_written(column) in frame:
            texts += frame[as_written(column)][drop].astype(object)
        for row, text in texts[[not numerals.is_missing(text) for text in texts]][:1].items():
            cause = f"'{text[:60]}' in '{column}' is not understood"
            if row in frame.index[above] and not getattr(options, f"{role}_unit"):
                cause += f", and may change its meaning; delete the row, or give --{role}-unit"
                ask(cause, table.source, f"row {row}", **{f"{role}_unit": StandIn("Sm3")})
            log.notes.append(f"Row {row} has no date and is passed over: {cause}.")
    return frame[~drop], clock._replace(times=clock.times[~drop])


def _note_blanks(
    frame: pd.DataFrame, wells: pd.Categorical, used: dict[str, str], log: ReadingLog
) -> None:
    """Say which cells of production hold no number, by what stands in them."""
    for fluid in (role for role in used if role in FLUIDS):
        if (blank := np.isnan(frame[used[fluid]].to_numpy())).any():
            written = frame.get(as_written(used[fluid]))
            marks = (
                _all_called("\0", blank.sum())
                if written is None
                else pd.Categorical(written[blank])
            )
            for mark in sorted(marks.unique()):
                what = {"": "empty", "\0": "empty or marked as missing"}.get(mark, mark)
                text = (
                    f"The {fluid} has no value in {COUNT} of the rows ({what}), first row {ROW}. "
                )
                text += "They count as zero production."
                rows = np.flatnonzero(blank)[marks == mark]
                log.note(text, wells.categories, wells.codes[rows], frame.index.to_numpy()[rows])


def _wells(
    frame: pd.DataFrame, keys: dict[str, str], log: ReadingLog
) -> tuple[pd.Categorical, dict[str, tuple[str, ...]]]:
    """Return each row's well, and each field's wells. Without wells, a field stands for one."""
    named = {r: _filled(_joined(frame, keys, r), r, log) for r in ("well", "field") if r in keys}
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


def _joined(frame: pd.DataFrame, keys: dict[str, str], role: str) -> pd.Series:
    """Return the names, which may stand in parts in several columns."""
    names, *others = (frame[column] for column in parts_of(keys, role))
    for other in others:
        names = (names.astype(str) + "-" + other.astype(str)).astype("category")
    return names


def _all_called(name: str, count: int) -> pd.Categorical:
    return pd.Categorical.from_codes(np.zeros(count, "i1"), pd.Index([name], dtype=object))


def _filled(column: pd.Series, role: str, log: ReadingLog) -> pd.Categorical:
    """Fill in empty names: from above if each name is written once, and else as a name apart."""
    names = _one_spelling(pd.Categorical(column), log)
    if "" not in names.categories or not (empty := np.asarray(names == "")).any():
        return names
    if not empty[0] and not column[~empty].duplicated().any():
        log.notes.append(f"Rows without a {role} belong to the {role} named above them.")
        return names[np.maximum.accumulate(np.where(empty, 0, np.arange(len(empty))))]
    said = f"{COUNT} rows name no {role}, first row {ROW}. They count as '{NO_NAME}'."
    log.rows[said] = {NO_NAME: (empty.sum(), column.index[empty][0])}
    codes, filled = pd.factorize(np.where(empty, NO_NAME, np.asarray(names)))
    return pd.Categorical.from_codes(codes, pd.Index(filled, dtype=object))


def _one_spelling(names: pd.Categorical, log: ReadingLog) -> pd.Categorical:
    """Take names that differ only in letter case or spacing as one, spelt as it first is."""
    spellings = names.categories
    codes, _ = pd.factorize(np.array([folded(name) for name in spellings], dtype=object))
    kept = spellings[np.unique(codes, return_index=True)[1]]
    if len(kept) == len(spellings):
        return names
    other = spellings.difference(kept)[0]
    same = kept[codes[spellings.get_loc(other)]]
    said = f"Names spelt alike are taken as one, such as '{other}' and '{same}'."
    log.rows[said] = dict.fromkeys(kept[np.bincount(codes) > 1], (1, 0))
    return pd.Categorical.from_codes(codes[names.codes], kept)


def _faults(
    table: Table, frame: pd.DataFrame, clock: Timeline, keys: dict[str, str], figures: list[str]
) -> pd.DataFrame:
    """Return the ``column`` and ``cause`` of each unusable cell, by position. A date has none."""
    found = [pd.DataFrame({"column": [], "cause": []}, pd.Index([], dtype=int), dtype=object)]
    if (undated := np.isnat(clock.times)).any():
        cells = frame.loc[undated, [keys[role] for role in CLOCKS if role in keys]].astype(object)
        shown = [" ".join(map(str, row)).strip()[:60] for row in cells.fillna("").to_numpy()]
        causes = [f"'{text}' is no date" if text else "the date is missing" for text in shown]
        found.append(pd.DataFrame({"column": "", "cause": causes}, np.flatnonzero(undated)))
    for column in (column for column in figures if as_written(column) in frame):
        written = frame[as_written(column)].reset_index(drop=True)
        wrong = (text for text in written.unique() if not numerals.is_missing(text))
        texts = written[written.isin([text for text in wrong if text != UNCALCULATED])]
        mark = f": the decimal mark of this table is '{table.decimal}' (--decimal)"
        causes = [
            f"{column} must be a number, not '{text[:60]}'" + mark * numerals.is_number(text)
            for text in texts
        ]
        found.append(pd.DataFrame({"column": column, "cause": causes}, texts.index))
    return pd.concat(found).sort_index(kind="stable")


def _usable(
    frames: dict[str, pd.DataFrame], amounts: dict[str, dict[str, Amount]], log: ReadingLog
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """Return the wells' periods, and the field's own where they tell more than the wells'."""
    if log.skipped:
        frames = {label: f[~f["well"].isin(log.skipped)] for label, f in frames.items()}
    frames = {label: frame for label, frame in frames.items() if len(frame)}
    whole = frames.pop("", None)
    if not frames:
        return whole, None
    periods = join(list(frames.values()))
    if whole is not None:
        own, theirs = (set(frame.columns) & set(FLUIDS) for frame in (whole, periods))
        used = own >= theirs
        shown = ", ".join(f"'{amount.column}'" for amount in amounts[""].values())
        extra = [] if used else sorted(own - theirs)
        said = f"The total is the sum of the wells, without {shown}."
        if used and "oil" in theirs:
            said = f"The total is that of {shown}; the wells' oil adds up to "
            said += f"{periods['oil'].sum():,.0f} Sm3."
        elif extra:
            said = f"The total is the sum of the wells, with the field's own {joined(extra)}."
        log.rows[said] = {"": (0, 0)}
        if not used:
            whole = join([periods, whole[["well", "start", "end", *extra]]]) if extra else None
    return periods, whole


def _assumed(amounts: dict[str, dict[str, Amount]]) -> list[str]:
    roles = dict.fromkeys(r for own in amounts.values() for r, a in own.items() if a.assumed)
    if not roles:
        return []
    options = ", ".join(f"--{role}-unit" for role in roles)
    return [f"No unit is stated for {', '.join(roles)}, so Sm3 is ASSUMED. If wrong: {options}."]


def _readings(
    table: Table,
    columns: ColumnRoles,
    amounts: dict[str, dict[str, Amount]],
    log: ReadingLog,
    picked: tuple[str, ...],
) -> tuple[Interpretation, ...]:
    flags = "--header-row --decimal" + (" --sheet" if table.sheet else " --separator --encoding")
    readings = [Interpretation("table", ", ".join(table.notes), flags), *log.readings[:2]]
    readings += [
        Interpretation(f"{role}s", f"'{' + '.join(names)}'", f"--{role}")
        for role in ("field", "well", "realisation")
        if (names := parts_of(columns.keys, role))
    ]
    if picked:
        readings.append(Interpretation("kept", f"realisation {', '.join(picked)}", "--select"))
    if any(amounts):
        readings.append(Interpretation("wells", "each has columns of its own", "--layout"))
    readings += [amount.reading(role) for own in amounts.values() for role, amount in own.items()]
    readings += log.readings[2:]
    if left := columns.unused(table):
        readings.append(Interpretation("not used", ", ".join(f"'{column}'" for column in left)))
    return tuple(dict.fromkeys(readings))
