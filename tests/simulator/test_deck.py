"""Reading a deck, taking over its schedule, and writing a plan as one. Flow is not needed."""

import re

import numpy as np
import pytest
from decks import OPEN, YEAR, needs_parser, write_deck
from pytest import approx

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.field import Assumptions, Curves, Field, Reservoir, WellSet, make_curves
from fieldlib.replay import Decisions
from fieldlib.simulator import Verification, schedule_include
from fieldlib.simulator.deck import read_deck
from fieldlib.simulator.run import Run

pytestmark = needs_parser


def plan_of(wells=("P1", "P2"), injected=(), **assumptions):
    """One well a year, each of 1,000 Sm3/d, with a Sm3 of water and 100 of gas for each of oil."""
    sets = [WellSet(wells[: n + 1], (n + 1) / 2) for n in range(2)]
    reservoir = Reservoir(
        "R", Curves((0, 9), (2000, 2000), (0, 900), (0, 9), injected), tuple(sets)
    )
    a = Assumptions(years=3, capex_fixed=0, opex_fixed=0, **assumptions)
    schedule = dict(zip(wells, (2030, 2031), strict=True))
    return fl.optimize(Field("F", (reservoir,), a).with_schedule(schedule))


def field_limits(text):
    return [[*map(float, row.split())] for row in re.findall(r"'ORAT' ([\d. ]+) 1\* 'RATE'", text)]


def test_included_files_are_found_by_their_aliases_and_in_any_case(tmp_path):
    paths = "PATHS\n 'G' 'grid' /\n/\nGRID\nINCLUDE -- a comment\n '$G\\OUTER.inc' /"
    deck = write_deck(tmp_path, change=("GRID\nINCLUDE\n 'grid/cells.inc' /", paths))
    (tmp_path / "grid/outer.inc").write_bytes(b"-- bl\xe5\r\ninclude\r\n grid/cells.inc /\r\n")
    read = read_deck(deck)
    assert "16*2500" in read.model and "INCLUDE" not in read.model.upper()
    assert [*read.schedule.producers, *read.schedule.injectors] == ["P1", "P2", "P3", "I1"]


@pytest.mark.parametrize("change", [("\n", "\r"), (" 2500", "\N{NO-BREAK SPACE}2500")])
def test_old_line_ends_and_pasted_spaces_are_read(tmp_path, change):
    plain = read_deck(write_deck(tmp_path / "plain"))
    read = read_deck(write_deck(tmp_path / "other", change=change))
    assert (read.model, read.schedule) == (plain.model, plain.schedule)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("cells.inc", "gone.inc"), r"TINY.DATA, line 12, INCLUDE: there is no file .*gone.inc"),
        (("grid/cells.inc", "TINY.DATA"), "includes itself"),
        (("EQUIL\n 2500 250 3000 0", "RESTART\n OLD 3"), "line 30, RESTART: give the deck that"),
        (("cells.inc' /", "cells.inc'\nINCLUDE\n 'b' /"), "line 12, INCLUDE: the slash after grid"),
        (("RUNSPEC", "RUNSPEC\n A BOX\n= NX NY NZ"), "RUNSPEC has the old fixed form"),
        (("'P1' G", "'P1  ' G"), "line 33, WELSPECS: .* Remove the blanks"),
        (("PORO", "PORRO"), r"cells\.inc, line 9, PORRO: cannot be parsed: Unknown keyword"),
        (("GRID", "PYINPUT\nprint(1)\nPYEND\nGRID"), "line 11, PYINPUT: Python in a deck is not"),
        (("RUNSPEC", ""), "it is no deck"),
        (("4 4 2500", "4 x 2500"), "line 33, WELSPECS: cannot be parsed"),
        (("'I1' WATER", "'I9' WATER"), "line 42, WCONINJE: cannot be parsed: .*I9"),
    ],
)
def test_a_bad_deck_is_refused_at_its_place(tmp_path, change, message):
    with pytest.raises(fl.InputError, match=message):
        read_deck(write_deck(tmp_path, change=change))


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        ("WCONHIST\n 'P*' OPEN ORAT 100 /\n/\n", "P1, P2, P3: the deck gives no lowest pressure"),
        (OPEN + "ACTIONX\n A 1 /\n FOPR < 9 /\n/\nENDACTIO\n", "ACTIONX: .* --drop ACTIONX"),
        (OPEN + "GECON\n FIELD 100 /\n/\n", "line 48, GECON: .* give --keep GECON or --drop GECON"),
        (
            OPEN + YEAR + "WCONINJE\n P1 WATER OPEN BHP 2* 300 /\n/\n",
            "P1 would both produce and inject",
        ),
        ("WCONPROD\n P1 OPEN BHP 0 4* 200 /\n/\n", "no well ever produces"),
    ],
)
def test_a_schedule_that_cannot_be_taken_over_is_refused(tmp_path, schedule, message):
    with pytest.raises(fl.InputError, match=message):
        read_deck(write_deck(tmp_path, schedule + YEAR))


