"""Statistics of weighted outcomes, and of samples."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike


def percentile(values: ArrayLike, weights: ArrayLike, per_cent: float) -> float:
    """The lowest value at or below which at least this share of the weight lies.

    It is always one of the values: nothing is interpolated. A sum of
    weights that misses the share only by rounding reaches it, as 0.7 + 0.2 reaches 90 %.
    """
    outcomes, shares = np.asarray(values, dtype=float), np.asarray(weights, dtype=float)
    if np.isnan(outcomes).any():
        return float("nan")
    order = np.argsort(outcomes)
    reached = shares[order].cumsum() / shares.sum()
    return float(outcomes[order][np.searchsorted(reached, per_cent / 100 - 1e-9)])


CASES = {"low": 10, "mid": 50, "high": 90}  # the share of the weight at or below each
# The industry calls the low case P90, since it is exceeded with a chance of 90 %.
CASE_NAMES = {case: f"{case.capitalize()} case (P{100 - level})" for case, level in CASES.items()}


def interval(estimates: ArrayLike, confidence: float = 0.95) -> float:
    """Half the width of Student's interval for the mean of independent estimates."""
    from scipy import stats

    values = np.asarray(estimates, dtype=float)
    return float(stats.t.ppf((1 + confidence) / 2, len(values) - 1) * stats.sem(values))
