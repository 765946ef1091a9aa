"""A plan for reading: the same facts and tables as text and as HTML."""

from __future__ import annotations

import html
import math
import textwrap
from itertools import groupby
from typing import TYPE_CHECKING

from fieldlib.field.assumptions import FLUIDS
from fieldlib.io.units import output_unit
from fieldlib.plan.cautions import cautions
from fieldlib.plan.plan import Plan

if TYPE_CHECKING:
    import pandas as pd

_REASONS = {"time_limit": "the time limit was reached", "interrupted": "the search was stopped"}


def title(plan: Plan) -> str:
    """The field's name, and its curves if they are not its own."""
    curves = plan.field.curves_name
    return f"Plan for {plan.field.name}" + ("" if curves == "base" else f", {curves} curves")


def facts(plan: Plan, units: str = "metric") -> dict[str, str]:
    """The NPV, its proof, the plant, the wells and the decision figures, each as a line."""
    a = plan.field.assumptions
    lines = {"NPV": f"{plan.npv:,.1f} M{a.currency} at {100 * a.discount_rate:g} %"}
    if a.inflation:
        lines["NPV"] += f" {a.money}"
    if a.tax != "none":
        lines["NPV"] += ", after Norwegian tax" if a.tax == "norway" else ", after tax"
    lines["Proof"] = _proof(plan)
    if plan.proof.rules:
        lines["Own rules"] = f"{', '.join(plan.proof.rules)}; the proof holds only under these"
    if plan.last_year is None:
        return lines
    sizes = []
    for fluid, size in plan.capacity.items():
        factor, unit = output_unit(f"{fluid}_rate", units)
        times = "x " * unit[0].isdigit()
        sizes.append(f"{fluid} {_number(size * factor)} {times}{unit}")
    lines["Capacity"] = ", ".join(sizes)
    if a.uptime < 1:
        lines["Uptime"] = f"{100 * a.uptime:g} %; all rates are those of a producing day"
    years = groupby(plan.first_year, key=plan.first_year.__getitem__)
    lines["Wells"] = "; ".join(f"{year}: {', '.join(wells)}" for year, wells in years) or "none"
    factor, unit = output_unit("oil_volume", units)
    oil = plan.flows.cum_oil[:, -1].sum() * factor
    lines["Oil"] = f"{oil:,.2f} {unit} from {a.first_year} to {plan.last_year}"
    if plan.metrics.co2:
        lines["CO2"] = f"{_number(plan.metrics.co2 / 1e3)} kt"
    return lines | _decision_figures(plan) | ({"Daily replay": _daily(plan, units)} if oil else {})


def notes(plan: Plan) -> list[str]:
    """What a reader must not miss."""
    field, found = plan.field, cautions(plan.field)
    if plan.proof.fallback:
        found.append(f"The usual proof did not go through, as {plan.proof.fallback}.")
    if plan.last_year is None:
        sure = "Do not develop: no plan" if plan.status == "optimal" else "No plan found so far"
        return [f"{sure} earns more than it costs.", *found]
    if plan.npv < 0:
        subject = "field loses money on every plan" if plan.bound < 0 else "plan loses money"
        found.append(f"This {subject}: not developing the field, at an NPV of 0, is better.")
    if plan.delivery.npv_short > 0.01 * abs(plan.npv) + plan.rounding:
        if field.assumptions.decline == "start_of_year":
            cure = "Each year runs at its first day's potential; set decline = within_year"
        else:
            cure = "The curves bend too sharply for the yearly rule; add breakpoints on their lines"
        found.append(f"{cure} for a plan that the wells can deliver.")
    a = field.assumptions
    if a.abandonment and plan.last_year == a.calendar[-1] and plan.flows.oil_rate[:, -1].any():
        found.append(f"The field closes in {plan.last_year} because the plan ends; try more years.")
    for samples in field.capex_samples[:1]:
        outside = [
            fluid
            for fluid in FLUIDS
            if getattr(field.assumptions, f"capex_{fluid}") is None
            and not min(rates := getattr(samples, fluid)) <= plan.capacity[fluid] <= max(rates)
        ]
        if outside:
            found.append(
                f"The capacity for {' and '.join(outside)} lies outside the cost samples, "
                "so its cost is extrapolated."
            )
    return found


def tables(plan: Plan, units: str = "metric") -> dict[str, pd.DataFrame]:
    """The years and the money, as tables of text with their captions."""
    import pandas as pd

    money, years = f"M{plan.field.assumptions.currency}", plan.years
    columns = {"year": years.index.map(str), "wells": years["wells"].map(str)}
    for fluid in FLUIDS:
        factor, unit = output_unit(f"{fluid}_rate", units)
        rates = years[f"{fluid}_rate"] * factor
        columns[f"{fluid} ({unit})"] = rates.map(f"{{:z,.{_decimals(rates.max())}f}}".format)
    cash = years["cash_flow"]
    columns[f"cash flow ({money})"] = cash.map(f"{{:z,.{_decimals(cash.abs().max())}f}}".format)
    costs = plan.costs.rename(index=item_name)
    costs.loc["net"] = costs.sum()
    costs = costs.map("{:z,.1f}".format).rename(columns={"present_value": "present value"})
    return {"By year": pd.DataFrame(columns), f"Money ({money})": costs.reset_index()}


