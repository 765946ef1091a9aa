"""Tables and sections of plain text, for a history and its fits."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence

WIDTH = 100


def figure(value: float) -> str:
    """Write a volume with six digits or more."""
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:,.6g}"


def volume(value: float, digits: int = 3) -> str:
    """Write a volume in MSm3 with so many digits, and that of a large gas field in full."""
    return f"{value:,.0f}" if value >= 10**digits - 0.5 else f"{value:.{digits}g}"


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Align a column of names and columns of figures."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "   ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in rows
    ]


def section(title: str, items: Iterable[str]) -> list[str]:
    """List the items under a title, if there are any."""
    lines = [line for item in items for line in wrapped("  - ", item)]
    return ["", title, *lines] if lines else []


def wrapped(lead: str, text: str) -> list[str]:
    """Break a text into lines that hang from the ``lead``."""
    indent = " " * len(lead)
    return textwrap.wrap(
        text, WIDTH, initial_indent=lead, subsequent_indent=indent, break_on_hyphens=False
    )


def printable(lines: Iterable[str]) -> str:
    """Keep a file's control characters from reaching the terminal."""
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)
