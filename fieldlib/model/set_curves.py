"""Volumes when the curves differ between well sets. The thesis has one curve for all.

A year's gas, water and injection are the rise of the curves of that year's set, over that year's
oil. What earlier sets produced is not counted again.
"""

from __future__ import annotations

import cvxpy as cp
import numpy as np
from scipy import sparse

from fieldlib.model.reservoir import ReservoirArrays
from fieldlib.model.variables import Variables


class SegmentUse:
    """``used``: the share of a segment that is produced in a year, on one family's curves.

    It has an entry for each ``year``, ``family`` and ``segment`` that is ``possible``.
    """

    def __init__(self, reservoir: ReservoirArrays, possible: np.ndarray) -> None:
        self.reservoir, self.shape = reservoir, possible.shape
        possible.flat[0] = True  # CVXPY has no empty variable
        self.year, self.family, self.segment = np.nonzero(possible)
        self.used = cp.Variable(len(self.year), name=f"used[{reservoir.name}]", nonneg=True)

    def depletion(
        self, r: int, fill: cp.Expression, at_work: cp.Expression, x: Variables
    ) -> list[cp.Constraint]:
        """The oil moves along the segments on the curves of the set ``at_work[year, set]``.

        ``fill[start of year, segment]`` is the share of each segment that is out.
        """
        years, families, segments = self.shape
        by_family = at_work @ np.eye(families)[self.reservoir.family]
        rises = np.diff(self.reservoir.curves)[self.family, :, self.segment].T
        in_year = self._sums(self.year, years)
        return [
            self._sums(self.year * segments + self.segment, years * segments) @ self.used
            == cp.vec(fill[1:] - fill[:-1], order="C"),
            self.used <= by_family[self.year, self.family],
            *(
                volume[r] == (in_year * rise).tocsr() @ self.used
                for volume, rise in zip(x.volume.values(), rises, strict=True)
            ),
        ]

    def oil_beyond(self) -> cp.Expression:
        """For each entry: the oil of its year and family, on its segment and all later ones."""
        years, families, _ = self.shape
        groups = self._sums(self.year * families + self.family, years * families)
        later = sparse.triu(groups.T @ groups) * np.diff(self.reservoir.breakpoints)[self.segment]
        return later.tocsr() @ self.used

    def _sums(self, group: np.ndarray, count: int) -> sparse.csr_array:
        """The matrix that adds up the entries of each group."""
        entries = np.arange(len(group))
        return sparse.csr_array((np.ones(len(group)), (group, entries)), (count, len(group)))
