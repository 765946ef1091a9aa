"""A plan as a simulator's schedule, and what it earns when OPM Flow runs it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fieldlib.door import views
from fieldlib.errors import InputError, Problem, refuse
from fieldlib.field import Field
from fieldlib.field.streams import STREAMS
from fieldlib.plan import Plan
from fieldlib.plan.words import stream_name
from fieldlib.replay import Flows, replay_money
from fieldlib.report import Report, Shown
from fieldlib.simulator.deck import Deck, read_deck
from fieldlib.simulator.plan_schedule import BINDING, TRACE_WATER, plan_job
from fieldlib.simulator.run import Run
from fieldlib.simulator.runner import FilePath, Runner
from fieldlib.studies.batch import Batch

CLOSE = 0.02  # a larger error in the NPV gets a note on its likely cause
MISSED = 0.1  # the most water or gas that Flow may give after a late well, above the planned


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Shown):
    """A ``plan``, the ``schedule`` that states it, and Flow's ``run`` of that with its ``log``."""

    plan: Plan
    schedule: str
    run: Run
    log: str
    deck_notes: tuple[str, ...] = ()

    @cached_property
    def flows(self) -> Flows:
        """The plan's flows with the simulated volumes, which its reservoirs share as planned.

        The plant is the plan's, but enlarged for any stream whose yearly rate exceeds it.
        """
        field, planned = self.plan.field, self.plan.flows
        a, streams = field.assumptions, {}
        days = np.arange(a.years + 1) * a.days_per_year
        for name, rate_unit in STREAMS:
            whole = np.diff(np.interp(days, self.run.days, self.run.cumulative[name]))
            volumes = whole * _shares(planned.rate(name))
            streams[f"cum_{name}"] = np.pad(volumes.cumsum(axis=1), ((0, 0), (1, 0))) / 1e6
            streams[f"{name}_rate"] = volumes / a.producing_days / rate_unit
        rates = [streams[f"{stream.name}_rate"].sum(axis=0) for stream in field.streams]
        peaks = (rates - planned.added).max(axis=1)
        changes: dict[str, Any] = streams | {"capacity": np.maximum(planned.capacity, peaks)}
        return dataclasses.replace(planned, **changes)

    @cached_property
    def npv(self) -> float:
        """The NPV of the simulated volumes, at the plan's prices, costs and tax."""
        return replay_money(self.plan.field, self.plan.decisions, self.flows).npv

    @property
    def planned_npv(self) -> float:
        """The NPV that the plan claims."""
        return self.plan.npv

    @property
    def error(self) -> float:
        """How far the planned NPV lies above the simulated one, as a share of the latter."""
        return relative_error(self.planned_npv, self.npv)

    @property
    def is_close(self) -> bool:
        """Whether Flow confirms the plan: its NPV within 2 %, and the volumes after a late well.

        A late well moves the plan onto the curves of wells that ran together from the start. Those
        may lack the water or the gas that the earlier wells have already drawn in.
        """
        planned, wells = self.plan.flows, self.plan.flows.wells.sum(axis=0)
        late = wells > wells[np.flatnonzero(wells)[0]]
        least = TRACE_WATER * planned.oil_rate.sum(axis=0)[late].sum()
        for stream in ("water", "gas"):
            rates = (own.rate(stream).sum(axis=0)[late].sum() for own in (planned, self.flows))
            expected, found = rates
            if found > max(least, expected * (1 + MISSED)):
                return False
        return abs(self.error) <= CLOSE

    @property
    def streams(self) -> list[str]:
        """The streams that flow in the plan or in the run."""
        both = (self.plan.flows, self.flows)
        return [
            s.name
            for s in STREAMS
            if s.name == "oil" or any(f.rate(s.name).max() > 1e-2 for f in both)
        ]

    @property
    def years(self) -> pd.DataFrame:
        """Each stream's ``planned`` and ``simulated`` rate: Sm3/d, and gas in 1000 Sm3/d."""
        columns = {
            f"{kind}_{stream}_rate": flows.rate(stream).sum(axis=0)
            for stream in self.streams
            for kind, flows in (("planned", self.plan.flows), ("simulated", self.flows))
        }
        years = pd.Index(self.plan.field.assumptions.calendar, name="year")
        return pd.DataFrame(columns, years).loc[: self.plan.last_year]

    @property
    def notes(self) -> list[str]:
        """What to know when reading the comparison."""
        return [*self.deck_notes, *self.findings]

    @property
    def findings(self) -> list[str]:
        """The notes that come from the run, and not from the deck."""
        a, notes = self.plan.field.assumptions, [f"{doubt}." for doubt in self.run.doubts]
        if self.plan.field.injector_names:
            notes.append("The plan's injectors are paid for, but those that run are the deck's.")
        for (name, planned), needed in zip(
            self.plan.capacity.items(), self.flows.capacity, strict=True
        ):
            if needed * BINDING > planned and name in self.streams:
                words = stream_name(self.plan.field, name)
                notes.append(f"The {words} exceeds its planned capacity. The NPV pays for more.")
        if abs(self.error) <= CLOSE:
            return notes
        causes = {
            "all well sets share one curve, where `fieldlib simulate` gives each its own": (
                not any(reservoir.set_curves for reservoir in self.plan.field.reservoirs)
            ),
            "decline is start_of_year, which overstates each year": a.decline == "start_of_year",
            "the plan scales the curves, but not the deck": scales_curves(self.plan.field),
        }
        otherwise = (
            "each curve is from wells that ran wide open from the start, and this reservoir "
            "drains differently when they are choked or come late"
        )
        if a.uptime < 1:
            otherwise += ", or have an uptime that `simulate` was not given"
        found = [cause for cause, applies in causes.items() if applies] or [otherwise]
        return [*notes, f"The likely cause of the error: {'; '.join(found)}."]

    def report(self, units: str = "metric") -> Report:
        """The planned and the simulated NPV, volumes and rates, for reading and saving."""
        return views.verification_report(self, units)


