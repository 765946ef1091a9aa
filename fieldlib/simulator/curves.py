"""From wide-open runs to curves against cumulative oil, all on the same breakpoints."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from fieldlib.field import Curves, make_curves
from fieldlib.field.breakpoints import place_breakpoints
from fieldlib.history.fitting.fit import TRACE
from fieldlib.simulator.run import Run

BREAKPOINTS = 20  # shared by all sets; the sets' ends come on top
MOST_ENDS = 40
DENSE_POINTS = 201
SAME_END = 0.002  # a set ends at an earlier breakpoint if that loses no more of its oil than this
TAIL = 0.002  # a run ends where its rate has for good fallen to this share of its mean by volume
RATE_FLOOR = 0.1  # a low rate's deviation is a share of this much of the mean, not of itself
VOLUME_SCALE = 0.1  # deviations in the other streams are a share of this much of their totals


class _Profile:
    """A run against cumulative oil in MSm3. A step's mean rate belongs to its middle."""

    def __init__(self, run: Run) -> None:
        oil, rate = np.diff(run.cumulative["oil"]), run.rate("oil")
        self.mean_rate = float(np.average(rate, weights=oil))
        flowing = np.flatnonzero(rate > TAIL * self.mean_rate)
        self._volumes = {
            stream: np.append(0.0, values[flowing + 1]) / 1e6
            for stream, values in run.cumulative.items()
            if values[-1] > TRACE * oil.sum()
        }
        self._oil = self._volumes.pop("oil")
        self._middles, self._rate = self._oil[1:] - oil[flowing] / 2e6, rate[flowing]
        self.end = float(self._oil[-1])

    def rate(self, at: np.ndarray) -> np.ndarray:
        return np.interp(at, self._middles, self._rate)

    def volumes(self, at: np.ndarray) -> dict[str, np.ndarray]:
        return {name: np.interp(at, self._oil, values) for name, values in self._volumes.items()}

    def curves(self, points: np.ndarray) -> Curves:
        return fitted_curves(points, self.rate, self.volumes(points))


def fitted_curves(
    points: np.ndarray, rate: Callable[[np.ndarray], np.ndarray], volumes: Mapping[str, np.ndarray]
) -> Curves:
    """Return curves with these ``volumes`` at the ``points``, and a potential close to ``rate``.

    It is a least-squares fit of relative errors. To first order it then takes as long to give the
    same oil, which a line through the rates at the breakpoints does not where they curve.
    """
    edges = np.union1d(np.linspace(0, points[-1], 5 * DENSE_POINTS), points)
    at = (edges[1:] + edges[:-1]) / 2
    rates, weight = rate(at), np.sqrt(np.diff(edges))
    hats = np.array([np.interp(at, points, unit) for unit in np.eye(len(points))])
    fitted = np.linalg.lstsq((hats * weight / rates).T, weight)[0]
    potential = np.clip(fitted, rates.min(), rates.max())
    named = {f"cum_{name}": _rounded(values) for name, values in volumes.items()}
    return make_curves(_rounded(points), _rounded(potential), main_phase="oil", **named)


def curves_of_runs(runs: Sequence[Run]) -> list[Curves]:
    """Return each run's curves, which end at about the oil that it gave. Each must have some."""
    profiles = [_Profile(run) for run in runs]
    shared = _shared_breakpoints(profiles)
    points = _with_ends(shared, sorted(profile.end for profile in profiles))
    return [profile.curves(points[points <= profile.end]) for profile in profiles]


def _shared_breakpoints(profiles: Sequence[_Profile]) -> np.ndarray:
    """The points between which straight lines follow the curves of all sets best."""
    grid = np.linspace(0.0, max(profile.end for profile in profiles), DENSE_POINTS)
    rows, scales = [], []
    for profile in profiles[:: max(len(profiles) // 12, 1)]:  # a dozen sets stand for all
        past_end = np.where(grid > profile.end, np.inf, 1.0)
        rate = profile.rate(grid)
        rows.append(rate)
        scales.append(np.maximum(rate, RATE_FLOOR * profile.mean_rate) * past_end)
        for volume in profile.volumes(grid).values():
            rows.append(volume)
            scales.append(VOLUME_SCALE * volume[-1] * past_end)
    placed = place_breakpoints(grid, rows, count=BREAKPOINTS, measure="rms", scale=scales)
    return grid[placed.indices]


def _with_ends(shared: np.ndarray, ends: Sequence[float]) -> np.ndarray:
    """Add the rising ``ends``, less those just past another point: each costs the model time."""
    near = SAME_END
    while True:
        points = shared
        for end in ends:
            if end - points[points <= end].max() > near * end:
                points = np.union1d(points[(points <= end) | (points > end * (1 + near))], end)
        if len(points) <= len(shared) + MOST_ENDS:
            return points
        near *= 1.5


def _rounded(values: np.ndarray) -> tuple[float, ...]:
    return tuple(float(f"{value:.7g}") for value in values)
