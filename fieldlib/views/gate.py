"""The board's pack of a decision gate."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fieldlib import plots
from fieldlib.io.units import shown_in
from fieldlib.plan.words import price_unit, stream_name
from fieldlib.plots import gate as gate_plots
from fieldlib.report import WHOLE_PERCENT, Block, Column, Fact, Figure, Report, Section, Table, Unit
from fieldlib.studies.gate import Gate
from fieldlib.studies.statistics import CASES, percentile
from fieldlib.views.comparison import side_by_side
from fieldlib.views.design import proof, ranged
from fieldlib.views.gate_advice import gate_advice, whole_money
from fieldlib.views.inputs import input_sections
from fieldlib.views.outcomes import leaf_notes, leaves_table, plant, policy, scope, what_to_build
from fieldlib.views.plan_facts import PER_BOE

_TABLES = ("concepts", "gate_leaves", "profiles", "policy", "appraisals", "readings")
_FIGURES = ("decision", "npv", "tornado", "profiles", "production", "drilling", "costs")
FILES = (
    *("report.html", "gate.xlsx"),
    *(f"{name}.csv" for name in _TABLES),
    *(f"{name}.png" for name in _FIGURES),
)


def gate_report(gate: Gate, units: str = "metric") -> Report:
    """The recommendation and what to build, and then the evidence."""
    choice, field, unit = gate.choices[gate.best], gate.fields[gate.best], whole_money(gate)
    answer: list[Block] = [*gate_advice(gate)]
    if gate.action == "develop":
        answer.append(list(what_to_build(field, choice.design, units)))
    facts = [*scope(choice.evaluation), Fact(f"Proof of {gate.best}", proof(choice, unit))]
    if (evpi := gate.evpi) and any(own.uncertainty for own in gate.fields.values()):
        facts.append(ranged("Knowing all first", evpi, unit, "is the most that news could add"))
    leaves = pd.concat({name: tree.table for name, tree in gate.trees.items()}, names=["concept"])
    inputs = input_sections(field, uncertain=True, concepts=gate.fields, appraisals=True)
    report = Report(
        f"Decision gate for {field.name}" + " (with placeholders)" * bool(field.placeholders),
        facts,
        leaf_notes(*gate.trees.values()),
        [*_options(gate, units), *_evidence(gate, units), *inputs],
        answer=Section("Recommendation", answer),
        data=[leaves_table(leaves, "gate_leaves"), _profiles(gate, units)],
        credit=field.credit,
    )
    return dataclasses.replace(report, files={"gate.xlsx": report.to_excel})


def concepts_table(gate: Gate, units: str = "metric") -> Table:
    """The main figures of each concept's design, with a column for each, the best first."""
    chances = gate.chance_best
    figures = {
        name: [*_outcomes(gate, name, chances[name]), *_built(gate, name, units)]
        for name in gate.ranking
    }
    return side_by_side(figures)


def _options(gate: Gate, units: str) -> Iterator[Section]:
    tree = Figure("decision", lambda: gate_plots.decision_tree(gate, units=units))
    yield Section("The decision", [tree])
    if gate.appraisals:
        yield Section("Appraisals", [_appraisals(gate), _readings(gate, units)])
    how = (
        "Each concept has one plant for all outcomes. The low case, P90, is exceeded with a chance "
        "of 90 %. The middle case has every input at its middle branch."
    )
    yield Section("The concepts", [concepts_table(gate, units), how])


def _evidence(gate: Gate, units: str) -> Iterator[Section]:
    best, tree, plan = gate.best, gate.trees[gate.best], gate.middle_plan(gate.best)
    if tree.field.uncertainty:
        yield Section(f"{best}, once more is known", policy(tree, units))
        yield Section("NPV", [Figure("npv", lambda: plots.npv_distribution(gate.trees))])
        tornado = Figure("tornado", lambda: plots.tornado(tree))
        yield Section(f"What matters most for {best}", [tornado])
    yield Section(
        "Production", [Figure("profiles", lambda: gate_plots.profiles(gate, units=units))]
    )
    production = Figure("production", lambda: plots.production(plan, units=units))
    drilling = Figure("drilling", lambda: plots.drilling(plan))
    yield Section(f"The middle case of {best}", [production, drilling])
    if not tree.field.assumptions.producing:
        costs = Figure("costs", lambda: gate_plots.cost_benchmark(gate))
        yield Section("Are the costs likely?", [costs])


