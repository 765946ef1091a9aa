"""The rules that tie the reservoirs together.

Each is a function of the field, the variables and the cash flow that returns linear constraints,
or none if the field does not ask for it. It may make variables of its own, booleans too. Every way
of solving reads what is listed in `RULES`, and the replay has a check of the same name for each.
"""

from collections.abc import Callable

import cvxpy as cp

from fieldlib.field import Field
from fieldlib.model.money import CashFlow
from fieldlib.model.rules import drilling, in_place, life, limits, plant
from fieldlib.model.variables import Variables

Rule = Callable[[Field, Variables, CashFlow], list[cp.Constraint]]

RULES: list[Rule] = [
    life.field_life,
    life.start_dates,
    drilling.rig,
    drilling.injectors,
    drilling.well_dates,
    drilling.late_wells,
    in_place.wells_in_place,
    in_place.plant_in_place,
    plant.capacities,
    plant.expansions,
    plant.min_capacities,
    plant.min_plateau_years,
    limits.field_rate_limits,
    limits.reservoir_rate_limits,
    limits.max_capex,
    limits.max_co2_intensity,
]
