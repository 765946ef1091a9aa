"""The items of the cash flow, in millions and before inflation. Each is positive.

Revenues, expenses and removal are by year of production. Investments are by date.
"""

from __future__ import annotations

from collections.abc import Callable

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from fieldlib.field import Assumptions, Field
from fieldlib.field.assumptions import FLUIDS
from fieldlib.model.money.timing import Timing
from fieldlib.model.reservoir import ReservoirArrays
from fieldlib.model.variables import Variables, yearly_change

Amount = cp.Expression | float


def oil_revenue(field: Field, x: Variables) -> Amount:
    """Po XR VC (Np[n+1] - Np[n]) (3.62): USD/bbl x currency/USD x bbl/Sm3 x MSm3."""
    a = field.assumptions
    return priced(a.by_year("oil_price") * a.exchange_rate * a.barrels_per_sm3, x.produced["oil"])


def gas_revenue(field: Field, x: Variables) -> Amount:
    """The gas that is sold, less any that is bought for injection, at the price in currency/Sm3."""
    price = field.assumptions.by_year("gas_price")
    if not price.any():
        return 0.0
    return total(priced(price, gas_sold(field, x)), priced(-price, x.gas_bought))


def gas_sold(field: Field, x: Variables) -> Amount:
    """MSm3 by year: a share of what is left after injection."""
    return priced(field.assumptions.gas_sales_share, total(x.net_gas, x.gas_bought))


def topside(field: Field, x: Variables, timing: Timing) -> Amount:
    """P1 + P2 qo_max + P3 qw_max + P4 qg_max (3.60), the line fitted to the CapEx samples.

    A producing field pays only for the capacity beyond what is installed.
    """
    a, costs = field.assumptions, field.unit_costs("capex")
    paid_for = sum(cost * (a.installed(stream) or 0) for stream, cost in costs.items())
    fixed, slopes = -paid_for if a.producing else field.capex.fixed, np.array([*costs.values()])
    cost = fixed * x.developed + (slopes * x.rate_per_unit) @ x.yearly_capacity
    return timing.instalments * cost


def expansions(field: Field, x: Variables, timing: Timing) -> Amount:
    """A unit cost and a cost for each step, paid the lead time before the capacity is used."""
    a, costs = field.assumptions, []
    for fluid, own in x.expansions.items():
        costs += [priced(a.expansion_costs[fluid], own.added)]
        costs += [] if own.steps is None else [priced(a.expansion_fixed, own.steps)]
    to_date = timing.before_start(a.expansion_lead_years) @ yearly_change(a.years)
    return to_date @ total(*costs) if costs else 0.0


def pipeline(field: Field, x: Variables, timing: Timing) -> Amount:
    """P_pipe x the length of all new pipelines in km (3.26, 3.59)."""
    a = field.assumptions

    def new(own: ReservoirArrays) -> np.ndarray:
        laid = field.reservoir(own.name).subsea_in_place(a.wells_per_template)[0]
        return np.maximum(own.pipeline - laid, 0)

    if a.pipeline_timing == "with_topside" and not a.producing:
        return priced(timing.instalments * a.pipeline_cost, cp.sum(x.pipeline))
    return a.pipeline_cost and a.pipeline_cost * _subsea("new_pipeline", new, a, x, timing)


def templates(field: Field, x: Variables, timing: Timing) -> Amount:
    """One for each so many producers of a reservoir, or part of that."""
    a = field.assumptions

    def new(own: ReservoirArrays) -> np.ndarray:
        in_place = field.reservoir(own.name).subsea_in_place(a.wells_per_template)[1]
        return np.maximum(np.ceil(own.count / a.wells_per_template) - in_place, 0)

    return a.template_cost and a.template_cost * _subsea("templates", new, a, x, timing)


def _subsea(
    name: str,
    needed: Callable[[ReservoirArrays], np.ndarray],
    a: Assumptions,
    x: Variables,
    timing: Timing,
) -> cp.Expression:
    """By date: what the last well sets need with the topside, or else each rise as wells start."""
    if a.pipeline_timing == "with_topside":
        return timing.instalments * cp.sum(x.of_sets(name, needed, "last"))
    rise = x.of_sets(name, needed, "drilled") @ yearly_change(a.years).T
    if any((own.within & (needed(own)[:, None] > needed(own))).any() for own in x.reservoirs):
        rise = x.positive_part(f"{name}_rise", rise)  # a larger set needs less, with no refund
    return timing.year_start @ cp.sum(rise, axis=0)


def projects(field: Field, x: Variables, timing: Timing) -> Amount:
    """A reservoir's own investment, paid its lead time before its first producer starts."""
    starts = yearly_change(field.assumptions.years)
    return total(
        *(
            (own.capex_due * timing.before_start(own.lead_years) @ starts) @ x.begun[r]
            for r, own in enumerate(field.reservoirs)
            if own.capex_due
        )
    )


def wells(field: Field, x: Variables, timing: Timing) -> Amount:
    """(P_well + P_X) (Nw[n] - Nw[n-1]) (3.57 to 3.59), as a well starts.

    A well may have a drilling cost of its own. A producer brings its share of an injector.
    """
    a = field.assumptions
    is_producer = np.array([name not in field.injector_names for name in field.well_names])
    injector = a.well_cost if a.injector_cost is None else a.injector_cost
    usual = zip(field.well_names, np.where(is_producer, a.well_cost, injector), strict=True)
    own = {well.name: well.cost for well in field.wells if well.cost is not None}
    drilling = np.array([own.get(name, cost) for name, cost in usual])
    brought = np.zeros(len(drilling))
    brought[is_producer] = np.repeat(
        field.injector_ratios, [len(r.wells) for r in field.reservoirs]
    )
    cost = drilling + a.tree_cost + brought * (a.well_cost + a.tree_cost)
    cost *= [name not in field.wells_in_place for name in field.well_names]
    return (timing.year_start @ yearly_change(a.years)) @ (x.drilled @ cost)


