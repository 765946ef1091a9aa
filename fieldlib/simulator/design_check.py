"""One design, run in each realisation of an ensemble."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from fieldlib.door import views
from fieldlib.errors import InputError
from fieldlib.field import Field
from fieldlib.field.uncertainty import REALISATION
from fieldlib.io.atomic import write_text
from fieldlib.io.source import fail, read_bytes
from fieldlib.plan import Plan
from fieldlib.report import Report, Shown
from fieldlib.simulator.runner import FilePath, Runner
from fieldlib.simulator.verification import Verification, deck_of, relative_error, run_plans
from fieldlib.studies.batch import Batch
from fieldlib.studies.design import Design, DesignStudy

DESIGN_FILE, FORMAT_VERSION = "design.json", 1


@dataclass(frozen=True, eq=False, repr=False)
class DesignVerification(Shown):
    """A ``design`` for a ``field``, and the ``checks`` of its plan in each realisation."""

    field: Field
    design: Design
    checks: Mapping[str, Verification]

    @property
    def probabilities(self) -> list[float]:
        """Those of the realisations."""
        return [share for _, share in self.field.uncertainty[0].outcomes]

    @property
    def npv(self) -> float:
        """The mean NPV of the simulated volumes."""
        return self._mean("npv")

    @property
    def planned_npv(self) -> float:
        """The mean NPV that the plans claim."""
        return self._mean("planned_npv")

    @property
    def error(self) -> float:
        """How far the planned mean lies above the simulated one, as a share of the latter."""
        return relative_error(self.planned_npv, self.npv)

    def report(self, units: str = "metric") -> Report:
        """The planned and the simulated NPV, in the mean and in each realisation."""
        return views.design_verification_report(self, units)

    def _mean(self, name: str) -> float:
        weighted = zip(self.probabilities, self.checks.values(), strict=True)
        return math.fsum(share * getattr(check, name) for share, check in weighted)


def verify_design(
    field: Field,
    design: Design | Plan,
    *,
    store: FilePath | None = None,
    batch: Batch | None = None,
    flow: FilePath | None = None,
) -> DesignVerification:
    """Plan each realisation under a design, or a plan's plant and first wells, and run it in Flow.

    The field is one that `simulate` made from several decks. Its other uncertain inputs take the
    field's own values. ``store``, ``batch`` and ``flow`` are as for `simulate`.
    """
    design = Design.of(design) if isinstance(design, Plan) else design
    with batch or Batch() as running:
        plans = realisation_plans(field, design, running)
        decks = [deck_of(plan.field) for plan in plans.values()]
        checks = run_plans([*plans.values()], decks, Runner(running, store, flow), "the design")
    return DesignVerification(_ensemble(field), design, dict(zip(plans, checks, strict=True)))


def realisation_plans(field: Field, design: Design, batch: Batch) -> dict[str, Plan]:
    """Return the plan of each realisation under the design."""
    if not design.developed:
        raise InputError("the design builds nothing, so there is nothing to run")
    found = DesignStudy(_ensemble(field), batch).evaluate(design)
    names = (str(leaf.inputs[REALISATION]) for leaf in found.leaves)
    return dict(zip(names, found.results, strict=True))


def save_design(field: Field, design: Design, file: Path) -> None:
    """Write a design with its field, for `load_design`."""
    content = {"design": dataclasses.asdict(design), "field": field.to_dict()}
    write_text(file, json.dumps({"format_version": FORMAT_VERSION} | content))


def load_design(file: Path) -> tuple[Field, Design]:
    """Read what `save_design` wrote."""
    content = read_bytes(file)
    try:
        data = json.loads(content)
        if data["format_version"] != FORMAT_VERSION:
            raise ValueError
        return Field.from_dict(data["field"]), Design(**data["design"])
    except (InputError, ValueError, TypeError, KeyError):
        fail("is damaged or of another version; `fieldlib design` writes it anew", file)


def _ensemble(field: Field) -> Field:
    inputs = {own.input for own in field.uncertainty}
    if REALISATION not in inputs:
        raise InputError(
            f"{field.name} has no uncertain realisation; give `simulate` several decks"
        )
    return field.settled(inputs - {REALISATION})
