"""A field from the summaries of runs made elsewhere."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from fieldlib.errors import InputError
from fieldlib.history import History
from fieldlib.io.source import fail
from fieldlib.simulator.run import Run, read_run
from fieldlib.simulator.runner import FilePath
from fieldlib.simulator.simulation import Simulation, realisation_names, run_notes, usable
from fieldlib.simulator.to_field import assumptions_of, field_of_runs
from fieldlib.simulator.well_sets import Wells

_LATE = 0.1  # a well that starts after this share of its run is not there from the start


def from_summaries(
    summaries: Iterable[FilePath] | Mapping[Any, Sequence[str] | int | None],
    *,
    assumptions: Mapping[str, Any] | None = None,
) -> Simulation:
    """Make a field from the summaries of runs made elsewhere, each of one set of wells, wide open.

    A run's set is the wells that have oil in their own vectors. For a run without such vectors,
    let ``summaries`` map its file to the wells' names, or to their number. If a set comes more than
    once, each of the files' topmost folders that differ is a realisation. ``assumptions`` are the
    field's, as for `Field.replace`.
    """
    named = dict(summaries) if isinstance(summaries, Mapping) else dict.fromkeys(summaries)
    if not named:
        raise InputError("no summary is given")
    notes = [
        "Each run is taken as wide open from its start, and its oil as all that its set gives."
    ]
    found, spellings = [], dict[object, Wells | int]()
    for file, given in named.items():
        run, history = read_run(Path(os.path.expanduser(file)))
        own = _wells_of(history, run, given)
        wells = spellings.setdefault(own if isinstance(own, int) else frozenset(own), own)
        found.append((history.file, wells, run))
        notes += [f"{history.name}: {note}" for note in (*history.notes, *_late(history, run))]
    if len({type(wells) for wells in spellings.values()}) > 1:
        raise InputError("give the names of the wells for every run, or their number for every run")

    names = realisation_names(named) if len(spellings) < len(found) else [""] * len(found)
    runs: dict[str, dict[Wells | int, Run]] = {}
    files: dict[object, str] = {}
    for name, (file, wells, run) in zip(names, found, strict=True):
        if other := files.get((name, wells)):
            cause = "give one run for each set, with a folder for each realisation"
            fail(f"it has the same wells as {other}; {cause}", file)
        runs.setdefault(name, {})[wells], files[name, wells] = run, file
    source = Path(os.path.commonpath([Path(file).resolve().parent for file, *_ in found]))
    shared = usable(runs, source)
    if len(runs) > 1 and (left := len(found) - sum(map(len, shared.values()))):
        notes.append(f"{left} of the runs are left out, since their sets lack some realisation.")
    keys = dict(assumptions or {})
    a = assumptions_of(int(history.span[0][:4]), max(run.days[-1] for *_, run in found), keys)
    known = {key: getattr(a, key) for key in ("first_year", "years", *keys)}
    return Simulation(
        field_of_runs(source.name, shared, known), shared, 0, (*notes, *run_notes(runs))
    )


def _wells_of(history: History, run: Run, given: Sequence[str] | int | None) -> Wells | int:
    if any("restarts from" in note for note in history.notes):
        fail("the run is a restart, and curves start at first oil", history.file, "RESTART")
    if given is not None:
        return given if isinstance(given, int) else tuple(given)
    if sum(run.well_oil.values()) < 0.99 * run.cumulative["oil"][-1]:
        cause = "it lacks WOPT or WOPR for some producer, so its wells are not known; name them"
        fail(f"{cause} as in {Path(history.file).name}=P1,P2, or give their number", history.file)
    return tuple(well for well in history.wells if well in run.well_oil)


def _late(history: History, run: Run) -> list[str]:
    flowing = history.periods[history.periods["oil"] > 0].groupby("well", observed=True)["start"]
    waited = (flowing.min() - history.periods["start"].min()).dt.days
    late = ", ".join(map(str, waited.index[waited > _LATE * run.days[-1]]))
    return [f"{late} started late, so the early potential is too low."] if late else []
