"""The result: audited decisions, what follows from them, and how far they are proven."""

from __future__ import annotations

import math
import os
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fieldlib.door import views
from fieldlib.errors import AuditError
from fieldlib.field import Field
from fieldlib.field.streams import STREAMS
from fieldlib.io.units import shown_in
from fieldlib.plan.remainder import field_at
from fieldlib.plan.replayed import Replayed
from fieldlib.replay import violations
from fieldlib.report import PLAIN, Report, Shown, Unit, money
from fieldlib.text import percent

if TYPE_CHECKING:
    import pandas as pd

# The kind of quantity in each column of a plan's tables that is neither money nor a count.
_QUANTITIES = {"potential": "oil_rate", "gas_potential": "gas_rate"}
_QUANTITIES |= {f"{fluid}_rate": f"{fluid}_rate" for fluid, _ in STREAMS}
_QUANTITIES |= {f"cum_{fluid}": f"{fluid}_volume" for fluid, _ in STREAMS}


@dataclass(frozen=True, kw_only=True)
class Proof:
    """Why the search stopped, and the NPV that no plan can exceed.

    ``status`` is ``optimal`` only if the NPV is within the relative ``target_gap`` or the
    ``absolute_gap`` of ``bound``. Otherwise it is ``time_limit``, ``interrupted`` or
    ``unproven``. ``root_bound`` is that of the linear relaxation, where one was solved.
    ``rules`` names the user's own rules, under which alone the bound holds. ``fallback`` says why
    the decomposition did not end the proof, or why the plain MILP's bound was not believed.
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
class Plan(Replayed, Shown):
    """A plan for a field. Making one audits it, and all its figures come from the replay."""

    proof: Proof = Proof()

    def __post_init__(self) -> None:
        broken = violations(self.field, self.decisions)
        if not broken and self.npv > self.bound + self.rounding:
            broken = [f"its NPV, {self.npv:.6g}, is above its bound, {self.bound:.6g}"]
        if not broken and self.status == "optimal" and not self.is_proven_by(self.proof):
            broken = [f"it is called optimal, but its gap is {percent(self.gap)}"]
        if broken:
            raise AuditError("the plan fails its audit: " + "; ".join(broken))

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

    def is_proven_by(self, proof: Proof) -> bool:
        """Tell whether the NPV is as near to the bound as the ``proof`` asks."""
        allowed = max(proof.target_gap * abs(self.npv), proof.absolute_gap, self.rounding)
        return proof.bound - self.npv <= allowed

    @property
    def years(self) -> pd.DataFrame:
        """The whole field by year of production, with the columns of `reservoirs`.

        ``cash_flow`` is in millions at the year's end. `cash_flows` also has the years of
        investment before first oil.
        """
        table, cash = self.reservoirs.groupby(level="year").sum(), self.cash_flows["cash_flow"]
        rest = money(self.field.assumptions.money_unit).text(cash.drop(table.index).sum())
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
        return self._table(table, is_money=True)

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
        return self._table(table.rename_axis("item"), is_money=True)

    def field_at(self, year: int) -> Field:
        """The producing field that this plan leaves at the start of a calendar ``year``.

        The wells that start in that year are in place, since the year before has paid for them.
        The NPV keeps its date, and debottlenecking is off. So planning that field gives the sum of
        ``cash_flows["discounted"]`` from that year on.
        """
        if self.proof.rules:
            warnings.warn("the plan's own rules are not part of the field it leaves", stacklevel=2)
        return field_at(self, year)

    def report(self, units: str = "metric") -> Report:
        """The plan for reading and saving, in ``metric`` or ``field`` units."""
        return views.plan_report(self, units)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the plan and its field to ``path`` as JSON, which `fieldlib.load_plan` reads."""
        views.save_plan(self, path)

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write a workbook to ``path``, whose cash flow, tax and NPV are formulas of its inputs."""
        views.write_plan_workbook(self, path)

    def to_pdf(self, path: str | os.PathLike[str], *, units: str = "metric") -> None:
        """Write a summary on one A4 page to ``path``, in ``metric`` or ``field`` ``units``."""
        views.write_one_page(self, path, units)

    def _table(self, table: pd.DataFrame, note: str = "", is_money: bool = False) -> pd.DataFrame:
        from fieldlib.frames import UnitFrame

        label = self.field.assumptions.money_unit
        units = {
            name: money(label) if is_money else column_unit(name, label) for name in table.columns
        }
        return UnitFrame.of(table, units, note)


def column_unit(name: str, money_unit: str, units: str = "metric") -> Unit:
    """The unit in which a column of `Plan.years` or `Plan.reservoirs` is shown."""
    if name in ("wells", "injectors"):
        return PLAIN
    return shown_in(_QUANTITIES[name], units) if name in _QUANTITIES else money(money_unit)
