"""A plan in the model's own terms, and its way to and from the replay's decisions."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fieldlib.model.build import FieldModel
from fieldlib.replay import Decisions


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Each reservoir's ``sets[r, year]`` and ``cum_oil[r, start of year]``, for ``life[r]`` years.

    ``cum_oil`` has one more entry, for the end of the last year.
    """

    sets: np.ndarray
    cum_oil: np.ndarray
    life: np.ndarray

    @property
    def operating(self) -> np.ndarray:
        """[r, year]: whether the reservoir operates."""
        return np.arange(self.sets.shape[1]) < self.life[:, None]

    @property
    def schedule(self) -> bytes:
        """A key of all but the rates."""
        return np.append(self.sets, self.life).tobytes()


@dataclass(frozen=True, eq=False)
class Solution:
    """A trajectory that keeps all rules, with the ``values`` of the compiled columns."""

    trajectory: Trajectory
    values: np.ndarray
    npv: float


class Incumbent:
    """The ``best`` solution so far."""

    def __init__(self) -> None:
        self.best: Solution | None = None

    @property
    def npv(self) -> float:
        """Its NPV, or minus infinity."""
        return self.best.npv if self.best else -math.inf

    def offer(self, solution: Solution | None) -> None:
        """Keep a solution if it is better."""
        if solution and solution.npv > self.npv:
            self.best = solution


def trajectory_of(
    model: FieldModel, drilled: np.ndarray, oil: np.ndarray, operating: np.ndarray
) -> Trajectory:
    """Read the variables' values: each year's set is the one nearest to the drilled wells."""
    likeness = [(drilled[:, own.wells] - 0.5) @ own.members.T for own in model.reservoirs]
    cum_oil = np.pad(np.maximum(oil, 0).cumsum(axis=1), ((0, 0), (1, 0)))
    sets = np.array([by_set.argmax(axis=1) for by_set in likeness])
    return Trajectory(sets, cum_oil, (operating > 0.5).sum(axis=1))


def from_decisions(model: FieldModel, decisions: Decisions, first_year: int) -> Trajectory | None:
    """The wells and rates of any field that starts in ``first_year``, if its shape is the same."""
    if decisions.oil_rate.shape != model.x.operating.shape:
        return None
    calendar = first_year + np.arange(model.x.open.size)
    starts = [decisions.first_year.get(well, np.inf) for well in model.field.well_names]
    operating = np.broadcast_to(calendar <= (decisions.last_year or 0), decisions.oil_rate.shape)
    oil = decisions.oil_rate / model.x.rate_per_unit[0]
    return trajectory_of(model, calendar[:, None] >= starts, oil, operating)


def to_decisions(model: FieldModel, trajectory: Trajectory) -> Decisions:
    """Name the wells, and take a solver's residues out of the rates."""
    field, first_year = model.field, {}
    calendar, cum_oil = field.assumptions.calendar, trajectory.cum_oil.copy()
    for r, reservoir in enumerate(model.reservoirs):
        sets, life, reserves = trajectory.sets[r], trajectory.life[r], reservoir.breakpoints[-1]
        can_flow = reservoir.potential[sets].any(axis=1) & trajectory.operating[r]
        for n, end in enumerate(np.minimum(trajectory.cum_oil[r, 1:], reserves)):
            flows = can_flow[n] and end > cum_oil[r, n] + 1e-13 * reserves
            cum_oil[r, n + 1] = end if flows else cum_oil[r, n]
        drilled = reservoir.members[sets[:life]]
        for name, column in zip(field.well_names[reservoir.wells], drilled.T, strict=True):
            if column.any():
                first_year[name] = calendar[int(column.argmax())]
    last_year = calendar[trajectory.life.max() - 1] if trajectory.life.any() else None
    return Decisions(first_year, np.diff(cum_oil) * model.x.rate_per_unit[0], last_year)
