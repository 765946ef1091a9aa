"""A production history: what was produced in each period, and how the file was understood."""

from __future__ import annotations

import dataclasses
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fieldlib.door import views
from fieldlib.errors import InputError, Problem, unknown
from fieldlib.field.assumptions import FLUIDS
from fieldlib.report import Report, Shown

COUNT, ROW = "\0count", "\0row"  # no file's text can hold these
DAY = np.timedelta64(86400, "s")


class Volumes(NamedTuple):
    """Produced volumes in Sm3. None stands for a fluid that the file does not have."""

    oil: float | None
    gas: float | None
    water: float | None


class Interpretation(NamedTuple):
    """One thing that was understood about a file, and the options that override it."""

    what: str
    understood: str
    options: str = ""


class WellNote(NamedTuple):
    """A note on some wells or fields. Figures of the whole are those of a well without a name.

    ``rows`` has each well's number of such rows, or their amount, and the first of them. Where
    these stand in the ``text``, it has `COUNT` and `ROW`.
    """

    text: str
    rows: Mapping[str, tuple[float, int]]

    def __str__(self) -> str:
        counts, firsts = zip(*self.rows.values(), strict=True)
        return self.text.replace(COUNT, f"{sum(counts):,.0f}").replace(ROW, str(min(firsts)))


