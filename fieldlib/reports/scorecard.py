"""The chapters' scores as one table, with a verdict on each published value."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import pandas as pd

from fieldlib.reports import scores
from fieldlib.reports.scores import Published, Score, Scores

_COLUMNS = ["chapter", "quantity", "unit", "published", "ours", "difference", "%"]
_COLUMNS += ["proven", "verdict", "reason", "source"]


def scorecard(
    stored: Mapping[str, Scores], close_enough: float = scores.CLOSE_ENOUGH
) -> pd.DataFrame:
    """Hold the scores, by their chapter's name, against every published value.

    The rows are indexed by the keys of ``published.csv``, and ``published`` keeps the printed
    digits as text. ``close_enough`` is the relative difference that counts as reproduced.
    """
    keys, rows = [], []
    for key, value in scores.published().items():
        found = stored.get(value.chapter, Scores("", False, []))
        own = [score for score in found.rows if score.key == key]
        judged = [_judged(value, score, found.comparable, close_enough) for score in own]
        about = value._asdict() | {"chapter": int(value.chapter[:2]), "published": value.printed}
        for row in judged or [{"verdict": scores.NOT_RUN, "reason": ""}]:
            keys.append(key)
            rows.append(about | row)
    return pd.DataFrame(rows, keys, _COLUMNS)


def side_by_side(card: pd.DataFrame) -> pd.DataFrame:
    """Rows of a `scorecard` for reading: ours has one more decimal than the published value."""
    return pd.DataFrame(
        {
            "quantity": (card["quantity"] + ", " + card["unit"]).str.removesuffix(", "),
            "published": card["published"],
            "ours": list(map(_like, card["ours"], card["published"])),
            "verdict": card["verdict"],
        }
    ).reset_index(drop=True)


def _judged(value: Published, score: Score, comparable: bool, close: float) -> dict[str, Any]:
    quantity = ", ".join(filter(None, [value.quantity, score.variant]))
    row: dict[str, Any] = {"quantity": quantity, "ours": score.ours, "proven": score.proven}
    if not comparable:
        return row | {"verdict": scores.NOT_RUN, "reason": "Its chapter ran with other parameters."}
    row["verdict"] = scores.verdict(score, close)
    row["reason"] = "" if row["verdict"] == scores.REPRODUCED else score.reason
    if score.ours is not None:
        row["difference"] = score.ours - float(value.printed)
        if "first_year" not in value.key:
            row["%"] = 100 * row["difference"] / abs(float(value.printed))
    return row


def _like(value: float, printed: str) -> str:
    if pd.isna(value):
        return ""
    decimals = 0 if float(value).is_integer() else 1 - int(Decimal(printed).as_tuple().exponent)
    return f"{value:z.{decimals}f}"
