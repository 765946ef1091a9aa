"""A plan for reading: the same facts and tables as text and as HTML."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import groupby
from typing import TYPE_CHECKING

from fieldlib.field.assumptions import FLUIDS
from fieldlib.field.display import basis, full_name
from fieldlib.io.sodir import investment_per_boe
from fieldlib.io.units import output_unit
from fieldlib.plan.cautions import cautions
from fieldlib.plan.plan import Plan
from fieldlib.replay.money import oil_equivalents, template_count
from fieldlib.text import Summary, counted, joined, number, numbers, percent, runs, with_unit

if TYPE_CHECKING:
    import pandas as pd

    from fieldlib.field import Field

_REASONS = {"time_limit": "the time limit was reached", "interrupted": "the search was stopped"}


def title(plan: Plan) -> str:
    """The heading of the plan's displays and reports."""
    return f"Plan for {full_name(plan.field)}"


def facts(plan: Plan, units: str = "metric") -> dict[str, str]:
    """The NPV, its basis and proof, the plant, the wells and the decision figures, as lines."""
    lines = _value(plan)
    if plan.last_year is None:
        return lines
    lines |= _plant(plan, units) | _wells(plan) | _volumes(plan, units) | _decision_figures(plan)
    if plan.decisions.oil_rate.any():
        lines["Daily replay"] = _daily(plan, units)
    return lines


def notes(plan: Plan) -> list[str]:
    """What a reader must not miss."""
    field, a, found = plan.field, plan.field.assumptions, cautions(plan.field)
    if plan.proof.fallback:
        found.append(f"The usual proof did not go through, as {plan.proof.fallback}.")
    if plan.last_year is None:
        sure = "Do not develop: no plan" if plan.status == "optimal" else "No plan found so far"
        return [f"{sure} earns more than it costs.", *found]
    if a.producing:
        if plan.npv < 0:
            found.append("The NPV is negative, but no plan can avoid the costs of closing down.")
    elif plan.npv < 0:
        subject = "field loses money on every plan" if plan.bound < 0 else "plan loses money"
        found.append(f"This {subject}: not developing the field, at an NPV of 0, is better.")
    for reservoir in (own for own in field.reservoirs if own.has_volumes):
        if reservoir.wells[-1] in plan.first_year and not field.well(reservoir.wells[-1]).forced:
            wells = counted(len(reservoir.wells), "well")
            found.append(f"{reservoir.name} gets all of the {wells} on offer; more may pay.")
    if a.abandonment and plan.last_year == a.calendar[-1] and plan.decisions.oil_rate[:, -1].any():
        found.append(f"The field closes in {plan.last_year} because the plan ends; try more years.")
    for samples in field.capex_samples[:1]:
        outside = [
            fluid
            for fluid in FLUIDS
            if getattr(a, f"capex_{fluid}") is None
            and not (a.producing and plan.capacity[fluid] <= (a.installed(fluid) or math.inf))
            and not min(rates := getattr(samples, fluid)) <= plan.capacity[fluid] <= max(rates)
        ]
        if len(outside) == 1:
            cause = f"The {outside[0]} capacity lies outside the cost samples"
            found.append(f"{cause}, so its cost is extrapolated.")
        elif outside:
            cause = f"The {joined(outside)} capacities lie outside the cost samples"
            found.append(f"{cause}, so their cost is extrapolated.")
    return found


def tables(plan: Plan, units: str = "metric") -> dict[str, pd.DataFrame]:
    """The years and the money, as tables of text with their captions.

    The years include those of investment before first oil, so their cash flows sum to the net.
    """
    import pandas as pd

    money, cash = plan.field.assumptions.money_unit, plan.cash_flows["cash_flow"]
    years = plan.years.reindex(cash.index)
    wells = ["" if math.isnan(count) else f"{count:g}" for count in years["wells"]]
    columns = {"year": [str(year) for year in cash.index], "wells": wells}
    for fluid in streams(plan.field):
        factor, unit = output_unit(f"{fluid}_rate", units)
        columns[f"{stream_name(plan.field, fluid)} ({unit})"] = numbers(
            years[f"{fluid}_rate"] * factor
        )
    columns[f"cash flow ({money})"] = numbers(cash)
    costs = plan.costs.rename(index=item_name)
    costs.loc["net"] = costs.sum()
    costs = costs.map("{:z,.1f}".format).rename(columns={"present_value": "present value"})
    return {"By year": pd.DataFrame(columns), f"Money ({money})": costs.reset_index()}


