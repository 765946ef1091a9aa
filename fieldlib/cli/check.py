"""``fieldlib check``: find a field's problems, or show how it was read."""

from __future__ import annotations

import argparse
from typing import Any

from fieldlib import views
from fieldlib.cli import common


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
    """Print the field, and how each file was read."""
    from fieldlib.io.load import read_field

    print(views.check_report(*read_field(args.field)))
    return 0
