"""From a deck to a plan and back, in the real OPM Flow; and what happens when it fails."""

import json
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from decks import OPEN, YEAR, needs_flow, needs_parser, write_deck, write_program
from pytest import approx

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.io.bundled import data_folder
from fieldlib.simulator import simulate, verify
from fieldlib.studies.batch import Batch

COSTS = {"years": 4, "well_cost": 5, "capex_fixed": 10, "opex_fixed": 2, "capex_oil": 0.03}
COSTS |= {"capex_years": 1, "abandonment_cost": 0, "injector_ratio": 0, "uptime": 1}


def command(deck, out, *more, workers=0):
    sets = [word for key, value in COSTS.items() for word in ("--set", f"{key}={value}")]
    return ["simulate", str(deck), "--out", str(out), "--workers", str(workers), *sets, *more]


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """A deck whose name would be trouble in a shell, and the field of three runs on Dask."""
    root = tmp_path_factory.mktemp("simulated")
    deck = write_deck(root / "my decks", name="it's $HOME; blå.DATA")
    before = contents(deck.parent)
    assert main(command(deck, root / "field", "--runs", "3", workers=1)) == 0
    assert contents(deck.parent) == before
    return deck, root / "field"


@needs_flow
def test_a_plan_earns_in_flow_what_it_claims(simulated, tmp_path, capsys):
    deck, folder = simulated
    plan = fl.optimize(fl.load_field(folder))
    plan.save(tmp_path / "plan.json")
    options = ["--deck", str(deck), "--out", str(tmp_path / "out"), "--json"]
    assert main(["verify", str(tmp_path / "plan.json"), *options]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["planned_npv"] == approx(plan.npv) and plan.npv > 100
    assert printed["error"] == approx(plan.npv / printed["npv"] - 1)
    assert 0 < abs(printed["error"]) < 0.02
    written = {file.name for file in (tmp_path / "out").glob("[!.]*")}
    assert written == {"schedule.inc", "verify.png", "verify.csv", "flow.log", "report.html"}


@needs_flow
def test_the_waterflood_s_stored_curves_give_a_plan_that_flow_confirms():
    folder = data_folder() / "flood"
    checked = verify(fl.optimize(fl.load_field(folder)), folder / "FLOOD.DATA")
    assert len(checked.plan.first_year) == 4
    assert checked.npv > 2035 and abs(checked.error) < 0.02


@needs_flow
def test_one_design_for_two_decks_runs_in_both(tmp_path, capsys):
    decks = [
        write_deck(tmp_path / name, change=("16*0.2 /", f"16*{porosity} /"))
        for name, porosity in (("poor", 0.15), ("rich", 0.3))
    ]
    field, design, out = (str(tmp_path / name) for name in ("field", "design", "out"))
    words = command(decks[0], field, "--runs", "1")
    assert main([*words[:2], str(decks[1]), *words[2:]]) == 0
    assert main(["design", field, "--out", design, "--workers", "0"]) == 0
    capsys.readouterr()
    assert main(["verify", design, "--out", out, "--workers", "0", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    poor, rich = (printed["realisations"][name]["npv"] for name in ("poor", "rich"))
    assert rich > 1.2 * poor and printed["npv"] == approx((poor + rich) / 2)
    assert abs(printed["error"]) < 0.02 and Path(out, "schedule-rich.inc").exists()

    other = write_deck(tmp_path / "other", OPEN.replace("'P*'", "P1") + YEAR)
    with pytest.raises(fl.InputError, match=r"its producers differ from those of .* in P2, P3"):
        simulate([decks[0], other])


@needs_flow
def test_flow_exposes_a_plan_on_wrong_curves(simulated):
    deck, folder = simulated
    checked = verify(fl.optimize(fl.load_field(folder).replace(reserves_factor=2)), deck)
    assert checked.error > 0.2 and "scales the curves" in checked.notes[-1]


@needs_flow
def test_a_rerun_makes_only_the_runs_that_it_lacks(simulated, tmp_path, capsys):
    deck, folder = simulated[0], shutil.copytree(simulated[1], tmp_path / "field")

    def made(deck, runs, *more):
        assert main(command(deck, folder, "--runs", runs, "--json", *more)) == 0
        printed = json.loads(capsys.readouterr().out)
        assert (printed["runs"], sorted(printed["wells"])) == (int(runs), ["P1", "P2", "P3"])
        return printed["new_runs"]

    assert made(deck, "3", "--flow", "none") == 0
    next(folder.glob("runs/*.json")).write_text("{")
    assert made(deck, "3") == 1
    assert made(write_deck(tmp_path, change=("16*0.2 /", "16*0.25 /")), "1") == 1


@needs_flow
def test_gas_field_units_and_uptime_reach_flow():
    deck = data_folder() / "dome" / "DOME.DATA"
    given = COSTS | {
        "years": 2,
        "uptime": 0.9,
        "max_gas_rate": 150,
        "well_cost": 1,
        "capex_oil": 0.04,
    }
    field = simulate(deck, runs=1, assumptions=given, batch=Batch(workers=0)).field
    curves = field.reservoirs[0].curves
    assert curves.cum_gas[1] / curves.cum_oil[1] == approx(650 / 5.6146, rel=0.02)  # the deck's Rs
    years = verify(fl.optimize(field), deck).years
    assert list(years["simulated_gas_rate"]) == approx([150, 150], rel=0.03)
    # Choked wells stay nearer to the bubble point, and so have another gas-oil ratio.
    assert list(years["simulated_oil_rate"]) == approx(list(years["planned_oil_rate"]), rel=0.06)


@needs_flow
def test_the_runs_have_the_fields_uptime(tmp_path):
    deck = write_deck(tmp_path)

    def error(uptime):
        given = COSTS | {"uptime": uptime}
        field = simulate(deck, runs=1, assumptions=given, batch=Batch(workers=0)).field
        return abs(verify(fl.optimize(field.replace(uptime=0.6)), deck).error)

    assert error(0.6) < 0.05 < error(1)


@needs_flow
def test_a_reservoir_that_comes_to_rest_ends_its_curves_there(tmp_path):
    deck = write_deck(tmp_path, "WELOPEN\n I1 SHUT /\n/\n" + OPEN.replace("200", "60") + YEAR)
    field = simulate(deck, runs=1, assumptions={"years": 5}, batch=Batch(workers=0)).field
    # 2.56 million m3 of pores give up 190 bar of the compressibility of rock, oil and water.
    expanded = 2.56 * 190 * (5e-5 + 0.8 * 1.1e-4 + 0.2 * 4e-5)
    assert field.reservoirs[0].curves.cum_oil[-1] == approx(expanded / 1.22, rel=0.05)


@needs_flow
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("3000 0 /", "3000 0 1000 0 0 0 10 /"), "line 30, EQUIL: Flow rejects .* for item 9"),
        (("4e-5 0.4 0", "4e-5 0 0"), "the run of P1 P2 P3: the run does not converge"),
    ],
)
def test_a_failed_run_says_why_and_where_its_log_is(tmp_path, capsys, change, message):
    assert main(command(write_deck(tmp_path, change=change), tmp_path / "out")) == 2
    said = capsys.readouterr().err
    assert re.search(message, said), said
    assert "Error" in Path(re.search(r"log is (.*\.log)", said)[1]).read_text()
    assert not (tmp_path / "out" / "field.toml").exists()


