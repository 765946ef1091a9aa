"""The workbook, the one-page summary and the displays."""

import dataclasses
import re
import shutil
import subprocess

import openpyxl
import pytest
from tiny import simple_field, tiny_field

import fieldlib as fl
from fieldlib.field import Reservoir, WellSet, make_curves
from fieldlib.replay import Decisions

SOFFICE = shutil.which("soffice") or shutil.which("libreoffice")
NAMES = ["=1+1", "{=2+2}", "<b>$x_1$</b>", "[time] \\(y\\)"]
ECONOMICS = {
    "oil_price": 90, "gas_price": 0.1, "gas_sales_share": 0.8, "oil_tariff": 9, "gas_tariff": 0.01,
    "co2_price": 80, "co2_fixed": 9000, "co2_oil": 20, "co2_water": 5, "co2_gas": 30,
    "inflation": 0.03, "royalty": 0.05, "injector_ratio": 0.5, "tree_cost": 3, "cost_factor": 1.1,
    "opex_water": 0.001, "opex_gas": 0.002, "abandonment_cost": 20, "exchange_rate": 1.2,
}  # fmt: skip
EDITS = {name: 1.1 * value for name, value in ECONOMICS.items()} | {
    "tax": "flat", "tax_rate": 0.4, "depreciation_years": 3, "money": "nominal",
    "discount_rate": 0.07, "well_cost": 11, "well_opex": 2, "pipeline_cost": 1, "capex_fixed": 70,
    "capex_oil": 0.1, "capex_water": 0.02, "capex_gas": 0.03, "opex_fixed": 5, "opex_oil": 0.004,
    "barrels_per_sm3": 6.5,
}  # fmt: skip
CALENDAR = {
    "valuation_year": 2026, "discounting": "mid_year", "capex_phasing": [0.1, 0.5, 0.3, 0.1],
    "oil_price": {"2020-2031": 150, "2032-2040": 120}, "opex_by_year": [1, 2, 3, 4, 5, 6, 7, 8],
    "lease_day_rate": 2e4, "lease_years": 7, "water_tariff": 4,
}  # fmt: skip
CASES = "thesis norway flat edited calendar refund losses psc area injection names loss undeveloped"
CASES += " producing balances gas"


def close(value):
    return value if isinstance(value, str) else pytest.approx(value, rel=1e-7, abs=1e-7)


def named_plan():
    name, reservoir, well, currency = NAMES
    field = simple_field(capex_fixed=30, currency=currency)
    tank = Reservoir(reservoir, field.reservoirs[0].curves, [WellSet((well, name), 1.0)])
    field = dataclasses.replace(field, name=name, reservoirs=[tank], credit=well)
    return fl.Plan(field, Decisions({well: 2030, name: 2030}, [[1000, 900]], 2031))


def full_plan(**changes):
    """A plan with every item, that closes two years early."""
    field = tiny_field(1, years=8, capex_years=3, uptime=0.9, abandonment=True, **ECONOMICS)
    field = field.replace(predrilled_wells=2, **changes).with_wells(costs={"A1": 25})
    rates = [[400, 400, 300, 300, 200, 200, 0, 0], [0, 0, 300, 300, 200, 100, 0, 0]]
    return fl.Plan(field, Decisions({"A0": 2030, "A1": 2030, "B0": 2032}, rates, 2035))


def producing_plan(**changes):
    """The full plan from its second year on, with one well to come and too small a plant."""
    plan = full_plan(template_cost=4, **changes)
    field = plan.field_at(2031).replace(debottlenecking=True, installed_oil_capacity=500)
    field = field.replace(installed_gas_capacity=None, **{"reservoirs.B.templates_in_place": 0})
    wells = {"A0": 2031, "A1": 2031, "B0": 2032}
    return fl.Plan(field, Decisions(wells, plan.decisions.oil_rate[:, 1:], 2035))


