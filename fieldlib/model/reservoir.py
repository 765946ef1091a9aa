"""A reservoir's curves and well sets as arrays, in the model's units.

The model and the solvers say "oil" for the main phase, along which the curves run. In a gas
reservoir that is its gas.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldlib.field import Curves, Field
from fieldlib.field.drainage import Drainage
from fieldlib.field.streams import RATE_UNITS
from fieldlib.model.decline import DECLINE_RULES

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
    choices: np.ndarray  # where its producers and mechanisms are among the field's choices
    members: np.ndarray  # [l, choice] whether the set has that producer or mechanism
    count: np.ndarray  # [l] producers
    pipeline: np.ndarray  # [l] km

    @property
    def breakpoints(self) -> np.ndarray:
        """[k]: cumulative oil."""
        return self.curves[0, self.main]

    @cached_property
    def within(self) -> np.ndarray:
        """[l, m]: whether set l is part of set m, or is m."""
        members = self.members.astype(np.float32)
        return members @ (1 - members).T == 0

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
        k, share = self._place(cum_oil)
        return np.asarray(
            self.potential[sets, k] * (1 - share) + self.potential[sets, k + 1] * share
        )

    def _place(self, cum_oil: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The segment, and the share of it that is used."""
        place = np.interp(cum_oil, self.breakpoints, np.arange(self.curves.shape[2]))
        k = np.minimum(place.astype(int), self.curves.shape[2] - 2)
        return k, place - k


def choices(field: Field) -> list[Choice]:
    """All that is chosen once and then stays: the wells, and the mechanisms."""
    return [*field.well_names, *((r.name, own) for r in field.reservoirs for own in r.mechanisms)]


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
    arrays = []
    for reservoir, ways in zip(field.reservoirs, field.drainages, strict=True):
        sets = sorted((w for w in ways if w.well_set.allowed), key=lambda w: len(w.well_set.wells))
        main = [stream.name for stream in field.streams].index(reservoir.curves.main_phase)
        volumes, family = _families(field, sets)
        curves, potential = volumes / units[:, None], _yearly_potential(field, sets) / units[main]
        kept = _needed_breakpoints(curves[0, main], np.vstack(list(curves)), potential)
        own: list[Choice] = [*reservoir.wells]
        own += [(reservoir.name, mechanism) for mechanism in reservoir.mechanisms]
        has = [{*way.well_set.wells, (reservoir.name, way.mechanism)} for way in sets]
        arrays.append(
            ReservoirArrays(
                name=reservoir.name,
                main=main,
                curves=curves[..., kept],
                family=family,
                potential=potential[:, kept],
                choices=np.array([place[name] for name in own]),
                members=np.array([[name in chosen for name in own] for chosen in has]),
                count=np.array([len(way.well_set.wells) for way in sets]),
                pipeline=np.array([way.well_set.pipeline_km for way in sets]),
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


def _yearly_potential(field: Field, sets: Sequence[Drainage]) -> np.ndarray:
    """[l, k]: a year's most oil in MSm3. A set that recovers less than others stops at its end."""
    a, oil = field.assumptions, np.array(sets[0].curves.breakpoints)
    if wholes := [way.whole for way in sets if way.whole]:
        at, points = oil + sets[0].produced, wholes[0].curves.breakpoints
        return np.array([np.interp(at, points, row) for row in _yearly_potential(field, wholes)])
    potential = np.zeros((len(sets), len(oil)))
    for group in _sharing_curves(sets):
        curves, reserves = sets[group[0]].curves, sets[group[0]].reserves
        yearly = np.array(curves.potential) * a.producing_days * RATE_UNITS[curves.main_phase] / 1e6
        most = DECLINE_RULES[a.decline](oil, yearly, np.array([sets[i].factor for i in group]))
        potential[group] = most if reserves == oil[-1] else most.clip(0, (reserves - oil).clip(0))
    return potential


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
