"""A plan in the model's own terms, and its way to and from the replay's decisions."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fieldlib.model.build import FieldModel
from fieldlib.model.reservoir import choices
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
    model: FieldModel, chosen: np.ndarray, oil: np.ndarray, operating: np.ndarray
) -> Trajectory:
    """Read the variables' values: each year's set is the one nearest to what is chosen."""
    likeness = [(chosen[:, own.choices] - 0.5) @ own.members.T for own in model.reservoirs]
    cum_oil = np.pad(np.maximum(oil, 0).cumsum(axis=1), ((0, 0), (1, 0)))
    sets = np.array([by_set.argmax(axis=1) for by_set in likeness])
    return Trajectory(sets, cum_oil, (operating > 0.5).sum(axis=1))


def from_decisions(model: FieldModel, decisions: Decisions, first_year: int) -> Trajectory | None:
    """The wells and rates of any field that starts in ``first_year``, if its shape is the same."""
    if decisions.oil_rate.shape != model.x.operating.shape:
        return None
    calendar = first_year + np.arange(model.x.open.size)
    starts: dict[object, float] = dict(decisions.first_year.items())
    for reservoir in model.field.reservoirs:
        first_well = min(starts.get(well, np.inf) for well in reservoir.wells)
        starts[reservoir.name, decisions.mechanism.get(reservoir.name)] = first_well
    chosen = calendar[:, None] >= [starts.get(name, np.inf) for name in choices(model.field)]
    ends = [
        [decisions.closed.get(r.name, decisions.last_year or 0)] for r in model.field.reservoirs
    ]
    operating = calendar <= np.array(ends)
    return trajectory_of(model, chosen, decisions.oil_rate / _rate_per_unit(model), operating)


def to_decisions(
    model: FieldModel, trajectory: Trajectory, chosen: np.ndarray, life: int
) -> Decisions:
    """Name what is ``chosen[year, choice]``, and take a solver's residues out of the rates.

    The field is open for ``life`` years.
    """
    field, first_year, mechanism = model.field, {}, {}
    calendar, cum_oil = field.assumptions.calendar, trajectory.cum_oil.copy()
    for r, reservoir in enumerate(model.reservoirs):
        sets, reserves = trajectory.sets[r], reservoir.breakpoints[-1]
        can_flow = reservoir.potential[sets].any(axis=1) & trajectory.operating[r]
        for n, end in enumerate(np.minimum(trajectory.cum_oil[r, 1:], reserves)):
            flows = can_flow[n] and end > cum_oil[r, n] + 1e-13 * reserves
            cum_oil[r, n + 1] = end if flows else cum_oil[r, n]
    for name, column in zip(choices(field), chosen.T > 0.5, strict=True):
        if column.any() and isinstance(name, str):
            first_year[name] = calendar[int(column.argmax())]
        elif column.any():
            mechanism[name[0]] = name[1]
    closed = {
        own.name: calendar[years - 1]
        for own, years in zip(field.reservoirs, trajectory.life.tolist(), strict=True)
        if years < life and first_year.keys() & {*own.wells, *own.injector_names}
    }
    last_year = calendar[life - 1] if life else None
    rates = np.diff(cum_oil) * _rate_per_unit(model)
    return Decisions(first_year, rates, last_year, mechanism=mechanism, closed=closed)


def _rate_per_unit(model: FieldModel) -> np.ndarray:
    """[r, 1]: that of each reservoir's main phase."""
    return model.x.rate_per_unit[[[reservoir.main] for reservoir in model.reservoirs]]
