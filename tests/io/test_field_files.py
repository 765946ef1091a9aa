"""A field goes to its files and comes back the same, and is worth the same."""

import dataclasses
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import openpyxl
import pytest
from field_files import FORMAT_1, close_to, flat, small_field
from hypothesis import given, settings
from hypothesis import strategies as st

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.errors import InputError
from fieldlib.field import (
    Assumptions,
    Concept,
    CostSamples,
    Curves,
    Field,
    Reservoir,
    Schedule,
    WellSet,
    limits,
)
from fieldlib.field.assumptions import SPECS
from fieldlib.io import load_field, save_field
from fieldlib.io.fields import layout

KINDS = pytest.mark.parametrize("name", ["folder", "book.xlsx"])
ODD_NAMES = ["=1+1", "<b>", "$x_1$", "Ærfugl", "NA", "001", "15/9-F-1 C", 'a, "b"; c', "'@x"]
DOCS = Path(__file__).parents[2] / "docs" / "field-format.md"


def renamed(field, wells, reservoirs, title):
    """Give every well and reservoir another name, and all else the name ``title``."""
    new = dict(zip(field.well_names, wells, strict=False))
    replace = dataclasses.replace
    return replace(
        field,
        name=title,
        credit=title,
        reservoirs=[
            replace(
                r,
                name=name,
                well_sets=[replace(s, wells=[new[w] for w in s.wells]) for s in r.well_sets],
                well_curves=[replace(c, well=new[c.well]) for c in r.well_curves],
            )
            for r, name in zip(field.reservoirs, reservoirs, strict=False)
        ],
        wells=[replace(well, name=new[well.name]) for well in field.wells],
        schedules=[Schedule(title, [(new[w], y) for w, y in field.schedules[0].first_year])],
        concepts=[replace(field.concepts[0], name=title)],
    )


@pytest.fixture(scope="module")
def field_x():
    return load_field()


@pytest.mark.parametrize("path", [FORMAT_1, FORMAT_1 / "field.toml", f"{FORMAT_1}.xlsx"])
def test_the_frozen_files_of_format_1_open_whole(path):
    assert load_field(path) == small_field()


def test_field_x_is_the_default_and_loads_without_a_warning(recwarn):
    field = load_field("")
    assert field.well_names == tuple(f"W{n}" for n in range(1, 10))
    assert [len(r.well_sets) for r in field.reservoirs] == [64, 8]
    assert field.reservoir("X1").curves.cum_oil[-1] == 21.72981803
    assert not recwarn.list


@KINDS
def test_round_trips_are_exact(tmp_path, field_x, name):
    for number, field in enumerate([field_x, small_field(), field_x.with_schedule("case2")]):
        assert load_field(save_field(field, tmp_path / str(number) / name)) == field


@KINDS
def test_every_assumption_survives_in_both_systems_of_units(tmp_path, name):
    def other(key, spec):
        if spec.kind is str:
            return spec.choices[-1] if spec.choices else {"currency": "R$"}.get(key, "ship")
        if spec.kind is bool:
            return not getattr(Assumptions(), key)
        if key in (
            "expansion_lead_years",
            "first_oil_delay",
        ):  # the field produces, so it is not late
            return 2 * (key != "first_oil_delay")
        if spec.listed:
            return (0.25, 0.75)
        value = 4 if spec.kind is int else spec.low + 1 / 7
        return (value, value + 1, value, value) if spec.yearly else value

    field = dataclasses.replace(small_field(), wells=(), schedules=())
    specs = {key: spec for key, spec in SPECS.items() if key != "realisation"}  # it needs curves
    field = field.replace(**{key: other(key, spec) for key, spec in specs.items()})
    assert load_field(save_field(field, tmp_path / name)) == field
    copy = load_field(save_field(field, tmp_path / "field" / name, units="field"))
    assert flat(copy) == close_to(field)


@KINDS
@pytest.mark.parametrize("shift", range(0, len(ODD_NAMES), 2))
def test_odd_names_stay_as_they_are(tmp_path, name, shift):
    names = ODD_NAMES[shift:] + ODD_NAMES[:shift]
    field = renamed(small_field(), names, names, names[0])
    assert load_field(save_field(field, tmp_path / name)) == field