def area_plan():
    """Two projects, of which one closes early, and two expansions."""
    own = {"capex": 30, "lead_years": 1, "opex": 4, "oil_tariff": 20, "gas_tariff": 0.02}
    own |= {"abandonment_cost": 9, "injector_ratio": 2}
    keys = {f"reservoirs.B.{key}": value for key, value in own.items()} | {"reservoirs.A.capex": 5}
    keys |= {"expansion_oil": 0.02, "oil_module": 100, "expansion_gas": 0.01, "expansion_fixed": 2}
    plan = full_plan(pipeline_timing="with_wells", template_cost=3, tax="norway", **keys)
    rates, steps = plan.decisions.oil_rate.copy(), {"oil": {2032: 200}, "gas": {2033: 17}}
    rates[1, 5] = 0
    changes = {"oil_rate": rates, "closed": {"B": 2034}, "expansions": steps}
    return fl.Plan(plan.field, dataclasses.replace(plan.decisions, **changes))


def injection_plan():
    """Injectors and a template, and more gas injected than produced in the second year."""
    curves = make_curves((0, 0.1, 1), (1000,) * 3, (0, 10, 20), (), (0, 0.1, 1), (0, 5, 200))
    tank = dataclasses.replace(Reservoir.by_count("R", curves, [1]), water_injectors=2)
    costs = {"capex_water_injected": 0.01, "opex_gas_injected": 0.02, "template_cost": 7}
    costs |= {"water_injector_rate": 600, "injector_cost": 4, "injector_opex": 1}
    return fl.optimize(dataclasses.replace(simple_field(**ECONOMICS, **costs), reservoirs=[tank]))


def gas_plan():
    """A dry gas field."""
    curves = make_curves((), (1000, 1000), (0, 1000), main_phase="gas")
    keys = {"capex_fixed": 9, "tax": "norway", "discounting": "mid_year", "discount_rate": 0.1}
    field = simple_field(**ECONOMICS | keys | {"gas_price": 0.5}).with_curves({"R": curves}, "base")
    return fl.Plan(field, Decisions({"A": 2030}, [[1000, 900]], 2031))


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """Each case's plan, its workbook as written, and as LibreOffice calculates it."""
    if not SOFFICE:
        pytest.skip("LibreOffice (soffice) is not installed")
    folder = tmp_path_factory.mktemp("books")
    plans = {
        "thesis": fl.optimize(fl.load_field().with_schedule("case2"), gap=1e-3),
        "norway": full_plan(tax="norway", oil_price=[90, 80, 70, 60, 90, 80, 70, 60]),
        "flat": full_plan(tax="flat", tax_rate=0.3, depreciation_years=20, money="nominal"),
        "edited": full_plan(tax="norway"),
        "calendar": full_plan(tax="norway", tax_deferred_share=0.5, **CALENDAR),
        "refund": full_plan(tax="norway", tax_losses="carried_forward", **CALENDAR),
        "losses": full_plan(tax="flat", tax_rate=0.5, tax_losses="carried_forward"),
        "psc": full_plan(tax="psc", tax_rate=0.3, cost_recovery_limit=0.4, contractor_share=0.35),
        "producing": producing_plan(tax="flat", tax_rate=0.3, depreciation_years=20),
        "balances": producing_plan(
            tax="norway", tax_losses="carried_forward", tax_deferred_share=0.5
        ),
        "injection": injection_plan(),
        "area": area_plan(),
        "gas": gas_plan(),
        "names": named_plan(),
        "loss": fl.Plan(simple_field(years=1, opex_fixed=3), Decisions({}, [[0]], 2030)),
        "undeveloped": fl.optimize(simple_field(capex_fixed=900, allow_no_development=True)),
    }
    for name, plan in plans.items():
        plan.to_excel(folder / "written" / f"{name}.xlsx")
        book = openpyxl.load_workbook(folder / "written" / f"{name}.xlsx")
        for key, value in EDITS.items() if name == "edited" else ():
            ((sheet, cell),) = book.defined_names[key].destinations
            book[sheet][cell] = value
        book.save(folder / f"{name}.xlsx")  # which drops every stored result
        assert (
            openpyxl.load_workbook(folder / f"{name}.xlsx", data_only=True)["Summary"]["B5"].value
            is None
        )
    plans["edited"] = fl.Plan(
        plans["edited"].field.replace(**EDITS, tax_deferred_share=0.5), plans["edited"].decisions
    )
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [SOFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "done"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=300)
    return {
        name: [
            plan,
            *(
                openpyxl.load_workbook(folder / kind / f"{name}.xlsx", data_only=True)
                for kind in ("written", "done")
            ),
        ]
        for name, plan in plans.items()
    }


