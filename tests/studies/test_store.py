"""Stored work: damage, packs, and proofs that must not outlive the model that made them."""

import json
import os
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from small_tree import hand_tree, random_wells
from tiny import simple_field
from tiny_trees import uncertain

import fieldlib as fl
from fieldlib.field import Assumptions
from fieldlib.plan import Plan, Proof
from fieldlib.studies import Batch, batch, extreme, model_version, solve_tree
from fieldlib.studies.design import Design, DesignStudy
from fieldlib.studies.extremes import shares
from fieldlib.studies.reuse import StoredPlans
from fieldlib.studies.store import Store, digest

FIXTURES = Path(__file__).parents[1] / "fixtures"
LIBRARY = Path(fl.__file__).parent
HAND_NPV = [-18, -48, 6, -24, 30, 0]
HALVED_NPV = [-24, -54, -12, -42, 0, -30]
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def solved(field, folder=None, seeds=()):
    with Batch(folder, workers=0, seeds=seeds) as own:
        return solve_tree(field, own), own.solved


def newsvendor():
    """Build 500 Sm3/d for 10 and earn 30. With the revenue halved, earn 15 in the same plant."""
    return uncertain(simple_field(years=1, capex_oil=0.02), potential_factor={0.5: 0.75, 1.5: 0.25})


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
    assert json.loads(run.stdout)["solved"] == 6 and "another version of the model" in run.stderr
    assert solved(hand_tree(), tmp_path / "out" / "plans")[1] == 0, "the edit cost the first proofs"


@pytest.mark.parametrize("version", ["1", "2"], ids=["unnoticed", "new version"])
@pytest.mark.parametrize("is_pack", [False, True], ids=["folder", "pack"])
def test_with_the_revenue_halved_no_stored_leaf_is_optimal(tmp_path, monkeypatch, version, is_pack):
    shutil.copytree(FIXTURES / "leaves-1", tmp_path, dirs_exist_ok=True)
    where = {"folder": tmp_path / "plans", "seeds": []}
    where |= {"folder": tmp_path / "new", "seeds": [tmp_path / "plans.jsonl"]} if is_pack else {}
    use_model(monkeypatch, version)
    halve_revenue(monkeypatch)
    with pytest.warns(UserWarning, match="the stored work proves nothing"):
        tree, count = solved(hand_tree(), **where)
    assert (count, tree.npv) == (6, pytest.approx(HALVED_NPV, abs=1e-6))
    assert solved(hand_tree(), **where)[1] == 0


@pytest.mark.parametrize("version", ["1", "2"], ids=["unnoticed", "new version"])
@pytest.mark.parametrize("stored", ["seed", "released folder", "folder", "solves"])
def test_with_the_revenue_halved_no_stored_design_is_optimal(
    tmp_path, monkeypatch, version, stored
):
    use_model(monkeypatch, "1")
    seeds = list((FIXTURES / "design-1").glob("findings-*")) if stored == "seed" else []
    if stored == "released folder":
        shutil.copytree(FIXTURES / "design-1", tmp_path, dirs_exist_ok=True)
    elif stored != "seed":
        assert chosen(tmp_path)[0].expected_npv == pytest.approx(20, abs=0.01)
    if stored == "solves":
        next(tmp_path.glob("findings-*")).unlink()
    use_model(monkeypatch, version)
    halve_revenue(monkeypatch)
    with pytest.warns(UserWarning, match="the stored work proves nothing"):
        choice, count = chosen(tmp_path, seeds)
    assert (choice.expected_npv, choice.bound) == pytest.approx((5, 5), abs=0.02) and count > 0
    again, count = chosen(tmp_path, seeds)
    assert (again.status, again.expected_npv, count) == ("optimal", choice.expected_npv, 0)


def test_a_false_bound_on_a_sound_plan_is_found_by_solving_again(tmp_path):
    field = simple_field(years=1)
    poor = fl.optimize(field.replace(max_oil_rate=500))
    claim = Proof(status="optimal", bound=poor.npv)
    StoredPlans(tmp_path).keep(Plan(field, poor.decisions, claim), batch.DEFAULTS)
    with pytest.warns(UserWarning, match="a bound of 30 are stored, but a new solve gives 60"):
        tree, count = solved(field, tmp_path)
    assert (count, tree.mean) == (1, pytest.approx(60))


def test_another_model_s_plans_are_starts(monkeypatch):
    use_model(monkeypatch, "2")
    solve, starts = batch._solve, []
    monkeypatch.setattr(batch, "_solve", lambda *task: starts.append(task[2]) or solve(*task))
    with pytest.warns(UserWarning, match="another version of the model"):
        tree, _ = solved(hand_tree(), seeds=[FIXTURES / "leaves-1" / "plans.jsonl"])
    assert tree.npv == pytest.approx(HAND_NPV, abs=1e-6)
    assert [start[1]["decisions"]["oil_rate"] for start in starts] == 6 * [[[pytest.approx(1000)]]]
    assert {start[1]["proof"]["bound"] for start in starts} == {None}