def as_text(plan: Plan, *, with_tables: bool = True, units: str = "metric") -> str:
    """The plan for a terminal."""
    return _summary(plan, with_tables, units).as_text()


def as_html(plan: Plan, *, with_tables: bool = True, units: str = "metric") -> str:
    """The plan for a page or a notebook. Users' text is neither markup nor a formula there."""
    return _summary(plan, with_tables, units).as_html()


def item_name(item: str) -> str:
    """An item of the cash flow in words."""
    item = item.replace("extra_npv", "own_items_(extra_NPV)").replace("state_", "state's_")
    return item.replace("_", " ").replace("co2", "CO2").replace("abandonment", "removal")


def streams(field: Field) -> list[str]:
    """The field's streams, its main phase first."""
    return list(dict.fromkeys([field.main_phase, *(stream.name for stream in field.streams)]))


def stream_name(field: Field, stream: str) -> str:
    """A stream in words. The oil of a gas field is its condensate."""
    return "condensate" if (stream, field.main_phase) == ("oil", "gas") else item_name(stream)


def price_text(field: Field, phase: str, price: float) -> str:
    """A price of oil or gas, with its unit."""
    currency = field.assumptions.currency
    return f"{price:,.2f} USD/bbl" if phase == "oil" else f"{price:#.4g} {currency}/Sm3"


def year_spans(plan: Plan, rates: Iterable[float]) -> list[range]:
    """The unbroken spans of calendar years in which a rate is more than a solver's rounding."""
    least = 1e-6 * plan.decisions.oil_rate.max(initial=0)
    years = zip(plan.field.assumptions.calendar, rates, strict=True)
    return runs(year for year, rate in years if rate > least)


def expansion_labels(plan: Plan, units: str) -> list[tuple[int, str]]:
    """Each expansion's first year of use and its size in words, earliest first."""
    steps = []
    for fluid, by_year in plan.expansions.items():
        name, (factor, unit) = stream_name(plan.field, fluid), output_unit(f"{fluid}_rate", units)
        for year, size in by_year.items():
            steps.append((year, f"{name} +{with_unit(number(size * factor), unit)}"))
    return sorted(steps)


def capex_per_boe(plan: Plan) -> float | None:
    """All investment in USD for each barrel of oil equivalent that is sold.

    A producing field has none, since most of its barrels come from earlier investment.
    """
    a, barrels = plan.field.assumptions, oil_equivalents(plan.field, plan.flows)
    return plan.metrics.capex / a.exchange_rate / barrels if barrels and not a.producing else None


def _summary(plan: Plan, with_tables: bool, units: str) -> Summary:
    shown = tables(plan, units) if with_tables else {}
    return Summary(title(plan), facts(plan, units), notes(plan), shown)


def _years_with(plan: Plan, fluid: str) -> str:
    """The years with this fluid, and the last year of operation if that is later."""
    spans = year_spans(plan, plan.flows.rate(fluid).sum(axis=0))
    text = joined(f"from {s[0]} to {s[-1]}" if len(s) > 1 else f"in {s[0]}" for s in spans)
    if spans and spans[-1][-1] == plan.last_year:
        return text
    return f"{text or 'in all'}; the field stays open to {plan.last_year} with no {fluid}"


