"""Production histories: read one, fit curves to it, and make a field of them.

Each name is imported when it is first used, so that the command line starts without pandas.
"""

from __future__ import annotations

from typing import Any

from fieldlib.lazy import import_name

_HOMES = {
    "History": "history",
    "read_history": "readers.read",
    "Fit": "fitting.fit",
    "fit_curves": "fitting.fit",
    "Derived": "fitting.to_field",
    "derive_field": "fitting.to_field",
    "Hindcast": "forecast",
    "hindcast": "forecast",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    return import_name(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return sorted(__all__)
