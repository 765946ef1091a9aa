"""A deck as one text, with its INCLUDE files in place and the origin of every line.

The grid and the fluids reach Flow as the user wrote them. OPM's parser cannot write them back,
since it rounds numbers and drops the defaults at the end of a table.
"""

from __future__ import annotations

import bisect
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fieldlib.io.source import decode, fail

_KEYWORD = re.compile(r"\s*([A-Za-z][A-Za-z0-9_]*)(?:\s[^/']*)?")
_COMMENT = re.compile(r"((?:'[^']*'|[^'])*?)--.*")
_WORD = re.compile(r"'([^']*)'|\"([^\"]*)\"|(/)|([^\s']*[^\s'/])")
_BINARY = ("GDFILE", "IMPORT")  # keywords that name a file which is no text

_Lines = Iterator[tuple[int, str]]


class KeywordLine(NamedTuple):
    """A keyword, its position among the lines of the whole text, and where the user wrote it."""

    name: str
    position: int
    file: str
    line: int

    @property
    def place(self) -> str:
        """The line and the keyword, for a message."""
        return f"line {self.line}, {self.name}"


class DeckText:
    """The ``lines`` of a deck up to END, its ``keywords``, and the binary ``files`` that it reads.

    The text names those files by their keys, so that it can be run in any folder. ``sources`` are
    the deck and its included files.
    """

    def __init__(self, path: Path) -> None:
        self.lines: list[str] = []
        self.keywords: list[KeywordLine] = []
        self.files: dict[str, bytes] = {}
        self.sources: list[Path] = []
        self._path = path
        self._aliases: dict[str, str] = {}
        self._ended = False
        self._read(path, ())

    def find(self, *names: str) -> KeywordLine | None:
        """Return the first of these keywords in the deck, if there is one."""
        return next((keyword for keyword in self.keywords if keyword.name in names), None)

    def keyword_at(self, position: int) -> KeywordLine | None:
        """Return the keyword that a line of the text belongs to."""
        count = bisect.bisect_right(self.keywords, position, key=lambda keyword: keyword.position)
        return self.keywords[count - 1] if count else None

    def _read(self, file: Path, parents: tuple[Path, ...]) -> None:
        self.sources.append(file)
        text = _contents(file).decode("utf-8-sig", errors="surrogateescape")
        if "\0" in text[:4096]:
            fail("is not a deck: it is binary, or UTF-16, which Flow does not read", file)
        lines = enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), start=1)
        for number, line in lines:
            name = _keyword(line)
            keyword = KeywordLine(name, len(self.lines), str(file), number)
            self._ended |= name == "END"
            if self._ended or name == "ENDINC":
                return
            if name == "SKIP":
                next((rest for _, rest in lines if _keyword(rest) == "ENDSKIP"), None)
            elif name == "TITLE":  # its text may look like a keyword
                next((title for _, title in lines if _code(title).strip()), None)
            elif name == "PATHS":
                while alias := _record(lines):
                    self._aliases[alias[0]] = alias[-1]
            elif name == "INCLUDE":
                included = self._named_file(_record(lines), keyword)
                if included.resolve() in (*parents, file.resolve()):
                    fail(f"{included} includes itself", file, keyword.place)
                self._read(included, (*parents, file.resolve()))
            elif name in _BINARY:
                self._carry(keyword, _record(lines))
            else:
                self.keywords += [keyword] if name else []
                self.lines.append(line if line.isascii() else _as_unicode(line))

    def _carry(self, keyword: KeywordLine, record: list[str]) -> None:
        file = self._named_file(record, keyword)
        name = f"FILE{len(self.files)}" + re.sub(r"[^.\w]", "", file.suffix)
        self.files[name] = _contents(file)
        self.keywords.append(keyword)
        self.lines += [keyword.name, " ".join([f"'{name}'", *record[1:], "/"])]

    def _named_file(self, record: list[str], keyword: KeywordLine) -> Path:
        """A relative name starts from the deck's own folder, also in an included file."""
        if not record:
            fail("no file is named on the next line", keyword.file, keyword.place)
        name = re.sub(r"\$([\w-]+)", lambda m: self._aliases.get(m[1], m[0]), record[0].strip())
        name = name.replace("\\", "/")
        beside, beside_target = self._path.parent / name, self._path.resolve().parent / name
        found = next((file for file in (beside, beside_target) if os.path.isfile(file)), None)
        return found or fail(f"there is no file {beside}", keyword.file, keyword.place)


def _contents(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        missing = isinstance(error, FileNotFoundError)
        fail("there is no such file" if missing else f"cannot be read: {error.strerror}", file)


def _as_unicode(line: str) -> str:
    """Older decks have comments and names in Latin-1, and pasted text has no-break spaces."""
    line = decode(line.encode(errors="surrogateescape"))[0]
    return line.replace("\N{NO-BREAK SPACE}", " ")


def _code(line: str) -> str:
    """The line without its comment."""
    commented = _COMMENT.fullmatch(line) if "--" in line else None
    return commented[1] if commented else line


def _keyword(line: str) -> str:
    found = _KEYWORD.fullmatch(_code(line))
    return found[1].upper() if found else ""


def _record(lines: _Lines) -> list[str]:
    """Take the words up to the next slash that stands outside a name."""
    words: list[str] = []
    for _, line in lines:
        for quoted, double_quoted, slash, bare in _WORD.findall(_code(line)):
            if slash:
                return words
            words.append(quoted or double_quoted or bare)
    return words
