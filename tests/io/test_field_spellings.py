"""A field's files as people and spreadsheets write them give the same field."""

import csv
import io
import re
import unicodedata

import openpyxl
import pytest
from field_files import FORMAT_1, Folder, close_to, flat, small_field

from fieldlib.io import load_field
from fieldlib.io.fields.well_lists import split_wells

CURVES, SETS, TOML = "reservoir_curves.csv", "well_combinations.csv", "field.toml"
BARREL, CUBIC_FOOT = 0.158987294928, 0.028316846592  # m3, by definition


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def text(rows, separator=",", **options):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, **options).writerows(rows)
    return stream.getvalue()


def commas(rows):
    return [[cell.replace(".", ",") for cell in row] for row in rows]


SAVINGS = {
    "semicolons and decimal commas": lambda rows: text(commas(rows), ";").encode("cp1252"),
    "quoted decimal commas": lambda rows: text(commas(rows), quoting=csv.QUOTE_ALL),
    "tabs in UTF-16": lambda rows: text(rows, "\t").encode("utf-16"),
    "Excel's hint and mark": lambda rows: ("sep=|\r\n" + text(rows, "|")).encode("utf-8-sig"),
    "old Mac line ends": lambda rows: text(rows, lineterminator="\r"),
    "a title and empty rows": lambda rows: text(
        [["Small field, 2031"], [], *rows[:2], [], *rows[2:]]
    ),
    "a note below": lambda rows: text([*rows, [], ["Source: the simulator"]]),
    "spaces around cells": lambda rows: text([[f" {cell} " for cell in row] for row in rows]),
    "a column of notes": lambda rows: text([[*rows[0], "Remark"], *([*r, "ok"] for r in rows[1:])]),
    "pandas' index": lambda rows: text([[n - 1 if n else "", *row] for n, row in enumerate(rows)]),
    "the first column last": lambda rows: text([[*row[1:], row[0]] for row in rows]),
    "headers as words": lambda rows: text([[h.replace("_", " ") for h in rows[0]], *rows[1:]]),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_tables_as_they_are_saved(folder, saving):
    for path in folder.path.glob("*.csv"):
        rows = list(csv.reader(io.StringIO(folder.text(path.name))))
        folder.write(path.name, SAVINGS[saving](rows))
    assert folder.load() == small_field()


def with_totals(rows, label):
    """Add a row with the label in the first column, and the sums of the other numbers."""
    columns = list(zip(*rows[1:], strict=True))[1:]
    numeric = [all(re.fullmatch(r"[\d.]*", cell) for cell in column) for column in columns]
    sums = [
        sum(float(c or 0) for c in own) if n else ""
        for own, n in zip(columns, numeric, strict=True)
    ]
    return [*rows, [label, *sums]]


@pytest.mark.parametrize("label", ["Total", "SUM", "Grand total:", "Totalt"])
def test_a_row_of_totals_is_no_reservoir_well_or_sample(folder, label):
    for path in folder.path.glob("*.csv"):
        rows = list(csv.reader(io.StringIO(folder.text(path.name))))
        folder.write(path.name, text(with_totals(rows, label)))
    assert folder.load() == small_field()


def test_subtotals_are_left_out(folder):
    header, *rows = csv.reader(io.StringIO(folder.text(CURVES)))
    groups = [[row for row in rows if row[0] == name] for name in ("North", "South", "East")]
    lines = [row for own in groups for row in with_totals([header, *own], f"{own[0][0]} total")[1:]]
    assert folder.write(CURVES, text([header, *lines])).load() == small_field()


def test_total_may_be_a_name_but_not_that_of_a_last_row_alone(folder):
    good = folder.text(CURVES)
    [problem] = folder.write(CURVES, good + "Total,1,2,3,4\n").problems()
    assert "row 9: 'Total' is not the sum of the rows above" in problem
    folder.write(CURVES, good)
    for path in folder.path.iterdir():
        folder.write(path.name, folder.text(path.name).replace("South", "Total"))
    assert [reservoir.name for reservoir in folder.load().reservoirs] == ["North", "Total", "East"]


def test_a_cell_may_state_its_unit(folder):
    folder.edit(SETS, "4.5", "4.5 km").edit(SETS, "7.25", "7 250 m")
    folder.edit(CURVES, "2750.5", f"{2750.5 / BARREL} STB/d").edit(
        "wells.csv", "52.5", "52500 kEUR"
    )
    assert flat(folder.load()) == close_to(small_field())
    assert flat(folder.edit(SETS, "pipeline_km", "pipeline").load()) == close_to(small_field())
    folder.edit(SETS, "7 250 m", "7 Sm3").edit(SETS, "0.55", "0.55 km")
    assert [problem.partition(": ")[2] for problem in folder.problems()] == [
        "factor must be a number, not '0.55 km'",
        "pipeline must be a number, not '7 Sm3'",
    ]


def test_letter_case_of_files_headers_and_keys(folder):
    for path in folder.path.glob("*.csv"):
        header, rest = folder.text(path.name).split("\n", 1)
        path.unlink()
        folder.write(path.name.upper().replace("_", " "), f"{header.upper()}\n{rest}")
    field = folder.edit(TOML, "discount_rate", "Discount-Rate").load()
    assert field.key == small_field().key
    assert field.with_concept("fixed platform").capex.fixed == pytest.approx(70)


def test_other_files_are_left_alone_and_a_table_may_be_a_workbook(folder):
    book = openpyxl.Workbook()
    for row in csv.reader(io.StringIO(folder.text(CURVES))):
        book.active.append(row)
    book.save(folder.path / "reservoir_curves.xlsx")
    (folder.path / CURVES).unlink()
    (folder.path / "fit").mkdir()
    folder.write("README.md", "Mine").write("history.csv", "x").write("~$wells.xlsx", "lock")
    assert folder.load() == small_field()


@pytest.mark.parametrize(
    "head",
    [
        "Np (MSTB),Potential [bbl/d],Gp (MMscf),Wp (Sm3)",
        "cum_oil_mstb,potential_stb_d,cum_gas_mmscf,cum_water_m3",
        "Cumulative oil,Potential,Cumulative gas,Cumulative water\nMbbl,BOPD,MMscf,Sm³",
        'cum_oil,"Potential, STB/d",cum_gas,cum_water\n[1000 STB],,(10^6 scf),[m3]',
    ],
)
def test_the_smallest_field_in_other_units(tmp_path, head):
    (tmp_path / TOML).write_text("well_count = 2\ncapex_fixed = 100\nopex_oil = 0.01\n")
    (tmp_path / CURVES).write_text(f"{head}\n0,1000,0,0\n2000,0,3000,4000\n", encoding="utf-8")
    field = load_field(tmp_path)
    expected = [0, 2 * BARREL, 1000 * BARREL, 0, 0, 3000 * CUBIC_FOOT, 0, 0.004]
    assert flat(field.reservoirs[0].curves)[:8] == pytest.approx(expected, rel=1e-12)
    assert field.name == tmp_path.name and len(field.well_names) == 2
    assert field.capex == (100, 0, 0, 0) and field.opex == (0, 0.01, 0, 0)


@pytest.mark.parametrize(
    ("currency", "header", "scale"),
    [
        ("GBP", "Jack-up (k£)", 1e-3),
        ("usd", "Jack-up [$MM]", 1),
        ("BRL", "Jack-up million BRL", 1),
        ("IDR", "Jack-up_bn_idr", 1e3),
        ("NOK", "Jack-up (NOK)", 1e-6),
        ("Kč", "Jack-up (MKč)", 1),
    ],
)
def test_cost_samples_in_any_currency(tmp_path, currency, header, scale):
    toml = f'currency = "{currency}"\nexchange_rate = 1\nwell_count = 1\nopex_fixed = 1\n'
    (tmp_path / TOML).write_text(toml, encoding="utf-8")
    (tmp_path / CURVES).write_text("cum_oil_msm3,potential_sm3_d\n0,9\n1,0\n")
    samples = f"oil_sm3_d,{header}\n100,7\n200,9\n"
    (tmp_path / "capex_samples.csv").write_text(samples, encoding="utf-8")
    field = load_field(tmp_path)
    assert field.capex_samples[0].facility == "Jack-up"
    assert field.capex == pytest.approx((5 * scale, 0.02 * scale, 0, 0))


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ('uptime = "92 %"', 0.92),
        ('uptime = "0,92"', 0.92),
        ('tree_cost = "2 500 kEUR"', 2.5),
        ('tree_cost = "1.200"', 1.2),
        ('max_gas_rate = "100 MMscf/d"', 1e5 * CUBIC_FOOT),
        ('max_gas_rate = "2.5 MSm3/d"', 2500),
        ('max_gas_rate = "1,5; 2; 3; 4"', (1.5, 2, 3, 4)),
        ('max_gas_rate = "[1,2,3,4] kSm3/d"', (1, 2, 3, 4)),
        ('max_gas_rate = "none"', None),
        ('gas_price = "8 EUR/Mscf"', 0.008 / CUBIC_FOOT),
        ('oil_price = "70 $/bbl"', 70),
        ('abandonment = "No"', False),
    ],
)
def test_values_with_units_and_at_the_top(folder, line, value):
    key = line.split()[0]
    folder.write(TOML, f"{line}\n" + re.sub(rf"(?m)^{key} =.*", "", folder.text(TOML), count=1))
    assert getattr(folder.load().assumptions, key) == pytest.approx(value)


