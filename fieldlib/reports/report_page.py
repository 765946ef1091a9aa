"""The page of a report: facts, notes, and sections of text, tables and figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

import fieldlib
from fieldlib.frames import table_of
from fieldlib.io.atomic import files_in, write_bytes, write_text
from fieldlib.plots.style import as_png
from fieldlib.render.html import fill, image, table_html

Block = str | pd.DataFrame | tuple[str, Figure]  # a paragraph, a table, or a figure and its name


def write_page(
    stage: Path,
    title: str,
    facts: Mapping[str, str],
    notes: Sequence[str],
    sections: Mapping[str, Sequence[Block]],
    credit: str,
) -> None:
    """Write ``report.html`` and each figure as a PNG. The page links to all files beside it."""
    shown = {heading: [_html(b, stage) for b in blocks] for heading, blocks in sections.items()}
    parts = {"title": title, "facts": facts, "notes": notes, "sections": shown, "credit": credit}
    page = fill("plan", files=files_in(stage), version=fieldlib.__version__, **parts)
    write_text(stage / "report.html", page)


def _html(block: Block, stage: Path) -> Markup:
    if isinstance(block, str):
        return Markup("<p>{}</p>").format(block)
    if isinstance(block, pd.DataFrame):
        return Markup(table_html(table_of(block.reset_index(drop=True))))
    name, png = block[0], as_png(block[1])
    write_bytes(stage / f"{name}.png", png)
    return image(png, name.replace("_", " "))
