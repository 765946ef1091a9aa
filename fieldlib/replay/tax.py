"""The tax of a plan, assessed year by year as a tax office would."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fieldlib.field import Assumptions


class Regime(NamedTuple):
    """A tax on profit after depreciation, and a special one on the cash flow after that tax."""

    corporate_rate: float
    depreciation_years: int
    special_rate: float


NORWAY = Regime(0.22, 6, 0.718)


class TaxReturn(NamedTuple):
    """By date, in the money of the day. What is owed is positive.

    ``carried`` is the loss, or under production sharing the cost not yet repaid, that goes on to
    the next year. ``taxable`` is the profit after it, which is then the profit oil. ``refund`` is
    a negative special tax that comes back in the next year.
    """

    depreciation: np.ndarray
    carried: np.ndarray
    taxable: np.ndarray
    state_profit_oil: np.ndarray
    corporate: np.ndarray
    special: np.ndarray
    refund: np.ndarray
    paid: np.ndarray


def tax_regime(a: Assumptions) -> Regime:
    """The rates that apply. With no tax they are zero."""
    flat = Regime(0.0 if a.tax == "none" else a.tax_rate, a.depreciation_years, 0.0)
    return NORWAY if a.tax == "norway" else flat


def assess(a: Assumptions, sales: np.ndarray, costs: np.ndarray, invested: np.ndarray) -> TaxReturn:
    """Work out the tax on the sales after royalty, the costs and the investment at each date."""
    regime, is_shared = tax_regime(a), a.tax == "psc"
    on_its_own = a.tax != "none" and a.tax_losses == "carried_forward"
    depreciation = _depreciation(invested, regime.depreciation_years, int(sum(a.dates <= a.years)))
    depreciation += earlier_depreciation(a)
    profit = sales - costs - depreciation
    carried, taxable = np.zeros(len(sales)), profit
    if is_shared or on_its_own:
        most = sales * (a.cost_recovery_limit if is_shared else 1)
        deducted, carried = _deductions(costs + depreciation, most, a.opening_loss)
        taxable = sales - deducted
    state = taxable * (1 - a.contractor_share) * is_shared
    corporate = regime.corporate_rate * (taxable - state)
    special = regime.special_rate * (sales - costs - invested - regime.corporate_rate * profit)
    refund = (-special).clip(0) * on_its_own
    paid = as_paid(a, corporate + special + refund) - np.append(0, refund[:-1])
    paid[a.dates == 1] += a.opening_tax_due * (a.tax != "none")
    return TaxReturn(depreciation, carried, taxable, state, corporate, special, refund, paid)


def on_margin(a: Assumptions, margin: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The state's profit oil and the tax, as assessed, that a mid-year ``margin`` alone would bear.

    They fall with that margin, while all relief falls at the year's end, as investment does.
    """
    regime, taxed = tax_regime(a), margin * a.taxes_mid_year
    state = taxed * (1 - a.contractor_share) * (a.tax == "psc")
    corporate = regime.corporate_rate * (taxed - state)
    return state, corporate + regime.special_rate * (taxed - corporate)


def as_paid(a: Assumptions, due: np.ndarray) -> np.ndarray:
    """A share of each date's tax is paid at the next."""
    return np.asarray((1 - a.deferred_share) * due + np.append(0, a.deferred_share * due[:-1]))


def earlier_depreciation(a: Assumptions) -> np.ndarray:
    """That of the investment before the plan, by date. The last year writes off the rest."""
    written = np.zeros(len(a.dates))
    for year, amount in enumerate(a.opening_depreciation or (), start=1):
        written[a.dates == min(year, a.years)] += amount
    return written


def closing_balances(
    a: Assumptions, margin: np.ndarray, invested: np.ndarray, tax: TaxReturn, date: int
) -> dict[str, Any]:
    """What the accounts up to and with this date leave to later years, as the opening keys.

    Opening tax is paid at a year's end, so what is due at mid-year bears half a year's interest.
    """
    now, years = int(sum(a.dates < date)), tax_regime(a).depreciation_years
    parts = _depreciation(invested * (a.dates <= date), years, int(sum(a.dates <= a.years)))
    left = np.trim_zeros((parts + earlier_depreciation(a))[now + 1 :].round(9).clip(0), "b")
    late = a.deferred_share * (tax.corporate + tax.special + tax.refund) - tax.refund
    growth = (1 + a.discount_rate) * (1 + a.inflation * (a.money == "real"))
    late += a.deferred_share * on_margin(a, margin)[1] * (growth**0.5 - 1)
    return {
        "opening_depreciation": tuple(left) or None,
        "opening_loss": max(tax.carried[now], 0.0),
        "opening_tax_due": late[now] + a.opening_tax_due * (date == 0) + 0.0,
    }


def _deductions(
    claims: np.ndarray, most: np.ndarray, opening: float
) -> tuple[np.ndarray, np.ndarray]:
    """What each year deducts of its own claims and of earlier ones, and what is left after it."""
    deducted, left = [], [opening]
    for claim, limit in zip(claims, most, strict=True):
        deducted.append(min(left[-1] + claim, limit))
        left.append(left[-1] + claim - deducted[-1])
    return np.array(deducted), np.array(left[1:])


def _depreciation(invested: np.ndarray, years: int, dates: int) -> np.ndarray:
    """Equal parts from the year of spending on. The last of so many dates writes off the rest."""
    parts, written = np.convolve(invested, np.full(years, 1 / years)), np.zeros(len(invested))
    written[:dates] = [*parts[: dates - 1], parts[dates - 1 :].sum()]
    return written
