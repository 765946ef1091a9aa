"""What a plan, its tables and a model look like in a terminal and in a notebook."""

import dataclasses
import re

import pandas as pd
import pytest
from tiny import simple_field

import fieldlib as fl
from fieldlib import text
from fieldlib.field import Concept
from fieldlib.plan import Proof
from fieldlib.replay import Decisions


def plan_with(rates, **changes):
    field = simple_field(years=len(rates), capex_fixed=30, capex_years=2, **changes)
    last = field.assumptions.calendar[-1]
    return fl.Plan(field, Decisions({field.well_names[0]: 2030}, [rates], last))


def facts(plan):
    return {fact.name: fact.text for fact in plan.report().facts}


def test_the_years_sum_to_the_net():
    drilling, by_year, money = (t.frame() for t in plan_with([500, 400]).report().tables[:3])
    assert list(by_year.index) == [2028, 2029, 2030, 2031]
    assert by_year["oil (Sm3/d)"].dropna().to_dict() == {2030: 500, 2031: 400}
    assert by_year["cash flow (MUSD)"].sum() == pytest.approx(money.loc["net", "total (MUSD)"])
    assert drilling.loc[2029].tolist() == [2030, "A"]


def test_a_plan_says_what_limits_it_and_in_which_years():
    field = simple_field(years=4, capex_oil=0.001, max_oil_rate=[900, 900, 500, 900])
    plan = fl.Plan(field, Decisions({"A": 2030}, [[850, 850, 500, 780]], 2033))
    assert facts(plan)["Limited by"] == (
        "the oil capacity in 2030 to 2031; max_oil_rate in 2032; the wells' potential in 2033"
    )


def test_a_capacity_that_binds_in_the_busier_half_of_a_year_is_named():
    plan = fl.optimize(simple_field(decline="within_year", capex_oil=0.001))
    assert plan.years["oil_rate"].max() < 0.99 * plan.capacity["oil"]
    assert "the oil capacity in 2030" in facts(plan)["Limited by"]
    assert "oil capacity" in fl.studies.limit_values(plan).index


def test_a_plan_with_no_wells_has_no_decision_figures_and_no_empty_axes():
    plan = fl.optimize(simple_field(well_cost=900, capex_fixed=5, tax="norway"))
    assert not plan.first_year and "IRR" not in repr(plan)
    assert "Production" not in [section.heading for section in plan.report().sections]
    assert not any(axes.axison for axes in fl.plots.production(plan).axes)


def test_the_cost_of_wells_is_money_and_not_a_count():
    plan = plan_with([500], well_cost=7)
    assert "wells (MUSD)" in plan.cash_flows[["wells"]]._repr_html_()
    assert "wells (" not in plan.years._repr_html_()


def test_a_plan_states_its_basis():
    shown = repr(plan_with([500], oil_price=45, tax="norway", cost_factor=1.2))
    assert "oil 45 USD/bbl, costs x 1.2, Norwegian tax, valued at the start of 2030" in shown


@pytest.mark.parametrize(
    ("rates", "words", "bars"),
    [
        ([9, 9, 9], "from 2030 to 2032", [(2030, 3)]),
        ([9, 9, 0], "from 2030 to 2031; the field stays open to 2032 with no oil", [(2030, 2)]),
        ([0, 9, 0, 9, 9], "in 2031 and from 2033 to 2034", [(2031, 1), (2033, 2)]),
        ([0], "in all; the field stays open to 2030 with no oil", []),
    ],
)
def test_no_oil_is_claimed_for_years_with_none(rates, words, bars):
    plan = plan_with(rates)
    assert facts(plan)["Oil"].endswith(f"MSm3 {words}")
    patches = fl.plots.drilling(plan).axes[0].patches
    assert [(bar.get_x(), bar.get_width()) for bar in patches if bar.get_fill()] == bars


def test_a_table_is_shown_with_units_and_keeps_its_values():
    years = plan_with([500.123456, 400]).years
    assert isinstance(years, pd.DataFrame)
    assert years.loc[2030, "oil_rate"] == 500.123456
    assert years.to_csv().startswith("year,oil_rate,")
    for shown in (repr(years), years._repr_html_()):
        assert "oil_rate (Sm3/d)" in shown
        assert "500.12" not in shown
        assert "Another -30.0 MUSD falls outside" in shown
    assert "cash_flow (MUSD)" in repr(years.head(1)[["cash_flow"]])


def test_a_column_that_was_changed_loses_its_unit():
    years = plan_with([500, 400]).years
    assert "Sm3/d" not in repr(years[["oil_rate"]] * 6.29)
    assert "Sm3/d" not in repr(years.T)
    years["oil_rate"] *= 6.29
    assert "oil_rate (" not in years._repr_html_()
    assert "cash_flow (MUSD)" in years._repr_html_()


def test_a_model_shows_its_rules_and_expressions_and_an_example_that_runs():
    field = dataclasses.replace(simple_field(max_capex=900), name="<b>$x$")
    model = fl.build_model(field)
    for expected in ("tight MILP of <b>$x$", "max_capex", "oil_rate", "Sm3/d"):
        assert expected in repr(model)
    assert "<b>" not in model._repr_html_()
    example = re.search(r"model\.solve\(.*\)", repr(model))[0]
    assert eval(example).status == "optimal"


@pytest.mark.parametrize(
    ("share", "words"),
    [
        (5.83, "580 %"),
        (123, "12,000 %"),
        (9.3e-5, "0.0093 %"),
        (0, "0 %"),
        (1e-9, "below 0.0001 %"),
    ],
)
def test_a_gap_has_no_exponent(share, words):
    plan = plan_with([900, 800, 700])
    proof = Proof(bound=plan.npv + share * abs(plan.npv))
    assert f"gap {words} " in facts(dataclasses.replace(plan, proof=proof))["Proof"]


def test_a_list_has_one_and():
    found = [text.joined(words) for words in ([], "a", "ab", "abc")]
    assert found == ["", "a", "a and b", "a, b and c"]


def test_a_field_and_a_reservoir_show_their_tables():
    field = dataclasses.replace(simple_field(oil_price=45), name="<b>$x$")
    assert "1 reservoir," in repr(field)
    assert "oil 45 USD/bbl" in field._repr_html_()
    assert "first oil potential (Sm3/d)" in field._repr_html_()
    assert "<b>" not in field._repr_html_()
    reservoir = fl.load_field().reservoir("X1")
    assert repr(reservoir) == "<Reservoir X1: 6 wells, 21.73 MSm3 of oil, 24,011 Sm3/d at first>"
    assert "42 of 63 allowed" in reservoir._repr_html_()


@pytest.mark.parametrize("file", ["field", "field.xlsx"])
def test_a_chosen_concept_is_named_and_stays_so_in_files(file, tmp_path):
    plan = plan_with([500])
    field = dataclasses.replace(plan.field, concepts=[Concept("Ship", {"opex_fixed": 3})])
    chosen = field.with_concept("ship").replace(opex_fixed=4)
    assert chosen.key == field.replace(opex_fixed=4).key
    assert fl.load_field(fl.save_field(chosen, tmp_path / file)).concept_name == "Ship"
    fl.Plan(chosen, plan.decisions).save(tmp_path / "plan.json")
    assert fl.load_plan(tmp_path / "plan.json").report().title == f"Plan for {field.name}, Ship"
