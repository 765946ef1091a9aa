"""The figures that a decision meeting asks for, all from a plan's replayed cash flow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fieldlib.field import Field
from fieldlib.replay import Decisions, Flows, Ledger, replay_money
from fieldlib.replay.money import EXPENSES, INVESTMENTS, TAXES, oil_equivalents
from fieldlib.text import joined


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """A plan's decision figures. Money is in millions, and None marks what does not exist.

    ``irr`` is after tax, in the field's money. ``irr_note`` says why there is none, or which
    other rate also gives an NPV of zero. ``payback_year`` is the year from whose end the
    undiscounted cash stays at zero or above, and ``peak_exposure`` is how far below zero it
    goes before that. ``capex`` is the sum of all investment before tax, and ``npv_per_capex``
    is over its present value. ``cost_per_barrel`` is all cost but tax and royalty over all
    oil, and ``cost_per_boe`` also counts each 1000 Sm3 of gas sold as one Sm3 of oil.
    ``break_even_price`` is the one oil price for all years that gives this plan an NPV of zero.
    These three are in USD/bbl, in the money of the NPV's date. ``break_even_gas_price`` is the
    same for gas, in currency/Sm3, if the field has a gas reservoir. ``co2`` is in tonnes.
    The figures ``before_tax`` are also before royalty and the state's profit oil.
    """

    irr: float | None
    irr_note: str
    payback_year: int | None
    peak_exposure: float
    peak_exposure_year: int | None
    capex: float
    npv_per_capex: float | None
    cost_per_barrel: float | None
    cost_per_boe: float | None
    break_even_price: float | None
    co2: float
    break_even_gas_price: float | None = None
    npv_before_tax: float | None = None
    irr_before_tax: float | None = None


def plan_metrics(field: Field, decisions: Decisions, flows: Flows, ledger: Ledger) -> Metrics:
    """Work out the decision figures."""
    a = field.assumptions
    years, cash = a.cash_years, _without_rounding(ledger.cash_flow)
    balance = _without_rounding(cash.cumsum())
    paid_back = years[np.minimum.accumulate(balance[::-1])[::-1] >= 0]
    invested, barrels = -ledger.total(*INVESTMENTS), flows.cum_oil[:, -1].sum() * a.barrels_per_sm3
    costs = -ledger.inflated(-(a.money == "nominal"), *INVESTMENTS, *EXPENSES)
    dollars = float(np.sum(costs)) / a.exchange_rate + 0.0
    irr, irr_note = _rate_of_return(ledger, list(ledger.items))
    untaxed = [name for name in ledger.items if name not in TAXES]
    equivalents, has_gas = oil_equivalents(field, flows), "gas" in field.phases
    produces = decisions.oil_rate.any()
    return Metrics(
        irr=irr,
        irr_note=irr_note,
        payback_year=max(int(paid_back[0]), a.first_oil) if len(paid_back) and produces else None,
        peak_exposure=max(0.0, -float(balance.min())),
        peak_exposure_year=int(years[balance.argmin()]) if balance.min() < 0 else None,
        capex=float(invested.sum()) + 0.0,
        npv_per_capex=ledger.npv / float(invested @ ledger.discount) if invested.any() else None,
        cost_per_barrel=dollars / float(barrels) if barrels else None,
        cost_per_boe=dollars / equivalents if equivalents else None,
        break_even_price=break_even_price(field, decisions, flows, "oil"),
        break_even_gas_price=break_even_price(field, decisions, flows, "gas") if has_gas else None,
        co2=float(ledger.co2.sum()),
        npv_before_tax=float(ledger.discounted(*untaxed).sum()),
        irr_before_tax=_rate_of_return(ledger, untaxed)[0],
    )


def _rate_of_return(ledger: Ledger, names: list[str]) -> tuple[float | None, str]:
    """The IRR of these items. Under mid-year discounting, money moves every half year."""
    cash = ledger.total(*names)
    if not ledger.mid_year:
        return internal_rate(cash)
    early = ledger.at_mid_year(*names)
    return internal_rate(np.column_stack([early, cash - early]).ravel(), per_year=2)


def internal_rate(cash: np.ndarray, per_year: int = 1) -> tuple[float | None, str]:
    """The IRR of evenly spaced amounts, and a remark if other rates also give an NPV of zero.

    It is the one rate at which the NPV turns from positive to negative. Costs at the end of a
    field's life add a negative rate with the opposite turn, which is no return and is passed over.
    """
    cash = np.trim_zeros(_without_rounding(cash))
    if not (cash > 0).any() or not (cash < 0).any():
        why = "no money moves" if not len(cash) else "the cash flow is never "
        return None, why + ("" if not len(cash) else "negative" if cash[0] > 0 else "positive")
    roots = np.roots(cash)  # of the value at the last date, as a polynomial in 1 + rate
    growths = np.sort(roots[(roots.imag == 0) & (roots.real > 0)].real)
    rates = [float(growth**per_year - 1) for growth in growths]
    if not rates:
        return None, f"the NPV is {'positive' if cash[0] > 0 else 'negative'} at every rate"
    gains = [rate for rate in rates if rate > -1e-12]
    if cash[0] > 0 or len(gains) > 1 or (len(rates) > 1 and not gains):
        if len(rates) == 1:
            return None, f"money comes in first, so {_percent(rates)} is a cost, not a return"
        return None, f"the NPV is zero at several rates: {_percent(rates)}"
    return rates[-1], f"the NPV is also zero at {_percent(rates[:-1])}" if rates[:-1] else ""


def break_even_price(field: Field, decisions: Decisions, flows: Flows, phase: str) -> float | None:
    """The level price of oil or gas at which a plan's NPV is zero, by the secant method.

    The NPV is linear in the price, or concave if losses are carried forward. Steps from the
    low side therefore never pass the answer.
    """

    def npv(price: float) -> float:
        priced = field.replace(**{f"{phase}_price": price / a.price_factor})
        return replay_money(priced, decisions, flows).npv

    a = field.assumptions
    is_linear = a.tax != "psc" and a.tax_losses == "relieved"
    before, price = 0.0, 100.0 if is_linear else 0.01
    low, high = npv(before), npv(price)
    for _ in range(50):
        if high - low <= 1e-13 * abs(low):
            return None
        before, price = price, price - high * (price - before) / (high - low)
        if is_linear or not 0 < price < 1e9 or abs(price - before) <= 1e-9 * price:
            break
        low, high = high, npv(price)
    return price + 0.0 if price < 1e9 else None


def _without_rounding(amounts: np.ndarray) -> np.ndarray:
    return np.where(np.abs(amounts) > 1e-9 * np.abs(amounts).max(initial=0), amounts, 0.0)


def _percent(rates: list[float]) -> str:
    return joined(f"{100 * rate:z,.1f} %" for rate in rates)
