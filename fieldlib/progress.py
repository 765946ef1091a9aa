"""How long work shows its progress: a bar for many tasks, and a line for anything else.

Both go to standard error, so that standard output holds the result alone.
"""

from __future__ import annotations

import math
import sys
from typing import Any

_BAR = "{n_fmt} of {total_fmt} |{bar:20}| {elapsed} used, about {remaining} left: {desc}"


def bar(label: str, total: int, shown: bool = True) -> Any:
    """A tqdm bar of ``total`` steps. In a log file it is drawn only every ten seconds."""
    from tqdm import tqdm

    pause = 0.2 if sys.stderr.isatty() or in_notebook() else 10
    pace = {"mininterval": pause, "smoothing": 0, "miniters": 0}
    return tqdm(desc=label, total=total, bar_format=_BAR, disable=not shown, **pace)


def tell(text: str) -> None:
    """Print a line, above any bar that is being drawn."""
    from tqdm import tqdm

    tqdm.write(text, file=sys.stderr)
    sys.stderr.flush()


def search_state(value: float, bound: float) -> str:
    """A search's best value and its bound, with the gap once that is below the value itself."""
    best, limit = (f"{v:,.1f}" if math.isfinite(v) else "none yet" for v in (value, bound))
    gap = abs((bound - value) / value) if value else math.inf
    return f"best {best}   bound {limit}" + (f"   gap {gap:.3%}" if gap < 1 else "")


def tell_after(seconds: float, text: str) -> None:
    """Print a line that starts with the time used."""
    tell(f"{seconds:5.0f} s   {text}")


def in_notebook() -> bool:
    """Tell whether this process is a Jupyter kernel."""
    return "ipykernel" in sys.modules
