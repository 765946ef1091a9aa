"""Uncertain inputs whose branches would silently take the place of a value that the user gave."""

from __future__ import annotations

import re
from collections.abc import Iterator

from fieldlib.errors import Problem
from fieldlib.field.field import Field
from fieldlib.field.keys import split_key
from fieldlib.field.series import CalendarSeries
from fieldlib.field.uncertainty import CURVES, Uncertain

# Each factor, and the keys that it scales.
_FACTORS = {
    "price_factor": "(oil|gas)_price",
    "capex_factor": "capex(?!_factor).*|(well|tree|pipeline|template|injector)_cost|expansion_.*",
    "opex_factor": "opex(?!_factor).*|.*_opex|.*_tariff|lease_day_rate|co2_price",
    "reserves_factor": "stoiip|giip|recovery_factor",
    "potential_factor": ".*well_rate",
}


def replaced_values(field: Field) -> Iterator[Problem]:
    """Find the values of the field and of its chosen concept that its branches would erase."""
    own = [concept for concept in field.concepts if concept.name == field.concept_name]
    set_by: dict[str, str] = {}
    for uncertain in (each for each in field.uncertainty if each.input != CURVES):
        name = uncertain.input
        for key in uncertain.keys:
            if set_by.setdefault(key, name) != name:
                yield erased(key, f"{set_by[key]} also sets {key}", name)
            elif own and key in dict(own[0].changes) and uncertain not in own[0].uncertainty:
                yield erased(key, f"the concept {own[0].name} has a value of its own", name)
        if uncertain.changes:  # such branches are meant to stand in for whole series
            continue
        if isinstance(field.value(name), tuple | CalendarSeries):
            yield erased(name, "it has a value for each year")
        elif span := _span_without(field, uncertain):
            yield erased(name, f"its value is {field.value(name):g}, outside the range of {span}")


def erased(key: str, cause: str, name: str = "") -> Problem:
    """Say that branches would erase a value, and name the factor to use."""
    factors = [f for f, keys in _FACTORS.items() if re.fullmatch(keys, split_key(key)[1])]
    remedy = f"make {factors[0]} uncertain instead" if factors else "give it in one place only"
    place = f"uncertainty.{name or key}"
    return Problem(f"{cause}, which the branches would erase; {remedy}", place=place)


def _span_without(field: Field, uncertain: Uncertain) -> str:
    """The range of the branches, if a number that is stated lies outside it.

    A key at its default says nothing, but for the oil price, which no plan can do without.
    """
    reservoir, key = split_key(uncertain.input)
    owner = field.reservoir(reservoir) if reservoir else field.assumptions
    value, branches = field.value(uncertain.input), [branch for branch, _ in uncertain.outcomes]
    is_stated = key == "oil_price" or value != getattr(type(owner), key, value)
    if not is_stated or any(isinstance(each, bool | str | None) for each in (value, *branches)):
        return ""
    low, high = min(branches), max(branches)
    return "" if low <= value <= high else f"{low:g} to {high:g}"
