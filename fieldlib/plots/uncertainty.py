"""Figures of a solved probability tree. Every statistic is weighted by probability."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fieldlib.errors import NoPlanError
from fieldlib.field.keys import key_label
from fieldlib.field.streams import RATE_LABELS
from fieldlib.plan.words import stream_name, streams
from fieldlib.plots import style
from fieldlib.plots.style import GAIN, GREY, INK, LOSS, Figure, new_figure, styled, thousands
from fieldlib.studies.statistics import CASE_NAMES, CASES, percentile

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from fieldlib.field.uncertainty import Uncertain
    from fieldlib.studies.outcomes import Outcomes


@styled
def branches(inputs: Sequence[Uncertain]) -> Figure:
    """Each of these inputs' distribution, beside the branches that stand for it."""
    figure, panels = style.new_panels(len(inputs), 4, row_height=2.3, sharey=True)
    shares = np.linspace(0.002, 0.998, 100)
    for uncertain, axes in zip(inputs, panels, strict=True):
        axes.plot(uncertain.quantiles(shares), shares, color=GREY)
        axes.ecdf(*zip(*uncertain.outcomes, strict=True), color=GAIN)
        axes.set_title(uncertain.input)
    first = panels[0]
    first.set_ylabel("Chance of this or less")
    figure.legend(first.lines, ["distribution", "branches"], loc="outside lower center", ncols=2)
    return figure


@styled
def npv_distribution(trees: Outcomes | Mapping[str, Outcomes]) -> Figure:
    """The chance that the NPV is at most each value, for one tree or several by name."""
    named = trees if isinstance(trees, Mapping) else {"": trees}
    figure, axes = new_figure(height=3.3)
    lines = []
    for tree in named.values():
        _plans(tree)
        lines.append(axes.ecdf(tree.npv, tree.probabilities))
    first = next(iter(named.values()))
    for case, level in CASES.items() if len(named) == 1 else ():
        point = (first.percentile(level), level / 100)
        axes.plot(*point, "o", color=INK)
        text = f"{CASE_NAMES[case]}: {point[0]:,.0f}".replace("-", "\N{MINUS SIGN}")
        place = (10, -8) if level < 90 else (6, -18)  # the curves are flat up there
        axes.annotate(text, point, place, textcoords="offset points")
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set(title="Distribution of the NPV", xlabel=_npv(first), ylabel="Chance of this or less")
    axes.yaxis.set_major_formatter("{x:.0%}")
    thousands(axes, "x")
    if len(named) > 1:
        axes.legend(lines, list(map(style.shorten, named)), loc="lower right")
    return figure


@styled
def tornado(tree: Outcomes) -> Figure:
    """The NPV when one input at a time leaves its middle branch."""
    _plans(tree)
    swings = tree.swings[::-1]
    figure, axes = new_figure(height=1.1 + 0.38 * len(swings))
    for row, (_, swing) in enumerate(swings.iterrows()):
        for end, colour, side in (("low", LOSS, -1), ("high", GAIN, 1)):
            npv, branch = swing[f"{end}_npv"], swing[f"{end}_branch"]
            axes.barh(row, npv - swing["middle_npv"], 0.6, swing["middle_npv"], color=colour)
            text = f"{branch:.4g}" if isinstance(branch, float) else style.shorten(str(branch))
            text = f"{text}: {npv:,.0f}".replace(": -", ": \N{MINUS SIGN}")
            place = {"ha": "right" if side < 0 else "left", "va": "center", "size": 8}
            axes.annotate(text, (npv, row), (4 * side, 0), textcoords="offset points", **place)
    axes.axvline(swings["middle_npv"].iloc[0], color=INK, linewidth=0.8)
    currency = tree.leaves[0].field.assumptions.currency
    labels = [style.shorten(key_label(key, currency), 36) for key in swings.index]
    axes.set_yticks(range(len(swings)), labels)
    plant = "the same plant" if getattr(tree, "design", None) else "a plant for each value"
    axes.set(title=f"One input at a time, with {plant}")
    axes.set_xlabel(f"{_npv(tree)}; each bar ends with the input's value and the NPV")
    axes.use_sticky_edges = False
    axes.margins(x=0.24)
    axes.grid(axis="y", visible=False)
    thousands(axes, "x")
    return figure


