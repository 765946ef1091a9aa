"""What a field holds, and what follows from that alone."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fieldlib.errors import InputError, Problem, unknown
from fieldlib.field.appraisal import Appraisal
from fieldlib.field.assumptions import Assumptions
from fieldlib.field.costs import CostLine, CostSamples
from fieldlib.field.curves import MAIN_PHASES, Curves
from fieldlib.field.drainage import Drainage, drainages, scaled_curves
from fieldlib.field.reservoir import Reservoir
from fieldlib.field.streams import INJECTED, PRODUCED, Stream
from fieldlib.field.uncertainty import Changes, Uncertain, read_changes
from fieldlib.field.wells import Schedule, Well


@dataclass(frozen=True)
class Concept:
    """A way to develop the field, as pairs of a key and the value that it takes.

    Its own ``uncertainty`` comes on top of the field's, and replaces an input of the same name.
    """

    name: str
    changes: Changes
    uncertainty: tuple[Uncertain, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "changes", read_changes(dict(self.changes)))
        object.__setattr__(self, "uncertainty", tuple(self.uncertainty))


@dataclass(frozen=True, repr=False)
class FieldData:
    """The parts of a field, as its checks read them. `Field` checks, changes and stores them."""

    name: str
    reservoirs: tuple[Reservoir, ...]
    assumptions: Assumptions
    capex_samples: tuple[CostSamples, ...] = ()
    opex_samples: tuple[CostSamples, ...] = ()
    wells: tuple[Well, ...] = ()
    schedules: tuple[Schedule, ...] = ()
    concepts: tuple[Concept, ...] = ()
    uncertainty: tuple[Uncertain, ...] = ()
    curves_name: str = "base"
    credit: str = ""
    concept_name: str = ""
    appraisals: tuple[Appraisal, ...] = ()

    def reservoir(self, name: str) -> Reservoir:
        """Look a reservoir up by its name."""
        return named("reservoir", name, self.reservoirs)  # type: ignore[no-any-return]

    def well(self, name: str) -> Well:
        """Return what is settled about a well, which may be nothing."""
        return next((well for well in self.wells if well.name == name), None) or Well(name)

    @cached_property
    def well_names(self) -> tuple[str, ...]:
        """All producers, reservoir by reservoir, and then all injectors."""
        return (*(well for r in self.reservoirs for well in r.wells), *self.injector_names)

    @cached_property
    def injector_names(self) -> tuple[str, ...]:
        """The injectors that can be drilled, reservoir by reservoir."""
        return tuple(name for reservoir in self.reservoirs for name in reservoir.injector_names)

    @cached_property
    def wells_in_place(self) -> tuple[str, ...]:
        """The producers and injectors that are drilled and paid for before the plan starts."""
        drilled = {name for reservoir in self.reservoirs for name in reservoir.wells_in_place}
        return tuple(name for name in self.well_names if name in drilled)

    @cached_property
    def phases(self) -> dict[str, list[int]]:
        """Each main phase that a reservoir has, oil first, with the indices of those reservoirs."""
        own = [reservoir.curves.main_phase for reservoir in self.reservoirs]
        return {p: [r for r, o in enumerate(own) if o == p] for p in MAIN_PHASES if p in own}

    @property
    def main_phase(self) -> str:
        """``gas`` if every reservoir runs along gas, and otherwise ``oil``."""
        return next(iter(self.phases))

    @cached_property
    def streams(self) -> tuple[Stream, ...]:
        """Oil, water and gas, and then what any curve injects."""
        curves = [own for reservoir in self.reservoirs for own in reservoir.all_curves]
        injected = (s for s in INJECTED if any(own.cumulative(s.name)[-1] for own in curves))
        return (*PRODUCED, *injected)

    @cached_property
    def scaled_curves(self) -> tuple[Curves, ...]:
        """Each reservoir's curves for all its wells, after the reserves and potential factors."""
        return tuple(scaled_curves(r.curves, self._factors(r)) for r in self.reservoirs)

    @cached_property
    def drainages(self) -> tuple[tuple[Drainage, ...], ...]:
        """For each reservoir, every well set and mechanism with its curves, after those factors."""
        return tuple(drainages(r, self._factors(r)) for r in self.reservoirs)

    def _factors(self, reservoir: Reservoir) -> Assumptions:
        """The assumptions, with the reservoir's own factors in the field's."""
        a, keys = self.assumptions, ("reserves_factor", "potential_factor")
        own = {k: getattr(a, k) * f for k in keys if (f := getattr(reservoir, k)) != 1}
        return a.replace(**own) if own else a

    @property
    def has_projects(self) -> bool:
        """Whether any reservoir has costs or dates of its own."""
        return any(reservoir.project_keys for reservoir in self.reservoirs)

    @property
    def may_close_alone(self) -> list[bool]:
        """For each reservoir: whether it may close before the field, to save costs of its own."""
        shared = self.assumptions.abandonment and len(self.reservoirs) > 1
        return [shared and bool(r.opex or r.abandonment_cost) for r in self.reservoirs]

    @property
    def injector_ratios(self) -> list[float]:
        """The injectors that each producer of each reservoir brings."""
        usual = self.assumptions.injector_ratio
        return [usual if r.injector_ratio is None else r.injector_ratio for r in self.reservoirs]

    def unit_costs(self, kind: str) -> dict[str, float]:
        """The ``capex`` or ``opex`` for a unit of each stream's rate, before the cost factor.

        A producing field buys no capacity for a stream that its plant does not limit.
        """
        line, a = getattr(self, kind), self.assumptions
        costs = {
            s.name: getattr(line, s.name) if s in PRODUCED else getattr(a, f"{kind}_{s.name}")
            for s in self.streams
        }
        if kind == "capex" and a.producing:
            costs |= {stream: 0.0 for stream in costs if a.installed(stream) is None}
        return costs

    @cached_property
    def capex(self) -> CostLine:
        """Topside cost against the capacities, before the cost factor."""
        return self._cost_line("capex", self.capex_samples)

    @cached_property
    def opex(self) -> CostLine:
        """Yearly operating cost against the year's mean rates, before the cost factor."""
        return self._cost_line("opex", self.opex_samples)

    def _cost_line(self, kind: str, samples: tuple[CostSamples, ...]) -> CostLine:
        """Take each coefficient from the assumptions if it is there, and else from the fit."""
        given = [getattr(self.assumptions, f"{kind}_{term}") for term in CostLine._fields]
        fitted = CostLine(0.0, 0.0, 0.0, 0.0)
        if samples and None in given:
            facility = self.assumptions.facility or (self.capex_samples or samples)[0].facility
            try:
                fitted = named("facility", facility, samples, "facility").line
            except InputError as error:
                raise InputError(
                    Problem(f"in the {kind} samples, {error}", place="facility")
                ) from None
        elif not samples and given == [None] * 4:
            cause = f"give {kind}_fixed and {kind}_oil, or samples in {kind}_samples.csv"
            raise InputError(Problem(f"there is no {kind} line: {cause}", place=f"{kind}_fixed"))
        return CostLine(*(f if g is None else g for g, f in zip(given, fitted, strict=True)))


def named(kind: str, name: str, items: Iterable[Any], attribute: str = "name") -> Any:
    """Find an item by its name, in any letter case if there is no exact match."""
    known = {getattr(item, attribute): item for item in items}
    folded = {key.casefold(): item for key, item in known.items()}
    if (item := known.get(name, folded.get(name.casefold()))) is None:
        raise InputError(unknown(kind, name, known))
    return item
