"""An appraisal: a reading of one uncertain input, bought before anything is built."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldlib.errors import InputError, Problem, refuse
from fieldlib.field.limits import MAX_YEARS
from fieldlib.field.spec import Spec
from fieldlib.field.uncertainty import Uncertain, read_probability

APPRAISAL_SPECS = {
    "input": Spec("", "the uncertain input that it measures", kind=str),
    "cost": Spec(
        "", "after any tax relief, paid when the earliest concept would first pay", "M currency"
    ),
    "delay_years": Spec("", "by which everything else moves", "years", high=MAX_YEARS),
    "reliability": Spec("", "chance of naming the true branch", "fraction", high=1, optional=True),
}


@dataclass(frozen=True)
class Appraisal:
    """It measures ``input`` for ``cost`` millions, and puts all else off by ``delay_years``.

    ``likelihood`` has a row for each branch, with the chance of each reading. With a
    ``reliability`` instead, a reading names a branch: the true one with that chance, and the
    others share the rest.
    """

    name: str
    input: str = ""
    cost: float = 0.0
    delay_years: float = 0.0
    reliability: float | None = None
    likelihood: tuple[tuple[float, ...], ...] = ()

    def __post_init__(self) -> None:
        if not self.input:
            raise InputError("it needs an input, the uncertain one that it measures")
        refuse([*self._read_keys(), *self._read_likelihood()])
        if (self.reliability is None) != bool(self.likelihood):
            raise InputError("give either a reliability or a likelihood")

    def readings(self, measured: Uncertain) -> dict[str, np.ndarray]:
        """[branch]: the chance of each reading, by its name, if that branch is the true one."""
        count = len(measured.outcomes)
        if self.reliability is not None:
            wrong = (1 - self.reliability) / max(count - 1, 1)
            table = np.where(np.eye(count), self.reliability if count > 1 else 1, wrong)
            names = [f"points to {measured.shown(branch)}" for branch, _ in measured.outcomes]
            return dict(zip(names, table.T, strict=True))
        if len(self.likelihood) != count:
            cause = f"it has {len(self.likelihood)} rows, but {self.input} has {count} branches"
            raise InputError(Problem(cause, place="likelihood"))
        table = np.array(self.likelihood) / np.sum(self.likelihood, axis=1, keepdims=True)
        return {f"reading {n}": column for n, column in enumerate(table.T, start=1)}

    def _read_keys(self) -> Iterator[Problem]:
        for key, spec in APPRAISAL_SPECS.items():
            try:
                object.__setattr__(self, key, spec.read(getattr(self, key)))
            except ValueError as error:
                yield Problem(str(error), place=key)

    def _read_likelihood(self) -> Iterator[Problem]:
        rows: list[tuple[float, ...]] = []
        for number, row in enumerate(self.likelihood if _is_list(self.likelihood) else [0], 1):
            try:
                rows.append(_row(row, len(rows[0]) if rows else None))
            except ValueError as error:
                yield Problem(f"row {number}: {error}", place="likelihood")
                return
        object.__setattr__(self, "likelihood", tuple(rows))


def _row(given: Any, length: int | None) -> tuple[float, ...]:
    if not _is_list(given):
        raise ValueError("give a list for each branch, as in [[0.7, 0.3], [0.1, 0.9]]")
    row = tuple(read_probability(chance, positive=False) for chance in given)
    if length not in (None, len(row)):
        raise ValueError(f"it has {len(row)} readings, but row 1 has {length}")
    if abs(math.fsum(row) - 1) > 1e-6:
        raise ValueError(f"its chances must sum to 1, not {math.fsum(row):.7g}")
    return row


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)
