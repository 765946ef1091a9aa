"""``fieldlib design``."""

from __future__ import annotations

import argparse
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldlib import views
from fieldlib.cli import common
from fieldlib.errors import InputError, Problem, refuse, unknown

if TYPE_CHECKING:
    from fieldlib.studies.design import DesignStudy
    from fieldlib.studies.design.results import Choice

_UNITS = {"oil": "Sm3/d", "water": "Sm3/d", "gas": "1000 Sm3/d"}


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    summary = "pick one plant and first wells for the whole probability tree"
    parser = common.add_command(subparsers, "design", run, summary)
    common.add_field_options(parser)
    add = parser.add_argument
    for fluid, unit in _UNITS.items():
        add(f"--{fluid}-capacity", type=float, metavar="RATE", help=f"fix this capacity ({unit})")
    add("--first-well", action="append", metavar="WELL", help="fix the first wells; repeat it")
    add("--plan", metavar="FILE", help="evaluate the plant and first wells of a stored plan")
    add("--learn", action="append", default=[], metavar="INPUT", help="value knowing this input")
    add("--tail", type=float, default=0.1, help="worst share that CVaR averages (default: 0.1)")
    common.add_solver_options(parser, usual=common.USUAL_DESIGN_GAP)
    common.add_batch_options(parser)
    text = "write the report here, store each solve, and resume from them (default: %(default)s)"
    common.add_out_options(parser, text, str(Path("output", "design")))
    common.add_units_option(parser)
    common.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    """Choose or evaluate a design, and print it. After Ctrl-C, print the best so far."""
    from fieldlib.io.results_folder import folder_problems
    from fieldlib.studies.design import DesignInterrupted, DesignStudy
    from fieldlib.studies.outcomes import checked_tail
    from fieldlib.views.design import FILES

    started, field = time.monotonic(), common.chosen_field(args, args.concept)
    if not (field := common.without_set_inputs(args, field)).uncertainty:
        print("no input is uncertain, so the design is that of the plan", file=sys.stderr)
    checked_tail(args.tail)
    given = _given(args, [uncertain.input for uncertain in field.uncertainty])
    out = common.chosen_folder(args, FILES)
    refuse(folder_problems(out.path / "design"))
    settings = common.solver_options(args)
    choice, learnt, stopped = None, [], False
    try:
        with common.chosen_batch(args) as batch:
            study = DesignStudy(field, batch, out.path / "design", **settings)
            choice = _answer(study, given, args)
            for name in dict.fromkeys(args.learn):
                learnt.append(study.learn(name))
    except KeyboardInterrupt as stop:
        stopped = True
        if choice is None and isinstance(stop, DesignInterrupted):
            choice = stop.choice
    if choice is not None:
        data = views.design_json(choice, learnt, args.tail) | common.effort(started, batch)
        more = {"learnt": learnt, "tried": study.tried, "tail": args.tail}
        report = views.design_report(choice, args.units, **more)
        common.show(report, lambda: data, args)
        common.save(report, out, FILES, args)
    if stopped:
        raise common.stopped(args)
    return 0


def _given(args: argparse.Namespace, inputs: list[str]) -> dict[str, Any]:
    """The parts of the design that the user fixes."""
    from fieldlib.plan.plan_file import load_plan
    from fieldlib.studies.design import Design

    parts = {fluid: getattr(args, f"{fluid}_capacity") for fluid in _UNITS}
    given = {k: v for k, v in (parts | {"first_wells": args.first_well}).items() if v is not None}
    if args.plan and given:
        raise InputError("give --plan, or capacities and first wells, not both")
    if args.learn and (args.plan or given):
        raise InputError("--learn compares freely chosen designs, so no part can be fixed")
    strange = (name for name in args.learn if name not in inputs)
    refuse(Problem(unknown("uncertain input", name, inputs), "--learn") for name in strange)
    return vars(Design.of(load_plan(args.plan))) if args.plan else given


def _answer(study: DesignStudy, given: dict[str, Any], args: argparse.Namespace) -> Choice:
    from fieldlib.studies.design import Design
    from fieldlib.studies.design.results import Choice

    is_whole = given.keys() >= {*_UNITS, "first_wells"} and len(study.field.streams) == len(_UNITS)
    if not (is_whole or args.plan):
        return study.choose(**given)
    design = Design(**given)
    found, search = study.evaluate(design), study.engine.known(design.capacity, design.first_wells)
    is_proven = not search or search.proves(found.expected_npv, found.expected_bound)
    return Choice(found, found.expected_bound, "evaluated" if is_proven else "unproven")
