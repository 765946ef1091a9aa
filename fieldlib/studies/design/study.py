"""The questions that can be asked of one design for a whole tree."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fieldlib.errors import InputError, NoPlanError, unknown
from fieldlib.field import Field
from fieldlib.field.assumptions import FLUIDS
from fieldlib.plan import Plan
from fieldlib.planner import Rules
from fieldlib.planner.model import compile_rules
from fieldlib.progress import search_state, tell_after
from fieldlib.solve.others import check_solver
from fieldlib.solve.settings import ABSOLUTE_GAP, DESIGN_GAP, SOLVER, Settings
from fieldlib.studies.batch import Batch, Failure
from fieldlib.studies.design.bounds import whole_scope
from fieldlib.studies.design.checkpoint import Checkpoint
from fieldlib.studies.design.design import Design, checked_scope, mean_leaf, refuse_early_inputs
from fieldlib.studies.design.records import StoredWork
from fieldlib.studies.design.results import Choice, DesignInterrupted, Evaluation, Learning, gain
from fieldlib.studies.design.scenario_solver import Clock, OutOfTime, ScenarioSolver, Tolerance
from fieldlib.studies.design.search import DesignSearch, Question
from fieldlib.studies.tree import Tree, leaves

if TYPE_CHECKING:
    import pandas as pd


class DesignStudy:
    """One plant and one set of first wells for all the leaves of a field's tree.

    A leaf is taken as known from first oil on. The ``batch`` runs the solves. The work is kept in
    ``folder``, from which a later study resumes; ``seeds`` are files of `export` to start from.
    A design is proven within ``gap`` of its expected NPV or ``absolute_gap`` (millions).
    The ``time_limit`` (seconds) is for all the questions together. ``rules`` are your own, as for
    `fieldlib.optimize`; they hold in every leaf, and their variables are each leaf's own.
    """

    def __init__(
        self,
        field: Field,
        batch: Batch,
        folder: str | os.PathLike[str] | None = None,
        *,
        gap: float = DESIGN_GAP,
        absolute_gap: float = ABSOLUTE_GAP,
        time_limit: float | None = None,
        solver: str = SOLVER,
        seeds: Iterable[str | os.PathLike[str]] = (),
        rules: Rules | None = None,
    ) -> None:
        self._settings = Settings(
            solver=solver, gap=gap, absolute_gap=absolute_gap, time_limit=time_limit
        )
        check_solver(self._settings.solver)
        refuse_early_inputs(field)
        self.field, self.leaves = field, leaves(field, batch.progress)
        self._batch, self._folder = batch, None if folder is None else Path(folder)
        self._clock = Clock(self._settings.started + (time_limit or math.inf))
        self._checkpoint = Checkpoint(
            self.leaves, StoredWork(self.leaves, self._folder, seeds, time_limit, rules)
        )
        self._all, self._mean = range(len(self.leaves)), mean_leaf(field)
        self._rule_names = compile_rules(field, rules)[1].names if rules else ()
        self._shown = ""

    def start_from(self, tree: Tree) -> None:
        """Take the plans and bounds of this field's solved ``tree``, and solve no leaf again."""
        if [leaf.field.key for leaf in tree.leaves] != [leaf.field.key for leaf in self.leaves]:
            raise InputError("the tree is that of another field")
        if any(
            plan.proof.rules != self._rule_names for plan in tree.results if isinstance(plan, Plan)
        ):
            raise InputError("the tree was solved under other rules")
        self._scenarios.take([plan if isinstance(plan, Plan) else None for plan in tree.results])

    def choose(
        self,
        *,
        oil: float | None = None,
        water: float | None = None,
        gas: float | None = None,
        first_wells: Iterable[str] | None = None,
        prove: bool = True,
    ) -> Choice:
        """Find the design of the highest expected NPV, with any capacity or the wells given.

        Without ``prove``, the design comes from the plans and the bound from the cuts at hand,
        which takes seconds. At the time limit the best so far comes back, and on Ctrl-C
        `DesignInterrupted` holds it.
        """
        given = {f: v for f, v in zip(FLUIDS, (oil, water, gas), strict=True) if v is not None}
        scope = checked_scope(self.leaves, given, first_wells)
        s, is_free = self._settings, not given and first_wells is None
        question = Question(self._checkpoint, self._all, scope, s.gap, s.absolute_gap)
        try:
            with self._working():
                if is_free:
                    self._start_from_mean()
                self._search(question, "design", prove)
                if prove and is_free and (mean := self._mean_design):
                    self._prove(mean, "mean-input design")
                while prove and (best := question.best) and self._prove(best.design, "design"):
                    pass
        except OutOfTime:
            if question.best is None:
                raise self._too_late() from None
            return self._choice(question, "time_limit", is_free)
        except KeyboardInterrupt:
            found = self._choice(question, "interrupted", is_free) if question.best else None
            raise DesignInterrupted(found) from None
        return self._choice(question, "unproven", is_free)

    def evaluate(self, design: Design | Plan, *, prove: bool = True) -> Evaluation:
        """Plan every leaf under a design, or under the plant and first wells of a plan.

        Without ``prove``, a leaf is solved only if none of its known plans can be fitted.
        """
        design = Design.of(design) if isinstance(design, Plan) else design
        if design.developed:
            checked_scope(self.leaves, design.capacity, design.first_wells)
        elif not self.field.assumptions.may_stay_undeveloped:
            raise InputError("the design builds nothing, but allow_no_development is off")
        try:
            with self._working():
                if prove or not self._checkpoint.evaluation(design, self._all):
                    self._prove(design, "given design", every=prove)
        except OutOfTime:
            if self._checkpoint.evaluation(design, self._all) is None:
                raise self._too_late() from None
        if found := self._checkpoint.evaluation(design, self._all):
            return found
        npv, bound = self._checkpoint.designs[design]
        if np.isneginf(bound).any():
            label = self.leaves[int(bound.argmin())].label
            cause = "the wells' dates, the rig's limits and the allowed sets leave no plan"
            raise InputError(f"after the design's first wells, {cause} in the leaf with {label}")
        raise NoPlanError(f"no plan was found for the leaf with {self.leaves[npv.argmin()].label}")

    def learn(self, name: str, *, time_limit: float | None = None) -> Learning:
        """Choose a design for each branch of one input, as if that alone were known beforehand.

        The gain over `choose` is the most that finding out is worth. Each branch is proven
        within the same amount of money as the whole tree, or searched for ``time_limit`` seconds,
        which widens the range.
        """
        inputs = {uncertain.input: uncertain for uncertain in self.field.uncertainty}
        if name not in inputs:
            raise InputError(unknown("uncertain input", name, inputs))
        s, whole = self._settings, self.choose()
        allowed = max(s.gap * abs(whole.expected_npv), s.absolute_gap)
        scope, choices = whole_scope(self.field), {}
        for branch, _ in inputs[name].outcomes:
            subset = [i for i, leaf in enumerate(self.leaves) if leaf.inputs[name] == branch]
            question, status = Question(self._checkpoint, subset, scope, 0, allowed), "unproven"
            try:
                with self._working(time_limit):
                    self._search(question, f"{name} = {branch}", prove=True)
            except OutOfTime:
                status = "time_limit"
            choices[branch] = self._choice(question, status, compare=False)
        shares = [share for _, share in inputs[name].outcomes]
        value, bound = np.dot(shares, [(c.expected_npv, c.bound) for c in choices.values()])
        return Learning(name, gain(value, bound, whole.expected_npv, whole.bound), choices)

    @property
    def tried(self) -> list[Evaluation]:
        """Every design that has been evaluated on the whole tree."""
        return self._checkpoint.tried(self._all)

    def table(self, choice: Choice) -> pd.DataFrame:
        """A row for each leaf: its inputs, and its NPV under the choice and under the others."""
        import pandas as pd

        rows = [{**leaf.inputs, "probability": leaf.probability} for leaf in self.leaves]
        others = {"npv_mean_design": choice.mean, "npv_foresight": choice.foresight}
        return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="leaf")).assign(
            npv=choice.evaluation.npv,
            bound=choice.evaluation.bound,
            **{name: found.npv for name, found in others.items() if found},
        )

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write all results so far as one small file, which another study can take as a seed."""
        self._checkpoint.save(Path(path))

    @cached_property
    def _scenarios(self) -> ScenarioSolver:
        solver = self._settings.solver
        return ScenarioSolver(self._checkpoint, self._batch, solver, self._clock)

    @property
    def _mean_design(self) -> Design | None:
        return self._checkpoint.means.get(self._mean.field.key)

    @contextmanager
    def _working(self, time_limit: float | None = None) -> Iterator[None]:
        end, own = self._clock.end, Settings(time_limit=time_limit)
        self._clock.end = min(end, own.started + own.remaining)
        try:
            yield
        finally:
            self._clock.end = end
            self._checkpoint.save()

    def _start_from_mean(self) -> None:
        """Fit the plan for the mean inputs to every leaf, so that there is a design at once."""
        if self._mean_design:
            return
        fields, solver, left = [self._mean.field], self._settings.solver, self._clock.left()
        rules = self._checkpoint.stored.rules
        (plan,) = self._batch.solve(
            fields, label="mean inputs", solver=solver, time_limit=left, rules=rules
        )
        if isinstance(plan, Failure) or plan.status != "optimal":
            self._clock.left()
            return
        design, scenarios = Design.of(plan), self._scenarios
        if design.developed:
            for leaf in self._all:
                scenarios.pool.add(
                    leaf, plan.decisions, design.scope(self.field), scenarios.costs[leaf]
                )
            scenarios.fit(design, self._all, scenarios.costs)
        self._checkpoint.means[self._mean.field.key] = design

    def _search(self, question: Question, label: str, prove: bool) -> None:
        if question.closes(question.bound):
            return
        if not prove and question.best and math.isfinite(question.nodes[0].bound):
            return
        self._report(question, label)
        self._scenarios.foresee(self._tolerance(self._mean_design))
        DesignSearch(question, self._scenarios, lambda: self._report(question, label)).run(
            prove=prove
        )

    def _prove(self, design: Design | None, label: str, *, every: bool = True) -> bool:
        """Solve the leaves whose plan under the design is not proven. Tell if there were any."""
        assert design is not None
        if not self._open_leaves(design, every):
            return False
        scenarios = self._scenarios
        scenarios.fit(design, self._all, scenarios.costs)
        some, scope = self._open_leaves(design, every), design.scope(self.field)
        solved = scenarios.solve(some, scope, scenarios.costs[some], self._tolerance(design), label)
        scenarios.fit(design, self._all, scenarios.costs)
        return solved

    def _open_leaves(self, design: Design, every: bool) -> list[int]:
        """Those that may have a plan, and have none yet or, if ``every`` counts, no proof."""
        to, known = self._tolerance(design), zip(*self._checkpoint.known(design), strict=True)
        return [
            leaf
            for leaf, (npv, bound) in enumerate(known)
            if bound > -math.inf and (npv == -math.inf or (every and bound - npv > 2 * to.at(npv)))
        ]

    def _tolerance(self, design: Design | None) -> Tolerance:
        """A fifth of the study's gap, of a leaf's own NPV or of the usual one under the design."""
        s, npv = self._settings, self._checkpoint.known(design)[0]
        size = np.abs(npv).mean() if np.isfinite(npv).all() else 0.0
        return Tolerance(s.gap / 5, float(f"{max(s.gap * size, s.absolute_gap, 5e-4) / 5:.1g}"))

    def _choice(self, question: Question, otherwise: str, compare: bool) -> Choice:
        if (best := question.best) is None:
            raise NoPlanError("no first wells keep the rules of all the leaves")
        status = "optimal" if question.closes(question.bound) else otherwise
        if not compare:
            return Choice(best, question.bound, status, rules=self._rule_names)
        mean = (
            self._checkpoint.evaluation(self._mean_design, self._all) if self._mean_design else None
        )
        return Choice(
            best,
            question.bound,
            status,
            mean,
            self._checkpoint.evaluation(None, self._all),
            self._rule_names,
        )

    def _too_late(self) -> NoPlanError:
        kept = "; a longer run resumes from what is stored" if self._folder else ""
        limit = f"the time limit of {self._settings.time_limit:g} s"
        return NoPlanError(f"no design had a plan for every leaf within {limit}{kept}")

    def _report(self, question: Question, label: str) -> None:
        line = f"{label}: {search_state(question.value, question.bound)}"
        if self._batch.progress and line != self._shown:
            tell_after(self._settings.seconds, line)
        self._shown = line
