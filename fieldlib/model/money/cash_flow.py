"""All items together: the cash flow by date, and the NPV."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from fieldlib.field import Field
from fieldlib.model.money import items
from fieldlib.model.money.items import Amount, priced, total
from fieldlib.model.money.tax import TAX_REGIMES, Accounts, tax_on_margin
from fieldlib.model.money.timing import Factors, Timing
from fieldlib.model.variables import Variables


class CashFlow:
    """NPV = sum of (revenue - costs - tax) / (1 + rate)^time (3.63, 3.64), in millions.

    ``net`` and ``capex`` are by the dates of ``timing``, in the field's money. ``capex`` is all
    investment before tax, as a positive amount. ``co2`` is in tonnes, by year of production.
    """

    def __init__(self, field: Field, x: Variables) -> None:
        a = field.assumptions
        self.timing = timing = Timing(a)
        on_date, running = timing.on_date, timing.running
        revenue = total(*(item(field, x) for item in items.REVENUES))
        expenses = total(*(item(field, x) for item in items.EXPENSES))
        investments = total(*(item(field, x, timing) for item in items.INVESTMENTS))

        # By date and in the money of the day, which is what is taxed.
        def dated(factors: Factors, yearly: Amount) -> Amount:
            to_date = factors.price_level[:, None] * timing.year_end
            return to_date @ yearly if isinstance(yearly, cp.Expression) else 0.0

        sales = dated(running, priced((1 - a.royalty) * a.price_factor, revenue))
        margin = total(sales, dated(running, priced(-a.cost_factor * a.opex_factor, expenses)))
        removal = dated(on_date, priced(-a.cost_factor, items.abandonment(field, x)))
        invested = cp.multiply(on_date.price_level * a.cost_factor * a.capex_factor, investments)
        sold, income = (_series(v, invested.size) for v in (sales, total(margin, removal)))
        tax = TAX_REGIMES[a.tax](a, x, Accounts(sold, income, invested))
        early = tax_on_margin(a, _series(margin, invested.size))

        flows = [
            (running, total(margin, -early)),
            (on_date, total(removal, early, -total(invested, tax))),
        ]
        self.capex = cp.multiply(1 / on_date.deflator, invested)
        self.net = _series(total(*(priced(1 / f.deflator, v) for f, v in flows)), invested.size)
        self.npv = cp.sum(total(*(priced(f.discount / f.deflator, v) for f, v in flows)))
        self.co2 = _series(items.emissions(field, x), a.years)


def _series(amount: Amount, years: int) -> cp.Expression:
    return amount if isinstance(amount, cp.Expression) else cp.Constant(np.zeros(years))
