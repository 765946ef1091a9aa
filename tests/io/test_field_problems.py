"""Each fault in a field's files gets one message, with the file, the row and the cause."""

import shutil
import zipfile

import openpyxl
import pytest
from field_files import FORMAT_1, Folder, problems

import fieldlib as fl
from fieldlib.io.fields import layout

CURVES, SETS, COUNTS = "reservoir_curves.csv", "well_combinations.csv", "well_counts.csv"
WELLS, CAPEX, TOML = "wells.csv", "capex_samples.csv", "field.toml"


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


# fmt: off
@pytest.mark.parametrize(("file", "old", "new", "row", "cause"), [
    (CURVES, "potential_sm3_d", "note", 1, "the column 'potential_sm3_d' is missing"),
    (CURVES, "cum_water_msm3", "note", 1, "'cum_water_msm3' is missing; give both gas and water"),
    (CURVES, "cum_gas_msm3", "cum_gaz_msm3", 1, "did you mean 'cum_gas_msm3'?"),
    (CURVES, "cum_oil_msm3", "cum_oil", 1, "it has no unit; write 'cum_oil (MSm3)'"),
    (CURVES, "cum_oil_msm3", "cum_oil (buckets)", 1, "unknown unit 'buckets'"),
    (CURVES, "cum_oil_msm3", "cum_oil (Sm3/d)", 1, "'Sm3/d' cannot be turned into MSm3"),
    (CURVES, "cum_oil_msm3", "cum_oil (Bscf)", 1, "'Bscf' is a unit of gas, not of liquid"),
    (CURVES, "cum_oil_msm3", "cum_oil (Mm3)", 1, "a thousand m3 to some and a million to others"),
    (CURVES, "cum_oil_msm3", "cum_oil_msm3 (MMSTB)", 1, "two units, 'msm3' and 'MMSTB'"),
    (CURVES, "cum_water_msm3", "cum_water_msm3,Wp (STB)", 1, "are both the column cum_water"),
    (CURVES, "2750.5", "lots", 3, "potential_sm3_d must be a number, not 'lots'"),
    (CURVES, "2750.5", "NaN", 3, "must be a number, but is empty or NaN"),
    (CURVES, "2750.5", "", 3, "must be a number, but is empty or NaN"),
    (CURVES, "2750.5", "inf", 3, "must be a number, not 'inf'"),
    (CURVES, "2750.5", "-5", 3, "must be zero or more, not -5"),
    (CURVES, "2750.5", "2750,5", 3, "has 6 cells, but the header has 5"),
    (CURVES, "6.25,400", "2,400", 4, "cum_oil goes backwards, from 2.5 to 2"),
    (CURVES, "6.25,400", "2.5,400", 4, "cum_oil must rise"),
    (CURVES, "1250", "250", 4, "cum_gas goes backwards, from 300 to 250"),
    (CURVES, "South,0,", "South,1,", 5, "cum_oil must start at 0"),
    (CURVES, "North,2.5", ",2.5", 3, "reservoir is empty"),
    (CURVES, "100,0,0\n", "10", 8, "the file looks cut off"),
    (SETS, "North,3", "Nort,3", 4, "unknown reservoir 'Nort'; did you mean 'North'?"),
    (SETS, "North,3", "North\u00a0x,3", 4, "unknown reservoir 'North\\xa0x'"),
    (SETS, "3,N2", "3,N1", 4, "the set 'N1' is listed twice"),
    (SETS, "3,N2", "3,N2 N2", 4, "a well is listed twice in one set"),
    (SETS, "3,N2", "3,Well A", 4, "'Well A' may be one well or two"),
    (SETS, "3,N2", "3,South-1", 4, "well South-1 is in both North and South"),
    (SETS, "0.55,4.5", "0.55,", 3, "the pipeline of an allowed set is empty"),
    (SETS, "0.55,4.5", "0.55,far", 3, "pipeline_km must be a number, not 'far'"),
    (SETS, ",,0\n", ",,maybe\n", 4, "allowed must be 1 or 0 (yes or no), not 'maybe'"),
    (SETS, "factor", "factor (%)", None, "may be in per cent or a fraction already"),
    (COUNTS, "pipeline_km", "note", None, "'pipeline_km' is missing, and pipeline_cost is not"),
    (COUNTS, "South,2,0.85,3.5\n", "", 2, "no row for this number of wells: 2"),
    (COUNTS, "South,2,", "South,2.5,", 3, "wells must be a whole number"),
    (COUNTS, "South,3,", "South,2,", 4, "has a row for 2 wells already"),
    (COUNTS, "South,3,", "South,1e9,", 4, "up to 200"),
    (WELLS, "N2,", "N22,", 4, "unknown well 'N22'; did you mean 'N2'?"),
    (WELLS, "N2,", "N1,", 4, "has a row already: row 2"),
    (WELLS, "52.5", "#N/A", 2, "cost_meur is '#N/A'; give a value, or leave it empty"),
    (WELLS, ",1,0", ",1,1", 2, "both forced and barred"),
    (WELLS, "2032", "2020", 2, "forced to start outside the years 2031 to 2034"),
    (WELLS, "2032", "2032.5", 2, "is not a year"),
    (WELLS, "not_before", "not_befor", 1, "did you mean 'not_before'?"),
    (CAPEX, "ship_meur", "ship_mnok", 1, "no unit in the field's currency, EUR; write 'ship (M"),
    (CAPEX, "ship_meur", "ship (MUSD)", 1, "'MUSD' cannot be turned into M EUR"),
    (CAPEX, "450.5", "?", 2, "ship_meur must be a number, not '?'"),
    (CAPEX, "8000", "4000", None, "at least 4 samples in which oil, water and gas vary apart"),
    ("well_curves.csv", "N2,0,0,0\nNorth,N2", "N3,0,0,0\nNorth,N3", 5, "unknown well 'N3'"),
    ("well_curves.csv", "N1,3,", "N1,1,", 4, "cum_oil goes backwards"),
    ("extreme_curve_targets.csv", "6.25", "3", 4, "cum_oil goes backwards, from 3.5 to 3"),
])
def test_a_fault_in_a_table(folder, file, old, new, row, cause):
    (message,) = folder.edit(file, old, new).problems()
    assert message.startswith(f"{file}, row {row}: " if row else f"{file}: ")
    assert cause in message


