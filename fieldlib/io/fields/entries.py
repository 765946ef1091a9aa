"""The keys and values of ``field.toml``, or of a workbook's first sheet, each with its place."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from fieldlib.errors import InputError, Problem, unknown
from fieldlib.io.fields.layout import MAX_SETTINGS_BYTES, SECTIONS, SHEET_COLUMNS, snake_case
from fieldlib.io.fields.reading import Reading
from fieldlib.io.source import as_utf8, fail, read_bytes
from fieldlib.io.tables import Table
from fieldlib.io.tables.archive import UNCALCULATED

_KEY = r"""(?:"(?:[^"\\]|\\.)*+"|'[^']*+'|[\w.\s-])++"""
_HINTS = {
    r'^[^"#]*\u00a0': "it holds a no-break space; type the line again",
    r"=\s*-?\d+,\d": "write a decimal point, no marks for thousands, and a list in [ ]",
    r"^[^#]*[\u201c\u201d\u2018\u2019]": 'write straight quotes, as in "NOK"',
    r"=\s*\{\s*\d": "write a series on one line, as in {2030 = 60, 2031-2049 = 65}",
    r"=\s*\[\s*(?!true|false)[^\W\d]": 'put each name in double quotes, as in ["N1", "N2"]',
    r"=\s*(True|TRUE|False|FALSE)\b": "write true and false in lower case",
    r"=\s*-?\.\d": "write a digit before the decimal point",
    r"=\s*(#|$)": "the key has no value",
    r"^\s*(\[[^\"']*([^\x00-\x7f]|\w \w)|[^\"'=#]*([^\x00-\x7f]|\w \w)[^=]*=)": (
        "put a name in double quotes if it has more than a to z, digits, - and _"
    ),
    r"=\s*([^\W\d]|[-\d.]+\s*[^\W\d]|[-\d.]+\s*%)": (
        'put text, and a number with a unit, in double quotes, as in "12 %"'
    ),
}


class Entry(NamedTuple):
    """One key. ``section`` is one of `SECTIONS` or empty, and ``name`` is the item within it.

    An entry with no key only says that the item exists.
    """

    section: str
    name: str
    key: str
    value: Any
    place: str
    unit: str = ""


