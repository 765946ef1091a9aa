"""Figures of a decision gate."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fieldlib.io.sodir import investment_per_boe
from fieldlib.io.units import output_unit
from fieldlib.plots import style
from fieldlib.plots.style import GAIN, GREY, INK, LOSS, Figure, new_figure, shorten, styled
from fieldlib.studies.statistics import CASES

if TYPE_CHECKING:
    from fieldlib.studies.gate import Gate


@styled
def profiles(gate: Gate, *, units: str = "metric") -> Figure:
    """Each concept's production in the leaves with the low, middle and high reserves."""
    columns = 3
    figure, panels = style.new_panels(
        len(gate.trees), columns, row_height=2.3, margin=0.5, sharex=True, sharey=True
    )
    for name, axes in zip(gate.trees, panels, strict=True):
        phase = gate.fields[name].main_phase
        factor, unit = output_unit(f"{phase}_rate", units)
        cases = zip(gate.reserves_cases(name).items(), (LOSS, INK, GAIN), strict=True)
        for (case, plan), colour in cases:
            years, rate = plan.field.assumptions.calendar, plan.flows.rate(phase).sum(axis=0)
            label = f"{case} reserves (P{100 - CASES[case]})"
            style.yearly_steps(axes, years, rate * factor, color=colour, label=label, lw=1.3)
        axes.set_title(shorten(name))
        axes.locator_params("x", nbins=4, integer=True)
        style.thousands(axes)
    for axes in panels[::columns]:
        axes.set_ylabel(f"{phase} ({unit})")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


@styled
def cost_benchmark(gate: Gate) -> Figure:
    """Each concept's investment for a barrel in its middle case, among mature Norwegian fields."""
    others = investment_per_boe()
    figure, axes = new_figure(height=2.8)
    label = f"{len(others)} Norwegian fields, so far (Sodir)"
    axes.plot(others, np.arange(1, len(others) + 1) / len(others), ".", color=GREY, label=label)
    for name, colour in zip(gate.trees, style.colours(len(gate.trees)), strict=True):
        if own := gate.middle_plan(name).capex_per_boe:
            axes.axvline(own, color=colour, label=f" {shorten(name)}: {own:,.1f}")
    axes.set(xscale="log", xlabel="USD/boe", ylabel="Share that spent this or less")
    axes.set_title("Investment for each barrel of oil equivalent")
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.legend(loc="lower right")
    return figure
