"""Cost lines: topside and operation as straight lines in the rates, fitted from samples."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fieldlib.errors import Problem, refuse
from fieldlib.field.assumptions import FLUIDS
from fieldlib.field.curves import amount_problems, freeze_numbers
from fieldlib.text import joined


class CostLine(NamedTuple):
    """A cost of ``fixed + oil * oil rate + water * water rate + gas * gas rate``."""

    fixed: float
    oil: float
    water: float
    gas: float


@dataclass(frozen=True)
class CostSamples:
    """Cost estimates for one kind of facility, each at an oil, a water and a gas rate."""

    facility: str
    oil: tuple[float, ...]
    water: tuple[float, ...]
    gas: tuple[float, ...]
    cost: tuple[float, ...]

    def __post_init__(self) -> None:
        columns = freeze_numbers(self, "oil", "water", "gas", "cost")
        if len({len(values) for values in columns.values()}) > 1:
            refuse([Problem("the columns of the cost samples differ in length")])
        refuse(p for name, values in columns.items() for p in amount_problems(name, values))
        # A fluid that is zero in every sample gets no cost.
        fluids = [name for name in FLUIDS if name == "oil" or any(columns[name])]
        if len(self.cost) <= len(fluids) or np.linalg.matrix_rank(self.terms) <= len(fluids):
            varied = joined(fluids) + (" vary apart" if len(fluids) > 1 else " varies")
            cause = f"a cost line needs at least {len(fluids) + 1} samples in which {varied}"
            refuse([Problem(cause)])

    @property
    def terms(self) -> np.ndarray:
        """The regression's matrix: a row of 1, oil, water and gas for each sample."""
        return np.column_stack([np.ones(len(self.cost)), self.oil, self.water, self.gas])

    @cached_property
    def line(self) -> CostLine:
        """The least-squares line. A term that is only rounding error is set to zero."""
        from scipy.linalg import lstsq

        fitted = lstsq(self.terms, self.cost)[0]
        matters = np.abs(fitted) * self.terms.max(axis=0) > 1e-10 * max(self.cost)
        # Twelve digits are the same on every machine, and so are the keys of stored results.
        return CostLine(*(float(f"{value:.12g}") for value in np.where(matters, fitted, 0.0)))
