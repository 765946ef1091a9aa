"""A plan's tables: DataFrames that are shown rounded, with their units."""

from __future__ import annotations

import html
from typing import Any

import pandas as pd

from fieldlib.field.streams import STREAMS
from fieldlib.io.units import output_unit
from fieldlib.text import inert, numbers

# The kind of quantity in each column that is neither money nor a count.
_QUANTITIES = {"potential": "oil_rate", "gas_potential": "gas_rate"}
_QUANTITIES |= {f"{fluid}_rate": f"{fluid}_rate" for fluid, _ in STREAMS}
_QUANTITIES |= {f"cum_{fluid}": f"{fluid}_volume" for fluid, _ in STREAMS}


def column_unit(name: str, money_unit: str, units: str = "metric") -> tuple[float, str]:
    """The factor that takes a column of a plan's table to ``units``, and its heading there."""
    if name in ("wells", "injectors"):
        return 1, name
    factor, unit = output_unit(_QUANTITIES[name], units) if name in _QUANTITIES else (1, money_unit)
    return factor, f"{name} ({unit})"


class PlanTable(pd.DataFrame):
    """A DataFrame with a display of its own. Its names and values are not touched.

    A column keeps its unit in a selection of the table, and loses it once its values change.
    """

    _metadata = ["_source", "_money", "_note"]  # noqa: RUF012 (pandas copies these to selections)
    _source: pd.DataFrame = pd.DataFrame()
    _money = _note = ""

    @property
    def _constructor(self) -> Any:
        return PlanTable

    @staticmethod
    def of(table: pd.DataFrame, money_unit: str, note: str = "") -> PlanTable:
        """Wrap a table of a plan. The ``note`` is shown below it while it is whole."""
        wrapped = PlanTable(table)
        wrapped._source, wrapped._money, wrapped._note = table.copy(), money_unit, note
        return wrapped

    def __repr__(self) -> str:
        return "\n".join([repr(self._shown()), *self._notes()])

    def _repr_html_(self) -> str | None:
        table = self._shown()._repr_html_()  # type: ignore[operator]
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        return table and inert(table + notes)

    def _shown(self) -> pd.DataFrame:
        shown, names = pd.DataFrame(self).copy(), list(self.columns)
        for position, name in enumerate(self.columns):
            column = shown.iloc[:, position]
            if name in self._source and column.isin(self._source[name]).all():
                names[position] = column_unit(name, self._money)[1]
            if names[position] != name:
                shown.isetitem(position, pd.array(numbers(column), dtype=object))
        return shown if names == list(self.columns) else shown.set_axis(names, axis="columns")

    def _notes(self) -> list[str]:
        return [self._note] if self._note and self._source.equals(self) else []
