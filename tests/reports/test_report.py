"""One description of a result, in the terminal, in Jupyter, on a page, as CSV and as a workbook."""

import csv
import dataclasses
import html
import math
import re

import numpy as np
import openpyxl
import pytest
from tiny import simple_field

import fieldlib as fl
from fieldlib.field import Concept, CostSamples
from fieldlib.io.examples import discovery
from fieldlib.report import EXACT, PERCENT, PLAIN, Column, Fact, Figure, Section, Table, Unit, money
from fieldlib.views import plan as plan_view
from fieldlib.views.inputs import input_sections

AWKWARD = "=[bold]<u>$x$ \\(y\\) :smile:"
RATES = Table(
    [
        Column("year", np.array([2043, 2044])),
        Column("oil", [13_700.4, None], Unit("STB/d", factor=2)),
        Column("cash", [-83.84, 1234.5], money("MUSD")),
    ],
    file="rates",
)


def words(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", re.sub("</?span>", "", page))).split())


def everywhere(report, folder):
    """The report's words in the terminal, in Jupyter and on its page."""
    page = report.save(folder).read_text(encoding="utf-8")
    return " ".join(repr(report).split()), words(report._repr_html_()), words(page)


def listed(sections):
    """Each input's row, by its section and its key."""
    return {(s.heading, row[0]): row[1:] for s in sections for row in s.blocks[0].numbers()[1:]}


@pytest.mark.parametrize(
    ("unit", "values", "cells"),
    [
        (PLAIN, [2044, None], ["2044", ""]),
        (PLAIN, [12345.6, -0.2], ["12,346", "0"]),
        (PLAIN, [1.23456, 0.5, math.nan, math.inf], ["1.235", "0.500", "", ""]),
        (PLAIN, [1e-9, True, "text"], ["0", "yes", "text"]),
        (PERCENT, [0.1234], ["12.3"]),
        (Unit(form=".2g"), [140.0, 1.5e-7], ["140", "0.00000015"]),
        (EXACT, [0.1, 2e10], ["0.1", "20,000,000,000"]),
    ],
)
def test_a_number_is_formatted_by_its_unit(unit, values, cells):
    assert unit.cells(values) == cells


def test_a_fact_that_is_added_in_one_place_is_shown_everywhere(monkeypatch, tmp_path):
    facts, added = plan_view.plan_facts, Fact("Draught", 1234.5, Unit("m", ",.1f"), "laden")
    monkeypatch.setattr(plan_view, "plan_facts", lambda *given: [*facts(*given), added])
    plan = fl.optimize(simple_field())
    for text in (*everywhere(plan.report(), tmp_path), repr(plan), words(plan._repr_html_())):
        assert re.search(r"Draught +1,234.5 m laden", text)
    rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].iter_rows(values_only=True)
    assert ("Draught", 1234.5, "m laden") in rows


def test_the_answer_comes_first_and_only_the_page_has_figures_and_appendices(tmp_path):
    sections = [
        Section("Rates", [RATES, Figure("drawn", lambda: fl.plots.new_figure()[0])]),
        Section("Small print", ["Assumed."], appendix=True),
    ]
    answer = Section("Decision", ["Build it."])
    report = fl.Report("Title", [Fact("Last year", 2044)], ["Mind this."], sections, answer)
    texts = everywhere(report, tmp_path)
    for text in texts:
        assert re.search(r"Decision Build it. Last year 2044 .*Mind this. Rates", text)
        assert "2043 27,401 -83.8 2044 1,234.5" in text
    assert ["Assumed." in text for text in texts] == [False, False, True]
    assert (tmp_path / "drawn.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("turned", [False, True])
def test_a_file_has_numbers_as_numbers(turned, tmp_path):
    table = dataclasses.replace(RATES, turned=turned)
    report = fl.Report("Title", sections=[Section("Rates", [table])])
    report.save(tmp_path)
    report.to_excel(tmp_path / "a.xlsx")
    with (tmp_path / "rates.csv").open() as file:
        rows = list(csv.reader(file))
    cells = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["Rates"].values)
    rows, cells = (list(zip(*own, strict=True)) if turned else own for own in (rows, cells))
    assert list(rows[0]) == list(cells[0]) == ["year", "oil (STB/d)", "cash (MUSD)"]
    assert list(map(list, rows[1:])) == [["2043", "27400.8", "-83.84"], ["2044", "", "1234.5"]]
    assert cells[1:] == [(2043, 27400.8, -83.84), (2044, None, 1234.5)]


