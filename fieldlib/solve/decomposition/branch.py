"""Branching: a node in two parts, so that the master's mix is in neither.

Any branch is valid, since each plan of the node lies in one of the parts. The scores here only
decide which comes first.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fieldlib.solve.decomposition.master import Columns, MasterSolution, Node
from fieldlib.solve.decomposition.pricing import Domain, PricingProblem
from fieldlib.solve.propagation import Bounds
from fieldlib.solve.solution import Trajectory

# A score, and each part: narrower bounds on the columns, or a domain with a narrower range of oil.
Branch = tuple[float, list[Bounds | Domain]]

MIXED_LIFE = 0.03  # a mix with this much weight on both sides of a last year is split there first
MIXED_PLANTS = 0.3  # and before that by a capacity, if mixing plants gains this share of the gap
CUT = 0.35  # of the way from the mix's capacity to the mean that its trajectories need


def has_mixed_life(pricing: PricingProblem, node: Node, mix: MasterSolution) -> bool:
    """Tell whether the mix has much weight on both sides of a last year."""
    return _on_last_year(pricing, node.domain, mix)[0] >= MIXED_LIFE


def branch(
    pricing: PricingProblem, node: Node, mix: MasterSolution, cutoff: float = -math.inf
) -> list[Node] | None:
    """The node's parts that may hold a plan. None if the mix is as good as one plan."""
    chosen = mix.in_use()
    saved, parts = _on_capacity(pricing, node.domain, chosen)
    if saved > max(MIXED_PLANTS * (node.bound - cutoff), 0) and math.isfinite(cutoff):
        score = 1.0
    else:
        score, parts = _on_last_year(pricing, node.domain, chosen)
    if score < MIXED_LIFE:
        ways = (_on_oil, _on_well, _on_own_integer, _on_last_year)
        score, parts = max((way(pricing, node.domain, chosen) for way in ways), key=lambda b: b[0])
    if score < 1e-4:
        return None
    value = mix.columns.gain - mix.columns.use @ mix.duals
    top = np.full(len(pricing.first), -np.inf)
    np.maximum.at(top, mix.columns.owner, value)
    count = 3 * len(chosen.weight) + 20
    good = mix.columns.take(np.argsort(top[mix.columns.owner] - value)[:count])
    nodes = (_child(pricing, node, part, good) for part in parts)
    return [child for child in nodes if child]


