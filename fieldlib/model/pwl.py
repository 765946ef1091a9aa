"""Piecewise-linear functions in CVXPY: lambdas, with booleans that keep them adjacent."""

from __future__ import annotations

import cvxpy as cp
import numpy as np


class Lambdas:
    """The textbook form, for several points on one set of breakpoints.

    ``weights[row, k]`` is the lambda of breakpoint k. One boolean ``segment`` is chosen in each
    row, and only its two ends may have weight.
    """

    def __init__(self, rows: int, breakpoints: int, name: str = "") -> None:
        self.weights = cp.Variable((rows, breakpoints), name=f"lambda{name}", nonneg=True)
        self.segment = cp.Variable((rows, breakpoints - 1), name=f"segment{name}", boolean=True)
        ends = np.eye(breakpoints - 1, breakpoints) + np.eye(breakpoints - 1, breakpoints, k=1)
        self.constraints = [
            cp.sum(self.weights, axis=1) == 1,
            cp.sum(self.segment, axis=1) == 1,
            self.weights <= self.segment @ ends,
        ]

    @property
    def fill(self) -> cp.Expression:
        """[row, k]: the used share of segment k, which is the sum of the lambdas past it."""
        points = self.weights.shape[1]
        return self.weights @ np.tri(points, points - 1, k=-1)

    def at(self, values: np.ndarray) -> cp.Expression:
        """[row]: the function that has these values at the breakpoints."""
        return self.weights @ np.asarray(values)


class CumulativeLambdas:
    """The tight form, for a quantity that only grows from one row to the next.

    ``fill[row, k]`` is the used share of segment k, which is the sum of the lambdas past it.
    The boolean ``passed[row, k]`` lies between ``fill[row, k + 1]`` and ``fill[row, k]``, so a
    segment is full before the next is begun. Both rise with the row, so one branch settles
    all later or all earlier rows. ``least`` and ``most`` bound the quantity in each row.

    ``order`` is what remains of the ``constraints`` when the booleans are relaxed away.
    """

    def __init__(
        self, breakpoints: np.ndarray, least: np.ndarray, most: np.ndarray, name: str = ""
    ) -> None:
        low, high = (filled(breakpoints, amount) for amount in (least, most))
        self.fill = cp.Variable(low.shape, name=f"fill{name}", bounds=[low, high])
        rows, segments = low.shape
        self.order = [self.fill[1:] >= self.fill[:-1]] if rows > 1 else []
        self.constraints = list(self.order)
        if segments > 1:
            bounds = [np.ceil(low[:, 1:]), np.floor(high[:, :-1])]
            self.passed = cp.Variable(
                (rows, segments - 1), name=f"passed{name}", boolean=True, bounds=bounds
            )
            self.constraints += [self.fill[:, 1:] <= self.passed, self.passed <= self.fill[:, :-1]]
            self.constraints += [self.passed[1:] >= self.passed[:-1]] if rows > 1 else []
            self.order.append(self.fill[:, 1:] <= self.fill[:, :-1])

    @property
    def weights(self) -> cp.Expression:
        """[row, k]: the ordinary lambda of each breakpoint."""
        rows, segments = self.fill.shape
        shift = np.eye(segments, segments + 1, k=1) - np.eye(segments, segments + 1)
        return self.fill @ shift + np.tile(np.eye(1, segments + 1), (rows, 1))

    def at(self, values: np.ndarray) -> cp.Expression:
        """[row]: the function that has these values at the breakpoints."""
        return self.fill @ np.diff(values) + values[0]


def filled(breakpoints: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """[row, k]: the share of each segment that lies below each amount."""
    points = np.asarray(breakpoints, dtype=float)
    return np.clip((np.asarray(amounts)[:, None] - points[:-1]) / np.diff(points), 0, 1)
