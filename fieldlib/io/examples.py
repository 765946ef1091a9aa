"""The invented fields that ``fieldlib new`` writes, and which of their values a field still has."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from fieldlib.field import Assumptions, Concept, Curves, Field, Reservoir, Uncertain
from fieldlib.field.assumptions import SPECS
from fieldlib.field.keys import PREFIX, split_key
from fieldlib.field.reservoir import equal_shares
from fieldlib.field.series import CalendarSeries
from fieldlib.io.sodir import starting_costs

VOLUMES: dict[str, Any] = {
    "stoiip": 70,
    "recovery_factor": 0.4,
    "one_well_recovery": 0.5,
    "well_rate": 2000,
    "gor": 100,
    "drive": "water_injection",
    "water_breakthrough": 0.3,
}
# These say how to plan, and are no guess at a number.
_RULES: dict[str, Any] = {"decline": "within_year", "abandonment": True, "discounting": "mid_year"}


def minimal_field() -> Field:
    """One potential curve, a number of wells and cost coefficients."""
    curves = Curves(cum_oil=(0, 3, 7, 12), potential=(9000, 5500, 2500, 500))
    costs = {k: v for k, v in starting_costs().items() if not k.endswith(("gas", "water"))}
    assumptions = Assumptions(years=15, predrilled_wells=2, wells_per_year=2, decline="within_year")
    reservoir = Reservoir.by_count("Main", curves, equal_shares(4))
    return Field("My field", (reservoir,), assumptions.replace(**costs))


def discovery() -> Field:
    """An oil discovery with no curves, three concepts and four uncertain inputs."""
    costs = starting_costs()
    a = Assumptions(first_year=2031, years=25, valuation_year=2027, discount_rate=0.08, **_RULES)
    a = a.replace(oil_price=70, gas_price=0.2, gas_sales_share=0.85, uptime=0.92, **costs)
    a = a.replace(predrilled_wells=4, wells_per_year=3, abandonment_cost=250)
    a = a.replace(injector_ratio=0.5, capex_water_injected=0.01)
    reservoir = Reservoir.from_volumes("Main", 8, **VOLUMES)
    concepts: dict[str, dict[str, Any]] = {
        "Bought FPSO": {
            "first_year": 2031,
            "capex_phasing": (0.1, 0.3, 0.4, 0.2),
            "capex_fixed": 1000,
            "capex_oil": 0.15,
            "opex_fixed": 90,
        },
        "Leased FPSO": {
            "first_year": 2030,
            "capex_phasing": (0.2, 0.5, 0.3),
            "capex_fixed": 500,
            "capex_oil": 0.12,
            "opex_fixed": 70,
            "lease_day_rate": 500_000,
            "lease_years": 7,
        },
        "Tie-back": {
            "first_year": 2030,
            "capex_phasing": (0.2, 0.5, 0.3),
            "capex_fixed": 650,
            "capex_oil": 0.1,
            "oil_tariff": 50,
            "water_tariff": 5,
            "max_oil_rate": {"2030-2032": 3500, "2033-2060": 5000},
        },
    }
    cases = {
        f"{PREFIX}Main.stoiip": (40, 70, 115),
        f"{PREFIX}Main.recovery_factor": (0.3, 0.4, 0.48),
        "oil_price": (50, 70, 90),
        "cost_factor": (0.8, 1.0, 1.4),
    }
    return Field(
        "My discovery",
        (reservoir,),
        a,
        concepts=tuple(Concept(name, tuple(keys.items())) for name, keys in concepts.items()),
        uncertainty=tuple(
            Uncertain(key, (), (), "low_mid_high", own) for key, own in cases.items()
        ),
    )


def placeholders(field: Field) -> set[str]:
    """The field's inputs that still have the value of an example or of the starting costs.

    Each is named as in ``oil_price``, ``reservoirs.Main.gor``, ``concepts.Tie-back.oil_tariff`` or
    ``uncertainty.oil_price.parameters``. A key that is at its default is no placeholder.
    """
    examples = {(key, _rounded(value)) for _, key, value in _inputs(discovery())}
    same = {place for place, key, value in _inputs(field) if (key, _rounded(value)) in examples}
    # Round figures agree by chance, so only a field with several of the example's is marked.
    return same if len(same) > 4 else set()


def _rounded(value: Any) -> Any:
    """Drop the last digits, which differ once a value has been written in field units."""
    if isinstance(value, CalendarSeries):
        return value.map(_rounded)
    if isinstance(value, tuple):
        return tuple(map(_rounded, value))
    return float(f"{value:.9g}") if isinstance(value, float) else value


def _inputs(field: Field) -> Iterator[tuple[str, str, Any]]:
    """Each input's place, its key without the name of its reservoir or concept, and its value."""
    for key in SPECS.keys() - _RULES.keys():
        if (value := getattr(field.assumptions, key)) != getattr(Assumptions, key):
            yield key, key, value
    for reservoir in field.reservoirs:
        for key in VOLUMES if reservoir.has_volumes else ():
            yield f"{PREFIX}{reservoir.name}.{key}", key, getattr(reservoir, key)
    for concept in field.concepts:
        for key, value in concept.changes:
            yield f"concepts.{concept.name}.{key}", key, value
    for uncertain in field.uncertainty:
        key = split_key(uncertain.input)[1]
        yield f"uncertainty.{uncertain.input}.parameters", key, uncertain.parameters
