"""Draws from the distributions, and the interpolation between a tree's leaves."""

import dataclasses
from types import SimpleNamespace

import pytest

from fieldlib.field.synthetic import synthetic_field
from fieldlib.field.uncertainty import Uncertain
from fieldlib.studies.sampling import drawn_leaves, interpolated_npv, sobol_draws
from fieldlib.studies.tree import Tree, leaves


def test_an_npv_that_is_linear_in_the_price_is_interpolated_exactly_at_every_draw():
    price = Uncertain("oil_price", (70, 30, 50), (0.25, 0.25, 0.5), "uniform", (20, 80))
    tax = Uncertain("tax", ("norway", "none"), (0.25, 0.75))
    field = dataclasses.replace(synthetic_field(1, 1, 2), uncertainty=(price, tax))

    def npv(leaf):
        return leaf.inputs["oil_price"] * (0.22 if leaf.inputs["tax"] == "norway" else 1) - 9

    tree = Tree(leaves(field), [SimpleNamespace(npv=npv(leaf)) for leaf in leaves(field)])
    draws = sobol_draws(field, 16, (1,))
    drawn = drawn_leaves(field, draws)
    assert sum(leaf.inputs["tax"] == "norway" for leaf in drawn) == 4
    assert interpolated_npv(field, tree, draws) == pytest.approx([npv(leaf) for leaf in drawn])
