"""What the reports of a tree, a design and a gate have in common."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import pandas as pd

from fieldlib.field import Field
from fieldlib.field.keys import key_label
from fieldlib.field.uncertainty import CURVES, Uncertain
from fieldlib.field.words import basis
from fieldlib.frames import table_of
from fieldlib.io.units import shown_in
from fieldlib.plan import Plan
from fieldlib.plan.cautions import cautions
from fieldlib.plan.words import expansion_labels, stream_name, streams
from fieldlib.report import PERCENT, Block, Column, Fact, Table, money
from fieldlib.studies.design import Design
from fieldlib.studies.design.results import Evaluation
from fieldlib.studies.outcomes import Outcomes
from fieldlib.studies.statistics import CASE_NAMES
from fieldlib.text import counted, joined

_EXTREMES = (
    "Among the curves, Wp is water and Gp is gas: MaxWpGp has the most of both that the wells can "
    "give for their oil, and MinWpGp the least."
)


def statistics(outcomes: Outcomes) -> Iterator[Fact]:
    """The expected NPV, the three cases and the chance of a loss."""
    unit = money(outcomes.field.assumptions.money_unit)
    yield Fact("Expected NPV", outcomes.mean, unit)
    yield from (Fact(CASE_NAMES[case], npv, unit) for case, npv in outcomes.cases.items())
    yield Fact("Chance of a loss", outcomes.probability_negative, PERCENT)


def scope(outcomes: Outcomes) -> Iterator[Fact]:
    """What is uncertain, and the basis of the rest."""
    field, a = outcomes.field, outcomes.field.assumptions
    varied = [key for own in field.uncertainty for key in own.keys]
    rate = f", at {100 * a.discount_rate:g} %" * ("discount_rate" not in varied)
    yield Fact("Basis", basis(a, varied) + rate)
    if names := [input_name(field, own.input) for own in field.uncertainty]:
        count = f"{len(outcomes.leaves):,} outcomes, or leaves: each has a value of {joined(names)}"
        yield Fact("Uncertain", count)


def leaf_notes(*trees: Outcomes) -> list[str]:
    """The cautions that hold in every leaf, and what the names of the extreme curves mean."""
    varies_curves = any(CURVES in tree.leaves[0].inputs for tree in trees)
    every = (leaf.field for tree in trees for leaf in tree.leaves)
    return cautions(trees[0].field, *every) + [_EXTREMES] * varies_curves


def leaves_table(frame: pd.DataFrame, file: str) -> Table:
    """A table of leaves as a file, under its own column names."""
    return dataclasses.replace(table_of(frame), file=file)


def input_name(field: Field, name: str) -> str:
    """An uncertain input in words."""
    return key_label(name, field.assumptions.currency)


def plant(field: Field, design: Design, units: str) -> str:
    """A design's capacities in words. One of zero is left out."""
    sizes = {stream: design.capacity[stream] for stream in streams(field)}
    return ", ".join(
        f"{stream_name(field, stream)} {shown_in(f'{stream}_rate', units).text(size)}"
        for stream, size in sizes.items()
        if size > 1e-3
    )


def what_to_build(field: Field, design: Design, units: str) -> Iterator[Fact]:
    """The plant and the first wells."""
    yield Fact("Capacity", plant(field, design, units) or "none")
    new = [w for w in field.well_names if w in design.first_wells]
    new += [well for well in design.first_wells if well not in new]
    yield Fact("First wells", ", ".join(w for w in new if w not in field.wells_in_place) or "none")


def policy(found: Evaluation, units: str) -> list[Block]:
    """What to drill and to add later: in the middle case, and as each input alone differs."""
    field = found.field
    rows = {("the middle case", None): found.middle}
    for own in field.uncertainty:
        for branch, place in found.along(own.input).items():
            if place != found.middle:
                words = f"{input_name(field, own.input)} is {Uncertain.shown(branch)}"
                rows[words, own.years_to_learn] = place  # type: ignore[index]
    plans = [found.results[place] for place in rows.values()]
    added = [[f"{year}: {text}" for year, text in expansion_labels(p, units)] for p in plans]
    columns = [
        Column("if", (words for words, _ in rows)),
        Column("known", (_when(years) for _, years in rows)),
        Column("later wells start", map(_later_wells, plans)),
        *([Column("capacity added", map("; ".join, added))] if any(added) else []),
        Column("last year", (plan.last_year for plan in plans)),
        Column("NPV", found.npv[list(rows.values())], money(field.assumptions.money_unit)),
    ]
    how = "Each row changes one input from the middle case. Until it is known, the wells and the "
    return [how + "expansions are the same, and only the rates differ.", Table(columns, "policy")]


def _when(years: int | None) -> str:
    if years is None:
        return ""
    return f"after {counted(years, 'year')}" if years else "at first oil"


def _later_wells(plan: Plan) -> str:
    later = (own for own in plan.new_wells.items() if own[0] > plan.field.assumptions.first_oil)
    return "; ".join(f"{year}: {', '.join(own)}" for year, own in later) or "none"
