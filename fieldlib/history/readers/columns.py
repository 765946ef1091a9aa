"""Which column of a table is which. What the user names comes first."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NoReturn

from fieldlib.history.history import Volumes, names_condensate
from fieldlib.history.options import Options, StandIn
from fieldlib.history.readers.dates import looks_like_dates
from fieldlib.history.readers.keys import (
    CLOCKS,
    cells_of,
    find_keys,
    given_columns,
    header_of,
    holds_numbers,
)
from fieldlib.io.source import ask, fail
from fieldlib.io.tables import Table
from fieldlib.io.tables.headers import Header, has_only_known_words, is_known, is_total
from fieldlib.io.units import fluid_of, is_unit, read_unit, split_unit

AMOUNTS = (*Volumes._fields, "potential")
_BEST_KIND = ("volume", "cumulative", "rate", "stream-rate", "")


@dataclass(frozen=True)
class ColumnRoles:
    """``keys`` holds the columns of time, names and time on stream, by role.

    ``amounts`` holds those of production by role, for each well that has columns of its own.
    A long table has only the entry without a name.
    """

    keys: dict[str, str]
    amounts: dict[str, dict[str, str]]

    @property
    def numbers(self) -> list[str]:
        """The columns that hold production."""
        return [column for own in self.amounts.values() for column in own.values()]

    def unused(self, table: Table) -> list[str]:
        """Return the columns that have a header or cells, but no role."""
        used, pairs = (
            {*self.numbers, *self.keys.values()},
            zip(table.columns, table.headers, strict=True),
        )
        return [c for c, header in pairs if c not in used and (header or cells_of(table, c))]


def find_columns(table: Table, options: Options, lead: str) -> ColumnRoles:
    """Give each role its column, or ask where two would do. The fluid ``lead`` must have one."""
    if not any(map(is_known, table.headers)) and any(
        not holds_numbers(table, c) or c == table.columns[0]
        for c in table.columns
        if looks_like_dates([c]) and looks_like_dates(cells_of(table, c))
    ):
        cause = "the header row is missing; add a row above this one that names the columns, "
        fail(cause + "such as Date and Oil (Sm3)", table.source, f"row {table.header_row}")
    given = given_columns(table, options, AMOUNTS)
    free = [column for column in table.columns if column not in given.values()]
    keys = find_keys(table, free, options)
    free = [column for column in free if column not in keys.values()]
    amounts = _amounts(table, free, given, options, may_be_wide="well" not in keys)
    if "gas" in amounts.get("", {}) and "oil" not in amounts[""] and not options.oil:
        for column in condensate_columns(table):
            amounts[""]["oil"] = column
    if not any(lead in own for own in amounts.values()):
        _ask_for(lead, table, free, options, may_be_wide="well" not in keys and not amounts)
    if any(amounts):
        keys = {r: c for r, c in keys.items() if r in CLOCKS or r.startswith("realisation")}
    elif not keys.keys() & {"well", "field"} and not options.well:
        names = [c for c in free if header_of(table, c).meanings == {"name"}]
        keys |= {"well": names[0]} if names and not holds_numbers(table, names[0]) else {}
    if not keys.keys() & {"date", "year", "elapsed"}:
        offers = options.advice(date="COLUMN", year="COLUMN", elapsed="COLUMN")
        cause = f"no column holds dates{offers}. {_listed(table)}"
        if options.date or not (
            likely := [c for c in free if looks_like_dates(cells_of(table, c))]
        ):
            fail(cause, table.source)
        ask(cause, table.source, date=likely[0])
    for fluid in ("gas", "water"):
        if not getattr(options, fluid) and not any(fluid in own for own in amounts.values()):
            taken = {column for own in amounts.values() for column in own.values()}
            for column in (c for c in free if c not in taken and _may_hold(fluid, table, c)):
                cause = f"'{column}' could be the {fluid}; give --{fluid} COLUMN, or --{fluid} none"
                ask(cause, table.source, **{fluid: column})
    return ColumnRoles(keys, amounts)


def condensate_columns(table: Table) -> list[str]:
    """The column of condensate that stands for the oil of a gas field, if there is just one."""
    headers = {c: header_of(table, c) for c in table.columns if names_condensate(c)}
    found = [
        column
        for column, header in headers.items()
        if not header.role and not header.meanings & {"never", "doubtful"}
        if _may_be_production(header.unit) and holds_numbers(table, column)
    ]
    return found if len(found) == 1 else []


def _listed(table: Table) -> str:
    shown = ", ".join(f"'{column[:60]}'" for column in table.columns[:30])
    return f"The header in row {table.header_row} has {shown}" + " ..." * (len(table.columns) > 30)


def _may_hold(fluid: str, table: Table, column: str) -> bool:
    """Tell whether a column's name or unit speaks of a fluid, and nothing rules it out."""
    header = header_of(table, column)
    unit = fluid_of(header.unit) if is_unit(header.unit) else ""
    speaks = fluid in header.meanings or fluid in column.casefold() or unit == fluid
    ruled_out = header.role or "never" in header.meanings or not _may_be_production(header.unit)
    return speaks and not ruled_out and holds_numbers(table, column)