@pytest.mark.parametrize(("old", "new", "cause"), [
    ("discount_rate = 0.08", "discount_rate = 12", "not 12; for 12 % write 0.12"),
    ("discount_rate = 0.08", "discount_rte = 0.08", "did you mean 'discount_rate'?"),
    ("discount_rate = 0.08", "discount_rate = nan", "must be a number, not 'nan'"),
    ("discount_rate = 0.08", "discount_rate = 0,08", "not valid TOML: write a decimal point"),
    ("discount_rate = 0.08", "discount_rate = 8%", "in double quotes"),
    ("discount_rate = 0.08", "discount_rate =", "the key has no value"),
    ("discount_rate = 0.08", "discount_rate =\u00a00.08", "no-break space"),
    ("discount_rate = 0.08", "discount_rate = [0.1]", "must be one number, not a list"),
    ("discount_rate = 0.08", "years = 4 # again", "it is given twice"),
    ("tree_cost = 0", "years = 4 # again", "'years' is given twice: also in line 11"),
    ("tree_cost = 0", 'tree_cost = "1,200"', "'1,200' may be 1200 or 1.2"),
    ("tree_cost = 0", 'tree_cost = "5 MNOK"', "unknown unit 'MNOK'"),
    ("tree_cost = 0", 'tree_cost = "5 %"', "cannot be given in %"),
    ("tree_cost = 0", "tree_cost = 1" + "0" * 400, "must be a number"),
    ("years = 4 ", "years = 101 ", "must be at most 100"),
    ("years = 4 ", "years = 4.5 ", "must be a whole number"),
    ("max_gas_rate = 1200", 'max_gas_rate = "9 STB/d"', "a unit of liquid, not of gas"),
    ("max_gas_rate = 1200", "max_oil_rate = 0", "leaves no plan"),
    ("oil_price = [70, 72.5, 75, 75]", "oil_price = [70, 72]", "has 2 values, but 4 years need 4"),
    ('tax = "flat"', 'tax = "norwai"', "did you mean 'norway'?"),
    ('currency = "EUR"', "currency = \u201cEUR\u201d", "write straight quotes"),
    ("abandonment = true", "abandonment = True", "in lower case"),
    ("format_version = 1", "format_version = 4", "format 4, but this fieldlib reads up to"),
    ("format_version = 1", 'format_version = "one"', "must be a number"),
    ("# facility =", 'facility = "boat"', "unknown facility 'boat'"),
    ("N2 = 2031", "N22 = 2031", "schedules.early.N22: unknown well 'N22'; did you mean 'N2'?"),
    ("N2 = 2031", 'N2 = "soon"', "schedules.early.N2: must be a number"),
    ("N2 = 2031", "N2 = 2040", "outside the years 2031 to 2034"),
    ("[schedules.early]", "[schedule.early]", "did you mean 'schedules'?"),
    ("[schedules.early]", "[schedules.tidlig ø]", "put a name in double quotes"),
    ("[reservoirs.North]", "[reservoirs.Nort]", "did you mean 'North'?"),
    ("gor_range = [100, 400.5]", "gor_range = [400, 100]", "a lowest and a highest value"),
    ("water_cut_range = [0.05, 0.6]", "water_cut_range = [5, 60]", "for 5 % write 0.05"),
    ("min_wells = 2", "min_wells = 4", "leave no allowed set of wells"),
    ("max_oil_rate = 6000", "oil_price = [1, 2]", "concepts.Fixed platform.oil_price: the list"),
    ("max_oil_rate = 6000", "uptme = 1", "did you mean 'uptime'?"),
    ("branches = [0.8, 1, 1.4]", "uptime = 0.9", "is a key of the whole field"),
    ("probabilities = [0.25, 0.5, 0.25]", "probabilities = [0.5, 0.5, 0.5]", "sum to"),
])
def test_a_fault_in_the_toml(folder, old, new, cause):
    line = folder.line(old)
    found = folder.edit(TOML, f"\n{old}", f"\n{new}").problems()
    assert all(message.startswith(f"field.toml, line {line}") for message in found)
    assert cause in found[0]
