"""What is built before anything is known, and whether a field allows it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fieldlib.errors import InputError, Problem, refuse, unknown
from fieldlib.field import Field
from fieldlib.field.assumptions import FLUIDS
from fieldlib.field.keys import split_key
from fieldlib.field.spec import Spec
from fieldlib.plan import Plan
from fieldlib.studies.leaf import Leaf

# These belong to the design itself, so they cannot wait until first oil to become known.
SETTLED_BEFORE = (
    "first_year",
    "predrilled_wells",
    "facility",
    "well_count",
    "max_wells",
    "allow_no_development",
    *(f"min_{fluid}_capacity" for fluid in FLUIDS),
)


@dataclass(frozen=True)
class Design:
    """The three capacities (Sm3/d, and 1000 Sm3/d of gas), and the wells drilled before first oil.

    A design that is not ``developed`` builds nothing, and is worth nothing in every leaf. A field
    that injects has further capacities, as pairs of a stream and its size in ``injection``.
    """

    oil: float
    water: float
    gas: float
    first_wells: tuple[str, ...]
    developed: bool = True
    injection: tuple[tuple[str, float], ...] = ()

    def __post_init__(self) -> None:
        sizes = _sizes(self.capacity)
        for fluid in FLUIDS:
            object.__setattr__(self, fluid, sizes.pop(fluid))
        object.__setattr__(self, "injection", tuple(sorted(sizes.items(), reverse=True)))
        object.__setattr__(self, "first_wells", tuple(sorted(_names(self.first_wells))))
        if not self.developed and (self.first_wells or any(self.capacity.values())):
            raise InputError("a design that is not developed has no capacity and no wells")

    @staticmethod
    def of(plan: Plan) -> Design:
        """The plant and the first wells of a plan."""
        a = plan.field.assumptions
        wells = tuple(well for well, year in plan.first_year.items() if year == a.first_oil)
        return (
            Design.sized(plan.field, plan.capacity, wells)
            if plan.last_year is not None
            else NOTHING
        )

    @staticmethod
    def sized(field: Field, sizes: Mapping[str, float], first_wells: Iterable[str]) -> Design:
        """The design with each stream's size, or the field's least if rounding has missed that."""
        capacity = {s: max(size, field.assumptions.min_capacity(s)) for s, size in sizes.items()}
        oil, water, gas = (capacity[fluid] for fluid in FLUIDS)
        injection = tuple(pair for pair in capacity.items() if pair[0] not in FLUIDS)
        return Design(oil, water, gas, tuple(first_wells), injection=injection)

    @property
    def capacity(self) -> dict[str, float]:
        """The capacity for each stream."""
        return {fluid: getattr(self, fluid) for fluid in FLUIDS} | dict(self.injection)


def stop_value(field: Field) -> float:
    """What it is worth to build nothing: zero, or minus infinity if the field already produces."""
    return -math.inf if field.assumptions.producing else 0.0


def check_design(
    leaves: Sequence[Leaf], capacity: Mapping[str, Any], first_wells: Iterable[str] | None
) -> None:
    """Refuse capacities, and first wells if they are given, that break a rule of any leaf."""
    field, problems = leaves[0].field, []
    streams = [stream.name for stream in field.streams]
    refuse(Problem(unknown("stream", name, streams)) for name in capacity if name not in streams)
    for fluid, size in _sizes(capacity).items():
        if size < (least := field.assumptions.min_capacity(fluid)):
            cause = f"it is {size:g}, but min_{fluid}_capacity is {least:g}"
            problems.append(Problem(cause, place=f"the design's {fluid} capacity"))
    if first_wells is None:
        return refuse(problems)
    first, broken = _names(first_wells), {}
    refuse([*problems, *_well_problems(field, first)])
    for leaf in leaves:
        try:
            with_first_wells(leaf.field, first)
        except InputError as error:
            broken[leaf.label] = error.problems
    for label, found in broken.items():
        where = "" if len(broken) == len(leaves) else f", in the leaf with {label}"
        refuse(Problem(p.cause, place=f"the design's first wells{where}") for p in found)
    return None


def with_first_wells(field: Field, wells: Collection[str]) -> Field:
    """The field that is developed with these wells, and no others, before first oil."""
    first, later = field.assumptions.first_year, [w for w in field.well_names if w not in wells]
    return field.replace(allow_no_development=False).with_wells(
        not_after={w: min(field.well(w).latest or first, first) for w in wells},
        not_before={w: max(field.well(w).earliest or first, first + 1) for w in later},
    )


def refuse_early_inputs(field: Field) -> None:
    """Refuse a tree in which the leaves would not share one kind of design."""
    refuse(
        Problem(
            "it is settled when the plant is ordered, so it cannot become known at first oil; "
            + (
                "for a late start make first_oil_delay uncertain"
                if key == "first_year"
                else "give it one value, and compare the designs for each"
            ),
            place=f"uncertain input {uncertain.input}",
        )
        for uncertain in field.uncertainty
        for key in uncertain.keys
        if split_key(key)[1] in SETTLED_BEFORE and len(uncertain.outcomes) > 1
    )


def _sizes(capacity: Mapping[str, Any]) -> dict[str, float]:
    sizes: dict[str, Any] = {}
    problems = []
    for fluid, size in capacity.items():
        try:
            sizes[fluid] = Spec("", "").read(size)
        except ValueError as error:
            problems.append(Problem(str(error), place=f"the design's {fluid} capacity"))
    refuse(problems)
    return sizes


def _names(wells: Iterable[str]) -> list[str]:
    names = [wells] if isinstance(wells, str) else [str(well) for well in wells]
    twice = (name for name in names if names.count(name) > 1)
    refuse(Problem(f"{name} is listed twice", place="the design's first wells") for name in twice)
    return names


def _well_problems(field: Field, first: Sequence[str]) -> Iterator[Problem]:
    a, causes = field.assumptions, []
    causes += [unknown("well", w, field.well_names) for w in first if w not in field.well_names]
    for well in field.wells:
        may, must = well.window(a)
        if well.name in first and may > 0:
            why = "is barred" if well.barred else f"cannot start before {well.earliest}"
            causes.append(f"{well.name} {why}")
        if well.name not in first and must == 0:
            causes.append(f"{well.name} must start in {a.first_year}, so it must be among them")
    return (Problem(cause, place="the design's first wells") for cause in causes)


NOTHING = Design(0, 0, 0, (), developed=False)
