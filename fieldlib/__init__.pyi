from . import history, plots, reports, simulator, studies
from .errors import FieldlibError, InfeasibleError, InputError, Interrupted, NoPlanError
from .field import Field
from .io import load_field, save_field
from .plan import Plan
from .plan.comparison import Comparison
from .plan.plan_file import load_plan
from .planner import build_model, optimize
from .report import Report

__version__: str
__all__ = [
    "Comparison",
    "Field",
    "FieldlibError",
    "InfeasibleError",
    "InputError",
    "Interrupted",
    "NoPlanError",
    "Plan",
    "Report",
    "build_model",
    "history",
    "load_field",
    "load_plan",
    "optimize",
    "plots",
    "reports",
    "save_field",
    "simulator",
    "studies",
]
