"""Settings that do nothing, or less than they seem to, because of the rest of the field.

They are not errors: a field may keep its flat tax's rate while ``--set tax=none`` turns it off.
A limit that merely is not reached is no such setting.
"""

from __future__ import annotations

from collections.abc import Iterator

from fieldlib.field import Assumptions, Field
from fieldlib.field.assumptions import FLUIDS
from fieldlib.field.costs import CostLine

_CO2 = ("co2_fixed", "co2_oil", "co2_water", "co2_gas")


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
    mistakes = [_likely_mistakes(each) for each in fields]
    return found + [text for text in mistakes[0] if all(text in own for own in mistakes)]


def _ineffective_keys(field: Field) -> dict[str, str]:
    """Each key whose value makes no difference to this field, with the first reason."""
    ineffective: dict[str, str] = {}
    for group in (_production, _in_place, _injection, _prices, _costs):
        for applies, keys, reason in group(field):
            for key in keys.split() if applies else ():
                ineffective.setdefault(key, reason)
    return ineffective


# A condition, the keys that it leaves without effect, and why.
Cases = Iterator[tuple[object, str, str]]


def _production(field: Field) -> Cases:
    a, gas, water = field.assumptions, _gives(field, "gas"), _gives(field, "water")
    yield not gas, "gas_price gas_sales_share gas_tariff", "the curves give no gas"
    for fluid, comes in (("gas", gas), ("water", water)):
        reason = f"the curves give no {fluid}"
        yield not comes, f"opex_{fluid} co2_{fluid} max_{fluid}_rate {fluid}_tariff", reason
        yield not comes and not getattr(a, f"min_{fluid}_capacity"), f"capex_{fluid}", reason
    yield not gas and not water, "reserves_scale_fluids", "the curves give no gas and no water"
    yield a.reserves_factor == 1, "reserves_scale_fluids", "reserves_factor is 1"
    yield a.years == 1, "wells_per_year", "only one year is planned"


def _in_place(field: Field) -> Cases:
    a = field.assumptions
    yield (
        a.producing,
        "allow_no_development capex_years capex_phasing",
        "the field already produces",
    )
    yield not a.producing, "debottlenecking", "producing is off"
    is_unlimited = all(a.installed(stream.name) is None for stream in field.streams)
    yield is_unlimited, "debottlenecking", "no installed capacity is given"
    for fluid in FLUIDS if a.producing else ():
        keys, reason = f"expansion_{fluid} {fluid}_module", f"installed_{fluid}_capacity is not set"
        yield a.installed(fluid) is None, keys, f"{reason}, so the {fluid} has no limit"
    yield a.tax == "none", "opening_depreciation opening_loss opening_tax_due", "tax is 'none'"
    yield a.tax != "psc" and a.tax_losses == "relieved", "opening_loss", "tax_losses is 'relieved'"
    yield a.max_co2_intensity is None, "co2_headroom", "max_co2_intensity is not set"


def _injection(field: Field) -> Cases:
    for fluid in ("water", "gas"):
        keys, stream = f"capex_{fluid}_injected opex_{fluid}_injected", f"{fluid}_injected"
        yield not _gives(field, stream), keys, f"the curves have no cum_{stream}"
        has_wells = any(stream in r.injectors for r in field.reservoirs)
        yield not has_wells, f"{fluid}_injector_rate", f"no reservoir has {fluid}_injectors"
    keys = "injector_cost injector_opex predrilled_injectors"
    yield not field.injector_names, keys, "no reservoir has water_injectors or gas_injectors"