def _value(plan: Plan) -> dict[str, str]:
    a = plan.field.assumptions
    lines = {"NPV": f"{plan.npv:,.1f} {a.money_unit} at {100 * a.discount_rate:g} %"}
    if a.inflation:
        lines["NPV"] += f" {a.money}"
    if a.tax != "none":
        lines["NPV"] += ", after Norwegian tax" if a.tax == "norway" else ", after tax"
    if a.decline == "start_of_year" and plan.delivery.npv_short > 0.01 * abs(plan.npv):
        lines["NPV"] += ", with each year at its first day's potential"
        lines["NPV"] += f"; the wells deliver {plan.delivery.npv:z,.1f}"
    if a.tax != "none" and plan.last_year is not None:
        m = plan.metrics
        irr = None if a.producing else m.irr_before_tax
        rate = "" if irr is None else f", with an IRR of {100 * irr:z,.1f} %"
        lines["Before tax"] = f"{m.npv_before_tax:z,.1f} {a.money_unit}{rate}"
        lines["Before tax"] += ", and before royalty" * bool(a.royalty)
    lines |= {"Basis": basis(a), "Proof": _proof(plan)}
    if plan.proof.rules:
        lines["Own rules"] = f"{', '.join(plan.proof.rules)}; the proof holds only under these"
    return lines


def _plant(plan: Plan, units: str) -> dict[str, str]:
    field, a, sizes = plan.field, plan.field.assumptions, []
    for stream in streams(field):
        size, (factor, unit) = plan.capacity[stream], output_unit(f"{stream}_rate", units)
        sizes.append(f"{stream_name(field, stream)} {with_unit(number(size * factor), unit)}")
        if (installed := a.installed(stream)) is not None and size > installed:
            sizes[-1] += f" (raised from {number(installed * factor)})"
        elif a.producing and installed is None:
            sizes[-1] += " (its peak; no limit is given)"
    lines = {"Capacity": ", ".join(sizes)}
    if a.expansion_costs:
        steps = (f"{year}: {text}" for year, text in expansion_labels(plan, units))
        lines["Expansions"] = "; ".join(steps) or "none"
    if field.has_projects:
        spans = {name: f"{first} to {last}" for name, (first, last) in plan.projects.items()}
        names = [reservoir.name for reservoir in field.reservoirs]
        lines["Projects"] = "; ".join(f"{n}: {spans.get(n, 'not developed')}" for n in names)
    if a.uptime < 1:
        lines["Uptime"] = f"{100 * a.uptime:g} %; all rates are those of a producing day"
    return lines


def _wells(plan: Plan) -> dict[str, str]:
    field, a = plan.field, plan.field.assumptions
    new = [well for well in plan.first_year if well not in field.wells_in_place]
    years = groupby(new, key=plan.first_year.__getitem__)
    drilling = "; ".join(f"{year}: {', '.join(wells)}" for year, wells in years) or "none"
    if a.producing:
        lines = {"Wells in place": ", ".join(field.wells_in_place) or "none"}
        lines |= {"Infill wells": drilling, "Last year": str(plan.last_year)}
    else:
        lines = {"Wells": drilling}
    if plan.mechanism:
        lines["Recovery"] = "; ".join(f"{name}: {own}" for name, own in plan.mechanism.items())
    if a.template_cost:
        lines["Templates"] = str(template_count(field, plan.flows))
    return lines


def _volumes(plan: Plan, units: str) -> dict[str, str]:
    lines = {}
    for fluid in dict.fromkeys([*plan.field.phases, "oil"]):
        factor, unit = output_unit(f"{fluid}_volume", units)
        volume = plan.total_volume(fluid) * factor
        shown = f"{volume:,.2f}" if fluid == "oil" else number(volume)
        if fluid in plan.field.phases:
            lines[fluid.capitalize()] = f"{shown} {unit} {_years_with(plan, fluid)}"
        elif volume:
            lines["Condensate"] = f"{shown} {unit}"
    if plan.metrics.co2:
        lines["CO2"] = f"{number(plan.metrics.co2 / 1e3)} kt"
    return lines


