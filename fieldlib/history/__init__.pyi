from .fitting.fit import Fit, fit_curves
from .fitting.to_field import Derived, derive_field
from .forecast import Hindcast, hindcast
from .history import History
from .readers.read import read_history

__all__ = [
    "Derived",
    "Fit",
    "Hindcast",
    "History",
    "derive_field",
    "fit_curves",
    "hindcast",
    "read_history",
]
