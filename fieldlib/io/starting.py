"""The assumptions that a new field starts with, whether from an example, a history or a deck."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from fieldlib.field import Assumptions, Field, Reservoir
from fieldlib.field.placeholders import mark
from fieldlib.io.sodir import starting_costs

# Usual figures for an offshore field, in USD. With the starting costs, all are placeholders.
USUAL: dict[str, Any] = {
    "discount_rate": 0.08,
    "oil_price": 70,
    "gas_price": 0.2,
    "gas_sales_share": 0.85,
    "uptime": 0.92,
    "predrilled_wells": 4,
    "wells_per_year": 3,
    "injector_ratio": 0.5,
    "capex_water_injected": 0.01,
    "capex_gas_injected": 0.1,
    "capex_phasing": (0.1, 0.3, 0.4, 0.2),
    "abandonment_cost": 250,
}
# In MSm3 of oil equivalents. At 15 % a year it gives 8,200 Sm3/d, the peak rate that parts the
# tie-backs in data/sodir from the platforms.
LARGEST_TIE_BACK = 20
_OF_A_NEW_FIELD = ("capex_fixed", "capex_phasing", "predrilled_wells")


def starting_field(
    name: str,
    reservoir: Reservoir,
    known: Mapping[str, Any],
    guessed: Mapping[str, Any] | None = None,
    credit: str = "",
) -> Field:
    """A field with what is ``known`` or ``guessed``, and the starting assumptions for the rest.

    All but the known are marked as placeholders. A key for a stream that the reservoir lacks is
    left out. Its producers bring injectors only if its curves inject, or if that is guessed.
    """
    streams = ("water", "gas", "water_injected", "gas_injected")
    absent = [s for s in streams if not any(c.cumulative(s)[-1] for c in reservoir.all_curves)]
    unused = [f"{kind}_{stream}" for stream in absent for kind in ("capex", "opex")]
    unused += ["gas_price", "gas_sales_share"] * ("gas" in absent)
    unused += ["injector_ratio"] * ("water_injected" in absent and "gas_injected" in absent)
    unused += _OF_A_NEW_FIELD * bool(known.get("producing"))
    unused += ["capex_phasing"] * ("capex_years" in known)
    usual = USUAL | starting_costs(_kind(reservoir)) | _rig(reservoir)
    usual = {key: value for key, value in usual.items() if key not in unused}
    invented = {k: v for k, v in (usual | dict(guessed or {})).items() if k not in known}
    marks = tuple(mark(key, value) for key, value in invented.items())
    start = Assumptions(discounting="mid_year", placeholders=marks)
    return Field(name, (reservoir,), start.replace(**invented | dict(known)), credit=credit)


def _kind(reservoir: Reservoir) -> str:
    """Gas that is injected and comes round again is no reserve."""
    oil, gas, injected = (
        reservoir.curves.cumulative(s)[-1] for s in ("oil", "gas", "gas_injected")
    )
    return "platform" if oil + max(gas - injected, 0) / 1000 > LARGEST_TIE_BACK else "tie-back"


def _rig(reservoir: Reservoir) -> dict[str, int]:
    """The usual rig, or a faster one if that could not get from one size of set to the next."""
    sizes = sorted({0, *(len(own.wells) for own in reservoir.well_sets if own.allowed)})
    first, *later = (after - before for before, after in pairwise(sizes))
    return {
        "predrilled_wells": max(USUAL["predrilled_wells"], first),
        "wells_per_year": max([USUAL["wells_per_year"], *later]),
    }
