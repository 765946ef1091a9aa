"""What a producing field earns if it carries on as it is."""

from __future__ import annotations

import dataclasses
from typing import Any

from fieldlib.errors import InputError
from fieldlib.field import Field
from fieldlib.field.assumptions import FLUIDS
from fieldlib.plan import Plan


def carry_on(field: Field, **options: Any) -> Plan:
    """Plan a producing ``field`` with no new well and no more capacity. Options go to `optimize`.

    The rates and the last year are still the best ones. Wells, capacity and a plateau that the
    field demands are not demanded here.
    """
    from fieldlib.planner import optimize

    if not field.assumptions.producing:
        raise InputError(f"{field.name} does not produce yet, so it cannot carry on as it is")
    least: dict[str, Any] = {f"min_{fluid}_capacity": 0 for fluid in FLUIDS}
    least |= dict.fromkeys(k for f in FLUIDS for k in (f"expansion_{f}", f"{f}_module"))
    as_it_is = field.with_schedule({}).replace(debottlenecking=False, min_plateau_years=0, **least)
    return optimize(dataclasses.replace(as_it_is, concept_name="as it is"), **options)
