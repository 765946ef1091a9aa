"""A plan as plain data, and the reading of its versioned file."""

from __future__ import annotations

import dataclasses
import json
import math
import os
from pathlib import Path
from typing import Any

from fieldlib.errors import AuditError, InputError, Problem
from fieldlib.field import Field
from fieldlib.field.assumptions import BEFORE_FORMAT_3
from fieldlib.field.placeholders import earlier_placeholders
from fieldlib.io.source import as_utf8, fail, read_bytes
from fieldlib.plan.plan import Plan, Proof
from fieldlib.replay import Decisions

FORMAT = "fieldlib plan"
FORMAT_VERSION = 3
_OPTIONAL = ("extra_npv", "mechanism", "closed", "expansions")


@dataclasses.dataclass
class _Stored:
    """`Decisions` as a file must hold them."""

    first_year: dict[str, int]
    oil_rate: list[list[float]]
    last_year: int | None
    capacity: tuple[float, ...] | None
    extra_npv: float = 0.0
    mechanism: dict[str, str] = dataclasses.field(default_factory=dict)
    closed: dict[str, int] = dataclasses.field(default_factory=dict)
    expansions: dict[str, dict[int, float]] = dataclasses.field(default_factory=dict)


def decisions_to_dict(plan: Plan) -> dict[str, Any]:
    """The decisions and the proof as plain data, without the field."""
    decisions = plan.decisions
    return {
        "decisions": {
            "first_year": plan.first_year,
            "oil_rate": decisions.oil_rate.tolist(),
            "last_year": decisions.last_year,
            "capacity": decisions.capacity,
            **{name: value for name in _OPTIONAL if (value := getattr(decisions, name))},
        },
        "wells_offered": plan.field.wells_offered,
        "proof": {k: finite(v) for k, v in dataclasses.asdict(plan.proof).items()},
    }


def plan_from_dict(field: Field, data: dict[str, Any]) -> Plan:
    """Undo `decisions_to_dict`, and audit the plan again."""
    from pydantic import TypeAdapter

    decisions = TypeAdapter(_Stored).validate_python(data["decisions"])
    if len({len(rates) for rates in decisions.oil_rate}) > 1:
        raise InputError(Problem("the reservoirs have unequally many years", place="oil_rate"))
    known = {key: value for key, value in data["proof"].items() if value is not None}
    proof = TypeAdapter(Proof).validate_python(known)
    return Plan(field.offering(data.get("wells_offered", {})), Decisions(**vars(decisions)), proof)


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan file, or the ``plan.json`` of a report's folder. The plan is audited again."""
    from pydantic import ValidationError

    file = Path(path) / "plan.json" if Path(path).is_dir() else Path(path)
    text = as_utf8(read_bytes(file), file)[0]
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        fail(f"is not whole JSON: {error.msg}", file, f"line {error.lineno}")
    except (RecursionError, ValueError):
        data = None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        fail("is not a plan file; `fieldlib plan --out DIR` writes one as DIR/plan.json", file)
    if (version := data.get("format_version")) not in range(1, FORMAT_VERSION + 1):
        newer = isinstance(version, int) and version > FORMAT_VERSION
        hint = "a newer one may read it" if newer else "the file is damaged"
        fail(
            f"is {version!r}, but this fieldlib reads up to {FORMAT_VERSION}; {hint}",
            file,
            "format_version",
        )
    try:
        plan = plan_from_dict(
            Field.from_dict(_migrated(data["field"], data["format_version"])), data
        )
        saved = data["summary"]["npv"]
    except InputError as error:
        causes = [
            (p.cause.replace("Field required", "is missing"), p.place) for p in error.problems
        ]
        raise InputError(*(Problem(cause, str(file), place) for cause, place in causes)) from None
    except AuditError as error:
        fail(str(error), file)
    except KeyError as error:
        fail(f"{error} is missing", file)
    except ValidationError as error:
        first = error.errors()[0]
        fail(f"is damaged: {first['msg']}", file, ".".join(map(str, first["loc"])) or "decisions")
    except (TypeError, ValueError, AttributeError, OverflowError):
        fail("is damaged: its field, proof or summary is not what a plan file holds", file)
    if not isinstance(saved, int | float):
        fail(f"is damaged: {saved!r} is not a number", file, "summary.npv")
    if not abs(plan.npv - saved) <= plan.rounding:
        cause = f"was saved with an NPV of {saved:.8g}, but replays to {plan.npv:.8g}"
        fail(f"{cause}, so it has been altered", file)
    return plan


def _migrated(field: dict[str, Any], version: int) -> dict[str, Any]:
    """A plan keeps the settings that made it, also those that had no key at the time."""
    if version >= 3:
        return field
    given = field["assumptions"]
    earlier = BEFORE_FORMAT_3 | {"placeholders": earlier_placeholders(given)}
    reservoirs = [
        own | {"water_curve": "linear_cut"} if own.get("stoiip") else own
        for own in field["reservoirs"]
    ]
    return field | {"assumptions": earlier | given, "reservoirs": reservoirs}


def finite(value: Any) -> Any:
    """The value, or None where JSON has no number for it."""
    return None if isinstance(value, float) and not math.isfinite(value) else value
