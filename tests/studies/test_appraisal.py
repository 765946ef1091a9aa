"""Appraisals, against the textbook's wildcatter and by their properties."""

import json

import pytest
from tiny import simple_field
from tiny_trees import newsvendor, tiny_tree, uncertain

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.studies.design import DesignStudy
from fieldlib.studies.gate.appraise import Appraised

SEISMIC = [[0.1, 0.3, 0.6], [0.3, 0.4, 0.3], [0.5, 0.4, 0.1]]


def wildcatter(**changes):
    """Dry, wet and soaking pay -70, 50 and 200 (Raiffa, 1968)."""
    field = simple_field(years=1, capex_fixed=70, **changes)
    return uncertain(field, potential_factor={1e-6: 0.5, 2: 0.3, 4.5: 0.2})


def solved(field, gap=1e-6):
    return fl.studies.solve_gate(field, fl.studies.Batch(workers=0), gap=gap)


def test_the_wildcatter_by_the_command(tmp_path, capsys):
    field = wildcatter().with_appraisal(
        "$Test$", input="potential_factor", cost=10, likelihood=SEISMIC
    )
    folder = fl.save_field(field, tmp_path / "field")
    assert main(["gate", str(folder), "--out", str(tmp_path / "out"), "--workers=0", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    test = found["appraisals"]["$Test$"]
    assert (found["action"], test["then"]) == ("appraise", ["As given", "As given", None])
    figures = [
        found["concepts"]["As given"]["mean"],
        test["npv"],
        test["highest_cost"],
        found["evpi"],
    ]
    assert figures == pytest.approx([20, 22.5, 12.5, 55 - 20], abs=0.01)
    assert [reading["chance"] for reading in test["readings"]] == pytest.approx([0.24, 0.35, 0.41])
    assert (tmp_path / "out" / "decision.png").exists()


def test_a_reading_of_pure_chance_is_worth_minus_its_cost_and_delay():
    field = newsvendor(discount_rate=0.25, capex_years=2, capex_oil=0.001)
    keys = {"input": "potential_factor", "reliability": 0.5}
    field = field.with_appraisal("Free", **keys).with_appraisal(
        "Dear", cost=4, delay_years=2, **keys
    )
    gate = solved(field)
    now = gate.trees[gate.best].mean
    assert gate.action == "develop" and gate.appraisals["Free"].npv == pytest.approx(now)
    assert gate.appraisals["Dear"].npv == pytest.approx(now / 1.25**2 - 4 * 1.25)


def test_a_perfect_and_free_one_equals_learning_the_input():
    field = tiny_tree(6)
    name = field.uncertainty[0].input
    gate = solved(field.with_appraisal("Perfect", input=name, reliability=1), 1e-3)
    worth = DesignStudy(field, fl.studies.Batch(workers=0), gap=1e-3).learn(name).worth
    found = gate.appraisals["Perfect"]
    assert worth.low - 1e-3 <= found.bound - gate.now.value
    assert found.npv - gate.now.high <= worth.high + 1e-3 and worth.low > 0.1


def test_a_reading_that_ends_short_of_its_gap_leaves_the_gate_unproven(monkeypatch):
    field = newsvendor().with_appraisal("Test", input="potential_factor", reliability=1)
    assert solved(field, None).status == "optimal"
    monkeypatch.setattr(Appraised, "bound", property(lambda own: own.npv + 5))
    gate = solved(field, None)
    assert gate.status == "unproven" and gate.choices[gate.best].status == "optimal"
    assert "ended short of its gap" in gate.recommendation()[-1]


def test_a_reading_that_cannot_occur_is_left_out():
    table = [[1, 0, 0], [0, 0, 1]]
    gate = solved(newsvendor().with_appraisal("Test", input="potential_factor", likelihood=table))
    readings = gate.appraisals["Test"].readings
    assert [own.name for own in readings] == ["reading 1", "reading 3"]
    assert [own.design.oil for own in readings] == pytest.approx([500, 1500], abs=1)


def test_waiting_for_the_price():
    field = uncertain(simple_field(years=1, capex_fixed=40, discount_rate=0.2), oil_price=(40, 160))
    gate = solved(field.with_appraisal("Wait", input="oil_price", delay_years=1, reliability=1))
    assert (gate.now.value, gate.appraisal.npv) == pytest.approx((10, 0.5 * 40 / 1.2))
