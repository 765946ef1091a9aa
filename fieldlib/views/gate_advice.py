"""A gate's recommendation in words."""

from __future__ import annotations

from collections.abc import Iterator

from fieldlib.report import WHOLE_PERCENT, Unit
from fieldlib.studies.gate import Gate
from fieldlib.text import joined
from fieldlib.views.design import EARLY
from fieldlib.views.outcomes import input_name


def gate_advice(gate: Gate) -> list[str]:
    """See `Gate.recommendation`."""
    advice = [_decision(gate), *_reasons(gate), *_doubts(gate)]
    if gate.status == "time_limit":  # which may have come before the concepts were compared
        return [EARLY[gate.status], *advice]
    return advice + [EARLY["unproven"]] * (gate.status == "unproven")


def whole_money(gate: Gate) -> Unit:
    """The unit of a gate's amounts. The gaps leave no meaning to decimals."""
    is_small = abs(gate.trees[gate.best].npv).max() < 100
    return Unit(gate.fields[gate.best].assumptions.money_unit, ",.1f" if is_small else ",.0f")


def _decision(gate: Gate) -> str:
    if gate.appraisal:
        return f"Appraise first: {gate.appraisal.appraisal.name}."
    if gate.action == "stop":
        return "Do not develop: no concept is expected to earn more than it costs."
    return f"Take {gate.best} on to the next phase."


def _reasons(gate: Gate) -> Iterator[str]:
    unit, best, tree = whole_money(gate), gate.best, gate.trees[gate.best]
    if appraised := gate.appraisal:
        yield (
            f"With its cost and delay, its expected NPV is {unit.text(appraised.npv)}, against "
            f"{unit.number(gate.now.value)} for deciding now. It may cost up to "
            f"{unit.number(appraised.highest_cost(gate.now.value))}."
        )
    subject = "Its" if gate.action == "develop" else f"The best to build now is {best}. Its"
    text = f"{subject} expected NPV is {unit.text(tree.mean)}."
    if len(tree.leaves) > 1:
        text += f" Its low case (P90) is {unit.number(tree.cases['low'])}, and the chance of a loss"
        text += (
            f" is {WHOLE_PERCENT.text(tree.probability_negative)}. The input that matters most is"
        )
        text += f" {input_name(tree.field, str(tree.swings.index[0]))}."
    yield text
    for second in gate.ranking[1:2]:
        yield f"The runner-up is {second}, at {unit.number(gate.trees[second].mean)}."


def _doubts(gate: Gate) -> Iterator[str]:
    unit, trees, now = whole_money(gate), gate.trees, gate.now
    best = gate.appraisal.npv if gate.appraisal else now.value
    options = {name: choice.bound for name, choice in gate.choices.items()}
    options |= {name: own.bound for name, own in gate.appraisals.items() if own.npv > now.value}
    taken = gate.appraisal.appraisal.name if gate.appraisal else gate.best * (gate.action != "stop")
    if rivals := {name: bound for name, bound in options.items() if bound > best and name != taken}:
        names, most = joined([taken or "Stopping", *rivals]), max(rivals.values()) - best
        amount = Unit(unit.label, ".2g").text(most)
        yield f"{names} cannot be told apart: another may be up to {amount} better."
    safest = max(gate.ranking, key=lambda name: trees[name].cases["low"])
    if safest != gate.best and gate.action == "develop":
        yield f"{safest} has a better low case, at {unit.text(trees[safest].cases['low'])}."
    for name, reason in gate.designs.items():
        if isinstance(reason, str):
            yield f"{name} is not compared: {reason}."