# fmt: on


def test_a_schedule_must_keep_the_drilling_rules(folder):
    (rig,) = folder.edit(TOML, "predrilled_wells = 2", "predrilled_wells = 1").problems()
    assert rig.startswith(f"field.toml, line {folder.line('N2 =')}, schedules.early.N2: 2 wells")
    folder.edit(TOML, "predrilled_wells = 1", "predrilled_wells = 2")
    (sets,) = folder.edit(TOML, "N1 = 2031", "N1 = 2033").problems()
    assert "in 2031, the wells that North must have (N2) are no allowed set" in sets


def test_all_problems_come_together_in_order(folder):
    folder.edit(TOML, "discount_rate = 0.08", "discount_rate = 12\noil_prise = 50")
    folder.edit(TOML, "N2 = 2031", "N9 = 2031")
    folder.edit(CURVES, "South,4,0", "South,4,x").edit(CURVES, "1250", "250")
    folder.edit(SETS, "0.55", "").edit(CAPEX, "oil_sm3_d", "note").edit(WELLS, "East-2", "West")
    places = [message.split(":")[0] for message in folder.problems()]
    assert places == [
        "field.toml, line 13, discount_rate",
        "field.toml, line 14",
        f"field.toml, line {folder.line('N9')}, schedules.early.N9",
        "reservoir_curves.csv, row 4",
        "reservoir_curves.csv, row 6",
        "well_combinations.csv, row 3",
        "capex_samples.csv, row 1",
        "wells.csv, row 3",
    ]


def test_tables_are_checked_though_the_toml_is_broken(folder):
    found = folder.write(TOML, 'name = "cut o').edit(CURVES, "1250", "250").problems()
    assert len(found) == 2 and "cut off" in found[0] and "goes backwards" in found[1]


def test_a_message_quotes_the_numbers_as_written(folder):
    folder.edit(CURVES, "cum_gas_msm3", "cum_gas (Bscf)").edit(CURVES, "1250", "250")
    assert "from 300 to 250" in folder.problems()[0]


def test_a_currency_needs_its_exchange_rate(folder):
    assert "give exchange_rate" in folder.edit(TOML, "exchange_rate = 0.9", "").problems()[0]


def test_doubtful_numbers_are_warned_of(folder):
    for name in (CAPEX, "opex_samples.csv", WELLS):
        folder.write(name, folder.text(name).replace("meur", "musd"))
    with pytest.warns(UserWarning) as caught:
        folder.edit(TOML, '"EUR"', '"USD"').edit(SETS, "0.55", "55").load()
    assert "the currency is USD, yet the oil price is multiplied by 0.9" in str(caught[0].message)
    assert "row 3: a factor of 55" in str(caught[1].message)


def test_wells_are_given_exactly_once(folder):
    folder.edit(TOML, "well_count = 2", "").edit(TOML, "min_wells = 2", "well_count = 2")
    twice, none = folder.problems()
    assert "reservoirs.South: its wells are given twice, by well_counts and well_count" in twice
    assert none.startswith("reservoir_curves.csv, row 7: reservoir East has no wells")


def test_costs_are_needed(folder):
    (folder.path / CAPEX).unlink()
    assert "there is no capex line: give capex_fixed" in folder.problems()[0]


def test_a_misnamed_or_doubled_table_is_not_passed_over(folder):
    (folder.path / "well_curves.csv").rename(folder.path / "well_curve.csv")
    shutil.copy(folder.path / WELLS, folder.path / "wells.txt")
    assert folder.problems() == [
        "field: 'wells.csv' and 'wells.txt' are both wells; keep one",
        "field: 'well_curve.csv' is not read; call it well_curves, or something less like that",
    ]