def _prices(field: Field) -> Cases:
    a = field.assumptions
    oil_price, gas_price = a.by_year("oil_price").any(), a.by_year("gas_price").any()
    yield not oil_price, "exchange_rate barrels_per_sm3", "oil_price is 0"
    yield not a.gas_sales_share, "gas_price gas_tariff", "gas_sales_share is 0"
    yield not gas_price and not a.by_year("gas_tariff").any(), "gas_sales_share", "gas_price is 0"
    yield (
        not oil_price and not (gas_price and _sells_gas(field)),
        "royalty price_factor",
        "nothing is sold",
    )
    yield not _emits(field), "co2_price", f"nothing is emitted; set one of {', '.join(_CO2)}"
    yield not _emits(field), "max_co2_intensity", "nothing is emitted"
    yield not a.inflation, "money", "inflation is 0"
    is_timeless = not (a.discount_rate or a.inflation)
    yield is_timeless, "valuation_year discounting", "discount_rate and inflation are 0"
    for regimes, keys in (
        (("flat", "psc"), "tax_rate depreciation_years"),
        (("psc",), "cost_recovery_limit contractor_share"),
        (("flat", "norway"), "tax_losses"),
        (("flat", "norway", "psc"), "tax_deferred_share"),
    ):
        reason = f"tax is '{a.tax}'; it applies with tax = {' or '.join(regimes)}"
        yield a.tax not in regimes, keys, reason
    shares = a.tax == "psc" and a.contractor_share < 1
    is_taxed = a.tax == "norway" or (a.tax != "none" and a.tax_rate)
    yield not is_taxed, "tax_losses tax_deferred_share", "tax_rate is 0"
    yield not (is_taxed or shares), "depreciation_years cost_recovery_limit", "tax_rate is 0"
    invests = _plant_costs(field) or _wells_cost(field) or bool(a.expansion_costs)
    invests = invests or any(reservoir.capex_due for reservoir in field.reservoirs)
    yield not invests, "depreciation_years max_capex", "nothing is invested"
    is_spread = a.tax == "norway" or a.depreciation_years > 1
    is_late = a.tax == "psc" or a.tax_losses == "carried_forward" or a.deferred_share
    is_eroded = (is_spread and invests) or is_late
    is_eroded = is_eroded or (a.discounting == "mid_year" and a.tax_timing == "year_end")
    yield (
        a.money == "real" and not ((is_taxed or shares) and is_eroded),
        "inflation",
        "money is real and no tax depreciates an investment over years; "
        "if the discount rate includes inflation, set money = nominal",
    )


def _costs(field: Field) -> Cases:
    a = field.assumptions
    yield (
        not _has_pipeline(field),
        "pipeline_cost",
        "no well set has a pipeline; give pipeline_km in well_counts.csv or well_combinations.csv",
    )
    is_laid = a.template_cost or (a.pipeline_cost and _has_pipeline(field))
    yield not is_laid, "pipeline_timing", "no pipeline and no template has a cost"
    keys, reason = "expansion_fixed expansion_lead_years", "no capacity has a cost of expansion"
    yield not a.expansion_costs, keys, f"{reason}, such as expansion_oil"
    yield not a.template_cost, "wells_per_template", "template_cost is 0"
    has_own = all(field.well(name).cost is not None for name in field.well_names)
    is_unused = has_own and not any(field.injector_ratios)
    yield is_unused, "well_cost", "every well has a cost of its own"
    is_fitted = any(
        getattr(field, f"{kind}_samples") and getattr(a, f"{kind}_{term}") is None
        for kind in ("capex", "opex")
        for term in CostLine._fields
    )
    yield not is_fitted, "facility", "the costs are given, and not fitted to samples"
    yield not _plant_costs(field), "capex_years capex_phasing", "topside and pipeline cost nothing"
    yield a.capex_phasing, "capex_years", "capex_phasing is given"
    yield not a.abandonment, "lease_years", "abandonment is off, so the lease runs to the end"
    yield not a.by_year("lease_day_rate").any(), "lease_years", "lease_day_rate is 0"
    is_free = not (a.well_cost or a.tree_cost or a.well_opex)
    yield is_free, "injector_ratio", "well_cost, tree_cost and well_opex are 0"
    running = (
        *(a.by_year(key).any() for key in ("oil_tariff", "opex_by_year", "lease_day_rate")),
        a.by_year("water_tariff").any() and _gives(field, "water"),
        _charges(field, field.opex),
        a.well_opex or field.has_projects,
        a.by_year("gas_tariff").any() and _sells_gas(field),
        a.by_year("co2_price").any() and _emits(field),
    )
    invests = _plant_costs(field) or _wells_cost(field) or field.has_projects or a.expansion_costs
    yield not any(running), "opex_factor", "nothing has a running cost"
    yield not invests, "capex_factor", "nothing is invested"
    yield not (any(running) or invests or a.abandonment_cost), "cost_factor", "nothing has a cost"


