"""The figures of one plan. A rate is drawn as a step, since it holds for a whole year."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fieldlib.field.assumptions import FLUIDS
from fieldlib.field.curves import COMPANION
from fieldlib.io.units import output_unit
from fieldlib.plan import Plan
from fieldlib.plan.words import expansion_labels, stream_name, streams, year_spans
from fieldlib.plots.style import (
    FLUID_COLOURS,
    GAIN,
    GREY,
    INK,
    LOSS,
    Figure,
    colours,
    new_figure,
    new_panels,
    shorten,
    stream_colour,
    styled,
    thousands,
    whole_numbers,
    yearly_steps,
)
from fieldlib.replay.money import EXPENSES, INVESTMENTS, REVENUES, TAXES

MAX_PANELS = 20  # reservoirs that get a panel and a colour of their own
MAX_BARS = 30  # wells that get a bar of their own


@styled
def production(plan: Plan, *, units: str = "metric") -> Figure:
    """Draw the ``plan``'s rate against potential and capacity: the field, then each reservoir.

    It is that of oil, of gas for gas reservoirs, and of both in a field that has both kinds.
    ``units`` is ``metric`` (Sm3/d) or ``field`` (STB/d).
    """
    if not plan.decisions.oil_rate.any():
        return _statement("This plan produces nothing.")
    count = len(plan.field.reservoirs)
    panels = count if 1 < count <= MAX_PANELS else 0
    columns = max(panels, 1) if panels <= 4 else 3 if panels in (5, 6, 9) else 4
    rows = math.ceil(panels / columns)
    top, each = 3.0 + 0.17 * math.ceil(panels / 4), 1.8 if rows == 1 else 1.25
    figure, _ = new_figure(height=top + each * rows)
    figure.clear()
    parts: Any = figure.subfigures(2, height_ratios=[top, each * rows]) if panels else [figure]

    phases, calendar = plan.field.phases, plan.field.assumptions.calendar
    for axes, phase in zip(
        parts[0].subplots(1, len(phases), squeeze=False)[0], phases, strict=True
    ):
        factor, handles = output_unit(f"{phase}_rate", units)[0], _stack(axes, plan, phase, units)
        # Other reservoirs add what they give with their own main phase.
        most = plan.flows.rate(phase).copy()
        most[phases[phase]] = plan.flows.potential[phases[phase]]
        handles.append(_potential(axes, plan, most.sum(axis=0) * factor))
        handles.append(_capacity(axes, plan, phase, factor))
        axes.set_title(f"{shorten(plan.field.name, 60 // len(phases))}: {phase}")
    _legend(parts[0], handles)

    for r, colour in enumerate(colours(panels)):
        axes = parts[1].add_subplot(rows, columns, r + 1)
        phase = plan.field.reservoirs[r].curves.main_phase
        factor, unit = output_unit(f"{phase}_rate", units)
        yearly_steps(axes, calendar, plan.flows.rate(phase)[r] * factor, fill=True, color=colour)
        _potential(axes, plan, plan.flows.potential[r] * factor)
        name = shorten(plan.field.reservoirs[r].name, 64 // columns)
        axes.set_title(name + f": {phase}" * (len(phases) > 1), fontsize=8.5)
        _frame(axes, plan, unit if r % columns == 0 or len(phases) > 1 else "")
        axes.locator_params(nbins=8 // columns + 1)
        axes.tick_params(labelsize=7.5)
        if not plan.flows.potential[r].any():
            _note(axes, "not drilled")
    return figure


@styled
def gas_and_water(plan: Plan, *, units: str = "metric") -> Figure:
    """Draw the ``plan``'s gas and water rates, by reservoir, against their capacities.

    A gas field has its condensate in place of the gas, and what is injected gets panels too.
    ``units`` is ``metric`` or ``field``.
    """
    if not plan.decisions.oil_rate.any():
        return _statement("This plan produces nothing.")
    shown = [COMPANION[plan.field.main_phase], "water", *streams(plan.field)[len(FLUIDS) :]]
    legend_rows = math.ceil(min(len(plan.field.reservoirs), MAX_PANELS) / 4)
    figure, panels = new_panels(len(shown), 2, row_height=2.5, margin=0.4 + 0.17 * legend_rows)
    for axes, stream in zip(panels, shown, strict=True):
        handles = _stack(axes, plan, stream, units)
        handles.append(_capacity(axes, plan, stream, output_unit(f"{stream}_rate", units)[0]))
        axes.set_title(stream_name(plan.field, stream).capitalize())
        if not (plan.capacity[stream] or stream in plan.expansions):
            _note(axes, f"no {stream_name(plan.field, stream)}")
    _legend(figure, handles[-1:] if len(handles) == 2 else handles)
    return figure


@styled
def drilling(plan: Plan) -> Figure:
    """Draw the years in which each well of the ``plan`` produces. Years with no oil are hollow.

    With many wells each reservoir has one bar, which counts the wells that start in each year.
    """
    reservoirs, first_year = plan.field.reservoirs, plan.first_year
    by_well = len(plan.field.well_names) <= MAX_BARS
    names = list(plan.field.well_names) if by_well else [r.name for r in reservoirs]
    figure, axes = new_figure(height=1.25 + 0.22 * len(names))
    calendar, in_place = plan.field.assumptions.calendar, plan.field.wells_in_place
    handles, idle = {}, None
    for r, (reservoir, colour) in enumerate(zip(reservoirs, colours(len(reservoirs)), strict=True)):
        end = plan.decisions.closed.get(reservoir.name, plan.last_year or 0) + 1
        own = list(reservoir.well_names)
        for row, wells in [(names.index(w), [w]) for w in own] if by_well else [(r, own)]:
            starts = [first_year[well] for well in wells if well in first_year]
            if not starts:
                axes.text(calendar.start, row, " not drilled", va="center", color=GREY, fontsize=8)
                continue
            first = min(starts)
            spans = year_spans(plan, plan.decisions.oil_rate[r] * (np.array(calendar) >= first))
            if sum(map(len, spans)) < end - first:
                idle = axes.barh(row, end - first, 0.72, first, fill=False, ec=GREY, lw=0.6, ls=":")
            for span in spans:
                bar = axes.barh(row, len(span), 0.72, span[0], color=colour, alpha=0.55)
                handles[reservoir.name] = bar
            new = [first_year[w] for w in wells if w in first_year and w not in in_place]
            look: dict[str, Any] = {"va": "center_baseline", "fontsize": 8, "color": INK}
            if by_well:
                axes.text(first, row, f" {first}" if new else " in place", **look)
            else:
                for year in set(new):
                    axes.text(year + 0.5, row, f"+{new.count(year)}", ha="center", **look)
    axes.set_yticks(range(len(names)), [shorten(name) for name in names])
    axes.set(xlim=(calendar.start, calendar.stop), ylim=(len(names) - 0.4, -0.6))
    axes.set_title("Years of production of each well" if by_well else "Wells that start each year")
    axes.grid(False, axis="y")
    whole_numbers(axes)
    if not (by_well and 1 < len(reservoirs) <= 8):
        handles = {}
    keys = [(bar, shorten(name, 18)) for name, bar in handles.items()]
    idle_label = f"drilled, but no {' or '.join(plan.field.phases)}"
    if keys := keys + [(idle, idle_label)] * (idle is not None):
        figure.legend(*zip(*keys, strict=True), loc="outside lower center", ncols=4)
    return figure


@styled
def timeline(plan: Plan, *, units: str = "metric") -> Figure:
    """Draw when each reservoir and each expansion of the ``plan`` is paid for and in use.

    ``units`` is ``metric`` or ``field``.
    """
    field, calendar = plan.field, plan.field.assumptions.calendar
    rows = [  # each has a label, the years of building, and the first and the last year of use
        (shorten(r.name), 0 if r.wells_in_place else r.lead_years, plan.projects.get(r.name))
        for r in field.reservoirs
    ]
    for year, label in expansion_labels(plan, units):
        rows.append((label, field.assumptions.expansion_lead_years, (year, plan.last_year or year)))
    figure, axes = new_figure(height=1.35 + 0.28 * len(rows))
    shades, keys = colours(len(field.reservoirs)) + [GREY] * len(rows), {}
    for row, (_, lead, years) in enumerate(rows):
        if years is None:
            axes.text(calendar.start, row, " not developed", va="center", color=GREY, fontsize=8)
            continue
        first, last = years
        axes.barh(row, last + 1 - first, 0.66, first, color=shades[row], alpha=0.6)
        axes.text(first, row, f" {first} to {last}", va="center_baseline", fontsize=8, color=INK)
        if lead:
            look: dict[str, Any] = {"fill": False, "hatch": "////", "ec": GREY, "lw": 0.5}
            keys["paid for and being built"] = axes.barh(row, lead, 0.66, first - lead, **look)
    axes.set_yticks(range(len(rows)), [name for name, _, _ in rows])
    axes.set_xlim(min(axes.get_xlim()[0], calendar.start), calendar.stop)
    axes.set(ylim=(len(rows) - 0.4, -0.6), title="Projects and expansions")
    axes.grid(False, axis="y")
    whole_numbers(axes)
    if keys:
        figure.legend(keys.values(), keys, loc="outside lower center")
    return figure


@styled
def cash_flow(plan: Plan) -> Figure:
    """Draw the ``plan``'s money at the end of each year, and the NPV as it builds up."""
    if not plan.ledger.cash_flow.any():
        return _statement("No money moves in this plan.")
    table, money = plan.cash_flows, shorten(plan.field.assumptions.money_unit)
    figure, (upper, lower) = new_figure(2, height=5.0, sharex=True, height_ratios=[3, 2])
    above, below = np.zeros(len(table)), np.zeros(len(table))
    for label, items, colour in (
        ("revenue", REVENUES, FLUID_COLOURS["oil"]),
        ("investment", INVESTMENTS, LOSS),
        ("running costs", EXPENSES, "#E69F00"),
        ("tax and royalty", TAXES, "#7A6FAC"),
        ("own items", ("extra_npv",), GREY),
    ):
        amounts = table.filter(items).sum(axis=1).to_numpy()
        if amounts.any():
            base = np.where(amounts > 0, above, below)
            upper.bar(table.index, amounts, bottom=base, color=colour, label=label, alpha=0.85)
            above, below = above + np.maximum(amounts, 0), below + np.minimum(amounts, 0)
    upper.plot(table.index, table["cash_flow"], "o", color=INK, markersize=3, label="net")
    upper.use_sticky_edges = False
    upper.set_title("Cash flow at the end of each year")

    lower.bar(table.index, table["discounted"], color=GREY, alpha=0.5, label="discounted cash flow")
    lower.plot(table.index, table["cumulative_npv"], color=GAIN, label="cumulative NPV")
    lower.set_title(f"NPV {plan.npv:,.0f} {money}")
    whole_numbers(lower)
    for axes in (upper, lower):
        axes.axhline(0, color=INK, linewidth=0.6)
        axes.set_ylabel(money)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        thousands(axes)
    return figure