@pytest.mark.parametrize("file", [CURVES, TOML])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "a PDF"),
        (bytes(range(99)), "not text"),
        (b"\n" * 10_000_001, "limit"),
    ],
    ids=["empty", "pdf", "binary", "large"],
)
def test_a_wrong_kind_of_file(folder, file, content, cause):
    (message,) = folder.write(file, content).problems()
    assert message.startswith(file) and cause in message


def test_what_is_no_field(tmp_path):
    assert "no such folder or workbook" in problems(tmp_path / "absent")[0]
    assert "it has no field.toml and no reservoir_curves.csv" in problems(tmp_path)[0]
    assert "give its folder" in problems(FORMAT_1 / CURVES)[0]
    book = openpyxl.Workbook()
    book.active.append(["date", "oil"])
    book.save(tmp_path / "other.xlsx")
    assert "it has no sheet 'field'" in problems(tmp_path / "other.xlsx")[0]
    (tmp_path / "cut.xlsx").write_bytes(FORMAT_1.with_suffix(".xlsx").read_bytes()[:5000])
    assert "cut off" in problems(tmp_path / "cut.xlsx")[0]


def test_a_workbook_that_unpacks_past_the_limit(tmp_path):
    path = shutil.copy(FORMAT_1.with_suffix(".xlsx"), tmp_path / "big.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/media/picture.bmp", bytes(layout.MAX_WORKBOOK_BYTES))
    assert problems(path) == ["big.xlsx: unpacks to 50.1 MB; the limit is 50 MB"]


@pytest.mark.parametrize(
    ("file", "row", "count", "cause"),
    [
        (CURVES, "East,{n},1,0,0", 250, "a curve needs 2 to 250 breakpoints, not 252"),
        (CURVES, "R{n},0,1,0,0", 198, "201 reservoirs; the limit is 200"),
        (SETS, "North,{n},A{n},1,1,1", 4096, "4,100 well sets; the limit is 4096"),
        (SETS, "North,{n},A{n},1,1,1", 199, "201 wells; the limit is 200"),
        (COUNTS, "South,1,1,1", 100_000, "has 100,003 rows; the limit is 100,000"),
    ],
)
def test_input_past_a_limit(folder, file, row, count, cause):
    rows = "".join(row.format(n=n) + "\n" for n in range(2, count + 2))
    (message,) = folder.write(file, folder.text(file) + rows).problems()
    assert cause in message


def test_a_flood_of_problems_is_cut_short(folder):
    found = folder.write(COUNTS, folder.text(COUNTS) + "South,1,1,1\n" * 100).problems()
    assert len(found) == 26 and found[-1] == "well_counts.csv: and 75 more"


def test_faults_in_a_workbook_name_the_sheet_and_the_row(tmp_path):
    book = openpyxl.load_workbook(FORMAT_1.with_suffix(".xlsx"))
    rows = {row[2].value: row for row in reversed(list(book["field"]))}
    rows["discount_rate"][4].value = "%"
    rows["tree_cost"][3].value = None
    rows["max_gas_rate"][3].value = "#REF!"
    rows["max_water_rate"][3].value = "=1000*2"
    book["wells"]["B2"] = "#DIV/0!"
    book["reservoir_curves"]["B4"] = 1
    book.save(tmp_path / "b.xlsx")
    found = problems(tmp_path / "b.xlsx")
    expected = [
        ("field", rows["discount_rate"][0].row, "0.08 may be in per cent or a fraction"),
        ("field", rows["tree_cost"][0].row, "has no value"),
        ("field", rows["max_water_rate"][0].row, "a formula with no result"),
        ("field", rows["max_gas_rate"][0].row, "#REF!"),
        ("wells", 2, "not '#DIV/0!'"),
        ("reservoir_curves", 4, "goes backwards"),
    ]
    for message, (sheet, row, cause) in zip(found, expected, strict=True):
        assert message.startswith(f"b.xlsx, sheet {sheet}, row {row}") and cause in message


def test_a_misspelt_mechanism_is_named_where_it_splits_a_curve(tmp_path):
    costs = (f"{kind}_{part} = 1\n" for kind in ("capex", "opex") for part in ("fixed", "oil"))
    (tmp_path / "field.toml").write_text("".join(costs))
    rows = "P1,water,0,900\nP1,Water,1,500\nP1,water,2,100\n"
    header = "wells,mechanism,cum_oil (MSm3),potential (Sm3/d)\n"
    (tmp_path / "reservoir_curves.csv").write_text(header + rows)
    with pytest.raises(fl.InputError, match=r"row 3: no other row has .* mechanism 'Water'"):
        fl.load_field(tmp_path)
