"""The extreme curves: by hand, against the plain MILP and brute force, and on Field X."""

import dataclasses
import json

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_tree import random_wells, with_wells
from tiny import simple_field

import fieldlib as fl
from fieldlib.field import WellCurve
from fieldlib.field.uncertainty import EXTREMES
from fieldlib.plots.extremes import extreme_curves, well_shares
from fieldlib.studies import extreme, with_curves
from fieldlib.studies.extremes import curves as extremes
from fieldlib.studies.extremes import shares
from fieldlib.studies.extremes.bounds import Segments
from fieldlib.studies.extremes.model import OBJECTIVES, Shares, worth
from fieldlib.studies.store import digest

# Both wells give 1000 of gas for each 1 of oil. B gives three times A's water.
A = WellCurve("A", (0, 1), (0, 1000), (0, 1))
B = WellCurve("B", (0, 1), (0, 1000), (0, 3))


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FIELDLIB_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache/extremes"


def field_of(*reservoirs):
    return dataclasses.replace(simple_field(), reservoirs=reservoirs)


@pytest.mark.parametrize(
    ("name", "objective", "water"),
    [
        ("MaxWpGp", 10, 3),
        ("MinWpGp", 8, 1),
        ("MaxWp", 7, 3),
        ("MinWp", 5, 1),
        ("MaxGp", 3, 3),
        ("MinGp", 3, 1),
    ],
)
def test_objectives_and_the_tie_break_by_hand(name, objective, water):
    """At the targets 0, 1 and 2 the gas is 0, 1000 and 2000 whichever well comes first."""
    for wells in ((A, B), (B, A)):
        found = extreme(with_wells(*wells), name)
        assert found.proven and found.objective == pytest.approx(objective)
        assert found.curves.cum_water == pytest.approx((0, water, 4))


def test_no_well_goes_back():
    """Alone, target 1 wants A (2 against 0) and target 2 wants B (5). But A stays: 2 + 2.5."""
    early = WellCurve("A", (0, 1, 2), (0, 0, 0), (0, 2, 2.5))
    late = WellCurve("B", (0, 1, 2), (0, 0, 0), (0, 0, 5))
    found = extreme(with_wells(early, late, targets=(0, 1, 2)), "MaxWp")
    assert found.objective == pytest.approx(5)
    assert found.oil == pytest.approx(np.array([[0, 0], [0, 1], [0, 2]]), abs=1e-6)


def test_the_builder_takes_a_users_constraint():
    model = Shares([A, B], (0, 1, 2))
    problem = model.problem("MaxWp")
    problem = cp.Problem(problem.objective, [*problem.constraints, model.oil[1, 1] <= 0.5])
    assert problem.solve(cp.HIGHS) == pytest.approx(6)


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6), st.sampled_from(EXTREMES))
def test_narrowing_changes_neither_the_optimum_nor_the_tie_break(seed, name):
    reservoir = random_wells(seed)
    totals = []
    for accelerate in (True, False):
        oil, bound, _ = shares.best_shares(
            reservoir.well_curves, reservoir.targets, name, accelerate=accelerate
        )
        found = extremes.Extreme(reservoir, name, oil, abs(bound))
        assert found.proven
        totals.append((found.gas.sum() / 1e3, found.water.sum()))
    assert totals[0] == pytest.approx(totals[1], rel=1e-4)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6), st.sampled_from(EXTREMES), st.sampled_from([1, 4, 12, 1000]))
def test_no_sharing_beats_the_bound_or_is_wrongly_ruled_out(seed, name, most_cells):
    """Every order of producing the wells segment by segment is a sharing, and many are tried."""
    reservoir, rng = random_wells(seed, points=4), np.random.default_rng(seed)
    oil = [np.array(well.cum_oil) for well in reservoir.well_curves]
    values = [worth(well, OBJECTIVES[name][0]) for well in reservoir.well_curves]
    tried = []
    for _ in range(150):
        steps = np.eye(3, dtype=int)[rng.permutation(np.repeat(range(3), 3))].cumsum(axis=0)
        path = np.array([x[np.append(0, k)] for x, k in zip(oil, steps.T, strict=True)])
        own = np.array([np.interp(reservoir.targets, path.sum(axis=0), row) for row in path])
        value = sum(np.interp(*well).sum() for well in zip(own, oil, values, strict=True))
        tried.append((value, own.T))
    segments = Segments(oil, values, reservoir.targets, most_cells)
    floor = sorted(value for value, _ in tried)[-5] - 1e-9
    for _ in range(3):
        segments.rule_out(floor)
        segments.sweep()
    least, most = segments.limits()
    for value, own in tried:
        assert value <= segments.bound + 1e-9
        assert value < floor or ((least - 1e-9 <= own) & (own <= most + 1e-9)).all()


# From an independent implementation, which only reached 297.922 for MaxWpGp of X1.
CHECKED = {
    "X1": (303.1048, 221.2288, 181.5084, 172.4529, 67.0857, 58.6193),
    "X2": (26.9045, 24.5587, 2.3458, 16.5474, 14.4213, 1.9372),
}


