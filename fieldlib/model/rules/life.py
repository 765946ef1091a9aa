"""When the field and its reservoirs operate."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from fieldlib.field import Field
from fieldlib.model.money import CashFlow
from fieldlib.model.variables import Variables, yearly_change


def field_life(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """The field opens at first oil, and its reservoirs operate while it is open.

    With ``abandonment`` it may close early, and then stays closed. With ``allow_no_development``
    it may never open, unless it already produces. The thesis has neither. A reservoir with running
    costs or a removal of its own may then close before the field.
    """
    a = field.assumptions
    field_open = np.ones((len(field.reservoirs), 1)) @ x.open[None, :]
    is_free = np.outer(field.may_close_alone, np.arange(a.years) > 0)
    rules = [x.operating == field_open]
    if is_free.any():
        closed = field_open - x.operating
        rules = [closed[~is_free] == 0, closed[is_free] >= 0]
    if not a.may_stay_undeveloped:
        rules.append(x.developed == 1)
    if a.years > 1:
        rules.append(x.open[1:] <= x.open[:-1] if a.abandonment else x.open[1:] == x.developed)
    return rules


def start_dates(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """A reservoir starts within its dates and after its lead time, or not at all."""
    a, rules = field.assumptions, []
    for r, reservoir in enumerate(field.reservoirs):
        first, last = reservoir.start_window(a)
        is_barred = (np.arange(a.years) < first) | (np.arange(a.years) > last)
        if is_barred.any():
            starts = yearly_change(a.years) @ x.begun[r]
            rules.append(starts[is_barred] <= 0)
    return rules
