"""What a plan decides. All else about it follows from these and the field."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Decisions:
    """The first calendar year of each drilled well, and the oil rates by [reservoir, year].

    ``last_year`` is the last calendar year of operation, or None if the field is not
    developed. ``capacity`` is the oil, water and gas capacity; None builds the least that
    the rates and the field's assumptions need. ``extra_npv`` is the present value, in millions,
    of the user's own costs and revenues.
    """

    first_year: Mapping[str, int]
    oil_rate: np.ndarray
    last_year: int | None
    capacity: tuple[float, ...] | None = None
    extra_npv: float = 0.0

    def __post_init__(self) -> None:
        rates = np.array(self.oil_rate, dtype=float)
        rates.flags.writeable = False
        object.__setattr__(self, "oil_rate", rates)
        object.__setattr__(self, "first_year", dict(self.first_year))
