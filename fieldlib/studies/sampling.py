"""Draws from the inputs' continuous distributions, to test a tree's few branches against."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.stats import qmc

from fieldlib.field import Field
from fieldlib.studies.leaf import Leaf, leaves_at
from fieldlib.studies.tree import Tree


def sobol_draws(field: Field, count: int, seed: tuple[int, ...]) -> np.ndarray:
    """[draw, uncertain input]: scrambled Sobol points from 0 to 1. ``count`` is a power of 2."""
    return qmc.Sobol(len(field.uncertainty), seed=np.random.default_rng(seed)).random(count)


def drawn_leaves(field: Field, draws: np.ndarray) -> list[Leaf]:
    """A leaf at each draw's quantiles. An input with no distribution takes one of its branches."""
    columns = {u.input: u.quantiles(own) for u, own in zip(field.uncertainty, draws.T, strict=True)}
    rows = zip(*columns.values(), strict=True)
    return leaves_at(field, [dict(zip(columns, row, strict=True)) for row in rows])


def interpolated_npv(field: Field, tree: Tree, draws: np.ndarray) -> np.ndarray:
    """[draw]: the NPV in millions, linear in each input between and beyond the tree's branches."""
    ticks, places = [], []
    for u, shares in zip(field.uncertainty, draws.T, strict=True):
        branches, probabilities = zip(*u.outcomes, strict=True)
        if u.distribution:
            ticks.append(np.array(branches))
            places.append(u.quantiles(shares))
        else:  # such branches need not be numbers, so they are counted
            ticks.append(np.arange(len(branches)))
            places.append(np.cumsum(probabilities)[:-1].searchsorted(shares, "right"))
    npv = tree.npv.reshape([len(own) for own in ticks])[np.ix_(*map(np.argsort, ticks))]
    grid = [np.sort(own) for own in ticks]
    between = RegularGridInterpolator(grid, npv, bounds_error=False, fill_value=None)
    return between(np.column_stack(places))
