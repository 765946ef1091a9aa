"""Tax regimes. The thesis has none.

Each takes the income and the investment by date, in the money of the day, and returns the tax.
A loss is relieved at once, as a negative tax.
"""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from fieldlib.field import Assumptions
from fieldlib.model.money.items import Amount


def no_tax(a: Assumptions, income: cp.Expression, invested: cp.Expression) -> Amount:
    """Nothing is paid."""
    return 0.0


def flat_tax(a: Assumptions, income: cp.Expression, invested: cp.Expression) -> Amount:
    """One rate on the income after depreciation."""
    return a.tax_rate * (income - depreciation(invested, a.depreciation_years))


def norwegian_tax(a: Assumptions, income: cp.Expression, invested: cp.Expression) -> Amount:
    """22 % after six years' depreciation, and 71.8 % on the cash flow that this leaves."""
    corporate = 0.22 * (income - depreciation(invested, 6))
    return (1 - 0.718) * corporate + 0.718 * (income - invested)


def depreciation(invested: cp.Expression, years: int) -> cp.Expression:
    """Equal parts from the date of spending on. The last date writes off what is left."""
    dates = invested.size
    parts = (np.tri(dates) - np.tri(dates, k=-years)) / years
    parts[-1] += 1 - parts.sum(axis=0)
    return parts @ invested


TAX_REGIMES = {"none": no_tax, "flat": flat_tax, "norway": norwegian_tax}
