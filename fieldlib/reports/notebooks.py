"""The notebooks to run: finding them, and checking the parameters that they are given."""

from __future__ import annotations

import ast
import contextlib
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fieldlib.errors import InputError, Problem, refuse, unknown
from fieldlib.field.assumptions import SPECS
from fieldlib.field.keys import find_spec
from fieldlib.field.spec import Spec
from fieldlib.io.bundled import notebooks_folder

FORMAT_VERSION = 1  # of the ``fieldlib_report`` metadata of an executed notebook
START_PAGE = "00_start.ipynb"  # it has no code, and among the reports the index takes its place
KERNEL = {  # a notebook's metadata on its kernel, with nothing that differs between machines
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python"},
}


@dataclass(frozen=True)
class Notebook:
    """A source notebook: the ``defaults`` of its parameters, and its ``fieldlib`` metadata.

    It runs ``after`` the named chapters, if they are in the same batch, and keeps ``cores``
    busy. The parameters in ``quick`` make it a run of seconds. ``study`` has each parameter as
    the study's own report was run with it, in Python, and ``edited`` those that differ now.
    """

    path: Path
    cells: int
    defaults: dict[str, Any]
    after: tuple[str, ...]
    cores: int
    quick: dict[str, Any]
    study: dict[str, str] = field(default_factory=dict)
    edited: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The file's name without its ending."""
        return self.path.stem


def find_notebooks(names: Iterable[str | int] = ()) -> list[Notebook]:
    """Read the notebooks with these numbers, names or paths. No name means all of the study."""
    start = notebooks_folder() / START_PAGE
    study = sorted(set(notebooks_folder().glob("[0-9]*.ipynb")) - {start})
    known: dict[str, Path] = {}
    for path in [start, *study]:
        number, _, words = path.stem.partition("_")
        known |= dict.fromkeys([number, number.lstrip("0"), words, path.stem, path.name], path)
    paths: dict[str, Path] = {}
    problems = []
    for name in map(str, names):
        is_file = name.endswith(".ipynb") and Path(name).is_file() and name not in known
        if (found := Path(name) if is_file else known.get(name.casefold())) is None:
            problems.append(Problem(unknown("notebook", name, [path.stem for path in study])))
        elif not paths.setdefault(found.stem, found).samefile(found):
            problems.append(Problem("another notebook of the batch has the same name", name))
    chosen = [paths[name] for name in sorted(paths) if paths[name].resolve() != start.resolve()]
    if paths and not chosen and not problems:
        cause = "the start page has nothing to run; name a chapter, or none for all"
        problems.append(Problem(cause, START_PAGE))
    refuse(problems)
    return [_read(path) for path in chosen or study]


def assign(
    notebooks: list[Notebook], given: Mapping[str, Any], quick: bool = False
) -> dict[str, dict[str, Any]]:
    """Give each notebook the parameters that it has. Text takes the type of the default.

    An assumption of the field that is no parameter of a notebook goes into its ``settings``.
    """
    known = {name for notebook in notebooks for name in notebook.defaults}
    known |= {*SPECS, *filter(find_spec, given)} if "settings" in known else set()
    problems = [Problem(unknown("parameter", name, known)) for name in given if name not in known]
    if "out_dir" in given:
        problems.append(Problem("a batch has one folder; name it with --out", place="out_dir"))
    assigned = {}
    for notebook in notebooks:
        values = dict(notebook.quick) if quick else {}
        settings = {**notebook.defaults.get("settings", {}), **values.get("settings", {})}
        for name, value in given.items():
            try:
                if name == "settings" and name in notebook.defaults:
                    settings |= _typed(value, {})
                elif name in notebook.defaults:
                    values[name] = _typed(value, notebook.defaults[name])
                elif (spec := find_spec(name)) and "settings" in notebook.defaults:
                    settings[name] = spec.read(value)
            except ValueError as error:
                problems.append(Problem(str(error), place=name))
        values |= {"settings": settings} if settings else {}
        assigned[notebook.name] = json.loads(json.dumps(values, default=_simple))
    refuse(problems)
    return assigned


def read_report(path: Path) -> Any:
    """Return an executed notebook that a batch has written, and None for any other file."""
    import nbformat

    with contextlib.suppress(Exception):
        notebook = nbformat.read(path, as_version=4)
        if notebook.metadata.fieldlib_report.format_version <= FORMAT_VERSION:
            return notebook
    return None


def listed_files(name: str, report: Any) -> list[str]:
    """Return the files that a report's chapter saved, each as ``name/file``."""
    files = report.metadata.fieldlib_report.get("files", []) if report else []
    return [f"{name}/{file}" for file in files if ".." not in Path(file).parts]


def study_report(name: str) -> Any:
    """Return a notebook's report from ``reports/`` of the checkout or the working folder."""
    folders = (notebooks_folder().parent / "reports", Path("reports"))
    return next(filter(None, (read_report(folder / f"{name}.ipynb") for folder in folders)), None)


def _read(path: Path) -> Notebook:
    import nbformat

    try:
        notebook = nbformat.read(path, as_version=4)
        written = _parameters(notebook)
    except Exception as error:  # nbformat fails in a different way for each kind of damage
        raise InputError(Problem(f"cannot be read as a notebook: {error}", path.name)) from None
    defaults: dict[str, Any] = dict.fromkeys(written)
    for name, code in written.items():
        with contextlib.suppress(ValueError):
            defaults[name] = ast.literal_eval(code)
    study = dict(written)
    if report := study_report(path.stem):
        with contextlib.suppress(SyntaxError):
            study |= _parameters(report) | report.metadata.fieldlib_report.get("study", {})
    edited = {name: code for name, code in written.items() if code != study[name]}
    about = notebook.metadata.get("fieldlib", {})
    after, cores = tuple(about.get("after", ())), about.get("cores", 1)
    quick = about.get("quick", {})
    return Notebook(path, len(notebook.cells), defaults, after, cores, quick, study, edited)


def _parameters(notebook: Any) -> dict[str, str]:
    """The code of each value in the parameters cell, in one spelling."""
    cells = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    written = {}
    for line in (line for cell in cells for line in ast.parse(cell.source).body):
        match line:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                written[name] = ast.unparse(value) if value else "None"
    return written


def _typed(value: Any, default: Any) -> Any:
    if not isinstance(value, str) or isinstance(default, str):
        return value
    if isinstance(default, bool):
        return Spec("", "", kind=bool).read(value)
    read = _literal(value)
    if isinstance(default, list | tuple):
        return read if isinstance(read, list | tuple) else [_literal(v) for v in value.split(",")]
    if isinstance(default, dict) and not isinstance(read, dict):
        raise ValueError(f"must be written as {{'name': value}}, not '{value}'")
    if isinstance(default, int | float) and not (
        type(read) in (int, float) and math.isfinite(read)
    ):
        raise ValueError(f"must be a number, not '{value}'")
    return read


def _literal(text: str) -> Any:
    """Read a number, list or table as Python or JSON writes it. Anything else stays text."""
    for read in (ast.literal_eval, json.loads):
        with contextlib.suppress(ValueError, SyntaxError, TypeError):
            return read(text.strip())
    return None if text.strip().casefold() == "none" else text.strip()


def _simple(value: Any) -> Any:
    """papermill takes neither paths nor NumPy's numbers."""
    return value.tolist() if hasattr(value, "tolist") else str(value)
