"""Opening a user's file: its size, its kind and its encoding."""

from __future__ import annotations

import codecs
import stat
from pathlib import Path
from typing import Any, NoReturn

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
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class FileQuestion(InputError):
    """A doubt about a file. ``answer`` has the likeliest values of the options that settle it."""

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


def as_utf8(data: bytes, path: Path, encoding: str | None = None) -> tuple[bytes, str]:
    """Return text as UTF-8 with plain line ends, and the encoding that it had.

    Text with no byte order mark that is not UTF-8 or UTF-16 is taken as Windows' cp1252.
    """
    for magic, kind in (*_OTHER_KINDS.items(), *((m, "a workbook") for m in _WORKBOOKS)):
        if data.startswith(magic):
            fail(f"is not text but {kind}", path)
    encoding = encoding or _encoding(data)
    try:
        if encoding != "utf-8" or not data.isascii():
            data = data.decode(encoding).encode("utf-8")
    except LookupError:
        fail(f"unknown encoding '{encoding}'; try utf-8, utf-16 or cp1252", path)
    except UnicodeError:
        fail(f"is not {encoding} text: it is damaged, cut off or another kind of file", path)
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\0" in data or any(byte < 8 for byte in data[:4096]):
        fail("is not text: it is damaged or another kind of file", path)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, encoding


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:4096]
    for name, zeros, others in (
        ("utf-16-le", head[1::2], head[::2]),
        ("utf-16-be", head[::2], head[1::2]),
    ):
        if zeros.count(0) > len(zeros) / 2 and 0 not in others:
            return name
    if data.isascii() or data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    for name in ("utf-8", "cp1252"):
        try:
            data.decode(name)
        except UnicodeError:
            continue
        return name
    return "utf-8"
