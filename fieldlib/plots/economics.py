"""Figures of money: a waterfall, and a plan against its daily replay."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fieldlib.io.units import output_unit
from fieldlib.plan import Plan
from fieldlib.plots.style import (
    FLUID_COLOURS,
    GAIN,
    GREY,
    INK,
    LOSS,
    thousands,
    whole_numbers,
    yearly_steps,
)

MOST_LEVEL_LABELS = 13  # of a waterfall; more would run into each other, so they are slanted


def draw_steps(axes: Axes, steps: Mapping[str, float], total: str) -> None:
    """Draw a waterfall: each step starts where the last ended, and a last bar is their sum."""
    sizes = np.array([*steps.values(), sum(steps.values())], dtype=float)
    ends = np.append(sizes[:-1].cumsum(), sizes[-1])
    places, starts = np.arange(len(sizes)), ends - sizes
    shades = [*(GAIN if size >= 0 else LOSS for size in sizes[:-1]), GREY]
    axes.bar(places, sizes, 0.7, starts, color=shades)
    axes.hlines(ends[:-1], places[:-1] - 0.35, places[1:] + 0.35, color=INK, linewidth=0.5)
    decimals = 0 if np.abs(sizes).max() >= 300 else 1
    for place, size, top in zip(places, sizes, np.maximum(starts, ends), strict=True):
        text = f"{size:z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")
        axes.annotate(text, (place, top), (0, 2), textcoords="offset points", ha="center", size=7.5)
    if len(sizes) <= MOST_LEVEL_LABELS:
        names = [textwrap.fill(name, 10, break_long_words=False) for name in (*steps, total)]
        axes.set_xticks(places, names, fontsize=7.5 if len(names) <= 11 else 6.5)
    else:
        slant: dict[str, Any] = {"rotation": 35, "rotation_mode": "anchor", "ha": "right"}
        axes.set_xticks(places, [*steps, total], fontsize=7.5, **slant)
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.use_sticky_edges = False
    axes.margins(x=0.01, y=0.08)
    axes.grid(False, axis="x")
    thousands(axes)


def draw_delivery(axes: Axes, plan: Plan, units: str = "metric") -> None:
    """Draw the main phase's yearly rate as planned, and as the wells deliver it in daily steps."""
    main, calendar = plan.field.main_phase, plan.field.assumptions.calendar
    factor = output_unit(f"{main}_rate", units)[0]
    planned = plan.flows.rate(main).sum(axis=0) * factor
    delivered = plan.delivery.flows.rate(main).sum(axis=0) * factor
    look = {"fill": True, "color": FLUID_COLOURS[main], "alpha": 0.6}
    yearly_steps(axes, calendar, delivered, label="delivered", **look)
    yearly_steps(axes, calendar, planned, baseline=None, color=INK, label="planned")
    axes.set_xlim(calendar.start, calendar.stop)
    whole_numbers(axes)
    thousands(axes)
