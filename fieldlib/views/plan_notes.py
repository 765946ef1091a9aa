"""What the reader of a plan must not miss."""

from __future__ import annotations

import math
from collections.abc import Iterator

from fieldlib.field.assumptions import FLUIDS
from fieldlib.plan import Plan
from fieldlib.plan.cautions import cautions
from fieldlib.text import counted, joined


def plan_notes(plan: Plan) -> list[str]:
    """The cautions on its field, and whatever makes its NPV less than it seems."""
    notes = cautions(plan.field)
    if plan.proof.fallback:
        notes.append(f"The usual proof did not go through, as {plan.proof.fallback}.")
    if plan.last_year is None:
        sure = "Do not develop: no plan" if plan.status == "optimal" else "No plan found so far"
        return [f"{sure} earns more than it costs.", *notes]
    return [*notes, *_losses(plan), *_edges(plan), *_extrapolated(plan)]


def _losses(plan: Plan) -> Iterator[str]:
    if plan.npv < 0 and plan.field.assumptions.producing:
        yield "The NPV is negative, but no plan can avoid the costs of closing down."
    elif plan.npv < 0 and not plan.proof.rules:  # these may hold a plant that is already built
        subject = "field loses money on every plan" if plan.bound < 0 else "plan loses money"
        yield f"This {subject}: not developing the field, at an NPV of 0, is better."


def _edges(plan: Plan) -> Iterator[str]:
    """Choices that end at the edge of what was offered, and not where they stop paying."""
    field, a = plan.field, plan.field.assumptions
    for reservoir in (own for own in field.reservoirs if own.has_volumes or own.wells_in_place):
        offered = [well for well in reservoir.wells if well not in reservoir.wells_in_place]
        is_free = offered and not field.well(offered[-1]).forced
        if is_free and all(well in plan.first_year for well in offered):
            wells = counted(len(offered), "infill well" if reservoir.wells_in_place else "well")
            yield f"{reservoir.name} gets all of the {wells} on offer; more may pay."
    if a.abandonment and plan.last_year == a.calendar[-1] and plan.decisions.oil_rate[:, -1].any():
        yield f"The field closes in {plan.last_year} because the plan ends; try more years."


def _extrapolated(plan: Plan) -> Iterator[str]:
    a, outside = plan.field.assumptions, []
    for samples in plan.field.capex_samples[:1]:
        for fluid in (fluid for fluid in FLUIDS if getattr(a, f"capex_{fluid}") is None):
            size, rates = plan.capacity[fluid], getattr(samples, fluid)
            is_paid_for = a.producing and size <= (a.installed(fluid) or math.inf)
            if not is_paid_for and not min(rates) <= size <= max(rates):
                outside.append(fluid)
    if len(outside) == 1:
        cause = f"The {outside[0]} capacity lies outside the cost samples"
        yield f"{cause}, so its cost is extrapolated."
    elif outside:
        cause = f"The {joined(outside)} capacities lie outside the cost samples"
        yield f"{cause}, so their cost is extrapolated."
