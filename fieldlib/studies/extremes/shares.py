"""Solving the extreme-curve MILP: a first sharing, narrowing, the proof, and the tie-break."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from fieldlib.errors import NoPlanError
from fieldlib.field import WellCurve
from fieldlib.solve.milp import solve_milp
from fieldlib.solve.settings import Settings
from fieldlib.studies.extremes.bounds import Segments
from fieldlib.studies.extremes.model import OBJECTIVES, Shares, worth

_SIZE = 100.0  # each objective is scaled to about this, since a solver's tolerances are absolute
_TIE, _WORTH_BREAKING = 1e-6, 1e-3  # on that scale
_MOST_WELLS = 15  # with more, most wells would have a single run, which rules nothing out
Limits = tuple[np.ndarray | None, np.ndarray | None]


def best_shares(
    wells: Sequence[WellCurve],
    targets: Sequence[float],
    name: str,
    time_limit: float | None = None,
    accelerate: bool = True,
) -> tuple[np.ndarray, float, bool]:
    """Return the oil [target, well], the bound of what is maximised, and whether a tie was broken.

    Without ``accelerate`` the MILP goes to the solver as it is.
    """
    search = _Search(wells, targets, name, time_limit)
    limits: Limits = (None, None)
    bound = math.inf
    if accelerate and len(wells) <= _MOST_WELLS:
        limits, bound = search.narrow()
    bound = min(bound, search.improve(limits))
    if search.oil is None:
        raise NoPlanError(f"no sharing of the targets was found for {name} in the time limit")
    tied = search.break_tie(limits)
    return search.oil, max(bound, search.value) / search.scale, tied


class _Search:
    def __init__(
        self, wells: Sequence[WellCurve], targets: Sequence[float], name: str, limit: float | None
    ) -> None:
        self._wells, self._targets = wells, targets
        self._settings = Settings(gap=1e-8, absolute_gap=1e-7, time_limit=limit)
        first, second = map(np.array, OBJECTIVES[name])
        self.scale = self._scale(first)
        self._first, self._second = first * self.scale, second * self._scale(second)
        self.value = self._other = -math.inf
        self.oil: np.ndarray | None = None

    def narrow(self) -> tuple[Limits, float]:
        """Find a good sharing near the best chain, and rule out whatever cannot match it."""
        oil = [np.array(well.cum_oil) for well in self._wells]
        values = [worth(well, self._first) for well in self._wells]
        segments, margin = Segments(oil, values, self._targets), 1
        share = (self._settings.time_limit or 60) / 4
        while self.oil is None and margin <= 4:
            self.improve(segments.best_chain(margin), time_limit=share)
            margin *= 2
        count = math.inf
        while self.oil is not None and segments.count < 0.95 * count and self._settings.remaining:
            count = segments.count
            segments.rule_out(self.value - 100 * _TIE)
            segments.sweep()
        return segments.limits(), segments.bound

    def improve(self, limits: Limits, **settings: float) -> float:
        """Keep the best sharing within the limits if it is better, and return their bound."""
        model = Shares(self._wells, self._targets, *limits)
        value, bound = self._solve(model, self._first, [], settings)
        if value > self.value:
            self.value, self.oil = value, np.asarray(model.oil.value)
            self._other = np.asarray(model.total(self._second).value).item()
        return bound

    def break_tie(self, limits: Limits) -> bool:
        """Among the sharings as good as the best, take the best by the second objective."""
        model = Shares(self._wells, self._targets, *limits)
        as_good = model.total(self._first) >= self.value - _TIE
        if self._solve(model, self._second, [as_good], {})[0] < self._other + _WORTH_BREAKING:
            return False
        self.oil = np.asarray(model.oil.value)
        return True

    def _solve(
        self, model: Shares, weights: np.ndarray, rules: list[cp.Constraint], changes: dict
    ) -> tuple[float, float]:
        problem = cp.Problem(cp.Maximize(model.total(weights)), model.constraints + rules)
        outcome = solve_milp(problem, dataclasses.replace(self._settings, **changes))
        if outcome.status == "interrupted":
            raise KeyboardInterrupt
        if outcome.value is None:
            return -math.inf, math.inf
        return outcome.value, outcome.bound

    def _scale(self, weights: np.ndarray) -> float:
        most = sum(np.abs(worth(well, weights)).max() for well in self._wells) * len(self._targets)
        return _SIZE / most if most else 1.0
