"""The second MILP: share rising oil targets among a reservoir's wells, for most or least fluid."""

from __future__ import annotations

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from fieldlib.field import WellCurve
from fieldlib.model.pwl import CumulativeLambdas

Weights = tuple[float, float] | np.ndarray
# The weights of cumulative gas and water (MSm3) in what is maximised, and in the tie-break.
OBJECTIVES = {
    "MaxWpGp": ((1e-3, 1.0), (1e-3, 0.0)),
    "MaxGp": ((1e-3, 0.0), (0.0, 1.0)),
    "MaxWp": ((0.0, 1.0), (1e-3, 0.0)),
    "MinWpGp": ((-1e-3, -1.0), (-1e-3, 0.0)),
    "MinGp": ((-1e-3, 0.0), (0.0, -1.0)),
    "MinWp": ((0.0, -1.0), (-1e-3, 0.0)),
}


def worth(curve: WellCurve, weights: Weights) -> np.ndarray:
    """The weighted sum of a well's gas and water at each of its breakpoints."""
    return np.asarray(weights) @ np.array([curve.cum_gas, curve.cum_water])


class Shares:
    """Each well's cumulative oil at each target, as plain CVXPY.

    The wells' ``oil`` [target, well] sums to the target. Each well follows its own curves and
    never goes back. ``gas`` and ``water`` [target] are the sums over the wells. ``least`` and
    ``most`` [target, well] narrow the search, and fix the booleans outside them.
    """

    def __init__(
        self,
        wells: Sequence[WellCurve],
        targets: Sequence[float],
        least: np.ndarray | None = None,
        most: np.ndarray | None = None,
    ) -> None:
        goals, ends = np.array(targets)[:, None], np.array([well.cum_oil[-1] for well in wells])
        # A well gives at most the target, and at least what the others cannot.
        high = np.minimum(goals, ends if most is None else most)
        low = np.maximum(goals - (ends.sum() - ends) - 1e-9, 0 if least is None else least)
        self.forms = [
            CumulativeLambdas(np.array(well.cum_oil), low[:, w].clip(max=high[:, w]), high[:, w])
            for w, well in enumerate(wells)
        ]
        oil, gas, water = (
            cp.vstack(
                [
                    form.at(np.array(getattr(well, name)))
                    for form, well in zip(self.forms, wells, strict=True)
                ]
            ).T
            for name in ("cum_oil", "cum_gas", "cum_water")
        )
        self.oil, self.gas, self.water = oil, cp.sum(gas, axis=1), cp.sum(water, axis=1)
        self.constraints = [rule for form in self.forms for rule in form.constraints]
        scale = 10 / goals.max()  # a solver's tolerances are absolute
        self.constraints.append(scale * cp.sum(oil, axis=1) == scale * goals[:, 0])

    def total(self, weights: Weights) -> cp.Expression:
        """The weighted sum of gas and water over all targets."""
        return weights[0] * cp.sum(self.gas) + weights[1] * cp.sum(self.water)

    def problem(self, name: str) -> cp.Problem:
        """One of the `OBJECTIVES`. A minimum is stated as the maximum of its negative."""
        return cp.Problem(cp.Maximize(self.total(OBJECTIVES[name][0])), self.constraints)
