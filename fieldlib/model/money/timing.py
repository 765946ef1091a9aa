"""When money moves, and what it is worth at the date of the NPV."""

from __future__ import annotations

import numpy as np

from fieldlib.field import Assumptions


class Timing:
    """The dates of the cash flow: each year's end, from the first payment to the last year.

    ``time`` counts years from first oil. ``year_end`` and ``year_start`` [date, year] take an
    amount by year of production to its date. ``instalments`` are the shares in which the plant is
    paid for. ``price_level`` takes the money of first oil to the money of the day, ``deflator``
    takes that to the field's ``money``, and ``discount`` is 1 / (1 + rate)^time (3.63).
    """

    def __init__(self, a: Assumptions) -> None:
        self.time = np.arange(1 - a.capex_years, a.years + 1)
        self.year_start = 1.0 * (self.time[:, None] == np.arange(a.years))
        self.year_end = 1.0 * (self.time[:, None] == np.arange(a.years) + 1)
        self.instalments = (self.time <= 0) / a.capex_years
        self.price_level = (1 + a.inflation) ** self.time
        self.deflator = self.price_level if a.money == "real" else np.ones(len(self.time))
        self.discount = (1 + a.discount_rate) ** -self.time
