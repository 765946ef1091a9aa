"""Public production files against their known totals, and from the raw file to a report."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.io.tables import read_tables

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "real-data"
SODIR = "sodir-gross-monthly.csv"
STB = 0.158987294928

pytestmark = pytest.mark.skipif(
    not DATA.is_dir(), reason="the public production files are not in ../shared/real-data"
)


def read(name, select=None, **options):
    return fl.history.read_history(DATA / name, select, **options)


@pytest.mark.parametrize(
    ("name", "select", "totals"),
    [
        ("volve-monthly.csv", None, (10_037_088, 1_475_370_434, 15_318_575)),
        ("volve.xlsx", None, (10_037_080.61, 1_475_370_435.94, 15_318_578.35)),
        ("volve-cumulative-field-units.csv", None, (63_126_300 * STB,)),
        (SODIR, "VOLVE", (10.06963e6, 1.44957e9, 15.34362e6)),
        (SODIR, "DRAUGEN", (143.66743e6, 7.96490e9, 159.63801e6)),
        (SODIR, "GOLIAT", (15.88069e6, 5.38932e9, 4.67365e6)),
        (SODIR, "NORNE", (92.32044e6, 21.40598e9, 115.89360e6)),
        ("MODEL1_IX.SMSPEC", None, (981_956.25, 265_005_088, 37_364.89)),
        ("SPE1CASE1.UNSMRY", None, (45_899_488 * STB,)),
    ],
)
def test_totals(name, select, totals):
    history = read(name, select)
    assert history.total[: len(totals)] == approx(totals, rel=1e-4)
    assert not history.skipped


def test_the_daily_file_with_points_for_thousands_and_no_units(follow):
    units = dict.fromkeys(["oil_unit", "gas_unit", "water_unit"], "Sm3")
    result = follow(lambda: read("volve-daily-semicolon.csv"), "no unit is stated", **units)
    totals = list(result["total"].values())
    assert totals == approx([10_037_080.61, 1_475_370_435.94, 15_318_578.35], rel=1e-4)
    assert totals[0] == approx(10_037_140)
    assert result["wells"]["15/9-F-14"]["oil"] == approx(3_942_234, rel=1e-4)


def test_volve_by_well():
    history = read("volve-monthly.csv")
    oil = {well.removeprefix("15/9-F-"): history.wells[well].oil for well in history.producers}
    listed = {"1 C": 177_709, "11": 1_147_853, "12": 4_579_613, "14": 3_942_234, "15 D": 148_519}
    assert oil == approx(listed | {"5": 41_160}, rel=1e-4)


def test_investments_are_a_table_but_no_history():
    [table] = read_tables(DATA / "sodir-investment-yearly.csv")
    field, _, money = table.columns[:3]
    sums = table.read(text=[field], numbers=[money]).groupby(field, observed=True)[money].sum()
    assert (sums["VOLVE"], sums["GOLIAT"]) == (4_689, 51_952)
    with pytest.raises(fl.InputError, match="no column is named as oil"):
        read("sodir-investment-yearly.csv")


def test_two_of_volves_wells_recover_what_they_did_and_the_rate_never_rises():
    history = read("volve-monthly.csv")
    field = fl.history.derive_field(history).field
    two = next(way for way in field.drainages[0] if len(way.well_set.wells) == 2)
    assert 1e6 * two.reserves == approx(4_579_613 + 3_942_234, rel=1e-5)
    assert all((np.diff(way.curves.potential) <= 0).all() for way in field.drainages[0])


def test_a_closure_of_twenty_years_is_no_downtime():
    assert fl.history.fit_curves(read(SODIR, "YME")).uptime > 0.9


def test_a_stop_of_eleven_months_lowers_the_uptime_and_not_the_potential():
    fit = fl.history.fit_curves(read(SODIR, "HYME"))
    # It stopped at 0.36 MSm3, between months of about 2,500 Sm3/d, and for 11 of 38 months.
    assert np.interp(0.36, fit.curves.cum_oil, fit.curves.potential) == approx(2500, rel=0.05)
    assert 0.6 < fit.uptime < 27 / 38


def test_goliats_water_cut_does_not_jump_where_the_data_end():
    history = read(SODIR, "GOLIAT")
    curves = fl.history.derive_field(history, extend=True).fit.curves
    end = np.searchsorted(curves.cum_oil, history.total.oil / 1e6 - 1e-4)
    oil, water = np.diff(curves.cum_oil)[end], np.diff(curves.cum_water)[end]
    assert water / (oil + water) == approx(0.5, abs=0.03)


def test_the_notebook_makes_the_committed_curves_from_the_raw_file(tmp_path):
    raw = ["-p", "history_path", str(DATA / "volve-monthly.csv")]
    keep = ["-p", "derived_dir", str(tmp_path / "volve")]
    assert main(["reports", "10", *raw, *keep, "--out", str(tmp_path / "report")]) == 0
    tables = [path.relative_to(tmp_path) for path in (tmp_path / "volve").rglob("*.csv")]
    assert len(tables) == len(list((ROOT / "data/volve").rglob("*.csv"))) > 0
    for table in tables:
        fresh, stored = (pd.read_csv(folder / table) for folder in (tmp_path, ROOT / "data"))
        pd.testing.assert_frame_equal(fresh, stored, rtol=1e-3)


@pytest.mark.parametrize(
    "source",
    [["volve-monthly.csv"], [SODIR, "--select", "DRAUGEN"], [SODIR, "--select", "NORNE"]],
    ids=["Volve", "Draugen", "Norne"],
)
def test_from_the_raw_file_to_a_proven_plan_and_a_report(tmp_path, capsys, source):
    field, report = tmp_path / "field", tmp_path / "report"
    assert main(["history", str(DATA / source[0]), *source[1:], "--out", str(field), "--json"]) == 0
    history = json.loads(capsys.readouterr().out)
    assert not history["fit"]["poor"]
    assert main(["plan", str(field), "--gap", "0.01", "--out", str(report), "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert plan["status"] == "optimal"
    days = fl.load_field(field).assumptions.producing_days
    planned = days * sum(year["oil_rate"] for year in plan["years"])
    assert 0.9 < planned / history["total"]["oil"] < 1.0001
    assert "with placeholders" in (report / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "gas", "condensate"),
    [("ORMEN LANGE", 241_982, 16.153), ("KVITEBJØRN", 93_699, 29.086)],
)
def test_gas_fields(name, gas, condensate):
    fit = fl.history.fit_curves(read(SODIR, name))
    assert fit.main_phase == "gas" and not fit.poor
    assert (fit.curves.cum_gas[-1], fit.curves.cum_oil[-1]) == approx((gas, condensate), rel=1e-4)
