"""A field whose well sets have curves of their own, from a deck or from runs made elsewhere."""

from __future__ import annotations

import dataclasses
import math
import os
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fieldlib.door import views
from fieldlib.errors import InputError, Problem, refuse
from fieldlib.field import Assumptions, Field, Reservoir, SetCurves
from fieldlib.field.limits import MAX_WELL_SETS, MAX_WELLS, MAX_YEARS
from fieldlib.history import History
from fieldlib.io import save_field
from fieldlib.io.atomic import write_text
from fieldlib.io.cells import write_csv
from fieldlib.io.results_folder import ResultsFolder, folder_problems
from fieldlib.io.source import fail
from fieldlib.io.starting import USUAL, starting_field
from fieldlib.report import Report, Shown
from fieldlib.simulator.curves import curves_of_runs
from fieldlib.simulator.deck import read_deck
from fieldlib.simulator.run import Run, read_run
from fieldlib.simulator.runner import SetRunner
from fieldlib.simulator.well_sets import Wells, default_budget, search
from fieldlib.studies.batch import Batch

RUNS = "runs"  # the folder of the stored runs, inside the field's
FILES = ("field.toml", "reservoir_curves.csv", f"{RUNS}/sets.csv", f"{RUNS}/notes.txt")
_COMMENT = "Curves from a simulator, one run for each well set: runs/ has the sets and the notes."
_LATE = 0.1  # a well that starts after this share of its run is not there from the start

FilePath = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Shown):
    """A ``field`` of one reservoir, and the ``runs`` behind it, by their wells or their number.

    ``made`` counts the runs that were not found in store. ``placeholders`` are the keys that were
    not given, and ``notes`` say what else was assumed.
    """

    field: Field
    runs: Mapping[Wells | int, Run]
    made: int
    placeholders: tuple[str, ...]
    notes: tuple[str, ...]

    def table(self, units: str = "metric") -> pd.DataFrame:
        """Return a row for each run, by size and then by discounted oil, the highest first."""
        return views.sets_table(self, units).frame().reset_index()

    def report(self, units: str = "metric") -> Report:
        """The best set of each size, and what was assumed."""
        return views.simulation_report(self, units)

    def save(self, folder: FilePath, units: str = "metric", *, overwrite: bool = False) -> Path:
        """Write the field's folder. An edited file is replaced only on ``overwrite``."""
        out = ResultsFolder(Path(os.path.expanduser(folder)), overwrite)
        with out.writing() as stage:
            save_field(self.field, stage, units=units, comment=_COMMENT)
            write_csv(self.table(units), stage / RUNS / "sets.csv", float_format="%.6g")
            write_text(stage / RUNS / "notes.txt", f"{self.report(units)}\n")
        return out.path


def simulate(
    deck: FilePath,
    *,
    runs: int | None = None,
    assumptions: Mapping[str, Any] | None = None,
    store: FilePath | None = None,
    batch: Batch | None = None,
    flow: FilePath | None = None,
) -> Simulation:
    """Run sets of a deck's producers wide open in OPM Flow, and make a field of their curves.

    ``runs`` is the most sets to run, stored ones included: by default 40, or two a producer if
    that is more. ``assumptions`` are the field's, as for `Field.replace`. Their ``years`` is the
    length of each run: by default 20, or the deck's if longer. The wells run at their ``uptime``.
    Runs are kept in the folder ``store``, and resumed from it. ``batch`` says where they run, by
    default on all cores here. ``flow`` is the program, if `find_flow` does not find it.
    """
    if runs is not None and not (isinstance(runs, Integral) and 1 <= runs < MAX_WELL_SETS):
        cause = f"must be a whole number from 1 to {MAX_WELL_SETS - 1:,}, not {runs}"
        raise InputError(Problem(cause, place="runs"))
    folder = None if store is None else Path(os.path.expanduser(store))
    refuse(folder_problems(folder) if folder else ())
    read = read_deck(deck)
    producers = tuple(read.schedule.producers)
    if len(producers) > MAX_WELLS:
        fail(f"it has {len(producers):,} producers, and the limit is {MAX_WELLS}", read.path)
    given = assumptions or {}
    a = _assumptions(read.start.year, max(read.schedule.days, 365 * Assumptions().years), given)
    with batch or Batch() as running:
        program = None if flow is None else os.fspath(flow)
        runner = SetRunner(read, a, running, folder, program)
        if not runner.run([producers], "all producers"):
            raise InputError(runner.failures[producers])

        def discounted_oil(sets: Sequence[Wells], label: str) -> dict[Wells, float]:
            done = runner.run(sets, label)
            return {wells: run.discounted_oil(a.discount_rate) for wells, run in done.items()}

        budget = runs or default_budget(len(producers))
        search(producers, runner.runs[producers].well_oil, budget - 1, discounted_oil)

    injectors = ", ".join(read.schedule.injectors)
    notes = [
        f"Each set ran wide open for {a.years} years, and can recover only what it gave then.",
        *[f"The injectors run as in the deck, and cost nothing: {injectors}."] * bool(injectors),
        *read.schedule.notes,
        *(f"A set is left out. {problem}" for problem in runner.failures.values()),
    ]
    simulation = _simulation(read.path, runner.runs, a, given, notes, a.uptime)
    return dataclasses.replace(simulation, made=runner.made)


