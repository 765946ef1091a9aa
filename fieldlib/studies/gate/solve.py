"""The search of a gate: one design for each concept, until the decision is settled."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from typing import Any

from fieldlib.errors import AuditError, InputError, NoPlanError
from fieldlib.field import Field
from fieldlib.studies.batch import Batch
from fieldlib.studies.design import DesignStudy
from fieldlib.studies.design.engine import Engine
from fieldlib.studies.design.results import Choice
from fieldlib.studies.gate.appraise import Appraised, appraise, measured
from fieldlib.studies.gate.basis import on_one_basis
from fieldlib.studies.gate.results import Gate
from fieldlib.studies.pool.pool import OutOfTime
from fieldlib.studies.store import FilePath

# Multiples of the leading concept's gap, in money.
LEAST = 0.5  # no other concept is proven more closely just because its own NPV is small
CLOSEST = 0.25  # to which options are searched that cannot be told apart
FORESIGHT = 2  # within which the value of perfect information is proven
PROVEN = 1.03  # within which an appraisal counts as proven: the gap, and a little for rounding
# If the leader has settled for a wider gap, another concept's is the larger of a multiple of that
# gap and a share of the lead. A closer proof of a concept far behind would decide nothing.
ENOUGH_FOR_OTHERS, OF_LEAD = 2, 0.25


def solve_gate(
    field: Field | Mapping[str, Field],
    batch: Batch | None = None,
    folder: FilePath | None = None,
    *,
    gap: float | None = None,
    **settings: Any,
) -> Gate:
    """Find one design for each concept, and weigh the best against each appraisal and stopping.

    Parameters
    ----------
    field
        A field with concepts, or a field for each concept's name.
    batch, folder
        Where the solves run, and where the designs' work is kept.
    gap
        Each design is proven within this share of its expected NPV. Without it, the best
        concept's is proven as by `DesignStudy`, and the others more roughly.
    settings
        Those of `DesignStudy`: ``absolute_gap`` (millions), ``solver``, your own
        ``rules``, and a ``time_limit`` in seconds for the whole gate.
    """
    if batch is None:
        with Batch(progress=True) as own:
            return solve_gate(field, own, folder, gap=gap, **settings)
    fields = on_one_basis(field)
    uncertain = {own.input for each in fields.values() for own in each.uncertainty}
    wanted = (own for each in fields.values() for own in each.appraisals if own.input in uncertain)
    risks = {own: measured(own, fields) for own in wanted}
    studies = {
        name: DesignStudy(own, batch, folder, gap=gap, **settings) for name, own in fields.items()
    }
    engines = {name: study.engine for name, study in studies.items()}
    failed: dict[str, str] = {}
    appraised: dict[str, Appraised] = {}
    status = "optimal"
    try:
        _start(engines, failed)
        allowed = _prove(engines)
        for appraisal, risk in risks.items():
            appraised[appraisal.name] = appraise(appraisal, risk, engines, allowed)
        _tell_apart(engines, appraised, allowed)
        for engine in engines.values():
            engine.prove_foresight(FORESIGHT * allowed)
        if any(own.bound - own.npv > PROVEN * allowed for own in appraised.values()):
            status = "unproven"
    except OutOfTime:
        status = "time_limit"
    designs = {name: failed.get(name) or _choice(study, status) for name, study in studies.items()}
    if not (choices := [own for own in designs.values() if isinstance(own, Choice)]):
        raise NoPlanError("; ".join(f"{name}: {cause}" for name, cause in designs.items()))
    if status == "optimal" and any(own.status != "optimal" for own in choices):
        status = "unproven"
    return Gate(fields, designs, appraised, status)


def _start(engines: dict[str, Engine], failed: dict[str, str]) -> None:
    """Find a rough design for each concept. One that has none moves to ``failed``."""
    for name, engine in list(engines.items()):
        try:
            engine.run(prove=False, label=name)
        except AuditError:
            raise
        except (InputError, NoPlanError) as error:
            failed[name] = str(error)
            del engines[name]
    if not engines:
        raise NoPlanError("; ".join(f"{name}: {cause}" for name, cause in failed.items()))


def _prove(engines: Mapping[str, Engine]) -> float:
    """Prove each design, and return the leader's gap in millions."""
    leader = max(engines, key=lambda name: engines[name].search().value)
    first = engines[leader]
    first.absolute_gap = first.settings.absolute_gap
    search = first.run(label=leader)
    allowed = max(search.allowed, search.bound - search.value)
    for name, engine in engines.items():
        if name != leader:
            lead = search.value - engine.search().value
            enough = max(ENOUGH_FOR_OTHERS * allowed, OF_LEAD * lead) if first.has_settled else 0
            engine.absolute_gap = max(engine.settings.absolute_gap, LEAST * allowed, enough)
            engine.run(label=name)
    if max(engines, key=lambda name: engines[name].search().value) != leader:
        return _prove(engines)
    return allowed


def _tell_apart(
    engines: Mapping[str, Engine], appraised: Mapping[str, Appraised], gap: float
) -> None:
    """Search each concept further while it may beat the best option, within a share of a gap."""
    stop = max(engine.stop for engine in engines.values())
    for name in sorted(engines, key=lambda name: -engines[name].run(label=name).value):
        values = {other: engine.search().value for other, engine in engines.items()}
        best = max(stop, *values.values(), *(own.npv for own in appraised.values()))
        rivals = [own.search().bound for other, own in engines.items() if other != name]
        if values[name] < best or max(rivals, default=stop) > best:
            floor = best if values[name] < best else stop
            engines[name].run(allowed=CLOSEST * gap, floor=floor, label=name)


def _choice(study: DesignStudy, status: str) -> Choice | str:
    if (search := study.engine.known()) is None:
        return str(study.too_late())
    foresight = None
    with contextlib.suppress(NoPlanError):
        foresight = study.engine.foresight() if status != "time_limit" else None
    return study.choice(
        search, "unproven" if status == "optimal" else status, False, foresight=foresight
    )