def dive(
    pricing: PricingProblem, node: Node, mix: MasterSolution, rounded: Trajectory
) -> Node | None:
    """A part of the node in which the surer half of the mixed reservoirs drill as rounded.

    It only serves to find plans, where many reservoirs are mixed and rounding them all is poor.
    """
    sureness, bounds = mix.in_use().support().max(axis=1), node.domain.bounds
    mixed = [r for r in np.argsort(-sureness).tolist() if sureness[r] < 0.999]
    for r in mixed[: (len(mixed) + 1) // 2]:
        columns = pricing.problem.set_columns[r]
        values = columns.of_yearly[rounded.sets[r]]
        bounds = bounds.narrowed(columns.yearly, values, values)
    child = _child(pricing, node, bounds, mix.columns) if mixed else None
    return child and replace(child, bound=math.inf)


def _child(
    pricing: PricingProblem, node: Node, part: Bounds | Domain, columns: Columns
) -> Node | None:
    if isinstance(part, Bounds):
        if (bounds := pricing.problem.propagate(part)) is None:
            return None
        part = pricing.domain(bounds, node.domain.least, node.domain.most)
    return Node(part, node.multipliers, columns.take(fitting(pricing, columns, part)), node.bound)


def fitting(pricing: PricingProblem, columns: Columns, domain: Domain) -> np.ndarray:
    """[column]: whether it lies in the domain."""
    problem, owner, cum_oil = pricing.problem, columns.owner, columns.cum_oil
    year, rows = np.arange(problem.years), pricing.row_of[owner[:, None], columns.sets]
    fits = domain.usable[year, rows] & (rows >= 0)
    fits &= (domain.least[owner] - 1e-9 <= cum_oil) & (cum_oil <= domain.most[owner] + 1e-9)
    limits = domain.bounds.high[problem.volume].swapaxes(0, 1)[owner]
    fits &= (columns.volume <= 1.005 * limits + 1e-9).all(axis=1)
    low, high = (end[problem.operating][owner] for end in domain.bounds)
    operating = year < columns.life[:, None]
    return np.asarray((fits & (low <= operating) & (operating <= high)).all(axis=1))


def _on_oil(pricing: PricingProblem, domain: Domain, mix: MasterSolution) -> Branch:
    """Less or more cumulative oil by some year. Mixing an early path with a late one gains most."""
    problem, grid, weights = pricing.problem, pricing.grid.oil, mix.weights
    cum_oil, reserves = mix.columns.cum_oil, grid[:, -1:]
    nearest = np.abs(grid[:, None] - (weights @ cum_oil)[..., None]).argmin(axis=2)
    cut = np.take_along_axis(grid, nearest, axis=1)
    beyond = cum_oil - cut[mix.columns.owner]
    spread = np.minimum(weights @ np.maximum(beyond, 0), weights @ np.maximum(-beyond, 0))
    spread *= (domain.least < cut) & (cut < domain.most)
    has_closed = np.arange(problem.years) >= mix.columns.life[:, None]
    spread *= weights @ has_closed == 0  # the range does not hold for a closed reservoir
    spread *= spread > 0.3 * reserves / grid.shape[1]
    wells = sum(own.count.max() for own in problem.reservoirs)
    score = 2 * spread * wells / reserves.sum() * 0.9 ** np.arange(problem.years)
    r, n = np.unravel_index(score.argmax(), score.shape)
    least, most = domain.least.copy(), domain.most.copy()
    least[r, n] = most[r, n] = cut[r, n]
    return score[r, n], [replace(domain, least=least), replace(domain, most=most)]


def _on_capacity(pricing: PricingProblem, domain: Domain, mix: MasterSolution) -> Branch:
    """A smaller or a larger plant. The score is the money that the mix saves on it.

    Trajectories that peak in different years fit, when mixed, into a plant that none of them could
    use. A limit on the plant keeps them out of the pricing, but only if one reservoir has it all.
    """
    problem = pricing.problem
    best: Branch = 0.0, []
    if len(problem.reservoirs) > 1:
        return best
    beyond = mix.columns.use + problem.rows @ mix.own - problem.row_high
    supplies = -problem.rows[:, problem.capacity].toarray().T
    for column, supply in zip(problem.capacity, supplies, strict=True):
        size, high, rows = mix.own[column], domain.bounds.high[column], supply > 0
        needs = (beyond[:, rows] / supply[rows]).max(axis=1, initial=0)
        more = np.minimum(needs, high - size) @ mix.weight
        if (saved := more * (mix.duals[rows] @ supply[rows])) > best[0]:
            halves = (0, size + CUT * more), (size + CUT * more, np.inf)
            best = saved, [domain.bounds.narrowed(column, *ends) for ends in halves]
    return best


def _on_well(pricing: PricingProblem, domain: Domain, mix: MasterSolution) -> Branch:
    """A well is drilled by some year, or is not. A mechanism counts as one."""
    best: tuple[float, np.ndarray, int] = 0.0, np.zeros(0, int), 0
    for r, columns in enumerate(pricing.problem.set_columns):
        own = mix.columns.owner == r
        members = columns.of_yearly[mix.columns.sets[own], : columns.choices]
        has = np.tensordot(mix.weight[own], members, 1)
        score = np.minimum(has, 1 - has) * 0.8 ** np.arange(len(has))[:, None]
        n, well = np.unravel_index(score.argmax(), score.shape)
        if score[n, well] > best[0]:
            best = score[n, well], columns.yearly[:, well], int(n)
    score, by_year, n = best
    return score, [
        domain.bounds.narrowed(by_year[n:], 1, 1),
        domain.bounds.narrowed(by_year[: n + 1], 0, 0),
    ]


def _on_last_year(pricing: PricingProblem, domain: Domain, mix: MasterSolution) -> Branch:
    """The field is open in some year, or has closed.

    A mix of short and long lives has a weak bound: in the late years, the long lives have the
    whole plant to themselves, while they pay only their share of it.
    """
    columns = pricing.problem.open
    fraction = np.minimum(mix.own[columns], 1 - mix.own[columns])
    n = int(fraction.argmax())
    return fraction[n], [domain.bounds.narrowed(columns[n], end, end) for end in (0, 1)]


def _on_own_integer(pricing: PricingProblem, domain: Domain, mix: MasterSolution) -> Branch:
    """One of the rules' own integers is at most k, or more."""
    problem = pricing.problem
    fraction = np.abs(mix.own - mix.own.round()) * problem.is_integer
    # A boolean that switches a large limit matters even when it is nearly whole. A few such
    # come before all else, and many take their turn.
    others = len(np.setdiff1d(problem.own[problem.is_integer[problem.own]], problem.open))
    score = np.sqrt(fraction * (fraction > 1e-6)) * (1 + 100 / max(others, 1) ** 2)
    score[problem.open] = 0
    column = int(score.argmax())
    whole, bounds = np.floor(mix.own[column]), domain.bounds
    return score[column], [
        bounds.narrowed(column, -np.inf, whole),
        bounds.narrowed(column, whole + 1, np.inf),
    ]
