"""Every item of the economics against brute force, alone and in random combinations."""

import numpy as np
import pytest
from enumeration import enumerated_npv
from tiny import tiny_field

import fieldlib as fl

YEARS = 3


def items(rng):
    """Each item, with random values that matter on a tiny field."""

    def yearly(low, high):
        return rng.uniform(low, high, YEARS).tolist()

    u = rng.uniform
    return {
        "abandonment": {"abandonment": True, "abandonment_cost": u(0, 60),
                        "opex_fixed": u(60, 200)},
        "removal": {"abandonment_cost": u(10, 90)},
        "no development": {"allow_no_development": True, "capex_fixed": u(50, 400)},
        "royalty": {"royalty": u(0.05, 0.4)},
        "flat tax": {"tax": "flat", "tax_rate": u(0.2, 0.8), "depreciation_years": int(u(1, 6))},
        "norway": {"tax": "norway"},
        "gas": {"gas_price": yearly(0, 0.5), "gas_sales_share": u(0.3, 1)},
        "tariffs": {"oil_tariff": u(0, 150), "gas_tariff": u(0, 0.3)},
        "co2": {"co2_price": yearly(50, 400), "co2_fixed": u(0, 9e4), "co2_oil": u(0, 90),
                "co2_water": u(0, 90), "co2_gas": u(0, 300)},
        "prices": {"oil_price": yearly(5, 110)},
        "real": {"inflation": u(0.02, 0.3), "tax": "flat", "tax_rate": 0.6,
                 "depreciation_years": 3},
        "nominal": {"inflation": u(0.02, 0.4), "money": "nominal"},
        "instalments": {"capex_years": int(u(2, 5))},
        "injectors": {"injector_ratio": u(0.2, 1.5), "tree_cost": u(0, 10)},
        "uptime": {"uptime": u(0.5, 0.95)},
        "oil limit": {"max_oil_rate": yearly(100, 1200)},
        "water limit": {"max_water_rate": yearly(100, 1200)},
        "liquid limit": {"max_liquid_rate": yearly(300, 2500)},
        "gas limit": {"max_gas_rate": yearly(30, 400)},
        "rig": {"predrilled_wells": int(u(0, 2)),
                "wells_per_year": rng.permutation([0, 2]).tolist()},
        "decline": {"decline": "within_year"},
        "cost factor": {"cost_factor": u(0.5, 1.6)},
        "well costs": {},
        "valuation year": {"valuation_year": int(u(2024, 2029))},
        "mid-year": {"discounting": "mid_year", "discount_rate": u(0.1, 0.3)},
        "phasing": {"capex_phasing": [0.5, 0.1, 0.4], "discount_rate": u(0.1, 0.3)},
        "calendar": {"oil_price": dict(enumerate([1, *yearly(5, 110), 1], start=2029))},
        "running costs": {"opex_by_year": yearly(0, 50), "water_tariff": u(10, 80)},
        "lease": {"lease_day_rate": u(1e5, 5e5), "lease_years": 2, "abandonment": True},
        "losses": {"tax": "flat", "tax_rate": u(0.4, 0.8), "tax_losses": "carried_forward"},
        "refund": {"tax": "norway", "tax_losses": "carried_forward"},
        "late tax": {"tax": "norway", "tax_deferred_share": 0.5},
        "psc": {"tax": "psc", "tax_rate": u(0.2, 0.5), "cost_recovery_limit": u(0.3, 0.8),
                "contractor_share": u(0.2, 0.6)},
    }  # fmt: skip


NAMES = list(items(np.random.default_rng(0)))


def field_with(seed, names, wells):
    rng = np.random.default_rng([seed, 7])
    chosen = items(rng)
    changes = {key: value for name in names for key, value in chosen[name].items()}
    field = tiny_field(seed, wells=wells, years=YEARS, **{"oil_price": 70} | changes)
    if "well costs" in names:
        field = field.with_wells(costs={well: rng.uniform(0, 120) for well in field.well_names})
    return field


def random_field(seed):
    rng = np.random.default_rng([seed, 8])
    names = [name for name in rng.permutation(NAMES) if rng.random() < 0.35]
    return field_with(seed, names, [(2,), (1, 1), (3,), (2, 1)][seed % 4])


def check(field):
    best = enumerated_npv(field)
    for accelerate in (True, False):
        plan = fl.optimize(field, gap=0, absolute_gap=1e-4, accelerate=accelerate)
        assert plan.status == "optimal"
        assert plan.npv == pytest.approx(best, abs=3e-3), f"accelerate={accelerate}"
    return plan


@pytest.mark.parametrize("name", NAMES)
def test_each_item_alone(name):
    seed = NAMES.index(name)
    plan = check(field_with(seed, [name], (2,)))
    without = fl.optimize(field_with(seed, [], (2,)))
    assert abs(plan.npv - without.npv) > 0.1, "the item does not matter on this field"


@pytest.mark.parametrize("seed", range(12))
def test_random_combinations(seed):
    check(random_field(seed))


def test_all_items_together():
    check(field_with(1, [name for name in NAMES if name != "no development"], (1, 1)))
