"""What a plan's items, streams and years are called, in its report and in its figures."""

from __future__ import annotations

from collections.abc import Iterable

from fieldlib.field import Field
from fieldlib.io.units import shown_in
from fieldlib.plan.plan import Plan
from fieldlib.report import Unit
from fieldlib.text import runs


def item_name(item: str) -> str:
    """An item of the cash flow in words."""
    item = item.replace("extra_npv", "own_items_(extra_NPV)").replace("state_", "state's_")
    return item.replace("_", " ").replace("co2", "CO2").replace("abandonment", "removal")


def streams(field: Field) -> list[str]:
    """The field's streams, its main phase first."""
    return list(dict.fromkeys([field.main_phase, *(stream.name for stream in field.streams)]))


def stream_name(field: Field, stream: str) -> str:
    """A stream in words. The oil of a gas field is its condensate."""
    return "condensate" if (stream, field.main_phase) == ("oil", "gas") else item_name(stream)


def price_unit(field: Field, phase: str) -> Unit:
    """The unit of the price of oil or gas."""
    gas = Unit(f"{field.assumptions.currency}/Sm3", "#.4g")
    return Unit("USD/bbl", ",.2f") if phase == "oil" else gas


def year_spans(plan: Plan, rates: Iterable[float]) -> list[range]:
    """The unbroken spans of calendar years in which a rate is more than a solver's rounding."""
    least = 1e-6 * plan.decisions.oil_rate.max(initial=0)
    years = zip(plan.field.assumptions.calendar, rates, strict=True)
    return runs(year for year, rate in years if rate > least)


def expansion_labels(plan: Plan, units: str) -> list[tuple[int, str]]:
    """Each expansion's first year of use and its size in words, earliest first."""
    steps = []
    for fluid, by_year in plan.expansions.items():
        name, unit = stream_name(plan.field, fluid), shown_in(f"{fluid}_rate", units)
        for year, size in by_year.items():
            steps.append((year, f"{name} +{unit.text(size)}"))
    return sorted(steps)