def test_another_model_s_design_solves_give_plans_but_no_bounds(tmp_path, monkeypatch):
    shutil.copytree(FIXTURES / "design-1", tmp_path, dirs_exist_ok=True)
    use_model(monkeypatch, "2")
    own = Batch(workers=0)
    with pytest.warns(UserWarning, match="another version of the model"):
        study = DesignStudy(newsvendor(), own, tmp_path)
    found = study.evaluate(Design(1000, 1000, 1000, ["A"]), prove=False)
    assert found.npv == pytest.approx([10, 40]) and own.solved == 0
    assert found.expected_bound == float("inf")


def test_another_model_s_extreme_curves_are_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("FIELDLIB_CACHE", str(tmp_path))
    solve, calls = shares.best_shares, []
    monkeypatch.setattr(shares, "best_shares", lambda *task: calls.append(1) or solve(*task))
    for version, count in (("1", 1), ("2", 2), ("2", 2), ("1", 2)):
        use_model(monkeypatch, version)
        assert extreme(random_wells(0, wells=2, points=3), "MaxWp").proven and len(calls) == count


def test_a_stop_that_format_1_stored_as_no_plan_proves_nothing(tmp_path, released_model):
    shutil.copytree(FIXTURES / "design-1", tmp_path, dirs_exist_ok=True)
    file = next(tmp_path.glob("solves/*/*.json"))
    record = json.loads(file.read_text())
    stop = {"scope": [[0, 0, 0], [None] * 3, [], []], "bound": "-inf", "decisions": None}
    record["content"] |= stop
    record["digest"] = digest(record["content"])
    file.with_name(f"{record['digest']}.json").write_text(json.dumps(record))
    with pytest.warns(UserWarning, match="may have taken a solver's stop for a proof"):
        choice, _ = chosen(tmp_path)
    assert (choice.status, choice.expected_npv) == ("optimal", pytest.approx(20, abs=0.01))
    assert chosen(tmp_path)[1] == 0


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
        (lambda text: "", "damaged .the file is empty"),
        (lambda text: text[: len(text) // 2], "damaged .it is not whole JSON"),
        (lambda text: "\0" * len(text), "damaged"),
        (lambda text: "[]", "damaged .it holds no plan"),
        (lambda text: text.replace('"npv":', '"npv":1'), "damaged .it has been changed"),
        (lambda text: text.replace('_version":2', '_version":99'), "damaged .it has format 99"),
        (_edited("decisions", oil_rate="many"), "damaged"),
        (_edited("proof", status="time_limit"), "damaged .it belongs under another key"),
        (_edited("", key="other"), "damaged .it belongs under another key"),
        (_edited("decisions", oil_rate=[[5000.0]]), "fails its audit"),
        (_edited("decisions", oil_rate=[[1000.0, 5.0]]), "fails its audit"),
        (_edited("decisions", first_year={"B": 2030}), "fails its audit"),
        (_edited("proof", bound=1e6), "fails its audit"),
        (_edited("", npv=1e6), "replays to 60"),
    ],
)
def test_a_damaged_file_is_solved_again_with_a_warning(tmp_path, damage, message):
    field = simple_field(years=1)
    solved(field, tmp_path)
    [file] = tmp_path.iterdir()
    file.write_text(damage(file.read_text()))
    with pytest.warns(UserWarning, match=f"{file.name}: .*{message}"):
        tree, count = solved(field, tmp_path)
    assert (count, tree.mean) == (1, pytest.approx(60))
    assert solved(field, tmp_path)[1] == 0


def test_a_pack_seeds_another_batch(tmp_path):
    pack = tmp_path / "plans.jsonl"
    with Batch(workers=0) as own:
        solve_tree(hand_tree(), own)
        own.export(pack)
    assert solved(hand_tree(), seeds=[pack])[1] == 0
    pack.write_bytes(b"\xef\xbb\xbf" + pack.read_bytes().replace(b"\n", b"\r\n")[:-20])
    with pytest.warns(UserWarning, match="a stored record is damaged"):
        assert solved(hand_tree(), seeds=[pack])[1] == 1


def test_withdrawing_moves_only_the_store_s_own_files(tmp_path, released_model):
    store, key = Store("plan", tmp_path), digest("a")
    store.write(key, {"npv": 1})
    (tmp_path / "notes.json").write_text("{}")
    store.withdraw()
    assert {path.name for path in tmp_path.iterdir()} == {"notes.json", f"{key}.withdrawn.json"}
    assert [(r.content, r.is_current) for r in store.find(key)] == [({"npv": 1}, False)]
