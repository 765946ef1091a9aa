"""What is asked of a solve, how it reports on the way, and what it comes back with."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Real

from fieldlib.errors import Problem, refuse
from fieldlib.progress import search_state, tell_after

# The defaults of every solve. The absolute gap is in millions.
SOLVER, GAP, ABSOLUTE_GAP = "HIGHS", 1e-4, 0.01
# Unless a gap is given, this one will do where GAP would take long. The yearly model differs from
# the daily replay by about as much, so a closer proof would say nothing more about the field.
ENOUGH_GAP = 0.005
# Near break-even, any share of the NPV is little money, and can take hours to prove. So without a
# gap or a time limit, the search ends after this effort, with the bound that it has by then.
MOST_EFFORT = 120
TREE_GAP = 0.005  # of a tree's scale, for its mean and its three cases
# Of one design for many leaves. Unless a gap is given, the second will do where the first is slow.
DESIGN_GAP, ENOUGH_DESIGN_GAP = 0.01, 0.05

SOLVER_THREAD = "fieldlib solver"
Progress = Callable[[float, float, float], None]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """One solve's solver, gaps and time limit. Its clock starts when it is made.

    ``progress`` is True for a line on standard error, or a function of the seconds used, the
    best value and the bound. One that ``may_settle`` can stop at `ENOUGH_GAP`. ``effort`` limits
    the work by a count, in about seconds, so that it stops at the same place on every machine.
    """

    solver: str = SOLVER
    gap: float = GAP
    absolute_gap: float = ABSOLUTE_GAP
    time_limit: float | None = None
    progress: bool | Progress = False
    may_settle: bool = False
    effort: float = math.inf
    started: float = field(default_factory=time.monotonic)
    _shown: list[float] = field(default_factory=lambda: [0.0], repr=False)
    _spent: list[float] = field(default_factory=lambda: [0.0], repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "solver", str(self.solver).upper())
        limit = 1.0 if self.time_limit is None else self.time_limit
        problems = []
        if not (isinstance(self.gap, Real) and 0 <= self.gap < 1):
            cause = f"must be a fraction from 0 to below 1, such as 0.001, not {self.gap}"
            problems.append(Problem(cause, place="gap"))
        if not (isinstance(self.absolute_gap, Real) and 0 <= self.absolute_gap < math.inf):
            cause = f"must be zero or more, not {self.absolute_gap}"
            problems.append(Problem(cause, place="absolute gap"))
        if not (isinstance(limit, Real) and limit > 0):
            problems.append(Problem(f"must be above 0 seconds, not {limit}", place="time limit"))
        refuse(problems)

    @property
    def seconds(self) -> float:
        """The time used."""
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        """The time left, which is none once the effort is spent."""
        if self.spent >= self.effort:
            return 0.0
        return math.inf if self.time_limit is None else max(self.time_limit - self.seconds, 0.0)

    @property
    def ends_by_itself(self) -> bool:
        """Whether the user has given neither a gap nor a time limit."""
        return self.may_settle and self.time_limit is None

    @property
    def spent(self) -> float:
        """The effort so far."""
        return self._spent[0]

    def spend(self, effort: float) -> None:
        """Count some work."""
        self._spent[0] += effort

    def settled(self) -> Settings:
        """The same with the gap that will do, and with an end."""
        if not self.may_settle:
            return self
        effort = min(self.effort, MOST_EFFORT if self.ends_by_itself else math.inf)
        return replace(self, gap=max(self.gap, ENOUGH_GAP), effort=effort)

    @property
    def solver_gap(self) -> float:
        """The gap to ask for: a little less, since the replay rounds otherwise than a solver."""
        return 0.98 * self.gap

    def enough(self, value: float) -> float:
        """The highest bound that still proves a solution of this value."""
        if not math.isfinite(value):
            return value
        return value + max(self.solver_gap * abs(value), 0.98 * self.absolute_gap, 1e-7)

    def report(self, value: float, bound: float) -> None:
        """Pass progress on, at most once a second."""
        if not self.progress or self.seconds < self._shown[0] + 1:
            return
        self._shown[0] = self.seconds
        if callable(self.progress):
            self.progress(self.seconds, value, bound)
        else:
            tell_after(self.seconds, search_state(value, bound))


@dataclass(frozen=True)
class Outcome:
    """Why a solver stopped, the value that it found, and the value that none can pass.

    ``status`` is ``optimal``, ``infeasible``, ``time_limit``, ``interrupted`` or ``unproven``.
    ``value`` is None if there is no solution. ``note`` says why a method gave up.
    """

    status: str
    value: float | None = None
    bound: float = math.inf
    nodes: int | None = None
    root_bound: float | None = None
    note: str = ""
