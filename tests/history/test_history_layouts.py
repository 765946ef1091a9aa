"""Other layouts than a column for each fluid, and the checks of a reading against the data."""

import datetime
import re

import pytest
import xlsxwriter
from pytest import approx

from fieldlib.errors import InputError
from fieldlib.history import read_history

STB = 0.158987294928


def oil(history):
    result = history if isinstance(history, dict) else history.to_dict()
    return {well: volumes["oil"] for well, volumes in result["wells"].items()}


def rows(template, values=((1, 9), (2, 8), (3, 7), (4, 6))):
    """Fill a template with each month and its value."""
    return "|".join(template.format(month=month, value=value) for month, value in values)


def test_a_column_for_the_fluid_with_units_and_activities(read, follow):
    lines = "A,2020-01,PROD,Oil,10,bbl|A,2020-01,PROD,Gas,2,e3m3|A,2020-01,INJ,Water,99,m3"
    lines += "|B,2020-01,PROD,Oil,20,bbl|B,2020-01,PROD,Water,5,m3|B,2020-01,FUEL,Gas,1,e3m3"
    result = follow(
        lambda: read(f"Id,Month,Activity,Product,Value,Unit|{lines}"),
        "--well Id",
    )
    assert tuple(result["total"].values()) == approx((30 * STB, 2000, 5))
    assert oil(result) == approx({"A": 10 * STB, "B": 20 * STB})


def test_a_column_for_the_fluid_with_other_spellings_gaps_and_units(read):
    text = "Well,Year,Product,Value,Unit|A,2019,Oil,n/a,Sm3|A,2020,OIL,2,Sm3|B,2020,oil,4,"
    history = read(text + "Sm3")
    assert (history.total.oil, "(n/a), first row 2" in history.notes[0]) == (6, True)
    with pytest.raises(InputError, match="write one unit for all"):
        read(text + "bbl")


def test_a_column_of_simulator_vectors(read):
    lines = rows(
        "2020-0{month}-01,FOPT,{month}0|2020-0{month}-01,FPR,{value}|2020-0{month}-01,FGPT,{month}"
    )
    assert read(f"Date,Vector,Value (Sm3)|{lines}").total == (40, 4, None)


def test_a_column_for_each_year_and_a_row_for_each_fluid(read):
    text = "Field,Product,Unit,2019,2020,2021,Total|N,Oil,kSm3,3,2,1,6|N,Gas,MSm3,1,1,,2"
    history = read(text)
    assert (history.total, history.name) == ((6000, 2e6, None), "N")
    assert history.years["oil"].to_dict() == {2019: 3000, 2020: 2000, 2021: 1000}


def test_a_column_for_each_month(read):
    history = read("Oil (Sm3/d)||Well,Jan 2021,Feb 2021|A,2,1|B,1,0", header_row=3)
    assert oil(history) == {"A": 90, "B": 31}


@pytest.mark.parametrize(
    "heading",
    [
        "Date,Oil,Gas,Oil,Gas|,A-1,A-1,A-2,A-2|,Sm3,Sm3,Sm3,Sm3",
        "Date,Oil (Sm3),Gas (Sm3),Oil (Sm3),Gas (Sm3)|,A-1,A-1,A-2,A-2",
        ",A-1,,A-2,|Date,Oil (Sm3),Gas (Sm3),Oil (Sm3),Gas (Sm3)",
        "Date,WOPT,WGPT,WOPT,WGPT|,SM3,SM3,SM3,SM3|,A-1,A-1,A-2,A-2|----,---,---,---,---",
    ],
)
def test_wells_named_in_a_row_of_their_own(read, heading):
    assert read(f"{heading}|2020-01,1,2,3,4", layout="wide").wells == {
        "A-1": (1, 2, None),
        "A-2": (3, 4, None),
    }


@pytest.mark.parametrize("multiplier", ["*10**3", "x1000", "x 10^3"])
def test_a_row_of_multipliers(read, multiplier):
    history = read(f"Date,Oil,Gas|,Sm3,Sm3|,{multiplier},|2020-01,2,3")
    assert history.total == (2000, 3, None)


