"""Every notebook of the study, executed on small cases."""

import json
import re
import shutil

import nbformat
import pandas as pd
import pytest
from histories import daily_history
from links import Page, dead_links

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.field import Assumptions, Curves, Field, Reservoir
from fieldlib.reports import run_notebooks
from fieldlib.reports.notebooks import find_notebooks
from fieldlib.reports.scores import published

NOTEBOOKS = find_notebooks()
each_notebook = pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)
AWKWARD = "<u>$x_1$ *a*"
ABSOLUTE_PATH = r"""(?<![\w.>)/+])/(?:home|Users|tmp|var|root|work|opt)/"""


def prose(folder, name):
    """The computed text of an executed notebook, on one line."""
    cells = nbformat.read(folder / f"{name}.ipynb", as_version=4).cells
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    return " ".join(" ".join(output.get("text/markdown", "") for output in outputs).split())


@pytest.fixture(scope="module")
def field_x(tmp_path_factory):
    folder = tmp_path_factory.mktemp("field_x")
    return folder, run_notebooks([], folder, quick=True, jobs=1)


@pytest.fixture(scope="module")
def smallest(tmp_path_factory):
    """One curve, three wells and no optional table, as a workbook, under awkward names."""
    folder = tmp_path_factory.mktemp("smallest")
    reservoir = Reservoir.by_count(AWKWARD, Curves((0, 2, 4), (4000, 1500, 0)), (0.5, 0.8, 1))
    costs = {"well_cost": 40, "capex_fixed": 200, "capex_oil": 0.05, "opex_fixed": 20}
    field = Field(AWKWARD, (reservoir,), Assumptions(years=6, **costs), credit=AWKWARD)
    fl.save_field(field, folder / "field.xlsx")
    parameters = {"field_path": folder / "field.xlsx"}
    return folder, run_notebooks([], folder, parameters, quick=True, jobs=1)


@each_notebook
def test_a_source_has_no_outputs_and_the_common_parameters(notebook):
    cells = nbformat.read(notebook.path, as_version=4).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    assert notebook.defaults["field_path"] == notebook.defaults["out_dir"] == ""
    assert notebook.quick.keys() <= notebook.defaults.keys()
    for chapter in notebook.after:
        assert any(other.name.startswith(chapter) for other in NOTEBOOKS)


def test_a_chapter_links_to_its_neighbours_and_to_the_start_page():
    files = [notebook.path.name for notebook in NOTEBOOKS]
    for n, notebook in enumerate(NOTEBOOKS):
        cells = nbformat.read(notebook.path, as_version=4).cells
        text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        links = set(re.findall(r"]\(([^):]+\.ipynb)", text))
        assert links >= {"00_start.ipynb", *files[max(n - 1, 0) : n], *files[n + 1 : n + 2]}
        assert all((notebook.path.parent / link).exists() for link in links)


@each_notebook
def test_a_chapter_runs_to_its_end_on_field_x(notebook, field_x):
    folder, skipped = field_x
    assert skipped[notebook.name] == ""
    assert list((folder / notebook.name).glob("*.csv"))
    assert not re.search(r"\bnan\b", prose(folder, notebook.name))
    assert not re.search(ABSOLUTE_PATH, (folder / notebook.path.name).read_text(encoding="utf-8"))


@each_notebook
def test_a_chapters_numbers_are_numbers_in_its_files_and_plain_on_its_page(notebook, field_x):
    folder, _ = field_x
    for file in (folder / notebook.name).glob("*.csv"):
        cells = pd.read_csv(file, dtype=str, header=None).stack().dropna()
        assert not cells.str.fullmatch(r"'[-+]?[\d,.]+|-?\d{1,3}(,\d{3})+(\.\d+)?").any(), file
    page = (folder / f"{notebook.name}.html").read_text(encoding="utf-8")
    assert not re.search(r">[-\d.]+e[-+]\d+</td", page)


