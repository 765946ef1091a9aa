"""When wells can be drilled."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from fieldlib.field import Field
from fieldlib.model.money import CashFlow
from fieldlib.model.variables import Variables


def rig(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """Nw[0] <= predrilled and Nw[n] - Nw[n-1] <= per year (3.23, 3.24), while the field is open."""
    slots = np.minimum(field.assumptions.well_slots, len(field.well_names))
    return [cp.sum(x.started, axis=0) <= cp.multiply(slots, x.open)]


def well_dates(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """No well starts before its earliest year, and a forced well starts by its latest."""
    if not field.wells:
        return []
    a = field.assumptions
    may, must = np.transpose([field.well(name).window(a) for name in field.well_names])
    year = np.arange(a.years)[:, None]
    return [x.drilled <= 1.0 * (year >= may), x.drilled >= 1.0 * (year >= must) * x.developed]
