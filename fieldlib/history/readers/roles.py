"""The candidates for the columns that hold production."""

from __future__ import annotations

import re
from typing import NamedTuple, NoReturn

from fieldlib.field.assumptions import FLUIDS
from fieldlib.history.history import Volumes
from fieldlib.history.options import KINDS, Options
from fieldlib.history.readers.amounts import stated_kind, stated_unit
from fieldlib.history.readers.columns import (
    Column,
    ask_which,
    columns_of,
    listed,
    looks_like_a_well,
    named_by_user,
)
from fieldlib.history.readers.keys import Keys, find_keys, find_on_stream, unused
from fieldlib.io.source import Blank, ask, fail
from fieldlib.io.tables import Table
from fieldlib.io.tables.headers import is_total, read_header
from fieldlib.io.units import split_unit

AMOUNTS = (*Volumes._fields, "potential")
_WIDE = "--layout wide if each is a well"


class Roles(NamedTuple):
    """What each column is. ``amounts`` has the fluids of each well that has columns of its own.

    A long table has only the entry without a name. The ``spare`` columns have no role.
    """

    keys: Keys
    amounts: dict[str, dict[str, Column]]
    spare: list[Column]


def find_roles(table: Table, options: Options) -> Roles:
    """Give each role its column, or ask."""
    columns = columns_of(table)
    given = {r: named_by_user(table, columns, options, r) for r in (*AMOUNTS, "on_stream")}
    keys = find_keys(table, unused(columns, given), options)
    apply_caption(table, unused(columns, keys), options)
    free = unused(columns, keys | given)
    wide = options.layout == "wide"
    wide |= not options.layout and any(c.header.vector and c.header.label for c in free)
    amounts: dict[str, dict[str, Column]] = {}
    for role in AMOUNTS:
        found = given[role] if getattr(options, role) else _candidates(role, free, given["oil"])
        if not found and role == "oil" and not options.oil:
            _ask_for_oil(table, free)
        for well, own in _by_well(found, wide).items():
            chosen = own[0] if given[role] else _sole(table, role, own, options, "well" in keys)
            amounts.setdefault(well, {})[role] = chosen
    if not any(own.keys() & set(FLUIDS) for own in amounts.values()):
        fail(f"no column holds production among {listed(columns)}", table.source)
    used = {well: list(own.values()) for well, own in amounts.items()}
    if any(amounts):  # the columns name the wells, and one time on stream cannot serve them all
        keys = {role: own for role, own in keys.items() if role not in ("well", "field")}
    elif not options.drops("on_stream"):
        keys["on_stream"] = given["on_stream"] or find_on_stream(table, unused(free, used))
    return Roles(keys, amounts, [c for c in unused(unused(columns, keys), used) if c.cells])


def apply_caption(table: Table, columns: list[Column], options: Options) -> None:
    """Where no header names a fluid, the sheet's name or the title may say what the numbers are.

    That is said of a column of values, or else of each column, as a well's. A wide table that
    says nothing holds oil.
    """
    fluids = {column.header.role for column in columns} - {""}
    captions = [h for h in map(read_header, (table.sheet, *table.title)) if h.role and not fluids]
    if options.layout == "wide" and "oil" not in fluids and not options.oil:
        captions += [read_header("oil")] * ("other" not in read_header(table.sheet).meanings)
    if not captions:
        return
    caption = next((h for h in captions if h.unit and h.role == captions[0].role), captions[0])
    values = [column for column in columns if holds_values(column)]
    for column in values or [column for column in columns if column.is_unexplained]:
        column.header = caption._replace(
            meanings=frozenset({caption.role, "well"}),
            unit=column.header.unit or caption.unit,
            kind=column.header.kind or caption.kind,
            label="" if values else split_unit(column.name)[0],
        )


def holds_values(column: Column) -> bool:
    """Tell a header such as "Volume" or "Value" from a well's name, and from "Average price"."""
    is_value = column.says("value") and column.says_only("value", "never", "other")
    return column.holds_numbers and (is_value or column.says_only(*KINDS))


