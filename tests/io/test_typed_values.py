"""Volumes, series, cases and curves by well set, as people type them."""

import dataclasses

import openpyxl
import pytest
from field_files import close_to, flat, problems

from fieldlib.field import Uncertain
from fieldlib.field.assumptions import SPECS
from fieldlib.io import load_field, save_field
from fieldlib.io.examples import discovery
from fieldlib.io.fields.values import read_value

BARREL = 0.158987294928  # m3, by definition
COSTS = "capex_fixed = 400\nopex_fixed = 40\n"
VOLUMES = f"{COSTS}[reservoirs.Main]\nstoiip = 70\nrecovery_factor = 0.4\nwell_rate = 2000\n"


def write(folder, toml, curves=""):
    (folder / "field.toml").write_text(toml, encoding="utf-8")
    if curves:
        (folder / "reservoir_curves.csv").write_text(curves, encoding="utf-8")
    return folder


def two_curves(header, labels):
    points = ("0,3000", "4,300", "0,7000", "7,500")
    rows = (f"{label},{point}\n" for label, point in zip(labels, points, strict=True))
    return f"{header},cum_oil (MSm3),potential (Sm3/d)\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        ("oil_price", "2030 = 70,5; 2031-2032 = 60", {2030: 70.5, "2031-2032": 60}),
        ("oil_price", "2030: 70\n2031\u20132032: 60", {2030: 70, "2031-2032": 60}),
        ("oil_price", "{2030 = 70,\n2031 = 60\n} USD/bbl", {2030: 70, 2031: 60}),
        ("capex_phasing", "0.1,0.5,0.4", [0.1, 0.5, 0.4]),
        ("opening_depreciation", "120,5", [120.5]),
        ("discounting", "Mid-year", "mid_year"),
    ],
)
def test_a_cell_gives_its_value(key, typed, value):
    assert read_value(typed, "", SPECS[key], "USD")[0] == SPECS[key].read(value)


def test_a_count_of_wells_may_say_wells(tmp_path):
    curves = two_curves("wells", ["1 well", "1 well", "6 Wells", "6"])
    (reservoir,) = load_field(write(tmp_path, COSTS, curves)).reservoirs
    assert [own.wells for own in reservoir.set_curves] == [1, 6] and len(reservoir.wells) == 6


@pytest.mark.parametrize(
    ("header", "labels", "message"),
    [
        ("Nw", "2266", "row 4: cum_oil starts at 0 again; a further curve needs"),
        ("wells", ["2", "", "6", ""], "row 2: no other row has wells '2'"),
    ],
)
def test_curves_that_run_together_get_one_message(tmp_path, header, labels, message):
    [found] = problems(write(tmp_path, f"well_count = 6\n{COSTS}", two_curves(header, labels)))
    assert message in found


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('stoiip = "440 Bscf"', "stoiip: 'Bscf' is a unit of gas"),
        ('giip = "440 MMSTB"', "giip: 'MMSTB' is a unit of liquid"),
        ("oil_price = {2030: 70}", "write a series on one line"),
        ("wells_in_place = [N1, N2]", "put each name in double quotes"),
    ],
)
def test_a_slip_in_a_field_without_tables_gets_one_message(tmp_path, line, message):
    [found] = problems(write(tmp_path, VOLUMES.replace("stoiip = 70", line)))
    assert found.startswith("field.toml, line 4") and message in found


@pytest.mark.parametrize(
    ("key", "typed", "cases"),
    [
        ("stoiip", '"[250, 440, 720] MMSTB"', [250 * BARREL, 440 * BARREL, 720 * BARREL]),
        ("recovery_factor", '["30 %", "40 %", "48 %"]', [0.3, 0.4, 0.48]),
    ],
)
def test_the_cases_of_an_uncertain_input_take_a_unit(tmp_path, key, typed, cases):
    section = f'[uncertainty.reservoirs.Main.{key}]\ndistribution = "Low-mid-high"\n'
    field = load_field(write(tmp_path, f"{VOLUMES}{section}parameters = {typed}\n"))
    assert field.uncertainty[0].parameters == pytest.approx(cases)


def test_a_discovery_in_field_units_has_its_cases_in_them_and_keeps_its_placeholders(tmp_path):
    stoiip = Uncertain("reservoirs.Main.stoiip", (), (), "low_mid_high", (40, 70, 115))
    given = dataclasses.replace(discovery(), uncertainty=(stoiip, *discovery().uncertainty))
    path = save_field(given, tmp_path / "a.xlsx", units="field", brief=True)
    rows = openpyxl.load_workbook(path)["field"].values
    assert next(row[4] for row in rows if row[2] == "parameters") == "MMSTB"
    field = load_field(path)
    assert flat(field.uncertainty[0]) == close_to(stoiip)
    assert field.placeholders == discovery().placeholders


GAS_VOLUMES = f"{COSTS}[reservoirs.Main]\ngiip = 9000\nrecovery_factor = 0.7\ngas_well_rate = 900\n"
CASES = '[uncertainty.reservoirs.Main.{}]\nprobabilities = [0.5, 0.5]\nbranches = "[1, 2] {}"'


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        (GAS_VOLUMES + 'produced = "2 MMSTB"', "line 7, reservoirs.Main.produced: 'MMSTB' is a"),
        (VOLUMES + 'produced = "0.1 Bscf"', "the curves of Main run along its oil"),
        (GAS_VOLUMES + '[concepts.Late]\n"reservoirs.Main.produced" = "2 MMSTB"', "not of gas"),
        (GAS_VOLUMES + CASES.format("produced", "MMSTB"), "branches: 'MMSTB' is a unit of liquid"),
        (VOLUMES + CASES.format("stoiip", "Bscf"), "branches: 'Bscf' is a unit of gas"),
        (VOLUMES + "lead_years = 30", "line 7, reservoirs.Main.lead_years: it is 30"),
    ],
)
def test_a_slip_in_a_reservoirs_key_is_found_where_it_stands(tmp_path, toml, message):
    [found] = problems(write(tmp_path, toml))
    assert message in found


def test_what_a_gas_reservoir_has_produced_may_be_in_cubic_feet(tmp_path):
    field = load_field(write(tmp_path, GAS_VOLUMES + 'produced = "10 Bscf"'))
    assert field.reservoirs[0].produced == pytest.approx(283, rel=0.005)
