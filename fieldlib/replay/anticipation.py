"""The check that no decision under uncertainty uses what is not yet known."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fieldlib.field import Field
from fieldlib.replay.decisions import Decisions


class Outcome(NamedTuple):
    """The branch of each uncertain input, the field that these make, and what is decided there."""

    inputs: Mapping[str, object]
    field: Field
    decisions: Decisions


def anticipations(outcomes: Sequence[Outcome], learned_after: Mapping[str, int]) -> Iterator[str]:
    """Name each decision in which two outcomes differ before they can be told apart.

    Years count from first oil, and nothing is known before it. A well is drilled in the year before
    it starts, and an expansion is ordered its lead time before it is used.
    """
    for year in range(-1, max(learned_after.values(), default=0)):
        known = [name for name, years in learned_after.items() if years <= year]
        first_of: dict[tuple[object, ...], tuple[Outcome, dict[str, float]]] = {}
        for outcome in outcomes:
            own, state = _made_by(outcome, year), tuple(outcome.inputs[name] for name in known)
            other, others = first_of.setdefault(state, (outcome, own))
            for name in sorted(own.keys() | others.keys()):
                if not np.isclose(own.get(name, 0), others.get(name, 0), rtol=1e-4, atol=0.5):
                    yield f"{name} differs between {dict(other.inputs)} and {dict(outcome.inputs)}"


def _made_by(outcome: Outcome, year: int) -> dict[str, float]:
    """Each decision that is made in this year or before, with its size. A well counts as 1."""
    field, decided, a = outcome.field, outcome.decisions, outcome.field.assumptions
    sizes = zip(field.streams, decided.capacity or (), strict=False)
    made = {f"the {stream.name} capacity": size for stream, size in sizes}
    wells = [well for well, start in decided.first_year.items() if start - a.first_oil - 1 <= year]
    made |= {f"well {well}": 1.0 for well in wells}
    for fluid, steps in decided.expansions.items():
        for start, size in steps.items():
            if (ordered := start - a.first_oil - a.expansion_lead_years) <= year:
                made[f"the {fluid} expansion of year {ordered}"] = size
    for name, mechanism in decided.mechanism.items():
        if year >= 0 and set(wells) & set(field.reservoir(name).wells):
            made[f"{mechanism} in {name}"] = 1.0
    return made
