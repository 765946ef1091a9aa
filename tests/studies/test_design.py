"""The design against the extensive form and against cases worked by hand."""

import dataclasses
import itertools

import numpy as np
import pytest
from tiny import drained_field, simple_field, tiny_field
from tiny_trees import (
    extensive_npv,
    learned_after,
    newsvendor,
    random_case,
    tiny_tree,
    uncertain,
)

import fieldlib as fl
from fieldlib.errors import AuditError
from fieldlib.field import Curves, Reservoir
from fieldlib.replay.anticipation import Outcome, anticipations
from fieldlib.studies.batch import Batch
from fieldlib.studies.design import Design, DesignStudy, frontier
from fieldlib.studies.design.design import with_first_wells
from fieldlib.studies.design.results import Evaluation
from fieldlib.studies.design.search import Search
from fieldlib.studies.design.stages import Stages
from fieldlib.studies.leaf import mean_leaf

EXACT = {"gap": 1e-5, "absolute_gap": 1e-3}


def study_of(field, **options):
    return DesignStudy(field, Batch(workers=0), **EXACT | options)


def test_the_newsvendor_by_hand():
    # Capacity beyond 500 earns 0.06 / 4, under its cost. The mean potential is 750.
    choice = study_of(newsvendor()).choose()
    assert (choice.status, choice.design.first_wells) == ("optimal", ("A",))
    assert choice.design.oil == pytest.approx(500, abs=0.3)
    assert (choice.expected_npv, choice.bound) == pytest.approx((20, 20), abs=2e-3)
    assert choice.mean.design.oil == pytest.approx(750)
    assert choice.mean.npv == pytest.approx([30 - 15, 45 - 15])
    assert choice.foresight.npv == pytest.approx([20, 60])
    assert choice.vss == pytest.approx([1.25] * 3, abs=4e-3)
    assert choice.evpi == pytest.approx([10] * 3, abs=4e-3)


def test_cheap_capacity_is_built_for_the_high_leaf():
    choice = study_of(newsvendor(capex_oil=0.01)).choose()
    assert choice.design.oil == pytest.approx(1500, abs=0.3)
    assert choice.evaluation.npv == pytest.approx([15, 75], abs=0.02)


def test_developing_is_decided_before_the_leaf_is_known():
    # The leaves alone give -10 or 0, and 30; one plant for both gives -10.
    choice = study_of(newsvendor(capex_fixed=30)).choose()
    assert not choice.design.developed and choice.expected_npv == 0
    assert choice.status == "optimal" and 0 <= choice.bound <= 1e-3
    assert choice.evpi.value == pytest.approx(7.5)
    assert "Do not develop" in repr(choice) and choice.built.mean == pytest.approx(-10, abs=0.01)


def test_learning_by_hand():
    # At half the price the capacity still pays up to 500, so the price is not worth knowing.
    field = newsvendor()
    price = uncertain(field, oil_price=(50, 100)).uncertainty
    study = study_of(dataclasses.replace(field, uncertainty=field.uncertainty + price))
    assert study.learn("oil_price").worth == pytest.approx([0] * 3, abs=4e-3)
    learnt = study.learn("potential_factor")
    assert learnt.worth == pytest.approx([0.25 * 1000 * (0.045 - 0.02)] * 3, abs=4e-3)
    sizes = {branch: choice.design.oil for branch, choice in learnt.choices.items()}
    assert sizes == pytest.approx({0.5: 500, 1.5: 1500}, abs=0.3)


@pytest.mark.parametrize("seed", [2, 3, 4, 6, 7, 17, 40])
def test_it_equals_the_extensive_form_and_no_bound_is_ever_below_that(seed, monkeypatch):
    bounds, work = [], Search._work

    def watched(search, *arguments):
        bounds.append(search.bound)
        return work(search, *arguments)

    monkeypatch.setattr(Search, "_work", watched)
    field, rules = random_case(seed)
    study = study_of(field, gap=1e-3, rules=rules)
    search, exact = study.engine.run(), extensive_npv(study.leaves, rules)
    choice = study.choice(search, "unproven", may_stop=False)
    assert choice.status == "optimal"
    assert choice.expected_npv - 2e-3 <= exact <= min(choice.bound, *bounds) + 2e-3
    assert bounds == sorted(bounds, reverse=True)


