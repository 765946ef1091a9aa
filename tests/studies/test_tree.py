"""The probability tree, its statistics, its stored plans and its command, with no cluster."""

import json
import math
import shutil

import numpy as np
import pandas as pd
import pytest
from small_tree import hand_tree, random_tree, uncertain
from tiny import simple_field, tiny_field
from tiny_trees import TAXES

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.field import Uncertain
from fieldlib.plots import uncertainty as plots
from fieldlib.studies import Batch, Failure, leaves, solve_tree
from fieldlib.studies.pool import tasks
from fieldlib.studies.statistics import interval, percentile

HAND_NPV = [-18, -48, 6, -24, 30, 0]


def solved(field, folder=None, seeds=(), **settings):
    with Batch(folder, workers=0, seeds=seeds) as batch:
        return solve_tree(field, batch, **settings), batch.solved


def spoil(monkeypatch, how):
    """Let ``how`` decide what each solve returns in the leaves with a potential_factor of 2."""
    real = tasks.solve

    def solve(case, *task):
        plan, proof = real(case, *task)
        return plan, how(proof) if case.field.assumptions.potential_factor == 2 else proof

    monkeypatch.setattr(tasks, "solve", solve)


def crash(proof):
    raise MemoryError("out of memory")


def stop_early(proof):
    return proof | {"status": "time_limit", "bound": proof["bound"] + 10}


def three_leaves():
    """They earn 60, 120 and 180, and share no plans."""
    return uncertain(
        simple_field(years=1), Uncertain("potential_factor", (1, 2, 3), (0.6, 0.2, 0.2))
    )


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
    field = three_leaves()
    assert [solved(field, tmp_path, gap=1e-4)[1] for _ in range(2)] == [3, 0]
    next(tmp_path.rglob("*.json")).unlink()
    assert solved(field, tmp_path, gap=1e-4)[1] == 1
    other = Uncertain("potential_factor", (1, 2, 4), (0.3, 0.4, 0.3))
    tree, count = solved(uncertain(field, other), tmp_path, gap=1e-4)
    assert (count, tree.npv[-1]) == (1, pytest.approx(240))
    assert solved(field.replace(capex_fixed=31), tmp_path, gap=1e-4)[1] == 3
    assert solved(field, tmp_path, time_limit=50, solver="highs")[1] == 0


@pytest.mark.parametrize("seed", range(6))
def test_shared_plans_and_bounds_enclose_what_solving_every_leaf_gives(seed):
    """With losses or costs carried forward the prices stand in the rows, and nothing is shared."""
    prices = Uncertain("price_factor", (0.5, 0.9, 1.1, 1.6), (0.25,) * 4)
    costs = Uncertain("cost_factor", (0.7, 1, 1.5), (0.3, 0.4, 0.3))
    field = uncertain(tiny_field(seed, oil_price=60, **TAXES[seed]), prices, costs)
    tree, count = solved(field)
    exact = [fl.optimize(own.field, gap=1e-7, absolute_gap=1e-4).npv for own in tree.leaves]
    assert (tree.npv <= np.add(exact, 1e-3)).all() and (exact <= tree.bound + 1e-3).all()
    assert all(high - low <= tree.tolerance for low, high in tree.ranges.values())
    assert (count < len(exact)) == (seed in (0, 1, 3))


def test_equal_fields_are_solved_once():
    with Batch(workers=0) as batch:
        first, second = batch.solve([hand_tree(), simple_field(years=1, capex_fixed=30)])
    assert (batch.solved, first.npv) == (1, second.npv)
    assert first.field.uncertainty and not second.field.uncertainty


def test_a_failed_leaf_is_named_and_voids_the_statistics(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        spoil(patch, crash)
        tree, _ = solved(three_leaves(), tmp_path, gap=1e-4)
    assert tree.doubts == ["potential_factor=2: failed: MemoryError: out of memory"]
    assert tree.doubts[0] in repr(tree)
    assert np.isnan([tree.mean, tree.percentile(50), tree.probability_negative]).all()
    assert tree.percentile_range(10) == (-math.inf, pytest.approx(60, abs=0.02))
    assert tree.percentile_range(50) == pytest.approx((60, 60), abs=0.02)
    assert list(tree.table.status) == ["optimal", "failed", "optimal"]
    with pytest.raises(fl.NoPlanError, match="potential_factor=2"):
        plots.npv_distribution(tree)
    assert solved(three_leaves(), tmp_path, gap=1e-4)[1] == 1


def test_an_unproven_leaf_counts_and_is_tried_again_with_more_time(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        spoil(patch, stop_early)
        tree, _ = solved(three_leaves(), tmp_path, gap=1e-4, time_limit=5)
    assert tree.doubts == ["potential_factor=2: not proven, NPV 120.0 and bound 130.0"]
    assert (tree.proven, tree.mean) == (2, pytest.approx(96))
    assert tree.percentile_range(70) == pytest.approx((120, 130), abs=0.02)
    assert solved(three_leaves(), tmp_path, gap=1e-4, time_limit=5)[1] == 0
    tree, count = solved(three_leaves(), tmp_path, gap=1e-4, time_limit=10)
    assert (count, tree.proven) == (1, 3)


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
    expected |= {"probability_negative": 0.35, "gap": None, "absolute_gap": 0.01}
    assert status == 0
    assert {key: json.loads(out)[key] for key in expected} == pytest.approx(expected)
    assert list(pd.read_csv(tmp_path / "out/leaves.csv").npv) == pytest.approx(HAND_NPV, abs=1e-6)
    assert json.loads(command("--workers", "0", "--json")[1])["solved"] == 0
    out = " ".join(command("--workers", "0")[1].split())
    assert "upper estimate" in out and "command design" in out and "Low case (P90)" in out
    assert "each within 0.3 MUSD" in out and "oil 100" not in out


def test_an_input_that_is_set_leaves_the_tree(command):
    _, out, err = command("--workers", "0", "--json", "--set", "oil_price=150")
    assert (json.loads(out)["leaves"], json.loads(out)["high"]) == (2, pytest.approx(60))
    assert "oil_price is set" in err


def test_the_command_fails_with_a_failed_leaf(command, monkeypatch, tmp_path):
    shutil.rmtree(tmp_path / "field")
    fl.save_field(three_leaves(), tmp_path / "field")
    spoil(monkeypatch, crash)
    status, out, err = command("--workers", "0", "--json")
    assert (status, json.loads(out)["mid"]) == (1, None)
    assert json.loads(out)["failed"][0]["inputs"] == {"potential_factor": 2}
    assert "potential_factor=2: failed" in err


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
