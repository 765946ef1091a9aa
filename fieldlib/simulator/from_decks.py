"""A field from a deck, or from one for each realisation, by wide-open runs of their well sets."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

from fieldlib.errors import InputError, NoPlanError, Problem, refuse
from fieldlib.field import Assumptions, Field
from fieldlib.field.limits import MAX_WELL_SETS, MAX_WELLS
from fieldlib.io.results_folder import folder_problems
from fieldlib.io.source import fail
from fieldlib.planner import optimize
from fieldlib.simulator.deck import Deck, read_deck
from fieldlib.simulator.include import schedule_text
from fieldlib.simulator.race import RUNS_A_REALISATION, race
from fieldlib.simulator.run import Run, oil_by_well
from fieldlib.simulator.runner import FilePath, Job, Runner
from fieldlib.simulator.simulation import Simulation, realisation_names, run_notes, usable
from fieldlib.simulator.to_field import Runs, assumptions_of, field_of_runs
from fieldlib.simulator.well_sets import Wells, default_budget, search
from fieldlib.studies.batch import Batch


def simulate(
    deck: FilePath | Sequence[FilePath],
    *,
    runs: int | None = None,
    assumptions: Mapping[str, Any] | None = None,
    store: FilePath | None = None,
    batch: Batch | None = None,
    flow: FilePath | None = None,
    bhp: float | None = None,
    candidates: Sequence[str] | None = None,
    keep: Sequence[str] = (),
    drop: Sequence[str] = (),
) -> Simulation:
    """Run sets of a deck's producers wide open in OPM Flow, and make a field of their curves.

    A deck with a history gives a producing field from its end. Several decks with the same wells
    are equally likely branches of the uncertain input ``realisation``.

    ``runs`` is the most runs for a deck, stored ones included: by default 40, or two a producer if
    that is more, and 15 for each of several. ``assumptions`` are the field's, as for
    `Field.replace`. Their ``years`` is the length of each run: by default 20, or the deck's if
    longer. The wells run at their ``uptime``. Runs are kept in the folder ``store``, and resumed
    from it. ``batch`` says where they run, by default on all cores here. ``flow`` is the program,
    if `find_flow` does not find it.

    ``bhp`` is the producers' lowest pressure in bar, where WCONPROD gives none. ``candidates`` are
    the wells to choose from, by default those that produce in the deck. ``keep`` and ``drop`` name
    keywords of the schedule.
    """
    if runs is not None and not (isinstance(runs, Integral) and 1 <= runs < MAX_WELL_SETS):
        cause = f"must be a whole number from 1 to {MAX_WELL_SETS - 1:,}, not {runs}"
        raise InputError(Problem(cause, place="runs"))
    refuse(folder_problems(Path(store).expanduser()) if store else ())
    paths = [deck] if isinstance(deck, str | os.PathLike) else list(deck)
    read = [read_deck(path, bhp=bhp, candidates=candidates, keep=keep, drop=drop) for path in paths]
    with batch or Batch() as running:
        runner = Runner(running, store, flow)
        sets = _Sets(_named(read), assumptions or {}, runner)
        sets.explore(runs)
    shared = usable(sets.runs, read[0].path)
    files = tuple(os.path.abspath(own.path) for own in read)
    notes = [*sets.notes(), *run_notes(sets.runs)]
    if not all(file.isprintable() and unicodedata.is_normalized("NFC", file) for file in files):
        notes.append("field.toml cannot hold the deck's path, so check plans with `verify --deck`.")
        files = ()
    field = sets.field(shared, decks=files, deck_bhp=bhp, deck_keep=keep, deck_drop=drop)
    return Simulation(field, shared, runner.made, tuple(notes))


def _named(decks: Sequence[Deck]) -> dict[str, Deck]:
    """Each deck by the name of its realisation. All must have the same wells and the same start."""
    if not decks:
        raise InputError("no deck is given")
    first = decks[0]
    if (count := len(first.schedule.producers)) > MAX_WELLS:
        fail(f"it has {count:,} producers, and the limit is {MAX_WELLS}", first.path)
    for deck in decks:
        own, other = deck.schedule, first.schedule
        if odd := {*own.producers} ^ {*other.producers} or {*own.in_place} ^ {*other.in_place}:
            cause = f"its producers differ from those of {first.path} in {', '.join(sorted(odd))}"
            fail(f"{cause}; realisations need the same wells", deck.path)
        if deck.start != first.start:
            fail(f"a plan would start on another date than in {first.path}", deck.path)
    if len(decks) == 1:
        return {"": first}
    for names in ([d.path.stem for d in decks], realisation_names(d.path for d in decks)):
        if len({*names}) == len(decks):
            return dict(zip(names, decks, strict=True))
    raise InputError("each realisation is given once, and needs a name or a folder of its own")


class _Sets:
    """The ``runs`` so far, from the end of any history, by realisation and by set of wells."""

    def __init__(self, decks: Mapping[str, Deck], given: Mapping[str, Any], runner: Runner) -> None:
        self.runs: dict[str, dict[Wells | int, Run]] = {name: {} for name in decks}
        self._decks, self._runner, self._first = decks, runner, next(iter(decks.values()))
        start, schedule = self._first.start, self._first.schedule
        year = start.year + (start.month > 6 and bool(schedule.history))
        self._a = assumptions_of(year, max(schedule.days, 365 * Assumptions().years), given)
        self._known = {key: getattr(self._a, key) for key in ("first_year", "years", *given)}
        self._histories: dict[str, Run] = {}
        self._failures: list[Problem] = []

    def explore(self, budget: int | None) -> None:
        """Run all producers, those in place, and then the sets that the search asks for."""
        schedule, names = self._first.schedule, list(self._decks)
        free = tuple(well for well in schedule.producers if well not in schedule.in_place)
        needed = {free: "all producers"} | ({(): "the wells in place"} if schedule.in_place else {})
        first = {}
        for wells, label in needed.items():
            first[wells] = self._run([(name, wells) for name in names], label)
            refuse(self._failures[:1])
        well_oil = oil_by_well(first[free].values())
        if len(names) > 1:
            left = ((budget or RUNS_A_REALISATION) - len(needed)) * len(names)
            race(
                free,
                well_oil,
                names,
                left,
                self._run,
                self._npv,
                may_be_empty=bool(schedule.in_place),
            )
            return

        def discounted_oil(sets: Sequence[Wells], label: str) -> dict[Wells, float]:
            done = self._run([("", wells) for wells in sets], label)
            return {
                wells: run.discounted_oil(self._a.discount_rate) for (_, wells), run in done.items()
            }

        left = (budget or default_budget(len(free))) - len(needed)
        search(free, well_oil, left, discounted_oil)

    def field(self, runs: Mapping[str, Runs], **keys: Any) -> Field:
        """The field of these runs, whose reservoir has these further keys."""
        paths = [deck.path.absolute() for deck in self._decks.values()]
        stems = {path.stem.rstrip("0123456789-_ ") if paths[1:] else path.stem for path in paths}
        name = stems.pop() if len(stems) == 1 else Path(os.path.commonpath(paths)).name
        histories, in_place = list(self._histories.values()), self._first.schedule.in_place
        keys["wells_in_place"] = in_place
        known = self._known | ({} if runs.keys() == self._decks.keys() else {"realisation": None})
        return field_of_runs(name, runs, known, self._a.uptime, histories, **keys)

    def notes(self) -> Iterator[str]:
        """What was assumed, and which runs failed."""
        a, deck = self._a, self._first
        if deck.schedule.history:
            yield (
                f"The history ends on {deck.start:%d %B %Y}, which is taken as the start of "
                f"{a.first_year}. Each installed capacity is the highest rate seen until then, and "
                "for water that of all liquid."
            )
        yield f"Each set ran wide open for {a.years} years, and can recover only what it gave then."
        if injectors := ", ".join(deck.schedule.injectors):
            yield f"These injectors run with every set, as the deck last set them: {injectors}."
        yield from dict.fromkeys(
            note for own in self._decks.values() for note in own.schedule.notes
        )
        yield from (f"A set is left out. {problem}" for problem in self._failures)

    def _with_those_in_place(self, wells: Wells) -> Wells:
        schedule = self._first.schedule
        return tuple(well for well in schedule.producers if well in (*wells, *schedule.in_place))

    def _run(self, wanted: Sequence[tuple[str, Wells]], label: str) -> dict[tuple[str, Wells], Run]:
        """Run each set of candidates in its realisation, and return those that Flow can run."""
        a, jobs, done = self._a, [], {}
        for name, wells in wanted:
            deck, whole = self._decks[name], self._with_those_in_place(wells)
            text = schedule_text(deck, dict.fromkeys(whole, 0), a.years, a)
            jobs.append(Job(deck, text, a.years * a.days_per_year, f"the run of {' '.join(whole)}"))
        for (name, wells), run in zip(wanted, self._runner.run(jobs, label), strict=True):
            if isinstance(run, Problem):
                self._failures.append(run)
                continue
            if past := self._decks[name].schedule.history_days:
                self._histories.setdefault(name, run.until(past))
            done[name, wells] = self.runs[name][self._with_those_in_place(wells)] = run.after(past)
        return done

    def _npv(self, name: str, wells: Wells) -> float:
        """What a set that has run earns in one realisation, drilled at once, with its own plant."""
        whole = self._with_those_in_place(wells)
        if not (run := self.runs[name].get(whole)) or not run.has_oil:
            return -float("inf")
        sets = dict.fromkeys([self._with_those_in_place(()) or whole, whole])
        field = self.field({"": {own: self.runs[name][own] for own in sets}})
        field = field.replace(predrilled_wells=len(whole), allow_no_development=False)
        try:
            return optimize(field.with_schedule(dict.fromkeys(wells, self._a.first_year))).npv
        except NoPlanError:
            return -float("inf")
