"""Published and closed-form values. Each is an expectation, and no input is fitted to it."""

import numpy as np
import pytest
from tiny import simple_field

import fieldlib as fl

# The gas tie-back of NeqSim-Colab's notebook fielddevelopment/npv.ipynb, in MNOK.
REVENUE = [5147.429] * 17 + [5039.678, 4776.137, 4524.901, 4285.274, 4056.618, 3838.342]
REVENUE += [3629.897, 3430.773]
TIE_BACK = f"""
decline = "start_of_year"
abandonment = false
tax_deferred_share = 0
first_year = 2030
years = 25
valuation_year = 2026
discount_rate = 0.08
currency = "NOK"
exchange_rate = 10
oil_price = 0
gas_price = 1.5
gas_tariff = 0.2
opex_fixed = 200
abandonment_cost = 800
capex_fixed = 12200
capex_phasing = {[amount / 12200 for amount in (50, 150, 4000, 4000, 4000)]}
well_count = 1
"""


@pytest.fixture
def tie_back(tmp_path):
    volumes = np.array(REVENUE) / 1.5  # MSm3
    rows = zip([0, *volumes.cumsum()], [*volumes * 1000 / 365, 0], strict=True)
    lines = [f"Gas,{total},{rate}" for total, rate in rows]
    (tmp_path / "field.toml").write_text(TIE_BACK)
    (tmp_path / "reservoir_curves.csv").write_text(
        "\n".join(["reservoir,cum_gas (MSm3),gas_potential (1000 Sm3/d)", *lines])
    )
    return fl.load_field(tmp_path)


def test_neqsims_gas_tie_back(tie_back):
    plan = fl.optimize(tie_back.replace(tax="norway"), gap=1e-6)
    assert plan.metrics.npv_before_tax == pytest.approx(22_766, abs=0.5)
    assert plan.npv == pytest.approx(4_906, abs=0.5)
    assert plan.metrics.break_even_gas_price == pytest.approx(0.651, abs=5e-4)


# What pyscnomics 1.4.0 gives the contractor for the plan below, year by year. Its first tranche of
# 40 %, shared as the profit is, stands for a ceiling of 60 %. Depreciation takes 3 years.
PYSCNOMICS = [-120.0, 35.32, 31.288, 27.6592, 24.39328, 19.4666, 5.477292, 4.839563, 4.265607]


def test_production_sharing_agrees_with_pyscnomics():
    terms = {"tax_rate": 0.4, "cost_recovery_limit": 0.6, "contractor_share": 0.3}
    field = simple_field(years=8, capex_fixed=120, opex_fixed=5, depreciation_years=3)
    plan = fl.optimize(field.replace(tax="psc", discount_rate=0.1, **terms), gap=0)
    assert plan.cash_flows["oil_revenue"].tolist() == pytest.approx([0, *60 * 0.9 ** np.arange(8)])
    assert plan.cash_flows["cash_flow"].tolist() == pytest.approx(PYSCNOMICS, abs=1e-5)
