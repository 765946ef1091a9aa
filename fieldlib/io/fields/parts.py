"""Finding the parts of a field, in a folder or in a workbook."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

from fieldlib.io.fields import layout
from fieldlib.io.fields.columns import is_header
from fieldlib.io.fields.entries import sheet_entries, toml_entries
from fieldlib.io.fields.layout import SETTINGS_FILE, SETTINGS_SHEET, TABLES, snake_case
from fieldlib.io.fields.reading import Reading
from fieldlib.io.fields.settings import FieldSettings
from fieldlib.io.source import fail, is_workbook, read_bytes
from fieldlib.io.tables import Table, read_tables

T = TypeVar("T")
Parts = tuple[FieldSettings | None, dict[str, Table | None]]  # None for what cannot be read
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_START = "`fieldlib new DIR` writes a field to start from"


def find_parts(path: Path, reading: Reading) -> Parts:
    """Return the settings and the tables of a folder, of its TOML file, or of a workbook."""
    try:
        if not path.exists():
            fail(f"there is no such folder or workbook; {_START}", path)
        if path.is_dir():
            files = [file for file in path.iterdir() if file.name.casefold() == SETTINGS_FILE]
            return _folder(min(files, default=path / SETTINGS_FILE), reading)
        if path.suffix.casefold() == ".toml":
            return _folder(path, reading)
    except OSError as error:
        fail(f"cannot be read: {error.strerror or error}", path)
    if not is_workbook(read_bytes(path, layout.MAX_WORKBOOK_BYTES)):
        fail(f"is no field: give its folder, its {SETTINGS_FILE} or an Excel workbook", path)
    return _workbook(path, reading)


def _folder(toml: Path, reading: Reading) -> Parts:
    folder, settings, entries = toml.parent, None, None
    files = {f.name: f for f in sorted(folder.iterdir()) if f.suffix.casefold() in _SUFFIXES}
    files = {name: file for name, file in files.items() if not name.startswith((".", "~"))}
    found = _choose(files, TABLES, str(folder), reading)
    if not found and not toml.exists():
        fail(
            f"is no field: it has no {SETTINGS_FILE} and no reservoir_curves.csv; {_START}", folder
        )
    with reading.collecting():
        entries = toml_entries(toml, reading)
    if entries is not None:
        settings = FieldSettings(entries, str(toml), reading)
    if "reservoir_curves" not in found and _needs_curves(settings, found):
        reading.add("there is no such file", str(folder / "reservoir_curves.csv"))
    options: dict[str, Any] = settings.options if settings else {}
    tables: dict[str, Table | None] = dict.fromkeys(found)
    for kind, file in found.items():
        with reading.collecting():
            sheets = read_tables(
                file,
                expected=is_header,
                option=f'{{name}} = "{{value}}" at the top of {SETTINGS_FILE}',
                max_bytes=layout.MAX_TABLE_BYTES,
                **options,
            )
            own = [table for table in sheets if len(sheets) == 1 or snake_case(table.sheet) == kind]
            tables[kind] = own[0] if own else fail(f"has several sheets; call one '{kind}'", file)
    return settings, tables


def _workbook(path: Path, reading: Reading) -> Parts:
    sheets = read_tables(
        path,
        expected=is_header,
        option=f"the key {{name}} the value '{{value}}' in the sheet {SETTINGS_SHEET}",
        max_bytes=layout.MAX_WORKBOOK_BYTES,
    )
    found = _choose({t.sheet: t for t in sheets}, [SETTINGS_SHEET, *TABLES], str(path), reading)
    if not found:
        fail(
            f"is no field: it has no sheet '{SETTINGS_SHEET}' or 'reservoir_curves'; {_START}", path
        )
    settings = entries = None
    if sheet := found.pop(SETTINGS_SHEET, None):
        with reading.collecting():
            entries = sheet_entries(sheet, reading)
        if entries is not None:
            settings = FieldSettings(entries, sheet.source, reading)
    else:
        reading.add(f"the sheet '{SETTINGS_SHEET}' is missing or empty", str(path))
    if "reservoir_curves" not in found and _needs_curves(settings, found):
        reading.add("the sheet 'reservoir_curves' is missing or empty", str(path))
    if settings and (mark := settings.options.get("decimal")):
        if mark not in (".", ","):
            settings.add(f"must be '.' or ',', not '{mark}'", "decimal")
        for table in found.values() if mark in (".", ",") else ():
            table.decimal = mark
    return settings, dict(found)


def _needs_curves(settings: FieldSettings | None, tables: Collection[str]) -> bool:
    """Volumes stand for curves. Where the keys cannot be read, only other tables can tell."""
    return not settings.by_volumes if settings else bool(tables)


def _choose(
    candidates: Mapping[str, T], kinds: Collection[str], source: str, reading: Reading
) -> dict[str, T]:
    """Pick files or sheets by name. One that is nearly the name of an absent table is refused."""
    chosen: dict[str, str] = {}
    others = {}
    for name in candidates:
        stem = name.casefold()
        while stem.endswith((*_SUFFIXES, ".toml")):
            stem = stem.rpartition(".")[0]
        if (kind := snake_case(stem)) not in kinds:
            others[name] = kind
        elif chosen.setdefault(kind, name) != name:
            reading.add(f"'{chosen[kind]}' and '{name}' are both {kind}; keep one", source)
    for name, kind in others.items():
        if near := difflib.get_close_matches(kind, set(kinds) - set(chosen), n=1, cutoff=0.85):
            cause = f"'{name}' is not read; call it {near[0]}, or something less like that"
            reading.add(cause, source)
        else:
            reading.note(source, f"'{name}' is not read")
    return {kind: candidates[chosen[kind]] for kind in kinds if kind in chosen}