def second_well():
    """A second well costs 25, and adds 50 a year with the high potential, or else 10."""
    reservoir = Reservoir.by_count("A", Curves((0, 100), (2000, 2000)), (0.5, 1))
    field = simple_field(years=3, oil_price=250 / 3, well_cost=25, predrilled_wells=1)
    field = dataclasses.replace(field, reservoirs=[reservoir]).replace(wells_per_year=1)
    return uncertain(field, potential_factor=(0.2, 1))


def test_a_later_learning_never_raises_the_npv():
    # The first well earns 65. Drill the second at once if it is known to pay, or else in any case.
    found = [study_of(learned_after(second_well(), years)).choose() for years in (0, 1, 2)]
    assert [own.expected_npv for own in found] == pytest.approx([102.5, 100, 100], abs=0.01)
    assert study_of(second_well()).choose().expected_npv == pytest.approx(100, abs=0.01)

    early = found[0].evaluation
    plans = zip(early.leaves, early.results, strict=True)
    outcomes = [Outcome(leaf.inputs, leaf.field, plan.decisions) for leaf, plan in plans]
    assert not list(anticipations(outcomes, {"potential_factor": 0}))
    assert next(anticipations(outcomes, {"potential_factor": 1})).startswith("well A")


def test_a_policy_that_anticipates_fails_its_audit(monkeypatch):
    start = Stages.__init__
    monkeypatch.setattr(Stages, "__init__", lambda *given: start(*given[:3], {}))
    with pytest.raises(AuditError, match="uses what is not yet known: well A"):
        study_of(second_well()).choose()


def test_a_loose_gap_leaves_intervals_that_hold_the_true_values():
    study = study_of(tiny_tree(14), gap=0.05)
    choice, exact = study.choose(), extensive_npv(study.leaves)
    assert choice.expected_npv - 1e-3 <= exact <= choice.bound + 1e-3
    assert 1e-3 < choice.gap <= 0.05
    alone = sum(leaf.probability * max(extensive_npv([leaf]), 0) for leaf in study.leaves)
    assert choice.evpi.low - 1e-3 <= alone - exact <= choice.evpi.high + 1e-3
    name, known = study.field.uncertainty[0].input, 0
    for branch, share in study.field.uncertainty[0].outcomes:
        known += share * max(
            extensive_npv([x for x in study.leaves if x.inputs[name] == branch]), 0
        )
    worth = study.learn(name).worth
    assert known > exact + 1 and worth.low - 1e-3 <= known - exact <= worth.high + 1e-3


def test_one_leaf_gives_the_ordinary_plan():
    field = tiny_field(5)
    plan, choice = fl.optimize(field), study_of(field, gap=0.005).choose()
    assert choice.expected_npv == pytest.approx(plan.npv, rel=1e-9)
    assert choice.design.capacity == pytest.approx(plan.capacity)
    assert (choice.vss.value, choice.evpi.value) == pytest.approx((0, 0), abs=1e-6)


def test_a_given_design_is_evaluated_on_every_leaf():
    study = study_of(newsvendor())
    assert study.evaluate(Design(1000, 1000, 1000, ["A"])).npv == pytest.approx([10, 40])
    assert study.evaluate(Design(1000, 100, 1000, ["A"])).npv == pytest.approx([-8, -8])
    assert study.evaluate(Design(0, 0, 0, ["A"])).npv == pytest.approx([0, 0], abs=1e-6)
    assert study.evaluate(Design(1000, 1000, 1000, [])).npv == pytest.approx([-20, -20])
    plan = fl.optimize(study.leaves[1].field)
    assert study.evaluate(plan).npv == pytest.approx([0, 60], abs=1e-6)
    assert len(study.tried) == 5


