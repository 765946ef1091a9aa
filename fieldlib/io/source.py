"""Opening a user's file: its size, its kind and its encoding."""

from __future__ import annotations

import math
import stat
from pathlib import Path
from typing import Any, NoReturn

from charset_normalizer import from_bytes

from fieldlib.errors import InputError, Problem

MAX_FILE_BYTES = 500_000_000  # a file's, and a workbook's when unpacked

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"\x1f\x8b": "a compressed file; unpack it first",
    b"PAR1": "a Parquet file",
    b"SQLite": "a database",
}
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]


class Blank(str):
    """An answer that the file cannot give. Its text only lets the reading go on to other doubts."""


class FileQuestion(InputError):
    """A doubt about a file. ``answer`` has a value or a `Blank` for the options that settle it."""

    answer: dict[str, Any]


def ask(cause: str, file: object, place: str = "", **answer: Any) -> NoReturn:
    """Refuse a file until one of the options in ``answer`` is given."""
    question = FileQuestion(Problem(cause, str(file), place))
    question.answer = answer
    raise question from None


def fail(cause: str, file: object, place: str = "") -> NoReturn:
    """Refuse a file."""
    raise InputError(Problem(cause, str(file), place)) from None


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return a file's content, unless it is missing, empty or past the limit."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            fail("is a folder, not a file" if path.is_dir() else "is not a regular file", path)
        check_size(status.st_size, limit, path)
        data = path.read_bytes()
    except FileNotFoundError:
        fail("there is no such file", path)
    except OSError as error:
        fail(f"cannot be read: {error.strerror or error}", path)
    if not data:
        fail("the file is empty", path)
    return data


def check_size(size: int, limit: int, path: Path, verb: str = "holds") -> None:
    """Refuse a size past the limit."""
    if size > limit:
        fail(f"{verb} {size / 1e6:,.1f} MB; the limit is {limit / 1e6:,g} MB", path)


def is_workbook(data: bytes) -> bool:
    """Tell a workbook by its content, since its name may mislead."""
    return data.startswith(_WORKBOOKS)


def decode(data: bytes) -> tuple[str, str]:
    """Return the text, and the first of the usual encodings that the bytes fit.

    The library's test of how much a text looks like prose is turned off, since tables fail it.
    """
    no_test: dict[str, Any] = {"steps": 1, "chunk_size": 1, "threshold": math.inf}
    found = from_bytes(data, cp_isolation=_ENCODINGS, preemptive_behaviour=False, **no_test)[0]
    return str(found), found.encoding.replace("_", "-")


def as_utf8(data: bytes, path: Path, encoding: str | None = None) -> tuple[bytes, str]:
    """Return text as UTF-8 with plain line ends, and the encoding that it had."""
    for magic, kind in (*_OTHER_KINDS.items(), *((m, "a workbook") for m in _WORKBOOKS)):
        if data.startswith(magic):
            fail(f"is not text but {kind}", path)
    try:
        text, encoding = (data.decode(encoding), encoding) if encoding else decode(data)
    except LookupError:
        fail(f"unknown encoding '{encoding}'; try utf-8, utf-16 or cp1252", path)
    except UnicodeError:
        fail(f"is not {encoding} text: it is damaged, cut off or another kind of file", path)
    data = text.removeprefix("\ufeff").removesuffix("\x1a").encode()
    if b"\0" in data or any(byte < 8 for byte in data[:4096]):
        cause = "is not text: it is damaged, another kind of file, or UTF-16 with no byte order "
        fail(cause + "mark, which needs the encoding utf-16-le or utf-16-be", path)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, encoding
