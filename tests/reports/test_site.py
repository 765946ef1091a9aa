"""The start page, and the links of a whole and of a partial site."""

import re
import runpy
from pathlib import Path

import nbformat
import pytest
from links import Page, dead_links
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from fieldlib.cli import main
from fieldlib.reports import run_notebooks
from fieldlib.reports.notebooks import START_PAGE, find_notebooks, read_report
from fieldlib.reports.site import write_site

ROOT = Path(__file__).parents[2]
START = ROOT / "notebooks" / START_PAGE
CHAPTERS = find_notebooks()


def test_the_start_page_has_a_row_for_every_chapter_and_no_code():
    cells = nbformat.read(START, as_version=4).cells
    assert {cell.cell_type for cell in cells} == {"markdown"}
    text = "\n".join(cell.source for cell in cells)
    rows = re.findall(r"^\| \[(\d+)\. .*?\]\((.*?)\) \|[^|]+\|[^|]*\|$", text, re.MULTILINE)
    assert rows == [(str(int(c.name.split("_")[0])), c.path.name) for c in CHAPTERS]


def test_the_start_page_is_not_run(tmp_path, capsys):
    everything = sorted(START.parent.glob("[0-9]*.ipynb"))
    assert [n.name for n in find_notebooks(everything)] == [n.name for n in CHAPTERS]
    assert main(["reports", "start", "--out", str(tmp_path / "out")]) == 2
    assert "the start page has nothing to run" in capsys.readouterr().err


def test_the_times_are_renewed_from_a_log():
    with_times = runpy.run_path(str(ROOT / "tests/benchmarks/chapter_times.py"))["with_times"]
    page = START.read_text(encoding="utf-8")
    log = "[1/2] 01_ideas is done in 12 s\n[2/2] 12_design is done in 6000 s\n"
    once = with_times(page, "01_ideas is done in 80 s")
    changed = set(with_times(once, log).splitlines()) - set(once.splitlines())
    times = {re.search(r"\[(\d+).*\| (.*) \|", line).groups() for line in changed}
    assert times == {("1", "15 s"), ("12", "100 min")}


@pytest.mark.parametrize("names", [(), (1, 2, 3, 5)], ids=["whole", "partial"])
def test_no_link_between_the_chapters_is_dead(names, tmp_path):
    notebooks = {c.name: nbformat.read(c.path, as_version=4) for c in find_notebooks(names)}
    for notebook in notebooks.values():
        notebook.metadata.fieldlib_report = nbformat.from_dict({"parameters": {}, "skipped": ""})
    write_site(notebooks, tmp_path)
    assert dead_links(tmp_path) == []


@pytest.mark.parametrize("source", [START, *(c.path for c in CHAPTERS)], ids=lambda p: p.stem)
def test_a_notebooks_links_lead_to_files(source):
    """A page would hide a misspelt link, by making it plain text."""
    cells = nbformat.read(source, as_version=4).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    files = re.findall(r"\]\(([\w./-]+\.(?:ipynb|md|py))[#)]", text)
    assert [file for file in files if not (source.parent / file).exists()] == []


def test_a_link_is_plain_text_until_its_chapter_is_there(tmp_path):
    text = f"# A\n\nSee [the next](b.ipynb#The-end), [the start]({START_PAGE}), [notes](../n.md)."
    erased = "display({'text/plain': ''}, raw=True)"
    cells = {"a": [new_markdown_cell(text), new_code_cell(erased)]}
    cells["b"] = [new_markdown_cell("# B\n\nText.\n\n## The end")]
    for name in cells:
        nbformat.write(new_notebook(cells=cells[name]), tmp_path / f"{name}.ipynb")
    out = tmp_path / "out"

    run_notebooks([tmp_path / "a.ipynb"], out)
    page = (out / "a.html").read_text(encoding="utf-8")
    assert 'See the next, <a href="index.html">the start</a>, notes.' in page
    assert dead_links(out) == []
    stored = read_report(out / "a.ipynb").cells
    assert "[the start](index.md)" in stored[0].source
    assert stored[1].outputs == []

    (tmp_path / "n.md").touch()
    run_notebooks([tmp_path / "b.ipynb"], out)
    assert {"b.html#The-end", "../n.md"} <= set(Page(out / "a.html").links)
    assert dead_links(out) == []

    (out / "b.html").write_text("<h2>The end</h2>")
    (tmp_path / "n.md").unlink()
    assert {link for _, link in dead_links(out)} == {"b.html#The-end", "../n.md"}
