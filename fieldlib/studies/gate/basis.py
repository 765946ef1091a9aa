"""The concepts on one basis: one currency, one date, and the uncertain inputs that they share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fieldlib.errors import InputError, refuse
from fieldlib.field import Field, Uncertain
from fieldlib.field.replaced import erased, replaced_values
from fieldlib.field.uncertainty import CURVES
from fieldlib.studies.concepts import concept_fields

ONLY_CONCEPT = "As given"


class Risk(NamedTuple):
    """An uncertain input, and the concept whose ``own`` it is, if it is not the whole field's."""

    uncertain: Uncertain
    own: str = ""


def risks(field: Field) -> list[Risk]:
    """A concept's uncertain inputs, in the order of its tree."""
    own = [u for c in field.concepts if c.name == field.concept_name for u in c.uncertainty]
    return [Risk(each, field.concept_name * (each in own)) for each in field.uncertainty]


def on_one_basis(field: Field | Mapping[str, Field]) -> dict[str, Field]:
    """The concepts, valued at the earliest of their dates."""
    if isinstance(field, Field):
        field = concept_fields(field) if field.concepts else {ONLY_CONCEPT: field}
    if not field:
        raise InputError("a gate needs one or more concepts")
    if len(currencies := {own.assumptions.currency for own in field.values()}) > 1:
        names = " and ".join(sorted(currencies))
        raise InputError(f"the concepts are in {names}; use one currency")
    refuse(problem for own in field.values() for problem in replaced_values(own))
    values: dict[tuple[Risk, str], set[object]] = {}
    for own in field.values():
        for risk in risks(own):
            for key in (key for key in risk.uncertain.keys if key != CURVES):
                values.setdefault((risk, key), set()).add(own.value(key))
    refuse(
        erased(key, "the concepts have values of their own", risk.uncertain.input)
        for (risk, key), different in values.items()
        if len(different) > 1
    )
    year = min(own.assumptions.valued_in for own in field.values())
    return {name: own.replace(valuation_year=year) for name, own in field.items()}


def joint(
    fields: Mapping[str, Field], by_leaf: Mapping[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Line up the concepts' values by leaf: as [concept, outcome], with each outcome's probability.

    An outcome has a branch of every input of any concept. Different inputs are independent.
    """
    every = list(dict.fromkeys(risk for name in by_leaf for risk in risks(fields[name])))
    probabilities = np.ones(())
    for risk in every:
        probabilities = np.multiply.outer(probabilities, [p for _, p in risk.uncertain.outcomes])
    branches = np.indices(probabilities.shape, sparse=True)
    rows = []
    for name, values in by_leaf.items():
        axes = [every.index(risk) for risk in risks(fields[name])]
        tree = values.reshape([probabilities.shape[axis] for axis in axes])
        spread = tree[tuple(branches[axis] for axis in axes)]
        rows.append(np.broadcast_to(spread, probabilities.shape).ravel())
    return np.array(rows), probabilities.ravel()
