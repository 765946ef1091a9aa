"""The figures of simulator runs: each well set's curves, and a plan against its run."""

from __future__ import annotations

import numpy as np

from fieldlib.field import Field, SetCurves
from fieldlib.field.streams import RATE_UNITS
from fieldlib.io.source import fail
from fieldlib.io.units import output_unit
from fieldlib.plan.words import stream_name
from fieldlib.plots.style import (
    INK,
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
from fieldlib.simulator.verification import Verification
from fieldlib.text import counted


@styled
def planned_and_simulated(verification: Verification, *, units: str = "metric") -> Figure:
    """Draw each stream's planned yearly rate, and the simulator's rate in each of its steps."""
    streams, years, run = verification.streams, verification.years, verification.run
    field = verification.plan.field
    a, columns = field.assumptions, 2 + len(streams) % 2
    figure, panels = new_panels(len(streams), columns, row_height=2.1, margin=0.9)
    calendar = a.calendar[: len(years)]
    for axes, stream in zip(panels, streams, strict=True):
        factor, unit = output_unit(f"{stream}_rate", units)
        planned = years[f"planned_{stream}_rate"] * factor
        yearly_steps(axes, calendar, planned, fill=True, color=stream_colour(stream), alpha=0.45)
        rate = run.rate(stream) * factor / RATE_UNITS[stream] / a.uptime
        axes.plot(calendar.start + run.days[1:] / a.days_per_year, rate, color=INK, lw=1.1)
        highest = max(planned.max(), years[f"simulated_{stream}_rate"].max() * factor) or 1.0
        axes.set(title=stream_name(field, stream).capitalize(), ylabel=unit)
        axes.set_xlim(calendar.start, calendar.stop)
        axes.set_ylim(0, 1.2 * highest)  # a well's first days would dwarf the years
        whole_numbers(axes)
        thousands(axes)
    first = panels[0]
    labels = [
        f"planned: NPV {verification.planned_npv:,.0f} {a.money_unit}",
        f"OPM Flow: NPV {verification.npv:,.0f} {a.money_unit}",
    ]
    figure.legend([first.patches[0], first.lines[0]], labels, loc="outside lower center", ncols=2)
    figure.suptitle(f"{shorten(field.name, 60)}: the plan in the simulator")
    return figure


@styled
def well_set_curves(field: Field, *, units: str = "metric") -> Figure:
    """Draw the potential and the water of the first reservoir's sets: of each size, the one that
    recovers most.
    """
    best: dict[int, SetCurves] = {}
    reservoir = field.reservoirs[0]
    realisation = reservoir.realisation(field.assumptions.realisation)
    in_force = (own for own in reservoir.set_curves if own.realisation == realisation)
    for own in sorted(in_force, key=lambda own: own.curves.cum_oil[-1]):
        best[own.count] = own
    if not best:
        fail("no well set has curves of its own", field.name)
    (volume, volume_unit), (rate, rate_unit) = (
        output_unit(quantity, units) for quantity in ("oil_volume", "oil_rate")
    )
    figure, (left, right) = new_figure(1, 2, height=3.4)
    for count, colour in zip(sorted(best), colours(len(best)), strict=True):
        curves, label = best[count].curves, counted(count, "producer")
        oil = np.multiply(curves.cum_oil, volume)
        left.plot(oil, np.multiply(curves.potential, rate), color=colour, label=label)
        right.plot(oil, np.multiply(curves.cum_water, volume), color=colour)
    left.set(title="Potential", ylabel=rate_unit)
    right.set(title="Cumulative water", ylabel=volume_unit)
    for axes in (left, right):
        axes.set(xlabel=f"cumulative oil ({volume_unit})", xlim=reservoir.produced * volume, ylim=0)
        thousands(axes)
    figure.legend(loc="outside lower center", ncols=4)
    return figure
