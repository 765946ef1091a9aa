"""What an appraisal is worth. A reading only changes the leaves' probabilities (Bayes's rule).

So the plans and the cuts of each concept's design serve every reading too.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fieldlib.errors import InputError, Problem
from fieldlib.field import Field
from fieldlib.field.appraisal import Appraisal
from fieldlib.plan.comparison import value_at
from fieldlib.studies.design.design import NOTHING, Design
from fieldlib.studies.design.engine import Chances, Engine
from fieldlib.studies.gate.basis import Risk, risks


@dataclass(frozen=True)
class Reading:
    """One result of an appraisal, its ``chance``, and the ``concept`` and ``design`` to build then.

    The concept is None where it is best to stop. The expected ``npv`` after the reading and its
    ``bound`` are in millions, with the delay but without the appraisal's cost.
    """

    name: str
    chance: float
    concept: str | None
    design: Design
    npv: float
    bound: float


@dataclass(frozen=True)
class Appraised:
    """An ``appraisal`` with its ``readings``. Its cost counts ``dated`` times in the NPV."""

    appraisal: Appraisal
    readings: tuple[Reading, ...]
    dated: float

    @property
    def npv(self) -> float:
        """The expected NPV of appraising and then deciding, after the cost and the delay."""
        return sum(r.chance * r.npv for r in self.readings) - self.dated * self.appraisal.cost

    @property
    def bound(self) -> float:
        """What that cannot exceed."""
        return self.npv + sum(r.chance * (r.bound - r.npv) for r in self.readings)

    def highest_cost(self, otherwise: float) -> float:
        """The cost at which it earns as much as ``otherwise``. Below zero, the delay costs more."""
        return self.appraisal.cost + (self.npv - otherwise) / self.dated


def measured(appraisal: Appraisal, fields: Mapping[str, Field]) -> Risk:
    """The input that is read: the whole field's, or else the own input of one concept."""
    named = {
        r for own in fields.values() for r in risks(own) if r.uncertain.input == appraisal.input
    }
    if len(found := {risk for risk in named if not risk.own} or named) > 1:
        cause = f"several concepts each have their own {appraisal.input}, and one can be measured"
        raise InputError(Problem(cause, place=f"appraisals.{appraisal.name}.input"))
    return found.pop()


def appraise(
    appraisal: Appraisal, risk: Risk, engines: Mapping[str, Engine], allowed: float
) -> Appraised:
    """Find the best concept and design after each reading, within ``allowed`` millions."""
    branches, priors = zip(*risk.uncertain.outcomes, strict=True)
    readings = []
    for name, likelihood in appraisal.readings(risk.uncertain).items():
        if (chance := float(likelihood @ priors)) > 0:
            lift = dict(zip(branches, likelihood / chance, strict=True))
            factors = {c: _factors(own, risk, lift, appraisal) for c, own in engines.items()}
            readings.append(Reading(name, chance, *_best(engines, factors, allowed, name)))
    assumptions = (engine.field.assumptions for engine in engines.values())
    a = min(assumptions, key=lambda own: own.cash_years[0])
    return Appraised(appraisal, tuple(readings), 1 / value_at(a.cash_years[0] + 1, 1.0, a))


def _factors(
    engine: Engine, risk: Risk, lift: Mapping[object, float], appraisal: Appraisal
) -> np.ndarray:
    """[leaf]: the ``lift`` of its probability by the reading, times its discount for the delay."""
    is_read, factors = risk in risks(engine.field), []
    for leaf in engine.leaves:
        a = leaf.field.assumptions
        discount = value_at(a.valued_in - appraisal.delay_years, 1.0, a)
        factors.append(discount * (lift[leaf.inputs[appraisal.input]] if is_read else 1.0))
    return np.array(factors)


def _best(
    engines: Mapping[str, Engine], factors: Mapping[str, np.ndarray], allowed: float, label: str
) -> tuple[str | None, Design, float, float]:
    """The concept, its design, its NPV and the bound on all, if each leaf counts by its factor.

    A rough pass finds the leader. The others are searched only until they cannot beat it.
    """
    scale = {name: float(engine.weights @ factors[name]) for name, engine in engines.items()}
    chances = {name: _chances(own) for name, own in factors.items()}
    stop, found = max(engine.stop for engine in engines.values()), {}
    values = {
        name: scale[name] * own.search(chances=chances[name]).value for name, own in engines.items()
    }
    for prove in (False, True):
        for name in sorted(values, key=values.__getitem__, reverse=True):
            floor = (max(stop, *values.values()) + allowed) / scale[name]
            options = {"allowed": allowed, "floor": floor, "label": f"{name}, {label}"}
            found[name] = engines[name].run(chances=chances[name], prove=prove, **options)  # type: ignore[arg-type]
            values[name] = scale[name] * found[name].value
    bound = max(stop, *(scale[name] * search.bound for name, search in found.items()))
    if values[best := max(values, key=values.__getitem__)] <= stop:
        return None, NOTHING, stop, bound
    built = engines[best].evaluation(found[best])
    assert built.design is not None
    return best, built.design, scale[best] * built.mean, max(bound, scale[best] * built.mean)


def _chances(factors: np.ndarray) -> Chances:
    """In a standard form, so that readings with the same probabilities share one search."""
    chances = [float(f"{share:.9g}") for share in factors / factors.max()]
    return None if min(chances) == 1 else chances
