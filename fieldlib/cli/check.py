"""``fieldlib check``: find a field's problems, or show how it was read."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from fieldlib.cli import common

if TYPE_CHECKING:
    from fieldlib.field import Field


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    parser = common.add_command(
        subparsers,
        "check",
        run,
        "check a field, and show how each column and unit was read",
        "List all the problems of a field, or show how it was read. Nothing is solved.",
    )
    parser.add_argument(
        "field", nargs="?", metavar="FIELD", help="a field folder or workbook; Field X by default"
    )


def run(args: argparse.Namespace) -> int:
    """Print the reading of each file, and then the field."""
    from fieldlib.field.replaced import replaced_values
    from fieldlib.io.load import read_field
    from fieldlib.plan.cautions import cautions

    field, reading = read_field(args.field)
    for source, notes in reading.notes.items():
        print("\n  ".join([source, *notes]))
    print("\n" + "\n  ".join(_summary(field)) + "\n")
    for warning in (*reading.warnings, *cautions(field), *replaced_values(field)):
        print(f"Warning: {warning}")
    print("The field can be planned.")
    return 0


def _summary(field: Field) -> Iterator[str]:
    from fieldlib.field.display import further_facts

    years, money = field.assumptions.calendar, field.assumptions.money_unit
    yield f"{field.name}, {years[0]} to {years[-1]}"
    for reservoir in field.reservoirs:
        curves, gas = reservoir.curves, reservoir.curves.main_phase == "gas"
        rate = f"{curves.potential[0]:,.0f} {'x 1000 Sm3/d of gas' if gas else 'Sm3/d'}"
        yield (
            f"reservoir {reservoir.name}: {rate} at first; in all "
            f"{curves.cum_oil[-1]:,.5g} MSm3 of oil, {curves.cum_gas[-1]:,.5g} of gas and "
            f"{curves.cum_water[-1]:,.5g} of water"
        )
        allowed = sum(s.allowed for s in reservoir.well_sets if s.wells)
        yield f"  wells: {', '.join(reservoir.wells)}; allowed sets: {allowed}"
        yield from (f"  {name.lower()}: {text}" for name, text in further_facts(reservoir).items())
    for name, line, unit in (
        ("topside", field.capex, money),
        ("opex", field.opex, f"{money}/year"),
    ):
        yield (
            f"{name}: {line.fixed:,.5g} {unit}, and {line.oil:.4g} for each Sm3/d of oil, "
            f"{line.water:.4g} of water and {line.gas:.4g} for 1000 Sm3/d of gas"
        )
    if samples := field.capex_samples or field.opex_samples:
        yield f"facility: {field.assumptions.facility or samples[0].facility}"
    for kind, names in (
        ("schedules", [schedule.name for schedule in field.schedules]),
        ("concepts", [concept.name for concept in field.concepts]),
        ("uncertain", [uncertain.input for uncertain in field.uncertainty]),
    ):
        if names:
            yield f"{kind}: {', '.join(names)}"
