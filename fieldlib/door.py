"""The one door from results to their views, and the only import that points upward.

A result computes and formats nothing. To show itself it calls a function of these two packages,
whose ``__init__.pyi`` list what can be called. Each is imported when it is first used.
"""

from fieldlib import render, views

__all__ = ["render", "views"]
