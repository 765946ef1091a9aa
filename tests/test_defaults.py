"""With no options, the NPV is what the field would earn."""

import dataclasses
import json
from pathlib import Path

import pytest
from enumeration import enumerated_npv
from hypothesis import given, settings
from hypothesis import strategies as st
from tiny import drained_field, simple_field, tiny_field

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.field import Concept, Reservoir, Uncertain
from fieldlib.field.synthetic import synthetic_field
from fieldlib.io.examples import discovery
from fieldlib.replay import Decisions
from fieldlib.studies import Batch, leaves

CASES = Path(__file__).parent / "fixtures" / "cases"


def assert_delivered(plan):
    assert plan.delivery.npv == pytest.approx(plan.npv, rel=0.01)
    assert plan.strict_delivery.npv == pytest.approx(plan.npv, rel=0.02)


@pytest.mark.parametrize("kind", [[], ["--minimal"], ["--discovery"]], ids=str)
def test_each_field_that_new_writes_delivers_its_npv(kind, tmp_path):
    assert main(["new", str(tmp_path / "field"), *kind]) == 0
    field = fl.load_field(tmp_path / "field")
    assert_delivered(fl.optimize(field, gap=0.005))
    if not kind:
        assert_delivered(fl.optimize(field.with_schedule("case2")))


@pytest.mark.parametrize("seed", range(3))
def test_a_random_field_delivers_its_npv(seed):
    assert_delivered(fl.optimize(synthetic_field(1 + seed, 6, 15, seed=seed), gap=0.01))


def test_the_plant_takes_the_busier_half_of_a_year():
    """Wide open, the year gives 951.6 Sm3/d. From half of that on, half a year gives 929.0."""
    field = simple_field(years=1, decline="within_year")
    decisions = Decisions({"A": 2030}, [[951.6]], 2030)
    assert fl.Plan(field, decisions).capacity["oil"] == pytest.approx(2 * 951.6 - 929.0, abs=0.1)
    assert fl.Plan(field.replace(daily_limits=False), decisions).capacity["oil"] == 951.6
    with pytest.raises(fl.NoPlanError, match="the oil limit is exceeded in 2030"):
        fl.Plan(field.replace(max_oil_rate=960), decisions)


@pytest.mark.parametrize("seed", range(6))
def test_daily_limits_agree_with_enumeration(seed):
    limits = [{}, {"max_liquid_rate": 2500}, {"max_gas_rate": 500}][seed % 3]
    field = tiny_field(seed, wells=(2,), years=2, oil_price=70, **limits)
    field = drained_field(seed, ("injectors",)) if seed == 5 else field
    field = field.replace(decline="within_year", abandonment=True)
    best = enumerated_npv(field)
    for how in ({}, {"accelerate": False}, {"formulation": "textbook"}):
        assert fl.optimize(field, gap=1e-7, absolute_gap=1e-4, **how).npv == pytest.approx(
            best, abs=2e-3
        )


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    discounting=st.sampled_from(["year_end", "mid_year"]),
    late=st.none() | st.floats(0, 1),
    capex_years=st.integers(1, 5),
    inflation=st.floats(0, 0.1),
    money=st.sampled_from(["real", "nominal"]),
    capex_fixed=st.floats(5, 150),
    second_well=st.integers(2030, 2033),
)
def test_norwegian_tax_never_raises_the_irr(late, second_well, **keys):
    field = simple_field(years=6, well_cost=5, tax="norway", tax_deferred_share=late, **keys)
    reservoir = Reservoir.by_count("R", field.reservoirs[0].curves, [1, 1.2])
    field = dataclasses.replace(field, reservoirs=[reservoir])
    wells = {"R-1": 2030, "R-2": second_well}
    metrics = fl.Plan(field, Decisions(wells, [[550] * 6], 2035)).metrics
    assert 0 < metrics.irr <= metrics.irr_before_tax + 1e-9


@pytest.mark.parametrize("discounting", ["year_end", "mid_year"])
def test_tax_follows_every_payment_by_the_same_lag(discounting):
    """With investment written off at once, the tax is the same share of every present value."""
    field = simple_field(capex_fixed=40, opex_fixed=5, discount_rate=0.25, discounting=discounting)
    taxed = field.replace(tax="flat", tax_rate=0.6, tax_deferred_share=0.5)
    kept = 1 - 0.6 * (0.5 + 0.5 / 1.25)
    assert fl.optimize(taxed).npv == pytest.approx(kept * fl.optimize(field).npv)


