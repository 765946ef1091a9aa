"""Curves by well set, mechanisms, injection, templates and gas reservoirs."""

import dataclasses
import itertools

import numpy as np
import pytest
from enumeration import enumerated_npv
from tiny import drained_field, simple_field

import fieldlib as fl
from fieldlib.field import Curves, Reservoir, SetCurves, make_curves
from fieldlib.field.late_wells import last_switch
from fieldlib.replay import Decisions, violations

EXACT = {"gap": 1e-7, "absolute_gap": 1e-6}
FEATURES = ("by set", "by count", "mechanisms", "injectors", "templates", "gas")


def holding(reservoir, **changes):
    return dataclasses.replace(simple_field(**changes), reservoirs=[reservoir])


def flat(rate, end=1.0, **volumes):
    return make_curves((0, end), (rate, rate), **{name: (0, v) for name, v in volumes.items()})


def test_a_count_between_two_is_interpolated_at_the_same_share_of_its_reserves():
    given = [SetCurves(Curves((0, 1), (100, 0)), 2), SetCurves(Curves((0, 3), (300, 0)), 4)]
    ways = holding(Reservoir.from_set_curves("R", given)).drainages[0]
    assert [(len(w.well_set.wells), w.factor, w.reserves) for w in ways[:4]] == [
        (1, 0.5, 1), (2, 1, 1), (3, 1, 2), (4, 1, 3),
    ]  # fmt: skip
    assert ways[2].curves.potential == pytest.approx((200, 100, 0, 0))


def test_a_year_takes_the_rise_of_its_own_sets_curves():
    given = [SetCurves(flat(1000, cum_water=1), 1), SetCurves(flat(2000, cum_water=3), 2)]
    field = holding(Reservoir.from_set_curves("R", given))
    plan = fl.optimize(field.with_schedule({"R-1": 2030, "R-2": 2031}))
    assert plan.years.water_rate.tolist() == pytest.approx([1000, 6000])


def breaking_through(at, ratio, stream="water"):
    oil = np.array([0, 0.1, 0.2, 0.4, 1])
    return make_curves(oil, [1000] * 5, **{f"cum_{stream}": ratio * (oil - at).clip(0)})


@pytest.mark.parametrize(("stream", "ratio"), [("water", 1), ("gas", 1000)])
def test_a_late_well_does_not_erase_what_the_first_has_drawn_in(stream, ratio):
    # A earns 60 a year. In its second, it breaks through at a cost of 50. B costs 5, like A.
    sets = [SetCurves(breaking_through(0.1, ratio, stream), ("A",))]
    sets += [SetCurves(breaking_through(0.2, ratio / 2, stream), ("A", "B"))]
    keys = {"predrilled_wells": 1, "wells_per_year": 1, "well_cost": 5, f"opex_{stream}": 0.05}
    field = holding(Reservoir.from_set_curves("R", sets), **keys)
    assert fl.optimize(field).npv == pytest.approx(120 - 50 - 5)
    erased = fl.optimize(field.replace(late_well_floor=0))
    assert erased.npv == pytest.approx(120 - 10)
    (complaint,) = violations(field, erased.decisions)
    assert complaint == "well B erases water or gas in 2031; see late_well_floor"
    assert fl.optimize(field.with_schedule(erased.first_year)).npv == pytest.approx(erased.npv)


@pytest.mark.parametrize(
    ("together", "last"),
    [
        ((0.4, 1), 0),  # from 0.1, half of the oil takes A to its breakthrough by 0.3
        ((0.2, 1), np.inf),  # the two are as wet as A alone
    ],
)
def test_the_last_switch_to_more_wells(together, last):
    assert last_switch(breaking_through(0.2, 1), breaking_through(*together), 1, 0.5, 0.5) == last


@pytest.mark.parametrize(("rate", "well_cost"), [(700, 1), (1000, 5), (1500, 12)])
def test_late_wells_agree_with_enumeration(rate, well_cost):
    oil = np.array([0, 0.08, 0.16, 0.3])
    waters = {("A",): (0, 0, 0, 0.3), ("B",): (0, 0, 0.1, 0.4), ("A", "B"): (0, 0, 0, 0.02)}
    sets = [SetCurves(make_curves(oil, [rate] * 4, cum_water=w), s) for s, w in waters.items()]
    keys = {"years": 3, "discount_rate": 0.2, "opex_water": 0.03, "well_cost": well_cost}
    field = holding(Reservoir.from_set_curves("R", sets), predrilled_wells=1, **keys)
    best = enumerated_npv(field)
    assert best < fl.optimize(field.replace(late_well_floor=0)).npv - 0.01
    for way in ({}, {"accelerate": False}, {"formulation": "textbook"}):
        assert fl.optimize(field, **EXACT, **way).npv == pytest.approx(best, abs=1e-3), way


def test_a_set_stops_at_its_own_reserves():
    given = [SetCurves(flat(1000, 0.05), 1), SetCurves(flat(1000), 2)]
    field = holding(Reservoir.from_set_curves("R", given)).with_schedule({"R-1": 2030})
    assert fl.optimize(field).npv == pytest.approx(0.05 * 600)
    assert violations(field, Decisions({"R-1": 2030}, [[500, 1]], 2031))


