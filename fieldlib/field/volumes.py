"""Curves for a reservoir of which only the volumes and a well test are known.

Each well is as good as the first. With n wells, R(n) = R s^(1/n) can be recovered, where R is the
volume in place times the recovery factor and s is ``one_well_recovery``. This is Shchelkachev's
rule that recovery falls exponentially with the area for each well. Below, x is the share of R(n)
that is out.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from fieldlib.field.curves import Curves, SetCurves, make_curves
from fieldlib.field.reservoir_data import ReservoirData

OIL_KEYS = ("stoiip", "well_rate", "gor", "drive", "water_breakthrough", "water_curve", "oil_fvf")
GAS_KEYS = ("giip", "gas_well_rate", "cgr")
VOLUME_KEYS = (*OIL_KEYS, *GAS_KEYS, "recovery_factor", "one_well_recovery", "more_wells")
LAST_WATER_CUT = 0.95
FIRST_WOR = 0.1  # the line of log WOR starts here, and is shifted so that the water starts at zero
STEPS = 6  # even breakpoints, besides the end of each well count's curves
# At first, enough wells are offered to draw this share of the reserves in a year, up to so many.
FASTEST_OFFTAKE, FIRST_OFFER = 0.4, 20


def volume_curves(reservoir: ReservoirData) -> tuple[SetCurves, ...]:
    """The curves for each number of wells. Those for all wells come last."""
    counts = np.arange(1, len(reservoir.wells) + 1)
    ends = _recoverable(reservoir) * reservoir.one_well_recovery ** (1 / counts)
    if ends[0] == ends[-1]:
        counts, ends = counts[-1:], ends[-1:]
    even = np.linspace(0, ends[-1], STEPS + 1)
    apart = np.abs(even[:, None] - ends).min(axis=1) > 0.4 * ends[-1] / STEPS
    points = np.union1d(even[apart], [0, *ends])
    model = _gas if reservoir.giip else _depletion if reservoir.drive == "depletion" else _water
    return tuple(
        SetCurves(model(reservoir, int(count), points[points <= end]), int(count))
        for count, end in zip(counts, ends, strict=True)
    )


def usual_well_count(reservoir: ReservoirData) -> int:
    """The wells that are offered first, if the user names no number."""
    yearly = (reservoir.well_rate or 1000 * (reservoir.gas_well_rate or 0)) * 365 / 1e6
    return min(math.ceil(FASTEST_OFFTAKE * _recoverable(reservoir) / yearly) + 1, FIRST_OFFER)


def volume_problems(reservoir: ReservoirData) -> Iterator[str]:
    """Find the keys that are missing, or that do not go together."""
    given = [key for key in VOLUME_KEYS if getattr(reservoir, key) != getattr(type(reservoir), key)]
    if not reservoir.has_volumes:
        if given:
            yield f"{given[0]} describes a reservoir without curves, which needs stoiip or giip"
        return
    own, others = (GAS_KEYS, OIL_KEYS) if reservoir.giip else (OIL_KEYS, GAS_KEYS)
    for key in (key for key in others if key in given):
        yield f"{key} does not go with {own[0]}; a reservoir has either stoiip or giip"
    for key in (key for key in ("recovery_factor", own[1]) if key not in given):
        yield f"{own[0]} is given, so {key} is needed too"


def _recoverable(reservoir: ReservoirData) -> float:
    return (reservoir.stoiip or reservoir.giip or 0) * (reservoir.recovery_factor or 0)


def _depletion(reservoir: ReservoirData, wells: int, oil: np.ndarray) -> Curves:
    """A closed tank: the rate falls as 1 - x, which is exponential in time. There is no water."""
    potential = wells * (reservoir.well_rate or 0) * (1 - oil / oil[-1])
    return Curves(tuple(oil), tuple(potential), tuple(reservoir.gor * oil))


def _water(reservoir: ReservoirData, wells: int, oil: np.ndarray) -> Curves:
    """A well keeps its liquid rate. The water is the integral of the water-oil ratio over the oil.

    After breakthrough, either the logarithm of that ratio is straight in x, or the water cut is.
    """
    dry = reservoir.water_breakthrough * oil[-1]
    wet = (oil - dry).clip(0) / (oil[-1] - dry)
    if reservoir.water_curve == "log_wor":
        slope = math.log1p(LAST_WATER_CUT / (1 - LAST_WATER_CUT) / FIRST_WOR)
        ratio = FIRST_WOR * np.expm1(slope * wet)
        cut, water = ratio / (1 + ratio), ratio / slope - FIRST_WOR * wet
    else:
        cut = LAST_WATER_CUT * wet
        water = (-np.log1p(-cut) - cut) / LAST_WATER_CUT
    water = (oil[-1] - dry) * water.clip(0)
    injected = (reservoir.oil_fvf * oil + water) * (reservoir.drive == "water_injection")
    potential = wells * (reservoir.well_rate or 0) * (1 - cut)
    return make_curves(*map(tuple, (oil, potential, reservoir.gor * oil, water, injected)))


def _gas(reservoir: ReservoirData, wells: int, gas: np.ndarray) -> Curves:
    """The pressure p is straight in the gas that is out, and the rate goes as p^2 - p_last^2."""
    last = 1 - (reservoir.recovery_factor or 0)
    pressure = 1 - (1 - last) * gas / gas[-1]
    share = ((pressure**2 - last**2) / (1 - last**2)).clip(0)
    potential = wells * (reservoir.gas_well_rate or 0) * share
    columns = map(tuple, (reservoir.cgr * gas / 1e6, potential, gas))
    return make_curves(*columns, main_phase="gas")
