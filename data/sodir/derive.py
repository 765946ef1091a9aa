"""Make ``fields.csv`` from two of Sodir's tables: ``python derive.py INVESTMENTS PRODUCTION``."""

import sys
from pathlib import Path

import pandas as pd

FIRST_STARTS, LAST_YEAR = range(1995, 2020), 2021
INFLATION, NOK_PER_USD = 0.025, 8.6
# Model-labelled, for the fields that started from 2010 on. All others of those are tie-backs.
KINDS_FROM, LEASED = 2010, ["KNARR"]
PLATFORMS = ["AASTA HANSTEEN", "EDVARD GRIEG", "GINA KROG", "GJØA", "GOLIAT", "GUDRUN"]
PLATFORMS += ["IVAR AASEN", "JOHAN SVERDRUP", "SKARV", "VALEMON"]


def derive(investments: str, production: str) -> pd.DataFrame:
    """A row for each field that started in those years and has investments of its own."""
    spent = pd.read_csv(investments).iloc[:, :3].set_axis(["field", "year", "mnok"], axis=1)
    spent = spent[spent["year"] <= LAST_YEAR]
    dollars = spent["mnok"] * (1 + INFLATION) ** (LAST_YEAR - spent["year"]) / NOK_PER_USD
    names = ["field", "year", "month", "oil", "gas", "condensate", "oe"]
    months = pd.read_csv(production).iloc[:, :7].set_axis(names, axis=1)
    months["oil"] += months["condensate"]
    years = months[months["oe"] > 0].groupby(["field", "year"])[["oil", "gas", "oe"]].sum()
    by_field = years.reset_index().groupby("field")
    last = years["oe"].xs(LAST_YEAR, level="year").reindex(by_field.groups, fill_value=0)
    table = pd.DataFrame(
        {
            "first_year": by_field["year"].min(),
            "investment_musd": dollars.groupby(spent["field"]).sum().round(),
            "peak_oil_sm3_d": (by_field["oil"].max() * 1e6 / 365).round(),
            "peak_gas_ksm3_d": (by_field["gas"].max() * 1e6 / 365).round(),
            "produced_msm3_oe": by_field["oe"].sum().round(2),
            "mature": (last < 0.5 * by_field["oe"].max()).astype(int),
        }
    ).dropna()
    table.loc[table["first_year"] >= KINDS_FROM, "kind"] = "tie-back"
    table.loc[PLATFORMS, "kind"], table.loc[LEASED, "kind"] = "platform", "leased"
    return table[table["first_year"].isin(FIRST_STARTS) & (table["investment_musd"] > 0)]


if __name__ == "__main__":
    file = Path(__file__).with_name("fields.csv")
    derive(*sys.argv[1:]).rename_axis("field").to_csv(file, float_format="%.10g")
