"""The lowest price of oil or gas at which any plan of a field pays."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldlib.door import views
from fieldlib.errors import InputError, NoPlanError, unknown
from fieldlib.field import Field
from fieldlib.field.curves import MAIN_PHASES
from fieldlib.plan import Plan
from fieldlib.plan.metrics import break_even_price
from fieldlib.plan.words import price_unit
from fieldlib.planner import optimize
from fieldlib.planner.user_rules import warn_of_lost_rules
from fieldlib.progress import tell
from fieldlib.report import Report, Shown
from fieldlib.solve.settings import GAP

MAX_SOLVES = 20
HIGHEST_PRICE = 1e5  # USD/bbl or currency/Sm3; a field that sells nothing at this never will
# While the NPV is far from zero, a roughly best plan points to the answer as well as the best.
ROUGH_GAP = 0.02


@dataclass(frozen=True, repr=False)
class BreakEven(Shown):
    """At ``price`` (level, in the money of the NPV's date), ``plan`` has an NPV of zero.

    The price is that of the ``phase``: oil in USD/bbl, or gas in currency/Sm3.
    It is ``proven`` if no plan earns more than ``tolerance`` (millions) there. If the field
    pays with no revenue from it, the price is 0 and the plan's NPV is positive.
    """

    price: float
    proven: bool
    tolerance: float
    solves: int
    plan: Plan
    phase: str = "oil"

    def report(self, units: str = "metric") -> Report:
        """The price and its plan, for reading."""
        return views.break_even_report(self, units)


def break_even(
    plan: Plan, *, gap: float | None = None, phase: str | None = None, **options: Any
) -> BreakEven:
    """Find the break-even price of the plan's field, with the plan made anew for that price.

    Each plan's NPV is a straight line in the price, and the best NPV is the highest of these
    lines. So planning at a plan's own break-even gives a plan with a lower one, until none is
    better: Newton's method, from above. ``gap`` is the tolerance as a share of the price (1e-4).
    ``phase`` is ``oil`` or ``gas``, and by default the field's main phase; the other price stays.
    Other options are those of `optimize`, for each solve. Your own ``rules`` must be given again,
    and must not depend on that price.
    """
    warn_of_lost_rules(plan, options.get("rules"))
    if (phase := phase or plan.field.main_phase) not in MAIN_PHASES:
        raise InputError(unknown("phase", phase, MAIN_PHASES))
    least = options.pop("absolute_gap", 0.01)
    best, solves = _selling_plan(plan, phase, options)
    while True:
        price = max(_price(best, phase), 0.0)
        best = _at(best, phase, price)
        if price == 0:
            return BreakEven(0.0, True, least, solves, best, phase)
        revenue = best.npv - _at(best, phase, 0).npv
        tolerance = max((GAP if gap is None else gap) * revenue, least, 2 * best.rounding)
        if options.get("progress") is True:
            tell(f"break-even: planning at {price_unit(plan.field, phase).text(price)}")
        found = optimize(
            best.field, gap=ROUGH_GAP, absolute_gap=tolerance / 2, start=best, **options
        )
        solves, improved = solves + 1, _price(found, phase) < price * (1 - 1e-9)
        if found.bound < -tolerance:
            raise NoPlanError("there is no break-even price to find: a rule depends on the price")
        proven = found.bound <= tolerance
        if proven or not improved or solves >= MAX_SOLVES:
            break
        best = found
    if improved:  # the bound holds at any lower price too
        price, best = max(_price(found, phase), 0.0), found
    best = _at(best, phase, price)
    proof = dataclasses.replace(
        found.proof,
        status="optimal" if proven else found.status.replace("optimal", "unproven"),
        bound=max(found.bound, best.npv),
        target_gap=0.0,
        absolute_gap=tolerance + best.rounding,
    )
    return BreakEven(
        price, proven, tolerance, solves, dataclasses.replace(best, proof=proof), phase
    )


def _selling_plan(plan: Plan, phase: str, options: dict[str, Any]) -> tuple[Plan, int]:
    """A plan that earns something from the phase, from ever higher prices, and its solves."""
    field, a, solves = plan.field, plan.field.assumptions, 0
    usual = 25.0 if phase == "oil" else 0.1 * a.exchange_rate
    price = max(float(np.mean(a.by_year(f"{phase}_price"))), usual)
    while math.isinf(_price(plan, phase)):
        if price > HIGHEST_PRICE:
            raise NoPlanError(f"there is no break-even price: no plan earns anything from {phase}")
        price *= 4 ** (solves + 1)
        plan, solves = optimize(_priced(field, phase, price), gap=0.2, **options), solves + 1
    return plan, solves


def _at(plan: Plan, phase: str, price: float) -> Plan:
    return Plan(_priced(plan.field, phase, price), plan.decisions)


def _priced(field: Field, phase: str, price: float) -> Field:
    """The answer "do not develop" is worth zero at every price, which would hide the root.

    Gas at no price at all would not count as sold, which a limit on CO2 intensity would feel.
    """
    price = max(price / field.assumptions.price_factor, 0 if phase == "oil" else 1e-300)
    return field.replace(allow_no_development=False, **{f"{phase}_price": price})


def _price(plan: Plan, phase: str) -> float:
    price = break_even_price(plan.field, plan.decisions, plan.flows, phase)
    return math.inf if price is None else price
