"""``fieldlib verify``: run a plan in OPM Flow."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from fieldlib.cli import common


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
    add("--deck", required=True, metavar="DECK", help="the Eclipse or OPM deck of the reservoir")
    add("--no-run", action="store_true", help="only write the include, as for another simulator")
    common.add_flow_option(parser)
    text = "write the report, the include and Flow's log here (default: %(default)s)"
    common.add_out_options(parser, text, str(Path("output", "verify")))
    common.add_units_option(parser)
    common.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    """Print the comparison, and write its files."""
    from fieldlib.io.atomic import write_text
    from fieldlib.io.results_folder import ResultsFolder
    from fieldlib.plan.plan_file import load_plan
    from fieldlib.simulator.deck import read_deck
    from fieldlib.simulator.verification import schedule_include, verify
    from fieldlib.views.simulator import INCLUDE, VERIFICATION_FILES, verification_json

    plan, deck = load_plan(args.plan), read_deck(args.deck)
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
