"""The lean branch and bound, when HiGHS has trouble with a node."""

import math

import highspy
import numpy as np
import pytest
from scipy import sparse

from fieldlib.solve.branching import Branching, Pairs
from fieldlib.solve.lp import LinearProgram
from fieldlib.solve.settings import Settings

STATUS = highspy.HighsModelStatus


class Troubled:
    """HiGHS on an LP that fails without presolve, and with it needs so many unbroken seconds."""

    def __init__(self, highs, needs):
        self.highs, self.needs, self.options, self.runs = highs, needs, {}, 0

    def __getattr__(self, name):
        return getattr(self.highs, name)

    def setOptionValue(self, name, value):
        self.options[name] = value

    def run(self):
        self.runs += 1
        assert self.runs < 100, "the node never ends"
        self.highs.run()

    def getModelStatus(self):
        if self.options.get("presolve") != "on":
            return STATUS.kUnknown
        is_enough = self.options["time_limit"] >= self.needs
        return self.highs.getModelStatus() if is_enough else STATUS.kTimeLimit


@pytest.mark.parametrize(("needs", "bound"), [(0.1, 3), (5, 3), (math.inf, math.inf)])
def test_a_troubled_node_is_solved_or_keeps_its_bound(needs, bound):
    # The most of 3 x + 2 y, for booleans with x + y <= 1.5.
    knapsack = LinearProgram(
        gain=np.array([3.0, 2.0]),
        offset=0.0,
        low=np.zeros(2),
        high=np.ones(2),
        rows=sparse.csr_array([[1.0, 1.0]]),
        row_low=np.array([-np.inf]),
        row_high=np.array([1.5]),
    )
    both = np.arange(2)
    tree = Branching(knapsack, Pairs(both, both, np.ones(2)), 0.0, Settings())
    tree._lp = Troubled(tree._lp, needs)
    list(tree.run())
    assert tree.bound == pytest.approx(bound)
