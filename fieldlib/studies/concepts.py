"""Development concepts, each planned on its own and then set side by side."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from fieldlib.errors import AuditError, InputError, NoPlanError, Problem
from fieldlib.field import Field
from fieldlib.plan import Plan
from fieldlib.plan.comparison import Comparison


def concept_fields(field: Field) -> dict[str, Field]:
    """The field under each of its concepts. A concept that cannot apply is named."""
    if not field.concepts:
        raise InputError(
            f"{field.name} has no concepts to compare; add a table such as [concepts.FPSO] to "
            "field.toml, with the assumptions that it changes"
        )
    fields, problems = {}, []
    for concept in field.concepts:
        try:
            fields[concept.name] = field.with_concept(concept.name)
        except InputError as error:
            problems += [Problem(str(p), place=f"concept {concept.name}") for p in error.problems]
    if problems:
        raise InputError(*problems)
    return fields


def compare_concepts(field: Field | Mapping[str, Field], **options: Any) -> Comparison:
    """Plan each concept of a field, or each of several named fields. Options go to `optimize`.

    A concept with no plan is shown with the reason. `NoPlanError` is raised if none has one.
    """
    from fieldlib.planner import optimize

    plans: dict[str, Plan] = {}
    failed: dict[str, str] = {}
    for name, variant in (concept_fields(field) if isinstance(field, Field) else field).items():
        try:
            plans[name] = optimize(variant, **options)
        except AuditError:
            raise
        except NoPlanError as error:
            failed[name] = str(error)
    if not plans:
        raise NoPlanError("; ".join(f"{name}: {cause}" for name, cause in failed.items()))
    return Comparison(plans, failed)
