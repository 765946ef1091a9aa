"""Curves against cumulative production: a reservoir's, a well set's and a single well's."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np

from fieldlib.errors import Problem, refuse, unknown
from fieldlib.field.limits import MAX_BREAKPOINTS, MAX_WELLS
from fieldlib.field.streams import INJECTED, STREAMS
from fieldlib.text import counted

MAIN_PHASES = ("oil", "gas")
COMPANION = {"oil": "gas", "gas": "oil"}  # what comes with each main phase, besides water


def freeze_numbers(owner: object, *names: str) -> dict[str, tuple[float, ...]]:
    """Turn these attributes of a frozen dataclass into tuples of floats, and return them."""
    columns = {}
    for name in names:
        try:
            columns[name] = tuple(float(value) for value in getattr(owner, name))
        except (TypeError, ValueError):
            refuse([Problem("must be a list of numbers", place=name)])
        object.__setattr__(owner, name, columns[name])
    return columns


def amount_problems(name: str, values: Sequence[float]) -> Iterator[Problem]:
    """Find the values that are not finite amounts of zero or more."""
    for index, value in enumerate(values):
        if not 0 <= value < math.inf:
            yield Problem(f"{name} must be a number of zero or more, not {value:g}", index=index)


def curve_problems(
    columns: Mapping[str, Sequence[float]],
    never_falling: Sequence[str] = (),
    along: str = "cum_oil",
) -> Iterator[Problem]:
    """Find what is wrong with these columns as functions of the one that they run ``along``."""
    count = len(columns[along])
    if not 2 <= count <= MAX_BREAKPOINTS:
        yield Problem(f"a curve needs 2 to {MAX_BREAKPOINTS} breakpoints, not {count}", index=0)
        return
    for name, values in columns.items():
        if len(values) != count:
            yield Problem(f"{name} has {len(values)} values, but {along} has {count}")
            continue
        yield from amount_problems(name, values)
        if name.startswith("cum_") and values[0] > 0:
            yield Problem(f"{name} must start at 0, not {values[0]:g}", index=0)
        for index, (before, after) in enumerate(pairwise(values), start=1):
            if after < before and name in (along, *never_falling):
                yield Problem(f"{name} goes backwards, from {before:g} to {after:g}", index=index)
            elif after == before and name == along:
                yield Problem(f"{along} must rise, but stays at {after:g}", index=index)


def check_targets(targets: Sequence[float]) -> tuple[float, ...]:
    """Return cumulative-oil targets, which must rise from zero."""
    refuse(curve_problems({"cum_oil": targets}))
    return tuple(targets)


@dataclass(frozen=True)
class Curves:
    """The potential with all wells, and each stream's volume (MSm3), against the main phase's.

    The ``main_phase`` is ``oil``, with a potential in Sm3/d, or ``gas``, in 1000 Sm3/d; a gas
    reservoir's oil is its condensate. The curves are straight between breakpoints, and the last
    one is all that can be produced. A stream that is left out is zero.
    """

    cum_oil: tuple[float, ...] = ()
    potential: tuple[float, ...] = ()
    cum_gas: tuple[float, ...] = ()
    cum_water: tuple[float, ...] = ()
    cum_water_injected: tuple[float, ...] = ()
    cum_gas_injected: tuple[float, ...] = ()
    main_phase: str = "oil"

    def __post_init__(self) -> None:
        if self.main_phase not in MAIN_PHASES:
            refuse([Problem(unknown("main phase", self.main_phase, MAIN_PHASES))])
        along = f"cum_{self.main_phase}"
        volumes = [entry.name for entry in fields(self) if entry.name.startswith("cum_")]
        for name in volumes:
            if len(getattr(self, name)) == 0:
                object.__setattr__(self, name, (0.0,) * len(getattr(self, along)))
        columns = freeze_numbers(self, volumes[0], "potential", *volumes[1:])
        refuse(curve_problems(columns, never_falling=volumes, along=along))

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """The cumulative volumes of the main phase."""
        return self.cum_oil if self.main_phase == "oil" else self.cum_gas

    def cumulative(self, stream: str) -> np.ndarray:
        """A stream's cumulative volume at each breakpoint."""
        return np.array(getattr(self, f"cum_{stream}"))

    def scaled(self, reserves: float, potential: float, others: float) -> Curves:
        """Multiply the main phase's volumes, the potential, and all other volumes."""
        if reserves == potential == others == 1:
            return self
        volumes = {
            f"cum_{name}": tuple(
                self.cumulative(name) * (reserves if name == self.main_phase else others)
            )
            for name, _ in STREAMS
        }
        rates = tuple(np.multiply(self.potential, potential))
        return make_curves(potential=rates, main_phase=self.main_phase, **volumes)