def _appraisals(gate: Gate) -> Table:
    unit, found, now = whole_money(gate), gate.appraisals.values(), gate.now.value
    columns = [
        Column("appraisal", gate.appraisals),
        Column("cost", (own.appraisal.cost for own in found), unit),
        Column("delay", (own.appraisal.delay_years for own in found), Unit("years")),
        Column("expected NPV", (own.npv for own in found), unit),
        Column("at most", (own.bound for own in found), unit),
        Column("over deciding now", (own.npv - now for own in found), unit),
        Column("may cost", (max(own.highest_cost(now), 0.0) for own in found), unit),
    ]
    return Table(columns, "appraisals")


def _readings(gate: Gate, units: str) -> Table:
    rows = [(name, r) for name, own in gate.appraisals.items() for r in own.readings]
    names, readings = zip(*rows, strict=True)
    fields = [r.concept and gate.fields[r.concept] for r in readings]
    plants = (own and plant(own, r.design, units) for own, r in zip(fields, readings, strict=True))
    columns = [
        Column("appraisal", names),
        Column("reading", (r.name for r in readings)),
        Column("chance", (r.chance for r in readings), WHOLE_PERCENT),
        Column("then", (r.concept or "stop" for r in readings)),
        Column("capacity", plants),
        Column("first wells", (len(r.design.first_wells) if r.concept else None for r in readings)),
        Column("expected NPV", (r.npv for r in readings), whole_money(gate)),
    ]
    return Table(columns, "readings")


def _outcomes(gate: Gate, name: str, chance_best: float) -> Iterator[Fact]:
    tree, unit = gate.trees[name], whole_money(gate)
    yield Fact("expected NPV", tree.mean, unit)
    yield Fact("no design exceeds", gate.choices[name].bound, unit)
    yield from (
        Fact(f"{case} NPV, P{100 - CASES[case]}", v, unit) for case, v in tree.cases.items()
    )
    yield Fact("chance of a loss", tree.probability_negative, WHOLE_PERCENT)
    yield Fact("chance of being best", chance_best, WHOLE_PERCENT)


def _built(gate: Gate, name: str, units: str) -> Iterator[Fact]:
    """The plant, the reserves and the middle case."""
    field, design = gate.fields[name], gate.choices[name].design
    phase, weights = field.main_phase, gate.trees[name].probabilities
    yield Fact(f"{phase} capacity", design.capacity[phase], shown_in(f"{phase}_rate", units))
    yield Fact("first wells", len(design.first_wells))
    for fluid in dict.fromkeys([phase, "oil", "gas", "boe"]):
        unit = Unit("million boe") if fluid == "boe" else shown_in(f"{fluid}_volume", units)
        reserves = gate.reserves(name, fluid)
        words = "sold" if fluid == "boe" else stream_name(field, fluid)
        for case, level in CASES.items() if reserves.any() else ():
            volume = percentile(reserves, weights, level)
            yield Fact(f"{case} reserves, P{100 - level}: {words}", volume, unit)
    for fact in _middle(gate, name):
        yield dataclasses.replace(fact, name=f"middle case: {fact.name}")


def _middle(gate: Gate, name: str) -> Iterator[Fact]:
    plan, unit = gate.middle_plan(name), whole_money(gate)
    field, m, a = plan.field, plan.metrics, plan.field.assumptions
    producers, phase = plan.flows.wells.max(axis=1), field.main_phase
    injectors = np.dot(producers, field.injector_ratios) + plan.flows.injectors.max(axis=1).sum()
    yield Fact("NPV", plan.npv, unit)
    if a.tax != "none":
        yield Fact("NPV before tax", m.npv_before_tax, unit)
    yield Fact("first year", a.first_oil)
    yield Fact("last year", plan.last_year)
    yield Fact("producers", producers.sum())
    yield Fact("injectors", float(injectors), Unit(form=".3g"))
    yield Fact("CapEx", m.capex, unit)
    if not a.producing:  # these would credit new money with the old wells' oil
        yield Fact("CapEx", plan.capex_per_boe, PER_BOE)
        yield Fact("IRR", m.irr, WHOLE_PERCENT)
    price = m.break_even_gas_price if phase == "gas" else m.break_even_price
    yield Fact("break-even", price, price_unit(field, phase))


def _profiles(gate: Gate, units: str) -> Table:
    """Each concept's yearly rates in the leaves with the low, mid and high reserves."""
    frames = {
        (name, case): plan.years
        for name in gate.ranking
        for case, plan in gate.reserves_cases(name).items()
    }
    rows = pd.concat(frames)
    keys = [
        Column(name, rows.index.get_level_values(n))
        for n, name in enumerate(("concept", "reserves", "year"))
    ]
    rates = [
        Column(f, rows[f"{f}_rate"], shown_in(f"{f}_rate", units)) for f in ("oil", "gas", "water")
    ]
    return Table([*keys, *rates, Column("wells", rows["wells"])], "profiles")
