"""Seeded tiny trees, and their best expected NPV from the extensive form."""

import dataclasses

import cvxpy as cp
import numpy as np
from tiny import simple_field, tiny_field

from fieldlib.field import Concept, Uncertain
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
    "years": (3, 4),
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


def learned_after(field, years):
    """Every input becomes known after so many years."""
    inputs = [dataclasses.replace(own, learned_after=years) for own in field.uncertainty]
    return dataclasses.replace(field, uncertainty=inputs)


def newsvendor(**changes):
    """One year at 500 or 1500 Sm3/d, with a chance of 1/4 for the latter.

    Each Sm3/d earns 0.06, and its capacity costs 0.02. So build 500 Sm3/d, and earn 20.
    """
    field = simple_field(**{"years": 1, "capex_oil": 0.02} | changes)
    return uncertain(field, potential_factor={0.5: 0.75, 1.5: 0.25})


def tiny_tree(seed, **changes):
    """Four leaves: one input changes the reservoirs, and the seed picks the other in turn."""
    rng = np.random.default_rng(seed)
    second = list(INPUTS)[seed % len(INPUTS)]
    first = rng.choice([n for n in ("reserves_factor", "potential_factor") if n != second])
    options = {
        "abandonment": rng.random() < 0.3 and second != "abandonment",
        "min_gas_capacity": 400 * (rng.random() < 0.3),
        "max_oil_rate": (1500, 2500, 2500) if rng.random() < 0.3 else None,
    }
    field = tiny_field(seed, **options | changes)
    if second in ("oil_price", "discount_rate"):  # its own value must lie among its branches
        field = field.replace(**{second: INPUTS[second][0]})
    shares = [(p, 1 - p) for p in rng.uniform(0.2, 0.8, 2).round(2)]
    names = zip((str(first), second), shares, strict=True)
    return uncertain(field, **{n: dict(zip(INPUTS[n], s, strict=True)) for n, s in names})


TAXES = [
    {},
    {"tax": "flat", "tax_rate": 0.4},
    {"tax": "flat", "tax_rate": 0.4, "tax_losses": "carried_forward"},
    {"tax": "norway"},
    {"tax": "norway", "tax_losses": "carried_forward"},
    {"tax": "psc", "cost_recovery_limit": 0.6, "contractor_share": 0.4},
]


def plateau_or_flaring(model):
    flares = cp.Variable(boolean=True)
    model.npv -= 12 * flares
    return [model.capacity["gas"] <= 250 + 1e4 * flares, cp.sum(model.wells["B"]) <= 2]


def random_case(seed):
    """A tiny tree and its rules. The seed picks the tax, the time to learn and more in turn."""
    changes = TAXES[seed % 6] | {"decline": ("start_of_year", "within_year")[seed // 6 % 2]}
    if seed % 5 == 2:
        changes |= {"expansion_oil": 0.12, "expansion_lead_years": 1 + seed % 2}
    field = tiny_tree(seed, **changes)
    field = field if seed % 4 == 3 else learned_after(field, seed % 4)
    return field, plateau_or_flaring if seed % 7 == 3 else None


def random_gate(seed):
    """A tiny tree with a plant of its own, or a host that takes a tariff."""
    rng = np.random.default_rng(seed)
    host = {
        "capex_fixed": rng.uniform(20, 120),
        "capex_oil": 0.01,
        "oil_tariff": rng.uniform(0, 90),
    }
    concepts = [Concept("Own", ()), Concept("Host", tuple(host.items()))]
    return dataclasses.replace(tiny_tree(seed, oil_price=70, **TAXES[seed % 6]), concepts=concepts)


def extensive_npv(leaves, rules=None):
    """The best expected NPV of building, given that one of these leaves comes true."""
    outcome = solve_milp(extensive_form(leaves, rules), Settings(gap=1e-7, absolute_gap=1e-5))
    assert outcome.status == "optimal"
    return outcome.value / sum(leaf.probability for leaf in leaves)