def stored_curves(curves: dict[str, Any]) -> dict[str, Any]:
    """Curves along oil with no injection are stored, and so digested, as their four columns."""
    injected = [f"cum_{stream.name}" for stream in INJECTED]
    if curves["main_phase"] != "oil" or any(any(curves[name]) for name in injected):
        return curves
    return {name: own for name, own in curves.items() if name not in (*injected, "main_phase")}


def make_curves(*columns: Any, **named: Any) -> Curves:
    """`Curves` from columns of any kind, such as arrays."""
    return Curves(*columns, **named)


@dataclass(frozen=True)
class SetCurves:
    """Curves that hold for some well sets only, under one recovery ``mechanism`` if it is named.

    ``wells`` is the names of one set's wells, or a number for all sets of that size. The potential
    is then that set's own, and the last breakpoint is all that it can recover. With None the
    curves are those of all wells, and each set has its factor of the potential. Curves of a
    ``realisation`` hold only while the field's key of that name chooses it.
    """

    curves: Curves
    wells: tuple[str, ...] | int | None = None
    mechanism: str = ""
    realisation: str = ""

    def __post_init__(self) -> None:
        if isinstance(self.wells, Integral):
            object.__setattr__(self, "wells", int(self.wells))
        elif isinstance(self.wells, str | float):
            refuse([Problem(f"wells must be a list of names or a count, not {self.wells!r}")])
        elif self.wells is not None:
            object.__setattr__(self, "wells", tuple(self.wells))  # type: ignore[arg-type]
        if self.wells is not None and not 1 <= self.count <= MAX_WELLS:
            refuse([Problem(f"curves are for 1 to {MAX_WELLS} wells, not {self.count}", index=0)])

    @property
    def count(self) -> int:
        """The number of wells, or 0 if the curves are for all."""
        return len(self.wells) if isinstance(self.wells, tuple) else self.wells or 0

    @property
    def label(self) -> str:
        """The wells and the mechanism, in words."""
        names = " ".join(self.wells) if isinstance(self.wells, tuple) else ""
        wells = names or (counted(self.count, "well") if self.count else "all wells")
        wells += f" in {self.realisation}" * bool(self.realisation)
        return f"{wells} under '{self.mechanism}'" if self.mechanism else wells


@dataclass(frozen=True)
class WellCurve:
    """One well's cumulative gas and water against its own cumulative oil.

    Unlike a reservoir's, they may fall, so that published tables can be kept as printed.
    """

    well: str
    cum_oil: tuple[float, ...]
    cum_gas: tuple[float, ...]
    cum_water: tuple[float, ...]

    def __post_init__(self) -> None:
        refuse(curve_problems(freeze_numbers(self, "cum_oil", "cum_gas", "cum_water")))

    @property
    def doubts(self) -> tuple[Problem, ...]:
        """Where the cumulative gas or water falls. Whatever uses the curve should say so."""
        return tuple(
            Problem(
                f"{name} falls from {before:g} to {after:g} MSm3, which a cumulative cannot",
                place=f"well {self.well}",
                index=index,
            )
            for name in ("cum_gas", "cum_water")
            for index, (before, after) in enumerate(pairwise(getattr(self, name)), start=1)
            if after < before
        )
