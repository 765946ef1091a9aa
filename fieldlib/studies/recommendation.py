"""A gate in words and in a table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fieldlib.field.keys import key_label
from fieldlib.field.words import basis
from fieldlib.io.units import output_unit
from fieldlib.plan.words import price_unit
from fieldlib.studies.statistics import CASES
from fieldlib.text import Summary, counted, joined, number

if TYPE_CHECKING:
    import pandas as pd

    from fieldlib.studies.gate import Gate


def recommendation(gate: Gate) -> list[str]:
    """See `Gate.recommendation`."""
    best, tree = gate.best, gate.trees[gate.best]
    a = gate.fields[best].assumptions
    money = a.money_unit
    if tree.mean > 0 or a.producing:
        lines = [f"Take {best} on to the next phase."]
    else:
        lines = ["Do not develop: no concept is expected to earn more than it costs."]
    lines.append(f"{best} has the highest expected NPV, {tree.mean:z,.0f} {money}")
    for second in gate.ranking[1:2]:
        lines[-1] += f", which is {tree.mean - gate.trees[second].mean:,.0f} more than {second}"
        lines[-1] += f". It is the best with a chance of {100 * gate.chance_best[best]:.0f} %"
    lines[-1] += "."
    if len(tree.leaves) > 1:
        widest = key_label(str(tree.swings.index[0]), a.currency)
        lines.append(
            f"Its low case (P90) is {tree.percentile(10):z,.0f} {money}, and the chance of "
            f"a loss is {100 * tree.probability_negative:.0f} %. "
            f"The input that matters most is '{widest}'."
        )
    return [*lines, *_caveats(gate)]


def _caveats(gate: Gate) -> Iterator[str]:
    best, trees, plan = gate.best, gate.trees, gate.middle_plan(gate.best)
    money = gate.fields[best].assumptions.money_unit
    bounds = {name: tree.probabilities @ tree.bound for name, tree in trees.items()}
    if rivals := [name for name in trees if name != best and bounds[name] >= trees[best].mean]:
        yield f"Within the gaps of the proofs, {joined(rivals)} may match it."
    safest = max(gate.ranking, key=lambda name: trees[name].percentile(10))
    if safest != best:
        yield f"{safest} has a better low case, at {trees[safest].percentile(10):z,.0f} {money}."
    if drilled_out := [
        r.name
        for r, wells in zip(plan.field.reservoirs, plan.flows.wells, strict=True)
        if r.has_volumes and wells.max() == len(r.wells)
    ]:
        yield f"The middle case drills all wells of {joined(drilled_out)}; try a higher well_count."
    one = {name: c.expected_npv for name, c in gate.designs.items() if not isinstance(c, str)}
    if best in one and len(trees[best].leaves) > 1:
        leader = max(one, key=one.__getitem__)
        yield (
            f"With one plant for all outcomes, {best} earns at least {one[best]:z,.0f} {money}"
            + ("." if leader == best else f", and {leader} then leads with {one[leader]:z,.0f}.")
        )


def notes(gate: Gate) -> list[str]:
    """What a reader must know to trust the figures."""
    found = []
    if any(own.placeholders for own in gate.fields.values()):
        found.append("Some inputs are PLACEHOLDERS. Replace them before you rely on this.")
    found.append(
        "In each leaf, the plant and the wells are chosen with foresight, knowing that leaf's "
        "inputs. A real plant is built before they are known, and earns the one-design figure: "
        "the best found so far, up to its bound. The command design narrows that range."
    )
    for name, tree in gate.trees.items():
        found += [f"{name}, {doubt}." for doubt in tree.doubts[:3]]
        if isinstance(reason := gate.designs.get(name), str):
            found.append(f"{name} has no one-design figure: {reason}.")
    return found


def facts(gate: Gate) -> dict[str, str]:
    """The basis of all figures."""
    tree, a = gate.trees[gate.best], gate.middle_plan(gate.best).field.assumptions
    proven = sum(own.proven for own in gate.trees.values())
    gap = f"{100 * gate.gap:g} % or {gate.absolute_gap:g} {a.money_unit}"
    return {
        "Middle case": f"{basis(a)}, at {100 * a.discount_rate:g} %",
        "Leaves": f"{len(tree.leaves)} for each of {counted(len(gate.trees), 'concept')}; "
        f"{proven} plans are proven within {gap}",
        "Low case": "P90, which is exceeded with a chance of 90 %",
    }


def table(gate: Gate, units: str = "metric") -> pd.DataFrame:
    """The main figures as text, with a column for each concept, the best first."""
    import pandas as pd

    columns = {
        name: _outcomes(gate, name, units) | _middle(gate, name, units) for name in gate.ranking
    }
    rows = list(dict.fromkeys(row for column in columns.values() for row in column))
    return pd.DataFrame(columns, rows).fillna("").rename_axis(" ").reset_index()


def summary(gate: Gate, units: str = "metric") -> Summary:
    """The gate for a terminal or a notebook."""
    title = f"Decision gate for {gate.fields[gate.best].name}"
    texts = [*recommendation(gate), *notes(gate)]
    return Summary(title, facts(gate), texts, {"The concepts": table(gate, units)})


def _outcomes(gate: Gate, name: str, units: str) -> dict[str, str]:
    tree, field = gate.trees[name], gate.fields[name]
    money = field.assumptions.money_unit
    rows = {f"expected NPV ({money})": f"{tree.mean:z,.0f}"}
    if (choice := gate.designs.get(name)) and not isinstance(choice, str):
        rows["the same with one design"] = f"{choice.expected_npv:z,.0f} to {choice.bound:z,.0f}"
    for case, level in CASES.items():
        rows[f"{case} NPV, P{100 - level}"] = f"{tree.percentile(level):z,.0f}"
    rows["chance of a loss"] = f"{100 * tree.probability_negative:.0f} %"
    rows["chance of being best"] = f"{100 * gate.chance_best[name]:.0f} %"
    factor, unit = output_unit(f"{field.main_phase}_volume", units)
    for case, plan in gate.reserves_cases(name).items():
        reserves = plan.total_volume(field.main_phase) * factor
        rows[f"{case} reserves, P{100 - CASES[case]} ({unit})"] = number(reserves)
    return rows


def _middle(gate: Gate, name: str, units: str) -> dict[str, str]:
    plan = gate.middle_plan(name)
    field, m, a = plan.field, plan.metrics, plan.field.assumptions
    producers, phase = plan.flows.wells.max(axis=1), field.main_phase
    injectors = np.dot(producers, field.injector_ratios) + plan.flows.injectors.max(axis=1).sum()
    factor, unit = output_unit(f"{phase}_rate", units)
    price = m.break_even_gas_price if phase == "gas" else m.break_even_price
    rows = {
        f"NPV ({a.money_unit})": f"{plan.npv:z,.0f}",
        "first and last year": f"{a.first_year} to {plan.last_year}" if plan.last_year else "none",
        "producers": str(producers.sum()),
        "injectors": f"{injectors:.3g}",
        f"{phase} capacity ({unit})": number(plan.capacity[phase] * factor),
        f"CapEx ({a.money_unit})": f"{m.capex:,.0f}",
    }
    if not a.producing:  # these would credit new money with the old wells' oil
        rows["CapEx (USD/boe)"] = f"{plan.capex_per_boe or 0:.1f}"
        rows["IRR"] = "none" if m.irr is None else f"{100 * m.irr:z.0f} %"
    rows["break-even"] = "none" if price is None else price_unit(field, phase).text(price)
    if a.tax != "none":
        rows[f"NPV before tax ({a.money_unit})"] = f"{m.npv_before_tax:z,.0f}"
    return {f"middle case: {label}": text for label, text in rows.items()}
