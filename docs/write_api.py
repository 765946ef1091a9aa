"""Write docs/api.md from the docstrings. Run it as ``python docs/write_api.py``."""

import dataclasses
import importlib
import inspect
import re
import sys
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

PAGE = Path(__file__).resolve().with_name("api.md")
# Public, though no `__all__` of a package above names them.
MORE_MODULES = ("fieldlib.field", "fieldlib.studies.design")
OPENING = """# API reference

`python docs/write_api.py` writes this page from the docstrings. `fl` is `fieldlib`.

Unless it says otherwise, oil and water rates are in Sm3/d, gas rates in 1000 Sm3/d, volumes in
MSm3, and money in millions of the field's currency. [The field format](field-format.md) lists the
assumptions, and the [glossary](glossary.md) explains the terms.
"""
RETURNED = "Returned objects"
LEFT_OUT = ("DesignBounds", "Figure")  # a part of the search, and matplotlib's own
_INNER = ("fget", "func", "__func__")  # where a property or a class method keeps its function


def sections() -> dict[str, dict[str, Any]]:
    """The public functions and classes by module, and then the classes that they return."""
    found: dict[str, dict[str, Any]] = {}
    listed: list[Any] = []
    names = ["fieldlib"]
    for name in names:
        module = importlib.import_module(name)
        items = {key: getattr(module, key) for key in module.__all__}
        names += [item.__name__ for item in items.values() if inspect.ismodule(item)]
        names += [more for more in MORE_MODULES if more not in names]
        found[name] = {k: v for k, v in items.items() if callable(v) and v not in listed}
        listed += found[name].values()
    returned = {}
    for item in listed:
        for kind in _returned_by(item):
            if kind not in listed and kind.__name__ not in LEFT_OUT:
                returned[kind.__name__] = kind
                listed.append(kind)
    ordered = {name: found[name] for name in sorted(found)}
    return ordered | {RETURNED: dict(sorted(returned.items()))}


def members(kind: type) -> dict[str, Any]:
    """A class's own public methods and properties, each as its function."""
    found = {}
    for name, member in vars(kind).items():
        if isinstance(member, property | cached_property | staticmethod | classmethod):
            member = next(getattr(member, key) for key in _INNER if hasattr(member, key))
        if inspect.isfunction(member) and not name.startswith("_"):
            found[name] = member
    return found


def parameters(item: Any) -> list[inspect.Parameter]:
    """What a function or a class is called with."""
    if inspect.isclass(item) and issubclass(item, BaseException):
        return []
    found = inspect.signature(item).parameters.values()
    return [p for p in found if p.name not in ("self", "cls") and not p.name.startswith("_")]


def page() -> str:
    """The whole reference, as Markdown."""
    found = sections()
    links = [f"[{name}](#{name.replace('.', '').replace(' ', '-').lower()})" for name in found]
    blocks = [OPENING.strip(), " · ".join(links)]
    for section, items in found.items():
        blocks.append(f"## {section}")
        prefix = "" if section == RETURNED else section.replace("fieldlib", "fl") + "."
        for name, item in items.items():
            blocks += _entry(prefix + name, item, is_called=section != RETURNED)
    return "\n\n".join(filter(None, blocks)) + "\n"


def _returned_by(item: Any) -> Iterator[type]:
    for function in members(item).values() if inspect.isclass(item) else [item]:
        function = inspect.unwrap(function)
        for word in re.findall(r"\b[A-Z]\w+", str(function.__annotations__.get("return", ""))):
            kind = function.__globals__.get(word) or _imported_for_types(function, word)
            if inspect.isclass(kind) and kind.__module__.startswith("fieldlib."):
                yield kind


def _imported_for_types(function: Any, name: str) -> Any:
    """A class that the function's module imports only for its annotations."""
    source = inspect.getsource(sys.modules[function.__module__])
    found = re.search(rf"from (fieldlib\S+) import .*\b{name}\b", source)
    return found and getattr(importlib.import_module(found[1]), name)


def _entry(name: str, item: Any, is_called: bool) -> Iterator[str]:
    yield f"### {name}"
    if is_called and len(parameters(item)) in range(1, 25):
        yield f"```\n{_call(name, item)}\n```"
    yield _text(item)
    if not inspect.isclass(item):
        return
    if not is_called and (dataclasses.is_dataclass(item) or hasattr(item, "_fields")):
        yield "Attributes: " + ", ".join(f"`{p.name}`" for p in parameters(item)) + "."
    lines = []
    for key, function in members(item).items():
        is_value = isinstance(vars(item)[key], property | cached_property)
        heading = key if is_value else " ".join(_call(key, function).split())
        lines.append(f"- **`{heading}`** " + re.sub(r"\n(?=.)", "\n  ", _text(function)))
    yield "\n".join(lines)


def _call(name: str, item: Any) -> str:
    """The signature without its types, on lines of at most 100 characters."""
    bare = [p.replace(annotation=p.empty) for p in parameters(item)]
    text = re.sub(
        r"<factory>|(?<==)[A-Z]\w+\(\w+=.*?\)(?=\)$)", "...", str(inspect.Signature(bare))
    )
    words = text.split(", ")
    lines = [name + words[0]]
    for word in words[1:]:
        if len(lines[-1]) + len(word) < 98:
            lines[-1] += f", {word}"
        else:
            lines[-1:] = [lines[-1] + ",", f"    {word}"]
    return "\n".join(lines)


def _text(item: Any) -> str:
    """A docstring in NumPy's style as Markdown, with each paragraph on one line."""
    text = inspect.cleandoc(item.__doc__ or "").replace("``", "`")
    blocks = []
    for block in text.split("\n\n"):
        heading, body = re.match(r"(?:(.+)\n-{3,}\n)?((?s:.*))", block).groups()  # type: ignore[union-attr]
        if terms := heading and re.findall(r"^(\S.*)((?:\n .*)+)", body, re.MULTILINE):
            items = (f"- `{term}`: {' '.join(meaning.split())}" for term, meaning in terms)
            blocks.append("\n".join(items))
        else:
            blocks.append(f"*{heading}:* " * bool(heading) + " ".join(body.split()))
    return "\n\n".join(blocks)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
