"""`fieldlib history`, the folder that it writes, and the guide "Plan your own field"."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from histories import daily_history, write_run
from pytest import approx

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.history.options import Options, flag
from fieldlib.plots.history import well_fits

DOCS = Path(__file__).resolve().parents[2] / "docs"
NAMES = ("=1+1", "<b>", "$x_1$", "Ærfugl")


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_json_is_in_sm3_and_text_in_the_units_asked_for(capsys):
    Path("a.csv").write_text("Well,Year,Oil (STB)\nA,2020,6289.81\nB,2020,1\nC,2020,?\n")
    assert main(["history", "a.csv", "--json", "--units", "field"]) == 0
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert result["wells"]["A"] == {"oil": approx(1000), "gas": None, "water": None}
    assert result["total"]["oil"] == approx(1000.159)
    assert "'C' is left out" in printed.err
    assert main(["history", "a.csv", "--units", "field", "--select", "a"]) == 0
    assert re.search(r"\(STB\)\n  A +6,290\n  total +6,290", capsys.readouterr().out)


def test_a_doubt_has_status_2_and_its_option_settles_it(capsys):
    Path("a.csv").write_text("Year,Oil\n2020,1\n")
    assert main(["history", "a.csv", "--json", "--out", "field"]) == 2
    printed = capsys.readouterr()
    assert (printed.out, "--oil-unit" in printed.err, Path("field").exists()) == ("", True, False)
    assert main(["history", "a.csv", "--oil-unit", "STB"]) == 0


def test_the_folder_keeps_names_marks_its_costs_and_is_never_overwritten(capsys):
    daily_history(wells=NAMES).to_csv("a.csv", index=False)
    derived = fl.history.derive_field(fl.history.read_history("a.csv"))
    derived.save("field")
    assert fl.load_field("field") == derived.field
    assert set(derived.field.well_names) == set(NAMES)
    settings = Path("field/field.toml").read_text(encoding="utf-8")
    marked = re.findall(r"(?m)^(\w+) = .*# PLACEHOLDER", settings)
    assert marked == derived.field.placeholders and {"well_cost", "oil_price"} < set(marked)
    for table in Path("field").rglob("*.csv"):
        assert not re.search(r'(?m)(^|,)"?=', table.read_text(encoding="utf-8"))
    titles = [t for axes in well_fits(derived.wells).axes for t in axes.get_children()]
    titles = [t for t in titles if ": scatter" in getattr(t, "get_text", str)()]
    assert {title.get_text().partition(": ")[0] for title in titles} == set(NAMES)
    assert not any(title.get_parse_math() for title in titles)

    Path("field/field.toml").write_text("my own costs")
    assert main(["history", "a.csv", "--out", "field", "--wells", "2"]) == 2
    assert "never overwritten" in capsys.readouterr().err
    assert Path("field/field.toml").read_text() == "my own costs"


def test_the_guide_runs_as_written(capsys):
    daily_history().to_csv("production.csv", index=False)
    days = np.arange(1, 61) * 30.0
    potential = 9000 * np.exp(-days / 900)
    vectors = {"FOPP": potential, "FOPR": np.minimum(potential, 5000)}
    write_run(Path(), days, {(key, "", "SM3/DAY"): values for key, values in vectors.items()})

    guide = (DOCS / "own-field.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```(\w+)\n(.*?)```", guide, re.DOTALL)
    commands = [line for kind, text in blocks if kind == "sh" for line in text.splitlines()]
    assert len(commands) >= 8
    for command in commands:
        program, *arguments = shlex.split(command, comments=True)
        assert (program, main(arguments)) == ("fieldlib", 0), command
    plans = [fl.load_plan(path) for path in Path().glob("*/plan.json")]
    assert [(p.status, p.field.assumptions.decline) for p in plans] == [
        ("optimal", "within_year")
    ] * 3
    [code], names = [text for kind, text in blocks if kind == "python"], {}
    exec(code, names)
    assert names["plan"].status == "optimal"


def test_the_reference_names_every_option():
    reference = (DOCS / "history.md").read_text(encoding="utf-8")
    assert [name for name in vars(Options()) if f"`{flag(name)}" not in reference] == []
