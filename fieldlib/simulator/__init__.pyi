from .flow import find_flow
from .simulation import Simulation, from_summaries, simulate
from .verification import Verification, schedule_include, verify

__all__ = [
    "Simulation",
    "Verification",
    "find_flow",
    "from_summaries",
    "schedule_include",
    "simulate",
    "verify",
]
