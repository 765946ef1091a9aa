from .confirmation import Confirmation, confirm
from .design_check import DesignVerification, verify_design
from .flow import find_flow
from .from_decks import simulate
from .simulation import Simulation
from .summaries import from_summaries
from .verification import Verification, schedule_include, verify

__all__ = [
    "Confirmation",
    "DesignVerification",
    "Simulation",
    "Verification",
    "confirm",
    "find_flow",
    "from_summaries",
    "schedule_include",
    "simulate",
    "verify",
    "verify_design",
]
