"""A reservoir's curves and well sets as arrays, in the model's units."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldlib.field import Field
from fieldlib.field.streams import STREAMS
from fieldlib.model.decline import DECLINE_RULES

# A breakpoint this near the one before, as a share of the reserves, is dropped if it is needless.
NEAR = 1e-4
# It is needless if no curve moves by more than this share of its largest value without it.
NEEDLESS = 2e-7


@dataclass(frozen=True, eq=False)
class ReservoirArrays:
    """One reservoir's breakpoints k and allowed well sets l, smallest set first."""

    name: str
    curves: np.ndarray  # [stream, k] cumulative volumes
    potential: np.ndarray  # [l, k] the most oil in a year that starts at the breakpoint
    wells: slice  # where its wells are among the field's
    members: np.ndarray  # [l, well] whether the set has the well
    pipeline: np.ndarray  # [l] km

    @property
    def breakpoints(self) -> np.ndarray:
        """[k]: cumulative oil."""
        return self.curves[0]

    @cached_property
    def count(self) -> np.ndarray:
        """[l]: the number of wells."""
        return self.members.sum(axis=1)

    @cached_property
    def within(self) -> np.ndarray:
        """[l, m]: whether set l is part of set m, or is m."""
        members = self.members.astype(np.float32)
        return members @ (1 - members).T == 0

    def curves_at(self, cum_oil: np.ndarray) -> np.ndarray:
        """[stream, ...]: the cumulative volumes at this cumulative oil."""
        return np.array([np.interp(cum_oil, self.breakpoints, curve) for curve in self.curves])

    def potential_at(self, sets: np.ndarray, cum_oil: np.ndarray) -> np.ndarray:
        """The most oil that these sets give in a year that starts at this cumulative oil."""
        place = np.interp(cum_oil, self.breakpoints, np.arange(len(self.breakpoints)))
        k = np.minimum(place.astype(int), len(self.breakpoints) - 2)
        return self.potential[sets, k] * (k + 1 - place) + self.potential[sets, k + 1] * (place - k)


def volume_units(field: Field) -> np.ndarray:
    """[stream]: the model's unit of volume, in MSm3.

    A solver's tolerances are absolute. So each stream is counted in the power of ten that puts
    its largest reservoir between 3 and 30, whatever the size of the field.
    """
    largest = np.max([volumes[:, -1] for volumes in _cumulative_volumes(field)], axis=0)
    return 10.0 ** np.floor(np.log10(np.where(largest > 0, largest, 3) / 3))


def reservoir_arrays(field: Field) -> list[ReservoirArrays]:
    """Turn each of the field's reservoirs into arrays."""
    a, units = field.assumptions, volume_units(field)
    arrays, first_well = [], 0
    for r, volumes in enumerate(_cumulative_volumes(field)):
        reservoir, curves = field.reservoirs[r], volumes / units[:, None]
        sets = sorted((s for s in reservoir.well_sets if s.allowed), key=lambda s: len(s.wells))
        yearly = np.array(field.scaled_curves[r].potential) * a.producing_days / 1e6 / units[0]
        factors = np.array([s.factor for s in sets])
        potential = DECLINE_RULES[a.decline](curves[0], yearly, factors)
        kept = _needed_breakpoints(curves, potential)
        arrays.append(
            ReservoirArrays(
                name=reservoir.name,
                curves=curves[:, kept],
                potential=potential[:, kept],
                wells=slice(first_well, first_well + len(reservoir.wells)),
                members=np.array([[well in s.wells for well in reservoir.wells] for s in sets]),
                pipeline=np.array([s.pipeline_km for s in sets]),
            )
        )
        first_well += len(reservoir.wells)
    return arrays


def _cumulative_volumes(field: Field) -> list[np.ndarray]:
    """[reservoir][stream, k], in MSm3."""
    return [
        np.array([getattr(curves, f"cum_{stream.name}") for stream in STREAMS])
        for curves in field.scaled_curves
    ]


def _needed_breakpoints(curves: np.ndarray, potential: np.ndarray) -> list[int]:
    """Leave out each breakpoint that nearly coincides with a neighbour and bends no curve."""
    oil, table = curves[0], np.vstack([curves, potential])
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
