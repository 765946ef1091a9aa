"""A field's inputs as tables for a report, with each placeholder marked."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import pandas as pd

from fieldlib.field import Assumptions, Field, Reservoir
from fieldlib.field.assumptions import SPECS
from fieldlib.field.keys import PREFIX, find_spec, shown_unit
from fieldlib.field.reservoir import RESERVOIR_SPECS, WELL_SPECS
from fieldlib.field.volumes import GAS_KEYS, OIL_KEYS
from fieldlib.text import with_unit

_ALWAYS = ("first_year", "years", "discount_rate", "oil_price", "decline", "tax")


def assumptions_table(field: Field) -> pd.DataFrame:
    """List the assumptions that are not at their defaults, and those that every plan rests on."""
    values = {key: getattr(field.assumptions, key) for key in SPECS}
    shown = [k for k, v in values.items() if k in _ALWAYS or v != getattr(Assumptions, k)]
    return _table(field, ((key, key, values[key]) for key in shown if key != "placeholders"))


def inputs_tables(field: Field) -> dict[str, pd.DataFrame]:
    """The assumptions, the reservoirs' keys, each concept and the uncertainty, by caption."""
    tables = {"Assumptions": assumptions_table(field), "Reservoirs": reservoirs_table(field)}
    for concept in field.concepts:
        changes = ((f"concepts.{concept.name}.{k}", k, v) for k, v in concept.changes)
        tables[f"Concept: {concept.name}"] = _table(field, changes)
    marked, rows = field.placeholders, []
    for uncertain in field.uncertainty:
        branches, shares = zip(*uncertain.outcomes, strict=True)
        mark = " (PLACEHOLDER)" * (f"uncertainty.{uncertain.input}.parameters" in marked)
        chances = ", ".join(f"{100 * share:.3g} %" for share in shares)
        rows.append((uncertain.input, _text(field, uncertain.input, branches) + mark, chances))
    return tables | {"Uncertainty": pd.DataFrame(rows, columns=["key", "branches", "chances"])}


def reservoirs_table(field: Field) -> pd.DataFrame:
    """Each reservoir's keys that are set, or that its volumes rest on."""
    rows = []
    for reservoir in field.reservoirs:
        own = (*(GAS_KEYS if reservoir.giip else OIL_KEYS), "one_well_recovery", "max_wells")
        for key in RESERVOIR_SPECS:
            is_set = key not in WELL_SPECS and reservoir.value(key) != getattr(Reservoir, key)
            if is_set or (reservoir.has_volumes and key in own):
                rows.append((name := f"{PREFIX}{reservoir.name}.{key}", name, reservoir.value(key)))
    return _table(field, rows)


def _table(field: Field, inputs: Iterable[tuple[str, str, Any]]) -> pd.DataFrame:
    """A row for each place, key and value."""
    marked, rows = field.placeholders, []
    for place, key, value in inputs:
        spec, mark = find_spec(key), " (PLACEHOLDER)" * (place in marked)
        text = _text(field, key, value) + mark
        rows.append((key.removeprefix(PREFIX), text, spec.meaning if spec else ""))
    return pd.DataFrame(rows, columns=["key", "value", "meaning"])


def _text(field: Field, key: str, value: Any) -> str:
    parts = value if isinstance(value, tuple) else [value]
    text = ", ".join(f"{v:.10g}" if isinstance(v, float) else str(v) for v in parts)
    unit = shown_unit(key, field.assumptions.currency)
    return with_unit(text, unit) if unit else text
