"""A tree, a design and a gate as plain data for JSON, in millions and metric units."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fieldlib.plan.plan_file import finite
from fieldlib.studies.design import Design
from fieldlib.studies.design.results import Choice, Interval, Learning
from fieldlib.studies.gate import Gate
from fieldlib.studies.gate.appraise import Appraised
from fieldlib.studies.outcomes import Outcomes
from fieldlib.studies.tree import Tree


def tree_json(tree: Tree) -> dict[str, Any]:
    """See docs/uncertainty.md."""
    unproven = [
        {"inputs": leaf.inputs, "npv": leaf.dated(own.npv), "bound": finite(leaf.dated(own.bound))}
        for leaf, own in tree.unproven
    ]
    return {
        **_statistics(tree),
        **_basis(tree),
        "proven": tree.proven,
        "tolerance": tree.tolerance,
        "ranges": {name: list(map(finite, ends)) for name, ends in tree.ranges.items()},
        "unproven": unproven,
        "failed": [{"inputs": leaf.inputs, "reason": why.reason} for leaf, why in tree.failed],
    }


def design_json(choice: Choice, learnt: Sequence[Learning], tail: float) -> dict[str, Any]:
    """See docs/design.md."""
    return {
        **_design(choice.design),
        "developed": choice.design.developed,
        "expected_npv": choice.expected_npv,
        "bound": finite(choice.bound),
        "gap": finite(choice.gap),
        "status": choice.status,
        "built_npv": choice.built and choice.built.mean,
        **_ranged("vss", choice.vss),
        **_ranged("evpi", choice.evpi),
        "learning": {own.input: _ranged("value", own.worth) for own in learnt},
        **_statistics(choice.evaluation),
        "cvar": choice.evaluation.cvar(tail),
        "tail": tail,
        **_basis(choice.evaluation),
    }


def gate_json(gate: Gate) -> dict[str, Any]:
    """See docs/gate.md."""
    concepts, chances = {}, gate.chance_best
    for name, choice in gate.choices.items():
        phase, cases = gate.fields[name].main_phase, gate.reserves_cases(name).items()
        concepts[name] = {
            **_statistics(choice.evaluation),
            **_design(choice.design),
            "bound": finite(choice.bound),
            "status": choice.status,
            "foresight_mean": choice.foresight and choice.foresight.mean,
            "chance_best": chances[name],
            "reserves": {case: plan.total_volume(phase) for case, plan in cases},
        }
    return {
        "action": gate.action,
        "best": gate.best,
        "status": gate.status,
        "recommendation": gate.recommendation(),
        "concepts": concepts,
        "failed": {name: why for name, why in gate.designs.items() if isinstance(why, str)},
        "appraisal": gate.appraisal and gate.appraisal.appraisal.name,
        "appraisals": {name: _appraised(gate, own) for name, own in gate.appraisals.items()},
        **_ranged("evpi", gate.evpi),
        **_basis(gate.trees[gate.best]),
    }


def _appraised(gate: Gate, found: Appraised) -> dict[str, Any]:
    readings = [
        {
            "name": r.name,
            "chance": r.chance,
            "concept": r.concept,
            "npv": r.npv,
            **_design(r.design),
        }
        for r in found.readings
    ]
    return {
        "npv": found.npv,
        "bound": finite(found.bound),
        "highest_cost": found.highest_cost(gate.now.value),
        "then": [reading.concept for reading in found.readings],
        "readings": readings,
    }


def _statistics(own: Outcomes) -> dict[str, Any]:
    figures = {"mean": own.mean, **own.cases, "probability_negative": own.probability_negative}
    return {"leaves": len(own.leaves)} | {name: finite(value) for name, value in figures.items()}


def _basis(own: Outcomes) -> dict[str, Any]:
    a, invented = own.field.assumptions, own.field.placeholders
    return {"currency": a.currency, "valuation_year": a.valued_in, "placeholders": invented}


def _design(design: Design) -> dict[str, Any]:
    return {"capacity": design.capacity, "first_wells": list(design.first_wells)}


def _ranged(name: str, worth: Interval | None) -> dict[str, Any]:
    if worth is None:
        return {name: None, f"{name}_range": None}
    return {name: worth.value, f"{name}_range": [worth.low, finite(worth.high)]}
