"""Stopping, resuming and storing a design study, its command and its figures."""

import json

import numpy as np
import pytest
from tiny_trees import newsvendor, tiny_tree

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.plots import design as plots
from fieldlib.studies.batch import Batch
from fieldlib.studies.design import Design, DesignInterrupted, DesignStudy, engine
from fieldlib.studies.design.results import Choice, Evaluation
from fieldlib.studies.pool import tasks
from fieldlib.studies.tree import solve_tree


def start(field, folder, **options):
    batch = Batch(folder and folder / "plans", workers=0)
    return DesignStudy(field, batch, folder, **{"gap": 1e-4} | options), batch


def stop_at(monkeypatch, count, error):
    """Raise the error in place of that solve."""
    solve, calls = tasks.solve, []

    def stopping(*task):
        calls.append(task)
        if len(calls) == count:
            raise error
        return solve(*task)

    monkeypatch.setattr(tasks, "solve", stopping)


def test_an_interrupted_run_reports_its_best_and_resumes(tmp_path, monkeypatch):
    study, _ = start(tiny_tree(6, oil_price=70), None)
    final = study.choose()
    stop_at(monkeypatch, 9, KeyboardInterrupt)
    study, _ = start(study.field, tmp_path)
    with pytest.raises(DesignInterrupted, match="stopped with an expected NPV") as stop:
        study.choose()
    early = stop.value.choice
    assert early.status == "interrupted" and "nothing is proven" in repr(early)
    assert early.expected_npv <= final.bound and final.expected_npv < early.bound < float("inf")
    assert len(list(tmp_path.glob("*/*.json"))) == 8

    study, after = start(study.field, tmp_path)
    assert study.engine.search().value >= early.expected_npv - 1e-3 and after.solved == 0
    assert study.choose().expected_npv == pytest.approx(final.expected_npv, rel=2e-4)
    study, again = start(study.field, tmp_path)
    assert study.choose().status == "optimal" and again.solved == 0


def test_the_time_limit_gives_the_best_so_far():
    study, _ = start(newsvendor(), None, time_limit=1000)
    study.choose(prove=False)
    study.engine.pool.deadline = 0
    choice = study.choose()
    assert choice.status == "time_limit" and choice.expected_npv <= 20.01 < choice.bound
    with pytest.raises(fl.NoPlanError, match="within the time limit"):
        start(newsvendor(), None, time_limit=1e-9)[0].choose()


def test_without_a_gap_or_a_time_limit_a_search_ends_by_itself(monkeypatch):
    monkeypatch.setattr(engine, "MOST_PATIENCE", 0)
    field = tiny_tree(6, oil_price=70)
    short = start(field, None, gap=None)[0].choose()
    assert short.status == "unproven" and short.gap > 0.05
    assert "give one to go on" in short.report().answer.blocks[1]
    for option in ({"gap": 0.01}, {"gap": None, "time_limit": 1000}):
        whole = start(field, None, **option)[0].choose()
        assert whole.status == "optimal"
        assert short.expected_npv <= whole.bound and whole.expected_npv <= short.bound


def test_the_branches_of_an_input_share_the_effort_of_one_search():
    study = start(newsvendor(), None, gap=None)[0]
    whole, *halves = (study.engine.search(chances=own) for own in (None, [1, 0], [0, 1]))
    assert sum(own.most_effort for own in halves) == pytest.approx(whole.most_effort)
    assert whole.most_effort < float("inf")


def test_a_rerun_does_not_spend_the_effort_again(tmp_path):
    first = start(tiny_tree(6, oil_price=70), tmp_path, gap=None)[0]
    spent = first.engine.run().spent
    again = start(first.field, tmp_path, gap=None)[0]
    assert spent > 0 and again.engine.search().spent == spent


def test_learning_that_is_cut_short_brackets_the_proven_value_and_can_go_on(monkeypatch):
    study, batch = start(tiny_tree(6, oil_price=70), None, gap=0.05)
    monkeypatch.setattr(study.engine, "reached", lambda _: 0.5)  # closer than the whole is proven
    name = study.field.uncertainty[0].input
    short, before = study.learn(name, time_limit=1e-9), batch.solved
    whole = study.learn(name)
    assert batch.solved > before
    assert short.worth.low - 0.02 <= whole.worth.value <= short.worth.high + 0.02


