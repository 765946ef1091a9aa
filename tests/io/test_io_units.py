"""Units and numbers as engineers spell them."""

import math

import pytest

from fieldlib.errors import InputError
from fieldlib.io.tables.numerals import decimal_mark, is_ambiguous, read_number, read_numbers
from fieldlib.io.units import conversion, output_unit, read_unit, split_unit

BARREL, CUBIC_FOOT = 0.158987294928, 0.028316846592  # m3, by definition


@pytest.mark.parametrize(
    ("spellings", "kind", "factor"),
    [
        (["Sm3", "SM3", "Sm³", "m^3", "scm"], "volume", 1),
        (["kSm3", "1000 Sm3", "E3M3", "10^3 m3", "thousand Sm3"], "volume", 1e3),
        (["MSm3", "msm3", "mill Sm3", "MMSm3", "1e6 Sm3"], "volume", 1e6),
        (["GSm3", "bill Sm3", "bcm"], "volume", 1e9),
        (["STB", "bbl", "barrels"], "volume", BARREL),
        (["MSTB", "Mbbl", "kbbl"], "volume", 1e3 * BARREL),
        (["MMSTB", "mmbbl", "million barrels"], "volume", 1e6 * BARREL),
        (["Mscf", "MCF"], "volume", 1e3 * CUBIC_FOOT),
        (["MMscf"], "volume", 1e6 * CUBIC_FOOT),
        (["Bscf", "bcf"], "volume", 1e9 * CUBIC_FOOT),
        (["bbl/d", "STB/DAY", "BOPD", "bpd", "stb_d", "barrels per day"], "rate", BARREL),
        (["MMscf/d", "mmscfd"], "rate", 1e6 * CUBIC_FOOT),
        (["Sm3/h"], "rate", 24),
        (["Sm3/year"], "rate", 1 / 365.25),
        (["scf/STB"], "ratio", CUBIC_FOOT / BARREL),
        (["mi", "miles"], "length", 1.609344),
        (["hours"], "time", 1 / 24),
    ],
)
def test_units(spellings, kind, factor):
    for unit in map(read_unit, spellings):
        assert (unit.kind, unit.factor) == (kind, pytest.approx(factor, rel=1e-12))


def test_the_reading_says_what_m_means():
    assert read_unit("Mscf").reading == "thousand scf = 28.3168 Sm3"
    assert read_unit("MSm3").reading == "million Sm3"


@pytest.mark.parametrize(
    ("text", "cause"),
    [("Mm3", "write kSm3 or MSm3"), ("psi", "unknown unit"), ("d/Sm3", "no unit"), ("", "unknown")],
)
def test_units_that_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_unit(text)


def test_money_is_scaled_but_never_exchanged():
    assert conversion("kNOK/(STB/d)", "M currency/(Sm3/d)", "NOK") == pytest.approx(1e-3 / BARREL)
    assert conversion("$/Sm3", "USD/bbl", "NOK") == pytest.approx(BARREL)
    with pytest.raises(ValueError, match="cannot be turned into M NOK"):
        conversion("MUSD", "M currency", "NOK")


@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("gas_ksm3_d", ("gas", "ksm3_d")),
        ("Np [STB]", ("Np", "STB")),
        ("Oil, STB/d", ("Oil", "STB/d")),
        ("OilMillSm3", ("Oil", "MillSm3")),
        ("first_year", ("first_year", "")),
        ("Well B", ("Well B", "")),
    ],
)
def test_units_in_headers(header, parts):
    assert split_unit(header) == parts


def test_output_units():
    assert output_unit("gas_rate") == (1, "1000 Sm3/d")
    assert output_unit("oil_volume", "Field") == (pytest.approx(1 / BARREL), "MMSTB")
    with pytest.raises(InputError, match="did you mean 'metric'"):
        output_unit("gor", "metrik")


@pytest.mark.parametrize(
    ("text", "mark", "number"),
    [
        ("1,234.5", ".", 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1\u00a0234,5", ",", 1234.5),
        ("1'234.5", ".", 1234.5),
        ("1,5E+03", ",", 1500),
        ("(12)", ".", -12),
        ("\u22123", ".", -3),
        ("12 %", ".", 0.12),
        ("1,5", ".", None),
        ("12,34.5", ".", None),
        ("1_000", ".", None),
        ("1e999", ".", None),
        ("inf", ".", None),
    ],
)
def test_numbers(text, mark, number):
    assert read_number(text, mark) == number
    values, bad = read_numbers(["7", text], mark)
    assert bad.tolist() == [False, number is None]
    assert number is None or values.tolist() == [7, number]


def test_the_decimal_mark_is_taken_only_from_cells_that_tell():
    assert math.isnan(read_number("NULL", "."))
    assert is_ambiguous("1.200") and not is_ambiguous("0.200")
    assert decimal_mark(["1.200", "7"]) is None
    assert decimal_mark(["1.200", "0,5"]) == ","
