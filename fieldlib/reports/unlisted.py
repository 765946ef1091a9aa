"""Knowing fieldlib's own files by their content, in a folder whose manifest does not list them.

Version 0.1.0 wrote no manifest, and a copy or a clone of a folder may lack it.
"""

from __future__ import annotations

import base64
import re
import zipfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

_LEAVES = re.compile(rb"(\xef\xbb\xbf)?leaf,(.*,)?probability,npv,bound(,[a-z_]+)*\n")
_LAST_COLUMNS = (b"bound", b"drilling", b"reason", b"npv_mean_design", b"npv_foresight")
_COPY_SECONDS = 10  # by which a copy or a checkout may write one file after another
_PAGE_SECONDS = 60  # that a run may take over its pages, which it writes last


def is_leaf_table(file: Path) -> bool:
    """Tell whether this is the table of a tree or a design, not saved by a spreadsheet since.

    The page of a plan, which their reports may replace, counts too.
    """
    if file.suffix == ".html":
        return is_plan_report_file(file)
    header = _LEAVES.match(file.read_bytes())
    return header is not None and header[0].rstrip().endswith(_LAST_COLUMNS)


def is_plan_report_file(file: Path) -> bool:
    """Tell whether this file agrees with the ``plan.json`` and ``report.html`` beside it."""
    from fieldlib.plan.plan_file import load_plan

    data = file.read_bytes()
    if file.name == "concepts.csv":
        return b"\nNPV in the daily replay (" in data and b"\r" not in data
    if file.suffix == ".json":
        return bool(load_plan(file))
    if file.suffix == ".html":
        return _is_page(file) and not _is_later(file, [file.with_name("plan.json")], _PAGE_SECONDS)
    if file.suffix == ".png":
        return b'base64,%b"' % base64.b64encode(data) in file.with_name("report.html").read_bytes()
    if file.suffix == ".pdf":  # a comment or a signature adds a second end
        return b"/Creator (fieldlib)" in data and data.count(b"%%EOF") == 1
    return _is_plan_workbook(file) if file.suffix == ".xlsx" else _is_plan_table(file)


def is_study_file(folder: Path, reports: Mapping[str, Any], file: Path) -> bool:
    """Tell whether this file belongs to the executed notebooks ``reports``, and is no newer."""
    from fieldlib.reports.notebooks import listed_files
    from fieldlib.reports.site import TITLE

    name = file.relative_to(folder)
    if len(name.parts) > 1:
        chapter = name.parts[0]
        is_listed = name.as_posix() in listed_files(chapter, reports.get(chapter))
        return is_listed and not _is_later(file, [folder / f"{chapter}.ipynb"], _COPY_SECONDS)
    if file.suffix == ".ipynb":  # Jupyter adds to the language's entry when it saves one
        report = reports.get(file.stem)
        return report is not None and len(report.metadata.get("language_info", ())) < 2
    if file.suffix == ".md":
        heading, *lines = file.read_text(encoding="utf-8", errors="replace").split("\n")
        return heading == f"# {TITLE}" and all(line.startswith("- [") for line in lines[3:-1])
    notebooks = [folder / f"{chapter}.ipynb" for chapter in reports]
    return _is_page(file) and not _is_later(file, notebooks, _PAGE_SECONDS)


def _is_later(file: Path, others: Iterable[Path], seconds: float) -> bool:
    times = [other.stat().st_mtime for other in others]
    return bool(times) and file.stat().st_mtime > max(times) + seconds


def _is_page(file: Path) -> bool:
    """All of fieldlib's pages declare one policy."""
    text = file.read_text(encoding="utf-8", errors="replace")
    policy = "default-src 'none'; img-src 'self' data:; style-src 'unsafe-inline'"
    return policy in text and text.rstrip().endswith("</html>")


def _is_plan_workbook(file: Path) -> bool:
    """XlsxWriter names no author, and gives one time for making and changing the workbook."""
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(file) as archive:
        about, sheets = archive.read("docProps/core.xml"), archive.read("xl/workbook.xml")
        is_untouched = b"<cp:lastModifiedBy></cp:lastModifiedBy>" in about
        times = set(re.findall(rb"\d{4}-\d\d-\d\dT[\d:]+", about))
        return is_untouched and len(times) == 1 and b'<sheet name="Cash flow"' in sheets
    return False


def _is_plan_table(file: Path) -> bool:
    import pandas as pd

    from fieldlib.io.cells import protect
    from fieldlib.plan.plan_file import load_plan
    from fieldlib.reports.plan_report import plan_tables

    plan = load_plan(file.with_name("plan.json"))
    for units in ("metric", "field"):
        table = pd.DataFrame(plan_tables(plan, units)[file.stem]).reset_index().map(protect)
        texts = dict.fromkeys(table.select_dtypes(exclude="number"), "str")
        with suppress(ValueError, KeyError, AssertionError):
            found = pd.read_csv(file, dtype=texts, keep_default_na=False, na_values=[""])
            expected = table[found.columns].replace({None: float("nan")})
            pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-8)
            return True
    return False
