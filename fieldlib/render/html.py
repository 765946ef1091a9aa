"""A report as HTML, for Jupyter and for pages that need no network and run no script."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

import fieldlib
from fieldlib.report import Figure, Report, Table
from fieldlib.text import inert

LONGEST_OPEN_TABLE = 12  # rows; in Jupyter, a section with a longer one is folded


def as_html(report: Report) -> str:
    """The report for Jupyter, without figures and appendices."""
    sections = []
    for section in (section for section in report.sections if not section.appendix):
        blocks = [block for block in section.blocks if not isinstance(block, Figure)]
        rows = [len(block.shown()) - 1 for block in blocks if isinstance(block, Table)]
        if blocks:
            sections.append((section.heading, blocks, max(rows, default=0) <= LONGEST_OPEN_TABLE))
    return inert(fill("display", report=report, sections=sections))


def as_page(report: Report, pictures: Mapping[str, bytes], files: Sequence[str]) -> str:
    """The whole report as a page, with its figures' ``pictures``, and links to ``files``."""
    images = {name: image(png, name.replace("_", " ")) for name, png in pictures.items()}
    values = {"title": report.title, "version": fieldlib.__version__}
    return fill("report", report=report, images=images, files=files, **values)


def table_html(table: Table) -> str:
    """One table for Jupyter."""
    return inert(_templates().get_template("blocks.html.j2").module.table(table))  # type: ignore[attr-defined]


def image(png: bytes, description: str) -> Markup:
    """A picture that is part of the page."""
    data = base64.b64encode(png).decode()
    return Markup('<img alt="{}" src="data:image/png;base64,{}">').format(description, data)


def fill(template: str, **values: Any) -> str:
    """Fill one of the templates. All values but `Markup` are escaped."""
    return _templates().get_template(f"{template}.html.j2").render(**values)


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("fieldlib.render")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.tests["table"] = lambda block: isinstance(block, Table)
    environment.tests["figure"] = lambda block: isinstance(block, Figure)
    return environment
