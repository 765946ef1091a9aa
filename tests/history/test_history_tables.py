"""Histories in CSV files and workbooks, on inputs small enough to check by hand."""

import datetime
import zipfile

import pytest
from pytest import approx

from fieldlib.errors import InputError
from fieldlib.history import read_history

STB = 0.158987294928
NAMES = ["=1+1", "<b>", "$x_1$", "Ærfugl"]


def oil(history):
    result = history if isinstance(history, dict) else history.to_dict()
    return {well: volumes["oil"] for well, volumes in result["wells"].items()}


def monthly(*values, year=2020):
    rows = [[datetime.date(year, n, 1), value] for n, value in enumerate(values, start=1)]
    return [["Date", "Oil (Sm3)"], *rows]


@pytest.mark.parametrize("space", [" ", "\N{NO-BREAK SPACE}"])
def test_a_space_marks_thousands(read, space):
    assert read(f"Date;Oil (Sm3)|2020-01-01;1{space}200").total == (1200, None, None)


def test_full_width_digits_and_a_no_break_space_in_a_name(read):
    assert oil(read("Well,Year,Oil (Sm3)|A\xa01,2020,\uff11\uff12\uff0e\uff15")) == {"A 1": 12.5}


def test_dotted_dates_and_a_decimal_comma(read):
    history = read("Date;Oil (Sm3)|01.02.2020;1.200,5")
    assert history.total.oil == 1200.5
    assert history.span[0] == "2020-02-01"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B,2020-02,lots", "row 4: Oil (Sm3) must be a number, not 'lots'"),
        ("B,soon,7", "row 4: 'soon' is no date"),
        ("B,,7", "row 4: the date is missing"),
    ],
)
def test_an_unusable_well_is_named_and_the_others_are_read(read, row, cause):
    text = f"Well,Date,Oil (Sm3)|A,2020-01,10|B,2020-01,5|{row}|C,2020-01,20"
    history = read(text)
    assert oil(history) == {"A": 10, "C": 20}
    assert history.skipped == {"B": cause}
    assert f"B: {cause}" in str(history)
    with pytest.raises(InputError, match="well B: row 4"):
        read(text, "B")


def test_a_bad_cell_in_the_only_well_is_an_error(read):
    with pytest.raises(InputError, match=r"row 3: Oil .* not 'lots'"):
        read("Date,Oil (Sm3)|2020-01,10|2020-02,lots")


@pytest.mark.parametrize(
    ("header", "total"),
    [
        ("Oil (Sm3)", 30),
        ("Oil volume (m3)", 30),
        ("Oil (Sm3/month)", 30),
        ("Oil (Sm3/d)", 10 * 31 + 20 * 29),
        ("oil_rate_sm3", 10 * 31 + 20 * 29),
        ("Daily oil (Sm3)", 10 * 31 + 20 * 29),
        ("BOPD", (10 * 31 + 20 * 29) * STB),
        ("Cum oil (Sm3)", 20),
        ("OILCUMSM3", 20),
        ("prfprdoilnetmillsm3", 30e6),
        ("Oil m3 (cumulative)", 20),
        ("Np [MSm3]", 20e6),
        ("Np [MSTB]", 20e3 * STB),
        ("Olje (mill Sm3)", 30e6),
    ],
)
def test_the_unit_or_the_name_decides_the_kind(read, header, total):
    assert read(f"Month,{header}|2020-01,10|2020-02,20").total.oil == approx(total)


def test_a_stated_unit_is_used(read):
    history = read("Date,Oil,Gas|,STB,Mscf|2020-01-01,6289.81,35.3147")
    assert history.total[:2] == approx((1000, 1000), rel=1e-5)


RISING = "|".join(f"2020-{n:02},{100 * n}" for n in range(1, 13)) + "|2021-01,1300"
TWICE = "|".join(f"2020-0{n},{rate}" for n in (1, 2, 3) for rate in (1, 2))


