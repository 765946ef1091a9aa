"""The report of one reservoir's extreme gas and water curves."""

from __future__ import annotations

from fieldlib import plots
from fieldlib.io.units import shown_in
from fieldlib.report import Column, Fact, Figure, Report, Section, Table, Unit
from fieldlib.studies.extremes import Extreme

_OBJECTIVE = Unit(form=",.4f")


def extreme_report(extreme: Extreme, units: str = "metric") -> Report:
    """The objective with its proof, and what all wells give at each target."""
    facts = [
        Fact("Objective", extreme.objective, _OBJECTIVE),
        Fact("Bound", extreme.bound, _OBJECTIVE, "(proven)" if extreme.proven else "(not proven)"),
    ]
    totals = [
        Column(fluid, getattr(extreme, fluid).sum(axis=1), shown_in(f"{fluid}_volume", units))
        for fluid in ("oil", "gas", "water")
    ]
    shares = Figure("well_shares", lambda: plots.well_shares(extreme))
    sections = [Section("At each target", [Table(totals, file="curves"), shares])]
    return Report(f"{extreme.reservoir.name} on {extreme.name}", facts, sections=sections)
