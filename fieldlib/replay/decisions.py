"""What a plan decides. All else about it follows from these and the field."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, eq=False)
class Decisions:
    """The first calendar year of each drilled well, and the oil rates by [reservoir, year].

    A gas reservoir's row of ``oil_rate`` holds its gas rates, from which its condensate follows.
    ``last_year`` is the last calendar year of operation, or None if the field is not developed.
    ``capacity`` is that of each of the field's streams; None builds the least that the rates and
    the field's assumptions need. ``extra_npv`` is the present value, in millions, of the user's
    own costs and revenues. ``mechanism`` is that of each drilled reservoir that has a choice.
    ``closed`` has the last year of each reservoir that closes before the field. ``expansions`` has,
    for each fluid, the capacity that is added for use from a calendar year on.
    """

    first_year: Mapping[str, int]
    oil_rate: np.ndarray
    last_year: int | None
    capacity: tuple[float, ...] | None = None
    extra_npv: float = 0.0
    mechanism: Mapping[str, str] = field(default_factory=dict)
    closed: Mapping[str, int] = field(default_factory=dict)
    expansions: Mapping[str, Mapping[int, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        rates = np.array(self.oil_rate, dtype=float)
        rates.flags.writeable = False
        object.__setattr__(self, "oil_rate", rates)
        object.__setattr__(self, "first_year", dict(self.first_year))
        object.__setattr__(self, "mechanism", dict(self.mechanism))
        object.__setattr__(self, "closed", dict(self.closed))
        steps = {f: {int(y): size for y, size in own.items()} for f, own in self.expansions.items()}
        object.__setattr__(self, "expansions", steps)
