"""Several plans side by side."""

from __future__ import annotations

import html
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from fieldlib.field.assumptions import Assumptions
from fieldlib.io.units import output_unit
from fieldlib.plan.cautions import cautions
from fieldlib.plan.display import stream_name, streams
from fieldlib.plan.plan import Plan
from fieldlib.text import inert, joined

if TYPE_CHECKING:
    import pandas as pd


def value_at(year: int, npv: float, a: Assumptions) -> float:
    """Move a value from its own date to the start of ``year``.

    Prices are in the money of that date and rise until then, so the real discount rate applies.
    """
    real = (1 + a.discount_rate) / (1 + a.inflation * (a.money == "nominal"))
    return npv * real ** (year - a.valued_in)


@dataclass(frozen=True, repr=False)
class Comparison:
    """Named ``plans``, and the reason for each name that ``failed`` to get one."""

    plans: Mapping[str, Plan]
    failed: Mapping[str, str] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, float]:
        """Each NPV at the earliest of the dates at which the plans are valued."""
        return {
            name: value_at(self._start, plan.npv, plan.field.assumptions)
            for name, plan in self.plans.items()
        }

    @property
    def best(self) -> str | None:
        """The name with the highest of `values`, or None if the currencies differ."""
        values = self.values
        return max(values, key=values.__getitem__) if len(self._currencies) == 1 else None

    def table(self, units: str = "metric") -> pd.DataFrame:
        """The main figures as text, with a column for each plan."""
        import pandas as pd

        one = len(self._currencies) == 1
        money = f"M{self._currencies[0]}" if one else "millions"
        starts = {plan.field.assumptions.first_year for plan in self.plans.values()}
        columns = {}
        for name, plan in self.plans.items():
            rows = {} if one else {"currency": plan.field.assumptions.currency}
            if len(starts) > 1:
                rows["first oil"] = str(plan.field.assumptions.first_year)
            if any(
                other.field.assumptions.valued_in > self._start for other in self.plans.values()
            ):
                rows[f"NPV at the start of {self._start} ({money})"] = _cell(self.values[name], 1)
            columns[name] = rows | _column(plan, money, units)
        return pd.DataFrame(columns).fillna("")

    def notes(self) -> list[str]:
        """Which plan is best, and what a reader must not miss."""
        found = [f"{name} has no plan: {cause}." for name, cause in self.failed.items()]
        own = {name: cautions(plan.field) for name, plan in self.plans.items()}
        for text in dict.fromkeys(text for texts in own.values() for text in texts):
            names = [name for name in own if text in own[name]]
            found.append(text if len(names) == len(own) else f"For {joined(names)}: {text}")
        best, values = self.best, self.values
        if best is None:
            return ["The currencies differ, so the plans are not ranked.", *found]
        if values[best] <= 0 and not self.plans[best].field.assumptions.producing:
            return ["None of these plans earns more than it costs.", *found]
        rivals = [
            name
            for name, plan in self.plans.items()
            if name != best
            and value_at(self._start, plan.bound, plan.field.assumptions) >= values[best]
        ]
        doubt = f", but {joined(rivals)} may match it within the gap" if rivals else ""
        return [f"{best} has the highest NPV{doubt}.", *found]

    def as_text(self, units: str = "metric") -> str:
        """The comparison for a terminal."""
        table = self.table(units)
        widths = [max(len(name), 10) + 2 for name in table.columns]
        return "\n".join([table.to_string(col_space=widths), "", *self.notes()])

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes())
        return inert(self.table().to_html(border=0) + notes)

    @property
    def _start(self) -> int:
        return min(plan.field.assumptions.valued_in for plan in self.plans.values())

    @property
    def _currencies(self) -> list[str]:
        return sorted({plan.field.assumptions.currency for plan in self.plans.values()})


def _column(plan: Plan, money: str, units: str) -> dict[str, str]:
    m, currency = plan.metrics, money.removeprefix("M") if money != "millions" else "currency"
    prices = {
        "oil": ("break-even price (USD/bbl)", _cell(m.break_even_price, 1)),
        "gas": (f"break-even gas price ({currency}/Sm3)", _cell(m.break_even_gas_price, 3)),
    }
    rows = {
        f"NPV ({money})": _cell(plan.npv, 1),
        f"NPV in the daily replay ({money})": _cell(plan.delivery.npv, 1),
        "proof": plan.status.replace("_", " "),
        "IRR (%)": _cell(m.irr and 100 * m.irr, 1),
        "payback year": str(m.payback_year or "none"),
        f"peak exposure ({money})": _cell(m.peak_exposure, 1),
        f"CapEx ({money})": _cell(m.capex, 1),
        "NPV per unit of CapEx": _cell(m.npv_per_capex, 2),
        "cost of oil and gas sold (USD/boe)": _cell(m.cost_per_boe, 1),
        **dict(prices[phase] for phase in plan.field.phases),
        "producers": str(plan.flows.wells.max(axis=1).sum()),
        "last year": str(plan.last_year or "not developed"),
    }
    if plan.field.assumptions.producing:  # these would credit new money with the old wells' oil
        for label in (
            "IRR (%)",
            "payback year",
            f"peak exposure ({money})",
            "NPV per unit of CapEx",
        ):
            del rows[label]
    for fluid in dict.fromkeys([*plan.field.phases, "oil"]):
        factor, unit = output_unit(f"{fluid}_volume", units)
        volume = plan.total_volume(fluid) * factor
        rows[f"{stream_name(plan.field, fluid)} ({unit})"] = _cell(volume, 2 * (fluid == "oil"))
    for stream in streams(plan.field):
        name, (factor, unit) = stream_name(plan.field, stream), output_unit(f"{stream}_rate", units)
        sizes = {"capacity": plan.capacity[stream] * factor}
        if stream in plan.field.assumptions.expansion_costs:
            sizes["capacity added later"] = sum(plan.expansions.get(stream, {}).values()) * factor
        for label, size in sizes.items():
            rows[f"{name} {label} ({unit})"] = _cell(size, int(0 < size < 300))
    return rows


def _cell(value: float | None, decimals: int) -> str:
    return "none" if value is None else f"{value:z,.{decimals}f}"
