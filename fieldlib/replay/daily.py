"""A plan run day by day: how much of it can be delivered.

The wells, the plant and the last year stay as planned. Each reservoir aims at the plan's
cumulative oil for the year's end, so it makes up earlier shortfalls. No day exceeds that day's
potential. Downtime is spread evenly.
"""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from fieldlib.field import Curves, Field
from fieldlib.field.streams import RATE_UNITS
from fieldlib.replay.decisions import Decisions
from fieldlib.replay.money import replay_money
from fieldlib.replay.physics import Flows, replay_physics

FULL = 0.999  # a load of this share of a capacity or a limit fills it


@dataclass(frozen=True, eq=False)
class Delivery:
    """What the daily replay delivers, and how far that is short of the plan. Oil is in MSm3.

    ``oil_short`` never comes, and ``most_behind`` is the largest lag at any year's end.
    ``oil_rate[reservoir, year]`` and ``daily_rate[reservoir, year, day]`` are in Sm3/d. Without
    daily limits, the wells are wide open until the year's oil is out. A gas reservoir's
    ``daily_rate`` is that of its gas. ``flows`` has every stream as it is delivered.
    """

    npv: float
    npv_short: float
    oil: float
    oil_short: float
    most_behind: float
    oil_rate: np.ndarray = dataclasses.field(repr=False)
    daily_rate: np.ndarray = dataclasses.field(repr=False)
    flows: Flows = dataclasses.field(default=None, repr=False)  # type: ignore[assignment]


def replay_daily(
    field: Field, decisions: Decisions, flows: Flows, *, daily_limits: bool = False
) -> Delivery:
    """Run the plan in daily steps, and book the money of what comes out.

    Capacities and limits hold for each year's mean, as they do in the plan, so that only the
    decline is tested. With ``daily_limits`` they hold on every day. In a year for which the plan
    has the plant full, no room is then left idle: a reservoir may run ahead, by up to a year.
    """
    a = field.assumptions
    days = math.ceil(a.days_per_year)
    step = a.producing_days / days / 1e6  # a step's volume in MSm3, for one Sm3/d
    phases = [reservoir.curves.main_phase for reservoir in field.reservoirs]
    main_step = step * np.array([RATE_UNITS[phase] for phase in phases])
    planned = np.array([flows.cumulative(phase)[r] for r, phase in enumerate(phases)])
    plant, own = (limits * step for limits in _limits(field, decisions, flows))

    loads = np.transpose([flows.load(use) for use in _uses(field)]) * step
    may_lead = daily_limits & ((loads >= FULL * plant) & (loads > 0)).any(axis=1)

    oil, out = np.zeros((*flows.oil_rate.shape, days)), np.zeros(len(phases))
    for n in range(a.years):
        ways = [
            row[n] or every[0] for row, every in zip(flows.drainages, field.drainages, strict=True)
        ]
        curves = _Segments(field, [way.curves for way in ways])
        reserves = np.maximum(out, [way.reserves for way in ways])
        most = np.minimum(reserves, curves.end_within(out, own[n] * days))
        aims = np.minimum(planned[:, [n + 1, min(n + 1 + may_lead[n], a.years)]].T, most)
        limits = (own[n], plant[n]) if daily_limits else (own[n] + np.inf, plant[n] + np.inf)
        year = _year(curves, out, aims, flows.factor[:, n] * main_step, *limits, days)
        oil[:, n] = year * _fitting(curves, out, year.sum(axis=1), plant[n] * days)
        out = out + oil[:, n].sum(axis=1)

    daily_rate = oil / main_step[:, None, None]
    rates = daily_rate.mean(axis=2)
    actual = dataclasses.replace(decisions, oil_rate=rates, capacity=tuple(flows.capacity))
    delivered = replay_physics(field, actual)
    npv = replay_money(field, actual, delivered).npv
    behind = np.maximum((flows.cum_oil - delivered.cum_oil).sum(axis=0), 0.0)
    return Delivery(
        npv=npv,
        npv_short=replay_money(field, decisions, flows).npv - npv,
        oil=float(delivered.cum_oil[:, -1].sum()),
        oil_short=float(behind[-1]),
        most_behind=float(behind.max()),
        oil_rate=delivered.oil_rate,
        daily_rate=daily_rate,
        flows=delivered,
    )


def _uses(field: Field) -> list[str]:
    return [*(stream.name for stream in field.streams), "liquid"]


def _limits(field: Field, decisions: Decisions, flows: Flows) -> tuple[np.ndarray, np.ndarray]:
    """The plant's by [year, use], and each reservoir's by [year, use, reservoir]."""
    a, uses = field.assumptions, _uses(field)
    plant = np.column_stack([*flows.capacity_by_year, np.full(a.years, np.inf)])
    for fluid in ("oil", "water", "gas", "liquid"):
        u = uses.index(fluid)
        plant[:, u] = np.minimum(plant[:, u], a.by_year(f"max_{fluid}_rate"))
    own = np.full((*plant.shape, len(field.reservoirs)), np.inf)
    for r, reservoir in enumerate(field.reservoirs):
        if reservoir.max_oil_rate is not None:
            own[:, uses.index("oil"), r] = reservoir.max_oil_rate
        for stream, names in reservoir.injectors.items():
            dates = [decisions.first_year.get(name, np.inf) for name in names]
            count = (np.array(a.calendar)[:, None] >= dates).sum(axis=1)
            own[:, uses.index(stream), r] = count * a.injector_rate(stream)
    return plant, own


