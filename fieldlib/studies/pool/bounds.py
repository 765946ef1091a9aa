"""From the cuts to a bound on each leaf, and on a weighted sum of leaves that share decisions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fieldlib.solve.lp import load_highs, optimum


class LeafCuts(NamedTuple):
    """A leaf's NPV is ``mix @ f``, and each cut says ``mixes @ f - prices @ u <= bounds``.

    Here f are its plan's features, and u the shared decisions at the places ``shared``.
    """

    mix: np.ndarray
    mixes: np.ndarray
    prices: np.ndarray
    bounds: np.ndarray
    shared: np.ndarray


def highest(
    leaves: Sequence[LeafCuts], weights: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The leaves' NPVs of the highest weighted sum that the cuts allow, and the shared decisions.

    Proof that no plans earn more: a cut is the bound of a solve over all plans within its limits,
    at one member's objective less prices on the shared decisions. A family's members have the same
    plans, so the cut holds for the features and the decisions of any member's plan within those
    limits. Plans that agree on the shared decisions are therefore a point of this LP, whose
    objective is their NPV. With no prices, this says that the best NPV is convex and homogeneous in
    the objective: a leaf that is a sum of solved ones earns at most the sum of their bounds.

    Each leaf must be such a sum, or the LP has no limit.
    """
    if any(np.isneginf(leaf.bounds).any() for leaf in leaves):
        return np.full(len(leaves), -np.inf), low
    on_shared = [
        sparse.csr_array(-leaf.prices) @ sparse.eye_array(len(low), format="csr")[leaf.shared]
        if leaf.prices.any()
        else sparse.csr_array((len(leaf.bounds), len(low)))
        for leaf in leaves
    ]
    on_features = sparse.block_diag([sparse.coo_array(leaf.mixes) for leaf in leaves])
    values = sparse.block_diag([sparse.coo_array(leaf.mix[None]) for leaf in leaves], format="csr")
    free, sides = np.full(values.shape[1], np.inf), np.concatenate([own.bounds for own in leaves])
    highs = load_highs(
        np.append(weights @ values, np.zeros(len(low))),
        np.append(-free, low),
        np.append(free, high),
        sparse.hstack([on_features, sparse.vstack(on_shared)]),
        np.full(len(sides), -np.inf),
        sides,
    )
    point = np.array(optimum(highs).col_value)
    return values @ point[: len(free)], point[len(free) :]
