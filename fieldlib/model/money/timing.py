"""When money moves, and what it is worth at the date of the NPV."""

from __future__ import annotations

import numpy as np

from fieldlib.field import Assumptions


class Timing:
    """The dates of the cash flow: each year's end, from the first payment to the last.

    ``time`` counts years from first oil. ``year_end`` and ``year_start`` [date, year] take an
    amount by year of production to its date. ``instalments`` are the shares in which the plant is
    paid for. ``on_date`` values what is paid on a date. ``running`` values the revenue and running
    costs of the year up to it, which fall half a year earlier under mid-year discounting.
    """

    def __init__(self, a: Assumptions) -> None:
        self.time, building = a.dates, a.dates[a.dates <= 0]
        self._starts = np.arange(a.years)
        self._starts[0] -= a.first_oil_delay  # what starts at first oil is paid for on time
        self.year_start = self.before_start(0)
        self.year_end = 1.0 * (self.time[:, None] == np.arange(a.years) + 1)
        self.instalments = (self.time[:, None] == building) @ a.capex_shares
        since_valuation = self.time + a.first_oil - a.valued_in
        self.on_date = Factors(a, since_valuation)
        self.running = Factors(a, since_valuation - 0.5 * (a.discounting == "mid_year"))

    def before_start(self, years: int) -> np.ndarray:
        """[date, year]: takes an amount to the date so many years before its year starts."""
        return 1.0 * (self.time[:, None] + years == self._starts)


class Factors:
    """What money is worth that moves so many ``years`` after the date of the NPV.

    ``price_level`` takes given prices to the money of the day, ``deflator`` takes that to the
    field's ``money``, and ``discount`` is 1 / (1 + rate)^years (3.63).
    """

    def __init__(self, a: Assumptions, years: np.ndarray) -> None:
        self.price_level = (1 + a.inflation) ** years
        self.deflator = self.price_level if a.money == "real" else np.ones(len(years))
        self.discount = (1 + a.discount_rate) ** -years
