"""Invented fields of any size, for benchmarks and teaching."""

from __future__ import annotations

import numpy as np

from fieldlib.errors import InputError
from fieldlib.field.assumptions import Assumptions
from fieldlib.field.curves import Curves
from fieldlib.field.field import Field
from fieldlib.field.reservoir import Reservoir


def synthetic_field(
    reservoirs: int = 3, wells: int = 25, years: int = 20, *, breakpoints: int = 7, seed: int = 0
) -> Field:
    """Draw a field of North Sea proportions, with its wells described by their number.

    A well drains about 3 MSm3 and starts near 3000 Sm3/d, and each further well adds less. The
    decline is exponential to hyperbolic, while the gas-oil ratio and the water cut rise. One
    reservoir in four has a limit of its own. The rig and the fixed costs grow with the wells.
    """
    if not 1 <= reservoirs <= wells:
        raise InputError(f"{reservoirs} reservoirs cannot share {wells} wells: each needs one")
    rng = np.random.default_rng(seed)
    counts = 1 + rng.multinomial(wells - reservoirs, rng.dirichlet(np.full(reservoirs, 6.0)))
    rig = max(round(wells**0.5 / 1.4), 1)
    assumptions = Assumptions(
        years=years,
        oil_price=60,
        predrilled_wells=rig + 1,
        wells_per_year=rig,
        well_cost=60,
        tree_cost=6,
        well_opex=0.8,
        pipeline_cost=3,
        capex_fixed=80 * wells**0.5,
        capex_oil=0.1,
        capex_water=0.006,
        capex_gas=0.03,
        opex_fixed=25 * wells**0.5,
        opex_oil=0.003,
    )
    drawn = [_reservoir(rng, f"R{r + 1}", count, breakpoints) for r, count in enumerate(counts)]
    return Field(f"Synthetic field {seed}", tuple(drawn), assumptions)


def _reservoir(rng: np.random.Generator, name: str, wells: int, breakpoints: int) -> Reservoir:
    depleted = np.linspace(0, 1, breakpoints)
    oil = depleted * wells * rng.lognormal(np.log(3), 0.3)
    peak = wells * rng.lognormal(np.log(2200), 0.3)
    potential = peak * (0.03 + 0.97 * (1 - depleted) ** rng.uniform(1, 2.5))
    middle = (depleted[1:] + depleted[:-1]) / 2
    gor = rng.uniform(80, 250) * (1 + rng.uniform(1, 8) * middle**2)
    cut = rng.uniform(0.4, 0.9) / (1 + np.exp(-8 * (middle - rng.uniform(0.3, 0.7))))
    gas, water = (np.append(0, (np.diff(oil) * ratio).cumsum()) for ratio in (gor, cut / (1 - cut)))
    drilled = np.arange(1, wells + 1)
    return Reservoir.by_count(
        name,
        Curves(tuple(oil), tuple(potential), tuple(gas), tuple(water)),
        ((drilled / wells) ** rng.uniform(0.6, 0.9)).tolist(),
        (rng.uniform(2, 12) + rng.uniform(1, 3) * drilled).tolist(),
        max_oil_rate=peak * rng.uniform(0.4, 0.7) if rng.random() < 0.25 else None,
    )