def test_the_trees_plans_are_used_and_a_failed_solve_proves_nothing(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(tasks, "solve", lambda *_: 1 / 0)
        study, batch = start(newsvendor(), None)
        with pytest.raises(fl.NoPlanError, match=r"no design, since with potential.*ZeroDivision"):
            study.choose()
    solve_tree(newsvendor(), batch, gap=1e-6)
    monkeypatch.setattr(tasks, "solve", lambda *_: 1 / 0)
    choice = DesignStudy(newsvendor(), batch).choose()
    assert choice.status == "unproven" and choice.bound == pytest.approx(30, abs=0.02)


def test_results_for_other_inputs_are_not_taken(tmp_path):
    study, _ = start(newsvendor(), None)
    study.choose()
    study.export(seed := tmp_path / "seed.jsonl")
    study, batch = start(newsvendor(), None, seeds=[seed])
    assert study.choose().design.oil == pytest.approx(500, abs=1) and batch.solved == 0
    study, batch = start(newsvendor(capex_oil=0.01), None, seeds=[seed])
    assert study.choose().design.oil == pytest.approx(1500, abs=1) and batch.solved > 0


@pytest.fixture
def command(tmp_path, capsys):
    fl.save_field(newsvendor(), tmp_path / "field")

    def run(*options, workers="0"):
        places = [str(tmp_path / "field"), "--out", str(tmp_path / "out"), "--workers", workers]
        return main(["design", *places, "--gap", "1e-4", *options]), *capsys.readouterr()

    return run


def test_the_command_on_a_cluster(command, tmp_path):
    status, out, err = command("--json", "--learn", "potential_factor", workers="1")
    result = json.loads(out)
    assert (status, result["status"], result["first_wells"]) == (0, "optimal", ["A"])
    assert result["capacity"]["oil"] == pytest.approx(500, abs=1)
    figures = [result[key] for key in ("expected_npv", "bound", "vss", "evpi", "cvar")]
    assert figures == pytest.approx([20, 20, 1.25, 10, 20], abs=0.02)
    assert result["learning"]["potential_factor"]["value"] == pytest.approx(10, abs=0.02)
    assert "gap" in err and len((tmp_path / "out/design_leaves.csv").read_text().splitlines()) == 3
    assert json.loads(command("--json")[1])["solved"] == 0
    out = command()[1]
    assert "oil 500" in out and "potential factor is 1.5  after 2 years" in out


def test_the_command_evaluates_a_design_or_a_plan(command, tmp_path):
    sizes = [f"--{fluid}-capacity=1000" for fluid in ("oil", "water", "gas")]
    result = json.loads(command(*sizes, "--first-well", "A", "--json")[1])
    assert (result["expected_npv"], result["status"]) == (pytest.approx(17.5), "evaluated")
    assert result["vss"] is None
    fl.optimize(newsvendor(potential_factor=1.5)).save(tmp_path / "plan.json")
    result = json.loads(command("--plan", str(tmp_path / "plan.json"), "--json")[1])
    assert result["expected_npv"] == pytest.approx(15)


def test_the_command_prints_its_best_after_ctrl_c(command, monkeypatch):
    stop_at(monkeypatch, 4, KeyboardInterrupt)
    status, out, err = command("--json")
    result = json.loads(out)
    assert (status, result["status"]) == (130, "interrupted") and "resumes" in err
    assert result["expected_npv"] <= 20.001 < result["bound"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--first-well", "B"], "unknown well 'B'"),
        (["--oil-capacity", "-5"], "oil capacity: must be at least 0"),
        (["--plan", "none.json"], "there is no such file"),
        (["--plan", "p.json", "--oil-capacity", "5"], "not both"),
        (["--learn", "potential"], "did you mean 'potential_factor'"),
        (["--tail", "10"], "tail must be above 0 and at most 1"),
        (["--solver", "HIGS"], "unknown MILP solver 'HIGS'"),
        (["--gap", "5"], "gap: must be a fraction"),
    ],
)
def test_bad_options(command, tmp_path, options, message):
    status, out, err = command(*options)
    assert (status, out) == (2, "") and message in err and not (tmp_path / "out").exists()


def test_the_figures_show_the_results():
    study, _ = start(newsvendor(), None)
    choice, others = study.choose(), [study.choose(oil=size, prove=False) for size in (250, 1000)]
    line = plots.capacity(choice, others).axes[0].lines[0]
    assert line.get_ydata() == pytest.approx([10, 20, 17.5], abs=0.02)
    steps = plots.distributions(choice).axes[0].lines[0]
    assert steps.get_xydata()[1:].ravel() == pytest.approx([20, 0.75, 60, 1])
    assert len(plots.risk(choice, study.tried).axes[0].lines[0].get_xdata()) == len(study.tried)
    figure = plots.information({"$x_1$": choice.evpi}, "USD")
    assert figure.axes[0].patches[0].get_width() == choice.evpi.value and figure._repr_png_()


def test_the_figures_of_a_gas_field_show_its_gas_capacity():
    leaves = fl.studies.leaves(newsvendor())
    tried = [
        Evaluation(
            Design(7, 0, gas, ("A",)), leaves, np.full(2, 0.5), np.array(npv), np.array(npv), 0
        )
        for gas, npv in ((2000, [10.0, 20.0]), (3000, [0.0, 40.0]))
    ]
    small, large = (Choice(found, found.expected_npv, "optimal") for found in tried)
    axes = plots.capacity(large, [small], "gas").axes[0]
    assert list(axes.lines[0].get_xdata()) == [2000, 3000]
    assert axes.get_xlabel() == "gas capacity (1000 Sm3/d)"
    texts = plots.risk(large, tried, phase="gas").axes[0].texts
    assert [text.get_text() for text in texts] == ["3,000", "2,000"]
