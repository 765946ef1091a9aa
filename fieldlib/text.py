"""Words and numbers for a sentence."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

WIDTH = 100  # characters in a line of a terminal


@dataclass(frozen=True)
class Summary:
    """A title, named facts, notes and tables of text by caption, for a terminal or a notebook."""

    title: str
    facts: Mapping[str, str]
    notes: Sequence[str] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def as_text(self) -> str:
        """Plain text, with the facts and notes wrapped at `WIDTH`."""
        lines, width = [self.title], max(map(len, self.facts)) + 4
        for name, text in self.facts.items():
            lines += wrapped(f"  {name}".ljust(width), text)
        for note in self.notes:
            lines += textwrap.wrap(note, WIDTH, initial_indent="  ", subsequent_indent="    ")
        for caption, table in self.tables.items():
            widths = [len(name) + 2 for name in table.columns]
            lines += ["", caption, table.to_string(index=False, col_space=widths)]
        return "\n".join(lines)

    def as_html(self) -> str:
        """HTML in which users' text is neither markup nor a formula."""
        left, whole = 'style="text-align: left"', 'style="text-align: left; white-space: nowrap"'
        rows = "".join(
            f"<tr><th {whole}>{html.escape(name)}</th><td {left}>{html.escape(text)}</td></tr>"
            for name, text in self.facts.items()
        )
        parts = [f"<p><strong>{html.escape(self.title)}</strong></p><table>{rows}</table>"]
        parts += [f"<p>{html.escape(note)}</p>" for note in self.notes]
        for caption, table in self.tables.items():
            parts.append(f"<p><strong>{html.escape(caption)}</strong></p>")
            parts.append(table.to_html(index=False, border=0))
        return inert("".join(parts))


def wrapped(lead: str, text: str) -> list[str]:
    """Break a text into lines that hang from the ``lead``."""
    indent = " " * len(lead)
    return textwrap.wrap(
        text, WIDTH, initial_indent=lead, subsequent_indent=indent, break_on_hyphens=False
    )


def inert(markup: str) -> str:
    """Keep MathJax off this HTML. It looks for a formula's two delimiters within one element."""
    body = markup.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
    return f'<div class="plan tex2jax_ignore mathjax_ignore">{body}</div>'


def joined(words: Iterable[object]) -> str:
    """The words as in "A, B and C"."""
    *most, last = [str(word) for word in words] or [""]
    return f"{', '.join(most)} and {last}" if most else last


def runs(years: Iterable[int]) -> list[range]:
    """Split rising years into unbroken runs."""
    groups = groupby(enumerate(years), lambda pair: pair[1] - pair[0])
    found = ([year for _, year in group] for _, group in groups)
    return [range(run[0], run[-1] + 1) for run in found]


def spans(years: Iterable[int]) -> str:
    """Rising years in words, as in ``2030, 2033 to 2035``."""
    return ", ".join(
        f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs(years)
    )


def with_unit(amount: str, unit: str) -> str:
    """An amount and its unit, as in "300 Sm3/d" and "300 x 1000 Sm3/d"."""
    return f"{amount} x {unit}" if unit[0].isdigit() else f"{amount} {unit}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 well" and "3 wells"."""
    return f"{count:,} {noun}" + "s" * (count != 1)


def percent(share: float) -> str:
    """A share of zero or more to two digits, as in "0.0093 %" and "580 %", with no exponent."""
    value = float(f"{100 * share:.2g}")
    if 0 < value < 1e-4:
        return "below 0.0001 %"
    return f"{value:,.0f} %" if value >= 100 else f"{value:g} %"


def decimals(largest: float) -> int:
    """The decimals that a column needs, if this is the size of its largest number."""
    return 0 if largest >= 300 or largest == 0 else 1 if largest >= 10 else 2


def number(value: float) -> str:
    """A rate or an amount, with the decimals that its size needs."""
    return f"{value:z,.{decimals(abs(value))}f}"


def significant(value: float, digits: int = 3) -> str:
    """A positive amount to so many digits, or in full if that would need an exponent."""
    return f"{value:,.0f}" if value >= 10**digits - 0.5 else f"{value:.{digits}g}"
