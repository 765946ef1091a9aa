"""A deck as one text, with its INCLUDE files in place and the origin of every line.

The grid and the fluids reach Flow as the user wrote them. OPM's parser cannot write them back,
since it rounds numbers and drops the defaults at the end of a table.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, NoReturn

from fieldlib.io.source import decode, fail

_FIRST_WORD = re.compile(r"\s*([A-Za-z]\w*)(?:\s|--|/|$)")
_COMMENT = re.compile(r"((?:'[^']*'|[^'])*?)--.*")
_WORD = re.compile(r"'([^']*)'|\"([^\"]*)\"|(/)|([^\s']*[^\s'/])")
_BINARY = ("GDFILE", "IMPORT")  # keywords that name a file which is no text

_Lines = Iterator[tuple[int, str]]


class Line(NamedTuple):
    """A line's first word, its position in the whole text, and where the user wrote it."""

    word: str
    position: int
    file: str
    number: int

    @property
    def place(self) -> str:
        """The line and its first word, for a message."""
        return f"line {self.number}, {self.word}"

    def refuse(self, cause: str) -> NoReturn:
        """Raise an `InputError` at this line."""
        fail(cause, self.file, self.place)


class DeckText:
    """The ``lines`` of a deck up to END, and the binary ``files`` that it reads.

    The text names those files by their keys, so that it can be run in any folder. ``sources`` are
    the deck and its included files. ``worded`` are the lines that start with a word, as every
    keyword's does.
    """

    def __init__(self, path: Path) -> None:
        self.lines: list[str] = []
        self.worded: list[Line] = []
        self.files: dict[str, bytes] = {}
        self.sources: list[Path] = []
        self._path = path
        self._aliases: dict[str, str] = {}
        self._ended = False
        self._read(path, ())

    def find(self, *words: str) -> Line | None:
        """Return the first line that starts with one of these words, if there is one."""
        return next((line for line in self.worded if line.word in words), None)

    def line_at(self, position: int) -> Line | None:
        """Return the last line up to this position that starts with a word."""
        return next((line for line in reversed(self.worded) if line.position <= position), None)

    def _read(self, file: Path, parents: tuple[Path, ...]) -> None:
        self.sources.append(file)
        text = _contents(file).decode("utf-8-sig", errors="surrogateescape")
        if "\0" in text[:4096]:
            fail("is not a deck: it is binary, or UTF-16, which Flow does not read", file)
        lines = enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), start=1)
        for number, content in lines:
            word = first_word(content)
            line = Line(word, len(self.lines), str(file), number)
            self._ended |= word == "END"
            if self._ended or word == "ENDINC":
                return
            if word == "SKIP":
                next((rest for _, rest in lines if first_word(rest) == "ENDSKIP"), None)
            elif word == "TITLE":  # the next line is the title, even if it is blank
                next(lines, None)
            elif word == "PATHS":
                while alias := _record(lines):
                    self._aliases[alias[0]] = alias[-1]
            elif word == "INCLUDE":
                self._include(line, _record(lines), (*parents, file.resolve()))
            elif word in _BINARY:
                self._carry(line, _record(lines))
            else:
                self.worded += [line] if word else []
                self.lines.append(content if content.isascii() else _as_unicode(content))

    def _include(self, line: Line, record: list[str], parents: tuple[Path, ...]) -> None:
        if len(record) > 1:
            line.refuse(f"the slash after {record[0]} is missing")
        included = self._named_file(line, record)
        if included.resolve() in parents:
            line.refuse(f"{included} includes itself")
        self._read(included, parents)

    def _carry(self, line: Line, record: list[str]) -> None:
        file = self._named_file(line, record)
        name = f"FILE{len(self.files)}" + re.sub(r"[^.\w]", "", file.suffix)
        self.files[name] = _contents(file)
        self.worded.append(line)
        self.lines += [line.word, " ".join([f"'{name}'", *record[1:], "/"])]

    def _named_file(self, line: Line, record: list[str]) -> Path:
        """A relative name starts from the deck's own folder, also in an included file."""
        if not record:
            line.refuse("no file is named on the next line")
        name = re.sub(r"\$([\w-]+)", lambda m: self._aliases.get(m[1], m[0]), record[0].strip())
        name = name.replace("\\", "/")
        places = (self._path.parent / name, self._path.resolve().parent / name)
        found = next((file for file in map(_in_any_case, places) if os.path.isfile(file)), None)
        return found or line.refuse(f"there is no file {places[0]}")


def first_word(line: str) -> str:
    """Return the word that a line starts with, in capitals, or nothing."""
    found = _FIRST_WORD.match(line)
    return found[1].upper() if found else ""


def _in_any_case(path: Path) -> Path:
    """The one file whose name differs at most in letter case, as in a deck made on Windows."""
    if os.path.lexists(path) or not os.access(folder := _in_any_case(path.parent), os.R_OK):
        return path
    same = [own for own in folder.glob("*") if own.name.casefold() == path.name.casefold()]
    return same[0] if len(same) == 1 else folder / path.name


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


def _record(lines: _Lines) -> list[str]:
    """Take the words up to the next slash that stands outside a name or a comment."""
    words: list[str] = []
    for _, line in lines:
        commented = _COMMENT.fullmatch(line)
        for quoted, double_quoted, slash, bare in _WORD.findall(
            commented[1] if commented else line
        ):
            if slash:
                return words
            words.append(quoted or double_quoted or bare)
    return words
