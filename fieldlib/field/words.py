"""A field's name and basis in words, for every title and figure."""

from __future__ import annotations

from collections.abc import Collection

from fieldlib.field.assumptions import Assumptions
from fieldlib.field.field_data import FieldData
from fieldlib.field.placeholders import placeholders

_FACTORS = {
    "reserves_factor": "reserves",
    "potential_factor": "potential",
    "price_factor": "prices",
    "cost_factor": "costs",
    "capex_factor": "investment",
    "opex_factor": "running costs",
}


def full_name(field: FieldData) -> str:
    """The field's name, its concept if one was chosen, and its curves if they are not its own.

    It also says if any input is invented, so that every title and figure does.
    """
    curves = f"{field.curves_name} curves" if field.curves_name != "base" else ""
    name = ", ".join(filter(None, [field.name, field.concept_name, curves]))
    return name + " (with placeholders)" * bool(placeholders(field))


def basis(a: Assumptions, varied: Collection[str] = ()) -> str:
    """The prices, the tax and the date that an NPV rests on. The ``varied`` keys are left out."""
    parts = [f"oil {_span(a, 'oil_price')} USD/bbl"] * ("oil_price" not in varied)
    if a.currency != "USD" and "exchange_rate" not in varied:
        parts.append(f"{a.exchange_rate:g} {a.currency}/USD")
    if a.by_year("gas_price").any() and "gas_price" not in varied:
        parts.append(f"gas {_span(a, 'gas_price')} {a.currency}/Sm3")
    if a.inflation and "inflation" not in varied:
        parts.append(f"inflation {100 * a.inflation:g} %")
    if a.royalty and "royalty" not in varied:
        parts.append(f"royalty {100 * a.royalty:g} %")
    for key, name in _FACTORS.items():
        if (factor := getattr(a, key)) != 1 and key not in varied:
            parts.append(f"{name} x {factor:g}")
    taxes = {"none": "no tax", "flat": f"tax {100 * a.tax_rate:g} %", "norway": "Norwegian tax"}
    taxes["psc"] = f"production sharing with {100 * a.contractor_share:g} % of the profit oil"
    parts.append(taxes[a.tax])
    if a.tax in ("flat", "norway") and a.tax_losses == "carried_forward":
        parts.append("losses carried forward")
    if a.discounting == "mid_year":
        parts.append("mid-year discounting")
    return ", ".join([*parts, f"valued at the start of {a.valued_in}"])


def _span(a: Assumptions, key: str) -> str:
    """A price, or its lowest and its highest year's, as in "60 to 70"."""
    prices = a.by_year(key)
    return " to ".join(dict.fromkeys(f"{price:g}" for price in (prices.min(), prices.max())))
