"""A what-if after sanction: other inputs, with the plant and the first wells that were built."""

from __future__ import annotations

from typing import Any

import cvxpy as cp

from fieldlib.errors import InputError
from fieldlib.field import Field
from fieldlib.plan import Plan
from fieldlib.planner import Model, Rules, optimize
from fieldlib.studies.design.design import Design, check_design, with_first_wells
from fieldlib.studies.leaf import Leaf


def hold(plan: Plan, field: Field, rules: Rules | None = None, **options: Any) -> Plan:
    """Plan ``field`` with the capacities and the first wells of ``plan``. Options go to `optimize`.

    The later wells, the expansions, the rates and the last year are chosen anew. It is too late to
    build nothing.
    """
    design = Design.of(plan)
    if not design.developed:
        raise InputError("the plan builds nothing, so there is no plant to hold")
    offered = field.wells_offered.items()
    field = field.offering({r: max(n, plan.field.wells_offered.get(r, n)) for r, n in offered})
    check_design([Leaf({}, 1.0, field)], design.capacity, design.first_wells)
    field = with_first_wells(field, design.first_wells)
    return optimize(field, rules=same_plant(plan, rules), **options)


def same_plant(plan: Plan, rules: Rules | None = None) -> Rules:
    """The rule that keeps a plan's capacities, beside your own ``rules``. What it lacks is zero."""
    sizes = Design.of(plan).capacity

    def held(model: Model) -> dict[str, list[cp.Constraint]]:
        plant = [own == sizes.get(stream, 0.0) for stream, own in model.capacity.items()]
        return model._returned_by(rules) | {"the held plant": plant}

    return held
