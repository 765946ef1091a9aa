"""The studies that ``fieldlib plan`` adds to a plan: each as keys of the JSON, and as text."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from fieldlib.errors import AuditError, NoPlanError

if TYPE_CHECKING:
    from fieldlib.plan import Plan


def run(plan: Plan, args: argparse.Namespace, options: dict[str, Any]) -> dict[str, Any]:
    """Make the studies that are asked for. ``options`` are those of `optimize`."""
    found: dict[str, Any] = {}
    if args.break_even:
        found["reoptimised_break_even"] = _break_even(plan, options)
    if plan.field.assumptions.producing:
        found["carrying_on"] = _carrying_on(plan, options)
    if args.what_limits:
        from fieldlib.studies.marginal import limit_values, reservoir_values

        for key, study in (("limits", limit_values), ("reservoirs", reservoir_values)):
            table = study(plan, **options | {"progress": False})
            found[key] = json.loads(table.reset_index().to_json(orient="records"))
    return found


def texts(plan: Plan, found: dict[str, Any]) -> Iterator[str]:
    """A paragraph for each study that `run` made."""
    money = plan.field.assumptions.money_unit
    if "limits" in found:
        yield _limits_text(found["limits"], found["reservoirs"], money)
    if "carrying_on" in found:
        yield _carrying_on_text(found["carrying_on"], money)
    if "reoptimised_break_even" in found:
        price = _break_even_text(plan, found["reoptimised_break_even"])
        yield f"The break-even price when re-optimised is {price}."


def _break_even(plan: Plan, options: dict[str, Any]) -> dict[str, Any]:
    from fieldlib.studies.breakeven import break_even

    try:
        found = break_even(plan, **options)
    except NoPlanError as error:
        return {"price": None, "proven": False, "reason": str(error)}
    return {key: getattr(found, key) for key in ("price", "phase", "proven", "tolerance", "solves")}


def _break_even_text(plan: Plan, found: dict[str, Any]) -> str:
    from fieldlib.plan.display import price_text

    if found["price"] is None:
        return f"not found ({found['reason']})"
    price = price_text(plan.field, found["phase"], found["price"])
    return price if found["proven"] else f"{price} or lower (not proven)"


def _carrying_on(plan: Plan, options: dict[str, Any]) -> dict[str, Any]:
    from fieldlib.studies.producing import carry_on

    try:
        same = carry_on(plan.field, **options)
    except AuditError:
        raise
    except NoPlanError as error:
        return {"npv": None, "reason": str(error)}
    gain = plan.npv - same.npv
    return {"npv": same.npv, "last_year": same.last_year, "status": same.status, "gain": gain}


def _carrying_on_text(same: dict[str, Any], money: str) -> str:
    if same["npv"] is None:
        return f"The field cannot carry on as it is: {same['reason']}."
    doubt = "" if same["status"] == "optimal" else " (not proven)"
    return (
        f"Carrying on as it is, to {same['last_year']}, is worth {same['npv']:z,.1f} "
        f"{money}{doubt}. The plan adds {same['gain']:z,.1f}."
    )


def _limits_text(limits: list[dict[str, Any]], reservoirs: list[dict[str, Any]], money: str) -> str:
    lines = [f"What one more unit is worth ({money})"]
    for row in limits:
        value = f"{_amount(row['value'], row['within'])} for each {row['unit']}"
        lines.append(f"  {row['limit']}, binds {row['binds']}: {value} ({row['method']})")
    if not limits:
        lines.append("  No limit binds.")
    lines.append(f"What each reservoir adds ({money}; planned again without it)")
    lines += [f"  {row['reservoir']}: {_amount(row['adds'], row['within'])}" for row in reservoirs]
    return "\n".join(lines)


def _amount(value: float | None, within: float | None) -> str:
    if value is None:
        return "not known"
    text = f"{value:z,.{0 if abs(value) >= 300 else 3}f}"
    return f"{text} +/- {within:.2g}" if within else text
