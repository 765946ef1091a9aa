"""Anchors: the few leaves that are solved, and of which all the others are sums.

By convexity a leaf earns at most the sum of its anchors. So a design for the anchors, each with the
weight of all that lean on it, is worth at least as much as one for the leaves (Edmundson and
Madansky). This only guides the search; the bound comes from the cuts.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fieldlib.solve.lp import load_highs, solved
from fieldlib.studies.design.stages import Scope, Stages
from fieldlib.studies.pool.family import Family


class Anchors(NamedTuple):
    """Leaf i's objective is ``shares[i]`` times those of the anchors, which are the ``leaves``."""

    leaves: list[int]
    shares: np.ndarray


def anchors(stages: Stages, leaves: Sequence[int], scope: Scope, more: Collection[int]) -> Anchors:
    """The corners and the ``more`` among these leaves, for each family and part of the scope."""
    alike: dict[tuple[Family, bytes], list[int]] = {}
    for leaf in leaves:
        limits = np.array([end[stages.shared[leaf]] for end in scope]).tobytes()
        alike.setdefault((stages.pool.family[leaf], limits), []).append(leaf)
    shares = np.zeros((len(stages.shared),) * 2)
    for (family, _), members in alike.items():
        own = sorted({*family.corners(members), *(leaf for leaf in members if leaf in more)})
        for leaf in members:
            if (weights := None if leaf in own else _nearest(family, leaf, tuple(own))) is None:
                shares[leaf, leaf] = 1
            else:
                shares[leaf, own] = weights
    chosen = np.flatnonzero(shares.any(axis=0))
    return Anchors(chosen.tolist(), shares[:, chosen])


@lru_cache(maxsize=4096)
def _nearest(family: Family, leaf: int, among: tuple[int, ...]) -> np.ndarray | None:
    """The weights of the anchors that sum to a leaf by the shortest way."""
    mixes, own = np.array([family.mix[anchor] for anchor in among]), family.mix[leaf]
    lengths = np.linalg.norm(mixes, axis=1)
    highs = load_highs(-lengths, 0 * lengths, lengths + np.inf, sparse.csc_array(mixes.T), own, own)
    return np.array(highs.getSolution().col_value).clip(0) if solved(highs) else None
