"""A report as a folder: its page, and each table and figure as a file of its own."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from fieldlib.io.atomic import write_bytes, write_text
from fieldlib.io.cells import write_rows
from fieldlib.io.results_folder import ResultsFolder
from fieldlib.plots.style import as_png
from fieldlib.render.html import as_page
from fieldlib.report import Figure, Report

PAGE = "report.html"


def save(
    report: Report,
    folder: str | os.PathLike[str] | ResultsFolder,
    overwrite: bool = False,
    obsolete: Iterable[str] = (),
) -> Path:
    """See `Report.save`. Those of the ``obsolete`` files that are not written anew are removed."""
    if not isinstance(folder, ResultsFolder):
        folder = ResultsFolder(Path(os.path.expanduser(folder)), overwrite)
    with folder.writing(obsolete) as stage:
        write_files(report, stage)
    return (folder.path / PAGE).absolute()


def write_files(report: Report, stage: Path) -> None:
    """Write all files of a report into a scratch folder."""
    tables = {f"{table.file}.csv": table for table in report.tables if table.file}
    pictures = {b.file: as_png(b.draw()) for b in report.blocks if isinstance(b, Figure)}
    for name, write in report.files.items():
        write(stage / name)
    for name, table in tables.items():
        write_rows(table.numbers(), stage / name)
    for name, png in pictures.items():
        write_bytes(stage / f"{name}.png", png)
    links = [*report.files, *tables, *(f"{name}.png" for name in pictures)]
    write_text(stage / PAGE, as_page(report, pictures, links))
