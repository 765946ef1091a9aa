"""Seeded tiny fields, and their best NPV by an enumeration that shares nothing with the model."""

import dataclasses
import itertools

import numpy as np

from fieldlib.field import Assumptions, Curves, Field, Reservoir, SetCurves, WellSet, make_curves

THESIS = {"decline": "start_of_year", "abandonment": False}  # which are easier to work by hand


def simple_field(**changes):
    """One well, 1000 Sm3/d falling to 0 at 1 MSm3, in round numbers: for cases worked by hand.

    A year has 100 days and oil fetches 600 a Sm3, so 1000 Sm3/d earns 60 million a year.
    """
    curves = Curves((0, 1), (1000, 0), cum_gas=(0, 100), cum_water=(0, 0.5))
    values = {
        "first_year": 2030, "years": 2, "days_per_year": 100, "discount_rate": 0,
        "oil_price": 100, "barrels_per_sm3": 6, "capex_fixed": 0, "opex_fixed": 0, **THESIS,
    }  # fmt: skip
    reservoir = Reservoir("R", curves, (WellSet(("A",), 1.0),))
    return Field("Simple", (reservoir,), Assumptions(**values | changes))


def tiny_field(seed, *, wells=(2, 1), years=3, points=3, **changes):
    """A random field whose potential may rise or bend either way, and whose sets may be odd."""
    rng = np.random.default_rng(seed)
    reservoirs = []
    for r, count in enumerate(wells):
        names = [f"{'ABCDE'[r]}{i}" for i in range(count)]
        oil = np.append(0, rng.uniform(0.3, 1.5, points - 1).cumsum())
        potential = rng.uniform(300, 3500, points)
        if rng.random() < 0.5:
            potential = np.append(np.sort(potential)[:0:-1], 0)
        gas, water = (
            np.append(0, (np.diff(oil) * rng.uniform(0, most, points - 1)).cumsum())
            for most in (900, 2.5)
        )
        sets = [
            WellSet(chosen, (size / count) ** 0.7 * rng.uniform(0.6, 1.1), rng.uniform(0, 6),
                    allowed=size == count or rng.random() < 0.85)
            for size in range(1, count + 1)
            for chosen in itertools.combinations(names, size)
        ]  # fmt: skip
        limit = rng.uniform(800, 2500) if rng.random() < 0.2 else None
        reservoirs.append(Reservoir("ABCDE"[r], Curves(oil, potential, gas, water), sets, limit))
    values = {
        **THESIS,
        "years": years,
        "discount_rate": rng.uniform(0, 0.25),
        "oil_price": rng.choice([3, 30, 50, 70, 90]),
        "predrilled_wells": int(rng.integers(1, 3)),
        "wells_per_year": int(rng.integers(1, 3)),
        "well_cost": rng.uniform(5, 70),
        "well_opex": rng.uniform(0, 6),
        "pipeline_cost": rng.uniform(0, 6),
        "capex_fixed": 50,
        "capex_oil": rng.uniform(0, 0.15),
        "capex_water": rng.uniform(0, 0.05),
        "capex_gas": rng.uniform(0, 0.08),
        "opex_fixed": rng.uniform(0, 40),
        "opex_oil": rng.uniform(0, 0.01),
    }
    return Field(f"Tiny {seed}", reservoirs, Assumptions(**values | changes))


def drained_field(seed, features):
    """A tiny field whose first reservoir has these features."""
    rng = np.random.default_rng(seed)
    more = {"decline": rng.choice(["start_of_year", "within_year"]), "gas_price": 0.1}
    more |= {"abandonment": seed % 2 == 0, "capex_water_injected": 0.01, "opex_gas_injected": 0.01}
    wells = (3,) if features == ("by count",) else (2,) if "injectors" in features else (2, 1)
    field = tiny_field(seed, wells=wells, years=2 + (features == ("mechanisms",)), **more)
    first, *others = field.reservoirs
    oil, gas = np.array(first.curves.cum_oil), "gas" in features

    def curves():
        points = oil[: rng.integers(2, 4)]
        rises = np.diff(points) * rng.uniform(0, [[900], [2.5], [2], [300]], (4, len(points) - 1))
        volumes = np.pad(rises.cumsum(axis=1), ((0, 0), (1, 0)))
        potential = rng.uniform(300, 3500, len(points))
        if gas:
            return make_curves(
                volumes[0] / 900, potential, 1e3 * points, *volumes[1:], main_phase="gas"
            )
        return make_curves(points, potential, *volumes)

    sets = [s.wells for s in first.well_sets if s.wells] if "by set" in features else []
    sets += [1, len(first.wells)] * ("by count" in features)
    names = ["one", "two"] if "mechanisms" in features else [""] * bool(sets)
    given = [SetCurves(curves(), own, name) for name in names for own in sets or [None]]
    first = dataclasses.replace(first, curves=curves(), set_curves=given)
    if "injectors" in features:
        first = dataclasses.replace(first, water_injectors=1, gas_injectors=seed % 2)
        field = field.replace(water_injector_rate=1500, gas_injector_rate=300, injector_cost=9)
        field = field.replace(predrilled_injectors=[None, 1][seed % 3 > 0], predrilled_wells=2)
    if "templates" in features:
        field = field.replace(template_cost=rng.uniform(5, 80), wells_per_template=1 + seed % 2)
    return dataclasses.replace(field, reservoirs=[first, *others])
