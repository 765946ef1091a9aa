"""What one simulator run produced and injected, read from its summary."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fieldlib.history import History, read_history
from fieldlib.history.history import DAY
from fieldlib.history.readers.summary_files import find_files, read_spec

_SAME_DAY = 0.01  # a summary has its days in single precision
_INJECTED = {"water": "WI", "gas": "GI"}  # the letters of each fluid's vectors


@dataclass(frozen=True, eq=False)
class Run:
    """Each stream's ``cumulative`` volume in Sm3 at ``days``, which start from 0.

    ``well_oil`` is each producer's total, if it is known. ``doubts`` are what the user should know
    before trusting the run.
    """

    days: np.ndarray
    cumulative: dict[str, np.ndarray]
    well_oil: dict[str, float]
    doubts: tuple[str, ...] = ()

    def discounted_oil(self, rate: float) -> float:
        """Return the oil in Sm3, discounted at this rate a year."""
        return float(np.diff(self.cumulative["oil"]) @ (1 + rate) ** -(self.days[1:] / 365))

    @property
    def has_oil(self) -> bool:
        """Whether it gives any oil."""
        return bool(self.cumulative["oil"][-1] >= 1)

    def rate(self, stream: str) -> np.ndarray:
        """Return a stream's mean rate in each step, in Sm3 a day of the calendar."""
        volumes, steps = np.diff(self.cumulative[stream]), np.diff(self.days)
        return np.asarray(np.divide(volumes, steps, out=np.zeros(len(steps)), where=steps > 0))

    def until(self, day: float) -> Run:
        """Return the run up to this day."""
        kept = self.days <= day + _SAME_DAY
        return Run(self.days[kept], {name: v[kept] for name, v in self.cumulative.items()}, {})

    def after(self, day: float) -> Run:
        """Return the run from this day on, with its days and its volumes counted from there."""
        days = np.append(day, self.days[self.days > day + _SAME_DAY])
        volumes = {name: np.interp(days, self.days, own) for name, own in self.cumulative.items()}
        cumulative = {name: own - own[0] for name, own in volumes.items()}
        return Run(days - day, cumulative, self.well_oil, self.doubts) if day else self

    def to_dict(self) -> dict[str, Any]:
        """Return the run as plain data."""
        cumulative = {stream: values.tolist() for stream, values in self.cumulative.items()}
        return vars(self) | {"days": self.days.tolist(), "cumulative": cumulative}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Run:
        """Undo `to_dict`."""
        cumulative = {name: np.array(values, float) for name, values in data["cumulative"].items()}
        return cls(np.array(data["days"], float), cumulative, data["well_oil"], (*data["doubts"],))


def oil_by_well(runs: Iterable[Run]) -> dict[str, float]:
    """Return each producer's oil in all these runs together."""
    return dict(sum((Counter(run.well_oil) for run in runs), Counter[str]()))


def read_run(path: Path) -> tuple[Run, History]:
    """Read a summary. Return the run, and the history that its produced volumes come from."""
    history = read_history(path, potential="none")
    cumulative = {fluid: _cumulative(history, fluid) for fluid in ("oil", "water", "gas")}
    present = {keyword[1:] for keyword in read_spec(find_files(path)[0])["KEYWORDS"]}
    vectors = {
        fluid: f"F{letters}{'T' if letters + 'T' in present else 'R'}"
        for fluid, letters in _INJECTED.items()
        if {letters + "T", letters + "R"} & present
    }
    injected = read_history(path, potential="none", **vectors) if vectors else history
    for fluid in _INJECTED:
        cumulative[f"{fluid}_injected"] = _cumulative(injected, fluid) * (fluid in vectors)
    periods = history.field_periods
    days = (periods["end"].to_numpy() - periods["start"].to_numpy()[0]) / DAY
    well_oil = {well: history.wells[well].oil or 0.0 for well in history.producers}
    return Run(np.append(0.0, days), cumulative, well_oil), history


def _cumulative(history: History, fluid: str) -> np.ndarray:
    periods = history.field_periods
    volumes = periods[fluid].to_numpy() if fluid in periods else np.zeros(len(periods))
    return np.maximum.accumulate(np.append(0.0, volumes.cumsum()))
