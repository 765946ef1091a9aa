"""Settings that do nothing, or less than they seem to, because of the rest of the field.

They are not errors: a field may keep its flat tax's rate while ``--set tax=none`` turns it off.
A limit that merely is not reached is no such setting.
"""

from __future__ import annotations

from collections.abc import Iterator

from fieldlib.field import Assumptions, Field
from fieldlib.field.assumptions import FLUIDS

# A condition, the keys that it leaves without effect, and why.
Cases = Iterator[tuple[object, str, str]]


def cautions(field: Field, *others: Field) -> list[str]:
    """Say of each such setting what it lacks.

    With ``others``, such as the leaves of a tree, say only what holds for all of the fields.
    """
    fields, defaults = (field, *others), Assumptions()
    ineffective = [_ineffective_keys(each) for each in fields]
    found = [
        f"{key} has no effect, since {reason}."
        for key, reason in ineffective[0].items()
        if all(key in own for own in ineffective)
        and any(getattr(each.assumptions, key) != getattr(defaults, key) for each in fields)
    ]
    if invented := [place for place in field.placeholders if not place.startswith("concepts.")]:
        names = ", ".join(place.removesuffix(".parameters") for place in invented)
        found.insert(0, f"These inputs are PLACEHOLDERS, so put in your own: {names}.")
    mistakes = [list(_likely_mistakes(each)) for each in fields]
    return found + [text for text in mistakes[0] if all(text in own for own in mistakes)]


def _ineffective_keys(field: Field) -> dict[str, str]:
    """Each key whose value makes no difference to this field, with the first reason."""
    ineffective: dict[str, str] = {}
    for group in (_fluids, _plant, _money):
        for applies, keys, reason in group(field):
            for key in keys.split() if applies else ():
                ineffective.setdefault(key, reason)
    return ineffective


def _fluids(field: Field) -> Cases:
    for fluid, prices in (("gas", "gas_price gas_tariff"), ("water", "water_tariff")):
        keys = f"{prices} opex_{fluid} co2_{fluid} max_{fluid}_rate"
        yield not _gives(field, fluid), keys, f"the curves give no {fluid}"
        keys, stream = f"capex_{fluid}_injected opex_{fluid}_injected", f"{fluid}_injected"
        yield not _gives(field, stream), keys, f"the curves have no cum_{stream}"
    keys = "injector_cost injector_opex predrilled_injectors water_injector_rate gas_injector_rate"
    yield not field.injector_names, keys, "no reservoir has water_injectors or gas_injectors"


def _plant(field: Field) -> Cases:
    a = field.assumptions
    keys = "allow_no_development capex_years capex_phasing"
    yield a.producing, keys, "the field already produces"
    yield a.capex_phasing, "capex_years", "capex_phasing is given"
    is_unlimited = all(a.installed(stream.name) is None for stream in field.streams)
    yield is_unlimited, "debottlenecking", "no installed capacity is given"
    for fluid in FLUIDS if a.producing else ():
        keys, reason = f"expansion_{fluid} {fluid}_module", f"installed_{fluid}_capacity is not set"
        yield a.installed(fluid) is None, keys, f"{reason}, so the {fluid} has no limit"
    keys, reason = "expansion_fixed expansion_lead_years", "no capacity has a cost of expansion"
    yield not a.expansion_costs, keys, f"{reason}, such as expansion_oil"
    is_piped = any(s.allowed and s.pipeline_km for r in field.reservoirs for s in r.well_sets)
    remedy = "give pipeline_km in well_counts.csv or well_combinations.csv"
    yield not is_piped, "pipeline_cost", f"no well set has a pipeline; {remedy}"


def _money(field: Field) -> Cases:
    a = field.assumptions
    emits = a.co2_fixed or a.co2_oil or a.co2_water or a.co2_gas
    yield not emits, "co2_price max_co2_intensity", "nothing is emitted; set a key such as co2_oil"
    remedy = "if the discount rate includes inflation, set money = nominal"
    yield a.money == "real" and a.tax == "none", "inflation", f"money is real and untaxed; {remedy}"
    for regimes, keys in (
        (("flat", "psc"), "tax_rate depreciation_years"),
        (("psc",), "cost_recovery_limit contractor_share"),
        (("flat", "norway"), "tax_losses"),
        (("flat", "norway", "psc"), "tax_deferred_share"),
        (("flat", "norway", "psc"), "opening_depreciation opening_loss opening_tax_due"),
    ):
        reason = f"tax is '{a.tax}'; it applies with tax = {' or '.join(regimes)}"
        yield a.tax not in regimes, keys, reason
    yield a.tax != "psc" and a.tax_losses == "relieved", "opening_loss", "tax_losses is 'relieved'"


def _likely_mistakes(field: Field) -> Iterator[str]:
    """Settings that have an effect, but hardly the one that was meant."""
    a = field.assumptions
    if a.tax == "flat" and not a.tax_rate:
        yield "No tax is paid, since tax_rate is 0."
    if a.tax == "psc" and a.contractor_share == 1:
        yield "The state gets no profit oil, since contractor_share is 1."
    if "gas" in field.phases and not a.by_year("gas_price").any():
        yield "The gas of a gas reservoir earns nothing, since gas_price is 0."
    if any(field.injector_ratios) and field.injector_names:
        yield "injector_ratio adds injectors to those that the plan drills."
    for stream, cost in field.unit_costs("capex").items():
        if a.debottlenecking and a.installed(stream) is not None and not cost:
            yield f"Debottlenecking adds {stream} capacity for nothing, since capex_{stream} is 0."
    removal = a.abandonment_cost + sum(own.abandonment_cost for own in field.reservoirs)
    if a.producing and not removal:
        yield "The field produces, but its removal is free, since abandonment_cost is 0."
    for reservoir in field.reservoirs:
        first, last = (a.first_oil + n for n in reservoir.start_window(a))
        if first > last:
            cause = f"it is not ready before {first} and would have to start by {last}"
            yield f"{reservoir.name} cannot be developed, since {cause}."


def _gives(field: Field, fluid: str) -> bool:
    return any(c.cumulative(fluid)[-1] for r in field.reservoirs for c in r.all_curves)
