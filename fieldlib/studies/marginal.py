"""What one more unit of each limit is worth to a plan, and what each reservoir adds to it."""

from __future__ import annotations

import copy
import dataclasses
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fieldlib.errors import InfeasibleError, InputError
from fieldlib.field import Assumptions, Field, Well
from fieldlib.frames import UnitFrame
from fieldlib.io.units import output_unit
from fieldlib.plan import Plan
from fieldlib.plan.limits import full_rig_years, years_at_limit
from fieldlib.plan.words import item_name
from fieldlib.planner import Rules, optimize
from fieldlib.planner.model import compile_rules
from fieldlib.planner.user_rules import warn_of_lost_rules
from fieldlib.report import Unit, money
from fieldlib.solve.polish import polish
from fieldlib.solve.problem import ProblemData, Terms
from fieldlib.solve.settings import Settings
from fieldlib.solve.solution import Solution, from_decisions
from fieldlib.text import joined, runs

STEP = 1e-3  # of a limit: by how much it is raised in the LP
FIXED_PLANT = "LP, wells and plant fixed"
FIXED_WELLS = "LP, wells fixed"
RESOLVED = "planned again"


class _Limit(NamedTuple):
    """A row of `limit_values`."""

    limit: str
    binds: str
    unit: str
    value: float
    method: str
    within: float = math.nan


def limit_values(plan: Plan, **options: Any) -> pd.DataFrame:
    """The value of one more unit of each capacity, rate limit and rig year that binds.

    Parameters
    ----------
    plan
        A best plan.
    options
        Those of `optimize`, for each rig year. Your own ``rules`` must be given again.

    Returns
    -------
    A row for each limit: the years in which it ``binds``, the ``value`` in millions of NPV for one
    more ``unit``, and the ``method``. A capacity or a rate limit is raised by 0.1 % in all years,
    at no cost, and the LP of the rates is solved again with the wells' years as they are. For a
    capacity the rest of the plant stays too, unless it is free. A rig year gets one more well, and
    the field is planned again; the two proofs then hold the value ``within`` so many millions. A
    value is missing if the rules leave no plan.
    """
    warn_of_lost_rules(plan, options.get("rules"))
    rows: list[_Limit] = []
    if plan.last_year is not None:
        rules = options.get("rules")
        problem = compile_rules(plan.field, rules)[0]
        rows += _capacities(plan, problem)
        rows += _rate_limits(plan, problem, rules)
        rows += _rig_years(plan, options)
    table = pd.DataFrame(rows, columns=_Limit._fields).set_index("limit")
    amounts = dict.fromkeys(("value", "within"), Unit(plan.field.assumptions.money_unit))
    return UnitFrame.of(table[["binds", "value", "unit", "within", "method"]], amounts)


def reservoir_values(plan: Plan, **options: Any) -> pd.DataFrame:
    """What each reservoir adds to the NPV: the field is planned again with its wells barred.

    Parameters
    ----------
    plan
        A best plan.
    options
        Those of `optimize`, for each solve. Your own ``rules`` must be given again.

    Returns
    -------
    A row for each reservoir: the year of its first well, and what it ``adds`` in millions, which
    the two proofs hold ``within`` so many. That is missing if it has wells in place, or if there is
    no plan without it. The amounts do not sum to the NPV, since plant and rig are shared.
    """
    warn_of_lost_rules(plan, options.get("rules"))
    field, rows = plan.field, {}
    for reservoir in field.reservoirs:
        starts = [plan.first_year[well] for well in reservoir.wells if well in plan.first_year]
        adds, within = 0.0, plan.bound - plan.npv
        if reservoir.wells_in_place:
            adds = within = math.nan
        elif starts:
            barred = reservoir.well_names
            wells = [well for well in field.wells if well.name not in barred]
            wells += [Well(name, barred=True) for name in barred]
            try:
                without = dataclasses.replace(field, wells=tuple(wells))
            except InputError:
                adds = within = math.nan
            else:
                change, within = _change(plan, without, options)
                adds = -change
        rows[reservoir.name] = min(starts, default=None), adds, within
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["first_year", "adds", "within"])
    amounts = dict.fromkeys(("adds", "within"), money(field.assumptions.money_unit))
    return UnitFrame.of(table.astype({"first_year": "Int64"}).rename_axis("reservoir"), amounts)


