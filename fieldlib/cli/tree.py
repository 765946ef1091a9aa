"""``fieldlib tree``."""

from __future__ import annotations

import argparse
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldlib.cli import common

if TYPE_CHECKING:
    from fieldlib.studies.tree import Tree

_TABLE = "leaves.csv"


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    summary = "solve every leaf of the probability tree"
    parser = common.add_command(subparsers, "tree", run, summary)
    common.add_field_options(parser)
    common.add_solver_options(parser, each="leaf")
    common.add_batch_options(parser)
    text = "write the report here, store each leaf, and resume from them (default: %(default)s)"
    common.add_out_options(parser, text, str(Path("output", "tree")))
    common.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    """Solve the tree and print its statistics. The status is 1 if a leaf has no plan."""
    from fieldlib.field.words import full_name
    from fieldlib.reports.study_reports import TREE_FILES, write_tree_report
    from fieldlib.studies.tree import solve_tree

    started = time.monotonic()
    field = common.without_set_inputs(args, common.chosen_field(args, args.concept))
    out = common.chosen_folder(args, TREE_FILES)
    settings = common.solver_options(args)
    with common.resumable(args), common.chosen_batch(args) as batch:
        tree = solve_tree(field, batch, **settings)
    common.print_cautions(tree.leaves)
    seconds, table = time.monotonic() - started, out.path / _TABLE
    if args.json:
        more = {"seconds": seconds, "solved": batch.solved, "currency": field.assumptions.currency}
        more["placeholders"] = field.placeholders
        common.print_json(
            _summary(tree) | more | settings | {"time_limit": common.finite(args.time_limit)}
        )
        print("".join(f"{doubt}\n" for doubt in tree.doubts), end="", file=sys.stderr)
    else:
        near_zero = f"{args.absolute_gap:g} {field.assumptions.money_unit}"
        print(f"{full_name(field)}: {tree!r}\n")
        print(f"Proven means within {100 * args.gap:g} % or {near_zero}, whichever is more.")
        print(f"Solved {batch.solved} in {seconds:,.0f} s. All leaves: {table}")
    with out.writing(TREE_FILES) as stage:
        write_tree_report(field, tree, stage)
    common.tell_of_report(out, args)
    return 1 if tree.failed else 0


def _summary(tree: Tree) -> dict[str, Any]:
    from fieldlib.studies.statistics import CASES

    levels = {level: case for case, level in CASES.items()}
    return {
        "leaves": len(tree.leaves),
        "proven": tree.proven,
        "valuation_year": tree.leaves[0].valuation_year,
        **{name: common.finite(tree.percentile(level)) for level, name in levels.items()},
        "mean": common.finite(tree.mean),
        "probability_negative": common.finite(tree.probability_negative),
        "ranges": {
            levels[p]: [common.finite(end) for end in tree.percentile_range(p)] for p in levels
        },
        "unproven": [
            {
                "inputs": leaf.inputs,
                "npv": leaf.dated(plan.npv),
                "bound": common.finite(leaf.dated(plan.bound)),
            }
            for leaf, plan in tree.unproven
        ],
        "failed": [{"inputs": leaf.inputs, "reason": why.reason} for leaf, why in tree.failed],
    }
