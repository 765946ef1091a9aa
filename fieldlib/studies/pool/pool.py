"""The plans and the cuts of many fields, and the solves and refits that bring more of them."""

from __future__ import annotations

import dataclasses
import math
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fieldlib.errors import AuditError, NoPlanError
from fieldlib.field import Field
from fieldlib.plan import Plan
from fieldlib.planner import Rules
from fieldlib.replay import Decisions
from fieldlib.solve.problem import Terms
from fieldlib.solve.settings import SOLVER
from fieldlib.solve.strategy import Method
from fieldlib.studies.pool import records, tasks
from fieldlib.studies.pool.family import Cut, Family
from fieldlib.studies.pool.tasks import Case, Found
from fieldlib.studies.store import Store
from fieldlib.studies.workers import Failure, Workers

# A rough solve ends within this share of its NPV, or of all the money that moves in a known plan.
ROUGH_GAP, OF_TURNOVER, ANY_GAP = 0.25, 0.02, 1e12


class OutOfTime(Exception):
    """The time limit of a whole study has passed."""


class Job(NamedTuple):
    """Work on one ``leaf``: on some ``terms``, and from a ``start``."""

    leaf: int
    terms: Terms = Terms()
    start: Found | Decisions | None = None


class Pool:
    """All that is known of some ``fields``, which are called leaves and go by their place.

    ``family[leaf]`` has a leaf's plans and cuts. ``proofs`` has, for a leaf that was solved on its
    own terms, how its best such solve ended. No solve starts after the ``deadline``. ``spent`` is
    the effort of all solves, the stored ones too.
    """

    def __init__(
        self,
        fields: Sequence[Field],
        workers: Workers,
        store: Store,
        *,
        rules: Rules | None = None,
        solver: str = SOLVER,
        formulation: str = "tight",
        accelerate: bool = True,
    ) -> None:
        self.fields, self.workers, self.store, self.rules = list(fields), workers, store, rules
        self.solver, self.method = solver, Method(formulation, accelerate)
        self.deadline, self.spent, self._name = math.inf, 0.0, uuid.uuid4().hex
        self.family: dict[int, Family] = {}
        self.proofs: dict[int, dict[str, Any]] = {}
        self._done: set[tuple[Any, ...]] = set()
        self._compile(range(len(fields)))

    @property
    def families(self) -> list[Family]:
        """Each family once."""
        return list(dict.fromkeys(self.family.values()))

    def solve(
        self, jobs: Sequence[Job], label: str, effort: float = math.inf, **options: Any
    ) -> bool:
        """Solve to the gaps of the ``options``, and tell if any of the jobs was new.

        Each solve leaves a cut and a plan, and is stored as it arrives. One that runs out of its
        ``effort`` can be asked for again.
        """
        marks = {(job.leaf, job.terms, *sorted(options.items())): job for job in jobs}
        new = [(mark, job) for mark, job in marks.items() if mark not in self._done]
        if (left := self.time_left()) < math.inf:
            options["time_limit"] = min(options.get("time_limit") or left, left)
        more = self.method, options | {"solver": self.solver, "effort": effort}
        calls = [(self._case(job.leaf), job.terms, job.start, *more) for _, job in new]
        for place, answer in self.workers.map(tasks.solve, calls, label=label):
            mark, (leaf, terms, _) = new[place]
            if isinstance(answer, Failure):
                answer = None, {"status": "failed", "bound": math.inf, "reason": answer.reason}
            plan, proof = answer
            if plan or proof["bound"] < math.inf:
                content = records.of_solve(self.family[leaf], leaf, terms, plan, proof | options)
                self.store.write(self._key(leaf), content)
            self._learn(leaf, terms, plan, proof | options)
            self.workers.solved += 1
            self.time_left()
            if proof.get("spent", 0) < effort:
                self._done.add(mark)
        return bool(new)

    def solve_roughly(self, jobs: Sequence[Job], label: str = "", **options: Any) -> None:
        """Solve for no more than a plan and a bound each. The first shows the sums at stake."""
        if jobs and not any(family.plans for family in self.families):
            self.solve(jobs[:1], "", gap=ROUGH_GAP, absolute_gap=ANY_GAP, **options)
            jobs = jobs[1:]
        least = float(f"{OF_TURNOVER * max(family.turnover for family in self.families):.1g}")
        self.solve(jobs, label, gap=ROUGH_GAP, absolute_gap=least, **options)

    def refit(self, jobs: Sequence[Job]) -> None:
        """Fit the rates of each job's start to its leaf and its terms. This proves nothing."""
        self.time_left()
        by_family: dict[Family, list[Any]] = {}
        for leaf, terms, start in jobs:
            family = self.family[leaf]
            mark = leaf, terms, schedule(start.decisions if isinstance(start, Found) else start)
            if mark not in self._done:
                self._done.add(mark)
                by_family.setdefault(family, []).append((family.gain[leaf][:-1], terms, start))
        families = list(by_family)
        calls = [(self._case(family.members[0]), own) for family, own in by_family.items()]
        for place, plans in self.workers.map(tasks.refit, calls, label=""):
            families[place].add([] if isinstance(plans, Failure) else plans)

    def starts(self, leaf: int, merit: np.ndarray, count: int) -> list[Found]:
        """So many plans with different wells, by falling ``merit[plan]`` where that is finite."""
        found: dict[Any, Found] = {}
        for index in np.argsort(-merit)[: np.isfinite(merit).sum()]:
            plan = self.family[leaf].plans[index]
            found.setdefault(schedule(plan.decisions), plan)
            if len(found) == count:
                break
        return list(found.values())

    def audited(
        self, leaf: int, npv: Callable[[], np.ndarray], capacity: Sequence[float] | None = None
    ) -> Plan | None:
        """The plan of the highest ``npv()[plan]`` that passes its audit and replays to that NPV.

        It has this ``capacity``, or else the least that it needs.
        """
        family, field = self.family[leaf], self.fields[leaf]
        while np.isfinite(values := npv()).any():
            best = int(values.argmax())
            try:
                if self.rules:
                    decisions = tasks.audit(self._case(leaf), family.plans[best], capacity)
                else:
                    sizes = None if capacity is None else tuple(capacity)
                    decisions = dataclasses.replace(family.plans[best].decisions, capacity=sizes)
                if (plan := Plan(field, decisions)).npv >= values[best] - 10 * plan.rounding:
                    return plan
            except AuditError:
                pass
            family.drop(best)
        return None

    def offer_more(self, drilled: Mapping[int, Decisions]) -> bool:
        """Widen the offer of wells wherever these plans drill the last one. Tell if any does."""
        offers: dict[Family, dict[str, int]] = {}
        for leaf, decisions in drilled.items():
            if wider := self.fields[leaf].wider_offer(decisions.first_year):
                offers.setdefault(self.family[leaf], {}).update(wider)
        self.offer(offers)
        return bool(offers)

    def offer(self, offers: Mapping[Family, Mapping[str, int]]) -> None:
        """Offer families these numbers of wells. Their plans are kept, and their cuts are void."""
        starts = []
        for family, counts in offers.items():
            for leaf in family.members:
                self.fields[leaf] = self.fields[leaf].offering(counts)
                self.proofs.pop(leaf, None)
                starts += [
                    Job(leaf, start=p.decisions) for p in self.starts(leaf, family.npv(leaf), 1)
                ]
        changed = [leaf for family in offers for leaf in family.members]
        self._done = {mark for mark in self._done if mark[0] not in changed}
        self._compile(changed)
        self.refit(starts)

    def time_left(self) -> float:
        """The seconds to the deadline. Raises `OutOfTime` if there are none."""
        if (seconds := self.deadline - time.monotonic()) <= 0:
            raise OutOfTime
        return seconds

    def _case(self, leaf: int) -> Case:
        return Case(self._name + self._key(leaf), self.fields[leaf], self.rules)

    def _key(self, leaf: int) -> str:
        return self.fields[leaf].key[:24]

    def _compile(self, leaves: Sequence[int]) -> None:
        """Sort these leaves into families, and read what is stored of them."""
        calls = [(self._case(leaf),) for leaf in leaves]
        groups: dict[str, dict[int, tasks.Description]] = {}
        for place, found in sorted(self.workers.map(tasks.describe, calls, label="")):
            if isinstance(found, Failure):
                self._case(leaves[place]).compiled()  # which raises the error itself, if it recurs
                raise NoPlanError(found.reason)
            groups.setdefault(found.digest, {})[leaves[place]] = found
        for group in groups.values():
            self.family |= dict.fromkeys(group, Family(list(group), list(group.values())))
        starts = []
        for leaf in leaves:
            solves, older = records.stored(self.store, self.fields[leaf], self.family[leaf], leaf)
            starts += [Job(leaf, start=decisions) for decisions in older]
            for terms, plan, proof in solves:
                self._learn(leaf, terms, plan, proof)
        self.refit(starts)

    def _learn(self, leaf: int, terms: Terms, plan: Found | None, proof: dict[str, Any]) -> None:
        family = self.family[leaf]
        family.add([plan])
        self.spent += proof.get("spent", 0)
        if proof["bound"] < math.inf:
            family.cuts.append(Cut(family.mix[leaf], terms, proof["bound"]))
        if not terms and proof["bound"] <= self.proofs.get(leaf, proof)["bound"]:
            self.proofs[leaf] = proof


def schedule(decisions: Decisions | None) -> tuple[Any, ...]:
    """All of a plan but its rates and its plant."""
    assert decisions is not None
    dates = (decisions.first_year, decisions.mechanism, decisions.closed)
    return decisions.last_year, *(frozenset(own.items()) for own in dates)
