"""Branch and price over designs: dual decomposition after Caroe and Schultz (1999).

Each leaf is given its own prices for capacity, at which it wants the plant that the others want.
A solve at those prices is a cut, and the cuts give the bound. Where no prices can make the leaves
agree, the designs are split, by a first well or by a capacity.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fieldlib.studies.design.bounds import DesignBounds, whole_scope
from fieldlib.studies.design.checkpoint import Checkpoint, DesignNode
from fieldlib.studies.design.design import Design
from fieldlib.studies.design.masters import Blend, blend, highest
from fieldlib.studies.design.results import Evaluation
from fieldlib.studies.design.scenario_solver import ScenarioSolver, Tolerance
from fieldlib.studies.store import digest

# A solve to this share of a usual NPV is many times quicker than a close one, and finds nearly the
# same plan. It will do while the prices are still far off.
ROUGH = 0.015
MAX_SWEEPS = 25


@dataclass(frozen=True, eq=False)
class Question:
    """Which design of the scope is best for these leaves, within ``gap`` or ``absolute_gap``?"""

    checkpoint: Checkpoint
    leaves: Sequence[int]
    scope: DesignBounds
    gap: float
    absolute_gap: float

    @property
    def nodes(self) -> list[DesignNode]:
        """Ranges of designs that together are the whole scope."""
        name = digest([list(self.leaves), self.scope.to_list()])
        return self.checkpoint.searches.setdefault(name, [DesignNode(self.scope)])

    @property
    def best(self) -> Evaluation | None:
        """The best design so far. To build nothing is an answer only if nothing is fixed."""
        field = self.checkpoint.leaves[0].field
        is_free = self.scope == whole_scope(field)
        inside = [
            e
            for e in self.checkpoint.tried(self.leaves)
            if e.design
            and (is_free or (e.design.developed and self.scope.holds(e.design.scope(field))))
        ]
        return max(inside, key=lambda e: e.expected_npv, default=None)

    @property
    def value(self) -> float:
        """The best expected NPV so far."""
        return -math.inf if (best := self.best) is None else best.expected_npv

    @property
    def bound(self) -> float:
        """The expected NPV that no design of the scope can exceed."""
        bound = max(node.bound for node in self.nodes)
        if foresight := self.checkpoint.evaluation(None, self.leaves):
            bound = min(bound, foresight.expected_bound)
        return max(bound, self.value)

    def allowed(self, value: float) -> float:
        """How far the bound may lie above this value."""
        return max(self.gap * abs(value), self.absolute_gap, 1e-6 * abs(value), 1e-4)

    def closes(self, bound: float) -> bool:
        """Tell whether designs under this bound need no further search."""
        value = self.value
        return bound == -math.inf or (value > -math.inf and bound - value <= self.allowed(value))


class DesignSearch:
    """Works on one question. All that it learns is kept in the columns and the checkpoint."""

    def __init__(
        self, question: Question, scenarios: ScenarioSolver, report: Callable[[], None]
    ) -> None:
        self.question, self.scenarios, self.report = question, scenarios, report
        self.leaves = np.array(question.leaves)
        chances = np.array([scenarios.leaves[leaf].probability for leaf in self.leaves])
        self.chances = chances / chances.sum()
        self.prices = scenarios.costs[self.leaves]
        self.cost = self.chances @ self.prices
        self._sharpened: set[DesignNode] = set()

    def run(self, *, prove: bool = True) -> None:
        """Take the node of the highest bound until none is left. Without ``prove``, take one."""
        question, stuck = self.question, set()
        while True:
            nodes = (node for node in question.nodes if node not in stuck)
            node = max(nodes, key=lambda node: node.bound, default=None)
            if node is None or question.closes(node.bound):
                return
            if not self._work(node, prove):
                stuck.add(node)
            question.checkpoint.save()

    def _work(self, node: DesignNode, prove: bool) -> bool:
        """Lower the node's bound, find a better design in it, or split it. Tell if any is left."""
        question, scenarios, scope = self.question, self.scenarios, node.scope
        cuts = [scenarios.cuts(leaf, scope) for leaf in self.leaves]
        bound, peak = highest(cuts, self.chances, self.cost, scope)
        # A new question gets a design of its own, even if another's is already near enough.
        is_new = node.bound == math.inf and bound > question.value
        node.bound = min(node.bound, bound)
        self.report()
        if question.closes(node.bound) and not is_new:
            return True
        for index in self._without_plans(scope):
            scenarios.pool.improve(self.leaves[index], scope, self.prices[index], schedules=3)
        if missing := self._without_plans(scope):
            some, to = self.leaves[missing].tolist(), Tolerance(0, question.allowed(node.bound))
            return scenarios.solve(some, scope, self.prices[missing], to, "first plans")

        mix = self._blend(scope, node.bound)
        design = self._try_designs(scope, mix)
        question.checkpoint.save()
        self.report()
        if not prove or question.closes(node.bound):
            return prove
        return self._go_on(node, mix, design, self._slack(scope, mix, peak))

    def _go_on(
        self, node: DesignNode, mix: Blend, design: Design | None, slack: np.ndarray
    ) -> bool:
        """Take the cheapest step that can still help.

        Solves at the blend's prices can bring the bound down to the blend's value. What lies
        between that and the best design takes a better design or a split.
        """
        question, scope = self.question, node.scope
        allowed, beyond = question.allowed(mix.value), max(mix.value - question.value, 0.0)
        rough = max(ROUGH * self.chances @ np.abs(mix.levels), allowed)
        is_far = self.chances @ np.maximum(slack - rough, 0) > rough / 2
        if is_far and self._price(scope, mix, slack, rough, 0):
            return True
        if design and node not in self._sharpened and beyond > allowed / 4:
            self._sharpened.add(node)
            if self._sharpen(design, mix, allowed / 4):
                return True
        # The room is what the gap leaves to the solves. With none, they still pay while most of
        # the gap is theirs to close.
        room = allowed - beyond if beyond < 0.8 * allowed else beyond
        if node.bound - mix.value > room and self._price(scope, mix, slack, 0.6 * room, room):
            return True
        if beyond > allowed / 2 and (parts := self._split(scope, mix)):
            place = question.nodes.index(node)
            question.nodes[place : place + 1] = [DesignNode(part, node.bound) for part in parts]
            return True
        return self._price(scope, mix, slack, allowed / 10, 0)

    def _without_plans(self, scope: DesignBounds) -> list[int]:
        counts = [len(self.scenarios.pool.columns(leaf, scope).place) for leaf in self.leaves]
        return [index for index, count in enumerate(counts) if not count]

    def _blend(self, scope: DesignBounds, bound: float) -> Blend:
        """Blend the known plans, and refit their rates to its prices until that gains little."""
        pool, before = self.scenarios.pool, -math.inf
        for _ in range(MAX_SWEEPS):
            columns = [pool.columns(leaf, scope) for leaf in self.leaves]
            mix = blend(columns, self.chances, self.cost, scope, self.prices, pool.rigid)
            self.prices = mix.prices
            if min(mix.value - before, bound - mix.value) < 0.02 * self.question.allowed(mix.value):
                break
            before = mix.value
            for leaf, prices in zip(self.leaves, mix.prices, strict=True):
                self.scenarios.clock.left()
                pool.improve(leaf, scope, prices, schedules=2)
        return mix

    def _try_designs(self, scope: DesignBounds, mix: Blend) -> Design | None:
        """Fit every leaf to the blend's plant, with the first wells that have the most weight."""
        question, scenarios = self.question, self.scenarios
        if mix.value < question.value + 0.02 * question.allowed(mix.value):
            return None
        votes: Counter[tuple[str, ...]] = Counter()
        for first, weight in zip(mix.first, mix.weight, strict=True):
            votes[tuple(np.array(scenarios.pool.wells, object)[first])] += weight
        sizes = np.minimum(mix.capacity, mix.need[mix.weight > 1e-7].max(axis=0))
        sizes = np.clip([float(f"{size:.7g}") for size in sizes], scope.low, scope.high)
        capacity = {s.name: k for s, k in zip(scenarios.fields[0].streams, sizes, strict=True)}
        favourites = [
            w for n, (w, share) in enumerate(votes.most_common(2)) if not n or share > 0.2
        ]
        designs = [Design.sized(capacity, wells) for wells in favourites]
        for design in designs:
            scenarios.fit(design, question.leaves, mix.prices)
        return max(designs, key=lambda design: self.chances @ self._npv(design))

    def _sharpen(self, design: Design, mix: Blend, gap: float) -> bool:
        """Solve, under the design, the leaves whose fitted plan falls far short of the blend."""
        scenarios, capacity = self.scenarios, np.array([*design.capacity.values()])
        hoped = mix.levels + (mix.prices - scenarios.costs[self.leaves]) @ capacity
        some = self.leaves[hoped - self._npv(design) > 2 * gap].tolist()
        scope, to = design.scope(scenarios.fields[0]), Tolerance(0, _rounded(gap))
        solved = scenarios.solve(some, scope, scenarios.costs[some], to, "design")
        scenarios.fit(design, self.question.leaves, mix.prices)
        return solved

    def _npv(self, design: Design) -> np.ndarray:
        return self.question.checkpoint.designs[design][0, self.leaves]

    def _slack(self, scope: DesignBounds, mix: Blend, peak: np.ndarray) -> np.ndarray:
        """[leaf]: how far its cuts stand above its plans, in the blend's plant or the cuts' own."""
        heights = [
            [self.scenarios.ceiling(leaf, scope, plant) for leaf in self.leaves]
            - mix.prices @ plant
            for plant in (peak, mix.capacity)
        ]
        return np.asarray(np.max(heights, axis=0) - mix.levels)

    def _price(
        self, scope: DesignBounds, mix: Blend, slack: np.ndarray, gap: float, left: float
    ) -> bool:
        """Solve the leaves of most slack to this gap, until its mean should be under ``left``."""
        gains = self.chances * (slack - 1.25 * gap)
        order = np.argsort(-gains)
        before = self.chances @ slack - gains[order].cumsum() + gains[order]
        chosen = order[(gains[order] > 0) & (before > 0.85 * left)]
        some, to = self.leaves[chosen].tolist(), Tolerance(0, _rounded(gap))
        return self.scenarios.solve(some, scope, mix.prices[chosen], to, "prices")

    def _split(self, scope: DesignBounds, mix: Blend) -> list[DesignBounds]:
        """Two halves, each of which shuts out some of the plans that the blend relies on."""
        shares = mix.weight @ mix.first
        doubt = np.minimum(shares, 1 - shares)
        if doubt.max() > 1e-6:
            well = [self.scenarios.pool.wells[int(doubt.argmax())]]
            return [scope.with_wells(first=well), scope.with_wells(later=well)]
        worth, beyond = (
            np.maximum(self.chances @ np.abs(mix.prices), self.cost),
            mix.need - mix.capacity,
        )
        excess = (
            mix.weight @ np.where(self.scenarios.pool.rigid, np.abs(beyond), beyond.clip(0)) * worth
        )
        if excess.max() < 1e-3 * self.question.allowed(mix.value):
            return []
        fluid = int(excess.argmax())
        low, high, middle = scope.low[fluid], scope.high[fluid], mix.capacity[fluid]
        width = min(high, mix.need[:, fluid].max()) - low
        middle = np.clip(middle, low + 0.02 * width, low + 0.98 * width)
        return [scope.within(fluid, low, middle), scope.within(fluid, middle, high)]


def _rounded(gap: float) -> float:
    """Two digits, so that a solve that is asked for again is known as the same."""
    return float(f"{gap:.2g}")
