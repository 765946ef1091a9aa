"""The money of a plan: its ``items``, their ``timing``, the ``tax``, and the ``cash_flow``."""

from fieldlib.model.money.cash_flow import CashFlow

__all__ = ["CashFlow"]
