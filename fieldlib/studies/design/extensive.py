"""The two-stage model as one MILP. It states the problem, but is solved only for a few leaves."""

from __future__ import annotations

from collections.abc import Sequence

import cvxpy as cp

from fieldlib.planner import Rules, build_model
from fieldlib.studies.tree import Leaf


def extensive_form(leaves: Sequence[Leaf], rules: Rules | None = None) -> cp.Problem:
    """Each leaf's own model, with all well sets, and with one first stage for all of them.

    That is the capacities, the wells of the first year, and whether to develop at all.
    """
    models = [build_model(leaf.field) for leaf in leaves]
    users = [rule for model in models for own in model._returned_by(rules).values() for rule in own]
    stages = [
        cp.hstack(
            [
                *model.capacity.values(),
                *(drilled[0] for drilled in model.drilled.values()),
                model.open[0],
            ]
        )
        for model in models
    ]
    expected = sum(leaf.probability * m.npv for leaf, m in zip(leaves, models, strict=True))
    own = [rule for model in models for rule in model.constraints]
    return cp.Problem(
        cp.Maximize(expected), own + users + [stage == stages[0] for stage in stages[1:]]
    )
