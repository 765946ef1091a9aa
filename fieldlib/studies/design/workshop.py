"""The solves of a study. Each leaves a cut, which bounds its leaf, and a plan for the pool."""

from __future__ import annotations

import dataclasses
import math
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fieldlib.errors import AuditError, InputError, NoPlanError
from fieldlib.field import Field
from fieldlib.plan import Plan
from fieldlib.replay import Decisions
from fieldlib.results.plan_file import decisions_to_dict, plan_from_dict
from fieldlib.studies.batch import Batch, Failure
from fieldlib.studies.design.design import Design
from fieldlib.studies.design.findings import Findings
from fieldlib.studies.design.pool import Pool
from fieldlib.studies.design.scope import Scope, capacity_cost, restricted, whole_scope
from fieldlib.studies.store import to_plain


class OutOfTime(Exception):
    """The time limit has passed."""


@dataclass
class Clock:
    """The end of the time allowed."""

    end: float = math.inf

    def left(self) -> float | None:
        """The seconds left, or None if there is no limit. Raises `OutOfTime` if none are."""
        if (seconds := self.end - time.monotonic()) <= 0:
            raise OutOfTime
        return seconds if math.isfinite(seconds) else None


class Tolerance(NamedTuple):
    """The gaps to which one leaf is solved."""

    gap: float
    absolute_gap: float

    def at(self, values: np.ndarray | float) -> np.ndarray:
        """How far a bound may then lie above each of these values."""
        return np.maximum(self.gap * np.abs(values), self.absolute_gap)


