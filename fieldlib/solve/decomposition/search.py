"""The decomposition from start to end."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from fieldlib.model.region import Region
from fieldlib.solve.decomposition.branch import branch, dive, has_mixed_life
from fieldlib.solve.decomposition.master import MasterSolution, Node, RestrictedMaster
from fieldlib.solve.decomposition.pricing import PricingProblem
from fieldlib.solve.decomposition.reduced_milp import ReducedMilp
from fieldlib.solve.decomposition.reduction import DomainReduction
from fieldlib.solve.decomposition.rounding import heaviest, near_mix
from fieldlib.solve.polish import polish
from fieldlib.solve.problem import ProblemData
from fieldlib.solve.settings import ENOUGH_GAP, Outcome, Settings
from fieldlib.solve.solution import Incumbent

POINTS = 160  # of each reservoir's grid, beside its breakpoints
SPLIT = (
    3  # parts of each cell of the fine grid, on which a node is priced that the other leaves open
)
MAX_STATES = 4_000_000  # years x well sets x points; past this the grid is made coarser
FEWEST_POINTS = 20
# The first target's distance from the bound, as a share of the money that moves.
FIRST_STEP = 0.005
NODES_PER_RESERVOIR = 8  # in a round of priced nodes
# Where curves differ between well sets or reservoirs close apart, the MILP's nodes are slow.
# Another round is then priced for as long as the last one closed this share of the gap.
PROGRESS = 0.05
# The effort that a search spends on the whole gap before it settles. With a slow MILP, only a
# small field gets there, and that soon.
PATIENCE, LITTLE_PATIENCE = 3.0, 0.4


def search(
    problem: ProblemData, incumbent: Incumbent, settings: Settings, root_only: bool = False
) -> Outcome:
    """Leave the best solution in the incumbent, and bound every plan that develops the field.

    The status is ``unproven``, with the reason as its note, if a MILP solver must go on.
    """
    state, status, note, turns = None, "unproven", "", [settings]
    is_slow = _has_slow_milp(problem)
    if settings.may_settle and not root_only:
        turns = [replace(settings, effort=LITTLE_PATIENCE if is_slow else PATIENCE)]
        turns.append(settings.settled())
    try:
        if not settings.remaining:
            return Outcome("time_limit")
        if not (points := _grid_points(problem, turns[-1 if is_slow else 0].gap)):
            return Outcome(status, note="there are too many well sets and years for its tables")
        state = Search(problem, incumbent, turns[0], points)
        for state.settings in turns:
            state.branch_and_price(
                1 if root_only else NODES_PER_RESERVOIR * len(problem.reservoirs)
            )
            note = "" if root_only else state.close_gap()
    except KeyboardInterrupt:
        status = "interrupted"
    if state is None:
        return Outcome(status)
    if status == "unproven" and state.bound <= state.cutoff:
        status = "optimal" if incumbent.best else "infeasible"
    elif status == "unproven" and not settings.remaining:
        status = "time_limit"
    return Outcome(status, None, state.bound, state.nodes, state.root_bound, note)


def _has_slow_milp(problem: ProblemData) -> bool:
    return problem.model.x.close_apart or any(len(own.curves) > 1 for own in problem.reservoirs)


def _grid_points(problem: ProblemData, gap: float) -> int:
    """As many as the tables have room for, or 0 if that is too few. A rough gap needs half."""
    states = problem.years * sum(own.any(axis=0).sum() for own in problem.pruned)
    wanted = POINTS // 2 if gap >= ENOUGH_GAP else POINTS
    return min(wanted, MAX_STATES // states) if states * FEWEST_POINTS <= MAX_STATES else 0


class Search:
    """Every plan lies in a ``waiting`` or ``left`` node, or is worth no more than ``closed``.

    None is worth more than ``ceiling``, which the reduced MILPs prove.
    """

    def __init__(
        self, problem: ProblemData, incumbent: Incumbent, settings: Settings, points: int
    ) -> None:
        self.problem, self.incumbent, self.settings = problem, incumbent, settings
        self.pricing = PricingProblem(problem, problem.pruned, points)
        self.master = RestrictedMaster(self.pricing)
        self.waiting, self.closed, self.ceiling = [self.master.root()], -math.inf, math.inf
        self.left: list[Node] = []
        self._points = points
        self.nodes, self.priced, self._cutoff = 0, 0, -math.inf
        self.turnover = 0.0  # the money that moves, once a mix of columns has kept the rules
        self.tried: set[bytes] = set()
        self.root_bound: float | None = None

    @property
    def cutoff(self) -> float:
        """The bound at or below which nothing needs to be searched."""
        if (best := self.incumbent.best) is None:
            return -math.inf
        # The replay rounds otherwise, so that much of the gap is kept in hand.
        rounding = float(3e-7 * np.abs(self.problem.gain) @ np.abs(best.values))
        enough = max(self.settings.enough(best.npv) - rounding, best.npv + rounding)
        self._cutoff = max(self._cutoff, enough)
        return self._cutoff

    @property
    def bound(self) -> float:
        """The NPV that no plan can exceed."""
        rest = max((node.bound for node in self.waiting + self.left), default=-math.inf)
        return max(min(rest, self.ceiling), self.closed, self.incumbent.npv)

    def branch_and_price(self, nodes: int) -> None:
        """Take rounds of so many nodes, highest bound first, while a round gains enough.

        A node that is split by the last year does not count. With too little time for the MILP,
        go on.
        """
        settings, count = self.settings, len(self.problem.reservoirs)
        needed = PROGRESS if _has_slow_milp(self.problem) and nodes > 1 else 1
        end, top = nodes, math.inf
        while self.waiting and settings.remaining and self.bound > self.cutoff:
            if self.priced >= end and (nodes == 1 or settings.remaining > 0.1 * count):
                if needed == 1 or not self.bound - self.cutoff < (1 - needed) * (top - self.cutoff):
                    break
                end, top = self.priced + nodes, self.bound
            node = max(self.waiting, key=lambda node: node.bound)
            mix = None
            if node.bound > self.cutoff:
                mix = self.master.generate_columns(node, self.cutoff, settings)
                self.nodes += 1
                self.priced += nodes == 1 or not (mix and has_mixed_life(self.pricing, node, mix))
            if self.root_bound is None and math.isfinite(node.bound):
                self.root_bound = top = max(node.bound, self.incumbent.npv)
            self._find_plans(node, mix, dives=8 * (count > 3 and self.nodes % 10 == 1))
            if mix and not settings.remaining:
                node.columns = mix.columns  # it waits, for a turn that may follow
                break
            must_price = needed < 1 and count == 1  # since nothing else would close the node soon
            if must_price and mix and mix.value <= self.cutoff < node.bound:
                mix = self._price_finely(node, mix)
            if node.bound <= self.cutoff:
                self.closed = max(self.closed, node.bound)
            elif (
                mix
                and (mix.value > self.cutoff or must_price)
                and (parts := branch(self.pricing, node, mix, self.cutoff)) is not None
            ):
                self.waiting += parts
            else:
                self.left.append(node)
            self.waiting.remove(node)
            settings.report(self.incumbent.npv, self.bound)

    def close_gap(self) -> str:
        """Search the tight model of the states that could beat a target. Say why, if that fails.

        The target is the cut-off. While there is no good plan it lies nearer to the bound, since
        then few states survive, and it is lowered each time that no plan passes it.
        """
        step, tries = FIRST_STEP * self.turnover or math.inf, 0
        while self.bound > self.cutoff and self.settings.remaining:
            tries += 1
            if math.isinf(self.bound) or not (
                self.incumbent.best or (self.turnover and tries <= 4)
            ):
                return "it found no plan that keeps the rules"
            target, step = max(self.cutoff, self.bound - step), 3 * step
            regions = self._reduce(target)
            if not self.settings.remaining:
                break
            if regions is None:
                self.ceiling = target
            elif note := self._search_milp(regions, target):
                return note
        return ""

    @cached_property
    def _fine_master(self) -> RestrictedMaster:
        split = min(SPLIT * POINTS // self._points, MAX_STATES // self.pricing.size)
        sets, split = self.problem.pruned, max(split, 1)
        return RestrictedMaster(PricingProblem(self.problem, sets, self._points, split))

    def _price_finely(self, node: Node, mix: MasterSolution) -> MasterSolution | None:
        """Go on with a node whose bound is held above the cut-off by the grid's error alone."""
        master, coarse = self._fine_master, node.domain
        domain = master.pricing.domain(coarse.bounds, coarse.least, coarse.most)
        fine = replace(node, domain=domain, columns=mix.columns)
        found = master.generate_columns(fine, self.cutoff, self.settings)
        node.bound, node.multipliers = fine.bound, fine.multipliers
        self._find_plans(node, found, dives=0)
        return found

    def _find_plans(self, node: Node, mix: MasterSolution | None, dives: int) -> None:
        if mix is None or mix.value <= self.incumbent.npv or not mix.is_feasible:
            return
        self.turnover = self.turnover or float(
            np.abs(mix.columns.gain) @ mix.weight + np.abs(self.problem.gain) @ np.abs(mix.own) + 1
        )
        rounded = near_mix(self.problem, mix)
        for start in (rounded, *heaviest(mix, 2)):
            if start.schedule not in self.tried:
                if found := polish(self.problem, start, self.settings, floor=self.incumbent.npv):
                    self.tried.add(start.schedule)
                self.incumbent.offer(found)
        wanted = dives and self.settings.remaining and self.bound > self.cutoff
        if wanted and (part := dive(self.pricing, node, mix, rounded)):
            mix = self.master.generate_columns(part, self.incumbent.npv, self.settings)
            self._find_plans(part, mix, dives - 1)

    def _reduce(self, target: float) -> list[Region] | None:
        reduction = DomainReduction(self.pricing)
        for node in self.waiting + self.left:
            if node.bound > target and self.settings.remaining:
                tables, bound = self.master.lagrangian_bound(node.multipliers, node.domain)
                reduction.add(tables, bound - target)
        return reduction.regions(self.problem.regions())

    def _search_milp(self, regions: list[Region], target: float) -> str:
        alive = [node.domain.bounds for node in self.waiting + self.left if node.bound > target]
        milp, before = ReducedMilp(self.problem, regions, alive, target, self.settings), self.nodes
        for solution in milp.solutions():
            self.incumbent.offer(solution)
            milp.tree.cutoff = max(target, self.cutoff)
            self.nodes = before + milp.tree.nodes
            self.ceiling = min(self.ceiling, max(milp.tree.bound, target))
            self.settings.report(self.incumbent.npv, self.bound)
        is_open = self.bound > max(target, self.cutoff) and self.settings.remaining
        return "its own branch and bound could not close the gap" if is_open else ""
