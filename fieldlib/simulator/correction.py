"""Curves corrected by the run of a plan.

Wells that are choked, or that come late, drain a reservoir in another way than in their wide-open
run. Over the oil that a set gave in the plan's run, its curves become what that run showed. Sets of
the same size get the same change, or the next plan would just take one of those.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fieldlib.field import Curves, Field, SetCurves
from fieldlib.field.streams import STREAMS
from fieldlib.history.fitting.fit import TRACE
from fieldlib.simulator.curves import DENSE_POINTS, RATE_FLOOR, SAME_END, fitted_curves
from fieldlib.simulator.include import Limits
from fieldlib.simulator.plan_schedule import BINDING, yearly_limits
from fieldlib.simulator.verification import Verification

_OTHERS = [stream.name for stream in STREAMS if stream.name != "oil"]
WORST_YEARS = 2
LEAST_POTENTIAL = 1e-3  # Sm3/d, since the fit is of relative errors


class _Change(NamedTuple):
    """How a set differed from its curves, in steps between ``edges`` of cumulative oil.

    Its potential was ``factor`` times theirs, and each stream's ratio to the oil was ``more``.
    Nothing changes before the first step, and the last one holds from there on.
    """

    wells: frozenset[str]
    edges: np.ndarray
    factor: np.ndarray
    more: dict[str, np.ndarray]

    def at(self, oil: np.ndarray, steps: np.ndarray, before: float) -> np.ndarray:
        return np.asarray(np.append(before, steps)[self.edges[:-1].searchsorted(oil, "right")])


def corrected(check: Verification, net: bool = True, strict: bool = False) -> Field:
    """Return the plan's field, with the curves of its one reservoir corrected by the run.

    Injectors that were held show only what the plan asked of them. There the curves keep their
    ``net`` injection, less the same fluid's production, or else their whole injection.

    A limit on gas or water holds on every day, and so can cost more oil than a year's means show.
    With ``strict``, what it let out in a year that fell short is taken for the potential.
    """
    field, reservoir = check.plan.field, check.plan.field.reservoirs[0]
    realisation = reservoir.realisation(field.assumptions.realisation)
    in_force = {
        frozenset(own.wells): own
        for own in reservoir.set_curves
        if own.realisation == realisation and isinstance(own.wells, tuple)
    }
    changes = {len(change.wells): change for change in _changes(check, in_force, net, strict)}
    points = np.unique(np.concatenate([own.curves.cum_oil for own in in_force.values()]))
    ends = [edge for change in changes.values() for edge in change.edges[[0, -1]]]
    for oil in (*ends, *_around_the_worst_years(check)):
        if np.abs(points - oil).min() > SAME_END * oil:
            points = np.union1d(points, float(f"{oil:.7g}"))

    def changed(own: SetCurves) -> SetCurves:
        if own.realisation != realisation or not (change := changes.get(own.count)):
            return own
        end = own.curves.cum_oil[-1]
        if own is in_force[change.wells]:  # it has shown that it can recover this much
            end = max(end, points[np.abs(points - change.edges[-1]).argmin()])
        return dataclasses.replace(own, curves=_changed(own.curves, change, points[points <= end]))

    reservoir = dataclasses.replace(reservoir, set_curves=tuple(map(changed, reservoir.set_curves)))
    return dataclasses.replace(field, reservoirs=(reservoir,))


def _around_the_worst_years(check: Verification) -> np.ndarray:
    """The cumulative oil where those years begin and end. The curves need breakpoints there."""
    off = np.zeros(check.plan.field.assumptions.years)
    for stream in {"oil", "water", "gas"}.intersection(check.streams):
        planned, found = check.plan.flows.rate(stream)[0], check.flows.rate(stream)[0]
        off = np.maximum(
            off, abs(planned - found) / (found + RATE_FLOOR * max(*found, *planned, 1))
        )
    years = np.argsort(off)[-WORST_YEARS:]
    oil = check.plan.field.reservoirs[0].produced + check.flows.cum_oil[0]
    return np.asarray(oil[[*years, *(years + 1)]])


def _changes(
    check: Verification, curves: dict[frozenset[str], SetCurves], net: bool, strict: bool
) -> Iterator[_Change]:
    """Yield the change of each set that the plan had at work.

    A step in which a limit choked the field shows only that the potential is at least its rate.
    """
    plan, run = check.plan, check.run
    a, oil = plan.field.assumptions, plan.field.reservoirs[0].produced + run.cumulative["oil"] / 1e6
    year = ((run.days[1:] + run.days[:-1]) / 2 // a.days_per_year).astype(int)
    rates = {stream.name: run.rate(stream.name) for stream in STREAMS}
    rates["liquid"] = rates["oil"] + rates["water"]
    limits = zip(Limits._fields, np.array(yearly_limits(plan), dtype=float)[year].T, strict=True)
    at_limit = {name: rates[name] >= BINDING * limit for name, limit in limits}
    is_choked = np.any([at_limit[name] for name in ("oil", "water", "gas", "liquid")], axis=0)
    if strict:
        is_short = check.flows.oil_rate[0] < BINDING * plan.flows.oil_rate[0]
        is_choked &= at_limit["oil"] | ~is_short[year]
    sets = [frozenset(own.wells if own else ()) for own in plan.flows.well_sets[0]]
    for wells, group in itertools.groupby(np.flatnonzero(np.diff(oil)), lambda n: sets[year[n]]):
        if wells not in curves:
            continue
        steps, own = np.array(list(group)), curves[wells].curves
        edges = np.append(oil[steps], oil[steps[-1] + 1])
        middles = (edges[1:] + edges[:-1]) / 2
        factor = rates["oil"][steps] / a.uptime / _potential(own, middles)
        factor = np.where(is_choked[steps], np.maximum(factor, 1), factor)
        more = {s: rates[s][steps] / rates["oil"][steps] - _ratio(own, s, edges) for s in _OTHERS}
        for fluid in ("water", "gas"):
            injected = f"{fluid}_injected"
            more[injected] = np.where(at_limit[injected][steps], net * more[fluid], more[injected])
        yield _Change(wells, edges, factor, more)


def _changed(curves: Curves, change: _Change, points: np.ndarray) -> Curves:
    edges = np.union1d(np.linspace(0, points[-1], DENSE_POINTS), [*points, *change.edges])
    middles, volumes = (edges[1:] + edges[:-1]) / 2, {}
    for stream in _OTHERS:
        ratio = _ratio(curves, stream, edges) + change.at(middles, change.more[stream], 0)
        total = np.append(0, np.cumsum(ratio * np.diff(edges)))
        if total[-1] > TRACE * points[-1]:
            volumes[stream] = np.maximum.accumulate(np.interp(points, edges, total))
    return fitted_curves(
        points, lambda at: _potential(curves, at) * change.at(at, change.factor, 1), volumes
    )


def _potential(curves: Curves, oil: np.ndarray) -> np.ndarray:
    return np.maximum(np.interp(oil, curves.cum_oil, curves.potential), LEAST_POTENTIAL)


def _ratio(curves: Curves, stream: str, edges: np.ndarray) -> np.ndarray:
    """A stream's mean ratio to the oil between the edges. The curves' last ratio goes on."""
    oil, volume = np.array(curves.cum_oil), curves.cumulative(stream)
    beyond = (edges - oil[-1]).clip(0) * (volume[-1] - volume[-2]) / (oil[-1] - oil[-2])
    return np.asarray(np.diff(np.interp(edges, oil, volume) + beyond) / np.diff(edges))
