"""Extending the model, other solvers, limits, progress and interrupts."""

import _thread
import itertools
import pickle

import cvxpy as cp
import numpy as np
import pytest
from tiny import simple_field, tiny_field

import fieldlib as fl
from fieldlib.field import Reservoir, WellSet
from fieldlib.model.pwl import CumulativeLambdas, Lambdas
from fieldlib.solve.milp import solve_milp
from fieldlib.solve.settings import Settings


@pytest.fixture(scope="module")
def field_x():
    return fl.load_field()


@pytest.fixture
def good_and_poor():
    """Well A alone gives the whole potential. Well B gives half, so pruning drops it."""
    field = simple_field(well_cost=10, predrilled_wells=1, wells_per_year=0)
    sets = WellSet(("A",), 1.0), WellSet(("B",), 0.5)
    return fl.Field("Two", [Reservoir("R", field.reservoirs[0].curves, sets)], field.assumptions)


def test_an_extra_rule_on_rates(good_and_poor):
    model = fl.build_model(good_and_poor)
    plan = model.solve(extra=[model.oil_rate["R"][:1] == 0])
    assert (plan.npv, plan.status) == (pytest.approx(60 - 10), "optimal")
    assert model.solve().npv == pytest.approx(114 - 10)


@pytest.mark.parametrize("prune", [False, True])
def test_an_extra_rule_on_wells_brings_the_pruned_sets_back(good_and_poor, prune):
    model = fl.build_model(good_and_poor, prune=prune)
    plan = model.solve(extra=[model.drilled["A"] == 0])
    assert plan.first_year == {"B": 2030}
    assert plan.npv == pytest.approx(0.06 * (500 + 475) - 10)


def test_rules_appended_to_the_constraints_are_kept(good_and_poor):
    model = fl.build_model(good_and_poor)
    model.constraints.append(model.drilled["A"] == 0)
    model.constraints += [model.capacity["oil"] >= 800]
    plan = model.solve()
    assert plan.first_year == {"B": 2030}
    assert plan.capacity["oil"] >= 800 - 1e-6


def test_the_model_is_plain_cvxpy(good_and_poor):
    model = fl.build_model(good_and_poor)
    problem = cp.Problem(model.objective, [*model.constraints, model.drilled["A"] == 0])
    assert problem.solve(solver=cp.HIGHS) == pytest.approx(48.5)
    assert model.oil_rate["R"].value == pytest.approx([500, 475])
    assert any(variable.attributes["boolean"] for variable in problem.variables())


@pytest.mark.parametrize(
    ("extra", "error", "message"),
    [
        (lambda m: [m.oil_rate["R"] >= 5000], fl.NoPlanError, "no plan keeps all the rules"),
        (lambda m: [m.oil_rate["r2"] == 0], fl.InputError, "unknown reservoir 'r2'"),
        (lambda m: [cp.square(m.oil_rate["R"]) >= 1], fl.InputError, "not linear"),
        (lambda m: [True], fl.InputError, "must be a CVXPY constraint"),
    ],
)
def test_bad_extras(good_and_poor, extra, error, message):
    model = fl.build_model(good_and_poor)
    with pytest.raises(error, match=message):
        model.solve(extra=extra(model))


def test_dates_that_only_the_years_together_rule_out():
    field = simple_field(predrilled_wells=1, wells_per_year=1)
    sets = [WellSet(("A", "B"), 1.0)]
    field = fl.Field("Pair", [Reservoir("R", field.reservoirs[0].curves, sets)], field.assumptions)
    with pytest.raises(fl.NoPlanError, match="no plan keeps all the rules"):
        fl.optimize(field.with_wells(forced="A"))


@pytest.mark.parametrize("solver", ["scip", "SCIPY"])
def test_other_solvers_prove_the_same_plan(solver):
    field = tiny_field(5, opex_fixed=90)
    plan = fl.optimize(field, solver=solver)
    assert (plan.status, plan.proof.solver) == ("optimal", solver.upper())
    assert plan.npv == pytest.approx(fl.optimize(field).npv, rel=2e-4)
    assert plan.npv <= plan.bound <= plan.npv + 1e-4 * abs(plan.npv) + 0.01


@pytest.mark.parametrize(
    "way", [{}, {"accelerate": False}, {"solver": "SCIP"}, {"solver": "SCIPY"}]
)
def test_no_time_still_gives_the_simplest_plan(field_x, way):
    plan = fl.optimize(field_x, time_limit=1e-6, **way)
    assert (plan.status, plan.first_year) == ("time_limit", {})
    fixed = fl.optimize(field_x.with_schedule("case2"), time_limit=1e-6, **way)
    assert len(fixed.first_year) == 9
    assert fl.optimize(field_x.replace(allow_no_development=True), time_limit=1e-6).npv == 0


def test_no_time_gives_no_plan_where_no_simple_one_keeps_the_rules(field_x):
    model = fl.build_model(field_x)
    with pytest.raises(fl.NoPlanError, match="time limit"):
        model.solve([model.oil_rate["X1"][5] >= 1000], time_limit=1e-6)


