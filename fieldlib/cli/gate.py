"""``fieldlib gate``."""

from __future__ import annotations

import argparse
import dataclasses
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldlib.cli import common
from fieldlib.cli.tree import add_batch_options, chosen_batch, chosen_tree_field, print_cautions
from fieldlib.solve.settings import GATE_GAP

if TYPE_CHECKING:
    from fieldlib.field import Field
    from fieldlib.studies.gate import Gate


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    summary = "compare every concept under uncertainty, in one report"
    parser = subparsers.add_parser("gate", help=summary, description=summary.capitalize() + ".")
    common.add_field_options(parser)
    parser.add_argument("--no-design", action="store_true", help="leave the one-design figures out")
    common.add_solver_options(parser, each="leaf", gap=GATE_GAP)
    add_batch_options(parser)
    text = "write the report here, store each leaf, and resume from them (default: %(default)s)"
    common.add_out_options(parser, text, str(Path("output", "gate")))
    common.add_units_option(parser)
    common.add_json_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Solve all concepts, print the recommendation, and write the report."""
    from fieldlib.reports.study_reports import GATE_FILES, write_gate_report
    from fieldlib.studies.gate import ONLY_CONCEPT, solve_gate
    from fieldlib.studies.recommendation import summary

    started, field = time.monotonic(), _field(args, None)
    names = [args.concept] if args.concept else [concept.name for concept in field.concepts]
    fields = {name: _field(args, name, field) for name in names} or {ONLY_CONCEPT: field}
    out = common.chosen_folder(args, GATE_FILES, lambda file: False)
    settings = common.solver_options(args) | {"designs": not args.no_design}
    try:
        with chosen_batch(args) as batch:
            gate = solve_gate(fields, batch, out.path / "design", **settings)
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"stopped; the same command resumes from {args.out}") from None
    print_cautions(leaf for tree in gate.trees.values() for leaf in tree.leaves)
    if args.json:
        common.print_json(_summary(gate) | {"seconds": time.monotonic() - started})
    else:
        print(summary(gate, args.units).as_text())
    with out.writing(GATE_FILES) as stage:
        write_gate_report(field, gate, stage, args.units)
    common.tell_of_report(out, args)
    return 0


def _field(args: argparse.Namespace, concept: str | None, whole: Field | None = None) -> Field:
    """The field as ``--concept`` would give it, with the uncertainty that ``--set`` has left."""
    field = common.chosen_field(argparse.Namespace(**vars(args) | {"concept": concept}))
    if whole:
        return dataclasses.replace(field, uncertainty=whole.uncertainty)
    if not field.uncertainty:
        print("no input is uncertain, so each concept has one leaf", file=sys.stderr)
        return field
    return chosen_tree_field(args, field)


def _summary(gate: Gate) -> dict[str, Any]:
    from fieldlib.studies.statistics import CASES

    concepts = {}
    for name, tree in gate.trees.items():
        choice, phase = gate.designs.get(name), gate.fields[name].main_phase
        cases = gate.reserves_cases(name).items()
        concepts[name] = {
            "mean": tree.mean,
            **{case: tree.percentile(level) for case, level in CASES.items()},
            "chance_best": gate.chance_best[name],
            "probability_negative": tree.probability_negative,
            "reserves": {c: plan.total_volume(phase) for c, plan in cases},
            "one_design": getattr(choice, "expected_npv", None),
            "one_design_bound": common.finite(getattr(choice, "bound", None)),
            "leaves": len(tree.leaves),
            "proven": tree.proven,
        }
    a = gate.fields[gate.best].assumptions
    basis = {"currency": a.currency, "valuation_year": a.valued_in, "low_case": a.low_case}
    return {
        "best": gate.best,
        "recommendation": gate.recommendation(),
        "concepts": concepts,
    } | basis
