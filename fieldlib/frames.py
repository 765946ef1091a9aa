"""DataFrames that are shown rounded and with their units, and tables made from any DataFrame."""

from __future__ import annotations

import html
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fieldlib.report import Column, Table, Unit
from fieldlib.text import inert

Formats = str | Mapping[Any, str] | None
_UNIT = re.compile(r"(.+?) \((.+)\)")


class UnitFrame(pd.DataFrame):
    """A DataFrame with a display of its own. Its names and values are not touched.

    A column keeps its unit in a selection of the table, and loses it once its values change.
    """

    _metadata = ["_source", "_units", "_note"]  # noqa: RUF012 (pandas copies these to selections)
    _source: pd.DataFrame = pd.DataFrame()
    _units: Mapping[str, Unit] = {}
    _note = ""

    @property
    def _constructor(self) -> Any:
        return UnitFrame

    @staticmethod
    def of(frame: pd.DataFrame, units: Mapping[str, Unit], note: str = "") -> UnitFrame:
        """Give columns their ``units``. The ``note`` is shown below the table while it is whole."""
        wrapped = UnitFrame(frame)
        wrapped._source, wrapped._units, wrapped._note = frame.copy(), units, note
        return wrapped

    def __repr__(self) -> str:
        return "\n".join([repr(self._shown()), *self._notes()])

    def _repr_html_(self) -> str | None:
        table = self._shown()._repr_html_()  # type: ignore[operator]
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        return table and inert(table + notes)

    def _shown(self) -> pd.DataFrame:
        shown, headings = pd.DataFrame(self).copy(), {}
        for position, (name, column) in enumerate(self.items()):
            unit = self._units.get(str(name))
            if unit and name in self._source and column.isin(self._source[name]).all():
                shown.isetitem(position, pd.array(unit.cells(_values(column)), dtype=object))
                headings[name] = unit.heading(str(name))
        return shown.rename(columns=headings)

    def _notes(self) -> list[str]:
        return [self._note] if self._note and self._source.equals(self) else []


def table_of(frame: pd.DataFrame, formats: Formats = None) -> Table:
    """Any DataFrame as a `Table`. ``formats`` is one form such as ``",.1f"``, or one a column.

    A heading such as "NPV (MUSD)" gives its unit. A column of calendar years is known by a heading
    that ends in "year".
    """
    columns = index_columns(frame) if has_index(frame) else []
    for name, column in frame.items():
        heading = ", ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        form = formats if isinstance(formats, str) else (formats or {}).get(name, "")
        if re.search(r"(?i)(^|first.|last.|payback.)year$", heading):
            form = ".0f"
        words, label = found.groups() if (found := _UNIT.fullmatch(heading)) else (heading, "")
        columns.append(Column(words, _values(column), Unit(label, form)))
    return Table(columns)


def index_columns(frame: pd.DataFrame) -> list[Column]:
    """A column for each level of the index."""
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    return [Column(str(level.name or ""), _values(level)) for level in levels]


def has_index(frame: pd.DataFrame) -> bool:
    """Tell whether the index says more than the number of the row."""
    return any(frame.index.names) or frame.index.dtype.kind not in "iu"


def _values(column: pd.Series | pd.Index) -> list[Any]:
    return [None if value is pd.NA else value for value in column]
