"""Curves from data, against the curves that the data were made from."""

import histories as known
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from fieldlib.errors import InputError
from fieldlib.field import Reservoir
from fieldlib.history import derive_field, fit_curves, hindcast, read_history

GRID = np.linspace(0, 7.95, 160)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "history.csv"

    def read(table, **options):
        table.to_csv(path, index=False)
        return read_history(path, **options)

    return read


def by_month(rates, first="2010-01"):
    months = pd.period_range(first, periods=len(rates), freq="M")
    return pd.DataFrame({"Month": months, "Oil (Sm3/d)": rates})


def as_monthly_field(daily):
    """What a regulator publishes: no wells, and no time on stream."""
    return daily.filter(like="Sm3").groupby(daily["Date"].dt.to_period("M")).sum().reset_index()


def misses(curves):
    """The potential's mean and largest relative error, and the fluids' largest by their totals."""

    def off(fitted, true):
        return abs(np.interp(GRID, curves.cum_oil, fitted) - np.interp(GRID, known.CUM_OIL, true))

    rate = off(curves.potential, known.POTENTIAL) / np.interp(GRID, known.CUM_OIL, known.POTENTIAL)
    gas, water = off(curves.cum_gas, known.CUM_GAS), off(curves.cum_water, known.CUM_WATER)
    fluids = max(gas.max() / known.CUM_GAS[-1], water.max() / known.CUM_WATER[-1])
    return np.array([rate.mean(), rate.max(), fluids])


@pytest.mark.parametrize("seed", range(4))
def test_known_curves_come_back_through_noise_and_shut_ins(read, seed):
    daily = known.daily_history(seed)
    fit = fit_curves(read(daily))
    assert (misses(fit.curves) < [0.025, 0.05, 0.01]).all()
    assert not fit.poor
    assert fit.breakpoint_error <= 0.02
    hours = daily["On stream (h)"].to_numpy().reshape(-1, 2)[90:]
    assert fit.uptime == approx((hours @ [1 / 3, 2 / 3]).mean() / 24, abs=0.03)
    assert (misses(fit_curves(read(as_monthly_field(daily))).curves) < [0.12, 0.3, 0.015]).all()


def test_each_well_gets_its_own_curves_and_its_share(read):
    derived = derive_field(read(known.daily_history(shut_ins=False)))
    for well, share in (("A-1", 1 / 3), ("A-2", 2 / 3)):
        curves = derived.wells[well].curves
        potential = np.interp(share * GRID, curves.cum_oil, curves.potential)
        assert potential == approx(
            share * np.interp(GRID, known.CUM_OIL, known.POTENTIAL), rel=0.08
        )
        assert curves.cum_water[-1] == approx(8 * share, rel=0.02)
    factors = {s.wells: s.factor for s in derived.field.reservoirs[0].well_sets}
    assert factors == {(): 0, ("A-2",): approx(2 / 3, abs=0.01), ("A-2", "A-1"): 1}


def test_zero_months_are_downtime_and_not_decline(read):
    rates = [0] * 6 + [1000] * 12 + [0, 0, 0, 400] + [1000] * 14
    fit = fit_curves(read(by_month(rates)))
    assert fit.curves.potential == approx((1000, 1000))
    assert fit.uptime == approx(26.4 / 30, abs=0.005)


def test_a_well_that_has_just_stopped_still_counts(read):
    wells = {"A": [100] * 30, "B": [300] * 28 + [0, 0]}
    table = pd.concat([by_month(rates).assign(Well=well) for well, rates in wells.items()])
    assert fit_curves(read(table)).points["rate"].tolist() == approx([400] * 30)


def test_a_plateau_is_only_a_lower_limit(read):
    held = fit_curves(read(known.daily_history(plant=4000, shut_ins=False)))
    assert held.curves.potential[0] == approx(4000, rel=0.03)
    assert 3.07 < held.lower_limit_until < 3.7  # the potential meets the plant at 3.07
    assert any("only a lower limit" in said for said in held.assumptions)
    assert fit_curves(read(known.daily_history(shut_ins=False))).lower_limit_until == 0


def test_a_smaller_error_takes_more_breakpoints(read):
    history = read(by_month(5000 * (1 + np.arange(120) / 12) ** -1.0))
    coarse, fine = (fit_curves(history, error=error, breakpoints=30) for error in (0.03, 0.003))
    assert len(coarse.curves.cum_oil) < len(fine.curves.cum_oil)
    assert fine.breakpoint_error <= 0.003 < coarse.breakpoint_error <= 0.03
    assert "needs more breakpoints" in fit_curves(history, breakpoints=2).assumptions[-1]


@pytest.mark.parametrize(
    ("rates", "fault"),
    [(np.random.default_rng(0).lognormal(6, 0.8, 60), "scatter"), ([9, 8, 7], "3 of the 6")],
)
def test_a_poor_fit_is_reported_as_poor(read, rates, fault):
    derived = derive_field(read(by_month(rates)))
    assert derived.to_dict()["poor"]
    assert fault in "; ".join(derived.fit.faults)
    assert f"scatter {100 * derived.fit.scatter:.1f} %" in repr(derived)
    assert "POOR FIT" in repr(derived)
    assert "POOR FIT" in derived.field.name


@pytest.mark.parametrize("noise", [0.05, 0.1, 0.2])
def test_pure_noise_has_no_trend_and_a_noisy_decline_has(read, noise):
    for seed in range(10):
        rates = np.random.default_rng(seed).lognormal(6, noise, 60)
        fit = fit_curves(read(by_month(rates)))
        assert "no trend" in fit.verdict or "points that it needs" in fit.verdict
        assert "no trend" not in fit_curves(read(by_month(rates * 0.98 ** np.arange(60)))).verdict


