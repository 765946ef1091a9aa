"""A decision gate: build one of the concepts, appraise first, or stop."""

from fieldlib.studies.gate.basis import ONLY_CONCEPT
from fieldlib.studies.gate.results import Gate
from fieldlib.studies.gate.solve import solve_gate

__all__ = ["ONLY_CONCEPT", "Gate", "solve_gate"]
