"""A workbook's sheets as one history, in which nothing counts twice."""

from __future__ import annotations

import dataclasses
import itertools
import re
from pathlib import Path

import pandas as pd

from fieldlib.errors import InputError, Problem
from fieldlib.history.history import History, Interpretation, join
from fieldlib.history.options import Options
from fieldlib.history.readers.columns import has_oil
from fieldlib.history.readers.table import Part, read_table
from fieldlib.io.source import fail
from fieldlib.io.tables import Table
from fieldlib.io.tables.headers import is_total

SAME = 0.005  # two sheets whose oil is this near may hold the same production
_BY_STEP = re.compile(r"(?i)daily|weekly|monthly|quarterly|yearly|annual|cumul|\brates?\b")


def read_sheets(tables: list[Table], options: Options) -> History:
    """Join the sheets that hold production. One without a column of wells is a well itself."""
    file, wanted = tables[0].file, [table for table in tables if has_oil(table, options)]
    notes = [f"Sheet '{t.sheet}' has no column of oil." for t in tables if t not in wanted]
    parts, failed = [], {}
    for table in wanted or tables[:1]:
        try:
            parts.append(read_table(table, options))
        except InputError as error:
            failed[table.sheet] = error.problems
    if not parts:
        raise InputError(*list(itertools.chain(*failed.values()))[:10])
    several = len(parts) + len(failed) > 1
    parts = _without_copies(parts, notes)
    if len(parts) > 1 or (failed and several):
        parts = [_as_well(part) for part in parts]
        _check_apart(parts, file)
    histories = [part.history for part in parts]
    fields: dict[str, tuple[str, ...]] = {}
    for name, wells in itertools.chain(*(history.fields.items() for history in histories)):
        fields[name] = tuple(dict.fromkeys((*fields.get(name, ()), *wells)))
    skipped = {sheet: str(_short(problems[0])) for sheet, problems in failed.items()}
    for part in parts:
        skipped |= {w: f"sheet {part.sheet}, {why}" for w, why in part.history.skipped.items()}
        notes += [f"Sheet '{part.sheet}': {note}" for note in part.history.notes]
    periods = join([history.periods for history in histories])
    sheets = Interpretation("sheets", ", ".join(f"'{part.sheet}'" for part in parts), "--sheet")
    return History(
        name=next(iter(fields)) if len(fields) == 1 else Path(file).stem,
        file=file,
        periods=periods[~periods["well"].isin(skipped)],
        whole=histories[0].whole if len(parts) == 1 else None,
        level="field" if all(history.level == "field" for history in histories) else "well",
        fields=fields,
        readings=(sheets, *dict.fromkeys(r for history in histories for r in history.readings)),
        notes=(*notes, *_sum_of_others(parts)),
        skipped=skipped,
    )


def _short(problem: Problem) -> Problem:
    return dataclasses.replace(problem, file="")


def _oil(part: Part) -> float:
    return part.history.total.oil or 0.0


def _without_copies(parts: list[Part], notes: list[str]) -> list[Part]:
    """Leave out sheets of totals, and those that hold another's production at another step.

    Of two such sheets, the one that states its units is kept, and then the one with more rows.
    """
    kept: list[Part] = []
    sums = [part for part in parts if is_total(part.sheet) and len(part.history.wells) <= 1]
    for part in sorted(parts, key=lambda part: (part.assumed, -len(part.history.periods))):
        if part in sums and len(sums) < len(parts):
            notes.append(f"Sheet '{part.sheet}' is left out as a total ({_oil(part):,.0f} Sm3).")
        elif twin := next((other for other in kept if _is_copy(part, other)), None):
            notes.append(f"Sheet '{part.sheet}' repeats sheet '{twin.sheet}', so it is left out.")
        else:
            kept.append(part)
    return [part for part in parts if part in kept]


def _is_copy(part: Part, other: Part) -> bool:
    if abs(_oil(part) - _oil(other)) > SAME * abs(_oil(other)) or not _meet(part, other):
        return False
    mine, theirs = part.history.wells.keys(), other.history.wells.keys()
    unlike = (part.step, part.cumulative) != (other.step, other.cumulative)
    return unlike or bool(mine) != bool(theirs) or bool(mine and mine == theirs)


def _meet(part: Part, other: Part) -> bool:
    (first, last), (begin, end) = part.history.span, other.history.span
    return first <= end and begin <= last


def _as_well(part: Part) -> Part:
    """Name a sheet's rows after the sheet, unless they have names or the sheet is a year's."""
    history = part.history
    own_field = history.level == "field" and len(history.fields) == 1
    own_field = own_field and part.sheet.casefold() != history.name.casefold()
    if (history.wells and not own_field) or (
        re.fullmatch(r"\d{4}", part.sheet) and (history.span[0].startswith(part.sheet))
    ):
        return part
    periods = history.periods.assign(well=pd.Categorical([part.sheet] * len(history.periods)))
    fields = dict.fromkeys(history.fields, (part.sheet,))
    history = dataclasses.replace(history, periods=periods, level="well", fields=fields)
    return part._replace(history=history)


def _check_apart(parts: list[Part], file: str) -> None:
    """Refuse sheets that may hold the same production, though their totals differ."""
    spans = [
        p.history.periods.groupby("well", observed=True).agg({"start": "min", "end": "max"})
        for p in parts
    ]
    own = [{w: (a, b) for w, a, b in span.itertuples()} for span in spans]
    for (one, mine), (other, theirs) in itertools.combinations(zip(parts, own, strict=True), 2):
        clash = any(
            one.cumulative or (mine[w][0] < theirs[w][1] and theirs[w][0] < mine[w][1])
            for w in mine.keys() & theirs.keys()
        )
        views = all(_BY_STEP.search(part.sheet) for part in (one, other)) and one.step != other.step
        mixed = any(
            list(a) == [part.sheet] and len(b) > 1
            for part, a, b in ((one, mine, theirs), (other, theirs, mine))
        )
        if clash or ((views or mixed) and _meet(one, other)):
            fail(
                f"the sheets '{one.sheet}' and '{other.sheet}' may hold the same production, but "
                f"give {_oil(one):,.0f} and {_oil(other):,.0f} Sm3 of oil; choose with --sheet",
                file,
            )


def _sum_of_others(parts: list[Part]) -> list[str]:
    largest = max(parts, key=_oil)
    rest = sum(map(_oil, parts)) - _oil(largest)
    if len(parts) < 3 or abs(rest - _oil(largest)) > 1e-4 * rest:
        return []
    return [
        f"Sheet '{largest.sheet}' has as much oil as all others together. If it is their sum, "
        "the total counts it twice: call it 'Total', or pick the wells with --select."
    ]
