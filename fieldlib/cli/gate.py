"""``fieldlib gate``."""

from __future__ import annotations

import argparse
import sys
import time
from pathlib import Path
from typing import Any

from fieldlib import views
from fieldlib.cli import common


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    summary = "decide to build one of the concepts, to appraise first, or to stop"
    parser = common.add_command(subparsers, "gate", run, summary)
    common.add_field_options(parser)
    common.add_solver_options(parser, usual=common.USUAL_DESIGN_GAP)
    common.add_batch_options(parser)
    text = "write the report here, store each solve, and resume from them (default: %(default)s)"
    common.add_out_options(parser, text, str(Path("output", "gate")))
    common.add_units_option(parser)
    common.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    """Find each concept's design, print the recommendation, and write the report."""
    from fieldlib.studies.gate import ONLY_CONCEPT, solve_gate
    from fieldlib.views.gate import FILES

    started, field = time.monotonic(), common.chosen_field(args, None)
    names = [args.concept] if args.concept else [concept.name for concept in field.concepts]
    fields = {
        name or ONLY_CONCEPT: common.without_set_inputs(
            args, common.chosen_field(args, name), n == 0
        )
        for n, name in enumerate(names or [None])
    }
    if not any(own.uncertainty for own in fields.values()):
        print("no input is uncertain, so each concept has one outcome", file=sys.stderr)
    out = common.chosen_folder(args, FILES)
    with common.resumable(args), common.chosen_batch(args) as batch:
        gate = solve_gate(fields, batch, out.path / "design", **common.solver_options(args))
    report = gate.report(args.units)
    common.show(report, lambda: views.gate_json(gate) | common.effort(started, batch), args)
    common.save(report, out, FILES, args)
    return 0
