"""A user's own rules: their names, whether the model can take them, and their audit."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from fieldlib.errors import InputError, Problem, refuse
from fieldlib.plan import Plan

Extra = (
    cp.Constraint | Iterable[cp.Constraint] | Mapping[str, cp.Constraint | Iterable[cp.Constraint]]
)
# A replayed plan may break a rule by this share of its largest term, as a solver's rounding can.
TOLERANCE = 1e-5


class UserRules:
    """Named ``rules`` on one model, and the whole ``npv`` if the user has changed it."""

    def __init__(
        self, model: object, rules: dict[str, list[cp.Constraint]], npv: cp.Expression | None
    ) -> None:
        self.rules, self.npv = rules, npv
        parts = {name: cp.Problem(cp.Maximize(0), rule) for name, rule in rules.items()}
        if npv is not None:
            parts["extra_npv"] = cp.Problem(cp.Maximize(npv))
        faults = {name: _fault(model, part) for name, part in parts.items()}
        refuse(Problem(fault, place=name) for name, fault in faults.items() if fault)
        self.variables = {variable.id for part in parts.values() for variable in part.variables()}

    @property
    def names(self) -> tuple[str, ...]:
        """What a plan made under them must mention."""
        return (*self.rules, *["extra_npv"] * (self.npv is not None))

    def broken(self) -> list[str]:
        """The rules that the variables' present values break, by CVXPY's own arithmetic."""
        return [name for name, rule in self.rules.items() if not all(map(_holds, rule))]


def mark_owner(model: object, variables: Iterable[cp.Variable]) -> None:
    """Mark variables as a model's, so that another model can refuse them."""
    for variable in variables:
        variable.fieldlib_model = model  # type: ignore[attr-defined]


def named_rules(extra: Extra, source: str = "") -> dict[str, list[cp.Constraint]]:
    """Each constraint under its key, its CVXPY label, or else its number."""
    if isinstance(extra, Mapping):
        rules = {str(name): _listed(constraints) for name, constraints in extra.items()}
    else:
        rules, source = {}, source if source.isidentifier() else "rule"
        for number, constraint in enumerate(_listed(extra), start=1):
            name = getattr(constraint, "label", None) or f"{source} {number}"
            rules.setdefault(name, []).append(constraint)
    refuse(
        Problem("each extra must be a CVXPY constraint on the model's expressions", place=name)
        for name, constraints in rules.items()
        if not all(isinstance(constraint, cp.Constraint) for constraint in constraints)
    )
    return {name: constraints for name, constraints in rules.items() if constraints}


def checked_npv(npv: Any, extra_npv: Any) -> cp.Expression:
    """The sum of the two, each of which must be one number."""
    for name, value in (("model.npv", npv), ("extra_npv", 0 if extra_npv is None else extra_npv)):
        if isinstance(value, cp.Expression) and not value.is_scalar():
            cause = f"must be one present value, but has {value.size}; discount and sum them"
            raise InputError(Problem(cause, place=name))
        if not isinstance(value, cp.Expression) and not (
            isinstance(value, Real) and np.isfinite(float(value))
        ):
            raise InputError(Problem("must be a CVXPY expression or a number", place=name))
    total = cp.Expression.cast_to_const(npv)
    return total if extra_npv is None else total + cp.sum(extra_npv)


def warn_of_lost_rules(plan: Plan, rules: object) -> None:
    """Warn the caller of a study that plans again, if it lacks the ``rules`` that the plan had."""
    if plan.proof.rules and not rules:
        warnings.warn("the plan's own rules are not kept; pass them as rules=", stacklevel=3)


def _listed(constraints: object) -> list[cp.Constraint]:
    is_many = isinstance(constraints, Iterable) and not isinstance(constraints, str | cp.Expression)
    return list(constraints) if is_many else [constraints]  # type: ignore[call-overload, list-item]


def _fault(model: object, part: cp.Problem) -> str:
    owners = [getattr(variable, "fieldlib_model", model) for variable in part.variables()]
    if any(owner is not model for owner in owners):
        return "it belongs to another model; build it from this model's expressions"
    if any(parameter.value is None for parameter in part.parameters()):
        return "it has a CVXPY parameter with no value"
    if not part.is_lp():
        return "it is not linear, or not convex; a boolean variable can state either-or"
    values: Iterable[Any] = (constant.value for constant in part.constants())
    if any(np.isnan(v.data if sparse.issparse(v) else v).any() for v in values):
        return "it has a value that is not a number"
    return ""


def _holds(constraint: cp.Constraint) -> bool:
    """The tolerance grows with the size that the sides have if each variable is 1 larger."""
    violation, values = constraint.violation(), {v: v.value for v in constraint.variables()}
    for variable, value in values.items():
        variable.save_value(np.abs(np.asarray(value)) + 1)
    size = max(np.abs(side.value).max() for side in constraint.args)
    for variable, value in values.items():
        variable.save_value(value)
    return bool(np.all(violation <= TOLERANCE * (1 + size)))
