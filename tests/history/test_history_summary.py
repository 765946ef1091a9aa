"""Simulator summaries, written here with resfo."""

import numpy as np
import pytest
from histories import write_run
from pytest import approx

from fieldlib.errors import InputError
from fieldlib.history import derive_field, fit_curves, read_history

STB = 0.158987294928
RATES = {("FOPR", "", "SM3/DAY"): [100, 10, 1]}


@pytest.mark.parametrize("text", [False, True])
@pytest.mark.parametrize("unified", [True, False])
def test_a_rate_belongs_to_the_step_that_ends_at_its_time(tmp_path, unified, text):
    spec = write_run(tmp_path, [1, 11, 111], RATES, unified=unified, text=text)
    for path in (spec, tmp_path / "RUN", max(tmp_path.iterdir())):
        assert read_history(path).total == (100 * 1 + 10 * 10 + 1 * 100, None, None)


def test_each_vector_has_its_own_unit(tmp_path):
    vectors = {("WOPT", "=1+1", "STB"): [10, 30], ("WOPT", "B", "SM3"): [1, 2]}
    history = read_history(write_run(tmp_path, [1, 2], vectors | {("WGPT", "B", "MSCF"): [1, 2]}))
    assert history.wells["=1+1"].oil == approx(30 * STB)
    assert history.total == (approx(30 * STB + 2), approx(56.6337), None)


def test_equal_time_stamps_and_a_year_past_2262(tmp_path):
    history = read_history(write_run(tmp_path, [1, 1, 3], RATES, year=2300))
    assert (history.total.oil, history.span) == (102, ("2300-01-01", "2300-01-03"))


def test_an_unusable_well_is_named(tmp_path):
    vectors = {("WOPT", "A", "SM3"): [1, 2], ("WOPT", "B", "SM3"): [1, np.nan]}
    history = read_history(write_run(tmp_path, [1, 2], vectors))
    assert (history.total.oil, list(history.skipped)) == (2, ["B"])


def test_the_potential_vector_is_used_in_place_of_the_plateau(tmp_path):
    days = np.arange(1, 41) * 30.0
    vectors = {("FOPR", "", "SM3/DAY"): days * 0 + 1000, ("FOPP", "", "SM3/DAY"): 5015 - days}
    spec = write_run(tmp_path, days, vectors)
    fit = fit_curves(read_history(spec))
    assert np.array([fit.curves.cum_oil, fit.curves.potential]) == approx(
        np.array([[0, 1.2], [5000, 3800]]), rel=1e-3
    )
    assert fit.lower_limit_until == 0
    without = fit_curves(read_history(spec, potential="none"))
    assert (without.curves.potential, without.lower_limit_until) == ((1000, 1000), approx(1.2))


@pytest.mark.parametrize("name", ["RUN.SMSPEC", "RUN.UNSMRY"])
@pytest.mark.parametrize("cut", [3, 10, 30])
def test_a_truncated_file_is_refused(tmp_path, name, cut):
    spec = write_run(tmp_path, [1, 2, 3], RATES)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-cut])
    with pytest.raises(InputError, match="cut short"):
        read_history(spec)


def test_missing_wrong_and_oversized_files(tmp_path):
    spec = write_run(tmp_path, [1, 2, 3], RATES, unified=False)
    with (tmp_path / "RUN.S0003").open("ab") as file:
        file.truncate(2_100_000_000)
    with pytest.raises(InputError, match="the limit is 2,000 MB"):
        read_history(spec)
    (tmp_path / "RUN.S0003").write_text("Date,Oil\n2020,1\n")
    with pytest.raises(InputError, match="no simulator summary"):
        read_history(spec)
    (tmp_path / "RUN.S0002").unlink()
    with pytest.raises(InputError, match=r"follows RUN\.S0001 is missing"):
        read_history(spec)
    spec.unlink()
    with pytest.raises(InputError, match="SMSPEC must lie beside it"):
        read_history(tmp_path / "RUN.S0001")


