"""A field and a reservoir for reading."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from fieldlib.field.assumptions import FLUIDS
from fieldlib.field.streams import INJECTED, RATE_LABELS
from fieldlib.text import Summary, counted, joined, number, numbers, with_unit

if TYPE_CHECKING:
    from fieldlib.field.assumptions import Assumptions
    from fieldlib.field.costs import CostLine
    from fieldlib.field.field import Field
    from fieldlib.field.reservoir import Reservoir

_POTENTIAL = {"oil": "potential (Sm3/d)", "gas": "gas_potential (1000 Sm3/d)"}


def full_name(field: Field) -> str:
    """The field's name, its concept if one was chosen, and its curves if they are not its own.

    It also says if any input is invented, so that every title and figure does.
    """
    curves = f"{field.curves_name} curves" if field.curves_name != "base" else ""
    name = ", ".join(filter(None, [field.name, field.concept_name, curves]))
    return name + " (with placeholders)" * bool(field.placeholders)


def basis(a: Assumptions) -> str:
    """The prices, the tax and the date that an NPV rests on."""
    prices = a.by_year("oil_price")
    span = " to ".join(dict.fromkeys(f"{price:g}" for price in (prices.min(), prices.max())))
    parts = [f"oil {span} USD/bbl"]
    if a.currency != "USD":
        parts.append(f"{a.exchange_rate:g} {a.currency}/USD")
    if a.by_year("gas_price").any():
        parts.append(f"gas {a.by_year('gas_price').mean():.3g} {a.currency}/Sm3 on average")
    if a.inflation:
        parts.append(f"inflation {100 * a.inflation:g} %")
    if a.royalty:
        parts.append(f"royalty {100 * a.royalty:g} %")
    factors = {"reserves": a.reserves_factor, "potential": a.potential_factor}
    factors |= {"prices": a.price_factor, "costs": a.cost_factor}
    factors |= {"investment": a.capex_factor, "running costs": a.opex_factor}
    parts += [f"{name} x {factor:g}" for name, factor in factors.items() if factor != 1]
    taxes = {"none": "no tax", "flat": f"tax {100 * a.tax_rate:g} %", "norway": "Norwegian tax"}
    taxes["psc"] = f"production sharing with {100 * a.contractor_share:g} % of the profit oil"
    parts.append(taxes[a.tax])
    if a.tax in ("flat", "norway") and a.tax_losses == "carried_forward":
        parts.append("losses carried forward")
    if a.discounting == "mid_year":
        parts.append("mid-year discounting")
    return ", ".join([*parts, f"valued at the start of {a.valued_in}"])


def field_summary(field: Field) -> Summary:
    """The field's years, prices, costs and alternatives, and a row for each reservoir."""
    import pandas as pd

    a, money = field.assumptions, field.assumptions.money_unit
    facts = {
        "Years": f"{a.calendar[0]} to {a.calendar[-1]}, discounted at {100 * a.discount_rate:g} %",
        "Basis": basis(a),
        "Topside": _cost(field.capex, money, "capacity"),
        "Operation": _cost(field.opex, f"{money} a year", "rate"),
        "Wells with terms of their own": ", ".join(well.name for well in field.wells),
        "Schedules": ", ".join(schedule.name for schedule in field.schedules),
        "Concepts": ", ".join(concept.name for concept in field.concepts),
        "Uncertain": ", ".join(uncertain.input for uncertain in field.uncertainty),
        "Credit": field.credit,
    }
    reservoirs = field.reservoirs
    table = {
        "reservoir": [r.name for r in reservoirs],
        "wells": [str(len(r.wells)) for r in reservoirs],
    }
    for phase, own in field.phases.items():
        first = (r.curves.potential[0] if i in own else math.nan for i, r in enumerate(reservoirs))
        table[f"first {_POTENTIAL[phase]}"] = numbers(first)
    for fluid in ("oil", "gas", "water"):
        table[f"{fluid} (MSm3)"] = numbers(r.curves.cumulative(fluid)[-1] for r in reservoirs)
    if a.producing:
        table["produced (MSm3)"] = numbers(r.produced for r in reservoirs)
        table["wells in place"] = [str(len(r.wells_in_place)) for r in reservoirs]
    caption = "Reservoirs, with the volumes at the end of their curves"
    stated = {name: text for name, text in facts.items() if text}
    return Summary(full_name(field), stated, tables={caption: pd.DataFrame(table)})


def reservoir_line(reservoir: Reservoir) -> str:
    """The reservoir in one line."""
    curves = reservoir.curves
    rate = with_unit(number(curves.potential[0]), RATE_LABELS[curves.main_phase])
    return (
        f"<Reservoir {reservoir.name}: {counted(len(reservoir.wells), 'well')}, "
        f"{number(curves.breakpoints[-1])} MSm3 of {curves.main_phase}, "
        f"{rate} at first>"
    )


def further_facts(reservoir: Reservoir) -> dict[str, str]:
    """The reservoir's sets with curves, injectors, past and project keys, where it has any."""
    in_place = ", ".join(reservoir.wells_in_place)
    past = f"{reservoir.produced:,.5g} MSm3; wells in place: {in_place or 'none'}"
    project = (f"{key} = {value:.10g}" for key, value in reservoir.project_keys.items())
    facts = {
        "Curves for": "; ".join(own.label for own in reservoir.set_curves),
        "Injectors": ", ".join(reservoir.injector_names),
        "Produced": past if reservoir.produced or in_place else "",
        "Project": ", ".join(project),
    }
    return {name: text for name, text in facts.items() if text}


def reservoir_summary(reservoir: Reservoir) -> Summary:
    """The reservoir's wells and limits, and its curves."""
    import pandas as pd

    sets = [s for s in reservoir.well_sets if s.wells]
    factors = [s.factor for s in sets if s.allowed]
    ends = (min(factors, default=0), max(factors, default=0))
    span = " to ".join(dict.fromkeys(f"{100 * factor:.0f} %" for factor in ends))
    facts = {
        "Wells": ", ".join(reservoir.wells),
        "Well sets": f"{len(factors):,} of {len(sets):,} allowed, with {span} of the potential",
    }
    facts |= further_facts(reservoir)
    if reservoir.max_oil_rate is not None:
        facts["Oil limit"] = f"{number(reservoir.max_oil_rate)} Sm3/d"
    if reservoir.well_curves:
        facts["Well curves"] = "for " + joined(curve.well for curve in reservoir.well_curves)
    curves = reservoir.curves
    table = {
        f"cum_{curves.main_phase} (MSm3)": [f"{volume:,.3f}" for volume in curves.breakpoints],
        _POTENTIAL[curves.main_phase]: numbers(curves.potential),
    }
    for stream in ("oil", "gas", "water", *(s.name for s in INJECTED)):
        if stream in FLUIDS or curves.cumulative(stream).any():
            table.setdefault(f"cum_{stream} (MSm3)", numbers(curves.cumulative(stream)))
    return Summary(f"Reservoir {reservoir.name}", facts, tables={"Curves": pd.DataFrame(table)})


def _cost(line: CostLine, unit: str, of: str) -> str:
    slopes = [f"{s:.4g} per {RATE_LABELS[f]} of {f}" for f in FLUIDS if (s := getattr(line, f))]
    return f"{number(line.fixed)} {unit}" + f", plus {joined(slopes)} {of}" * bool(slopes)
