"""The two small LPs that tie the leaves together: one from above, and one from below."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fieldlib.solve.lp import load_highs, optimum
from fieldlib.studies.design.bounds import DesignBounds
from fieldlib.studies.design.column_pool import LeafColumns

PLANS_A_TURN = 6
PENALTY = 100  # for missing a rigid capacity by all of it, as a multiple of the best plan's value


def highest(
    cuts: Sequence[np.ndarray], chances: np.ndarray, cost: np.ndarray, scope: DesignBounds
) -> tuple[float, np.ndarray]:
    """The most that the cuts leave to any design of the scope, and the capacities that get it.

    Each leaf's ``cuts`` are rows of a level and the prices. ``cost`` is the expected cost of
    the capacities. Among a leaf's cuts is one at its own cost, so the LP is bounded.
    """
    table, count = np.vstack(cuts), len(cuts)
    if np.isneginf(table[:, 0]).any():
        return -math.inf, np.array(scope.low)
    owner = np.repeat(np.arange(count), [len(rows) for rows in cuts])
    highs = load_highs(
        np.append(-cost, chances),
        np.append(scope.low, np.full(count, -np.inf)),
        np.append(scope.high, np.full(count, np.inf)),
        sparse.hstack([-table[:, 1:], sparse.eye_array(count, format="csr")[owner]]),
        np.full(len(table), -np.inf),
        table[:, 0],
    )
    capacity = np.array(optimum(highs).col_value[: len(cost)])
    return highs.getObjectiveValue(), capacity


@dataclass(frozen=True, eq=False)
class Blend:
    """The best design if each leaf may mix its plans, which only on average fit the plant.

    No prices bring the cuts below ``value``. ``prices[leaf]`` is what capacity is worth to the
    leaf, and ``levels[leaf]`` the most that a known plan earns at them. The rest has a row for
    each plan: its weight in the whole tree, the capacities it needs and its first wells.
    """

    value: float
    capacity: np.ndarray
    prices: np.ndarray
    levels: np.ndarray
    weight: np.ndarray
    need: np.ndarray
    first: np.ndarray


def blend(
    columns: Sequence[LeafColumns],
    chances: np.ndarray,
    cost: np.ndarray,
    scope: DesignBounds,
    prices: np.ndarray,
    rigid: np.ndarray,
) -> Blend:
    """Mix the plans (Dantzig-Wolfe), starting with those that are best at these prices.

    Each leaf's mix must fill a ``rigid`` capacity exactly, or pay a penalty.
    """
    chosen = [np.zeros(len(c.worth), bool) for c in columns]
    _take_better(columns, chosen, prices, np.full(len(columns), -np.inf))
    while True:
        some = [LeafColumns(*(part[t] for part in c)) for c, t in zip(columns, chosen, strict=True)]
        found = _mixed(some, chances, cost, scope, rigid)
        if not _take_better(columns, chosen, found.prices, found.levels):
            return found


def _take_better(
    columns: Sequence[LeafColumns], chosen: list[np.ndarray], prices: np.ndarray, levels: np.ndarray
) -> bool:
    """Add a few plans for each leaf that has one above its level, and tell if any has."""
    fresh = False
    for c, taken, p, level in zip(columns, chosen, prices, levels, strict=True):
        gain = c.worth - c.need @ p
        top = np.argsort(-gain)[:PLANS_A_TURN]
        if gain[top[0]] > level + 1e-7 * (1 + abs(gain[top[0]])):
            taken[top] = fresh = True
    return fresh


def _mixed(
    columns: Sequence[LeafColumns],
    chances: np.ndarray,
    cost: np.ndarray,
    scope: DesignBounds,
    rigid: np.ndarray,
) -> Blend:
    """An interior point's prices lie amid all that are optimal, so they swing far less."""
    _, worth, need, first = (np.concatenate(part) for part in zip(*columns, strict=True))
    count, plans, sizes = len(columns), len(worth), len(cost)
    owner = np.repeat(np.arange(count), [len(c.worth) for c in columns])
    unit = np.maximum(need.max(axis=0), 1.0)
    places = (sizes * owner[:, None] + np.arange(sizes)).ravel(), np.arange(plans).repeat(sizes)
    uses = sparse.csr_array(((need / unit).ravel(), places), shape=(sizes * count, plans))
    one = sparse.eye_array(count, format="csr")[owner].T
    exact = np.tile(rigid, count)
    missed = sparse.eye_array(sizes * count, format="csc")[:, exact]
    penalty = np.tile(np.repeat(chances, sizes)[exact], 2) * PENALTY * (1 + np.abs(worth).max())
    highs = load_highs(
        np.concatenate([-cost * unit, chances[owner] * worth, -penalty]),
        np.append(scope.low / unit, np.zeros(plans + len(penalty))),
        np.append(np.minimum(scope.high / unit, 2.0), np.full(plans + len(penalty), np.inf)),
        sparse.block_array(
            [[-np.tile(np.eye(sizes), (count, 1)), uses, missed, -missed], [None, one, None, None]]
        ),
        np.append(np.where(exact, 0, -np.inf), np.ones(count)),
        np.append(np.zeros(sizes * count), np.ones(count)),
        solver="ipm",
        run_crossover="off",
        presolve="off",
    )
    solution = optimum(highs)
    prices = (
        np.reshape(solution.row_dual[: sizes * count], (count, sizes)) / unit / chances[:, None]
    )
    prices[np.where(rigid, np.abs(prices), prices) * unit < 1e-7 * np.abs(worth).max()] = 0
    levels = np.array([(c.worth - c.need @ p).max() for c, p in zip(columns, prices, strict=True)])
    values = np.array(solution.col_value)
    capacity = np.clip(values[:sizes] * unit, scope.low, scope.high)
    weight = values[sizes : sizes + plans] * chances[owner]
    return Blend(highs.getObjectiveValue(), capacity, prices, levels, weight, need, first)
