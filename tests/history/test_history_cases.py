"""Made-up files in the layouts of public ones. ``expected.csv`` has each one's right result."""

import csv
import json
import shlex
from functools import partial
from pathlib import Path

import pytest
from pytest import approx

import fieldlib as fl
from fieldlib.cli import main

CASES = Path(__file__).resolve().parents[1] / "fixtures" / "histories"
ROWS = list(csv.DictReader((CASES / "expected.csv").read_text(encoding="utf-8").splitlines()))
# What each question says, and what fills the blanks of its command.
SM3 = {"oil_unit": "Sm3"}
ALL_SM3 = {"oil_unit": "Sm3", "gas_unit": "Sm3", "water_unit": "Sm3"}
QUESTIONS = {
    "first-row-zero.csv": ("no unit is stated", SM3),
    "fluid-and-value.csv": ("no unit is stated", ALL_SM3),
    "gas-and-count.csv": ("'gaswinning' could be the gas", {"gas_unit": "GSm3"}),
    "gas-mm3.csv": ("a thousand m3 to some and a million to others", {"gas_unit": "kSm3"}),
    "lease-oil-well-gas.csv": ("Gas-Well-Gas .* and .*Oil-Well-Gas .* could be the gas", {}),
    "no-header.csv": ("row 1: the header row is missing", SM3 | {"oil": "column 2"}),
    "no-header-wells.txt": (
        "row 1: the header row is missing",
        {"date": "column 3", "oil": "column 6", "oil_unit": "bbl"},
    ),
    "realisations.csv": ("3 realisations, which are never added", SM3 | {"select": "1"}),
    "short-cumulative.csv": ("keeps rising", {}),
    "two-dates.csv": ("'Period' and 'Date completed' could be the time", {}),
    "two-part-well-code.csv": ("differ in 'API Sequence'", {}),
    "vector-with-case.txt": ("no unit is stated", SM3),
    "year-and-month-spanish.csv": ("no unit is stated", ALL_SM3),
}
REFUSALS = {
    "run-summary.RSM": "is an RSM file, which is not read; give the run's .SMSPEC",
    "name-blocks.vol": "is an OFM export",
}
ALSO = {
    "year-and-month-spanish.csv": {"first_day": "2019-01-01", "last_day": "2021-12-31"},
    "fluid-and-value.csv": {"total": {"oil": 3888, "gas": 583, "water": 8751}},
    "first-row-zero.csv": {"first_day": "2020-01-01"},
    "gas-and-count.csv": {"total": {"oil": None, "gas": approx(64.56e9), "water": None}},
    "note-of-another-field.csv": {"notes": []},
    "two-dates.csv": {"first_day": "2024-03-01", "last_day": "2024-03-31"},
}
WELLS = {
    "lease-oil-well-gas.csv": [],
    "no-header-wells.txt": ["A001", "A002"],
    "sum-column.csv": ["North", "South"],
    "two-part-well-code.csv": ["7001", "7002", "7003"],
    "wells-in-a-row.txt": ["P1", "P2"],
}


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_each_case(row, follow):
    name, words = row["file"], shlex.split(row["args"])
    options = {k[2:].replace("-", "_"): v for k, v in zip(words[::2], words[1::2], strict=True)}
    options |= {"header_row": int(options["header_row"])} if "header_row" in options else {}
    read = partial(fl.history.read_history, CASES / name, **options)
    if name in REFUSALS:
        with pytest.raises(fl.InputError, match=REFUSALS[name]):
            read()
        return
    asks, blanks = QUESTIONS.get(name, ("", {}))
    result = follow(read, asks, **blanks) if asks else read().to_dict()
    assert (result["total"]["oil"] or 0) == approx(float(row["oil_sm3"]), abs=0.5)
    assert {key: result[key] for key in ALSO.get(name, ())} == ALSO.get(name, {})
    assert list(result["wells"]) == WELLS.get(name, list(result["wells"]))


def test_a_count_of_completions_is_no_time_on_stream():
    history = fl.history.read_history(
        CASES / "lease-oil-well-gas.csv", gas="Lease Oil-Well-Gas Production"
    )
    assert history.total.gas == approx(45_453_353, abs=1)
    assert "days_on" not in history.periods


def test_a_short_history_gets_a_horizon_that_does_not_bind():
    history = fl.history.read_history(CASES / "short-history.csv")
    field = fl.history.derive_field(history, wells=25, one_well_recovery=1).field
    plan = fl.optimize(field, gap=0.1)
    assert plan.npv > 0
    assert 5 < plan.flows.open.sum() < field.assumptions.years


def test_all_questions_come_at_once_with_a_command_that_works(capsys):
    rows = "01/02/2020;1.200;5;7\n01/03/2020;1.100;5;6\n01/04/2020;1.000;5;5\n"
    Path("my file.csv").write_text(f"Date;Oil produced;Oil metered;Gasproduksjonen (m3)\n{rows}")
    assert main(["history", "my file.csv", "--json", "--oil-unit", "Sm3"]) == 2
    *questions, _, command = capsys.readouterr().err.splitlines()
    for option in ("--oil COLUMN", "--gas COLUMN", "--decimal", "--date-order"):
        assert sum(option in question for question in questions) == 1
    assert not any("--oil-unit" in question for question in questions)
    assert main(shlex.split(command)[1:]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["total"]["oil"], result["total"]["gas"]) == (3300, 18)
    assert (result["first_day"], result["last_day"]) == ("2020-02-01", "2020-04-30")
