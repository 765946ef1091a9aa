"""What a reservoir holds: its curves, its sets of wells and its keys."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fieldlib.errors import Problem, refuse
from fieldlib.field.curves import Curves, SetCurves, WellCurve, amount_problems
from fieldlib.field.limits import MAX_WELLS, MAX_YEARS
from fieldlib.field.spec import Value, declare


def _key(default: Value, meaning: str, unit: str = "", **more: Any) -> Any:
    return declare(default, "reservoirs", meaning, unit, **more)


@dataclass(frozen=True)
class WellSet:
    """Wells that together deliver ``factor`` of the potential and need ``pipeline_km``."""

    wells: tuple[str, ...]
    factor: float
    pipeline_km: float = 0.0
    allowed: bool = True

    def __post_init__(self) -> None:
        if isinstance(self.wells, str):
            refuse([Problem(f"the wells of a set must be a list of names, not '{self.wells}'")])
        object.__setattr__(self, "wells", tuple(self.wells))
        object.__setattr__(self, "allowed", bool(self.allowed))
        problems: list[Problem] = []
        for name in ("factor", "pipeline_km"):
            try:
                object.__setattr__(self, name, float(getattr(self, name)))
            except (TypeError, ValueError):
                refuse([Problem(f"{name} must be a number, not '{getattr(self, name)}'", index=0)])
            problems += amount_problems(name, [getattr(self, name)])
        if len(set(self.wells)) < len(self.wells):
            problems.append(Problem("a well is listed twice in one set", index=0))
        if not self.wells and (self.factor > 0 or self.pipeline_km > 0):
            problems.append(Problem("a set of no wells has no factor and no pipeline", index=0))
        refuse(problems)


# fmt: off
@dataclass(frozen=True, repr=False)
class ReservoirData:
    """The parts of a reservoir, as its checks read them. `Reservoir` makes and changes them."""

    name: str
    curves: Curves
    well_sets: tuple[WellSet, ...]
    max_oil_rate: float | None = _key(None, "limit on this reservoir's oil", "Sm3/d")
    well_curves: tuple[WellCurve, ...] = ()
    targets: tuple[float, ...] = ()
    gor_range: tuple[float, float] | None = _key(None, "lowest and highest gas-oil ratio", "Sm3/Sm3", yearly=True)
    water_cut_range: tuple[float, float] | None = _key(None, "lowest and highest water cut", "fraction", high=1, yearly=True)
    set_curves: tuple[SetCurves, ...] = ()
    water_injectors: int = _key(0, "most water injectors", high=MAX_WELLS)
    gas_injectors: int = _key(0, "most gas injectors", high=MAX_WELLS)
    produced: float = _key(0.0, "oil already produced, or a gas reservoir's gas", "MSm3")
    wells_in_place: tuple[str, ...] = _key((), "producers and injectors that are already drilled", kind=str, listed=True)
    mechanism_in_place: str | None = _key(None, "the recovery mechanism of those wells", kind=str)
    pipeline_in_place: float | None = _key(None, "pipeline that is paid for, if not just that of those wells", "km")
    templates_in_place: int | None = _key(None, "templates that are paid for, if not just those of those wells", kind=int)

    decks: tuple[str, ...] = _key((), "the simulator's deck that its plans are checked in, or one for each realisation", kind=str, listed=True)
    deck_bhp: float | None = _key(None, "the producers' lowest pressure, where the deck gives none", "bar", positive=True, high=10_000)
    deck_keep: tuple[str, ...] = _key((), "keywords of the deck's schedule that fieldlib does not know, and keeps", kind=str, listed=True)
    deck_drop: tuple[str, ...] = _key((), "keywords that are dropped from the deck's schedule", kind=str, listed=True)

    capex: float = _key(0.0, "its own investment, paid as it starts if it is developed", "M currency")
    lead_years: int = _key(0, "years by which that is paid before its first production", "years", high=MAX_YEARS)
    earliest_start: int | None = _key(None, "first year in which it can produce", kind=int, low=1, high=9999)
    latest_start: int | None = _key(None, "last year in which it can start, if it is developed", kind=int, low=1, high=9999)
    opex: float = _key(0.0, "its own running costs, from its start until it closes", "M currency/year")
    oil_tariff: float = _key(0.0, "tariff on its oil, besides the field's", "currency/Sm3")
    gas_tariff: float = _key(0.0, "tariff on the gas that it produces, besides the field's", "currency/Sm3")
    injector_ratio: float | None = _key(None, "injectors for each of its producers, if not as in the field", high=10)
    abandonment_cost: float = _key(0.0, "its own removal, paid at the end of its last year", "M currency")
    reserves_factor: float = _key(1.0, "stretches its curves, besides the field's factor", positive=True, high=1000)
    potential_factor: float = _key(1.0, "scales its potential, besides the field's factor", positive=True, high=1000)

    stoiip: float | None = _key(None, "oil in place, for a reservoir without curves", "MSm3", positive=True)
    giip: float | None = _key(None, "gas in place, for a gas reservoir without curves", "MSm3", positive=True)
    recovery_factor: float | None = _key(None, "share of that which very many wells recover", "fraction", high=1, positive=True)
    one_well_recovery: float = _key(0.5, "share of that recovery which one well reaches; with 1, wells only add speed", "fraction", low=0.15, high=1)
    well_rate: float | None = _key(None, "first oil rate of one well", "Sm3/d", positive=True)
    gas_well_rate: float | None = _key(None, "first gas rate of one well of a gas reservoir", "1000 Sm3/d", positive=True)
    gor: float = _key(0.0, "gas-oil ratio", "Sm3/Sm3")
    cgr: float = _key(0.0, "condensate of a gas reservoir", "Sm3/MSm3")
    drive: str = _key("depletion", "what drives the oil", choices=("depletion", "water_drive", "water_injection"))
    water_breakthrough: float = _key(0.3, "share of the recoverable oil that comes before any water", "fraction", high=0.99)
    water_curve: str = _key("log_wor", "what then rises in a straight line with the oil", choices=("log_wor", "linear_cut"))
    more_wells: bool = _key(False, "offer more wells while a plan drills them all; true if well_count is not given")
    oil_fvf: float = _key(1.25, "reservoir volume of one Sm3 of oil, which injection replaces", low=1, high=5)
    # fmt: on

    @property
    def has_volumes(self) -> bool:
        """Whether the curves follow from a volume in place."""
        return bool(self.stoiip or self.giip)

    @cached_property
    def mechanisms(self) -> tuple[str, ...]:
        """The recovery mechanisms to choose from. There are none if the curves name none."""
        return tuple(dict.fromkeys(own.mechanism for own in self.set_curves if own.mechanism))

    @cached_property
    def realisations(self) -> tuple[str, ...]:
        """The realisations that the curves name, if any."""
        return tuple(dict.fromkeys(own.realisation for own in self.set_curves if own.realisation))

    def realisation(self, chosen: str | None) -> str:
        """The realisation in force: the ``chosen`` one, or else the first, if there are any."""
        return (chosen or self.realisations[0]) if self.realisations else ""

    @property
    def all_curves(self) -> list[Curves]:
        """Every curve that is given."""
        return [self.curves, *(own.curves for own in self.set_curves)]

    @cached_property
    def injectors(self) -> dict[str, tuple[str, ...]]:
        """For each injected stream that has injectors, their names, in the order of drilling."""
        kinds = {
            "water_injected": ("WI", self.water_injectors),
            "gas_injected": ("GI", self.gas_injectors),
        }
        return {
            stream: tuple(f"{self.name}-{letters}{n + 1}" for n in range(count))
            for stream, (letters, count) in kinds.items()
            if count
        }

    @property
    def injector_names(self) -> tuple[str, ...]:
        """The names of all its injectors, those of water first."""
        return tuple(name for names in self.injectors.values() for name in names)

    @cached_property
    def wells(self) -> tuple[str, ...]:
        """The names of the producers, in natural order (W2 before W10)."""
        names = {well for well_set in self.well_sets for well in well_set.wells}
        return tuple(sorted(names, key=_natural))

    @property
    def well_names(self) -> tuple[str, ...]:
        """The producers, and then the injectors."""
        return (*self.wells, *self.injector_names)

    @cached_property
    def set_in_place(self) -> WellSet | None:
        """The set of the producers in place, which may be that of no wells."""
        drilled = set(self.wells_in_place) & set(self.wells)
        return next((own for own in self.well_sets if set(own.wells) == drilled), None)


def _natural(name: str) -> list[tuple[int, str]]:
    parts = re.split(r"([0-9]+)", name)
    return [(int(part) if index % 2 else 0, part) for index, part in enumerate(parts)]