@pytest.mark.parametrize(
    ("text", "asks", "blanks", "total"),
    [
        (f"Date,Oil (Sm3)|{RISING}", "--kind cumulative", {}, 1300),
        ("Date,Oil total (Sm3)|2020,1|2021,2|2022,3", "keeps rising", {"kind": "volume"}, 6),
        ("Date,Oil (Sm3/d)|01/02/2020,1|01/03/2020,1", "--date-order dmy", {}, 60),
        ("Date,Oil (Sm3/d)|02/03/2020,1|02/04/2020,1", "could be", {"date_order": "mdy"}, 2),
        ("Date;Oil (Sm3)|2020-01;1.200", "--decimal ,", {}, 1200),
        ("Date\tOil (Sm3)|2020-01\t1.200", "thousands mark", {"decimal": "."}, 1.2),
        ("Date,Net oil (Sm3),Gross oil (Sm3)|2020,1,2", "the oil", {"oil": "gross oil"}, 2),
        ("Date,Oil sold (Sm3),Oil produced (Sm3)|2020,1,2", "--oil 'Oil produced", {}, 2),
        ("Date,Oil sold (Sm3)|2020,1", "'Oil sold .Sm3.' could be", {"oil": "Oil sold"}, 1),
        ("Date,Oil|2020-01,10|2020-02,20", "no unit", {"oil_unit": "Sm3/d"}, 890),
        ("Date,CUMOIL|2020-01,10|2020-02,20", "no unit", {"oil_unit": "Sm3"}, 20),
        ("Date,OIL_VOL|2020,5", "no unit", {"oil_unit": "bbl"}, 5 * STB),
        ("Date,FOPT|2020-01-01,0|2020-02-01,5", "no unit", {"oil_unit": "STB"}, 5 * STB),
        ("Date,Oil vol,Gas (Mscf)|2020,1,2", "no unit", {"oil_unit": "STB"}, STB),
        ("All in barrels|Date,Oil vol|2020,1", "no unit", {"oil_unit": "STB"}, STB),
        ("Date,Oil (tonnes)|2020,1", "'tonnes' is no unit", {"oil_unit": "Sm3"}, 1),
        ("Date,Oil (Mm3)|2020,1", "a million to others", {"oil_unit": "kSm3"}, 1000),
        ("Date,Stuff (Sm3)|2020,4", "'Stuff .Sm3.' could be", {"oil": "Stuff"}, 4),
        ("Date,A,B|2020,4,5", "wide", {"oil": None, "layout": "wide", "oil_unit": "m3"}, 9),
        ("Date,Oil (m3),Oil volume (m3)|2020,1,2", "could be the oil", {"oil": "Oil volume"}, 2),
        (
            "Forecast date,Drilled,Oil (m3/d)|2021-02,2020-01,1",
            "time",
            {"date": "Forecast date"},
            28,
        ),
        ("When,Oil (Sm3)|2020,4", "--year When", {}, 4),
        ("When,Oil (Sm3)|202001,4", "named as the time", {"date": "When"}, 4),
        ("Time,Oil (Sm3/d)|1,4|2,4", "no unit", {"elapsed_unit": "days"}, 8),
        (f"Date,Oil (Sm3/d)|{TWICE}", "rows repeat", {"repeats": "add"}, 3 * 91),
        ("Date,Uptime,Oil (Sm3)|2020-04,20,1", "no unit", {"on_stream_unit": "days"}, 1),
        ("Date,Days,Oil (Sm3)|2020-04,700,1", "does not fit", {}, 1),
        ("Date,Days late,Oil (Sm3)|2020-04,7,1", "time on stream", {"on_stream": "none"}, 1),
        (
            "Date,Oil (Sm3/d)|2020-01-01,5|2020-01-11,2|2020-01-14,0",
            "uneven dates",
            {"step": "from-date"},
            56,
        ),
    ],
)
def test_a_doubt_is_one_question_whose_command_is_right(read, follow, text, asks, blanks, total):
    assert follow(lambda: read(text), asks, **blanks)["total"]["oil"] == approx(total)


def test_a_cell_may_state_its_unit(read):
    history = read("Year;Oil (Sm3)|2019;1,5 kSm3|2020;100 bbl|2021;7")
    assert history.total.oil == approx(1507 + 100 * STB)
    with pytest.raises(InputError, match=r"row 2: .* not '3 km'"):
        read("Year,Oil (Sm3)|2019,3 km")


