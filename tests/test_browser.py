"""JupyterLab and the pages as a user meets them, in Chromium."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import psutil
import pytest
from jupyter_server.serverapp import list_running_servers
from nbformat.v4 import new_markdown_cell, new_notebook
from PIL import Image

from fieldlib.plots.style import STYLE, WIDTH, new_figure
from fieldlib.report import Figure, Report, Section
from fieldlib.reports.site import write_site

ROOT = Path(__file__).parents[1]
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium (chromium) is not installed")
playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=120_000)

# Neither Chromium nor JupyterLab looks for updates, news or extensions.
OFFLINE_BROWSER = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
OFFLINE_BROWSER += ["--disable-component-update", "--disable-sync", "--no-first-run"]
OFFLINE_LAB = ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
OFFLINE_LAB += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE_BROWSER)
        yield chromium
        chromium.close()


@pytest.fixture
def lab(tmp_path):
    """The address of what ``python run.py lab`` starts, on a copy of the notebooks."""
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks", ignore=lambda *_: ["output"])
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    main = runpy.run_path(str(ROOT / "run.py"))["main"]
    main.__globals__.update(ROOT=tmp_path, set_up=lambda _: None, hand_over=lambda *call: call)
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", *OFFLINE_LAB]
    own = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    own |= {"IPYTHONDIR": str(tmp_path / "ipython"), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", *main(["lab", *options])]
    server = subprocess.Popen(command, env=os.environ | own)
    try:
        while not (found := list(list_running_servers(own["JUPYTER_RUNTIME_DIR"]))):
            assert server.poll() is None, "JupyterLab did not start"
            time.sleep(0.2)
        yield f"{found[0]['url']}?token={found[0]['token']}"
    finally:
        kernels = psutil.Process(server.pid).children(True) if server.poll() is None else []
        for process in [*kernels, server]:
            process.kill()
        server.wait()


def test_from_the_start_page_to_a_chapter_and_an_interrupted_solve(browser, lab, tmp_path):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(120_000)
    page.goto(lab)
    start, notebook = (page.locator(".jp-NotebookPanel").nth(n) for n in (0, 1))
    expect(start.locator("h1")).to_contain_text("Planning an offshore oil field")

    start.get_by_role("link", name="3. Cost regression").click()
    expect(notebook.locator("h1")).to_contain_text("3. Cost regression")
    expect(notebook.locator(".jp-Notebook-ExecutionIndicator")).to_have_attribute(
        "data-status", "idle"
    )
    expect(page.locator(".lm-TabBar-tab.jp-mod-dirty")).to_have_count(0)
    page.keyboard.press("Control+s")
    expect(page.get_by_text("Saving completed")).to_be_visible()
    saved = Path("notebooks", "03_cost_regression.ipynb")
    assert (tmp_path / saved).read_bytes() == (ROOT / saved).read_bytes()
    page.locator(".lm-MenuBar-item", has_text="Run").click()
    page.locator(".lm-Menu [data-command='runmenu:run-all']").click()

    def run(code):
        """Type into a new last cell, and run it."""
        notebook.locator(".jp-Notebook-footer").click()
        cell = notebook.locator(".jp-CodeCell.jp-mod-active")
        expect(cell.locator(".cm-content")).to_have_text("")
        cell.locator(".cm-content").fill(code)
        page.keyboard.press("Control+Enter")
        return cell.locator(".jp-OutputArea")

    # An error in the chapter would cancel this cell too, or leave its tables unwritten.
    shown = run("sorted(file.name for file in chapter.folder.iterdir())")
    expect(shown).to_contain_text("scores.json")
    assert notebook.locator("[data-mime-type='application/vnd.jupyter.error']").count() == 0

    shown = run('import fieldlib as fl; fl.optimize(chapter.field, formulation="textbook")')
    expect(shown).to_contain_text(re.compile(r"Solving: \d+ s .*bound"))
    notebook.get_by_role("button", name="Interrupt the kernel").click()
    expect(shown).to_contain_text("To keep the plan, run")
    expect(shown).not_to_contain_text("Solving")
    said = shown.inner_text().strip()
    npv = re.search(r"an NPV of (\S+)", said)[1]

    shown = run(f"{said.splitlines()[-1]}; plan")
    expect(shown.locator("table.facts")).to_contain_text(f"{npv} MNOK")
    expect(shown).to_contain_text("the search was stopped")

    page.locator(".lm-DockPanel .lm-TabBar-tab", has_text="00_start").click()
    start.get_by_role("link", name="a glossary").click()
    expect(page.locator(".jp-MarkdownViewer h1")).to_contain_text("Glossary")


def test_on_a_phone_a_figure_stays_large_enough_to_read(browser, tmp_path):
    sections = [Section("Oil", [Figure("oil", lambda: new_figure()[0])])]
    page = browser.new_page(viewport={"width": 375, "height": 700})
    page.goto(Report("Plan", sections=sections).save(tmp_path).as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    pixels_in_a_point = page.locator("img").bounding_box()["width"] / (72 * WIDTH)
    assert STYLE["font.size"] * pixels_in_a_point > 10


@pytest.mark.parametrize("kind", ["table", ".formula"])
def test_on_a_phone_what_is_too_wide_scrolls_and_shows_it(browser, kind, tmp_path):
    def wide(count):
        table = "\n".join("|" + f" {cell} |" * count for cell in ("heading", "---", "1,234.5"))
        return table if kind == "table" else "$$" + " + ".join(["x_1"] * count) + "$$"

    about = {"fieldlib_report": {"parameters": {}, "skipped": ""}}
    notebook = new_notebook(cells=[new_markdown_cell(wide(n)) for n in (2, 20)], metadata=about)
    write_site({"a": nbformat.from_dict(notebook)}, tmp_path)
    page = browser.new_page(viewport={"width": 375, "height": 700})
    page.goto((tmp_path / "a.html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 375

    def shadows(element):
        element.screenshot(path=tmp_path / "shot.png")
        picture = Image.open(tmp_path / "shot.png").convert("L")
        return [picture.getpixel((x, 2)) < 220 for x in (2, picture.width - 3)]

    fits, is_cut = page.locator(kind).all()
    assert shadows(fits) == [False, False]
    assert shadows(is_cut) == [False, True]
    is_cut.evaluate("element => element.scrollLeft = 9999")
    assert shadows(is_cut) == [True, False]
