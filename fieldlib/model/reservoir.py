"""A reservoir's curves and well sets as arrays, in the model's units.

The model and the solvers say "oil" for the main phase, along which the curves run. In a gas
reservoir that is its gas.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.interpolate import make_interp_spline

from fieldlib.field import Curves, Field
from fieldlib.field.decline import wide_open
from fieldlib.field.drainage import Drainage, yearly_potential

# A breakpoint this near the one before, as a share of the reserves, is dropped if it is needless.
NEAR = 1e-4
# It is needless if no curve moves by more than this share of its largest value without it.
NEEDLESS = 2e-7

Choice = str | tuple[str, str]  # a well, or a reservoir and one of its mechanisms


@dataclass(frozen=True, eq=False)
class ReservoirArrays:
    """One reservoir's breakpoints k and allowed well sets l, smallest set first.

    The same wells under two recovery mechanisms are two sets. Sets whose cumulative curves are
    the same form one family f. In the thesis a reservoir has one family.
    """

    name: str
    main: int  # the stream along which the curves run
    curves: np.ndarray  # [f, stream, k] cumulative volumes
    family: np.ndarray  # [l]
    potential: np.ndarray  # [l, k] the most oil in a year that starts at the breakpoint
    lean: np.ndarray  # [load, l, k] the most of each of the `loads` in that year's leaner half
    choices: np.ndarray  # where its producers and mechanisms are among the field's choices
    members: np.ndarray  # [l, choice] whether the set has that producer or mechanism
    count: np.ndarray  # [l] producers
    pipeline: np.ndarray  # [l] km
    added_by: np.ndarray  # [l, choice] the most cumulative oil at which that can join the set

    @property
    def breakpoints(self) -> np.ndarray:
        """[k]: cumulative oil."""
        return self.curves[0, self.main]

    @cached_property
    def within(self) -> np.ndarray:
        """[l, m]: whether set l is part of set m, or is m."""
        members = self.members.astype(np.float32)
        return members @ (1 - members).T == 0

    def reached_by(self, before: int, sets: np.ndarray) -> np.ndarray:
        """[set]: the most cumulative oil at which the set ``before`` can grow into each."""
        return np.asarray(np.where(self.members[sets], self.added_by[before], np.inf).min(axis=1))

    def volumes(self, sets: np.ndarray, cum_oil: np.ndarray) -> np.ndarray:
        """[stream, year]: the rise of each year's set's curves over that year's oil."""
        k, share = self._place(cum_oil)
        at = self.curves[..., k] * (1 - share) + self.curves[..., k + 1] * share
        return np.asarray(
            (at[..., 1:] - at[..., :-1])[self.family[sets], :, np.arange(len(sets))].T
        )

    def most_in_a_year(self, stream: int) -> float:
        """No year gives more of a stream: the most oil at the steepest slope, or all there is."""
        curves = self.curves[:, stream]
        steepest = (np.diff(curves) / np.diff(self.breakpoints)).max()
        return float(min(steepest * self.potential.max(), curves[:, -1].max()))

    def potential_at(self, sets: np.ndarray, cum_oil: np.ndarray) -> np.ndarray:
        """The most oil that these sets give in a year that starts at this cumulative oil."""
        return self._look_up(self.potential, sets, cum_oil)

    def lean_at(self, sets: np.ndarray, cum_oil: np.ndarray) -> np.ndarray:
        """[load, ...]: the most that they give in the leaner half of that year."""
        return self._look_up(self.lean, sets, cum_oil)

    def _look_up(self, table: np.ndarray, sets: np.ndarray, cum_oil: np.ndarray) -> np.ndarray:
        k, share = self._place(cum_oil)
        return np.asarray(table[..., sets, k] * (1 - share) + table[..., sets, k + 1] * share)

    def _place(self, cum_oil: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The segment, and the share of it that is used."""
        place = np.interp(cum_oil, self.breakpoints, np.arange(self.curves.shape[2]))
        k = np.minimum(place.astype(int), self.curves.shape[2] - 2)
        return k, place - k


def choices(field: Field) -> list[Choice]:
    """All that is chosen once and then stays: the wells, and the mechanisms."""
    return [*field.well_names, *((r.name, own) for r in field.reservoirs for own in r.mechanisms)]


def loads(field: Field) -> dict[str, np.ndarray]:
    """What flows and has a capacity or a limit, as weights on the streams.

    There are none if the rates do not change within a year.
    """
    if not field.assumptions.follows_days:
        return {}
    curves = [own for reservoir in field.reservoirs for own in reservoir.all_curves]
    weights = dict(zip(dict(field.streams), np.eye(len(field.streams)), strict=True))
    found = {s: w for s, w in weights.items() if any(own.cumulative(s)[-1] for own in curves)}
    if field.assumptions.max_liquid_rate is not None:
        found["liquid"] = weights["oil"] + weights["water"]
    return found


def volume_units(field: Field) -> np.ndarray:
    """[stream]: the model's unit of volume, in MSm3.

    A solver's tolerances are absolute. So each stream is counted in the power of ten that puts
    its largest reservoir between 3 and 30, whatever the size of the field.
    """
    every = {id(way.curves): way.curves for ways in field.drainages for way in ways}
    largest = np.max([_cumulative(field, curves)[:, -1] for curves in every.values()], axis=0)
    return 10.0 ** np.floor(np.log10(np.where(largest > 0, largest, 3) / 3))


def reservoir_arrays(field: Field) -> list[ReservoirArrays]:
    """Turn each of the field's reservoirs into arrays."""
    units, place = volume_units(field), {name: j for j, name in enumerate(choices(field))}
    arrays, load_units = [], [units[weights.argmax()] for weights in loads(field).values()]
    for reservoir, ways in zip(field.reservoirs, field.drainages, strict=True):
        sets = sorted((w for w in ways if w.well_set.allowed), key=lambda w: len(w.well_set.wells))
        main = [stream.name for stream in field.streams].index(reservoir.curves.main_phase)
        volumes, family = _families(field, sets)
        tables = _year_tables(field, sets) / np.append(units[main], load_units)[:, None, None]
        curves = volumes / units[:, None]
        kept = _needed_breakpoints(curves[0, main], np.vstack(list(curves)), np.vstack([*tables]))
        own: list[Choice] = [*reservoir.wells]
        own += [(reservoir.name, mechanism) for mechanism in reservoir.mechanisms]
        has = [{*way.well_set.wells, (reservoir.name, way.mechanism)} for way in sets]
        forced = {well for well in reservoir.wells if field.well(well).forced}
        ends: list[dict[Choice, float]] = [
            {w: end for w, end in way.added_by.items() if w not in forced} for way in sets
        ]
        arrays.append(
            ReservoirArrays(
                name=reservoir.name,
                main=main,
                curves=curves[..., kept],
                family=family,
                potential=tables[0][:, kept],
                lean=tables[1:][..., kept],
                choices=np.array([place[name] for name in own]),
                members=np.array([[name in chosen for name in own] for chosen in has]),
                count=np.array([len(way.well_set.wells) for way in sets]),
                pipeline=np.array([way.well_set.pipeline_km for way in sets]),
                added_by=np.array([[end.get(name, np.inf) for name in own] for end in ends])
                / units[main],
            )
        )
    return arrays


def _cumulative(field: Field, curves: Curves) -> np.ndarray:
    """[stream, k], in MSm3."""
    return np.array([curves.cumulative(stream.name) for stream in field.streams])


def _sharing_curves(sets: Sequence[Drainage]) -> list[list[int]]:
    """The sets in groups that were given the very same curves."""
    groups: dict[int, list[int]] = {}
    for index, way in enumerate(sets):
        groups.setdefault(id(way.curves), []).append(index)
    return list(groups.values())


def _families(field: Field, sets: Sequence[Drainage]) -> tuple[np.ndarray, np.ndarray]:
    """The cumulative curves [f, stream, k] that differ beyond rounding, and each set's f."""
    found: list[np.ndarray] = []
    family = np.zeros(len(sets), int)
    for group in _sharing_curves(sets):
        own = _cumulative(field, sets[group[0]].curves)
        same = (f for f, other in enumerate(found) if (abs(own - other) <= 1e-12 * own).all())
        family[group] = next(same, len(found))
        if family[group[0]] == len(found):
            found.append(own)
    return np.array(found), family


def _year_tables(field: Field, sets: Sequence[Drainage]) -> np.ndarray:
    """[1 + load, l, k], in MSm3: a year's most oil, and then the leaner half of each load.

    The thesis runs the whole year at its first day's potential: q_pp = f Q(Np) (3.1). Otherwise the
    rate falls as the oil comes out. A set that recovers less than others stops at its end.
    """
    a, oil = field.assumptions, np.array(sets[0].curves.breakpoints)
    if wholes := [way.whole for way in sets if way.whole]:
        at, points = oil + sets[0].produced, wholes[0].curves.breakpoints
        return np.apply_along_axis(partial(np.interp, at, points), 2, _year_tables(field, wholes))
    potential, reserves = yearly_potential(sets, a), np.array([[way.reserves] for way in sets])
    most = potential if a.decline == "start_of_year" else wide_open(oil, potential, oil, 1)
    left = np.where(reserves < oil[-1], (reserves - oil).clip(0), np.inf)
    return np.array([np.minimum(most, left), *_leaner_halves(field, sets, potential, most)])


def _leaner_halves(
    field: Field, sets: Sequence[Drainage], potential: np.ndarray, most: np.ndarray
) -> np.ndarray:
    """[load, l, k]: the lesser of what wide-open wells give in the two halves of a year.

    The second half starts where an even pace would have come, at half of the year's ``most`` oil.
    Past a set's reserves its last ratios hold, as its potential does.
    """
    oil, weights = np.array(sets[0].curves.breakpoints), list(loads(field).values())
    lean = np.zeros((len(weights), *most.shape))
    if not weights:
        return lean
    starts = np.array([oil + 0 * most, oil + most / 2])
    ends = starts + [wide_open(oil, potential, start, 0.5) for start in starts]
    for group in _sharing_curves(sets):
        way = sets[group[0]]
        last = max(int(np.searchsorted(oil, way.reserves)), 1)
        for load, curve in enumerate(weights @ _cumulative(field, way.curves)):
            total = make_interp_spline(oil[: last + 1], curve[: last + 1], k=1)
            lean[load, group] = (total(ends[:, group]) - total(starts[:, group])).min(axis=0)
    return lean.clip(0)


def _needed_breakpoints(oil: np.ndarray, curves: np.ndarray, potential: np.ndarray) -> list[int]:
    """Leave out each breakpoint that nearly coincides with a neighbour and bends no curve."""
    table = np.vstack([curves, potential])
    allowed = NEEDLESS * np.append(curves[:, -1], np.full(len(potential), oil[-1]))
    kept = [0]
    for k in range(1, len(oil) - 1):
        before, after = kept[-1], k + 1
        is_near = min(oil[k] - oil[before], oil[after] - oil[k]) < NEAR * oil[-1]
        share = (oil[k] - oil[before]) / (oil[after] - oil[before])
        line = table[:, before] * (1 - share) + table[:, after] * share
        if not is_near or (np.abs(table[:, k] - line) > allowed).any():
            kept.append(k)
    return [*kept, len(oil) - 1]
