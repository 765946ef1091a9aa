"""What a worker does for one field: describe its compiled rules, solve it, and refit its plans."""

from __future__ import annotations

import dataclasses
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fieldlib.field import Field
from fieldlib.model.reservoir import Choice, choices
from fieldlib.planner import Rules
from fieldlib.planner.model import compile_rules
from fieldlib.planner.result import audited_plan, no_plan
from fieldlib.planner.user_rules import UserRules
from fieldlib.replay import Decisions
from fieldlib.solve.polish import polish
from fieldlib.solve.problem import ProblemData, Terms
from fieldlib.solve.settings import Settings
from fieldlib.solve.solution import Solution, Trajectory, from_decisions
from fieldlib.solve.strategy import Method, solve_model

KEPT = 40  # compiled fields on a worker
_compiled = threading.local()


class Case(NamedTuple):
    """A field under a user's ``rules``. A worker keeps it compiled under its ``name``."""

    name: str
    field: Field
    rules: Rules | None

    def compiled(self) -> tuple[ProblemData, UserRules]:
        """The compiled rules, and the user's among them."""
        kept = vars(_compiled)
        kept[self.name] = kept.pop(self.name, None) or compile_rules(self.field, self.rules)
        if len(kept) > KEPT:
            del kept[next(iter(kept))]
        return kept[self.name]  # type: ignore[no-any-return]


class Description(NamedTuple):
    """A field's compiled rules: their ``digest``, the NPV's ``gain``, and where decisions stand.

    The last entry of ``gain`` is the NPV's constant. ``unit`` turns the ``capacity`` columns into
    rates. A capacity ``is_rigid`` if more of it can break a rule, as under a plateau, a budget or
    carried losses. ``most`` is a capacity that the wells could never fill.
    """

    digest: str
    gain: np.ndarray
    rule_names: tuple[str, ...]
    capacity: np.ndarray  # [stream]
    unit: np.ndarray
    is_rigid: np.ndarray
    most: np.ndarray
    chosen: dict[Choice, np.ndarray]  # [year]
    started: np.ndarray  # [reservoir, year]
    added: dict[str, tuple[np.ndarray, float]]  # by fluid: its columns by year, and their unit


class Found(NamedTuple):
    """A plan that keeps the rules: its compiled ``values`` and a 1, and what they decide."""

    values: np.ndarray
    decisions: Decisions


def describe(case: Case) -> Description:
    """Compile a field."""
    problem, user = case.compiled()
    x, matrix = problem.model.x, problem.matrix
    most = [[own.most_in_a_year(s) for own in problem.reservoirs] for s in range(len(x.volume))]
    return Description(
        digest=problem.digest(),
        gain=np.append(problem.gain, problem.offset),
        rule_names=user.names,
        capacity=problem.capacity,
        unit=x.rate_per_unit,
        is_rigid=_is_rigid(problem),
        most=2 * np.sum(most, axis=1) * x.rate_per_unit,  # the busier half may have all of a year
        chosen=dict(zip(choices(case.field), problem.chosen.T, strict=True)),
        started=problem.started,
        added={f: (matrix.columns(own.amount), own.unit) for f, own in x.expansions.items()},
    )


def solve(
    case: Case, terms: Terms, start: Found | None, method: Method, options: dict[str, Any]
) -> tuple[Found | None, dict[str, Any]]:
    """The best plan on these terms, and its proof. Without a plan, the proof has the ``reason``."""
    settings, whole = Settings(**options), case.compiled()[0]
    problem = whole.on(terms)
    known = start and _trajectory(whole, start.decisions)
    solution, outcome = solve_model(problem, settings, method, known)
    if outcome.status == "interrupted":
        raise KeyboardInterrupt
    proof = {"status": outcome.status, "bound": outcome.bound, "seconds": settings.seconds}
    proof |= {"nodes": outcome.nodes, "root_bound": outcome.root_bound, "fallback": outcome.note}
    proof["spent"] = settings.spent
    if solution is None:
        proof["reason"] = str(no_plan(problem.model, outcome, settings, method, not terms))
        return None, proof | {"bound": -np.inf} if outcome.status == "infeasible" else proof
    return _found(whole, solution), proof


def refit(
    case: Case, jobs: Sequence[tuple[np.ndarray, Terms, Decisions | Found]]
) -> list[Found | None]:
    """For each gain, terms and plan: the best rates near that plan's, with its wells."""
    problem, found = case.compiled()[0], []
    for gain, terms, start in jobs:
        decisions = start.decisions if isinstance(start, Found) else start
        trajectory = _trajectory(problem, decisions)
        solution = trajectory and polish(problem.to_polish(gain, terms), trajectory, Settings())
        found.append(solution and _found(problem, solution))
    return found  # type: ignore[return-value]


def audit(case: Case, plan: Found, capacity: Sequence[float] | None) -> Decisions:
    """Hold a plan against the user's rules, in a plant of this size or else of its own."""
    (problem, user), z = case.compiled(), plan.values[:-1].copy()
    if capacity is not None:
        z[problem.capacity] = capacity / problem.model.x.rate_per_unit
    solution = problem.solution(z, float(problem.gain @ z + problem.offset))
    return audited_plan(problem, user, solution, capacity).decisions


def _trajectory(problem: ProblemData, decisions: Decisions) -> Trajectory | None:
    """A plan of this field or of a similar one, kept open for as long as this one must be."""
    start = from_decisions(problem.model, decisions, problem.model.field.assumptions.calendar[0])
    if start is None or problem.bounds is None or not start.life.all():
        return None
    shortest = problem.bounds.low[problem.operating].sum(axis=1).astype(int)
    return dataclasses.replace(start, life=np.maximum(start.life, shortest))


def _found(problem: ProblemData, solution: Solution) -> Found:
    """Each capacity that is not rigid is brought down to what the plan needs."""
    matrix, z = problem.matrix, solution.values.copy()
    for column in problem.capacity[~_is_rigid(problem)]:
        supplied = -matrix.rows[:, [column]].toarray().ravel()
        room = np.maximum(matrix.row_high - matrix.rows @ z, 0)[supplied > 0]
        z[column] -= (room / supplied[supplied > 0]).min(initial=z[column])
    return Found(np.append(z, 1.0), problem.decisions(solution))


def _is_rigid(problem: ProblemData) -> np.ndarray:
    uses = problem.matrix.rows[:, problem.capacity].toarray()
    is_equation = np.isfinite(problem.matrix.row_low)
    is_wanted = problem.gain[problem.capacity] > 0
    return np.asarray((uses > 0).any(axis=0) | uses[is_equation].any(axis=0) | is_wanted)