@pytest.mark.parametrize(
    "sheet",
    [
        lambda a, b: [["Month", "North", "South"], ["2020-01", a, b]],
        lambda a, b: [["Well", "Month", "Value"], ["North", "2020-01", a], ["South", "2020-01", b]],
        lambda a, b: [["Well", "2020-01", "2020-02"], ["North", a, 0], ["South", b, 0]],
    ],
)
def test_a_sheet_for_each_fluid(book, follow, sheet):
    sheets = {"Gas (kSm3)": sheet(3, 4), "Oil (Sm3)": sheet(1, 2), "Water (Sm3)": sheet(5, 6)}
    sheets |= {"Water injection": sheet(9, 9), "Oil price": sheet(9, 9)}
    history = book(sheets, layout="wide")
    if "North" in sheet(1, 2)[0]:
        assert follow(lambda: book(sheets), "--layout wide$") == history.to_dict()
    else:
        assert book(sheets).wells == history.wells
    assert history.wells == {"North": (1, 3000, 5), "South": (2, 4000, 6)}
    assert not history.periods.duplicated(["well", "start"]).any()


def test_gas_on_a_sheet_of_its_own_is_read(book):
    sheets = {"One": [["Year", "Oil (Sm3)"], [2020, 1]], "Two": [["Year", "Gas (Sm3)"], [2020, 2]]}
    assert book(sheets).total == (1, 2, None)


def test_sheets_that_only_mention_a_fluid_are_not_production(book, follow):
    sheets = {
        "Data": [["Year", "Oil (Sm3)"], [2020, 1]],
        "Economics": [["Item", 2020, 2021, 2022], ["Oil", 5, 6, 7]],
        "Oil chart": [["Year", "Trend"], [2020, 8]],
        "Water": [["Year", "Salinity"], [2020, 35000]],
    }
    result = follow(lambda: book(sheets), "--water none", water_unit=None, water="none")
    assert result["total"] == {"oil": 1, "gas": None, "water": None}


def test_hours_as_durations(read, book):
    header = ["Month", "Hours on", "Oil (Sm3)"]
    cells = [["2020-04", datetime.timedelta(hours=360), 2], ["2020-05", datetime.time(12), 1]]
    for history in (
        book({"A": [header, *cells]}),
        read(f"{','.join(header)}|2020-04,360:00,2|2020-05,12:00,1"),
    ):
        assert history.periods["days_on"].tolist() == [15, 0.5]


def test_a_hidden_sheet_is_left_out_and_named(book, follow):
    sheets = {name: [["Year", "Oil (Sm3)"], [2020, n]] for n, name in enumerate(["A", "Old"], 1)}
    history = book(sheets, hidden=["Old"])
    assert (history.total.oil, "'Old' is hidden" in history.notes[0]) == (1, True)
    assert book(sheets, hidden=["Old"], sheet="Old").total.oil == 2
    sheets["A"] = [["Notes"]]
    result = follow(lambda: book(sheets, hidden=["Old"]), "'Old' is hidden", sheet="Old")
    assert result["total"]["oil"] == 2


def test_what_counted_as_zero_is_said_for_the_selection(read):
    text = (
        "Well,Year,Oil (Sm3),Gas (Sm3)|A,2019,n/a,1|A,2020,5,#N/A|B,2019,3,|B,2020,n/a,2|C,2020,1,1"
    )
    history = read(text)
    found = [
        re.match(r"The (\w+) .* in (\d) .*\((.*)\), first row (\d)", n)
        for n in history.to_dict()["notes"]
    ]
    assert [note.groups() for note in found] == [
        ("oil", "2", "n/a", "2"), ("gas", "1", "empty", "4"), ("gas", "1", "#N/A", "3")
    ]  # fmt: skip
    assert "1 of the rows (n/a), first row 5" in str(history.select("B"))
    assert history.select("C").notes == read(text, "C").notes == ()


@pytest.mark.parametrize("stored", [0, ""])
def test_formulas_that_were_never_calculated(tmp_path, stored):
    def read(first):
        with xlsxwriter.Workbook(tmp_path / "a.xlsx") as workbook:
            sheet = workbook.add_worksheet()
            sheet.write_column(0, 0, ["Year", 2020, 2021])
            sheet.write_column(0, 1, ["Oil (Sm3)", first])
            sheet.write_formula(2, 1, "=B2/2", None, stored)
        return read_history(tmp_path / "a.xlsx")

    assert "(a formula with no result" in read(8).notes[0]
    with pytest.raises(InputError, match="holds no numbers, but a formula"):
        read("=8")


