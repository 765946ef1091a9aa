"""The report of a probability tree."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

from fieldlib import plots
from fieldlib.field.words import full_name
from fieldlib.plan import Plan
from fieldlib.report import Fact, Figure, Report, Section, Unit, money
from fieldlib.studies.tree import Tree
from fieldlib.text import percent
from fieldlib.views.inputs import input_sections
from fieldlib.views.outcomes import leaf_notes, leaves_table, scope, statistics

FILES = ("report.html", "leaves.csv", "npv.png", "tornado.png", "years.png", "capacities.png")


def tree_report(tree: Tree, units: str = "metric") -> Report:
    """The statistics with their ranges, and the figures, which need a plan in every leaf."""
    upper = [
        "These figures are an upper estimate, by the thesis's method.",
        "Each outcome gets its own plant, sized with foresight, which no company can build. "
        "The command design finds one plant for all outcomes, and what that earns.",
    ]
    return Report(
        f"Probability tree of {full_name(tree.field)}",
        [*_statistics(tree), *scope(tree), *_proof(tree)],
        [*tree.doubts, *leaf_notes(tree)],
        [*([] if tree.failed else _figures(tree)), *input_sections(tree.field, uncertain=True)],
        answer=Section("With foresight", upper),
        data=[leaves_table(tree.table, "leaves")],
        credit=tree.field.credit,
    )


def _statistics(tree: Tree) -> Iterator[Fact]:
    """The first four facts are those of `Tree.ranges`, and get theirs where it is not narrow."""
    facts = list(statistics(tree))
    for fact, (low, high) in zip(facts, tree.ranges.values(), strict=False):
        ends = [fact.unit.number(end) or "no limit" for end in (low, high)]
        span = f"from {ends[0]} to {ends[1]}"
        if not math.isfinite(fact.value):
            yield Fact(fact.name, f"{span} {fact.unit.label}")
        else:
            is_open = ends[0] != ends[1] and (tree.tolerance or tree.doubts)
            yield dataclasses.replace(fact, remark=f"(the best plans give {span})" * bool(is_open))
    yield from facts[len(tree.ranges) :] * (not tree.failed)


def _proof(tree: Tree) -> Iterator[Fact]:
    proofs = [result.proof for result in tree.results if isinstance(result, Plan)]
    unit = money(tree.field.assumptions.money_unit)
    if tree.tolerance and not tree.doubts:
        yield Fact(
            "Proof", f"the mean and the three cases, each within {unit.text(tree.tolerance)}"
        )
    elif proofs:
        gap, least = max(own.target_gap for own in proofs), proofs[0].absolute_gap
        amount = Unit(unit.label, ".4g").text(least)
        within = f"within {percent(gap)} or {amount}, whichever is more"
        yield Fact("Proof", f"{tree.proven} of {len(tree.leaves)} leaves are proven {within}")
    if rules := sorted({name for proof in proofs for name in proof.rules}):
        yield Fact("Own rules", ", ".join(rules))


def _figures(tree: Tree) -> Iterator[Section]:
    yield Section("NPV", [Figure("npv", lambda: plots.npv_distribution(tree))])
    if tree.field.uncertainty and tree.is_whole:
        yield Section("What matters most", [Figure("tornado", lambda: plots.tornado(tree))])
    boxes = [
        "Each box spans the middle half of the probability, and its whiskers all leaves.",
        Figure("years", lambda: plots.yearly_boxes(tree)),
        Figure("capacities", lambda: plots.capacity_boxes(tree)),
    ]
    yield Section("The plans", boxes, appendix=True)  # type: ignore[arg-type]
