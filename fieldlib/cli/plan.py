"""``fieldlib plan``."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from fieldlib.cli import common, plan_studies
from fieldlib.errors import InputError, Interrupted

if TYPE_CHECKING:
    from fieldlib.field import Field
    from fieldlib.io.results_folder import ResultsFolder
    from fieldlib.plan import Plan


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    summary = "optimise one plan"
    parser = common.add_command(subparsers, "plan", run, summary)
    common.add_field_options(parser)
    add = parser.add_argument
    add("--curves", metavar="NAME", help="gas and water curves: base, or an extreme like MinWpGp")
    add("--compare-concepts", action="store_true", help="plan each concept, and show them together")
    add("--break-even", action="store_true", help="also find the lowest price at which a plan pays")
    add("--what-limits", action="store_true", help="also value each limit and each reservoir")
    add("--formulation", choices=("tight", "textbook"), default="tight", help="(default: tight)")
    common.add_solver_options(parser)
    common.add_out_options(parser, "write the report, plan.json, a workbook and a summary here")
    common.add_units_option(parser)
    common.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    """Plan, print, and write the report. After Ctrl-C, print the best plan and write nothing."""
    if args.compare_concepts and args.concept:
        raise InputError("--concept picks one concept and --compare-concepts plans all; give one")
    return _compare(args) if args.compare_concepts else _plan(args)


def _plan(args: argparse.Namespace) -> int:
    field = common.chosen_field(args, args.concept)
    out = _checked_folder(args, _report_files([""])) if args.out else None
    field = _with_curves(field, args)

    from fieldlib.planner import optimize

    plan = None
    try:
        plan = optimize(field, **_options(args))
        studied = plan_studies.run(plan, args, _options(args))
    except Interrupted as stop:
        if found := plan or stop.plan:
            _show(found, {}, args)
        raise (stop if plan is None else KeyboardInterrupt()) from None
    _show(plan, studied, args)
    if out:
        from fieldlib.reports.plan_report import POSSIBLE_FILES, write_files

        with out.writing(obsolete=POSSIBLE_FILES) as stage:
            write_files(plan, stage, args.units)
        common.tell_of_report(out, args)
    return 0


def _compare(args: argparse.Namespace) -> int:
    """Each column is what ``--concept NAME`` gives with the same options."""
    from fieldlib.io import load_field
    from fieldlib.plan.plan_file import summary
    from fieldlib.studies.concepts import compare_concepts, concept_fields

    fields = {
        name: common.chosen_field(args, name) for name in concept_fields(load_field(args.field))
    }
    folders = {
        name: re.sub(r"\W+", "-", f"{n} {name[:40]}").strip("-") + "/"
        for n, name in enumerate(fields, start=1)
    }
    files = _report_files(folders.values()) if args.out else []
    out = _checked_folder(args, ["concepts.csv", *files]) if args.out else None
    fields = {name: _with_curves(field, args) for name, field in fields.items()}
    comparison = compare_concepts(fields, **_options(args))
    studied = {
        name: plan_studies.run(plan, args, _options(args))
        for name, plan in comparison.plans.items()
    }
    if args.json:
        concepts = {name: summary(plan) | studied[name] for name, plan in comparison.plans.items()}
        common.print_json(
            {"best": comparison.best, "concepts": concepts, "failed": dict(comparison.failed)}
        )
    else:
        print(comparison.as_text(args.units))
        for name, plan in comparison.plans.items():
            for text in plan_studies.texts(plan, studied[name]):
                print(f"{name}: {text[0].lower()}{text[1:]}")
    if out:
        from fieldlib.io.cells import write_csv
        from fieldlib.reports.plan_report import write_files

        with out.writing(obsolete=files) as stage:
            write_csv(comparison.table(args.units), stage / "concepts.csv", index=True)
            for name, plan in comparison.plans.items():
                write_files(plan, stage / folders[name], args.units)
        common.tell(f"\nconcepts.csv and a report for each concept: {args.out}", args)
    return 0


def _report_files(folders: Iterable[str]) -> list[str]:
    from fieldlib.reports.plan_report import POSSIBLE_FILES

    return [folder + file for folder in folders for file in POSSIBLE_FILES]


def _checked_folder(args: argparse.Namespace, files: list[str]) -> ResultsFolder:
    from fieldlib.reports.unlisted import is_plan_report_file

    return common.chosen_folder(args, files, is_plan_report_file)


def _with_curves(field: Field, args: argparse.Namespace) -> Field:
    if not args.curves:
        return field
    from fieldlib.studies.extremes import with_curves

    return with_curves(field, args.curves, progress=True)


def _show(plan: Plan, found: dict[str, Any], args: argparse.Namespace) -> None:
    from fieldlib.plan.display import as_text
    from fieldlib.plan.plan_file import summary

    if args.json:
        common.print_json(summary(plan) | found)
    else:
        print("\n\n".join([as_text(plan, units=args.units), *plan_studies.texts(plan, found)]))


def _options(args: argparse.Namespace) -> dict[str, Any]:
    return {"progress": True, "formulation": args.formulation, **common.solver_options(args)}
