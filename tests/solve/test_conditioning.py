"""No proof is false where breakpoints nearly coincide, curves are noisy or the scale is odd."""

import dataclasses
import math
from pathlib import Path

import pytest
from ill_conditioned import harmless, ill_conditioned_field, verdict
from tiny import simple_field

import fieldlib as fl
from fieldlib.field import Curves
from fieldlib.solve import strategy
from fieldlib.solve.settings import Outcome

CASES = Path(__file__).parents[1] / "fixtures" / "cases"
WAYS = [{}, {"accelerate": False}, {"rules": harmless}, {"solver": "SCIP"}]


@pytest.mark.filterwarnings("ignore:.*exchange_rate")
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("name", "npv"),
    [
        ("short-segment", 0),
        ("noisy-curves", 1_627_106),
        ("many-sets-no-plan", 0),
        ("many-sets-audit", 0),
        ("twin-breakpoints", 84.188),
        ("almost-zero-potential", None),
    ],
)
def test_the_known_cases(name, npv, way):
    field = fl.load_field(CASES / name)
    try:
        plan = fl.optimize(field, **way)
    except fl.InputError as error:
        assert name == "twin-breakpoints"
        assert "reservoir R0: breakpoints 3 and 4 nearly coincide" in str(error)
        return
    npv = fl.optimize(field, formulation="textbook").npv if npv is None else npv
    assert (plan.status, plan.npv) == ("optimal", pytest.approx(npv, rel=1e-4, abs=0.01))


def test_a_needless_breakpoint_changes_nothing():
    field = fl.load_field().with_schedule("case2")
    columns = dataclasses.astuple(field.reservoirs[0].curves)[:4]
    share = 1e-6 / columns[0][1]
    curves = Curves(*((c[0], c[0] + share * (c[1] - c[0]), *c[1:]) for c in columns))
    plan = fl.optimize(field.with_curves({"X1": curves}, "base"), accelerate=False)
    assert (plan.status, plan.npv) == ("optimal", pytest.approx(28332.3, rel=1e-4))


def test_all_paths_agree_on_ill_conditioned_fields():
    verdicts = [verdict(ill_conditioned_field(seed)) for seed in range(20)]
    assert verdicts.count("agree") >= 18 and "unproven" not in verdicts


@pytest.mark.parametrize("claim", [Outcome("optimal", None, -5.0), Outcome("infeasible")])
def test_a_claim_that_a_cheap_plan_refutes_is_not_believed(monkeypatch, claim):
    monkeypatch.setattr(strategy, "solve_milp", lambda *_, **__: claim)
    plan = fl.optimize(simple_field(), accelerate=False)
    assert (plan.npv, plan.bound) == pytest.approx((114, 114), abs=0.01)
    assert "claimed a bound that a known plan exceeds" in plan.proof.fallback


def test_nine_wells_with_a_cost_each_have_a_plan_at_any_time_limit():
    field = fl.load_field(CASES / "nine-wells")
    assert fl.optimize(field, time_limit=1e-6).status == "time_limit"
    plan = fl.optimize(field, gap=0.05)
    assert (plan.status, plan.proof.fallback) == ("optimal", "")
    assert 0 < plan.npv < plan.bound < math.inf
