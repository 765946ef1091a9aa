"""``fieldlib verify``: run a plan in OPM Flow."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from fieldlib.cli import common

_INCLUDE, _FIGURE, _RATES, _LOG = _FILES = ("schedule.inc", "verify.png", "verify.csv", "flow.log")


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
    text = "write the include, a figure, the rates and Flow's log here (default: %(default)s)"
    common.add_out_options(parser, text, str(Path("output", "verify")))
    common.add_units_option(parser)
    common.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    """Print the comparison, and write its files."""
    from fieldlib.io.atomic import write_text
    from fieldlib.io.cells import write_csv
    from fieldlib.io.results_folder import ResultsFolder
    from fieldlib.plan.plan_file import load_plan
    from fieldlib.simulator.deck import read_deck
    from fieldlib.simulator.verification import schedule_include, verify

    plan, deck = load_plan(args.plan), read_deck(args.deck)
    out = ResultsFolder(Path(args.out), args.overwrite, (args.plan, *deck.text.sources))
    out.check([_INCLUDE] if args.no_run else _FILES)
    include = str(out.path / _INCLUDE)
    if args.no_run:
        schedule = schedule_include(plan, deck)
        with out.writing(obsolete=_FILES) as stage:
            write_text(stage / _INCLUDE, schedule)
        if args.json:
            common.print_json({"planned_npv": plan.npv, "include": include})
        else:
            print(f"Wrote {include}. INCLUDE it in place of all that follows SCHEDULE.")
        return 0

    checked = verify(plan, deck, flow=args.flow, logs=out.path)

    from fieldlib.plots.simulator import planned_and_simulated
    from fieldlib.plots.style import save_png

    with out.writing() as stage:
        write_text(stage / _INCLUDE, checked.schedule)
        write_text(stage / _LOG, checked.log)
        write_csv(checked.years, stage / _RATES, index=True, float_format="%.7g")
        save_png(planned_and_simulated(checked, units=args.units), stage / _FIGURE)
    if args.json:
        common.print_json(
            {
                "npv": checked.npv,
                "planned_npv": checked.planned_npv,
                "error": common.finite(checked.error),
                "currency": plan.field.assumptions.currency,
                "years": checked.years.reset_index().to_dict("records"),
                "notes": checked.notes,
                "include": include,
            }
        )
    else:
        print(f"{checked.to_text(args.units)}\n\nWrote {', '.join(_FILES)} in {out.path}.")
    return 0
