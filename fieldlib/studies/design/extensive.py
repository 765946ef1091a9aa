"""The design as one MILP. It states the problem, but is solved only for a few leaves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import cvxpy as cp

from fieldlib.model.reservoir import choices
from fieldlib.planner import Model, Rules, build_model
from fieldlib.studies.leaf import Leaf


def extensive_form(leaves: Sequence[Leaf], rules: Rules | None = None) -> cp.Problem:
    """Each leaf's own model, and non-anticipativity: leaves that look alike decide alike.

    Nothing is known before first oil, and an input is known after its ``years_to_learn``. The field
    may stay undeveloped only if it has ``allow_no_development``.
    """
    models = [build_model(leaf.field) for leaf in leaves]
    constraints = [rule for model in models for rule in model.constraints]
    constraints += [
        r for model in models for own in model._returned_by(rules).values() for r in own
    ]
    learned_after = {own.input: own.years_to_learn for own in leaves[0].field.uncertainty}
    for year in range(-1, max(learned_after.values(), default=0)):
        known = [name for name, years in learned_after.items() if years <= year]
        first_of: dict[tuple[object, ...], cp.Expression] = {}
        for leaf, model in zip(leaves, models, strict=True):
            for name, decision in _decided_in(year, model):
                state = (name, *(leaf.inputs[each] for each in known))
                constraints.append(decision == first_of.setdefault(state, decision))
    expected = sum(leaf.probability * m.npv for leaf, m in zip(leaves, models, strict=True))
    return cp.Problem(cp.Maximize(expected), constraints)


def _decided_in(year: int, model: Model) -> Iterator[tuple[object, cp.Expression]]:
    """The plant and the first wells in the year -1. Later, next year's wells and the expansions."""
    x, a = model._model.x, model.field.assumptions
    if year < 0:
        yield from [*model.capacity.items(), (None, model.open[0])]
    for column, name in enumerate(choices(model.field)):
        is_well = isinstance(name, str)  # a recovery mechanism is not settled before first oil
        if year + 1 < a.years and (is_well or year >= 0):
            yield ("chosen", name), x.chosen[year + 1, column]
    for fluid, added in x.expansions.items():
        if year >= 0 and year + a.expansion_lead_years < a.years:
            yield ("added", fluid), added.amount[year + a.expansion_lead_years] * added.unit
