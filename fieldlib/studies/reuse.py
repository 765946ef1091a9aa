"""Stored plans, and the audit that they pass before their proofs are used again.

A record has the decisions and the proof but not the field, so it is audited against the field
that asks for it.
"""

from __future__ import annotations

import contextlib
import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import fieldlib
from fieldlib.errors import AuditError, InfeasibleError, NoPlanError
from fieldlib.field import Field
from fieldlib.plan import Plan
from fieldlib.plan.plan_file import decisions_to_dict, plan_from_dict
from fieldlib.studies.store import DAMAGE, Record, Store, digest

if TYPE_CHECKING:
    from fieldlib.planner import Rules

MOST_SAMPLES = 3  # solves for the audit of one store's plans, however many rounds use them
SAMPLE_SECONDS = 2.0  # a solve that is cut short still has a plan and a bound to compare
OTHER_MODEL = "it was made by another version of the model"


def audit_by_solving(
    solve: Callable[..., Plan], npv: float, bound: float, time_limit: float | None
) -> None:
    """Solve again, and raise `AuditError` if that refutes a stored NPV or bound."""
    stored = f"an NPV of {npv:.8g} and a bound of {bound:.8g} are stored"
    try:
        plan = solve(time_limit=min(time_limit or math.inf, SAMPLE_SECONDS))
    except InfeasibleError:
        if npv > -math.inf:
            raise AuditError(f"{stored}, but the rules leave no plan") from None
        return
    except AuditError:
        raise
    except NoPlanError:  # a stop refutes nothing
        return
    if plan.npv > bound + 10 * plan.rounding or plan.bound < npv - 10 * plan.rounding:
        raise AuditError(f"{stored}, but a new solve gives {plan.npv:.8g} and {plan.bound:.8g}")


def field_key(field: Field, rules: Rules | None) -> str:
    """A digest of a field under a user's rules.

    It is taken from the compiled rows, so it changes with whatever the function does.
    """
    if rules is None:
        return field.key
    from fieldlib.planner.model import compile_rules

    problem, user = compile_rules(field, rules)
    return digest([field.key, problem.digest(), user.names])


def report_stale(path: Path, cause: object) -> None:
    """Warn that the proofs stored here are not used."""
    text = f"{path}: the stored work proves nothing, since {cause}. It is proven again"
    warnings.warn(text, stacklevel=2)


class StoredPlans:
    """The plans in ``folder``, or in memory if that is None, and those of the packs ``seeds``.

    ``starts`` has, by its field's key, each plan that keeps the rules but has lost its proof.
    """

    def __init__(
        self, folder: str | os.PathLike[str] | None, seeds: Iterable[str | os.PathLike[str]] = ()
    ) -> None:
        self.starts: dict[str, Plan] = {}
        self._store = Store("plan", folder, seeds)
        self._used: dict[str, Plan] = {}
        self._read: dict[str, Path] = {}  # those of the used that were not solved by this batch
        self._samples, self._has_warned, self._is_refuted = 0, False, False
        self._last = Path()  # the file that is being audited

    def find(
        self, fields: Sequence[Field], settings: Mapping[str, Any], *, sample: bool = True
    ) -> list[Plan | None]:
        """Return each field's stored plan, or None.

        Every plan is replayed, and with ``sample`` the most valuable is solved again. If either
        refutes what is stored, the rules have changed, and no stored proof is used.
        """
        before = set(self._read)
        try:
            plans = [self._find(field, settings) for field in fields]
            new = [key for key in self._read if key not in before]
            if sample and new and self._samples < MOST_SAMPLES:
                self._samples += 1
                key = max(new, key=lambda key: self._used[key].npv)
                self._last, plan = self._read[key], self._used[key]
                solve = partial(fieldlib.optimize, plan.field, rules=settings["rules"])
                audit_by_solving(solve, plan.npv, plan.bound, settings["time_limit"])
        except AuditError as error:
            report_stale(self._last, error)
            self._has_warned = self._is_refuted = True
            self._store.withdraw()
            self._used = {key: plan for key, plan in self._used.items() if key not in self._read}
            self._read.clear()
            return [self._find(field, settings) for field in fields]
        return plans

    def keep(self, plan: Plan, settings: Mapping[str, Any]) -> None:
        """Store a plan atomically."""
        key = _key(plan.field, settings, proven=plan.status == "optimal")
        self._used[key] = plan
        self._store.write(key, _content(key, plan))

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write every plan that was found or kept as one pack."""
        self._store.export(path, (_content(key, self._used[key]) for key in sorted(self._used)))

    def _find(self, field: Field, settings: Mapping[str, Any]) -> Plan | None:
        stale: list[Record] = []
        for proven in (True, False) if settings["time_limit"] else (True,):
            key = _key(field, settings, proven=proven)
            if known := self._used.get(key):
                return Plan(field.offering(known.field.wells_offered), known.decisions, known.proof)
            for record in self._store.find(key):
                if self._is_refuted or not record.is_current or _may_be_false(record, settings):
                    stale.append(record)
                    continue
                self._last = record.path
                try:
                    self._used[key] = _audited(field, record.content, key, proven)
                except DAMAGE as error:
                    self._store.report_damage(record.path, error)
                    continue
                self._read[key] = record.path
                return self._used[key]
        for record in stale:
            if not self._has_warned:
                report_stale(record.path, OTHER_MODEL)
                self._has_warned = True
            with contextlib.suppress(AuditError, *DAMAGE):
                self.starts[field.key] = plan_from_dict(field, record.content | {"proof": {}})
                break
        return None


def _key(field: Field, settings: Mapping[str, Any], *, proven: bool) -> str:
    """A proof holds under any time limit, so only an unproven plan has that in its key."""
    rest = {name: value for name, value in settings.items() if name != "rules"}
    rest |= {"time_limit": None} if proven else {}
    return digest([field_key(field, settings["rules"]), rest, proven])


def _content(key: str, plan: Plan) -> dict[str, Any]:
    return {"key": key, "npv": plan.npv} | decisions_to_dict(plan)


def _audited(field: Field, content: dict[str, Any], key: str, proven: bool) -> Plan:
    if content["key"] != key or proven != (content["proof"]["status"] == "optimal"):
        raise ValueError("it belongs under another key")
    plan = plan_from_dict(field, content)
    if not abs(plan.npv - content["npv"]) <= plan.rounding:
        raise AuditError(f"an NPV of {content['npv']:.8g} is stored, but replays to {plan.npv:.8g}")
    return plan


def _may_be_false(record: Record, settings: Mapping[str, Any]) -> bool:
    """Under format 1 the plain MILP could prove a wrong value."""
    way = settings["accelerate"], settings["formulation"], settings["solver"]
    return record.format_version == 1 and way != (True, "tight", "HIGHS")
