"""Users' own rules and NPV items: by hand, against the plain MILP, and in the studies."""

import dataclasses
import re
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from tiny import simple_field, tiny_field
from tiny_trees import uncertain

import fieldlib as fl
from fieldlib.field import Concept
from fieldlib.model import rules as model_rules
from fieldlib.replay import audit
from fieldlib.solve import strategy
from fieldlib.solve.milp import solve_milp
from fieldlib.solve.settings import Settings
from fieldlib.studies import Batch, break_even, compare_concepts, solve_tree

EXACT = {"gap": 0, "absolute_gap": 0}


@pytest.fixture
def no_plain_milp(monkeypatch):
    monkeypatch.setattr(strategy, "solve_milp", lambda *_, **__: pytest.fail("fell back"))


def plain_npv(model, extra=()):
    """The optimum of the whole CVXPY problem, with no pruning; None if there is no plan."""
    problem = cp.Problem(model.objective, [*model.constraints, *extra])
    return solve_milp(problem, Settings(**EXACT), careful=True).value


def test_every_rule_of_the_model_has_a_check_in_the_replay():
    checks = {check.__name__ for check in audit.CHECKS}
    assert {rule.__name__ for rule in model_rules.RULES} <= checks


def test_a_rule_added_in_one_place_is_obeyed_by_the_default_path(monkeypatch, no_plain_milp):
    def small_plant(field, x, cash):
        return [x.capacity["oil"] <= 8000]

    monkeypatch.setattr("fieldlib.model.build.RULES", [*model_rules.RULES, small_plant])
    field = fl.load_field().with_schedule("case2")
    plan = fl.optimize(field)
    assert (plan.status, plan.capacity["oil"]) == ("optimal", pytest.approx(8000))
    assert plan.npv == pytest.approx(plain_npv(fl.build_model(field)), rel=1e-4)


def test_the_page_on_adding_a_rule_runs(monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "add-a-rule.md").read_text(encoding="utf-8")
    monkeypatch.setattr("fieldlib.model.build.RULES", rules := list(model_rules.RULES))
    monkeypatch.setattr(model_rules, "RULES", rules)
    monkeypatch.setattr(audit, "CHECKS", list(audit.CHECKS))
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)
    rates = names["plan"].years.oil_rate.to_numpy()
    assert names["plan"].npv == pytest.approx(names["tried"].npv, rel=2e-4)
    assert (rates[1:] >= 0.85 * rates[:-1] - 1e-3).all()
    with pytest.raises(fl.NoPlanError, match="falls by more than 15 %"):
        fl.Plan(names["field"], names["free"].decisions)


def random_rules(model, rng):
    """One to three rules of the kinds that people write, with drawn numbers."""
    rates, years = model.oil_rate, model.open.size
    oil, wells, r = sum(rates.values()), list(model.drilled.values()), rng.choice(list(rates))
    first, second = (wells[i] for i in rng.permutation(len(wells))[:2])
    either, modules = cp.Variable(boolean=True), cp.Variable(integer=True)
    level, n = rng.uniform(300, 2500), rng.integers(years)
    kinds = [
        lambda: [oil[:2] == model.capacity["oil"]],
        lambda: [model.capex[1:] <= rng.uniform(0, 120)],
        lambda: [cp.sum(model.capex) <= rng.uniform(100, 400)],
        lambda: [rates[r] >= 0.3 * level * model.wells[r]],
        lambda: [oil[1:] >= rng.uniform(0.7, 1) * oil[:-1]],
        lambda: [cp.sum(sum(model.water_rate.values())) <= 2 * level],
        lambda: [first <= second],
        lambda: [first[1:] <= second[:-1], first[0] == 0],
        lambda: [first[n] + second[-1] == 1],
        lambda: [oil[n] >= level],
        lambda: [cp.abs(oil[0] - oil[-1]) <= 0.2 * level],
        lambda: [cp.cumsum(model.cash_flow) >= -rng.uniform(80, 300)],
        lambda: [model.capacity["gas"] <= 0.3 * level + 1e4 * either, first <= 1 - either],
        lambda: [model.capacity["oil"] == level / 2 * modules],
        lambda: [
            rates[r] <= 6000 * (on := cp.Variable(years, boolean=True)),
            rates[r] >= level * on,
        ],
    ]
    rules = [rule for k in rng.permutation(len(kinds))[: rng.integers(1, 4)] for rule in kinds[k]()]
    if rng.random() < 0.4:
        model.npv += rng.uniform(-30, 30) * first[n] - 10 * either - 0.01 * cp.max(rates[r])
    return rules


def check_random_rules(seed):
    rng = np.random.default_rng(seed)
    options = {"abandonment": seed % 3 == 0, "allow_no_development": seed % 5 == 0}
    field = tiny_field(
        seed, wells=[(3,), (2, 2), (2, 1, 1)][seed % 4 % 3], years=4, points=4, **options
    )
    model = fl.build_model(field)
    rules = random_rules(model, rng)
    if (best := plain_npv(model, rules)) is None:
        with pytest.raises(fl.InfeasibleError, match=r"your rule \d"):
            model.solve(rules, **EXACT)
        return None
    plan = model.solve(rules, **EXACT)
    assert (plan.status, plan.npv) == ("optimal", pytest.approx(best, abs=2e-3))
    return plan


@pytest.mark.parametrize("start", range(0, 30, 15))
def test_random_linear_and_mixed_integer_rules_agree_with_the_plain_milp(start):
    plans = [plan for seed in range(start, start + 15) if (plan := check_random_rules(seed))]
    assert sum(not plan.proof.fallback for plan in plans) >= 10


