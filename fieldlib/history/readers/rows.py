"""Which of a table's rows count, and whose they are. The frames have a column of times, `TIME`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from fieldlib.history.history import COUNT, ROW, folded, match
from fieldlib.history.options import Options
from fieldlib.history.readers.columns import Column
from fieldlib.history.readers.keys import CLOCKS, NAMES, Keys
from fieldlib.history.readers.part import Part
from fieldlib.io.source import Blank, ask, fail
from fieldlib.io.tables import Table, numerals
from fieldlib.io.tables.archive import UNCALCULATED
from fieldlib.io.tables.grids import as_text
from fieldlib.io.tables.headers import is_total, mentions_total
from fieldlib.io.tables.table import as_written

TIME = "\0time"  # no header can be this
NO_NAME = "(no name)"


def one_realisation(
    table: Table, frame: pd.DataFrame, keys: Keys, options: Options, part: Part
) -> pd.DataFrame:
    """Keep the rows of the selected realisation."""
    for column in (column.name for column in keys.get("realisation", ())):
        known = [name for name in frame[column].unique() if name]
        named = [name for name in options.select or () if match(name, known)]
        named = [name for name in named if name not in part.picked] or named
        cause = f"'{column}' holds {len(known):,} realisations, which are never added"
        if len({match(name, known) for name in named}) > 1:
            fail(f"{cause}; keep one of {', '.join(named)}", table.source, "--select")
        if named:
            part.picked.append(named[0])
            frame = frame[frame[column] == match(named[0], known)]
        elif len(known) > 1:
            cause += f"; select one of {', '.join(known[:10])}" + " ..." * (len(known) > 10)
            cause += options.advice(select="NAME", realisation="none if they are no alternatives")
            ask(cause, table.source, select=(*(options.select or ()), Blank(known[0])))
    return frame


def without_totals(frame: pd.DataFrame, keys: Keys, part: Part) -> pd.DataFrame:
    """Leave out the rows of a well named Total, and those without a date that say "total"."""
    undated, totals = frame[TIME].isna().to_numpy(), np.zeros(len(frame), dtype=bool)
    for role in keys.keys() - {"elapsed", "on_stream"}:
        for cells in (frame[column.name] for column in keys[role]):
            said = [cell for cell in cells[undated].unique() if mentions_total(cell)]
            named = list(filter(is_total, cells.cat.categories)) if role in NAMES[:2] else []
            if said:
                totals |= undated & cells.isin(said).to_numpy()
            if 0 < len(named) < len(cells.cat.categories):
                totals |= cells.isin(named).to_numpy()
    if not totals.any() or totals.all():
        return frame
    first = frame.index[totals][0]
    part.notes.append(f"{totals.sum():,} rows of totals are left out, first row {first}.")
    return frame[~totals]


def without_remarks(
    table: Table, frame: pd.DataFrame, options: Options, part: Part
) -> pd.DataFrame:
    """Leave out rows with neither a date nor production. Ask about any above the first date."""
    undated = frame[TIME].isna().to_numpy()
    if not undated.any() or undated.all():
        return frame
    labels = frame.select_dtypes("category").filter(table.columns)
    above = (np.cumsum(~undated) == 0) & (labels == "").all(axis=1).to_numpy()
    amounts = [(role, amount.column.name) for role, amount in part.amounts]
    remarks = above | (undated & frame[[name for _, name in amounts]].isna().all(axis=1).to_numpy())
    for role, name in amounts:
        cells = frame[remarks].filter([name, as_written(name)])
        for row, is_above, texts in zip(cells.index, above[remarks], cells.values, strict=True):
            if numerals.is_missing(text := "".join(map(as_text, texts))):
                continue
            cause = f"'{text[:60]}' in '{name}' is not understood"
            if is_above and not getattr(options, f"{role}_unit"):
                cause += f", and may change its meaning; delete the row, or give --{role}-unit"
                ask(cause, table.source, f"row {row}", **{f"{role}_unit": Blank("Sm3")})
            part.notes.append(f"Row {row} has no date and is passed over: {cause}.")
            break
    return frame[~remarks]


def faults(table: Table, frame: pd.DataFrame, keys: Keys, figures: list[str]) -> dict[int, str]:
    """Say what is wrong with each row that has no date or no number, by its position."""
    causes: dict[Any, str] = {}
    for column in (column for column in figures if as_written(column) in frame):
        written = frame[as_written(column)].reset_index(drop=True)
        wrong = [t for t in written.unique() if not numerals.is_missing(t) and t != UNCALCULATED]
        mark = f": the decimal mark of this table is '{table.decimal}' (--decimal)"
        for at, text in written[written.isin(wrong)].items():
            cause = f"{column} must be a number, not '{text[:60]}'"
            causes[at] = cause + mark * numerals.is_number(text)
    undated = np.flatnonzero(frame[TIME].isna())
    cells = frame.iloc[undated][[keys[role][0].name for role in CLOCKS if role in keys]]
    for at, row in zip(undated, cells.to_numpy(), strict=True):
        text = " ".join(map(as_text, row)).strip()[:60]
        causes[at] = f"'{text}' is no date" if text else "the date is missing"
    return dict(sorted(causes.items()))


def note_blanks(frame: pd.DataFrame, wells: pd.Series, fluid: str, name: str, part: Part) -> None:
    """Say which cells of production hold no number, by what stands in them."""
    blank = frame[name].isna().to_numpy()
    written = frame[as_written(name)][blank] if as_written(name) in frame else None
    marks = np.full(blank.sum(), "empty or marked as missing") if written is None else written
    for mark in sorted(set(marks)):
        text = f"The {fluid} has no value in {COUNT} of the rows ({mark or 'empty'}), first row "
        part.note(f"{text}{ROW}. They count as zero production.", wells[blank][marks == mark])


def all_called(name: str, index: pd.Index) -> pd.Series:
    """Give all rows one name."""
    names = pd.Categorical.from_codes(np.zeros(len(index), "i1"), pd.Index([name], dtype=object))
    return pd.Series(names, index)


def wells_of(frame: pd.DataFrame, keys: Keys, unnamed: str, part: Part) -> pd.Series:
    """Return each row's well, and list each field's wells. Without wells, a field stands for one.

    If the table names neither, or just one field, its rows are those of the well ``unnamed``.
    """
    named = {role: _names(frame, keys[role], role, part) for role in NAMES[:2] if role in keys}
    if "field" not in named:
        return named["well"] if named else all_called(unnamed, frame.index)
    fields = named["field"]
    if unnamed and fields.nunique() == 1 and folded(fields.iloc[0]) != folded(unnamed):
        named.setdefault("well", all_called(unnamed, frame.index))
    part.level = "well" if "well" in named else "field"
    pairs = pd.DataFrame({"field": fields.array, "well": named.get("well", fields).array})
    distinct = pairs.drop_duplicates()
    shared = distinct["well"].duplicated(keep=False)  # two fields may each have a well A-1
    labels = []
    for (owner, well), is_shared in zip(distinct.to_numpy(), shared, strict=True):
        labels.append(f"{owner} {well}" if is_shared else well)
        part.fields.setdefault(owner, []).append(labels[-1])
    codes = pairs.groupby(["field", "well"], observed=True, sort=False).ngroup()
    return _renamed(codes.to_numpy(), labels, frame.index)


def _names(frame: pd.DataFrame, columns: list[Column], role: str, part: Part) -> pd.Series:
    """Join the parts of names, spell each in one way, and fill in those that are empty."""
    names = frame[columns[0].name]
    for column in columns[1:]:
        names = (names.astype(str) + "-" + frame[column.name].astype(str).to_numpy()).astype(
            "category"
        )
    written = [name.replace("\N{NO-BREAK SPACE}", " ") for name in names.cat.categories]
    first: dict[str, str] = {}
    spelt = [first.setdefault(folded(name), name) for name in written]
    for other, same in zip(written, spelt, strict=True):
        if other != same:
            said = "Names spelt alike, but for letter case or spacing, are taken as one."
            part.well_notes.setdefault(said, {})[same] = (1, 0)
    names = _renamed(names.cat.codes.to_numpy(), [name or NO_NAME for name in spelt], frame.index)
    empty = (names == NO_NAME).to_numpy()
    if empty.any() and not empty[0] and not names[~empty].duplicated().any():
        part.notes.append(f"Rows without a {role} belong to the {role} named above them.")
        return names.mask(empty).ffill()
    said = f"{COUNT} rows name no {role}, first row {ROW}. They count as '{NO_NAME}'."
    part.note(said, names[empty])
    return names


def _renamed(codes: np.ndarray, names: list[str], index: pd.Index) -> pd.Series:
    """Give each row the name of its code. Several codes may have the same."""
    merged, distinct = pd.factorize(np.array(names, dtype=object))
    categories = pd.Index(distinct, dtype=object)
    return pd.Series(pd.Categorical.from_codes(merged[codes], categories, validate=False), index)
