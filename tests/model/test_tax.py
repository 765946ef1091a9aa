"""Tax as companies pay it, worked by hand. The simple field earns 60, 54 and 48.6."""

import pytest
from tiny import simple_field

import fieldlib as fl

FLAT = {"tax": "flat", "tax_rate": 0.5}
PSC = {"tax": "psc", "tax_rate": 0.25, "cost_recovery_limit": 0.5, "contractor_share": 0.4}


def plan(**changes):
    return fl.optimize(simple_field(years=3, discount_rate=0.1, **changes), gap=0)


def paid(found, item="tax"):
    return pytest.approx((-found.cash_flows[item]).tolist(), abs=1e-6)


def test_a_loss_is_carried_forward_until_profits_use_it():
    assert paid(plan(capex_fixed=80, **FLAT)) == [-40, 30, 27, 24.3]
    alone = plan(capex_fixed=80, tax_losses="carried_forward", **FLAT)
    assert paid(alone) == [0, 0, 17, 24.3]
    assert alone.metrics.peak_exposure == pytest.approx(80)
    assert alone.metrics.npv_before_tax == pytest.approx(plan(capex_fixed=80).npv)
    assert alone.metrics.irr_before_tax == pytest.approx(plan(capex_fixed=80).metrics.irr)


def test_a_last_loss_is_never_relieved():
    found = plan(abandonment_cost=100, tax_losses="carried_forward", **FLAT)
    assert paid(found) == [0, 30, 27, 0]


def test_half_of_the_tax_is_paid_in_the_next_year():
    found = plan(tax_deferred_share=0.5, **FLAT)
    assert paid(found) == [0, 15, 28.5, 25.65, 12.15]
    assert found.cash_flows.index[-1] == 2033


def test_norway_refunds_the_special_tax_on_a_loss_in_the_year_after():
    found = plan(capex_fixed=60, tax="norway", tax_losses="carried_forward", tax_deferred_share=0)
    refund, special = 0.718 * (60 - 0.22 * 10), 0.718 * (60 - 0.22 * 50)
    assert (-found.cash_flows["tax"]).tolist()[:2] == pytest.approx(
        [0, 0.22 * 40 + special - refund]
    )


def test_production_sharing_repays_costs_up_to_the_ceiling():
    found = plan(capex_fixed=70, **PSC)
    profit_oil = [0, 30, 27, 48.6 - 13]
    assert paid(found, "state_profit_oil") == [0.6 * oil for oil in profit_oil]
    assert paid(found) == [0.25 * 0.4 * oil for oil in profit_oil]
    assert found.ledger.tax_return.carried == pytest.approx([70, 40, 13, 0])


@pytest.mark.parametrize("terms", [PSC, FLAT | {"tax_losses": "carried_forward"}])
def test_the_break_even_price_holds_where_the_npv_bends(terms):
    found = plan(capex_fixed=70, opex_fixed=9, **terms)
    price = found.metrics.break_even_price
    assert fl.Plan(found.field.replace(oil_price=price), found.decisions).npv == pytest.approx(
        0, abs=1e-6
    )
    assert fl.studies.break_even(found).price <= price + 1e-6
