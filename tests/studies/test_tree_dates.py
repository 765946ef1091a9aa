"""All leaves of a tree are valued at one date."""

import json

import pandas as pd
import pytest
from small_tree import uncertain
from tiny import simple_field

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.field import Uncertain
from fieldlib.plan.comparison import Comparison
from fieldlib.studies import Batch, solve_tree
from fieldlib.studies.tree import Tree

DATED = [60, 48, 30.72]  # 60 a year after first oil, at 25 %, valued at the start of 2030


def delayed(**changes):
    field = simple_field(**{"years": 1, "discount_rate": 0.25} | changes)
    return uncertain(field, Uncertain("first_year", (2029, 2030, 2032), (0.25, 0.5, 0.25)))


@pytest.mark.parametrize(
    "changes", [{}, {"money": "nominal", "inflation": 0.2, "discount_rate": 0.5}], ids=str
)
def test_a_delay_costs_its_discounting_as_it_does_between_concepts(changes):
    tree = solve_tree(delayed(**changes), Batch(workers=0))
    for values in (tree.npv, tree.bound, tree.table["npv"], tree.table["bound"]):
        assert list(values) == pytest.approx(DATED, rel=2e-4)
    assert tree.mean == pytest.approx(46.68)
    assert tree.swings.loc["first_year", "swing"] == pytest.approx(60 - 30.72)
    assert "valued at the start of 2030" in repr(tree)
    concepts = Comparison(dict(zip("ab", tree.results[1:], strict=True)))
    assert list(concepts.values.values()) == pytest.approx(DATED[1:])

    late = fl.Plan(tree.leaves[2].field, tree.results[2].decisions)
    assert "NPV 30.7 and" in Tree(tree.leaves[2:], (late,)).doubts[0]


def test_the_command_gives_the_dated_values(tmp_path, capsys):
    fl.save_field(delayed(), tmp_path / "field")
    options = ["--workers", "0", "--json", "--out", str(tmp_path)]
    assert main(["tree", str(tmp_path / "field"), *options]) == 0
    result = json.loads(capsys.readouterr().out)
    assert [result[key] for key in ("high", "mid", "low")] == pytest.approx(DATED)
    assert result["valuation_year"] == 2030
    assert list(pd.read_csv(tmp_path / "leaves.csv")["npv"]) == pytest.approx(DATED)
