"""``fieldlib plan``."""

from __future__ import annotations

import argparse
import json
import re
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from fieldlib.cli import common
from fieldlib.errors import AuditError, InputError, Interrupted, NoPlanError

if TYPE_CHECKING:
    from fieldlib.field import Field
    from fieldlib.io.results_folder import ResultsFolder
    from fieldlib.plan import Plan


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    summary = "optimise one plan"
    parser = subparsers.add_parser("plan", help=summary, description=summary.capitalize() + ".")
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
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Plan, print, and write the report. After Ctrl-C, print the best plan and write nothing."""
    if args.compare_concepts and args.concept:
        raise InputError("--concept picks one concept and --compare-concepts plans all; give one")
    return _compare(args) if args.compare_concepts else _plan(args)


def _plan(args: argparse.Namespace) -> int:
    field = common.chosen_field(args)
    out = _checked_folder(args, [""]) if args.out else None
    field = _with_curves(field, args)

    from fieldlib.planner import optimize

    plan = None
    try:
        plan = optimize(field, **_options(args))
        more = _break_even(plan, args) | _carrying_on(plan, args) | _margins(plan, args)
    except Interrupted as stop:
        if found := plan or stop.plan:
            _show(found, {}, args)
        raise (stop if plan is None else KeyboardInterrupt()) from None
    _show(plan, more, args)
    if out:
        from fieldlib.reports.plan_report import write_files

        with out.writing() as stage:
            write_files(plan, stage, args.units)
        common.tell_of_report(out, args)
    return 0


def _compare(args: argparse.Namespace) -> int:
    """Each column is what ``--concept NAME`` gives with the same options."""
    from fieldlib.io import load_field
    from fieldlib.plan.plan_file import summary
    from fieldlib.studies.concepts import compare_concepts, concept_fields

    fields = {
        name: common.chosen_field(argparse.Namespace(**vars(args) | {"concept": name}))
        for name in concept_fields(load_field(args.field))
    }
    folders = {
        name: re.sub(r"\W+", "-", f"{n} {name[:40]}").strip("-") + "/"
        for n, name in enumerate(fields, start=1)
    }
    out = _checked_folder(args, folders.values(), "concepts.csv") if args.out else None
    fields = {name: _with_curves(field, args) for name, field in fields.items()}
    comparison = compare_concepts(fields, **_options(args))
    evens = {name: _break_even(plan, args) for name, plan in comparison.plans.items()}
    if args.json:
        concepts = {name: summary(plan) | evens[name] for name, plan in comparison.plans.items()}
        common.print_json(
            {"best": comparison.best, "concepts": concepts, "failed": dict(comparison.failed)}
        )
    else:
        print(comparison.as_text(args.units))
        for name, even in evens.items():
            if even:
                text = _even_text(comparison.plans[name], even)
                print(f"{name}: the break-even price when re-optimised is {text}.")
    if out:
        from fieldlib.io.cells import write_csv
        from fieldlib.reports.plan_report import write_files

        with out.writing() as stage:
            write_csv(comparison.table(args.units), stage / "concepts.csv", index=True)
            for name, plan in comparison.plans.items():
                write_files(plan, stage / folders[name], args.units)
        _tell(f"\nconcepts.csv and a report for each concept: {args.out}", args)
    return 0


def _checked_folder(args: argparse.Namespace, reports: Iterable[str], *more: str) -> ResultsFolder:
    """The folder for a report under each prefix in ``reports``, and for ``more`` files."""
    from fieldlib.reports.plan_report import AREA_FIGURE, FILES
    from fieldlib.reports.unlisted import is_plan_report_file

    names = [prefix + file for prefix in reports for file in (*FILES, f"{AREA_FIGURE}.png")]
    return common.chosen_folder(args, [*more, *names], is_plan_report_file)


def _with_curves(field: Field, args: argparse.Namespace) -> Field:
    if not args.curves:
        return field
    from fieldlib.studies.extremes import with_curves

    return with_curves(field, args.curves, progress=True)


def _options(args: argparse.Namespace) -> dict[str, Any]:
    return {"progress": True, "formulation": args.formulation, **common.solver_options(args)}


def _break_even(plan: Plan, args: argparse.Namespace) -> dict[str, Any]:
    """The keys that ``--break-even`` adds to the JSON."""
    if not args.break_even:
        return {}
    from fieldlib.studies.breakeven import break_even

    found: dict[str, Any]
    try:
        even = break_even(plan, **_options(args))
        found = {
            name: getattr(even, name)
            for name in ("price", "phase", "proven", "tolerance", "solves")
        }
    except NoPlanError as error:
        found = {"price": None, "proven": False, "reason": str(error)}
    return {"reoptimised_break_even": found}


def _even_text(plan: Plan, even: dict[str, Any]) -> str:
    from fieldlib.plan.display import price_text

    found = even["reoptimised_break_even"]
    if found["price"] is None:
        return f"not found ({found['reason']})"
    return price_text(plan.field, found["phase"], found["price"]) + (
        "" if found["proven"] else " or lower (not proven)"
    )


def _carrying_on(plan: Plan, args: argparse.Namespace) -> dict[str, Any]:
    """The key that a producing field adds to the JSON."""
    if not plan.field.assumptions.producing:
        return {}
    from fieldlib.studies.producing import carry_on

    try:
        same = carry_on(plan.field, **_options(args))
    except AuditError:
        raise
    except NoPlanError as error:
        return {"carrying_on": {"npv": None, "reason": str(error)}}
    found = {"npv": same.npv, "last_year": same.last_year, "status": same.status}
    return {"carrying_on": found | {"gain": plan.npv - same.npv}}


def _margins(plan: Plan, args: argparse.Namespace) -> dict[str, Any]:
    """The keys that ``--what-limits`` adds to the JSON."""
    if not args.what_limits:
        return {}
    from fieldlib.studies.marginal import limit_values, reservoir_values

    options = _options(args) | {"progress": False}
    return {
        key: json.loads(values(plan, **options).reset_index().to_json(orient="records"))
        for key, values in (("limits", limit_values), ("reservoirs", reservoir_values))
    }


def _margins_text(plan: Plan, more: dict[str, Any]) -> str:
    money = plan.field.assumptions.money_unit

    def amount(value: float | None, within: float | None) -> str:
        if value is None:
            return "not known"
        return f"{value:z,.{0 if abs(value) >= 300 else 3}f}" + f" +/- {within or 0:.2g}" * bool(
            within
        )

    lines = [f"What one more unit is worth ({money})"]
    for row in more["limits"]:
        value = f"{amount(row['value'], row['within'])} for each {row['unit']}"
        lines.append(f"  {row['limit']}, binds {row['binds']}: {value} ({row['method']})")
    lines.append(f"What each reservoir adds ({money}; planned again without it)")
    lines += [f"  {r['reservoir']}: {amount(r['adds'], r['within'])}" for r in more["reservoirs"]]
    return "\n".join(lines)


def _carrying_on_text(plan: Plan, same: dict[str, Any]) -> str:
    if same["npv"] is None:
        return f"The field cannot carry on as it is: {same['reason']}."
    money, doubt = (
        plan.field.assumptions.money_unit,
        " (not proven)" * (same["status"] != "optimal"),
    )
    return (
        f"Carrying on as it is, to {same['last_year']}, is worth {same['npv']:z,.1f} "
        f"{money}{doubt}. The plan adds {same['gain']:z,.1f}."
    )


def _show(plan: Plan, more: dict[str, Any], args: argparse.Namespace) -> None:
    from fieldlib.plan.display import as_text
    from fieldlib.plan.plan_file import summary

    if args.json:
        common.print_json(summary(plan) | more)
        return
    print(as_text(plan, units=args.units))
    if "limits" in more:
        print(f"\n{_margins_text(plan, more)}")
    if "carrying_on" in more:
        print(f"\n{_carrying_on_text(plan, more['carrying_on'])}")
    if "reoptimised_break_even" in more:
        print(f"\nThe break-even price when re-optimised is {_even_text(plan, more)}.")


def _tell(text: str, args: argparse.Namespace) -> None:
    print(text, file=sys.stderr if args.json else sys.stdout)