def test_a_producer_loses_its_dates_and_keeps_its_loosest_limits(tmp_path):
    schedule = (
        "WCONPROD\n P1 OPEN ORAT 500 4* 220 /\n P2 SHUT BHP 5* 210 /\n/\n"
        "DATES\n 1 JAN 2031 /\n/\n"
        "WELTARG\n P1 ORAT 800 /\n P1 BHP 190 /\n/\nWELOPEN\n P2 OPEN /\n/\n"
        f"WELTARG\n I1 BHP 310 /\n/\n{YEAR}WELOPEN\n P1 SHUT /\n/\n{YEAR}"
    )
    taken = read_deck(write_deck(tmp_path, schedule)).schedule
    limits = {well: (record[3], record[8]) for well, record in taken.producers.items()}
    assert limits == {"P1": ("800", "190"), "P2": (None, "210")}
    assert [(e.day, e.keyword, e.well) for e in taken.events if e.day] == [(365, "WELTARG", "I1")]
    assert "Left shut, as no candidates (see --candidates): P3." in taken.notes


@pytest.mark.parametrize("units", ["FIELD /", "TITLE\n\nFIELD", "TITLE\n-- none\nfield"])
def test_the_units_are_the_parsers(tmp_path, units):
    read = read_deck(write_deck(tmp_path, change=("METRIC", units)), bhp=10, candidates=["P1"])
    assert read.units.name == "FIELD"


def test_the_user_names_the_candidates_and_their_pressure(tmp_path):
    schedule = "WCONPROD\n P1 OPEN BHP 1* 0 3* 200 /\n P2 SHUT /\n/\n" + YEAR
    deck = write_deck(tmp_path, schedule, change=("METRIC", "FIELD"))
    assert [*read_deck(deck).schedule.producers] == ["P1"]
    taken = read_deck(deck, candidates=["P1", "P2", "P3"], bhp=100).schedule
    assert [float(own[8]) for own in taken.producers.values()] == approx(
        [200, 1450.38, 1450.38], abs=0.01
    )
    assert "A rate limit of 0 is a limit to Flow, and is kept for P1." in taken.notes
    with pytest.raises(fl.InputError, match="unknown candidate 'P4'"):
        read_deck(deck, candidates=["P4"])


def test_an_unknown_keyword_is_kept_or_dropped(tmp_path):
    action = "ACTIONX\n A 1 /\n FOPR < 9 /\n/\nWELOPEN\n I1 SHUT /\n/\nENDACTIO\n"
    deck = write_deck(tmp_path, f"{OPEN}{action}GECON\n FIELD 100 /\n/\nOURS\n 1 /\n{YEAR}")
    plan = plan_of()
    kept = schedule_include(plan, read_deck(deck, keep=["actionx"], drop=["GECON", "OURS"]))
    assert re.search("(?s)ACTIONX.*'I1' 'SHUT'.*ENDACTIO", kept) and "GECON" not in kept
    dropped = schedule_include(plan, read_deck(deck, keep=["GECON"], drop=["ACTIONX", "OURS"]))
    assert "GECON" in dropped and "SHUT" not in dropped


def test_the_include_opens_each_well_in_its_year_and_holds_the_plant(tmp_path):
    deck = write_deck(tmp_path)
    text = schedule_include(plan_of(), deck)
    years = text.split("-- Year ")[1:]
    assert [re.findall(r"'(P\d)' 'OPEN'", year) for year in years] == [["P1"], ["P2"], []]
    assert field_limits(text) == [approx([2000, 2000, 200_000])]

    whole = tmp_path / "WHOLE.DATA"
    whole.write_text(read_deck(deck).with_schedule(text))
    again = read_deck(whole).schedule
    assert ([*again.producers], again.days) == (["P1", "P2"], approx(3 * 365))