def test_efficiency_factors_are_the_uptime(tmp_path):
    days = np.arange(1, 41) * 30.0
    rate = 1000 * np.exp(-days / 900)
    rates = {("WOPR", "A", "SM3/DAY"): rate, ("WOPP", "A", "SM3/DAY"): rate}
    produced = 0.8 * 30 * rate.cumsum()
    for extra in (
        {("WOPT", "A", "SM3"): produced},
        {("FOPR", "", "SM3/DAY"): 0.8 * rate},
        {("WEFF", "A", ""): np.full(40, 0.8)},
    ):
        history = read_history(write_run(tmp_path, days, rates | extra))
        assert history.total.oil == approx(produced[-1])
        assert fit_curves(history).uptime == approx(0.8, abs=0.005)
    assert "WEFAC" in read_history(write_run(tmp_path, days, rates)).notes[0]


def test_after_a_restart_the_wells_totals_come_before_the_fields_rate(tmp_path):
    vectors = {("FOPT", "", "SM3"): [50, 60, 70], ("FGPR", "", "SM3/DAY"): [3, 3, 3]}
    vectors |= {("WGPT", "A", "SM3"): [100, 120, 140], ("WGPT", "B", "SM3"): [50, 60, 70]}
    history = read_history(write_run(tmp_path, [50, 60, 70], vectors, restart="BASE"))
    assert history.total == (70, 210, None)
    del vectors["WGPT", "A", "SM3"]  # B's total is larger than the rate gives, but is not all
    history = read_history(write_run(tmp_path, [50, 60, 70], vectors, restart="BASE"))
    assert (history.total.gas, "adds up to 70" in history.notes[-1]) == (60, True)


def test_the_totals_of_only_some_wells_do_not_replace_the_fields_rate(tmp_path):
    vectors = {("FOPR", "", "SM3/DAY"): [3, 3], ("WOPT", "A", "SM3"): [10, 20]}
    assert read_history(write_run(tmp_path, [10, 20], vectors)).total.oil == 60


def test_history_vectors_are_chosen_together(tmp_path):
    simulated = {("WOPT", "A", "SM3"): [1], ("WGPT", "A", "SM3"): [2], ("WWPT", "A", "SM3"): [3]}
    observed = {("WOPTH", "A", "SM3"): [10], ("WGPTH", "A", "SM3"): [20]}
    spec = write_run(tmp_path, [1], simulated | observed)
    assert read_history(spec).total == (1, 2, 3)
    history = read_history(spec, oil="WOPTH")
    assert (history.total, "No water is read: WWPT" in history.notes[0]) == ((10, 20, None), True)
    assert read_history(write_run(tmp_path, [1], observed)).total == (10, 20, None)


def test_the_wells_of_a_run_go_on_in_a_producing_field(tmp_path):
    days = np.arange(1, 41) * 30.0
    rates = {("WOPR", well, "SM3/DAY"): 1000 * np.exp(-days / 900) for well in "AB"}
    field = derive_field(read_history(write_run(tmp_path, days, rates)), producing=True).field
    assert field.wells_in_place == ("A", "B")


def test_a_dip_in_the_potential_is_kept(tmp_path):
    days = np.arange(1, 81) * 30.0
    potential = np.where(abs(days - 1200) <= 30, 2000, 5000 - days / 2)
    vectors = {("FOPR", "", "SM3/DAY"): days * 0 + 1000, ("FOPP", "", "SM3/DAY"): potential}
    derived = derive_field(read_history(write_run(tmp_path, days, vectors)))
    assert any("a guess" in note and "simulate DECK" in note for note in derived.assumptions)
    fit = derived.fit
    assert derived.field.reservoirs[0].curves == fit.curves
    assert np.interp(1.185, fit.curves.cum_oil, fit.curves.potential) == approx(2000, rel=0.03)
    assert fit.uptime == approx(1)
