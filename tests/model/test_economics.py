"""Each item of the economics on a case worked by hand, and bad input.

With nothing on, `simple_field` makes 1000 and then 900 Sm3/d, which earn 60 and 54. Each Sm3 of
oil comes with 100 Sm3 of gas and 0.5 Sm3 of water.
"""

import math

import pytest
from tiny import simple_field

import fieldlib as fl
from fieldlib.cli import main
from fieldlib.plan.cautions import cautions

FLAT = {"tax": "flat", "tax_rate": 0.5}
WELL = {"well_cost": 10, "tree_cost": 2, "well_opex": 1, "injector_ratio": 0.5}
LATE = {"years": 4, "opex_fixed": 50, "abandonment_cost": 3}  # the years net 10, 4, -1.4, -6.26

# The settings, and the cash flow from the first payment on.
BY_HAND = {
    "nothing": ({}, [0, 60, 54]),
    "gas sales": ({"gas_price": 2, "gas_sales_share": 0.5}, [0, 60 + 10, 54 + 9]),
    "gas tariff": ({"gas_price": 2, "gas_sales_share": 0.5, "gas_tariff": 1}, [0, 65, 58.5]),
    "oil tariff": ({"oil_tariff": 100}, [0, 50, 45]),
    "royalty on oil and gas": ({"royalty": 0.1, "gas_price": 1}, [0, 63, 56.7]),
    "price by year": ({"oil_price": [100, 50]}, [0, 60, 27]),
    "oil waits for a better price": ({"oil_price": [5, 100]}, [0, 0, 60]),
    # 2000 t a year, and 10 + 0.5 * 20 + 0.1 * 100 = 30 kg for each Sm3 of oil.
    "CO2": (
        {
            "co2_price": [1000, 2000],
            "co2_fixed": 2000,
            "co2_oil": 10,
            "co2_water": 20,
            "co2_gas": 100,
        },
        [0, 60 - 5, 54 - 9.4],
    ),
    "nominal money": ({"inflation": 0.1, "money": "nominal"}, [0, 66, 65.34]),
    "real money": ({"inflation": 0.1}, [0, 60, 54]),
    "instalments": ({"capex_fixed": 20, "capex_years": 2, "well_cost": 3}, [-10, -13, 60, 54]),
    "nominal instalments": (
        {"capex_fixed": 22, "capex_years": 2, "inflation": 0.1, "money": "nominal"},
        [-10, -11, 66, 65.34],
    ),
    "injectors": (WELL, [-18, 58.5, 52.5]),
    "cost factor": ({"cost_factor": 2, "capex_fixed": 5, "oil_tariff": 50}, [-10, 50, 45]),
    "flat tax": (FLAT | {"capex_fixed": 20, "depreciation_years": 2}, [-20 + 5, 60 - 25, 27]),
    "the rest is written off": (
        FLAT | {"capex_fixed": 20, "depreciation_years": 4},
        [-20 + 2.5, 60 - 27.5, 54 - 22],
    ),
    "royalty is deducted": (FLAT | {"royalty": 0.1}, [0, 27, 24.3]),
    "inflation erodes depreciation": (
        FLAT | {"capex_fixed": 22, "depreciation_years": 2, "inflation": 0.1},
        [-22 + 5.5, 30 + 5.5 / 1.1, 27],
    ),
    "Norway takes 78 %": (
        {"tax": "norway", "tax_deferred_share": 0},
        [0, 60 * 0.21996, 54 * 0.21996],
    ),
    # Depreciation is 10, 10 and 40, so the corporate tax is -2.2, 11 and 3.08.
    "Norway": (
        {"tax": "norway", "tax_deferred_share": 0, "capex_fixed": 60},
        [-60 + 2.2 + 0.718 * 57.8, 60 - 11 - 0.718 * 49, 54 - 3.08 - 0.718 * 50.92],
    ),
    # 1000 and 950 Sm3/d on 50 days, which are means of 500 and 475 over the year.
    "uptime": ({"uptime": 0.5, "opex_oil": 0.01, "capex_oil": 0.001}, [-1, 30 - 5, 28.5 - 4.75]),
    "oil limit by year": ({"max_oil_rate": [500, 1000]}, [0, 30, 57]),
    "water limit": ({"max_water_rate": 250}, [0, 30, 30]),
    "liquid limit": ({"max_liquid_rate": 900}, [0, 36, 36]),
    "gas limit": ({"max_gas_rate": 40}, [0, 24, 24]),
    "rig by year": (
        {"years": 3, "predrilled_wells": 0, "wells_per_year": [0, 1], "well_cost": 5},
        [0, 0, -5, 60],
    ),
    "decline": (
        {"decline": "within_year"},
        [0, 600 * (1 - math.exp(-0.1)), 600 * (math.exp(-0.1) - math.exp(-0.2))],
    ),
    "abandonment": (LATE | {"abandonment": True}, [0, 10, 4 - 3, 0, 0]),
    "removal at the horizon": (LATE, [0, 10, 4, -1.4, -6.26 - 3]),
    "a year at a loss puts off a dear removal": (
        {"opex_fixed": 55, "abandonment": True, "abandonment_cost": 50},
        [0, 5, -1 - 50],
    ),
    "develop": ({"capex_fixed": 90, "allow_no_development": True}, [-90, 60, 54]),
    "do not develop": (
        {"capex_fixed": 100, "abandonment_cost": 1, "allow_no_development": True},
        [0, 0, 0],
    ),
}