@styled
def yearly_boxes(tree: Outcomes) -> Figure:
    """Rates and wells by year: median, middle half and whole range. A closed field counts as 0."""
    plans = _plans(tree)
    years = sorted({year for plan in plans for year in plan.field.assumptions.calendar})
    field = plans[0].field
    looks = {
        f"{stream}_rate": (
            f"{stream_name(field, stream).capitalize()} rate ({RATE_LABELS[stream]})",
            style.stream_colour(stream),
        )
        for stream in streams(field)
    } | {"wells": ("Wells at work", GREY)}
    figure, panels = style.new_panels(len(looks), 2, row_height=2.4)
    for axes, (name, (title, colour)) in zip(panels, looks.items(), strict=True):
        values = np.zeros((len(plans), len(years)))
        for row, plan in zip(values, plans, strict=True):
            columns = np.searchsorted(years, plan.field.assumptions.calendar)
            row[columns] = getattr(plan.flows, name).sum(axis=0)
        _boxes(axes, values.T, tree.probabilities, years, colour)
        axes.set_title(title)
        style.whole_numbers(axes)
    style.whole_numbers(panels[-1], "y")
    return figure


@styled
def capacity_boxes(tree: Outcomes) -> Figure:
    """The first plant's capacities: median, middle half and whole range."""
    plans = _plans(tree)
    field = plans[0].field
    figure, panels = style.new_panels(len(field.streams), 3, row_height=2.4)
    for axes, stream in zip(panels, streams(field), strict=True):
        sizes = [plan.capacity[stream] for plan in plans]
        _boxes(axes, [sizes], tree.probabilities, [0], style.stream_colour(stream))
        title = f"{stream_name(field, stream).capitalize()} capacity"
        axes.set(title=title, ylabel=RATE_LABELS[stream], xticks=[], xlim=(-1, 1))
    return figure


@styled
def well_chances(chances: pd.DataFrame) -> Figure:
    """A bar for each well of the index: its chance to be ``drilled``, and ``by first oil``."""
    figure, axes = new_figure(height=1.1 + 0.2 * len(chances))
    places = range(len(chances))
    axes.barh(places, chances["drilled"], color=GAIN, alpha=0.4, label="at any time")
    axes.barh(places, chances["by first oil"], color=GAIN, label="by first oil")
    axes.set_yticks(places, map(style.shorten, chances.index))
    axes.set(title="Chance that each well is drilled", xlim=(0, 1), ylim=(len(chances) - 0.4, -0.6))
    axes.xaxis.set_major_formatter("{x:.0%}")
    axes.grid(axis="y", visible=False)
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _boxes(axes: Axes, rows: Any, weights: np.ndarray, places: Sequence[int], colour: str) -> None:
    levels = {"whislo": 0, "q1": 25, "med": 50, "q3": 75, "whishi": 100}
    boxes = [{key: percentile(row, weights, p) for key, p in levels.items()} for row in rows]
    thin = {"color": colour, "linewidth": 0.8}
    axes.bxp(
        boxes, places, widths=0.6, patch_artist=True, showfliers=False, manage_ticks=False,
        boxprops={"facecolor": (colour, 0.4), "edgecolor": colour, "linewidth": 0.8},
        medianprops={"color": INK}, whiskerprops=thin, capprops=thin,
    )  # fmt: skip
    axes.set_ylim(bottom=0)
    thousands(axes)


def _plans(tree: Outcomes) -> Sequence[Any]:
    if failed := [
        own.label for own, npv in zip(tree.leaves, tree.npv, strict=True) if np.isnan(npv)
    ]:
        raise NoPlanError("\n  ".join(["the figure would leave out failed leaves:", *failed]))
    return tree.results


def _npv(tree: Outcomes) -> str:
    return f"NPV ({tree.leaves[0].field.assumptions.money_unit})"
