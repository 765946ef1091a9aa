"""From what the solvers found to an audited plan, or to the reason why there is none."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fieldlib.errors import (
    AuditError,
    InfeasibleError,
    InputError,
    Interrupted,
    NoPlanError,
    Problem,
    refuse,
)
from fieldlib.field import Field
from fieldlib.model.build import FieldModel
from fieldlib.plan import Plan, Proof
from fieldlib.planner.user_rules import UserRules
from fieldlib.solve.conflicts import conflicting_rules
from fieldlib.solve.others import check_solver
from fieldlib.solve.problem import ProblemData
from fieldlib.solve.settings import Outcome, Settings
from fieldlib.solve.solution import Solution, from_decisions
from fieldlib.solve.strategy import Method, solve_model
from fieldlib.text import joined

LEAST_SPACING = 1e-6  # of the reserves: a solver cannot tell nearer breakpoints apart


def solve_to_plan(
    model: FieldModel,
    user: UserRules,
    settings: Settings,
    method: Method,
    start: Plan | None,
    explain: bool,
) -> Plan:
    """Solve, replay what was found, and call it optimal only if the replayed NPV is proven."""
    check_solver(settings.solver)
    problem = ProblemData(model)
    if user.npv is not None and problem.is_unbounded():
        raise InputError(Problem("it has no upper limit; bound its variables", place="extra_npv"))
    known = None
    if start is not None:
        known = from_decisions(model, start.decisions, start.field.assumptions.first_oil)
    solution, outcome = solve_model(problem, settings, method, known)
    if solution is None:
        raise no_plan(model, outcome, settings, method, explain)
    try:
        plan = audited_plan(problem, user, solution)
        if plan.npv > outcome.bound + 10 * plan.rounding:
            claim = f"its NPV of {plan.npv:.8g} is above the solver's bound, {outcome.bound:.8g}"
            raise AuditError(f"the plan fails its audit: {claim}")
    except AuditError:
        refuse(_coinciding_breakpoints(model.field))
        raise
    proof = Proof(
        bound=max(float(outcome.bound), plan.npv),
        target_gap=settings.gap,
        absolute_gap=settings.absolute_gap,
        seconds=settings.seconds,
        solver=settings.solver,
        formulation=method.formulation,
        nodes=outcome.nodes,
        root_bound=outcome.root_bound,
        rules=user.names,
        fallback=outcome.note,
    )
    if not plan.is_proven_by(proof):
        proof = replace(proof, target_gap=settings.settled().gap)
    reason = outcome.status if outcome.status in ("time_limit", "interrupted") else "unproven"
    plan = replace(
        plan, proof=replace(proof, status="optimal" if plan.is_proven_by(proof) else reason)
    )
    if outcome.status == "interrupted":
        raise Interrupted(plan)
    return plan


def audited_plan(
    problem: ProblemData,
    user: UserRules,
    solution: Solution,
    capacity: Sequence[float] | None = None,
) -> Plan:
    """Replay a solution, and hold it against the user's rules and the NPV that it claims.

    Unless ``capacity`` is given, the plant is the least that the rates and the rules need. The
    model's variables are left with the plan's values.
    """
    model, x = problem.model, problem.model.x
    plan = Plan(model.field, problem.decisions(solution))
    problem.matrix.unpack(solution.values)
    decisions, sized = plan.decisions, solution.values[problem.capacity] * x.rate_per_unit
    is_meant = bool(user.names) | (problem.gain[problem.capacity] != 0)
    if (
        capacity is None
        and (is_meant & (sized > plan.flows.capacity + 1e-5 * x.rate_per_unit)).any()
    ):
        capacity = np.maximum(sized, plan.flows.capacity).tolist()
    if capacity is not None:
        decisions = replace(decisions, capacity=tuple(capacity))
    if user.names:
        for s, (stream, volume) in enumerate(x.volume.items()):
            volume.save_value(getattr(plan.flows, f"{stream}_rate") / x.rate_per_unit[s])
        if broken := user.broken():
            raise AuditError(f"the plan fails its audit: it breaks your {', '.join(broken)}")
    if user.npv is not None:
        decisions = replace(
            decisions, extra_npv=float(np.sum(np.asarray((user.npv - model.cash.npv).value)))
        )
    if decisions is not plan.decisions:
        plan = Plan(model.field, decisions)
    if plan.npv < solution.npv - 10 * plan.rounding:
        claim = f"the solver claims {solution.npv:.8g}, but it replays to {plan.npv:.8g}"
        raise AuditError(f"the plan fails its audit: {claim}")
    return plan


def no_plan(
    model: FieldModel, outcome: Outcome, settings: Settings, method: Method, explain: bool
) -> BaseException:
    """Why a solve has no plan. To ``explain`` is to look for the rules that conflict."""
    if outcome.status == "interrupted":
        return Interrupted(None)
    if outcome.status == "time_limit":
        return NoPlanError(f"no plan was found in the time limit of {settings.time_limit:g} s")
    if outcome.status != "infeasible":
        return NoPlanError(f"{settings.solver} stopped without a plan")
    if not explain:
        return InfeasibleError("no plan keeps all the rules")
    names = conflicting_rules(model, method, settings)
    if len(names) > 1:
        cause = f"{joined(names)} rule each other out"
    else:
        cause = f"{names[0] if names else 'a rule'} cannot be kept"
    return InfeasibleError(
        f"no plan keeps all the rules: with these curves and allowed well sets, {cause}"
    )


def _coinciding_breakpoints(field: Field) -> Iterator[Problem]:
    for reservoir, drainages in zip(field.reservoirs, field.drainages, strict=True):
        points = (drainages[0] if reservoir.set_curves else reservoir).curves.breakpoints
        for k in np.flatnonzero(np.diff(points) < LEAST_SPACING * points[-1]).tolist():
            yield Problem(
                f"breakpoints {k + 1} and {k + 2} nearly coincide, at {points[k]!r} and "
                f"{points[k + 1]!r} MSm3, and no solver can follow a curve between them; remove "
                "one or move them apart",
                place=f"reservoir {reservoir.name}",
            )