OIL = "Oil (Sm3)"
SUMS = "|".join(
    f"2020-0{n},{a},{b},{a + b}" for n, (a, b) in enumerate([(9, 6), (6, 4), (3, 2)], 1)
)


@pytest.mark.parametrize(
    ("text", "asks", "blanks", "total"),
    [
        (f"Year,{OIL}|2019,5|2020,8|2021,9", "keeps rising", {"kind": "cumulative"}, 9),
        (f"Year,{OIL}|2018,5|2019,|2020,8|2021,9", "keeps rising", {"kind": "volume"}, 22),
        (f"Rok,Month,{OIL}|2019,12,5|2020,1,4", "'Rok' and 'Month' could", {"year": "Rok"}, 9),
        (
            "Year,Kk,Oil (Sm3/d)|" + rows("2021,{value},1"),
            "differ in 'Kk'",
            {"well": None, "month": "Kk"},
            122,
        ),
        (
            f"Date,{OIL}|" + rows("19/01/0{month},{value}"),
            "--date-order",
            {"date_order": "ymd"},
            30,
        ),
        (
            "Month,Oil (Sm3/d)|Dec 2017,1|Dec 2018,1|Dec 2019,1",
            "a year apart",
            {},
            1095,
        ),
        (
            f"Reported,Produced,{OIL}|" + rows("2021-0{month}-15,2020-0{month}-01,{value}"),
            "could be the time",
            {"date": "Produced"},
            30,
        ),
        (
            f"Date,Year,Month,{OIL}|" + rows("2021-0{month}-15,2020,{month},{value}"),
            "could be the time",
            {"date": None, "year": "Year"},
            30,
        ),
        (
            f"Well,Wellbore,Year,{OIL}|A,A1,2019,2|A,A2,2020,1",
            "could be the well",
            {"well": "Well"},
            3,
        ),
        (
            f"Well,Zone,Month,{OIL}|" + rows("A,up,2020-0{month},{value}|A,down,2020-0{month},1"),
            "differ in 'Zone'",
            {"well": "Well + Zone"},
            34,
        ),
        (
            f"Month,{OIL}|" + rows("2020-0{month},{value}|2020-0{month},{value}"),
            "--repeats last",
            {},
            30,
        ),
        (
            f"Plan,Month,{OIL}|" + rows("Low,2020-0{month},1|High,2020-0{month},{value}"),
            "alternatives",
            {"well": "Plan", "select": "High"},
            30,
        ),
        (
            f"Iter,Real,Well,Year,{OIL}|0,1,A,2020,1|0,2,A,2020,2|3,1,A,2020,4|3,2,A,2020,8|3,2,B,2020,9",
            "never added",
            {"select": ["3", "2"]},
            17,
        ),
        (f"Year,{OIL},Casing head gas (Sm3)|2020,1,2", "could be the gas", {"gas": "none"}, 1),
        ("Year,Oil metered (Sm3),Oil (Sm3/d)|2021,1,2", "could be the oil", {}, 730),
        ("Year,Oil|,Sm3|,millions|2020,2", "row 3: 'millions'", {"oil_unit": "MSm3"}, 2e6),
        ("Well,Year,Oil|,,Sm3|,,1000|A,2020,2", "row 3: '1000'", {"oil_unit": "kSm3"}, 2000),
        (
            "Year,Month,Oil (Sm3/d)|20,12,1|21,1,1",
            "could be the time",
            {"elapsed": None, "year": "Year"},
            62,
        ),
        (
            "Date,Set,FOPT (Sm3)|" + rows("2020-0{month},a,{month}|2020-0{month},b,{month}0"),
            "--realisation COLUMN",
            {"well": None, "realisation": "Set", "select": "b"},
            40,
        ),
        ("Year,Oil (mil m3)|2020,2", "thousands to some", {"oil_unit": "kSm3"}, 2000),
        ("All in 1000 m3|Year,Oil volume|2020,2", "no unit", {"oil_unit": "kSm3"}, 2000),
        ("Year,Oil volume,Unit|2020,2,bbl", "no unit", {"oil_unit": "bbl"}, 2 * STB),
        (f"Month,A1 {OIL},A2 {OIL},Area 3 {OIL}|{SUMS}", "--sums", {"sums": "drop"}, 30),
    ],
)
def test_the_data_raise_a_question(read, follow, text, asks, blanks, total):
    assert follow(lambda: read(text), asks, **blanks)["total"]["oil"] == approx(total)


