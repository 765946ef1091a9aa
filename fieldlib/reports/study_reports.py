"""The reports of a tree, a design and a gate: one page each, with its figures beside it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from fieldlib.field import Field
from fieldlib.field.keys import key_label
from fieldlib.field.words import basis, full_name
from fieldlib.io.cells import write_csv
from fieldlib.io.sodir import cost_basis
from fieldlib.plots import design as design_plots
from fieldlib.plots import gate as gate_plots
from fieldlib.plots import plan as plan_plots
from fieldlib.plots import uncertainty as plots
from fieldlib.reports.inputs import inputs_tables
from fieldlib.reports.report_page import Block, write_page
from fieldlib.studies import recommendation

if TYPE_CHECKING:
    from fieldlib.studies.design import DesignStudy
    from fieldlib.studies.design.results import Choice, Learning
    from fieldlib.studies.gate import Gate
    from fieldlib.studies.tree import Tree


def _files(table: str, *figures: str) -> tuple[str, ...]:
    return ("report.html", table, *(f"{name}.png" for name in figures))


TREE_FILES = _files("leaves.csv", "npv", "tornado", "years", "capacities")
DESIGN_FILES = _files("design_leaves.csv", "distributions", "risk", "information")
GATE_FILES = (
    *_files("gate_leaves.csv", "npv", "tornado", "profiles", "production", "drilling", "costs"),
    "concepts.csv",
)
_FORESIGHT = "Each leaf's plant is sized with foresight. The command design finds one for all."


def write_tree_report(field: Field, tree: Tree, stage: Path) -> None:
    """Write the `TREE_FILES` into a scratch folder. A failed leaf leaves the figures out."""
    _write_table(tree.table, stage / TREE_FILES[1])
    sections: dict[str, Sequence[Block]] = {}
    if not tree.failed:
        sections["NPV"] = [("npv", plots.npv_distribution(tree))]
        if tree.leaves[0].inputs:
            sections["What matters most"] = [("tornado", plots.tornado(tree))]
        sections["The plans"] = [
            "Each box spans the middle half of the probability, and its whiskers all leaves.",
            ("years", plots.yearly_boxes(tree)),
            ("capacities", plots.capacity_boxes(tree)),
        ]
    facts = dict(tree.lines()) | {"Basis": basis(field.assumptions)}
    notes = [f"{tree.proven} of {len(tree.leaves)} leaves are proven.", *tree.doubts, _FORESIGHT]
    title = f"Probability tree of {full_name(field)}"
    write_page(stage, title, facts, notes, sections | _inputs(field), field.credit)


def write_design_report(
    study: DesignStudy, choice: Choice, learnt: Sequence[Learning], tail: float, stage: Path
) -> None:
    """Write the `DESIGN_FILES` into a scratch folder."""
    field = study.field
    _write_table(study.table(choice), stage / DESIGN_FILES[1])
    sections: dict[str, Sequence[Block]] = {
        "NPV": [("distributions", design_plots.distributions(choice))]
    }
    if len(study.tried) > 1:
        figure = design_plots.risk(choice, study.tried, tail, field.main_phase)
        sections["Return and risk"] = [("risk", figure)]
    values = {key_label(own.input, field.assumptions.currency): own.worth for own in learnt}
    if values and choice.evpi:
        figure = design_plots.information(
            values | {"everything": choice.evpi}, choice.evaluation.currency
        )
        sections["The value of information"] = [("information", figure)]
    facts = dict(choice.lines(tail)) | {"Basis": basis(field.assumptions)}
    facts |= {f"Knowing {name}": f"{worth:,.1f}" for name, worth in values.items()}
    notes = [
        "A leaf is taken as known from first oil on. VSS is the gain over the design for the mean "
        "inputs, and EVPI the gain from knowing the leaf before building. In brackets is the range "
        "that the gaps leave."
    ]
    title = f"One design for {full_name(field)}"
    write_page(stage, title, facts, notes, sections | _inputs(field), field.credit)


def write_gate_report(field: Field, gate: Gate, stage: Path, units: str = "metric") -> None:
    """Write the `GATE_FILES` into a scratch folder. ``field`` is the one with all the concepts."""
    best, table = gate.best, recommendation.table(gate, units)
    leaves = {name: tree.table for name, tree in gate.trees.items()}
    _write_table(pd.concat(leaves, names=["concept"]), stage / GATE_FILES[1])
    _write_table(table.set_index(" ").rename_axis("figure"), stage / "concepts.csv")
    plan, (decision, *reasons) = gate.middle_plan(best), gate.recommendation()
    sections: dict[str, Sequence[Block]] = {
        "Why": reasons,
        "The concepts": [table, *recommendation.notes(gate)],
        "NPV": [("npv", plots.npv_distribution(gate.trees))],
    }
    if field.uncertainty:
        sections[f"What matters most for {best}"] = [("tornado", plots.tornado(gate.trees[best]))]
    sections["Production"] = [("profiles", gate_plots.profiles(gate, units=units))]
    sections[f"The middle case of {best}"] = [
        ("production", plan_plots.production(plan, units=units)),
        ("drilling", plan_plots.drilling(plan)),
    ]
    if not field.assumptions.producing:
        sections["Are the costs likely?"] = [("costs", gate_plots.cost_benchmark(gate))]
    sections |= _inputs(field)
    notes = [decision, *(note for note in recommendation.notes(gate) if "PLACEHOLDER" in note)]
    title = f"Decision gate for {field.name}"
    write_page(stage, title, recommendation.facts(gate), notes, sections, field.credit)


def _inputs(field: Field) -> dict[str, Sequence[Block]]:
    sections: dict[str, list[Block]] = {
        name: [table] for name, table in inputs_tables(field).items() if len(table)
    }
    if {"capex_oil", "capex_gas"} & set(field.placeholders):
        sections["Assumptions"].append(f"On the placeholders for costs: {cost_basis()}")
    return dict(sections)


def _write_table(table: pd.DataFrame, file: Path) -> None:
    write_csv(table, file, index=True, float_format="%.10g")
