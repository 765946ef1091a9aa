"""Words and numbers for a sentence."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby


def inert(markup: str) -> str:
    """Keep MathJax off this HTML. It looks for a formula's two delimiters within one element."""
    body = markup.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
    return f'<div class="plan tex2jax_ignore mathjax_ignore">{body}</div>'


def joined(words: Iterable[object]) -> str:
    """The words as in "A, B and C"."""
    *most, last = [str(word) for word in words] or [""]
    return f"{', '.join(most)} and {last}" if most else last


def runs(years: Iterable[int]) -> list[range]:
    """Split rising years into unbroken runs."""
    groups = groupby(enumerate(years), lambda pair: pair[1] - pair[0])
    found = ([year for _, year in group] for _, group in groups)
    return [range(run[0], run[-1] + 1) for run in found]


def spans(years: Iterable[int]) -> str:
    """Rising years in words, as in ``2030, 2033 to 2035``."""
    return ", ".join(
        f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs(years)
    )


def with_unit(amount: str, unit: str) -> str:
    """An amount and its unit, as in "300 Sm3/d" and "300 x 1000 Sm3/d"."""
    return f"{amount} x {unit}" if unit[0].isdigit() else f"{amount} {unit}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 well" and "3 wells"."""
    return f"{count:,} {noun}" + "s" * (count != 1)


def percent(share: float) -> str:
    """A share of zero or more to two digits, as in "0.0093 %" and "580 %", with no exponent."""
    value = float(f"{100 * share:.2g}")
    if 0 < value < 1e-4:
        return "below 0.0001 %"
    return f"{value:,.0f} %" if value >= 100 else f"{value:g} %"


def decimals(largest: float) -> int:
    """The decimals that a column needs, if this is the size of its largest number."""
    return 0 if largest >= 300 or largest == 0 else 1 if largest >= 10 else 2


def number(value: float) -> str:
    """A rate or an amount, with the decimals that its size needs."""
    return f"{value:z,.{decimals(abs(value))}f}"


def significant(value: float, digits: int = 3) -> str:
    """A positive amount to so many digits, or in full if that would need an exponent."""
    return f"{value:,.0f}" if value >= 10**digits - 0.5 else f"{value:.{digits}g}"
