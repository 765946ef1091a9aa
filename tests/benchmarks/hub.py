"""A hub with ten discoveries, 60 wells, expansions and 30 years, against the plain MILP.

The plain MILP gets ten times as long. Exits with 1 if a target is missed.
"""

import sys

import numpy as np
from plans import header, row, solve

import fieldlib as fl
from fieldlib.field.synthetic import synthetic_field


def hub_field(seed):
    """Invented costs: a discovery's own investment is 3 to 9 USD for each barrel that it holds."""
    field, rng = synthetic_field(10, 60, 30, seed=seed), np.random.default_rng([seed, 16])
    changes = {"abandonment": True, "abandonment_cost": 400, "pipeline_timing": "with_wells"}
    changes |= {"expansion_oil": 0.11, "expansion_water": 0.008, "expansion_gas": 0.035}
    changes |= {"expansion_fixed": 40, "expansion_lead_years": 2, "oil_module": 5000}
    for n, reservoir in enumerate(field.reservoirs):
        barrels = 6.29 * reservoir.curves.cum_oil[-1]
        own = {"capex": barrels * rng.uniform(3, 9), "opex": rng.uniform(5, 20)}
        own |= {"abandonment_cost": rng.uniform(20, 80), "lead_years": 2 * (n > 2)}
        own |= {"earliest_start": 2030 + (n > 2) * int(rng.integers(1, 10))}
        changes |= {f"reservoirs.{reservoir.name}.{key}": value for key, value in own.items()}
    return field.replace(**changes)


def main():
    unit, met = solve(fl.load_field(), accelerate=False).seconds, True
    header("seed", "seconds", "plain Case1 solves", "gap", "MB", "plain MILP's gap")
    for seed in map(int, sys.argv[1:] or (3, 4, 5)):
        fast = solve(hub_field(seed), gap=0.01, time_limit=10 * unit)
        plain = solve(hub_field(seed), gap=0.01, accelerate=False, time_limit=10 * fast.seconds)
        times = f"{fast.seconds:.1f}", f"{fast.seconds / unit:.1f}"
        row(seed, *times, f"{fast.gap:.2%}", f"{fast.megabytes:.0f}", f"{plain.gap:.1%}")
        met &= fast.status == "optimal" and fast.megabytes < 1000
    return not met


if __name__ == "__main__":
    sys.exit(main())
