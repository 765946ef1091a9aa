"""Figures of a production history: the fit over the data, each well's, and a hindcast."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from fieldlib.field.curves import COMPANION
from fieldlib.io.units import output_unit
from fieldlib.plots.style import (
    FLUID_COLOURS,
    GREY,
    INK,
    LOSS,
    Figure,
    new_figure,
    new_panels,
    shorten,
    styled,
    thousands,
    whole_numbers,
)

if TYPE_CHECKING:
    import pandas as pd

    from fieldlib.history.fitting.fit import Fit

MOST_WELLS = 24


@styled
def history_fit(fit: Fit, units: str = "metric") -> Figure:
    """Draw the fitted potential and the other fluids over the data."""
    figure, spare = new_figure(height=5.4)
    spare.remove()
    main, other = fit.main_phase, COMPANION[fit.main_phase]
    panels = figure.subplot_mosaic([[main, main], [other, "water"]], height_ratios=[3, 2])
    out, out_unit = output_unit(f"{main}_volume", units)
    _potential(panels[main], fit, units, 4)
    _title(panels[main], fit, 50)
    panels[main].set_ylabel(_rate_label(main, units))
    figure.legend(*panels[main].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    for fluid in (other, "water"):
        axes, (factor, unit) = panels[fluid], output_unit(f"{fluid}_volume", units)
        fitted = np.array([fit.curves.breakpoints, fit.curves.cumulative(fluid)])
        data = fit.points[f"cum_{main}"] * out, fit.points[f"cum_{fluid}"] * factor
        axes.plot(*data, ".", color=FLUID_COLOURS[fluid])
        axes.plot(fitted[0] * out, fitted[1] * factor, "o-", color=INK, linewidth=1, markersize=3)
        axes.set_ylabel(f"Cumulative {fluid.replace('oil', 'condensate')} ({unit})")
        axes.locator_params("x", nbins=4)
        thousands(axes)
        if fluid not in fit.points:
            axes.text(0.5, 0.7, "none was read", ha="center", transform=axes.transAxes)
            axes.set_yticks([0])
    for axes in panels.values():
        axes.set_xlabel(f"Cumulative {main} ({out_unit})")
        thousands(axes, "x")
    return figure


@styled
def well_fits(fits: Mapping[str, Fit], units: str = "metric") -> Figure:
    """Draw the potential of each of the first `MOST_WELLS` wells over its data."""
    shown = list(fits.values())[:MOST_WELLS]
    figure, panels = new_panels(len(shown), 2, row_height=1.7, margin=0.9)
    entries: dict[str, Artist] = {}
    for axes, fit in zip(panels, shown, strict=True):
        _potential(axes, fit, units, 3)
        _title(axes, fit, 16)
        entries |= dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=5)
    of = f"; the largest {len(shown)} of {len(fits)} wells" * (len(shown) < len(fits))
    main = shown[0].main_phase
    figure.supxlabel(
        f"Well's cumulative {main} ({output_unit(f'{main}_volume', units)[1]}){of}", size=9
    )
    figure.supylabel(_rate_label(main, units), size=9)
    return figure


@styled
def hindcast_years(years: pd.DataFrame, units: str = "metric") -> Figure:
    """Draw the ``years`` of a hindcast: each fluid as produced, and as predicted."""
    fluids = [fluid for fluid in ("oil", "gas", "water") if fluid in years]
    figure, grid = new_figure(1, len(fluids), height=2.7, squeeze=False)
    unseen = years[f"predicted_{fluids[0]}"].notna().to_numpy()
    for axes, fluid in zip(grid.flat, fluids, strict=True):
        factor, unit = output_unit(f"{fluid}_volume", units)
        actual, predicted = (years[name] * factor / 1e6 for name in (fluid, f"predicted_{fluid}"))
        axes.bar(years.index[~unseen], actual[~unseen], color=GREY, label="fitted years")
        axes.bar(years.index[unseen], actual[unseen], color="#D0D0D0", label="unseen years")
        axes.plot(years.index, predicted, "o-", color=INK, label="predicted")
        axes.set_title(f"{fluid.capitalize()} ({unit}/year)")
        axes.locator_params(axis="x", nbins=4)
        whole_numbers(axes)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _potential(axes: Axes, fit: Fit, units: str, size: float) -> None:
    main = fit.main_phase
    out, rate = output_unit(f"{main}_volume", units)[0], output_unit(f"{main}_rate", units)[0]
    points = fit.points[fit.points["rate"] > 0]
    if fit.lower_limit_until > 0:
        axes.axvspan(0, fit.lower_limit_until * out, color="#F3EBD3", label="only a lower limit")
    marks = {
        "fitted": ("o", FLUID_COLOURS[main]),
        "downtime": ("x", LOSS),
        "build-up": ("+", GREY),
    }
    own = "the file's potential" if "potential" in points else "rate while running"
    for use, (marker, colour) in marks.items():
        if len(rows := points[points["use"] == use]):
            data = rows[f"mid_{main}"] * out, rows["rate"] * rate
            label = own if use == "fitted" else use
            axes.plot(*data, marker, color=colour, markersize=size, alpha=0.8, label=label)
    curve = np.multiply(fit.curves.breakpoints, out), np.multiply(fit.curves.potential, rate)
    axes.plot(*curve, "o-", color=INK, markersize=size - 1, label="fitted potential")
    axes.set_xlim(left=0)
    axes.set_ylim(0, 1.08 * max(curve[1].max(), points["rate"].max() * rate))
    thousands(axes)


def _rate_label(main: str, units: str) -> str:
    return f"{main.capitalize()} rate ({output_unit(f'{main}_rate', units)[1]})"


def _title(axes: Axes, fit: Fit, length: int) -> None:
    verdict = "POOR FIT, " * fit.poor + f"scatter {100 * fit.scatter:.0f} %"
    axes.set_title(f"{shorten(fit.name, length)}: {verdict}", color=LOSS if fit.poor else INK)
