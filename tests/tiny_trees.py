"""Seeded tiny trees, and their best expected NPV from the extensive form."""

import dataclasses

import numpy as np
from tiny import tiny_field

from fieldlib.field.uncertainty import Uncertain
from fieldlib.solve.milp import solve_milp
from fieldlib.solve.settings import Settings
from fieldlib.studies.design.extensive import extensive_form

INPUTS = {
    "oil_price": (20, 85),
    "reserves_factor": (0.5, 1.5),
    "potential_factor": (0.5, 1.4),
    "cost_factor": (0.6, 1.7),
    "uptime": (0.6, 1.0),
    "discount_rate": (0.02, 0.3),
    "wells_per_year": (0, 2),
    "tax": ("none", "norway"),
    "max_water_rate": (900, "none"),
    "years": (2, 3),
    "abandonment": (False, True),
}


def uncertain(field, **inputs):
    """Each input is its branches, equally likely, or a dict of branches and probabilities."""
    shares = {
        name: given if isinstance(given, dict) else dict.fromkeys(given, 1 / len(given))
        for name, given in inputs.items()
    }
    tree = [Uncertain(name, tuple(s), tuple(s.values())) for name, s in shares.items()]
    return dataclasses.replace(field, uncertainty=tree)


def tiny_tree(seed, **changes):
    """Four leaves: one input changes the reservoirs, and the seed picks the other in turn."""
    rng = np.random.default_rng(seed)
    second = list(INPUTS)[seed % len(INPUTS)]
    first = rng.choice([n for n in ("reserves_factor", "potential_factor") if n != second])
    options = {
        "allow_no_development": rng.random() < 0.3,
        "min_gas_capacity": 400 * (rng.random() < 0.3),
        "max_oil_rate": (1500, 2500, 2500) if rng.random() < 0.3 else None,
    }
    field = tiny_field(seed, **options | changes)
    shares = [(p, 1 - p) for p in rng.uniform(0.2, 0.8, 2).round(2)]
    names = zip((str(first), second), shares, strict=True)
    return uncertain(field, **{n: dict(zip(INPUTS[n], s, strict=True)) for n, s in names})


def extensive_npv(leaves, rules=None):
    """The best expected NPV, given that one of these leaves comes true."""
    outcome = solve_milp(extensive_form(leaves, rules), Settings(gap=1e-7, absolute_gap=1e-5))
    assert outcome.status == "optimal"
    return outcome.value / sum(leaf.probability for leaf in leaves)
