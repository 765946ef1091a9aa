"""Which sets are run, and the curves that runs give. Neither Flow nor a deck is needed."""

import json

import numpy as np
import pytest
from histories import write_run
from pytest import approx

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.simulator import from_summaries
from fieldlib.simulator.race import race
from fieldlib.simulator.run import Run
from fieldlib.simulator.well_sets import search

DAYS = np.arange(1, 121) * 365 / 12


def summary(folder, wells, reserves, rate, *, named=True, **options):
    """An exponential decline, with two Sm3 of water made and three injected for each of oil."""
    folder.mkdir()
    oil = reserves * -np.expm1(-rate * DAYS / reserves)
    vectors = {(f"F{k}T", "", "SM3"): n * oil for k, n in (("OP", 1), ("WP", 2), ("WI", 3))}
    vectors |= {("WOPT", well, "SM3"): oil / len(wells) for well in wells if named}
    return write_run(folder, DAYS, vectors, **options)


def searched(worth, budget):
    tried = []

    def evaluate(sets, _):
        tried.extend(sets)
        return {wells: sum(worth[well] for well in wells) for wells in sets}

    search(tuple(worth), dict.fromkeys(worth, 100.0), budget, evaluate)
    return tried


@pytest.mark.parametrize("count", [1, 2, 3, 5, 12])
def test_the_search_spends_its_budget_on_different_sets(count):
    worth = {f"P{n}": 1.0 + n for n in range(count)}
    for budget in range(45):
        tried = searched(worth, budget)
        assert len(set(tried)) == len(tried) <= budget
        assert len(tried) >= min(budget, count * (count + 1) // 2 - 1)
        assert all(0 < len(wells) < count for wells in tried)


def test_the_search_finds_the_best_set_of_each_size_where_wells_add_up():
    tried = searched(dict(zip("ABCDE", (2, 5, 1, 4, 3), strict=True)), 14)
    assert {"B", "BD", "BDE", "ABDE"} <= {"".join(wells) for wells in tried}


def test_summaries_give_each_set_its_own_decline(tmp_path, capsys):
    summary(tmp_path / "one", ["A"], 2e6, 1000)
    summary(tmp_path / "two", ["A", "B"], 3e6, 2500)
    assert main(["simulate", str(tmp_path), "--out", str(tmp_path / "field"), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["runs"], printed["wells"]) == (2, ["A", "B"])

    field = fl.load_field(tmp_path / "field")
    assert "well_cost" in field.placeholders
    curves = {own.wells: own.curves for own in field.reservoirs[0].set_curves}
    for wells, reserves, rate in ((("A",), 2, 1000), (("A", "B"), 3, 2500)):
        oil = np.array(curves[wells].cum_oil)
        assert oil[-1] == approx(reserves * -np.expm1(-rate * 3650 / reserves / 1e6), rel=3e-3)
        assert curves[wells].potential == approx(rate * (1 - oil / reserves), rel=0.02)
        assert curves[wells].cum_water == approx(2 * oil, rel=1e-4)
        assert curves[wells].cumulative("water_injected") == approx(3 * oil, rel=1e-4)


def test_a_folder_of_runs_for_each_realisation_makes_an_ensemble(tmp_path):
    for name, reserves in (("low", 1e6), ("mid", 2e6), ("high", 3e6)):
        (tmp_path / name).mkdir()
        summary(tmp_path / name / "one", ["A"], reserves, 1000)
        summary(tmp_path / name / "two", ["A", "B"], reserves, 2000)
    summary(tmp_path / "mid" / "alone", ["B"], 1e6, 1000)
    from_summaries(tmp_path.rglob("*.SMSPEC")).save(tmp_path / "field")
    field = fl.load_field(tmp_path / "field")
    assert field.assumptions.realisation == "mid" and len(field.reservoirs[0].set_curves) == 6
    found = {leaf.inputs["realisation"]: leaf for leaf in fl.studies.leaves(field)}
    for name, reserves in (("low", 1), ("mid", 2), ("high", 3)):
        most = max(way.reserves for way in found[name].field.drainages[0])
        assert (most, found[name].probability) == approx((reserves, 1 / 3), rel=0.1)
    with pytest.raises(fl.InputError, match="unknown realisation 'other'"):
        field.replace(realisation="other")


@pytest.mark.parametrize("budget", [0, 9, 35, 140])
def test_the_race_keeps_its_budget_and_finds_what_the_first_guess_misses(budget):
    """Each well costs 2.5. A gives least oil among the others, but is worth most."""
    worth, names, made = dict(zip("ABCDEF", (9, 6, 5, 2, 1, 0.5), strict=True)), "0123456789", []
    oil = worth | {"A": 0.1}

    def run(pairs, _):
        made.extend(pairs)
        return {pair: Run(DAYS, {}, {well: oil[well] for well in pair[1]}) for pair in pairs}

    def npv(name, wells):
        assert (name, wells) in made or len(wells) == len(worth)
        return (sum(worth[well] for well in wells) - 2.5 * len(wells)) * (1 + int(name))

    race(tuple(worth), oil, names, budget, run, npv)
    assert len(set(made)) == len(made) <= budget
    assert budget < 140 or all((name, ("A", "B", "C")) in made for name in names)


def test_a_summary_must_tell_its_wells_once_and_start_at_first_oil(tmp_path):
    bare = summary(tmp_path / "bare", ["A"], 2e6, 1000, named=False)
    with pytest.raises(fl.InputError, match=r"name them as in RUN\.SMSPEC=P1,P2"):
        from_summaries([bare])
    assert from_summaries({bare: ["X", "Y"]}).field.well_names == ("X", "Y")
    assert len(from_summaries({bare: 3}).field.well_names) == 3
    with pytest.raises(fl.InputError, match="the same wells as"):
        twin = summary(tmp_path / "bare" / "twin", ["A"], 2e6, 900)
        from_summaries({bare: ["A"], twin: None, twin.parent / "." / "RUN.UNSMRY": None})
    with pytest.raises(fl.InputError, match="is a restart"):
        from_summaries([summary(tmp_path / "late", ["A"], 2e6, 900, restart="BASE")])
