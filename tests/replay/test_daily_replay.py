"""Honest decline: the daily replay against closed forms, and the finer yearly rule."""

import math
from html import unescape

import numpy as np
import pytest
from tiny import simple_field, tiny_field

import fieldlib as fl
from fieldlib.field import Curves
from fieldlib.field.assumptions import FLUIDS
from fieldlib.replay import Decisions


def hand_plan(rates, **changes):
    field = simple_field(years=len(rates), **changes)
    return fl.Plan(field, Decisions({"A": 2030}, [rates], 2029 + len(rates)))


def test_wide_open_wells_decline_exponentially():
    plan = hand_plan([1000, 900])
    oil = 1 - math.exp(-0.2)
    assert plan.delivery.oil == pytest.approx(oil, rel=1e-6)
    assert plan.delivery.oil_short == pytest.approx(0.19 - oil, rel=1e-4)
    assert plan.delivery.npv_short == pytest.approx(114 - 600 * oil, rel=1e-4)
    for shown in (repr(plan), plan._repr_html_()):
        assert "deliver 108.8 MUSD (-4.6 %)" in shown
        assert "first day's potential; the wells deliver" in unescape(shown)


def test_late_oil_is_made_up_but_worth_less():
    plan = hand_plan([1000, 100], discount_rate=0.25)
    late = 0.1 - (1 - math.exp(-0.1))
    assert plan.delivery.oil_short == pytest.approx(0, abs=1e-12)
    assert plan.delivery.most_behind == pytest.approx(late, rel=1e-4)
    assert plan.delivery.npv_short == pytest.approx(600 * late * (0.8 - 0.64), rel=1e-4)


@pytest.mark.parametrize("limit", [{"max_oil_rate": [1000, 100]}, {"max_water_rate": [500, 50]}])
def test_making_up_keeps_the_limits(limit):
    assert hand_plan([1000, 100], **limit).delivery.oil_rate[0, 1] == pytest.approx(100, rel=1e-4)


def test_a_plateau_below_the_potential_is_delivered_whole():
    plan = hand_plan([500, 500], uptime=0.9)
    for delivery in (plan.delivery, plan.strict_delivery):
        assert delivery.npv == pytest.approx(plan.npv)
    assert plan.strict_delivery.daily_rate == pytest.approx(500)


def test_a_plant_of_the_years_mean_size_chokes_the_first_days():
    plan = hand_plan([950], decline="within_year", daily_limits=False)
    plateau = 0.05 / 0.095  # of the year, until the potential is down to 950
    assert plan.delivery.oil == pytest.approx(0.095)
    assert plan.strict_delivery.oil == pytest.approx(1 - 0.95 * math.exp(0.1 * (plateau - 1)))


@pytest.mark.parametrize("seed", range(4))
def test_no_day_breaks_the_potential_and_no_year_the_plant(seed):
    plan = fl.optimize(tiny_field(seed, oil_price=80, max_liquid_rate=3000), gap=0.01)
    assert plan.delivery.oil > 0
    for delivery in (plan.delivery, plan.strict_delivery):
        daily = delivery.daily_rate.reshape(2, -1)
        out = np.pad(daily.cumsum(axis=1), ((0, 0), (1, 0))) / 1e6
        lead = int(delivery is plan.strict_delivery)
        assert (
            out[:, ::365] <= plan.flows.cum_oil[:, np.minimum(np.arange(4) + lead, 3)] + 1e-9
        ).all()
        rates = np.zeros((3, daily.shape[1]))
        for r, c in enumerate(plan.field.scaled_curves):
            ends = np.interp(out[r], c.cum_oil, c.potential)
            most = np.maximum(ends[:-1], ends[1:]) * plan.flows.factor[r].repeat(365)
            assert (daily[r] <= 1.01 * most + 1e-9).all()
            for f, curve in enumerate((c.cum_oil, c.cum_water, np.divide(c.cum_gas, 1e3))):
                rates[f] += np.diff(np.interp(out[r], c.cum_oil, curve)) * 1e6
        for fluid, rate in zip(FLUIDS, rates, strict=True):
            size = plan.capacity[fluid] * (1 + 1e-5) + 0.01
            assert rate.reshape(-1, 365).mean(axis=1).max() <= size
            # The day on which a breakpoint is passed has the ratios of the segment before it.
            assert delivery is plan.delivery or (rate > size).sum() <= 2


@pytest.mark.parametrize("potential", [(1000, 0), (5000, 0), (1000, 500), (5000, 1000)])
def test_the_finer_rule_is_exact_on_one_straight_segment(potential):
    field = simple_field(years=10, discount_rate=0.1, capex_oil=0.02, decline="within_year")
    plan = fl.optimize(field.with_curves({"R": Curves((0, 1), potential)}, "line"))
    assert abs(plan.delivery.npv_short) < 1e-5 * plan.npv


def test_a_sharp_bend_gets_more_breakpoints():
    field = simple_field(years=6, discount_rate=0.1, decline="within_year")
    field = field.with_curves({"R": Curves((0, 0.5, 2), (4000, 500, 400))}, "bent")
    coarse, fine = (fl.optimize(field.replace(daily_limits=on)) for on in (False, True))
    assert coarse.delivery.npv_short > 0.01 * coarse.npv > 10 * fine.delivery.npv_short


def test_the_finer_rule_holds_on_field_x():
    field = fl.load_field().with_schedule("case2")
    coarse, fine = (fl.optimize(f, gap=1e-3) for f in (field, field.replace(decline="within_year")))
    assert coarse.delivery.npv_short > 0.05 * coarse.npv
    assert 0 <= fine.delivery.npv_short < 0.01 * fine.npv
    assert fine.delivery.npv > coarse.delivery.npv
