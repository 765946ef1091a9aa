"""Reservoirs as projects, expansions, and what limits a plan.

In the hand cases a reservoir's one well gives 1000 Sm3/d, worth 60 a year, until it is empty.
"""

import dataclasses
import json

import numpy as np
import pytest
from enumeration import enumerated_npv
from tiny import simple_field, tiny_field

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.field import Curves, Reservoir, Uncertain, WellSet
from fieldlib.studies.design import DesignStudy
from fieldlib.studies.design.extensive import extensive_form

EXACT = {"gap": 0, "absolute_gap": 1e-5}


def hub(north=(), south=(), **changes):
    """North lasts for four years and South for two."""
    curves = [Curves((0, oil), (1000, 1000), (0, 10 * oil)) for oil in (0.4, 0.2)]
    reservoirs = [
        Reservoir(name, own, (WellSet((name[0],), 1.0, 2),), **dict(keys))
        for name, own, keys in zip(("North", "South"), curves, (north, south), strict=True)
    ]
    return dataclasses.replace(simple_field(**{"years": 4} | changes), reservoirs=reservoirs)


def planned(*keys, **changes):
    plan = fl.optimize(hub(*keys, **changes), **EXACT)
    assert fl.optimize(plan.field, accelerate=False, **EXACT).npv == pytest.approx(plan.npv)
    return plan


def test_a_deferred_discovery_pays_as_it_starts():
    host = {"years": 6, "max_oil_rate": 1000, "discount_rate": 0.1, "pipeline_cost": 5}
    plan = planned({}, {"capex": 50}, pipeline_timing="with_wells", **host)
    assert plan.projects == {"North": (2030, 2035), "South": (2034, 2035)}
    flows = plan.cash_flows
    assert flows["projects"][flows["projects"] != 0].to_dict() == {2033: -50}
    assert flows["pipeline"][flows["pipeline"] != 0].to_dict() == {2029: -10, 2033: -10}
    assert planned({}, {"capex": 50}, **host).cash_flows["pipeline"][2029] == -20


def test_a_discovery_that_does_not_pay_is_left():
    plan = planned({}, {"capex": 121})
    assert (list(plan.projects), plan.npv) == (["North"], pytest.approx(240))
    assert "South: not developed" in repr(plan)


def test_a_lead_time_delays_the_start_and_advances_the_payment():
    plan = planned({}, {"capex": 30, "lead_years": 3})
    assert (plan.projects["South"][0], plan.cash_flows["projects"][2029]) == (2033, -30)
    assert plan.npv == pytest.approx(240 + 60 - 30)


def test_a_start_keeps_its_dates():
    assert planned({}, {"earliest_start": 2033}).npv == pytest.approx(240 + 60)
    late = {"oil_price": [0, 0, 100, 100], "discount_rate": 0.1}
    assert planned({}, {"capex": 10}, **late).projects["South"][0] == 2032
    assert planned({}, {"capex": 10, "latest_start": 2031}, **late).projects["South"][0] == 2031
    assert "South" not in planned({}, {"latest_start": 2020}).projects


def test_own_tariffs_and_injectors():
    south = {"oil_tariff": 100, "gas_tariff": 2, "injector_ratio": 1}
    plan = planned({}, south, well_cost=7, well_opex=1, discount_rate=0)
    assert plan.npv == pytest.approx(240 - 7 - 4 + 120 - 20 - 4 - 14 - 2 * 2)


def test_a_reservoir_closes_before_the_field():
    south = {"opex": 9, "abandonment_cost": 11, "latest_start": 2030}
    assert planned({}, south).npv == pytest.approx(360 - 36 - 11)
    plan = planned({}, south, abandonment=True)
    assert (plan.projects["South"], plan.npv) == ((2030, 2031), pytest.approx(360 - 18 - 11))
    assert plan.cash_flows["abandonment"][2031] == -11


def test_a_reservoir_has_factors_of_its_own():
    assert planned({"potential_factor": 0.5}, {"reserves_factor": 1.5}).npv == pytest.approx(300)


@pytest.mark.parametrize(
    ("keys", "added", "cost"),
    [({}, 1000, 20), ({"expansion_fixed": 5}, 1000, 25), ({"oil_module": 600}, 1200, 24)],
)
def test_an_expansion_is_paid_its_lead_time_before_it_is_used(keys, added, cost):
    plant = {"capex_oil": 0.03, "expansion_oil": 0.02, "expansion_lead_years": 2}
    plan = planned({}, {"earliest_start": 2032}, **plant | keys)
    assert plan.expansions == {"oil": {2032: pytest.approx(added)}}
    assert plan.cash_flows["expansions"][2029] == pytest.approx(-cost)
    assert plan.npv == pytest.approx(360 - 30 - cost)
    assert plan.strict_delivery.npv == pytest.approx(plan.npv)


