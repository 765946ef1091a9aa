"""The manual's links lead somewhere, and its examples run."""

import re
import runpy
from functools import partialmethod
from html import unescape
from pathlib import Path
from pkgutil import resolve_name

import matplotlib as mpl
import pytest
from decks import write_deck

import fieldlib as fl
from fieldlib.report import Shown
from fieldlib.studies import Batch

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = runpy.run_path(str(ROOT / "docs" / "write_reference.py"))
# test_user_rules.py and test_history_command.py run these, with what they need.
RUN_ELSEWHERE = ("add-a-rule.md", "own-field.md")


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


WITH_EXAMPLES = [page for page in PAGES if examples(page) and page.name not in RUN_ELSEWHERE]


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


@pytest.fixture
def small_world(tmp_path, monkeypatch):
    """An empty folder, in which Field X is short and has three outcomes, and a deck is tiny."""
    whole = fl.load_field()
    certain = {own.input: None for own in whole.uncertainty if own.input != "reserves_factor"}
    short = whole.replace(years=5).with_uncertainty(certain)
    monkeypatch.setattr(fl, "load_field", lambda: short)
    monkeypatch.setattr("fieldlib.io.load.load_field", lambda _: short)
    monkeypatch.setattr(Batch, "__init__", partialmethod(Batch.__init__, workers=0))
    monkeypatch.chdir(tmp_path)
    write_deck(tmp_path, name="MY.DATA", change=("16*200 /", "16*2000 /"))
    with mpl.rc_context():
        yield


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_python_examples_run(page, small_world):
    if page.name == "simulator.md" and not fl.simulator.find_flow():
        pytest.skip("OPM Flow is not installed")
    names = {}
    for code in examples(page):
        exec(code, names)
    results = [value for value in names.values() if isinstance(value, Shown)]
    assert all(own.status == "optimal" for own in results if isinstance(own, fl.Plan))
    assert all(own.report().title in unescape(own._repr_html_()) for own in results)


@pytest.mark.parametrize("name", REFERENCE["PAGES"])
def test_the_reference_is_that_of_the_code(name):
    is_current = REFERENCE["PAGES"][name]() == (ROOT / "docs" / name).read_text(encoding="utf-8")
    assert is_current, "run: python docs/write_reference.py"


def test_the_reference_has_every_name_that_a_package_offers_or_the_manual_shows():
    listed = [item for part in REFERENCE["INTERFACE"] for _, item, _ in REFERENCE["entries"](part)]
    manual = " ".join(page.read_text(encoding="utf-8") for page in PAGES)
    names = set(re.findall(r"\bfl\.((?:[a-z]+\.)*\w+)", manual)) | set(fl.__all__)
    for package in ("field", "history", "plots", "reports", "simulator", "studies"):
        names |= {f"{package}.{name}" for name in getattr(fl, package).__all__}
    items = {name: resolve_name(f"fieldlib.{name}") for name in names}
    assert [name for name, item in items.items() if callable(item) and item not in listed] == []


def test_every_equation_of_the_thesis_leads_to_code_that_exists():
    text = (ROOT / "docs" / "equations.md").read_text(encoding="utf-8")
    spans = re.findall(r"3\.(\d+)(?: to 3\.(\d+))?", " ".join(re.findall(r"\n\| 3[^|]*", text)))
    numbers = [n for first, last in spans for n in range(int(first), int(last or first) + 1)]
    assert sorted(numbers) == [1, 2, *range(18, 92)]
    for name, file in re.findall(r"\[`(\w+)`\]\(\.\./(.*?)\)", text):
        source = (ROOT / file).read_text(encoding="utf-8")
        assert re.search(rf"^(def |class )?{name}\b", source, re.MULTILINE), name
