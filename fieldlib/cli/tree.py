"""``fieldlib tree``."""

from __future__ import annotations

import argparse
import time
from pathlib import Path
from typing import Any

from fieldlib import studies, views
from fieldlib.cli import common
from fieldlib.errors import InputError, Problem


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    summary = "give each outcome its own plant, with foresight: an upper estimate"
    parser = common.add_command(subparsers, "tree", run, summary)
    common.add_field_options(parser)
    usual = "the mean and the three cases within 0.005 of their spread"
    common.add_solver_options(parser, each="leaf", usual=usual)
    common.add_batch_options(parser)
    text = "write the report here, store each leaf, and resume from them (default: %(default)s)"
    common.add_out_options(parser, text, str(Path("output", "tree")))
    common.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    """Solve the tree and print its statistics. The status is 1 if a leaf has no plan."""
    from fieldlib.plan.plan_file import finite
    from fieldlib.views.tree import FILES

    started, field = time.monotonic(), common.chosen_field(args, args.concept)
    if not field.uncertainty:
        cause = (
            "no input is uncertain; add a section such as [uncertainty.oil_price] to field.toml, "
            "with branches = [40, 60, 80] and probabilities = [0.25, 0.5, 0.25]"
        )
        raise InputError(Problem(cause, args.field or ""))
    field, out = common.without_set_inputs(args, field), common.chosen_folder(args, FILES)
    settings = common.solver_options(args)
    with common.resumable(args), common.chosen_batch(args) as batch:
        tree = studies.solve_tree(field, batch, **settings)
    settings |= common.effort(started, batch) | {"time_limit": finite(args.time_limit)}
    report = tree.report()
    common.show(report, lambda: views.tree_json(tree) | settings, args)
    common.save(report, out, FILES, args)
    return 1 if tree.failed else 0
