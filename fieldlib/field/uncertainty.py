"""An uncertain input of a field: one level of its probability tree."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fieldlib.errors import InputError, Problem, refuse, unknown
from fieldlib.field.keys import find_spec, spec_of
from fieldlib.field.series import CalendarSeries
from fieldlib.field.spec import Spec
from fieldlib.text import joined

Branch = bool | float | str

CURVES = "curves"
EXTREMES = ("MaxWpGp", "MaxGp", "MaxWp", "MinWpGp", "MinGp", "MinWp")
DISTRIBUTIONS = {
    "normal": ("mean", "standard deviation"),
    "lognormal": ("mean", "standard deviation"),
    "uniform": ("lowest", "highest"),
    "triangular": ("lowest", "most likely", "highest"),
    "low_mid_high": ("low case", "middle case", "high case"),
}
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
    """

    input: str
    branches: tuple[Branch, ...] = ()
    probabilities: tuple[float, ...] = ()
    distribution: str | None = None
    parameters: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.input == "currency":
            raise InputError("the currency cannot be uncertain; the exchange_rate can")
        if self.input != CURVES:
            spec_of(self.input, "uncertain input")
        if self.distribution is not None:
            object.__setattr__(self, "distribution", str(self.distribution).strip().casefold())
        refuse(
            [
                *self._read("branches", self._branch),
                *self._read("probabilities", _probability),
                *self._read("parameters", Spec("", "", low=-1e12).read),
            ]
        )
        refuse([*self._branch_problems(), *self._distribution_problems()])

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

    def _branch(self, value: Any) -> Any:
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


def _probability(value: Any) -> Any:
    if isinstance(value, str) and "/" in value:
        above, _, below = value.partition("/")
        try:
            value = float(above) / float(below)
        except (ValueError, ZeroDivisionError):
            raise ValueError(f"must be a number, not '{value}'") from None
    return Spec("", "", high=1, positive=True).read(value)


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