def test_no_name_becomes_a_formula(tmp_path):
    field = renamed(small_field(), ODD_NAMES, ODD_NAMES, "=1+1")
    book = openpyxl.load_workbook(save_field(field, tmp_path / "book.xlsx"))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    for table in save_field(field, tmp_path / "folder").glob("*.csv"):
        assert not re.search(r'(?m)(^|,)"?[=@]', table.read_text(encoding="utf-8-sig"))


NAMES = st.text("aW1 ,;\"'=+-#.()[]|/\\%$<Æ豚", min_size=1, max_size=5).filter(
    lambda name: name == name.strip() and not name.startswith("# ")
)
AMOUNTS = st.floats(0, 1e9) | st.sampled_from([1.234, 12.5, 1e-7, 0.1 + 0.2])


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(NAMES, min_size=7, max_size=7, unique=True), AMOUNTS, st.booleans())
def test_any_names_and_numbers_survive(tmp_path_factory, names, amount, workbook):
    field = small_field().with_curves({"South": Curves((0, 4), (amount, amount))}, "other")
    field = renamed(field.replace(tree_cost=amount), names, names, names[0])
    path = tmp_path_factory.mktemp("any") / ("book.xlsx" if workbook else "folder")
    assert load_field(save_field(field, path)) == field


@KINDS
def test_rarer_fields_survive(tmp_path, name):
    rates = ((1, 2, 3), (0, 0, 0), (0, 0, 0))
    field = Field(
        "",
        [Reservoir("R", Curves((0, 1), (5, 0)), [WellSet(["Well A", "B"], 1)])],
        Assumptions(opex_fixed=1, max_oil_rate=4, facility="Spar (big)"),
        [
            CostSamples("Spar (big)", *rates, (5, 6, 7)),
            CostSamples("oil", (2, 4), (0, 0), (0, 0), (1, 2)),
        ],
        schedules=[Schedule("empty", ())],
        concepts=[
            Concept("as it is", ()),
            Concept("open", (("max_oil_rate", None), ("facility", None))),
        ],
        credit="two\nlines",
    )
    assert load_field(save_field(field, tmp_path / name, brief=True)) == field


