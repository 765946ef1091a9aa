"""The questions that can be asked of one design for a whole tree."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fieldlib.errors import InputError, NoPlanError, unknown
from fieldlib.field import Field
from fieldlib.field.assumptions import FLUIDS
from fieldlib.plan import Plan
from fieldlib.planner import Rules
from fieldlib.solve.settings import ABSOLUTE_GAP, DESIGN_GAP, SOLVER, Settings
from fieldlib.studies.batch import Batch
from fieldlib.studies.design.design import NOTHING, Design, check_design, refuse_early_inputs
from fieldlib.studies.design.engine import Engine
from fieldlib.studies.design.results import Choice, DesignInterrupted, Evaluation, Learning, gain
from fieldlib.studies.design.search import Search
from fieldlib.studies.leaf import leaves, mean_leaf
from fieldlib.studies.pool import foresight
from fieldlib.studies.pool.pool import OutOfTime, Pool
from fieldlib.studies.store import FilePath, Store

if TYPE_CHECKING:
    import pandas as pd


class DesignStudy:
    """One plant and one set of first wells for all the leaves of a field's tree.

    The ``batch`` runs the solves. The work is kept in ``folder``, from which a later study resumes;
    ``seeds`` are files of `export` to start from. A design is proven within ``gap`` of its expected
    NPV or ``absolute_gap`` (millions). Without a gap that is 1 %, or 5 % where that is slow. Where
    gains and losses cancel, the gap is taken of half the leaves' mean absolute NPV. The
    ``time_limit`` (seconds) is for all the questions together; with neither it nor a gap, each
    search ends by itself within minutes. ``rules`` are your own, as for `fieldlib.optimize`; they
    hold in every leaf, and their variables are each leaf's own.
    """

    def __init__(
        self,
        field: Field,
        batch: Batch,
        folder: FilePath | None = None,
        *,
        gap: float | None = None,
        absolute_gap: float = ABSOLUTE_GAP,
        time_limit: float | None = None,
        solver: str = SOLVER,
        seeds: Iterable[FilePath] = (),
        rules: Rules | None = None,
    ) -> None:
        settings = Settings(
            solver=solver,
            gap=DESIGN_GAP if gap is None else gap,
            may_settle=gap is None,
            absolute_gap=absolute_gap,
            time_limit=time_limit,
        )
        batch.checked({"solver": solver})
        refuse_early_inputs(field)
        self.field, self.leaves = field, leaves(field, batch.progress)
        self._store = Store(folder, seeds, batch.store)
        self.engine = Engine(field, self.leaves, batch, self._store, settings, rules)
        self._batch, self._settings, self._rules = batch, settings, rules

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

        If nothing is given, the design may be to build nothing. Without ``prove``, it comes from
        the plans and the cuts at hand. At the time limit the best so far comes back, and on Ctrl-C
        `DesignInterrupted` holds it.
        """
        given = {f: v for f, v in zip(FLUIDS, (oil, water, gas), strict=True) if v is not None}
        wells = [first_wells] if isinstance(first_wells, str) else first_wells
        wells = None if wells is None else tuple(wells)
        check_design(self.leaves, given, wells)
        is_free, status = not given and wells is None, "unproven"
        compared: dict[str, Evaluation | None] = {}
        try:
            search = self.engine.run(given, wells, prove=prove)
            if is_free:
                allowed = prove * self.engine.reached(search)
                if prove:
                    self.engine.prove_foresight(allowed)
                compared["foresight"] = self.engine.foresight()
                compared["mean"] = self._mean_design(allowed)
        except OutOfTime:
            status = "time_limit"
        except KeyboardInterrupt:
            status = "interrupted"
        known = self.engine.known(given, wells)
        choice = self.choice(known, status, is_free, **compared) if known else None
        if status == "interrupted":
            raise DesignInterrupted(choice)
        if not choice:
            raise self.too_late()
        return choice

    def evaluate(self, design: Design | Plan, *, prove: bool = True) -> Evaluation:
        """Plan every leaf under a design, or under the plant and first wells of a plan.

        Without ``prove``, a leaf is solved only if none of its known plans can be fitted.
        """
        design = Design.of(design) if isinstance(design, Plan) else design
        if not design.developed:
            if self.field.assumptions.producing:
                raise InputError("the design builds nothing, but the field already produces")
            return self._nothing(self.engine.weights)
        if missing := [s.name for s in self.field.streams if s.name not in design.capacity]:
            raise InputError(f"the field injects, so the design needs a capacity for {missing[0]}")
        check_design(self.leaves, design.capacity, design.first_wells)
        try:
            self.engine.run(design.capacity, design.first_wells, prove=prove)
        except OutOfTime:
            if not self.engine.known(design.capacity, design.first_wells):
                raise self.too_late() from None
        return self.engine.evaluation(self.engine.search(design.capacity, design.first_wells))

    def learn(self, name: str, *, time_limit: float | None = None) -> Learning:
        """Choose a design, or to stop, for each branch of one input, as if that were known first.

        The gain over `choose` is the most that finding out is worth. Each branch is proven
        within the same amount of money as the whole tree, or searched for ``time_limit`` seconds,
        which widens the range.
        """
        inputs = {uncertain.input: uncertain for uncertain in self.field.uncertainty}
        if name not in inputs:
            raise InputError(unknown("uncertain input", name, inputs))
        whole, choices = self.choose(), {}
        allowed = self.engine.reached(self.engine.search())
        for branch, _ in inputs[name].outcomes:
            chances = [float(leaf.inputs[name] == branch) for leaf in self.leaves]
            status = "unproven"
            try:
                self.engine.run(chances=chances, allowed=allowed, prove=False)
                with self._within(time_limit):
                    self.engine.run(
                        chances=chances,
                        allowed=allowed,
                        floor=self.engine.stop,
                        label=f"{name} = {branch}",
                    )
            except OutOfTime:
                status = "time_limit"
            choices[branch] = self.choice(self.engine.search(chances=chances), status, True)
        shares = [share for _, share in inputs[name].outcomes]
        value, bound = np.dot(shares, [(c.expected_npv, c.bound) for c in choices.values()])
        return Learning(name, gain(value, bound, whole.expected_npv, whole.bound), choices)

    @property
    def tried(self) -> list[Evaluation]:
        """Every design that has been evaluated on the whole tree."""
        return self.engine.tried()

    def table(self, choice: Choice) -> pd.DataFrame:
        """A row for each leaf: its inputs, and its NPV under the choice and under the others."""
        return choice.table

    def export(self, path: FilePath) -> None:
        """Write all solves so far as one file, which another study can take as a seed."""
        self._store.export(path)

    def choice(
        self, search: Search, otherwise: str, may_stop: bool, **compared: Evaluation | None
    ) -> Choice:
        """What a search has found, audited. Its status is ``otherwise`` unless it is proven."""
        built = self.engine.evaluation(search)
        stop = self.engine.stop if may_stop else -math.inf
        best = built if built.expected_npv >= stop else self._nothing(search.weights)
        bound = max(built.expected_bound, stop)
        status = "optimal" if search.proves(best.expected_npv, bound) else otherwise
        return Choice(best, bound, status, rules=self.engine.rule_names, built=built, **compared)

    @cached_property
    def _mean_plan(self) -> Plan | None:
        field = mean_leaf(self.field).field.replace(allow_no_development=False)
        pool = Pool(
            [field], self._batch, self._store, rules=self._rules, solver=self._settings.solver
        )
        pool.deadline = self.engine.pool.deadline
        foresight.prove_each(pool, "", absolute_gap=ABSOLUTE_GAP, may_settle=True)
        (plan,) = foresight.results(pool, None, ABSOLUTE_GAP)
        return plan if isinstance(plan, Plan) else None

    def _mean_design(self, allowed: float) -> Evaluation | None:
        """The design for the mean inputs, if it leaves every leaf a plan."""
        if self._mean_plan is None:
            return None
        design = Design.of(self._mean_plan)
        parts: Mapping[str, float] = design.capacity
        options = {"allowed": allowed, "prove": bool(allowed), "label": "mean-input design"}
        try:
            return self.engine.evaluation(self.engine.run(parts, design.first_wells, **options))  # type: ignore[arg-type]
        except (InputError, NoPlanError):
            return None

    def _nothing(self, weights: np.ndarray) -> Evaluation:
        own = [leaf for leaf, weight in zip(self.leaves, weights, strict=True) if weight]
        zeros = np.zeros(len(own))
        return Evaluation(NOTHING, own, weights[weights > 0], zeros, zeros, 0.0)

    @contextmanager
    def _within(self, seconds: float | None) -> Iterator[None]:
        pool, own = self.engine.pool, Settings(time_limit=seconds)
        deadline, pool.deadline = pool.deadline, min(pool.deadline, own.started + own.remaining)
        try:
            yield
        finally:
            pool.deadline = deadline

    def too_late(self) -> NoPlanError:
        """The error for a time limit that passes before there is a design."""
        kept = "; a longer run resumes from what is stored" if self._store.folder else ""
        limit = f"the time limit of {self._settings.time_limit:g} s"
        return NoPlanError(f"no design had a plan for every leaf within {limit}{kept}")
