"""What one table holds, and the history that one or more such parts make."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from fieldlib.errors import Problem, refuse
from fieldlib.field.assumptions import FLUIDS
from fieldlib.history.history import History, Interpretation, WellNote, join
from fieldlib.history.readers.amounts import Amount
from fieldlib.io.source import fail
from fieldlib.io.tables.archive import UNCALCULATED

MOST_PROBLEMS = 10


@dataclass(eq=False)
class Part:
    """A table's periods and all that there is to tell about them, filled in as it is read.

    ``well_notes`` has the rows of each `WellNote` by its text. ``picked`` has the selected names
    that were those of a realisation. ``problems`` has each unusable row. The rest is as in a
    `History`.
    """

    sheet: str
    periods: pd.DataFrame = field(default_factory=pd.DataFrame)
    amounts: list[tuple[str, Amount]] = field(default_factory=list)
    step: str = ""
    level: str = "well"
    fields: dict[str, list[str]] = field(default_factory=dict)
    picked: list[str] = field(default_factory=list)
    readings: list[Interpretation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    well_notes: dict[str, dict[str, tuple[float, int]]] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def note(self, text: str, wells: pd.Series, sizes: Any = 1) -> None:
        """Note something about some rows, if there are any. ``wells`` is indexed by row number."""
        if len(wells):
            rows = pd.DataFrame({"size": sizes, "row": wells.index}).groupby(wells.to_numpy())
            found = rows.agg({"size": "sum", "row": "min"}).itertuples()
            self.well_notes.setdefault(text, {}).update({w: (n, row) for w, n, row in found})


def as_history(parts: list[Part], file: str, notes: list[str]) -> History:
    """Put parts together. They hold other wells, other times or other fluids."""
    fields: dict[str, tuple[str, ...]] = {}
    skipped: dict[str, str] = {}
    well_notes = []
    for part in parts:
        lead = f"Sheet '{part.sheet}': " * (len(parts) > 1)
        notes = [*notes, *(lead + note for note in part.notes)]
        well_notes += [WellNote(lead + text, rows) for text, rows in part.well_notes.items()]
        skipped |= {well: lead + why for well, why in part.skipped.items()}
        for name, wells in part.fields.items():
            fields[name] = tuple(dict.fromkeys([*fields.get(name, ()), *wells]))
    read = [part for part in parts if len(part.periods)]
    periods = _side_by_side([part.periods for part in read]) if read else pd.DataFrame()
    periods = periods[~periods["well"].isin(skipped)] if read and skipped else periods
    if periods.empty:
        problems = [problem for part in parts for problem in part.problems]
        problems = problems or [Problem(cause, file) for cause in skipped.values()]
        more = [Problem(f"and {len(problems) - MOST_PROBLEMS:,} more", file)]
        refuse(problems[:MOST_PROBLEMS] + more * (len(problems) > MOST_PROBLEMS))
    lead = "oil" if "oil" in periods else parts[0].amounts[0][0]
    if periods[lead].isna().all():
        stale = any(UNCALCULATED in note.text for note in well_notes)
        fail(f"the column of {lead} holds no numbers" + f", but {UNCALCULATED}" * stale, file)
    periods, whole = _wells_and_field(periods, well_notes)
    sheets = ", ".join(f"'{part.sheet}'" for part in read if part.sheet)
    readings = [Interpretation("sheets", sheets, "--sheet")] * bool(sheets)
    oil = [a.column for part in read for role, a in part.amounts if role == "oil"]
    return History(
        name=next(iter(fields)) if len(fields) == 1 else Path(file).stem,
        file=file,
        periods=periods,
        whole=whole,
        level="field" if all(part.level == "field" for part in read) else "well",
        fields=fields,
        readings=tuple(dict.fromkeys(itertools.chain(readings, *(p.readings for p in read)))),
        notes=tuple(dict.fromkeys(notes)),
        skipped={well or "the field's own columns": why for well, why in skipped.items()},
        is_condensate=bool(oil) and all(c.says("condensate") and not c.says("oil") for c in oil),
    ).with_well_notes(well_notes)


def _side_by_side(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Join periods. Those of one well and time, from the sheets of its fluids, become one."""
    if len({frozenset(frame.filter(FLUIDS)) for frame in frames}) == 1:
        return join(frames)
    return join(frames).groupby(["well", "start", "end"], observed=True).first().reset_index()


def _wells_and_field(
    periods: pd.DataFrame, notes: list[WellNote]
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Set the field's own figures apart, if there are wells too. They then give the total."""
    nameless = (periods["well"] == "").to_numpy()
    if nameless.all() or not nameless.any():
        return periods, None
    own, wells = (periods[rows].dropna(axis=1, how="all") for rows in (nameless, ~nameless))
    for fluid in (fluid for fluid in FLUIDS if fluid in own and fluid in wells):
        said = f"The total {fluid} is the field's own. The wells' is {wells[fluid].sum():,.0f} Sm3."
        notes.append(WellNote(said, {"": (1, 0)}))
    rest = wells.drop(columns=own.columns.difference(["well", "start", "end"]), errors="ignore")
    return wells, join([own, rest]) if rest.shape[1] > 3 else own
