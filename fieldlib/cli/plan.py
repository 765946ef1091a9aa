"""``fieldlib plan``."""

from __future__ import annotations

import argparse
import dataclasses
import re
from typing import TYPE_CHECKING, Any

from fieldlib import studies, views
from fieldlib.cli import common, verify
from fieldlib.errors import InputError, Interrupted

if TYPE_CHECKING:
    from fieldlib.field import Field
    from fieldlib.plan import Plan
    from fieldlib.studies.findings import Findings


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    summary = "optimise one plan"
    parser = common.add_command(subparsers, "plan", run, summary)
    common.add_field_options(parser)
    add = parser.add_argument
    add("--curves", metavar="NAME", help="gas and water curves: base, or an extreme like MinWpGp")
    add("--compare-concepts", action="store_true", help="plan each concept, and show them together")
    add("--hold", metavar="PLAN.json", help="keep the plant and first wells of this stored plan")
    add("--break-even", action="store_true", help="also find the lowest price at which a plan pays")
    add("--what-limits", action="store_true", help="also value each limit and each reservoir")
    add("--formulation", choices=("tight", "textbook"), default="tight", help="(default: tight)")
    common.add_solver_options(parser)
    verify.add_check_options(parser)
    common.add_out_options(parser, "write the report, plan.json, a workbook and a summary here")
    common.add_units_option(parser)
    common.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    """Plan, print, and write the report. After Ctrl-C, print the best plan and write nothing."""
    if args.compare_concepts and args.concept:
        raise InputError("--concept picks one concept and --compare-concepts plans all; give one")
    if args.compare_concepts and args.hold:
        raise InputError("--hold keeps one plant and --compare-concepts plans several; give one")
    return _compare(args) if args.compare_concepts else _plan(args)


def _plan(args: argparse.Namespace) -> int:
    from fieldlib.plan.plan_file import load_plan
    from fieldlib.planner import optimize
    from fieldlib.studies.what_if import hold, same_plant
    from fieldlib.views.plan import FILES

    field = common.chosen_field(args, args.concept)
    out = common.chosen_folder(args, FILES) if args.out else None
    field, plan = _with_curves(field, args), None
    held, options = load_plan(args.hold) if args.hold else None, _options(args)

    def planned(own: Field) -> Plan:
        return hold(held, own, **options) if held else optimize(own, **options)

    try:
        plan = planned(field)
        plan, checked = verify.checked(plan, planned, args)
        found = dataclasses.replace(_examined(plan, args, held and same_plant(held)), held=held)
    except Interrupted as stop:
        if best := plan or stop.plan:
            common.show(best.report(args.units), lambda: views.plan_json(best), args)
        raise (stop if plan is None else KeyboardInterrupt()) from None
    report = found.report(args.units)
    report = views.confirmed_report(report, checked) if checked else report
    more = views.confirmed_json(checked) if checked else {}
    common.show(report, lambda: views.findings_json(found) | more, args)
    if out:
        common.save(report, out, FILES, args)
    return 0


def _compare(args: argparse.Namespace) -> int:
    """Each column is what ``--concept NAME`` gives with the same options."""
    from fieldlib.io import load_field
    from fieldlib.studies.concepts import concept_fields
    from fieldlib.views.comparison import FILES
    from fieldlib.views.plan import FILES as PLAN_FILES

    names = list(concept_fields(load_field(args.field)))
    fields = {name: common.chosen_field(args, name) for name in names}
    folders = {
        name: re.sub(r"\W+", "-", f"{n} {name[:40]}").strip("-") for n, name in enumerate(names, 1)
    }
    files = [*FILES, *(f"{folder}/{file}" for folder in folders.values() for file in PLAN_FILES)]
    out = common.chosen_folder(args, files) if args.out else None
    fields = {name: _with_curves(field, args) for name, field in fields.items()}
    comparison = studies.compare_concepts(fields, **_options(args))
    studied = {name: _examined(plan, args) for name, plan in comparison.plans.items()}
    report = views.concepts_report(comparison, studied, folders, args.units)
    common.show(report, lambda: views.concepts_json(comparison, studied), args)
    if out:
        common.save(report, out, files, args)
    return 0


def _with_curves(field: Field, args: argparse.Namespace) -> Field:
    return studies.with_curves(field, args.curves, progress=True) if args.curves else field


def _examined(plan: Plan, args: argparse.Namespace, rules: Any = None) -> Findings:
    options = _options(args) | {"rules": rules}
    return studies.examine(plan, price=args.break_even, limits=args.what_limits, **options)


def _options(args: argparse.Namespace) -> dict[str, Any]:
    return {"progress": True, "formulation": args.formulation, **common.solver_options(args)}