def test_one_well_can_drain_the_curves_within_the_horizon(read):
    history = read(by_month([1000] * 24))
    assert 20 < derive_field(history, wells=10, one_well_recovery=1).field.assumptions.years < 25
    assert 20 * 0.5**0.9 < derive_field(history, wells=10).field.assumptions.years < 15


def test_fewer_wells_recover_less_as_in_a_reservoir_from_volumes(read):
    history = read(as_monthly_field(known.daily_history(noise=0, shut_ins=False)))
    field = derive_field(history, wells=4, one_well_recovery=0.4).field
    keys = {"stoiip": 1, "recovery_factor": 1, "well_rate": 1, "one_well_recovery": 0.4}
    ends = [own.curves.cum_oil[-1] for own in Reservoir.from_volumes("R", 4, **keys).set_curves]
    for way, end in zip(field.drainages[0], ends, strict=False):
        share, size = len(way.well_set.wells) / 4, end / ends[-1]
        assert way.reserves == approx(8 * size, abs=0.08)
        half = np.interp(way.reserves / 2, way.curves.cum_oil, way.curves.potential) * way.factor
        assert half == approx(share * np.interp(4, known.CUM_OIL, known.POTENTIAL), rel=0.05)
        assert way.curves.cum_water[-1] == approx(8 * size, rel=0.02)
    with pytest.raises(InputError, match="--one-well-recovery: "):
        derive_field(history, one_well_recovery=2)


def test_wells_that_only_add_speed_keep_their_own_curves(read):
    history = read(known.daily_history(shut_ins=False))
    [reservoir] = derive_field(history, one_well_recovery=1).field.reservoirs
    assert (reservoir.set_curves, len(reservoir.well_curves)) == ((), 2)


def test_the_rise_from_a_late_well_is_levelled_and_takes_as_long(read):
    old, new = 3000 * 0.97 ** np.arange(96), np.append(np.zeros(60), 1500 * 0.97 ** np.arange(36))
    table = pd.concat([by_month(old).assign(Well="A"), by_month(new).assign(Well="B")])
    derived = derive_field(read(table))
    [reservoir] = derived.field.reservoirs
    assert np.diff(derived.fit.curves.potential).max() > 500
    assert all(np.diff(curves.potential).max() <= 0 for curves in reservoir.all_curves)
    out = np.linspace(0, reservoir.curves.cum_oil[-1], 500)
    rates = np.interp(out, reservoir.curves.cum_oil, reservoir.curves.potential)
    assert np.trapezoid(1e6 / rates, out) == approx(96 * 30.44, rel=0.05)


def test_extended_curves_go_on_from_the_last_water_cut(read):
    rates = 5000 * np.exp(-0.04 * np.arange(48))
    history = read(by_month(rates).assign(**{"Water (Sm3/d)": rates}))
    curves = derive_field(history, extend=True).fit.curves
    cuts = np.diff(curves.cum_water) / np.diff(np.add(curves.cum_water, curves.cum_oil))
    later = cuts[np.array(curves.cum_oil[1:]) > 1.0001 * history.total.oil / 1e6]
    assert later[0] == approx(0.5, abs=0.02)
    assert (np.diff(later) > 0).all()


def test_an_opening_cumulative_is_no_rate(read):
    days = pd.date_range("2010-01-01", periods=40, freq="30D")
    fit = fit_curves(read(pd.DataFrame({"Date": days, "Np (Sm3)": 1e6 + 3000 * np.arange(40)})))
    assert fit.curves.potential == approx((100, 100))
    assert fit.curves.cum_oil[-1] == approx(1.117)


def test_a_hindcast_predicts_a_true_decline_and_cannot_see_the_later_years(read):
    rates = 5000 * (1 + 0.5 * 0.03 * np.arange(120)) ** -2.0
    result = hindcast(read(by_month(rates)), 2013)
    assert result.errors.loc["oil", "yearly_error"] < 0.01
    rates[48:] *= 2
    surprised = hindcast(read(by_month(rates)), 2013)
    assert surprised.errors.loc["oil", "predicted"] == result.errors.loc["oil", "predicted"]
    assert surprised.errors.loc["oil", "total_error"] == approx(-0.5, abs=0.01)


def test_extended_curves_follow_the_decline(read):
    history = read(by_month(5000 * np.exp(-0.02 * (np.arange(48) + 0.5))))
    curves = derive_field(history, extend=True).field.reservoirs[0].curves
    assert curves.cum_oil[-1] == approx(0.95 * 5000 * 30.44 / 0.02 / 1e6, rel=0.02)
    with pytest.raises(InputError, match="no decline"):
        derive_field(read(by_month([100] * 30)), extend=True)


def test_several_fields_are_not_fitted_as_one(read):
    with pytest.raises(InputError, match="--select"):
        fit_curves(read(pd.DataFrame({"Field": ["A", "B"], "Year": 2020, "Oil (Sm3)": 1})))


AMOUNTS = st.sampled_from([0, 0, np.nan, -5, 1e-3, 1, 900, 1000, 1100, 1e7])


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from("AB"), AMOUNTS, AMOUNTS), min_size=1, max_size=40))
def test_any_history_with_oil_gives_a_field_with_that_oil(read, rows):
    table = pd.DataFrame(rows, columns=["Well", "Oil volume (m3)", "Water volume (m3)"])
    table["Month"] = by_month(table.index)["Month"]
    if (oil := table["Oil volume (m3)"].sum()) > 1e-6:
        [reservoir] = derive_field(read(table, kind="volume")).field.reservoirs
        assert reservoir.curves.cum_oil[-1] == approx(oil / 1e6)
