"""What a gate has found, and what follows from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldlib.door import views
from fieldlib.field import Field
from fieldlib.plan import Plan
from fieldlib.replay.money import oil_equivalents
from fieldlib.report import Report, Shown
from fieldlib.studies.design.design import stop_value
from fieldlib.studies.design.results import Choice, Evaluation, Interval, gain
from fieldlib.studies.gate.appraise import Appraised
from fieldlib.studies.gate.basis import joint
from fieldlib.studies.statistics import CASES, percentile


@dataclass(frozen=True, eq=False, repr=False)
class Gate(Shown):
    """Each concept's field, and in ``designs`` its one best plant, or the reason why it has none.

    Every figure is that of these designs, also where it is better to stop. ``appraisals`` has each
    appraisal by its name. ``status`` is ``optimal`` if all is proven within its gap, and otherwise
    ``time_limit`` or ``unproven``.
    """

    fields: Mapping[str, Field]
    designs: Mapping[str, Choice | str]
    appraisals: Mapping[str, Appraised]
    status: str

    @property
    def choices(self) -> dict[str, Choice]:
        """The `designs` that exist."""
        return {name: own for name, own in self.designs.items() if isinstance(own, Choice)}

    @cached_property
    def trees(self) -> dict[str, Evaluation]:
        """Each concept's leaves under its design, with their NPVs, plans and statistics."""
        return {name: choice.evaluation for name, choice in self.choices.items()}

    @property
    def ranking(self) -> list[str]:
        """The concepts that have a design, highest expected NPV first."""
        return sorted(self.trees, key=lambda name: -self.trees[name].mean)

    @property
    def best(self) -> str:
        """The best concept to build now."""
        return self.ranking[0]

    @property
    def stop(self) -> float:
        """What stopping is worth: nothing, or minus infinity for a field that already produces."""
        return stop_value(self.fields[self.best])

    @property
    def now(self) -> Interval:
        """The expected NPV of deciding now, to build or to stop."""
        npv = max(self.trees[self.best].mean, self.stop)
        return Interval(npv, npv, max(npv, *(own.bound for own in self.choices.values())))

    @property
    def appraisal(self) -> Appraised | None:
        """The best appraisal, if it is proven to beat deciding now."""
        best = max(self.appraisals.values(), key=lambda own: own.npv, default=None)
        return best if best and best.npv > self.now.high + 1e-6 * abs(best.npv) else None

    @property
    def action(self) -> str:
        """What to do: ``develop``, ``appraise`` or ``stop``."""
        if self.appraisal:
            return "appraise"
        return "develop" if self.trees[self.best].mean > self.stop else "stop"

    @property
    def evpi(self) -> Interval | None:
        """The gain from knowing every input before choosing a concept and a plant, or to stop."""
        known = {name: own.foresight for name, own in self.choices.items() if own.foresight}
        if len(known) < len(self.choices):
            return None
        npv, probabilities = joint(self.fields, {name: own.npv for name, own in known.items()})
        bound, _ = joint(self.fields, {name: own.bound for name, own in known.items()})
        mean, mean_bound = (float(values.max(axis=0) @ probabilities) for values in (npv, bound))
        return gain(mean, mean_bound, self.now.value, self.now.high)

    @property
    def chance_best(self) -> dict[str, float]:
        """The chance that each concept's design earns the most. Equal ones share an outcome."""
        npv, probabilities = joint(self.fields, {name: own.npv for name, own in self.trees.items()})
        wins = np.isclose(npv, npv.max(axis=0), rtol=1e-7, atol=1e-7)
        chances = (wins / wins.sum(axis=0)) @ probabilities
        return dict(zip(self.trees, chances.tolist(), strict=True))

    def plans(self, concept: str) -> list[Plan]:
        """The plan of each leaf."""
        return list(self.trees[concept].results)

    def middle_plan(self, concept: str) -> Plan:
        """The plan with every input at its middle branch."""
        return self.plans(concept)[self.trees[concept].middle]

    def reserves(self, concept: str, fluid: str = "") -> np.ndarray:
        """What each leaf produces of ``oil`` or ``gas`` in MSm3, by default of the main phase.

        ``boe`` gives the oil and gas that are sold, in millions of barrels of oil equivalent.
        """
        plans, fluid = self.plans(concept), fluid or self.fields[concept].main_phase
        if fluid == "boe":
            return np.array([oil_equivalents(plan.field, plan.flows) for plan in plans])
        return np.array([plan.total_volume(fluid) for plan in plans])

    def reserves_cases(self, concept: str) -> dict[str, Plan]:
        """The plans of the leaves with the ``low``, ``mid`` and ``high`` reserves."""
        reserves, weights = self.reserves(concept), self.trees[concept].probabilities
        places = {
            case: int(np.argmax(reserves == percentile(reserves, weights, level)))
            for case, level in CASES.items()
        }
        return {case: self.plans(concept)[place] for case, place in places.items()}

    def recommendation(self) -> list[str]:
        """What to do, and then the reasons and the doubts."""
        return views.gate_advice(self)

    def report(self, units: str = "metric") -> Report:
        """The board's pack, for reading and saving."""
        return views.gate_report(self, units)
