"""Running notebooks side by side into a folder of reports, which changes only if all end well."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import nbformat

from fieldlib.errors import FieldlibError, InputError
from fieldlib.io.atomic import files_in, write_text
from fieldlib.io.results_folder import ResultsFolder
from fieldlib.progress import bar, tell
from fieldlib.reports.chapter import STAGE_VARIABLE, TARGET_VARIABLE
from fieldlib.reports.execute import Execution
from fieldlib.reports.notebooks import (
    Notebook,
    assign,
    find_notebooks,
    listed_files,
    read_report,
    study_report,
)
from fieldlib.reports.site import write_site

MAX_DEFAULT_JOBS = 4  # a kernel takes some hundred megabytes


def run_notebooks(
    names: Iterable[str | int] = (),
    folder: str | os.PathLike[str] = "reports",
    parameters: Mapping[str, Any] | None = None,
    *,
    jobs: int | None = None,
    quick: bool = False,
    progress: bool = False,
    overwrite: bool = False,
) -> dict[str, str]:
    """Execute notebooks into ``folder``, and write their pages and the index.

    ``names`` are numbers, names or paths; none means the whole study. Returns for each
    notebook why it was not run to its end, which is empty if it was. If a file of the user's is
    in the way, or one that they have edited, `InputError` is raised, unless ``overwrite``.
    """
    notebooks, target = find_notebooks(names), Path(folder).absolute()
    assigned = assign(notebooks, parameters or {}, quick)
    fields = _check(notebooks, assigned, jobs)
    jobs = jobs or min(os.cpu_count() or 1, MAX_DEFAULT_JOBS)
    earlier = _earlier_reports(target)
    inputs = (*(str(notebook.path) for notebook in notebooks), *fields)
    out = ResultsFolder(target, overwrite, inputs)
    replaced = [file for name in assigned for file in listed_files(name, earlier.get(name))]
    expected = [file for name in assigned for file in listed_files(name, study_report(name))]
    pages = [f"{name}.html" for name in ("index", *earlier, *assigned)]
    out.check(["index.md", *pages, *(f"{name}.ipynb" for name in assigned), *replaced, *expected])
    with out.writing(obsolete=replaced) as stage:
        environment = {STAGE_VARIABLE: str(stage), TARGET_VARIABLE: str(target)}
        executed = _execute(notebooks, assigned, environment, jobs, progress)
        for name, notebook in executed.items():
            notebook.metadata.fieldlib_report.files = files_in(stage / name)
            write_text(stage / f"{name}.ipynb", nbformat.writes(notebook) + "\n")
        write_site(earlier | executed, stage, target)
    return {name: executed[name].metadata.fieldlib_report.skipped for name in assigned}


def _check(
    notebooks: list[Notebook], assigned: dict[str, dict[str, Any]], jobs: int | None
) -> list[str]:
    """Find bad input before any kernel starts. Return the paths of the fields that are read."""
    from fieldlib.io.load import load_field

    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be at least 1, not {jobs}")
    fields = {}
    for notebook in notebooks:
        values = notebook.defaults | assigned[notebook.name]
        if (path := values.get("field_path")) is not None:
            if path not in fields:
                fields[path] = load_field(path or None)
            price = {} if values.get("oil_price") is None else {"oil_price": values["oil_price"]}
            fields[path].replace(**values.get("settings", {}) | price)
    return list(fields)


def _execute(
    notebooks: list[Notebook],
    assigned: dict[str, dict[str, Any]],
    environment: dict[str, str],
    jobs: int,
    progress: bool,
) -> dict[str, Any]:
    waiting, executed = list(notebooks), {}
    running: dict[Future[Any], Execution] = {}
    cells = {notebook.name: notebook.cells for notebook in notebooks}
    with (
        tempfile.TemporaryDirectory() as scratch,
        ThreadPoolExecutor(jobs) as pool,
        bar("cells", sum(cells.values()), progress) as shown,
    ):
        announce = tell if progress else lambda text: None
        try:
            while waiting or running:
                while notebook := _next(waiting, [e.notebook for e in running.values()], jobs):
                    waiting.remove(notebook)
                    execution = Execution(notebook, assigned[notebook.name], environment)
                    running[pool.submit(execution.run, Path(scratch, notebook.path.name))] = (
                        execution
                    )
                    announce(f"{notebook.name} starts")
                for future in wait(running, 0.5, FIRST_COMPLETED).done:
                    execution = running.pop(future)
                    name, seconds = execution.notebook.name, time.monotonic() - execution.started
                    executed[name] = _result(future, Path(scratch, f"{name}.ipynb"), environment)
                    skipped = executed[name].metadata.fieldlib_report.skipped
                    end = f"is skipped. {skipped}" if skipped else f"is done in {seconds:.0f} s"
                    announce(f"[{len(executed)}/{len(notebooks)}] {name} {end}")
                at = {e.notebook.name: e.cell for e in running.values()}
                done = sum(cells[name] for name in executed) + sum(at.values())
                places = ", ".join(f"{n} cell {c}/{cells[n]}" for n, c in at.items())
                shown.set_description_str(places, refresh=False)
                shown.update(max(done - shown.n, 0))
        finally:
            for execution in running.values():
                execution.stop()
    return executed


def _result(future: Future[Any], scratch: Path, environment: dict[str, str]) -> Any:
    """Return the executed notebook. One that failed is kept, for the sake of its traceback."""
    try:
        return future.result()
    except FieldlibError as error:
        note = "No report was changed."
        with contextlib.suppress(OSError):
            kept = Path(environment[TARGET_VARIABLE], ".cache", "failed", scratch.name)
            kept.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(scratch, kept)
            note += f" The notebook as far as it ran is {kept}"
        raise type(error)(f"{error}\n{note}") from None


def _next(waiting: list[Notebook], running: list[Notebook], jobs: int) -> Notebook | None:
    """Pick a notebook that waits for no other, and for which there are cores."""
    unfinished = [notebook.name for notebook in waiting + running]
    free = jobs - sum(notebook.cores for notebook in running)
    for notebook in waiting:
        is_ready = not any(
            name.startswith(notebook.after) for name in unfinished if name != notebook.name
        )
        if is_ready and min(notebook.cores, jobs) <= free:
            return notebook
    if waiting and not running:
        raise InputError(f"these notebooks wait for each other: {', '.join(unfinished)}")
    return None


def _earlier_reports(folder: Path) -> dict[str, Any]:
    found = {path.stem: read_report(path) for path in folder.glob("*.ipynb")}
    return {name: notebook for name, notebook in found.items() if notebook is not None}