class _Segments:
    """The straight pieces of all reservoirs' curves in one row, so that one search finds each."""

    def __init__(self, field: Field, curves: list[Curves]) -> None:
        columns, offsets = [], [0.0]
        self._points, self._totals = [np.array(c.breakpoints) for c in curves], []
        for c, oil in zip(curves, self._points, strict=True):
            totals = [c.cumulative(name) / rate_unit for name, rate_unit in field.streams]
            self._totals.append(np.array([*totals, c.cumulative("oil") + c.cumulative("water")]))
            slope, *uses = np.diff([c.potential, *self._totals[-1]]) / np.diff(oil)
            at_zero = c.potential[:-1] - slope * oil[:-1]
            columns.append([oil[:-1] + offsets[-1], at_zero, slope, *uses])
            offsets.append(offsets[-1] + 2 * oil[-1])
        table = np.hstack(columns)
        self._later, self._offsets = table[0, 1:], np.array(offsets[:-1])
        self.at_zero, self.slope, self.uses = table[1], table[2], table[3:]

    def used(self, oil: np.ndarray) -> np.ndarray:
        """[use, reservoir]: the cumulative volumes with this much oil out."""
        each = zip(oil, self._points, self._totals, strict=True)
        return np.array([[np.interp(at, x, y) for y in totals] for at, x, totals in each]).T

    def end_within(self, out: np.ndarray, most: np.ndarray) -> np.ndarray:
        """How far each reservoir gets from ``out`` within its limits ``most[use, reservoir]``."""
        ends, allowed = np.full(len(out), np.inf), self.used(out) + most * (1 + 1e-9)
        for u, r in zip(*np.nonzero(np.isfinite(most)), strict=True):
            points, total = self._points[r], self._totals[r][u]
            if (k := total.searchsorted(allowed[u, r], "right")) < len(total):
                end = np.interp(allowed[u, r], total[k - 1 : k + 1], points[k - 1 : k + 1])
                ends[r] = min(ends[r], end)
        return ends

    def find(self, oil: np.ndarray) -> np.ndarray:
        """The piece that each reservoir is on, with this much oil out."""
        return self._later.searchsorted(oil + self._offsets, "right")


def _year(
    curves: _Segments,
    out: np.ndarray,
    aims: np.ndarray,
    reach: np.ndarray,
    own: np.ndarray,
    plant: np.ndarray,
    days: int,
) -> np.ndarray:
    """[reservoir, day]: the oil of one year. ``reach`` is a day's oil for a unit of potential.

    ``aims`` are each reservoir's target and the furthest that it may go. When the plant is full, it
    first lets each keep an even pace toward its target. Any room left lets them hurry.
    """
    oil, (target, furthest), is_limited = np.zeros((len(out), days)), aims, np.isfinite(own).any()
    for day in range(days):
        k = curves.find(out)
        slope, uses = curves.slope[k], curves.uses[:, k]
        # Wide open, the mean potential of a day is that at its middle.
        most = (curves.at_zero[k] + slope * out) * reach / (1 - np.minimum(slope * reach / 2, 0.5))
        if is_limited:
            limits = np.divide(own, uses, out=np.full(own.shape, np.inf), where=uses > 0)
            most = np.minimum(most, limits.min(axis=0))
        today = np.maximum(np.minimum(most, furthest - out), 0)
        if not today.any():
            break
        if (uses @ today > plant).any():
            pace = np.clip((target - out) / (days - day), 0, today)
            today = _share([pace, today], uses, plant)
        oil[:, day], out = today, out + today
    return oil


def _share(wishes: list[np.ndarray], uses: np.ndarray, plant: np.ndarray) -> np.ndarray:
    """Meet each larger wish in turn, as far as the plant has room, in equal proportions."""
    given = np.zeros(len(wishes[0]))
    for wish in wishes:
        more = wish - given
        needed, room = uses @ more, np.maximum(plant - uses @ given, 0)
        if (full := needed > room).any():
            return given + more * (room[full] / needed[full]).min()
        given = wish
    return given


def _fitting(curves: _Segments, out: np.ndarray, oil: np.ndarray, plant: np.ndarray) -> float:
    """The largest share of a year's oil whose volumes all fit into the plant."""

    def fits(share: float) -> bool:
        volumes = (curves.used(out + share * oil) - curves.used(out)).sum(axis=1)
        return bool((volumes <= plant * (1 + 1e-6) + 1e-9).all())

    if fits(1.0):
        return 1.0
    share = 0.0
    for half in 0.5 ** np.arange(1, 31):
        share += half * fits(share + half)
    return share
