"""What a producing field already has. The thesis plans only new fields."""

from __future__ import annotations

import cvxpy as cp

from fieldlib.field import Field
from fieldlib.model.money import CashFlow
from fieldlib.model.reservoir import Choice, choices
from fieldlib.model.variables import Variables


def wells_in_place(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """The wells in place are there from the first year on, under their mechanism."""
    settled: list[Choice] = [*field.wells_in_place]
    settled += [(r.name, r.mechanism_in_place) for r in field.reservoirs if r.mechanism_in_place]
    columns = [choices(field).index(choice) for choice in settled]
    return [x.chosen[:, columns] >= 1] if columns else []


def plant_in_place(field: Field, x: Variables, cash: CashFlow) -> list[cp.Constraint]:
    """Without debottlenecking, each stated capacity, pipeline and template count is a limit."""
    a = field.assumptions
    if not a.producing or a.debottlenecking:
        return []
    installed = {stream: a.installed(stream) for stream in x.capacity}
    rules = [x.capacity[stream] <= size for stream, size in installed.items() if size is not None]
    for r, reservoir in enumerate(field.reservoirs):
        pipeline, templates = reservoir.subsea_in_place(a.wells_per_template)
        if reservoir.pipeline_in_place is not None:
            rules.append(x.pipeline[r] <= pipeline)
        if reservoir.templates_in_place is not None:
            rules.append(cp.sum(x.started[r]) <= templates * a.wells_per_template)
    return rules
