"""What is decided, and the quantities that the rules speak of."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from fieldlib.field import Field
from fieldlib.field.streams import STREAMS
from fieldlib.model.reservoir import volume_units


class Variables:
    """The CVXPY variables of one field. Years count from first oil.

    Each reservoir's curves and well sets settle these, and the rules may use any of them:

    ========================  =================  ===========================================
    ``volume[stream]``        [reservoir, year]  produced in the year, in ``unit[stream]`` MSm3
    ``drilled``               [year, well]       a boolean: 1 from the well's first year on
    ``started``               [reservoir, year]  wells that start in the year
    ``working``               [reservoir, year]  wells at work
    ``operating``             [reservoir, year]  1 until the reservoir closes
    ``pipeline``              [reservoir]        km
    ========================  =================  ===========================================

    The rules alone settle these:

    ========================  =================  ===========================================
    ``open``                  [year]             a boolean: 1 while the field operates
    ``yearly_capacity``       [stream]           a year's volume, in ``unit[stream]`` MSm3
    ========================  =================  ===========================================

    Rules are easier to read in ``rate[stream]`` by [reservoir, year], ``field_rate[stream]`` by
    year and ``capacity[stream]``, which are in Sm3/d (gas in 1000 Sm3/d), and in
    ``produced[stream]``, the field's MSm3 by year (3.30, 3.32).
    """

    def __init__(self, field: Field) -> None:
        a = field.assumptions
        shape = (len(field.reservoirs), a.years)
        self.volume = {s.name: cp.Variable(shape, name=s.name, nonneg=True) for s in STREAMS}
        self.drilled = cp.Variable((a.years, len(field.well_names)), name="drilled", boolean=True)
        self.started = cp.Variable(shape, name="started", nonneg=True)
        self.working = cp.Variable(shape, name="working", nonneg=True)
        self.operating = cp.Variable(shape, name="operating", bounds=[0, 1])
        self.pipeline = cp.Variable(shape[0], name="pipeline", nonneg=True)
        self.open = cp.Variable(a.years, name="open", boolean=True)
        self.yearly_capacity = cp.Variable(len(STREAMS), name="capacity", nonneg=True)

        self.unit = dict(zip(self.volume, volume_units(field).tolist(), strict=True))
        # [stream]: the rate that gives one unit of volume in a year
        self.rate_per_unit = np.array(
            [self.unit[s.name] * 1e6 / s.rate_unit / a.producing_days for s in STREAMS]
        )
        self.rate, self.field_rate, self.capacity, self.produced = {}, {}, {}, {}
        for s, (stream, volume) in enumerate(self.volume.items()):
            total = cp.sum(volume, axis=0)
            self.rate[stream] = self.rate_per_unit[s] * volume
            self.field_rate[stream] = self.rate_per_unit[s] * total
            self.capacity[stream] = self.rate_per_unit[s] * self.yearly_capacity[s]
            self.produced[stream] = self.unit[stream] * total

    @property
    def developed(self) -> cp.Expression:
        """1 if the field is developed at all."""
        return self.open[0]

    @property
    def of_reservoirs(self) -> list[cp.Variable]:
        """The variables that the reservoirs settle."""
        wells = [self.drilled, self.started, self.working, self.operating, self.pipeline]
        return [*self.volume.values(), *wells]


def yearly_change(years: int) -> np.ndarray:
    """The matrix that takes a value by year to its rise since the year before, from 0."""
    return np.eye(years) - np.eye(years, k=-1)
