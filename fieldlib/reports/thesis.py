"""For the models that chapters build in cells: their field, their solve, and their check."""

from __future__ import annotations

import math

import cvxpy as cp
import pandas as pd

from fieldlib.errors import Stopped
from fieldlib.field import Assumptions, Curves, Field, Reservoir, WellSet
from fieldlib.field.uncertainty import CURVES
from fieldlib.solve.highs import solve_highs
from fieldlib.solve.matrix import Matrix
from fieldlib.solve.settings import Settings

KEYS = (
    *("first_year", "days_per_year", "discount_rate"),
    *("currency", "oil_price", "exchange_rate", "barrels_per_sm3"),
    *("predrilled_wells", "wells_per_year", "well_cost", "tree_cost", "well_opex", "pipeline_cost"),
    *("reserves_factor", "reserves_scale_fluids", "potential_factor", "cost_factor"),
)


def as_in_thesis(field: Field, years: int) -> Field:
    """Return the field's first ``years`` at most, under the thesis's rules and no others.

    The curves, well sets, rig, oil price and cost lines stay, and so does their uncertainty. Tax,
    limits, the dates of wells and all else that the thesis does not have are left out. It sells
    only oil, so a gas reservoir stands as one of oil, with one Sm3 for each 1000 Sm3 of its gas.
    """
    a = field.assumptions
    kept = {key: getattr(a, key) for key in KEYS}
    for kind, line in (("capex", field.capex), ("opex", field.opex)):
        kept |= {f"{kind}_{term}": getattr(line, term) for term in ("fixed", "oil", "water", "gas")}
    kept |= {"decline": "start_of_year", "abandonment": False}
    assumptions = Assumptions(years=min(years, a.years), **kept)
    reservoirs = tuple(map(_three_curves, field.reservoirs))
    uncertainty = tuple(own for own in field.uncertainty if own.input in (*kept, CURVES))
    return Field(field.name, reservoirs, assumptions, uncertainty=uncertainty)


def solved(problem: cp.Problem, gap: float, seconds: float) -> dict[str, float]:
    """Solve a MILP with HiGHS, to a relative ``gap`` or for at most ``seconds``.

    Return its ``value``, the ``bound`` that no solution can pass, and the ``seconds`` taken. The
    value is NaN if no solution was found, and so is the bound. Unlike ``problem.solve``, it
    heeds a notebook's stop button.
    """
    settings = Settings(gap=gap, absolute_gap=0.0, time_limit=seconds)
    found = solve_highs(Matrix(problem), settings, {})
    if found.status == "interrupted":
        raise Stopped(f"stopped after {settings.seconds:.0f} s")
    value, bound = (math.nan, math.nan) if found.value is None else (found.value, found.bound)
    return {"value": value, "bound": bound, "seconds": settings.seconds}


def agreement(results: pd.DataFrame, gap: float) -> str:
    """Say in Markdown whether rows of ``value`` and ``bound`` have one optimum within ``gap``."""
    if results["value"].isna().any():
        return "**A model has no solution**: its rules leave none, or its time ran out."
    spread = results["value"].max() - results["value"].min()
    rounding = 1e-6 * max(results["value"].abs().max(), 1)
    ends = results[["value", "bound"]]
    if spread <= gap * results["value"].abs().max() + rounding:
        return f"**The models agree**, within {100 * gap:g} %."
    if ends.min(axis=1).max() <= ends.max(axis=1).min() + rounding:
        return f"The models are {spread:,.6g} apart, which their open gaps allow. Give them longer."
    return f"**The models differ** by {spread:,.6g}, so they do not state the same problem."


def _three_curves(reservoir: Reservoir) -> Reservoir:
    c = reservoir.curves
    if c.main_phase == "gas":  # its potential is in 1000 Sm3/d already
        c = Curves(tuple(gas / 1e3 for gas in c.cum_gas), c.potential, cum_water=c.cum_water)
    return Reservoir(
        reservoir.name,
        Curves(c.cum_oil, c.potential, c.cum_gas, c.cum_water),
        tuple(WellSet(s.wells, s.factor, s.pipeline_km, s.allowed) for s in reservoir.well_sets),
        well_curves=reservoir.well_curves,
        targets=reservoir.targets,
    )
