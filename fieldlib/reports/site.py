"""Executed notebooks as pages, with an index."""

from __future__ import annotations

import html
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from fieldlib.io.atomic import write_text
from fieldlib.render.html import fill
from fieldlib.reports.notebooks import START_PAGE, listed_files
from fieldlib.reports.pages import markdown
from fieldlib.reports.prose import plain

TITLE = "Planning an offshore oil field"
INTRODUCTION = (
    "Which wells to drill and when, how fast to produce, and how large a plant to build. The "
    "method is that of Salma Alkindira's MSc thesis (NTNU, 2020). Each chapter is an executed "
    "notebook, and its tables and figures lie in the folder of the same name."
)
_ENDINGS = (".ipynb", ".html")
_KINDS = {".csv": "Tables", ".png": "Figures"}


class _Entry(NamedTuple):
    name: str
    title: str
    summary: str
    changes: str
    skipped: str


class _Links:
    """Where a notebook's links lead among the pages of a site that is written to ``stage``."""

    def __init__(self, names: Iterable[str], stage: Path, target: Path) -> None:
        self._stage, self._target = stage, target
        self._pages = {f"{name}{end}": f"{name}.html" for name in names for end in _ENDINGS}
        self._pages |= dict.fromkeys([START_PAGE, "index.md", "index.html"], "index.html")

    def exists(self, file: str) -> bool:
        """Tell whether a relative path leads to a file, once the site is in its place."""
        is_new = not file.startswith("..") and os.path.exists(self._stage / file)
        return is_new or os.path.exists(self._target / file)

    def resolved(self, page: str) -> str:
        """Let a link to a notebook lead to its page, and make one that leads nowhere plain text."""
        return re.sub(r'<a href="([^"#:]+)(#[^"]*)?"[^>]*>(.*?)</a>', self._link, page, flags=re.S)

    def _link(self, found: re.Match[str]) -> str:
        file, anchor, text = unquote(html.unescape(found[1])).removeprefix("./"), found[2], found[3]
        if page := self._pages.get(file):
            anchor = "" if page == "index.html" else anchor or ""
            return f'<a href="{quote(page)}{anchor}">{text}</a>'
        return found[0] if self.exists(file) else text


def write_site(notebooks: Mapping[str, Any], folder: Path, target: Path | None = None) -> None:
    """Write a page for each executed notebook, and the index as HTML and as Markdown.

    If ``folder`` is a scratch folder, ``target`` is the one that its files will join.
    """
    links = _Links(notebooks, folder, target or folder)
    entries = [_entry(name, notebooks[name]) for name in sorted(notebooks)]
    css = Markup("\n".join(HtmlFormatter().get_token_style_defs(".highlight")))
    for n, entry in enumerate(entries):
        page = fill(
            "notebook",
            title=entry.title,
            css=css,
            changes=entry.changes,
            before=entries[n - 1] if n else None,
            after=entries[n + 1] if n + 1 < len(entries) else None,
            blocks=_blocks(notebooks[entry.name]),
            files=_by_kind(filter(links.exists, listed_files(entry.name, notebooks[entry.name]))),
        )
        write_text(folder / f"{entry.name}.html", links.resolved(page))
    index = fill(
        "index", title=TITLE, introduction=INTRODUCTION, entries=entries, markdown=markdown
    )
    write_text(folder / "index.html", links.resolved(index))
    lines = [f"- [{plain(e.title)}]({quote(e.name)}.ipynb). {e.summary}" for e in entries]
    write_text(folder / "index.md", "\n".join([f"# {TITLE}\n", f"{INTRODUCTION}\n", *lines, ""]))


def _entry(name: str, notebook: Any) -> _Entry:
    """A notebook's title is its first heading, and its summary the paragraph after that."""
    opening = next((cell.source for cell in notebook.cells if cell.cell_type == "markdown"), "")
    found = re.match(r"\s*# +(.*)\s*((?:.+\n?)*)", opening)
    title, summary = found.groups() if found else (name, "")
    report = notebook.metadata.fieldlib_report
    given = dict(report.parameters)
    settings = given.pop("settings", {})
    edited = {k: v for k, v in report.get("edited", {}).items() if k not in report.parameters}
    changes = edited | given | settings
    return _Entry(
        name,
        title.strip(),
        " ".join(summary.removeprefix("**Question.**").split()),
        ", ".join(f"{key} = {value}" for key, value in changes.items()),
        report.skipped,
    )


def _by_kind(files: Iterable[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {kind: [] for kind in (*_KINDS.values(), "Other")}
    for file in files:
        groups[_KINDS.get(Path(file).suffix, "Other")].append(file)
    return {kind: names for kind, names in groups.items() if names}


def _blocks(notebook: Any) -> Iterator[tuple[str, Markup]]:
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield "text", markdown(cell.source)
        elif cell.cell_type == "code":
            yield "source", Markup(highlight(cell.source, PythonLexer(), HtmlFormatter()))
            yield from (("output", _output(output)) for output in cell.outputs)


def _output(output: Any) -> Markup:
    data = output.get("data", {"text/plain": output.get("text", "")})
    if "image/png" in data:
        tag = Markup('<figure><img alt="{}" src="data:image/png;base64,{}"></figure>')
        return tag.format(data.get("text/plain", ""), data["image/png"])
    if "text/html" in data:
        return Markup(data["text/html"])
    if text := data.get("text/markdown", data.get("text/latex")):
        return markdown(text)
    return Markup("<pre>{}</pre>").format(data.get("text/plain", ""))
