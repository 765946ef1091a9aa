"""The published values, and each chapter's own results to hold against them."""

from __future__ import annotations

import csv
import dataclasses
import hashlib
import json
import math
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from fieldlib.errors import InputError, Problem
from fieldlib.field import Field
from fieldlib.field.curves import Curves, stored_curves
from fieldlib.io.atomic import write_text
from fieldlib.io.bundled import data_folder

FILE = "scores.json"
FORMAT_VERSION = 2  # 1 had no cause
CLOSE_ENOUGH = 0.0005  # a relative difference that still counts as reproduced

REPRODUCED, UNEXPLAINED, NOT_RUN = "reproduced", "unexplained", "not run"
NOT_COMPARABLE = "not comparable"
CAUSES = ("a tie", NOT_COMPARABLE, "an error in the source")
VERDICTS = (REPRODUCED, *CAUSES, UNEXPLAINED, NOT_RUN)


class Published(NamedTuple):
    """A row of ``data/thesis/published.csv``. ``printed`` keeps the thesis's digits."""

    key: str
    chapter: str
    quantity: str
    printed: str
    unit: str
    source: str


class _Score(NamedTuple):
    key: str
    variant: str
    ours: float | None
    proven: bool | None
    reason: str


class Score(_Score):
    """Our value for a published one. ``proven`` is None where no search is involved.

    ``cause`` is one of `CAUSES` if it is known why the two may differ, and ``reason`` says more.
    The cause is no part of the tuple, which programs unpack into five.
    """

    cause: str = ""

    def __new__(cls, *parts: Any, cause: str = "", **named: Any) -> Score:
        """Take the tuple's parts, and the cause by name."""
        score = super().__new__(cls, *parts, **named)
        score.cause = cause
        return score


class Scores(NamedTuple):
    """A chapter's scores, with the `fingerprint` of the field that they were computed for."""

    inputs: str
    comparable: bool
    rows: list[Score]


@cache
def published() -> dict[str, Published]:
    """Return every published value by its key, in the thesis's order."""
    with (data_folder() / "thesis" / "published.csv").open(encoding="utf-8", newline="") as file:
        return {row["key"]: Published(**row) for row in csv.DictReader(file)}


def agrees(key: str, ours: float, close_enough: float = CLOSE_ENOUGH) -> bool:
    """Tell whether a value reproduces the published one of this key.

    It does if it rounds to the printed digits, or is cut off to three or more of them, or lies
    within the share ``close_enough``. A year must be the same year.
    """
    printed = published()[key].printed
    _, digits, exponent = Decimal(printed).as_tuple()
    off = abs(ours - float(printed))
    rounds = off <= 0.5 * 10.0 ** int(exponent) + 1e-12
    is_cut_off = "." in printed and len(digits) >= 3 and f"{ours:.10f}".startswith(printed)
    is_close = "first_year" not in key and off <= close_enough * abs(float(printed))
    return bool(rounds or is_cut_off or is_close)


def verdict(score: Score, close_enough: float = CLOSE_ENOUGH) -> str:
    """Return one of `VERDICTS`. What is not comparable stays so if it agrees by chance."""
    same = score.ours is not None and agrees(score.key, score.ours, close_enough)
    if same and score.cause != NOT_COMPARABLE:
        return REPRODUCED
    return score.cause or UNEXPLAINED


def fingerprint(field: Field) -> str:
    """Return a digest of all that the thesis's chapters read. The field's name is no part of it.

    Whatever is at its default is left out, so that a new setting changes no digest.
    """
    data = _set_values(field)
    inputs = {key: data[key] for key in data.keys() - {"name", "credit", "concepts"}}
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:16]


def is_thesis_field(field: Field) -> bool:
    """Tell whether the field is exactly the one that the published values belong to."""
    known = (data_folder() / "thesis" / "fingerprint.txt").read_text(encoding="utf-8")
    stated = field.replace(tax_deferred_share=field.assumptions.deferred_share)
    return fingerprint(stated) == known.strip()


def _set_values(item: Any) -> Any:
    if isinstance(item, Curves):
        return {name: _set_values(value) for name, value in stored_curves(vars(item)).items()}
    if dataclasses.is_dataclass(item):
        pairs = [(entry, getattr(item, entry.name)) for entry in dataclasses.fields(item)]
        return {entry.name: _set_values(value) for entry, value in pairs if value != entry.default}
    if isinstance(item, tuple):
        return [_set_values(part) for part in item]
    return f"{item:.12g}" if isinstance(item, int | float) else item  # a workbook keeps 15 digits


def write_scores(scores: Scores, path: Path) -> None:
    """Store a chapter's scores."""
    data: dict[str, Any] = {"format_version": FORMAT_VERSION, **scores._asdict()}
    data["rows"] = [row._asdict() | {"cause": row.cause} for row in scores.rows]
    write_text(path, json.dumps(data, indent=1, allow_nan=False) + "\n")


def read_scores(path: Path) -> Scores:
    """Read what `write_scores` stored."""
    try:
        data = json.loads(path.read_text(encoding="utf-8-sig"))
        if data["format_version"] <= FORMAT_VERSION:
            rows = [Score(**row) for row in data["rows"]]
            if not all(row.ours is None or math.isfinite(row.ours) for row in rows):
                raise ValueError
            if not all(row.cause in ("", *CAUSES) for row in rows):
                raise ValueError
            return Scores(data["inputs"], data["comparable"], rows)
        cause = "it was written by a newer fieldlib"
    except (OSError, ValueError, KeyError, TypeError):
        cause = "it is not a whole file of scores"
    raise InputError(Problem(f"{cause}; run that chapter again", f"{path.parent.name}/{path.name}"))
