"""An uncertain input of a field: one level of its probability tree."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fieldlib.errors import InputError, Problem, refuse, unknown
from fieldlib.field.keys import find_spec, spec_of, split_key
from fieldlib.field.limits import MAX_YEARS
from fieldlib.field.series import CalendarSeries
from fieldlib.field.spec import Spec, Value
from fieldlib.field.volumes import VOLUME_KEYS
from fieldlib.text import joined

Branch = bool | float | str
Changes = tuple[tuple[str, Value], ...]  # pairs of a key and the value that it takes

CURVES, REALISATION = "curves", "realisation"
KEYS = ("branches", "probabilities", "distribution", "parameters", "learned_after")
EXTREMES = ("MaxWpGp", "MaxGp", "MaxWp", "MinWpGp", "MinGp", "MinWp")
DISTRIBUTIONS = {
    "normal": ("mean", "standard deviation"),
    "lognormal": ("mean", "standard deviation"),
    "uniform": ("lowest", "highest"),
    "triangular": ("lowest", "most likely", "highest"),
    "low_mid_high": ("low case", "middle case", "high case"),
}
IN_THE_GROUND = (CURVES, REALISATION, "reserves_factor", "potential_factor", *VOLUME_KEYS)
YEARS_TO_LEARN = 2  # of production, until what lies in the ground is known
LEARNED_AFTER = Spec(
    "", "years of production until it is known", "years", kind=int, high=MAX_YEARS, optional=True
)
_SWANSON = (0.3, 0.4, 0.3)  # the weights of the cases at 10, 50 and 90 %
_USUAL_PROBABILITIES = (0.25, 0.5, 0.25)
_ONE_PER_CENT = 2.326  # standard deviations, beyond which a normal's tail holds that much


def curves_name(name: object) -> str:
    """Return ``base`` or one of the `EXTREMES`, from its name in any letter case."""
    known = {choice.casefold(): choice for choice in ("base", *EXTREMES)}
    if (found := known.get(str(name).strip().casefold())) is None:
        raise InputError(unknown("curves", str(name), known.values()))
    return found


@dataclass(frozen=True)
class Uncertain:
    """Branches of one input with their probabilities, or a distribution to derive them from.

    ``input`` is a key, whose value each branch replaces, or ``curves``. With both
    branches and a distribution, the tree takes the branches and a sample the distribution.
    A distribution is cut off where the input's range ends, as a factor's does at zero.

    Under a name of your own, each branch is a dict of keys and values, and may have a ``name``.
    ``branches`` then holds those names, and ``changes`` what each sets. The input becomes known
    when the field has produced for ``learned_after`` years: by default 2 for what lies in the
    ground, and 0 for the rest.
    """

    input: str
    branches: tuple[Branch, ...] = ()
    probabilities: tuple[float, ...] = ()
    distribution: str | None = None
    parameters: tuple[float, ...] = ()
    learned_after: int | None = None
    changes: tuple[Changes, ...] = ()

    def __post_init__(self) -> None:
        self._part_changes()
        if "currency" in self.keys:
            raise InputError("the currency cannot be uncertain; the exchange_rate can")
        if self.input != CURVES and not self.changes:
            spec_of(self.input, "uncertain input")
        if self.distribution is not None:
            object.__setattr__(self, "distribution", str(self.distribution).strip().casefold())
        refuse(
            [
                *self._read("branches", self._branch),
                *self._read("probabilities", read_probability),
                *self._read("parameters", Spec("", "", low=-1e12).read),
            ]
        )
        try:
            object.__setattr__(self, "learned_after", LEARNED_AFTER.read(self.learned_after))
        except ValueError as error:
            raise InputError(Problem(str(error), place="learned_after")) from None
        refuse([*self._branch_problems(), *self._distribution_problems()])

    @property
    def keys(self) -> list[str]:
        """The keys that its branches set."""
        return list(dict.fromkeys(key for own in self.changes for key, _ in own)) or [self.input]

    @property
    def years_to_learn(self) -> int:
        """``learned_after``, or its default."""
        is_hidden = any(split_key(key)[1] in IN_THE_GROUND for key in self.keys)
        return YEARS_TO_LEARN * is_hidden if self.learned_after is None else self.learned_after

    def sets(self, branch: Branch) -> dict[str, Any]:
        """The value that a branch gives each of its keys."""
        if not self.changes:
            return {self.input: branch}
        return dict(self.changes[self.branches.index(branch)])

    @staticmethod
    def shown(branch: Branch) -> str:
        """A branch in few characters."""
        return f"{branch:.4g}" if isinstance(branch, float) and abs(branch) < 1e3 else str(branch)

    @cached_property
    def outcomes(self) -> tuple[tuple[Branch, float], ...]:
        """Each branch with its probability. These sum to 1."""
        has_cases = self.distribution == "low_mid_high" and not self.probabilities
        given = self.probabilities or (_SWANSON if has_cases else _USUAL_PROBABILITIES)
        shares = [share / math.fsum(given) for share in given]
        totals: dict[Branch, float] = {}
        cases = tuple(map(self._rounded, self.parameters)) if has_cases else self.branches
        for branch, share in zip(cases or self.bracket_means(shares), shares, strict=True):
            totals[branch] = totals.get(branch, 0.0) + share  # whole numbers may coincide
        return tuple(totals.items())

    def bracket_means(self, probabilities: Iterable[float]) -> tuple[Branch, ...]:
        """Cut the distribution into brackets of these probabilities, and return the mean of each.

        This is McNamee and Celona's rule of equal areas. It keeps the distribution's mean.
        """
        from scipy.integrate import quad

        edges = np.cumsum([0, *probabilities]).clip(max=1)
        means = (quad(self._inverse, a, b)[0] / (b - a) for a, b in pairwise(edges))
        return tuple(map(self._rounded, means))

    def quantiles(self, shares: ArrayLike) -> list[Branch]:
        """The value below which each share lies: of the distribution, or else of the branches."""
        if self.distribution:
            return [self._rounded(value) for value in self._inverse(np.asarray(shares))]
        branches, own = zip(*self.outcomes, strict=True)
        return [branches[i] for i in np.cumsum(own)[:-1].searchsorted(np.asarray(shares), "right")]

    @cached_property
    def _inverse(self) -> Callable[[Any], Any]:
        from scipy import stats

        first, second, last = (self.parameters[i] for i in (0, 1, -1))
        if self.distribution == "low_mid_high":
            return self._through_cases
        if self.distribution == "normal":
            law = stats.norm(first, second)
        elif self.distribution == "lognormal":
            variance = math.log1p((second / first) ** 2)
            law = stats.lognorm(math.sqrt(variance), scale=first * math.exp(-variance / 2))
        elif self.distribution == "uniform":
            law = stats.uniform(first, last - first)
        else:
            law = stats.triang((second - first) / (last - first), first, last - first)
        low, high = law.cdf([spec_of(self.input).low, spec_of(self.input).high])
        return lambda share: law.ppf(low + (high - low) * np.clip(share, 1e-12, 1 - 1e-12))

    def _through_cases(self, share: Any) -> Any:
        """A normal with its own spread on each side, in logarithms if the cases are positive."""
        from scipy.special import ndtri

        spec, is_positive = spec_of(self.input), self.parameters[0] > 0
        low, middle, high = np.log(self.parameters) if is_positive else self.parameters
        steps = ndtri(np.clip(share, 1e-12, 1 - 1e-12)) / ndtri(0.9)
        value = middle + steps * np.where(steps < 0, middle - low, high - middle)
        return np.clip(np.exp(value) if is_positive else value, spec.low, spec.high)

    def _rounded(self, value: float) -> Branch:
        """Seven digits, so that every machine gives a result the same key."""
        return round(value) if spec_of(self.input).kind is int else float(f"{value:.7g}")

    def _part_changes(self) -> None:
        """Part branches that are dicts into their names and their checked changes."""
        given = self.branches if isinstance(self.branches, list | tuple) else ()
        tables = [dict(own) for own in given if isinstance(own, Mapping)]
        if not tables:
            return
        if len(tables) < len(given) or self.input == CURVES or find_spec(self.input):
            cause = "to set several keys, give the input a name of your own, and every branch as"
            raise InputError(Problem(f"{cause} {{key = value, ...}}", place="branches"))
        names = [str(own.pop("name", f"branch {n}")) for n, own in enumerate(tables, start=1)]
        changes = []
        for name, table in zip(names, tables, strict=True):
            try:
                changes.append(read_changes(table))
            except InputError as error:
                problems = (Problem(f"{name}: {p}", place="branches") for p in error.problems)
                raise InputError(*problems) from None
        object.__setattr__(self, "branches", tuple(names))
        object.__setattr__(self, "changes", tuple(changes))

    def _branch(self, value: Any) -> Any:
        if self.changes:
            return value
        if self.input == CURVES:
            return curves_name(value)
        if isinstance(branch := spec_of(self.input).read(value), tuple | CalendarSeries):
            raise ValueError("must be one number, not a list")
        return "none" if branch is None else branch

    def _read(self, name: str, read: Callable[[Any], Any]) -> Iterator[Problem]:
        given, values = getattr(self, name), []
        if isinstance(given, str) or not isinstance(given, Iterable):
            given = [given]
        for position, value in enumerate(given, start=1):
            try:
                values.append(read(value))
            except ValueError as error:
                yield Problem(f"value {position}: {error}", place=name)
        object.__setattr__(self, name, tuple(values))

    def _branch_problems(self) -> Iterator[Problem]:
        count, total = len(self.branches), math.fsum(self.probabilities)
        if not count and not self.distribution:
            yield Problem(f"{self.input} needs branches with probabilities, or a distribution")
        elif count and count != len(self.probabilities):
            cause = f"there are {count} branches, but {len(self.probabilities)} probabilities"
            yield Problem(cause, place="probabilities")
        elif self.probabilities and abs(total - 1) > 1e-6:
            hint = '; a third can be written "1/3"' if abs(total - 1) < 0.011 else ""
            yield Problem(f"they must sum to 1, not {total:.7g}{hint}", place="probabilities")
        for branch, times in Counter(self.branches).items():
            if times > 1:
                yield Problem(f"{branch} is listed {times} times", place="branches")

    def _distribution_problems(self) -> Iterator[Problem]:
        spec, name = find_spec(self.input), self.distribution
        if not name:
            if self.parameters:
                yield Problem("they need a distribution to belong to", place="parameters")
        elif name not in DISTRIBUTIONS:
            yield Problem(unknown("distribution", name, DISTRIBUTIONS), place="distribution")
        elif spec is None or spec.kind not in (int, float):
            yield Problem(f"{self.input} is not a number, so it has none", place="distribution")
        elif cause := _parameter_fault(name, self.parameters, spec):
            yield Problem(cause, place="parameters")


def read_changes(given: Mapping[str, Any]) -> Changes:
    """Check each key, and read its value."""
    changes, problems = {}, list[Problem]()
    for key, value in given.items():
        try:
            changes[key] = spec_of(key).read(value)
        except InputError as error:
            problems += error.problems
        except ValueError as error:
            problems.append(Problem(str(error), place=key))
    refuse(problems)
    return tuple(changes.items())


def read_probability(value: Any, positive: bool = True) -> Any:
    """A chance, which may be written as in ``"1/3"``."""
    if isinstance(value, str) and "/" in value:
        above, _, below = value.partition("/")
        try:
            value = float(above) / float(below)
        except (ValueError, ZeroDivisionError):
            raise ValueError(f"must be a number, not '{value}'") from None
    return Spec("", "", high=1, positive=positive).read(value)


def _parameter_fault(name: str, values: tuple[float, ...], spec: Spec) -> str:
    count, meanings = len(DISTRIBUTIONS[name]), joined(DISTRIBUTIONS[name])
    if len(values) != count:
        return f"{name} takes {count} numbers ({meanings}), not {len(values)}"
    low, high = values[0], values[-1]
    if name in ("uniform", "triangular", "low_mid_high"):
        if low >= high or not low <= values[1] <= high:
            return f"they must be the {meanings}, in rising order"
    elif values[1] <= 0:
        return f"the standard deviation must be above zero, not {values[1]:g}"
    elif name == "normal":
        low, high = (values[0] + side * _ONE_PER_CENT * values[1] for side in (-1, 1))
    elif (high := low) <= 0:
        return f"the mean of a lognormal must be above zero, not {low:g}"
    if low < spec.low or high > spec.high:
        edge = f"below {spec.low:g}" if low < spec.low else f"above {spec.high:g}"
        share = "over 1 %" if name == "normal" else "part"
        hint = f"; for {high:g} % write {high / 100:g}" * (spec.high == 1 and 2 < high <= 100)
        return f"they put {share} of the weight {edge}, where the input cannot be{hint}"
    return ""