@pytest.mark.filterwarnings("ignore:.*a cumulative cannot")
@pytest.mark.parametrize("name", EXTREMES)
def test_field_x_is_proven(name):
    for reservoir in fl.load_field().reservoirs:
        found = extreme(reservoir, name)
        assert found.proven and not found.tied
        expected = CHECKED[reservoir.name][EXTREMES.index(name)]
        assert found.objective == pytest.approx(expected, abs=1e-4)


def test_the_published_npv_follows_from_the_proven_max_wp_gp():
    with pytest.warns(UserWarning, match="W4: cum_water falls"):
        field = with_curves(fl.load_field(), "maxwpgp")
    plan = fl.optimize(field)
    assert (plan.status, field.curves_name) == ("optimal", "MaxWpGp")
    assert plan.npv == pytest.approx(26110.6, rel=1e-4)


def test_past_the_wells_the_curves_rise_as_the_reservoirs_own():
    curves = extreme(with_wells(A, B, end=3), "MaxWp").curves
    assert (curves.cum_gas, curves.cum_water) == ((0, 1000, 2100), (0, 3, 5))


def test_a_falling_well_curve_warns_and_never_makes_a_falling_reservoir():
    falling = WellCurve("A", (0, 1, 2), (0, 0, 0), (0, 2, 1))
    with pytest.warns(UserWarning, match="falls from 2 to 1"):
        assert extreme(with_wells(falling), "MinGp").curves.cum_water == (0, 2, 2)


def test_a_reservoir_without_well_curves_keeps_its_own():
    other = dataclasses.replace(simple_field().reservoirs[0], name="S")
    field = field_of(with_wells(dataclasses.replace(A, well="C"), B), other)
    changed = with_curves(field, "MinWp")
    assert changed.reservoir("S") == other and changed.key != field.key
    assert with_curves(field, " Base") is field


@pytest.mark.parametrize(
    ("field", "name", "message"),
    [
        (simple_field(), "MaxWp", "made from well_curves.csv, which the field lacks"),
        (simple_field(), "MinWpG", "did you mean 'MinWpGp'"),
        (field_of(with_wells(A, B, targets=(0, 2.5))), "MaxWp", "target is 2.5 .* wells hold 2"),
    ],
)
def test_bad_input(field, name, message):
    with pytest.raises(fl.InputError, match=message):
        with_curves(field, name)


def test_the_cache_is_keyed_by_the_inputs(cache, monkeypatch):
    wetter = dataclasses.replace(B, cum_water=(0, 4))
    cases = [with_wells(A, B), with_wells(A, wetter), with_wells(A, B, targets=(0, 0.5, 2))]
    assert [extreme(case, "MaxWp").objective for case in cases] == pytest.approx([7, 9, 5.5])
    assert len(list(cache.iterdir())) == 3
    monkeypatch.setattr(shares, "best_shares", None)
    assert [extreme(case, "MaxWp").objective for case in cases] == pytest.approx([7, 9, 5.5])


def rewrite(file, change):
    """Store other content, with the digest that fits it."""
    record = json.loads(file.read_text())
    content = record["content"] | change
    file.write_text(json.dumps(record | {"content": content, "digest": digest(content)}))


@pytest.mark.parametrize("change", [{"oil": [[0, 0], [1, 1], [1, 1]]}, {"bound": 1}, {"oil": 3}])
def test_a_damaged_cache_is_made_again(cache, change):
    extreme(with_wells(A, B), "MaxWp")
    [file] = cache.iterdir()
    rewrite(file, change)
    with pytest.warns(UserWarning, match="damaged"):
        assert extreme(with_wells(A, B), "MaxWp").objective == pytest.approx(7)


def test_an_unproven_result_warns_until_more_time_proves_it(cache, recwarn):
    extreme(with_wells(A, B), "MaxWp", time_limit=10)
    [file] = cache.iterdir()
    rewrite(file, {"bound": 7.7})
    with pytest.warns(UserWarning, match="not proven: the gap is 10.00%"):
        assert not extreme(with_wells(A, B), "MaxWp", time_limit=10).proven
    assert extreme(with_wells(A, B), "MaxWp", time_limit=20).proven


def test_a_cache_that_cannot_be_written_is_no_error(cache):
    cache.parent.write_text("a file")
    assert extreme(with_wells(A, B), "MaxWp").objective == pytest.approx(7)


def test_figures_keep_names_as_text():
    reservoir = with_wells(dataclasses.replace(A, well="_$x_1$"), B)
    figure = well_shares(extreme(reservoir, "MaxWp"))
    assert [text.get_text() for text in figure.legends[0].texts] == ["_$x_1$", "B"]
    field = field_of(reservoir)
    water = extreme_curves([field, with_curves(field, "MaxWp")], "R").axes[1]
    assert [list(line.get_ydata()) for line in water.lines] == [[0, 1, 3], [0, 3, 4]]
