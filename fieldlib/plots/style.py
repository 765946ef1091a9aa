"""The one look of all figures: a page's width, colours safe for the colour-blind, plain text."""

from __future__ import annotations

import functools
import io
import math
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import matplotlib.figure
from cycler import cycler
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.patches import StepPatch
from numpy.typing import ArrayLike

WIDTH = 7.0  # inches: the text width of an A4 paper
DPI = 130
# Okabe and Ito's palette.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#7A6FAC", "#999933")
FLUID_COLOURS = {"oil": "#009E73", "water": "#0072B2", "gas": "#D55E00"}
INK, GREY, GAIN, LOSS = "#222222", "#8C8C8C", "#0072B2", "#D55E00"

STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a well may be called $x_1$
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.limits": (-5, 8),
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "figure.titlesize": 10.5,
    "figure.facecolor": "white",
    "pdf.fonttype": 42,
}

_P = ParamSpec("_P")
_R = TypeVar("_R")


def styled(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Run a function that draws in the style, and put the caller's settings back afterwards."""

    @functools.wraps(function)
    def in_style(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        with mpl.rc_context(STYLE):
            return function(*args, **kwargs)

    return in_style


class Figure(matplotlib.figure.Figure):
    """A figure that pyplot does not know of, and that Jupyter shows as a cell's value."""

    @styled
    def draw(self, renderer: Any) -> None:
        """Draw in the style, since ticks are made only now."""
        for axis in (axis for axes in self.axes for axis in (axes.xaxis, axes.yaxis)):
            # The usual labels of a logarithmic axis are mathtext, which is off.
            if isinstance(axis.get_major_formatter(), ticker.LogFormatterMathtext):
                axis.set_major_formatter("{x:,.10g}")
                axis.set_minor_formatter(ticker.LogFormatter())
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return as_png(self)


@styled
def new_figure(
    rows: int = 1, columns: int = 1, *, height: float = 3.0, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """Return a figure and its axes, as ``pyplot.subplots`` does. Sizes are in inches."""
    figure = Figure(figsize=(width, height), dpi=DPI, layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def new_panels(
    count: int, columns: int, *, row_height: float, margin: float = 0.0, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Return a figure and ``count`` panels, row by row, in at most ``columns`` columns."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure, grid = new_figure(
        rows, columns, height=margin + row_height * rows, squeeze=False, **options
    )
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def colours(count: int) -> list[Any]:
    """Return one colour for each of ``count`` things."""
    if count <= len(COLOURS):
        return list(COLOURS[:count])
    return [mpl.colormaps["tab20"](n % 20) for n in range(count)]


def stream_colour(stream: str) -> str:
    """The colour of a stream's fluid, whether it is produced or injected."""
    return FLUID_COLOURS[stream.removesuffix("_injected")]


def yearly_steps(axes: Axes, years: range, rates: ArrayLike, **look: Any) -> StepPatch:
    """Draw each year's rate as a step across that year. ``look`` goes to ``axes.stairs``."""
    return axes.stairs(rates, [*years, years.stop], **look)


def whole_numbers(axes: Axes, axis: str = "x") -> None:
    """Put ticks on whole numbers only, as for years or wells."""
    locator = ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    getattr(axes, f"{axis}axis").set_major_locator(locator)


def thousands(axes: Axes, axis: str = "y") -> None:
    """Write the ticks as 12,000."""
    getattr(axes, f"{axis}axis").set_major_formatter(
        lambda value, _: f"{round(value, 9) + 0.0:,.10g}".replace("-", "\N{MINUS SIGN}")
    )


def shorten(name: str, length: int = 28) -> str:
    """Cut the middle out of a name that would crowd the figure."""
    name, half = " ".join(name.split()), length // 2
    return name if len(name) <= length else f"{name[: half - 1]}…{name[-half:]}"


def as_png(figure: matplotlib.figure.Figure) -> bytes:
    """Return a small PNG: 256 colours, and no date or version that would change its bytes."""
    from PIL import Image

    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", dpi=DPI)
    image = Image.open(full).convert("RGB")
    image.quantize(method=Image.Quantize.MAXCOVERAGE).save(small, "png", optimize=True)
    return small.getvalue()
