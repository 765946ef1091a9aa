"""The one reader of tables, and writing text that stays text."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from fieldlib.errors import InputError
from fieldlib.io import load_field, save_field
from fieldlib.io.bundled import data_folder
from fieldlib.io.cells import new_workbook, protect, unprotect, write_csv
from fieldlib.io.source import decode
from fieldlib.io.tables import read_tables
from fieldlib.io.tables import table as tables
from fieldlib.io.tables.headers import same_quantity


@pytest.fixture(params=["careful", "fast"])
def read(request, tmp_path, monkeypatch):
    """Read wells and oil, both as a small file is read and as a large one is."""
    if request.param == "fast":
        monkeypatch.setattr(tables, "_FAST_FROM", 0)

    def read(content, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        (table,) = read_tables(path, **options)
        frame = table.read(text=["well"], numbers=["oil"])
        return list(frame.itertuples(name=None))

    return read


@pytest.mark.parametrize(
    "content",
    [
        "well,oil\nÆ,1234.5\nNA,2",
        "well;oil\r\nÆ;1.234,5\r\nNA;2\r\n".encode("cp1252"),
        "well\toil\nÆ\t1 234,5\nNA\t2\n".encode("utf-16"),
        'oil,well\n"1,234.5",Æ\n2,NA\n\n\n'.encode("utf-8-sig"),
        "well   oil\n  Æ  1234.5\n NA  2\n",
        "well,oil,\nÆ,1234.5,\nNA,2,\n,,\n",
        "well,oil\nÆ,1234.5\nNA,2\nwell,oil\n",
    ],
)
def test_the_same_table_however_it_is_saved(read, content):
    assert read(content) == [(2, "Æ", 1234.5), (3, "NA", 2)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("text", ["°C", "Ø", "Ærfugl", "1;2\xa0\n" * 9, "€ \u2013 m³", "a,b\n"])
def test_text_is_decoded_however_little_it_is_like_prose(text, encoding):
    assert decode(text.encode(encoding))[0] == text


def test_utf_16_without_its_mark_needs_the_encoding(read):
    content = "well,oil\nÆ,1\n".encode("utf-16-le")
    with pytest.raises(InputError, match="needs the encoding utf-16-le"):
        read(content)
    assert read(content, encoding="utf-16-le") == [(2, "Æ", 1)]


def test_rows_keep_their_numbers_in_the_file(read):
    content = "Report, 2020\n\nwell,oil\n-,Sm3\n001,1\n\n# shut in\n002,2\n"
    assert read(content) == [(5, "001", 1), (8, "002", 2)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("well,oil\nA,1\nB,x\n", "row 3: oil must be a number, not 'x'"),
        ("well,oil\nA,1\nB,2,5\n", "row 3: has 3 cells, but the header has 2"),
        ("well,oil,gas\nA,1,2\nB,2", "row 3: the last row has 2 of 3 cells"),
        ('well,oil\nA,1\n"B,2\n', "row 3: a quote is never closed"),
        ("well;oil\nA;1.200\n", "give --decimal '.' to read 1.2 or --decimal ',' to read 1200"),
        ("well;oil\nA;0,5\nB;0,25\nC;1.5\n", "row 4: .* the decimal mark of this table is ','"),
        ("well,oyl\nA,1\n", "unknown column 'oil'; did you mean 'oyl'"),
        ("<html><table>", "is HTML, XML or JSON"),
        (b"\x1f\x8b\x08", "unpack it first"),
        ("\n\n", "holds no table"),
    ],
)
def test_what_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_options_settle_doubts(read, tmp_path):
    assert read("well;oil\nA;1.200\n", decimal=",") == [(2, "A", 1200)]
    assert read("well:oil\nŁ:1\n".encode("cp1250"), separator=":", encoding="cp1250") == [
        (2, "Ł", 1)
    ]
    assert read("a,b,c\n1,2,3\nwell,oil\nA,1\n", header_row=3) == [(4, "A", 1)]
    (tmp_path / "t.csv").write_text("A,1\nB,2\n")
    (table,) = read_tables(tmp_path / "t.csv", header_row=0)
    assert table.read(numbers=["column 2"])["column 2"].to_dict() == {1: 1, 2: 2}
    with pytest.raises(InputError, match="the limit is"):
        read("well,oil\nA,1\n", max_bytes=5)


def test_exact_keeps_every_digit_of_a_large_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_FAST_FROM", 0)
    numbers = np.random.default_rng(0).random(200).tolist()
    (tmp_path / "t.csv").write_text("well,oil\n" + "".join(f"A,{n!r}\n" for n in numbers))
    (table,) = read_tables(tmp_path / "t.csv")
    assert table.read(numbers=["oil"], exact=True)["oil"].tolist() == numbers


def test_sheets_keep_types_units_and_errors(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Wells")
    sheet.append(["day", "well", "oil", "gas (Mscf)"])
    sheet.append([None, None, "STB", None])
    sheet.append([datetime.date(2020, 1, 2), 7, 1.234, 1])
    sheet.append([datetime.date(2020, 1, 3), "007", "2,5", "#DIV/0!"])
    sheet.append([None, None, None, "=D3*2"])
    book.save(tmp_path / "t.xlsx")
    (table,) = read_tables(tmp_path / "t.xlsx")
    assert (table.sheet, table.units["oil"], table.units["gas (Mscf)"]) == ("Wells", "STB", "Mscf")
    frame = table.read(text=["day", "well"], numbers=["oil"])
    assert frame.to_numpy().tolist() == [["2020-01-02", "7", 1.234], ["2020-01-03", "007", 2.5]]
    with pytest.raises(
        InputError, match=r"(?s)row 4: .*#DIV/0!.*row 5: .*a formula with no result"
    ):
        table.read(numbers=["gas (Mscf)"])


def test_a_stray_cell_far_out_is_refused_before_the_sheet_is_built(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="spans 1,000,000 rows and 16,384 columns"):
        read_tables(tmp_path / "t.xlsx")


def test_text_never_becomes_a_formula(tmp_path):
    names = ["=1+1", "+x", "-x", "@x", "'=x", "'x", "Æ", "<r>x</r>", "https://example.org"]
    assert [unprotect(protect(name)) for name in names] == names
    write_csv(pd.DataFrame({"=well": names, "oil": -1.5}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text("utf-8").startswith("\ufeff'=well,oil\n'=1+1,-1.5\n")
    assert read_tables(tmp_path / "t.csv")[0].read(text=["=well"])["=well"].tolist() == names
    with new_workbook(tmp_path / "t.xlsx") as book:
        book.add_worksheet().write_row(0, 0, names)
    (row,) = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert [(c.value, c.data_type, c.hyperlink) for c in row] == [(n, "s", None) for n in names]


def test_a_header_is_matched_by_its_meaning():
    names = ["cum_oil", "cum_gas", "potential", "oil_rate"]
    headers = ["FOPT", "Gass kumulativ (MSm3)", "FOPP", "Daily oil", "Gas injection", "A-1 cum oil"]
    assert [same_quantity(header, names) for header in headers] == [*names, None, None]


def test_a_fields_curves_may_have_a_simulators_headers(tmp_path):
    field = load_field()
    curves = save_field(field, tmp_path / "field") / "reservoir_curves.csv"
    text = curves.read_text(encoding="utf-8")
    assert "cum_oil_msm3" in text
    curves.write_text(text.replace("cum_oil_msm3", "FOPT (MSm3)"), encoding="utf-8")
    assert load_field(curves.parent) == field


def test_field_x_is_bundled():
    assert (data_folder() / "fieldx" / "field.toml").is_file()
