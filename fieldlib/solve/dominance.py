"""Which well sets a best plan can do without."""

from __future__ import annotations

import numpy as np

from fieldlib.model.reservoir import ReservoirArrays

# Past this many undominated orders to one set, or in all, pruning would cost more than it saves.
MAX_ORDERS, MAX_ALL_ORDERS = 100, 20_000


def undominated(
    reservoir: ReservoirArrays, usable: np.ndarray, yearly: np.ndarray, final: np.ndarray
) -> np.ndarray:
    """[l]: whether the ``usable`` set lies on a drilling order that no other order dominates.

    ``yearly[l, :]`` are all the ways in which a set can be better than another of its size in any
    year, and ``final[l, :]`` those that count for the last set alone. More is better.

    An order is a chain of sets, each part of the next. Order A dominates order B if both end with
    equally many wells, A's last set is at least as good in every final merit, and for each set of
    B, A has one of the same size that is at least as good in every yearly merit.

    Proof that this loses nothing: a plan's sets lie on some order B. Swap each for A's set of the
    same size. The wells started and at work are as before. The potential is no lower, so the
    rates still hold, and the curves are the same, so the other volumes are too. No row is nearer to
    being broken, and the NPV is no lower. Nothing here takes a larger set for a better one.

    Orders are grown set by set. One that is dominated on the way to a set is dropped there, since
    whatever follows it can follow its better too.
    """
    sets, count = np.flatnonzero(usable), reservoir.count
    yearly, final = _ranks(yearly, count), _ranks(final, count)
    orders: dict[int, tuple[np.ndarray, np.ndarray]] = {}
    blank = np.full((1, count.max() + 1, yearly.shape[1]), -1), np.zeros((1, len(count)), bool)
    so_far = 0
    for last in sets.tolist():
        earlier = [orders[before] for before in _just_before(reservoir, sets, last)]
        scores, paths = _stack(earlier or [blank])
        scores[:, count[last]], paths[:, last] = yearly[last], True
        best = pareto_front(scores.reshape(len(scores), -1))
        so_far += len(best)
        if len(best) > MAX_ORDERS or so_far > MAX_ALL_ORDERS:
            return usable
        orders[last] = scores[best], paths[best]

    keep = np.zeros(len(count), bool)
    for size in np.unique(count[sets]):
        ends = sets[count[sets] == size]
        scores, paths = _stack([orders[last] for last in ends])
        at_end = np.repeat(final[ends], [len(orders[last][0]) for last in ends], axis=0)
        keep |= paths[pareto_front(np.hstack([scores.reshape(len(scores), -1), at_end]))].any(
            axis=0
        )
    return keep


def pareto_front(scores: np.ndarray) -> list[int]:
    """The rows that no other row matches or passes everywhere. Of equal rows, the first."""
    left, kept = np.lexsort(-scores.T), []
    while len(left):
        kept.append(int(left[0]))
        left = left[(scores[left] > scores[left[0]]).any(axis=1)]
    return kept


def _ranks(merits: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Each merit as a rank among the sets of one size, so that merits which agree become one."""
    largest = np.abs(merits).max(axis=0)
    merits = np.unique((merits / np.where(largest > 0, largest, 1)).round(10), axis=1)
    ranks = np.zeros(merits.shape, int)
    for size in np.unique(count):
        same = np.flatnonzero(count == size)
        order = np.argsort(merits[same], axis=0)
        rises = np.diff(np.take_along_axis(merits[same], order, axis=0), axis=0) > 0
        ranks[same[order[1:]], np.arange(merits.shape[1])] = rises.cumsum(axis=0)
    return np.unique(ranks, axis=1)


def _just_before(reservoir: ReservoirArrays, sets: np.ndarray, last: int) -> list[int]:
    """The sets inside ``last`` with no other between them and it."""
    left, found = sets[reservoir.within[sets, last] & (sets != last)], []
    while len(left):
        found.append(int(left[-1]))
        left = left[~reservoir.within[left, left[-1]]]
    return found


def _stack(orders: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    return np.concatenate([o[0] for o in orders]), np.concatenate([o[1] for o in orders])
