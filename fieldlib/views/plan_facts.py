"""The facts of one plan: its value and proof, its plant and wells, and its decision figures."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

from fieldlib.field.words import basis
from fieldlib.io.sodir import investment_per_boe
from fieldlib.io.units import shown_in
from fieldlib.plan import Plan
from fieldlib.plan.limits import binding_limits
from fieldlib.plan.words import expansion_labels, price_unit, stream_name, streams, year_spans
from fieldlib.replay.money import template_count
from fieldlib.report import PERCENT, SIGNED_PERCENT, Fact, Unit, money
from fieldlib.text import joined, percent, spans

OVERSTATED = 0.01  # of the NPV: a plan whose wells deliver this much less says so beside its NPV
PER_BARREL, PER_BOE = Unit("USD/bbl", ",.1f"), Unit("USD/boe", ",.1f")
_REASONS = {"time_limit": "the time limit was reached", "interrupted": "the search was stopped"}


def plan_facts(plan: Plan, units: str = "metric") -> list[Fact]:
    """All facts, the NPV first. A plan that produces nothing has no decision figures."""
    facts = list(_value(plan))
    if plan.last_year is not None:
        facts += [*_plant(plan, units), *_wells(plan), *_volumes(plan, units)]
    if plan.decisions.oil_rate.any():
        limits = (f"{name} in {spans(years)}" for name, years in binding_limits(plan).items())
        facts.append(Fact("Limited by", "; ".join(limits) or "no limit of the field"))
        facts += [*_returns(plan), *_unit_costs(plan), Fact("Daily replay", _daily(plan, units))]
    return facts


def _value(plan: Plan) -> Iterator[Fact]:
    a, unit = plan.field.assumptions, money(plan.field.assumptions.money_unit)
    terms = f"at {100 * a.discount_rate:g} %" + (f" {a.money}" if a.inflation else "")
    if a.tax != "none":
        terms += ", after Norwegian tax" if a.tax == "norway" else ", after tax"
    if a.decline == "start_of_year" and plan.delivery.npv_short > OVERSTATED * abs(plan.npv):
        terms += ", with each year at its first day's potential"
        terms += f"; the wells deliver {unit.number(plan.delivery.npv)}"
    yield Fact("NPV", plan.npv, unit, terms)
    if a.tax != "none" and plan.last_year is not None:
        irr, remarks = plan.metrics.irr_before_tax, ["before royalty too"] if a.royalty else []
        if irr is not None and not a.producing and plan.first_year:
            remarks.append(f"with an IRR of {PERCENT.text(irr)}")
        yield Fact("Before tax", plan.metrics.npv_before_tax, unit, ", ".join(remarks))
    yield Fact("Basis", basis(a))
    yield Fact("Proof", _proof(plan))
    if plan.proof.rules:
        yield Fact("Own rules", f"{', '.join(plan.proof.rules)}; the proof holds only under these")


def _proof(plan: Plan) -> str:
    if not math.isfinite(plan.bound):
        return "none: the plan keeps the rules, but there is no bound"
    gap = f", gap {percent(plan.gap)}" if math.isfinite(plan.gap) else ""
    effort = f"{plan.proof.solver}, {plan.seconds:.1f} s"
    detail = f"no plan exceeds {money('').number(plan.bound)}{gap} ({effort})"
    if plan.status == "optimal":
        return f"optimal: {detail}"
    return f"not proven, as {_REASONS.get(plan.status, 'the solver stopped short')}: {detail}"


def _plant(plan: Plan, units: str) -> Iterator[Fact]:
    field, a, sizes = plan.field, plan.field.assumptions, []
    for stream in streams(field):
        size, unit = plan.capacity[stream], shown_in(f"{stream}_rate", units)
        sizes.append(f"{stream_name(field, stream)} {unit.text(size)}")
        if (installed := a.installed(stream)) is not None and size > installed:
            sizes[-1] += f" (raised from {unit.number(installed)})"
        elif a.producing and installed is None:
            sizes[-1] += " (its peak; no limit is given)"
    yield Fact("Capacity", ", ".join(sizes))
    if a.expansion_costs:
        steps = (f"{year}: {text}" for year, text in expansion_labels(plan, units))
        yield Fact("Expansions", "; ".join(steps) or "none")
    if field.has_projects:
        lives = {name: f"{first} to {last}" for name, (first, last) in plan.projects.items()}
        projects = (f"{r.name}: {lives.get(r.name, 'not developed')}" for r in field.reservoirs)
        yield Fact("Projects", "; ".join(projects))
    if a.uptime < 1:
        yield Fact("Uptime", a.uptime, PERCENT, "(all rates are those of a producing day)")


def _wells(plan: Plan) -> Iterator[Fact]:
    field, a = plan.field, plan.field.assumptions
    years = plan.new_wells.items()
    starts = "; ".join(f"{', '.join(wells)} from {year}" for year, wells in years) or "none"
    if a.producing:
        yield Fact("Wells in place", ", ".join(field.wells_in_place) or "none")
        yield Fact("Infill wells", starts)
        yield Fact("Last year", plan.last_year)
    else:
        yield Fact("Wells", starts)
    if plan.mechanism:
        yield Fact("Recovery", "; ".join(f"{name}: {own}" for name, own in plan.mechanism.items()))
    if a.template_cost:
        yield Fact("Templates", template_count(field, plan.flows))


def _volumes(plan: Plan, units: str) -> Iterator[Fact]:
    for fluid in dict.fromkeys([*plan.field.phases, "oil"]):
        volume, unit = plan.total_volume(fluid), shown_in(f"{fluid}_volume", units)
        if fluid in plan.field.phases:
            yield Fact(fluid.capitalize(), volume, unit, _years_with(plan, fluid))
        elif volume:
            yield Fact("Condensate", volume, unit)
    if plan.metrics.co2:
        yield Fact("CO2", plan.metrics.co2, Unit("kt", factor=1e-3))


def _years_with(plan: Plan, fluid: str) -> str:
    """The years with this fluid, and the last year of operation if that is later."""
    runs = year_spans(plan, plan.flows.rate(fluid).sum(axis=0))
    text = joined(f"from {run[0]} to {run[-1]}" if len(run) > 1 else f"in {run[0]}" for run in runs)
    if runs and runs[-1][-1] == plan.last_year:
        return text
    return f"{text or 'in all'}; the field stays open to {plan.last_year} with no {fluid}"


def _returns(plan: Plan) -> Iterator[Fact]:
    m, unit = plan.metrics, money(plan.field.assumptions.money_unit)
    if plan.field.assumptions.producing:
        # The other figures would credit new money with the old wells' oil.
        yield Fact("CapEx", m.capex, unit, "more")
        return
    if m.irr is None:
        yield Fact("IRR", f"none: {m.irr_note}")
    else:
        yield Fact("IRR", m.irr, PERCENT, f"({m.irr_note})" if m.irr_note else "")
    yield Fact("Payback", m.payback_year or "never")
    if m.peak_exposure_year:
        yield Fact("Peak exposure", m.peak_exposure, unit, f"at the end of {m.peak_exposure_year}")
    if m.npv_per_capex is not None:
        ratio = f"(the NPV is {m.npv_per_capex:z,.2f} times its present value)"
        yield Fact("CapEx", m.capex, unit, ratio)
    if per_boe := plan.capex_per_boe:
        others = investment_per_boe()
        rank = f"{sum(others < per_boe)} of {len(others)} mature Norwegian fields have spent less"
        yield Fact("CapEx per boe", per_boe, PER_BOE, f"({rank}, by Sodir's data)")


def _unit_costs(plan: Plan) -> Iterator[Fact]:
    field, m, terms = plan.field, plan.metrics, "before tax, undiscounted"
    if "gas" in field.phases and m.cost_per_boe is not None:
        yield Fact("Cost", m.cost_per_boe, PER_BOE, f"sold, {terms}")
    elif m.cost_per_barrel is not None:
        if m.cost_per_boe != m.cost_per_barrel:
            terms += f", or {PER_BOE.text(m.cost_per_boe)} with the gas sold"
        yield Fact("Cost", m.cost_per_barrel, PER_BARREL, terms)
    for phase in field.phases:
        name, price, other = {
            "oil": ("Break-even", m.break_even_price, "gas"),
            "gas": ("Gas break-even", m.break_even_gas_price, stream_name(field, "oil")),
        }[phase]
        if price is not None and price < 0:
            yield Fact(name, f"none: the {other} alone pays for this plan")
        elif price is not None:
            yield Fact(name, price, price_unit(field, phase), "with this plan")


def _daily(plan: Plan, units: str) -> str:
    """What the wells deliver, and what is left if the plant's size also holds on every day."""

    def against_plan(npv: float) -> str:
        change = f" ({SIGNED_PERCENT.text((npv - plan.npv) / abs(plan.npv))})" if plan.npv else ""
        return money(plan.field.assumptions.money_unit).text(npv) + change

    wells, strict = against_plan(plan.delivery.npv), against_plan(plan.strict_delivery.npv)
    text = f"the wells deliver {wells}"
    for phase in plan.field.phases:
        decimals = 2 if phase == "oil" else 0  # of MSm3
        form = f",.{decimals if units == 'metric' else 2}f"
        unit = dataclasses.replace(shown_in(f"{phase}_volume", units), form=form)
        lag = plan.flows.cumulative(phase) - plan.delivery.flows.cumulative(phase)
        lag = lag.sum(axis=0).clip(0).round(decimals)
        if lag.any():
            text += f", fall up to {unit.text(lag.max())} of {phase} behind and "
            text += f"end {unit.number(lag[-1])} short" if lag[-1] else "catch up"
    if strict != wells:
        text += f"; {strict} if choked to the capacities and limits on every day"
    return text
