"""What a design earns over the tree, how far that is proven, and what knowing more is worth."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from fieldlib.errors import InputError
from fieldlib.field.uncertainty import Branch
from fieldlib.studies.design.design import Design
from fieldlib.studies.statistics import CASE_NAMES, CASES, percentile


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
class Evaluation:
    """For each leaf, the ``npv`` of an audited plan under the design, and the ``bound`` on any.

    With no design, each leaf builds its own plant.
    """

    design: Design | None
    probabilities: np.ndarray
    npv: np.ndarray
    bound: np.ndarray
    currency: str

    @property
    def expected_npv(self) -> float:
        """The mean NPV of the plans."""
        return float(self.probabilities @ self.npv)

    @property
    def expected_bound(self) -> float:
        """The mean NPV that no plans under this design can exceed."""
        return float(self.probabilities @ self.bound)

    @property
    def probability_negative(self) -> float:
        """The chance of a loss."""
        return float(self.probabilities[self.npv < 0].sum())

    def percentile(self, per_cent: float) -> float:
        """The lowest NPV with at least this much of the weight at or below it: 10 is low."""
        if not 0 <= per_cent <= 100:
            raise InputError(f"a percentile lies from 0 to 100, not at {per_cent}")
        return percentile(self.npv, self.probabilities, per_cent)

    @property
    def cases(self) -> dict[str, float]:
        """The NPV in the ``low`` (P90), ``mid`` (P50) and ``high`` (P10) case."""
        return {case: self.percentile(level) for case, level in CASES.items()}

    def cvar(self, tail: float = 0.1) -> float:
        """The mean NPV of the worst ``tail`` of the weight. A leaf on its edge counts in part."""
        order = np.argsort(self.npv)
        reached = np.minimum(self.probabilities[order].cumsum(), checked_tail(tail))
        return float(np.diff(reached, prepend=0) @ self.npv[order] / tail)

    def lines(self, tail: float = 0.1) -> list[tuple[str, str]]:
        """The design and its figures, as pairs of a label and a text."""
        money, d = f"M{self.currency}", self.design
        built = [("Design", "do not develop" if d else "each leaf's own")]
        if d and d.developed:
            built = [_capacity_line(stream, size) for stream, size in d.capacity.items()]
            built.append(("First wells", ", ".join(d.first_wells) or "none"))
        return [
            *built,
            ("Expected NPV", f"{self.expected_npv:,.1f} {money}"),
            *((CASE_NAMES[case], f"{npv:,.1f} {money}") for case, npv in self.cases.items()),
            ("Chance of a loss", f"{100 * self.probability_negative:.1f} %"),
            (f"CVaR (worst {100 * tail:g} %)", f"{self.cvar(tail):,.1f} {money}"),
        ]

    def __repr__(self) -> str:
        return as_text([*self.lines(), ("Bound", _bound(self.expected_bound, self.currency))])


@dataclass(frozen=True, eq=False, repr=False)
class Choice:
    """The best design found, and the expected NPV that no design can exceed.

    ``status`` is ``optimal`` only if the two are within the study's gap, and otherwise
    ``time_limit``, ``interrupted`` or ``unproven``. ``mean`` is the design for the mean inputs,
    and ``foresight`` the tree's own leaves. Each is None if it is not known, or if the choice
    was made within limits, where the comparison would mislead. ``rules`` names the user's own.
    """

    evaluation: Evaluation
    bound: float
    status: str
    mean: Evaluation | None = None
    foresight: Evaluation | None = None
    rules: tuple[str, ...] = ()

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

    def lines(self, tail: float = 0.1) -> list[tuple[str, str]]:
        """The design, its figures and its proof, as pairs of a label and a text."""
        currency = self.evaluation.currency
        gap = f", a gap of {100 * self.gap:.2f} %" if math.isfinite(self.gap) else ""
        values = {"VSS": self.vss, "EVPI": self.evpi}
        return [
            *self.evaluation.lines(tail),
            ("Bound", _bound(self.bound, currency) + gap),
            ("Status", self.status.replace("_", " ")),
            *([("Own rules", ", ".join(self.rules))] if self.rules else []),
            *((name, f"{v:,.1f} M{currency}") for name, v in values.items() if v is not None),
        ]

    def __repr__(self) -> str:
        return as_text(self.lines())


@dataclass(frozen=True, eq=False)
class Learning:
    """What it is worth to know one input before building, and the choice for each branch."""

    input: str
    worth: Interval
    choices: Mapping[Branch, Choice]


class DesignInterrupted(KeyboardInterrupt):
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
        bound = _bound(self.choice.bound, self.choice.evaluation.currency)
        return f"stopped with an expected NPV of {self.choice.expected_npv:,.1f}; bound: {bound}"

    def _render_traceback_(self) -> list[str]:
        if self.choice is None:
            return [f"Interrupted: {self}"]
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


def checked_tail(tail: float) -> float:
    """Refuse a CVaR tail that is no share of the weight."""
    if not 0 < tail <= 1:
        raise InputError(f"the CVaR's tail must be above 0 and at most 1, such as 0.1, not {tail}")
    return tail


def as_text(lines: Sequence[tuple[str, str]]) -> str:
    """Labels and texts in two columns."""
    width = max(len(label) for label, _ in lines) + 2
    return "\n".join(f"{label:<{width}}{text}" for label, text in lines)


def _bound(bound: float, currency: str) -> str:
    return f"{bound:,.1f} M{currency}" if math.isfinite(bound) else "none yet"


def _capacity_line(stream: str, size: float) -> tuple[str, str]:
    label = f"{stream.capitalize().replace('_injected', ' injection')} capacity"
    return label, f"{size:,.0f} {'thousand ' * stream.startswith('gas')}Sm3/d"
