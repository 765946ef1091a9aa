"""Describes the library's public surface as plain data, and finds what a later library has lost.

``surface.json`` is that of the release 59d5fe8. It stands for users' programs, so it is never
written again from later code. With that commit first on ``PYTHONPATH``, and then ``tests``:

    python tests/release/surface.py > tests/release/surface.json
"""

import argparse
import ast
import contextlib
import importlib
import inspect
import io
import json
import pkgutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from unittest import mock

import pandas as pd
from field_files import FORMAT_1
from histories import daily_history
from tiny import simple_field
from tiny_trees import uncertain

import fieldlib as fl
from fieldlib.cli import main

NOTEBOOKS = Path(__file__).parent / "notebooks"
# In the manual, but in no ``__all__`` and no notebook.
DOCUMENTED = (
    "fieldlib.cli.main",
    "fieldlib.field.synthetic.synthetic_field",
    "fieldlib.plots.history.well_fits",
)
# Of these only the import path is held here. Running the notebooks holds what they use of them.
INTERNAL = ("fieldlib.model.", "fieldlib.solve.")
COMMANDS = {
    "plan": "plan field --break-even",
    "plan --compare-concepts": "plan {format_1} --compare-concepts --set years=3 --gap 0.05",
    "tree": "tree field --workers 0",
    "design": "design field --workers 0 --learn potential_factor",
    "history": "history history.csv --out fitted",
    "reports": "reports empty.ipynb --out reports",
}


def resolve(path):
    """The module or object at a dotted path, found as ``from ... import ...`` finds it."""
    module, _, name = path.rpartition(".")
    with contextlib.suppress(AttributeError):
        return getattr(importlib.import_module(module), name)
    return importlib.import_module(path)


def public_names():
    """Every name in an ``__all__``, in the manual, or in a released notebook."""
    names = {"fieldlib.__version__", *DOCUMENTED}
    found = pkgutil.walk_packages(fl.__path__, "fieldlib.")
    for package in ["fieldlib", *(module.name for module in found if module.ispkg)]:
        offered = getattr(importlib.import_module(package), "__all__", ())
        names |= {f"{package}.{name}" for name in offered}
    for notebook in NOTEBOOKS.glob("*.py"):
        nodes = list(ast.walk(ast.parse(notebook.read_text(encoding="utf-8"))))
        imported = {
            alias.asname or alias.name: f"{node.module}.{alias.name}"
            for node in nodes
            if isinstance(node, ast.ImportFrom) and node.module.startswith("fieldlib")
            for alias in node.names
        }
        names |= set(imported.values())
        modules = {name: path for name, path in imported.items() if inspect.ismodule(resolve(path))}
        modules |= {"fl": "fieldlib", **{f"fl.{p}": f"fieldlib.{p}" for p in fl.__all__}}
        for node in nodes:
            if isinstance(node, ast.Attribute) and (owner := ast.unparse(node.value)) in modules:
                names.add(f"{modules[owner]}.{node.attr}")
    return sorted(names)


def examples(folder):
    """One of each thing that a public function returns. It leaves the commands' inputs too."""
    import nbformat

    from fieldlib import replay
    from fieldlib.reports.scores import published, read_scores
    from fieldlib.studies.design import DesignInterrupted, DesignStudy

    small = simple_field(years=2, capex_oil=0.02, capex_fixed=5)
    small = uncertain(small, potential_factor={0.5: 0.75, 1.5: 0.25})
    fl.save_field(small, folder / "field")
    daily_history().to_csv(folder / "history.csv", index=False)
    nbformat.write(nbformat.v4.new_notebook(), folder / "empty.ipynb")

    field, plan, batch = fl.load_field(FORMAT_1), fl.optimize(small), fl.studies.Batch(workers=0)
    study, history = DesignStudy(small, batch), fl.history.read_history(folder / "history.csv")
    scores = NOTEBOOKS.parents[1] / "fixtures" / "reports-format-1" / "a" / "scores.json"
    with mock.patch.dict("matplotlib.rcParams"):
        chapter = fl.reports.Chapter("a", FORMAT_1, folder)
    return {
        "field": field,
        "plan": plan,
        "model": fl.build_model(small),
        "flows": replay.replay_physics(small, plan.decisions),
        "batch": batch,
        "failure": fl.studies.Failure("why"),
        "tree": fl.studies.solve_tree(small, batch),
        "break_even": fl.studies.break_even(plan),
        "comparison": fl.studies.compare_concepts({"one": small}),
        "extreme": fl.studies.extreme(field.reservoirs[0], "MaxWp"),
        "study": study,
        "choice": study.choose(),
        "learning": study.learn("potential_factor"),
        "history": history,
        "derived": fl.history.derive_field(history),
        "hindcast": fl.history.hindcast(history, 2015),
        "chapter": chapter,
        "scores": read_scores(scores),
        "published": next(iter(published().values())),
        "input_error": fl.InputError("why"),
        "interrupted": fl.Interrupted(plan),
        "design_interrupted": DesignInterrupted(None),
    }


