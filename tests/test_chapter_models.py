"""The models that chapters 5, 6 and 12 build in their cells, held against the library's."""

import dataclasses

import matplotlib as mpl
import nbformat
import numpy as np
import pytest

import fieldlib as fl
from fieldlib.field import WellCurve
from fieldlib.field.synthetic import synthetic_field
from fieldlib.field.uncertainty import Uncertain
from fieldlib.reports.notebooks import find_notebooks

both_fields = pytest.mark.parametrize("field", ["Field X", "another"])
SHORT = {5: {"short_years": 3}, 6: {"short_targets": 2}, 12: {"short_years": 2}}


def another_field():
    """Other sizes, prices and factors than Field X's, and rules that the thesis does not have."""
    field = synthetic_field(reservoirs=3, wells=5, years=6, breakpoints=4, seed=1)
    rng = np.random.default_rng(0)
    large = max(field.reservoirs, key=lambda reservoir: len(reservoir.wells))
    oil = np.linspace(0, large.curves.cum_oil[-1], 4)

    def rising(scale):
        return tuple(np.append(0, rng.uniform(0.1, 1, 3).cumsum()) * scale)

    curves = tuple(WellCurve(well, tuple(oil), rising(900), rising(2)) for well in large.wells)
    reservoirs = [
        dataclasses.replace(own, well_curves=curves) if own is large else own
        for own in field.reservoirs
    ]
    potential = Uncertain("potential_factor", (0.5, 1.4), (0.3, 0.7))
    field = dataclasses.replace(field, reservoirs=tuple(reservoirs), uncertainty=(potential,))
    costs = {"cost_factor": 0.8, "opex_water": 0.002, "opex_gas": 0.004}
    prices = [90, 60, 110, 70, 70, 70]
    return field.replace(oil_price=prices, reserves_factor=0.5, tax="norway", **costs)


@pytest.fixture
def run(tmp_path):
    """Execute a chapter's cells as far as its table of models, and return its variables."""

    def cells(number, field, change=None):
        (notebook,) = find_notebooks([number])
        names = notebook.defaults | SHORT[number] | {"out_dir": tmp_path}
        if field == "another":
            names["field_path"] = tmp_path / "field"
            fl.save_field(another_field(), names["field_path"])
        source = ""
        for cell in nbformat.read(notebook.path, as_version=4).cells:
            if cell.cell_type == "code" and "parameters" not in cell.metadata.get("tags", []):
                source += cell.source + "\n"
            if "say(agreement(" in source or "{agreement(" in source:
                break
        if change:
            assert source.count(change[0]) == 1
            source = source.replace(*change)
        with mpl.rc_context():
            exec(compile(source, notebook.name, "exec"), names)
        return names

    return cells


def values(results):
    return [row["value"] for row in results.values()]


@both_fields
def test_the_textbook_and_tight_forms_of_chapter_5_equal_the_library(run, field):
    names = run(5, field)
    textbook, tight, library = values(names["results"])
    assert names["plan"].status == "optimal" and names["plan"].flows.oil_rate.all(axis=1).any()
    assert [textbook, tight] == pytest.approx([library] * 2, rel=1e-4)
    assert "The models agree" in names["agreement"](names["models"], 1e-4)


def test_a_changed_line_of_chapter_5_changes_the_plan_and_the_chapter_says_so(run):
    names = run(5, "another", ("[new_wells <= slots]", "[new_wells <= slots, wells <= 1]"))
    textbook, _, library = values(names["results"])
    assert names["wells"].value.max() == pytest.approx(1) and len(names["plan"].first_year) > 1
    assert textbook < library - 1
    assert "The models differ" in names["agreement"](names["models"], 1e-4)


@both_fields
def test_the_extreme_curves_of_chapter_6_equal_the_library(run, field):
    most, library_most, least, library_least = values(run(6, field)["results"])
    assert [most, least] == pytest.approx([library_most, library_least], rel=1e-5)
    assert most > 1.01 * least


@both_fields
def test_the_two_stage_model_of_chapter_12_equals_the_design_study(run, field):
    names = run(12, field)
    extensive, study = values(names["results"])
    assert extensive == pytest.approx(study, rel=1e-3)
    assert names["small"].foresight.expected_npv > extensive + 0.005 * abs(extensive)
