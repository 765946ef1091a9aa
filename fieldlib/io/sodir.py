"""What Norwegian fields have cost, as in ``data/sodir``, and starting costs from that."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from fieldlib.io.bundled import data_folder

MONEY_OF = 2021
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
def investment_line(kind: str, without: str = "") -> InvestmentLine:
    """The line of the ``platform`` or the ``tie-back`` fields, perhaps ``without`` one of them.

    It is fitted by least squares in logarithms, since the scatter is relative.
    """
    from scipy.optimize import least_squares

    table = norwegian_fields()
    own = table[(table["kind"] == kind) & (table.index != without)]
    rows = np.transpose([np.ones(len(own)), own["peak_oil_sm3_d"], own["peak_gas_ksm3_d"]])
    spent = own["investment_musd"].to_numpy()
    fit = least_squares(lambda logs: np.log(spent / (rows @ np.exp(logs))), np.log([100, 0.2, 0.2]))
    figures = [*np.exp(fit.x), *np.exp(np.percentile(fit.fun, [10, 90]))]
    fixed, oil, gas, low, high = (float(f"{figure:.2g}") for figure in figures)
    return InvestmentLine(fixed, oil, gas, low, high, len(spent))


def plant_costs(kind: str, without: str = "") -> dict[str, float]:
    """The plant's costs in MUSD. With the usual wells, they lie on the `investment_line`."""
    line, for_wells = investment_line(kind, without), ASSUMED["well_cost"] / WELL_RATE
    slopes = {f"capex_{f}": round(getattr(line, f) - for_wells, 3) for f in ("oil", "gas")}
    return {"capex_fixed": line.fixed} | slopes


def starting_costs(kind: str = "tie-back") -> dict[str, float]:
    """Costs in MUSD to start a ``platform`` or a ``tie-back`` with."""
    return ASSUMED | plant_costs(kind)


def cost_basis() -> str:
    """Where the starting costs come from, and how far to trust them."""
    platform, tie_back = investment_line("platform"), investment_line("tie-back")
    return (
        f"The investment follows a line through {platform.fields} Norwegian platforms, or through "
        f"{tie_back.fields} tie-backs (Sodir), in USD of {MONEY_OF}. Eight in ten cost "
        f"{platform.low:g} to {platform.high:g} times the platforms' line, and {tie_back.low:g} to "
        f"{tie_back.high:g} times the other. The running costs are assumed."
    )


def investment_per_boe() -> np.ndarray:
    """Each mature field's investment so far, in USD for each barrel of oil equivalent so far."""
    table = norwegian_fields()
    per_barrel = table["investment_musd"] / table["produced_msm3_oe"] / 6.28981
    return np.sort(per_barrel[table["mature"] > 0])


@cache
def norwegian_fields() -> pd.DataFrame:
    """The table ``data/sodir/fields.csv``."""
    return pd.read_csv(data_folder() / "sodir" / "fields.csv", index_col="field")