@pytest.mark.parametrize(
    ("header", "total"), [("Oil (Sm3)", 60), ("Oil (Sm3/d)", 45), ("Np (Sm3)", 30)]
)
def test_equal_time_stamps_are_read_and_noted(read, header, total):
    history = read(f"Date,{header}|2020-01-01,10|2020-01-01,20|2020-01-02,30")
    assert history.total.oil == total
    assert any("--repeats" in note for note in history.notes)


@pytest.mark.parametrize(
    ("columns", "dates", "days", "span"),
    [
        ("Date", ["2300-01-01", "2300-02-01"], 59, ("2300-01-01", "2300-02-28")),
        ("Date", ["31/01/2020", "29/02/2020"], 60, ("2020-01-01", "2020-02-29")),
        ("Date", ["1/30/20", "1/31/20"], 2, ("2020-01-30", "2020-01-31")),
        ("Dato", ["mai 2020", "juni 2020"], 61, ("2020-05-01", "2020-06-30")),
        ("Date", ["30-abr-14", "01-mai-14"], 2, ("2014-04-30", "2014-05-01")),
        ("Date", ["43831", "43832"], 2, ("2020-01-01", "2020-01-02")),
        ("Period", ["202001", "202003"], 62, ("2020-01-01", "2020-03-31")),
        ("Period", ["2020 Q1", "2020 Q2"], 182, ("2020-01-01", "2020-06-30")),
        ("Date", ["2020-01-06", "2020-01-13"], 14, ("2020-01-06", "2020-01-19")),
        ("Date", ["2020-01-01 06:00", "2020-01-01 18:00"], 1, ("2020-01-01", "2020-01-02")),
        ("Date", ["2020-12-31", "2021-12-31"], 731, ("2020-01-01", "2021-12-31")),
        ("Year", ["2021", "2020"], 731, ("2020-01-01", "2021-12-31")),
        ("Year", ["2\N{NO-BREAK SPACE}021"], 365, ("2021-01-01", "2021-12-31")),
        ("Year,Month", ["2020,Dec", "2021,Jan"], 62, ("2020-12-01", "2021-01-31")),
        (
            "Date,Year,Month",
            ["2020-02-01,2020,2", "2020-02-02,2020,2"],
            2,
            ("2020-02-01", "2020-02-02"),
        ),
        ("Day,Month,Year", ["1,2,2020", "2,2,2020"], 2, ("2020-02-01", "2020-02-02")),
        ("Month", ["1", "2"], 60, ("2000-01-01", "2000-02-29")),
        ("Time (days)", ["0", "10"], 20, ("2000-01-01", "2000-01-20")),
    ],
)
def test_a_rate_holds_for_the_period_of_its_date(read, columns, dates, days, span):
    history = read(f"{columns},Oil (Sm3/d)|" + "|".join(f"{date},1" for date in dates))
    assert (history.total.oil, history.span) == (approx(days), span)


def test_a_missing_month_of_rates_is_noted(read):
    text = "Month,Oil (Sm3/d)|2021-01,1|2021-03,0"
    assert "--step from-date" in read(text).notes[0]
    assert (read(text).total.oil, read(text, step="from-date").total.oil) == (31, 59)


def test_rates_on_stream(read):
    text = "Date,Hours on,Oil rate (Sm3/d)|2020-01-01,24,100|2020-01-02,6,100"
    history = read(text)
    assert history.total.oil == 200
    assert "--kind stream-rate: the oil is then 125 Sm3" in history.notes[0]
    assert read(text, kind="stream-rate").total.oil == 125


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("On stream (h)", "360"),
        ("On stream (h)", "15 d"),
        ("Days", "15"),
        ("Uptime (%)", "50"),
        ("Uptime", "0.5"),
    ],
)
def test_time_on_stream(read, header, cell):
    assert read(f"Date,{header},Oil (Sm3)|2020-04,{cell},1").periods["days_on"].tolist() == [15]


