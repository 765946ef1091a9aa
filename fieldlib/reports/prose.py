"""Computed text in a notebook, in which a user's names stay plain text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable

from fieldlib.text import joined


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
