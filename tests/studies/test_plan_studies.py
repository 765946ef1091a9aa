"""The re-optimised break-even and the comparison of concepts, in Python and as commands."""

import dataclasses
import json

import pytest
from enumeration import enumerated_npv
from tiny import simple_field, tiny_field

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.field import Concept
from fieldlib.studies.breakeven import break_even
from fieldlib.studies.concepts import compare_concepts

CONCEPTS = {"Ship": {"capex_fixed": 40}, "=Host <b>$x$": {"oil_tariff": 100, "max_oil_rate": 800}}


def with_concepts(concepts=CONCEPTS, **changes):
    named = [Concept(name, tuple(values.items())) for name, values in concepts.items()]
    return dataclasses.replace(simple_field(**changes), concepts=named)


def test_break_even_by_hand():
    """At 100 USD the second year pays; at 90 it earns 48.6, and the first alone breaks even."""
    plan = fl.optimize(simple_field(capex_fixed=4, opex_fixed=50, abandonment=True))
    even = break_even(plan)
    assert plan.metrics.break_even_price == pytest.approx(100 * 104 / 114)
    assert (even.price, even.proven, even.plan.last_year) == (pytest.approx(90), True, 2030)


@pytest.mark.parametrize(
    ("seed", "changes"),
    [
        (1, {"oil_price": 90}),
        (2, {"oil_price": 1}),  # nothing is drilled at first
        (3, {"oil_price": 1, "allow_no_development": True}),
        (4, {"oil_price": [90, 20, 60], "tax": "norway", "abandonment": True, "gas_price": 0.02}),
        (5, {"oil_price": 90, "capex_fixed": 0, "opex_fixed": 0}),  # doing nothing costs nothing
    ],
)
def test_the_best_npv_at_the_break_even_price_is_zero(seed, changes):
    field = tiny_field(seed, wells=(2,), **changes)
    even = break_even(fl.optimize(field))
    assert even.proven
    assert even.solves <= 6
    assert even.plan.npv == pytest.approx(0, abs=1e-6)
    there = field.replace(oil_price=even.price)
    assert enumerated_npv(there) == pytest.approx(0, abs=even.tolerance)
    assert fl.optimize(there).npv == pytest.approx(0, abs=even.tolerance)
    assert even.tolerance < 0.1 < fl.optimize(field.replace(oil_price=1.01 * even.price)).npv


def test_a_field_with_no_break_even_price():
    assert break_even(fl.optimize(simple_field(gas_price=9, capex_fixed=10))).price == 0
    with pytest.raises(fl.NoPlanError, match="no plan earns anything from oil"):
        break_even(fl.optimize(simple_field(royalty=1, capex_fixed=10)))


def test_concepts_by_hand():
    comparison = compare_concepts(with_concepts())
    assert comparison.values == pytest.approx({"Ship": 114 - 40, "=Host <b>$x$": 80})
    assert comparison.table().loc["NPV (MUSD)"].tolist() == pytest.approx([74, 80])
    assert "=Host <b>$x$ has the highest NPV." in repr(comparison)
    assert "<b>" not in comparison._repr_html_()
    assert "$x$" not in comparison._repr_html_()


def test_a_later_start_is_valued_at_the_same_date():
    concepts = {"Soon": {"capex_fixed": 10}, "Late": {"first_year": 2032}}
    comparison = compare_concepts(with_concepts(concepts, discount_rate=0.25))
    assert comparison.plans["Late"].npv > comparison.plans["Soon"].npv
    assert comparison.values == pytest.approx({"Soon": 72.56, "Late": 82.56 * 0.64})
    assert comparison.best == "Soon"
    assert compare_concepts(with_concepts({"A": {}, "B": {"currency": "NOK"}})).best is None


def test_concepts_that_cannot_be_compared():
    with pytest.raises(fl.InputError, match="Simple has no concepts"):
        compare_concepts(simple_field())
    with pytest.raises(fl.InputError, match="concept Dry: max_oil_rate: it is zero"):
        compare_concepts(with_concepts({"Dry": {"max_oil_rate": 0}}))


def test_a_concept_with_no_plan_is_named(monkeypatch):
    def optimize(field, real=fl.optimize):
        if field.assumptions.capex_fixed:
            raise fl.NoPlanError("no plan was found in time")
        return real(field)

    monkeypatch.setattr("fieldlib.planner.optimize", optimize)
    assert "Ship has no plan: no plan was found in time." in repr(compare_concepts(with_concepts()))


@pytest.fixture
def run(tmp_path, capsys):
    fl.save_field(with_concepts(opex_fixed=19), tmp_path / "field")

    def run(*options):
        assert main(["plan", str(tmp_path / "field"), *options]) == 0
        out = capsys.readouterr().out
        return json.loads(out) if "--json" in options else out

    return run


def test_the_command_gives_the_decision_figures(run):
    found = run("--json", "--concept", "Ship", "--break-even")
    assert (found["payback_year"], found["last_year"]) == (2030, 2031)
    assert -40 + 41 / (1 + found["irr"]) + 35 / (1 + found["irr"]) ** 2 == pytest.approx(
        0, abs=1e-5
    )
    assert found["reoptimised_break_even"]["price"] == pytest.approx(100 * 78 / 114)
    assert "33.33 USD/bbl when re-optimised" in run("--break-even")
    none = run("--json", "--set", "oil_price=1", "--set", "allow_no_development=true")
    assert [none[key] for key in ("npv", "irr", "payback_year", "last_year")] == [
        0,
        None,
        None,
        None,
    ]


def test_the_command_compares_concepts(run, tmp_path):
    found = run("--json", "--compare-concepts", "--set", "oil_price=200")
    assert found["best"] == "Ship"
    assert found["concepts"]["Ship"]["npv"] == pytest.approx(228 - 78)
    assert "has the highest NPV" in run("--compare-concepts", "--out", str(tmp_path / "out"))
    assert "'=Host" in (tmp_path / "out/concepts.csv").read_text()
    assert fl.load_plan(tmp_path / "out/2-Host-b-x").npv == pytest.approx(80 - 38)
    assert main(["plan", "--compare-concepts", "--concept", "FPSO"]) == 2
