"""How long work shows its progress: a bar for many tasks, and a line for anything else.

Both go to standard error, so that standard output holds the result alone. In a notebook, a bar
and a solve's line are among the cell's outputs.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from fieldlib.text import percent

QUIET_SECONDS = 2.0  # between two drawings of a bar, and before a notebook shows a solve's line
_BAR = "{n_fmt} of {total_fmt} |{bar}| {elapsed} used, about {remaining} left: {desc}"


def bar(label: str, total: int, shown: bool = True) -> Any:
    """A tqdm bar of ``total`` steps."""
    from tqdm.auto import tqdm

    pace = {"mininterval": QUIET_SECONDS, "smoothing": 0, "miniters": 0}
    return tqdm(desc=label, total=total, bar_format=_BAR, disable=not shown, **pace)


def tell(text: str) -> None:
    """Print a line, above any bar that is being drawn."""
    from tqdm.auto import tqdm

    tqdm.write(text, file=sys.stderr)
    sys.stderr.flush()


def search_state(value: float, bound: float) -> str:
    """A search's best value and its bound, with the gap once that is below the value itself."""
    best = f"best {value:,.1f}" if math.isfinite(value) else "no result yet"
    limit = f"bound {bound:,.1f}" if math.isfinite(bound) else "no bound yet"
    gap = abs((bound - value) / value) if value else math.inf
    return f"{best}   {limit}" + (f"   gap {percent(gap)}" if gap < 1 else "")


def tell_after(seconds: float, text: str) -> None:
    """Print a line that starts with the time used."""
    tell(f"{seconds:5.0f} s   {text}")


@contextmanager
def notebook_line() -> Iterator[Callable[[float, float, float], None] | None]:
    """A search's progress as one line of a notebook, which is rewritten and at last removed.

    It yields a function of the seconds used, the best value and the bound, or None where there is
    no notebook.
    """
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        yield None
        return
    from IPython.display import DisplayHandle

    line, is_shown = DisplayHandle(), False

    def show(seconds: float, value: float, bound: float) -> None:
        nonlocal is_shown
        if seconds >= QUIET_SECONDS:
            text = f"Solving: {seconds:.0f} s   {search_state(value, bound)}"
            (line.update if is_shown else line.display)({"text/plain": text}, raw=True)
            is_shown = True

    try:
        yield show
    finally:
        if is_shown:
            line.update({"text/plain": ""}, raw=True)
