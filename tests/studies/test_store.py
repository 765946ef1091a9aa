"""Stored work: damage, packs, and proofs that must not outlive the model that made them."""

import json
import math
import os
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from small_tree import hand_tree, random_wells
from tiny import simple_field
from tiny_trees import newsvendor

import fieldlib as fl
from fieldlib.field import Assumptions
from fieldlib.studies import Batch, extreme, leaves, model_version, solve_tree
from fieldlib.studies.design import DesignStudy
from fieldlib.studies.extremes import shares
from fieldlib.studies.pool.foresight import ranges
from fieldlib.studies.pool.pool import Pool
from fieldlib.studies.store import digest

LIBRARY = Path(fl.__file__).parent
HAND_NPV = [-18, -48, 6, -24, 30, 0]
HALVED_NPV = [-24, -54, -12, -42, 0, -30]
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def solved(field, folder=None, seeds=(), **settings):
    with Batch(folder, workers=0, seeds=seeds) as own:
        return solve_tree(field, own, **settings), own.solved


def chosen(folder=None, seeds=()):
    own = Batch(workers=0)
    return DesignStudy(newsvendor(), own, folder, gap=1e-4, seeds=seeds).choose(), own.solved


def use_model(monkeypatch, version):
    monkeypatch.setattr("fieldlib.studies.store.model_version", lambda: version)


def halve_revenue(monkeypatch):
    """Change a rule for the model and the replay alike, where no digest of their code sees it."""
    by_year = Assumptions.by_year

    def halved(self, name):
        return by_year(self, name) * (0.5 if name == "oil_price" else 1)

    monkeypatch.setattr(Assumptions, "by_year", halved)


def test_the_version_covers_the_solvers_code_and_releases(tmp_path, monkeypatch):
    library = shutil.copytree(LIBRARY, tmp_path / "fieldlib")
    assert model_version.source_digest(library) == model_version.source_digest()
    master = library / "solve" / "decomposition" / "master.py"
    master.write_text(master.read_text().replace("tables.bound.sum() + rest", "rest / 2"))
    assert model_version.source_digest(library) != model_version.source_digest()
    before = model_version.model_version()
    monkeypatch.setattr(type(metadata.distribution("highspy")), "version", "99")
    assert model_version.model_version.__wrapped__() != before


def test_an_edited_copy_of_the_library_trusts_no_stored_proof(tmp_path):
    solved(hand_tree(), tmp_path / "out" / "plans")
    fl.save_field(hand_tree(), tmp_path / "field")
    copy = shutil.copytree(LIBRARY, tmp_path / "fieldlib", ignore=shutil.ignore_patterns("*.pyc"))
    (copy / "model" / "new_rule.py").write_text("LIMIT = 8000\n")
    command = ["-m", "fieldlib", "tree", "field", "--out", "out", "--workers", "0", "--json"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    run = subprocess.run(
        [sys.executable, *command], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert json.loads(run.stdout)["solved"] > 0
    assert solved(hand_tree(), tmp_path / "out" / "plans")[1] == 0, "the edit cost the first proofs"


def test_a_rule_that_is_changed_in_a_notebook_voids_the_stored_proofs(tmp_path, monkeypatch):
    assert solved(hand_tree(), tmp_path)[0].npv == pytest.approx(HAND_NPV, abs=1e-6)
    assert chosen(tmp_path)[0].expected_npv == pytest.approx(20, abs=0.01)
    halve_revenue(monkeypatch)
    tree, count = solved(hand_tree(), tmp_path)
    assert count > 0 and tree.bound == pytest.approx(HALVED_NPV, abs=0.2)
    choice, count = chosen(tmp_path)
    assert (choice.expected_npv, choice.bound) == pytest.approx((5, 5), abs=0.02) and count > 0
    assert solved(hand_tree(), tmp_path)[1] == chosen(tmp_path)[1] == 0


def test_another_version_s_solves_give_plans_but_no_bounds(tmp_path, monkeypatch):
    solved(hand_tree(), tmp_path)
    use_model(monkeypatch, "another")
    batch = Batch(tmp_path, workers=0)
    npv, bound = ranges(Pool([leaf.field for leaf in leaves(hand_tree())], batch, batch.store))
    assert npv == pytest.approx(HAND_NPV, abs=1e-6) and min(bound) == math.inf


def test_another_model_s_extreme_curves_are_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("FIELDLIB_CACHE", str(tmp_path))
    solve, calls = shares.best_shares, []
    monkeypatch.setattr(shares, "best_shares", lambda *task: calls.append(1) or solve(*task))
    for version, count in (("1", 1), ("2", 2), ("2", 2), ("1", 2)):
        use_model(monkeypatch, version)
        assert extreme(random_wells(0, wells=2, points=3), "MaxWp").proven and len(calls) == count


def _edited(part, **changes):
    def edit(text):
        record = json.loads(text)
        content = record["content"]
        (content[part] if part else content).update(changes)
        return json.dumps(record | {"digest": digest(content)})

    return edit


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "", "the file is empty"),
        (lambda text: text[: len(text) // 2], "it is not whole JSON"),
        (lambda text: "\0" * len(text), ""),
        (lambda text: "[]", ""),
        (lambda text: text.replace('"bound":', '"bound":1'), "it has been changed"),
        (lambda text: text.replace('_version":3', '_version":99'), "it has format 99"),
        (_edited("decisions", oil_rate="many"), ""),
    ],
)
def test_a_damaged_file_is_solved_again_with_a_warning(tmp_path, damage, message):
    field = simple_field(years=1)
    solved(field, tmp_path, gap=1e-4)
    [file] = tmp_path.rglob("*.json")
    file.write_text(damage(file.read_text()))
    with pytest.warns(UserWarning, match=f"{file.name}: a stored record is damaged .{message}"):
        tree, count = solved(field, tmp_path, gap=1e-4)
    assert (count, tree.mean) == (1, pytest.approx(60))


@pytest.mark.parametrize("edit", [{"oil_rate": [[5000.0]]}, {"first_year": {"B": 2030}}], ids=str)
def test_a_stored_plan_that_fails_its_audit_is_never_a_result(tmp_path, edit):
    field = simple_field(years=1)
    solved(field, tmp_path, gap=1e-4)
    [file] = tmp_path.rglob("*.json")
    file.write_text(_edited("decisions", **edit)(file.read_text()))
    assert "fail their audit" in solved(field, tmp_path, gap=1e-4)[0].doubts[0]


def test_a_pack_seeds_another_batch(tmp_path):
    pack = tmp_path / "plans.jsonl"
    with Batch(workers=0) as own:
        solve_tree(hand_tree(), own)
        own.export(pack)
    assert solved(hand_tree(), seeds=[pack])[1] == 0
    pack.write_bytes(b"\xef\xbb\xbf" + pack.read_bytes().replace(b"\n", b"\r\n")[:-20])
    with pytest.warns(UserWarning, match="a stored record is damaged"):
        assert solved(hand_tree(), seeds=[pack])[1] == 1