@pytest.mark.parametrize("case", CASES.split())
def test_libreoffice_calculates_the_plans_figures(books, case):
    plan, _, calculated = books[case]
    m = plan.metrics
    figures = [plan.npv, m.irr, m.payback_year, m.peak_exposure, m.capex, m.npv_per_capex]
    price = (
        "use Goal Seek" if case in ("refund", "losses", "psc", "balances") else m.break_even_price
    )
    figures += [m.cost_per_barrel, price, m.npv_before_tax]
    found = [row[0].value for row in calculated["Summary"]["B5:B13"]]
    assert found == [close("none" if figure is None else figure) for figure in figures]


def test_every_stored_value_is_what_its_formula_gives(books):
    for case, (_, written, calculated) in books.items():
        for sheet in written if case != "edited" else ():
            for cell in (cell for row in sheet for cell in row if cell.value is not None):
                found = calculated[sheet.title][cell.coordinate].value
                assert found == close(cell.value), (case, cell)


def test_a_gas_fields_workbook_has_its_cost_and_its_break_even_price(books):
    plan, _, calculated = books["gas"]
    found = [row[0].value for row in calculated["Summary"]["B14:B15"]]
    assert found == close([plan.metrics.cost_per_boe, plan.metrics.break_even_gas_price])


def test_an_injector_without_costs_of_its_own_follows_those_of_a_well(tmp_path):
    plan = injection_plan()
    fl.Plan(plan.field.replace(injector_cost=None), plan.decisions).to_excel(tmp_path / "a.xlsx")
    inputs = {
        row[0].value: row[1].value for row in openpyxl.load_workbook(tmp_path / "a.xlsx")["Inputs"]
    }
    assert (inputs["injector_cost"], inputs["injector_opex"]) == ("=well_cost", 1)


def test_users_text_is_never_a_formula(tmp_path):
    named_plan().to_excel(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    for name in NAMES:
        kinds = {cell.data_type for cell in cells if name in str(cell.value)}
        assert kinds == {"s"}, name


def test_users_text_stays_text_in_the_displays():
    plan = named_plan()
    page = plan._repr_html_()
    assert all(text not in page for text in ("<b>", "$x", "\\("))
    assert "&lt;b&gt;$x_1$&lt;/b&gt;" in re.sub("</?span>", "", page)
    assert NAMES[2] in repr(plan)


@pytest.mark.parametrize("make", [named_plan, lambda: full_plan(tax="norway")])
def test_the_summary_is_one_page(make, tmp_path):
    plan, file = make(), tmp_path / "summary.pdf"
    plan.to_pdf(file, units="field")
    assert len(re.findall(rb"/Type /Page\b", file.read_bytes())) == 1
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed, so the page's text is not read")
    command = ["pdftotext", "-layout", file, "-"]
    text = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    for expected in (f"{plan.npv:,.1f}", *plan.first_year, "STB/d", "IRR", "Break-even"):
        assert expected in text


def test_a_file_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "taken").mkdir()
    for write in (named_plan().to_excel, named_plan().save):
        with pytest.raises(fl.InputError, match="taken: cannot be written"):
            write(tmp_path / "taken")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]
