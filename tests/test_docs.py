"""The manual's links lead somewhere, and its examples run."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        file = page.parent / name if name else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in slugs, target


@pytest.mark.parametrize("page", ["README.md", "docs/planning.md"])
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    text = (ROOT / page).read_text(encoding="utf-8")
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code.replace("fl.load_field()", "fl.load_field().replace(years=6)"), names)
    assert names["plan"].status == "optimal"
    assert names["late"].reservoirs.loc["X2"].oil_rate.iloc[:5].max() == 0


def test_the_api_reference_is_that_of_the_docstrings():
    page = runpy.run_path(str(ROOT / "docs" / "write_api.py"))["page"]()
    for expected in ("### fl.optimize", "- `time_limit`: ", "### Model", "**`solve(extra=()"):
        assert expected in page
    is_current = page == (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert is_current, "run: python docs/write_api.py"


def test_every_equation_of_the_thesis_leads_to_code_that_exists():
    text = (ROOT / "docs" / "equations.md").read_text(encoding="utf-8")
    spans = re.findall(r"3\.(\d+)(?: to 3\.(\d+))?", " ".join(re.findall(r"\n\| 3[^|]*", text)))
    numbers = [n for first, last in spans for n in range(int(first), int(last or first) + 1)]
    assert sorted(numbers) == [1, 2, *range(18, 92)]
    for name, file in re.findall(r"\[`(\w+)`\]\(\.\./(.*?)\)", text):
        source = (ROOT / file).read_text(encoding="utf-8")
        assert re.search(rf"^(def |class )?{name}\b", source, re.MULTILINE), name