def _decision_figures(plan: Plan) -> dict[str, str]:
    m, money = plan.metrics, plan.field.assumptions.money_unit
    lines = {"IRR": f"none: {m.irr_note}"}
    if m.irr is not None:
        lines["IRR"] = f"{100 * m.irr:z,.1f} %" + (f" ({m.irr_note})" if m.irr_note else "")
    lines["Payback"] = f"in {m.payback_year}" if m.payback_year else "never"
    if m.peak_exposure_year:
        peak = f"{number(m.peak_exposure)} {money} at the end of {m.peak_exposure_year}"
        lines["Payback"] += f"; the peak exposure is {peak}"
    if plan.field.assumptions.producing:  # these would credit new money with the old wells' oil
        lines = {"CapEx": f"{number(m.capex)} {money} more"}
    elif m.npv_per_capex is not None:
        ratio = f"the NPV is {m.npv_per_capex:z,.2f} times its present value"
        lines["CapEx"] = f"{number(m.capex)} {money}; {ratio}"
        if per_boe := capex_per_boe(plan):
            others = investment_per_boe()
            lines["CapEx per boe"] = (
                f"{per_boe:,.1f} USD/boe; {sum(others < per_boe)} of {len(others)} mature "
                "Norwegian fields have spent less (Sodir)"
            )
    if "gas" in plan.field.phases:
        if m.cost_per_boe is not None:
            lines["Cost"] = f"{m.cost_per_boe:,.1f} USD/boe sold, before tax, undiscounted"
    elif m.cost_per_barrel is not None:
        sells_gas = m.cost_per_boe != m.cost_per_barrel
        gas = f", or {m.cost_per_boe:,.1f} USD/boe with the gas sold," if sells_gas else ""
        lines["Cost"] = f"{m.cost_per_barrel:,.1f} USD/bbl{gas} before tax, undiscounted"
    for phase in plan.field.phases:
        name, price, other = {
            "oil": ("Break-even", m.break_even_price, "gas"),
            "gas": ("Gas break-even", m.break_even_gas_price, stream_name(plan.field, "oil")),
        }[phase]
        if price is not None:
            level = f"{price_text(plan.field, phase, price)} with this plan"
            lines[name] = level if price >= 0 else f"none: the {other} alone pays for this plan"
    return lines


def _daily(plan: Plan, units: str) -> str:
    """What the wells deliver, and what is left if the plant's size also holds on every day."""
    money = plan.field.assumptions.money_unit
    wells, strict = plan.delivery, plan.strict_delivery

    def against_plan(npv: float) -> str:
        share = f" ({100 * (npv - plan.npv) / abs(plan.npv):+z.1f} %)" if plan.npv else ""
        return f"{npv:z,.1f} {money}{share}"

    text = f"the wells deliver {against_plan(wells.npv)}"
    for phase in plan.field.phases:
        factor, unit = output_unit(f"{phase}_volume", units)
        lag = (plan.flows.cumulative(phase) - wells.flows.cumulative(phase)).sum(axis=0).clip(0)
        digits = 0 if (phase, units) == ("gas", "metric") else 2
        lost, behind = (round(volume * factor, digits) for volume in (lag[-1], lag.max()))
        if behind:
            of_gas = " of gas" * (phase == "gas")
            text += f", fall up to {behind:,.{digits}f} {unit}{of_gas} behind and "
            text += f"end {lost:,.{digits}f} short" if lost else "catch up"
    if against_plan(strict.npv) != against_plan(wells.npv):
        text += f"; {against_plan(strict.npv)} if choked to the capacities and limits on every day"
    return text


def _proof(plan: Plan) -> str:
    proof = plan.proof
    if not math.isfinite(plan.bound):
        return "none: the plan keeps the rules, but there is no bound"
    gap = f", gap {percent(plan.gap)}" if math.isfinite(plan.gap) else ""
    detail = f"no plan exceeds {plan.bound:z,.1f}{gap} ({proof.solver}, {proof.seconds:.1f} s)"
    if plan.status == "optimal":
        return f"optimal: {detail}"
    return f"not proven, as {_REASONS.get(plan.status, 'the solver stopped short')}: {detail}"
