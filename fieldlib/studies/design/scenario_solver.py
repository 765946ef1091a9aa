"""The solves of a study. Each leaves a cut, which bounds its leaf, and a plan for the pool."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fieldlib.errors import AuditError, NoPlanError
from fieldlib.field import Field
from fieldlib.plan import Plan
from fieldlib.plan.plan_file import decisions_to_dict, plan_from_dict
from fieldlib.replay import Decisions
from fieldlib.studies.batch import Batch, Failure
from fieldlib.studies.design.bounds import DesignBounds, solve_within, whole_scope
from fieldlib.studies.design.checkpoint import Checkpoint
from fieldlib.studies.design.column_pool import ColumnPool
from fieldlib.studies.design.design import NOTHING, Design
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


class ScenarioSolver:
    """The cuts and plans of every leaf, which all the questions of a study share."""

    def __init__(self, checkpoint: Checkpoint, batch: Batch, solver: str, clock: Clock) -> None:
        self.checkpoint, self.leaves, self.clock = checkpoint, checkpoint.leaves, clock
        self.batch, self.solver = batch, solver
        self.fields = [leaf.field for leaf in self.leaves]
        self.rules = checkpoint.stored.rules
        self.pool = ColumnPool(self.fields, self.rules)
        self.costs = self.pool.costs
        self._cuts: list[dict[DesignBounds, list[np.ndarray]]] = [{} for _ in self.fields]
        self._asked: set[tuple[Any, ...]] = set()
        self._foreseen = False
        for leaf, content in checkpoint.stored.solves:
            self._learn(leaf, content)

    def cuts(self, leaf: int, scope: DesignBounds) -> np.ndarray:
        """Rows of a level and the prices: the leaf earns at most level + prices @ capacities."""
        rows = [cut for own, cuts in self._cuts[leaf].items() if own.holds(scope) for cut in cuts]
        return np.reshape(rows, (-1, 1 + self.costs.shape[1]))

    def ceiling(self, leaf: int, scope: DesignBounds, capacity: np.ndarray) -> float:
        """The most that the leaf earns in this plant, before it pays for the capacities."""
        return float((self.cuts(leaf, scope) @ np.append(1, capacity)).min(initial=np.inf))

    def foresee(self, to: Tolerance) -> None:
        """Let each leaf build its own plant. A plan that `solve_tree` has stored saves a solve."""
        if self._foreseen:
            return
        every, scope = range(len(self.fields)), whole_scope(self.fields[0])
        self.take(self.batch.find_all(self.fields, solver=self.solver, rules=self.rules))
        loose = [leaf for leaf in every if not self._is_foreseen(leaf, scope, to)]
        self.solve(loose, scope, self.costs[loose], to, "leaves")
        for leaf in loose:
            self._is_foreseen(leaf, scope, to)
        if not np.isfinite(known := self.checkpoint.designs[None]).all():
            label = self.leaves[int(np.isfinite(known).all(axis=0).argmin())].label
            raise NoPlanError(f"there is no design, since the leaf with {label} has no plan")
        self._foreseen = True

    def take(self, plans: Sequence[Plan | None]) -> None:
        """Learn from each leaf's own best plan. With one for every leaf, none is solved again."""
        scope = whole_scope(self.fields[0])
        for leaf, plan in enumerate(plans):
            if plan:
                self._cut(leaf, scope, plan.bound, self.costs[leaf])
                self.pool.add(leaf, plan.decisions, scope, self.costs[leaf])
                self.checkpoint.note(None, leaf, plan.npv, plan.bound)
        self._foreseen = all(plan and plan.status == "optimal" for plan in plans)

    def _is_foreseen(self, leaf: int, scope: DesignBounds, to: Tolerance) -> bool:
        """Note the leaf's best plan and bound at its own costs, and tell if they are close."""
        cuts = self.cuts(leaf, scope)
        is_own = (cuts[:, 1:] <= self.costs[leaf] * (1 + 1e-9)).all(axis=1)
        bound = cuts[is_own, 0].min(initial=np.inf)
        best = self._best(leaf, scope, self.costs[leaf])
        npv = -np.inf if best is None else self.pool.plan(leaf, best).npv
        nothing = (
            self.checkpoint.known(NOTHING)[0, leaf]
            if NOTHING in self.checkpoint.designs
            else -np.inf
        )
        npv, bound = max(npv, nothing), max(bound, nothing)
        self.checkpoint.note(None, leaf, npv, bound)
        return bool(npv > -np.inf and bound - npv <= 1.5 * to.at(npv))

    def solve(
        self,
        leaves: Sequence[int],
        scope: DesignBounds,
        prices: np.ndarray,
        to: Tolerance,
        label: str,
    ) -> bool:
        """Solve each leaf within the scope at its row of prices. Tell if any of that was new."""
        settings = {"solver": self.solver, "time_limit": self.clock.left(), **to._asdict()}
        settings["rules"] = self.rules
        sent, tasks, new = [], [], False
        for leaf, row in zip(leaves, prices, strict=True):
            own = row.tolist()
            if (asked := (leaf, scope, *(f"{price:.5g}" for price in own), to)) in self._asked:
                continue
            new = True
            content = {
                "field": self.checkpoint.stored.keys[leaf],
                "scope": scope.to_list(),
                "prices": own,
            }
            best = self._best(leaf, scope, row)
            start = None if best is None else self.pool.decisions(leaf, best)
            sent.append((leaf, content, asked))
            tasks.append(
                (self.fields[leaf].to_dict(), scope, self.costs[leaf] - row, settings, start)
            )
        for position, answer in self.batch.map(_solve, tasks, label=label):
            leaf, content, asked = sent[position]
            self.batch.solved += 1
            self._accept(leaf, content, answer)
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
            self.checkpoint.note(design, leaf, -math.inf if plan is None else plan.npv, bound)

    def plan(self, design: Design, leaf: int) -> Plan | None:
        """The leaf's best known plan under the design, audited against both."""
        found = self.pool.columns(leaf, design.scope(self.fields[0]))
        for index in found.place[np.argsort(-found.worth)]:
            try:
                plan = self.pool.plan(leaf, index, tuple(design.capacity.values()))
            except AuditError:
                continue
            if Design.of(plan) == design:
                return plan
        return None

    def _best(self, leaf: int, scope: DesignBounds, prices: np.ndarray) -> int | None:
        """The place in the pool of the leaf's best plan in the scope, at these prices."""
        found = self.pool.columns(leaf, scope)
        return (
            found.place[np.argmax(found.worth - found.need @ prices)] if len(found.place) else None
        )

    def _accept(self, leaf: int, content: dict[str, Any], answer: Any) -> None:
        try:
            if isinstance(answer, Failure):
                if not answer.infeasible:
                    raise NoPlanError(answer.reason)
                answer = None
            plan = None if answer is None else plan_from_dict(self.fields[leaf], answer)
        except NoPlanError as error:
            self.clock.left()
            label = self.leaves[leaf].label
            warnings.warn(f"a solve of the leaf with {label} failed: {error}", stacklevel=2)
            return
        npv, bound = to_plain([plan.npv, plan.bound] if plan else [-math.inf] * 2)
        content |= {"npv": npv, "bound": bound, "decisions": answer and answer["decisions"]}
        self.checkpoint.stored.keep_solve(content)
        self._learn(leaf, content)

    def _learn(self, leaf: int, content: dict[str, Any]) -> None:
        scope = DesignBounds.from_list(content["scope"])
        self._cut(leaf, scope, float(content["bound"]), content["prices"])
        if content["decisions"]:
            self.pool.add(
                leaf, Decisions(**content["decisions"]), scope, np.array(content["prices"])
            )

    def _cut(self, leaf: int, scope: DesignBounds, level: float, prices: np.ndarray) -> None:
        if level < math.inf:
            self._cuts[leaf].setdefault(scope, []).append(np.append(level, prices))


def _solve(
    data: dict[str, Any],
    scope: DesignBounds,
    refund: np.ndarray,
    settings: dict[str, Any],
    start: Decisions | None,
) -> Any:
    """On a worker: the plan as plain data."""
    field = Field.from_dict(data)
    try:
        known = Plan(field, start) if start else None
    except AuditError:
        known = None
    return decisions_to_dict(solve_within(field, scope, refund.tolist(), start=known, **settings))
