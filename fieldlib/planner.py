"""From a field to a plan: `optimize`, and the `Model` that a user can extend."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from fieldlib.errors import (
    AuditError,
    InfeasibleError,
    InputError,
    Interrupted,
    NoPlanError,
    unknown,
)
from fieldlib.field import Field
from fieldlib.field.assumptions import FLUIDS
from fieldlib.model.build import Tight, textbook
from fieldlib.model.course import course_of, decisions_of
from fieldlib.model.dominance import undominated
from fieldlib.model.economics import present_values
from fieldlib.model.region import whole_region
from fieldlib.model.tank import make_tanks
from fieldlib.model.variables import Variables
from fieldlib.plan import Plan, Proof
from fieldlib.replay import Decisions
from fieldlib.search.run import search
from fieldlib.search.task import Task
from fieldlib.solve.highs import relax_highs
from fieldlib.solve.matrix import Matrix
from fieldlib.solve.milp import solve_milp
from fieldlib.solve.settings import Outcome, Progress, Settings

FORMULATIONS = ("tight", "textbook")


class Size(NamedTuple):
    """The size of a MILP as a solver gets it."""

    columns: int
    rows: int
    booleans: int
    nonzeros: int


def optimize(
    field: Field,
    *,
    formulation: str = "tight",
    solver: str = "HIGHS",
    gap: float = 1e-4,
    absolute_gap: float = 0.01,
    time_limit: float | None = None,
    progress: bool | Progress = False,
    accelerate: bool = True,
    start: Plan | None = None,
) -> Plan:
    """Find the plan of highest NPV, and prove it within ``gap`` or ``absolute_gap`` (millions).

    At the ``time_limit`` (seconds) the best plan so far comes back with its bound. ``progress``
    prints to standard error, or is a function of seconds, best NPV and bound. Without
    ``accelerate`` the MILP goes to the solver as it is. ``start`` is the plan of a similar
    field with the same wells, to search from; it changes the time taken, not the proof.

    Raises `NoPlanError` if there is no plan, and on Ctrl-C `Interrupted`, with the best so far.
    """
    settings = Settings(
        solver=solver, gap=gap, absolute_gap=absolute_gap, time_limit=time_limit, progress=progress
    )
    if not (accelerate and formulation == "tight" and settings.solver == "HIGHS"):
        decisions, outcome = Model(field, formulation)._solve([], settings)
        return _audited(field, decisions, outcome, settings, formulation)
    task = Task(field)
    outcome = search(task, settings, start)
    decisions = decisions_of(field, task.tanks, task.best) if task.best else None
    if outcome.status == "unproven":
        other, second = Model(field)._solve([], settings)
        if second.value is not None and second.value >= task.value:
            decisions, outcome = other, dataclasses.replace(outcome, value=second.value)
        bound = min(outcome.bound, second.bound)
        outcome = dataclasses.replace(outcome, status=second.status, bound=bound)
    return _audited(field, decisions, outcome, settings, formulation)


def build_model(field: Field, formulation: str = "tight", *, prune: bool = False) -> Model:
    """Build the field's MILP in CVXPY.

    ``prune`` leaves dominated well sets out of ``constraints``. That is safe unless you hand
    them to CVXPY yourself, with rules on single wells. `Model.solve` prunes whenever it is safe.
    """
    return Model(field, formulation, prune)


class Model:
    """A field's MILP as plain CVXPY: ``objective``, ``constraints`` and named expressions.

    ``oil_rate``, ``water_rate``, ``gas_rate`` and ``wells`` (those at work) map a reservoir's
    name to its years. ``drilled`` maps a well's name to booleans that are 1 from its first year
    on. ``capacity`` maps a fluid to its capacity. ``open`` is 1 in the years of operation.
    """

    def __init__(self, field: Field, formulation: str = "tight", prune: bool = False) -> None:
        if formulation not in FORMULATIONS:
            raise InputError(unknown("formulation", formulation, FORMULATIONS))
        self.field, self.formulation, self._prune = field, formulation, prune
        self._tanks, self._values = make_tanks(field), present_values(field)
        x = self._x = Variables(field)
        names = [reservoir.name for reservoir in field.reservoirs]
        self.oil_rate, self.water_rate, self.gas_rate = (
            _Named("reservoir", names, v, x.volume_per_rate) for v in x.volumes
        )
        self.wells = _Named("reservoir", names, x.working)
        self.drilled = _Named("well", field.well_names, x.drilled.T)
        self.capacity = _Named("fluid", FLUIDS, x.capacity, x.volume_per_rate)
        self.open, self.npv = x.open, x.npv(self._values)
        self._own: list[cp.Constraint] = []
        self._constraints: list[cp.Constraint] = []

    @property
    def objective(self) -> cp.Maximize:
        """The highest NPV."""
        return cp.Maximize(self.npv)

    @property
    def constraints(self) -> list[cp.Constraint]:
        """The rules of the field. `solve` also keeps any that are appended here."""
        if not self._own:
            self._own = self._build(self._prune)
            self._constraints = list(self._own)
        return self._constraints

    @constraints.setter
    def constraints(self, rules: Iterable[cp.Constraint]) -> None:
        self.constraints[:] = list(rules)

    @property
    def problem(self) -> cp.Problem:
        """The objective and the constraints together."""
        return cp.Problem(self.objective, self.constraints)

    @property
    def size(self) -> Size:
        """Columns, rows, booleans and nonzeros."""
        matrix = Matrix(self.problem)
        return Size(len(matrix.gain), len(matrix.row_high), len(matrix.integers), matrix.rows.nnz)

    def relaxation(self) -> float:
        """The NPV when the booleans may take fractions: a bound, and the lower the better."""
        return relax_highs(Matrix(self.problem))

    def solve(self, extra: Iterable[cp.Constraint] = (), **settings: Any) -> Plan:
        """Solve with these constraints added. The settings are those of `optimize`.

        With any constraint of yours, starting plans and the bounds that rest on them are off.
        Well sets are still pruned if yours mention only rates, capacities and ``open``.
        """
        own = {rule.id for rule in self._own}
        added = [extra] if isinstance(extra, cp.Constraint) else list(extra)
        added += self._constraints
        if not all(isinstance(rule, cp.Constraint) for rule in added):
            raise InputError("each extra must be a CVXPY constraint on the model's expressions")
        if not own <= {rule.id for rule in added}:
            raise InputError("the field's own constraints cannot be removed; change the field")
        added = [rule for rule in added if rule.id not in own]
        if not added:
            return optimize(self.field, formulation=self.formulation, **settings)
        asked = Settings(**{k: v for k, v in settings.items() if k not in ("accelerate", "start")})
        return _audited(self.field, *self._solve(added, asked), asked, self.formulation)

    def _build(self, prune: bool) -> list[cp.Constraint]:
        if self.formulation == "textbook":
            return textbook(self.field, self._tanks, self._x)
        regions = [
            whole_region(tank, undominated(tank, self._values) if prune else None)
            for tank in self._tanks
        ]
        return Tight(self.field, regions, self._x).constraints

    def _solve(
        self, added: list[cp.Constraint], settings: Settings
    ) -> tuple[Decisions | None, Outcome]:
        x = self._x
        mentioned = {variable.id for rule in added for variable in rule.variables()}
        shared = {v.id for v in self.npv.variables()}
        inner = {v.id for rule in self._own for v in rule.variables()} - shared
        if mentioned & inner:
            rules = self._own
        else:
            rules = self._build(not mentioned & {x.drilled.id, x.pipeline.id})
        problem = cp.Problem(self.objective, rules + added)
        if added and not problem.is_lp():
            raise InputError("an extra constraint is not linear, or not convex")
        outcome = solve_milp(problem, settings, tight=self.formulation == "tight")
        decisions = None
        if outcome.value is not None:
            values = (np.asarray(v.value) for v in (x.drilled, x.volumes[0], x.open))
            course = course_of(self._tanks, *values)
            decisions = decisions_of(self.field, self._tanks, course)
            if x.capacity.id in mentioned:
                capacity = tuple(np.asarray(x.capacity.value) / x.volume_per_rate)
                decisions = dataclasses.replace(decisions, capacity=capacity)
            if not np.isfinite(outcome.bound) and outcome.status != "interrupted":
                # The solver has no bound to give. The field's own holds under any further rule.
                bound = search(Task(self.field), Settings(time_limit=0.3)).bound
                outcome = dataclasses.replace(outcome, bound=bound)
        return decisions, outcome


class _Named(dict[str, cp.Expression]):
    def __init__(
        self, kind: str, names: Iterable[str], rows: cp.Expression, unit: float = 1
    ) -> None:
        super().__init__({name: rows[i] / unit for i, name in enumerate(names)})
        self._kind = kind

    def __missing__(self, name: str) -> cp.Expression:
        raise InputError(unknown(self._kind, name, self))


def _audited(
    field: Field, decisions: Decisions | None, outcome: Outcome, settings: Settings, form: str
) -> Plan:
    """Replay what the solver found, and call it optimal only if the replayed NPV is proven."""
    if decisions is None or outcome.value is None:
        if outcome.status == "interrupted":
            raise Interrupted(None)
        if outcome.status == "infeasible":
            raise InfeasibleError(
                "no plan keeps all the rules: the wells' dates, the rig's limits, the allowed "
                "sets and any extra constraints rule each other out"
            )
        if outcome.status == "time_limit":
            raise NoPlanError(f"no plan was found in the time limit of {settings.time_limit:g} s")
        raise NoPlanError(f"{settings.solver} stopped without a plan")
    plan = Plan(field, decisions)
    if not outcome.value - 10 * plan.rounding <= plan.npv <= outcome.bound + 10 * plan.rounding:
        claim = f"the solver claims {outcome.value:.8g} and a bound of {outcome.bound:.8g}"
        raise AuditError(f"the plan fails its audit: {claim}, but it replays to {plan.npv:.8g}")
    proof = Proof(
        bound=max(float(outcome.bound), plan.npv),
        target_gap=settings.gap,
        absolute_gap=settings.absolute_gap,
        seconds=settings.seconds,
        solver=settings.solver,
        formulation=form,
        nodes=outcome.nodes,
        root_bound=outcome.root_bound,
    )
    reason = "unproven" if outcome.status == "optimal" else outcome.status
    status = "optimal" if plan.is_proven_by(proof) else reason
    plan = Plan(field, decisions, dataclasses.replace(proof, status=status))
    if outcome.status == "interrupted":
        raise Interrupted(plan)
    return plan