def from_summaries(
    summaries: Iterable[FilePath] | Mapping[Any, Sequence[str] | int | None],
    *,
    assumptions: Mapping[str, Any] | None = None,
) -> Simulation:
    """Make a field from the summaries of runs made elsewhere, each of one set of wells, wide open.

    A run's set is the wells that have oil in their own vectors. For a run without such vectors,
    let ``summaries`` map its file to the wells' names, or to their number. ``assumptions`` are the
    field's, as for `Field.replace`.
    """
    named = dict(summaries) if isinstance(summaries, Mapping) else dict.fromkeys(summaries)
    if not named:
        raise InputError("no summary is given")
    runs: dict[Wells | int, Run] = {}
    files: dict[object, str] = {}
    notes = [
        "Each run is taken as wide open from its start, and its oil as all that its set gives."
    ]
    for file, wells in named.items():
        run, history = read_run(Path(os.path.expanduser(file)))
        own = _wells_of(history, run, wells)
        if other := files.get(key := own if isinstance(own, int) else frozenset(own)):
            fail(f"it has the same wells as {other}; give one run for each set", history.file)
        runs[own], files[key] = run, history.file
        notes += [f"{history.name}: {note}" for note in (*history.notes, *_late(history, run))]
    if len({type(wells) for wells in runs}) > 1:
        raise InputError("give the names of the wells for every run, or their number for every run")
    given, days = assumptions or {}, max(run.days[-1] for run in runs.values())
    a = _assumptions(int(history.span[0][:4]), days, given)
    return _simulation(Path(history.file).resolve().parent, runs, a, given, notes)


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


def _assumptions(first_year: int, days: float, given: Mapping[str, Any]) -> Assumptions:
    years = int(np.clip(math.ceil(days / 365.25 - 0.01), 1, MAX_YEARS))
    return Assumptions().replace(**USUAL | {"first_year": first_year, "years": years} | dict(given))


def _simulation(
    source: Path,
    runs: Mapping[Any, Run],
    a: Assumptions,
    given: Mapping[str, Any],
    notes: list[str],
    uptime: float = 1.0,
) -> Simulation:
    """``uptime`` is that of the runs. A potential is a rate on a producing day."""
    flowing = {wells: run for wells, run in runs.items() if run.cumulative["oil"][-1] >= 1}
    if not flowing:
        fail("no run gives any oil; are the producers completed, with a BHP low enough?", source)
    for wells, run in runs.items():
        label = f"{wells} wells" if isinstance(wells, int) else " ".join(wells)
        notes += [f"In the run of {label}, {doubt}." for doubt in run.doubts]
        notes += [f"The set {label} gives no oil, and is left out."] * (wells not in flowing)
    curves = curves_of_runs(
        [dataclasses.replace(r, days=r.days * uptime) for r in flowing.values()]
    )
    name = " ".join(unicodedata.normalize("NFC", source.stem).split()).encode(errors="replace")
    reservoir = Reservoir.from_set_curves(
        name.decode() or "Reservoir", list(map(SetCurves, curves, flowing))
    )
    known = {"first_year": a.first_year, "years": a.years} | {key: getattr(a, key) for key in given}
    credit = f"Curves from simulator runs of {reservoir.name}"
    field = starting_field(reservoir.name, reservoir, known, credit=credit)
    if unset := tuple(field.placeholders):
        notes.append(f"These are PLACEHOLDERS: {', '.join(unset)}. Put your own into field.toml.")
    return Simulation(field, flowing, 0, unset, tuple(notes))
