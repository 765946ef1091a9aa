"""The decisions that leaves must share, since they are made before the leaves can be told apart."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fieldlib.model.reservoir import Choice
from fieldlib.solve.problem import Terms
from fieldlib.studies.leaf import Leaf
from fieldlib.studies.pool.bounds import LeafCuts
from fieldlib.studies.pool.family import Family
from fieldlib.studies.pool.pool import Pool

BEFORE = -1  # the year of the decisions that are made before first oil
ROUNDING = 1e-5  # of a compiled column: by so much may a solver miss a limit


class Decision(NamedTuple):
    """A ``capacity``, a well or a mechanism that is ``chosen``, or capacity that is ``added``.

    It holds, or is ordered, in a ``year`` from first oil, and is ``made`` in that or an earlier
    one. The number of wells ``started`` follows from the wells. It is listed since one price on it
    can stand for many.
    """

    kind: str
    name: Choice | int
    year: int
    made: int


class Scope(NamedTuple):
    """The policies whose shared decisions lie from ``low`` to ``high``."""

    low: np.ndarray
    high: np.ndarray

    def within(self, place: int, low: float, high: float) -> Scope:
        """The same, with other ends for one shared decision."""
        scope = Scope(self.low.copy(), self.high.copy())
        scope.low[place], scope.high[place] = low, high
        return scope


class Options(NamedTuple):
    """[plan]: whether it ``fits`` a scope, its ``npv`` in a leaf, and its ``decisions`` there.

    One that ``could_fit`` has the right wells, so that other rates may bring it into the scope.
    """

    fits: np.ndarray
    could_fit: np.ndarray
    npv: np.ndarray
    decisions: np.ndarray


class Stages:
    """Non-anticipativity: leaf i takes its ``decisions[j]`` from the place ``shared[i, j]``.

    Leaves share a place if they differ only in inputs that are not yet known in the year when the
    decision is made. An input is known ``learned_after`` so many years of production. A *policy*
    has a value at every place. Capacities count in their rates' units.
    """

    def __init__(
        self, pool: Pool, leaves: Sequence[Leaf], learned_after: Mapping[str, int]
    ) -> None:
        self.pool, last = pool, max(learned_after.values(), default=0)
        tables = {family: _columns(pool, family) for family in pool.families}
        first, *others = tables.values()
        self.decisions = [d for d in first if d.made < last and all(d in own for own in others)]
        self._columns, self._units = (
            {f: np.array([table[d][part] for d in self.decisions]) for f, table in tables.items()}
            for part in (0, 1)
        )
        self.kind, self.made = (np.array([d[part] for d in self.decisions]) for part in (0, 3))
        places: dict[tuple[object, ...], int] = {}
        self.shared = np.zeros((len(leaves), len(self.decisions)), int)
        for j, made in enumerate(self.made):
            known = [name for name, years in learned_after.items() if years <= made]
            for i, leaf in enumerate(leaves):
                state = (j, *(leaf.inputs[name] for name in known))
                self.shared[i, j] = places.setdefault(state, len(places))
        self.of_place = np.array([state[0] for state in places])
        self.streams = int((self.kind == "capacity").sum())  # these come first, also as places
        self.is_rigid = np.ones(self.shared.shape, bool)  # [leaf, decision]: it cannot be raised
        for i, family in pool.family.items():
            self.is_rigid[i, : self.streams] = family.description.is_rigid

    def scope(
        self, capacity: Mapping[str, float], first_wells: Collection[str] | None = None
    ) -> Scope:
        """The policies with these capacities, and with these first wells if they are given.

        A rigid capacity needs an end, which lies beyond what any well or any known plan needs.
        """
        low, high = np.zeros(len(self.kind)), np.where(self.kind == "chosen", 1.0, np.inf)
        most = [f.description.most for f in self._columns]
        most += [own for f in self._columns for own in 2 * self._decided(f)[:, : self.streams]]
        high[: self.streams] = np.where(
            self.is_rigid[:, : self.streams].any(axis=0), np.max(most, 0), np.inf
        )
        for j, (kind, name, _, made) in enumerate(self.decisions):
            if kind == "capacity" and name in capacity:
                low[j] = high[j] = capacity[str(name)]
            elif kind == "chosen" and made == BEFORE and first_wells is not None:
                low[j] = high[j] = name in first_wells
        return Scope(low[self.of_place], high[self.of_place])

    def held(self, policy: np.ndarray) -> Scope:
        """The scope of one policy."""
        follows = self.kind[self.of_place] == "started"
        return Scope(np.where(follows, 0, policy), np.where(follows, np.inf, policy))

    def terms(self, leaf: int, scope: Scope, prices: np.ndarray | None = None) -> Terms:
        """A leaf's part of a scope, with ``prices[decision]``, on its compiled columns."""
        family = self.pool.family[leaf]
        columns, units = self._columns[family].tolist(), self._units[family]
        low, high = (end[self.shared[leaf]] / units for end in scope)
        is_limited = (low > 0) | (high < np.where(self.kind == "chosen", 1, np.inf))
        costs = np.zeros(len(units)) if prices is None else prices * units
        return Terms(
            tuple((columns[j], float(low[j]), float(high[j])) for j in np.flatnonzero(is_limited)),
            tuple((columns[j], float(f"{costs[j]:.6g}")) for j in np.flatnonzero(costs)),
        )

    def options(self, leaf: int, scope: Scope) -> Options:
        """A leaf's plans in a scope. One that needs a smaller plant pays for the larger."""
        family = self.pool.family[leaf]
        low, high = (end[self.shared[leaf]] for end in scope)
        own, slack = self._decided(family), ROUNDING * self._units[family]
        keeps = (own <= high + slack) & ((own >= low - slack) | ~self.is_rigid[leaf])
        raised = np.maximum(own, low)
        npv = family.npv(leaf) - (raised - own) @ self.costs(leaf)
        could_fit = keeps[:, self.kind == "chosen"].all(axis=1)
        return Options(keeps.all(axis=1), could_fit, npv, raised)

    def costs(self, leaf: int) -> np.ndarray:
        """[decision]: what a unit costs in the objective, for each capacity that is not rigid."""
        family = self.pool.family[leaf]
        return (
            -family.gain[leaf][self._columns[family]] / self._units[family] * ~self.is_rigid[leaf]
        )

    def cuts(self, leaves: Sequence[int], scope: Scope) -> list[LeafCuts]:
        """For each leaf, the cuts that hold throughout its part of a scope."""
        tables = {f: self._cut_table(f) for f in dict.fromkeys(self.pool.family[i] for i in leaves)}
        found = []
        for leaf in leaves:
            family, shared = self.pool.family[leaf], self.shared[leaf]
            mixes, bounds, low, high, prices = tables[family]
            low_end, high_end = (end[shared] / self._units[family] for end in scope)
            holds = ((low <= low_end) & (high_end <= high)).all(axis=1)
            prices = prices[holds] / self._units[family]
            found.append(LeafCuts(family.mix[leaf], mixes[holds], prices, bounds[holds], shared))
        return found

    def _decided(self, family: Family) -> np.ndarray:
        return np.asarray(family.values[:, self._columns[family]] * self._units[family])

    def _cut_table(self, family: Family) -> tuple[np.ndarray, ...]:
        """The mixes, bounds, limits and prices of the cuts that mention shared decisions alone."""
        place = {column: j for j, column in enumerate(self._columns[family].tolist())}
        cuts = [c for c in family.cuts if all(t[0] in place for part in c.terms for t in part)]
        low, high, prices = (np.full((len(cuts), len(place)), x) for x in (0.0, np.inf, 0.0))
        for row, cut in enumerate(cuts):
            for column, *ends in cut.terms.limits:
                low[row, place[column]], high[row, place[column]] = ends
            for column, price in cut.terms.prices:
                prices[row, place[column]] = price
        mixes, bounds = np.array([c.mix for c in cuts]), np.array([c.bound for c in cuts])
        return mixes, bounds, low, high, prices


def _columns(pool: Pool, family: Family) -> dict[Decision, tuple[int, float]]:
    """Each decision that leaves could share, with its compiled column and that column's unit.

    A well is drilled in the year before it starts. A mechanism is not settled before first oil.
    """
    own, field = family.description, pool.fields[family.members[0]]
    table = {
        Decision("capacity", stream.name, 0, BEFORE): (column, unit)
        for stream, column, unit in zip(field.streams, own.capacity, own.unit, strict=True)
    }
    for name, columns in own.chosen.items():
        earliest = BEFORE if isinstance(name, str) else 0
        for n, column in enumerate(columns):
            table[Decision("chosen", name, n, max(n - 1, earliest))] = column, 1.0
    for (r, n), column in np.ndenumerate(own.started):
        table[Decision("started", r, n, n - 1)] = column, 1.0
    lead = field.assumptions.expansion_lead_years
    for fluid, (columns, unit) in own.added.items():
        for n, column in list(enumerate(columns))[lead:]:
            table[Decision("added", fluid, n - lead, n - lead)] = column, unit
    return table
