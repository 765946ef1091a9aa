"""From a field to a plan: `optimize`, and the `Model` that takes a user's own rules."""

from fieldlib.planner.model import FORMULATIONS, Model, Rules, Size, build_model, optimize

__all__ = ["FORMULATIONS", "Model", "Rules", "Size", "build_model", "optimize"]
