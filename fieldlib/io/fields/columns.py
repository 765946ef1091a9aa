"""Which column of a user's table is which, and in what unit."""

from __future__ import annotations

import difflib
import re
from typing import NamedTuple

from fieldlib.io.fields.layout import COST_UNITS, SHEET_COLUMNS, TABLES, Column, snake_case
from fieldlib.io.fields.reading import Reading
from fieldlib.io.fields.values import check_fluid, is_percent
from fieldlib.io.tables import Table, numerals
from fieldlib.io.tables.headers import same_quantity, split_header
from fieldlib.io.units import bracketed, conversion, read_unit
from fieldlib.text import with_unit

_ASIDE = re.compile(
    r"(scenario|notes?|comments?|remarks?|source|id|index|no|row|unnamed|column)(_.*)?|"
)
_NAMES = {name for table in TABLES.values() for c in table for name in (c.name, *c.aliases)}
_RARE = (
    "mechanism",
    "realisation",
    "wells",
    "potential",
    "gas_potential",
    "cum_water_injected",
    "cum_gas_injected",
)
# One of these without the other is more likely a slip than a field with none.
_PAIRS = {"cum_gas": "cum_water", "cum_water": "cum_gas", "gas": "water", "water": "gas"}


class Match(NamedTuple):
    """A column of the format, the header that stands for it, and the factor to its unit."""

    column: Column
    header: str
    factor: float = 1.0


def is_header(text: str) -> bool:
    """Tell whether a cell is the header of some table of a field."""
    return len(text) < 80 and (
        snake_case(text) in SHEET_COLUMNS or snake_case(split_header(text)[0]) in _NAMES
    )


def match_columns(table: Table, kind: str, currency: str, reading: Reading) -> list[Match] | None:
    """Return the columns of a table, or None if one is missing or cannot be understood."""
    before, place = len(reading.problems), f"row {table.header_row}"
    known = {name: column for column in TABLES[kind] for name in (column.name, *column.aliases)}
    matches: dict[tuple[str, bool], Match] = {}
    others, costs = [], COST_UNITS.get(kind, "")
    pairs = list(zip(table.columns, table.headers, strict=True))
    spelt = {
        found[0] for pair in pairs if (found := _identify(table, *pair, known, costs, currency))
    }
    unspelt = [name for name, column in known.items() if column not in spelt]
    for written in table.headers:  # a column that no header spells may be there in other words
        spelling = snake_case(split_header(written)[0])
        slip = difflib.get_close_matches(spelling, unspelt, cutoff=0.85)
        if not slip and (name := same_quantity(written, unspelt)):
            known.setdefault(spelling, known[name])
    for header, written in pairs:
        found = _identify(table, header, written, known, costs, currency)
        if found is None:
            others.append(header)
            continue
        column, units = found
        if (key := (column.name, column.kind == "money")) in matches:
            cause = f"'{matches[key].header}' and '{written}' are both the column {column.name}"
            reading.add(cause, table.source, place)
            continue
        matches[key] = Match(column, header)
        try:
            factor, words = _factor(column, units, currency)
            matches[key] = Match(column, header, factor)
            what = "cost of " * (column.kind == "money" and kind in COST_UNITS) + column.name
            reading.note(table.source, f"column '{header}': {what}{words}")
        except ValueError as error:
            reading.add(f"column '{written}': {error}", table.source, place)
    absent = [
        column for column in TABLES[kind] if (column.name, column.kind == "money") not in matches
    ]
    if kind == "reservoir_curves":
        absent = _needed_for_curves(absent)
    for header in others:
        if meant := _meant(table, header, absent):
            absent.remove(meant)
            cause = f"unknown column '{header}'; did you mean '{header_of(meant, currency)}'?"
            hint = "" if meant.required else " If not, begin its header with 'note'"
            reading.add(cause + hint, table.source, place)
        elif table.sample[header].any():
            reading.note(table.source, f"column '{header}' is not read")
    for column in absent:
        cause = f"the column '{header_of(column, currency)}' is missing"
        other = _PAIRS.get(column.name)
        is_gas_field = ("gas_potential", False) in matches
        if column.required:
            reading.add(cause, table.source, place)
        elif (other, False) in matches and not is_gas_field:
            cause += "; give both gas and water, with zeros where there is none, or neither"
            reading.add(cause, table.source, place)
        elif other:
            reading.note(table.source, f"no column {column.name}: it is zero")
    if kind in COST_UNITS and not any(is_cost for _, is_cost in matches):
        example = header_of(Column("fpso", "money", COST_UNITS[kind]), currency)
        reading.add(f"a column of costs, such as '{example}', is missing", table.source, place)
    return list(matches.values()) if len(reading.problems) == before else None


def _needed_for_curves(absent: list[Column]) -> list[Column]:
    """Curves need a potential, and the cumulative volume of each phase that has one."""
    names = {column.name for column in absent}
    needed = set() if "gas_potential" in names else {"cum_gas"}
    if "gas_potential" in names or "potential" not in names:
        needed |= {"cum_oil", "potential"}
    return [column._replace(required=column.name in needed) for column in absent]


def header_of(column: Column, currency: str, system: str = "metric") -> str:
    """Spell a column's header with its unit."""
    if column.kind == "money":
        if not re.fullmatch("[A-Za-z]{3}", currency):
            return f"{column.name} ({column.unit})"
        if system == "metric" and re.fullmatch("[a-z][a-z0-9]*", column.name):
            return f"{column.name}_m{currency.lower()}" + "_y" * column.unit.endswith("year")
        return f"{column.name} ({column.unit.replace(' currency', currency)})"
    if not column.unit:
        return column.name
    if system == "metric":
        return f"{column.name}_{column.suffix}"
    return f"{column.name} ({column.field_unit})"


