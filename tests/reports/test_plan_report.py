"""The figures and the report of one plan."""

import dataclasses
import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import StepPatch
from tiny import simple_field

import fieldlib as fl
from fieldlib.field import Reservoir
from fieldlib.plots.style import as_png, new_figure
from fieldlib.replay import Decisions
from fieldlib.reports import write_plan_report

FIGURES = ("production", "gas_and_water", "drilling", "cash_flow")


@pytest.fixture
def plan():
    """1000 Sm3/d takes out 0.1 MSm3, which leaves a potential of 900, of which 800 is used."""
    return fl.Plan(simple_field(), Decisions({"A": 2030}, [[1000, 800]], 2031))


def many(count, name="R{}"):
    field = simple_field(years=8)
    curves = field.reservoirs[0].curves
    tanks = [Reservoir.by_count(name.format(r), curves, [0.5, 0.8, 0.9, 1]) for r in range(count)]
    first_year = {well: 2030 + n for r in tanks[1:] for n, well in enumerate(r.wells)}
    rates = np.outer(np.arange(count) > 0, np.full(8, 300))
    return fl.Plan(dataclasses.replace(field, reservoirs=tanks), Decisions(first_year, rates, 2037))


def steps(axes):
    return {p.get_label(): p.get_data().values for p in axes.patches if isinstance(p, StepPatch)}


@pytest.mark.parametrize(("units", "oil", "gas"), [("metric", 1, 1), ("field", 6.28981, 0.0353147)])
def test_the_figures_show_the_plans_rates(plan, units, oil, gas):
    (axes,) = fl.plots.production(plan, units=units).axes
    assert steps(axes)["rate"] == pytest.approx([1000 * oil, 800 * oil], rel=1e-5)
    assert steps(axes)["potential"] == pytest.approx([1000 * oil, 900 * oil], rel=1e-5)
    assert steps(axes)["capacity"] == pytest.approx([1000 * oil] * 2, rel=1e-5)
    axes = fl.plots.gas_and_water(plan, units=units).axes[0]
    assert steps(axes)["rate"] == pytest.approx([100 * gas, 80 * gas], rel=1e-5)


def test_the_cumulative_npv_ends_at_the_npv(plan):
    assert fl.plots.cash_flow(plan).axes[1].lines[0].get_ydata() == pytest.approx([0, 60, 108])


def test_a_bar_runs_from_a_wells_first_year_to_the_end():
    bars = fl.plots.drilling(many(2)).axes[0].patches
    assert [(bar.get_x(), bar.get_width()) for bar in bars] == [(2030 + n, 8 - n) for n in range(4)]


@pytest.mark.filterwarnings("error")  # as when the layout collapses
@pytest.mark.parametrize("count", [3, 20, 30])
def test_many_reservoirs_with_awkward_names_are_drawn(count):
    plan = many(count, r"_$\nosuch$ a very long name for a reservoir {}")
    for name in FIGURES[:3]:
        assert as_png(getattr(fl.plots, name)(plan)).startswith(b"\x89PNG")


def test_drawing_leaves_matplotlibs_state_alone(plan):
    before = dict(mpl.rcParams.copy())
    fl.plots.production(plan)._repr_png_()
    assert dict(mpl.rcParams.copy()) == before
    code = "import sys, fieldlib; fieldlib.plots.new_figure()[0]._repr_png_(); print(*sys.modules)"
    assert b"pyplot" not in subprocess.check_output([sys.executable, "-c", code])


def test_a_logarithmic_axis_has_plain_labels():
    figure, axes = new_figure()
    axes.semilogy([1, 1000])
    as_png(figure)
    assert "1,000" in [label.get_text() for label in axes.get_yticklabels()]


def test_the_report_holds_the_plan_in_the_chosen_units(plan, tmp_path):
    named = fl.Plan(dataclasses.replace(plan.field, name="<b>Deep</b>"), plan.decisions)
    page = write_plan_report(named, tmp_path, units="field").read_text(encoding="utf-8")
    assert "&lt;b&gt;Deep" in page and "<b>" not in page and "://" not in page
    assert page.count("data:image/png") == len(FIGURES)
    assert fl.load_plan(tmp_path / "plan.json").npv == pytest.approx(108)
    years = pd.read_csv(tmp_path / "years.csv", index_col="year")
    assert years.loc[2031, "oil_rate (STB/d)"] == pytest.approx(800 * 6.28981, rel=1e-5)
    assert years.loc[2031, "cash_flow (MUSD)"] == pytest.approx(48)
    assert (tmp_path / "plan.xlsx").exists() and (tmp_path / "summary.pdf").exists()


def test_a_report_into_the_fields_own_folder_leaves_the_field_as_it_was(plan, tmp_path):
    field = plan.field.with_wells(forced="A")
    fl.save_field(field, tmp_path / "field")
    write_plan_report(plan, tmp_path / "field")
    assert fl.load_field(tmp_path / "field").key == field.key


def test_a_failed_report_leaves_the_previous_one_whole(plan, tmp_path):
    (tmp_path / "plan.json").write_text("previous")
    (tmp_path / "years.csv").mkdir()
    with pytest.raises(fl.InputError, match=r"years\.csv: cannot be written"):
        write_plan_report(plan, tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plan.json", "years.csv"]
    assert (tmp_path / "plan.json").read_text() == "previous"


@pytest.mark.filterwarnings("error")
def test_a_figure_does_not_outlast_the_plan_that_had_it(plan, tmp_path):
    project = fl.Plan(plan.field.replace(**{"reservoirs.R.capex": 1}), plan.decisions)
    undeveloped = fl.optimize(simple_field(capex_fixed=1000, allow_no_development=True))
    write_plan_report(project, tmp_path)
    assert (tmp_path / "timeline.png").exists()
    assert "Do not develop" in write_plan_report(undeveloped, tmp_path).read_text(encoding="utf-8")
    assert not list(tmp_path.glob("*.png"))
