"""Made-up files in the layouts of public ones. ``expected.csv`` has each one's right result."""

import csv
import json
import shlex
from pathlib import Path

import pytest
from pytest import approx

import fieldlib as fl
from fieldlib.cli import main

CASES = Path(__file__).resolve().parents[1] / "fixtures" / "histories"
ROWS = list(csv.DictReader((CASES / "expected.csv").read_text(encoding="utf-8").splitlines()))
# What the message says, and the answer that then gives the oil, if there is one.
MESSAGES = {
    "run-summary.RSM": ("is an RSM file, which is not read; give the run's .SMSPEC", None),
    "name-blocks.vol": ("is an OFM export", None),
    "no-header.csv": ("row 1: the header row is missing", None),
    "short-cumulative.csv": ("--kind cumulative", ["--kind", "cumulative"]),
    "gas-mm3.csv": ("a thousand m3 to some and a million to others", ["--gas-unit", "kSm3"]),
    "realisations.csv": ("3 realisations, which are never added", ["--select", "1"]),
}
ALSO = {
    "year-and-month-spanish.csv": {"first_day": "2019-01-01", "last_day": "2021-12-31"},
    "fluid-and-value.csv": {"total": {"oil": 3888, "gas": 583, "water": 8751}},
    "first-row-zero.csv": {"first_day": "2020-01-01"},
    "note-of-another-field.csv": {"notes": []},
}
WELLS = {
    "sum-column.csv": ["North", "South"],
    "two-part-well-code.csv": ["999-7001", "999-7002", "999-7003"],
    "wells-in-a-row.txt": ["P1", "P2"],
}


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_each_case(row, capsys):
    name = row["file"]
    command = ["history", str(CASES / name), *shlex.split(row["args"]), "--json"]
    if name in MESSAGES:
        message, answer = MESSAGES[name]
        assert main(command) == 2
        assert message in capsys.readouterr().err
        if answer is None:
            return
        command += answer
    assert main(command) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["total"]["oil"] == approx(float(row["oil_sm3"] or 330_503), abs=0.1)
    assert {key: result[key] for key in ALSO.get(name, ())} == ALSO.get(name, {})
    assert list(result["wells"]) == WELLS.get(name, list(result["wells"]))


def test_a_short_history_gets_a_horizon_that_does_not_bind():
    history = fl.history.read_history(CASES / "short-history.csv")
    field = fl.history.derive_field(history, wells=25).field
    plan, longest = fl.optimize(field), fl.optimize(field.replace(years=100))
    assert plan.npv == approx(longest.npv, rel=2e-4)
    assert plan.npv > 0
    assert 5 < plan.flows.open.sum() < field.assumptions.years


def test_all_questions_come_at_once_with_a_command_that_works(capsys):
    rows = "01/02/2020;1.200;5;7\n01/03/2020;1.100;5;6\n01/04/2020;1.000;5;5\n"
    Path("my file.csv").write_text(f"Date;Oil produced;Oil metered;Wellhead gas\n{rows}")
    assert main(["history", "my file.csv", "--json", "--oil-unit", "Sm3"]) == 2
    *questions, _, command = capsys.readouterr().err.splitlines()
    for option in ("--oil COLUMN", "--gas COLUMN", "--kind", "--decimal", "--date-order"):
        assert sum(option in question for question in questions) == 1
    assert not any("--oil-unit" in question for question in questions)
    assert main(shlex.split(command)[1:]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["total"]["oil"], result["total"]["gas"]) == (3300, 18)
    assert (result["first_day"], result["last_day"]) == ("2020-02-01", "2020-04-30")
