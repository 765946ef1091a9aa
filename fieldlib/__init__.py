"""Plan an offshore oil field: wells, rates and plant for the highest NPV, proven.

The names in ``__all__`` are the public interface. Each is imported when it is first used.
"""

from __future__ import annotations

import importlib
from typing import Any

from fieldlib import released
from fieldlib.lazy import import_name

__version__ = "0.1.0"
released.install()

_HOMES = {
    "Field": "field",
    "FieldlibError": "errors",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "Interrupted": "errors",
    "NoPlanError": "errors",
    "Plan": "plan",
    "build_model": "planner",
    "load_field": "io",
    "load_plan": "results.plan_file",
    "optimize": "planner",
    "save_field": "io",
}
_PACKAGES = ("history", "plots", "reports", "studies")
__all__ = [*_HOMES, *_PACKAGES]


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return importlib.import_module(f"fieldlib.{name}")
    return import_name(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return sorted(__all__)
