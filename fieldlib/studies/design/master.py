"""The restricted master of a design: each anchor mixes its known plans (Dantzig and Wolfe).

The mixes need only agree on average. The duals of that are the prices at which the anchors would
each choose the shared decisions.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fieldlib.solve.lp import load_highs, optimum
from fieldlib.studies.design.anchors import Anchors
from fieldlib.studies.design.stages import Options, Scope, Stages

PLANS_A_TURN = 6  # that an anchor adds to the LP
PENALTY = 10  # for missing a shared decision by all of it, as a multiple of the largest NPV
# A decision on wells may be missed by this much. Of all the best prices, that picks the smallest,
# and those on a number of wells before those on named ones, which would slow the solves.
LEEWAY = {"chosen": 1e-4, "started": 5e-5}
NO_PRICE = 1e-6  # of the largest NPV: a price that is worth less over the decision's whole range


class Mix(NamedTuple):
    """The best mix: its expected NPV and its ``policy``. No cuts at such prices bound lower.

    Its ``fine`` is what it pays for anchors that disagree on wells.

    By anchor, it has the ``weights``, the ``prices`` on the decisions, and the ``levels``: the
    most that a known plan earns at those prices. By plan in the mix, it has the ``anchor``, the
    ``share`` of the whole weight, and the ``decisions``.
    """

    value: float
    fine: float
    policy: np.ndarray
    weights: np.ndarray
    prices: np.ndarray
    levels: np.ndarray
    anchor: np.ndarray
    share: np.ndarray
    decisions: np.ndarray


def best_mix(
    stages: Stages,
    anchors: Anchors,
    weights: np.ndarray,
    scope: Scope,
    prices: np.ndarray,
    box: float,
) -> Mix:
    """Mix the plans in a scope, starting with those that are best at ``prices[anchor]``.

    An anchor may differ from the policy at a fine of ``box`` for each well. So no well's price is
    larger, which keeps the prices from swinging while few plans are known (Marsten's boxstep).
    """
    options = [stages.options(leaf, scope) for leaf in anchors.leaves]
    options = [Options(*(part[own.fits] for part in own)) for own in options]
    every = np.vstack([own.decisions for own in options])
    is_open = np.bincount(stages.of_place, scope.low < scope.high) > 0
    linked = np.flatnonzero(is_open & (np.ptp(every, axis=0) > 1e-6))
    taken, levels, mix = (
        [own.npv < -np.inf for own in options],
        np.full(len(options), -np.inf),
        None,
    )
    while True:
        merits = [own.npv - own.decisions @ p for own, p in zip(options, prices, strict=True)]
        is_new = False
        for merit, has, level in zip(merits, taken, levels, strict=True):
            best = np.argsort(-merit)[:PLANS_A_TURN]
            if merit[best[0]] > level + 1e-7 * (1 + abs(merit[best[0]])) and not has[best].all():
                has[best] = is_new = True
        if mix and not is_new:
            return mix._replace(levels=np.array([merit.max() for merit in merits]))
        some = [Options(*(p[has] for p in own)) for own, has in zip(options, taken, strict=True)]
        mix = _solve(stages, anchors, weights, scope, some, linked, np.abs(every).max(axis=0), box)
        prices, levels = mix.prices, mix.levels


def _solve(
    stages: Stages,
    anchors: Anchors,
    weights: np.ndarray,
    scope: Scope,
    options: list[Options],
    linked: np.ndarray,
    sizes: np.ndarray,
    box: float,
) -> Mix:
    """The LP. An interior point's prices lie amid all that are optimal, so they swing far less.

    Its columns are the plans, the policy, and what each anchor falls short of it or goes beyond.
    Its rows tie each anchor's ``linked`` decisions to the mean policy of the leaves leaning on it.
    """
    npv, decisions = (np.concatenate([own[part] for own in options]) for part in (2, 3))
    anchor = np.repeat(np.arange(len(options)), [len(own.npv) for own in options])
    of_anchors, units, largest = weights @ anchors.shares, np.maximum(sizes, 1), 1 + abs(npv).max()
    row = np.arange(len(options) * len(linked)).reshape(len(options), len(linked))

    places = row[anchor].ravel(), np.arange(len(npv)).repeat(len(linked))
    of_plans = sparse.csc_array(
        ((decisions / units)[:, linked].ravel(), places), (row.size, len(npv))
    )
    leaf, a = np.nonzero(anchors.shares)
    leaning = (weights[leaf] * anchors.shares[leaf, a] / of_anchors[a]).repeat(len(linked))
    places = row[a].ravel(), stages.shared[leaf][:, linked].ravel()
    of_policy = sparse.csc_array((leaning, places), (row.size, len(scope.low)))
    spare = np.array([stages.costs(own) for own in anchors.leaves]) * units
    is_rigid = stages.is_rigid[anchors.leaves]
    is_boxed = np.isin(stages.kind, list(LEEWAY)) & (box < PENALTY * largest)
    fines = np.where(is_boxed, box * units, PENALTY * largest)
    short = np.where(is_rigid, fines, spare)[:, linked] * of_anchors[:, None]
    beyond = np.outer(of_anchors, fines[linked]).ravel()
    leeway = np.tile([LEEWAY.get(kind, 0.0) for kind in stages.kind[linked]], len(options))
    missed, ones = sparse.eye_array(row.size), np.ones(len(options))
    one_plan = sparse.eye_array(len(options), format="csr")[anchor].T

    place_units = units[stages.of_place]
    low, high = scope.low / place_units, scope.high / place_units
    highs = load_highs(
        np.concatenate([of_anchors[anchor] * npv, 0 * low, -short.ravel(), -beyond]) / largest,
        np.concatenate([0 * npv, low, np.zeros(2 * row.size)]),
        np.concatenate([npv + np.inf, high.clip(max=low + 2), np.full(2 * row.size, np.inf)]),
        sparse.block_array([[of_plans, -of_policy, missed, -missed], [one_plan, None, None, None]]),
        np.append(-leeway, ones),
        np.append(leeway, ones),
        solver="ipm",
        run_crossover="off",
        presolve="off",
    )
    solution = optimum(highs)
    values, prices = np.array(solution.col_value), np.zeros((len(options), len(units)))
    duals = np.reshape(solution.row_dual[: row.size], row.shape) / of_anchors[:, None]
    prices[:, linked] = np.where(abs(duals) < NO_PRICE, 0, duals) * largest / units[linked]
    prices = np.where(is_rigid, prices, np.maximum(prices, -0.9999 * spare / units))
    levels = np.array(
        [(o.npv - o.decisions @ p).max() for o, p in zip(options, prices, strict=True)]
    )
    share = values[: len(npv)] * of_anchors[anchor]
    policy = values[len(npv) : len(npv) + len(low)] * place_units
    is_fixed = ~np.isin(stages.of_place, linked)
    policy[is_fixed] = decisions[0, stages.of_place[is_fixed]]
    value, used = highs.getObjectiveValue() * largest, values[: len(npv)] > 1e-5
    policy, missed_by = policy.clip(*scope), values[len(npv) + len(low) :].reshape(2, *row.shape)
    fine = float(of_anchors @ missed_by.sum(axis=0) @ (fines * is_boxed)[linked])
    return Mix(
        value, fine, policy, of_anchors, prices, levels, anchor[used], share[used], decisions[used]
    )
