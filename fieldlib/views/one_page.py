"""A plan on one A4 page, to take to a meeting."""

from __future__ import annotations

import io
import os
import textwrap
from typing import Any

import numpy as np

import fieldlib
from fieldlib.io.atomic import write_bytes
from fieldlib.io.units import output_unit
from fieldlib.plan import Plan
from fieldlib.plan.words import item_name
from fieldlib.plots.economics import draw_delivery, draw_steps
from fieldlib.plots.style import (
    GAIN,
    GREY,
    INK,
    LOSS,
    Figure,
    shorten,
    styled,
    thousands,
    whole_numbers,
)
from fieldlib.report import Report

_LEFT, _RIGHT, _LINE = 0.08, 0.94, 0.0145  # shares of the page
_MOST_NOTES = 8  # lines


@styled
def write_one_page(plan: Plan, path: str | os.PathLike[str], units: str = "metric") -> None:
    """Write the page as a PDF. It holds no date, so the same plan gives the same bytes."""
    report, pdf = plan.report(units), io.BytesIO()
    about = {"Title": report.title, "Creator": "fieldlib", "CreationDate": None}
    _page(plan, report, units).savefig(pdf, format="pdf", metadata=about)
    write_bytes(path, pdf.getvalue())


def _page(plan: Plan, report: Report, units: str) -> Figure:
    page = Figure(figsize=(8.27, 11.69))
    page.text(_LEFT, 0.945, shorten(report.title, 52), fontsize=15, weight="bold", color=INK)
    y = 0.925
    for fact in report.facts:
        page.text(_LEFT, y, fact.name, va="top", weight="bold", fontsize=8.5)
        y = _write(page, 0.215, y, textwrap.wrap(fact.text, 94, max_lines=3, placeholder=" …"))
    lines = [line for note in report.notes for line in textwrap.wrap(note, 112)]
    if len(lines) > _MOST_NOTES:
        lines[_MOST_NOTES - 1 :] = ["The plan's report has more notes."]
    y = _write(page, _LEFT, y - 0.005, lines, color="#A04400")
    credit = plan.field.credit and f" Field data: {shorten(plan.field.credit, 100)}."
    page.text(_LEFT, 0.025, f"fieldlib {fieldlib.__version__}.{credit}", fontsize=7, color=GREY)
    if not plan.decisions.oil_rate.any():
        return page

    grid = page.add_gridspec(
        2, 2, left=_LEFT + 0.06, right=_RIGHT, top=y - 0.035, bottom=0.1, hspace=0.3, wspace=0.32
    )
    oil = page.add_subplot(grid[0, 0])
    draw_delivery(oil, plan, units)
    main = plan.field.main_phase
    oil.set_title(f"{main.capitalize()} ({output_unit(f'{main}_rate', units)[1]})")
    oil.legend(loc="upper right")
    money = shorten(plan.field.assumptions.money_unit, 12)
    _cash_flow(page.add_subplot(grid[0, 1]), plan, money)
    steps = page.add_subplot(grid[1, :])
    present_values = plan.costs["present_value"].rename(item_name)
    draw_steps(steps, {str(name): value for name, value in present_values.items()}, "NPV")
    steps.set_title(f"From revenue to NPV (present values, {money})")
    return page


def _write(page: Figure, x: float, y: float, lines: list[str], **look: Any) -> float:
    for n, line in enumerate(lines):
        page.text(x, y - n * _LINE, line, va="top", fontsize=8.5, **look)
    return y - len(lines) * _LINE - 0.003


def _cash_flow(axes: Any, plan: Plan, money: str) -> None:
    table = plan.cash_flows
    cash = table["cash_flow"]
    axes.bar(table.index, cash, color=np.where(cash < 0, LOSS, GAIN))
    axes.plot(table.index, table["cumulative_npv"], color=INK, label="cumulative NPV")
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.set_title(f"Cash flow ({money})")
    axes.legend(loc="best")
    whole_numbers(axes)
    thousands(axes)
