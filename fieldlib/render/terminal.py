"""A report as plain text. It has all that the page has but figures and appendices."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence

import rich.table
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.text import Text

from fieldlib.report import Block, Fact, Figure, Report, Section, Table

WIDTH = 100  # characters, at which prose is wrapped
WIDEST_CELL = 48  # a table's text is wrapped at this, but its numbers never are
_ROOM = 10_000  # so that no table is cut to fit a terminal


def as_text(report: Report) -> str:
    """The report for a terminal."""
    console = Console(file=io.StringIO(), width=_ROOM, color_system=None, force_jupyter=False)
    with console.capture() as captured:
        for part in _parts(report):
            console.print(part)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def _parts(report: Report) -> Iterator[RenderableType]:
    yield _literal(report.title)
    if report.answer:
        yield from _section(report.answer)
    if report.answer and (report.facts or report.notes):
        yield ""
    if report.facts:
        yield _indented(_facts(report.facts))
    if report.notes:
        yield _indented(_facts([Fact("-", note) for note in report.notes], gap=1))
    for section in report.sections:
        if not section.appendix:
            yield from _section(section)


def _section(section: Section) -> Iterator[RenderableType]:
    if blocks := [block for block in section.blocks if not isinstance(block, Figure)]:
        yield from ("", _literal(section.heading))
        yield from (_indented(_block(block)) for block in blocks)


def _block(block: Block) -> RenderableType:
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, list):
        return _facts(block)
    paragraph = rich.table.Table.grid(rich.table.Column(max_width=WIDTH - 2))
    paragraph.add_row(_literal(str(block)))
    return paragraph


def _facts(facts: Sequence[Fact], gap: int = 2) -> RenderableType:
    names = min(max((len(fact.name) for fact in facts), default=0), WIDEST_CELL)
    grid = rich.table.Table.grid(padding=(0, gap))
    grid.add_column(max_width=names, overflow="fold")
    grid.add_column(max_width=WIDTH - 2 - gap - names, overflow="fold")
    for fact in facts:
        grid.add_row(_literal(fact.name), _literal(fact.text))
    return grid


def _table(table: Table) -> RenderableType:
    """A heading's unit goes on a line of its own, which keeps the columns narrow."""
    headings, *rows = table.shown()
    grid = rich.table.Table(box=None, pad_edge=False)
    for heading, is_numeric in zip(headings, table.is_numeric, strict=False):
        lines = Text("\n(").join(map(_literal, heading.split(" (", 1)))
        side = "right" if is_numeric else "left"
        grid.add_column(lines, justify=side, max_width=WIDEST_CELL, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        grid.add_row(*map(_literal, row))
    return grid


def _indented(part: RenderableType) -> RenderableType:
    return Padding.indent(part, 2)


def _literal(text: str) -> Text:
    """Neither markup nor a file's control characters reach the terminal."""
    return Text("".join(letter if letter.isprintable() else " " for letter in text))
