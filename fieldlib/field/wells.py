"""What is settled about single wells before the optimiser starts, and whether it can be met."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real

from fieldlib.errors import Problem, refuse
from fieldlib.field.assumptions import Assumptions
from fieldlib.field.reservoir import Reservoir


@dataclass(frozen=True)
class Well:
    """One well's own drilling cost and dates. Years are those of its first production.

    A well is ``forced`` if it must be drilled. A ``latest`` year forces it too.
    """

    name: str
    cost: float | None = None
    earliest: int | None = None
    latest: int | None = None
    forced: bool = False
    barred: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "forced", bool(self.forced) or self.latest is not None)
        causes = []
        for name in ("earliest", "latest"):
            if (year := getattr(self, name)) is not None:
                try:
                    whole = float(year).is_integer()
                except (TypeError, ValueError):
                    whole = False
                if not whole:
                    refuse([Problem(f"'{year}' is not a year", place=f"well {self.name}")])
                object.__setattr__(self, name, int(float(year)))
        if self.cost is not None and not (
            isinstance(self.cost, Real) and 0 <= float(self.cost) < math.inf
        ):
            causes.append(f"the cost must be a number of zero or more, not {self.cost}")
        if self.forced and self.barred:
            causes.append("it is both forced and barred")
        if self.earliest is not None and self.latest is not None and self.earliest > self.latest:
            causes.append(f"its earliest year, {self.earliest}, is after its latest, {self.latest}")
        refuse(Problem(cause, place=f"well {self.name}") for cause in causes)

    def window(self, assumptions: Assumptions) -> tuple[int, int]:
        """Return the first year index in which it may produce, and the first in which it must.

        ``assumptions.years`` stands for never.
        """
        start, years = assumptions.first_year, assumptions.years
        may = 0 if self.earliest is None else min(max(self.earliest - start, 0), years)
        must = years - 1 if self.latest is None else min(self.latest - start, years - 1)
        return years if self.barred else may, must if self.forced else years


@dataclass(frozen=True)
class Schedule:
    """A named drilling schedule: pairs of a well and its first year. No other is drilled."""

    name: str
    first_year: tuple[tuple[str, int], ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "first_year", tuple((w, y) for w, y in self.first_year))


def drilling_problems(
    wells: Sequence[Well], reservoirs: Sequence[Reservoir], assumptions: Assumptions
) -> Iterator[Problem]:
    """Find the dates that the calendar, the rig or the allowed sets rule out.

    Each year is checked alone, which is complete for a fixed schedule. What only the years
    together rule out is left to the solver.
    """
    calendar = assumptions.calendar
    windows = {well.name: well.window(assumptions) for well in wells}
    outside = [name for name, (may, must) in windows.items() if must < may]
    for name in outside:
        cause = f"it is forced to start outside the years {calendar[0]} to {calendar[-1]}"
        yield Problem(cause, place=f"well {name}")
        del windows[name]
    in_place = [name for reservoir in reservoirs for name in reservoir.wells_in_place]
    for name in (name for name in in_place if windows.get(name, (0, 0))[0]):
        yield Problem("it is in place, so it cannot be barred or start later", place=f"well {name}")
    windows = {name: dates for name, dates in windows.items() if name not in in_place}
    # Injectors with places of their own before first oil need none of the producers'.
    injectors = [name for reservoir in reservoirs for name in reservoir.injector_names]
    apart = injectors if assumptions.predrilled_injectors is not None else ()
    on_rig = {name: dates for name, dates in windows.items() if dates[0] or name not in apart}
    yield from _rig_problems(on_rig, assumptions)
    for reservoir in reservoirs:
        if not set(outside) & set(reservoir.wells):
            yield from _set_problems(windows | dict.fromkeys(in_place, (0, 0)), reservoir, calendar)


def _rig_problems(
    windows: dict[str, tuple[int, int]], assumptions: Assumptions
) -> Iterator[Problem]:
    calendar, slots = assumptions.calendar, assumptions.well_slots
    forced = {name: window for name, window in windows.items() if window[1] < len(calendar)}
    reported = -1
    for end in sorted({must for _, must in forced.values()}):
        for start in sorted({may for may, _ in forced.values()}, reverse=True):
            due = [name for name, (may, must) in forced.items() if start <= may and must <= end]
            if reported < start <= end and len(due) > (room := slots[start : end + 1].sum()):
                when = f"{calendar[start]}" + (f" to {calendar[end]}" if end > start else "")
                keys = ["predrilled_wells"] * (start == 0) + ["wells_per_year"] * (end > 0)
                yield Problem(
                    f"{len(due)} wells ({', '.join(due)}) must start in {when}, "
                    f"but there is room for {room:g} ({' and '.join(keys)})",
                    place=f"well {due[-1]}",
                )
                reported = end


def _set_problems(
    windows: dict[str, tuple[int, int]], reservoir: Reservoir, calendar: range
) -> Iterator[Problem]:
    own = {well: windows.get(well, (0, len(calendar))) for well in reservoir.wells}
    allowed = [set(well_set.wells) for well_set in reservoir.well_sets if well_set.allowed]
    for n in sorted({0, *(n for window in own.values() for n in window)} - {len(calendar)}):
        possible = {well for well, (may, _) in own.items() if may <= n}
        due = [well for well, (_, must) in own.items() if must <= n]
        if not any(set(due) <= wells <= possible for wells in allowed):
            yield Problem(
                f"in {calendar[n]}, the wells that {reservoir.name} must have "
                f"({', '.join(due) or 'none'}) are no allowed set, and cannot be made up to one",
                place=f"well {due[-1]}" if due else f"reservoir {reservoir.name}",
            )
            return
