"""When the field operates."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from fieldlib.field import Field
from fieldlib.model.money import CashFlow
from fieldlib.model.variables import Variables


def field_life(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """The field opens at first oil, and its reservoirs operate while it is open.

    With ``abandonment`` it may close early, and then stays closed. With ``allow_no_development``
    it may never open, unless it already produces. The thesis has neither.
    """
    a = field.assumptions
    rules = [x.operating == np.ones((len(field.reservoirs), 1)) @ x.open[None, :]]
    if not a.may_stay_undeveloped:
        rules.append(x.developed == 1)
    if a.years > 1:
        rules.append(x.open[1:] <= x.open[:-1] if a.abandonment else x.open[1:] == x.developed)
    return rules
