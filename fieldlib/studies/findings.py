"""A plan with the further studies of it that ``fieldlib plan`` makes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from fieldlib.door import views
from fieldlib.errors import AuditError, NoPlanError
from fieldlib.plan import Plan
from fieldlib.report import Report, Shown
from fieldlib.studies.breakeven import BreakEven, break_even
from fieldlib.studies.marginal import limit_values, reservoir_values
from fieldlib.studies.producing import carry_on

if TYPE_CHECKING:
    import pandas as pd

_Found = TypeVar("_Found")


@dataclass(frozen=True, eq=False, repr=False)
class Findings(Shown):
    """A ``plan`` and its studies. One that was not made is None, and text says why one failed.

    ``held`` is the plan whose plant and first wells it keeps.
    """

    plan: Plan
    break_even: BreakEven | str | None = None
    carrying_on: Plan | str | None = None
    limits: pd.DataFrame | None = None
    reservoirs: pd.DataFrame | None = None
    held: Plan | None = None

    def report(self, units: str = "metric") -> Report:
        """The plan's report, with a section for each study."""
        return views.findings_report(self, units)


def examine(plan: Plan, *, price: bool = False, limits: bool = False, **options: Any) -> Findings:
    """Study a plan further. Options go to `optimize`.

    ``price`` asks for `break_even`, and ``limits`` for `limit_values` and `reservoir_values`. A
    producing field is always set against `carry_on`.
    """
    quiet, is_producing = options | {"progress": False}, plan.field.assumptions.producing
    return Findings(
        plan,
        _or_reason(lambda: break_even(plan, **options)) if price else None,
        _or_reason(lambda: carry_on(plan.field, **options)) if is_producing else None,
        limit_values(plan, **quiet) if limits else None,
        reservoir_values(plan, **quiet) if limits else None,
    )


def _or_reason(study: Callable[[], _Found]) -> _Found | str:
    try:
        return study()
    except AuditError:
        raise
    except NoPlanError as error:
        return str(error)
