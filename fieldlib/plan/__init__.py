"""The result: an audited plan, its figures of merit and its file."""

from fieldlib.plan.plan import Plan, Proof

__all__ = ["Plan", "Proof"]
