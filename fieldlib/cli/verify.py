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
        "run a plan or a design in OPM Flow, and compare its rates and NPV",
        "Write a plan as a SCHEDULE include, run it in OPM Flow, and set the planned "
        "rates and NPV against the simulated ones.",
    )
    add = parser.add_argument
    add("plan", metavar="PLAN", help="a plan.json or an ensemble's design.json, or its folder")
    text = "the deck, if not the field's own; for a design, repeat it for each realisation"
    add("--deck", action="append", default=[], metavar="DECK", help=text)
    add("--no-run", action="store_true", help="only write the include, as for another simulator")
    common.add_flow_option(parser)
    common.add_batch_options(parser)
    text = "write the report, the include and Flow's log here (default: %(default)s)"
    common.add_out_options(parser, text, str(Path("output", "verify")))
    common.add_units_option(parser)
    common.add_json_option(parser)


def add_check_options(parser: argparse.ArgumentParser) -> None:
    """The options of ``fieldlib plan`` for a field from a deck; `checked` reads them."""
    text = "for a field from a deck, the most plans to try in OPM Flow (default: 8; 0: none)"
    parser.add_argument("--flow-runs", type=_count, default=8, metavar="N", help=text)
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
    from fieldlib.simulator.design_check import DESIGN_FILE

    given = Path(args.plan)
    design = given if given.name == DESIGN_FILE else given / DESIGN_FILE
    is_design = design.is_file() and not (given / "plan.json").exists()
    return _design(design, args) if is_design else _plan(args)


def _design(file: Path, args: argparse.Namespace) -> int:
    from fieldlib.io.atomic import write_text
    from fieldlib.io.results_folder import ResultsFolder
    from fieldlib.simulator.design_check import load_design, realisation_plans, verify_design
    from fieldlib.simulator.verification import schedule_include
    from fieldlib.studies.batch import Batch
    from fieldlib.views.simulator import VERIFICATION_FILES, design_verification_json, include_of

    field, design = load_design(file)
    reservoir = field.reservoirs[0]
    if args.deck:
        field = field.replace(**{f"reservoirs.{reservoir.name}.decks": args.deck})
    out = ResultsFolder(Path(args.out), args.overwrite, (file, *args.deck))
    out.check([*VERIFICATION_FILES, *map(include_of, reservoir.realisations)])
    batch = Batch(workers=args.workers, scheduler=args.scheduler, progress=True)
    if args.no_run:
        with batch:
            plans = realisation_plans(field, design, batch)
        with out.writing(obsolete=VERIFICATION_FILES) as stage:
            for name, plan in plans.items():
                write_text(stage / include_of(name), schedule_include(plan))
        includes = {name: str(out.path / include_of(name)) for name in plans}
        common.show(f"Wrote {', '.join(includes.values())}.", lambda: {"includes": includes}, args)
        return 0
    with common.resumable(args):
        found = verify_design(field, design, store=out.path / "runs", batch=batch, flow=args.flow)
    report = found.report(args.units)
    common.show(report, lambda: design_verification_json(found), args)
    common.save(report, out, VERIFICATION_FILES, args)
    return 0


def _plan(args: argparse.Namespace) -> int:
    from fieldlib.io.atomic import write_text
    from fieldlib.io.results_folder import ResultsFolder
    from fieldlib.plan.plan_file import load_plan
    from fieldlib.simulator.verification import deck_of, schedule_include, verify
    from fieldlib.views.simulator import INCLUDE, VERIFICATION_FILES, verification_json

    plan = load_plan(args.plan)
    if len(args.deck) > 1:
        raise InputError("a plan runs in one deck; for several, verify what `design` wrote")
    deck = deck_of(plan.field, *args.deck)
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
