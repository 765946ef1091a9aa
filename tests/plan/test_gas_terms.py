"""A gas field's plan speaks of gas, and has a break-even gas price."""

from pytest import approx
from tiny import simple_field

import fieldlib as fl
from fieldlib.field import make_curves


def gas_field(**changes):
    """A year gives 100 MSm3 of gas and 1000 Sm3 of condensate, which earns 0.6 million."""
    field = simple_field(gas_price=0.5, capex_fixed=21.2, **changes)
    curves = make_curves((0, 0.01), (1000, 1000), (0, 1000), main_phase="gas")
    return field.with_curves({"R": curves}, "base")


def test_the_break_even_gas_price_by_hand():
    plan = fl.optimize(gas_field())
    assert plan.npv == approx(100 + 1.2 - 21.2)
    assert plan.metrics.break_even_gas_price == approx(0.1)
    even = fl.studies.break_even(plan)
    assert (even.phase, even.price, even.proven) == ("gas", approx(0.1), True)
    text = repr(plan)
    assert "0.1000 USD/Sm3" in text and "Condensate" in text and "USD/boe" in text


def test_the_plateau_of_a_gas_field_is_that_of_its_gas():
    curves = make_curves((0, 0.01), (1000, 0), (0, 1000), main_phase="gas")
    field = gas_field(min_plateau_years=2).with_curves({"R": curves}, "base")
    plan = fl.optimize(field)
    assert plan.flows.gas_rate[0] == approx([1000 / 1.1] * 2, rel=1e-4)
