"""The searches of one field's tree, which share one pool, and their audited results."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from fieldlib.errors import AuditError, InputError, NoPlanError
from fieldlib.field import Field
from fieldlib.plan import Plan
from fieldlib.planner import Rules
from fieldlib.progress import search_state, tell_after
from fieldlib.replay.anticipation import Outcome, anticipations
from fieldlib.solve.settings import ENOUGH_DESIGN_GAP, Settings
from fieldlib.studies.design.design import Design, stop_value
from fieldlib.studies.design.policies import leaf_values, plan_values
from fieldlib.studies.design.results import Evaluation
from fieldlib.studies.design.search import Node, Search
from fieldlib.studies.design.stages import BEFORE, Scope, Stages
from fieldlib.studies.leaf import Leaf
from fieldlib.studies.pool import foresight
from fieldlib.studies.pool.bounds import highest
from fieldlib.studies.pool.pool import Pool
from fieldlib.studies.store import Store, digest
from fieldlib.studies.workers import Failure, Workers

# Without a given gap, effort (in about seconds) ends a search. The patience has a fixed part, and
# a part for each family of leaves. Once the solves have used it up, `ENOUGH_DESIGN_GAP` will do.
PATIENCE, PATIENCE_PER_FAMILY = 10, 3
# Near break-even even that gap is little money, and can take hours. So unless there is a time
# limit, a search ends at this multiple of the patience, with the bound that it has by then. One
# that follows some news gets only a share, by the chance of that news.
MOST_PATIENCE = 5
Capacities = Mapping[str, float] | None
Wells = Collection[str] | None
Chances = Sequence[float] | None


class Engine:
    """A search is known by the capacities and first wells that it must keep, and by its chances.

    Those are each leaf's chance of some news, which turn the leaves' ``weights`` into new ones by
    Bayes's rule. To build nothing is worth ``stop``, which is minus infinity where it is too late.
    """

    def __init__(
        self,
        field: Field,
        leaves: Sequence[Leaf],
        workers: Workers,
        store: Store,
        settings: Settings,
        rules: Rules | None,
    ) -> None:
        self.field, self.leaves, self.settings = field, leaves, settings
        self.weights = np.array([leaf.probability for leaf in leaves])
        self.stop = stop_value(field)
        self._workers, self._store, self._rules = workers, store, rules
        self._learned_after = {own.input: own.years_to_learn for own in field.uncertainty}
        self._searches: dict[str, Search] = {}
        self.absolute_gap, self._shown = settings.absolute_gap, ""

    @cached_property
    def pool(self) -> Pool:
        """The plans and the cuts of the leaves, each of which is developed."""
        fields = [leaf.field for leaf in self.leaves]
        fields = [
            f.replace(allow_no_development=False) if f.assumptions.may_stay_undeveloped else f
            for f in fields
        ]
        pool = Pool(
            fields, self._workers, self._store, rules=self._rules, solver=self.settings.solver
        )
        pool.deadline = self.settings.started + (self.settings.time_limit or math.inf)
        return pool

    @cached_property
    def stages(self) -> Stages:
        """The shared decisions. By then every leaf has a plan and a bound."""
        if len({field.streams for field in self.pool.fields}) > 1:
            raise InputError("some leaves inject what others do not, so they share no plant")
        spans = {field.assumptions.years for field in self.pool.fields}
        if len(spans) > 1 and min(spans) <= max(self._learned_after.values()):
            raise InputError("every learned_after must be below the fewest of the uncertain years")
        foresight.first_plans(self.pool)
        self._offer_alike(max(self._learned_after.values(), default=0))
        foresight.first_plans(self.pool)
        if not np.isfinite(known := np.array(foresight.ranges(self.pool))).all():
            leaf = int(np.isfinite(known).all(axis=0).argmin())
            found = foresight.results(self.pool, None, 0.0)[leaf]
            reason = found.reason if isinstance(found, Failure) else "the solver gave no bound"
            raise NoPlanError(f"there is no design, since with {self.leaves[leaf].label}, {reason}")
        return Stages(self.pool, self.leaves, self._learned_after)

    @property
    def rule_names(self) -> tuple[str, ...]:
        """The names of the user's own rules."""
        return self.pool.family[0].description.rule_names

    @property
    def patience(self) -> float:
        """The effort for which the narrow gap is pursued. It has no end if a gap is given."""
        effort = PATIENCE + PATIENCE_PER_FAMILY * len(self.pool.families)
        return effort if self.settings.may_settle else math.inf

    @property
    def has_settled(self) -> bool:
        """Whether the solves have taken so long that `ENOUGH_DESIGN_GAP` will do."""
        return self.pool.spent > self.patience

    def known(self, capacity: Capacities = None, wells: Wells = None) -> Search | None:
        """The search for all leaves, if it has a policy."""
        search = self._searches.get(_name(capacity, wells, None))
        return search if search and search.best is not None else None

    def search(
        self,
        capacity: Capacities = None,
        wells: Wells = None,
        chances: Chances = None,
    ) -> Search:
        """The search as far as it has come."""
        if (name := _name(capacity, wells, chances)) not in self._searches:
            weights = self.weights * (1.0 if chances is None else np.array(chances))
            scope = self.stages.scope(capacity or {}, wells)
            effort = MOST_PATIENCE * self.patience * float(weights.sum())
            effort = effort if self.settings.ends_by_itself else math.inf
            search = Search(self.stages, weights / weights.sum(), scope, self._allowed, effort)
            self._resume(search, name)
            for other in (own for own in self._searches.values() if own.best is not None):
                search.offer(other.best)  # type: ignore[arg-type]
            self._searches[name] = search
        return self._searches[name]

    def run(
        self,
        capacity: Capacities = None,
        wells: Wells = None,
        chances: Chances = None,
        *,
        allowed: float = 0.0,
        floor: float = -math.inf,
        prove: bool = True,
        label: str = "design",
    ) -> Search:
        """Search until the best policy is proven, or none can be worth more than ``floor``.

        It is proven within the engine's gaps, or else within ``allowed`` millions.
        """
        while True:
            search = self.search(capacity, wells, chances)
            search.target = allowed
            while prove or search.best is None or not search.tried:
                # If the first rounding leaves some leaf without a plan, only solves can go on.
                if not search.step(floor, prove=prove or bool(search.tried)):
                    break
                self._keep(search, _name(capacity, wells, chances), label)
            if search.best is None:
                cause = "the wells' dates, the rig's limits and the allowed sets leave no plan"
                if wells is not None:
                    raise InputError(f"after the design's first wells, {cause} in some leaf")
                raise NoPlanError("no plant and first wells keep the rules of all the leaves")
            if not self._offer_more(search):
                return search

    def evaluation(self, search: Search) -> Evaluation:
        """The best policy's plans, each audited in its leaf with the policy's plant."""
        assert search.best is not None
        design, scope, plans = self._design(search.best), self.stages.held(search.best), []
        sizes = search.best[: self.stages.streams].tolist()
        for leaf in search.leaves:
            values = partial(plan_values, self.stages, leaf, scope)
            if (plan := self.pool.audited(leaf, values, sizes)) is None:
                raise NoPlanError(f"the plans for {self.leaves[leaf].label} fail their audit")
            plans.append(plan)
        own = zip((self.leaves[leaf] for leaf in search.leaves), plans, strict=True)
        outcomes = [Outcome(leaf.inputs, leaf.field, plan.decisions) for leaf, plan in own]
        if fault := next(anticipations(outcomes, self._learned_after), None):
            raise AuditError(f"the design uses what is not yet known: {fault}")
        npv = np.array([plan.npv for plan in plans])
        return self._evaluation(design, search.weights, npv, search.bound, plans)

    def tried(self) -> list[Evaluation]:
        """The best policy of each design that was tried on all leaves, by the known plans."""
        found: dict[Design, Evaluation] = {}
        for search in self._searches.values():
            is_whole = np.allclose(search.weights, self.weights)
            for policy in (*search.tried, search.best) if is_whole else ():
                if policy is None or not np.isfinite(npv := leaf_values(self.stages, policy)).all():
                    continue
                design = self._design(policy)
                if design not in found or self.weights @ npv > found[design].mean:
                    found[design] = self._evaluation(design, self.weights, npv, math.inf, ())
        return list(found.values())

    def prove_foresight(self, allowed: float) -> None:
        """Prove the mean of `foresight` within ``allowed`` millions."""
        foresight.prove_statistics(
            self.pool, self.weights, lambda _: allowed, floor=self.stop, cases=False
        )

    def foresight(self) -> Evaluation:
        """Each leaf with its own plant or none, by the best known plans."""
        plans: list[Any] = foresight.results(self.pool, 0.0, 0.0)
        if failed := [own.reason for own in plans if isinstance(own, Failure)]:
            raise NoPlanError(failed[0])
        npv, bound = np.maximum([[p.npv for p in plans], [p.bound for p in plans]], self.stop)
        return Evaluation(None, self.leaves, self.weights, npv, bound, self.weights @ bound, plans)

    def reached(self, search: Search) -> float:
        """The gap in millions that a search has left open, or that was asked for if greater."""
        asked = search.allowed * (self.settings.gap / ENOUGH_DESIGN_GAP if self.has_settled else 1)
        return max(search.bound - search.value, asked)

    def _allowed(self, weights: np.ndarray, npv: np.ndarray) -> float:
        """The gap in millions. Where gains and losses cancel, it is a share of their size."""
        gap = ENOUGH_DESIGN_GAP if self.has_settled else max(self.settings.gap, 1e-6)
        scale = max(abs(weights @ npv), weights @ np.abs(npv) / 2)
        return 0.98 * float(max(gap * scale, self.absolute_gap, 1e-4))

    def _design(self, policy: np.ndarray) -> Design:
        own = list(zip(self.stages.decisions, policy[self.stages.shared[0]].tolist(), strict=True))
        capacity = {str(d.name): size for d, size in own if d.kind == "capacity"}
        wells = [str(d.name) for d, has in own if (d.kind, d.made) == ("chosen", BEFORE) and has]
        return Design.sized(self.field, capacity, wells)

    def _evaluation(
        self,
        design: Design,
        weights: np.ndarray,
        npv: np.ndarray,
        bound: float,
        plans: Sequence[Plan],
    ) -> Evaluation:
        """Each leaf's bound under the design lets it choose all later wells for itself."""
        leaves, stages = np.flatnonzero(weights).tolist(), self.stages
        scope = stages.scope(design.capacity, design.first_wells)
        places = np.arange(stages.shared[leaves].size).reshape(len(leaves), -1)
        cuts = [
            own._replace(shared=row)
            for own, row in zip(stages.cuts(leaves, scope), places, strict=True)
        ]
        ends = (end[stages.shared[leaves]].ravel() for end in scope)
        bounds = np.maximum(highest(cuts, np.ones(len(leaves)), *ends)[0], npv)
        mean_bound = max(weights[leaves] @ npv, bound if plans else weights[leaves] @ bounds)
        own = [self.leaves[leaf] for leaf in leaves]
        return Evaluation(design, own, weights[leaves], npv, bounds, float(mean_bound), plans)

    def _offer_alike(self, years: int) -> None:
        """Offer every leaf the wells that another could drill while the two look alike."""
        rig = max(field.assumptions.well_slots[: years + 1].sum() for field in self.pool.fields)
        offers = {own: self.pool.fields[own.members[0]].wells_offered for own in self.pool.families}
        most = {
            r: int(min(max(own[r] for own in offers.values()), rig))
            for r in self.field.wells_offered
        }
        wider = {
            family: {r: n for r, n in most.items() if n > own[r]} for family, own in offers.items()
        }
        self.pool.offer({family: counts for family, counts in wider.items() if counts})

    def _offer_more(self, search: Search) -> bool:
        """Widen the offer where the best policy drills the last well, and start all anew."""
        assert search.best is not None
        scope, pool = self.stages.held(search.best), self.pool
        best = {i: pool.starts(i, plan_values(self.stages, i, scope), 1) for i in search.leaves}
        if is_wider := pool.offer_more({leaf: own[0].decisions for leaf, own in best.items()}):
            del self.stages
            self._searches.clear()
        return is_wider

    def _key(self, name: str) -> str:
        fields = [field.key for field in self.pool.fields]
        return digest([name, fields, self.weights.tolist(), self.stages.shared.tolist()])

    def _resume(self, search: Search, name: str) -> None:
        """Take up the stored parts of a search and its best policy. The cuts give the bounds."""
        for content, _, is_current in self._store.find(self._key(name))[:1]:
            scopes = [Scope(*np.array(ends, float)) for ends in content["nodes"]]
            is_whole = np.array_equal(
                np.max([own.high for own in scopes], axis=0), search.scope.high
            )
            if is_current and is_whole:
                search.nodes, search.spent = [Node(scope) for scope in scopes], content["spent"]
            if content["best"] and len(content["best"]) == len(search.scope.low):
                search.tried.append(np.array(content["best"]))
                search.adopt(search.tried[0])

    def _keep(self, search: Search, name: str, label: str) -> None:
        nodes = [[list(map(str, end)) for end in node.scope] for node in search.nodes]
        best = None if search.best is None else search.best.tolist()
        content = {"nodes": nodes, "best": best, "spent": search.spent}
        self._store.write(self._key(name), content, only=True)
        line = f"{label}: {search_state(search.value, search.bound)}"
        if self._workers.progress and line != self._shown:
            tell_after(self.settings.seconds, line)
        self._shown = line


def _name(capacity: Capacities, wells: Wells, chances: Chances) -> str:
    sizes = sorted((stream, float(size)) for stream, size in (capacity or {}).items())
    return repr([sizes, None if wells is None else sorted(wells), chances and list(chances)])
