"""Several plans side by side."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from fieldlib.door import views
from fieldlib.field.assumptions import Assumptions
from fieldlib.plan.plan import Plan
from fieldlib.report import Report, Shown

if TYPE_CHECKING:
    import pandas as pd


def value_at(year: float, npv: float, a: Assumptions) -> float:
    """Move a value from its own date to the start of ``year``.

    Prices are in the money of that date and rise until then, so the real discount rate applies.
    """
    real = (1 + a.discount_rate) / (1 + a.inflation * (a.money == "nominal"))
    return float(npv * real ** (year - a.valued_in))


@dataclass(frozen=True, repr=False)
class Comparison(Shown):
    """Named ``plans``, and the reason for each name that ``failed`` to get one."""

    plans: Mapping[str, Plan]
    failed: Mapping[str, str] = field(default_factory=dict)

    @property
    def valuation_year(self) -> int:
        """The earliest of the years at whose start the plans are valued."""
        return min(plan.field.assumptions.valued_in for plan in self.plans.values())

    @property
    def values(self) -> dict[str, float]:
        """Each NPV at the start of the `valuation_year`."""
        return {name: self._dated(plan.npv, plan) for name, plan in self.plans.items()}

    @property
    def bounds(self) -> dict[str, float]:
        """Each bound at that date."""
        return {name: self._dated(plan.bound, plan) for name, plan in self.plans.items()}

    @property
    def best(self) -> str | None:
        """The name with the highest of `values`, or None if the currencies differ."""
        values = self.values
        currencies = {plan.field.assumptions.currency for plan in self.plans.values()}
        return max(values, key=values.__getitem__) if len(currencies) == 1 else None

    def table(self, units: str = "metric") -> pd.DataFrame:
        """The main figures as numbers, with a column for each plan."""
        return views.comparison_table(self, units).frame()

    def report(self, units: str = "metric") -> Report:
        """Which plan is best, and their main figures, for reading and saving."""
        return views.comparison_report(self, units)

    def _dated(self, value: float, plan: Plan) -> float:
        return value_at(self.valuation_year, value, plan.field.assumptions)
