"""The invented fields that ``fieldlib new`` writes."""

from __future__ import annotations

import dataclasses
from typing import Any

from fieldlib.field import Concept, Curves, Field, Reservoir, Uncertain
from fieldlib.field.placeholders import mark
from fieldlib.field.reservoir import equal_shares
from fieldlib.field.series import CalendarSeries
from fieldlib.io.sodir import plant_costs
from fieldlib.io.starting import starting_field

VOLUMES: dict[str, Any] = {
    "stoiip": 70,
    "recovery_factor": 0.4,
    "one_well_recovery": 0.5,
    "well_rate": 2000,
    "gor": 100,
    "drive": "water_injection",
    "water_breakthrough": 0.3,
}


def minimal_field() -> Field:
    """One potential curve, a number of wells and the starting assumptions."""
    curves = Curves(cum_oil=(0, 3, 7, 12), potential=(9000, 5500, 2500, 500))
    reservoir = Reservoir.by_count("Main", curves, equal_shares(4))
    return starting_field("My field", reservoir, {"years": 25})


def discovery() -> Field:
    """An oil discovery with no curves, three concepts and four uncertain inputs."""
    dates = {"first_year": 2031, "years": 25, "valuation_year": 2027}
    field = starting_field("My discovery", Reservoir.from_volumes("Main", **VOLUMES), dates)
    platform = plant_costs("platform")
    concepts: dict[str, dict[str, Any]] = {
        "Bought FPSO": {
            "first_year": 2031,
            "capex_phasing": (0.1, 0.3, 0.4, 0.2),
            **platform,
            "opex_fixed": 90,
        },
        "Leased FPSO": {
            "first_year": 2030,
            "capex_phasing": (0.2, 0.5, 0.3),
            **{key: cost / 2 for key, cost in platform.items()},  # the lease pays for the rest
            "opex_fixed": 70,
            "lease_day_rate": 500_000,
            "lease_years": 7,
        },
        "Tie-back": {
            "first_year": 2030,
            "capex_phasing": (0.2, 0.5, 0.3),
            **plant_costs("tie-back"),
            "oil_tariff": 50,
            "water_tariff": 5,
            "max_oil_rate": CalendarSeries(2030, (3500,) * 3 + (5000,) * 47),
        },
    }
    cases = {
        "reserves_factor": (0.55, 1, 1.7),
        "potential_factor": (0.7, 1, 1.3),
        "price_factor": (0.7, 1, 1.3),
        "cost_factor": (0.8, 1, 1.4),
    }
    invented = [pair for keys in (VOLUMES, cases, *concepts.values()) for pair in keys.items()]
    field = dataclasses.replace(
        field,
        concepts=tuple(Concept(name, tuple(keys.items())) for name, keys in concepts.items()),
        uncertainty=tuple(
            Uncertain(key, (), (), "low_mid_high", own) for key, own in cases.items()
        ),
    )
    marks = (mark(key, value) for key, value in invented if key != "first_year")
    return field.replace(placeholders=(*field.assumptions.placeholders, *marks))
