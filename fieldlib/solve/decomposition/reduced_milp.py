"""The tight CVXPY model of the states that domain reduction has left, and its search."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import cvxpy as cp
import numpy as np
from scipy import sparse

from fieldlib.model.region import Region
from fieldlib.model.tight import TightReservoir
from fieldlib.solve.branching import Branching, Pairs
from fieldlib.solve.lp import LinearProgram
from fieldlib.solve.matrix import Matrix
from fieldlib.solve.polish import cleaned
from fieldlib.solve.problem import ProblemData
from fieldlib.solve.propagation import Bounds
from fieldlib.solve.settings import Settings
from fieldlib.solve.solution import Solution


class ReducedMilp:
    """The plans in these regions and within any of these bounds that are worth over ``target``."""

    def __init__(
        self,
        problem: ProblemData,
        regions: Sequence[Region],
        bounds: Sequence[Bounds],
        target: float,
        settings: Settings,
    ) -> None:
        self.problem, self.settings, model = problem, settings, problem.model
        forms = [TightReservoir(region, r, model.x) for r, region in enumerate(regions)]
        constraints = model.with_wells([form.relaxed for form in forms])
        self._matrix = matrix = Matrix(cp.Problem(cp.Maximize(0), constraints))

        # The columns are those of the compiled rules, and then the reservoirs' lambdas.
        self._place = place = np.full(len(matrix.gain), -1)
        for variable in model.x.of_reservoirs:
            place[matrix.columns(variable)] = problem.matrix.columns(variable)
        lambdas = place < 0
        place[lambdas] = len(problem.gain) + np.arange(lambdas.sum())
        low, high = (
            np.min([b.low for b in bounds], axis=0),
            np.max([b.high for b in bounds], axis=0),
        )
        for columns in (problem.volume, problem.lean):
            low[columns], high[columns] = 0, np.inf
        for r, region in enumerate(regions):
            low[problem.operating[r, : region.open_years]] = 1
        rules, own = problem.rows, matrix.rows
        width = len(problem.gain) + lambdas.sum()
        rows = [
            sparse.csr_array((rules.data, rules.indices, rules.indptr), (rules.shape[0], width)),
            sparse.csr_array((own.data, place[own.indices], own.indptr), (own.shape[0], width)),
        ]
        self._lp = LinearProgram(
            np.append(problem.gain, matrix.gain[lambdas]),
            np.append(low, matrix.low[lambdas]),
            np.append(high, matrix.high[lambdas]),
            sparse.vstack(rows, format="csr"),
            np.append(problem.row_low, matrix.row_low),
            np.append(problem.row_high, matrix.row_high),
            problem.offset,
        )
        self.tree = Branching(self._lp, self._pairs(forms), target, settings)

    def solutions(self) -> Iterator[Solution | None]:
        """Yield after each node: a better solution, or None."""
        for x in self.tree.run():
            if x is None:
                yield None
            else:
                z = x[: len(self.problem.gain)]
                npv = float(self.problem.gain @ z + self.problem.offset)
                yield cleaned(self.problem, z, npv, self.settings)

    def _pairs(self, forms: Sequence[TightReservoir]) -> Pairs:
        """The integers, and in place of each ``passed`` the two fills that it lies between.

        What happens early matters more.
        """
        problem = self.problem
        weight, by_year = np.ones(len(self._lp.gain)), 0.85 ** np.arange(problem.years + 1)
        weight[problem.chosen], weight[problem.open] = by_year[:-1, None], by_year[:-1]
        integers = np.union1d(problem.matrix.integers, problem.chosen)
        empty, full = [integers], [integers]
        for fill in (self._place[self._matrix.columns(form.cum_oil.fill)] for form in forms):
            weight[fill] = 0.7 * by_year[:, None]
            empty.append(fill[:, 1:].ravel())
            full.append(fill[:, :-1].ravel())
        return Pairs(np.concatenate(empty), np.concatenate(full), weight[np.concatenate(full)])