def relative_error(planned: float, simulated: float) -> float:
    """How far a planned NPV lies above the simulated one, as a share of the latter."""
    return (planned - simulated) / abs(simulated) if simulated else math.nan


def schedule_include(plan: Plan, deck: FilePath | Deck | None = None) -> str:
    """Return the plan as the whole contents of a SCHEDULE section for a deck, in its units.

    It holds the deck's history, wells and injectors. The producers open in their years, and the
    field is held to the plan's plant and injection. The ``deck`` is by default the one that the
    field was made from. Flow is not needed.
    """
    return plan_job(plan, deck_of(plan.field, deck)).schedule


def verify(
    plan: Plan,
    deck: FilePath | Deck | None = None,
    *,
    flow: FilePath | None = None,
    logs: FilePath | None = None,
) -> Verification:
    """Run `schedule_include` in OPM Flow, and return the plan beside what it gives there.

    ``flow`` is the program, if `find_flow` does not find it. The log of a run that fails is kept
    in the folder ``logs``, or in a temporary one.
    """
    runner = Runner(Batch(workers=0), flow=flow, logs=logs)
    return run_plans([plan], [deck_of(plan.field, deck)], runner, "the plan")[0]


def run_plans(
    plans: Sequence[Plan], decks: Sequence[Deck], runner: Runner, label: str
) -> list[Verification]:
    """Run each plan in its deck. Raise an `InputError` if Flow cannot."""
    jobs = list(map(plan_job, plans, decks))
    runs = runner.run(jobs, label)
    refuse(run for run in runs if isinstance(run, Problem))
    log = runner.log * (len(jobs) == 1)
    return [
        Verification(plan, text, run.after(deck.schedule.history_days), log, deck.schedule.notes)
        for plan, (deck, text, *_), run in zip(plans, jobs, runs, strict=True)
        if isinstance(run, Run)
    ]


def deck_of(field: Field, path: FilePath | Deck | None = None) -> Deck:
    """Read the field's own deck, or another, with the choices that the field was made with."""
    own = field.reservoirs[0]
    if path is None and not own.decks:
        raise InputError(f"{field.name} was not made from a deck, so name one with --deck")
    chosen = field.assumptions.realisation
    index = own.realisations.index(chosen) if chosen and len(own.decks) > 1 else 0
    return read_deck(
        own.decks[index] if path is None else path,
        bhp=own.deck_bhp,
        candidates=own.wells if own.decks else None,
        keep=own.deck_keep,
        drop=own.deck_drop,
    )


def scales_curves(field: Field) -> bool:
    """Tell whether a factor makes the field's reservoirs differ from their curves."""
    scaled: list[Any] = [field.assumptions, *field.reservoirs]
    return any((keys.reserves_factor, keys.potential_factor) != (1, 1) for keys in scaled)


def _shares(rates: np.ndarray) -> np.ndarray:
    """[reservoir, year]: each one's share of the year's rate. They are equal if nothing flows."""
    weights = np.where(rates.sum(axis=0) > 0, rates, 1.0)
    return np.asarray(weights / weights.sum(axis=0))
