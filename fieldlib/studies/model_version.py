"""The version of the model's rules, by which stored results are keyed.

An edit to the code of the model or the replay makes a new version by itself, so that no proof
outlives the rules that it was made under. To keep stored work across an edit that changes no
result, set `DECLARED_SOURCE` to the new `source_digest`. If it changes one, raise `DECLARED` too.
"""

from __future__ import annotations

import ast
import hashlib
from functools import cache
from pathlib import Path
from typing import Any

DECLARED = "1"
DECLARED_SOURCE = "737b4b0453c9"
_PACKAGES = ("model", "replay", "studies/extremes")


@cache
def model_version() -> str:
    """The declared version if the code is what it was declared for, and else the code's digest."""
    source = source_digest(Path(__file__).parents[1])
    return DECLARED if source == DECLARED_SOURCE else source


def source_digest(library: Path) -> str:
    """A digest of the rules' code, which comments, docstrings and layout do not change."""
    files = (file for package in _PACKAGES for file in (library / package).rglob("[!.]*.py"))
    trees = sorted(ascii(_plain(ast.parse(file.read_bytes()))) for file in files)
    return hashlib.sha256("".join(trees).encode()).hexdigest()[:12]


def _plain(node: Any) -> Any:
    """A syntax tree as lists. Empty parts are left out, since each Python has others."""
    if isinstance(node, list):
        return [_plain(item) for item in node if not _says_nothing(item)]
    if not isinstance(node, ast.AST):
        return node
    parts = [(name, _plain(value)) for name, value in ast.iter_fields(node)]
    return [type(node).__name__, *(part for part in parts if part[1] not in (None, []))]


def _says_nothing(node: Any) -> bool:
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_docstring or (isinstance(node, ast.Constant) and node.value == "")
