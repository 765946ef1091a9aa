"""Projects, expansions, injection, gas and producing fields, in what is shown or made of a plan.

Each reservoir's one well gives 1000 Sm3/d, which is worth 60 a year.
"""

import dataclasses
import re

import pytest
from pytest import approx
from tiny import simple_field

import fieldlib as fl
from fieldlib.field import Curves, Reservoir, Uncertain, make_curves
from fieldlib.plan.cautions import cautions
from fieldlib.plan.comparison import Comparison
from fieldlib.replay import Decisions, violations
from fieldlib.reports.thesis import as_in_thesis
from fieldlib.studies.tree import Tree, leaves

LEVEL = Curves((0, 9), (1000, 1000), (0, 900))
INJECTING = make_curves((0, 9), (1000, 1000), cum_water_injected=(0, 18))
GAS = make_curves((0, 0.9), (1000, 1000), (0, 9000), main_phase="gas")


def field_of(*keys, curves=LEVEL, **changes):
    """A reservoir A, B and so on for each set of keys."""
    reservoirs = [
        Reservoir.by_count(name, curves, [1]).replace(**own)
        for name, own in zip("ABC", keys or [{}], strict=False)
    ]
    return dataclasses.replace(simple_field(**{"years": 3} | changes), reservoirs=reservoirs)


def plan_of(field, rates=(1000, 1000, 1000), **decisions):
    """A plan for the first reservoir alone."""
    return fl.Plan(field, Decisions({"A-1": 2030}, [rates], 2032, **decisions))


def producing_field(**changes):
    return field_of({"wells_in_place": ["A-1"]}, producing=True, **changes)


def tree_of(field):
    every = leaves(field)
    return Tree(tuple(every), tuple(plan_of(leaf.field) for leaf in every))


def expanded_plan(**changes):
    field = field_of(expansion_oil=0.01, **changes)
    return plan_of(field, (500, 1000, 1000), expansions={"oil": {2031: 500}})