def condensate(columns: list[Column]) -> list[Column]:
    """Return the columns that may stand for the oil of a gas field."""
    return [
        c for c in columns if c.says("condensate") and not c.says("other") and _may_be("oil", c)
    ]


def _candidates(role: str, columns: list[Column], oil: list[Column]) -> list[Column]:
    """Return the columns that mention a fluid, or else those with a fitting unit and no meaning.

    A simulator's vectors go together: the simulated ones, or those of the history (WOPTH).
    """
    vectors = [column.header.vector for column in oil or columns if column.header.role == "oil"]
    observed = bool(vectors) and all(vector.endswith("H") for vector in vectors)
    found = []
    for column in columns:
        vector = column.header.vector
        is_ruled_out = column.says("never") or (vector and vector.endswith("H") != observed)
        if _mentions(role, column) and _may_be(role, column) and not is_ruled_out:
            found.append(column)
    if found or role == "potential":
        return found
    if role == "oil":
        return condensate(columns)
    return [c for c in columns if c.is_unexplained and stated_unit(c) and _may_be(role, c)]


def _mentions(role: str, column: Column) -> bool:
    """Tell whether a header names this fluid, perhaps among others or as in "gaswinning"."""
    if column.header.role:
        return column.header.role == role
    return column.says(role) or bool(re.search(rf"(?i)(?<![a-z]){role}", column.name))


def _may_be(role: str, column: Column) -> bool:
    """Rule out text, a unit that is no volume or rate, and another fluid's unit."""
    if not (unit := stated_unit(column)):
        return not column.cells or any(re.match(r"\W*\d", cell) for cell in column.cells)
    fits = column.header.role == role or unit.fluid != ("liquid" if role == "gas" else "gas")
    return fits and unit.kind in ("volume", "rate")


def _by_well(columns: list[Column], wide: bool) -> dict[str, list[Column]]:
    """Group by the wells that the headers name. The field's own columns have no name."""
    wells: dict[str, list[Column]] = {}
    for column in [c for c in columns if wide and c.header.role] or columns:
        label = column.header.label
        wells.setdefault(label if wide and not is_total(label) else "", []).append(column)
    return wells


def _sole(
    table: Table, role: str, found: list[Column], options: Options, has_wells: bool
) -> Column:
    """A volume, its cumulative and its rate are one candidate. Any others are asked about."""
    named = [column for column in found if column.header.role or condensate([column])]
    forms = {(stated_kind(column) or "volume", column.header.unit) for column in named}
    if len(forms) == len(found) and len({column.header.label for column in found}) == 1:
        order = [options.kind_of(role), "volume", "cumulative", "rate", "stream-rate"]
        return min(found, key=lambda c: (not c.cells, order.index(stated_kind(c) or "volume")))
    wells = [c for c in named if c.header.label and not is_total(c.header.label)]
    may_be_wide = len(wells) > 1 and not has_wells and not options.layout
    if may_be_wide and all(c.says("well") or looks_like_a_well(c.header.label) for c in wells):
        cause = f"{listed(found)} could be the {role}; give --{role} COLUMN, or {_WIDE}"
        ask(cause, table.source, layout="wide")
    cells = table.read(text=[column.name for column in found])
    filled = [c for c in found if re.search("[1-9]", "".join(cells[c.name].unique()))]
    likely = [c for c in filled if _mentions(role, c) and not c.says("doubtful")]
    plain = [column for column in likely if column.header.role and not column.header.label]
    return ask_which(table, role, found, plain or likely, _WIDE * may_be_wide)


def _ask_for_oil(table: Table, columns: list[Column]) -> NoReturn:
    gas = [column for column in _candidates("gas", columns, []) if _mentions("gas", column)]
    figures = [column for column in columns if column.is_unexplained and column not in gas]
    cause = "no column is named as oil"
    if figures:
        cause += f", and {listed(figures)} could be; give --oil COLUMN, --oil none, or {_WIDE}"
        ask(cause, table.source, oil=Blank(figures[0].name))
    if gas:
        ask(f"{cause}; for a dry gas field, give --oil none", table.source, oil="none")
    cause += f"; the header in row {table.header_row} has {listed(columns_of(table))}"
    fail(cause, table.source)
