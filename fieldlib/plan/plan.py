"""The result: audited decisions, what follows from them, and how far they are proven."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fieldlib.errors import AuditError
from fieldlib.field import Field
from fieldlib.plan.metrics import Metrics, plan_metrics
from fieldlib.plan.remainder import field_at
from fieldlib.replay import (
    Decisions,
    Delivery,
    Flows,
    Ledger,
    replay_daily,
    replay_money,
    replay_physics,
    violations,
)
from fieldlib.replay.money import first_years
from fieldlib.text import number, percent

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Proof:
    """Why the search stopped, and the NPV that no plan can exceed.

    ``status`` is ``optimal`` only if the NPV is within the relative ``target_gap`` or the
    ``absolute_gap`` of ``bound``. Otherwise it is ``time_limit``, ``interrupted`` or
    ``unproven``. ``root_bound`` is that of the linear relaxation, where one was solved.
    ``rules`` names the user's own rules, under which alone the bound holds. ``fallback`` says why
    the plain MILP had to take over from the decomposition, or why its bound was not believed.
    """

    status: str = "unproven"
    bound: float = math.inf
    target_gap: float = 0.0
    absolute_gap: float = 0.0
    seconds: float = 0.0
    solver: str = ""
    formulation: str = ""
    nodes: int | None = None
    root_bound: float | None = None
    rules: tuple[str, ...] = ()
    fallback: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A plan for a field. Making one audits it, and all its figures come from the replay."""

    field: Field
    decisions: Decisions
    proof: Proof = Proof()

    def __post_init__(self) -> None:
        broken = violations(self.field, self.decisions)
        if not broken and self.npv > self.bound + self.rounding:
            broken = [f"its NPV, {self.npv:.6g}, is above its bound, {self.bound:.6g}"]
        if not broken and self.status == "optimal" and not self.is_proven_by(self.proof):
            broken = [f"it is called optimal, but its gap is {percent(self.gap)}"]
        if broken:
            raise AuditError("the plan fails its audit: " + "; ".join(broken))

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
    def bound(self) -> float:
        """The NPV that no plan of this field can exceed, in millions."""
        return self.proof.bound

    @property
    def gap(self) -> float:
        """How far the bound lies above the NPV, as a share of the whole NPV."""
        short = max(self.bound - self.npv, 0.0)
        return short / abs(self.npv) if self.npv else math.inf if short > self.rounding else 0.0

    @property
    def status(self) -> str:
        """``optimal`` if proven, and otherwise why the search stopped."""
        return self.proof.status

    @property
    def seconds(self) -> float:
        """The time taken to find and prove the plan."""
        return self.proof.seconds

    @property
    def rounding(self) -> float:
        """How far a solver's rounding may move the NPV: a millionth of the money that moves."""
        moved = sum(np.abs(item) @ self.ledger.discount for item in self.ledger.items.values())
        return 1e-6 * max(float(moved), 1.0)

    def is_proven_by(self, proof: Proof) -> bool:
        """Tell whether the NPV is as near to the bound as the ``proof`` asks."""
        allowed = max(proof.target_gap * abs(self.npv), proof.absolute_gap, self.rounding)
        return proof.bound - self.npv <= allowed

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
    def years(self) -> pd.DataFrame:
        """The whole field by year of production, with the columns of `reservoirs`.

        ``cash_flow`` is in millions at the year's end. `cash_flows` also has the years of
        investment before first oil.
        """
        table, cash = self.reservoirs.groupby(level="year").sum(), self.cash_flows["cash_flow"]
        rest = f"{number(cash.drop(table.index).sum())} {self.field.assumptions.money_unit}"
        note = f"Another {rest} falls outside these years of production; see plan.cash_flows."
        return self._table(table.assign(cash_flow=cash), note)

    @property
    def reservoirs(self) -> pd.DataFrame:
        """Each reservoir by year: its wells at work, rates, potential and cumulative volumes.

        Rates are in Sm3/d, gas in 1000 Sm3/d. Volumes are in MSm3, at the year's end.
        ``potential`` is that of the oil reservoirs, and ``gas_potential`` that of any along gas.
        """
        import pandas as pd

        columns = {f"{stream}_rate": self.flows.rate(stream) for stream in self.capacity}
        for phase, own in self.field.phases.items():
            is_own = np.isin(range(len(self.field.reservoirs)), own)[:, None]
            columns["potential" if phase == "oil" else "gas_potential"] = (
                self.flows.potential * is_own
            )
        columns |= {"wells": self.flows.wells}
        columns |= {"injectors": self.flows.injectors} if self.field.injector_names else {}
        columns |= {f"cum_{s}": self.flows.cumulative(s)[:, 1:] for s in self.capacity}
        names = [reservoir.name for reservoir in self.field.reservoirs]
        index = pd.MultiIndex.from_product(
            [names, self.field.assumptions.calendar], names=["reservoir", "year"]
        )
        return self._table(pd.DataFrame({k: v.ravel() for k, v in columns.items()}, index))

    @property
    def cash_flows(self) -> pd.DataFrame:
        """Every item in millions at the end of each year, those before first oil included."""
        import pandas as pd

        ledger = self.ledger
        years = pd.Index(self.field.assumptions.cash_years, name="year")
        discounted = ledger.discounted()
        table = pd.DataFrame(ledger.items, years).assign(
            cash_flow=ledger.cash_flow, discounted=discounted, cumulative_npv=discounted.cumsum()
        )
        return self._table(table)

    @property
    def costs(self) -> pd.DataFrame:
        """Each item's ``total`` and ``present_value`` in millions. The latter sum to the NPV."""
        import pandas as pd

        rows = {
            name: (amounts.sum(), self.ledger.discounted(name).sum())
            for name, amounts in self.ledger.items.items()
            if amounts.any()
        }
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["total", "present_value"])
        return self._table(table.rename_axis("item"))

    def field_at(self, year: int) -> Field:
        """The producing field that this plan leaves at the start of a calendar ``year``.

        The wells that start in that year are in place, since the year before has paid for them.
        The NPV keeps its date, and debottlenecking is off. So planning that field gives the sum of
        ``cash_flows["discounted"]`` from that year on.
        """
        return field_at(self, year)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the plan and its field to ``path`` as JSON, which `fieldlib.load_plan` reads."""
        from fieldlib.plan.plan_file import save_plan

        save_plan(self, path)

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write a workbook to ``path``, whose cash flow, tax and NPV are formulas of its inputs."""
        from fieldlib.reports.workbook import write_workbook

        write_workbook(self, path)

    def to_pdf(self, path: str | os.PathLike[str], *, units: str = "metric") -> None:
        """Write a summary on one A4 page to ``path``, in ``metric`` or ``field`` ``units``."""
        from fieldlib.reports.one_page import write_one_page

        write_one_page(self, path, units)

    def _table(self, table: pd.DataFrame, note: str = "") -> pd.DataFrame:
        from fieldlib.plan.table import PlanTable

        return PlanTable.of(table, self.field.assumptions.money_unit, note)

    def __repr__(self) -> str:
        from fieldlib.plan.display import as_text

        return as_text(self, with_tables=False)

    def _repr_html_(self) -> str:
        from fieldlib.plan.display import as_html

        return as_html(self, with_tables=False)
