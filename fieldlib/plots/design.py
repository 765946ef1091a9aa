"""Figures of one design for an uncertain field."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fieldlib.field.streams import RATE_LABELS
from fieldlib.plots.style import (
    COLOURS,
    GREY,
    INK,
    Figure,
    new_figure,
    new_panels,
    shorten,
    styled,
    thousands,
)
from fieldlib.studies.design.results import Choice, Evaluation, Interval, frontier

CHOSEN, MEAN, FORESIGHT = COLOURS[:3]


@styled
def distributions(choice: Choice) -> Figure:
    """The NPV over the leaves, and what each leaf loses against building its own plant."""
    series = [
        (choice.foresight, "perfect foresight", FORESIGHT, "-"),
        (choice.mean, "design for the mean inputs", MEAN, "-"),
        (choice.evaluation, "chosen design", CHOSEN, "--"),
    ]
    figure, panels = new_panels(2 if choice.foresight else 1, 2, row_height=3.2, sharey=True)
    whole, lost = panels[0], panels[-1]
    for found, label, colour, dashes in series:
        if found is None:
            continue
        look: dict[str, Any] = {
            "weights": found.probabilities,
            "color": colour,
            "linestyle": dashes,
        }
        whole.ecdf(found.npv, label=f"{label}, mean {found.expected_npv:,.0f}", **look)
        if choice.foresight is not None and found is not choice.foresight:
            lost.ecdf(choice.foresight.npv - found.npv, **look)
    money = f"M{choice.evaluation.currency}"
    whole.axvline(0, color=GREY, linewidth=0.8)
    lost.set(title="Shortfall from perfect foresight", xlabel=money)
    whole.set(title="NPV", xlabel=money, ylabel="chance of this or less")
    whole.yaxis.set_major_formatter("{x:.0%}")
    for axes in panels:
        axes.locator_params("x", nbins=5)
        thousands(axes, "x")
    figure.legend(loc="outside lower center", ncols=3, columnspacing=1, handlelength=1.5)
    return figure


@styled
def capacity(choice: Choice, others: Sequence[Choice], phase: str = "oil") -> Figure:
    """Expected NPV against the capacity for ``phase``, such as the field's ``main_phase``.

    ``others`` are choices at fixed capacities.
    """
    rows = sorted((c.design.capacity[phase], c.expected_npv, c.bound) for c in [choice, *others])
    size, npv, bound = np.transpose(rows)
    figure, axes = new_figure(height=3.2)
    axes.fill_between(
        size, npv, bound, color=CHOSEN, alpha=0.15, linewidth=0, label="up to the bound"
    )
    axes.plot(size, npv, ".-", color=CHOSEN, label="best design found")
    floor = choice.expected_npv - 0.01 * abs(choice.expected_npv)
    axes.axhline(floor, color=GREY, linestyle=":", label="1 % below the chosen design")
    _mark(axes, choice, lambda found: (found.design.capacity[phase], found.expected_npv))
    axes.set(
        title=f"Expected NPV against {phase} capacity",
        xlabel=f"{phase} capacity ({RATE_LABELS[phase]})",
        ylabel=f"M{choice.evaluation.currency}",
    )
    thousands(axes, "x")
    thousands(axes, "y")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


@styled
def risk(
    choice: Choice, tried: Sequence[Evaluation], tail: float = 0.1, phase: str = "oil"
) -> Figure:
    """Expected NPV against CVaR for the designs tried, with the frontier among them.

    The frontier is labelled with the capacity for ``phase``, such as the field's ``main_phase``.
    """
    figure, axes = new_figure(height=3.4)
    front = frontier(tried, tail)
    # A design far below the frontier would squeeze all the others together.
    marked = [e.expected_npv for e in (*front, choice.mean) if e is not None]
    floor = min(marked) - max(np.ptp(marked), 0.5 * abs(max(marked)) * (len(front) == 1))
    near = [e for e in tried if e.expected_npv >= floor]
    hidden = f" ({len(tried) - len(near)} far lower not shown)" * (len(near) < len(tried))
    for found, line, colour, label in (
        (near, ".", GREY, f"designs tried{hidden}"),
        (front, ".-", INK, f"frontier, with {phase} capacity ({RATE_LABELS[phase]})"),
    ):
        points = np.transpose([(e.cvar(tail), e.expected_npv) for e in found])
        axes.plot(*points, line, color=colour, linewidth=1, label=label)
    span, last = np.ptp([e.cvar(tail) for e in near]), -np.inf
    for e in front:
        if e.design and e.cvar(tail) - last > 0.07 * span:
            last = e.cvar(tail)
            text = f"{e.design.capacity[phase]:,.0f}" if e.design.developed else "nothing"
            place = {"xytext": (4, 5), "textcoords": "offset points", "fontsize": 7.5}
            axes.annotate(text, (last, e.expected_npv), **place)
    _mark(axes, choice, lambda found: (found.cvar(tail), found.expected_npv))
    money = f"M{choice.evaluation.currency}"
    axes.set(
        title="Return against risk, over the designs tried only",
        xlabel=f"CVaR: mean NPV of the worst {100 * tail:g} % ({money}); further right is safer",
        ylabel=f"expected NPV ({money})",
    )
    axes.margins(0.09)
    thousands(axes, "x")
    thousands(axes, "y")
    axes.legend()
    return figure


@styled
def information(values: Mapping[str, Interval], currency: str) -> Figure:
    """What it is worth to know each thing before building, with the range that the gaps leave."""
    figure, axes = new_figure(height=1.1 + 0.3 * len(values))
    value, low, high = np.transpose(list(values.values()))
    places = np.arange(len(values))
    axes.barh(places, value, height=0.6, color=CHOSEN, alpha=0.45)
    axes.errorbar(value, places, xerr=[value - low, high - value], fmt="none", color=INK, capsize=3)
    axes.set_yticks(places, [shorten(name) for name in values])
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.set(
        title="The worth of knowing before building",
        xlabel=f"gain in expected NPV (M{currency}); the lines show what the gaps leave open",
        xlim=(0, None),
    )
    thousands(axes, "x")
    return figure


def _mark(axes: Axes, choice: Choice, place: Callable[[Any], tuple[float, float]]) -> None:
    for found, marker, colour, label in (
        (choice.mean, "s", MEAN, "design for the mean inputs"),
        (choice.evaluation, "o", CHOSEN, "chosen design"),
    ):
        if found is not None:
            axes.plot(*place(found), marker, color=colour, markersize=7, label=label)
