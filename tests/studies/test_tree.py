"""The probability tree, its statistics, its stored plans and its command, with no cluster."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from small_tree import hand_tree, random_tree, uncertain
from tiny import simple_field

import fieldlib as fl
from fieldlib import planner
from fieldlib.cli import main
from fieldlib.field import Uncertain
from fieldlib.plan import Plan, Proof
from fieldlib.plots import uncertainty as plots
from fieldlib.studies import Batch, Failure, leaves, solve_tree
from fieldlib.studies.statistics import interval, percentile

ROOT = Path(__file__).parents[2]
HAND_NPV = [-18, -48, 6, -24, 30, 0]


def solved(field, folder=None, seeds=(), **settings):
    with Batch(folder, workers=0, seeds=seeds) as batch:
        return solve_tree(field, batch, **settings), batch.solved


def spoil(monkeypatch, price, cost, how):
    """Let ``how`` decide what the optimiser returns for one leaf."""
    real = planner.optimize

    def optimize(field, **settings):
        plan, a = real(field, **settings), field.assumptions
        return how(plan) if (a.oil_price, a.cost_factor) == (price, cost) else plan

    monkeypatch.setattr(planner, "optimize", optimize)


def crash(plan):
    raise MemoryError("out of memory")


def stop_early(plan):
    return Plan(plan.field, plan.decisions, Proof(status="time_limit", bound=plan.npv + 10))


@pytest.fixture(scope="module")
def tree():
    return solved(hand_tree(capex_fixed=30))[0]


def test_statistics_by_hand(tree):
    """In order: -48 (0.05), -24 (0.20), -18 (0.35), 0 (0.40), 6 (0.85), 30 (1), cumulated."""
    assert tree.npv == pytest.approx(HAND_NPV, abs=1e-6)
    assert tree.probabilities == pytest.approx([0.15, 0.05, 0.45, 0.15, 0.15, 0.05])
    levels = {0: -48, 5: -48, 10: -24, 20: -24, 21: -18, 50: 6, 85: 6, 90: 30, 100: 30}
    assert {p: tree.percentile(p) for p in levels} == pytest.approx(levels)
    assert tree.mean == pytest.approx(-1.5)
    assert tree.probability_negative == pytest.approx(0.35)
    assert (tree.proven, tree.doubts) == (6, [])
    with pytest.raises(fl.InputError, match="from 0 to 100"):
        tree.percentile(101)


def test_a_share_that_is_missed_only_by_rounding_is_reached():
    assert percentile([1, 2, 3], [0.7, 0.2, 0.1], 90) == 2


def test_students_interval_by_hand():
    assert interval([1, 3]) == pytest.approx(12.706, abs=1e-3)


def test_swings_by_hand(tree):
    swings = tree.swings
    assert list(swings.index) == ["oil_price", "cost_factor"]
    assert list(swings.loc["oil_price"]) == pytest.approx([20, 60, 100, -18, 6, 30, 48])
    assert list(swings.loc["cost_factor"]) == pytest.approx([2, 1, 1, -24, 6, 6, 30])


def test_figures_show_weighted_statistics(tree):
    texts = [text.get_text() for text in plots.npv_distribution(tree).axes[0].texts]
    assert texts == ["Low case (P90): \N{MINUS SIGN}24", "Mid case (P50): 6", "High case (P10): 30"]
    widths = [bar.get_width() for bar in plots.tornado(tree).axes[0].patches]
    assert widths == pytest.approx([-30, 0, -24, 24], abs=1e-6)
    for figure in (plots.yearly_boxes(tree), plots.capacity_boxes(tree)):
        assert figure.axes[0].dataLim.ymax == pytest.approx(1000)


def test_any_kind_of_scalar_can_be_uncertain():
    field = uncertain(
        simple_field(opex_fixed=1),
        Uncertain("years", (1, 2), (0.5, 0.5)),
        Uncertain("max_oil_rate", ("none", 500), (0.5, 0.5)),
        Uncertain("abandonment", (False,), (1,)),
    )
    tree, _ = solved(field)
    assert tree.npv == pytest.approx([59, 29, 60 + 54 - 2, 58])
    assert tree.swings.swing.to_dict() == pytest.approx(
        {"years": 53, "max_oil_rate": 30, "abandonment": 0}
    )
    assert plots.yearly_boxes(tree).axes[0].dataLim.ymin == 0


def test_a_huge_tree_is_refused_before_any_leaf_is_built(monkeypatch):
    names = ("oil_price", "well_cost", "tree_cost", "gas_price", "cost_factor")
    field = uncertain(simple_field(), *(Uncertain(n, range(1, 51), [0.02] * 50) for n in names))
    monkeypatch.setattr(fl.Field, "replace", None)
    with pytest.raises(fl.InputError, match="312,500,000 leaves; the limit is 10,000"):
        leaves(field)


def test_a_leaf_that_is_no_field_is_named():
    field = uncertain(simple_field(gas_price=[1, 2]), Uncertain("years", (2, 3), (0.5, 0.5)))
    with pytest.raises(fl.InputError, match="the leaf with years=3: gas_price: the list has 2"):
        leaves(field)


def test_only_what_is_missing_or_stale_is_solved(tmp_path):
    field = hand_tree()
    assert [solved(field, tmp_path)[1] for _ in range(2)] == [6, 0]
    next(tmp_path.glob("*.json")).unlink()
    assert solved(field, tmp_path)[1] == 1
    prices = Uncertain("oil_price", (20, 60, 110), (0.3, 0.4, 0.3))
    tree, count = solved(uncertain(field, prices, field.uncertainty[1]), tmp_path)
    assert (count, tree.npv[-2:]) == (2, pytest.approx([36, 6]))
    tree, count = solved(field.replace(capex_fixed=31), tmp_path)
    assert (count, tree.npv[0]) == (6, pytest.approx(-19))
    assert solved(field, tmp_path, gap=1e-6)[1] == 6
    assert solved(field, tmp_path, time_limit=50, solver="highs")[1] == 0


def test_equal_fields_are_solved_once():
    with Batch(workers=0) as batch:
        first, second = batch.solve([hand_tree(), simple_field(years=1, capex_fixed=30)])
    assert (batch.solved, first.npv) == (1, second.npv)
    assert first.field.uncertainty and not second.field.uncertainty


def test_a_failed_leaf_is_named_and_voids_the_statistics(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        spoil(patch, 20, 1, crash)
        tree, _ = solved(hand_tree(), tmp_path)
    assert tree.doubts == ["oil_price=20, cost_factor=1: failed: MemoryError: out of memory"]
    assert tree.doubts[0] in repr(tree)
    assert np.isnan([tree.mean, tree.percentile(50), tree.probability_negative]).all()
    assert tree.percentile_range(10) == (-math.inf, pytest.approx(-24, abs=0.02))
    assert tree.percentile_range(50) == pytest.approx((6, 6), abs=0.02)
    assert list(tree.table.status) == ["failed", *5 * ["optimal"]]
    with pytest.raises(fl.NoPlanError, match="oil_price=20"):
        plots.npv_distribution(tree)
    assert solved(hand_tree(), tmp_path)[1] == 1


def test_an_unproven_leaf_counts_and_is_tried_again_with_more_time(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        spoil(patch, 60, 1, stop_early)
        tree, _ = solved(hand_tree(), tmp_path, time_limit=5)
    assert tree.doubts == ["oil_price=60, cost_factor=1: not proven, NPV 6.0 and bound 16.0"]
    assert (tree.proven, tree.mean) == (5, pytest.approx(-1.5))
    assert tree.percentile_range(50) == pytest.approx((6, 16))
    assert solved(hand_tree(), tmp_path, time_limit=5)[1] == 0
    tree, count = solved(hand_tree(), tmp_path, time_limit=10)
    assert (count, tree.proven) == (1, 6)


def test_a_start_does_not_change_the_result():
    fields = [leaf.field for leaf in leaves(random_tree())[::6]]
    alone = [fl.optimize(field) for field in fields]
    with Batch(workers=0) as batch:
        plans = batch.solve(fields, starts=[alone[2], None, alone[0]])
    assert [p.npv for p in plans] == pytest.approx([p.npv for p in alone], rel=1e-4, abs=0.01)


def test_map_returns_failures_in_place():
    with Batch(workers=0) as batch:
        answers = dict(batch.map(math.sqrt, [(4,), (-1,)]))
    assert answers[0] == 2 and isinstance(answers[1], Failure)


def _lines(table, name, inputs):
    """[line, branch]: the NPV along each line on which only this input changes."""
    others = [other for other in inputs if other != name]
    return table.pivot(index=others, columns=name, values="npv").sort_index(axis=1).to_numpy()


def test_npv_moves_the_right_way_on_every_line_of_the_real_tree():
    table = pd.read_csv(ROOT / "reports/08_uncertainty/leaves.csv")
    inputs = [uncertain.input for uncertain in fl.load_field().uncertainty]
    assert len(table) == 243 and set(table.status) == {"optimal"}
    signs = {"oil_price": 1, "reserves_factor": 1, "potential_factor": 1, "cost_factor": -1}
    for name, sign in signs.items():
        lines = _lines(table, name, inputs)
        assert lines.shape == (81, 3)
        assert (sign * np.diff(lines) >= 0).all()


@pytest.fixture
def command(tmp_path, capsys):
    fl.save_field(hand_tree(), tmp_path / "field")

    def run(*options):
        status = main(["tree", str(tmp_path / "field"), "--out", str(tmp_path / "out"), *options])
        return status, *capsys.readouterr()

    return run


def test_the_command_prints_json_and_resumes(command, tmp_path):
    status, out, _ = command("--workers", "0", "--json")
    expected = {"leaves": 6, "proven": 6, "low": -24, "mid": 6, "high": 30, "mean": -1.5}
    expected |= {"probability_negative": 0.35, "solved": 6, "gap": 1e-4, "absolute_gap": 0.01}
    assert status == 0
    assert {key: json.loads(out)[key] for key in expected} == pytest.approx(expected)
    assert list(pd.read_csv(tmp_path / "out/leaves.csv").npv) == pytest.approx(HAND_NPV, abs=1e-6)
    status, out, err = command()
    assert "6 of 6 leaves are proven" in out and "Low case (P90)" in out and "Solved 0" in out
    assert "6 found in store" in err


def test_an_input_that_is_set_leaves_the_tree(command):
    _, out, err = command("--workers", "0", "--json", "--set", "oil_price=150")
    assert (json.loads(out)["leaves"], json.loads(out)["high"]) == (2, pytest.approx(60))
    assert "oil_price is set" in err


def test_the_command_fails_with_a_failed_leaf(command, monkeypatch):
    spoil(monkeypatch, 20, 1, crash)
    status, out, err = command("--workers", "0", "--json")
    assert (status, json.loads(out)["mid"]) == (1, None)
    assert json.loads(out)["failed"][0]["inputs"] == {"oil_price": 20, "cost_factor": 1}
    assert "oil_price=20, cost_factor=1: failed" in err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--workers", "-1"], "workers: must be a whole number from 0"),
        (["--gap", "5"], "gap: must be a fraction"),
        (["--solver", "HIGS"], "did you mean 'HIGHS'"),
        (["--set", "cost_factor=0"], "must be above zero"),
    ],
)
def test_bad_options(command, tmp_path, options, message):
    status, out, err = command(*options)
    assert (status, out, (tmp_path / "out").exists()) == (2, "", False)
    assert message in err


def test_bad_probabilities_are_placed_in_the_file(command, tmp_path):
    file = tmp_path / "field/field.toml"
    file.write_text(file.read_text("utf-8").replace("0.75, 0.25", "0.75, 0.5"), "utf-8")
    status, _, err = command()
    assert status == 2 and "field.toml, line" in err and "must sum to 1, not 1.25" in err


def test_a_field_with_nothing_uncertain_is_told_how(tmp_path, capsys):
    fl.save_field(simple_field(), tmp_path / "field")
    assert main(["tree", str(tmp_path / "field"), "--out", str(tmp_path / "out")]) == 2
    assert "[uncertainty.oil_price]" in capsys.readouterr().err
