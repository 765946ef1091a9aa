"""Each kind of file that a release stored opens whole. The fixtures never change."""

import json
import shutil
from pathlib import Path

import nbformat
import pytest
from decks import needs_parser, write_deck
from field_files import small_field
from small_tree import hand_tree, with_wells
from tiny_trees import newsvendor

import fieldlib as fl
from fieldlib.field import WellCurve
from fieldlib.reports.scores import read_scores
from fieldlib.studies import Batch, extreme, leaves, solve_tree
from fieldlib.studies.design import DesignStudy
from fieldlib.studies.pool.foresight import ranges
from fieldlib.studies.pool.pool import Pool

FIXTURES = Path(__file__).parent / "fixtures"
pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # as of a file taken for damaged


@pytest.mark.parametrize("name", ["field-format-1", "field-format-1.xlsx"])
def test_a_field(name):
    assert fl.load_field(FIXTURES / name) == small_field()


def test_a_plan():
    stored = json.loads((FIXTURES / "plan_format_1.json").read_text(encoding="utf-8"))
    plan = fl.load_plan(FIXTURES / "plan_format_1.json")
    assert (plan.npv, plan.bound) == pytest.approx((103.9536, stored["proof"]["bound"]))
    assert plan.decisions.oil_rate.tolist() == stored["decisions"]["oil_rate"]
    assert (plan.status, plan.first_year) == ("optimal", stored["decisions"]["first_year"])


def known_npv(field, **where):
    """Each leaf's best stored plan, with no solve. A release's proofs are not taken over."""
    batch = Batch(workers=0, **where)
    return ranges(Pool([leaf.field for leaf in leaves(field)], batch, batch.store))[0]


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("is_pack", [False, True], ids=["folder", "pack"])
def test_the_leaves_of_a_tree(version, is_pack, tmp_path):
    shutil.copytree(FIXTURES / f"leaves-{version}", tmp_path, dirs_exist_ok=True)
    where = {"seeds": [tmp_path / "plans.jsonl"]} if is_pack else {"folder": tmp_path / "plans"}
    npv = pytest.approx([-18, -48, 6, -24, 30, 0], abs=1e-6)
    assert known_npv(hand_tree(), **where) == npv
    assert solve_tree(hand_tree(), Batch(workers=0, **where)).npv == npv


@pytest.mark.parametrize("version", [1, 2])
def test_the_work_of_a_design(version, tmp_path):
    shutil.copytree(FIXTURES / f"design-{version}", tmp_path, dirs_exist_ok=True)
    assert known_npv(newsvendor(), folder=tmp_path) == pytest.approx([20, 60])
    seeds = list(tmp_path.glob("findings-*.json"))
    study = DesignStudy(newsvendor(), Batch(workers=0), tmp_path, gap=1e-4, seeds=seeds)
    choice = study.choose()
    assert (choice.expected_npv, choice.vss.value) == pytest.approx((20, 1.25), abs=0.01)
    stored = FIXTURES / f"design-{version}"
    for file in stored.rglob("*.json"):
        assert (tmp_path / file.relative_to(stored)).read_bytes() == file.read_bytes()


@needs_parser
def test_the_runs_of_a_deck(tmp_path):
    shutil.copytree(FIXTURES / "runs-1", tmp_path / "runs")
    options = {"runs": 1, "assumptions": {"years": 1, "uptime": 1}, "flow": tmp_path / "none"}
    made = fl.simulator.simulate(write_deck(tmp_path), store=tmp_path / "runs", **options)
    assert made.made == 0 and made.field.well_names == ("P1", "P2", "P3")


def test_extreme_curves(tmp_path, monkeypatch):
    [file] = (FIXTURES / "extremes-1").iterdir()
    shutil.copytree(file.parent, tmp_path / "extremes")
    monkeypatch.setenv("FIELDLIB_CACHE", str(tmp_path))
    stored = json.loads(file.read_text(encoding="utf-8"))
    wells = [WellCurve("A", (0, 1), (0, 1000), (0, 1)), WellCurve("B", (0, 1), (0, 1000), (0, 3))]
    found = extreme(with_wells(*wells), "MaxWp")
    assert found.proven and found.objective == pytest.approx(7)
    assert found.oil.tolist() == stored["oil"] and (tmp_path / "extremes" / file.name).exists()


def test_a_folder_of_reports(tmp_path):
    folder = shutil.copytree(FIXTURES / "reports-format-1", tmp_path / "reports")
    assert read_scores(folder / "a" / "scores.json").rows
    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "b.ipynb")
    fl.reports.run_notebooks([str(tmp_path / "b.ipynb")], folder, overwrite=True)
    assert "Title a" in (folder / "index.html").read_text(encoding="utf-8")
    assert (folder / "a" / "one.csv").exists()


@pytest.mark.parametrize("name", ["field-format-2", "field-format-2.xlsx"])
def test_a_field_of_format_2(name):
    field = fl.load_field(FIXTURES / name)
    a, reservoir = field.assumptions, field.reservoirs[0]
    assert (a.oil_price, a.capex_oil, a.discounting, a.years) == (70, 0.242, "mid_year", 25)
    assert (reservoir.stoiip, len(reservoir.wells), reservoir.more_wells) == (70, 8, False)
    assert (len(field.concepts), len(leaves(field))) == (3, 81)
    assert "capex_oil" in field.placeholders


def test_a_plan_of_format_2_keeps_the_settings_that_made_it(tmp_path):
    stored = json.loads((FIXTURES / "plan_format_2.json").read_text(encoding="utf-8"))["summary"]
    plan = fl.load_plan(FIXTURES / "plan_format_2.json")
    assert (plan.npv, plan.metrics.irr) == pytest.approx((stored["npv"], stored["irr"]), rel=1e-9)
    assert (plan.capacity, plan.status) == (pytest.approx(stored["capacity"]), "optimal")
    plan.save(tmp_path / "again.json")
    assert fl.load_plan(tmp_path / "again.json").npv == plan.npv