def random_area(seed, years=3):
    rng = np.random.default_rng([seed, 16])
    u = rng.uniform
    own = {
        "capex": u(10, 90), "lead_years": int(u(0, 2)), "opex": u(20, 120),
        "earliest_start": 2031, "latest_start": 2031, "abandonment_cost": u(0, 30),
        "injector_ratio": u(0, 1), "reserves_factor": u(0.4, 0.9),
    }  # fmt: skip
    whole = [
        {"abandonment": True, "abandonment_cost": 9},
        {"pipeline_timing": "with_wells", "template_cost": u(5, 20)},
        {"expansion_oil": u(0, 0.03), "oil_module": u(1500, 2500), "expansion_fixed": 4},
        {"tax": "flat", "tax_rate": 0.5, "tax_losses": "carried_forward", "capex_years": 2},
    ]
    changes = {f"reservoirs.{r}.{k}": v for r in "AB" for k, v in own.items() if u() < 0.5}
    changes |= {k: v for keys in whole if u() < 0.7 for k, v in keys.items()}
    return tiny_field(seed, wells=(1, 1), years=years, points=2, oil_price=70).replace(**changes)


@pytest.mark.parametrize("seed", range(6))
def test_combinations_agree_with_enumeration(seed):
    field = random_area(seed)
    best = enumerated_npv(field)
    for way in ({}, {"accelerate": False}, {"formulation": "textbook"}):
        assert fl.optimize(field, **EXACT, **way).npv == pytest.approx(best, abs=3e-3), way


@pytest.mark.parametrize("seed", range(12))
def test_planning_again_gives_the_rest_of_the_npv(seed, tmp_path):
    lead = {"reservoirs.B.lead_years": seed % 3, "expansion_lead_years": 1 + seed % 2}
    plan = fl.optimize(random_area(seed, years=6).replace(**lead), **EXACT)
    plan.save(tmp_path / "plan.json")
    assert fl.load_plan(tmp_path / "plan.json").npv == plan.npv
    for year in range(2030, plan.last_year + 1):
        rest = plan.cash_flows["discounted"].loc[year:].sum()
        again = fl.optimize(plan.field_at(year), **EXACT)
        assert again.npv == pytest.approx(rest, abs=5e-3), year


def test_the_right_to_expand_makes_the_first_plant_smaller():
    rates = Uncertain("potential_factor", (0.3, 1.0), (0.6, 0.4), learned_after=0)
    field = dataclasses.replace(hub(capex_oil=0.07), uncertainty=[rates])
    with_right = field.replace(expansion_oil=0.08, expansion_fixed=1)
    studies = [DesignStudy(f, fl.studies.Batch(workers=0), gap=1e-5) for f in (field, with_right)]
    fixed, flexible = (study.choose() for study in studies)
    assert flexible.expected_npv > fixed.expected_npv + 1
    assert flexible.design.oil < fixed.design.oil or flexible.design.oil < 1001
    whole = extensive_form(studies[1].leaves).solve(solver="HIGHS", mip_rel_gap=0)
    assert flexible.expected_npv == pytest.approx(whole, abs=0.02)


def test_the_value_of_one_more_unit_and_of_each_reservoir(tmp_path, capsys):
    field = hub(years=2, max_oil_rate=1500, predrilled_wells=1, capex_oil=0.001)
    assert main(["plan", str(fl.save_field(field, tmp_path)), "--what-limits", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    values = {row["limit"]: row["value"] for row in found["limits"]}
    # The host takes 0.06 more in 2031, less the plant. A second well in 2030 fills the host then.
    expected = {"oil capacity": 0, "max_oil_rate": 0.059, "rig, wells for 2030": 30}
    assert {key: values[key] for key in expected} == pytest.approx(expected, abs=1e-4)
    assert [row["adds"] for row in found["reservoirs"]] == pytest.approx([29.5, 29.5])
    assert main(["plan", str(tmp_path), "--what-limits", "--out", str(tmp_path / "out")]) == 0
    assert "max_oil_rate 2031 Sm3/d 0.06 LP" in " ".join(capsys.readouterr().out.split())
    assert "What limits the plan" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"reservoirs.South.lead_years": 4}, "South could not start before the plan ends in 2033"),
        ({"expansion_oil": 1, "expansion_lead_years": 4}, "no expansion is ready within the 4"),
        ({"expansion_oil": 0}, "more oil capacity would cost nothing"),
        ({"gas_module": 10}, "expansion_gas: more gas capacity would cost nothing"),
    ],
)
def test_bad_input_names_its_cause(changes, cause):
    with pytest.raises(fl.InputError, match=cause):
        hub().replace(**changes)