def test_field_x_is_worth_the_same_in_every_form(tmp_path, field_x):
    def npv(field):
        return fl.optimize(field.with_schedule(field.schedules[0].name), gap=1e-7).npv

    odd = renamed(field_x, ODD_NAMES, ["NA", "=1+1"], "<b>")
    forms = [
        save_field(field_x, tmp_path / "book.xlsx"),
        save_field(field_x, tmp_path / "barrels", units="field"),
        save_field(odd, tmp_path / "renamed.xlsx", units="field"),
    ]
    assert "cum_gas (Bscf)" in (forms[1] / "reservoir_curves.csv").read_text()
    assert [npv(load_field(path)) for path in forms] == pytest.approx([npv(field_x)] * 3, rel=1e-6)


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_a_workbook_survives_libreoffice(tmp_path):
    field = renamed(small_field(), ODD_NAMES, ODD_NAMES, "001")
    book = openpyxl.load_workbook(save_field(field, tmp_path / "book.xlsx"))
    assert book["reservoir_curves"]["C2"].value == 5000
    book["reservoir_curves"]["C2"] = "=2*2500"
    book.save(tmp_path / "book.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved"]
    subprocess.run([*command, "book.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    assert load_field(tmp_path / "saved" / "book.xlsx") == field


@KINDS
def test_nothing_is_overwritten(tmp_path, name):
    path = save_field(small_field(), tmp_path / name)
    with pytest.raises(InputError, match="exists already"):
        save_field(small_field().replace(oil_price=1), path)
    assert load_field(path) == small_field()


def test_an_empty_folder_is_filled(tmp_path):
    assert load_field(save_field(small_field(), tmp_path)) == small_field()


@KINDS
def test_a_field_that_would_not_load_leaves_no_file(tmp_path, name):
    with pytest.raises(InputError, match=r"schedules\.early\.N2: not written.* room for 1"):
        save_field(small_field().replace(predrilled_wells=1), tmp_path / name)
    with pytest.raises(InputError, match="its concepts would not load the same"):
        decomposed = [Concept("A\u030a", ())]
        save_field(dataclasses.replace(small_field(), concepts=decomposed), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_other_kinds_of_file_are_not_written(tmp_path):
    with pytest.raises(InputError, match=r"ends in \.xlsx"):
        save_field(small_field(), tmp_path / "field.xls")
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        save_field(small_field(), tmp_path / "file" / "field")


def test_the_toml_lists_every_key_with_its_unit(tmp_path):
    folder = save_field(small_field(), tmp_path, comment="One\nTwo", remarks={"uptime": "GUESS"})
    text = (folder / "field.toml").read_text()
    for key, spec in SPECS.items():
        line = re.search(rf"(?m)^(# )?{key} =.*", text)[0]
        assert spec.meaning in line and spec.unit in line
    assert text.startswith("# One\n# Two\n")
    assert re.search("uptime = 1 +# GUESS", text)
    assert tomllib.loads(text)["format_version"] == 3


@KINDS
def test_new_writes_field_x_once(tmp_path, capsys, field_x, name):
    assert main(["new", str(tmp_path / name)]) == 0
    assert load_field(tmp_path / name) == field_x.replace(decline="within_year", abandonment=True)
    assert main(["new", str(tmp_path / name)]) == 2
    assert "exists already" in capsys.readouterr().err


def test_the_minimal_field_is_two_files_and_pays(tmp_path):
    assert main(["new", str(tmp_path), "--minimal"]) == 0
    assert {path.name for path in tmp_path.iterdir()} == {"field.toml", "reservoir_curves.csv"}
    assert fl.optimize(load_field(tmp_path).replace(years=6)).npv > 0


def test_check_shows_the_reading_or_the_problems(tmp_path, capsys):
    assert main(["new", str(tmp_path), "--units", "field"]) == 0
    assert main(["check", str(tmp_path)]) == 0
    shown = capsys.readouterr().out
    assert "'cum_oil (MMSTB)': cum_oil, in million STB = 0.158987 MSm3" in shown
    assert "'gas (MMscf/d)': gas, in million scf/d = 28.3168 x 1000 Sm3/d" in shown
    assert "pipeline_cost: 1 M currency/mi = 0.621371 M currency/km" in shown
    assert "well W4: cum_water falls" in shown
    (tmp_path / "reservoir_curves.csv").unlink()
    assert main(["check", str(tmp_path)]) == 2
    assert "reservoir_curves.csv: there is no such file" in capsys.readouterr().err


def test_the_manual_is_in_step_with_the_format():
    manual = DOCS.read_text(encoding="utf-8")
    names = [*layout.ABOUT, *layout.TEXT_OPTIONS, *layout.TABLES]
    names += [column.name for table in layout.TABLES.values() for column in table]
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_the_manual_states_the_limits():
    section = DOCS.read_text(encoding="utf-8").split("## Limits")[1]
    stated = re.findall(r"\| ([\d,]+)( MB)? \|", section)
    assert [int(n.replace(",", "")) * (10**6 if mb else 1) for n, mb in stated] == [
        *(limits.MAX_RESERVOIRS, limits.MAX_WELLS, limits.MAX_WELL_SETS, limits.MAX_BREAKPOINTS),
        *(limits.MAX_YEARS, limits.MAX_LAMBDAS, layout.MAX_ROWS, layout.MAX_SETTINGS_BYTES),
        *(layout.MAX_TABLE_BYTES, layout.MAX_WORKBOOK_BYTES),
    ]


def test_the_smallest_field_of_the_manual_loads(tmp_path):
    blocks = re.findall(r"```(?:toml|csv)\n(.*?)```", DOCS.read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "field.toml").write_text(blocks[0])
    (tmp_path / "reservoir_curves.csv").write_text(blocks[1])
    (reservoir,) = load_field(tmp_path).reservoirs
    assert [s.factor for s in reservoir.well_sets] == [0.25, 0.5, 0.75, 1, 0]
    assert reservoir.curves.potential[0] == pytest.approx(55_000 * 0.158987295)
