"""Sliders in a notebook that plan a field anew."""

from __future__ import annotations

import asyncio
import html
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets

from fieldlib.errors import FieldlibError, Interrupted
from fieldlib.plan import Plan
from fieldlib.plots.plan import production
from fieldlib.plots.style import as_png
from fieldlib.render.html import image
from fieldlib.text import inert

PAUSE = 0.3  # seconds without a move before a solve starts
_FACTS = ("NPV", "Proof", "Capacity", "Wells", "Infill wells", "Oil", "Gas", "IRR")


class PlanSliders:
    """A slider for each of the ``ranges``, which map a label to its start, least, most and step.

    ``replan`` takes the sliders' values in that order and returns a plan; ``plan`` is the one at
    their start. Moves that are made during a solve lead to one more solve, of the last values.
    Show ``widget``.
    """

    def __init__(
        self,
        plan: Plan,
        replan: Callable[..., Plan],
        ranges: Mapping[str, tuple[float, float, float, float]],
    ) -> None:
        self._replan = replan
        self._timer: asyncio.TimerHandle | None = None
        self.sliders = [_slider(label, *numbers) for label, numbers in ranges.items()]
        for slider in self.sliders:
            slider.observe(self._on_move, "value")
        self.result = widgets.HTML()
        self._shown = self._view(plan, self._values())
        self._show()
        row = widgets.Box(self.sliders, layout={"flex_flow": "row wrap"})
        self.widget = widgets.VBox([row, self.result])

    def _values(self) -> list[float]:
        return [slider.value for slider in self.sliders]

    def _on_move(self, _: Any) -> None:
        if self._timer:
            self._timer.cancel()
        self._show("Planning…")
        self._timer = asyncio.get_running_loop().call_later(PAUSE, self._solve)

    def _solve(self) -> None:
        values, status = self._values(), ""
        try:
            self._shown = self._view(self._replan(*values), values)
        except (FieldlibError, Interrupted) as error:
            status = f"No new plan: {error}"
        if values == self._values():  # or else the next solve is due
            self._show(status)

    def _show(self, status: str = "") -> None:
        """Numbers and figure are one value, so they change together. They fade while outdated."""
        line = inert(f"<em>{html.escape(status)}</em>&nbsp;")
        self.result.value = (
            f'{line}<div style="opacity: {0.3 if status else 1}">{self._shown}</div>'
        )

    def _view(self, plan: Plan, values: list[float]) -> str:
        pairs = zip(self.sliders, values, strict=True)
        lines = {"For": ", ".join(f"{slider.description} {value:g}" for slider, value in pairs)}
        lines |= {fact.name: fact.text for fact in plan.report().facts if fact.name in _FACTS}
        words = "".join(f"<div><b>{k}</b> {html.escape(text)}</div>" for k, text in lines.items())
        picture = image(as_png(production(plan)), "Production by year")
        fitted = str(picture).replace("<img", '<img style="max-height: 45vh; max-width: 100%"')
        return (
            '<div style="display: flex; flex-wrap: wrap; gap: 1em; line-height: 1.5">'
            f'<div>{fitted}</div><div style="flex: 1 1 14em">{inert(words)}</div></div>'
        )


def _slider(label: str, start: float, least: float, most: float, step: float) -> Any:
    look = {"style": {"description_width": "initial"}, "layout": {"width": "22em"}}
    return widgets.FloatSlider(
        start, min=least, max=most, step=step, description=label, continuous_update=False, **look
    )
