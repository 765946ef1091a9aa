"""A plan from a deck is run in Flow, and its curves are corrected until the two agree."""

import dataclasses
import json

import numpy as np
import pytest
from decks import needs_flow, write_deck
from pytest import approx

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.field import Assumptions, Curves, Field, Reservoir, SetCurves
from fieldlib.replay import Decisions
from fieldlib.simulator import Verification, simulate
from fieldlib.simulator.correction import corrected
from fieldlib.simulator.run import Run
from fieldlib.simulator.wide_open import best_wide_open
from fieldlib.studies.batch import Batch

DAYS = np.arange(5) * 365.0


def field_of(**assumptions):
    """One well gives half as much water as oil. Any two that start together give none."""
    one = Curves((0, 2, 3), (1000,) * 3, (), (0, 1, 1.5), (0, 4, 6))
    two = Curves((0, 3), (2000, 2000), (), (), (0, 3))
    sets = [SetCurves(one, ("A",)), SetCurves(two, ("A", "B")), SetCurves(two, ("A", "C"))]
    a = Assumptions(**{"years": 4, "capex_fixed": 0, "opex_fixed": 0} | assumptions)
    return Field("F", (Reservoir.from_set_curves("R", sets),), a)


def check_of(plan, **rates):
    """A run with the plan's rates, but for these."""
    streams = ("oil", "water", "gas", "water_injected", "gas_injected")
    daily = {stream: plan.flows.rate(stream)[0] for stream in streams} | rates
    volumes = {stream: np.append(0, np.cumsum(own)) * 365 for stream, own in daily.items()}
    return Verification(plan, "", Run(DAYS, volumes, {}), "")


def test_the_water_that_a_late_well_erased_comes_back_for_every_such_well():
    late = Decisions({"A": 2030, "B": 2032}, [[800] * 4], 2033)
    check = check_of(fl.Plan(field_of(late_well_floor=0), late), water=[400, 400, 300, 300])
    assert list(check.plan.years["water_rate"]) == approx([400, 400, 0, 0])
    assert check.error == approx(0) and not check.is_close
    for well in "BC":
        again = dataclasses.replace(late, first_year={"A": 2030, well: 2032})
        rates = fl.Plan(corrected(check), again).years["water_rate"]
        assert list(rates) == approx([400, 400, 300, 300], rel=1e-4)


@pytest.mark.parametrize(("net", "injected"), [(True, 1500), (False, 1600)])
def test_a_choked_run_corrects_the_ratios_and_not_the_potential(net, injected):
    choked = Decisions({"A": 2030}, [[800] * 4], 2033)
    field = corrected(check_of(fl.Plan(field_of(), choked), water=[300] * 4), net)
    years = fl.Plan(field, choked).years.iloc[1]
    found = years[["potential", "water_rate", "water_injected_rate"]]
    assert list(found) == approx([1000, 300, injected], rel=1e-4)


def test_wells_that_fall_short_of_their_limits_correct_the_potential():
    plan = fl.Plan(field_of(), Decisions({"A": 2030}, [[1000] * 4], 2033))
    field = corrected(check_of(plan, oil=[700] * 4, water=[350] * 4))
    potential = field.reservoirs[0].set_curves[0].curves.potential
    assert (min(potential), max(potential)) == approx((700, 700), rel=1e-4)


def test_the_best_wide_open_plan_keeps_the_rules():
    plan = best_wide_open(field_of(oil_price=[60, 60, 60, 0], opex_fixed=1))
    assert (len(plan.first_year), plan.last_year, plan.capacity["oil"]) == (2, 2032, approx(2000))
    assert best_wide_open(field_of(predrilled_wells=1)).first_year == {"A": 2030}
    assert best_wide_open(field_of(max_oil_rate=900)) is None


@pytest.fixture(scope="module")
def hopeful(tmp_path_factory):
    """The folder of a field whose deck has since lost a third of its pores."""
    root = tmp_path_factory.mktemp("hopeful")
    given = {"years": 4, "well_cost": 5, "capex_fixed": 10, "opex_fixed": 2, "capex_oil": 0.03}
    given |= {"abandonment_cost": 0}
    simulate(write_deck(root), runs=1, assumptions=given, batch=Batch(workers=0)).save(root / "f")
    write_deck(root, change=("16*0.2 /", "16*0.14 /"))
    return str(root / "f")


def printed(capsys, *words):
    assert main(list(words)) == 0
    said = capsys.readouterr().out
    return json.loads(said) if "--json" in words else said


@needs_flow
def test_plan_closes_the_loop_and_shows_flows_npv_first(hopeful, tmp_path, capsys):
    unchecked = printed(capsys, "plan", hopeful, "--json", "--flow-runs", "0")
    shown = printed(capsys, "plan", hopeful, "--json", "--out", str(tmp_path))
    assert unchecked["npv"] > 1.1 * shown["npv"] and "flow_runs" not in unchecked
    assert 1 < shown["flow_runs"] <= 8 and abs(shown["error"]) <= 0.02
    check = fl.simulator.verify(fl.load_plan(tmp_path))
    assert (check.npv, check.planned_npv) == approx((shown["npv"], shown["planned_npv"]))
    page = (tmp_path / "report.html").read_text()
    assert page.index("NPV in Flow") == page.index("NPV")


@needs_flow
def test_a_plan_that_cannot_be_checked_says_so(hopeful, capsys, monkeypatch):
    scaled = printed(capsys, "plan", hopeful, "--json", "--set", "reserves_factor=2")
    assert "a factor scales the curves" in scaled["not_checked"]
    monkeypatch.setenv("FIELDLIB_FLOW", "none")
    assert "NOT checked in Flow" in printed(capsys, "plan", hopeful, "--set", "years=3")
