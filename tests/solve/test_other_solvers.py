"""Each solver's own bound, and that a solver that stops is not a field without a plan."""

import json
import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest
from tiny import simple_field, tiny_field
from tiny_trees import tiny_tree

import fieldlib as fl
from fieldlib.field import Reservoir, WellSet
from fieldlib.solve import others
from fieldlib.solve.highs import relax_highs
from fieldlib.solve.matrix import Matrix
from fieldlib.solve.milp import solve_milp
from fieldlib.solve.settings import Settings
from fieldlib.studies import Batch
from fieldlib.studies.design import DesignStudy

INSTALLED = cp.installed_solvers()
NO_TIME = {"time_limit": 1e-9}


def solvers(*names):
    skips = {n: pytest.mark.skipif(n not in INSTALLED, reason=f"{n} is absent") for n in names}
    return pytest.mark.parametrize("solver", [pytest.param(n, marks=skips[n]) for n in names])


each_solver = solvers("SCIP", "SCIPY", "GUROBI", "CPLEX", "COPT", "XPRESS")


def without_plan():
    """Two wells that only work together, and a rig that drills one a year."""
    field = simple_field(predrilled_wells=1, wells_per_year=1)
    reservoir = Reservoir("R", field.reservoirs[0].curves, [WellSet(("A", "B"), 1.0)])
    return fl.Field("Pair", [reservoir], field.assumptions).with_wells(forced="A")


def knapsack(constant=0.0):
    rng = np.random.default_rng(0)
    weights, chosen = rng.uniform(1, 10, (5, 30)), cp.Variable(30, boolean=True)
    value = (weights.mean(axis=0) + rng.uniform(0, 3, 30)) @ chosen + constant
    return cp.Problem(cp.Maximize(value), [weights @ chosen <= 70])


def stop_at_once(monkeypatch):
    """Give the solver no time, while fieldlib's own clock has no limit."""
    options = others._options
    monkeypatch.setattr(
        others, "_options", lambda s, care: options(Settings(solver=s.solver, **NO_TIME), care)
    )


@each_solver
def test_it_proves_the_same_plan(solver):
    field = tiny_field(5, opex_fixed=90)
    plan, best = fl.optimize(field, solver=solver), fl.optimize(field, gap=1e-7, absolute_gap=1e-5)
    assert (plan.status, plan.npv) == ("optimal", pytest.approx(best.npv, rel=1e-4, abs=0.01))
    assert plan.bound >= best.npv - plan.rounding and plan.proof.nodes is not None


@each_solver
@pytest.mark.parametrize(("gap", "constant"), [(0.3, 0), (0.05, -80)])
def test_the_bound_is_its_own_and_the_gap_is_on_the_whole_value(solver, gap, constant):
    best = solve_milp(knapsack(constant), Settings(gap=0, absolute_gap=0)).value
    outcome = solve_milp(knapsack(constant), Settings(solver=solver, gap=gap))
    assert outcome.status == "optimal"
    assert outcome.value - 1e-6 <= best <= outcome.bound + 1e-6
    assert outcome.bound <= outcome.value * (1 + gap)
    assert outcome.bound <= relax_highs(Matrix(knapsack(constant))) + 1e-6


@each_solver
def test_rules_that_leave_no_plan_are_infeasible(solver):
    with pytest.raises(fl.InfeasibleError):
        fl.optimize(without_plan(), solver=solver)


@each_solver
def test_a_stop_at_the_time_limit_has_no_solution_and_no_bound(solver):
    problem = fl.build_model(tiny_field(5, years=5)).problem
    outcome = solve_milp(problem, Settings(solver=solver, **NO_TIME))
    assert (outcome.status, outcome.value, outcome.bound) == ("time_limit", None, np.inf)


@solvers("GUROBI", "COPT")
def test_infeasible_inaccurate_is_a_stop_even_with_time_left(solver, monkeypatch):
    stop_at_once(monkeypatch)
    outcome = solve_milp(fl.build_model(tiny_field(5, years=5)).problem, Settings(solver=solver))
    assert (outcome.status, outcome.value, outcome.bound) == ("unproven", None, np.inf)


def test_a_batch_tells_the_two_apart():
    with Batch(workers=0) as batch:
        [none] = batch.solve([without_plan()])
        [(_, stop)] = batch.map(stopped, [()])
    assert none.infeasible and not stop.infeasible


def stopped():
    raise fl.NoPlanError("no plan keeps all the rules, as far as it was searched")


@solvers("GUROBI")
@pytest.mark.filterwarnings("ignore:a solve of the leaf")
def test_a_design_that_is_resumed_after_stops_finds_the_best(solver, tmp_path, monkeypatch):
    def study(folder, solver="HIGHS"):
        return DesignStudy(tiny_tree(5), batch, folder, gap=1e-3, solver=solver)

    batch = Batch(workers=0)
    fl.studies.solve_tree(tiny_tree(5), batch, solver=solver)
    with monkeypatch.context() as patch:
        stop_at_once(patch)
        early = study(tmp_path, solver).choose()
    best, resumed = study(None).choose(), study(tmp_path).choose()
    assert early.bound >= best.expected_npv
    assert resumed.status == "optimal"
    assert resumed.expected_npv == pytest.approx(best.expected_npv, rel=1e-3)


@solvers("GUROBI", "COPT")
def test_its_licence_note_stays_out_of_the_json(solver, tmp_path):
    fl.save_field(simple_field(), tmp_path / "field")
    command = ["-m", "fieldlib", "plan", tmp_path / "field", "--solver", solver, "--json"]
    assert json.loads(subprocess.check_output([sys.executable, *command]))["status"] == "optimal"
