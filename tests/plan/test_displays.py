"""What a plan, its tables and a model look like in a terminal and in a notebook."""

import dataclasses
import re

import pandas as pd
import pytest
from tiny import simple_field

import fieldlib as fl
from fieldlib import text
from fieldlib.field import Concept
from fieldlib.plan import Proof, display
from fieldlib.replay import Decisions


def plan_with(rates, **changes):
    field = simple_field(years=len(rates), capex_fixed=30, capex_years=2, **changes)
    last = field.assumptions.calendar[-1]
    return fl.Plan(field, Decisions({field.well_names[0]: 2030}, [rates], last))


def test_the_years_sum_to_the_net():
    by_year, money = display.tables(plan_with([500, 400])).values()
    assert list(by_year["year"]) == ["2028", "2029", "2030", "2031"]
    assert list(by_year["oil (Sm3/d)"]) == ["", "", "500", "400"]
    total = sum(float(cell) for cell in by_year["cash flow (MUSD)"])
    assert total == pytest.approx(float(money["total"].iloc[-1]), abs=0.2)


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
    assert display.facts(plan)["Oil"].endswith(f"MSm3 {words}")
    patches = fl.plots.drilling(plan).axes[0].patches
    assert [(bar.get_x(), bar.get_width()) for bar in patches if bar.get_fill()] == bars


def test_a_table_is_shown_with_units_and_keeps_its_values():
    years = plan_with([500.123456, 400]).years
    assert isinstance(years, pd.DataFrame)
    assert years.loc[2030, "oil_rate"] == 500.123456
    assert years.to_csv().startswith("year,oil_rate,")
    for shown in (repr(years), years._repr_html_()):
        assert "oil_rate (Sm3/d)" in shown
        assert "500.1" not in shown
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
    assert f"gap {words} " in display.facts(dataclasses.replace(plan, proof=proof))["Proof"]


def test_a_list_has_one_and():
    found = [text.joined(words) for words in ([], "a", "ab", "abc")]
    assert found == ["", "a", "a and b", "a, b and c"]


def test_a_field_and_a_reservoir_show_their_tables():
    field = dataclasses.replace(simple_field(oil_price=45), name="<b>$x$")
    assert "1 reservoir," in repr(field)
    assert "oil 45 USD/bbl" in field._repr_html_()
    assert "first potential (Sm3/d)" in field._repr_html_()
    assert "<b>" not in field._repr_html_()
    reservoir = fl.load_field().reservoir("X1")
    assert repr(reservoir) == "<Reservoir X1: 6 wells, 21.7 MSm3 of oil, 24,011 Sm3/d at first>"
    assert "42 of 63 allowed" in reservoir._repr_html_()


@pytest.mark.parametrize("file", ["field", "field.xlsx"])
def test_a_chosen_concept_is_named_and_stays_so_in_files(file, tmp_path):
    plan = plan_with([500])
    field = dataclasses.replace(plan.field, concepts=[Concept("Ship", {"opex_fixed": 3})])
    chosen = field.with_concept("ship").replace(opex_fixed=4)
    assert chosen.key == field.replace(opex_fixed=4).key
    assert fl.load_field(fl.save_field(chosen, tmp_path / file)).concept_name == "Ship"
    fl.Plan(chosen, plan.decisions).save(tmp_path / "plan.json")
    assert display.title(fl.load_plan(tmp_path / "plan.json")) == f"Plan for {field.name}, Ship"
