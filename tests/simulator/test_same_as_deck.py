"""The run of all producers is Flow's run of the deck itself, whatever the schedule does."""

import numpy as np
import pytest
from decks import HISTORY, OPEN, needs_flow, write_deck
from pytest import approx

import fieldlib as fl
from fieldlib.simulator import simulate, verify
from fieldlib.simulator.deck import read_deck
from fieldlib.simulator.flow import run_flow
from fieldlib.studies.batch import Batch

pytestmark = needs_flow
MONTHS = "TSTEP\n 12*30.416667 /\n"


def run_as_it_is(path):
    """Only the summary that is asked for differs from the user's file."""
    deck = read_deck(path, bhp=1)
    text = deck.with_schedule(path.read_text().partition("SCHEDULE\n")[2].removesuffix("END\n"))
    return run_flow(None, deck.phases, text, {}, 0).run


def simulated(path, years, **options):
    given = {"years": years, "uptime": 1} | options.pop("given", {})
    return simulate(path, assumptions=given, batch=Batch(workers=0), **{"runs": 1} | options)


def random_schedule(random):
    """Producers that are open throughout under one set of limits, among all that else may happen.

    Each has a second connection, in the next cell. P3 may be a gauge that never flows.
    """
    cells = {"P1": ("4 4", "3 4"), "P2": ("4 1", "3 1")}

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def recompletion():
        well, n = pick("P1", "P2"), pick(0, 1)
        this, other = cells[well][n], cells[well][1 - n]
        return pick(
            f"WELOPEN\n {well} SHUT 0 0 0 /\n {well} OPEN {this} 1 /\n/\n",
            f"WELOPEN\n {well} OPEN 3* {n + 1} {n + 1} /\n {well} SHUT {other} 1 /\n/\n",
            f"COMPDAT\n {well} {this} 1 1 OPEN 2* 0.2 /\n {well} {other} 1 1 SHUT 2* 0.2 /\n/\n",
        )

    def change():
        return pick(
            f"WELTARG\n I1 BHP {random.integers(280, 340)} /\n/\n",
            f"WEFAC\n '{pick('P*', 'I1', '*TWO')}' {random.uniform(0.5, 1):.2f} /\n/\n",
            f"WPIMULT\n {pick('P1', 'P2')} {random.uniform(0.3, 2):.2f} /\n/\n",
            f"GCONINJE\n FIELD WATER RATE {random.integers(200, 900)} /\n/\n",
        )

    text = "COMPDAT\n P1 3 4 1 1 OPEN 2* 0.2 /\n P2 3 1 1 1 OPEN 2* 0.2 /\n/\n"
    text += "WLIST\n '*TWO' NEW P1 P2 /\n/\nWCONPROD\n"
    for well in cells:
        limits = pick("BHP 5*", f"ORAT {random.integers(100, 500)} 4*", "LRAT 3* 400 1*")
        text += f" {well} OPEN {limits} {random.integers(170, 230)} /\n"
    third = ("OPEN BHP 5* 200", "SHUT BHP 5* 200", "OPEN BHP 0 4* 200", "OPEN BHP 3* 0 1* 200")
    text += f" P3 {pick(*third)} /\n/\n"
    return text + "".join(recompletion() + change() + MONTHS for _ in range(3))


@pytest.mark.parametrize("seed", range(6))
def test_a_random_schedule(tmp_path, seed):
    schedule = random_schedule(np.random.default_rng(seed))
    deck = write_deck(tmp_path, schedule, change=("4 1 2 4 /", "4 2 2 4 6* 2 2 /"))
    (ours,), theirs = simulated(deck, 3).runs.values(), run_as_it_is(deck)
    for stream in ("oil", "water", "water_injected"):
        yearly = [np.interp([365, 730, 1095], r.days, r.cumulative[stream]) for r in (ours, theirs)]
        assert yearly[0] == approx(yearly[1], abs=5e-3 * theirs.cumulative["oil"][-1]), schedule


def test_a_history_goes_on_as_a_producing_field(tmp_path):
    deck = write_deck(
        tmp_path, HISTORY + OPEN + "WCONINJE\n I1 WATER OPEN BHP 2* 300 /\n/\n" + 2 * MONTHS
    )
    made = simulated(deck, 2, runs=2, given={"well_cost": 1, "capex_oil": 0.001})
    a, reservoir = made.field.assumptions, made.field.reservoirs[0]
    assert (a.producing, a.first_year, reservoir.wells_in_place) == (True, 2032, ("P1",))
    assert (reservoir.produced, a.installed_oil_capacity) == approx((300 * 730 / 1e6, 300))
    whole = reservoir.produced * 1e6 + made.runs["P1", "P2", "P3"].cumulative["oil"][-1]
    assert whole == approx(run_as_it_is(deck).cumulative["oil"][-1], rel=2e-3)

    made.save(tmp_path / "field")
    plan = fl.optimize(fl.load_field(tmp_path / "field"))
    assert len(plan.first_year) == 3 and plan.capacity["oil"] > 300
    checked = verify(plan)
    assert checked.schedule.count("WCONHIST") == 1 and abs(checked.error) < 0.05
    with pytest.raises(fl.InputError, match="its history ends on 01 January 2032, and the plan"):
        verify(fl.optimize(made.field.replace(first_year=2040)))


def test_the_pressure_that_a_history_lacks_is_asked_for_once(tmp_path):
    field = simulated(write_deck(tmp_path, HISTORY), 2, bhp=220).field
    fl.optimize(field).save(tmp_path / "plan.json")
    text = fl.simulator.schedule_include(fl.load_plan(tmp_path / "plan.json"))
    future = text.partition("TSTEP")[2]
    assert "'P1' 'OPEN' 'BHP' 5* 220 /" in future and "'I1' 'WATER' 'OPEN' 'RATE' 350 /" in future
    assert field.well_names == ("P1",)