@pytest.mark.parametrize("case", BY_HAND)
def test_by_hand(case):
    changes, cash = BY_HAND[case]
    plan = fl.optimize(simple_field(discount_rate=0.1, **changes), gap=0, absolute_gap=1e-6)
    first = 1 - changes.get("capex_years", 1)
    assert plan.ledger.cash_flow == pytest.approx(cash, abs=1e-4)
    npv = sum(amount / 1.1**time for time, amount in enumerate(cash, first))
    assert (plan.npv, plan.bound) == pytest.approx((npv, npv), abs=1e-4)


def test_a_wells_own_cost_is_not_its_injectors():
    plan = fl.optimize(simple_field(**WELL).with_wells(costs={"A": 4}))
    assert plan.costs.total[["wells", "injectors"]].tolist() == [-6, -6]


def test_real_and_nominal_money_agree_at_matching_rates():
    field = simple_field(years=8, tax="norway", capex_fixed=90, capex_years=3, inflation=0.05)
    real = fl.optimize(field.replace(discount_rate=0.1))
    nominal = fl.optimize(field.replace(discount_rate=1.1 * 1.05 - 1, money="nominal"))
    assert nominal.npv == pytest.approx(real.npv)
    assert 1 + nominal.metrics.irr == pytest.approx((1 + real.metrics.irr) * 1.05)
    assert nominal.metrics.cost_per_barrel == pytest.approx(real.metrics.cost_per_barrel)


def test_the_last_year_and_no_development_are_stated():
    closed = fl.optimize(simple_field(**LATE, abandonment=True))
    assert closed.last_year == 2031
    assert "try more years" not in repr(closed)
    assert "try more years" in repr(fl.optimize(simple_field(abandonment=True)))
    plan = fl.optimize(simple_field(capex_fixed=200, allow_no_development=True))
    assert (plan.last_year, plan.first_year, plan.npv) == (None, {}, 0)
    assert "Do not develop" in repr(plan)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (["oil_price=[60,50]"], "oil_price: the list has 2 values, but 20 years need 20"),
        (["tax_rate=78"], "tax_rate: must be a fraction from 0 to 1, not 78; for 78 % write 0.78"),
        (["royalty=-0.1"], "royalty: must be a fraction from 0 to 1"),
        (["uptime=0"], "uptime: must be above zero"),
        (["tax=norwy"], "unknown choice 'norwy'; did you mean 'norway'?"),
        (["tax=uk"], "choose from none, flat, norway"),
        (["max_liquid_rate=0"], "max_liquid_rate: it is zero in every year, which leaves no plan"),
        (["predrilled_wells=0", "wells_per_year=0"], "leaves no plan with a well"),
    ],
)
def test_bad_input_names_its_cause(settings, cause, capsys):
    assert main(["plan", *(f"--set={setting}" for setting in settings)]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert cause in err


@pytest.mark.parametrize(
    "idle",
    [
        {"tax_rate": 0.3},
        {"depreciation_years": 5},
        {"tax": "flat"},
        {"co2_price": 900},
        {"inflation": 0.02},
    ],
    ids=str,
)
def test_a_setting_that_does_nothing_is_named(idle):
    plan = fl.optimize(simple_field(**idle))
    assert plan.npv == pytest.approx(114)
    (caution,) = cautions(plan.field)
    assert next(iter(idle)).split("_")[0] in caution.lower()
    assert caution in " ".join(repr(plan).split())


def test_settings_that_work_draw_no_caution():
    assert cautions(fl.load_field()) == []
    for case in ("gas tariff", "CO2", "inflation erodes depreciation", "abandonment", "injectors"):
        assert cautions(simple_field(**BY_HAND[case][0])) == []
