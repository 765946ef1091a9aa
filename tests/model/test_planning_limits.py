"""The plateau, the CapEx limit and the CO2 limit: by hand, in the audit, and on every path."""

import pytest
from tiny import simple_field

import fieldlib as fl

WAYS = [{}, {"accelerate": False}, {"formulation": "textbook"}]
CASES = [
    # q = 1000 - 0.1 q in both years.
    ({"min_plateau_years": 2}, 0.12 * 1000 / 1.1, "the plateau is left in 2031"),
    # The well takes 4 of the 10, which leaves 600 Sm3/d of capacity.
    ({"max_capex": 10, "well_cost": 4, "capex_oil": 0.01}, 72 - 10, "above max_capex"),
]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("changes", "npv", "complaint"), CASES)
def test_by_hand(way, changes, npv, complaint):
    field = simple_field(**changes)
    assert fl.optimize(field, **way).npv == pytest.approx(npv)
    free = fl.optimize(field.replace(min_plateau_years=0, max_capex=None))
    with pytest.raises(fl.NoPlanError, match=complaint):
        fl.Plan(field, free.decisions)


@pytest.mark.parametrize("way", WAYS)
def test_the_co2_limit_closes_the_field_before_a_lean_year(way):
    # 6000 t a year over 0.6 and 0.54 million barrels: 10 kg/bbl in one year, and 10.5 in both.
    field = simple_field(co2_fixed=6000, abandonment=True, max_co2_intensity=10.2)
    plan = fl.optimize(field, **way)
    assert (plan.last_year, plan.npv) == (2030, pytest.approx(60))
    with pytest.raises(fl.NoPlanError, match="above max_co2_intensity"):
        fl.Plan(field, fl.optimize(field.replace(max_co2_intensity=None)).decisions)
    # Gas that is sold adds a tenth to the barrels, which brings both years to 9.6.
    assert fl.optimize(field.replace(gas_price=0.1), **way).last_year == 2031
    with pytest.raises(fl.InfeasibleError, match="max_co2_intensity cannot be kept"):
        fl.optimize(field.replace(max_co2_intensity=9.9), **way)


def test_a_plateau_longer_than_the_plan_is_refused():
    with pytest.raises(fl.InputError, match="min_plateau_years: it is 3, but only 2 years"):
        simple_field(min_plateau_years=3)
