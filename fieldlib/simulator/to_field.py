"""The field that wide-open runs make: new, or producing from the end of a history."""

from __future__ import annotations

import dataclasses
import math
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fieldlib.field import Assumptions, Curves, Field, Reservoir, SetCurves, make_curves
from fieldlib.field.limits import MAX_YEARS
from fieldlib.field.streams import STREAMS
from fieldlib.field.uncertainty import REALISATION
from fieldlib.io.starting import USUAL, starting_field
from fieldlib.simulator.curves import curves_of_runs
from fieldlib.simulator.run import Run
from fieldlib.simulator.well_sets import Wells

Runs = Mapping[Wells | int, Run]  # by their wells, or by their number


def assumptions_of(first_year: int, days: float, given: Mapping[str, Any]) -> Assumptions:
    """Return the assumptions of a field whose runs last ``days``, unless others are ``given``."""
    years = int(np.clip(math.ceil(days / 365.25 - 0.01), 1, MAX_YEARS))
    return Assumptions().replace(**USUAL | {"first_year": first_year, "years": years} | dict(given))


def field_of_runs(
    name: str,
    runs: Mapping[str, Runs],
    known: Mapping[str, Any],
    uptime: float = 1.0,
    histories: Sequence[Run] = (),
    **keys: Any,
) -> Field:
    """Return a field of one reservoir with these ``keys``, from the ``runs`` of each realisation.

    A single realisation has an empty name. ``known`` are the assumptions that are no placeholders.
    ``uptime`` is that of the runs, since a potential is a rate on a producing day. With the
    ``histories`` that came before the runs, the field is producing.
    """
    name = " ".join(unicodedata.normalize("NFC", name).split()).encode(errors="replace").decode()
    past = {
        s: float(f"{np.mean([h.cumulative[s][-1] for h in histories] or 0) / 1e6:.7g}")
        for s, _ in STREAMS
    }
    set_curves = []
    for realisation, own in runs.items():
        curves = curves_of_runs(
            [dataclasses.replace(r, days=r.days * uptime) for r in own.values()]
        )
        set_curves += [
            SetCurves(_after(past, each), wells, realisation=realisation)
            for each, wells in zip(curves, own, strict=True)
        ]
    reservoir = Reservoir.from_set_curves(name or "Reservoir", set_curves)
    reservoir = dataclasses.replace(reservoir, produced=past["oil"], **keys)
    guessed = {}
    if histories:
        known = {"producing": True, "debottlenecking": True} | dict(known)
        flowing = [s for s, _ in STREAMS if any(c.cumulative(s)[-1] for c in reservoir.all_curves)]
        guessed = {f"installed_{s}_capacity": _installed(s, histories, uptime) for s in flowing}
    if len(runs) > 1:
        by_oil = sorted(runs, key=lambda r: sum(run.discounted_oil(0) for run in runs[r].values()))
        known = {**known, REALISATION: known.get(REALISATION) or by_oil[(len(runs) - 1) // 2]}
    credit = f"Curves from simulator runs of {reservoir.name}"
    field = starting_field(reservoir.name, reservoir, known, guessed, credit)
    equal = {"branches": list(runs), "probabilities": [1 / len(runs)] * len(runs)}
    return field.with_uncertainty({REALISATION: equal}) if len(runs) > 1 else field


def _after(past: Mapping[str, float], curves: Curves) -> Curves:
    """A field's curves run from first oil, so one segment stands for all of a history."""
    if not past["oil"]:
        return curves
    volumes = {f"cum_{s}": (0, *(past[s] + curves.cumulative(s)).round(9)) for s in past}
    return make_curves(potential=(curves.potential[0], *curves.potential), **volumes)


def _installed(stream: str, histories: Sequence[Run], uptime: float) -> float:
    """The highest rate that was seen. There is room for as much water as there was liquid."""
    names = ("oil", "water") if stream == "water" else (stream,)
    highest = max(np.sum([run.rate(name) for name in names], axis=0).max() for run in histories)
    return float(f"{highest / uptime / dict(STREAMS)[stream]:.4g}")