def test_any_groups_any_encoding_and_no_version(folder):
    folder.edit(TOML, "[prices]", '["My économie"]').edit(TOML, "format_version = 1", "")
    for encoding in ("utf-16", "cp1252", "utf-8-sig"):
        content = folder.text(TOML)
        assert (
            folder.write(TOML, content.replace("\n", "\r\n").encode(encoding)).load()
            == small_field()
        )
        folder.write(TOML, content)


def test_an_accent_is_the_same_however_it_is_stored(folder):
    for path in folder.path.iterdir():
        name = unicodedata.normalize("NFD" if path.name in (SETS, TOML) else "NFC", "Åsgard")
        name = f'"{name}"' if path.name == TOML else name
        folder.write(path.name, folder.text(path.name).replace("North", name))
    assert folder.load().reservoirs[0].name == "Åsgard"


def test_a_doubtful_decimal_mark_is_settled_by_a_key(folder):
    opex = folder.text("opex_samples.csv").replace(",", ";").replace("000;", ",000;")
    (message,) = folder.write("opex_samples.csv", opex).problems()
    assert "row 2: '4,000'" in message and 'decimal = "." at the top of field.toml' in message
    assert folder.write(TOML, 'decimal = "."\n' + folder.text(TOML)).load() == small_field()


def test_factors_in_per_cent_and_flags_as_words(folder):
    rows = "North,none,0,0,yes\nNorth,N1,55,4.5,TRUE\nNorth,N2,60,-,No\nNorth,N1+N2,100,7.25,x\n"
    field = folder.write(SETS, f"Reservoir,Wells,Factor (%),Pipeline (km),Allowed\n{rows}").load()
    assert flat(field) == close_to(small_field())


