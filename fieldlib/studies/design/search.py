"""Branch and price over policies: dual decomposition after Caroe and Schultz (1999).

Each anchor is given its own prices on the shared decisions, at which it wants what the others want.
A solve at those prices is a cut, and the cuts give the bound. Where no prices can make the leaves
agree, the policies are split in two, by a well or by a capacity.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fieldlib.studies.design.anchors import Anchors, anchors
from fieldlib.studies.design.master import Mix, best_mix
from fieldlib.studies.design.policies import (
    give_plans,
    leaf_values,
    plan_values,
    refits,
    rounded,
    solve_job,
    with_favourite_wells,
)
from fieldlib.studies.design.stages import Scope, Stages
from fieldlib.studies.pool.bounds import highest
from fieldlib.studies.pool.pool import Job

MOST_SWEEPS = 12  # of refits at new prices, between two rounds of solves
SWEPT = 0.05  # of the bound's distance from the mix: a sweep that gains less is the last
# Shares of the allowed gap.
NO_GAIN = 0.03  # a sweep, or a new policy, that promises less is not made
CHORD = 0.3  # by which the anchors may overstate the leaves between them
LEAST_ROOM = 0.25  # that the mix must leave to the solves, if they alone are to close a node
OF_ROOM = 0.7  # the gap of those solves, as a share of that room
OF_SLACK = 0.125  # and at least of the bound's distance from the mix, while prices still move
# A few solves would take most of a round's time, at prices that soon change. So each gets an
# effort, in about seconds, which grows with each round: by more once the mix has settled.
FIRST_EFFORT, MORE_EFFORT = 0.2, (1.2, 3)
FIRST_BOX, WIDER_BOX = 1.5e-4, 3  # the highest price of a well, as a share of the money that moves
CAUTION = 0.6  # the weight of the last prices in the next
OF_POLISH = 0.1  # a policy that falls short of the mix by more is solved for, within half of that
# A dive is made where the best policy falls short of the mix by this share of the bound's distance
# from the mix. Its box is so many times wider, which makes the anchors agree.
DIVE, DIVE_BOX = 1 / 3, 20


@dataclass(eq=False)
class Node:
    """A range of policies, and the expected NPV that none of them can exceed."""

    scope: Scope
    bound: float = math.inf
    is_polished: bool = False  # since its last prices
    is_stuck: bool = False
    box: float = FIRST_BOX


class Search:
    """The best policy of a scope, for leaves with these ``weights``, which sum to 1.

    ``allowed`` gives the gap from the leaves' NPVs under the ``best`` policy, unless a ``target``
    is set. Once the effort ``spent`` on its solves reaches ``most_effort``, the bound stays as it
    is. All that is learnt is kept in the pool, so it also serves any other weights.
    """

    def __init__(
        self,
        stages: Stages,
        weights: np.ndarray,
        scope: Scope,
        allowed: Callable[[np.ndarray, np.ndarray], float],
        most_effort: float,
    ) -> None:
        self.spent, self.most_effort = 0.0, most_effort
        self.stages, self.pool, self.weights, self.scope = stages, stages.pool, weights, scope
        self.nodes, self.leaves = [Node(scope)], np.flatnonzero(weights).tolist()
        self.best: np.ndarray | None = None
        self.tried: list[np.ndarray] = []
        self._last_prices: tuple[Scope, list[int], np.ndarray] = scope, [], np.zeros(0)
        self.target, self._effort, self._last_mix = 0.0, FIRST_EFFORT, math.inf
        self.value, self._npv, self._allowed = -math.inf, np.zeros(len(weights)), allowed
        self._prices, self._more_anchors = np.zeros(stages.shared.shape), set[int]()

    @property
    def bound(self) -> float:
        """The expected NPV that no policy of the scope can exceed."""
        return max(self.value, *(node.bound for node in self.nodes))

    @property
    def allowed(self) -> float:
        """How far the bound may lie above the best policy."""
        return self.target or self.usual_gap

    @property
    def usual_gap(self) -> float:
        """The same without a ``target``."""
        return self._allowed(self.weights, self._npv)

    def proves(self, npv: float, bound: float) -> bool:
        """Tell whether an audited NPV lies within the gap of a bound, but for rounding."""
        return bound - npv <= 1.01 * max(self.allowed, self.usual_gap)

    def offer(self, policy: np.ndarray) -> None:
        """Value a policy of the scope by the known plans, and keep it if it is the best."""
        held = self.stages.held(policy)
        if ((held.low >= self.scope.low) & (held.low <= self.scope.high)).all():
            npv = np.where(self.weights > 0, leaf_values(self.stages, policy), 0)
            if (value := float(self.weights @ npv)) > self.value:
                self.best, self.value, self._npv = policy, value, npv

    def adopt(self, policy: np.ndarray) -> None:
        """Give every leaf a plan under a policy, and offer it."""
        scope = self.stages.held(policy)
        give_plans(self.stages, [(leaf, scope, self._prices[leaf]) for leaf in self.leaves])
        self.offer(policy)

    def step(self, floor: float = -math.inf, *, prove: bool = True) -> bool:
        """Work on the node of the highest bound. Tell if there was one above the gap and ``floor``.

        Without ``prove``, only the plans and the cuts at hand are used.
        """
        if self.best is not None:
            self.offer(self.best)
        enough = self._enough(floor)
        nodes = [node for node in self.nodes if node.bound > enough and not node.is_stuck]
        if node := max(nodes, key=lambda node: node.bound, default=None):
            before = self.pool.spent
            node.is_stuck = not self._work(node, floor, prove) and prove
            self.spent += self.pool.spent - before
        return node is not None

    def _enough(self, floor: float) -> float:
        """The bound at which a node needs no more work."""
        return -math.inf if self.best is None else max(self.value + self.allowed, floor)

    def _work(self, node: Node, floor: float, prove: bool) -> bool:
        """Lower the node's bound, find a better policy in it, or split it. Tell if any was done."""
        stages, scope = self.stages, node.scope
        peak = highest(stages.cuts(self.leaves, scope), self.weights[self.leaves], *scope)
        node.bound = min(node.bound, float(self.weights[self.leaves] @ peak[0]))
        if node.bound <= self._enough(floor):
            return True
        chosen = anchors(stages, self.leaves, scope, self._more_anchors)
        if missing := [a for a in chosen.leaves if not stages.options(a, scope).fits.any()]:
            cuts = sum(len(family.cuts) + len(family.plans) for family in self.pool.families)
            give_plans(stages, [(leaf, scope, self._prices[leaf]) for leaf in missing])
            return cuts < sum(len(own.cuts) + len(own.plans) for own in self.pool.families)

        mix = self._mix(scope, chosen, node.bound, node.box)
        policy = self._try(chosen, mix)
        room = max(self.value + self.allowed, floor) - mix.value
        if not prove or node.bound <= mix.value + room:
            return True
        if self._add_anchors(chosen, max(room, 0)):
            return True
        slack, short = node.bound - mix.value, mix.value - self.value
        if policy is not None and not node.is_polished and short > OF_POLISH * self.allowed:
            node.is_polished = True
            is_new = self._polish(policy, chosen, mix)
            if mix.fine > NO_GAIN * self.allowed and short > DIVE * slack:
                self._dive(node, mix)
            if is_new:
                return True
        if self.spent >= self.most_effort and self.best is not None:
            return False
        node.is_polished = False
        if room > LEAST_ROOM * self.allowed:
            gap = max(OF_ROOM * room, OF_SLACK * slack)
            if self._price(
                scope, chosen, mix, peak, gap, max(slack - room, OF_POLISH * self.allowed)
            ):
                return True
        gap = max(OF_SLACK * slack, min(short, slack) / 2)
        if slack > short > 0 and self._price(scope, chosen, mix, peak, gap, slack - short / 2):
            return True
        if mix.fine > NO_GAIN * self.allowed:
            node.box *= WIDER_BOX
            return True
        if short > LEAST_ROOM * self.allowed and self._branch(node, chosen, mix):
            return True
        is_new = not self._more_anchors.issuperset(self.leaves)
        self._more_anchors.update(self.leaves)
        if is_new or self._price(scope, chosen, mix, peak, self.allowed / 10, math.inf):
            return True
        return self._branch(node, chosen, mix)

    def _branch(self, node: Node, chosen: Anchors, mix: Mix) -> bool:
        """Put the node's two halves in its place, if it has any."""
        if halves := self._split(node.scope, chosen, mix):
            place = self.nodes.index(node)
            self.nodes[place : place + 1] = [
                Node(half, node.bound, box=node.box) for half in halves
            ]
        return bool(halves)

    def _mix(self, scope: Scope, chosen: Anchors, bound: float, box: float) -> Mix:
        """Mix the known plans, and refit their rates to the prices, until no refit gains much.

        Otherwise the solves would be spent on prices that a mere refit shows to be wrong.
        """
        stages, box = self.stages, box * max(own.turnover for own in self.pool.families)
        for _ in range(MOST_SWEEPS):
            mix = best_mix(stages, chosen, self.weights, scope, self._prices[chosen.leaves], box)
            self._prices = chosen.shares @ mix.prices
            if self.best is None:
                self._npv = chosen.shares @ mix.levels  # which gives the gap its scale
            if bound - mix.value < NO_GAIN * self.allowed:
                break
            priced = list(zip(chosen.leaves, mix.prices, strict=True))
            jobs = (refits(stages, leaf, scope, p, 2, priced=True) for leaf, p in priced)
            self.pool.refit([job for own in jobs for job in own])
            levels = [plan_values(stages, leaf, scope, prices).max() for leaf, prices in priced]
            gain = mix.weights @ (levels - mix.levels)
            if gain < max(NO_GAIN * self.allowed, SWEPT * (bound - mix.value)):
                break
        return mix

    def _try(self, chosen: Anchors, mix: Mix) -> np.ndarray | None:
        """Round the mix to a policy, if it promises more than the best one earns."""
        if self.tried and mix.value < self.value + NO_GAIN * self.allowed:
            return None
        policy = rounded(self.stages, chosen, self.weights, mix)
        self.tried.append(policy)
        self.adopt(policy)
        return policy

    def _dive(self, node: Node, mix: Mix) -> None:
        """Fix the mix's favourite first wells, make the anchors agree on the rest, and try that.

        A mix of anchors that disagree on wells has a plant that suits none of their courses.
        """
        stages, prices = self.stages, self._prices
        scope = with_favourite_wells(stages, node.scope, mix)
        chosen = anchors(stages, self.leaves, scope, self._more_anchors)
        give_plans(stages, [(leaf, scope, prices[leaf]) for leaf in chosen.leaves])
        if all(stages.options(leaf, scope).fits.any() for leaf in chosen.leaves):
            mix = self._mix(scope, chosen, node.bound, DIVE_BOX * node.box)
            if (policy := self._try(chosen, mix)) is not None:
                self._polish(policy, chosen, mix)
        self._prices = prices

    def _add_anchors(self, chosen: Anchors, room: float) -> bool:
        """Add the leaf that its anchors overstate most, at the same place in every family."""
        excess = self.weights * (chosen.shares @ self._npv[chosen.leaves] - self._npv).clip(0)
        if self.best is None or excess.sum() <= CHORD * max(self.allowed, room):
            return False
        places = np.array(
            [own.members.index(leaf) for leaf, own in sorted(self.pool.family.items())]
        )
        worst = np.bincount(places, excess).argmax()
        self._more_anchors.update(np.flatnonzero(places == worst).tolist())
        return True

    def _price(
        self,
        scope: Scope,
        chosen: Anchors,
        mix: Mix,
        peak: tuple[np.ndarray, np.ndarray],
        gap: float,
        needed: float,
    ) -> bool:
        """Solve the anchors whose cuts stand highest over their plans, to gain what is ``needed``.

        That height is measured under the mix's policy, and under the one that the cuts favour.
        """
        stages, leaves = self.stages, chosen.leaves
        mix = self._smoothed(scope, leaves, mix) if math.isfinite(needed) else mix
        at_mix = highest(stages.cuts(leaves, scope), np.ones(len(leaves)), mix.policy, mix.policy)
        at_peak = peak[0][np.searchsorted(self.leaves, leaves)], peak[1]
        heights = [
            npv - (mix.prices * policy[stages.shared[leaves]]).sum(axis=1)
            for npv, policy in (at_mix, at_peak)
        ]
        gains = mix.weights * (np.max(heights, axis=0) - mix.levels - gap)
        order = np.argsort(-gains)
        is_needed = (gains[order].cumsum() - gains[order] < 1.5 * needed) & (gains[order] > 0)
        some = order if math.isinf(needed) else order[is_needed]
        jobs = [solve_job(stages, leaves[a], scope, mix.prices[a]) for a in some]
        has_settled = bool(abs(mix.value - self._last_mix) < gap)
        growth = MORE_EFFORT[has_settled] ** max(len(jobs) / len(leaves), 0.3)
        self._effort, self._last_mix = self._effort * growth, mix.value
        return self._solve(jobs, gap)

    def _solve(self, jobs: list[Job], gap: float) -> bool:
        """Solve within a gap in millions, and within an equal share of the effort that is left."""
        share = max((self.most_effort - self.spent) / max(len(jobs), 1), FIRST_EFFORT)
        effort = min(self._effort, share)
        return self.pool.solve(jobs, "", effort, gap=0.0, absolute_gap=float(f"{gap:.2g}"))

    def _smoothed(self, scope: Scope, leaves: list[int], mix: Mix) -> Mix:
        """The mix at prices between its own and the last, which damps their swings (Wentges)."""
        last, prices = self._last_prices, mix.prices
        if (
            last[0] is scope
            and last[1] == leaves
            and abs(mix.value - self._last_mix) > 1e-3 * self.allowed
        ):
            prices = CAUTION * last[2] + (1 - CAUTION) * prices
        self._last_prices = scope, leaves, prices
        own = zip(leaves, prices, strict=True)
        levels = [plan_values(self.stages, leaf, scope, p).max() for leaf, p in own]
        return mix._replace(prices=prices, levels=np.array(levels))

    def _polish(self, policy: np.ndarray, chosen: Anchors, mix: Mix) -> bool:
        """Solve, under a policy, the leaf of each family that falls furthest short of the mix."""
        stages, scope, gap = self.stages, self.stages.held(policy), OF_POLISH / 2 * self.allowed
        hoped = chosen.shares @ mix.levels + (self._prices * policy[stages.shared]).sum(axis=1)
        npv = np.where(self.weights > 0, leaf_values(stages, policy), hoped)
        short = self.weights * (hoped - npv - gap)
        worst = {
            (self.pool.family[leaf], stages.terms(leaf, scope)): int(leaf)
            for leaf in np.argsort(short)
            if 0 < short[leaf] < math.inf
        }
        jobs = [solve_job(stages, leaf, scope) for leaf in worst.values()]
        is_new = self._solve(jobs, gap)
        self.adopt(policy)
        return is_new

    def _split(self, scope: Scope, chosen: Anchors, mix: Mix) -> list[Scope]:
        """Two halves, each of which shuts out some of the plans that the mix relies on."""
        stages, leaves = self.stages, np.array(chosen.leaves)[mix.anchor]
        places = stages.shared[leaves]
        off = mix.decisions - mix.policy[places]
        off = np.where(stages.is_rigid[leaves], np.abs(off), off.clip(0)) * (
            stages.kind != "started"
        )
        worth = np.abs(mix.prices) + [stages.costs(leaf) for leaf in chosen.leaves]
        sizes = np.maximum(np.abs(mix.decisions).max(axis=0), 1)
        worth = np.maximum(mix.weights @ worth, self.allowed / sizes)
        scores = np.bincount(
            places.ravel(), (mix.share[:, None] * off * worth).ravel(), len(scope.low)
        )
        place = int((scores * (scope.low < scope.high)).argmax())
        low, high, j = scope.low[place], scope.high[place], stages.of_place[place]
        if scores[place] < 1e-3 * self.allowed or low == high:
            return []
        if stages.kind[j] == "chosen":
            return [scope.within(place, end, end) for end in (0, 1)]
        width = min(high, mix.decisions[:, j].max()) - low
        middle = np.clip(mix.policy[place], low + 0.05 * width, low + 0.95 * width)
        return [scope.within(place, low, middle), scope.within(place, middle, high)]
