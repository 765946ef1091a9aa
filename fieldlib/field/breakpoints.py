"""Where to put breakpoints on dense curves: to a stated error, or the best of a given number."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fieldlib.errors import InputError
from fieldlib.field.limits import MAX_BREAKPOINTS

MAX_CANDIDATES = 300  # the work grows with the square of this, times the number of points


class Placing(NamedTuple):
    """The positions of the breakpoints among the dense points, and the error that they leave."""

    indices: np.ndarray
    error: float


def place_breakpoints(
    x: ArrayLike,
    curves: ArrayLike,
    *,
    count: int | None = None,
    error: float | None = None,
    measure: Literal["max", "rms"] = "max",
    scale: ArrayLike | None = None,
) -> Placing:
    """Choose the points of ``x`` between which straight lines follow all ``curves`` best.

    ``curves`` is one curve or a row for each. With ``count``, the result is the best placing
    of that many. With ``error``, it is the best placing of the fewest that meet it. With both,
    ``count`` is the most allowed, and the result tells whether the error was met.

    A deviation is a share of ``scale``, by default each curve's largest value. The error is
    the largest deviation, or the root of their mean square. Both ends are alextended breakpoints.
    Dynamic programming makes the placing optimal among the candidates, which are all points,
    or `MAX_CANDIDATES` evenly picked ones. The error counts every point.
    """
    points, rows = np.asarray(x, dtype=float), np.atleast_2d(np.asarray(curves, dtype=float))
    _check(points, rows, count, error, measure)
    sizes = np.abs(rows).max(axis=1, keepdims=True) if scale is None else np.asarray(scale)
    sizes = np.broadcast_to(np.where(sizes > 0, sizes, 1.0), rows.shape)
    picks = np.linspace(0, len(points) - 1, min(len(points), MAX_CANDIDATES)).round().astype(int)
    costs = _chord_costs(points, rows, sizes, picks, measure)
    join = np.maximum if measure == "max" else np.add

    best, previous = costs[0], [np.zeros(len(picks), dtype=int)]
    while True:
        reached = float(best[-1] if measure == "max" else np.sqrt(best[-1] / rows.size))
        enough = error is not None and reached <= error + 1e-12
        if enough or len(previous) + 1 >= min(count or MAX_BREAKPOINTS, len(picks)):
            break
        extended = join(best[:, None], costs)
        previous.append(extended.argmin(axis=0))
        best = extended.min(axis=0)
    path = [len(picks) - 1]
    for step in reversed(previous):
        path.append(step[path[-1]])
    return Placing(picks[path[::-1]], reached)


def _chord_costs(
    x: np.ndarray, rows: np.ndarray, sizes: np.ndarray, picks: np.ndarray, measure: str
) -> np.ndarray:
    """The largest or the summed squared deviation of the chord between each two candidates."""
    costs = np.full((len(picks), len(picks)), np.inf)
    for n, start in enumerate(picks[:-1]):
        ends = picks[n + 1 :] - start
        run, rise = x[start:] - x[start], rows[:, start:] - rows[:, start, None]
        slopes = rise[:, ends] / run[ends]
        off = np.abs(slopes[:, :, None] * run - rise[:, None, :]) / sizes[:, None, start:]
        off *= np.arange(len(run)) < ends[:, None]
        costs[n, n + 1 :] = off.max(axis=(0, 2)) if measure == "max" else (off**2).sum(axis=(0, 2))
    return costs


def _check(
    x: np.ndarray, rows: np.ndarray, count: int | None, error: float | None, measure: str
) -> None:
    if count is None and error is None:
        raise InputError("give a number of breakpoints, or an error to meet")
    if count is not None and not 2 <= count <= MAX_BREAKPOINTS:
        raise InputError(f"a curve needs 2 to {MAX_BREAKPOINTS} breakpoints, not {count}")
    if error is not None and not 0 <= error <= 1:
        raise InputError(f"the error must be a fraction from 0 to 1, not {error:g}")
    if measure not in ("max", "rms"):
        raise InputError(f"the measure must be 'max' or 'rms', not '{measure}'")
    if x.ndim != 1 or len(x) < 2 or rows.shape[1:] != x.shape or not np.isfinite(rows).all():
        raise InputError("each curve needs one finite value at each of at least 2 points")
    if not (np.diff(x) > 0).all():
        raise InputError("the points of a curve must rise")
