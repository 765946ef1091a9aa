"""A notebook's Markdown as HTML that needs no script. Formulas become MathML."""

from __future__ import annotations

from functools import cache
from typing import Any

from markupsafe import Markup, escape


def markdown(source: str) -> Markup:
    """Turn a notebook's Markdown into HTML."""
    return Markup(_markdown().render(source))


@cache
def _markdown() -> Any:
    from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

    class Renderer(IPythonRenderer):
        def inline_math(self, body: str) -> str:
            return _mathml(body, "inline")

        def block_math(self, body: str) -> str:
            return f'<div class="formula">{_mathml(body, "block")}</div>'

        def latex_environment(self, name: str, body: str) -> str:
            return self.block_math(rf"\begin{{{name}}}{body}\end{{{name}}}")

        def heading(self, text: str, level: int, **attrs: Any) -> str:
            """Give a heading the anchor that it has in Jupyter."""
            anchor = escape(Markup(text).striptags().replace(" ", "-"))
            return f'<h{level} id="{anchor}">{text}</h{level}>\n'

    return MarkdownWithMath(renderer=Renderer(escape=False, exclude_anchor_links=True))


def _mathml(latex: str, display: str) -> str:
    from latex2mathml.converter import convert

    try:
        return str(convert(latex.replace("{aligned}", "{align*}"), display=display))
    except Exception:  # its errors share no base class, and a bad formula should not cost a batch
        return f"<code>{escape(latex)}</code>"
