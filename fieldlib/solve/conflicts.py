"""Where the rules leave no plan: a small set of them that conflict."""

from __future__ import annotations

import copy

from fieldlib.model.build import FieldModel
from fieldlib.solve.problem import ProblemData
from fieldlib.solve.settings import Settings
from fieldlib.solve.strategy import Method, solve_model

# What these say is what the model's variables mean, so they are never left out.
ALWAYS = ("field_life", "capacities")
SECONDS_A_RULE = 5.0


def conflicting_rules(model: FieldModel, method: Method, settings: Settings) -> list[str]:
    """The names of rules that together leave no plan, for a model that is proven to have none.

    Each is left out in turn, and stays out if there is still no plan (a deletion filter). So no
    named rule can be spared, unless the time ran out while that was being tried.
    """
    trial = copy.copy(model)
    trial.npv = model.cash.npv
    for name in [name for name in model.rules if name not in ALWAYS]:
        if not (seconds := min(settings.remaining, SECONDS_A_RULE)):
            break
        kept = trial.rules
        trial.rules = {other: rule for other, rule in kept.items() if other != name}
        any_plan = Settings(absolute_gap=1e15, time_limit=seconds)
        _, outcome = solve_model(ProblemData(trial), any_plan, Method(reservoirs=method.reservoirs))
        if outcome.status == "interrupted":
            raise KeyboardInterrupt
        if outcome.status != "infeasible":
            trial.rules = kept
    return [name for name in trial.rules if name not in ALWAYS]
