"""The rows at the top of a table: its header, and the units, multipliers and names around it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from fieldlib.io.tables.grids import Row
from fieldlib.io.tables.headers import read_header
from fieldlib.io.tables.numerals import is_missing, is_number
from fieldlib.io.units import bracketed, is_unit

_HEADER_WITHIN = 60  # rows
_MULTIPLIER = re.compile(r"(?i)[*x\u00d7]\s*(?:(?:10\s*(?:\*\*|\^)|1e)\s*([-+]?\d\d?)|1(0+))")


class Heading(NamedTuple):
    """The attributes of a `Table` with these names. ``below`` describes each row that was used."""

    headers: tuple[str, ...]
    columns: tuple[str, ...]
    units: dict[str, str]
    scales: dict[str, float]
    below: list[str]


def find_header(rows: list[Row], expected: Callable[[str], bool] | None) -> int:
    """Find the row with the most known headers, and then with the most words."""
    scores = []
    for _, row in rows[:_HEADER_WITHIN]:
        words = [cell for cell in row if cell and not is_number(cell)]
        known = sum(map(bool, map(expected, words))) if expected else 0
        years = [int(cell) for cell in row if re.fullmatch(r"(19|20)\d\d", cell)]
        if len(years) > 2 and years == list(range(years[0], years[0] + len(years))):
            known += 2
        scores.append((known, sum(not is_unit(word) for word in words)))
    best = first = scores.index(max(scores))
    # A title may score as well as the header below it, which is the last before the numbers.
    for at in range(first + 1, len(scores)):
        if any(map(is_number, rows[at][1])):
            return best
        if scores[at] == scores[first] and not any(cell[:1].isdigit() for cell in rows[at][1]):
            best = at
    return first


def read_heading(rows: list[Row], at: int) -> Heading:
    """Read the header in ``rows[at]``, and the rows without numbers that belong to it."""
    names = [" ".join(cell.split()) for cell in rows[at][1]]
    padded = [(row + [""] * len(names))[: len(names)] for _, row in rows]
    units, powers = [bracketed(name)[1] for name in names], [0] * len(names)
    below: list[str] = []
    if at > 0 and _tells_apart(names, above := _carried(padded[at - 1])):
        names = _joined(above, names)
    for n in range(at + 1, len(rows)):
        row = padded[n]
        if any(map(is_number, row)):
            break
        stated = [cell for cell in row if not is_missing(cell)]
        spanning = _carried(names)
        if stated and all(re.fullmatch(r"[-=_]{3,}", cell) for cell in stated):
            what = "a line"
        elif stated and all(map(_MULTIPLIER.fullmatch, stated)):
            found = map(_MULTIPLIER.fullmatch, row)
            what, powers = "multipliers", [int(m[1] or len(m[2])) if m else 0 for m in found]
        elif not any(map(is_unit, stated)) and _names_wells(spanning, padded[n:]):
            what = "names"
            owners = [
                (s if cell else own) for own, s, cell in zip(names, spanning, row, strict=True)
            ]
            names = _joined(owners, row)
            units = [old or bracketed(new)[1] for old, new in zip(units, names, strict=True)]
        elif not any(said.startswith("units") for said in below) and _is_units_row(padded[n:]):
            what = "units"
            cells = (cell if bracketed(cell)[0] else bracketed(cell)[1] for cell in row)
            units = [old if is_missing(new) else new for old, new in zip(units, cells, strict=True)]
        else:
            break
        below.append(f"{what} in row {rows[n][0]}")
    columns = _unique(names)
    scales = {column: 10.0**power for column, power in zip(columns, powers, strict=True) if power}
    return Heading(tuple(names), columns, dict(zip(columns, units, strict=True)), scales, below)


def _carried(cells: list[str]) -> list[str]:
    """Let each cell hold for the empty ones to its right, as a merged cell does."""
    carried = cells[:1]
    for cell in cells[1:]:
        carried.append(cell or carried[-1])
    return carried


def _tells_apart(names: list[str], labels: list[str]) -> bool:
    pairs = [pair for pair in zip(names, labels, strict=True) if pair[0]]
    return len(set(pairs)) == len(pairs) > len({name for name, _ in pairs})


def _names_wells(names: list[str], rows: list[list[str]]) -> bool:
    """Tell whether the first row stands above numbers, and says whose each column is."""
    stated = [p for p, cell in enumerate(rows[0]) if not is_missing(cell)]
    figures = [p for p in stated if any(is_number(row[p]) for row in rows[1:])]
    return len(figures) > len(stated) / 2 and (
        _tells_apart([names[p] for p in stated], [rows[0][p] for p in stated])
        or any(read_header(names[p]).vector.startswith("W") for p in stated)
    )


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Join two rows of a header, and keep a unit in brackets at the end."""
    joined = []
    for first, second in zip(upper, lower, strict=True):
        name, unit = bracketed(first)
        joined.append(" ".join(f"{name} {second} {f'({unit})' * bool(unit)}".split()))
    return joined


def _is_units_row(rows: list[list[str]]) -> bool:
    """Tell whether the first row holds a known unit, or only words, above columns of numbers."""
    stated = {p: cell for p, cell in enumerate(rows[0]) if not is_missing(cell)}
    figures = {p for p in stated if any(is_number(row[p]) for row in rows[1:])}
    blank = {p for p in stated if all(is_missing(row[p]) for row in rows[1:])}
    known = any(is_unit(stated[p]) for p in figures | {p for p in blank if len(stated[p]) > 2})
    marked = all(p in figures or not bracketed(stated[p])[0] for p in stated)
    return known or (marked and any(rows[0]))


def _unique(headers: Sequence[str]) -> tuple[str, ...]:
    names: dict[str, None] = {}
    for position, header in enumerate(headers, start=1):
        name = header or f"column {position}"
        copies = (f"{name} #{count}" for count in itertools.count(2))
        names[next(n for n in itertools.chain([name], copies) if n not in names)] = None
    return tuple(names)
