"""The gate, on a field whose leaves can be worked by hand."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from tiny import simple_field
from tiny_trees import extensive_npv, newsvendor, random_gate

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.field import Concept, Uncertain
from fieldlib.io import sodir
from fieldlib.studies.pool.pool import OutOfTime

# The well gives 1.14 million for each USD/bbl. The tariff takes 38 of that, and building 60.
CONCEPTS = {"<b>Own</b>": {"capex_fixed": 60}, "Host": {"oil_tariff": 200, "royalty": 0.2}}
PRICES = Uncertain("oil_price", (), (), "low_mid_high", (50, 100, 200))


def gate_field(**changes):
    concepts = [Concept(name, tuple(keys.items())) for name, keys in CONCEPTS.items()]
    return dataclasses.replace(simple_field(**changes), concepts=concepts, uncertainty=[PRICES])


def solved(field, **settings):
    return fl.studies.solve_gate(field, fl.studies.Batch(workers=0), **{"gap": 1e-6} | settings)


def test_the_command_compares_the_concepts_and_writes_a_report(tmp_path, capsys):
    folder, out = fl.save_field(gate_field(), tmp_path / "field"), tmp_path / "out"
    assert main(["gate", str(folder), "--out", str(out), "--workers", "0", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    keys = ("low", "mid", "high", "mean", "chance_best", "foresight_mean")
    own, host = ([figures[key] for key in keys] for figures in found["concepts"].values())
    assert own == pytest.approx([-3, 54, 168, 71.1, 0.7, 72])
    assert host == pytest.approx([7.6, 53.2, 144.4, 66.88, 0.3, 66.88])
    assert (found["best"], found["action"]) == ("<b>Own</b>", "develop")
    assert found["evpi"] == pytest.approx(0.3 * (7.6 + 3))
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "Host has a better low case" in page and "low NPV, P90" in page
    assert "<b>Own" not in page and "PLACEHOLDER" not in page
    sheets = pd.read_excel(out / "gate.xlsx", sheet_name=None, index_col=0)
    assert sheets["The concepts"].loc["expected NPV (MUSD)", "Host"] == pytest.approx(66.88)
    assert len(sheets["gate_leaves"]) == 6 and sheets["profiles"]["oil (Sm3/d)"].max() == 1000

    (out / "concepts.csv").write_text("mine")
    assert main(["gate", str(folder), "--out", str(out), "--workers", "0"]) == 2
    assert (out / "concepts.csv").read_text() == "mine"


def test_all_concepts_are_valued_at_one_date():
    field = simple_field(discount_rate=0.1)
    gate = solved({"now": field, "later": field.replace(first_year=2032)})
    assert gate.trees["later"].mean == pytest.approx(gate.trees["now"].mean / 1.21)
    assert gate.chance_best == {"now": 1, "later": 0}


def test_a_concept_is_ranked_by_one_plant_and_not_by_foresight():
    # With foresight the own plant earns 30, but one plant earns 20. The host takes a fee of 20.
    gate = solved({"Own": newsvendor(), "Host": newsvendor(capex_oil=0, capex_fixed=20)})
    assert gate.ranking == ["Host", "Own"]
    assert [tree.mean for tree in gate.trees.values()] == pytest.approx([20, 25], abs=0.02)
    assert gate.designs["Own"].foresight.mean == pytest.approx(30, abs=0.03)
    assert gate.trees["Own"].swings["swing"].iloc[0] == pytest.approx(0, abs=0.05)


def test_stopping_is_an_option_before_sanction_and_never_after():
    for allowed in (False, True):
        gate = solved(newsvendor(capex_fixed=30, allow_no_development=allowed))
        assert gate.action == "stop" and gate.recommendation()[0].startswith("Do not develop")
        assert gate.trees[gate.best].npv == pytest.approx([-10, -10], abs=0.05)
        assert gate.evpi.value == pytest.approx(7.5, abs=0.02)


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_the_recommendation_is_that_of_the_extensive_form(seed):
    gate = solved(random_gate(seed), gap=None)
    exact = {name: extensive_npv(tree.leaves) for name, tree in gate.trees.items()}
    for name, choice in gate.designs.items():
        assert choice.expected_npv - 1e-3 <= exact[name] <= choice.bound + 1e-3
    assert gate.best == max(exact, key=exact.get) and gate.status == "optimal"


def test_a_gate_that_settles_at_once_proves_a_concept_far_behind_only_roughly(monkeypatch):
    monkeypatch.setattr("fieldlib.studies.design.engine.Engine.has_settled", True)
    field = random_gate(6).with_concept("Own")
    gate = solved({"cheap": field, "dear": field.replace(capex_fixed=5000)}, gap=None)
    cheap, dear = gate.choices.values()
    assert gate.status == "optimal" and cheap.gap <= 0.05 and dear.bound < cheap.expected_npv
    assert dear.expected_npv - 1e-3 <= extensive_npv(dear.evaluation.leaves) <= dear.bound + 1e-3
    assert dear.bound - dear.expected_npv > 2 * (cheap.bound - cheap.expected_npv)


def test_a_large_doubt_has_no_exponent():
    gate = solved({"one": newsvendor(), "two": newsvendor(capex_fixed=1)})
    designs = gate.designs | {"two": dataclasses.replace(gate.designs["two"], bound=1254)}
    doubt = dataclasses.replace(gate, designs=designs).recommendation()[-1]
    assert doubt.endswith("up to 1,200 MUSD better.")


def test_equal_concepts_cannot_be_told_apart():
    field = random_gate(6).with_concept("Own")
    gate = solved({"one": field, "two": field.replace(capex_fixed=50.0001)}, gap=0.1)
    assert "cannot be told apart" in " ".join(gate.recommendation())


def test_a_concept_s_own_input_is_independent_of_the_others():
    overrun = Uncertain("capex_factor", (0.5, 2), (0.5, 0.5))
    concepts = [Concept(name, (("capex_fixed", 60),), (overrun,)) for name in ("A", "B")]
    concepts.append(Concept("Safe", (("capex_fixed", 60),)))
    gate = solved(dataclasses.replace(gate_field(), concepts=concepts))
    assert [len(tree.leaves) for tree in gate.trees.values()] == [6, 6, 3]
    assert [tree.mean for tree in gate.trees.values()] == pytest.approx([56.1, 56.1, 71.1])
    assert gate.chance_best == pytest.approx({"A": 0.375, "B": 0.375, "Safe": 0.25})


def test_a_concept_with_no_design_is_named_and_the_others_are_compared():
    fields = {"Own": newsvendor(), "Dear": newsvendor(capex_fixed=50, max_capex=10)}
    gate = solved(fields)
    assert gate.ranking == ["Own"] and "Dear is not compared: there is no design" in repr(gate)
    with pytest.raises(fl.NoPlanError, match="Dear: there is no design"):
        solved({"Dear": fields["Dear"]})


def test_a_search_that_stops_early_says_so_first(monkeypatch):
    def late(engines, *_):
        raise OutOfTime

    monkeypatch.setattr("fieldlib.studies.gate.solve._prove", late)
    gate = solved(newsvendor(), time_limit=1000)
    assert gate.status == "time_limit" and "nothing is proven. Run it" in gate.recommendation()[0]
    assert "not proven" in repr(gate)
    with pytest.raises(fl.NoPlanError, match="within the time limit"):
        solved(newsvendor(), time_limit=1e-9)


def test_the_low_case_is_called_p90_in_a_tree_and_a_design(tmp_path, capsys):
    folder = fl.save_field(gate_field(), tmp_path / "field")
    for command in ("tree", "design"):
        options = ["--out", str(tmp_path / command), "--workers", "0"]
        assert main([command, str(folder), *options, "--json"]) == 0
        found = json.loads(capsys.readouterr().out)
        assert (found["low"], found["high"]) == pytest.approx((57, 228))
        page = (tmp_path / command / "report.html").read_text(encoding="utf-8")
        assert "Low case (P90)" in page and "data:image/png" in page


@pytest.mark.parametrize("kind", ["platform", "tie-back"])
def test_the_starting_costs_lie_on_a_line_amid_the_real_fields(kind):
    line, costs = sodir.investment_line(kind), sodir.starting_costs(kind)
    table = sodir.norwegian_fields().query("kind == @kind")
    fitted = line.fixed + line.oil * table["peak_oil_sm3_d"] + line.gas * table["peak_gas_ksm3_d"]
    assert np.log(table["investment_musd"] / fitted).mean() == pytest.approx(0, abs=0.03)
    assert costs["capex_oil"] + costs["well_cost"] / sodir.WELL_RATE == pytest.approx(line.oil)
    assert sodir.investment_line(kind, without=table.index[0]).fields == len(table) - 1
