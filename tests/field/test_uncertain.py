"""An uncertain input: its checks, and branches derived from a distribution."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from small_tree import hand_tree, uncertain

import fieldlib as fl
from fieldlib.field import Uncertain


def test_bracket_means_of_a_uniform_are_the_published_prices():
    price = Uncertain("oil_price", (), (0.2, 0.6, 0.2), "uniform", (20, 80))
    assert price.outcomes == ((26, 0.2), (50, 0.6), (74, 0.2))


def test_bracket_means_of_a_normal_follow_its_density():
    factor = Uncertain("cost_factor", distribution="Normal", parameters=(1, 0.2))
    shift = 0.2 * NormalDist().pdf(NormalDist().inv_cdf(0.25)) / 0.25
    expected = [(1 - shift, 0.25), (1, 0.5), (1 + shift, 0.25)]
    assert np.array(factor.outcomes) == pytest.approx(np.array(expected), abs=1e-5)


@pytest.mark.parametrize(
    ("name", "parameters", "mean", "median"),
    [
        ("lognormal", (2, 1.5), 2, 2 / math.sqrt(1 + 0.75**2)),
        ("triangular", (1, 1, 4), 2, 4 - 3 / math.sqrt(2)),
    ],
)
def test_branches_keep_the_mean(name, parameters, mean, median):
    factor = Uncertain("cost_factor", (), (0.1, 0.2, 0.4, 0.3), name, parameters)
    assert sum(value * share for value, share in factor.outcomes) == pytest.approx(mean, rel=1e-5)
    assert factor.quantiles([0.5]) == pytest.approx([median], rel=1e-6)


def test_a_sampled_factor_is_never_zero_or_less():
    assert (
        Uncertain("cost_factor", distribution="normal", parameters=(1, 0.4)).quantiles([0])[0] > 0
    )


def test_whole_numbers_that_coincide_are_one_branch():
    wells = Uncertain("predrilled_wells", (), (0.25, 0.25, 0.5), "uniform", (2, 2.9))
    assert wells.outcomes == ((2, 0.5), (3, 0.5))


def test_named_branches_are_sampled_by_their_probabilities():
    curves = Uncertain("curves", ("maxwpgp", "BASE"), ("1/3", "2/3"))
    assert curves.quantiles([0, 0.33, 0.34, 1]) == 2 * ["MaxWpGp"] + 2 * ["base"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("oil_price", (1, 2, 3), (0.25, 0.75, 0.25)), "must sum to 1, not 1.25"),
        (("oil_price", (1, 2, 3), (0.333,) * 3), 'a third can be written "1/3"'),
        (("oil_price", (1, 2), (50, 50)), "for 50 % write 0.5"),
        (("oil_price", (1, 2), (1.5, -0.5)), "value 2: must be a fraction"),
        (("oil_price", (1, 2), (1, 0)), "value 2: must be above zero"),
        (("oil_price", (1, 2), (math.nan, 1)), "value 1: must be a number"),
        (("oil_price", (1, 2), ("1/0", 1)), "value 1: must be a number"),
        (("oil_price", (1, 2)), "2 branches, but 0 probabilities"),
        (("oil_price", (5, 5), (0.5, 0.5)), "5.0 is listed 2 times"),
        (("oil_price", ([1, 2], 5), (0.5, 0.5)), "not a list"),
        (("oil_price",), "needs branches with probabilities, or a distribution"),
        (("oilprice", (1,), (1,)), "did you mean 'oil_price'"),
        (("currency", ("NOK",), (1,)), "the exchange_rate can"),
        (("cost_factor", (0, 1), (0.5, 0.5)), "branches: value 1: must be above zero, not 0"),
        (("reserves_factor", (1, -1), (0.5, 0.5)), "value 2: must be above zero, not -1"),
        (("years", (1.5,), (1,)), "whole number"),
        (("curves", ("MaxGWp",), (1,)), "did you mean 'Max"),
        (("curves", (), (), "uniform", (0, 1)), "not a number"),
        (("oil_price", (), (), "gauss", (1, 2)), "unknown distribution"),
        (("oil_price", (), (), "normal", (1,)), "mean and standard deviation"),
        (("oil_price", (), (), "normal", (50, 0)), "must be above zero"),
        (("oil_price", (), (), "lognormal", (0, 1)), "must be above zero"),
        (("oil_price", (), (), "uniform", (80, 20)), "in rising order"),
        (("oil_price", (), (), "triangular", (20, 90, 80)), "in rising order"),
        (("oil_price", (1,), (1,), None, (1, 2)), "need a distribution"),
        (("cost_factor", (), (), "normal", (1, 0.5)), "over 1 % of the weight below 0"),
        (("uptime", (), (), "uniform", (0.9, 1.1)), "above 1"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(fl.InputError, match=message):
        Uncertain(*arguments)


@pytest.mark.parametrize("name", ["field", "field.xlsx"])
def test_every_kind_of_branch_survives_a_file(tmp_path, name):
    field = uncertain(
        hand_tree(),
        Uncertain("abandonment", (True, False), (0.5, 0.5)),
        Uncertain("max_oil_rate", (None, 500), (0.5, 0.5)),
        Uncertain("years", (1, 2), (0.5, 0.5)),
        Uncertain("tax", ("none", "norway"), (0.5, 0.5)),
        Uncertain("oil_price", distribution="triangular", parameters=(20, 50, 90)),
    )
    fl.save_field(field, tmp_path / name)
    assert fl.load_field(tmp_path / name).uncertainty == field.uncertainty
    assert fl.Field.from_dict(field.to_dict()) == field


def test_uncertain_inputs_are_added_changed_and_dropped():
    field = fl.load_field()
    changed = field.with_uncertainty(
        {
            "oil_price": {"branches": [40, 80], "probabilities": [0.25, 0.75]},
            "capex_factor": {"distribution": "low_mid_high", "parameters": [0.9, 1, 1.5]},
            "curves": None,
        }
    )
    before, after = ({own.input: own for own in each.uncertainty} for each in (field, changed))
    assert list(after) == [name for name in before if name != "curves"] + ["capex_factor"]
    assert after["oil_price"].outcomes == ((40, 0.25), (80, 0.75))
    assert after["cost_factor"] == before["cost_factor"] and changed.key == field.key


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"oil_prise": {"branches": [1], "probabilities": [1]}}, "did you mean 'oil_price'"),
        ({"gas_price": None}, "unknown uncertain input 'gas_price'"),
        ({"oil_price": [40, 80]}, "uncertainty.oil_price: must be None, or a dict of branches"),
        ({"oil_price": {"branchs": [40]}}, "did you mean 'branches'"),
        ({"oil_price": {"branches": [40], "probabilities": [0.5]}}, "oil_price: .*sum to 1"),
    ],
)
def test_a_bad_change_of_the_uncertainty_is_named(inputs, cause):
    with pytest.raises(fl.InputError, match=cause):
        fl.load_field().with_uncertainty(inputs)
