"""How much oil a year can give, from each breakpoint and for each well set's factor.

Each rule takes the cumulative oil and the potential at the breakpoints k, the latter as a year's
volume, and the factors of the well sets l. It returns the year's most oil by [l, k].
"""

from __future__ import annotations

import numpy as np
from scipy.special import exprel


def start_of_year(oil: np.ndarray, potential: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """q_pp = f Q(Np) (3.1): the whole year runs at the potential of its first day."""
    return np.outer(factor, potential)


def within_year(oil: np.ndarray, potential: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """dNp/dt = f Q(Np), solved for one year: the rate falls as the oil comes out.

    On a straight segment the rate is exponential in time. A factor only changes the clock: a year
    at factor f is f years at factor 1. Past the last breakpoint a falling Q goes on falling, which
    makes the rule exact on the last segment. Depletion stops the oil there.
    """
    produced = np.zeros((len(factor), len(oil)))
    time_left = np.repeat(factor[:, None], len(oil), axis=1)
    for k, width in enumerate(np.diff(oil)):
        first, last = potential[k : k + 2]
        crossing = np.inf  # the time that it takes to cross the segment
        if first and last:
            crossing = width / (first * exprel(np.log(last) - np.log(first)))
        spent = np.minimum(time_left[:, : k + 1], crossing)
        if first:
            produced[:, : k + 1] += first * spent * exprel((last - first) / width * spent)
        time_left[:, : k + 1] -= spent
    fall = min((potential[-1] - potential[-2]) / (oil[-1] - oil[-2]), 0)
    return produced + potential[-1] * time_left * exprel(fall * time_left)


DECLINE_RULES = {"start_of_year": start_of_year, "within_year": within_year}