def test_days_without_a_year_are_not_taken_for_months(read):
    text = f"Date,{OIL}|" + "|".join(f"{m}-{d:02},1" for m in ("Jan", "Feb") for d in range(1, 29))
    with pytest.raises(InputError, match="days without a year"):
        read(text)
    assert read(text, date_order="mdy").total.oil == 56


def test_subtotals_and_a_total_under_any_names_are_left_out(read):
    wells = [(90, 10, 50, 20), (70, 40, 20, 25), (50, 30, 45, 5), (20, 35, 10, 15)]
    lines = [
        f"2020-0{n},{a},{b},{a + b},{c},{d},{c + d},{a + b + c + d},250"
        for n, (a, b, c, d) in enumerate(wells, 1)
    ]
    text = "|".join(["Month,Well 1,Well 2,East,Well 3,Well 4,West,Tern,WBHP", *lines])
    history = read(text, layout="wide", oil_unit="Sm3")
    assert oil(history) == {"Well 1": 230, "Well 2": 115, "Well 3": 125, "Well 4": 65}
    assert read(text, layout="wide", oil_unit="Sm3", sums="keep").total.oil == 3 * 535


def test_one_rising_well_among_falling_ones_is_no_cumulative(read):
    text = f"Month,A1 {OIL},A2 {OIL}|" + rows("2020-0{month},{month},{value}")
    assert read(text, layout="wide").total.oil == 40


def test_a_column_for_each_year_and_a_row_for_each_month(read):
    history = read(f"{OIL}|Month,2019,2020,2021|Jan,6,4,2|Feb,5,3,1")
    assert (history.total.oil, history.span) == (21, ("2019-01-01", "2021-02-28"))


def test_quantities_are_never_wells(read):
    text = "Month,Kind,Volume|2020-01,OIL,1|2020-01,WATER,2"
    with pytest.raises(InputError, match="OIL, WATER would be read as wells"):
        read(text, well="Kind", oil="Volume", oil_unit="Sm3")
    history = read("Month,A,B,Gas (m3),Pressure|2020-01,1,2,4,8", layout="wide", oil_unit="m3")
    assert (history.total, list(history.wells)) == ((3, 4, None), ["A", "B"])


def test_an_unknown_volume_is_a_candidate_for_a_fluid_that_has_no_other(read, follow):
    text = f"Year,{OIL},GOR,Woda (bbl),Water injection (m3)|2020,1,2,3,4"
    result = follow(lambda: read(text), "'Woda .bbl.' could be the water", water="Woda")
    assert result["total"] == {"oil": 1, "gas": None, "water": approx(3 * STB)}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Month,Note|2020-01,x", {"layout": "wide"}),
        ("Year,Oil|2020,1", {"oil_unit": "buckets"}),
        ("Year,Oil (Sm3/d)|2020,1", {"oil_kind": "volume"}),
        ("Year,Oil|2020,1", {"kind": "stream-rate"}),
        ("Year,Oil|2020,9|2021,1", {"oil_kind": "cumulative"}),
        (f"Well,Month,{OIL}|" + rows("A,2020-0{month},1|A,2020-0{month},2"), {"well": "Well"}),
    ],
)
def test_no_message_asks_for_an_option_that_was_given(read, text, options):
    with pytest.raises(InputError) as raised:
        read(text, **options)
    [option] = (f"--{name.replace('_', '-')} " for name in options)
    assert not any(option in problem.cause for problem in raised.value.problems)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\0\0\0\x10START   \0\0\0\x07INTE", "ESMRY"),
        (b"\tSUMMARY OF RUN A\nTIME\tFOPT\n1\t2\n\tSUMMARY OF RUN A\nTIME\tFGPT\n1\t900\n", "RSM"),
    ],
)
def test_other_forms_of_a_run_are_named(tmp_path, content, name):
    (tmp_path / "run").write_bytes(content)
    with pytest.raises(InputError, match=f"is an {name} file.*SMSPEC"):
        read_history(tmp_path / "run")