def _capacities(plan: Plan, problem: ProblemData) -> Iterator[_Limit]:
    """The extra capacity is free: it raises the right-hand side of each row that it stands in.

    The rest of the plant stays as built, but for what costs nothing, which is merely a peak rate.
    """
    a, rate_per_unit = plan.field.assumptions, problem.model.x.rate_per_unit
    has_cost = np.array([*plan.field.unit_costs("capex").values()]) > 0
    built = (plan.flows.capacity / rate_per_unit)[has_cost]
    held = dict(zip(problem.capacity[has_cost], built, strict=True))
    for fluid, own in problem.model.x.expansions.items():
        added = plan.flows.added[list(plan.capacity).index(fluid)] / own.unit
        held |= zip(problem.matrix.columns(own.amount), added, strict=True)
    fixed = problem.to_polish(problem.gain, Terms(tuple((c, x, x) for c, x in held.items())))
    before = _best_rates(plan, fixed)
    for s, stream in enumerate(plan.capacity):
        if a.producing and a.installed(stream) is None:  # its capacity is just its peak
            continue
        capacity = plan.flows.capacity_by_year[s]
        if years := _binding(plan, plan.flows.load(stream), capacity):
            step = STEP * np.max(capacity)
            supplied = -problem.rows[:, [problem.capacity[s]]].toarray().ravel().clip(max=0)
            raised = copy.copy(fixed)
            raised.row_high = fixed.row_high + supplied * step / rate_per_unit[s]
            value = _gain(raised, before) / step
            yield _Limit(f"{item_name(stream)} capacity", years, _unit(stream), value, FIXED_PLANT)


def _rate_limits(plan: Plan, problem: ProblemData, rules: Rules | None) -> Iterator[_Limit]:
    field, before = plan.field, _best_rates(plan, problem)
    for fluid in ("oil", "water", "gas", "liquid"):
        limit = field.assumptions.by_year(key := f"max_{fluid}_rate")
        if years := _binding(plan, plan.flows.load(fluid), limit):
            step = STEP * limit.max()
            raised = compile_rules(field.replace(**{key: (limit + step).tolist()}), rules)[0]
            yield _Limit(key, years, _unit(fluid), _gain(raised, before) / step, FIXED_WELLS)
    for r, reservoir in enumerate(field.reservoirs):
        own = reservoir.max_oil_rate or math.inf
        if years := _binding(plan, plan.flows.load("oil", slice(r, r + 1)), own):
            changed = list(field.reservoirs)
            changed[r] = dataclasses.replace(reservoir, max_oil_rate=own * (1 + STEP))
            raised = compile_rules(dataclasses.replace(field, reservoirs=tuple(changed)), rules)[0]
            value = _gain(raised, before) / (own * STEP)
            yield _Limit(f"max_oil_rate of {reservoir.name}", years, "Sm3/d", value, FIXED_WELLS)


def _rig_years(plan: Plan, options: dict[str, Any]) -> Iterator[_Limit]:
    field, a = plan.field, plan.field.assumptions
    for key, year in full_rig_years(plan):
        n, is_apart = year - a.first_oil, key == "predrilled_injectors"
        slots = getattr(a, key) if is_apart else a.well_slots[n]
        changes = {key: slots + 1} if n == 0 else _one_more_well(a, n)
        value, within = _change(plan, field.replace(**changes), options)
        name = f"rig, {'injectors' if is_apart else 'wells'} for {year}"
        yield _Limit(name, str(year), "well", max(value, 0.0), RESOLVED, within)


def _one_more_well(a: Assumptions, n: int) -> dict[str, Any]:
    """The rig's keys with room for one more well to start in the later year ``n``, and no other.

    A producing field's first year follows ``wells_per_year`` unless it has a limit of its own.
    """
    slots = a.well_slots
    slots[n] += 1
    first = slots[0] if np.isfinite(slots[0]) else None
    return {"predrilled_wells": first, "wells_per_year": slots[1:].tolist()}


def _best_rates(plan: Plan, problem: ProblemData) -> Solution | None:
    """The LP's own best for the plan's wells, so that the plan's gap is no part of a difference."""
    start = from_decisions(problem.model, plan.decisions, plan.field.assumptions.first_oil)
    return polish(problem, start, Settings()) if start else None


def _gain(raised: ProblemData, before: Solution | None) -> float:
    after = before and polish(raised, before.trajectory, Settings(), hint=before.values)
    return max(after.npv - before.npv, 0.0) if before and after else math.nan


def _change(plan: Plan, field: Field, options: dict[str, Any]) -> tuple[float, float]:
    """The best NPV of another field less the plan's, and by how much that can be out."""
    try:
        other = optimize(field, start=plan, **options)
    except InfeasibleError:
        return math.nan, math.nan
    return other.npv - plan.npv, max(other.bound - other.npv, plan.bound - plan.npv)


def _binding(plan: Plan, rate: np.ndarray, limit: np.ndarray | float) -> str:
    """The years in which a rate is at its limit, as in "2030-2034"."""
    years = runs(years_at_limit(plan, rate, limit))
    return joined(f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in years)


def _unit(stream: str) -> str:
    return output_unit(f"{stream}_rate")[1]
