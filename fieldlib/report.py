"""A result described once: facts, tables, figures and notes, whose numbers keep their units.

`fieldlib.views` gives each result's `Report`, and `fieldlib.render` shows any report as text, as
HTML, or as a folder of files. A number becomes text in one place, `Unit.cells`.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fieldlib.door import render
from fieldlib.text import with_unit

if TYPE_CHECKING:
    import pandas as pd

DIGITS = 4  # that a column's largest number is shown with, unless its unit has a form
MOST_DECIMALS = 4  # beyond these lies a solver's rounding


@dataclass(frozen=True)
class Unit:
    """How numbers are shown: times ``factor``, in a ``form`` such as ``,.1f``, with a ``label``.

    Without a form, the size of the numbers sets their decimals. An integer without a label is a
    year or a count, and gets neither decimals nor a comma. Text passes as it is.
    """

    label: str = ""
    form: str = ""
    factor: float = 1

    def convert(self, value: Any) -> Any:
        """The value in this unit, or None if it is missing or infinite."""
        value = value.item() if isinstance(value, np.generic) else value
        if not is_number(value):
            return value
        return value * self.factor if math.isfinite(value) else None

    def cells(self, values: Iterable[Any]) -> list[str]:
        """The values of a column as text, all with the same decimals, and without the label."""
        converted = [self.convert(value) for value in values]
        form = self.form or _fitting_form([value for value in converted if is_number(value)])
        return [self._cell(value, form) for value in converted]

    def number(self, value: Any) -> str:
        """One value without the label."""
        return self.cells([value])[0]

    def text(self, value: Any) -> str:
        """One value with the label, as in "19,900 Sm3/d"."""
        shown = self.number(value)
        return with_unit(shown, self.label) if self.label and is_number(value) else shown

    def heading(self, name: str) -> str:
        """A name with the label, as in "oil (Sm3/d)"."""
        return f"{name} ({self.label})" if self.label else name

    def _cell(self, value: Any, form: str) -> str:
        if value is None:
            return ""
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not is_number(value) or (isinstance(value, Integral) and not self.label):
            return str(value)
        text = format(value, form)
        if "e" in text:
            text = f"{Decimal(text):,f}"
        return text if text.strip("-0.%") else text.removeprefix("-")


PLAIN = Unit()
PERCENT = Unit("%", ",.1f", factor=100)  # of a share
WHOLE_PERCENT = Unit("%", ".0f", factor=100)
SIGNED_PERCENT = Unit("%", "+.1f", factor=100)  # of a change or an error
EXACT = Unit(form=",.10g")  # for inputs, which are shown as they were given


def money(label: str) -> Unit:
    """The unit of amounts in millions, such as ``MUSD``."""
    return Unit(label, ",.1f")


@dataclass(frozen=True)
class Fact:
    """A named number or text. The ``remark`` follows it, as in "114.0 MUSD at 10 %"."""

    name: str
    value: Any
    unit: Unit = PLAIN
    remark: str = ""

    @property
    def text(self) -> str:
        """The value with its unit and its remark."""
        return f"{self.unit.text(self.value)} {self.remark}".strip()


@dataclass(frozen=True)
class Column:
    """A column of a `Table`. Its values are numbers in fieldlib's own units, text, or None."""

    name: str
    values: Iterable[Any]
    unit: Unit = PLAIN

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", list(self.values))

    @property
    def heading(self) -> str:
        """The name with the unit."""
        return self.unit.heading(self.name)


@dataclass(frozen=True)
class Table:
    """Columns of one length, of which the first names the rows.

    A table that is ``turned`` is shown with its columns as rows, to set a few things side by side.
    With a ``file``, it is also written as ``file.csv``.
    """

    columns: Sequence[Column]
    file: str = ""
    turned: bool = False

    def shown(self) -> list[Sequence[str]]:
        """The headings and then each row, as text."""
        return self._rows([[c.heading, *c.unit.cells(c.values)] for c in self.columns])

    def numbers(self) -> list[Sequence[Any]]:
        """The headings and then each row, with each number unrounded in its column's unit."""
        return self._rows([[c.heading, *map(c.unit.convert, c.values)] for c in self.columns])

    def frame(self) -> pd.DataFrame:
        """The `numbers` as a DataFrame, with the first column as its index."""
        import pandas as pd

        headings, *rows = self.numbers()
        table = pd.DataFrame(rows, columns=list(headings), dtype=object)
        return table.set_index(headings[0]).infer_objects()

    @property
    def is_numeric(self) -> list[bool]:
        """For each column as it is shown: whether it holds numbers, and so is set to the right."""
        return [any(map(is_number, column)) for column in zip(*self.numbers()[1:], strict=True)]

    def _rows(self, columns: list[Sequence[Any]]) -> list[Sequence[Any]]:
        return columns if self.turned else list(zip(*columns, strict=True))


@dataclass(frozen=True)
class Figure:
    """A figure that is written as ``file.png``. ``draw`` makes it, only when a page needs it."""

    file: str
    draw: Callable[[], Any]


Block = str | list[Fact] | Table | Figure  # text is a paragraph


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. An ``appendix`` is left out of the terminal and of Jupyter."""

    heading: str
    blocks: Sequence[Block]
    appendix: bool = False


@dataclass(frozen=True, repr=False)
class Report:
    """A result for reading. ``print`` gives it as text, and Jupyter shows it.

    It opens with its ``answer``, whose first paragraph is the headline. Then come the ``facts``,
    the ``notes`` that a reader must not miss, and the ``sections``. Its folder also gets the
    tables in ``data``, and the further ``files``, each by a function that writes it to a path.
    ``credit`` is for the data.
    """

    title: str
    facts: Sequence[Fact] = ()
    notes: Sequence[str] = ()
    sections: Sequence[Section] = ()
    answer: Section | None = None
    data: Sequence[Table] = ()
    files: Mapping[str, Callable[[Path], object]] = field(default_factory=dict)
    credit: str = ""

    @property
    def blocks(self) -> list[Block]:
        """The blocks of the answer and of all sections."""
        return [b for own in (self.answer, *self.sections) if own for b in own.blocks]

    @property
    def tables(self) -> list[Table]:
        """The tables that are shown, and then those in ``data``."""
        return [*(block for block in self.blocks if isinstance(block, Table)), *self.data]

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the page with its tables and figures into ``folder``, and return the page's path.

        All is written or nothing. If a file of the user's is in the way, or one that they have
        edited, `InputError` is raised, unless ``overwrite``.
        """
        return render.save(self, folder, overwrite)

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write a workbook with the facts on its first sheet, and a sheet for each table."""
        render.write_workbook(self, path)

    def __repr__(self) -> str:
        return render.as_text(self)

    def _repr_html_(self) -> str:
        return render.as_html(self)


class Shown:
    """A result that shows its `report` in a terminal and in Jupyter."""

    def report(self, units: str = "metric") -> Report:
        """The result for reading and saving, in ``metric`` or ``field`` units."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self.report())

    def _repr_html_(self) -> str:
        return self.report()._repr_html_()


def is_number(value: Any) -> bool:
    """Tell whether a value is a number, and not text, a truth or None."""
    return isinstance(value, Real) and not isinstance(value, bool)


def _fitting_form(numbers: Sequence[float]) -> str:
    rounded = [abs(round(float(number), MOST_DECIMALS)) for number in numbers]
    if all(number.is_integer() for number in rounded):
        return ",.0f"
    whole_digits = math.floor(math.log10(max(rounded))) + 1
    return f",.{min(max(DIGITS - whole_digits, 0), MOST_DECIMALS)}f"