def as_text(plan: Plan, *, with_tables: bool = True, units: str = "metric") -> str:
    """The plan for a terminal."""
    lines, found = [title(plan)], facts(plan, units)
    width = max(map(len, found)) + 4
    for name, text in found.items():
        indents = {"initial_indent": f"  {name}".ljust(width), "subsequent_indent": " " * width}
        lines += textwrap.wrap(text, 100, break_on_hyphens=False, **indents)  # type: ignore[arg-type]
    for note in notes(plan):
        lines += textwrap.wrap(note, 100, initial_indent="  ", subsequent_indent="    ")
    for caption, table in (tables(plan, units) if with_tables else {}).items():
        widths = [len(name) + 2 for name in table.columns]
        lines += ["", caption, table.to_string(index=False, col_space=widths)]
    return "\n".join(lines)


def as_html(plan: Plan, *, with_tables: bool = True, units: str = "metric") -> str:
    """The plan for a page or a notebook. Users' text is neither markup nor a formula there."""
    left, whole = 'style="text-align: left"', 'style="text-align: left; white-space: nowrap"'
    rows = "".join(
        f"<tr><th {whole}>{name}</th><td {left}>{html.escape(text)}</td></tr>"
        for name, text in facts(plan, units).items()
    )
    parts = [f"<p><strong>{html.escape(title(plan))}</strong></p><table>{rows}</table>"]
    parts += [f"<p>{html.escape(note)}</p>" for note in notes(plan)]
    for caption, table in (tables(plan, units) if with_tables else {}).items():
        parts += [f"<h3>{html.escape(caption)}</h3>", table.to_html(index=False, border=0)]
    return inert("".join(parts))


def item_name(item: str) -> str:
    """An item of the cash flow in words."""
    item = item.replace("extra_npv", "own_items_(extra_NPV)")
    return item.replace("_", " ").replace("co2", "CO2").replace("abandonment", "removal")


def inert(markup: str) -> str:
    """Keep MathJax off this HTML. It looks for a formula's two delimiters within one element."""
    body = markup.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
    return f'<div class="plan tex2jax_ignore mathjax_ignore">{body}</div>'


def _decision_figures(plan: Plan) -> dict[str, str]:
    m, money = plan.metrics, f"M{plan.field.assumptions.currency}"
    lines = {"IRR": f"none: {m.irr_note}"}
    if m.irr is not None:
        lines["IRR"] = f"{100 * m.irr:z,.1f} %" + (f" ({m.irr_note})" if m.irr_note else "")
    lines["Payback"] = f"in {m.payback_year}" if m.payback_year else "never"
    if m.peak_exposure_year:
        peak = f"{_number(m.peak_exposure)} {money} at the end of {m.peak_exposure_year}"
        lines["Payback"] += f"; the peak exposure is {peak}"
    if m.npv_per_capex is not None:
        ratio = f"the NPV is {m.npv_per_capex:z,.2f} times its present value"
        lines["CapEx"] = f"{_number(m.capex)} {money}; {ratio}"
    if m.cost_per_barrel is not None:
        gas = f", or {m.cost_per_boe:,.1f} USD/boe with the gas sold," * (
            m.cost_per_boe != m.cost_per_barrel
        )
        lines["Cost"] = f"{m.cost_per_barrel:,.1f} USD/bbl{gas} before tax, undiscounted"
    if (price := m.break_even_price) is not None:
        level = f"{price:,.2f} USD/bbl with this plan"
        lines["Break-even"] = level if price >= 0 else "none: the gas alone pays for this plan"
    return lines


def _daily(plan: Plan, units: str) -> str:
    """What the wells deliver, and what is left if the plant's size also holds on every day."""
    money, (factor, unit) = f"M{plan.field.assumptions.currency}", output_unit("oil_volume", units)
    wells, strict = plan.delivery, plan.strict_delivery

    def worth(npv: float) -> str:
        share = f" ({100 * (npv - plan.npv) / abs(plan.npv):+z.1f} %)" if plan.npv else ""
        return f"{npv:z,.1f} {money}{share}"

    text = f"the wells deliver {worth(wells.npv)}"
    lost, behind = (f"{oil * factor:,.2f}" for oil in (wells.oil_short, wells.most_behind))
    if behind != "0.00":
        text += f", fall up to {behind} {unit} behind and "
        text += "catch up" if lost == "0.00" else f"end {lost} short"
    if worth(strict.npv) != worth(wells.npv):
        text += f"; {worth(strict.npv)} if choked to the capacities and limits on every day"
    return text


def _proof(plan: Plan) -> str:
    proof = plan.proof
    if not math.isfinite(plan.bound):
        return "none: the plan keeps the rules, but there is no bound"
    gap = f", gap {100 * plan.gap:.2g} %" if math.isfinite(plan.gap) else ""
    detail = f"no plan exceeds {plan.bound:z,.1f}{gap} ({proof.solver}, {proof.seconds:.1f} s)"
    if plan.status == "optimal":
        return f"optimal: {detail}"
    return f"not proven, as {_REASONS.get(plan.status, 'the solver stopped short')}: {detail}"


def _decimals(largest: float) -> int:
    return 0 if largest >= 300 or largest == 0 else 1 if largest >= 10 else 2


def _number(value: float) -> str:
    return f"{value:z,.{_decimals(value)}f}"
