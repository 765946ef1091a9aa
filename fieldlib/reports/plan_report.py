"""The folder of one plan's report."""

from __future__ import annotations

import os
from pathlib import Path

from fieldlib import render
from fieldlib.plan import Plan
from fieldlib.views.plan import FILES


def write_plan_report(
    plan: Plan, folder: str | os.PathLike[str], *, units: str = "metric", overwrite: bool = False
) -> Path:
    """Save ``plan.report(units)``, and remove the figures of an earlier plan that this one lacks.

    See `Report.save`. ``plan.json`` is always metric.
    """
    return render.save(plan.report(units), folder, overwrite, obsolete=FILES)
