"""Which of the sets of a deck's producers are worth a run."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence

import numpy as np

Wells = tuple[str, ...]
Evaluate = Callable[[Sequence[Wells], str], Mapping[Wells, float]]


def default_budget(producers: int) -> int:
    """Return the runs to allow: a full greedy search of eight wells, and two for each of many."""
    return max(40, 2 * producers)


def search(
    producers: Wells, well_oil: Mapping[str, float], budget: int, evaluate: Evaluate
) -> None:
    """Have at most ``budget`` proper subsets of the ``producers`` evaluated, round by round.

    ``evaluate(sets, label)`` gives the value of each set that has one. If the budget covers all
    sets, all are run. Otherwise the search is greedy: it adds to the best set so far the well that
    raises its value most. Where not every well can be tried, those are tried whose last known gain
    is highest, starting from their ``well_oil`` in the run of all wells.
    """
    count = len(producers)
    if budget < 1:
        return
    if budget >= 2**count - 2:
        for size in range(1, count):
            evaluate(list(itertools.combinations(producers, size)), _label(size, count))
        return
    gain = {well: well_oil.get(well, 0.0) for well in producers}
    best: Wells = ()
    value = 0.0
    for size, tries in _rounds(count, budget).items():
        ranked = sorted((well for well in producers if well not in best), key=lambda w: -gain[w])
        skipped = size - len(best) - 1  # on a small budget, a round adds several wells
        base = {*best, *ranked[:skipped]}
        sets = {
            tuple(well for well in producers if well in base or well == added): added
            for added in ranked[skipped : skipped + tries]
        }
        values = evaluate(list(sets), _label(size, count))
        gain |= {added: values.get(wells, 0.0) - value for wells, added in sets.items()}
        best = max(sets, key=lambda wells: values.get(wells, 0.0))
        value = values.get(best, value)


def _rounds(count: int, budget: int) -> dict[int, int]:
    """The runs for each size of set. Small sets come first, since one well matters most there."""
    if budget < count - 1:
        spaced = np.geomspace(1, count, budget + 1)[:-1].round().astype(int)
        return dict.fromkeys(np.maximum(spaced, np.arange(1, budget + 1)).tolist(), 1)
    turns = (size for turn in range(count) for size in range(1, count) if turn <= count - size)
    sizes = list(itertools.islice(turns, budget))
    return {size: sizes.count(size) for size in range(1, count)}


def _label(size: int, count: int) -> str:
    return f"sets of {size} of {count} producers"