def _stack(axes: Axes, plan: Plan, fluid: str, units: str) -> list[Any]:
    """Stack the reservoirs' rates, or draw their sum if there is one or there are too many."""
    factor, unit = output_unit(f"{fluid}_rate", units)
    rates = plan.flows.rate(fluid) * factor
    names = [shorten(reservoir.name, 18) for reservoir in plan.field.reservoirs]
    shades, calendar = colours(len(names)), plan.field.assumptions.calendar
    if not 1 < len(names) <= MAX_PANELS:
        rates, names, shades = rates.sum(axis=0)[None], ["rate"], [stream_colour(fluid)]
    handles = [
        yearly_steps(axes, calendar, top, baseline=top - rate, fill=True, color=shade, label=name)
        for top, rate, shade, name in zip(rates.cumsum(axis=0), rates, shades, names, strict=True)
    ]
    _frame(axes, plan, unit)
    return handles


def _potential(axes: Axes, plan: Plan, rates: np.ndarray) -> Any:
    calendar = plan.field.assumptions.calendar
    return yearly_steps(axes, calendar, rates, baseline=None, color=INK, label="potential")


def _capacity(axes: Axes, plan: Plan, fluid: str, factor: float) -> Any:
    sizes = plan.flows.capacity_by_year[list(plan.capacity).index(fluid)] * factor
    look = {"color": INK, "linestyle": "--", "linewidth": 1, "label": "capacity"}
    return yearly_steps(axes, plan.field.assumptions.calendar, sizes, baseline=None, **look)


def _frame(axes: Axes, plan: Plan, unit: str) -> None:
    calendar = plan.field.assumptions.calendar
    axes.set(xlim=(calendar.start, calendar.stop), ylabel=unit)
    axes.margins(y=0.07)
    whole_numbers(axes)
    thousands(axes)


def _note(axes: Axes, text: str) -> None:
    axes.set(ylim=(0, 1), yticks=[])
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color=GREY)


def _statement(text: str) -> Figure:
    """A line of text in place of axes that would be empty."""
    figure, axes = new_figure(height=0.6)
    axes.set_axis_off()
    _note(axes, text)
    return figure


def _legend(figure: Any, handles: list[Any]) -> None:
    labels = [handle.get_label() for handle in handles]
    figure.legend(handles, labels, loc="outside lower center", ncols=4 + (len(labels) == 5))
