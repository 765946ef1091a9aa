"""Bounds for the extreme-curve MILP, by dynamic programming over the wells' segments.

The MILP's relaxation lets a well be partly fresh and partly spent, which is far too kind to a
convex curve that is maximised. Here each well stays on one stretch of its curve.

At a target, a *cell* gives each well a run of its segments. Take any sharing, and put each well's
oil in the segment where it lies, the later one at a breakpoint. That picks one cell at each target.

1. The sharing's worth at target T is at most mu T + the sum over wells of the largest
   f(x) - mu x in the cell, for any mu, because the oil sums to T. On a segment f(x) - mu x is
   straight, so that largest value is at a breakpoint. The least over several mu bounds the cell.
2. No well goes back, so in each well the cell's first segment is not after the next cell's last.

So the best chain of cells that keeps rule 2 bounds every sharing, and the best chain through a
cell bounds every sharing that uses it. A segment whose cells all stay below a known worth can be
ruled out. The segments that remain make shorter runs, and so tighter bounds.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

MOST_CELLS = 60_000  # at a target; past that, segments are joined into runs
_MOST_MULTIPLIERS = 24
Runs = list[list[np.ndarray]]  # [well][run]: its segments, in rising order


class Segments:
    """The segments that each well may still be on at each target, to maximise ``values``."""

    def __init__(
        self,
        oil: Sequence[np.ndarray],
        values: Sequence[np.ndarray],
        targets: Sequence[float],
        most_cells: int = MOST_CELLS,
    ) -> None:
        self._oil, self._values, self._targets = oil, values, targets
        self._most_cells, self._slack = most_cells, 1e-9 * targets[-1]
        total = sum(x[-1] for x in oil)
        self._alive = [
            [
                np.flatnonzero(
                    (x[:-1] <= target + self._slack)
                    & (x[1:] >= target - (total - x[-1]) - self._slack)
                )
                for x in oil
            ]
            for target in targets
        ]
        self.sweep()

    @property
    def count(self) -> int:
        """How many segments remain, over all targets and wells."""
        return sum(len(own) for wells in self._alive for own in wells)

    def sweep(self) -> None:
        """Bound each run of each well at each target, and set the whole ``bound``."""
        runs = self._runs = [_grouped(alive, self._most_cells) for alive in self._alive]
        own = [self._cells(*pair) for pair in zip(runs, self._targets, strict=True)]
        self._before = before = [own[0]]
        for t, (earlier, later) in enumerate(pairwise(runs), start=1):
            before.append(own[t] + _best_before(before[-1], earlier, later))
        self.bound = float(before[-1].max())
        after = np.zeros_like(own[-1])
        self._through: list[list[np.ndarray]] = []
        for t in reversed(range(len(runs))):
            through = before[t] + after
            wells = range(through.ndim)
            self._through.insert(0, [through.max(tuple(set(wells) - {w})) for w in wells])
            if t:
                mirrored = _best_before(
                    np.flip(own[t] + after), *map(_mirror, (runs[t], runs[t - 1]))
                )
                after = np.flip(mirrored)

    def rule_out(self, below: float) -> None:
        """Drop the segments that no sharing worth ``below`` or more can use."""
        self._alive = [
            [
                np.concatenate([run for run, b in zip(own, bounds, strict=True) if b >= below])
                for own, bounds in zip(runs, through, strict=True)
            ]
            for runs, through in zip(self._runs, self._through, strict=True)
        ]

    def limits(self) -> tuple[np.ndarray, np.ndarray]:
        """[target, well]: the least and the most oil on the segments that remain."""
        return self._limits(self._alive)

    def best_chain(self, margin: int) -> tuple[np.ndarray, np.ndarray]:
        """The same for the best chain of cells, and ``margin`` segments to each side of it."""
        chain: list[list[np.ndarray]] = []
        for runs, before in zip(self._runs[::-1], self._before[::-1], strict=True):
            if chain:
                ends = zip(runs, chain[0], strict=True)
                before = before[tuple(slice(_reach(own, [run])[0] + 1) for own, run in ends)]
            cell = np.unravel_index(before.argmax(), before.shape)
            chain.insert(0, [own[i] for own, i in zip(runs, cell, strict=True)])
        return self._limits(chain, margin)

    def _limits(
        self, segments: list[list[np.ndarray]], margin: int = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        spans = np.array(
            [
                [
                    x.take([own[0] - margin, own[-1] + 1 + margin], mode="clip")
                    for x, own in zip(self._oil, wells, strict=True)
                ]
                for wells in segments
            ]
        )
        return spans[..., 0], spans[..., 1]

    def _cells(self, runs: Runs, target: float) -> np.ndarray:
        """The bound of each cell by rule 1, or minus infinity if it cannot hold the target."""
        wells = list(zip(self._oil, self._values, runs, strict=True))
        low = _sums([x[[run[0] for run in own]] for x, _, own in wells])
        high = _sums([x[[run[-1] + 1 for run in own]] for x, _, own in wells])
        cells = np.nonzero((low <= target + self._slack) & (high >= target - self._slack))
        slopes = [(np.diff(f) / np.diff(x))[np.concatenate(own)] for x, f, own in wells]
        mu = np.unique(np.concatenate(slopes))
        if len(cells[0]) * len(mu) > self._most_cells:
            mu = np.quantile(mu, np.linspace(0, 1, _MOST_MULTIPLIERS), method="nearest")
        bounds = np.tile(mu * target, (len(cells[0]), 1))
        for (x, f, own), index in zip(wells, cells, strict=True):
            surplus = f[:, None] - x[:, None] * mu
            ends = np.maximum(surplus[:-1], surplus[1:])
            bounds += np.array([ends[run].max(axis=0) for run in own])[index]
        values = np.full(low.shape, -np.inf)
        values[cells] = bounds.min(axis=1)
        return values


def _grouped(alive: list[np.ndarray], most_cells: int) -> Runs:
    counts = np.array([len(own) for own in alive])
    while counts.prod(dtype=float) > most_cells:
        counts[counts.argmax()] -= 1
    return [np.array_split(own, count) for own, count in zip(alive, counts, strict=True)]


def _sums(parts: list[np.ndarray]) -> np.ndarray:
    return reduce(np.add.outer, parts)


def _reach(earlier: list[np.ndarray], later: list[np.ndarray]) -> np.ndarray:
    """For each later run, the last earlier run that may precede it by rule 2, or -1."""
    return np.searchsorted([run[0] for run in earlier], [run[-1] for run in later], "right") - 1


def _best_before(values: np.ndarray, earlier: Runs, later: Runs) -> np.ndarray:
    """For each later cell, the highest value of an earlier cell that may precede it."""
    for w in sorted(range(values.ndim), key=lambda w: len(later[w]) / len(earlier[w])):
        reach = _reach(earlier[w], later[w])
        values = np.maximum.accumulate(values, axis=w).take(reach, axis=w)
        np.moveaxis(values, w, 0)[reach < 0] = -np.inf
    return values


def _mirror(runs: Runs) -> Runs:
    """The same runs with the curves read backwards, which turns "before" into "after"."""
    return [[-run[::-1] for run in own[::-1]] for own in runs]
