"""The decomposition from start to end."""

from __future__ import annotations

import math

import numpy as np

from fieldlib.model.region import Region
from fieldlib.solve.decomposition.branch import branch, dive, has_mixed_life
from fieldlib.solve.decomposition.master import MasterSolution, Node, RestrictedMaster
from fieldlib.solve.decomposition.pricing import PricingProblem
from fieldlib.solve.decomposition.reduced_milp import ReducedMilp
from fieldlib.solve.decomposition.reduction import DomainReduction
from fieldlib.solve.decomposition.rounding import near_mix
from fieldlib.solve.polish import polish
from fieldlib.solve.problem import ProblemData
from fieldlib.solve.settings import Outcome, Settings
from fieldlib.solve.solution import Incumbent

POINTS = 160  # of each reservoir's grid, beside its breakpoints
ROUGH_GAP = 0.005  # from this gap on, half as many do
MAX_STATES = 4_000_000  # years x well sets x points; past this the grid is made coarser
FEWEST_POINTS = 20
# The first target's distance from the bound, as a share of the money that moves.
FIRST_STEP = 0.005
NODES_PER_RESERVOIR = 8  # in a round of priced nodes
# Where curves differ between well sets or reservoirs close apart, the MILP's nodes are slow.
# Another round is then priced for as long as the last one closed this share of the gap.
PROGRESS = 0.05


def search(
    problem: ProblemData, incumbent: Incumbent, settings: Settings, root_only: bool = False
) -> Outcome:
    """Leave the best solution in the incumbent, and bound every plan that develops the field.

    The status is ``unproven``, with the reason as its note, if a MILP solver must go on.
    """
    state, status, note = None, "unproven", ""
    try:
        if not settings.remaining:
            return Outcome("time_limit")
        if not (points := _grid_points(problem.pruned, settings.gap)):
            return Outcome(status, note="there are too many well sets and years for its tables")
        state = Search(problem, incumbent, settings, points)
        state.branch_and_price(1 if root_only else NODES_PER_RESERVOIR * len(problem.reservoirs))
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


def _grid_points(sets: list[np.ndarray], gap: float) -> int:
    """As many as the tables have room for, or 0 if that is too few."""
    states = len(sets[0]) * sum(own.any(axis=0).sum() for own in sets)
    wanted = POINTS // 2 if gap >= ROUGH_GAP else POINTS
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
        is_large = self.problem.model.x.close_apart
        is_large |= any(len(own.curves) > 1 for own in self.problem.reservoirs)
        end, top, needed = nodes, math.inf, PROGRESS if is_large and nodes > 1 else 1
        while self.waiting and settings.remaining:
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
            if node.bound <= self.cutoff:
                self.closed = max(self.closed, node.bound)
            elif (
                mix
                and mix.value > self.cutoff
                and (parts := branch(self.pricing, node, mix)) is not None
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

    def _find_plans(self, node: Node, mix: MasterSolution | None, dives: int) -> None:
        if mix is None or mix.value <= self.incumbent.npv or not mix.is_feasible:
            return
        self.turnover = self.turnover or float(
            np.abs(mix.columns.gain) @ mix.weight + np.abs(self.problem.gain) @ np.abs(mix.own) + 1
        )
        rounded = near_mix(self.problem, mix)
        if rounded.schedule not in self.tried:
            if found := polish(self.problem, rounded, self.settings, floor=self.incumbent.npv):
                self.tried.add(rounded.schedule)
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
