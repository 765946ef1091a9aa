"""When wells can be drilled."""

from __future__ import annotations

from functools import partial

import cvxpy as cp
import numpy as np

from fieldlib.field import Field
from fieldlib.model.money import CashFlow
from fieldlib.model.reservoir import ReservoirArrays
from fieldlib.model.variables import Variables, yearly_change


def rig(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """Nw[0] <= predrilled and Nw[n] - Nw[n-1] <= per year (3.23, 3.24), while the field is open.

    Injectors count too, unless they have places of their own before first oil. Wells in place
    need no rig.
    """
    a, wells, injectors = field.assumptions, len(field.well_names), len(field.injector_names)
    is_first, slots = np.arange(a.years) == 0, np.minimum(a.well_slots, wells)
    old_injectors = len(set(field.wells_in_place) & set(field.injector_names))
    slots += is_first * (len(field.wells_in_place) - old_injectors)
    started = cp.sum(x.started, axis=0)
    if not injectors:
        return [started <= cp.multiply(slots, x.open)]
    new = yearly_change(a.years) @ cp.sum(x.drilled[:, -injectors:], axis=1)
    shares_rig = ~is_first | (a.predrilled_injectors is None)
    slots += is_first * shares_rig * old_injectors
    first = injectors if a.predrilled_injectors is None else min(a.predrilled_injectors, injectors)
    return [
        started + cp.multiply(1.0 * shares_rig, new) <= cp.multiply(slots, x.open),
        new[0] <= (first + old_injectors) * x.developed,
    ]


def injectors(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """A reservoir's injection is at most its injectors times the rate of one.

    They are drilled in the order of their names, and stay.
    """
    a, rules = field.assumptions, []
    for r, reservoir in enumerate(field.reservoirs):
        for stream, names in reservoir.injectors.items():
            first = field.well_names.index(names[0])
            drilled = x.drilled[:, first : first + len(names)]
            most = a.injector_rate(stream) * cp.sum(drilled, axis=1)
            rules += [rate[r] <= most for rate in x.daily_rates(stream)]
            rules += [drilled[1:] >= drilled[:-1]] if a.years > 1 else []
            rules += [drilled[:, 1:] <= drilled[:, :-1]] if len(names) > 1 else []
    return rules


def well_dates(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """No well starts before its earliest year, and a forced well starts by its latest."""
    if not field.wells:
        return []
    a = field.assumptions
    may, must = np.transpose([field.well(name).window(a) for name in field.well_names])
    year = np.arange(a.years)[:, None]
    return [x.drilled <= 1.0 * (year >= may), x.drilled >= 1.0 * (year >= must) * x.developed]


def late_wells(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """Np[n] <= added_by[set of year n-1, well] for a well that starts in year n.

    A later one would erase water or gas; see `Drainage`. A forced well comes when it must.
    """
    rules = []
    for r, reservoir in enumerate(x.reservoirs if x.open.size > 1 else ()):
        volume, most = [*x.volume.values()][reservoir.main][r], reservoir.breakpoints[-1]
        cum_oil = np.tri(x.open.size - 1, x.open.size) @ volume
        for j in np.flatnonzero(np.isfinite(reservoir.added_by).any(axis=0)):
            ends = reservoir.added_by[:, j].clip(max=most)
            end = x.of_sets("added_by", partial(_only_in, reservoir, ends), "drilled")[r, :-1]
            starts = yearly_change(x.open.size)[1:] @ x.drilled[:, reservoir.choices[j]]
            rules.append(cum_oil <= end + (most - ends.min()) * (1 - starts))
    return rules


def _only_in(owner: ReservoirArrays, values: np.ndarray, reservoir: ReservoirArrays) -> np.ndarray:
    return values if reservoir is owner else np.zeros(len(reservoir.count))
