"""The inputs that a run used, as sections of its report, with each placeholder marked."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

from fieldlib.field import Assumptions, Field, Reservoir, Uncertain
from fieldlib.field.appraisal import APPRAISAL_SPECS
from fieldlib.field.assumptions import SPECS
from fieldlib.field.costs import CostLine
from fieldlib.field.keys import PREFIX, find_spec, shown_unit
from fieldlib.field.reservoir import RESERVOIR_SPECS, WELL_SPECS
from fieldlib.field.volumes import GAS_KEYS, OIL_KEYS
from fieldlib.io.sodir import cost_basis
from fieldlib.replay.tax import NORWAY
from fieldlib.report import EXACT, Block, Column, Section, Table, Unit
from fieldlib.text import counted

_ALWAYS = ("first_year", "years", "discount_rate", "oil_price", "decline", "abandonment", "tax")
_OF_REGIME = {
    "none": (),
    "norway": ("tax_losses",),
    "flat": ("tax_rate", "depreciation_years", "tax_losses"),
    "psc": ("tax_rate", "depreciation_years", "cost_recovery_limit", "contractor_share"),
}
_CHANCE = Unit("%", ".3g", factor=100)


class _Input(NamedTuple):
    """``place`` is its name among `Field.placeholders`, if that is not its key."""

    key: str
    value: Any
    meaning: str = ""
    place: str = ""


def input_sections(
    field: Field,
    *,
    uncertain: bool = False,
    concepts: Collection[str] = (),
    appraisals: bool = False,
) -> list[Section]:
    """The assumptions, cost lines, tax rates and reservoirs' keys that a run of a field used.

    If the run took the field's ``uncertain`` inputs, they are listed with their branches in place
    of their values. ``concepts`` names those that were compared, as may be its ``appraisals``.
    """
    varied = [key for own in field.uncertainty for key in own.keys] if uncertain else []
    compared = [own for own in field.concepts if own.name in concepts]
    assumptions: list[Block] = [assumptions_table(field, varied)]
    if len(compared) > 1:
        assumptions.insert(
            0, f"These are those of {field.concept_name}. Each concept's own follow."
        )
    if {"capex_oil", "capex_gas"} & set(field.placeholders):
        assumptions.append(f"On the placeholders for costs: {cost_basis()}")
    tables = {"Reservoirs": reservoirs_table(field, varied)}
    for concept in compared:
        changes = [_Input(k, v, place=f"concepts.{concept.name}.{k}") for k, v in concept.changes]
        tables[f"Concept: {concept.name}"] = _table(
            field, [*changes, *_branches(concept.uncertainty)]
        )
    if varied:
        tables["Uncertain inputs"] = _table(field, _branches(field.uncertainty))
    for own in field.appraisals if appraisals else ():
        keys = {key: spec.meaning for key, spec in APPRAISAL_SPECS.items()}
        keys["likelihood"] = "for each branch in turn, the chance of each reading"
        given = (_Input(key, getattr(own, key), meaning) for key, meaning in keys.items())
        tables[f"Appraisal: {own.name}"] = _table(
            field, (i for i in given if i.value not in (None, ()))
        )
    return [
        Section("Assumptions", assumptions, appendix=True),
        *(Section(name, [t], appendix=True) for name, t in tables.items() if t.columns[0].values),
    ]


def assumptions_table(field: Field, without: Collection[str] = ()) -> Table:
    """The assumptions that are not at their defaults, and those that every plan rests on."""
    a, fitted = field.assumptions, {own.key: own for own in _fitted_costs(field)}
    always, inputs = (*_ALWAYS, *_OF_REGIME[a.tax]), []
    for key in (key for key in SPECS if key != "placeholders"):
        if key in fitted:
            inputs.append(fitted[key])
        elif key in always or getattr(a, key) != getattr(Assumptions, key):
            inputs.append(_Input(key, getattr(a, key)))
        if key == "tax" and a.tax == "norway":
            inputs += _norwegian_rates(a)
    return _table(field, (own for own in inputs if own.key not in without))


def reservoirs_table(field: Field, without: Collection[str] = ()) -> Table:
    """Each reservoir's keys that are set, or that its volumes rest on."""
    inputs = []
    for reservoir in field.reservoirs:
        own = (*(GAS_KEYS if reservoir.giip else OIL_KEYS), "one_well_recovery", "max_wells")
        for key in RESERVOIR_SPECS:
            is_set = key not in WELL_SPECS and reservoir.value(key) != getattr(Reservoir, key)
            if is_set or (reservoir.has_volumes and key in own):
                inputs.append(_Input(f"{PREFIX}{reservoir.name}.{key}", reservoir.value(key)))
    return _table(field, (own for own in inputs if own.key not in without))


def _fitted_costs(field: Field) -> Iterator[_Input]:
    for kind in ("capex", "opex"):
        for term, value in zip(CostLine._fields, getattr(field, kind), strict=True):
            if getattr(field.assumptions, key := f"{kind}_{term}") is None and value:
                meaning = f"{SPECS[key].meaning}, fitted to the cost samples"
                yield _Input(key, float(f"{value:.5g}"), meaning)


def _norwegian_rates(a: Assumptions) -> Iterator[_Input]:
    years = NORWAY.depreciation_years
    yield _Input("corporate tax", NORWAY.corporate_rate, f"on profit, depreciated in {years} years")
    yield _Input("special tax", NORWAY.special_rate, "on the cash flow after corporate tax")
    if a.tax_deferred_share is None:
        yield _Input("tax_deferred_share", a.deferred_share, "share that is paid a year late")


def _branches(uncertainty: Iterable[Uncertain]) -> Iterator[_Input]:
    for own in uncertainty:
        branches, shares = zip(*own.outcomes, strict=True)
        chances = "with chances of " + ", ".join(map(_CHANCE.text, shares))
        chances += f"; known after {counted(own.years_to_learn, 'year')}" * bool(own.years_to_learn)
        yield _Input(own.input, branches, chances, f"uncertainty.{own.input}.parameters")
        for name, changes in zip(branches, own.changes, strict=False):
            yield from (_Input(key, value, f"if {own.input} is {name}") for key, value in changes)


def _table(field: Field, given: Iterable[_Input]) -> Table:
    inputs = list(given)
    marks = ["PLACEHOLDER" * ((own.place or own.key) in field.placeholders) for own in inputs]
    meanings = (own.meaning or getattr(find_spec(own.key), "meaning", "") for own in inputs)
    return Table(
        [
            Column("key", (own.key.removeprefix(PREFIX) for own in inputs)),
            Column("value", (_value(own.value) for own in inputs), EXACT),
            Column("unit", (shown_unit(own.key, field.assumptions.currency) for own in inputs)),
            *([Column("invented", marks)] if any(marks) else []),
            Column("meaning", meanings),
        ]
    )


def _value(value: Any) -> Any:
    """One number stays a number. Anything else is written much as in ``field.toml``."""
    if isinstance(value, tuple):
        return "; ".join(EXACT.number(_value(each)) for each in value)
    if isinstance(value, bool | None):
        return str(value).lower()
    return value if isinstance(value, int | float) else str(value)