def _money_parts(header: str, currency: str) -> tuple[str, list[str]]:
    """Split ``fpso_mnok_y`` or ``FPSO (MNOK/year)``. The unit is the longest that is money."""
    name, outer = bracketed(header)
    for start in re.finditer(r"(?<=[\s_,:])(?=[^\s_])", name[:200]):
        if _is_money(unit := name[start.start() :], currency):
            return name[: start.start()].rstrip(" _,:"), [unit, *filter(None, [outer])]
    return name, [outer] if outer else []


def _is_money(unit: str, currency: str) -> bool:
    for target in COST_UNITS.values():
        try:
            return bool(conversion(unit, target, currency))
        except ValueError:
            continue
    return False


def _identify(
    table: Table, header: str, written: str, known: dict[str, Column], costs: str, currency: str
) -> tuple[Column, list[str]] | None:
    """Return the column that a header stands for, and every unit that is stated for it."""
    below = [table.units[header]] if table.units[header] != bracketed(header)[1] else []
    name, units = _money_parts(written, currency)
    if not (below or units or split_header(written)[1]):
        below = _unit_in_cells(table, header)
    priced = any(_is_money(unit, currency) for unit in units + below)
    if not (priced and costs):
        for other, stated in ((name, units), split_header(written), _by_prefix(written, known)):
            if column := known.get(snake_case(other)):
                return column, stated + below
    if not costs:
        return None
    aside = _ASIDE.fullmatch(snake_case(name)) or not _has_numbers(table, header)
    if priced or not (aside or _meant(table, header, list(known.values()))):
        return Column(name, "money", costs), units + below
    return None


def _unit_in_cells(table: Table, header: str) -> list[str]:
    """Return the first cell's unit, if each cell states one, as in ``19.7 km``."""
    cells = [cell for cell in table.sample[header] if not numerals.is_missing(cell)]
    units = [numerals.split_quantity(cell)[1] for cell in cells if cell != "0"]
    return units[:1] if all(units) else []


def cell_factor(match: Match, unit: str, currency: str) -> float:
    """Return the factor from a unit in a cell to that of its header, or raise `ValueError`."""
    if not match.column.unit:
        raise ValueError("the column has no unit")
    return _factor(match.column, [unit], currency)[0] / match.factor


def _by_prefix(header: str, known: dict[str, Column]) -> tuple[str, list[str]]:
    """Take what follows a known name for its unit, as in ``cum_oil_bbl`` and ``pipeline_m``."""
    name, _, last = snake_case(header).rpartition("_")
    if name in known and known[name].unit:
        try:
            read_unit(last)
        except ValueError:
            return "", []
        return name, [last]
    return "", []


def _has_numbers(table: Table, header: str) -> bool:
    return any(map(numerals.is_number, table.sample[header]))


def _meant(table: Table, header: str, absent: list[Column]) -> Column | None:
    """Guess which absent column an unknown one is, so that a misspelling loses no data."""
    name, units = split_header(header)
    if _ASIDE.fullmatch(snake_case(name)) or not table.sample[header].any():
        return None
    if "inj" not in name.casefold():  # few fields have these, so a likeness alone is no slip
        absent = [c for c in absent if c.required or c.name not in _RARE]
    names = {spelling: c for c in absent for spelling in (c.name, *c.aliases)}
    words = snake_case(name).split("_")
    for spelling in (snake_case(name), "_".join(words[:-1])):
        if near := difflib.get_close_matches(spelling, names, n=1, cutoff=0.7):
            return names[near[0]]
    if units or table.units[header]:
        return next((c for c in absent if c.unit and c.name.split("_")[-1] in words), None)
    return None


def _factor(column: Column, units: list[str], currency: str) -> tuple[float, str]:
    """Return the factor to the column's own unit, and how the unit was read, in words."""
    if column.kind == "fraction" and any(map(is_percent, units)):
        return 0.01, ", in per cent"
    if not column.unit:
        return 1.0, ""
    target = column.unit.replace(" currency", f" {currency}")
    if not units:
        example = re.sub(r"_m[a-z]{3}(_y)?$", "", column.name)  # without another currency
        raise ValueError(
            f"it has no unit in the field's currency, {currency}; write '{example} ({target})'"
            if column.kind == "money"
            else f"it has no unit; write '{column.name} ({target})', or a row of units below"
        )
    if column.kind == "money":
        factors = [_money_factor(unit, column.unit, currency) for unit in units]
        per_year = column.unit.endswith("year")
        words = f"{factors[0] * 1e6:,.10g} {currency}" + "/year" * per_year
        words = words.replace("1,000,000 ", "million ").replace("1,000 ", "thousand ")
    else:
        factors = [conversion(unit, column.unit) for unit in units]
        words = read_unit(units[0]).reading.partition(" = ")[0]
        if column.unit != "km":
            check_fluid(units[0], "gas" if "gas" in column.name.split("_") else "liquid")
    if max(factors) > min(factors) * (1 + 1e-9):
        raise ValueError(f"it has two units, '{units[0]}' and '{units[-1]}'; keep the right one")
    same = " = " + with_unit(f"{factors[0]:.6g}", target)
    return factors[0], f", in {words}" + same * (factors[0] != 1)


def _money_factor(unit: str, target: str, currency: str) -> float:
    """An operating cost is for a year unless it says otherwise."""
    for candidate in (target, "M currency"):
        try:
            return conversion(unit, candidate, currency)
        except ValueError:
            continue
    shown = target.replace(" currency", f" {currency}")
    raise ValueError(f"'{unit}' cannot be turned into {shown}; the field's currency is {currency}")
