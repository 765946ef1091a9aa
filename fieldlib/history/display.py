"""A history and its fits as text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from fieldlib.history.history import FLUIDS, History
from fieldlib.io.units import check_system, conversion

if TYPE_CHECKING:
    from fieldlib.history.fitting.fit import Fit

WIDTH = 100
MOST_ROWS = 40
_UNITS = {"metric": ("Sm3", "Sm3", "Sm3"), "field": ("STB", "Mscf", "STB")}


def history_text(history: History, units: str = "metric") -> str:
    """Say what was understood, what was produced, and what to look out for."""
    first, last = history.span
    lines = [f"{history.name}: {first} to {last}", "", "Understood as"]
    for what, understood, options in history.readings[:MOST_ROWS]:
        together = options.replace(" ", "\N{NO-BREAK SPACE}")
        lines += _wrapped(f"  {what:<14}", understood + f"  [{together}]" * bool(options))
    if len(history.readings) > MOST_ROWS:
        lines.append("  and more, which --json lists")
    labels = _UNITS[check_system(units)]
    factors = [conversion("Sm3", label) for label in labels]
    wells = sorted(history.wells.items(), key=lambda item: -(item[1].oil or 0.0))
    rows = [[history.level, *(f"{f} ({u})" for f, u in zip(FLUIDS, labels, strict=True))]]
    for name, volumes in [*wells[:MOST_ROWS], ("total", history.total)]:
        pairs = zip(volumes, factors, strict=True)
        rows.append([name, *("-" if v is None else _figure(v * factor) for v, factor in pairs)])
    if len(wells) > MOST_ROWS:
        rows.insert(-1, [f"and {len(wells) - MOST_ROWS:,} more", "", "", ""])
    lines += ["", *_table(rows)]
    if len(history.fields) > 1:
        lines += ["", f"The file holds {len(history.fields)} fields; --select NAME picks one."]
    skipped = (f"{name}: {why}" for name, why in history.skipped.items())
    lines += _section("LEFT OUT, also of the total", skipped) + _section("Notes", history.notes)
    return _printable(lines)


def fit_text(fit: Fit, wells: Mapping[str, Fit], assumptions: Iterable[str]) -> str:
    """Give the verdict on each fit, and the assumptions."""
    lines = _wrapped("", f"Curves of {fit.name}: {fit.verdict}")
    lines += _section("Each well", (f"{name}: {own.verdict}" for name, own in wells.items()))
    return _printable(lines + _section("Assumptions", assumptions))


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:,.6g}"


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "   ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in rows
    ]


def _section(title: str, items: Iterable[str]) -> list[str]:
    lines = [line for item in items for line in _wrapped("  - ", item)]
    return ["", title, *lines] if lines else []


def _wrapped(lead: str, text: str) -> list[str]:
    indent = " " * len(lead)
    return textwrap.wrap(
        text, WIDTH, initial_indent=lead, subsequent_indent=indent, break_on_hyphens=False
    )


def _printable(lines: Iterable[str]) -> str:
    """Keep a file's control characters from reaching the terminal."""
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)
