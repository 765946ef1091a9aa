"""A key that is named as having no effect has none."""

import dataclasses
import functools

import numpy as np
import pytest
from small_tree import hand_tree, uncertain
from tiny import simple_field

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.field import CostSamples, Curves, Reservoir, Uncertain, make_curves
from fieldlib.field.assumptions import FLUIDS, SPECS
from fieldlib.plan.cautions import cautions

WET = Curves((0, 1), (1000, 0), (0, 100), (0, 0.5))
COSTS = {"capex_fixed": 5, "opex_fixed": 1, "well_cost": 2, "discount_rate": 0.1}
RICH = COSTS | {
    **{f"{kind}_{fluid}": 0.001 for kind in ("capex", "opex") for fluid in FLUIDS},
    "gas_price": 1,
    "co2_price": 100,
    "co2_oil": 10,
    "inflation": 0.02,
    "reserves_factor": 1.1,
    "tax": "flat",
    "tax_rate": 0.3,
    "depreciation_years": 2,
}
# A limit is given a value that binds. Any other key's value follows from its kind.
VALUES = {
    "valuation_year": 2027,
    "capex_phasing": (0.3, 0.7),
    "opening_depreciation": (5, 5),
    "tax": "norway",
    "lease_day_rate": 2e4,
    "cost_recovery_limit": 0.01,
    "first_year": 2031,
    "years": 4,
    "days_per_year": 90,
    "barrels_per_sm3": 6.5,
    "predrilled_wells": 0,
    "wells_per_year": 0,
    "min_plateau_years": 3,
    "facility": "B",
    "wells_per_template": 1,
    "predrilled_injectors": 0,
    "water_injector_rate": 20,
    "gas_injector_rate": 2,
    **{f"max_{fluid}_rate": 20 for fluid in (*FLUIDS, "liquid")},
    **{f"min_{fluid}_capacity": 5000 for fluid in FLUIDS},
}
# These only widen or narrow the choice, so they show in a setting where that choice is wanted.
SETTINGS = {
    "pipeline_timing": {"capex_years": 2},
    "tax_losses": {"abandonment_cost": 500},
    "abandonment": {"opex_fixed": 900},
    "allow_no_development": {"capex_fixed": 900},
    "wells_per_year": {"predrilled_wells": 1},
}


def field_with(curves=WET, km=None, **changes):
    reservoir = Reservoir.by_count("R", curves, (0.6, 1), km)
    return dataclasses.replace(simple_field(**{"years": 3} | changes), reservoirs=[reservoir])


def with_samples(field):
    rates = ((0, 1000), (0, 0), (0, 0))
    samples = [CostSamples(name, *rates, (5, cost)) for name, cost in (("A", 6), ("B", 8))]
    return dataclasses.replace(field, capex_samples=samples)


def with_injectors(field):
    curves = make_curves(
        *dataclasses.astuple(WET)[:4], cum_water_injected=(0, 1), cum_gas_injected=(0, 50)
    )
    own = dataclasses.replace(
        field.reservoirs[0], curves=curves, water_injectors=1, gas_injectors=1
    )
    rated = field.replace(water_injector_rate=5000, gas_injector_rate=500, template_cost=1)
    return dataclasses.replace(rated, reservoirs=[own])


FIELDS = {
    "injecting": with_injectors(field_with(**RICH)),
    "no costs": field_with(),
    "dry": field_with(Curves((0, 1), (1000, 0)), **RICH),
    "flat potential": field_with(Curves((0, 0.2), (1000, 1000)), **COSTS),
    "rich": field_with(km=(1, 2), **RICH),
    "tax at once": field_with(**RICH | {"depreciation_years": 1}),
    "tax and no investment": field_with(tax="flat", tax_rate=0.3, discount_rate=0.1),
    "gas is not sold": field_with(**RICH, gas_sales_share=0),
    "nothing is sold": field_with(**COSTS, oil_price=0),
    "one year": field_with(**COSTS, years=1, decline="within_year"),
    "own well costs": field_with(**COSTS).with_wells(costs={"R-1": 1, "R-2": 2}, forced="R-1"),
    "samples": with_samples(field_with(**COSTS)),
    "overridden samples": with_samples(field_with(**RICH)),
}


