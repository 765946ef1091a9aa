"""Fields whose compiled rows are the same, with the plans and the cuts that they share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from fieldlib.solve.problem import Terms
from fieldlib.studies.pool.tasks import Description, Found

SAME = 1e-9  # of a gain's length: what is left of it beside other gains is then only rounding


class Cut(NamedTuple):
    """No plan within the limits of the ``terms`` earns over ``bound`` in a member, at their prices.

    The member's NPV is ``mix`` times the plan's features.
    """

    mix: np.ndarray
    terms: Terms
    bound: float


class Family:
    """Its ``members`` differ in the objective alone, as in prices and costs, so any plan suits all.

    A few members' objectives span all the others. A plan's NPVs in those few are its ``features``,
    and its NPV in any member is ``mix[member] @ features``. This is read from the compiled rows.
    Where losses are carried forward the prices stand in the rows, so such leaves share nothing.
    """

    def __init__(self, members: Sequence[int], descriptions: Sequence[Description]) -> None:
        self.members, self.description = list(members), descriptions[0]
        gains = np.array([own.gain for own in descriptions])
        triangle, order = linalg.qr(gains.T, mode="r", pivoting=True)
        sizes = np.abs(np.diag(triangle))
        self._basis = gains[order[: max((sizes > SAME * sizes[0]).sum(), 1)]]
        self.gain = dict(zip(members, gains, strict=True))
        self.mix = dict(zip(members, linalg.lstsq(self._basis.T, gains.T)[0].T, strict=True))
        self.cuts: list[Cut] = []
        self.plans: list[Found] = []
        self.values = np.zeros((0, gains.shape[1]))
        self.features = np.zeros((0, len(self._basis)))
        self._seen: set[bytes] = set()
        self._corners: dict[tuple[int, ...], list[int]] = {}

    def add(self, plans: Sequence[Found | None]) -> None:
        """Keep the plans that are new."""
        marked = {(own.values.round(8) + 0).tobytes(): own for own in plans if own}
        if new := [own for mark, own in marked.items() if mark not in self._seen]:
            self._seen |= marked.keys()
            self.plans += new
            self.values = np.vstack([self.values, *(own.values for own in new)])
            self.features = self.values @ self._basis.T

    def drop(self, plan: int) -> None:
        """Forget a plan that has failed its audit."""
        del self.plans[plan]
        self.values, self.features = (np.delete(t, plan, 0) for t in (self.values, self.features))

    def npv(self, member: int) -> np.ndarray:
        """[plan]: each plan's NPV in one member, with the least plant that it needs."""
        return np.asarray(self.features @ self.mix[member])

    @property
    def turnover(self) -> float:
        """The most money that moves in a known plan: its income and its costs together."""
        return float((np.abs(self.values) @ np.abs(self._basis[0])).max(initial=0))

    def corners(self, among: Sequence[int] = ()) -> list[int]:
        """Of these members or of all, those of whose objectives the others are sums."""
        if (members := tuple(among or self.members)) not in self._corners:
            kept = self._corners[members] = list(members)
            for member in members:
                if self.is_sum(member, [self.mix[other] for other in kept if other != member]):
                    kept.remove(member)
        return self._corners[members]

    def is_sum(self, member: int, mixes: Sequence[np.ndarray]) -> bool:
        """Tell whether a member's objective is a sum of these, with weights of zero or more."""
        own = self.mix[member]
        rest = optimize.nnls(np.transpose(mixes), own)[1] if len(mixes) else np.inf
        return bool(rest <= SAME * np.linalg.norm(own))

    def bound_alone(self) -> list[Cut]:
        """The cuts that hold for every plan, at a member's own prices."""
        return [cut for cut in self.cuts if not cut.terms]
