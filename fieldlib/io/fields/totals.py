"""Rows of totals in a field's tables, as people add them in a spreadsheet."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fieldlib.io.fields.reading import Reading
from fieldlib.io.tables import Table
from fieldlib.io.tables.headers import is_total, mentions_total

ROUNDING = 0.005  # how far a total may be from the sum of its rows


def rows_of_totals(
    table: Table, columns: list[str], numbers: pd.DataFrame, reading: Reading
) -> list[int]:
    """Return the rows that say "total" in one of the ``columns``, and add up the rows above.

    Total may also be a name. A last row of that name that adds up nothing is a problem.
    """
    cells = table.read(text=[table.columns[0], *columns]).reindex(numbers.index).astype(object)
    said = [cell for cell in pd.unique(cells.to_numpy().ravel()) if mentions_total(str(cell))]
    totals: list[int] = []
    for row in cells.index[cells.isin(said).any(axis=1)]:
        above = numbers[numbers.index < row].drop(totals)
        group = above[above.index > max(totals, default=0)]
        names = [cell for cell in cells.loc[row] if cell in said and is_total(cell)]
        is_alone = bool(names) and (cells == names[0]).to_numpy().sum() == 1
        adds_up = _adds_up(numbers.loc[row], above) or _adds_up(numbers.loc[row], group)
        if adds_up and (len(above) > 1 or is_alone):
            totals.append(row)
            reading.note(table.source, f"row {row} holds totals, and is not read")
        elif is_alone and row == numbers.index[-1] and len(above):
            totals.append(row)
            cause = f"'{names[0]}' is not the sum of the rows above; delete the row, or rename it"
            reading.add(cause, table.source, f"row {row}")
    return totals


def _adds_up(row: pd.Series | pd.DataFrame, above: pd.DataFrame) -> bool:
    given = row.dropna()
    return bool(given.any()) and np.allclose(given, above[given.index].sum(), rtol=ROUNDING)