def test_cumulatives_by_well_in_any_order_with_gaps(read):
    rows = "B,2020-02,9|A,2020-03,30|A,2020-01,10|A,2020-02,|B,2020-01,4"
    history = read(f"Well,Month,Cumulative oil (Sm3)|{rows}")
    assert oil(history) == {"A": 30, "B": 9}


def test_a_cumulative_that_starts_again_is_not_summed(read):
    history = read("Well,Year,Np (Sm3)|A,2020,10|A,2021,4|B,2020,1|B,2021,3")
    assert oil(history) == {"B": 3}
    assert "row 3: the cumulative 'Np (Sm3)' falls to 4" in history.skipped["A"]


def test_injection_ratios_and_twin_columns_are_not_production(read):
    header = "Date,Water inj (Sm3),Water cut,Gas lift (Sm3),Gas-oil ratio,Oil price,Cum oil (Sm3)"
    history = read(f"{header},Oil (Sm3),Water (Sm3)|2020,1,2,3,4,5,6,7,8")
    assert history.total == (7, None, 8)


@pytest.mark.parametrize("last", ["Total,,30", ",Sum,30", "Total,2020,30", "A total,,10"])
def test_a_row_of_totals_is_left_out(read, last):
    history = read(f"Well,Year,Oil (Sm3)|A,2020,10|B,2020,20|{last}")
    assert oil(history) == {"A": 10, "B": 20}
    assert "totals" in history.notes[0]


def test_a_name_written_once_holds_for_the_rows_below(read):
    assert oil(read("Well,Year,Oil (Sm3)|A,2020,1|,2021,2|B,2020,4|,2021,8")) == {"A": 3, "B": 12}


def test_another_letter_case_is_the_same_well(read):
    history = read("Well,Year,Np (Sm3)|Ærfugl A,2020,1|ærfugl  a,2021,3")
    assert oil(history) == {"Ærfugl A": 3}
    assert "spelt alike" in history.notes[0]


def test_an_empty_cell_among_numbers_is_noted(read):
    history = read("Year,Oil (Sm3)|2019,NULL|2020,1|2021,|2022,2")
    assert history.total.oil == 3
    assert "no value in 1 of the rows" in history.notes[0]
    assert "row 4" in history.notes[0]


def test_a_column_that_tells_rows_apart_is_offered_for_the_wells(read, follow):
    text = "Unit,Year,Oil (Sm3)|N,2020,1|S,2020,2|N,2021,4"
    assert oil(follow(lambda: read(text), "differ in 'Unit'", well="Unit")) == {"N": 5, "S": 2}
    text = text.replace("N,", "N-1,").replace("S,", "S-1,")
    assert oil(follow(lambda: read(text), "--well Unit")) == {"N-1": 5, "S-1": 2}


def test_fields_and_wells_are_selected(read):
    text = "Field,Well,Year,Oil (Sm3)|North,A,2020,1|North,B,2020,2|South,A,2020,4"
    assert oil(read(text)) == {"North A": 1, "B": 2, "South A": 4}
    assert read(text, "north").total.oil == 3
    assert read(text, ["B", "South"]).total.oil == 6
    with pytest.raises(InputError, match="did you mean 'North'"):
        read(text, "Nort")


def test_columns_for_each_well(read, follow):
    text = "Year,A-1 oil (Sm3),A-1 gas (Sm3),A-2 oil (STB),Total oil (Sm3)|2020,1,5,10,2.6"
    result = follow(lambda: read(text), "--layout wide$")
    assert oil(result) == {"A-1": 1, "A-2": approx(10 * STB)}
    assert result["total"] == {"oil": 2.6, "gas": 5, "water": None}
    assert result["notes"] == ["The total oil is the field's own. The wells' is 3 Sm3."]


def test_a_simulators_export_has_rates_of_the_step_before(read):
    history = read("TIME,WOPR:P1,WOPR:P2|DAYS,SM3/DAY,SM3/DAY|1,100,1|11,10,1")
    assert oil(history) == {"P1": 200, "P2": 11}


def test_names_stay_text(read):
    history = read("Well,Year,Oil (Sm3)|" + "|".join(f"{name},2020,1" for name in [*NAMES, "007"]))
    assert list(history.to_dict()["wells"]) == [*NAMES, "007"]
    assert all(f"\n  {name} " in str(history) for name in NAMES)


