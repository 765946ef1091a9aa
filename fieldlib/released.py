"""Names of the first release whose modules have moved or gone. Nothing else in fieldlib uses them.

Importing fieldlib installs a finder that serves each old module from `MOVED`.
"""

from __future__ import annotations

import importlib
import importlib.abc
import importlib.machinery
import sys
from collections.abc import Sequence
from types import ModuleType
from typing import Any

# An old module, and the module that now has its names.
MOVED = {
    "fieldlib.model.dominance": __name__,
    "fieldlib.model.economics": __name__,
    "fieldlib.model.extremes": "fieldlib.studies.extremes.model",
    "fieldlib.model.tank": __name__,
    "fieldlib.results": "fieldlib.plan",
    "fieldlib.results.comparison": "fieldlib.plan.comparison",
    "fieldlib.results.display": "fieldlib.plan.display",
    "fieldlib.results.metrics": "fieldlib.plan.metrics",
    "fieldlib.results.plan_file": "fieldlib.plan.plan_file",
}


def make_tanks(field: Any) -> Any:
    """Each reservoir's arrays."""
    from fieldlib.model.reservoir import reservoir_arrays

    return reservoir_arrays(field)


def present_values(field: Any) -> Any:
    """The compiled rules, whose objective has the present values."""
    from fieldlib.planner.model import compile_rules

    return compile_rules(field)[0]


def undominated(tank: Any, values: Any) -> Any:
    """[set]: whether pruning keeps it."""
    return values.pruned[[own.name for own in values.reservoirs].index(tank.name)].any(axis=0)


class _Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        if name not in MOVED:
            return None
        is_package = any(other.startswith(f"{name}.") for other in MOVED)
        return importlib.machinery.ModuleSpec(name, self, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        names = vars(importlib.import_module(MOVED[module.__name__]))
        vars(module).update({k: v for k, v in names.items() if not k.startswith("__")})


def install() -> None:
    """Let the old modules be imported."""
    sys.meta_path.append(_Finder())
