"""What is decided, and the quantities that the rules speak of."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Literal, NamedTuple

import cvxpy as cp
import numpy as np

from fieldlib.field import Assumptions, Field
from fieldlib.model.reservoir import ReservoirArrays, choices, loads, reservoir_arrays, volume_units

When = Literal["drilled", "at_work", "last"]


class SetQuantity(NamedTuple):
    """A variable that follows from the well sets, and its ``values[r][set]``."""

    variable: cp.Variable
    values: list[np.ndarray]
    when: When


class Expansion:
    """The capacity that has been ``added`` by each year, in so many ``steps`` so far.

    The variable ``amount`` counts it in a ``unit``, which is the module if there is one. A step is
    a module, or else any amount, and ``steps`` is None where they cost nothing. Totals by year
    make a better search than each year's part would: one branch settles all later years.
    """

    def __init__(self, fluid: str, a: Assumptions, rate_per_unit: float) -> None:
        module = a.module(fluid)
        self.amount = cp.Variable(a.years, f"{fluid}_added", nonneg=True, integer=bool(module))
        self.unit = module or rate_per_unit
        self.added = self.unit * self.amount
        self.steps = self.amount if module else None
        if a.expansion_fixed and not module:
            self.steps = cp.Variable(a.years, f"{fluid}_steps", nonneg=True, integer=True)


class Variables:
    """The CVXPY variables of one field. Years count from first oil.

    Each reservoir's curves and well sets settle these, and the rules may use any of them:

    ========================  =================  ===========================================
    ``volume[stream]``        [reservoir, year]  the year's volume, in ``unit[stream]`` MSm3
    ``lean[load]``            [reservoir, year]  the most that the year's leaner half can give
    ``drilled``               [year, well]       a boolean: 1 from the well's first year on
    ``chosen``                [year, choice]     the same, and then a column for each mechanism
    ``started``               [reservoir, year]  producers that start in the year
    ``working``               [reservoir, year]  producers at work
    ``operating``             [reservoir, year]  1 until the reservoir closes
    ``pipeline``              [reservoir]        km
    ========================  =================  ===========================================

    The rules alone settle these, and the injectors among ``drilled``:

    ========================  =================  ===========================================
    ``open``                  [year]             a boolean: 1 while the field operates
    ``yearly_capacity``       [stream]           a year's volume, in ``unit[stream]`` MSm3
    ========================  =================  ===========================================

    Rules are easier to read in ``rate[stream]`` by [reservoir, year], ``field_rate[stream]`` by
    year and ``capacity[stream]``, which are in Sm3/d (gas in 1000 Sm3/d), and in
    ``produced[stream]``, the field's MSm3 by year (3.30, 3.32). ``expansions`` are by fluid.
    """

    def __init__(self, field: Field) -> None:
        a = field.assumptions
        streams, wells, count = field.streams, len(field.well_names), len(choices(field))
        self.reservoirs = reservoir_arrays(field)
        self.set_quantities: list[SetQuantity] = []
        self.definitions: list[cp.Constraint] = []

        shape = (len(field.reservoirs), a.years)
        self.volume = {s.name: cp.Variable(shape, name=s.name, nonneg=True) for s in streams}
        self.lean = {load: cp.Variable(shape, f"lean_{load}", nonneg=True) for load in loads(field)}
        self.chosen = cp.Variable((a.years, count), name="drilled", boolean=True)
        self.drilled = self.chosen if count == wells else self.chosen[:, :wells]
        self.started = cp.Variable(shape, name="started", nonneg=True)
        self.close_apart = any(field.may_close_alone)
        self.operating = cp.Variable(shape, "operating", bounds=[0, 1], boolean=self.close_apart)
        self.working = self.of_sets("working", lambda reservoir: reservoir.count, "at_work")
        self.pipeline = self.of_sets("pipeline", lambda reservoir: reservoir.pipeline, "last")
        self.open = cp.Variable(a.years, name="open", boolean=True)
        self.yearly_capacity = cp.Variable(len(streams), name="capacity", nonneg=True)

        self.unit = dict(zip(self.volume, volume_units(field).tolist(), strict=True))
        # [stream]: the rate that gives one unit of volume in a year
        self.rate_per_unit = np.array(
            [self.unit[s.name] * 1e6 / s.rate_unit / a.producing_days for s in streams]
        )
        self.rate, self.field_rate, self.capacity, self.produced = {}, {}, {}, {}
        for s, (stream, volume) in enumerate(self.volume.items()):
            total = cp.sum(volume, axis=0)
            self.rate[stream] = self.rate_per_unit[s] * volume
            self.field_rate[stream] = self.rate_per_unit[s] * total
            self.capacity[stream] = self.rate_per_unit[s] * self.yearly_capacity[s]
            self.produced[stream] = self.unit[stream] * total
        self.expansions = {
            fluid: Expansion(fluid, a, self.rate_per_unit[list(self.volume).index(fluid)])
            for fluid in a.expansion_costs
        }

    def daily_rates(self, load: str) -> list[cp.Expression]:
        """[reservoir, year]: the rates of a stream, or of ``liquid``, that a limit must cover.

        The first is the year's mean. A year on decline has a busier half, too, which must give what
        the leaner half cannot: its rate is 2 (mean - lean). No finer step gains a half per cent.
        """
        streams = ("oil", "water") if load == "liquid" else (load,)
        mean = sum((self.rate[stream] for stream in streams[1:]), self.rate[streams[0]])
        if load not in self.lean:
            return [mean]
        per_unit = self.rate_per_unit[list(self.volume).index(streams[0])]
        return [mean, 2 * (mean - per_unit * self.lean[load])]

    def capacity_by_year(self, stream: str) -> cp.Expression:
        """The first capacity, and all that has been added to it by each year."""
        if stream not in self.expansions:
            return self.capacity[stream] * np.ones(self.open.size)
        return self.capacity[stream] + self.expansions[stream].added

    @cached_property
    def begun(self) -> cp.Variable:
        """[reservoir, year]: 1 from its first producer on."""
        return self.of_sets("begun", lambda reservoir: reservoir.count > 0, "drilled")

    @cached_property
    def running(self) -> cp.Variable:
        """[reservoir, year]: 1 from its first producer on, until it closes."""
        return self.of_sets("running", lambda reservoir: reservoir.count > 0, "at_work")

    def of_sets(
        self, name: str, values: Callable[[ReservoirArrays], np.ndarray], when: When
    ) -> cp.Variable:
        """A new variable that takes the value, zero or more, of each reservoir's well set.

        It is by [reservoir, year] for the set that is ``drilled``, or for that ``at_work``, which
        gives 0 once the reservoir has closed. It is by [reservoir] for the ``last`` set.
        """
        shape = self.operating.shape[: 1 if when == "last" else 2]
        variable = cp.Variable(shape, name=name, nonneg=True)
        by_set = [np.asarray(values(reservoir), float) for reservoir in self.reservoirs]
        self.set_quantities.append(SetQuantity(variable, by_set, when))
        return variable

    def positive_part(self, name: str, amount: cp.Expression) -> cp.Variable:
        """A new variable for max(0, amount). It is only held from below, so more must never pay."""
        variable = cp.Variable(amount.shape, name=name, nonneg=True)
        self.definitions.append(variable >= amount)
        return variable

    @property
    def net_gas(self) -> cp.Expression:
        """[year]: the gas produced less the gas injected, in MSm3."""
        gas = self.produced["gas"]
        return gas - self.produced["gas_injected"] if "gas_injected" in self.produced else gas

    @cached_property
    def gas_bought(self) -> cp.Expression | float:
        """[year]: the MSm3 of gas that are injected beyond what the field produces."""
        if "gas_injected" not in self.produced:
            return 0.0
        unit = self.unit["gas_injected"]
        return unit * self.positive_part("gas_bought", -self.net_gas / unit)

    @property
    def developed(self) -> cp.Expression:
        """1 if the field is developed at all."""
        return self.open[0]

    @property
    def of_reservoirs(self) -> list[cp.Variable]:
        """The variables that the reservoirs settle."""
        of_sets = [quantity.variable for quantity in self.set_quantities]
        volumes = [*self.volume.values(), *self.lean.values()]
        return [*volumes, self.chosen, self.started, self.operating, *of_sets]


def yearly_change(years: int) -> np.ndarray:
    """The matrix that takes a value by year to its rise since the year before, from 0."""
    return np.eye(years) - np.eye(years, k=-1)
