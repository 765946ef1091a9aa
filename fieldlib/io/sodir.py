"""What Norwegian fields have cost, as in ``data/sodir``, and starting costs from that."""

from __future__ import annotations

import csv
from functools import cache
from typing import NamedTuple

import numpy as np

from fieldlib.io.bundled import data_folder

MONEY_OF = 2021
RECENT = 2010  # the line is fitted to the fields that started in this year or later
WELL_RATE = 2500.0  # Sm3/d of oil, or 1000 Sm3/d of gas, from a usual well at the field's peak
# The table has no running costs and does not tell wells from plant, so these are assumed, in MUSD.
ASSUMED = {
    "well_cost": 70.0,
    "well_opex": 1.0,
    "capex_water": 0.005,
    "opex_fixed": 40.0,
    "opex_oil": 0.002,
    "opex_water": 0.0005,
    "opex_gas": 0.001,
}


class InvestmentLine(NamedTuple):
    """All investment in MUSD against the peak rates of oil (Sm3/d) and gas (1000 Sm3/d).

    Eight in ten of the ``fields`` cost from ``low`` to ``high`` times the line.
    """

    fixed: float
    oil: float
    gas: float
    low: float
    high: float
    fields: int


@cache
def investment_line() -> InvestmentLine:
    """Fit the line by least squares in logarithms, since the scatter is relative."""
    from scipy.optimize import least_squares

    table = _table()
    recent = table["first_year"] >= RECENT
    rates = [np.ones(len(recent)), table["peak_oil_sm3_d"], table["peak_gas_ksm3_d"]]
    rows, spent = np.transpose(rates)[recent], table["investment_musd"][recent]
    fit = least_squares(lambda logs: np.log(spent / (rows @ np.exp(logs))), np.log([100, 0.2, 0.2]))
    figures = [*np.exp(fit.x), *np.exp(np.percentile(fit.fun, [10, 90]))]
    fixed, oil, gas, low, high = (float(f"{figure:.2g}") for figure in figures)
    return InvestmentLine(fixed, oil, gas, low, high, len(spent))


def starting_costs() -> dict[str, float]:
    """Costs in MUSD to start a field with. Plant and usual wells together lie on the line."""
    line, for_wells = investment_line(), ASSUMED["well_cost"] / WELL_RATE
    plant = {
        f"capex_{fluid}": round(getattr(line, fluid) - for_wells, 3) for fluid in ("oil", "gas")
    }
    return ASSUMED | plant | {"capex_fixed": line.fixed}


def cost_basis() -> str:
    """Where the starting costs come from, and how far to trust them."""
    line = investment_line()
    return (
        f"The investment follows a line through {line.fields} Norwegian fields that started from "
        f"{RECENT} on (Sodir), in USD of {MONEY_OF}. Eight in ten cost {line.low:g} to "
        f"{line.high:g} times the line. The running costs are assumed."
    )


def investment_per_boe() -> np.ndarray:
    """Each mature field's investment so far, in USD for each barrel of oil equivalent so far."""
    table = _table()
    per_barrel = table["investment_musd"] / table["produced_msm3_oe"] / 6.28981
    return np.sort(per_barrel[table["mature"] > 0])


@cache
def _table() -> dict[str, np.ndarray]:
    with (data_folder() / "sodir" / "fields.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return {key: np.array([float(row[key]) for row in rows]) for key in list(rows[0])[1:]}
