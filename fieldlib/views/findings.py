"""The reports of the studies of one plan: its break-even, what it adds, and what limits it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from fieldlib import render
from fieldlib.field.words import full_name
from fieldlib.plan import Plan
from fieldlib.plan.comparison import Comparison
from fieldlib.plan.words import price_unit
from fieldlib.report import Column, Fact, Report, Section, Table, Unit, money
from fieldlib.studies.breakeven import BreakEven
from fieldlib.studies.findings import Findings
from fieldlib.views.comparison import comparison_report, comparison_table
from fieldlib.views.plan import plan_report
from fieldlib.views.plan_facts import plan_facts


def findings_report(found: Findings, units: str = "metric") -> Report:
    """The plan's report, with what its studies found."""
    report = plan_report(found.plan, units)
    return dataclasses.replace(
        report,
        facts=[*report.facts, *_facts(found)],
        sections=[*_sections(found, units), *report.sections],
    )


def concepts_report(
    comparison: Comparison,
    studied: Mapping[str, Findings],
    folders: Mapping[str, str],
    units: str = "metric",
) -> Report:
    """The comparison with each plan's studies, and each plan's own report in its folder."""
    report = comparison_report(comparison, units)
    table, *assumptions = report.sections
    sections, files = [table], dict(report.files)
    for name, found in studied.items():
        if facts := list(_facts(found)):
            sections.append(Section(name, [facts]))
        sections += (
            Section(f"{name}: {s.heading.lower()}", s.blocks) for s in _sections(found, units)
        )
        files[f"{folders[name]}/report.html"] = partial(_write_beside, found.report(units))
    return dataclasses.replace(report, sections=[*sections, *assumptions], files=files)


def break_even_report(even: BreakEven, units: str = "metric") -> Report:
    """The price, and the plant and wells of the plan that breaks even at it."""
    own = [f for f in plan_facts(even.plan, units) if f.name in ("Capacity", "Wells", "Oil", "Gas")]
    return Report(f"Break-even of {full_name(even.plan.field)}", [_break_even(even), *own])


def _facts(found: Findings) -> Iterator[Fact]:
    """The break-even price with a new plan, and what the plan adds to carrying on."""
    if found.break_even is not None:
        yield _break_even(found.break_even)
    if isinstance(same := found.carrying_on, Plan):
        unit = money(same.field.assumptions.money_unit)
        doubt = "" if same.status == "optimal" else " (not proven)"
        gain = f"The plan adds {unit.number(found.plan.npv - same.npv)}."
        yield Fact("Carrying on", same.npv, unit, f"as it is, to {same.last_year}{doubt}. {gain}")
    elif same is not None:
        yield Fact("Carrying on", f"the field cannot carry on as it is: {same}")


def _sections(found: Findings, units: str) -> Iterator[Section]:
    """The value of each limit that binds, and of each reservoir."""
    label = found.plan.field.assumptions.money_unit
    if found.held:
        both = Comparison({"the held plan": found.held, "this plan": found.plan})
        beside = dataclasses.replace(comparison_table(both, units), file="")
        yield Section("Beside the plan whose plant and first wells it keeps", [beside])
    if (limits := found.limits) is not None:
        columns = [
            Column("limit", limits.index),
            Column("binds", limits["binds"]),
            Column("one more", limits["unit"]),
            Column("is worth", limits["value"], Unit(label)),
            Column("within", limits["within"], money(label)),
            Column("found by", limits["method"]),
        ]
        table = Table(columns) if len(limits) else "No limit binds."
        yield Section("What limits the plan", [table])
    if (reservoirs := found.reservoirs) is not None:
        columns = [
            Column("reservoir", reservoirs.index),
            Column("first year", (None if pd.isna(y) else y for y in reservoirs["first_year"])),
            Column("adds", reservoirs["adds"], money(label)),
            Column("within", reservoirs["within"], money(label)),
        ]
        how = "The field is planned again without each."
        if reservoirs["adds"].isna().any():
            how += " A blank means that it has wells in place, or that no plan is left."
        yield Section("What each reservoir adds", [Table(columns), how])


def _break_even(even: BreakEven | str) -> Fact:
    name = "Lowest break-even"
    if isinstance(even, str):
        return Fact(name, f"not found: {even}")
    remark = "when re-optimised" if even.proven else "or lower when re-optimised (not proven)"
    return Fact(name, even.price, price_unit(even.plan.field, even.phase), remark)


def _write_beside(report: Report, page: Path) -> None:
    render.write_files(report, page.parent)