def routes(roots):
    """For each of the library's classes that the examples lead to, an expression that gives one."""
    waiting, seen = list(roots.items()), {}
    for route, value in waiting:
        if _is_ours(value) and type(value) not in seen:
            seen[type(value)] = route
            waiting += [(f"{route}.{name}", getattr(value, name)) for name in _members(value)]
        elif isinstance(value, Mapping) and value:
            waiting.append((f"[*{route}.values()][0]", next(iter(value.values()))))
        elif type(value) in (list, tuple) and value:
            waiting.append((f"{route}[0]", value[0]))
    return list(seen.values())


def describe_name(path):
    found = resolve(path)
    return {} if path.startswith(INTERNAL) else _describe(found)


def describe_object(value):
    members = {name: _describe(getattr(value, name)) for name in _members(value)}
    # Programs unpack a named tuple, so it can take no further field.
    return members | ({"_fields": " ".join(value._fields)} if hasattr(value, "_fields") else {})


def describe_commands():
    """Each command's arguments, by flag or by position."""
    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True) as parse:
        parse.side_effect = SystemExit
        with contextlib.suppress(SystemExit):
            main([])
    root = parse.call_args.args[0]
    [commands] = [a for a in root._actions if isinstance(a, argparse._SubParsersAction)]
    return {name: _arguments(parser) for name, parser in {"": root, **commands.choices}.items()}


def describe_json(command, folder):
    """The keys that a command prints, in the folder that `examples` has filled."""
    arguments = [word.format(format_1=FORMAT_1) for word in COMMANDS[command].split()]
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*arguments, "--json"]) == 0
    return _keys(json.loads(printed.getvalue()))


def losses(old, new, place=""):
    """Yield each way in which a program written for ``old`` could fail with ``new``."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        if old not in ({}, new):
            yield f"{place} was {old!r}, and is {new!r}"
        return
    for key, value in old.items():
        if key in new:
            yield from losses(value, new[key], f"{place}/{key}")
        elif key != "required":
            yield f"{place}/{key} is gone"
    for key, value in new.items():
        if _is_required(value) and not _is_required(old.get(key)):
            yield f"{place}/{key} is now required"


def _is_required(described):
    return isinstance(described, dict) and described.get("required") is True


def _is_ours(value):
    return type(value).__module__.startswith("fieldlib")


def _members(value):
    """The public members, without those that come from a class outside the library."""
    foreign = [c for c in type(value).__mro__ if not c.__module__.startswith("fieldlib")]
    inherited = {name for c in foreign for name in dir(c)}
    special = ("__enter__", "__exit__", "_repr_html_")
    return [n for n in dir(value) if (n[0] != "_" or n in special) and n not in inherited]


def _describe(value):
    if isinstance(value, pd.DataFrame):
        return {"columns": {str(column): {} for column in value.columns}}
    if not (inspect.isroutine(value) or inspect.isclass(value)):
        return {}
    described = {}
    with contextlib.suppress(ValueError):  # a plain exception has no signature
        parameters = enumerate(inspect.signature(value).parameters.values())
        described["parameters"] = dict(_parameter(*numbered) for numbered in parameters)
    if inspect.isclass(value) and issubclass(value, BaseException):
        described["caught as"] = {base.__name__: {} for base in value.__mro__[1:-2]}
    return described


def _parameter(position, parameter):
    if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
        return "*" if parameter.kind == parameter.VAR_POSITIONAL else "**", {}
    described = {} if parameter.kind == parameter.KEYWORD_ONLY else {"position": position}
    if parameter.default is parameter.empty:
        described["required"] = True
    elif isinstance(parameter.default, str | int | float | tuple | None):
        described["default"] = repr(parameter.default)
    return parameter.name, described


def _arguments(parser):
    described, positional = {}, [a for a in parser._actions if not a.option_strings]
    for action in parser._actions:
        about = {"action": type(action).__name__, "nargs": action.nargs, "default": action.default}
        about |= {"required": True} if action.required else {}
        about |= {"choices": {choice: {} for choice in action.choices}} if action.choices else {}
        for name in action.option_strings or [f"argument {positional.index(action) + 1}"]:
            described[name] = about
    return described


def _keys(data):
    if isinstance(data, list):
        return {"[]": _keys(data[0])} if data and isinstance(data[0], dict) else {}
    return {key: _keys(value) for key, value in data.items()} if isinstance(data, dict) else {}


def _lines(parts):
    """JSON with one line for each name, so that it can be searched."""
    blocks = (
        f'"{part}": {{\n' + ",\n".join(f" {json.dumps({k: v})[1:-1]}" for k, v in entries.items())
        for part, entries in parts.items()
    )
    return "{" + "\n},\n".join(blocks) + "\n}}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        roots = examples(Path(scratch))
        surface = {
            "names": {path: describe_name(path) for path in public_names()},
            "objects": {route: describe_object(eval(route, {}, roots)) for route in routes(roots)},
            "commands": describe_commands(),
            "json": {command: describe_json(command, scratch) for command in COMMANDS},
        }
    print(_lines(surface))
