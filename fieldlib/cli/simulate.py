"""``fieldlib simulate``: make a field from a deck, by runs of OPM Flow."""

from __future__ import annotations

import argparse
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldlib.cli import common
from fieldlib.errors import InputError, Problem

if TYPE_CHECKING:
    from fieldlib.simulator import Simulation

_SUMMARY = re.compile(r".*\.(f?smspec|f?unsmry|[sa]\d{4})", re.IGNORECASE | re.DOTALL)


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    parser = common.add_command(
        subparsers,
        "simulate",
        run,
        "make a field from a simulator deck, with curves for each well set",
        "Run sets of a deck's producers in OPM Flow, and write a field folder with "
        "the curves of each set. Or make the field from summaries of runs made elsewhere.",
    )
    add = parser.add_argument
    text = "a deck, or one for each realisation; or summaries as RUN.SMSPEC[=WELL,WELL], or folders"
    add("sources", nargs="+", metavar="DECK", help=text)
    add(
        "--runs",
        type=int,
        metavar="N",
        help="the most runs for a deck (default: 40, or two a producer; 15 for each of several)",
    )
    add(
        "--bhp",
        type=float,
        metavar="BAR",
        help="the producers' lowest pressure, if the deck has none",
    )
    text = "the wells to choose from (default: those that produce in the deck)"
    add("--candidates", type=_names, metavar="WELL,WELL", help=text)
    for option, text in (("--keep", "keep an unknown"), ("--drop", "drop a")):
        text += " keyword of the schedule"
        add(option, type=_names, action="extend", default=[], metavar="KEYWORD", help=text)
    text = "set an assumption of the field; years is also the length of each run"
    add("--set", action="append", default=[], metavar="KEY=VALUE", help=text)
    common.add_flow_option(parser)
    common.add_batch_options(parser)
    text = "write the field here, store each run in it, and resume from it (default: %(default)s)"
    common.add_out_options(parser, text, str(Path("output", "simulate")))
    common.add_units_option(parser)
    common.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    """Make the runs or read them, write the field, and print the best set of each size."""
    from fieldlib.io.results_folder import ResultsFolder
    from fieldlib.simulator.simulation import FILES
    from fieldlib.views.simulator import simulation_json

    if Path(args.out).suffix.casefold() == ".xlsx":
        raise InputError(Problem("must be a folder, since the runs are stored in it", "--out"))
    ResultsFolder(Path(args.out).expanduser(), args.overwrite, tuple(args.sources)).check(FILES)
    simulation = _simulation(args)
    folder = simulation.save(args.out, args.units, overwrite=args.overwrite)
    common.show(simulation.report(args.units), lambda: simulation_json(simulation, folder), args)
    command = "design" if len(simulation.realisations) > 1 else "plan"
    common.tell(f"\nWrote {folder}. Give it to `fieldlib {command}`.", args)
    return 0


def _simulation(args: argparse.Namespace) -> Simulation:
    from fieldlib.simulator import from_summaries, simulate
    from fieldlib.simulator.simulation import RUNS
    from fieldlib.studies.batch import Batch

    given = common.pairs("--set", args.set)
    if any(os.path.isdir(own) or _SUMMARY.fullmatch(_split(own)[0]) for own in args.sources):
        return from_summaries(_summaries(args.sources), assumptions=given)
    batch = Batch(workers=args.workers, scheduler=args.scheduler, progress=True)
    names = ("runs", "flow", "bhp", "candidates", "keep", "drop")
    options = {name: getattr(args, name) for name in names}
    options["store"] = Path(args.out, RUNS)
    with common.resumable(args):
        return simulate(args.sources, assumptions=given, batch=batch, **options)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _split(source: str) -> tuple[str, str]:
    """The file and the wells of ``FILE=WELLS``. A file's own name may hold the sign."""
    file, sign, wells = source.rpartition("=")
    is_named = sign and not os.path.lexists(source) and _SUMMARY.fullmatch(file)
    return (file, wells) if is_named else (source, "")


def _summaries(sources: list[str]) -> dict[Path, list[str] | int | None]:
    found: dict[Path, list[str] | int | None] = {}
    for file, wells in map(_split, sources):
        if os.path.isdir(file):
            inside = sorted(p for p in Path(file).rglob("*") if p.suffix.lower().endswith("smspec"))
            if not inside:
                raise InputError(Problem("is a folder with no summary in it; give a deck", file))
            found |= dict.fromkeys(inside)
        elif not _SUMMARY.fullmatch(file):
            raise InputError(Problem("is no summary; give decks only, or .SMSPEC files only", file))
        else:
            found[Path(file)] = int(wells) if wells.isdecimal() else _names(wells) or None
    return found
