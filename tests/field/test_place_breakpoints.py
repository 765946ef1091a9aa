"""Breakpoints on dense curves, against corners known by hand and against brute force."""

from itertools import combinations

import numpy as np
import pytest

from fieldlib.errors import InputError
from fieldlib.field.breakpoints import place_breakpoints


def error_of(x, rows, indices, measure):
    indices = list(indices)
    off = np.array([(np.interp(x, x[indices], y[indices]) - y) / abs(y).max() for y in rows])
    return abs(off).max() if measure == "max" else np.sqrt((off**2).mean())


def test_the_corners_of_all_curves_are_found():
    x = np.arange(101.0)
    rows = [np.interp(x, [0, 30, 100], [9, 9, 0]), np.interp(x, [0, 70, 100], [0, 1, 5]), 0 * x]
    assert place_breakpoints(x, rows, error=0).indices.tolist() == [0, 30, 70, 100]


@pytest.mark.parametrize("measure", ["max", "rms"])
@pytest.mark.parametrize("count", [2, 3, 5, 10])
def test_no_other_placing_is_better(count, measure):
    random = np.random.default_rng(count)
    x, rows = random.random(10).cumsum(), random.random((2, 10))
    placed = place_breakpoints(x, rows, count=count, measure=measure)
    inner = combinations(range(1, 9), count - 2)
    assert len(placed.indices) == count
    assert placed.error == pytest.approx(error_of(x, rows, placed.indices, measure))
    assert placed.error == pytest.approx(min(error_of(x, rows, (0, *i, 9), measure) for i in inner))


def test_a_parabola_takes_the_fewest_breakpoints_that_meet_the_error():
    x = np.linspace(0, 1, 401)  # a chord of length h is off by h^2 / 4: five give 0.01
    placed = place_breakpoints(x, x**2, error=0.011)
    assert len(placed.indices) == 6
    assert place_breakpoints(x, x**2, error=0.011, count=3).error == pytest.approx(1 / 16, rel=0.02)


@pytest.mark.parametrize("options", [{}, {"count": 1}, {"error": -1}, {"count": 2, "measure": "x"}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        place_breakpoints([0, 1], [0, 1], **options)
