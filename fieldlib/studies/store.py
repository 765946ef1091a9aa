"""The one store of solved work: leaves, a design's solves and findings, and extreme curves.

A record is a line of JSON with its format, the version of the model that made it, and a digest
that shows any damage. A folder holds one in each file, and a pack holds one on each line.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import math
import os
import re
import warnings
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from fieldlib.errors import InputError
from fieldlib.io.atomic import write_text
from fieldlib.io.source import as_utf8, read_bytes
from fieldlib.studies.model_version import model_version

FORMAT_VERSION = 2
FIRST_MODEL = "1"  # made every record of format 1, which names no model
# What reading a record's content can raise, if the record is not what it should be.
DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)


class Record(NamedTuple):
    """One stored result. Its bounds hold only if it ``is_current``: made by the present model."""

    content: dict[str, Any]
    path: Path
    is_current: bool
    format_version: int


class Store:
    """The records of one ``kind`` in ``folder``, if there is one, and in the packs ``seeds``.

    A file is named by ``prefix``, the record's key and the model's version, so no model replaces
    another's work. A damaged record warns, and counts as missing.
    """

    def __init__(
        self,
        kind: str,
        folder: str | os.PathLike[str] | None,
        seeds: Iterable[str | os.PathLike[str]] = (),
        prefix: str = "",
    ) -> None:
        self.kind, self.folder = kind, None if folder is None else Path(folder)
        self._prefix, self._model = prefix, model_version()
        self._seeds: dict[str, list[Record]] = {}
        for path in seeds:
            for record in self._read(Path(path)):
                self._seeds.setdefault(str(record.content.get("key")), []).append(record)

    def find(self, key: str) -> Iterator[Record]:
        """Yield the records under this key: the folder's own, the seeds', then other models'."""
        if self.folder and os.path.exists(self._path(key)):
            yield from self._read(self._path(key))
        yield from sorted(self._seeds.get(key, ()), key=lambda record: not record.is_current)
        for path in self._files.get(key, ()):
            if path != self._path(key):
                yield from (record._replace(is_current=False) for record in self._read(path))

    def stored_keys(self) -> list[str]:
        """The keys of the folder's records, whichever model made them."""
        return list(self._files)

    def write(self, key: str, content: dict[str, Any]) -> None:
        """Store a record atomically, if there is a folder."""
        if self.folder:
            self.export(self._path(key), [content])

    def export(self, path: str | os.PathLike[str], contents: Iterable[dict[str, Any]]) -> None:
        """Write a pack. Each content names its own ``key``, for the store that is seeded by it."""
        about = {"format": f"fieldlib {self.kind}", "format_version": FORMAT_VERSION}
        about["model"] = self._model
        records = (about | {"digest": digest(content), "content": content} for content in contents)
        lines = (json.dumps(record, separators=(",", ":"), allow_nan=False) for record in records)
        write_text(path, "".join(f"{line}\n" for line in lines))

    def withdraw(self) -> None:
        """Set the folder's records aside like another model's, since an audit has refuted one."""
        for key, paths in self._listed().items():
            if self._path(key) in paths:
                with contextlib.suppress(OSError):  # then the next run's audit refutes it again
                    self._path(key).replace(self._path(key, "withdrawn"))
        self._files = self._listed()

    def report_damage(self, path: Path, error: Exception) -> None:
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

    @cached_property
    def _files(self) -> dict[str, list[Path]]:
        return self._listed()

    def _listed(self) -> dict[str, list[Path]]:
        files: dict[str, list[Path]] = {}
        if self.folder:
            # A key may name a subfolder, but a store with a prefix shares its folder with others.
            patterns = [f"{self._prefix}*.json"] if self._prefix else ["*.json", "[!.]*/*.json"]
            for path in sorted(path for pattern in patterns for path in self.folder.glob(pattern)):
                name = path.relative_to(self.folder).as_posix().removeprefix(self._prefix)
                if re.fullmatch(r"[0-9a-f]{24}(/[0-9a-f]{24})?", key := name.partition(".")[0]):
                    files.setdefault(key, []).append(path)
        return files

    def _path(self, key: str, model: str = "") -> Path:
        assert self.folder is not None
        model = model or self._model
        return (
            self.folder / f"{self._prefix}{key}{'' if model == FIRST_MODEL else '.' + model}.json"
        )

    def _read(self, path: Path) -> list[Record]:
        try:
            text = as_utf8(read_bytes(path), path)[0].decode()
        except InputError as error:
            self.report_damage(path, error)
            return []
        try:
            json.loads(text)
            lines = [text]  # one record, which an editor may have spread over many lines
        except DAMAGE:
            lines = text.strip().split("\n")
        records, errors = [], []
        for line in filter(str.strip, lines):
            try:
                records.append(self._record(json.loads(line), path))
            except DAMAGE as error:
                errors.append(error)
        if errors:
            self.report_damage(path, errors[0])
        return records

    def _record(self, data: Any, path: Path) -> Record:
        if not isinstance(data, dict) or "format_version" not in data:
            raise ValueError(f"it holds no {self.kind}")
        if (version := data["format_version"]) not in range(1, FORMAT_VERSION + 1):
            raise ValueError(f"it has format {version!r}, but this fieldlib reads {FORMAT_VERSION}")
        if version == 1 and "content" not in data:  # leaves and extreme curves had no envelope
            return Record(data, path, self._model == FIRST_MODEL, version)
        if data["format"] != f"fieldlib {self.kind}":
            raise ValueError(f"it holds no {self.kind}")
        if data["digest"] != digest(data["content"]):
            raise ValueError("it has been changed since it was written")
        model = FIRST_MODEL if version == 1 else data["model"]
        return Record(dict(data["content"]), path, model == self._model, version)


def digest(data: Any) -> str:
    """A short key of plain data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:24]


def to_plain(values: Iterable[float]) -> list[float | str]:
    """Numbers for JSON, which has no infinity and no NaN."""
    return [float(value) if math.isfinite(value) else str(float(value)) for value in values]
