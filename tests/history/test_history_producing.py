"""A history that goes on as a producing field."""

import pytest
from histories import daily_history
from pytest import approx

import fieldlib as fl
from fieldlib.cli import main


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("history") / "history.csv"
    table = daily_history(wells=("A-1", "A-2", "A-3"), noise=0.02, shut_ins=False)
    table[table["Date"] < "2017"].to_csv(path, index=False)
    return path


def test_the_field_goes_on_without_a_jump(file, tmp_path):
    assert main(["history", str(file), "--producing", "--out", str(tmp_path / "field")]) == 0
    field, periods = fl.load_field(tmp_path / "field"), fl.history.read_history(file).periods
    assert field.wells_in_place == ("A-1", "A-2", "A-3")
    assert field.assumptions.first_year == 2017
    assert field.reservoirs[0].produced == approx(periods["oil"].sum() / 1e6)

    last = periods[periods["start"] >= "2016-10-01"][["oil", "water"]].sum() / 92
    same = fl.studies.carry_on(field)
    assert same.delivery.daily_rate[0, 0, 0] == approx(last["oil"], rel=0.01)
    curves = field.drainages[0][0].curves
    cut = curves.cum_water[1] / (curves.cum_water[1] + curves.cum_oil[1])
    assert cut == approx(last["water"] / last.sum(), abs=0.03)


def test_a_closed_well_is_not_in_place(file):
    history = fl.history.read_history(file)
    periods = history.periods
    periods.loc[(periods["well"] == "A-1") & (periods["start"] >= "2016"), ["oil", "gas"]] = 0
    field = fl.history.derive_field(history, infill=1).field
    assert (field.wells_in_place, field.well_names[-1]) == (("A-2", "A-3"), "Infill-1")
    with pytest.raises(fl.InputError, match="--volume makes a new field"):
        fl.history.derive_field(history, producing=True, volume=3)
