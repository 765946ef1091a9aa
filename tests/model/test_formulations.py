"""The formulations and the fast search agree with each other, with brute force and by hand."""

import numpy as np
import pytest
from enumeration import enumerated_npv
from tiny import simple_field, tiny_field

import fieldlib as fl
from fieldlib.field.synthetic import synthetic_field

EXACT = {"gap": 0, "absolute_gap": 0}
WAYS = [{}, {"accelerate": False}, {"formulation": "textbook"}]


def check(field):
    expected = enumerated_npv(field)
    plans = [fl.optimize(field, **way, **EXACT) for way in WAYS]
    assert [plan.npv for plan in plans] == pytest.approx([expected] * 3, abs=1e-3)
    assert {plan.status for plan in plans} == {"optimal"}
    return plans[0]


@pytest.mark.parametrize("way", WAYS)
def test_by_hand_the_well_runs_at_its_potential(way):
    # 1000 Sm3/d takes a tenth of the oil, which leaves 900 Sm3/d: 60 and 54 million.
    plan = fl.optimize(simple_field(well_cost=14), **way)
    assert plan.npv == pytest.approx(60 + 54 - 14)
    assert plan.years.oil_rate.tolist() == pytest.approx([1000, 900])
    assert plan.capacity == pytest.approx({"oil": 1000, "water": 500, "gas": 100})


@pytest.mark.parametrize("way", WAYS)
def test_by_hand_a_dear_plant_makes_a_plateau(way):
    # Above q = 1000 - 0.1 q, a unit more in the first year earns 0.054 but costs 0.08.
    plan = fl.optimize(simple_field(capex_oil=0.08), **way)
    assert plan.years.oil_rate.tolist() == pytest.approx([1000 / 1.1] * 2)
    assert plan.npv == pytest.approx(1000 / 1.1 * (0.12 - 0.08))


@pytest.mark.parametrize("seed", range(8))
def test_tiny_fields_agree_with_enumeration(seed):
    check(tiny_field(seed))


def test_those_fields_include_potentials_that_rise_and_that_are_not_convex():
    curves = [r.curves for seed in range(8) for r in tiny_field(seed).reservoirs]
    slopes = np.array([np.diff(c.potential) / np.diff(c.cum_oil) for c in curves])
    assert (slopes > 0).any()
    assert (np.diff(slopes) < 0).any()
    assert (np.diff(slopes) > 0).any()


def test_nothing_is_drilled_where_nothing_pays():
    plan = check(tiny_field(1, well_cost=5000))
    assert plan.first_year == {}
    assert plan.npv < 0
    assert "loses money" in repr(plan)


@pytest.mark.parametrize(
    "rule",
    [
        {"barred": ["A1"]},
        {"forced": ["A0", "A2"]},
        {"not_before": {"A1": 2031, "A2": 2032}},
        {"not_after": {"A0": 2030}},
        {"costs": {"A0": 0, "A1": 200}},
    ],
)
def test_partly_fixed_drilling_agrees_with_enumeration(rule):
    field = tiny_field(1, wells=(3,))
    assert check(field.with_wells(**rule)).npv != pytest.approx(fl.optimize(field).npv)


def test_one_year_and_one_segment():
    check(tiny_field(3, years=1, points=2))


@pytest.mark.parametrize(
    ("schedule", "npv", "capacity", "wells"),
    [
        (None, 28968.5, (12451, 7739, 6298), "W2 W3 W4 W5 W6 W8 W9"),
        ("case2", 28332.3, (12581, 6675, 6809), "W1 W2 W3 W4 W5 W6 W7 W8 W9"),
    ],
)
def test_field_x_gives_the_published_plans(schedule, npv, capacity, wells):
    field = fl.load_field()
    plan = fl.optimize(field.with_schedule(schedule) if schedule else field)
    assert (plan.status, plan.gap <= 1e-4) == ("optimal", True)
    assert plan.npv == pytest.approx(npv, rel=1e-4)
    assert tuple(plan.capacity.values()) == pytest.approx(capacity, abs=1)
    assert sorted(plan.first_year) == wells.split()


def test_the_tight_relaxation_is_near_the_optimum_and_the_textbook_one_is_not():
    field = fl.load_field()
    best = fl.optimize(field).npv
    assert best < fl.build_model(field, prune=True).relaxation() < 1.025 * best
    assert fl.build_model(field, "textbook").relaxation() > 1.2 * best


def test_a_field_ten_times_the_size_is_proven_within_one_percent():
    field = synthetic_field(20, 90, 30, seed=1)
    assert (len(field.reservoirs), len(field.well_names)) == (20, 90)
    assert field == synthetic_field(20, 90, 30, seed=1) != synthetic_field(20, 90, 30, seed=2)
    plan = fl.optimize(field, gap=0.01)
    assert (plan.status, plan.gap <= 0.01) == ("optimal", True)


def test_wells_by_number_agree_with_the_plain_milp():
    field = synthetic_field(4, 8, 6, breakpoints=4, seed=5)
    fast, plain = (fl.optimize(field, accelerate=on, **EXACT) for on in (True, False))
    assert fast.first_year
    assert fast.npv == pytest.approx(plain.npv, abs=1e-3)