def test_limits_on_the_number_of_wells(folder):
    folder.edit(TOML, "# max_wells =", "max_wells = 1 #").edit(TOML, "N2 = 2031", "")
    folder.edit("wells.csv", "N2,,2033,,0,0", "")
    assert [s.wells for s in folder.load().reservoirs[0].well_sets] == [(), ("N1",), ("N2",)]


@pytest.mark.parametrize(
    ("cells", "wells"),
    [
        (["W1  W2", "-"], [["W1", "W2"], []]),
        (["Well A", "Well A, Well B"], [["Well A"], ["Well A", "Well B"]]),
        (["W1", "W2", "W1 W2", "W1;W2;W3"], [["W1"], ["W2"], ["W1", "W2"], ["W1", "W2", "W3"]]),
        (["W1 + W2", "W1+W3", "W2 and W3"], [["W1", "W2"], ["W1", "W3"], ["W2", "W3"]]),
        (["A", "B", "A B", "A/B"], [["A"], ["B"], ["A", "B"], ["A", "B"]]),
        (["=1+1 15/9-F-4"], [["=1+1", "15/9-F-4"]]),
        (['"F-1 C" "a, ""b"""'], [["F-1 C", 'a, "b"']]),
    ],
)
def test_lists_of_wells(cells, wells):
    assert split_wells(dict(enumerate(cells))) == (dict(enumerate(wells)), {})


@pytest.mark.parametrize("cells", [["F-1 C"], ["North 1", "North 2", "North 1 North 2"]])
def test_a_name_with_a_space_is_not_taken_for_two_wells(cells):
    assert "may be one well or two" in "".join(split_wells(dict(enumerate(cells)))[1].values())


def test_a_workbook_as_it_is_edited(tmp_path):
    book = openpyxl.load_workbook(FORMAT_1.with_suffix(".xlsx"))
    rows = {row[2].value: row for row in reversed(list(book["field"]))}
    rows["discount_rate"][3].value, rows["discount_rate"][4].value = 8, "%"
    rows["max_gas_rate"][3].value, rows["max_gas_rate"][4].value = 1.2, "MSm3/d"
    rows["oil_price"][3].value = "70; 72,5; 75; 75"
    rows["probabilities"][3].value = "0,25; 0,5; 0,25"
    rows["years"][3].value = "4"
    book.create_sheet("My notes", 0).append(["anything", "=1/0"])
    for sheet in book:
        sheet.insert_rows(1, 2)
        sheet.insert_cols(1)
        sheet["B1"] = "Small field, second draft"
    curves = book["reservoir_curves"]
    curves.merge_cells("B4:B6")
    curves.title = "Reservoir Curves"
    book.save(tmp_path / "edited.xlsx")
    assert load_field(tmp_path / "edited.xlsx") == small_field()