def toml_entries(path: Path, reading: Reading) -> list[Entry]:
    """Return the entries of a TOML file."""
    text = as_utf8(read_bytes(path, MAX_SETTINGS_BYTES), path)[0].decode()
    text = unicodedata.normalize("NFC", text)  # as in the tables
    document, lines = _parse(text, path), _lines(text)

    def place(*keys: str) -> str:
        known = (lines[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in lines)
        return next((f"line {line}" for line in known), "")

    def walk() -> Iterator[Entry]:
        for top, content in document.items():
            section = snake_case(top) if snake_case(top) in SECTIONS else ""
            if not section and (not isinstance(content, dict) or _is_series(content)):
                yield Entry("", "", top, content, place(top))
                continue
            for name, body in content.items() if isinstance(content, dict) else [("", None)]:
                if section and isinstance(body, dict):
                    whole = section == "uncertainty"
                    for names, keys in _dotted({name: body}) if whole else [((name,), body)]:
                        item, within = ".".join(names), (top, *names)
                        yield Entry(section, item, "", "", place(*within))
                        for key, value in _dotted(keys) if isinstance(keys, dict) else ():
                            yield Entry(section, item, ".".join(key), value, place(*within, *key))
                elif section:
                    cause = f"each of {section} needs a header of its own, as [{section}.NAME]"
                    reading.add(cause, str(path), place(top, name))
                elif isinstance(body, dict) and not _is_series(body):
                    reading.add(_unknown_section(top), str(path), place(top, name))
                else:
                    yield Entry("", "", name, body, place(top, name))

    return list(walk())


def _is_series(table: dict[str, Any]) -> bool:
    """Tell whether a table holds one key's values by calendar year, rather than further keys."""
    return bool(table) and all(year[:1].isdigit() for year in table)


def _dotted(table: dict[str, Any]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """A table's keys and values. TOML nests ``reservoirs.NAME.key``, which is one key here."""
    for key, value in table.items():
        own = value if key == "reservoirs" and isinstance(value, dict) else {}
        if key == "uncertainty" and isinstance(value, dict):  # a concept's own
            for name, keys in _dotted(value):
                given = keys.items() if isinstance(keys, dict) else [("", keys)]
                yield from (((key, *name, k), v) for k, v in given)
        elif own and all(isinstance(keys, dict) for keys in own.values()):
            yield from (((key, name, k), v) for name in own for k, v in own[name].items())
        else:
            yield (key,), value


def inline_tables(value: Any) -> list[dict[str, Any]]:
    """The tables of ``[{key = value}, ...]``, which may be text. Any other value has none."""
    if isinstance(value, str) and re.match(r"\s*\[?\s*\{", value):
        try:
            value = tomllib.loads(f"items = [{value.strip().strip('[]')}]")["items"]
        except (ValueError, RecursionError):
            raise ValueError("must be as in [{oil_price = 50}, {oil_price = 80}]") from None
    if not isinstance(value, list) or not all(isinstance(table, dict) for table in value):
        return []
    return [{".".join(key): own for key, own in _dotted(table)} for table in value]


def sheet_entries(table: Table, reading: Reading) -> list[Entry]:
    """Return the entries of a sheet with a row for each key."""
    found = {snake_case(column): column for column in reversed(table.columns)}
    for needed in ("key", "value"):
        if needed not in found:
            fail(f"the column '{needed}' is missing", table.source, f"row {table.header_row}")
    for column in table.columns:
        if column.endswith(" #2") and snake_case(column[:-3]) in SHEET_COLUMNS:
            fail(f"two columns are called '{column[:-3]}'", table.source, f"row {table.header_row}")
    present = {name: found[name] for name in SHEET_COLUMNS[:-1] if name in found}
    frame = table.read(text=present.values()).astype(object)
    frame = frame.set_axis(list(present), axis=1).reindex(columns=SHEET_COLUMNS, fill_value="")
    entries = []
    for row, top, name, key, value, unit, _ in frame.itertuples(name=None):
        section, place = snake_case(top) if snake_case(top) in SECTIONS else "", f"row {row}"
        if key == present["key"] and value == present["value"]:
            continue
        if value == UNCALCULATED or re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", value):
            reading.add(f"the value of {key} is {value}", table.source, place)
        elif value and not key:
            reading.add(f"the value '{value}' has no key", table.source, place)
        elif section and key and not name:
            reading.add(f"a row of {section} needs a name", table.source, place)
        elif name and key and not section:
            reading.add(_unknown_section(top), table.source, place)
        elif key or (section and name):
            entries.append(Entry(section, name, key, value, place, unit))
    return entries


def _unknown_section(name: str) -> str:
    if snake_case(name) in ("well", "wells"):
        return "the costs and dates of single wells go in the table 'wells'"
    return unknown("section", name, SECTIONS)


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_problem(str(error), text, path)) from None


def _syntax_problem(message: str, text: str, path: Path) -> Problem:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", message, re.DOTALL)
    if found is None:
        cause = "is not valid TOML: a quote or a bracket is never closed, or the file is cut off"
        return Problem(cause, str(path))
    line = text.split("\n")[int(found[2]) - 1].strip()[:200]
    hint = next((hint for pattern, hint in _HINTS.items() if re.search(pattern, line)), found[1])
    if found[1].startswith(("Cannot overwrite", "Cannot declare")):
        hint = "it is given twice"
    shown = line.partition("  #")[0].strip()[:60]
    return Problem(f"'{shown}' is not valid TOML: {hint}", str(path), f"line {found[2]}")


def _lines(text: str) -> dict[tuple[str, ...], int]:
    """Find the line of each header and key, which the TOML parser does not tell."""
    lines: dict[tuple[str, ...], int] = {}
    header: tuple[str, ...] = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if not (found := re.match(rf"\s*+\[+({_KEY})\]|({_KEY})=", line)):
            continue
        try:
            nested, keys = tomllib.loads(f"{found[1] or found[2]} = 0"), []
        except ValueError:  # within a text of several lines
            continue
        while isinstance(nested, dict):
            key, nested = nested.popitem()
            keys.append(key)
        header = tuple(keys) if found[1] else header
        whole = header if found[1] else (*header, *keys)
        for length in range(1, len(whole) + 1):
            lines.setdefault(whole[:length], number)
    return lines
