"""Tax regimes. The thesis has none.

Each takes the `Accounts`, and returns what is paid to the state at each date.
"""

from __future__ import annotations

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from fieldlib.field import Assumptions
from fieldlib.model.money.items import Amount
from fieldlib.model.variables import Variables

# A loss is counted in this many millions, which is near the size of the other variables.
LOSS_UNIT = 100.0
CORPORATE, SPECIAL = 0.22, 0.718  # Norway's rates


class Accounts(NamedTuple):
    """By date, in the money of the day: revenue after royalty, that less costs, and investment."""

    sales: cp.Expression
    income: cp.Expression
    invested: cp.Expression


def no_tax(a: Assumptions, x: Variables, accounts: Accounts) -> Amount:
    """Nothing is paid."""
    return 0.0


def flat_tax(a: Assumptions, x: Variables, accounts: Accounts) -> Amount:
    """One rate on the income after depreciation."""
    profit = accounts.income - depreciation(a, accounts.invested, a.depreciation_years)
    taxable = after_losses(a, x, profit) if a.tax_losses == "carried_forward" else profit
    return paid(a, a.tax_rate * taxable)


def norwegian_tax(a: Assumptions, x: Variables, accounts: Accounts) -> Amount:
    """22 % after six years' depreciation, and 71.8 % on the cash flow that this leaves.

    A field taxed on its own carries its corporate losses forward, and is refunded a negative
    special tax in the year after.
    """
    profit = accounts.income - depreciation(a, accounts.invested, 6)
    special = SPECIAL * (accounts.income - accounts.invested - CORPORATE * profit)
    if a.tax_losses == "relieved":
        return paid(a, CORPORATE * profit + special)
    refund = LOSS_UNIT * x.positive_part("tax_refund", -special / LOSS_UNIT)
    corporate = CORPORATE * after_losses(a, x, profit)
    return paid(a, corporate + special + refund) - year_before(refund)


def production_sharing(a: Assumptions, x: Variables, accounts: Accounts) -> Amount:
    """Costs are repaid from a limited share of the sales. The rest is split, and then taxed.

    Costs that this share cannot repay wait for later years, just as a loss does.
    """
    reserved = (1 - a.cost_recovery_limit) * accounts.sales
    profit = accounts.income - depreciation(a, accounts.invested, a.depreciation_years)
    profit_oil = reserved + after_losses(a, x, profit - reserved)
    tax = a.tax_rate * a.contractor_share * profit_oil
    return (1 - a.contractor_share) * profit_oil + paid(a, tax)


def tax_on_margin(a: Assumptions, margin: cp.Expression) -> Amount:
    """The part of each date's payment that falls half a year earlier, with a mid-year ``margin``.

    It is the state's take of that margin at the full rate. The rest is relief for investment,
    removal and losses, which fall at the year's end. So tax follows each payment by the same lag.
    """
    if not a.taxes_mid_year:
        return 0.0
    kept = a.contractor_share if a.tax == "psc" else 1.0
    rate = CORPORATE + SPECIAL * (1 - CORPORATE) if a.tax == "norway" else a.tax_rate
    return (1 - kept) * margin + deferred(a, rate * kept * margin)


def after_losses(a: Assumptions, x: Variables, profit: cp.Expression) -> cp.Expression:
    """taxable[n] = profit[n] - loss[n-1] + loss[n] >= 0, with the loss that is carried forward.

    No boolean is needed: to carry more than one must is to pay tax earlier, which never gains.
    """
    loss = LOSS_UNIT * cp.Variable(profit.size, name="loss_carried", nonneg=True)
    taxable = profit - year_before(loss) + loss - a.opening_loss * (a.dates == a.dates[0])
    x.definitions.append(taxable >= 0)
    return taxable


def paid(a: Assumptions, tax: cp.Expression) -> cp.Expression:
    """Each year's tax as it is paid, and any from before the plan."""
    return deferred(a, tax) + a.opening_tax_due * (a.dates == 1)


def deferred(a: Assumptions, tax: cp.Expression) -> cp.Expression:
    """A share of each year's tax may be paid in the next."""
    late = a.deferred_share
    return (1 - late) * tax + late * year_before(tax) if late else tax


def depreciation(a: Assumptions, invested: cp.Expression, years: int) -> cp.Expression:
    """Equal parts from the date of spending on. The last year writes off what is left.

    That of earlier investment is given.
    """
    parts = (np.tri(invested.size) - np.tri(invested.size, k=-years)) / years
    parts[a.dates >= a.years] = 0
    parts[a.dates == a.years] = 1 - parts.sum(axis=0)
    earlier = np.array(a.opening_depreciation or ())
    written_at = np.minimum(np.arange(len(earlier)) + 1, a.years)
    return parts @ invested + (a.dates[:, None] == written_at) @ earlier


def year_before(amounts: cp.Expression) -> cp.Expression:
    """At each date, the amount of the date before."""
    return np.eye(amounts.size, k=-1) @ amounts


TAX_REGIMES = {
    "none": no_tax,
    "flat": flat_tax,
    "norway": norwegian_tax,
    "psc": production_sharing,
}
