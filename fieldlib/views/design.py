"""The report of one design for a whole tree."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from fieldlib.field.uncertainty import Uncertain
from fieldlib.field.words import full_name
from fieldlib.plots import design as plots
from fieldlib.report import Block, Column, Fact, Figure, Report, Section, Table, Unit, money
from fieldlib.simulator.design_check import DESIGN_FILE, save_design
from fieldlib.studies.design.results import Choice, Evaluation, Interval, Learning
from fieldlib.text import percent
from fieldlib.views.inputs import input_sections
from fieldlib.views.outcomes import (
    input_name,
    leaf_notes,
    leaves_table,
    plant,
    policy,
    scope,
    statistics,
    what_to_build,
)

FILES = ("report.html", DESIGN_FILE, "design_leaves.csv", "policy.csv")
FILES += ("distributions.png", "risk.png", "information.png")  # type: ignore[assignment]
EARLY = {  # by status: why a search ended before its proof, and how to go on
    "time_limit": "The time limit ended the search, so nothing is proven. Run it again with the "
    "same folder and more time: it resumes.",
    "interrupted": "The search was stopped, so nothing is proven. Run it again with the same "
    "folder: it resumes.",
    "unproven": "The search ended short of its gap, so a better design may earn as much as the "
    "bound. If it had neither a gap nor a time limit, give one to go on.",
}


def design_report(
    choice: Choice,
    units: str = "metric",
    *,
    learnt: Sequence[Learning] = (),
    tried: Sequence[Evaluation] = (),
    tail: float = 0.1,
) -> Report:
    """What to build, what it earns, what to do later, and what knowing more is worth.

    ``tried`` are other designs, to set return against risk. CVaR averages the worst ``tail``.
    """
    found, field = choice.evaluation, choice.evaluation.field
    unit, sections = money(field.assumptions.money_unit), []
    facts = list(statistics(found))
    facts.append(Fact("CVaR", found.cvar(tail), unit, f"(the mean of the worst {100 * tail:g} %)"))
    facts = facts if field.uncertainty else facts[:1]
    facts += [*scope(found), Fact("Proof", proof(choice, unit))]
    facts += [Fact("Own rules", ", ".join(choice.rules))] * bool(choice.rules)
    if found.design and found.results and field.uncertainty and found.is_whole:
        sections.append(Section("Once more is known", policy(found, units)))
    if worth := _worth(choice, learnt, unit):
        sections.append(
            Section("What planning for uncertainty, and knowing more, are worth", worth)
        )
    sections.append(Section("NPV", [Figure("distributions", lambda: plots.distributions(choice))]))
    if len(tried) > 1:
        risk = Figure("risk", lambda: plots.risk(choice, tried, tail, field.main_phase))
        sections.append(Section("Return and risk", [risk]))
    return Report(
        f"One design for {full_name(field)}",
        facts,
        leaf_notes(found),
        [*sections, *input_sections(field, uncertain=True)],
        answer=Section("What to build", _answer(choice, units)),
        data=[leaves_table(choice.table, "design_leaves")],
        files=_for_verify(found),
        credit=field.credit,
    )


def _for_verify(found: Evaluation) -> dict[str, Callable[[Path], None]]:
    """An ensemble's design is stored with its field, for ``fieldlib verify``."""
    if not found.design or not any(reservoir.realisations for reservoir in found.field.reservoirs):
        return {}
    return {DESIGN_FILE: partial(save_design, found.field, found.design)}


def learning_report(learning: Learning, units: str = "metric") -> Report:
    """What knowing one input is worth, and what to build for each of its branches."""
    choices = learning.choices.values()
    field = next(iter(choices)).evaluation.field
    name, unit = input_name(field, learning.input), money(field.assumptions.money_unit)
    plants = (plant(field, c.design, units) if c.design.developed else "stop" for c in choices)
    columns = [
        Column(name, map(Uncertain.shown, learning.choices)),
        Column("build", plants),
        Column("expected NPV", (choice.expected_npv for choice in choices), unit),
    ]
    facts = [ranged("Worth", learning.worth, unit)]
    title = f"Knowing {name} before building {full_name(field)}"
    return Report(title, facts, sections=[Section("For each branch", [Table(columns)])])


def ranged(name: str, worth: Interval, unit: Unit, meaning: str = "") -> Fact:
    """A gain, with the range that the open gaps leave."""
    span = f"({unit.number(worth.low)} to {unit.number(worth.high) or 'no limit yet'})"
    return Fact(name, worth.value, unit, f"{span} {meaning}".strip())


def proof(choice: Choice, unit: Unit) -> str:
    """The status with the bound and the gap."""
    if not math.isfinite(choice.bound):
        return "none: there is no bound yet"
    gap = f", a gap of {unit.text(choice.bound - choice.expected_npv)}"
    gap += f" or {percent(choice.gap)}" * (choice.gap < 1)
    limit = f"an expected NPV of {unit.number(choice.bound)}{gap}"
    if choice.status == "evaluated":
        return f"no plans under this design exceed {limit}"
    return f"{'optimal' if choice.status == 'optimal' else 'not proven'}: no design exceeds {limit}"


def _answer(choice: Choice, units: str) -> list[Block]:
    design, field = choice.evaluation.design, choice.evaluation.field
    early = [EARLY[choice.status]] if choice.status in EARLY else []
    if design is None:
        return ["Each outcome gets its own plant, or none, with foresight.", *early]
    if design.developed:
        headline = "Build this plant and these first wells, for every outcome."
        if choice.status == "evaluated":
            headline = "This plant and these first wells are evaluated, for every outcome."
        return [headline, *early, list(what_to_build(field, design, units))]
    blocks: list[Block] = ["Do not develop.", *early]
    if choice.built:
        loss = money(field.assumptions.money_unit).text(choice.built.mean)
        blocks.append(f"The best plant that was found has an expected NPV of {loss}.")
    return blocks


def _worth(choice: Choice, learnt: Sequence[Learning], unit: Unit) -> list[Block]:
    field = choice.evaluation.field
    values = {input_name(field, own.input): own.worth for own in learnt}
    facts = list(_gains(choice, unit)) if field.uncertainty else []
    facts += [ranged(f"Knowing {name}", worth, unit) for name, worth in values.items()]
    if not facts:
        return []
    blocks: list[Block] = [facts, "In brackets is the range that the open gaps leave."]
    if values and (everything := choice.evpi):
        values["everything"] = everything
        currency = field.assumptions.currency
        blocks.append(Figure("information", lambda: plots.information(values, currency)))
    return blocks


def _gains(choice: Choice, unit: Unit) -> Iterator[Fact]:
    if choice.vss:
        yield ranged("VSS", choice.vss, unit, "over the design for the mean inputs")
    if choice.evpi:
        yield ranged("EVPI", choice.evpi, unit, "from knowing every input before building")
