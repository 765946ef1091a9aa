"""A solve as a stored record, and back."""

from __future__ import annotations

import dataclasses
import hashlib
import math
from typing import Any

import numpy as np

from fieldlib.field import Field
from fieldlib.replay import Decisions
from fieldlib.solve.problem import Terms
from fieldlib.studies.pool.family import Family
from fieldlib.studies.pool.tasks import Found
from fieldlib.studies.store import DAMAGE, Store, digest, report_damage

Solve = tuple[Terms, Found | None, dict[str, Any]]
# The formats 1 and 2 keyed a proven leaf by its field and the solver's settings, which were these.
_EARLIER_SETTINGS = {"formulation": "tight", "solver": "HIGHS", "accelerate": True}
_EARLIER_SETTINGS |= {"absolute_gap": 0.01, "time_limit": None}  # type: ignore[dict-item]
_EARLIER_GAPS = (1e-4, 1e-3, 1e-2)


def of_solve(
    family: Family, leaf: int, terms: Terms, plan: Found | None, proof: dict[str, Any]
) -> dict[str, Any]:
    """The record's content. JSON has no infinity, so that is written as text."""
    decisions = plan and dataclasses.asdict(plan.decisions)
    if decisions:
        decisions["oil_rate"] = decisions["oil_rate"].tolist()
        decisions["expansions"] = {
            fluid: {str(year): size for year, size in steps.items()}
            for fluid, steps in decisions["expansions"].items()
        }
    return {
        "problem": _problem(family, leaf),
        "limits": [[column, _plain(low), _plain(high)] for column, low, high in terms.limits],
        "prices": [list(pair) for pair in terms.prices],
        "proof": {name: _plain(value) for name, value in proof.items()},
        "values": plan and plan.values.tolist(),
        "decisions": decisions,
    }


def stored(
    store: Store, field: Field, family: Family, leaf: int
) -> tuple[list[Solve], list[Decisions]]:
    """A leaf's solves whose proofs still hold, and the plans of all its other records."""
    earlier = [digest([field.key, _EARLIER_SETTINGS | {"gap": g}, True]) for g in _EARLIER_GAPS]
    solves: list[Solve] = []
    older: list[Decisions] = []
    for content, path, is_current in (r for k in (field.key[:24], *earlier) for r in store.find(k)):
        try:
            decisions = content["decisions"] and Decisions(**content["decisions"])
            if is_current and content["problem"] == _problem(family, leaf):
                limits = tuple((c, float(low), float(high)) for c, low, high in content["limits"])
                plan = Found(np.array(content["values"], float), decisions) if decisions else None
                proof = content["proof"] | {"bound": float(content["proof"]["bound"])}
                solves.append((Terms(limits, tuple(map(tuple, content["prices"]))), plan, proof))
            elif decisions:
                older.append(decisions)
        except DAMAGE as error:
            report_damage(path, error)
    return solves, older


def _problem(family: Family, leaf: int) -> str:
    """A digest of the compiled rows and objective, which changes whenever the model does."""
    gain = (family.gain[leaf].astype(np.float32) + 0).tobytes()
    return digest([family.description.digest, hashlib.sha256(gain).hexdigest()])


def _plain(value: Any) -> Any:
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
