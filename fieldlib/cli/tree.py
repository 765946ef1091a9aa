"""``fieldlib tree``."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldlib.cli import common
from fieldlib.errors import InputError, Problem, refuse

if TYPE_CHECKING:
    from fieldlib.field import Field
    from fieldlib.studies.batch import Batch
    from fieldlib.studies.tree import Leaf, Tree

_TABLE = "leaves.csv"


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    summary = "solve every leaf of the probability tree"
    parser = subparsers.add_parser("tree", help=summary, description=summary.capitalize() + ".")
    common.add_field_options(parser)
    common.add_solver_options(parser, each="leaf")
    add_batch_options(parser)
    text = "write the report here, store each leaf, and resume from them (default: %(default)s)"
    common.add_out_options(parser, text, str(Path("output", "tree")))
    common.add_json_option(parser)
    parser.set_defaults(run=run)


def add_batch_options(parser: argparse.ArgumentParser) -> None:
    """Where the solves run; `chosen_batch` reads them, and ``--out``."""
    add = parser.add_argument
    add("--workers", type=int, metavar="N", help="local processes (default: one a core; 0: none)")
    add("--scheduler", metavar="ADDRESS", help="use this Dask scheduler, as in tcp://HOST:8786")


def chosen_batch(args: argparse.Namespace) -> Batch:
    """A batch that stores its plans in ``--out``, if there is one."""
    from fieldlib.io.results_folder import folder_problems
    from fieldlib.studies.batch import Batch

    folder = Path(args.out, "plans") if args.out else None
    refuse(folder_problems(folder) if folder else ())
    return Batch(folder, workers=args.workers, scheduler=args.scheduler, progress=True)


def chosen_tree_field(args: argparse.Namespace, field: Field) -> Field:
    """The chosen field. An input that is given a value by ``--set`` is no longer uncertain."""
    from fieldlib.studies.tree import settled

    if not field.uncertainty:
        cause = (
            "no input is uncertain; add a section such as [uncertainty.oil_price] to field.toml, "
            "with branches = [40, 60, 80] and probabilities = [0.25, 0.5, 0.25]"
        )
        raise InputError(Problem(cause, args.field or ""))
    given = common.pairs("--set", args.set)
    for uncertain in field.uncertainty:
        if uncertain.input in given:
            print(f"{uncertain.input} is set, so it is left out of the tree", file=sys.stderr)
    return settled(field, given)


def print_cautions(leaves: Iterable[Leaf]) -> None:
    """Warn of the settings that do nothing in any leaf."""
    from fieldlib.plan.cautions import cautions

    for caution in cautions(*(leaf.field for leaf in leaves)):
        print(f"warning: {caution}", file=sys.stderr)


def run(args: argparse.Namespace) -> int:
    """Solve the tree and print its statistics. The status is 1 if a leaf has no plan."""
    from fieldlib.field.display import full_name
    from fieldlib.reports.study_reports import TREE_FILES, write_tree_report
    from fieldlib.reports.unlisted import is_leaf_table
    from fieldlib.studies.tree import solve_tree

    started = time.monotonic()
    field = chosen_tree_field(args, common.chosen_field(args))
    out = common.chosen_folder(args, TREE_FILES, is_leaf_table)
    settings = common.solver_options(args)
    try:
        with chosen_batch(args) as batch:
            tree = solve_tree(field, batch, **settings)
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"stopped; the same command resumes from {args.out}") from None
    print_cautions(tree.leaves)
    seconds, table = time.monotonic() - started, out.path / _TABLE
    if args.json:
        more = {"seconds": seconds, "solved": batch.solved, "currency": field.assumptions.currency}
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
    levels = {level: name.lower() for level, name in tree.case_names.items()}
    return {
        "leaves": len(tree.leaves),
        "proven": tree.proven,
        "valuation_year": tree.leaves[0].valuation_year,
        "low_case": levels[10],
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