def labels(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


def test_a_comparison_shows_expansions_and_injection():
    plans = {"later": expanded_plan(), "flood": plan_of(field_of(curves=INJECTING))}
    table = Comparison(plans).table()
    assert list(table.loc["oil capacity (Sm3/d)"]) == [500, 1000]
    assert list(table.loc["oil capacity added later (Sm3/d)"]) == [500, None]
    assert list(table.loc["water injected capacity (Sm3/d)"]) == [None, 2000]


def test_a_producing_field_is_ranked_at_a_loss_and_shows_no_return_on_new_money():
    fields = {
        name: producing_field(abandonment_cost=cost, installed_oil_capacity=500, capex_oil=0.2)
        for name, cost in (("cheap", 200), ("costly", 300))
    }
    fields = {name: field.replace(debottlenecking=True) for name, field in fields.items()}
    comparison = Comparison({name: plan_of(field) for name, field in fields.items()})
    assert "cheap has the highest NPV" in repr(comparison)
    gate = fl.studies.solve_gate(fields, fl.studies.Batch(workers=0))
    assert (gate.action, gate.best) == ("develop", "cheap")
    for text in (repr(comparison), repr(gate)):
        assert "CapEx (MUSD)" in text
        assert all(word not in text for word in ("IRR", "payback", "per unit", "CapEx (USD/boe)"))


def test_the_timeline_has_the_units_asked_for_and_builds_nothing_that_is_in_place():
    assert labels(fl.plots.timeline(expanded_plan(), units="field").axes[0])[1] == (
        "oil +3,145 STB/d"
    )
    field = producing_field().replace(**{"reservoirs.A.lead_years": 2})
    assert [bar.get_x() for bar in fl.plots.timeline(plan_of(field)).axes[0].patches] == [2030]


def test_wells_in_place_are_not_counted_as_starting(monkeypatch):
    monkeypatch.setattr("fieldlib.plots.plan.MAX_BARS", 0)
    texts = fl.plots.drilling(plan_of(producing_field())).axes[0].texts
    assert [text.get_text() for text in texts] == []


def test_the_figures_have_each_stream_under_its_name():
    def titles(figure):
        return [axes.get_title("left") for axes in figure.axes]

    flood, gas = field_of(curves=INJECTING), field_of(curves=GAS, gas_price=0.1)
    assert titles(fl.plots.gas_and_water(plan_of(flood))) == ["Gas", "Water", "Water injected"]
    boxes = fl.plots.capacity_boxes(tree_of(flood))
    assert titles(boxes)[3] == "Water injected capacity"
    assert boxes.axes[3].dataLim.y1 == approx(2000)
    assert "Water injected rate (Sm3/d)" in titles(fl.plots.yearly_boxes(tree_of(flood)))
    assert titles(fl.plots.capacity_boxes(tree_of(gas)))[:2] == [
        "Gas capacity",
        "Condensate capacity",
    ]


def test_an_uncertain_cost_is_labelled_in_the_fields_currency():
    costs = Uncertain("capex_fixed", (0, 2), (0.5, 0.5))
    tree = tree_of(dataclasses.replace(field_of(currency="NOK"), uncertainty=[costs]))
    assert labels(fl.plots.tornado(tree).axes[0]) == ["capex fixed (MNOK)"]


def test_a_gas_fields_expansion_for_oil_is_one_for_condensate():
    field = field_of(curves=GAS, gas_price=0.1, expansion_oil=0.01)
    plan = plan_of(field, (500, 1000, 1000), expansions={"oil": {2031: 50}})
    assert "2031: condensate +50 Sm3/d" in repr(plan)


def test_a_reservoir_shows_its_project_and_what_is_in_place():
    keys = {"capex": 50, "earliest_start": 2030, "wells_in_place": ["A-1"], "produced": 2}
    page = field_of(keys, producing=True).reservoirs[0]._repr_html_()
    assert "capex = 50, earliest_start = 2030" in page
    assert re.search("Produced.*2 MSm3.*Wells in place.*A-1", page, re.DOTALL)


def test_the_cautions_count_a_reservoirs_own_keys():
    field = field_of({"injector_ratio": 1}, well_cost=5).with_wells(costs={"A-1": 1})
    assert (plan_of(field).npv, cautions(field)) == (approx(180 - 1 - 5), [])
    field = producing_field(abandonment=True).replace(**{"reservoirs.A.abandonment_cost": 9})
    assert cautions(field) == []


def test_the_field_that_is_left_is_uncertain_of_the_future_only():
    inputs = ["oil_price", "reservoirs.B.capex", "reservoirs.C.capex"]
    projects = [{"capex": 10, "lead_years": years} for years in (2, 1)]
    field = dataclasses.replace(
        field_of({}, *projects, years=4, oil_price=[100] * 4),
        uncertainty=[Uncertain(key, (10, 20), (0.5, 0.5)) for key in inputs],
    )
    starts = {"A-1": 2030, "B-1": 2033, "C-1": 2033}
    plan = fl.Plan(field, Decisions(starts, [[0] * 4] * 3, 2033))
    # By the start of 2031, B is paid for and C is not.
    assert [u.input for u in plan.field_at(2031).uncertainty] == [inputs[0], inputs[2]]


@pytest.fixture(scope="module")
def producing_limits():
    """Three wells wait for a rig that drills one a year. Only the oil has an installed capacity."""
    curves = Curves((0, 9), (4000, 4000), (0, 900))
    reservoir = Reservoir.by_count("A", curves, [0.25, 0.5, 0.75, 1])
    field = producing_field(years=2, wells_per_year=1, installed_oil_capacity=9000)
    field = dataclasses.replace(field, reservoirs=[reservoir.replace(wells_in_place=["A-1"])])
    return fl.studies.limit_values(fl.optimize(field))


def test_one_more_well_in_a_producing_fields_second_year_is_none_in_its_first(producing_limits):
    rig = producing_limits["value"].filter(like="rig")
    assert rig.to_dict() == approx({"rig, wells for 2030": 120, "rig, wells for 2031": 60})


def test_a_stream_without_an_installed_capacity_is_no_limit(producing_limits):
    assert "gas capacity" not in producing_limits.index


@pytest.mark.parametrize(
    "field",
    [
        producing_field(installed_oil_capacity=500, capex_gas=1),
        field_of(capex_oil=0.01, max_capex=5),
    ],
    ids=["producing", "new"],
)
def test_a_capacity_that_costs_nothing_does_not_hold_back_the_value_of_another(field):
    """One more Sm3/d earns 0.06 in each of three years, and brings more gas."""
    values = fl.studies.limit_values(fl.optimize(field))["value"]
    assert values["oil capacity"] == approx(0.18, rel=1e-3)


def test_a_trees_table_has_injection_and_expansions():
    assert tree_of(field_of(curves=INJECTING)).table["water_injected_capacity"][1] == approx(2000)
    plan = expanded_plan()
    table = Tree(tuple(leaves(plan.field)), (plan,)).table
    assert table.filter(regex="_capacity|_added").loc[1].to_dict() == approx(
        {"oil_capacity": 500, "water_capacity": 0, "gas_capacity": 100, "oil_added": 500}
    )


def test_the_thesis_takes_gas_by_its_oil_equivalent_and_only_its_own_uncertain_inputs():
    volumes = {"giip": 2000, "recovery_factor": 0.5, "gas_well_rate": 700, "cgr": 50}
    inputs = ["reservoirs.A.giip", "cost_factor", "royalty", "capex_oil"]
    field = dataclasses.replace(
        field_of(),
        reservoirs=[Reservoir.from_volumes("A", 1, one_well_recovery=1, **volumes)],
        uncertainty=[Uncertain(key, (0.1, 0.2), (0.5, 0.5)) for key in inputs],
    )
    short = as_in_thesis(field, 2)
    curves = short.reservoirs[0].curves
    assert (curves.cum_oil[-1], curves.potential[0], curves.cum_gas[-1]) == approx((1, 700, 0))
    assert [own.input for own in short.uncertainty] == ["cost_factor", "capex_oil"]


def test_gas_that_is_bought_is_no_sale_but_counts_against_the_limit_on_co2():
    """The three years give 0.3 MSm3 of oil, sell 50 MSm3 of gas and then buy 100."""
    curves = make_curves((0, 0.1, 0.3), (1000,) * 3, (0, 50, 50), cum_gas_injected=(0, 0, 100))
    plan = plan_of(field_of(curves=curves, gas_price=0.1, capex_fixed=21, co2_fixed=1000))
    assert plan.metrics.cost_per_boe == approx(21 / (6 * 0.35))
    for limit, is_kept in ((2.01, True), (1.99, False)):  # 3000 t over 6 x 0.25 million boe
        field = plan.field.replace(max_co2_intensity=limit)
        assert (not violations(field, plan.decisions)) == is_kept


@pytest.mark.parametrize(
    ("changes", "caution"),
    [
        ({"expansion_gas": 1}, "expansion_gas has no effect, since installed_gas_capacity is not"),
        ({"installed_gas_capacity": 9, "debottlenecking": True}, "gas capacity for nothing"),
        ({"reservoirs.B.earliest_start": 2040}, "before 2040 and would have to start by 2032"),
        ({"reservoirs.B.lead_years": 2, "reservoirs.B.latest_start": 2031}, "B cannot be devel"),
    ],
)
def test_an_idle_expansion_a_free_one_and_a_project_that_cannot_start_are_told(changes, caution):
    field = field_of({"wells_in_place": ["A-1"], "abandonment_cost": 1}, {}, producing=True)
    (found,) = cautions(field.replace(**changes))
    assert caution in found


def test_a_plateau_is_not_demanded_of_capacity_that_is_not_ready():
    field = field_of(expansion_oil=0.01, expansion_lead_years=2, min_plateau_years=3)
    plan = plan_of(field, (500, 500, 1000), expansions={"oil": {2032: 500}})
    with pytest.warns(UserWarning, match="the plateau is not kept"):
        assert fl.optimize(plan.field_at(2031)).npv == approx(30 + 60)
    assert plan.field_at(2032).assumptions.min_plateau_years == 1