def test_a_larger_set_that_gives_less_is_not_chosen_even_if_wells_are_free():
    rates = {("A",): 500, ("B",): 900, ("A", "B"): 700}
    given = [SetCurves(flat(rate), wells) for wells, rate in rates.items()]
    assert fl.optimize(holding(Reservoir.from_set_curves("R", given))).first_year == {"B": 2030}


@pytest.mark.parametrize(("cost", "chosen", "npv"), [(10, "flood", 220), (70, "depletion", 120)])
def test_a_mechanism_is_chosen_if_it_pays_for_its_injectors(cost, chosen, npv):
    # The flood doubles the oil, 120 million, and its 2000 Sm3/d of water need two injectors.
    flood = SetCurves(flat(2000, cum_water_injected=1), 1, "flood")
    reservoir = Reservoir.from_set_curves("R", [SetCurves(flat(1000), 1, "depletion"), flood])
    reservoir = dataclasses.replace(reservoir, water_injectors=3)
    plan = fl.optimize(holding(reservoir, water_injector_rate=1000, injector_cost=cost))
    assert (plan.mechanism, plan.npv) == ({"R": chosen}, pytest.approx(npv))
    assert ("R-WI2" in plan.first_year) == (chosen == "flood") and "R-WI3" not in plan.first_year


@pytest.mark.parametrize(("own", "oil"), [(None, [0, 1000]), (1, [1000, 1000])])
def test_an_injector_takes_a_place_on_the_rig(own, oil):
    reservoir = Reservoir.by_count("R", flat(1000, cum_water_injected=1), [1])
    rig = {"predrilled_wells": 1, "wells_per_year": 1, "predrilled_injectors": own}
    reservoir = dataclasses.replace(reservoir, water_injectors=1)
    field = holding(reservoir, water_injector_rate=1000, **rig)
    assert fl.optimize(field).years.oil_rate.tolist() == pytest.approx(oil)
    both_first = Decisions({"R-1": 2030, "R-WI1": 2030}, [[1000, 1000]], 2031)
    assert bool(violations(field, both_first)) == (own is None)
    assert violations(field, Decisions({"R-1": 2030}, [[1, 0]], 2031))


@pytest.mark.parametrize(("injected", "revenue", "tariff"), [(40, 12, 3), (130, -12, 0)])
def test_injected_gas_is_not_sold_and_a_shortfall_is_bought(injected, revenue, tariff):
    # Two years give a fifth of the curves: 20 MSm3 of gas. Half of what is left is sold.
    reservoir = Reservoir.by_count("R", flat(1000, cum_gas=100, cum_gas_injected=injected), [1])
    prices = {"gas_price": 2, "gas_tariff": 0.5, "gas_sales_share": 0.5}
    plan = fl.optimize(holding(reservoir, capex_gas_injected=0.1, **prices))
    assert plan.capacity["gas_injected"] == pytest.approx(injected)
    assert plan.npv == pytest.approx(120 + revenue - tariff - 0.1 * injected)


def test_a_template_is_paid_for_each_so_many_wells_or_part_of_that():
    # Each well earns 24. The third would need a second template, at 30.
    reservoir = Reservoir.by_count("R", flat(600), [1 / 3, 2 / 3, 1])
    plan = fl.optimize(holding(reservoir, template_cost=30, wells_per_template=2))
    assert (len(plan.first_year), plan.npv) == (2, pytest.approx(18))


def test_a_dry_gas_reservoir_runs_along_its_gas():
    curves = make_curves((), (1000, 0), cum_gas=(0, 1000), main_phase="gas")
    plan = fl.optimize(holding(Reservoir.by_count("G", curves, [1]), gas_price=2))
    assert plan.years.gas_rate.tolist() == pytest.approx([1000, 900])
    assert (plan.npv, plan.capacity["oil"]) == (pytest.approx(380), 0)
    assert plan.delivery.npv == pytest.approx(2000 * (1 - np.exp(-0.2)), rel=1e-4)


CASES = [*((one,) for one in FEATURES), *itertools.combinations(FEATURES, 2), *[FEATURES] * 3]


@pytest.mark.parametrize(("seed", "features"), list(enumerate(CASES)), ids=str)
def test_every_path_agrees_with_enumeration(seed, features):
    field = drained_field(seed, features)
    best = enumerated_npv(field)
    for way in ({}, {"accelerate": False}, {"formulation": "textbook"}):
        plan = fl.optimize(field, **EXACT, **way)
        assert (plan.status, plan.npv) == ("optimal", pytest.approx(best, abs=1e-3)), way


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
@pytest.mark.parametrize("features", [*((one,) for one in FEATURES), FEATURES], ids=str)
def test_a_field_and_its_plan_load_back(features, name, tmp_path):
    field = drained_field(1, features)
    assert fl.load_field(fl.save_field(field, tmp_path / name)) == field
    plan = fl.optimize(field)
    plan.save(tmp_path / "plan.json")
    again = fl.load_plan(tmp_path / "plan.json")
    assert (again.field, again.mechanism, again.npv) == (field, plan.mechanism, plan.npv)
