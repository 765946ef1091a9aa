"""The one store of solved work: the solves of all studies, their searches, and extreme curves.

A record is a line of JSON with its format, the version of the code that made it, and a digest
that shows any damage. A folder holds one in each file, and a pack holds one on each line.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from fieldlib.errors import InputError
from fieldlib.io.atomic import write_text
from fieldlib.io.source import read_bytes
from fieldlib.studies.model_version import model_version

FORMAT_VERSION = 3
# What reading a record's content can raise, if the record is not what it should be.
DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)
_KEY = re.compile("[0-9a-f]{24}")

FilePath = str | os.PathLike[str]


class Record(NamedTuple):
    """One stored result. Its bounds hold only if it ``is_current``: made by the present code."""

    content: dict[str, Any]
    path: Path
    is_current: bool


class Store:
    """The records in ``folder``, if there is one, in the packs ``seeds``, and in ``parent``.

    A file is named by its key and the code's version, so no version replaces another's work. A
    damaged record warns, and counts as missing.
    """

    def __init__(
        self, folder: FilePath | None, seeds: Iterable[FilePath] = (), parent: Store | None = None
    ) -> None:
        self.folder, self._parent = None if folder is None else Path(folder), parent
        self._records: dict[str, dict[str, Record]] = {}
        self._unread: dict[str, list[Path]] = {}
        self._used: set[str] = set()
        for path in seeds:
            for record in _read(Path(path)):
                self._remember(str(record.content.get("key")), record)
        for path in sorted(self.folder.rglob("*.json")) if self.folder else ():
            if key := _KEY.search(path.relative_to(self.folder or "").as_posix()):
                self._unread.setdefault(key[0], []).append(path)

    def find(self, key: str) -> list[Record]:
        """The records under this key, the current ones first."""
        self._used.add(key)
        for path in self._unread.pop(key, ()):
            for record in _read(path):
                self._remember(key, record)
        records = [*self._records.get(key, {}).values()]
        records += self._parent.find(key) if self._parent else []
        return sorted(records, key=lambda record: not record.is_current)

    def write(self, key: str, content: dict[str, Any], *, only: bool = False) -> None:
        """Store a record atomically, beside the others under its key or as the ``only`` one."""
        self._used.add(key)
        if self._parent and not self.folder:
            return self._parent.write(key, content, only=only)
        content = content | {"key": key}
        name = key if only else f"{key}/{digest(content)}"
        path = Path(self.folder or "", f"{name}.{model_version()}.json")
        if only:
            self._records[key], self._unread[key] = {}, []
        self._remember(key, Record(content, path, True))
        return write_text(path, _line(content)) if self.folder else None

    def export(self, path: FilePath) -> None:
        """Write the current records that have been asked for or made, as one pack."""
        records = (record for key in sorted(self._used) for record in self.find(key))
        write_text(path, "".join(_line(own.content) for own in records if own.is_current))

    def _remember(self, key: str, record: Record) -> None:
        name = digest([record.content, record.is_current])
        self._records.setdefault(key, {})[name] = record


def report_damage(path: Path, error: Exception) -> None:
    """Warn that a record is left out."""
    if isinstance(error, json.JSONDecodeError | RecursionError):
        cause = "it is not whole JSON"
    elif isinstance(error, InputError):
        cause = error.problems[0].cause
    elif isinstance(error, KeyError):
        cause = f"{error} is missing"
    else:
        cause = str(error).partition("\n")[0][:200]
    text = f"{path}: a stored record is damaged ({cause}); its work is done again"
    warnings.warn(text, stacklevel=2)


def digest(data: Any) -> str:
    """A short key of plain data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:24]


def _line(content: dict[str, Any]) -> str:
    record = {"format": "fieldlib record", "format_version": FORMAT_VERSION}
    record |= {"model": model_version(), "digest": digest(content), "content": content}
    return json.dumps(record, separators=(",", ":"), allow_nan=False) + "\n"


def _read(path: Path) -> Iterator[Record]:
    try:
        data = read_bytes(path)
        for line in data.splitlines() if path.suffix == ".jsonl" else [data]:
            if line.strip() or not data.strip():
                yield _record(json.loads(line), path)
    except DAMAGE as error:
        report_damage(path, error)


def _record(data: Any, path: Path) -> Record:
    if (version := data["format_version"]) not in range(1, FORMAT_VERSION + 1):
        raise ValueError(f"it has format {version!r}, but this fieldlib reads {FORMAT_VERSION}")
    if version == 1 and "content" not in data:  # leaves and extreme curves had no envelope
        return Record(data, path, False)
    if data["digest"] != digest(data["content"]):
        raise ValueError("it has been changed since it was written")
    return Record(dict(data["content"]), path, data.get("model") == model_version())