class Workshop:
    """The cuts and plans of every leaf, which all the questions of a study share."""

    def __init__(self, findings: Findings, batch: Batch, solver: str, clock: Clock) -> None:
        self.findings, self.leaves, self.clock = findings, findings.leaves, clock
        self.batch, self.solver = batch, solver
        self.fields = [leaf.field for leaf in self.leaves]
        self.costs = np.array([capacity_cost(field) for field in self.fields])
        self.pool = Pool(self.fields)
        self._cuts: list[dict[Scope, list[np.ndarray]]] = [{} for _ in self.fields]
        self._asked: set[tuple[Any, ...]] = set()
        self._foreseen = False
        for leaf, content in findings.stored.solves:
            self._learn(leaf, content)

    def cuts(self, leaf: int, scope: Scope) -> np.ndarray:
        """Rows of a level and three prices: the leaf earns at most level + prices @ capacities."""
        rows = [cut for own, cuts in self._cuts[leaf].items() if own.holds(scope) for cut in cuts]
        return np.reshape(rows, (-1, 4))

    def ceiling(self, leaf: int, scope: Scope, capacity: np.ndarray) -> float:
        """The most that the leaf earns in this plant, before it pays for the capacities."""
        return float((self.cuts(leaf, scope) @ np.append(1, capacity)).min(initial=np.inf))

    def foresee(self, to: Tolerance) -> None:
        """Let each leaf build its own plant. A plan that `solve_tree` has stored saves a solve."""
        if self._foreseen:
            return
        every, scope = range(len(self.fields)), whole_scope(self.fields[0])
        for leaf, plan in enumerate(self.batch.find_all(self.fields, solver=self.solver)):
            if plan:
                self._cut(leaf, scope, plan.bound, self.costs[leaf])
                self.pool.add(leaf, plan.decisions)
                self.findings.note(None, leaf, plan.npv, plan.bound)
        loose = [leaf for leaf in every if not self._is_foreseen(leaf, scope, to)]
        self.solve(loose, scope, self.costs[loose], to, "leaves")
        for leaf in loose:
            self._is_foreseen(leaf, scope, to)
        if not np.isfinite(known := self.findings.designs[None]).all():
            label = self.leaves[int(np.isfinite(known).all(axis=0).argmin())].label
            raise NoPlanError(f"there is no design, since the leaf with {label} has no plan")
        self._foreseen = True

    def _is_foreseen(self, leaf: int, scope: Scope, to: Tolerance) -> bool:
        """Note the leaf's best plan and bound at its own costs, and tell if they are close."""
        field, cuts = self.fields[leaf], self.cuts(leaf, scope)
        bound = cuts[(cuts[:, 1:] <= self.costs[leaf]).all(axis=1), 0].min(initial=np.inf)
        start = self._start(leaf, scope, self.costs[leaf])
        npv = Plan(field, start).npv if start else -np.inf
        if field.assumptions.allow_no_development:
            npv, bound = max(npv, 0.0), max(bound, 0.0)
        self.findings.note(None, leaf, npv, bound)
        return bool(npv > -np.inf and bound - npv <= 1.5 * to.at(npv))

    def solve(
        self, leaves: Sequence[int], scope: Scope, prices: np.ndarray, to: Tolerance, label: str
    ) -> bool:
        """Solve each leaf within the scope at its row of prices. Tell if any of that was new."""
        settings = {"solver": self.solver, "time_limit": self.clock.left(), **to._asdict()}
        sent, tasks, new = [], [], False
        for leaf, row in zip(leaves, prices, strict=True):
            own = row.tolist()
            if (asked := (leaf, scope, *(f"{price:.5g}" for price in own), to)) in self._asked:
                continue
            new = True
            content = {"field": self.fields[leaf].key, "scope": scope.to_list(), "prices": own}
            try:
                field = restricted(self.fields[leaf], scope, own)
            except InputError:
                self._cut(leaf, scope, -math.inf, row)
                continue
            sent.append((leaf, content, field, asked))
            tasks.append((field.to_dict(), settings, self._start(leaf, scope, row)))
        for position, answer in self.batch.map(_solve, tasks, label=label):
            leaf, content, field, asked = sent[position]
            self.batch.solved += 1
            self._accept(leaf, content, field, answer)
            self.clock.left()
            self._asked.add(asked)
        return new

    def fit(self, design: Design, leaves: Sequence[int], prices: np.ndarray) -> None:
        """Without any solve, note for each leaf the best plan and bound under the design."""
        scope, capacity = design.scope(self.fields[0]), np.array([*design.capacity.values()])
        for leaf, row in zip(leaves, prices, strict=True):
            self.clock.left()
            self.pool.improve(leaf, scope, row, schedules=4)
        for leaf in leaves:
            plan = self.plan(design, leaf)
            bound = self.ceiling(leaf, scope, capacity) - self.costs[leaf] @ capacity
            self.findings.note(design, leaf, -math.inf if plan is None else plan.npv, bound)

    def plan(self, design: Design, leaf: int) -> Plan | None:
        """The leaf's best known plan under the design, audited against both."""
        found = self.pool.columns(leaf, design.scope(self.fields[0]))
        for index in found.place[np.argsort(-found.worth)]:
            decisions = self.pool.decisions(leaf, index)
            try:
                capacity = tuple(design.capacity.values())
                plan = Plan(self.fields[leaf], dataclasses.replace(decisions, capacity=capacity))
            except AuditError:
                continue
            if Design.of(plan) == design:
                return plan
        return None

    def _start(self, leaf: int, scope: Scope, prices: np.ndarray) -> Decisions | None:
        found = self.pool.columns(leaf, scope)
        if not len(found.place):
            return None
        return self.pool.decisions(leaf, found.place[np.argmax(found.worth - found.need @ prices)])

    def _accept(self, leaf: int, content: dict[str, Any], field: Field, answer: Any) -> None:
        try:
            if isinstance(answer, Failure):
                if not answer.infeasible:
                    raise NoPlanError(answer.reason)
                answer = None
            plan = None if answer is None else plan_from_dict(field, answer)
        except NoPlanError as error:
            self.clock.left()
            label = self.leaves[leaf].label
            warnings.warn(f"a solve of the leaf with {label} failed: {error}", stacklevel=2)
            return
        npv, bound = to_plain([plan.npv, plan.bound] if plan else [-math.inf] * 2)
        content |= {"npv": npv, "bound": bound, "decisions": answer and answer["decisions"]}
        self.findings.stored.keep_solve(content)
        self._learn(leaf, content)

    def _learn(self, leaf: int, content: dict[str, Any]) -> None:
        scope = Scope.from_list(content["scope"])
        self._cut(leaf, scope, float(content["bound"]), content["prices"])
        if content["decisions"]:
            self.pool.add(leaf, Decisions(**content["decisions"]))

    def _cut(self, leaf: int, scope: Scope, level: float, prices: np.ndarray) -> None:
        if level < math.inf:
            self._cuts[leaf].setdefault(scope, []).append(np.append(level, prices))


def _solve(data: dict[str, Any], settings: dict[str, Any], start: Decisions | None) -> Any:
    """On a worker: the plan as plain data."""
    from fieldlib.planner import optimize

    field = Field.from_dict(data)
    try:
        known = Plan(field, start) if start else None
    except AuditError:
        known = None
    return decisions_to_dict(optimize(field, start=known, **settings))
