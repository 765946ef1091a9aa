"""A plan as a simulator's schedule, and what it earns when OPM Flow runs it."""

from __future__ import annotations

import dataclasses
import hashlib
import math
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fieldlib.door import views
from fieldlib.errors import InputError
from fieldlib.field.streams import RATE_UNITS, STREAMS
from fieldlib.io.source import fail
from fieldlib.plan import Plan
from fieldlib.plan.words import stream_name
from fieldlib.replay import Flows, replay_money
from fieldlib.report import Report, Shown
from fieldlib.simulator.deck import Deck, read_deck
from fieldlib.simulator.flow import keep_failure, run_flow
from fieldlib.simulator.include import Limits, schedule_text
from fieldlib.simulator.run import Run

BINDING = 0.98  # a rate that is above this share of a limit is held by it
TRACE_WATER = 0.01  # water below this share of the oil capacity does not choke the oil
CLOSE = 0.02  # a larger error in the NPV gets a note on its likely cause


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
        return (self.planned_npv - self.npv) / abs(self.npv) if self.npv else math.nan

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
        a = self.plan.field.assumptions
        notes = [*self.deck_notes, *(f"{doubt}." for doubt in self.run.doubts)]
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
        scaled: list[Any] = [a, *self.plan.field.reservoirs]
        causes = {
            "all well sets share one curve, where `fieldlib simulate` gives each its own": (
                not any(reservoir.set_curves for reservoir in self.plan.field.reservoirs)
            ),
            "decline is start_of_year, which overstates each year": a.decline == "start_of_year",
            "the plan scales the curves, but not the deck": any(
                (keys.reserves_factor, keys.potential_factor) != (1, 1) for keys in scaled
            ),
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


def schedule_include(plan: Plan, deck: str | os.PathLike[str] | Deck) -> str:
    """Return the plan as the whole contents of a SCHEDULE section for this deck, in its units.

    It holds the deck's wells and injection. The producers open in their years, and GCONPROD holds
    the field to the plan's plant. The deck's START is first oil. Flow is not needed.
    """
    return _include(plan, read_deck(deck))


def verify(
    plan: Plan,
    deck: str | os.PathLike[str] | Deck,
    *,
    flow: str | os.PathLike[str] | None = None,
    logs: str | os.PathLike[str] | None = None,
) -> Verification:
    """Run `schedule_include` in OPM Flow, and return the plan beside what it gives there.

    ``flow`` is the program, if `find_flow` does not find it. The log of a run that fails is kept
    in the folder ``logs``, or in a temporary one.
    """
    read = read_deck(deck)
    schedule = _include(plan, read)
    text, days = read.with_schedule(schedule), _life(plan) * plan.field.assumptions.days_per_year
    result = run_flow(None if flow is None else os.fspath(flow), text, read.text.files, days)
    if result.run is None:
        folder = Path(logs or tempfile.mkdtemp(prefix="fieldlib-"))
        stem = folder / f"failed-{hashlib.sha256(text.encode()).hexdigest()[:20]}"
        raise InputError(keep_failure(read, text, result, stem, "the run of the plan"))
    return Verification(plan, schedule, result.run, result.log, read.schedule.notes)


def _shares(rates: np.ndarray) -> np.ndarray:
    """[reservoir, year]: each one's share of the year's rate. They are equal if nothing flows."""
    weights = np.where(rates.sum(axis=0) > 0, rates, 1.0)
    return np.asarray(weights / weights.sum(axis=0))


def _life(plan: Plan) -> int:
    return int(plan.flows.open.sum())


def _include(plan: Plan, deck: Deck) -> str:
    a, producers = plan.field.assumptions, deck.schedule.producers
    injectors = plan.field.injector_names
    starts = {w: year - a.first_year for w, year in plan.first_year.items() if w not in injectors}
    if not starts or not _life(plan):
        raise InputError("the plan drills no producer, so there is nothing to run")
    if any(reservoir.produced for reservoir in plan.field.reservoirs):
        raise InputError(
            f"{plan.field.name} has already produced, but a deck is run from first oil; "
            "verify a plan of the whole field's life"
        )
    if missing := [well for well in starts if well not in producers]:
        cause = f"the plan drills {', '.join(missing)}, but the deck's producers are"
        fail(f"{cause} {', '.join(producers)}", deck.path)
    header = (
        "-- A plan by fieldlib. INCLUDE it in place of all that follows SCHEDULE.\n"
        f"-- {deck.units.name} units. Year 1, the plan's {a.first_year}, begins at START. "
        f"A year has {a.days_per_year:g} days.\n"
    )
    ends = {
        well: last_year + 1 - a.first_year
        for name, last_year in plan.decisions.closed.items()
        for well in plan.field.reservoir(name).wells
        if well in starts
    }
    return header + schedule_text(deck, starts, _life(plan), a, list(_limits(plan)), ends)


def _limits(plan: Plan) -> Iterator[Limits]:
    """Each year's limits: the plant's and the field's, or the planned rate where the plan chokes.

    A declining year's mean rate as a limit would cut its first half and never make that up. So
    wherever the wells or a limit set the planned rate, the simulator finds the rate by itself.
    """
    a, flows, main = plan.field.assumptions, plan.flows, plan.field.main_phase
    capacity = dict(zip(plan.capacity, flows.capacity_by_year, strict=True))
    rates = {fluid: flows.rate(fluid).sum(axis=0) for fluid in ("oil", "water", "gas")}
    plant = {fluid: np.where(capacity[fluid], capacity[fluid], math.inf) for fluid in rates}
    plant["water"][capacity["water"] < TRACE_WATER * capacity["oil"]] = math.inf
    own = sum(math.inf if r.max_oil_rate is None else r.max_oil_rate for r in plan.field.reservoirs)
    plant[main] = capacity[main]
    plant |= {"oil": np.minimum(plant["oil"], own), "liquid": np.full(a.years, math.inf)}
    rates["liquid"] = rates["oil"] + rates["water"]
    most = {name: np.minimum(a.by_year(f"max_{name}_rate"), plant[name]) for name in plant}
    held = np.any([rates[name] >= BINDING * most[name] for name in most], axis=0)
    of_main = plan.field.phases[main]
    held |= flows.rate(main)[of_main].sum(axis=0) >= BINDING * flows.potential[of_main].sum(axis=0)
    most[main] = np.where(held, most[main], rates[main])
    for year in range(_life(plan)):
        daily = (most[name][year] * RATE_UNITS.get(name, 1) * a.uptime for name in Limits._fields)
        yield Limits(*(rate if math.isfinite(rate) else None for rate in daily))
