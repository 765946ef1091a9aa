"""Placeholders: inputs that fieldlib invented, for as long as they keep the invented value.

The key ``placeholders`` lists each as ``key=value``, so editing a value takes its mark away.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from fieldlib.field.assumptions import SPECS
from fieldlib.field.field_data import FieldData
from fieldlib.field.keys import PREFIX, split_key
from fieldlib.field.series import CalendarSeries
from fieldlib.field.volumes import VOLUME_KEYS

# The starting costs that the formats 1 and 2 wrote with no list of placeholders.
_EARLIER = {"capex_fixed": 65, "capex_oil": 0.242, "capex_gas": 0.132, "capex_water": 0.005}
_EARLIER |= {"opex_fixed": 40, "opex_oil": 0.002, "opex_gas": 0.001, "opex_water": 0.0005}
_EARLIER |= {"well_cost": 70, "well_opex": 1}


def mark(key: str, value: Any) -> str:
    """The entry for an invented value. It has the nine digits that survive a change of units."""
    values = value.values if isinstance(value, CalendarSeries) else value
    parts = dict.fromkeys(values) if isinstance(values, tuple) else [values]
    text = " ".join(f"{part:.9g}" if isinstance(part, int | float) else str(part) for part in parts)
    return f"{split_key(key)[1]}={text}"


def placeholders(field: FieldData) -> list[str]:
    """The inputs that are still invented.

    Each is named as in ``oil_price``, ``reservoirs.Main.gor``, ``concepts.Tie-back.oil_tariff`` or
    ``uncertainty.price_factor.parameters``.
    """
    marks = set(field.assumptions.placeholders)
    return [place for place, key, value in inputs(field) if marks and mark(key, value) in marks]


def earlier_placeholders(values: Mapping[str, Any]) -> tuple[str, ...]:
    """The list for a field of an earlier format. As figures agree by chance, it takes five."""
    same = tuple(mark(k, v) for k, v in _EARLIER.items() if mark(k, v) == mark(k, values.get(k)))
    return same if len(same) >= 5 else ()


def inputs(field: FieldData) -> Iterator[tuple[str, str, Any]]:
    """The place, the key and the value of each input that could be a placeholder."""
    for key in SPECS:
        yield key, key, getattr(field.assumptions, key)
    for reservoir in (own for own in field.reservoirs if own.has_volumes):
        for key in VOLUME_KEYS:
            yield f"{PREFIX}{reservoir.name}.{key}", key, getattr(reservoir, key)
    for concept in field.concepts:
        for key, value in concept.changes:
            yield f"concepts.{concept.name}.{key}", key, value
    for uncertain in field.uncertainty:
        yield f"uncertainty.{uncertain.input}.parameters", uncertain.input, uncertain.parameters