def test_a_users_text_stays_text(tmp_path):
    table = Table([Column(AWKWARD, [AWKWARD]), Column("b", [1.5], Unit(AWKWARD))], file="names")
    sections = [Section(name, [AWKWARD, table]) for name in (AWKWARD, AWKWARD, "history", "'")]
    report = fl.Report(f"{AWKWARD}\x1b[2J", [Fact(AWKWARD, AWKWARD)], [AWKWARD], sections)
    assert all(AWKWARD in text for text in everywhere(report, tmp_path))
    assert "\x1b" not in repr(report)
    assert not re.search(r"<u>|\$x\$|\\\(", report._repr_html_())
    assert "<u>" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "names.csv").read_text().startswith("'=")
    report.to_excel(tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row if AWKWARD in str(cell.value)]
    assert len(book.sheetnames) == 5 and {cell.data_type for cell in cells} == {"s"}


def test_the_assumptions_have_the_fitted_costs_and_the_tax_rates():
    samples = CostSamples("Ship", (0, 1000), (0, 0), (0, 0), (5, 25))
    field = dataclasses.replace(simple_field(tax="norway"), capex_samples=[samples])
    inputs = listed(input_sections(field.replace(capex_fixed=None)))
    values = {key: row[0] for (_, key), row in inputs.items()}
    assert (values["capex_fixed"], values["capex_oil"]) == (5, 0.02)
    assert (values["corporate tax"], values["special tax"]) == (0.22, 0.718)
    assert ("Assumptions", "tax_rate") in listed(input_sections(simple_field(tax="flat")))


def test_only_the_inputs_that_a_run_used_are_listed():
    concepts = [Concept(name, {"opex_fixed": 3}) for name in ("Used", "Unused")]
    field = dataclasses.replace(simple_field(), concepts=concepts).with_uncertainty(
        {"oil_price": {"branches": [40, 80], "probabilities": [0.25, 0.75]}}
    )
    assert {heading for heading, _ in listed(input_sections(field))} == {"Assumptions"}
    inputs = listed(input_sections(field, uncertain=True, concepts=["Used"]))
    assert [key for key in inputs if key[1] in ("oil_price", "opex_fixed")] == [
        ("Assumptions", "opex_fixed"),
        ("Concept: Used", "opex_fixed"),
        ("Uncertain inputs", "oil_price"),
    ]
    expected = ("40; 80", "USD/bbl", "with chances of 25 %, 75 %")
    assert inputs["Uncertain inputs", "oil_price"] == expected


def test_a_placeholder_is_marked_until_it_is_changed():
    def marked(field):
        inputs = listed(input_sections(field))
        return {key for (_, key), row in inputs.items() if "PLACEHOLDER" in row}

    field = discovery()
    assert marked(field) - marked(field.replace(well_cost=81)) == {"well_cost"}


def test_every_result_displays_with_its_placeholders_and_without_an_exponent():
    field = simple_field(capex_fixed=30, opex_oil=2e-5, placeholders=["capex_fixed=30"])
    plan = fl.optimize(field)
    results = [field, fl.build_model(field), plan, fl.Comparison({"one": plan})]
    results += [fl.studies.break_even(plan), fl.studies.examine(plan, price=True, limits=True)]
    for result in results:
        for text in (words(result._repr_html_()), repr(result.report("field"))):
            assert "placeholders" in text.lower()
            assert not re.search(r"\de[-+]\d|\bnan\b|\b2,0[34]\d\b", text)
