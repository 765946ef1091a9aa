"""Writing that either succeeds whole or leaves what was there."""

from __future__ import annotations

import dataclasses
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fieldlib.errors import InputError, Problem

SCRATCH = ".writing-"  # starts the name of a scratch folder, which only a killed run leaves behind


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a scratch path to write to. It becomes ``path`` if the block ends well."""
    target = Path(path)
    with _staging(target.parent, target) as stage:
        yield stage / target.name
        os.replace(stage / target.name, target)


@contextmanager
def updating(folder: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a scratch folder. If the block ends well, all its files move into ``folder``, or none.

    Files of other names in ``folder`` are left alone.
    """
    target = Path(folder)
    with _staging(target, target) as stage:
        yield stage
        with _staging(target, target) as backup:
            _move_all(stage, target, backup)


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    """Write a file atomically."""
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically."""
    write_bytes(path, text.encode())


def files_in(folder: Path) -> list[str]:
    """Return the names of all files below ``folder``, with ``/`` between their parts."""
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def unwritable(path: Path, error: OSError) -> Problem:
    """Say why ``path`` cannot be written."""
    cause = f"cannot be written: {error.strerror or error}"
    if os.path.isdir(path) and isinstance(error, IsADirectoryError):
        cause = "cannot be written: it is a folder"
    elif os.path.isfile(path) and isinstance(error, PermissionError):
        cause += "; if it is open in a program such as Excel, close it"
    return Problem(cause, str(path))


@contextmanager
def _staging(folder: Path, target: Path) -> Iterator[Path]:
    """Give a hidden scratch folder inside ``folder``, so that a move out of it is a rename."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stage = folder / Path(tempfile.mkdtemp(prefix=SCRATCH, dir=folder)).name
    except OSError as error:
        raise InputError(unwritable(target, error)) from None
    try:
        yield stage
    except OSError as error:
        raise InputError(unwritable(target, error)) from None
    except InputError as error:  # name each file by the place that it was meant for
        places = [(p, p.file.replace(str(stage), str(folder))) for p in error.problems]
        raise InputError(*(dataclasses.replace(p, file=file) for p, file in places)) from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _move_all(stage: Path, target: Path, backup: Path) -> None:
    """Move each file to its place. After a failure or Ctrl-C, put back what was there."""
    copies = {name: backup / str(number) for number, name in enumerate(files_in(stage))}
    path = target
    try:
        for name, copy in copies.items():
            path = target / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if os.path.lexists(path):
                shutil.copy2(path, copy, follow_symlinks=False)
        for name in copies:
            path = target / name
            os.replace(stage / name, path)
    except BaseException as error:
        for name in (name for name in copies if not (stage / name).exists()):
            with suppress(OSError):
                if os.path.lexists(copies[name]):
                    os.replace(copies[name], target / name)
                else:
                    (target / name).unlink()
        if isinstance(error, OSError):
            raise InputError(unwritable(path, error)) from None
        raise
