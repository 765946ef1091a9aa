"""What only a workbook's own XML tells: its true size, and the cells that have no value."""

from __future__ import annotations

import html
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from fieldlib.io.source import check_size, fail

MAX_SHEET_CELLS = 30_000_000
UNCALCULATED = "a formula with no result; open and save the workbook"

Broken = dict[tuple[int, int], str]  # by row and column, from 0
_CELL = rb'<c r="([A-Z]+)(\d+)"'
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_FORMULA = re.compile(_CELL + rb'(?![^>]* t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_RESULT = re.compile(_CELL + rb"[^>]*><f[^<]*(?:</f>)?<v>([^<]+)")


def inspect_archive(data: bytes, path: Path, limit: int) -> dict[str, Broken]:
    """Refuse a workbook that is too large unpacked, or in which a stray cell lies far out.

    Return each sheet's errors, such as ``#DIV/0!``, and its formulas that were never calculated.
    The reader of workbooks gives both as empty cells or zeros, which would pass for values.
    """
    broken: dict[str, Broken] = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(item.file_size for item in archive.infolist()), limit, path, "unpacks to")
        names = archive.namelist()
        stale = "xl/workbook.xml" in names and b"fullCalcOnLoad" in archive.read("xl/workbook.xml")
        for name in names:
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                xml = archive.read(name)
                _check_span(xml, path)
                if cells := dict(_broken_cells(xml, stale)):
                    broken[name.rpartition("/")[2]] = cells
        return {name: broken.get(file, {}) for name, file in _sheets(archive)} if broken else {}


def _check_span(xml: bytes, path: Path) -> None:
    last = re.match(_CELL, xml[xml.rfind(b'<c r="') :])
    far = [_column_number(letters) for letters in set(re.findall(rb'<c r="([A-Z]{2,3})', xml))]
    rows, columns = int(last[2]) if last else 0, max(far, default=26)
    if rows * columns > MAX_SHEET_CELLS:
        cause = f"a sheet spans {rows:,} rows and {columns:,} columns"
        fail(f"{cause}; the limit is {MAX_SHEET_CELLS:,} cells", path)


def _broken_cells(xml: bytes, stale: bool) -> Iterator[tuple[tuple[int, int], str]]:
    """A program that cannot calculate marks its workbook ``stale``, and may store zeros."""
    results = _RESULT.findall(xml) if stale and b"<f" in xml else []
    if all(result == b"0" for *_, result in results):
        for letters, row, _ in results:
            yield (int(row) - 1, _column_number(letters) - 1), UNCALCULATED
    for sign, pattern in ((b"<f", _FORMULA), (b' t="e"', _ERROR)):
        for letters, row, *shown in pattern.findall(xml) if sign in xml else ():
            text = html.unescape(shown[0].decode()) if shown else UNCALCULATED
            yield (int(row) - 1, _column_number(letters) - 1), text


def _sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """Yield the name and the file of each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        yield sheet.get("name", ""), files[link]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
