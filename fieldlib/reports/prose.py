"""Computed text and tables in a notebook, in which a user's names stay plain text."""

from __future__ import annotations

import html
import math
import re
import textwrap
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from fieldlib.text import joined

if TYPE_CHECKING:
    import pandas as pd

    from fieldlib.field import Field

Formats = str | Mapping[Any, str] | None
_LEFT = '<div style="text-align: left">{}</div>'


def say(markdown: str) -> None:
    """Show Markdown. Names that come from a user's files go through `plain` first."""
    from IPython.display import display

    text = textwrap.dedent(markdown).strip()
    display({"text/markdown": text, "text/plain": text}, raw=True)


def plain(text: object) -> str:
    """Escape text so that Markdown, HTML and MathJax all show it as it is."""

    def escape(found: re.Match[str]) -> str:
        entity = f"&#{ord(found[0][-1])};"
        # MathJax reads the finished page, but never joins delimiters across elements.
        return f"<span>{entity}</span>" if found[0] in "$\\" else found[0][:-1] + entity

    special = r"[\\`*_\[\]<>&|~#$@]|:(?=/)|(?<=www)\.|^[-+=]|^\d+[.)](?= |$)"
    return re.sub(special, escape, " ".join(str(text).split()))


def listing(names: Iterable[object], empty: str = "none") -> str:
    """Return "A, B and C", escaped by `plain`."""
    return joined([plain(name) for name in names] or [empty])


def table_html(frame: pd.DataFrame, formats: Formats = None) -> str:
    """Return a table as HTML. ``formats`` is one format such as ``",.1f"``, or one a column."""
    import pandas as pd

    shown, words = frame.astype(object), set()
    for position, name in enumerate(frame.columns):
        spec = formats if isinstance(formats, str) else (formats or {}).get(name)
        column = frame.iloc[:, position]
        years = bool(re.search(r"(?i)(^|first.|last.|payback.)year$", str(name)))
        spec = spec or (".0f" if years else _common_format(column))
        cells = [_escape(_cell(None if value is pd.NA else value, spec)) for value in column]
        if any(isinstance(value, str) and re.search(r"[^\W\d_]{2}", value) for value in column):
            cells = [_LEFT.format(cell) for cell in cells]
            words.add(name)
        shown.isetitem(position, pd.array(cells, dtype=object))
    shown = shown.rename(
        index=_escape,
        columns=lambda name: _LEFT.format(_escape(name)) if name in words else _escape(name),
    )
    for labels in (shown.index, shown.columns):
        labels.names = [name and _escape(name) for name in labels.names]
    index = has_index(frame)
    if index and any(frame.index.names) and frame.index.nlevels == frame.columns.nlevels == 1:
        shown = shown.rename_axis(index=None, columns=str(shown.index.name))  # one row of headings
    with pd.option_context("display.max_colwidth", None):
        table = shown.to_html(border=0, index=index, escape=False)
    table = re.sub(r"\n *", "", table)
    return f'<div class="table tex2jax_ignore mathjax_ignore">{table}</div>'


def assumptions_table(field: Field) -> pd.DataFrame:
    """List the assumptions that are not at their defaults, and those that every plan rests on."""
    from fieldlib.reports import inputs

    return inputs.assumptions_table(field)


def has_index(frame: pd.DataFrame) -> bool:
    """Tell whether the index says more than the number of the row."""
    return any(frame.index.names) or frame.index.dtype.kind not in "iu"


def _escape(text: object) -> str:
    return html.escape(str(text)).replace("$", "<span>$</span>")


def _common_format(column: Iterable[Any]) -> str:
    """As many decimals as give the largest number four digits, and none for whole numbers."""
    numbers = [abs(float(v)) for v in column if isinstance(v, Real) and math.isfinite(v)]
    if all(number.is_integer() for number in numbers):
        return ",.0f"
    return f",.{min(max(3 - math.floor(math.log10(max(numbers))), 0), 8)}f"


def _cell(value: Any, spec: str) -> str:
    if value is None or value != value:
        return ""
    if str(value) in ("True", "False") and not isinstance(value, str):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    text = format(value if isinstance(value, Integral) else float(value), spec)
    return text.removeprefix("-") if not re.search("[1-9n]", text) else text
