"""What a design earns over the tree, how far that is proven, and what knowing more is worth."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from fieldlib.door import views
from fieldlib.errors import Stopped
from fieldlib.field.uncertainty import Branch
from fieldlib.plan import Plan
from fieldlib.report import Report, Shown
from fieldlib.studies.design.design import Design
from fieldlib.studies.leaf import Leaf
from fieldlib.studies.outcomes import Outcomes

if TYPE_CHECKING:
    import pandas as pd


class Interval(NamedTuple):
    """A ``value`` from the plans found, and the range that the open gaps leave for the true one."""

    value: float
    low: float
    high: float

    def __format__(self, spec: str) -> str:
        if not math.isfinite(self.value):
            return "not known"
        high = format(self.high, spec) if math.isfinite(self.high) else "no limit yet"
        return f"{self.value:{spec}} ({self.low:{spec}} to {high})"


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Outcomes):
    """For each leaf, the ``npv`` of an audited plan under the design, and the ``bound`` on any.

    With no design, each leaf builds its own plant, or none. No plans under the design can have a
    mean NPV above ``expected_bound``. ``results`` has the plans, where they were audited.
    """

    design: Design | None
    leaves: Sequence[Leaf]
    probabilities: np.ndarray
    npv: np.ndarray
    bound: np.ndarray
    expected_bound: float
    results: Sequence[Plan] = ()

    @property
    def expected_npv(self) -> float:
        """The `mean`."""
        return self.mean

    @property
    def currency(self) -> str:
        """That of all amounts, which are in millions."""
        return self.field.assumptions.currency

    def report(self, units: str = "metric") -> Report:
        """The design and its figures, for reading and saving."""
        return views.design_report(Choice(self, self.expected_bound, "evaluated"), units)


@dataclass(frozen=True, eq=False, repr=False)
class Choice(Shown):
    """The best design found, and the expected NPV that no design can exceed.

    ``status`` is ``optimal`` only if the two are within the study's gap, and otherwise
    ``time_limit``, ``interrupted`` or ``unproven``. ``mean`` is the design for the mean inputs,
    and ``foresight`` the tree's own leaves. Each is None if it is not known, or if the choice
    was made within limits, where the comparison would mislead. ``rules`` names the user's own.
    ``built`` is the best design that builds anything, also where it is better to stop.
    """

    evaluation: Evaluation
    bound: float
    status: str
    mean: Evaluation | None = None
    foresight: Evaluation | None = None
    rules: tuple[str, ...] = ()
    built: Evaluation | None = None

    @property
    def design(self) -> Design:
        """What to build."""
        assert self.evaluation.design is not None
        return self.evaluation.design

    @property
    def expected_npv(self) -> float:
        """The design's mean NPV over the leaves."""
        return self.evaluation.expected_npv

    @property
    def gap(self) -> float:
        """How far the bound lies above the expected NPV, as a share of it."""
        short = self.bound - self.expected_npv
        return short / abs(self.expected_npv) if self.expected_npv else math.inf if short else 0.0

    @property
    def vss(self) -> Interval | None:
        """The value of the stochastic solution: the gain over the design for the mean inputs."""
        if self.mean is None:
            return None
        return gain(self.expected_npv, self.bound, self.mean.expected_npv, self.mean.expected_bound)

    @property
    def evpi(self) -> Interval | None:
        """The expected value of perfect information: the gain from knowing the leaf beforehand."""
        if (known := self.foresight) is None:
            return None
        return gain(known.expected_npv, known.expected_bound, self.expected_npv, self.bound)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each leaf: its inputs, and its NPV under the choice and under the others."""
        others = {"npv_mean_design": self.mean, "npv_foresight": self.foresight}
        return self.evaluation.table.assign(**{k: own.npv for k, own in others.items() if own})

    def report(self, units: str = "metric") -> Report:
        """The design, its figures, its proof and its policy, for reading and saving."""
        return views.design_report(self, units)


@dataclass(frozen=True, eq=False, repr=False)
class Learning(Shown):
    """What it is worth to know one input before building, and the choice for each branch."""

    input: str
    worth: Interval
    choices: Mapping[Branch, Choice]

    def report(self, units: str = "metric") -> Report:
        """The worth, and what to build for each branch."""
        return views.learning_report(self, units)


class DesignInterrupted(Stopped):
    """Ctrl-C stopped a search. ``choice`` is the best by then, or None.

    ``last`` is the latest one with a choice that a notebook has shown, so that it is not lost.
    """

    last: ClassVar[DesignInterrupted | None] = None

    def __init__(self, choice: Choice | None = None) -> None:
        super().__init__(choice)
        self.choice = choice

    def __str__(self) -> str:
        if self.choice is None:
            return "stopped before a design was evaluated"
        npv, bound = self.choice.expected_npv, self.choice.bound
        return f"stopped with an expected NPV of {npv:,.1f} and a bound of {bound:,.1f}"

    def _render_traceback_(self) -> list[str]:
        if self.choice is None:
            return super()._render_traceback_()
        DesignInterrupted.last = self
        hint = "from fieldlib.studies.design import DesignInterrupted as D; choice = D.last.choice"
        return [f"Interrupted: {self}", repr(self.choice), "To keep this choice, run", hint]


def gain(more: float, more_bound: float, less: float, less_bound: float) -> Interval:
    """How far one optimum lies above another that cannot pass it, from each's plan and bound."""
    ends = (more - less, more - less_bound, more_bound - less)
    return Interval(*(max(end, 0.0) for end in ends))


def frontier(evaluations: Sequence[Evaluation], tail: float = 0.1) -> list[Evaluation]:
    """Those of these designs that none of them beats in both expected NPV and CVaR."""
    kept: list[Evaluation] = []
    for one in sorted(evaluations, key=lambda e: (e.expected_npv, e.cvar(tail)), reverse=True):
        if not kept or one.cvar(tail) > kept[-1].cvar(tail):
            kept.append(one)
    return kept
