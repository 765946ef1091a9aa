"""A field built in Python: its checks, its messages and the ways to change it."""

import dataclasses
import json
import math

import pytest
from field_files import small_field

from fieldlib.errors import InputError
from fieldlib.field import (
    Assumptions,
    Concept,
    CostSamples,
    Curves,
    Field,
    Reservoir,
    Well,
    WellSet,
)
from fieldlib.io import load_field

CURVES = Curves((0, 1), (10, 0))


@pytest.fixture
def field():
    return small_field()


@pytest.mark.parametrize(
    ("key", "given", "value"),
    [
        ("oil_price", "45", 45.0),
        ("oil_price", "[1, 2.5]", (1, 2.5)),
        ("years", 2.0, 2),
        ("abandonment", "Yes", True),
        ("tax", " Norway", "norway"),
        ("max_oil_rate", "none", None),
    ],
)
def test_assumptions_may_be_text(key, given, value):
    read = getattr(Assumptions(years=2).replace(**{key: given}), key)
    assert (read, type(read)) == (value, type(value))


def test_all_bad_assumptions_are_named_together():
    with pytest.raises(InputError) as caught:
        Assumptions().replace(
            oil_prize=1, discount_rate=12, years=True, cost_factor=0, well_cost=math.inf
        )
    assert [str(problem) for problem in caught.value.problems] == [
        "unknown key 'oil_prize'; did you mean 'oil_price'?",
        "years: must be a number, not 'True'",
        "discount_rate: must be a fraction from 0 to 1, not 12; for 12 % write 0.12",
        "well_cost: must be a number, not 'inf'",
        "cost_factor: must be above zero, not 0",
    ]


def test_values_by_year():
    a = Assumptions(years=3, oil_price=[1, 2, 3, 4], predrilled_wells=4, wells_per_year=[2, 1])
    assert a.by_year("oil_price").tolist() == [1, 2, 3]
    assert a.by_year("max_oil_rate").tolist() == [math.inf] * 3
    assert a.well_slots.tolist() == [4, 2, 1]
    with pytest.raises(
        InputError, match="wells_per_year: the list has 2 values, but 4 years need 3"
    ):
        a.replace(years=4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Curves((0,), (1,)), "needs 2 to 250 breakpoints, not 1"),
        (lambda: Curves((0, 1), (1,)), "potential has 1 values, but cum_oil has 2"),
        (lambda: Curves((0, 1), (1, math.nan)), "potential must be a number"),
        (lambda: Curves((0, 1), (1, "x")), "must be a list of numbers"),
        (lambda: WellSet((), 0.5), "a set of no wells has no factor"),
        (lambda: WellSet("W1 W2", 1), "a list of names"),
        (lambda: WellSet(["W1"], "x"), "factor must be a number"),
        (
            lambda: Reservoir("R", CURVES, [WellSet(["A"], 1, 0, False)]),
            "no set of wells is allowed",
        ),
        (lambda: Reservoir.by_count("R", CURVES, [1], [1, 2]), "1 factors, but 2 pipelines"),
        (lambda: Reservoir.by_count(" ", CURVES, [1]), "needs a name"),
        (lambda: Well("A", earliest=2033, latest=2032), "is after its latest"),
        (lambda: Well("A", cost=-1), "zero or more"),
        (lambda: Well("A", cost="dear"), "zero or more"),
        (lambda: CostSamples("f", (1, 1), (0, 0), (0, 0), (1, 2)), "2 samples in which oil varies"),
        (lambda: Concept("c", (("years", "x"), ("upime", 1))), "(?s)years: must.*'uptime'"),
    ],
)
def test_bad_parts(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.with_schedule("erly"), "did you mean 'early'"),
        (lambda f: f.with_schedule({"N9": 2031}), "unknown well 'N9'"),
        (lambda f: f.with_schedule({"N2": 2031}), r"North must have \(N2\) are no allowed set"),
        (lambda f: f.with_wells(barred="N1"), "both forced and barred"),
        (
            lambda f: f.with_wells(not_after={"East-1": 2031, "South-1": 2031, "N1": 2031}),
            "room for 2",
        ),
        (lambda f: f.with_concept("spar"), "choose from Fixed platform"),
        (lambda f: f.with_curves({"West": CURVES}, "x"), "unknown reservoir 'West'"),
        (lambda f: f.replace(facility="spar"), "facility: in the capex samples, unknown facility"),
        (lambda f: f.replace(max_oil_rate=0), "leaves no plan"),
        (lambda f: dataclasses.replace(f, reservoirs=f.reservoirs * 2), "used 2 times"),
        (lambda f: dataclasses.replace(f, reservoirs=()), "1 to 200 reservoirs"),
    ],
)
def test_bad_changes(field, change, message):
    with pytest.raises(InputError, match=message):
        change(field)


