"""Knowing fieldlib's own files by their content, in a folder whose manifest does not list them.

Version 0.1.0 wrote no manifest, and a copy or a clone of a folder may lack it.
"""

from __future__ import annotations

import base64
import re
import zipfile
from contextlib import suppress
from pathlib import Path

_LEAVES = re.compile(rb"(\xef\xbb\xbf)?leaf,(.*,)?probability,npv,bound(,[a-z_]+)*\n")
_LAST_COLUMNS = (b"bound", b"drilling", b"reason", b"npv_mean_design", b"npv_foresight")


def is_page(file: Path) -> bool:
    """Tell whether this is a page of fieldlib's, by the policy that all of them declare."""
    text = file.read_text(encoding="utf-8", errors="replace")
    policy = "default-src 'none'; img-src 'self' data:; style-src 'unsafe-inline'"
    return policy in text and text.rstrip().endswith("</html>")


def is_leaf_table(file: Path) -> bool:
    """Tell whether this is the table of a tree or a design, not saved by a spreadsheet since."""
    header = _LEAVES.match(file.read_bytes())
    return header is not None and header[0].rstrip().endswith(_LAST_COLUMNS)


def is_plan_report_file(file: Path) -> bool:
    """Tell whether this file agrees with the ``plan.json`` and ``report.html`` beside it."""
    from fieldlib.results.plan_file import load_plan

    data = file.read_bytes()
    if file.name == "concepts.csv":
        return b"\nNPV in the daily replay (" in data and b"\r" not in data
    if file.suffix == ".json":
        return bool(load_plan(file))
    if file.suffix == ".html":
        return is_page(file)
    if file.suffix == ".png":
        return b'base64,%b"' % base64.b64encode(data) in file.with_name("report.html").read_bytes()
    if file.suffix == ".pdf":  # a comment or a signature adds a second end
        return b"/Creator (fieldlib)" in data and data.count(b"%%EOF") == 1
    return _is_plan_workbook(file) if file.suffix == ".xlsx" else _is_plan_table(file)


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
    from fieldlib.reports.plan_report import plan_tables
    from fieldlib.results.plan_file import load_plan

    plan = load_plan(file.with_name("plan.json"))
    for units in ("metric", "field"):
        table = plan_tables(plan, units)[file.stem].reset_index().map(protect)
        texts = dict.fromkeys(table.select_dtypes(exclude="number"), "str")
        with suppress(ValueError, KeyError, AssertionError):
            found = pd.read_csv(file, dtype=texts, keep_default_na=False, na_values=[""])
            expected = table[found.columns].replace({None: float("nan")})
            pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-8)
            return True
    return False
