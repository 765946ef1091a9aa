from .batch import run_notebooks
from .chapter import Chapter
from .plan_report import write_plan_report
from .prose import listing, plain, say
from .sliders import PlanSliders

__all__ = [
    "Chapter",
    "PlanSliders",
    "listing",
    "plain",
    "run_notebooks",
    "say",
    "write_plan_report",
]
