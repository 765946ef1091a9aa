"""The format of a field, stated once for the reader and the writer: its tables and its keys."""

from __future__ import annotations

import re
from typing import NamedTuple

FORMAT_VERSION = 3  # each adds keys and columns to the one before
SETTINGS_FILE, SETTINGS_SHEET = "field.toml", "field"
MAX_SETTINGS_BYTES = 1_000_000
MAX_TABLE_BYTES = 10_000_000
MAX_WORKBOOK_BYTES = 50_000_000  # unpacked too
MAX_ROWS = 100_000


class Column(NamedTuple):
    """A column, of the ``kind`` name, text, flag, number, fraction or money.

    ``suffix`` spells ``unit`` at the end of a header. A ``sparse`` column may have empty cells.
    """

    name: str
    kind: str = "number"
    unit: str = ""
    suffix: str = ""
    field_unit: str = ""
    aliases: tuple[str, ...] = ()
    required: bool = True
    sparse: bool = False

    def optional(self) -> Column:
        """Return the same column for a table that can do without it."""
        return self._replace(required=False)


def _cumulative(fluid: str, symbol: str, field_unit: str) -> Column:
    aliases = (symbol, f"cumulative_{fluid}", f"cumulative_{fluid}_production", f"{fluid}_cum")
    return Column(f"cum_{fluid}", "number", "MSm3", "msm3", field_unit, aliases)


def _injected(fluid: str, symbol: str, field_unit: str) -> Column:
    aliases = (symbol, f"cum_{fluid}_injection", f"cumulative_{fluid}_injection")
    return Column(f"cum_{fluid}_injected", "number", "MSm3", "msm3", field_unit, aliases, False)


_RESERVOIR = Column("reservoir", "name", aliases=("reservoir_name",), required=False)
_WELL = Column("well", "name", aliases=("well_name",))
_OIL = _cumulative("oil", "np", "MMSTB")
_GAS = _cumulative("gas", "gp", "Bscf")
_WATER = _cumulative("water", "wp", "MMSTB")
_FACTOR = Column("factor", "fraction")
_PIPELINE = Column("pipeline", "number", "km", "km", "mi", ("pipeline_length",), required=False)
_SAMPLES = (
    Column("oil", "number", "Sm3/d", "sm3_d", "STB/d", ("oil_rate",)),
    Column("water", "number", "Sm3/d", "sm3_d", "STB/d", ("water_rate",), required=False),
    Column("gas", "number", "1000 Sm3/d", "ksm3_d", "MMscf/d", ("gas_rate",), required=False),
    Column("facility", "name", required=False),
)

TABLES: dict[str, tuple[Column, ...]] = {
    "reservoir_curves": (
        _RESERVOIR,
        Column("realisation", "text", aliases=("realization",), required=False),
        Column("mechanism", "text", aliases=("recovery_mechanism",), required=False),
        Column("wells", "text", aliases=("producers", "well_set"), required=False),
        _OIL.optional(),
        Column("potential", "number", "Sm3/d", "sm3_d", "STB/d", ("oil_potential",), False, True),
        Column("gas_potential", "number", "1000 Sm3/d", "ksm3_d", "MMscf/d", (), False, True),
        _GAS.optional(),
        _WATER.optional(),
        _injected("water", "wi", "MMSTB"),
        _injected("gas", "gi", "Bscf"),
    ),
    "well_combinations": (
        _RESERVOIR,
        Column("wells", "text"),
        _FACTOR,
        _PIPELINE._replace(sparse=True),
        Column("allowed", "flag", required=False),
    ),
    "well_counts": (
        _RESERVOIR,
        Column("wells", aliases=("well_count", "number_of_wells")),
        _FACTOR,
        _PIPELINE,
    ),
    "wells": (
        _WELL,
        Column("cost", "money", "M currency", aliases=("well_cost",), required=False, sparse=True),
        Column("not_before", aliases=("earliest",), required=False, sparse=True),
        Column("not_after", aliases=("latest",), required=False, sparse=True),
        Column("forced", "flag", required=False, sparse=True),
        Column("barred", "flag", required=False, sparse=True),
    ),
    "capex_samples": _SAMPLES,
    "opex_samples": _SAMPLES,
    "well_curves": (_RESERVOIR, _WELL, _OIL, _GAS, _WATER),
    "extreme_curve_targets": (_RESERVOIR, _OIL),
}
# These tables have a further column of costs for each facility.
COST_UNITS = {"capex_samples": "M currency", "opex_samples": "M currency/year"}

SECTIONS = ("reservoirs", "schedules", "concepts", "uncertainty", "appraisals")
SHEET_COLUMNS = ("section", "name", "key", "value", "unit", "meaning")
ABOUT = {
    "format_version": "version of this format",
    "name": "name of the field",
    "credit": "where the data come from",
    "curves_name": "what reports call the gas and water curves",
    "concept_name": "the concept that reports name, as the assumptions are its own",
}
TEXT_OPTIONS = ("decimal", "separator", "encoding")
# These are always written, and a check of the field names any that is left at its default.
ESSENTIAL_KEYS = ("first_year", "years", "discount_rate", "currency", "oil_price")


def cost_column(name: str) -> str:
    """The key of a column of money. It is set apart, since a facility may be called ``oil``."""
    return f"cost {name}"


def snake_case(text: str) -> str:
    """Spell a key, a header or a file's name in lower case, with underscores between words."""
    return "_".join(re.findall(r"[^\W_]+", text.casefold()))
