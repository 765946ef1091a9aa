"""The gate, on a field whose leaves can be worked by hand."""

import dataclasses
import json

import pytest
from tiny import simple_field

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.field import Concept, Uncertain
from fieldlib.io import sodir

# The well gives 1.14 million for each USD/bbl. The tariff takes 38 of that, and building 60.
CONCEPTS = {"<b>Own</b>": {"capex_fixed": 60}, "Host": {"oil_tariff": 200, "royalty": 0.2}}
PRICES = Uncertain("oil_price", (), (), "low_mid_high", (50, 100, 200))


def gate_field(**changes):
    concepts = [Concept(name, tuple(keys.items())) for name, keys in CONCEPTS.items()]
    return dataclasses.replace(simple_field(**changes), concepts=concepts, uncertainty=[PRICES])


def solved(field):
    return fl.studies.solve_gate(field, fl.studies.Batch(workers=0), gap=1e-6)


def test_the_command_compares_the_concepts_and_writes_a_report(tmp_path, capsys):
    folder, out = fl.save_field(gate_field(), tmp_path / "field"), tmp_path / "out"
    assert main(["gate", str(folder), "--out", str(out), "--workers", "0", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    keys = ("low", "mid", "high", "mean", "chance_best", "one_design")
    own, host = ([figures[key] for key in keys] for figures in found["concepts"].values())
    assert own == pytest.approx([-3, 54, 168, 71.1, 0.7, 71.1])
    assert host == pytest.approx([7.6, 53.2, 144.4, 66.88, 0.3, 66.88])
    assert found["best"] == "<b>Own</b>"
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "Host has a better low case" in page and "low NPV, P90" in page
    assert "<b>Own" not in page and "PLACEHOLDER" not in page

    (out / "concepts.csv").write_text("mine")
    assert main(["gate", str(folder), "--out", str(out), "--workers", "0"]) == 2
    assert (out / "concepts.csv").read_text() == "mine"


def test_all_concepts_are_valued_at_one_date():
    field = simple_field(discount_rate=0.1)
    gate = solved({"now": field, "later": field.replace(first_year=2032)})
    assert gate.trees["later"].mean == pytest.approx(gate.trees["now"].mean / 1.21)
    assert gate.chance_best == {"now": 1, "later": 0}


def test_one_design_earns_less_than_foresight():
    field = simple_field(capex_oil=0.08, capex_fixed=0)
    gate = solved(dataclasses.replace(field, uncertainty=[PRICES]))
    # At 50 USD/bbl the plant does not pay, but one design builds it all the same.
    assert gate.designs[gate.best].expected_npv < gate.trees[gate.best].mean - 1
    assert "foresight" in repr(gate)


def test_a_field_that_loses_money_is_not_recommended():
    assert solved(gate_field(opex_fixed=99)).recommendation()[0].startswith("Do not develop")


def test_the_low_case_is_called_p90_in_a_tree_and_a_design(tmp_path, capsys):
    folder = fl.save_field(gate_field(), tmp_path / "field")
    for command in ("tree", "design"):
        options = ["--out", str(tmp_path / command), "--workers", "0"]
        assert main([command, str(folder), *options, "--json"]) == 0
        found = json.loads(capsys.readouterr().out)
        assert (found["low"], found["high"]) == pytest.approx((57, 228))
        page = (tmp_path / command / "report.html").read_text(encoding="utf-8")
        assert "Low case (P90)" in page and "data:image/png" in page


def test_the_starting_costs_lie_on_a_line_amid_the_real_fields():
    line, costs, table = sodir.investment_line(), sodir.starting_costs(), sodir._table()
    fitted = line.fixed + line.oil * table["peak_oil_sm3_d"] + line.gas * table["peak_gas_ksm3_d"]
    ratios = (table["investment_musd"] / fitted)[table["first_year"] >= sodir.RECENT]
    assert 0.35 < (ratios > 1).mean() < 0.65
    assert 0.7 < ((line.low < ratios) & (ratios < line.high)).mean() < 0.9
    assert costs["capex_oil"] + costs["well_cost"] / sodir.WELL_RATE == pytest.approx(line.oil)