@needs_flow
def test_a_set_that_fails_is_left_out_with_a_note(tmp_path):
    script = f'grep -q "P3. .OPEN" "$1" || exit 3\nexec "{fl.simulator.find_flow()}" "$@"'
    flow = write_program(tmp_path / "flow", script)
    options = {"runs": 4, "assumptions": {"years": 1}, "store": tmp_path / "runs", "flow": flow}
    simulation = simulate(write_deck(tmp_path), batch=Batch(workers=0), **options)
    assert all("P3" in wells for wells in simulation.runs)
    assert any("left out" in note and "status 3" in note for note in simulation.notes)


@needs_parser
def test_without_flow_the_message_says_how_to_get_it(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("FIELDLIB_FLOW", raising=False)
    assert main(command(write_deck(tmp_path), tmp_path / "out")) == 2
    said = capsys.readouterr().err
    assert "only decks of oil, water and gas" in said and "install libopm-simulators-bin" in said
    assert not (tmp_path / "out").exists()


@needs_parser
def test_three_phases_need_no_system_package(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("FIELDLIB_FLOW", raising=False)
    deck, given = data_folder() / "dome" / "DOME.DATA", {"years": 1, "uptime": 1}
    (run,) = simulate(deck, runs=1, assumptions=given, batch=Batch(workers=0)).runs.values()
    assert run.rate("oil")[0] == approx(5 * 9000 / 6.28981, rel=0.02)  # five wells near their limit


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@needs_parser
@pytest.mark.parametrize(("workers", "stop"), [(0, "SIGINT"), (1, "SIGINT"), (0, "SIGKILL")])
def test_a_stop_leaves_no_simulator_and_no_scratch_folder(tmp_path, workers, stop):
    started = tmp_path / "started"
    script = f'sleep 100 &\necho "$! $PWD" > "{started}.new"\nmv "{started}.new" "{started}"\nwait'
    flow = write_program(tmp_path / "flow", script)
    words = command(write_deck(tmp_path), tmp_path / "out", "--flow", flow, workers=workers)
    process = subprocess.Popen(
        [sys.executable, "-m", "fieldlib", *words],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    until(started.exists)
    pid, scratch = started.read_text().strip().split(" ", 1)
    process.send_signal(getattr(signal, stop))
    assert process.wait(60) == (130 if stop == "SIGINT" else -9)
    until(lambda: has_ended(int(pid)) and not Path(scratch).exists())
