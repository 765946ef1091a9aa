"""Decisions for a field, and all that follows from replaying them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from fieldlib.field import Field
from fieldlib.plan.metrics import Metrics, plan_metrics
from fieldlib.replay import (
    Decisions,
    Delivery,
    Flows,
    Ledger,
    replay_daily,
    replay_money,
    replay_physics,
)
from fieldlib.replay.money import first_years, oil_equivalents


@dataclass(frozen=True, eq=False, repr=False)
class Replayed:
    """The figures of a plan. `Plan` adds the audit, the proof, the tables and the files."""

    field: Field
    decisions: Decisions

    @cached_property
    def flows(self) -> Flows:
        """The replayed physics, as arrays."""
        return replay_physics(self.field, self.decisions)

    @cached_property
    def ledger(self) -> Ledger:
        """The replayed money, as arrays."""
        return replay_money(self.field, self.decisions, self.flows)

    @cached_property
    def metrics(self) -> Metrics:
        """IRR, payback, peak exposure, NPV per CapEx, cost per barrel and break-even price."""
        return plan_metrics(self.field, self.decisions, self.flows, self.ledger)

    @cached_property
    def delivery(self) -> Delivery:
        """The oil and NPV that the wells deliver when the plan is run in daily steps."""
        return replay_daily(self.field, self.decisions, self.flows)

    @cached_property
    def strict_delivery(self) -> Delivery:
        """The same, if also no single day may exceed a capacity or a limit."""
        return replay_daily(self.field, self.decisions, self.flows, daily_limits=True)

    @property
    def npv(self) -> float:
        """The net present value in millions, at first oil or the start of ``valuation_year``."""
        return self.ledger.npv

    @property
    def rounding(self) -> float:
        """How far a solver's rounding may move the NPV: a millionth of the money that moves."""
        moved = sum(np.abs(item) @ self.ledger.discount for item in self.ledger.items.values())
        return 1e-6 * max(float(moved), 1.0)

    @property
    def capacity(self) -> dict[str, float]:
        """The plant's first capacity by stream: oil and water in Sm3/d, gas in 1000 Sm3/d.

        A field that injects also has ``water_injected`` or ``gas_injected``.
        """
        streams = [stream.name for stream in self.field.streams]
        return dict(zip(streams, self.flows.capacity.tolist(), strict=True))

    @property
    def first_year(self) -> dict[str, int]:
        """The first calendar year of each drilled well, earliest first."""
        drilled = self.decisions.first_year
        wells = sorted((w for w in self.field.well_names if w in drilled), key=drilled.__getitem__)
        return {well: drilled[well] for well in wells}

    @property
    def new_wells(self) -> dict[int, list[str]]:
        """The wells that start in each year, without those that are in place."""
        new = (well for well in self.first_year if well not in self.field.wells_in_place)
        return {year: list(own) for year, own in groupby(new, self.first_year.__getitem__)}

    @property
    def mechanism(self) -> dict[str, str]:
        """The recovery mechanism of each drilled reservoir whose curves name any."""
        return dict(self.decisions.mechanism)

    @property
    def projects(self) -> dict[str, tuple[int, int]]:
        """The first and the last calendar year of each reservoir that is developed."""
        starts, closed = first_years(self.field, self.decisions), self.decisions.closed
        return {name: (y, closed.get(name, self.last_year or y)) for name, y in starts.items()}

    @property
    def expansions(self) -> dict[str, dict[int, float]]:
        """For each fluid, the capacity that is added for use from a calendar year on."""
        return {fluid: dict(steps) for fluid, steps in self.decisions.expansions.items()}

    @property
    def last_year(self) -> int | None:
        """The last calendar year of operation, or None if the field is not developed."""
        return self.decisions.last_year

    def total_volume(self, stream: str) -> float:
        """The MSm3 of a ``stream``, such as ``oil``, over all years and reservoirs of the plan."""
        return float(self.flows.cumulative(stream)[:, -1].sum())

    @property
    def capex_per_boe(self) -> float | None:
        """All investment in USD for each barrel of oil equivalent that is sold.

        A producing field has none, since most of its barrels come from earlier investment.
        """
        a, barrels = self.field.assumptions, oil_equivalents(self.field, self.flows)
        if a.producing or not barrels:
            return None
        return self.metrics.capex / a.exchange_rate / barrels
