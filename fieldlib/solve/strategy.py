"""Which methods a model is solved by, and in what order. Each takes over the best plan so far.

First come the plans that cost nothing to find, then the decomposition, and last the plain MILP.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from fieldlib.errors import NoPlanError
from fieldlib.model.build import FieldModel
from fieldlib.solve.decomposition.rounding import fewest_wells
from fieldlib.solve.decomposition.search import search
from fieldlib.solve.lp import is_infeasible, load_highs, make_integer, solved
from fieldlib.solve.milp import solve_milp
from fieldlib.solve.polish import cleaned, polish
from fieldlib.solve.problem import ProblemData
from fieldlib.solve.settings import Outcome, Settings
from fieldlib.solve.solution import Incumbent, Solution, Trajectory

SECONDS_PER_LAMBDA = 1e-4  # to build and load the plain MILP, on a slow machine
OUT_OF_EFFORT = "it reached its limit on effort, which a gap or a time limit lifts"


@dataclass(frozen=True)
class Method:
    """Which ``formulation`` the plain MILP has, and whether to ``accelerate`` past it.

    ``reservoirs`` are the reservoirs' constraints, where a rule mentions their lambdas. Only the
    plain MILP of just those can then give a plan.
    """

    formulation: str = "tight"
    accelerate: bool = True
    reservoirs: Sequence[cp.Constraint] | None = None


def solve_model(
    problem: ProblemData, settings: Settings, method: Method, start: Trajectory | None = None
) -> tuple[Solution | None, Outcome]:
    """The best solution, and how far it is proven."""
    incumbent = Incumbent()
    incumbent.offer(undeveloped(problem))
    if problem.bounds is None:
        return incumbent.best, Outcome(
            "optimal" if incumbent.best else "infeasible", None, incumbent.npv
        )
    if start:
        incumbent.offer(polish(problem, start, settings))
    is_fast = method.accelerate and method.formulation == "tight" and settings.solver == "HIGHS"
    outcome = search(problem, incumbent, settings, not is_fast or method.reservoirs is not None)
    if method.reservoirs is not None:  # the bound holds, but the plans may break the rule
        incumbent = Incumbent()
        outcome = replace(outcome, note="a rule mentions a reservoir's lambdas" * is_fast)
    elif outcome.status != "optimal":
        incumbent.offer(polish(problem, fewest_wells(problem), settings))
    is_open = outcome.status == "unproven" or not is_fast or method.reservoirs is not None
    if is_open and outcome.status != "interrupted":
        outcome = _plain_milp(
            problem,
            incumbent,
            settings.settled() if is_fast else settings,
            method,
            outcome,
            is_fast,
        )
    if outcome.status == "time_limit" and settings.spent >= settings.settled().effort:
        note = OUT_OF_EFFORT if settings.ends_by_itself else outcome.note
        outcome = replace(outcome, status="unproven", note=note)
    return incumbent.best, outcome


def undeveloped(problem: ProblemData) -> Solution | None:
    """The plan that builds nothing, if the rules allow it."""
    m, high = problem.matrix, np.where(problem.owner < 0, problem.matrix.high, 0)
    if not problem.model.field.assumptions.may_stay_undeveloped:
        return None
    high[problem.open] = 0
    highs = load_highs(m.gain, m.low, high, m.rows, m.row_low, m.row_high, m.offset, mip_rel_gap=0)
    make_integer(highs, m.integers)
    if not solved(highs):
        if is_infeasible(highs):
            return None
        raise NoPlanError("the value of not developing has no limit; bound the rules' variables")
    return problem.solution(np.array(highs.getSolution().col_value), highs.getObjectiveValue())


def _plain_milp(
    problem: ProblemData,
    incumbent: Incumbent,
    settings: Settings,
    method: Method,
    before: Outcome,
    is_fallback: bool,
) -> Outcome:
    """Hand the whole MILP to the solver, and hold what it claims against the plans at hand."""
    model = problem.model
    lambdas = sum(
        usable.size * len(own.breakpoints)
        for usable, own in zip(problem.usable, model.reservoirs, strict=True)
    )
    if settings.remaining <= SECONDS_PER_LAMBDA * lambdas * (lambdas > 20_000):
        return replace(before, status="time_limit")
    milp = model.problem(method.reservoirs or _reservoirs(model, problem, method.formulation))
    for careful in (False, True):  # the second time only if a claim has proved false
        outcome = solve_milp(milp, settings, tight=method.formulation == "tight", careful=careful)
        if outcome.value is not None:
            z = np.zeros(len(problem.gain))
            for variable in problem.matrix.variables:
                z[problem.matrix.columns(variable)] = variable.value
            if method.reservoirs is None:
                incumbent.offer(cleaned(problem, z, outcome.value, settings))
            else:
                incumbent.offer(problem.solution(z, outcome.value))
        bound = -math.inf if outcome.status == "infeasible" else outcome.bound
        if incumbent.best is None or bound >= incumbent.npv - _rounding(problem, incumbent.best):
            break
        note = f"{settings.solver} claimed a bound that a known plan exceeds"
        outcome = Outcome("unproven", nodes=outcome.nodes, note=note)
        if settings.solver not in ("HIGHS", "SCIP") or not settings.remaining:
            break
    if is_fallback or not math.isfinite(outcome.bound):
        outcome = replace(outcome, bound=min(outcome.bound, before.bound))
    return replace(outcome, note=outcome.note or before.note * is_fallback)


def _reservoirs(model: FieldModel, problem: ProblemData, formulation: str) -> list[cp.Constraint]:
    return model.textbook() if formulation == "textbook" else model.tight(problem.regions())


def _rounding(problem: ProblemData, solution: Solution) -> float:
    return float(1e-6 * (1 + np.abs(problem.gain) @ np.abs(solution.values)))