@pytest.mark.parametrize("ticks", [5, 20])
def test_a_search_that_is_cut_short_has_a_plan_and_a_valid_bound(field_x, monkeypatch, ticks):
    clock = itertools.count()
    monkeypatch.setattr(Settings, "seconds", property(lambda _: float(next(clock))))
    plan = fl.optimize(field_x, time_limit=ticks)
    assert plan.status == "time_limit"
    assert plan.npv <= 28968.54 < plan.bound < np.inf
    assert plan.gap == pytest.approx(plan.bound / plan.npv - 1)


def test_without_a_gap_or_a_time_limit_the_search_ends_by_itself(field_x, monkeypatch):
    monkeypatch.setattr("fieldlib.solve.decomposition.search.PATIENCE", 0.02)
    monkeypatch.setattr("fieldlib.solve.settings.MOST_EFFORT", 0.04)
    field = field_x.replace(capex_fixed=29000, years=8)
    short = fl.optimize(field)
    assert short.status == "unproven" and "a time limit lifts" in " ".join(short.report().notes)
    for option in ({"gap": 0.005}, {"time_limit": 1000}):
        whole = fl.optimize(field, **option)
        assert whole.status == "optimal" and not whole.proof.fallback
        assert short.npv <= whole.bound and whole.npv <= short.bound


@pytest.mark.parametrize("way", [{}, {"accelerate": False}])
def test_the_gap_is_on_the_whole_npv(field_x, way):
    # The fixed costs here nearly cancel the rest, so a gap without them would be far too wide.
    field = field_x.with_schedule("case2").replace(capex_fixed=30000)
    plan = fl.optimize(field, gap=0.01, **way)
    assert plan.status == "optimal"
    assert 0 < plan.npv <= 28332.3 + 2150 - 30000 <= plan.bound + 0.01 <= 1.01 * plan.npv + 0.01


def test_a_solver_that_gives_no_bound_gets_the_field_s_own(good_and_poor, monkeypatch):
    monkeypatch.setattr("fieldlib.solve.others._gap_and_nodes", lambda *_: (np.inf, None))
    model = fl.build_model(good_and_poor)
    plan = model.solve(extra=[model.drilled["A"] == 0], solver="SCIPY")
    assert plan.npv == pytest.approx(48.5)
    assert 48.5 - 1e-6 <= plan.bound < 104


def test_an_interrupt_carries_the_best_plan(field_x, monkeypatch):
    monkeypatch.setattr(Settings, "report", lambda *_: _thread.interrupt_main())
    with pytest.raises(fl.Interrupted) as stop:
        fl.optimize(field_x)
    plan = stop.value.plan
    assert plan.status == "interrupted"
    assert plan.npv <= 28968.54 < plan.bound


def test_an_interrupt_stops_highs(field_x, monkeypatch):
    monkeypatch.setattr(Settings, "report", lambda *_: _thread.interrupt_main())
    with pytest.raises(KeyboardInterrupt):
        fl.optimize(field_x, formulation="textbook")


def test_progress_tells_of_a_rising_npv_and_a_falling_bound(field_x, monkeypatch):
    clock, told = itertools.count(), []
    monkeypatch.setattr(Settings, "seconds", property(lambda _: float(next(clock))))
    fl.optimize(
        field_x.replace(oil_price=35, years=8), progress=lambda *figures: told.append(figures)
    )
    _, best, bound = np.diff(told, axis=0).T
    assert best.min() >= 0 < best.max()
    assert bound.min() < 0
    assert bound.max() < 1e-6


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"solver": "higs"}, "did you mean 'HIGHS'"),
        ({"solver": "CLARABEL"}, "unknown MILP solver"),
        ({"formulation": "tigth"}, "did you mean 'tight'"),
        ({"gap": 5}, "gap: must be a fraction"),
        ({"gap": float("nan")}, "gap: must be a fraction"),
        ({"time_limit": -1}, "time limit: must be above 0"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(fl.InputError, match=message):
        fl.optimize(simple_field(), **settings)


def test_a_plan_can_pass_between_processes():
    plan = fl.optimize(simple_field(), accelerate=False)
    assert pickle.loads(pickle.dumps(plan)).npv == plan.npv


@pytest.mark.parametrize("goal", [cp.Maximize, cp.Minimize])
def test_booleans_keep_the_lambdas_on_the_curve(goal):
    x, y, at = np.array([0.0, 1, 2, 4]), np.array([3.0, 0, 5, 1]), np.array([0.5, 1.5, 3])
    for form in (Lambdas(3, 4), CumulativeLambdas(x, np.zeros(3), np.full(3, 4))):
        problem = cp.Problem(goal(cp.sum(form.at(y)) + 7), [*form.constraints, form.at(x) == at])
        outcome = solve_milp(problem, Settings())
        assert form.at(y).value == pytest.approx([1.5, 2.5, 3])
        assert (outcome.value, outcome.bound) == pytest.approx((14, 14), abs=0.01)
