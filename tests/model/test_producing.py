"""A producing field: cases worked by hand, brute force, and planning again from a plan."""

import dataclasses
import json

import numpy as np
import pytest
from enumeration import enumerated_npv
from pytest import approx
from tiny import simple_field, tiny_field

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.field import Curves, Reservoir, SetCurves, make_curves
from fieldlib.replay import violations

EXACT = {"gap": 0, "absolute_gap": 1e-4}
TAXES = {
    "none": {},
    "flat": {"tax": "flat", "tax_rate": 0.5, "depreciation_years": 4},
    "losses": {"tax": "flat", "tax_rate": 0.6, "tax_losses": "carried_forward"},
    "norway": {"tax": "norway", "tax_deferred_share": 0.5},
    "refund": {"tax": "norway", "tax_deferred_share": 0.5, "tax_losses": "carried_forward"},
    "psc": {"tax": "psc", "tax_rate": 0.3, "cost_recovery_limit": 0.4, "contractor_share": 0.6,
            "depreciation_years": 3, "tax_deferred_share": 0.2},
}  # fmt: skip


def half_empty(**changes):
    """Well R-1 gives 500 Sm3/d and then 450: 30 and 27 million. R-2 would double the potential."""
    field = simple_field(producing=True, capex_fixed=999, capex_oil=0.01, well_cost=100)
    reservoir = Reservoir.by_count("R", field.reservoirs[0].curves, [1, 2], [3, 5])
    reservoir = reservoir.replace(produced=0.5, wells_in_place=["R-1"])
    return dataclasses.replace(field, reservoirs=(reservoir,)).replace(**changes)


FLAT = {"tax": "flat", "tax_rate": 0.5}
INFILL = {"well_cost": 10}  # 1000 and 800 Sm3/d give 108


@pytest.mark.parametrize(
    ("changes", "npv"),
    [
        ({}, 57),
        ({"pipeline_cost": 7, "template_cost": 9, "tree_cost": 5, "injector_ratio": 1}, 57),
        (INFILL, 98),
        (INFILL | {"predrilled_wells": 0}, 30 + 54 - 10),
        (INFILL | {"wells_per_year": 0}, 57),
        (INFILL | {"pipeline_cost": 1, "template_cost": 9, "wells_per_template": 1}, 98 - 2 - 9),
        (INFILL | {"pipeline_cost": 1, "reservoirs.R.pipeline_in_place": 5}, 98),
        (INFILL | {"pipeline_cost": 1, "reservoirs.R.pipeline_in_place": 4}, 57),
        (INFILL | {"wells_per_template": 1, "reservoirs.R.templates_in_place": 1}, 57),
        ({"installed_oil_capacity": 400}, 48),
        ({"installed_oil_capacity": 400, "debottlenecking": True, "capex_years": 3}, 57 - 1),
        ({"installed_oil_capacity": 900, "debottlenecking": True}, 57),
        ({"reserves_factor": 2}, 30 + 28.5),
        ({"reservoirs.R.produced": 1, "abandonment_cost": 5}, -5),
        (FLAT | {"opening_depreciation": [10, 4, 2]}, (57 + 16) / 2),
        (FLAT | {"opening_tax_due": 11, "discount_rate": 1}, (15 - 11) / 2 + 13.5 / 4),
        (FLAT | {"opening_loss": 40, "tax_losses": "carried_forward"}, 57 - 17 / 2),
    ],
)
def test_by_hand(changes, npv):
    assert fl.optimize(half_empty(**changes), **EXACT).npv == approx(npv, abs=1e-3)


def test_a_removal_that_must_come_is_never_avoided():
    costs = {"opex_fixed": 28, "abandonment_cost": 100}
    plan = fl.optimize(half_empty(abandonment=True, allow_no_development=True, **costs))
    assert (plan.npv, plan.last_year) == (approx(2 - 100), 2030)
    assert "not develop" not in repr(plan).lower()


def test_the_command_says_what_the_plan_adds_to_carrying_on(tmp_path, capsys):
    field = half_empty(installed_oil_capacity=400, debottlenecking=True, **INFILL)
    for name in ("field", "field.xlsx"):
        assert fl.load_field(fl.save_field(field, tmp_path / name)).key == field.key
    assert main(["plan", str(tmp_path / "field"), "--json"]) == 0
    same = json.loads(capsys.readouterr().out)["carrying_on"]
    assert (same["npv"], same["gain"]) == approx((48, 98 - 6 - 48), abs=0.02)
    assert (
        main(["plan", str(tmp_path / "field"), "--set", "reservoirs.R.wells_in_place=R-1,R-2"]) == 0
    )
    assert "(raised from 400)" in (text := capsys.readouterr().out) and "The plan adds 54.0" in text


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"reservoirs.R.produced": 1.5}, "produced is 1.5 MSm3, but the curves hold only 1 MSm3"),
        ({"reservoirs.R.wells_in_place": ["R-11"]}, "unknown well 'R-11'; did you mean 'R-1'"),
        ({"reservoirs.R.wells_in_place": ["R-2"]}, "no allowed set: R-2"),
        ({"reservoirs.R.wells_in_place": 2}, "a list of names"),
        ({"producing": False}, "must be true, since wells_in_place of R"),
        ({"installed_oil_capacity": 1, "min_oil_capacity": 2}, "debottlenecking is off"),
    ],
)
def test_bad_input(changes, cause):
    with pytest.raises(fl.InputError, match=cause):
        half_empty(**changes)


