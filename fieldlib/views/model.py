"""The report of a model: what a user's own rules can be built from."""

from __future__ import annotations

from collections.abc import Iterable

from fieldlib.field.words import full_name
from fieldlib.planner import Model
from fieldlib.report import Fact, Report
from fieldlib.text import counted, joined


def model_report(model: Model, rules: Iterable[str]) -> Report:
    """What the model holds, with the names of its ``rules``. Nothing is compiled for this."""
    a = model.field.assumptions
    rates = "oil_rate and water_rate (Sm3/d), gas_rate (1000 Sm3/d) and wells"
    years = f"each by year, {a.calendar[0]} to {a.calendar[-1]}"
    cash = f"capex and cash_flow ({a.money_unit}) from {model.cash_years[0]}"
    facts = [
        Fact("Objective", f"maximise npv, in {a.money_unit}"),
        Fact("Rules", f"each reservoir's curves, {', '.join(rules)}"),
        Fact("By reservoir", f"{rates}, for {', '.join(model.oil_rate)}; {years}"),
        Fact("By well", f"drilled (0 or 1 by year), for {counted(len(model.drilled), 'well')}"),
        Fact("By fluid", f"capacity, for {joined(model.capacity)}"),
        Fact("By year", f"open (0 or 1) and co2 (t); {cash}"),
    ]
    example = f"model.solve(extra=[model.oil_rate[{next(iter(model.oil_rate))!r}] <= 5000])"
    title = f"The {model.formulation} MILP of {full_name(model.field)}"
    return Report(title, facts, [f"Add your own rules as in {example}."])
