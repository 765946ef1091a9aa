"""The most and the least gas and water that a reservoir's wells can give, as curves to plan on.

``model``    the MILP that shares the oil among the wells
``bounds``   bounds on it, segment by segment
``shares``   the search for the best shares
``curves``   the result, and its store
"""

from fieldlib.studies.extremes.curves import GAP, Extreme, extreme, targets_of, with_curves

__all__ = ["GAP", "Extreme", "extreme", "targets_of", "with_curves"]