@dataclass(frozen=True, eq=False, repr=False)
class History(Shown):
    """Production by period, in Sm3.

    ``periods`` has a row for each well and period: ``well`` (empty if the file names none),
    ``start``, ``end``, and those of ``oil``, ``gas``, ``water``, ``days_on`` (time on stream)
    and ``potential`` (oil, Sm3/d) that the file has. In a file of whole fields, ``level`` is
    "field" and the fields take the place of the wells. ``whole`` holds the field's own periods
    where a simulator reports them beside the wells'. ``fields`` lists each named field's wells.
    ``skipped`` says why a well is left out. ``well_notes`` are those of the ``notes`` that
    `select` narrows to the wells that it keeps. ``is_condensate`` is said of the oil.
    """

    name: str
    file: str
    periods: pd.DataFrame
    whole: pd.DataFrame | None = None
    level: str = "well"
    fields: Mapping[str, tuple[str, ...]] = dataclasses.field(default_factory=dict)
    readings: tuple[Interpretation, ...] = ()
    notes: tuple[str, ...] = ()
    skipped: Mapping[str, str] = dataclasses.field(default_factory=dict)
    well_notes: tuple[WellNote, ...] = ()
    is_condensate: bool = False

    @property
    def field_periods(self) -> pd.DataFrame:
        """The periods that add up to the total."""
        return self.periods if self.whole is None else self.whole

    @cached_property
    def total(self) -> Volumes:
        """All that was produced."""
        sums = self.field_periods.filter(FLUIDS).sum(min_count=1)
        return _volumes(sums.to_dict())

    @cached_property
    def wells(self) -> dict[str, Volumes]:
        """What each well produced."""
        fluids = [fluid for fluid in FLUIDS if fluid in self.periods]
        sums = self.periods.groupby("well", observed=True)[fluids].sum(min_count=1)
        return {str(well): _volumes(row) for well, row in sums.to_dict("index").items() if well}

    @property
    def producers(self) -> list[str]:
        """The wells that produced oil, the one with most first."""
        return list(self.producers_of("oil"))

    def producers_of(self, fluid: str) -> dict[str, float]:
        """The Sm3 of each well that produced this fluid, the one with most first."""
        own = {well: getattr(volumes, fluid) or 0.0 for well, volumes in self.wells.items()}
        return {well: own[well] for well in sorted(own, key=lambda w: -own[w]) if own[well] > 0}

    @property
    def main_phase(self) -> str:
        """``gas`` if there is gas, and no liquid other than condensate. Otherwise ``oil``."""
        has_oil = self.total.oil and not self.is_condensate
        return "gas" if self.total.gas and not has_oil else "oil"

    @property
    def span(self) -> tuple[str, str]:
        """The first and the last day, as YYYY-MM-DD."""
        first = self.field_periods["start"].to_numpy().min()
        last = max(first, self.field_periods["end"].to_numpy().max() - np.timedelta64(1, "s"))
        return str(first.astype("datetime64[D]")), str(last.astype("datetime64[D]"))

    @cached_property
    def years(self) -> pd.DataFrame:
        """Sm3 in each calendar year. A period that crosses New Year is shared by its days."""
        first, last = (np.datetime64(day, "Y") for day in self.span)
        edges = np.arange(first, last + 2)
        volumes = {
            fluid: spread(self.field_periods, self.field_periods[fluid].to_numpy(), edges)
            for fluid, total in self.total._asdict().items()
            if total is not None
        }
        return pd.DataFrame(volumes, index=pd.Index(edges[:-1].astype(int) + 1970, name="year"))

    def select(self, names: str | Iterable[str]) -> History:
        """Keep a field or a well, or several."""
        found = [self._find(name) for name in ([names] if isinstance(names, str) else names)]
        wells = {well for name in found for well in self.fields.get(name, [name])}
        if not wells & self.wells.keys():
            well = min(wells)
            raise InputError(Problem(self.skipped[well], self.file, f"{self.level} {well}"))
        fields = {name: tuple(w for w in own if w in wells) for name, own in self.fields.items()}
        fields_kept = [name for name, own in fields.items() if own]
        narrowed = (
            WellNote(text, {well: rows[well] for well in rows.keys() & {*wells, *fields_kept}})
            for text, rows in self.well_notes
        )
        return dataclasses.replace(
            self.with_well_notes(narrowed),
            name=found[0] if len(found) == 1 else self.name,
            periods=self.periods[self.periods["well"].isin(wells)],
            whole=None,
            fields={name: fields[name] for name in fields_kept},
            skipped={well: why for well, why in self.skipped.items() if well in wells},
        )

    def with_well_notes(self, notes: Iterable[WellNote]) -> History:
        """Put these in place of the notes on single wells."""
        old, new = set(map(str, self.well_notes)), tuple(note for note in notes if note.rows)
        texts = (*(text for text in self.notes if text not in old), *map(str, new))
        return dataclasses.replace(self, notes=texts, well_notes=new)

    def until(self, year: int) -> History:
        """Keep the periods that are over by the end of this calendar year."""
        end = np.datetime64(int(year) + 1 - 1970, "Y").astype("datetime64[s]")
        periods, whole = (p[p["end"] <= end] for p in (self.periods, self.field_periods))
        if whole.empty:
            cause = f"there is no production by the end of {year}; it starts on {self.span[0]}"
            raise InputError(Problem(cause, self.file))
        return dataclasses.replace(
            self, periods=periods, whole=None if self.whole is None else whole
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the totals and what was understood, as plain data for JSON."""
        return {
            "name": self.name,
            "total": self.total._asdict(),
            "wells": {well: volumes._asdict() for well, volumes in self.wells.items()},
            "level": self.level,
            "first_day": self.span[0],
            "last_day": self.span[1],
            "understood": [reading._asdict() for reading in self.readings],
            "notes": list(self.notes),
            "skipped": dict(self.skipped),
        }

    def report(self, units: str = "metric") -> Report:
        """What was produced, and how the file was understood."""
        return views.history_report(self, units)

    def _find(self, name: str) -> str:
        known = [*self.fields, *self.wells, *self.skipped]
        if (found := match(name, known)) is None:
            kind = "field or well" if self.fields and self.level == "well" else self.level
            cause = textwrap.shorten(unknown(kind, name, known), 400, placeholder=" ...")
            raise InputError(Problem(cause, self.file, "--select"))
        return found


def match(name: str, known: Iterable[str]) -> str | None:
    """Find a name as it is, or else in another letter case or spacing."""
    names = list(known)
    return name if name in names else {folded(other): other for other in names}.get(folded(name))


def folded(name: str) -> str:
    """Take out of a name the differences that a reader does not count."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def join(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Put tables of periods end to end."""
    if len(frames) == 1:
        return frames[0]
    wells = pd.api.types.union_categoricals(
        [f["well"].cat.set_categories(f["well"].cat.categories.astype(object)) for f in frames]
    )
    periods = pd.concat([frame.drop(columns="well") for frame in frames], ignore_index=True)
    return periods.assign(well=pd.Series(wells))[["well", *periods.columns]]


def spread(periods: pd.DataFrame, amounts: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Share each period's amount between the intervals of ``edges``, evenly over its time."""
    ticks = edges.astype("datetime64[s]").astype(np.int64)
    start, end = (periods[side].to_numpy().astype(np.int64) for side in ("start", "end"))
    amounts, size = np.nan_to_num(amounts), len(ticks) - 1
    first = np.clip(np.searchsorted(ticks, start, "right") - 1, 0, size - 1)
    last = np.clip(np.searchsorted(ticks, end, "left") - 1, first, size - 1)
    result = np.bincount(first, np.where(first == last, amounts, 0.0), size)
    crossing = np.flatnonzero(first < last)
    pieces = last[crossing] - first[crossing] + 1
    row = np.repeat(crossing, pieces)
    interval = first[row] + np.arange(len(row)) - np.repeat(pieces.cumsum() - pieces, pieces)
    overlap = np.minimum(end[row], ticks[interval + 1]) - np.maximum(start[row], ticks[interval])
    return result + np.bincount(interval, amounts[row] * overlap / (end - start)[row], size)


def _volumes(sums: Mapping[Any, float]) -> Volumes:
    values = (sums.get(fluid, np.nan) for fluid in Volumes._fields)
    return Volumes(*(None if np.isnan(value) else float(value) for value in values))
