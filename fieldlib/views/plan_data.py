"""A plan as JSON: a summary for scripts, and the file that holds its inputs too."""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

import fieldlib
from fieldlib.io.atomic import write_text
from fieldlib.plan import Plan
from fieldlib.plan.comparison import Comparison
from fieldlib.plan.plan_file import FORMAT, FORMAT_VERSION, decisions_to_dict, finite
from fieldlib.views.plan_notes import plan_notes

if TYPE_CHECKING:
    from fieldlib.studies.findings import Findings

_DELIVERED = ("npv", "npv_short", "oil", "oil_short", "most_behind")
_BREAK_EVEN = ("price", "phase", "proven", "tolerance", "solves")


def plan_json(plan: Plan) -> dict[str, Any]:
    """The plan's figures, as ``fieldlib plan --json`` prints them. Infinity is null."""
    a, flows, cash = plan.field.assumptions, plan.flows, plan.ledger.cash_flow
    columns = {"year": list(a.calendar)}
    rates = [f"{stream.name}_rate" for stream in plan.field.streams]
    for name in (*rates, "wells", *["injectors"] * bool(plan.field.injector_names)):
        columns[name] = getattr(flows, name).sum(axis=0).tolist()
    before, during, after = np.split(cash, len(a.capex_shares) + np.array([0, a.years]))
    columns["cash_flow"] = during.tolist()
    return {
        "npv": plan.npv,
        "bound": finite(plan.bound),
        "gap": finite(plan.gap),
        "status": plan.status,
        "seconds": plan.seconds,
        "currency": a.currency,
        "capacity": plan.capacity,
        "first_year": plan.first_year,
        "last_year": plan.last_year,
        "mechanism": plan.mechanism,
        "projects": plan.projects,
        "expansions": plan.expansions,
        **dataclasses.asdict(plan.metrics),
        "daily_replay": {
            **{name: getattr(plan.delivery, name) for name in _DELIVERED},
            "npv_with_daily_limits": plan.strict_delivery.npv,
        },
        "rules": list(plan.proof.rules),
        "placeholders": plan.field.placeholders,
        "notes": plan_notes(plan),
        "cash_flow_before_first_oil": before.tolist(),
        "cash_flow_after_last_year": after.tolist(),
        "years": [dict(zip(columns, r, strict=True)) for r in zip(*columns.values(), strict=True)],
    }


def findings_json(found: Findings) -> dict[str, Any]:
    """`plan_json`, with a key for each study that was made."""
    data, even, same = plan_json(found.plan), found.break_even, found.carrying_on
    if isinstance(even, str):
        data["reoptimised_break_even"] = {"price": None, "proven": False, "reason": even}
    elif even:
        data["reoptimised_break_even"] = {key: getattr(even, key) for key in _BREAK_EVEN}
    if isinstance(same, str):
        data["carrying_on"] = {"npv": None, "reason": same}
    elif same:
        data["carrying_on"] = {key: getattr(same, key) for key in ("npv", "last_year", "status")}
        data["carrying_on"]["gain"] = found.plan.npv - same.npv
    for key, table in (("limits", found.limits), ("reservoirs", found.reservoirs)):
        if table is not None:
            data[key] = json.loads(table.reset_index().to_json(orient="records"))
    return data


def concepts_json(comparison: Comparison, studied: Mapping[str, Findings]) -> dict[str, Any]:
    """What ``fieldlib plan --compare-concepts --json`` prints."""
    concepts = {name: findings_json(found) for name, found in studied.items()}
    return {"best": comparison.best, "concepts": concepts, "failed": dict(comparison.failed)}


def save_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write the plan with its field."""
    data = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "fieldlib_version": fieldlib.__version__,
        "summary": plan_json(plan),
        **decisions_to_dict(plan),
        "field": plan.field.to_dict(),
    }
    write_text(path, json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False) + "\n")
