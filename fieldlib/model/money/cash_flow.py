"""All items together: the cash flow by date, and the NPV."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from fieldlib.field import Field
from fieldlib.model.money import items
from fieldlib.model.money.items import Amount, priced, total
from fieldlib.model.money.tax import TAX_REGIMES
from fieldlib.model.money.timing import Timing
from fieldlib.model.variables import Variables


class CashFlow:
    """NPV = sum of (revenue - costs - tax) / (1 + rate)^time (3.63, 3.64), in millions.

    ``net`` and ``capex`` are by the dates of ``timing``, in the field's money. ``capex`` is all
    investment before tax, as a positive amount. ``co2`` is in tonnes, by year of production.
    """

    def __init__(self, field: Field, x: Variables) -> None:
        a = field.assumptions
        self.timing = timing = Timing(a)
        revenue = total(*(item(field, x) for item in items.REVENUES))
        expenses = total(*(item(field, x) for item in items.EXPENSES))
        investments = total(*(item(field, x, timing) for item in items.INVESTMENTS))

        # In the money of the day, which is what is taxed.
        yearly = total(priced(1 - a.royalty, revenue), priced(-a.cost_factor, expenses))
        income = (timing.price_level[:, None] * timing.year_end) @ _series(yearly, a.years)
        invested = cp.multiply(timing.price_level * a.cost_factor, investments)
        tax = TAX_REGIMES[a.tax](a, income, invested)

        self.capex = priced(1 / timing.deflator, invested)
        self.net = priced(1 / timing.deflator, income - total(invested, tax))
        self.npv = cp.sum(cp.multiply(timing.discount, self.net))
        self.co2 = _series(items.emissions(field, x), a.years)


def _series(amount: Amount, years: int) -> cp.Expression:
    return amount if isinstance(amount, cp.Expression) else cp.Constant(np.zeros(years))
