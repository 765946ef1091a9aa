"""``fieldlib verify``: run a plan in OPM Flow."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldlib.cli import common
from fieldlib.errors import InputError

if TYPE_CHECKING:
    from fieldlib.field import Field
    from fieldlib.plan import Plan
    from fieldlib.simulator import Confirmation


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    parser = common.add_command(
        subparsers,
        "verify",
        run,
        "run a plan in OPM Flow, and compare its rates and NPV",
        "Write a plan as a SCHEDULE include, run it in OPM Flow, and set the planned "
        "rates and NPV against the simulated ones.",
    )
    add = parser.add_argument
    add("plan", metavar="PLAN", help="a plan.json, or the folder that holds it")
    add("--deck", metavar="DECK", help="the deck, if not the one that the field was made from")
    add("--no-run", action="store_true", help="only write the include, as for another simulator")
    common.add_flow_option(parser)
    text = "write the report, the include and Flow's log here (default: %(default)s)"
    common.add_out_options(parser, text, str(Path("output", "verify")))
    common.add_units_option(parser)
    common.add_json_option(parser)


def add_check_options(parser: argparse.ArgumentParser) -> None:
    """The options of ``fieldlib plan`` for a field from a deck; `checked` reads them."""
    text = "for a field from a deck, the most plans to try in OPM Flow (default: 6; 0: none)"
    parser.add_argument("--flow-runs", type=_count, default=6, metavar="N", help=text)
    common.add_flow_option(parser)


def checked(
    plan: Plan, replan: Callable[[Field], Plan], args: argparse.Namespace
) -> tuple[Plan, Confirmation | str | None]:
    """The plan to show, and its check in Flow if its field has a deck, or why there is none."""
    has_deck = any(reservoir.decks for reservoir in plan.field.reservoirs)
    if not (has_deck and args.flow_runs and plan.first_year):
        return plan, None
    from fieldlib.simulator import confirm
    from fieldlib.studies.extremes.curves import cache_folder

    options = {"runs": args.flow_runs, "flow": args.flow, "store": cache_folder() / "runs"}
    try:
        found = confirm(plan, replan=replan, progress=True, **options)
    except InputError as error:
        if args.flow:
            raise
        return plan, f"The plan is NOT checked in Flow: {error}"
    return found.plan, found


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number from 0, not '{text}'")
    return int(text)


def run(args: argparse.Namespace) -> int:
    """Print the comparison, and write its files."""
    from fieldlib.io.atomic import write_text
    from fieldlib.io.results_folder import ResultsFolder
    from fieldlib.plan.plan_file import load_plan
    from fieldlib.simulator.verification import deck_of, schedule_include, verify
    from fieldlib.views.simulator import INCLUDE, VERIFICATION_FILES, verification_json

    plan = load_plan(args.plan)
    deck = deck_of(plan.field, args.deck)
    out = ResultsFolder(Path(args.out), args.overwrite, (args.plan, *deck.text.sources))
    out.check([INCLUDE] if args.no_run else VERIFICATION_FILES)
    include = {"include": str(out.path / INCLUDE)}
    if args.no_run:
        schedule = schedule_include(plan, deck)
        with out.writing(obsolete=VERIFICATION_FILES) as stage:
            write_text(stage / INCLUDE, schedule)
        advice = f"Wrote {out.path / INCLUDE}. INCLUDE it in place of all that follows SCHEDULE."
        common.show(advice, lambda: {"planned_npv": plan.npv} | include, args)
        return 0
    checked = verify(plan, deck, flow=args.flow, logs=out.path)
    report = checked.report(args.units)
    common.show(report, lambda: verification_json(checked) | include, args)
    common.save(report, out, VERIFICATION_FILES, args)
    return 0
