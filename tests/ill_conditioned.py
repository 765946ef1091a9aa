"""Seeded fields on which a solver's tolerances matter, and the check that all paths agree.

``python tests/ill_conditioned.py FIRST LAST`` checks those seeds, and prints the counts.
"""

import dataclasses
import importlib.util
import sys
from collections import Counter

import numpy as np
from tiny import tiny_field

import fieldlib as fl
from fieldlib.field import Curves

MONEY = ("well_cost", "well_opex", "pipeline_cost", "capex_fixed", "opex_fixed")


def ill_conditioned_field(seed):
    """Near-equal breakpoints, noise, residues near zero, any scale, and now and then 128 sets."""
    rng = np.random.default_rng([seed, 11])
    wells = (7,) if seed % 25 == 0 else [(1,), (2,), (3,), (2, 1), (1, 1, 1)][rng.integers(5)]
    options = {
        "abandonment": rng.random() < 0.3,
        "allow_no_development": rng.random() < 0.4,
        "decline": rng.choice(["start_of_year", "within_year"]),
    }
    years = 2 if wells == (7,) else int(rng.integers(2, 6))
    field = tiny_field(seed, wells=wells, years=years, points=int(rng.integers(2, 6)), **options)
    scale = 10 ** rng.uniform(-5, 3) if rng.random() < 0.6 else 1.0
    reservoirs = [
        dataclasses.replace(
            r,
            curves=_spoilt(r.curves, scale, rng),
            max_oil_rate=r.max_oil_rate and r.max_oil_rate * scale,
        )
        for r in field.reservoirs
    ]
    money = {key: getattr(field.assumptions, key) * scale for key in MONEY}
    return dataclasses.replace(field, reservoirs=reservoirs).replace(**money)


def _spoilt(curves, scale, rng):
    table = np.array([curves.cum_oil, curves.potential, curves.cum_gas, curves.cum_water])
    for _ in range(rng.integers(3)):  # a breakpoint just past another, on the line or off it
        k, step = rng.integers(table.shape[1] - 1), 10 ** rng.uniform(-11, -3)
        twin = table[:, k] + step * (table[:, k + 1] - table[:, k])
        if rng.random() < 0.3:
            row = rng.integers(1, 4)
            twin[row] += rng.random() * (table[row, k + 1] - twin[row])
        if table[0, k] < twin[0] * (1 - 1e-14) and twin[0] < table[0, k + 1] * (1 - 1e-14):
            table = np.insert(table, k + 1, twin, axis=1)
    if rng.random() < 0.4:  # a fluid that is mere residue for a while, or a potential at its end
        row, k = rng.integers(2, 4), rng.integers(1, table.shape[1])
        table[row, : k + 1] *= 10 ** rng.uniform(-16, -5)
        table[1, -1] = table[1, -1] or 10 ** rng.uniform(-14, -3)
    if rng.random() < 0.5:
        table[1:] *= 1 + rng.normal(0, 10 ** rng.uniform(-9, -5), table[1:].shape)
    table[2:] = np.maximum.accumulate(table[2:], axis=1)
    return Curves(*table * scale)


def harmless(model):
    return [sum(model.oil_rate.values()) <= 1e12 * model.field.reservoirs[0].curves.cum_oil[-1]]


def verdict(field):
    """``agree``, ``refused`` or ``unproven``. A wrong proof or a failure with no cause raises."""
    ways = [{}, {"accelerate": False}, {"rules": harmless}]
    ways += [{"solver": "SCIP"}] if importlib.util.find_spec("pyscipopt") else []
    plans, causes = [], []
    for way in ways:
        try:
            plans.append(fl.optimize(field, gap=1e-5, absolute_gap=0, **way))
        except fl.InputError as error:
            causes.append(str(error))
    assert all("nearly coincide" in cause for cause in causes), causes
    best = max((plan.npv for plan in plans), default=0)
    for plan in plans:
        assert plan.bound >= best - 3 * plan.rounding, f"a false bound: {plan.proof} for {best}"
    if any(plan.status != "optimal" for plan in plans):
        return "unproven"
    return "refused" if causes else "agree"


if __name__ == "__main__":
    counts = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        try:
            found, cause = verdict(ill_conditioned_field(seed)), ""
        except Exception as error:
            found, cause = "failed", repr(error)
        counts[found] += 1
        if found != "agree":
            print(seed, found, cause, flush=True)
    print(dict(counts))