@each_notebook
def test_a_page_needs_no_network_and_links_to_its_tables(notebook, field_x):
    folder, _ = field_x
    page = (folder / f"{notebook.name}.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert all(source.startswith("data:") for source in re.findall(r' src="([^"]*)', page))
    tables = {f"{notebook.name}/{file.name}" for file in (folder / notebook.name).glob("*.csv")}
    assert tables <= set(Page(folder / f"{notebook.name}.html").links)
    assert not re.search(r"<code>[^<]*\\[a-z]+", page), "a formula was not converted"


def test_no_link_of_the_executed_study_is_dead(field_x):
    assert dead_links(field_x[0]) == []


@each_notebook
def test_a_chapter_on_the_smallest_field_keeps_names_as_text(notebook, smallest):
    folder, _ = smallest
    page = (folder / f"{notebook.name}.html").read_text(encoding="utf-8")
    assert "<u>" not in page and "<em>a</em>" not in page
    assert not re.search(r"\bnan\b", prose(folder, notebook.name))


def test_a_chapter_says_which_table_is_missing_and_the_batch_goes_on(smallest):
    folder, skipped = smallest
    assert "capex_samples.csv" in skipped["03_cost_regression"]
    assert "This chapter needs cost samples" in prose(folder, "03_cost_regression")
    assert skipped["04_breakpoints"] == skipped["09_scorecard"] == ""
    assert "No comparison is made" in prose(folder, "09_scorecard")


def test_only_field_x_gets_example_economics_and_its_summary_says_so(field_x, smallest):
    folders = [folder / "11_economics" for folder, _ in (field_x, smallest)]
    assert [pd.read_csv(folder / "added.csv").empty for folder in folders] == [False, True]
    pages = [(folder / "summary.pdf").read_bytes() for folder in folders]
    assert [b"illustrative" in page for page in pages] == [True, False]
    assert "Nothing is added" in prose(smallest[0], "11_economics")


def test_without_flow_the_simulator_chapter_says_so_and_shows_the_decision(tmp_path, monkeypatch):
    monkeypatch.setenv("FIELDLIB_FLOW", str(tmp_path / "none"))
    run_notebooks(["13"], tmp_path, jobs=1)
    assert "OPM Flow was not found" in prose(tmp_path, "13_simulator")
    plans = pd.read_csv(tmp_path / "13_simulator" / "plans.csv")
    assert [len(wells.split()) for wells in plans["producers"]] == [8, 4]


def test_the_cost_statistics_match_the_published_digits(field_x):
    scores = json.loads((field_x[0] / "03_cost_regression" / "scores.json").read_text())
    ours = {row["key"]: row["ours"] for row in scores["rows"]}
    for facility in ("fpso", "sevan"):
        assert round(ours[f"capex_{facility}_standard_error"], 3) == 116.125
        assert round(ours[f"capex_{facility}_r2"], 3) == 0.997
    assert str(ours["opex_standard_error"]).startswith("2.886")  # 2.88675, cut off in print
    assert round(ours["opex_r2"], 3) == 0.998


def test_the_scorecard_lists_every_published_value_and_explains_a_difference(field_x):
    card = pd.read_csv(field_x[0] / "09_scorecard" / "scorecard.csv", index_col="quantity")
    assert all(card.index.str.startswith(value.quantity).any() for value in published().values())
    assert card.loc["OpEx: standard error", "verdict"] == "reproduced"
    misprinted = card.loc["CapEx of the FPSO: gas coefficient"]
    assert misprinted["verdict"] == "an error in the source"
    assert "misprints" in misprinted["reason"] and "misprints" in prose(field_x[0], "09_scorecard")
    # The quick run of chapter 5 plans only a few years, which is not the thesis's case.
    short = pd.read_csv(field_x[0] / "05_case1_case2" / "summary.csv").iloc[0, 1]
    assert card.loc["NPV of Case1", "ours"] != pytest.approx(short)


def test_at_another_price_the_text_follows_and_nothing_is_compared(field_x, tmp_path):
    folder = shutil.copytree(field_x[0], tmp_path / "reports")
    options = ["-p", "oil_price", "45", "-p", "years", "5", "--quick", "--out", str(folder)]
    assert main(["reports", "5", "scorecard", *options]) == 0

    expected = fl.optimize(fl.load_field().replace(oil_price=45, years=5).with_schedule("case2"))
    case1, case2 = pd.read_csv(folder / "05_case1_case2" / "summary.csv")["NPV (MNOK)"]
    assert case2 == pytest.approx(expected.npv, rel=2e-4)
    assert f"gains **{case1 - case2:,.1f} MNOK**" in prose(folder, "05_case1_case2")
    assert "thesis" not in prose(folder, "05_case1_case2")

    card = pd.read_csv(folder / "09_scorecard" / "scorecard.csv", index_col="quantity")
    assert "No comparison is made" in prose(folder, "09_scorecard")
    assert "published" not in card
    assert set(card["chapter"]) == {5}, "results at the old price were mixed in"
    assert card.loc["NPV of Case1", "ours"] == pytest.approx(case1)


def test_the_producing_field_goes_from_a_raw_history_to_a_plan(tmp_path):
    history = daily_history(noise=0.02, shut_ins=False)
    history[history["Date"] < "2017"].to_csv(tmp_path / "raw.csv", index=False)
    parameters = {"history_path": tmp_path / "raw.csv", "history_options": {}}
    parameters |= {"wells_in_place": 2, "infill_wells": 1, "assumed": {"years": 8}}
    assert run_notebooks(["16"], tmp_path, parameters, quick=True) == {"16_producing_field": ""}
    plans = pd.read_csv(tmp_path / "16_producing_field" / "comparison.csv", index_col="plan")
    assert plans.loc["as it is", "infill wells, of 1 on offer"] == 0
    assert plans.iloc[1, 0] >= plans.iloc[0, 0] and plans["last year"].min() >= 2017