def test_a_design_does_not_lift_the_fields_own_limits():
    study = study_of(newsvendor(years=2, max_oil_rate=(200, 5000)))
    # After 200 Sm3/d for 100 days, 98 % of the potential is left.
    expected = [0.06 * (200 + 490) - 20, 0.06 * (200 + 1000) - 20]
    assert study.evaluate(Design(1000, 1000, 1000, ["A"])).npv == pytest.approx(expected)


def test_part_of_a_design_can_be_fixed():
    study = study_of(newsvendor())
    for prove in (False, True):
        choice = study.choose(oil=1000, prove=prove)
        assert choice.design.oil == 1000 and choice.vss is None
        assert choice.expected_npv == pytest.approx(17.5, abs=2e-3)
    assert choice.status == "optimal"
    assert study.choose(first_wells=[]).expected_npv == pytest.approx(0, abs=2e-3)


@pytest.mark.parametrize("seed", [0, 1])
def test_pruning_holds_when_the_first_wells_are_shared(seed):
    field = tiny_field(seed, wells=(4,), years=2, predrilled_wells=2, oil_price=70, well_cost=15)
    solved = 0
    for first in [("A0",), ("A3",), *itertools.combinations(["A0", "A1", "A2"], 2)]:
        try:
            fixed = with_first_wells(field, first)
        except fl.InputError:
            continue
        whole = fl.build_model(fixed).problem
        whole.solve(solver="HIGHS", mip_rel_gap=1e-7)
        plan, solved = fl.optimize(fixed, gap=1e-7, absolute_gap=1e-5), solved + 1
        assert plan.npv == pytest.approx(whole.value, abs=1e-3)
        assert Design.of(plan).first_wells == first
    assert solved >= 3


@pytest.mark.parametrize(
    ("seed", "changes", "rules"),
    [
        (5, {"min_plateau_years": 2}, None),
        (6, {"max_capex": 250}, None),
    ],
)
def test_rules_hold_in_the_design(seed, changes, rules):
    study = study_of(tiny_tree(seed, **changes), gap=1e-3, rules=rules)
    choice = study.choice(study.engine.run(), "unproven", may_stop=False)
    assert choice.status == "optimal"
    assert choice.expected_npv - 2e-3 <= extensive_npv(study.leaves, rules) <= choice.bound + 2e-3
    assert choice.bound < extensive_npv(study_of(tiny_tree(seed)).leaves) - 0.1


def test_the_mean_inputs():
    field = uncertain(
        simple_field(tax="flat"),
        oil_price={20: 0.25, 60: 0.75},
        years={2: 0.2, 3: 0.8},
        tax=("none", "flat"),
        abandonment={False: 0.4, True: 0.6},
    )
    expected = {"oil_price": 50, "years": 3, "tax": "flat", "abandonment": True}
    assert mean_leaf(field).inputs == expected


def outcome(*npv):
    return Evaluation(None, (), np.array([0.05, 0.15, 0.8]), np.array(npv), np.array(npv), 0)


def test_risk_by_hand():
    found = outcome(-100, -20, 50)
    assert found.probability_negative == pytest.approx(0.2)
    assert [found.cvar(tail) for tail in (0.01, 0.1, 1)] == pytest.approx([-100, -60, 32])
    assert outcome(50, 0, -1).cvar(0.9) == pytest.approx(-0.8 / 0.9)
    safe, beaten = outcome(0, 0, 10), outcome(-100, -30, 40)
    assert frontier([safe, beaten, found]) == [found, safe]
    with pytest.raises(fl.InputError, match="tail must be above 0"):
        found.cvar(10)


def rules():
    field = tiny_field(1, wells=(3, 1), predrilled_wells=2, min_gas_capacity=50)
    reservoir = field.reservoirs[0]
    sets = [dataclasses.replace(s, allowed=s.wells != ("A1",)) for s in reservoir.well_sets]
    reservoirs = [dataclasses.replace(reservoir, well_sets=sets), field.reservoirs[1]]
    return dataclasses.replace(field, reservoirs=reservoirs)


