"""``fieldlib gate``."""

from __future__ import annotations

import argparse
import dataclasses
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldlib.cli import common
from fieldlib.solve.settings import GATE_GAP

if TYPE_CHECKING:
    from fieldlib.studies.gate import Gate


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    summary = "compare every concept under uncertainty, in one report"
    parser = common.add_command(subparsers, "gate", run, summary)
    common.add_field_options(parser)
    parser.add_argument("--no-design", action="store_true", help="leave the one-design figures out")
    common.add_solver_options(parser, each="leaf", gap=GATE_GAP)
    common.add_batch_options(parser)
    text = "write the report here, store each leaf, and resume from them (default: %(default)s)"
    common.add_out_options(parser, text, str(Path("output", "gate")))
    common.add_units_option(parser)
    common.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    """Solve all concepts, print the recommendation, and write the report."""
    from fieldlib.reports.study_reports import GATE_FILES, write_gate_report
    from fieldlib.studies.gate import ONLY_CONCEPT, solve_gate
    from fieldlib.studies.recommendation import summary

    started, field = time.monotonic(), common.chosen_field(args, None)
    if field.uncertainty:
        field = common.without_set_inputs(args, field)
    else:
        print("no input is uncertain, so each concept has one leaf", file=sys.stderr)
    names = [args.concept] if args.concept else [concept.name for concept in field.concepts]
    fields = {
        name: dataclasses.replace(common.chosen_field(args, name), uncertainty=field.uncertainty)
        for name in names
    } or {ONLY_CONCEPT: field}
    out = common.chosen_folder(args, GATE_FILES)
    settings = common.solver_options(args) | {"designs": not args.no_design}
    with common.resumable(args), common.chosen_batch(args) as batch:
        gate = solve_gate(fields, batch, out.path / "design", **settings)
    common.print_cautions(leaf for tree in gate.trees.values() for leaf in tree.leaves)
    if args.json:
        common.print_json(_summary(gate) | {"seconds": time.monotonic() - started})
    else:
        print(summary(gate, args.units).as_text())
    with out.writing(GATE_FILES) as stage:
        write_gate_report(field, gate, stage, args.units)
    common.tell_of_report(out, args)
    return 0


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
    basis = {"currency": a.currency, "valuation_year": a.valued_in}
    return {
        "best": gate.best,
        "recommendation": gate.recommendation(),
        "concepts": concepts,
        "placeholders": gate.fields[gate.best].placeholders,
    } | basis
