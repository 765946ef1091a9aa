"""``fieldlib new``: write a field to edit."""

from __future__ import annotations

import argparse
import textwrap
from typing import Any

from fieldlib.cli import common


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    parser = common.add_command(
        subparsers,
        "new",
        run,
        "write a field to edit: Field X, a discovery, or the smallest field",
        "Write a commented field folder, or one Excel workbook. It never overwrites.",
    )
    parser.add_argument("path", metavar="DIR", help="a new or empty folder, or NAME.xlsx")
    parser.add_argument(
        "--units", default="metric", metavar="metric|field", help="Sm3 and km, or STB, scf and mi"
    )
    kinds = parser.add_mutually_exclusive_group()
    kinds.add_argument(
        "--discovery",
        action="store_true",
        help="a field with volumes in place of curves, and three concepts, for `fieldlib gate`",
    )
    kinds.add_argument(
        "--minimal",
        action="store_true",
        help="the smallest field: one potential curve, a number of wells and cost coefficients",
    )


def run(args: argparse.Namespace) -> int:
    """Write the field, and say what to do next."""
    from fieldlib.io import load_field, save_field
    from fieldlib.io.examples import discovery, minimal_field
    from fieldlib.io.sodir import cost_basis

    is_example = args.minimal or args.discovery
    field = minimal_field() if args.minimal else discovery() if args.discovery else load_field()
    field = field.replace(decline="within_year", abandonment=True)  # not the thesis's conventions
    comment = "The figures here are invented. Put in your own.\n" + textwrap.fill(cost_basis(), 96)
    path = save_field(
        field,
        args.path,
        units=args.units,
        brief=is_example,
        comment=comment * is_example,
    )
    shown = f'"{path}"' if " " in str(path) else path
    last = f"gate {shown} --out my-gate" if args.discovery else f"plan {shown}"
    print(f"Wrote {path}. Edit it, and then run\n  fieldlib check {shown}\n  fieldlib {last}")
    return 0
