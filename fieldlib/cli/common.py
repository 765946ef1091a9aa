"""What several commands share: their options, the reading of those, and their output."""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldlib import render
from fieldlib.errors import InputError, Problem, refuse
from fieldlib.solve.settings import ABSOLUTE_GAP, SOLVER

if TYPE_CHECKING:
    from fieldlib.field import Field
    from fieldlib.io.results_folder import ResultsFolder
    from fieldlib.report import Report
    from fieldlib.studies.batch import Batch

USUAL_DESIGN_GAP = "0.01, or 0.05 where that is slow"


def add_command(
    subparsers: Any,
    name: str,
    run: Callable[[argparse.Namespace], int],
    summary: str,
    description: str = "",
) -> argparse.ArgumentParser:
    """Add a command. Its ``summary`` is its line in the list, and by default its description."""
    description = description or summary.capitalize() + "."
    parser: argparse.ArgumentParser = subparsers.add_parser(
        name, help=summary, description=description
    )
    parser.set_defaults(run=run)
    return parser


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
    parser: argparse.ArgumentParser,
    *,
    each: str = "",
    usual: str = "0.005, and 0.0001 where that takes only seconds",
) -> None:
    """The solver, the gaps and the time limit, which hold for ``each`` solve if there are many."""
    add, where = parser.add_argument, f" for each {each}" if each else ""
    default = " (default: %(default)s)"
    add("--solver", default=SOLVER, help=f"a MILP solver that CVXPY knows{default}")
    add(
        "--gap",
        type=float,
        help=f"relative gap to prove{where} (default: {usual})",
    )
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


def add_batch_options(parser: argparse.ArgumentParser) -> None:
    """Where the solves or the simulator's runs take place; `chosen_batch` reads them."""
    add = parser.add_argument
    add("--workers", type=int, metavar="N", help="local processes (default: one a core; 0: none)")
    add("--scheduler", metavar="ADDRESS", help="use this Dask scheduler, as in tcp://HOST:8786")


def add_flow_option(parser: argparse.ArgumentParser) -> None:
    """``--flow``."""
    text = "OPM Flow (default: the variable FIELDLIB_FLOW, flow on PATH, or opm-simulators)"
    parser.add_argument("--flow", metavar="PROGRAM", help=text)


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


def chosen_field(args: argparse.Namespace, concept: str | None) -> Field:
    """Load the field, and apply the ``concept``, then ``--set``, then the drilling options."""
    from fieldlib.io import load_field

    field = load_field(args.field)
    if concept:
        field = field.with_concept(concept)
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


def chosen_folder(args: argparse.Namespace, names: Iterable[str]) -> ResultsFolder:
    """The folder of ``--out``. Refuse it now, before any long work, if a file is in the way."""
    from fieldlib.io.results_folder import ResultsFolder

    inputs = tuple(
        filter(None, (args.field, *(getattr(args, name, None) for name in ("plan", "hold"))))
    )
    folder = ResultsFolder(Path(args.out), args.overwrite, inputs)
    folder.check(names)
    return folder


def chosen_batch(args: argparse.Namespace) -> Batch:
    """A batch that stores its plans in ``--out``."""
    from fieldlib.io.results_folder import folder_problems
    from fieldlib.studies.batch import Batch

    folder = Path(args.out, "plans")
    refuse(folder_problems(folder))
    return Batch(folder, workers=args.workers, scheduler=args.scheduler, progress=True)


def without_set_inputs(args: argparse.Namespace, field: Field, tell: bool = True) -> Field:
    """The field for a tree. An input that is given a value by ``--set`` is no longer uncertain."""
    given = pairs("--set", args.set)
    for uncertain in field.uncertainty:
        if uncertain.input in given and tell:
            print(f"{uncertain.input} is set, so it is left out of the tree", file=sys.stderr)
        elif erased := [key for key in uncertain.keys if key in given and uncertain.changes]:
            cause = f"the branches of {uncertain.input} would erase it; edit those instead"
            raise InputError(Problem(cause, "--set", erased[0]))
    return field.settled(given)


def effort(started: float, batch: Batch) -> dict[str, Any]:
    """The seconds since ``started``, and the solves that were not found in store."""
    return {"seconds": time.monotonic() - started, "solved": batch.solved}


def stopped(args: argparse.Namespace) -> KeyboardInterrupt:
    """The interrupt of a command whose work so far is kept in ``--out``."""
    return KeyboardInterrupt(f"stopped; the same command resumes from {args.out}")


@contextmanager
def resumable(args: argparse.Namespace) -> Iterator[None]:
    """Turn Ctrl-C into `stopped`."""
    try:
        yield
    except KeyboardInterrupt:
        raise stopped(args) from None


def tell(text: str, args: argparse.Namespace) -> None:
    """Print a remark. With ``--json`` it goes to standard error, so that the output stays JSON."""
    print(text, file=sys.stderr if args.json else sys.stdout)


def show(report: Report | str, data: Callable[[], Any], args: argparse.Namespace) -> None:
    """Print the report, or with ``--json`` its ``data``, and then its notes on standard error."""
    if args.json:
        print(
            "".join(f"{note}\n" for note in getattr(report, "notes", ())), end="", file=sys.stderr
        )
        print_json(data())
    else:
        print(report)


def save(
    report: Report, out: ResultsFolder, files: Iterable[str], args: argparse.Namespace
) -> None:
    """Write the report's folder, remove those of the ``files`` that it lacks, and say where."""
    tell(f"\nReport: {render.save(report, out, obsolete=files)}", args)


def print_json(data: Any) -> None:
    """Print one JSON object."""
    print(json.dumps(data, indent=1, allow_nan=False))
