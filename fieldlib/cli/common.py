"""The options that several commands share."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldlib.errors import InputError, Problem, refuse
from fieldlib.solve.settings import ABSOLUTE_GAP, GAP, SOLVER

if TYPE_CHECKING:
    from fieldlib.field import Field
    from fieldlib.io.results_folder import ResultsFolder


def add_field_options(parser: argparse.ArgumentParser) -> None:
    """The field, and the ways to change it; `chosen_field` reads them."""
    add = parser.add_argument
    add("field", nargs="?", metavar="FIELD", help="a field folder or workbook (default: Field X)")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change an assumption")
    add("--concept", metavar="NAME", help="take one of the field's development concepts")
    add("--schedule", metavar="NAME", help="fix the drilling to one of the field's schedules")
    add("--bar", action="append", default=[], metavar="WELL", help="never drill this well")
    add("--force", action="append", default=[], metavar="WELL", help="drill this well")
    add(
        "--not-before",
        action="append",
        default=[],
        metavar="WELL=YEAR",
        help="start this well in that year at the earliest",
    )


def add_solver_options(
    parser: argparse.ArgumentParser, *, each: str = "", gap: float = GAP
) -> None:
    """The solver, the gaps and the time limit, which hold for ``each`` solve if there are many."""
    add, where = parser.add_argument, f" for each {each}" if each else ""
    default = " (default: %(default)s)"
    add("--solver", default=SOLVER, help=f"a MILP solver that CVXPY knows{default}")
    add("--gap", type=float, default=gap, help=f"relative gap to prove{where}{default}")
    text = f"a gap this small is also a proof, for an NPV near zero{default}"
    add("--absolute-gap", type=float, default=ABSOLUTE_GAP, metavar="MILLIONS", help=text)
    text = f"longest search{where}, which then ends with its best result"
    add("--time-limit", type=float, metavar="SECONDS", help=text)


def solver_options(args: argparse.Namespace) -> dict[str, Any]:
    """What `add_solver_options` read, as keywords."""
    return {name: getattr(args, name) for name in ("solver", "gap", "absolute_gap", "time_limit")}


def add_out_options(parser: argparse.ArgumentParser, text: str, default: str | None = None) -> None:
    """``--out``, with ``text`` as its help, and ``--overwrite``; `chosen_folder` reads them."""
    parser.add_argument("--out", metavar="DIR", default=default, help=text)
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="also replace files in DIR that are your own or edited, but never the input",
    )


def add_json_option(parser: argparse.ArgumentParser) -> None:
    """``--json``."""
    parser.add_argument("--json", action="store_true", help="print one JSON object instead")


def add_units_option(parser: argparse.ArgumentParser) -> None:
    """``--units``."""
    parser.add_argument(
        "--units",
        type=str.casefold,
        choices=("metric", "field"),
        default="metric",
        help="units of the text and the report; JSON is always metric",
    )


def chosen_field(args: argparse.Namespace) -> Field:
    """Load the field, and apply the concept, then ``--set``, then the drilling options."""
    from fieldlib.io import load_field

    field = load_field(args.field)
    if args.concept:
        field = field.with_concept(args.concept)
    changes = pairs("--set", args.set)
    try:
        if cause := field.relabelled(changes):
            raise InputError(cause)
        field = field.replace(**changes)
    except InputError as error:
        raise InputError(*(Problem(p.cause, "--set", p.place) for p in error.problems)) from None
    if args.schedule:
        field = field.with_schedule(args.schedule)
    dates: dict[str, Any] = pairs("--not-before", args.not_before, last=True)
    return field.with_wells(barred=args.bar, forced=args.force, not_before=dates)


def pairs(option: str, texts: list[str], *, last: bool = False) -> dict[str, str]:
    """Split each ``NAME=VALUE`` at its first ``=``, or at its last if names may hold one."""
    refuse(Problem(f"'{text}' is not NAME=VALUE", option) for text in texts if "=" not in text)
    parts = (text.rpartition("=") if last else text.partition("=") for text in texts)
    return {name.strip(): value for name, _, value in parts}


def chosen_folder(
    args: argparse.Namespace, names: Iterable[str], recognise: Callable[[Path], bool]
) -> ResultsFolder:
    """The folder of ``--out``. Refuse it now, before any long work, if a file is in the way."""
    from fieldlib.io.results_folder import ResultsFolder

    inputs = tuple(filter(None, (args.field, getattr(args, "plan", None))))
    folder = ResultsFolder(Path(args.out), args.overwrite, inputs, recognise)
    folder.check(names)
    return folder


def tell_of_report(out: ResultsFolder, args: argparse.Namespace) -> None:
    """Say where the page is, beside the JSON if there is any."""
    page = (out.path / "report.html").absolute()
    print(f"\nReport: {page}", file=sys.stderr if args.json else sys.stdout)


def finite(value: float | None) -> float | None:
    """The value, or None where JSON has no number for it."""
    return value if value is not None and math.isfinite(value) else None


def print_json(data: Any) -> None:
    """Print one JSON object."""
    print(json.dumps(data, indent=1, allow_nan=False))
