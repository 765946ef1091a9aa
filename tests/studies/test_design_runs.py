"""Stopping, resuming and storing a design study, its command and its figures."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from tiny import simple_field
from tiny_trees import tiny_tree, uncertain

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.plots import design as plots
from fieldlib.studies.batch import Batch
from fieldlib.studies.design import Design, DesignInterrupted, DesignStudy, scenario_solver
from fieldlib.studies.design.results import Choice, Evaluation
from fieldlib.studies.tree import solve_tree

FIXTURE = Path(__file__).parents[1] / "fixtures" / "design-1"
pytestmark = pytest.mark.usefixtures("released_model")


def newsvendor(**changes):
    """Worked by hand in test_design: build 500 Sm3/d for 20, with VSS 1.25 and EVPI 10."""
    field = simple_field(**{"years": 1, "capex_oil": 0.02} | changes)
    return uncertain(field, potential_factor={0.5: 0.75, 1.5: 0.25})


def start(field, folder, **options):
    batch = Batch(folder and folder / "plans", workers=0)
    return DesignStudy(field, batch, folder, **{"gap": 1e-4} | options), batch


def stop_at(monkeypatch, count, error):
    """Raise the error in place of that solve at made-up prices."""
    solve, calls = scenario_solver._solve, []

    def stopping(*task):
        calls.append(task)
        if len(calls) == count:
            raise error
        return solve(*task)

    monkeypatch.setattr(scenario_solver, "_solve", stopping)


def test_an_interrupted_run_reports_its_best_and_resumes(tmp_path, monkeypatch):
    study, whole = start(tiny_tree(5), None)
    final = study.choose()
    stop_at(monkeypatch, 8, KeyboardInterrupt)
    study, before = start(tiny_tree(5), tmp_path)
    with pytest.raises(DesignInterrupted, match="stopped with an expected NPV") as stop:
        study.choose()
    early = stop.value.choice
    assert early.status == "interrupted"
    assert early.expected_npv <= final.bound and final.expected_npv < early.bound < float("inf")
    assert len(list(tmp_path.glob("solves/*/*.json"))) == 7

    study, after = start(tiny_tree(5), tmp_path)
    assert study.choose().expected_npv == pytest.approx(final.expected_npv, rel=1e-4)
    assert 0 < after.solved <= whole.solved - len(study.leaves) < before.solved + after.solved
    study, again = start(tiny_tree(5), tmp_path)
    assert study.choose().status == "optimal" and again.solved == 0


def test_the_time_limit_gives_the_best_so_far(monkeypatch):
    study, _ = start(newsvendor(), None, time_limit=1000)
    foresee = scenario_solver.ScenarioSolver.foresee

    def late(scenarios, to):
        foresee(scenarios, to)
        scenarios.clock.end = 0

    monkeypatch.setattr(scenario_solver.ScenarioSolver, "foresee", late)
    choice = study.choose()
    assert (choice.status, choice.design.oil) == ("time_limit", pytest.approx(750))
    assert (choice.expected_npv, choice.bound) == pytest.approx((18.75, 30), abs=0.02)
    assert choice.evpi == pytest.approx((11.25, 0, 11.25), abs=0.02)
    assert study.learn("potential_factor").worth.high == pytest.approx(11.25, abs=0.02)
    with pytest.raises(fl.NoPlanError, match="within the time limit"):
        start(newsvendor(), None, time_limit=1e-9)[0].choose()


def test_learning_that_is_cut_short_brackets_the_proven_value_and_can_go_on():
    study, _ = start(newsvendor(), None)
    short = study.learn("potential_factor", time_limit=1e-9)
    assert "time_limit" in {choice.status for choice in short.choices.values()}
    whole = study.learn("potential_factor")
    assert {choice.status for choice in whole.choices.values()} == {"optimal"}
    assert short.worth.low - 0.02 <= whole.worth.value <= short.worth.high + 0.02


def test_the_trees_plans_are_used_and_a_failed_solve_proves_nothing(monkeypatch):
    monkeypatch.setattr(scenario_solver, "_solve", lambda *_: 1 / 0)
    study, batch = start(newsvendor(), None)
    named = pytest.warns(UserWarning, match="leaf with potential_factor=.* failed: ZeroDivision")
    with named, pytest.raises(fl.NoPlanError, match="there is no design, since the leaf"):
        study.choose()
    solve_tree(newsvendor(), batch)
    with pytest.warns(UserWarning, match="failed: ZeroDivision"):
        choice = study.choose()
    assert choice.status == "unproven" and choice.bound == pytest.approx(30, abs=0.02)


def test_results_for_other_inputs_are_not_taken(tmp_path):
    start(newsvendor(), None, seeds=FIXTURE.glob("findings-*"))[0].export(tmp_path / "seed.json")
    study, batch = start(newsvendor(), None, seeds=[tmp_path / "seed.json"])
    assert study.choose().design.oil == pytest.approx(500, abs=1) and batch.solved == 0
    study, batch = start(newsvendor(capex_oil=0.01), None, seeds=[tmp_path / "seed.json"])
    assert study.choose().design.oil == pytest.approx(1500, abs=1) and batch.solved > 0


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:100], "is not whole JSON"),
        (lambda text: "", "the file is empty"),
        (lambda text: "[]", "holds no design"),
        (lambda text: text.replace('"format_version":1', '"format_version":9'), "has format 9"),
        (lambda text: text.replace('"format":', '"form":'), "'format' is missing"),
        (lambda text: text.replace("000.0", "001.0"), "has been changed"),
    ],
)
def test_a_damaged_file_warns_and_its_work_is_done_again(tmp_path, damage, message):
    shutil.copytree(FIXTURE, tmp_path, dirs_exist_ok=True)
    for path in tmp_path.rglob("*.json"):
        path.write_text(damage(path.read_text()))
    with pytest.warns(UserWarning, match=message):
        study, batch = start(newsvendor(), tmp_path)
        found = study.evaluate(Design(1000, 1000, 1000, ["A"]))
    assert found.npv == pytest.approx([10, 40]) and batch.solved > 0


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
    status, out, _ = command()
    assert "500 Sm3/d" in out and "known from first oil on" in out and "Solved 0 " in out


def test_the_command_evaluates_a_design_or_a_plan(command, tmp_path):
    sizes = [f"--{fluid}-capacity=1000" for fluid in ("oil", "water", "gas")]
    result = json.loads(command(*sizes, "--first-well", "A", "--json")[1])
    assert (result["expected_npv"], result["status"]) == (pytest.approx(17.5), "evaluated")
    assert result["vss"] is None and result["solved"] == 2
    fl.optimize(newsvendor(potential_factor=1.5)).save(tmp_path / "plan.json")
    result = json.loads(command("--plan", str(tmp_path / "plan.json"), "--json")[1])
    assert result["expected_npv"] == pytest.approx(15)


def test_the_command_prints_its_best_after_ctrl_c(command, monkeypatch):
    stop_at(monkeypatch, 3, KeyboardInterrupt)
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
    study, _ = start(newsvendor(), None, seeds=FIXTURE.glob("findings-*.json"))
    choice, others = study.choose(), [study.choose(oil=size, prove=False) for size in (250, 1000)]
    line = plots.capacity(choice, others).axes[0].lines[0]
    assert line.get_ydata() == pytest.approx([10, 20, 17.5], abs=0.02)
    steps = plots.distributions(choice).axes[0].lines[0]
    assert steps.get_xydata()[1:].ravel() == pytest.approx([20, 0.75, 60, 1])
    assert len(plots.risk(choice, study.tried).axes[0].lines[0].get_xdata()) == len(study.tried)
    figure = plots.information({"$x_1$": choice.evpi}, "USD")
    assert figure.axes[0].patches[0].get_width() == choice.evpi.value and figure._repr_png_()


def test_the_figures_of_a_gas_field_show_its_gas_capacity():
    tried = [
        Evaluation(Design(7, 0, gas, ("A",)), np.full(2, 0.5), np.array(npv), np.array(npv), "USD")
        for gas, npv in ((2000, [10.0, 20.0]), (3000, [0.0, 40.0]))
    ]
    small, large = (Choice(found, found.expected_npv, "optimal") for found in tried)
    axes = plots.capacity(large, [small], "gas").axes[0]
    assert list(axes.lines[0].get_xdata()) == [2000, 3000]
    assert axes.get_xlabel() == "gas capacity (1000 Sm3/d)"
    texts = plots.risk(large, tried, phase="gas").axes[0].texts
    assert [text.get_text() for text in texts] == ["3,000", "2,000"]
