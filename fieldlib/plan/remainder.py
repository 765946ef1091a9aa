"""The producing field that a plan leaves at the start of a year."""

from __future__ import annotations

import dataclasses
import math
import warnings
from typing import Any, TypeVar

import numpy as np

from fieldlib.errors import InputError
from fieldlib.field import Assumptions, Field, Reservoir, Well
from fieldlib.field.assumptions import SPECS
from fieldlib.field.keys import PREFIX
from fieldlib.field.streams import RATE_UNITS
from fieldlib.plan.replayed import Replayed
from fieldlib.replay.money import INVESTMENTS, RUNNING, oil_equivalents
from fieldlib.replay.tax import closing_balances

_Dated = TypeVar("_Dated", Well, Reservoir)
_SETTLED_BY_PAYING = ("capex", "lead_years", "earliest_start", "latest_start")


def field_at(plan: Replayed, year: int) -> Field:
    """See `Plan.field_at`. Below, ``n`` is the number of the plan's years that have passed."""
    field, a = plan.field, plan.field.assumptions
    if plan.last_year is None:
        raise InputError("the plan does not develop the field, so it leaves none that produces")
    if year not in range(a.first_oil, plan.last_year + 1):
        raise InputError(
            f"the field operates from {a.first_oil} to {plan.last_year}, not in {year!r}"
        )
    year = int(year)
    n, drilled = year - a.first_oil, [w for w, first in plan.first_year.items() if first <= year]
    changes = _calendar(plan, n) | _limits(plan, n) | _tax(plan, n) | _plant(plan, n)
    if changes["min_plateau_years"] and f"max_{field.main_phase}_rate" in changes:
        cause = "the plateau is not kept, since capacity that is paid for is not yet ready"
        warnings.warn(cause, stacklevel=3)
        changes["min_plateau_years"] = 0
    closed = [field.reservoir(name) for name, end in plan.decisions.closed.items() if end < year]
    removed = [well for own in closed for well in own.well_names]
    wells = [_slipped(well, a) for well in field.wells if well.name not in (*drilled, *removed)]
    wells += [Well(name, barred=True) for name in removed]
    drilled = [well for well in drilled if well not in removed]
    changes |= {"producing": True, "debottlenecking": False, "allow_no_development": False}
    changes |= {"predrilled_wells": 0, "predrilled_injectors": None}
    paid = [reservoir.name for reservoir in field.reservoirs if _is_paid_for(plan, reservoir, n)]
    settled = {*changes, *(f"{PREFIX}{name}.{key}" for name in paid for key in _SETTLED_BY_PAYING)}
    return dataclasses.replace(
        field,
        name=f"{field.name} from {year}",
        reservoirs=tuple(_reservoir(plan, r, n, drilled) for r in range(len(field.reservoirs))),
        assumptions=a.replace(**_remaining_lists(a, n) | changes),
        wells=tuple(wells),
        schedules=(),
        concepts=(),
        uncertainty=tuple(own for own in field.uncertainty if settled.isdisjoint(own.keys)),
        appraisals=(),
    )


def _slipped(owner: _Dated, a: Assumptions) -> _Dated:
    """A well's or a reservoir's dates with the delay of first oil, which is now past."""
    names = ("earliest", "latest", "earliest_start", "latest_start")
    dates = {
        name: year + a.first_oil_delay for name in names if (year := getattr(owner, name, None))
    }
    return dataclasses.replace(owner, **dates)


def _reservoir(plan: Replayed, r: int, n: int, drilled: list[str]) -> Reservoir:
    """Pipelines and templates that were paid for with the topside are there for all later wells."""
    a, reservoir = plan.field.assumptions, plan.field.reservoirs[r]
    last_set = plan.flows.well_sets[r][-1 if a.pipeline_timing == "with_topside" else n]
    assert last_set is not None
    out = plan.flows.cumulative(reservoir.curves.main_phase)[r, n] / a.reserves_factor
    out /= reservoir.reserves_factor
    most = max(curves.breakpoints[-1] for curves in reservoir.all_curves)
    pipeline, templates = reservoir.subsea_in_place(a.wells_per_template)
    templates = max(templates, math.ceil(len(last_set.wells) / a.wells_per_template))
    has_pipeline = a.pipeline_cost or reservoir.pipeline_in_place is not None
    has_templates = a.template_cost or reservoir.templates_in_place is not None
    if a.pipeline_timing == "with_wells":
        has_pipeline = reservoir.pipeline_in_place is not None
        has_templates = reservoir.templates_in_place is not None
    has_producers = set(drilled) & set(reservoir.wells)
    return dataclasses.replace(
        _project(plan, reservoir, n),
        produced=min(reservoir.produced + out, most),
        wells_in_place=tuple(w for w in reservoir.well_names if w in drilled),
        mechanism_in_place=plan.mechanism.get(reservoir.name) if has_producers else None,
        pipeline_in_place=max(pipeline, last_set.pipeline_km) if has_pipeline else None,
        templates_in_place=templates if has_templates else None,
    )


