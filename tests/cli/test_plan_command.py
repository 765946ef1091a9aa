"""``fieldlib plan``, as scripts use it."""

import dataclasses
import json
import signal
import subprocess
import sys

import pytest
from tiny import simple_field

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.field import Concept


def run(capsys, *args):
    status = main(["plan", *args])
    return status, *capsys.readouterr()


def test_json_has_the_promised_keys_and_nothing_else_is_printed(capsys):
    status, out, _ = run(capsys, "--schedule", "case2", "--json")
    plan = json.loads(out)
    assert (status, plan["status"]) == (0, "optimal")
    assert plan["npv"] == pytest.approx(28332.3, rel=1e-4)
    assert plan.keys() >= {"bound", "gap", "seconds", "irr", "payback_year", "last_year"}
    assert plan["capacity"].keys() == {"oil", "water", "gas"}
    assert plan["first_year"]["W7"] == 2026
    assert [year["year"] for year in plan["years"]] == list(range(2025, 2045))
    assert plan["years"][0].keys() >= {"oil_rate", "water_rate", "gas_rate", "wells", "cash_flow"}


def test_the_drilling_options(capsys):
    options = "--set years=6 --bar W5 --force W7 --not-before W3=2028 --json"
    drilled = json.loads(run(capsys, *options.split())[1])["first_year"]
    assert "W5" not in drilled
    assert "W7" in drilled
    assert drilled.get("W3", 2028) >= 2028


def test_a_field_that_loses_money_is_said_to(capsys):
    status, out, _ = run(capsys, "--set", "oil_price=5")
    assert status == 0
    assert "loses money" in out


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("--set oil_prise=50", "unknown key 'oil_prise'; did you mean 'oil_price'?"),
        ("--set discount_rate=12", "for 12 % write 0.12"),
        ("--set oil_price", "'oil_price' is not NAME=VALUE"),
        ("--set oil_price=nan --set years=0", "2 problems"),
        ("--schedule case3", "did you mean 'case2'?"),
        ("--schedule case2 --set wells_per_year=2", "there is room for 2"),
        ("--bar W10", "unknown well 'W10'"),
        ("--not-before W1=soon", "'soon' is not a year"),
        ("--gap 1", "must be a fraction"),
        ("--solver none", "unknown MILP solver"),
        ("no-such-field", "no-such-field"),
        (f"--out {__file__}", "is a file"),
    ],
)
def test_bad_input_gives_status_2_and_the_cause(capsys, args, message):
    status, out, err = run(capsys, *args.split(" ", 1 if "--out" in args else -1))
    assert (status, out) == (2, "")
    assert message in err


def test_no_plan_gives_status_1_and_no_report(capsys, tmp_path):
    status, out, err = run(capsys, "--set", "max_capex=5", "--json", "--out", str(tmp_path / "r"))
    assert (status, out) == (1, "")
    assert "max_capex cannot be kept" in err
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one child")
def test_ctrl_c_ends_a_long_solve_without_a_traceback(tmp_path):
    command = ["-m", "fieldlib", "plan", "--formulation", "textbook", "--out", tmp_path / "r"]
    with subprocess.Popen(
        [sys.executable, *command],
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        try:
            assert "bound" in child.stderr.readline()
            child.send_signal(signal.SIGINT)
            err = child.communicate(timeout=60)[1]
        finally:
            child.kill()
    assert child.returncode == 130
    assert "stopped" in err
    assert "Traceback" not in err
    assert not list(tmp_path.iterdir())


def test_concepts_are_compared_with_what_limits_each(tmp_path, capsys):
    concepts = [Concept("Host", {"max_oil_rate": 500})]
    folder = fl.save_field(dataclasses.replace(simple_field(), concepts=concepts), tmp_path)
    assert main(["plan", str(folder), "--compare-concepts", "--what-limits"]) == 0
    assert "max_oil_rate 2030-2031 Sm3/d 0.1200" in " ".join(capsys.readouterr().out.split())