def test_a_model_past_the_limit_is_refused():
    curves = Curves(range(200), [1] * 200)
    reservoirs = [Reservoir.by_count(name, curves, [1] * 200) for name in "AB"]
    with pytest.raises(InputError, match="is 8,040,000; the limit is 5,000,000"):
        Field("big", reservoirs, Assumptions(years=100, capex_fixed=1, opex_fixed=1))


def test_cost_lines_by_hand(field):
    assert field.capex == pytest.approx((220.5, 0.05, 0.01, 0.02))
    assert field.opex == pytest.approx((17.5, 0.002, 0.001, 0.001))
    assert field.with_concept("Fixed platform").capex == pytest.approx((70, 0.075, 0.01, 0.02))
    assert field.replace(capex_oil=1).capex == pytest.approx((220.5, 1, 0.01, 0.02))


def test_a_cost_that_falls_with_capacity_is_refused(field):
    falling = CostSamples("ship", (1, 2), (0, 0), (0, 0), (5, 4))
    with pytest.raises(InputError, match="capex_oil: the fitted capex falls"):
        dataclasses.replace(field, capex_samples=[falling])


def test_wells_by_their_number():
    reservoir = Reservoir.by_count("R", CURVES, [0.5, 0.8, 1], min_wells=2, max_wells=2)
    assert reservoir.well_sets == (
        WellSet(["R-1"], 0.5, allowed=False),
        WellSet(["R-1", "R-2"], 0.8),
        WellSet([], 0),
    )
    assert Reservoir.by_count("R", CURVES, [1] * 10).wells[-2:] == ("R-9", "R-10")


def test_a_schedule_fixes_every_well_and_keeps_costs(field):
    fixed = field.with_schedule("early")
    assert fixed.well("N1") == Well("N1", 52.5, 2031, 2031)
    assert [fixed.well(w).window(field.assumptions) for w in ("South-1", "East-1")] == [
        (1, 1),
        (4, 4),
    ]
    assert field == small_field()


def test_factors_scale_the_curves(field):
    scaled = field.replace(reserves_factor=2, potential_factor=3)
    assert scaled.scaled_curves[0] == Curves(
        (0, 5, 12.5), (15000, 8251.5, 1200), (0, 600, 2500), (0, 0.5, 7)
    )
    assert scaled.replace(reserves_scale_fluids=False).scaled_curves[0].cum_gas == (0, 300, 1250)


def test_the_key_follows_what_decides_the_plan(field):
    assert dataclasses.replace(field, name="Other", concepts=()).key == field.key
    others = [field.replace(uptime=0.9), field.with_wells(costs={"N2": 1})]
    others.append(field.with_curves({"East": CURVES}, "base"))
    assert len({field.key, *(other.key for other in others)}) == 4


def test_plain_data_gives_the_field_back_with_all_checks(field):
    data = json.loads(json.dumps(field.to_dict()))
    assert Field.from_dict(data) == field
    data["assumptions"]["discount_rate"] = 12
    with pytest.raises(InputError, match=r"write 0\.12"):
        Field.from_dict(data)


def test_a_falling_well_curve_is_warned_of_on_request():
    with pytest.warns(UserWarning, match="reservoir X1, well W4: cum_water falls") as caught:
        for reservoir in load_field().reservoirs:
            reservoir.warn_of_well_curves()
    assert len(caught) == 1