def test_an_own_boolean_and_its_cost_by_hand(no_plain_milp):
    # A pump lifts the limit of 500 Sm3/d, which gains 114 - 60 million.
    for cost, npv in ((50, 64), (60, 60)):
        model, pump = fl.build_model(simple_field()), cp.Variable(boolean=True)
        plan = model.solve(
            {"lift": model.oil_rate["R"] <= 500 + 500 * pump}, extra_npv=-cost * pump
        )
        assert (plan.npv, pump.value) == pytest.approx((npv, int(cost == 50)))
        assert plan.costs["present_value"].get("extra_npv", 0) == pytest.approx(-50 * (cost == 50))
        assert plan.costs["present_value"].sum() == pytest.approx(plan.npv)


def test_a_change_to_the_npv_is_kept_and_a_plan_says_what_it_was_made_under(tmp_path):
    model = fl.build_model(simple_field())
    model.npv -= 0.01 * model.capacity["oil"]
    model.solve({"late <start>": model.oil_rate["R"][0] == 0}).save(tmp_path / "plan.json")
    plan = fl.load_plan(tmp_path / "plan.json")
    assert (plan.npv, plan.proof.rules) == (pytest.approx(60 - 10), ("late <start>", "extra_npv"))
    assert "late <start>, extra_npv" in repr(plan)
    assert "late &lt;start&gt;" in plan._repr_html_()


def test_the_model_s_money_and_co2_are_those_of_the_replay():
    changes = {"tax": "norway", "inflation": 0.05, "capex_years": 3, "co2_oil": 20, "co2_fixed": 9}
    model = fl.build_model(tiny_field(5, cost_factor=1.2, **changes))
    plan = model.solve()
    flows = plan.cash_flows
    assert model.cash_years.tolist() == flows.index.tolist()
    assert model.cash_flow.value == pytest.approx(flows["cash_flow"], abs=1e-4)
    assert model.capex.value == pytest.approx(-flows[["topside", "pipeline", "wells"]].sum(axis=1))
    assert model.co2.value == pytest.approx(plan.ledger.co2)


def test_a_rule_on_the_lambdas_goes_to_the_plain_milp_and_says_so():
    model = fl.build_model(simple_field())
    (fill,) = (v for v in model.problem.variables() if v.name().startswith("fill"))
    plan = model.solve([fill <= 0.15])
    assert (plan.status, plan.npv) == ("optimal", pytest.approx(90))
    assert "lambdas" in plan.proof.fallback


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lambda m, o: {"extra": [o.oil_rate["R"] <= 5]}, "rule 1: it belongs to another model"),
        (lambda m, o: {"extra_npv": -o.capacity["oil"]}, "extra_npv: it belongs to another"),
        (lambda m, o: {"extra": {"x": m.oil_rate["R"][0] * m.open[0] <= 5}}, "x: it is not linear"),
        (lambda m, o: {"extra": [cp.square(m.oil_rate["R"]) <= 5]}, "not linear"),
        (lambda m, o: {"extra_npv": -m.capex}, "must be one present value, but has 3"),
        (lambda m, o: {"extra_npv": "5"}, "must be a CVXPY expression or a number"),
        (lambda m, o: {"extra_npv": m.capacity["oil"]}, "no upper limit"),
        (lambda m, o: {"extra": [m.open <= cp.Parameter()]}, "parameter with no value"),
        (lambda m, o: {"extra": [m.open <= np.nan]}, "not a number"),
        (lambda m, o: {"rules": [m.open <= 1]}, "must be a function"),
    ],
)
def test_bad_rules(given, message):
    model, other = (fl.build_model(simple_field()) for _ in range(2))
    with pytest.raises(fl.InputError, match=message):
        model.solve(**given(model, other))


def test_rules_that_leave_no_plan_are_narrowed_to_those_that_conflict():
    model = fl.build_model(simple_field(capex_oil=0.01, max_capex=5, max_gas_rate=900))
    rules = {"calm": model.oil_rate["R"][1] <= 900, "contract": model.oil_rate["R"][0] >= 600}
    with pytest.raises(fl.InfeasibleError, match="sets, max_capex and your contract rule each"):
        model.solve(rules)


def at_most(limit):
    return lambda model: {"host": model.oil_rate["R"] <= limit}


def test_rules_hold_in_the_tree_and_key_its_stored_leaves(tmp_path):
    field = uncertain(simple_field(), oil_price=(50, 100))
    for limit, solved in ((500, 1), (250, 1), (500, 0)):
        with Batch(tmp_path, workers=0) as batch:
            tree = solve_tree(field, batch, rules=at_most(limit))
            assert (*tree.npv, batch.solved) == pytest.approx([0.06 * limit, 0.12 * limit, solved])
    assert tree.results[0].proof.rules == ("host",)
    assert "host" in repr(tree)
    with Batch(tmp_path, workers=1) as batch:
        assert solve_tree(field, batch, rules=at_most(100)).npv == pytest.approx([6, 12])
        assert solve_tree(field, batch).npv == pytest.approx([57, 114])


def test_rules_hold_in_the_concepts_and_the_break_even_search():
    concepts = Concept("Small", {"capex_fixed": 10}), Concept("Large", {"capex_fixed": 30})
    field = dataclasses.replace(simple_field(), concepts=concepts)
    plans = compare_concepts(field, rules=at_most(500)).plans
    assert [plan.npv for plan in plans.values()] == pytest.approx([50, 30])
    assert break_even(plans["Large"], rules=at_most(500)).price == pytest.approx(50)
    with pytest.warns(UserWarning, match="own rules are not kept"):
        assert break_even(plans["Large"]).price == pytest.approx(100 * 30 / 114)
