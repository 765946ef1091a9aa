"""A what-if with the sanctioned plant, and a first oil that comes late."""

import json

import pytest
from tiny import simple_field, tiny_field

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.studies.design import Design


def test_the_plant_neither_shrinks_nor_grows(tmp_path, capsys):
    field = simple_field(years=1, capex_oil=0.02, allow_no_development=True)
    fl.optimize(field).save(tmp_path / "plan.json")  # 1000 Sm3/d earn 60, and cost 20
    command = ["plan", str(fl.save_field(field, tmp_path / "f")), f"--hold={tmp_path}/plan.json"]
    for factor, npv in ((0.2, 12 - 20), (3, 60 - 20)):
        assert main([*command, "--set", f"potential_factor={factor}", "--json"]) == 0
        found = json.loads(capsys.readouterr().out)
        assert (found["npv"], found["capacity"]["oil"]) == pytest.approx((npv, 1000))
    assert main([*command, "--set", "first_year=2032", "--what-limits"]) == 0
    out = capsys.readouterr().out
    assert "the held plan" in out and "NPV at the start of 2030" in out


@pytest.mark.parametrize("seed", [1, 2])
def test_holding_a_plan_in_its_own_field_changes_nothing(seed):
    plan = fl.optimize(tiny_field(seed, oil_price=70))
    assert fl.studies.hold(plan, plan.field).npv == pytest.approx(plan.npv, rel=1e-4)
    poor = fl.studies.hold(plan, plan.field.replace(oil_price=3))
    assert Design.of(poor).first_wells == Design.of(plan).first_wells


def test_a_late_first_oil_is_paid_for_on_time():
    field = simple_field(years=1, discount_rate=0.25, capex_fixed=10, well_cost=5)
    plan = fl.optimize(field.replace(first_oil_delay=2))
    assert plan.npv == pytest.approx(60 / 1.25**3 - 15)
    assert plan.first_year == {"A": 2032}


def test_the_rest_of_a_late_plan_earns_the_same():
    field = tiny_field(1, years=4, oil_price=70, first_oil_delay=1)
    plan = fl.optimize(field.with_wells(not_before={"B0": 2032}))
    rest = fl.optimize(plan.field_at(2032))
    assert rest.years["oil_rate"].tolist() == pytest.approx(plan.years["oil_rate"][1:], rel=1e-3)
    assert plan.field_at(2031).well("B0").earliest == 2033