def _ask_for(
    fluid: str, table: Table, free: list[str], options: Options, may_be_wide: bool
) -> NoReturn:
    offers = {fluid: "COLUMN", "layout": "wide if each column is a well or a year"}
    cause = f"no column holds {fluid} production{options.advice(**offers)}. {_listed(table)}"
    figures = [c for c in free if holds_numbers(table, c) and not header_of(table, c).role]
    has_gas = any(header_of(table, column).role == "gas" for column in table.columns)
    if fluid == "oil" and has_gas and not (options.oil or figures):
        ask(f"{cause}. For a dry gas field, give --oil none", table.source, oil="none")
    if getattr(options, fluid) or not figures:
        fail(cause, table.source)
    likely = [column for column in figures if _may_hold(fluid, table, column)]
    alike = len(figures) > 1 and not any(header_of(table, c).meanings - {"well"} for c in figures)
    if may_be_wide and alike and not options.layout:
        ask(cause, table.source, layout="wide")
    ask(cause, table.source, **{fluid: likely[0] if likely else StandIn(figures[0])})


def _amounts(
    table: Table, free: list[str], given: dict[str, str], options: Options, may_be_wide: bool
) -> dict[str, dict[str, str]]:
    headers = {column: header_of(table, column) for column in free}
    headers = {c: header for c, header in headers.items() if _may_be_production(header.unit)}
    vectors = [h.vector for h in headers.values() if h.role == "oil"]
    vectors = [header_of(table, given["oil"]).vector] if "oil" in given else vectors
    observed = bool(vectors) and all(vector.endswith("H") for vector in vectors)
    found = {
        column: header
        for column, header in headers.items()
        if header.role and not getattr(options, header.role)
        if not header.vector or header.vector.endswith("H") == observed  # one family of vectors
    }
    with_oil = [header for header in found.values() if header.role == "oil"]
    lead = with_oil or found.values()
    labels = {header.label for header in lead if header.label and not is_total(header.label)}
    plainly = all(re.search(r"\d|(?i:well)", label) for label in labels) and len(labels) > 1
    plainly |= any(header.vector and header.label for header in lead)
    wide = options.layout == "wide" or (options.layout is None and may_be_wide and plainly)
    if options.layout == "wide" and not options.oil and not with_oil and not labels:
        found |= {  # each column that names no other quantity is one well's oil
            column: header._replace(role="oil", label=split_unit(column)[0])
            for column, header in headers.items()
            if holds_numbers(table, column) and not header.role and "never" not in header.meanings
        }
    groups: dict[str, dict[str, list[str]]] = {}
    for column, header in found.items():
        well = header.label if wide and not is_total(header.label) else ""
        groups.setdefault(well, {}).setdefault(header.role, []).append(column)
    amounts = {
        well: {role: _best(table, role, own[role], options) for role in AMOUNTS if role in own}
        for well, own in groups.items()
    }
    return amounts | {"": given | amounts.get("", {})} if given else amounts


def _may_be_production(unit: str) -> bool:
    try:
        return read_unit(unit).kind in ("volume", "rate")
    except ValueError:
        return True  # none, or a mass, say, which is refused by name later


def _is_rate(unit: str) -> bool:
    try:
        return read_unit(unit).kind == "rate"
    except ValueError:
        return False


def _best(table: Table, role: str, columns: list[str], options: Options) -> str:
    """Of a volume, a cumulative and a rate of the same thing, take the first."""
    filled = [column for column in columns if cells_of(table, column)] or columns
    headers = {column: header_of(table, column) for column in filled}

    def kind(header: Header) -> str:
        rate = _is_rate(header.unit)
        return "rate" if rate else header.kind or ("volume" if header.unit else "")

    ranked = sorted(
        filled, key=lambda c: (_BEST_KIND.index(kind(headers[c])), bool(headers[c].label))
    )
    first = headers[ranked[0]]
    for column in ranked[1:]:
        other = headers[column]
        alike = kind(other) == kind(first)
        unlike_names = other.label != first.label and not is_total(first.label)
        if (alike and (other.unit == first.unit or other.label != first.label)) or (
            first.label and unlike_names
        ):
            shown = " and ".join(f"'{name}'" for name in (ranked[0], column))
            offers = options.advice(**{role: "COLUMN", "layout": "wide if each is a well"})
            plainest = min(ranked, key=lambda name: bool(headers[name].label))
            owned = all(h.label and not has_only_known_words(h.label) for h in headers.values())
            answer = {"layout": "wide"} if owned and not options.layout else {role: plainest}
            ask(f"both {shown} could be the {role}{offers}", table.source, **answer)
    return ranked[0]