def test_the_audit_knows_what_is_in_place():
    plan = fl.optimize(half_empty(**INFILL))
    for changes, complaint in (
        ({"installed_oil_capacity": 900}, "oil capacity is raised"),
        ({"reservoirs.R.pipeline_in_place": 4}, "more pipeline"),
    ):
        assert complaint in violations(plan.field.replace(**changes), plan.decisions)[0]
    late = dataclasses.replace(plan.decisions, first_year={"R-1": 2031})
    assert "R-1 is in place" in violations(plan.field, late)[0]


@pytest.mark.parametrize("seed", range(12))
def test_against_enumeration(seed):
    rng = np.random.default_rng(seed)
    field = tiny_field(seed, producing=True, abandonment=True, **list(TAXES.values())[seed % 6])
    first = field.reservoirs[0]
    options = {
        "reservoirs.A.produced": rng.uniform(0, first.curves.cum_oil[-1]),
        "reservoirs.A.pipeline_in_place": rng.uniform(0, 6),
        "installed_oil_capacity": rng.uniform(300, 2000),
        "installed_water_capacity": rng.uniform(300, 2000),
        "debottlenecking": True,
        "abandonment_cost": rng.uniform(0, 300),
        "decline": "within_year",
        "template_cost": rng.uniform(0, 30),
        "opening_depreciation": rng.uniform(0, 90, 4).tolist(),
        "opening_loss": rng.uniform(0, 300),
        "opening_tax_due": rng.uniform(-50, 50),
    }
    changes = {key: value for key, value in options.items() if rng.random() < 0.7}
    changes["reservoirs.A.wells_in_place"] = next(s.wells for s in first.well_sets if s.allowed)
    field = field.replace(**changes)
    assert fl.optimize(field, **EXACT).npv == approx(enumerated_npv(field), abs=2e-3)


def assert_the_rest_is_the_same(plan, years):
    for year in years:
        rest = plan.cash_flows["discounted"].loc[year:].sum()
        again = fl.optimize(plan.field_at(year), **EXACT)
        assert again.npv == approx(rest, abs=5e-3)
    return again


@pytest.mark.parametrize("seed", range(6))
def test_planning_again_gives_the_rest_of_the_npv(seed):
    more = [
        {"decline": "within_year", "reserves_factor": 1.7, "template_cost": 9},
        {"inflation": 0.05, "discounting": "mid_year", "capex_phasing": [0.6, 0.4]},
        {"lease_day_rate": 2e4, "lease_years": 3, "max_capex": 330, "money": "nominal"},
    ]
    field = tiny_field(
        seed, years=5, abandonment=True, abandonment_cost=40, uptime=0.7, opex_fixed=9
    )
    field = field.replace(oil_price=[70, 50, 90, 80, 60], **list(TAXES.values())[seed])
    plan = fl.optimize(field.replace(**more[seed % 3] | more[(seed + 1) % 3]), **EXACT)
    again = assert_the_rest_is_the_same(plan, [plan.last_year, 2030, 2031])
    assert_the_rest_is_the_same(again, [2032])


def test_a_limit_on_the_whole_life_goes_on_from_where_it_stands():
    field = simple_field(years=4, abandonment=True, co2_fixed=1000, max_co2_intensity=1.9)
    plan = fl.optimize(field, **EXACT)
    assert plan.last_year == 2032  # the third year alone has 2.06 kg/boe
    assert_the_rest_is_the_same(plan, [2032])


def test_injectors_and_a_mechanism_stay_in_place():
    flood = make_curves((0, 1), (900, 0), cum_water_injected=(0, 1.2))
    ways = (
        SetCurves(Curves((0, 0.3), (1500, 0)), None, "depletion"),
        SetCurves(flood, None, "flood"),
    )
    field = simple_field(years=6, well_cost=5, water_injector_rate=600, capex_water_injected=0.001)
    reservoir = dataclasses.replace(field.reservoirs[0], set_curves=ways, water_injectors=2)
    plan = fl.optimize(dataclasses.replace(field, reservoirs=(reservoir,)), **EXACT)
    again = assert_the_rest_is_the_same(plan, [2031])
    assert again.mechanism == {"R": "flood"} and "R-WI2" in again.field.wells_in_place
    with pytest.raises(fl.InputError, match="operates from 2030 to 2035, not in 2036"):
        plan.field_at(2036)