def test_norway_pays_half_a_year_late_unless_told_otherwise():
    field = simple_field(capex_fixed=40, discount_rate=0.1, tax="norway")
    usual, late, at_once = (
        fl.optimize(field.replace(tax_deferred_share=s)) for s in (None, 0.5, 0)
    )
    assert usual.npv == late.npv > at_once.npv


@pytest.mark.parametrize(
    ("key", "npv"), [("price_factor", 228 - 50), ("capex_factor", 24), ("opex_factor", 54)]
)
def test_a_factor_scales_its_own_items(key, npv):
    field = simple_field(capex_fixed=40, opex_fixed=5, **{key: 2})
    assert fl.optimize(field).npv == pytest.approx(npv)


def test_wells_are_offered_until_the_last_is_not_wanted(tmp_path):
    keys = {"stoiip": 6, "recovery_factor": 0.4, "well_rate": 100, "one_well_recovery": 1}
    field = simple_field(years=4, well_cost=6, discount_rate=0.1)
    field = dataclasses.replace(field, reservoirs=[Reservoir.from_volumes("R", **keys)])
    plan = fl.optimize(field)
    many, few = (fl.optimize(field.replace(**{"reservoirs.R.well_count": n})) for n in (150, 20))
    assert 20 == len(field.well_names) < len(plan.first_year) < len(plan.field.well_names)
    assert plan.npv == pytest.approx(many.npv, rel=2e-4) and plan.npv > 1.01 * few.npv
    assert "gets all of the 20 wells on offer" in repr(few) and "on offer" not in repr(plan)
    assert fl.build_model(field).solve().npv == pytest.approx(plan.npv, rel=2e-4)
    for _ in "solved", "stored":
        assert Batch(tmp_path / "plans", workers=0).solve([field])[0].npv == plan.npv
    for name, own in {"given": field, "grown": plan.field}.items():
        assert fl.load_field(fl.save_field(own, tmp_path / name)) == own


def test_a_reservoir_from_volumes_can_have_200_wells():
    assert len(fl.load_field(CASES / "volumes-200-wells").well_names) == 200


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("cost-erased", "capex_fixed: the concept Own plant has a value of its own.* capex_factor"),
        ("price-ignored", "its value is 40, outside the range of 50 to 90.* price_factor"),
    ],
)
def test_a_branch_never_erases_a_value(case, words):
    with pytest.raises(fl.InputError, match=words):
        fl.studies.solve_gate(fl.load_field(CASES / case), Batch(workers=0))


def test_a_branch_erases_neither_values_by_year_nor_a_chosen_concept():
    price = Uncertain("oil_price", (50, 150), (0.5, 0.5))
    concept = Concept("Dear", (("oil_price", 120),))
    field = dataclasses.replace(simple_field(), uncertainty=[price], concepts=[concept])
    assert len(leaves(field)) == 2
    for erased in (field.replace(oil_price=[60, 70]), field.with_concept("Dear")):
        with pytest.raises(fl.InputError, match="make price_factor uncertain instead"):
            leaves(erased)


@pytest.mark.parametrize("name", ["field", "field.xlsx"])
@pytest.mark.parametrize("units", ["metric", "field"])
def test_a_placeholder_is_marked_until_it_is_changed(name, units, tmp_path):
    field = fl.load_field(fl.save_field(discovery(), tmp_path / name, units=units))
    assert field.placeholders == discovery().placeholders
    assert {"uptime", "reservoirs.Main.gor", "concepts.Tie-back.oil_tariff"} < {*field.placeholders}
    assert set(field.placeholders) - set(field.replace(uptime=0.9).placeholders) == {"uptime"}


def test_the_last_placeholder_still_marks_every_result(tmp_path, capsys):
    field = simple_field(opex_fixed=5, placeholders=["opex_fixed=5", "well_cost=70"])
    price = Uncertain("price_factor", (0.5, 1.5), (0.5, 0.5))
    path = fl.save_field(dataclasses.replace(field, uncertainty=[price]), tmp_path / "field")
    for command in ("plan", "tree", "design", "gate"):
        options = ["--out", str(tmp_path / command), *["--workers", "0"] * (command != "plan")]
        assert main([command, str(path), *options]) == 0
        page = (tmp_path / command / "report.html").read_text(encoding="utf-8")
        assert "placeholder" in capsys.readouterr().out.lower() and "placeholder" in page.lower()
        assert main([command, str(path), "--json", *options]) == 0
        assert json.loads(capsys.readouterr().out)["placeholders"] == ["opex_fixed"]
    assert "placeholder" not in repr(fl.optimize(field.replace(opex_fixed=6))).lower()