def operation(field: Field, x: Variables) -> Amount:
    """P1 + P3 qo + P4 qw + P5 qg (3.61), the OpEx line in the year's mean rates, and more."""
    a, slopes = field.assumptions, field.unit_costs("opex")
    by_stream = (priced(slopes[stream] * a.uptime, rate) for stream, rate in x.field_rate.items())
    return total(priced(field.opex.fixed + a.by_year("opex_by_year"), x.open), *by_stream)


def lease(field: Field, x: Variables) -> Amount:
    """The day rate for every day of the least term, and then while the field is open."""
    a = field.assumptions
    hire = a.by_year("lease_day_rate") * a.days_per_year / 1e6
    is_firm = np.arange(a.years) < a.lease_years
    return total(
        priced(hire * is_firm, x.developed * np.ones(a.years)), priced(hire * ~is_firm, x.open)
    )


def well_upkeep(field: Field, x: Variables) -> Amount:
    """P2 Nw[n] (3.61), for the producers at work and their share of injectors."""
    upkeep = field.assumptions.well_opex * (1 + np.array(field.injector_ratios))
    return upkeep @ x.working if upkeep.any() else 0.0


def reservoir_costs(field: Field, x: Variables) -> Amount:
    """Each reservoir's own running costs while it runs, and its own tariffs on what it produces."""
    opex = np.array([reservoir.opex for reservoir in field.reservoirs])
    costs = [opex @ x.running] if opex.any() else []
    for fluid in ("oil", "gas"):
        tariffs = np.array(
            [getattr(reservoir, f"{fluid}_tariff") for reservoir in field.reservoirs]
        )
        costs += [(x.unit[fluid] * tariffs) @ x.volume[fluid]] if tariffs.any() else []
    return total(*costs)


def injector_upkeep(field: Field, x: Variables) -> Amount:
    """For the injectors that are drilled, while their reservoir operates."""
    a = field.assumptions
    upkeep = a.well_opex if a.injector_opex is None else a.injector_opex
    owner = [r for r, own in enumerate(field.reservoirs) for _ in own.injector_names]
    if not (upkeep and owner):
        return 0.0
    drilled = x.drilled[:, -len(owner) :].T
    closed = np.eye(len(field.reservoirs))[owner] @ (1 - x.operating)
    return upkeep * cp.sum(x.positive_part("injectors_at_work", drilled - closed), axis=0)


def tariffs(field: Field, x: Variables) -> Amount:
    """Currency/Sm3 on all oil and water, and on the gas that is sold."""
    tariff = {fluid: field.assumptions.by_year(f"{fluid}_tariff") for fluid in FLUIDS}
    on_gas = priced(tariff["gas"], gas_sold(field, x)) if tariff["gas"].any() else 0.0
    return total(*(priced(tariff[s], x.produced[s]) for s in ("oil", "water")), on_gas)


def emissions(field: Field, x: Variables) -> Amount:
    """Tonnes of CO2 by year: a base load while the plant is open, and a part for each fluid."""
    a = field.assumptions
    tonnes_per_msm3 = {"oil": a.co2_oil * 1e3, "water": a.co2_water * 1e3, "gas": a.co2_gas}
    by_stream = (priced(tonnes, x.produced[s]) for s, tonnes in tonnes_per_msm3.items())
    return total(priced(a.co2_fixed, x.open), *by_stream)


def co2(field: Field, x: Variables) -> Amount:
    """The emissions at each year's price in currency/t."""
    return priced(field.assumptions.by_year("co2_price") / 1e6, emissions(field, x))


def abandonment(field: Field, x: Variables) -> Amount:
    """Removal, at the end of the year n with open[n] - open[n+1] = 1.

    A reservoir's own comes as it stops running, less the fall that its start would count as.
    """
    a, own = field.assumptions, np.array([r.abandonment_cost for r in field.reservoirs])
    fall = yearly_change(a.years).T
    removal = priced(a.abandonment_cost, fall @ x.open)
    if not own.any():
        return removal
    next_starts = np.eye(a.years, k=1) @ yearly_change(a.years)
    return total(removal, fall @ (own @ x.running), next_starts @ (own @ x.begun))


REVENUES = [oil_revenue, gas_revenue]
INVESTMENTS = [topside, expansions, projects, pipeline, templates, wells]
EXPENSES = [operation, reservoir_costs, lease, well_upkeep, injector_upkeep, tariffs, co2]


def priced(price: ArrayLike, quantity: Amount) -> Amount:
    """Price times quantity. What costs nothing is a plain 0, so that it is never compiled."""
    if not isinstance(quantity, cp.Expression) or not np.any(price):
        return 0.0
    return (
        quantity if np.all(np.equal(price, 1)) and quantity.shape else cp.multiply(price, quantity)
    )


def total(*amounts: Amount) -> Amount:
    """The sum of these amounts."""
    terms = [amount for amount in amounts if isinstance(amount, cp.Expression)]
    return sum(terms[1:], terms[0]) if terms else 0.0
