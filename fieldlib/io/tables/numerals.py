"""Numbers as people write them: with a decimal point or comma, and with marks for thousands."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

MISSING = (
    "",
    "NULL",
    "null",
    "NaN",
    "nan",
    "NA",
    "N/A",
    "n/a",
    "#N/A",
    "None",
    "-",
    "--",
    "\u2013",
)
_MISSING = frozenset(word.casefold() for word in MISSING)
_SPACES = " \u00a0\u202f\u2009'\u2019"
_DURATION = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
_QUANTITY = re.compile(rf"([-+]?[\d.,][\d.,{_SPACES}]*?)\s*([^\W\d].*)")
# A true minus sign, and the full-width digits and marks of East Asian keyboards.
_TO_ASCII = {0x2212: "-"} | {0xFEE0 + ord(sign): sign for sign in "0123456789+-.,"}
_OTHER = {".": ",", ",": "."}


def _pattern(decimal: str) -> str:
    point, mark = re.escape(decimal), re.escape(_OTHER[decimal])
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{mark}\d{{3}})+|(?:[{_SPACES}]\d{{3}})+)"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if decimal == "." else ""
    return rf"[-+]?(?:(?:\d+(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?|(?:{grouped}{lakhs})(?:{point}\d*)?)"  # noqa: E501


_NUMBER = {mark: re.compile(_pattern(mark), re.ASCII) for mark in _OTHER}
_ALL_NUMBERS = {mark: re.compile(rf"(?:{_pattern(mark)}\n)*+", re.ASCII) for mark in _OTHER}
_TO_PLAIN = {mark: str.maketrans(mark, ".", _OTHER[mark] + _SPACES) for mark in _OTHER}


def is_missing(text: str) -> bool:
    """Tell whether a cell is empty or says that it has no value."""
    return text.strip().casefold() in _MISSING


def read_number(text: str, decimal: str) -> float | None:
    """Return a cell's number: NaN if it has no value, and None if it holds something else."""
    if is_missing(text):
        return math.nan
    text, scale = text.strip().removeprefix("'").translate(_TO_ASCII), 1
    if text.endswith("%"):
        text, scale = text[:-1].rstrip(), 100
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    if not _NUMBER[decimal].fullmatch(text):
        return None
    number = float(text.translate(_TO_PLAIN[decimal])) / scale
    return number if math.isfinite(number) else None


def read_numbers(texts: Sequence[str], decimal: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the numbers of many cells, and a mask of the cells that hold something else."""
    block = "\n".join(texts) + "\n"
    if block.count("\n") == len(texts) and _ALL_NUMBERS[decimal].fullmatch(block):
        numbers = np.array(block.translate(_TO_PLAIN[decimal]).split(), dtype=float)
        return numbers, np.isinf(numbers)
    read = [read_number(text, decimal) for text in texts]
    return np.array(read, dtype=float), np.array([number is None for number in read], dtype=bool)


def read_hours(text: str) -> float | None:
    """Return the hours of a duration such as ``743:30``, or None if the cell is none."""
    found = _DURATION.fullmatch(text.strip())
    return found and int(found[1]) + int(found[2]) / 60 + int(found[3] or 0) / 3600


def split_quantity(text: str) -> tuple[str, str]:
    """Split a cell such as ``19.7 km`` into its number and the rest. Others have no rest."""
    found = _QUANTITY.fullmatch(text.strip()) if len(text) < 80 else None
    return (found[1], found[2]) if found and not is_number(text) else (text, "")


def is_number(text: str) -> bool:
    """Tell whether a cell holds a number under either decimal mark."""
    return not is_missing(text) and any(read_number(text, mark) is not None for mark in _OTHER)


def is_ambiguous(text: str) -> bool:
    """Tell whether a cell, such as ``1.200``, is another number under each decimal mark."""
    if "." not in text and "," not in text:
        return False
    point, comma = read_number(text, "."), read_number(text, ",")
    return point is not None and comma is not None and point != comma


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark that most of the telling cells have, or None if no cell tells."""
    votes = Counter[str]()
    for text in texts:
        if "." in text or "," in text:
            fits = [mark for mark in _OTHER if read_number(text, mark) is not None]
            if len(fits) == 1:
                votes[fits[0]] += 1
                if votes[fits[0]] == 500:
                    break
    return max(".,", key=votes.__getitem__) if votes else None