def test_a_sheet_for_each_well(book, follow):
    sheets = {"Read me": [["Notes"]], "=1+1": monthly(1, 2), "Ærfugl": monthly(2, 1)}
    sheets |= {"Broken": monthly(1, "?"), "Total": monthly(3, 3)}
    result = follow(lambda: book(sheets), "'=1.1', 'Ærfugl' and 'Broken' could", sheet="all")
    assert (oil(result), result["total"]["oil"]) == ({"=1+1": 3, "Ærfugl": 3}, 6)
    assert "row 3" in result["skipped"]["Broken"]
    assert oil(book(sheets, sheet="=1+1 + Broken")) == {"=1+1": 3}
    with pytest.raises(InputError, match="did you mean 'Broken'"):
        book(sheets, sheet="broke")
    wells = {"A-1": monthly(2, 1), "A-2": monthly(4, 3)}
    assert oil(follow(lambda: book(wells), "--sheet all$")) == {"A-1": 3, "A-2": 7}


def test_a_sheet_for_each_well_and_fluid(book, follow):
    sheets = {
        f"{well} {fluid}": [["Year", f"{fluid} (Sm3)"], [2020, size * number]]
        for well, size in (("A-1", 1), ("A-2", 10))
        for fluid, number in (("oil", 1), ("gas", 2))
    }
    wells = follow(lambda: book(sheets), "--sheet all$")["wells"]
    assert {w: (v["oil"], v["gas"]) for w, v in wells.items()} == {"A-1": (1, 2), "A-2": (10, 20)}


def test_a_sheet_for_each_year(book, follow):
    sheets = {"2020": monthly(2, 1), "2021": monthly(8, 4, year=2021)}
    result = follow(lambda: book(sheets), "--sheet all$")
    assert (result["total"]["oil"], result["wells"]) == (15, {})


@pytest.mark.parametrize(("header", "year"), [("Oil (Sm3)", 2020), ("Np (Sm3)", 2021)])
def test_sheets_that_overlap_are_never_added(book, header, year):
    names = ["Well", "Year", header]
    with pytest.raises(InputError, match="'One' and 'Two' both hold A"):
        book({"One": [names, ["A", 2020, 1]], "Two": [names, ["A", year, 2]]}, sheet="all")


def test_the_same_production_on_two_sheets_counts_once(book, follow):
    daily = [["Date", "Oil"], *([datetime.date(2020, 1, n), 1] for n in range(1, 32))]
    assert book({"One": daily, "Other": monthly(31, 0)}).total.oil == 31
    differing = {"Daily": daily, "Monthly": monthly(31, 29)}
    result = follow(lambda: book(differing), "could hold", sheet="monthly", oil_unit=None)
    assert result["total"]["oil"] == 60


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", b"", "empty"),
        ("a.csv", b"Date,Oil (Sm3)\n", "no rows"),
        ("a.csv", b"Date,Oil (Sm3)\n2020,\n", "no numbers"),
        ("a.csv", b"Date,Well,Oil (Sm3)\n2020,A,1\n2021,A,1\n2022,A", "cut off"),
        ("a.csv", b"%PDF-1.7", "PDF"),
        ("a.csv", b"Dear reader,\nthis is a letter.\n", "no column is named as the time"),
        ("a.xlsx", b"PK\x03\x04 and no more", "cut off"),
    ],
)
def test_a_cut_or_wrong_file_is_refused(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_history(tmp_path / name)


def test_oversized_files_are_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(501_000_000)
    with pytest.raises(InputError, match="the limit is 500 MB"):
        read_history(tmp_path / "a.csv")
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "")
        archive.filelist[0].file_size = 600_000_000
    with pytest.raises(InputError, match="unpacks to"):
        read_history(tmp_path / "a.xlsx")


def test_a_misspelt_option_is_refused(read):
    with pytest.raises(InputError, match="did you mean 'oil_unit'"):
        read("Date,Oil (Sm3)|2020,1", oil_units="STB")