def other_value(key, value):
    spec = SPECS[key]
    if key in VALUES:
        return VALUES[key]
    if spec.kind is bool:
        return not value
    if spec.choices:
        return next(choice for choice in reversed(spec.choices) if choice != value)
    return value + 2 if spec.kind is int else 0.7 * value if value else 0.25


def figures(plan):
    money = [*np.trim_zeros(plan.ledger.cash_flow), plan.npv, plan.metrics.co2]
    money += [*plan.capacity.values(), plan.flows.cum_oil.sum()]
    return [*money, plan.field.assumptions.first_year]


@functools.cache
def solved(field):
    return fl.optimize(field, gap=1e-7, absolute_gap=1e-7)


def has_effect(field, changed):
    """A plan that produces gets other figures or breaks a rule, or else the best plan changes."""
    decisions = dataclasses.replace(solved(field.replace(oil_price=100)).decisions, capacity=None)
    before = figures(fl.Plan(field, decisions))
    try:
        if figures(fl.Plan(changed, decisions)) != pytest.approx(before, rel=1e-9):
            return True
    except fl.NoPlanError:
        return True
    return solved(changed).npv != pytest.approx(solved(field).npv, rel=1e-6)


@pytest.mark.parametrize("name", FIELDS)
def test_a_key_that_is_named_has_no_effect(name):
    named = []
    for key in sorted(SPECS.keys() - {"currency", "placeholders"}):
        field = FIELDS[name].replace(**SETTINGS.get(key, {}))
        try:
            changed = field.replace(**{key: other_value(key, getattr(field.assumptions, key))})
        except fl.InputError:  # as for a plateau that outlasts the plan
            continue
        if any(note.startswith(f"{key} has no effect") for note in cautions(changed, field)):
            assert not has_effect(field, changed), key
            named.append(key)
    assert named


@pytest.mark.parametrize(
    "key",
    [
        "gas_price",
        "opex_water",
        "injector_cost",
        "tax_rate",
        "co2_price",
        "inflation",
        "opening_loss",
    ],
)
def test_a_key_that_lacks_what_it_needs_is_named(key):
    (note,) = cautions(field_with(Curves((0, 1), (1000, 0)), **{key: 0.25}))
    assert note.startswith(f"{key} has no effect, since ")


def test_the_keys_of_a_producing_field_say_what_they_lack():
    field = field_with(producing=True, debottlenecking=True, opening_loss=5, capex_years=2)
    named = [note.split()[0] for note in cautions(field) if "has no effect" in note]
    assert named == ["capex_years", "debottlenecking", "opening_loss"]
    assert "its removal is free" in cautions(field)[-1]


def test_every_command_names_a_pipeline_cost_without_a_pipeline(tmp_path, capsys):
    field, out = tmp_path / "field", ["--out", str(tmp_path), "--workers", "0"]
    fl.save_field(hand_tree(pipeline_cost=3), field)
    for command in (["check"], ["plan"], ["plan", "--json"], ["tree", *out], ["design", *out]):
        assert main([*command, str(field)]) == 0
        assert "pipeline_cost has no effect" in "".join(capsys.readouterr())


def test_an_uncertain_input_without_effect_is_named_though_one_branch_is_its_default():
    field = uncertain(simple_field(), Uncertain("pipeline_cost", (0, 5), (0.5, 0.5)))
    (note,) = cautions(*(leaf.field for leaf in fl.studies.leaves(field)))
    assert note.startswith("pipeline_cost has no effect")


def test_a_comparison_says_which_concept_a_note_is_for():
    fields = {"A": simple_field(), "B": simple_field(tax_rate=0.3)}
    assert (
        fl.studies.compare_concepts(fields).report().notes[-1].startswith("For B: tax_rate has no")
    )