@pytest.mark.parametrize(
    ("own", "held"),
    [("", "'RATE' {:g}"), ("GCONINJE\n FIELD WATER VREP 3* 0.9 /\n/\n", "'VREP' {:g} 2* 0.9")],
)
def test_choked_producers_hold_the_injectors_to_the_plan(tmp_path, own, held):
    field = plan_of(injected=(0, 18)).field
    plan = fl.Plan(field, Decisions({"P1": 2030, "P2": 2031}, [[400, 2000, 700]], 2032))
    text = schedule_include(plan, write_deck(tmp_path, OPEN + own + YEAR))
    last = [re.findall(r"'FIELD' 'WATER' (.*) /", year)[-1] for year in text.split("-- Year ")[1:]]
    assert last == [held.format(rate) for rate in (800, 4000, 1400)]


def test_the_include_is_in_the_decks_units_and_counts_the_uptime(tmp_path):
    deck = write_deck(tmp_path, change=("METRIC", "FIELD"))
    text = schedule_include(plan_of(uptime=0.5), deck)
    assert field_limits(text) == [approx([6289.81, 6289.81, 3531.47], rel=1e-5)]
    assert "WEFAC\n 'P1' 0.5 /" in text


def test_the_include_alone_needs_no_flow_and_only_the_decks_wells(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("FIELDLIB_FLOW", str(tmp_path / "none"))
    file, out = tmp_path / "plan.json", tmp_path / "out"
    command = ["verify", str(file), "--deck", str(write_deck(tmp_path)), "--out", str(out)]
    plan_of(("P1", "I1")).save(file)
    assert main([*command, "--no-run"]) == 2
    assert "drills I1, but the deck's producers are P1, P2, P3" in capsys.readouterr().err
    plan_of().save(file)
    assert main(command) == 2
    assert "OPM Flow was not found" in capsys.readouterr().err and not out.exists()
    assert main([*command, "--no-run"]) == 0
    assert "GCONPROD" in (out / "schedule.inc").read_text()


def two_reservoirs():
    """Each gives 1,000 Sm3/d. The second pays a tariff of its own, and closes after a year."""
    curves = Curves((0, 9), (1000, 1000))
    first = Reservoir("A", curves, (WellSet(("P1",), 1),))
    second = Reservoir("B", curves, (WellSet(("P2",), 1),), opex=1, oil_tariff=100)
    a = Assumptions(years=2, capex_fixed=0, opex_fixed=0, abandonment=True)
    starts, rates = {"P1": 2030, "P2": 2030}, [[1000, 1000], [1000, 0]]
    decisions = Decisions(starts, rates, 2031, closed={"B": 2030})
    return fl.Plan(Field("F", (first, second), a), decisions)


def test_the_include_shuts_the_wells_of_a_reservoir_that_closes(tmp_path):
    deck = write_deck(tmp_path)
    text = schedule_include(two_reservoirs(), deck)
    years = text.split("-- Year ")[1:]
    assert ["WELOPEN\n 'P2' 'SHUT' /" in year for year in years] == [False, True]
    (tmp_path / "WHOLE.DATA").write_text(read_deck(deck).with_schedule(text))
    assert [*read_deck(tmp_path / "WHOLE.DATA").schedule.producers] == ["P1", "P2"]


def test_a_run_that_goes_as_planned_pays_each_reservoirs_own_tariff():
    plan = two_reservoirs()
    streams = ("oil", "water", "gas", "water_injected", "gas_injected")
    volumes = {stream: plan.flows.cumulative(stream).sum(axis=0) * 1e6 for stream in streams}
    run = Run(np.array([0.0, 365, 730]), volumes, {})
    assert Verification(plan, "", run, "").npv == approx(plan.npv)


def test_a_gas_field_is_choked_by_its_gas(tmp_path):
    curves = make_curves((), (100, 100), (0, 900), main_phase="gas")
    a = Assumptions(years=2, capex_fixed=0, opex_fixed=0)
    field = Field("F", (Reservoir("R", curves, (WellSet(("P1",), 1),)),), a)
    plan = fl.Plan(field, Decisions({"P1": 2030}, [[100, 40]], 2031))
    text = schedule_include(plan, write_deck(tmp_path))
    assert re.findall(r"'GRAT' (.*) 'RATE'", text) == ["2* 100000 1*", "2* 40000 1*"]


def test_the_plan_of_a_producing_field_is_refused(tmp_path):
    later = fl.optimize(plan_of().field_at(2031))
    with pytest.raises(fl.InputError, match="has already produced, but this deck has no history"):
        schedule_include(later, write_deck(tmp_path))
