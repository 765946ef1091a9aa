"""Writing that either succeeds whole or leaves what was there."""

from __future__ import annotations

import dataclasses
import os
import platform
import re
import shutil
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fieldlib.errors import InputError, Problem

_MACHINE = f"{zlib.crc32(platform.node().encode()) % 0x10000:04x}"
_SCRATCH = re.compile(r"\.writing-(?:(?P<machine>\w{4})-(?P<pid>\d{1,9})-\w{12}|[0-9a-f]{32})")
_LONGEST_RUN = 7 * 86_400  # seconds; of a run on another machine, which cannot be asked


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


def remove_abandoned_scratch(folder: Path) -> None:
    """Remove the scratch folders that killed runs have left in ``folder``."""
    with suppress(OSError):
        for name in os.listdir(folder):
            if (owner := _SCRATCH.fullmatch(name)) and not _is_in_use(folder / name, owner):
                shutil.rmtree(folder / name, ignore_errors=True)


def _is_in_use(scratch: Path, owner: re.Match[str]) -> bool:
    import psutil

    if owner["machine"] != _MACHINE:  # version 0.1.0 named no owner
        return bool(owner["machine"]) and time.time() - scratch.stat().st_mtime < _LONGEST_RUN
    try:
        return bool(psutil.Process(int(owner["pid"])).status() != psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)


@contextmanager
def _staging(folder: Path, target: Path) -> Iterator[Path]:
    """Give a hidden scratch folder inside ``folder``, so that a move out of it is a rename."""
    remove_abandoned_scratch(folder)
    stage = folder / f".writing-{_MACHINE}-{os.getpid()}-{uuid.uuid4().hex[:12]}"
    try:
        stage.mkdir(parents=True)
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
    names, path = files_in(stage), target
    try:
        for number, name in enumerate(names):
            path = target / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if os.path.lexists(path):
                _keep(path, backup / str(number))
        for name in names:
            path = target / name
            os.replace(stage / name, path)
    except BaseException as error:
        for number, name in enumerate(names):
            if not (stage / name).exists():
                with suppress(OSError):
                    if os.path.lexists(old := backup / str(number)):
                        os.replace(old, target / name)
                    else:
                        (target / name).unlink()
        if isinstance(error, OSError):
            raise InputError(unwritable(path, error)) from None
        raise


def _keep(path: Path, copy: Path) -> None:
    """A second link takes no space. Windows could not remove one to a file that is held open."""
    if os.name != "nt":
        with suppress(OSError):
            return os.link(path, copy, follow_symlinks=False)
    shutil.copy2(path, copy, follow_symlinks=False)
    return None