def _is_paid_for(plan: Replayed, reservoir: Reservoir, n: int) -> bool:
    start = plan.projects.get(reservoir.name, (math.inf,))[0]
    return start - reservoir.lead_years <= plan.field.assumptions.first_oil + n


def _project(plan: Replayed, reservoir: Reservoir, n: int) -> Reservoir:
    """A project that is paid for cannot start before it is built, as planned.

    One that is not, and whose lead time now outlasts the plan, can no longer start.
    """
    a = plan.field.assumptions
    reservoir = _slipped(reservoir, a)
    if _is_paid_for(plan, reservoir, n):
        start = plan.projects[reservoir.name][0]
        earliest = start if reservoir.lead_years else reservoir.earliest_start
        return reservoir.replace(capex=0, lead_years=0, earliest_start=earliest)
    if n + reservoir.lead_years >= a.years:
        return reservoir.replace(lead_years=0, earliest_start=a.calendar.stop, latest_start=None)
    return reservoir


def _plant(plan: Replayed, n: int) -> dict[str, Any]:
    """All capacity that is paid for is installed. A limit holds back what is not yet ready."""
    a = plan.field.assumptions
    changes: dict[str, Any] = {}
    lead = a.expansion_lead_years
    for stream, by_year in zip(plan.capacity, plan.flows.capacity_by_year, strict=True):
        paid = by_year[: n + lead + 1][-1]
        changes[f"installed_{stream}_capacity"] = max(paid, a.min_capacity(stream))
        if paid > by_year[n]:
            ends = [[d.curves.cumulative(stream)[-1] for d in own] for own in plan.field.drainages]
            # A list cannot say "no limit", so it has a rate that would drain the field in a year.
            all_at_once = sum(map(max, ends)) * 1e6 / RATE_UNITS[stream] / a.producing_days
            key, ready = f"max_{stream}_rate", np.where(by_year < paid, by_year, all_at_once)
            changes[key] = np.minimum(ready, a.by_year(key))[n:].tolist()
    if n + lead >= a.years:
        changes |= {
            key: None for f in a.expansion_costs for key in (f"expansion_{f}", f"{f}_module")
        }
    return changes


def _remaining_lists(a: Assumptions, n: int) -> dict[str, Any]:
    """Each list by year, without the years that have passed."""
    yearly = {key: getattr(a, key) for key, spec in SPECS.items() if spec.yearly}
    return {key: value[n:] for key, value in yearly.items() if isinstance(value, tuple)}


def _calendar(plan: Replayed, n: int) -> dict[str, Any]:
    """Terms lose the years that have passed. The date of the NPV and the prices stays."""
    a = plan.field.assumptions
    changes = {key: max(getattr(a, key) - n, 0) for key in ("min_plateau_years", "lease_years")}
    changes |= {"first_year": a.first_oil + n, "first_oil_delay": 0, "years": a.years - n}
    return changes | {"valuation_year": a.valued_in, "capex_years": 1, "capex_phasing": None}


def _limits(plan: Replayed, n: int) -> dict[str, float]:
    """What is left of the limits on the field's whole life."""
    a, ledger, changes = plan.field.assumptions, plan.ledger, {}
    if a.max_capex is not None:
        spent = -ledger.total(*INVESTMENTS)[ledger.time <= n].sum()
        changes["max_capex"] = max(a.max_capex - spent, 0.0) + plan.rounding
    if a.max_co2_intensity is not None:
        allowed = a.max_co2_intensity * oil_equivalents(plan.field, plan.flows, n, net=True) * 1e3
        changes["co2_headroom"] = a.co2_headroom + allowed - ledger.co2[:n].sum()
    return changes


def _tax(plan: Replayed, n: int) -> dict[str, Any]:
    a, ledger = plan.field.assumptions, plan.ledger
    assert ledger.tax_return is not None
    margin, invested = (ledger.inflated(a.money == "real", *n) for n in (RUNNING, INVESTMENTS))
    return closing_balances(a, margin, -invested, ledger.tax_return, n) if a.tax != "none" else {}
