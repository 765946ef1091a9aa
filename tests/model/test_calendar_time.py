"""Calendar time, worked by hand. The simple field earns 60 in its first year and 54 in its next."""

import pytest
from tiny import simple_field

import fieldlib as fl

DECK = {"2028-2030": 100, 2031: 50, "2032-2035": 10}


def npv(**changes):
    return fl.optimize(simple_field(**changes), gap=0).npv


def test_a_valuation_year_discounts_everything_to_its_start():
    at_first_oil = 60 / 1.1 + 54 / 1.21 - 30
    assert npv(discount_rate=0.1, capex_fixed=30) == pytest.approx(at_first_oil)
    earlier = npv(discount_rate=0.1, capex_fixed=30, valuation_year=2027)
    assert earlier == pytest.approx(at_first_oil / 1.331)


def test_prices_are_in_the_money_of_the_valuation_year():
    found = npv(inflation=0.1, money="nominal", valuation_year=2029)
    assert found == pytest.approx(60 * 1.1**2 + 54 * 1.1**3)


def test_phasing_ends_at_first_oil():
    plan = fl.optimize(simple_field(discount_rate=0.1, capex_fixed=50, capex_phasing=[0.2, 0, 0.8]))
    assert plan.cash_flows["topside"].loc[2027:2029].tolist() == [-10, 0, -40]
    assert plan.npv == pytest.approx(60 / 1.1 + 54 / 1.21 - 10 * 1.21 - 40)


def test_mid_year_moves_revenue_and_running_costs_but_not_investment_or_removal():
    costs = {"capex_fixed": 70, "opex_fixed": 4, "abandonment_cost": 10}
    field = simple_field(discount_rate=0.21, discounting="mid_year", **costs)
    plan = fl.optimize(field)
    assert plan.npv == pytest.approx(-70 + 56 / 1.1 + 50 / 1.1**3 - 10 / 1.1**4)
    at_irr = fl.Plan(field.replace(discount_rate=plan.metrics.irr), plan.decisions)
    assert at_irr.npv == pytest.approx(0, abs=1e-9)


def test_a_later_start_does_not_move_a_calendar_series():
    assert npv(oil_price=DECK) == pytest.approx(60 + 27)
    assert npv(oil_price=DECK, first_year=2031) == pytest.approx(30 + 5.4)
    assert npv(max_oil_rate={2030: 0, "2031-2032": 500}) == pytest.approx(30)
    assert npv(max_oil_rate={2030: 0, "2031-2032": 500}, first_year=2031) == pytest.approx(60)


def test_running_costs_by_year_and_a_water_tariff():
    assert npv(opex_by_year=[3, 7]) == pytest.approx(114 - 10)
    assert npv(water_tariff=20) == pytest.approx(114 - 20 * 0.095)


def test_a_lease_is_paid_for_its_least_term_even_after_closing():
    field = simple_field(years=3, abandonment=True, opex_fixed=55, lease_day_rate=1e4)
    free, firm = (fl.optimize(field.replace(lease_years=years)) for years in (0, 2))
    assert (free.last_year, free.npv) == (2030, pytest.approx(4))
    assert (firm.last_year, firm.npv) == (2030, pytest.approx(3))


def test_leaves_and_concepts_keep_the_valuation_year():
    field = simple_field(discount_rate=0.1, valuation_year=2028)
    both = fl.studies.compare_concepts({"now": field, "later": field.replace(first_year=2031)})
    assert both.values["now"] == pytest.approx(both.plans["now"].npv)
    assert both.values["later"] == pytest.approx(both.values["now"] / 1.1)


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
@pytest.mark.parametrize("units", ["metric", "field"])
def test_series_and_phasing_survive_every_kind_of_file(tmp_path, name, units):
    limit = {"2030-2031": 800}
    field = simple_field(oil_price=DECK, max_oil_rate=limit, capex_phasing=[0.25, 0.75])
    fl.save_field(field, tmp_path / name, units=units)
    again = fl.load_field(tmp_path / name).assumptions
    assert (again.oil_price, again.capex_phasing) == (field.assumptions.oil_price, (0.25, 0.75))
    assert again.by_year("max_oil_rate") == pytest.approx([800, 800])
    fl.optimize(field).save(tmp_path / "plan.json")
    assert fl.load_plan(tmp_path / "plan.json").field == field


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"capex_phasing": [0.5, 0.4]}, "capex_phasing: the shares must sum to 1, not 0.9"),
        ({"capex_phasing": [40, 60]}, "for 40 % write 0.4"),
        ({"oil_price": {2030: 60}}, "the series misses 2031; the plan covers 2030 to 2031"),
        ({"oil_price": "{2029 = 60, 2031 = 60}"}, "the series misses 2030"),
        ({"oil_price": {"2030-2031": -1}}, "in 2030 it must be at least 0"),
        ({"well_cost": {2030: 1}}, "must be one number, not a series"),
        ({"lease_years": 3}, "only 2 years are planned"),
    ],
)
def test_bad_input_names_its_cause(changes, cause):
    with pytest.raises(fl.InputError, match=cause):
        simple_field().replace(**changes)
