"""``fieldlib new``: write a field to edit."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fieldlib.field import Field


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "new",
        help="write a field to edit, filled with Field X",
        description="Write a commented field folder, or one Excel workbook. It never overwrites.",
    )
    parser.add_argument("path", metavar="DIR", help="a new or empty folder, or NAME.xlsx")
    parser.add_argument(
        "--units", default="metric", metavar="metric|field", help="Sm3 and km, or STB, scf and mi"
    )
    parser.add_argument(
        "--minimal",
        action="store_true",
        help="the smallest field: one potential curve, a number of wells and cost coefficients",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Write the field, and say what to do next."""
    from fieldlib.io import load_field, save_field

    field = _minimal() if args.minimal else load_field()
    comment = "The figures here and in the table are examples. Put in your own." * args.minimal
    path = save_field(field, args.path, units=args.units, brief=args.minimal, comment=comment)
    shown = f'"{path}"' if " " in str(path) else path
    print(f"Wrote {path}. Edit it, and then run\n  fieldlib check {shown}\n  fieldlib plan {shown}")
    return 0


def _minimal() -> Field:
    from fieldlib.field import Assumptions, Curves, Field, Reservoir
    from fieldlib.field.reservoir import equal_shares

    curves = Curves(cum_oil=(0, 3, 7, 12), potential=(9000, 5500, 2500, 500))
    assumptions = Assumptions(
        years=15,
        predrilled_wells=2,
        wells_per_year=2,
        well_cost=60,
        capex_fixed=400,
        capex_oil=0.08,
        opex_fixed=40,
        opex_oil=0.003,
    )
    return Field("My field", (Reservoir.by_count("Main", curves, equal_shares(4)),), assumptions)
