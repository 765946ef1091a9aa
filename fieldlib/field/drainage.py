"""Drainage: the curves that hold for each well set of a reservoir, under each mechanism."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fieldlib.errors import InputError, Problem
from fieldlib.field.assumptions import Assumptions
from fieldlib.field.curves import Curves, SetCurves, make_curves
from fieldlib.field.decline import enough_breakpoints
from fieldlib.field.late_wells import last_switch
from fieldlib.field.limits import MAX_BREAKPOINTS
from fieldlib.field.reservoir import Reservoir
from fieldlib.field.reservoir_data import WellSet
from fieldlib.field.streams import RATE_UNITS, STREAMS

SAME_POINT = 1e-7  # of the reserves: nearer breakpoints of different curves are merged
AT_BREAKPOINT = 1e-5  # of the reserves: what is produced is moved onto a breakpoint this near


class Drainage(NamedTuple):
    """One way to drain a reservoir. It gives ``factor`` of the potential of its ``curves``.

    All of a reservoir's drainages have the same breakpoints. Each can recover the main phase up
    to the breakpoint ``reserves``, in MSm3. Once ``produced`` MSm3 are out, the curves are what is
    left of those of the ``whole`` drainage. A year's potential is still read from that one, so
    that cutting the curves changes no plan. A well in ``added_by`` cannot join the set once more
    than those MSm3 have come out of the ``curves``.
    """

    well_set: WellSet
    mechanism: str
    curves: Curves
    factor: float
    reserves: float
    whole: Drainage | None = None
    produced: float = 0.0
    added_by: Mapping[str, float] = {}


class _Blend(NamedTuple):
    """Curves with weights. Each is read at the same share of its own reserves."""

    parts: tuple[tuple[Curves, float], ...]

    @property
    def reserves(self) -> float:
        return sum(curves.breakpoints[-1] * weight for curves, weight in self.parts)

    def on(self, breakpoints: np.ndarray) -> Curves:
        """The blend at these breakpoints. Past its reserves every curve is level."""
        main, columns = self.parts[0][0].main_phase, np.zeros((1 + len(STREAMS), len(breakpoints)))
        for curves, weight in self.parts:
            along = breakpoints * (curves.breakpoints[-1] / self.reserves)
            own = [
                np.array(curves.potential),
                *(curves.cumulative(stream.name) for stream in STREAMS),
            ]
            columns += [weight * np.interp(along, curves.breakpoints, values) for values in own]
        volumes = np.maximum.accumulate(columns[1:], axis=1)  # against rounding on level stretches
        named = {f"cum_{s.name}": tuple(v) for s, v in zip(STREAMS, volumes, strict=True)}
        named[f"cum_{main}"] = tuple(breakpoints)
        return make_curves(potential=tuple(columns[0]), main_phase=main, **named)


def scaled_curves(curves: Curves, a: Assumptions) -> Curves:
    """The curves after the reserves and potential factors."""
    others = a.reserves_factor if a.reserves_scale_fluids else 1.0
    return curves.scaled(a.reserves_factor, a.potential_factor, others)


def drainages(reservoir: Reservoir, a: Assumptions) -> tuple[Drainage, ...]:
    """Each well set under each mechanism that has curves for it. The empty set has no mechanism.

    The curves start at what is already produced. The reserves factor stretches only what is left.
    """
    whole = _whole_drainages(reservoir, a)
    if a.follows_days:
        whole = _with_enough_breakpoints(whole, a)
    ways = _rest(whole, reservoir.produced * a.reserves_factor) if reservoir.produced else whole
    if a.late_well_floor and reservoir.has_named_curves:
        by_size = sorted(ways, key=lambda way: len(way.well_set.wells))
        return tuple(w._replace(added_by=_added_by(w, by_size, a.late_well_floor)) for w in ways)
    return ways


def _rest(whole: tuple[Drainage, ...], start: float) -> tuple[Drainage, ...]:
    points = np.array(whole[0].curves.breakpoints)
    nearest = points[np.abs(points - start).argmin()]
    if abs(nearest - start) < AT_BREAKPOINT * points[-1]:
        start = float(nearest)
    if start >= points[-1]:
        # A curve needs a length, so it keeps its breakpoints, but nothing flows along it.
        empty = whole[0].curves.scaled(1, 0, 0)
        return tuple(d._replace(curves=empty, factor=0.0, reserves=0.0) for d in whole)
    rest = _resampled(whole, np.append(start, points[points > start]))
    return tuple(
        left._replace(reserves=max(own.reserves - start, 0.0), whole=own, produced=start)
        for own, left in zip(whole, rest, strict=True)
    )


def _added_by(way: Drainage, by_size: Sequence[Drainage], floor: float) -> dict[str, float]:
    """How long each well can join a set, judged by the smallest set that has both."""
    wells, ends = set(way.well_set.wells), dict[str, float]()
    for other in by_size:
        more = set(other.well_set.wells)
        if wells < more and other.mechanism == way.mechanism and (new := more - wells - set(ends)):
            share = len(wells) / len(more)
            end = last_switch(way.curves, other.curves, other.reserves, share, floor)
            ends |= dict.fromkeys(new, end)
    return {well: end for well, end in sorted(ends.items()) if end < np.inf}


def yearly_potential(ways: Sequence[Drainage], a: Assumptions) -> np.ndarray:
    """[way, breakpoint]: the MSm3 that a year at that potential would give."""
    per_year = a.producing_days * RATE_UNITS[ways[0].curves.main_phase] / 1e6
    return np.array([way.curves.potential for way in ways]) * [[w.factor * per_year] for w in ways]


def _with_enough_breakpoints(ways: tuple[Drainage, ...], a: Assumptions) -> tuple[Drainage, ...]:
    points, reserves = np.array(ways[0].curves.breakpoints), np.array([w.reserves for w in ways])
    more = enough_breakpoints(points, yearly_potential(ways, a), reserves)
    return _resampled(ways, more) if len(points) < len(more) <= MAX_BREAKPOINTS else ways


def _resampled(ways: Sequence[Drainage], along: np.ndarray) -> tuple[Drainage, ...]:
    """The same with these breakpoints. Those that shared their curves still do."""
    different = {id(way.curves): way.curves for way in ways}
    new = {key: _cut(curves, along) for key, curves in different.items()}
    return tuple(way._replace(curves=new[id(way.curves)]) for way in ways)


def _cut(curves: Curves, along: np.ndarray) -> Curves:
    """The curves at these breakpoints, with every volume counted from the first."""
    main, points = curves.main_phase, np.array(curves.breakpoints)
    volumes = {s.name: np.interp(along, points, curves.cumulative(s.name)) for s in STREAMS}
    volumes[main] = along
    named = {f"cum_{s}": tuple(np.maximum.accumulate(own - own[0])) for s, own in volumes.items()}
    potential = tuple(np.interp(along, points, curves.potential))
    return make_curves(potential=potential, main_phase=main, **named)


def _whole_drainages(reservoir: Reservoir, a: Assumptions) -> tuple[Drainage, ...]:
    if not reservoir.set_curves:
        curves = scaled_curves(reservoir.curves, a)
        end = curves.breakpoints[-1]
        return tuple(Drainage(s, "", curves, s.factor, end) for s in reservoir.well_sets)

    options: list[tuple[WellSet, str, _Blend, float]] = []
    realisation = reservoir.realisation(a.realisation)
    in_force = [own for own in reservoir.set_curves if own.realisation == realisation]
    for mechanism in reservoir.mechanisms or ("",):
        given = [own for own in in_force if own.mechanism == mechanism]
        given += [] if mechanism or realisation else [SetCurves(reservoir.curves)]
        found = [(s, _curves_of(s, given)) for s in reservoir.well_sets if s.wells]
        options += [(well_set, mechanism, *source) for well_set, source in found if source]
    empty = next(well_set for well_set in reservoir.well_sets if not well_set.wells)
    options.append((empty, "", options[0][2], 0.0))

    blends = list(dict.fromkeys(blend for _, _, blend, _ in options))
    points = _common_breakpoints(reservoir.name, blends)
    resolved = {}
    for blend in blends:
        curves = scaled_curves(blend.on(points), a)
        resolved[blend] = curves, curves.breakpoints[np.abs(points - blend.reserves).argmin()]
    return tuple(
        Drainage(well_set, mechanism, resolved[blend][0], factor, resolved[blend][1])
        for well_set, mechanism, blend, factor in options
    )


def _curves_of(well_set: WellSet, given: Sequence[SetCurves]) -> tuple[_Blend, float] | None:
    """A set's curves and factor: its own, or else those of its size, or else those of all wells.

    A size between two that are given is interpolated. One below all has the smallest one's curves,
    with the potential in proportion to the wells.
    """
    wells, count = set(well_set.wells), len(well_set.wells)
    for own in given:
        if isinstance(own.wells, tuple) and set(own.wells) == wells:
            return _Blend(((own.curves, 1.0),)), 1.0
    sizes = {own.wells: own.curves for own in given if isinstance(own.wells, int)}
    if above := min((size for size in sizes if size >= count), default=0):
        below = max((size for size in sizes if size < count), default=0)
        if above == count or not below:
            return _Blend(((sizes[above], 1.0),)), count / above
        share = (count - below) / (above - below)
        return _Blend(((sizes[below], 1 - share), (sizes[above], share))), 1.0
    for own in given:
        if own.wells is None:
            return _Blend(((own.curves, 1.0),)), well_set.factor
    return None


def _common_breakpoints(name: str, blends: Sequence[_Blend]) -> np.ndarray:
    """The breakpoints of all curves that are in use, and the end of each blend."""
    given = [curves.breakpoints for blend in blends for curves, _ in blend.parts]
    points = np.unique(np.concatenate([*given, [blend.reserves for blend in blends]]))
    points = points[np.diff(points, prepend=-np.inf) > SAME_POINT * points[-1]]
    if len(points) > MAX_BREAKPOINTS:
        cause = f"together they have {len(points)} breakpoints, and the limit is {MAX_BREAKPOINTS}"
        advice = "give all well sets their curves at the same cumulative volumes"
        raise InputError(Problem(f"{cause}; {advice}", place=f"curves of {name}"))
    return points
