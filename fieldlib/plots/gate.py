"""Figures of a decision gate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fieldlib.io.sodir import investment_per_boe
from fieldlib.io.units import output_unit
from fieldlib.plots import style
from fieldlib.plots.style import GAIN, GREY, INK, LOSS, Figure, new_figure, shorten, styled
from fieldlib.studies.statistics import CASES
from fieldlib.text import number

if TYPE_CHECKING:
    from fieldlib.studies.design import Design
    from fieldlib.studies.gate import Gate
    from fieldlib.studies.gate.appraise import Reading


class _Option(NamedTuple):
    """A branch of the decision tree. One that is ``taken`` is the best at its node."""

    name: str
    npv: float
    taken: bool
    readings: Sequence[Reading] = ()


@styled
def decision_tree(gate: Gate, *, units: str = "metric") -> Figure:
    """What can be done now, and after each reading of an appraisal, with the expected NPVs."""
    action, options = gate.action, []
    for name, own in gate.appraisals.items():
        options.append(_Option(name, own.npv, own is gate.appraisal, own.readings))
    for name in gate.ranking:
        label = "build " + _plant(gate, name, gate.choices[name].design, units)
        options.append(
            _Option(label, gate.trees[name].mean, (action, name) == ("develop", gate.best))
        )
    options += [_Option("stop", 0.0, action == "stop")] * (gate.stop == 0)
    edges = np.cumsum([0, *(max(len(option.readings), 1) for option in options)])
    figure, axes = new_figure(height=0.55 + 0.33 * edges[-1])
    middles = (edges[:-1] + edges[1:] - 1) / 2
    root = (middles[0] + middles[-1]) / 2
    for option, top, row in zip(options, edges, middles, strict=False):
        end = 0.3 if option.readings else 1.0
        name = shorten(option.name, 18) if option.readings else option.name
        _branch(axes, (0, root), (end, row), name, option.npv, option.taken)
        for n, read in enumerate(option.readings):
            then = _plant(gate, read.concept, read.design, units) if read.concept else "stop"
            label = f"{read.chance:.0%}, {shorten(read.name, 20)}: {then}"
            _branch(axes, (end, row), (1, top + n), label, read.npv, option.taken)
        axes.plot(end, row, "o" if option.readings else "|", color=INK, mfc="white", ms=8)
    axes.plot(0, root, "s", color=INK, mfc="white", ms=9)
    money = gate.fields[gate.best].assumptions.money_unit
    axes.set_title(f"Each choice with its expected NPV ({money}); the best is bold")
    axes.set(xlim=(-0.02, 1.01), ylim=(edges[-1] - 0.7, -0.8))
    axes.set_axis_off()
    return figure


def _branch(axes: Any, start: Any, end: Any, name: str, npv: float, taken: bool) -> None:
    knee = start[0] + 0.035
    look = {"weight": "bold" if taken else "normal", "size": 8, "va": "bottom"}
    line = {"color": GAIN if taken else GREY, "lw": 2 if taken else 0.9, "zorder": 1 + taken / 2}
    axes.plot([start[0], knee, end[0]], [start[1], end[1], end[1]], **line)
    axes.text(knee + 0.005, end[1] - 0.07, name, **look)
    value = f"{npv:z,.0f}".replace("-", "\N{MINUS SIGN}")
    axes.text(end[0] - 0.012, end[1] - 0.07, value, ha="right", **look)


def _plant(gate: Gate, concept: str, design: Design, units: str) -> str:
    phase = gate.fields[concept].main_phase
    factor, unit = output_unit(f"{phase}_rate", units)
    return f"{shorten(concept, 20)}, {number(design.capacity[phase] * factor)} {unit}"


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