def _likely_mistakes(field: Field) -> list[str]:
    """Settings that have an effect, but hardly the one that was meant."""
    a = field.assumptions
    found: dict[str, object] = {
        "No tax is paid, since tax_rate is 0.": a.tax == "flat" and not a.tax_rate,
        "The gas of a gas reservoir earns nothing, since gas_price is 0.": (
            "gas" in field.phases and not a.by_year("gas_price").any()
        ),
        "gas_tariff is paid on gas that earns nothing, since gas_price is 0.": (
            a.by_year("gas_tariff").any() and _sells_gas(field) and not a.by_year("gas_price").any()
        ),
        "Injectors are drilled for nothing, since well_cost and tree_cost are 0.": (
            any(field.injector_ratios) and a.well_opex and not a.well_cost + a.tree_cost
        ),
    }
    found["The state gets no profit oil, since contractor_share is 1."] = (
        a.tax == "psc" and a.contractor_share == 1
    )
    found["The field produces, but its removal is free, since abandonment_cost is 0."] = (
        a.producing
        and not (a.abandonment_cost or any(r.abandonment_cost for r in field.reservoirs))
    )
    found["injector_ratio adds injectors to those that the plan drills."] = (
        any(field.injector_ratios) and field.injector_names
    )
    for fluid in FLUIDS:
        is_free = getattr(a, f"min_{fluid}_capacity") and not getattr(field.capex, fluid)
        found[f"min_{fluid}_capacity costs nothing, since capex_{fluid} is 0."] = is_free
    for stream, cost in field.unit_costs("capex").items():
        text = f"Debottlenecking adds {stream} capacity for nothing, since capex_{stream} is 0."
        found[text] = a.debottlenecking and a.installed(stream) is not None and not cost
    for reservoir in field.reservoirs:
        first, last = (a.first_year + n for n in reservoir.start_window(a))
        text = f"{reservoir.name} cannot be developed, since it is not ready before {first}"
        found[f"{text} and would have to start by {last}."] = first > last
    return [text for text, applies in found.items() if applies]


def _gives(field: Field, fluid: str) -> bool:
    return any(c.cumulative(fluid)[-1] for r in field.reservoirs for c in r.all_curves)


def _sells_gas(field: Field) -> bool:
    return _gives(field, "gas") and field.assumptions.gas_sales_share > 0


def _charges(field: Field, line: CostLine) -> bool:
    """Tell whether a line has a fixed part, or a part for a fluid that the field gives."""
    return bool(line.fixed) or any(getattr(line, f) and _gives(field, f) for f in FLUIDS)


def _emits(field: Field) -> bool:
    return _charges(field, CostLine(*(getattr(field.assumptions, key) for key in _CO2)))


def _has_pipeline(field: Field) -> bool:
    return any(s.allowed and s.pipeline_km for r in field.reservoirs for s in r.well_sets)


def _plant_costs(field: Field) -> bool:
    a = field.assumptions
    spare = any(getattr(field.capex, f) and getattr(a, f"min_{f}_capacity") for f in FLUIDS)
    sized = any(cost and _gives(field, s) for s, cost in field.unit_costs("capex").items())
    subsea = a.template_cost or (a.pipeline_cost and _has_pipeline(field))
    return bool(spare or field.capex.fixed or sized or subsea)


def _wells_cost(field: Field) -> bool:
    a = field.assumptions
    injectors = a.injector_cost and field.injector_names
    return bool(a.well_cost or a.tree_cost or injectors or any(well.cost for well in field.wells))
