"""A folder of results, in which only fieldlib's own unedited files are ever replaced."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from fieldlib.errors import Problem, refuse
from fieldlib.io.atomic import files_in, unwritable, updating, write_text

MANIFEST = ".fieldlib-files.json"
FORMAT_VERSION = 1

Digests = dict[str, list[str]]  # for each file, of the versions that fieldlib wrote last
_REMEDY = "move it, choose another folder, or replace it with --overwrite"


@dataclass(frozen=True)
class ResultsFolder:
    """Where a command writes. Call `check` before the long work, and `writing` after it.

    The folder's manifest holds a digest of each file written. A file that it does not list is
    the user's. ``overwrite`` allows replacing the user's files too, but never one of the run's
    ``inputs``.
    """

    path: Path
    overwrite: bool = False
    inputs: tuple[str | os.PathLike[str], ...] = ()

    def check(self, names: Iterable[str]) -> None:
        """Raise an `InputError` that lists each of these files that cannot or may not be written.

        ``names`` are relative to the folder, with ``/`` between their parts.
        """
        known = self._read_manifest()
        refuse(problem for name in names for problem in self._problems(name, known))

    @contextmanager
    def writing(self, obsolete: Iterable[str] = ()) -> Iterator[Path]:
        """Give a scratch folder. Its files are checked again, and then all move in, or none.

        Those of the ``obsolete`` files that are not written anew are removed, unless edited.
        """
        with updating(self.path) as stage:
            yield stage
            names, known = files_in(stage), self._read_manifest()
            self.check(names)
            own = {name for name in {*names, *obsolete} if self._is_own(name, known)}
            for name in names:  # the old version stays listed, for a run killed while files move
                old = [_digest(self.path / name)] if name in own else []
                known[name] = sorted({*old, _digest(stage / name)})
            record = {"format_version": FORMAT_VERSION, "files": known}
            write_text(stage / MANIFEST, json.dumps(record, indent=1, sort_keys=True) + "\n")
        for name in own - set(names):
            with suppress(OSError):
                (self.path / name).unlink()

    def _problems(self, name: str, known: Digests) -> Iterator[Problem]:
        file = self.path / name
        if not os.path.lexists(file):
            yield from folder_problems(file.parent)
        elif any(_is_same(file, given) for given in self.inputs):
            cause = "it is this run's input, and would be lost; choose another folder"
            yield Problem(cause, str(file))
        elif os.path.isdir(file):
            yield unwritable(file, IsADirectoryError())
        elif error := _lock(file):
            yield unwritable(file, error)
        elif not self.overwrite and not self._is_own(name, known):
            cause = "has been edited" if name in known else "is not listed as fieldlib's"
            yield Problem(f"it {cause}, and would be lost; {_REMEDY}", str(file))

    def _is_own(self, name: str, known: Digests) -> bool:
        file = self.path / name
        try:
            return name in known and file.is_file() and _digest(file) in known[name]
        except OSError:
            return False

    def _read_manifest(self) -> Digests:
        """One that is missing or damaged lists nothing."""
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            record = json.loads((self.path / MANIFEST).read_bytes())
            if record["format_version"] == FORMAT_VERSION:
                return {name: list(map(str, own)) for name, own in record["files"].items()}
        return {}


def folder_problems(folder: Path) -> Iterator[Problem]:
    """Find why no file could be made in ``folder``, which need not exist yet."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        yield Problem("cannot be written into: it is a file", str(nearest))
    elif not os.access(nearest, os.W_OK):
        yield Problem("cannot be written into: permission denied", str(nearest))


def _digest(file: Path) -> str:
    """Git may change line ends, which is no edit."""
    return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:16]


def _is_same(file: Path, other: str | os.PathLike[str]) -> bool:
    with suppress(OSError):
        return file.samefile(os.path.expanduser(other))
    return False


def _lock(file: Path) -> OSError | None:
    """Return the error of a file that is read-only, or held open as Excel does on Windows."""
    try:
        if file.is_file():
            file.open("r+b").close()
    except OSError as error:
        return error
    return None