@pytest.mark.parametrize(
    ("design", "wells", "message"),
    [
        ((-1, 1, 60, []), {}, "oil capacity: must be at least 0, not -1"),
        ((1, float("nan"), 60, []), {}, "water capacity: must be a number"),
        ((1, 1, 40, []), {}, "gas capacity: it is 40, but min_gas_capacity is 50"),
        ((1, 1, 60, ["A9"]), {}, "unknown well 'A9'"),
        ((1, 1, 60, ["A0", "A0"]), {}, "A0 is listed twice"),
        ((1, 1, 60, ["A0", "A1", "B0"]), {}, "first wells: 3 wells .* there is room for 2"),
        ((1, 1, 60, ["A1"]), {}, r"first wells: in 2030, .* \(A1\) are no allowed set"),
        ((1, 1, 60, ["A0"]), {"barred": "A0"}, "A0 is barred"),
        ((1, 1, 60, ["A0"]), {"not_before": {"A0": 2031}}, "A0 cannot start before 2031"),
        ((1, 1, 60, []), {"not_after": {"B0": 2030}}, "B0 must start in 2030"),
    ],
)
def test_a_design_that_breaks_a_rule_is_refused_before_any_solve(design, wells, message):
    batch = Batch(workers=0)
    with pytest.raises(fl.InputError, match=message):
        DesignStudy(rules().with_wells(**wells), batch).evaluate(Design(*design))
    assert batch.solved == 0


def test_first_wells_must_leave_every_leaf_a_plan():
    # A well that must be drilled is best left late, but in one leaf there is no rig later.
    field = simple_field(well_cost=500, discount_rate=0.5).with_wells(forced="A")
    study = study_of(uncertain(field, wells_per_year={0: 0.1, 1: 0.9}))
    choice = study.choose()
    assert choice.built.design.first_wells == ("A",) and choice.status == "optimal"
    assert choice.mean is None and choice.vss is None
    with pytest.raises(fl.InputError, match="in the leaf with wells_per_year=0"):
        study.evaluate(Design(1, 1, 1, []))


def test_first_wells_that_only_the_solver_finds_to_be_a_dead_end():
    # A's wells come only together, and the rig drills one a year after first oil.
    field = tiny_field(0, wells=(2,), predrilled_wells=2, wells_per_year=1)
    sets = [
        dataclasses.replace(s, allowed=len(s.wells) != 1) for s in field.reservoirs[0].well_sets
    ]
    reservoir = dataclasses.replace(field.reservoirs[0], well_sets=sets)
    field = dataclasses.replace(field, reservoirs=[reservoir]).with_wells(forced="A0")
    with pytest.raises(fl.InputError, match="leave no plan"):
        study_of(uncertain(field, oil_price=(40, 60))).evaluate(Design(1, 1, 1, []))


@pytest.mark.parametrize("name", ["predrilled_wells", "first_year", "min_oil_capacity"])
def test_what_belongs_to_the_design_cannot_be_uncertain(name):
    with pytest.raises(fl.InputError, match=f"{name}: it is settled when the plant is ordered"):
        study_of(uncertain(simple_field(), **{name: (1, 2)}))


@pytest.mark.parametrize("features", [("injectors",), ("mechanisms", "injectors", "gas")])
def test_injection_capacities_belong_to_the_design(features, tmp_path):
    field = uncertain(drained_field(4, features), potential_factor=(0.5, 1.4), price_factor=(2, 3))
    study = DesignStudy(field, Batch(workers=0), tmp_path, **EXACT)
    choice = study.choose()
    assert choice.expected_npv == pytest.approx(extensive_npv(study.leaves), rel=2e-5, abs=2e-3)
    assert choice.design.capacity["water_injected"] > 0 and "water injected" in repr(choice)
    again = DesignStudy(field, Batch(workers=0), tmp_path, **EXACT)
    assert again.choose(prove=False).design == choice.design
    with pytest.raises(fl.InputError, match="needs a capacity for water_injected"):
        study.evaluate(Design(1, 1, 1, ()))
