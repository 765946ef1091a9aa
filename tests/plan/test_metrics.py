"""Decision figures by hand, and against numpy-financial."""

import numpy as np
import numpy_financial as npf
import pytest
from tiny import simple_field

import fieldlib as fl
from fieldlib.plan.metrics import internal_rate
from fieldlib.replay import Decisions


def hand_plan(**changes):
    """It earns 60, 54 and 30 from 1.44 million barrels."""
    return fl.Plan(
        simple_field(years=3, **changes), Decisions({"A": 2030}, [[1000, 900, 500]], 2032)
    )


def test_by_hand():
    m = hand_plan(capex_fixed=80, capex_years=2, opex_fixed=4, discount_rate=0.25).metrics
    revenue, capex, opex = 48 + 34.56 + 15.36, 50 + 40, 4 * (0.8 + 0.64 + 0.512)
    assert (m.payback_year, m.peak_exposure, m.peak_exposure_year, m.capex) == (2031, 80, 2029, 80)
    assert m.npv_per_capex == pytest.approx((revenue - capex - opex) / capex)
    assert m.cost_per_barrel == m.cost_per_boe == pytest.approx(92 / 1.44)
    assert m.break_even_price == pytest.approx(100 * (capex + opex) / revenue)
    assert npf.npv(m.irr, [-40, -40, 56, 50, 26]) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("changes", "year"),
    [
        ({"capex_fixed": 60}, 2030),
        ({"capex_fixed": 61}, 2031),
        ({"capex_fixed": 145}, None),
        ({"capex_fixed": 50, "abandonment_cost": 100}, None),  # ahead in 2030, but not for good
        ({}, 2030),
    ],
)
def test_payback(changes, year):
    assert hand_plan(**changes).metrics.payback_year == year


@pytest.mark.parametrize("seed", range(10))
def test_npv_and_irr_agree_with_numpy_financial(seed):
    rng = np.random.default_rng(seed)
    rate, early = rng.uniform(0, 0.3), int(rng.integers(1, 4))
    plan = hand_plan(
        discount_rate=rate,
        capex_years=early,
        capex_fixed=rng.uniform(20, 200),
        tax=["none", "norway"][seed % 2],
        tax_deferred_share=0,
    )
    cash = plan.cash_flows["cash_flow"].to_numpy()
    assert plan.npv == pytest.approx(npf.npv(rate, cash) * (1 + rate) ** (early - 1))
    assert plan.metrics.irr == pytest.approx(npf.irr(cash))


@pytest.mark.parametrize(
    ("cash", "irr", "note"),
    [
        ([-100, 110], 0.1, ""),
        ([0, -100, 0, 121, 1e-14, 0], 0.1, ""),
        ([-100, 50], -0.5, ""),
        ([-100, 200, -75], 0.5, "also zero at -50.0 %"),
        ([-100, 230, -132], None, "several rates: 10.0 % and 20.0 %"),
        ([-100, 100, -100], None, "negative at every rate"),
        ([100, -110], None, "10.0 % is a cost, not a return"),
        ([0, 5, 5], None, "never negative"),
        ([-5, 0, -5], None, "never positive"),
        ([0, 0], None, "no money moves"),
    ],
)
def test_irr_or_why_there_is_none(cash, irr, note):
    found, remark = internal_rate(np.array(cash, dtype=float))
    assert found == pytest.approx(irr)
    assert note in remark
    assert bool(note) == bool(remark)


def test_the_plans_own_break_even_with_tax_gas_and_a_price_list():
    plan = hand_plan(
        oil_price=[90, 10, 50], gas_price=0.5, royalty=0.1, tax="norway", capex_fixed=70,
        inflation=0.03, money="nominal", discount_rate=0.1, exchange_rate=2,
    )  # fmt: skip
    level = plan.field.replace(oil_price=plan.metrics.break_even_price)
    assert fl.Plan(level, plan.decisions).npv == pytest.approx(0, abs=1e-9)
    assert "the gas alone pays" in repr(hand_plan(gas_price=9, capex_fixed=10))


def test_gas_that_is_sold_counts_as_oil_equivalent():
    m = hand_plan(capex_fixed=72, gas_price=1, gas_sales_share=0.5, exchange_rate=2).metrics
    assert (m.cost_per_barrel, m.cost_per_boe) == pytest.approx((25, 25 / 1.05))


def test_figures_that_do_not_exist_are_none():
    idle = fl.Plan(simple_field(opex_fixed=1), Decisions({}, [[0, 0]], 2031))
    m = idle.metrics
    assert {m.irr, m.payback_year, m.npv_per_capex, m.cost_per_barrel, m.break_even_price} == {None}
    assert m.irr_note == "the cash flow is never positive"
    assert hand_plan(royalty=1, capex_fixed=5).metrics.break_even_price is None
