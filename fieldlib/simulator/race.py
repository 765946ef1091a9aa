"""Which sets of producers are worth a run in which realisations.

A set serves a design only if it has run in all of them, so few sets can be afforded. A first guess
gives one of each size. The rest of the runs go to a race near the set that earns most.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from statistics import fmean

import numpy as np

from fieldlib.simulator.run import Run, oil_by_well
from fieldlib.simulator.well_sets import Wells

RUNS_A_REALISATION = 15
PILOT_SHARE = 0.3  # of the realisations, in which a rival is tried first
RIVALS = 4  # that are tried side by side
WELL_WEIGHT = 0.01  # so small that the size explains all that it can, and the wells the rest

RunSets = Callable[[Sequence[tuple[str, Wells]], str], Mapping[tuple[str, Wells], Run]]


def race(
    wells: Wells,
    well_oil: Mapping[str, float],
    realisations: Sequence[str],
    budget: int,
    run: RunSets,
    npv: Callable[[str, Wells], float],
    may_be_empty: bool = False,
) -> None:
    """Spend at most ``budget`` runs on subsets of the ``wells``, which gave ``well_oil`` together.

    ``run`` makes runs of pairs of a realisation and a set, and ``npv`` values such a pair.

    Up to half of the budget goes to a chain of sets, each without the wells that gave least oil in
    the one before. The set of the highest mean NPV then leads. Its rivals differ from it by one
    well, and run in a few realisations that span the range of its NPV. Only a rival that beats the
    leader there runs in the others too.
    """
    value, count = functools.cache(npv), len(realisations)

    def mean(own: Wells, names: Sequence[str] = realisations) -> float:
        return fmean(value(name, own) for name in names)

    def ordered(own: set[str]) -> Wells:
        return tuple(well for well in wells if well in own)

    chain, tried = [wells], {wells, ()}
    for size in _sizes(len(wells), budget // count):
        chain.append(ordered({*sorted(chain[-1], key=lambda w: -well_oil.get(w, 0))[:size]}))
        label = f"{size} of {len(wells)} producers"
        well_oil = oil_by_well(run([(name, chain[-1]) for name in realisations], label).values())
        budget -= count
    tried |= {*chain}
    if budget < count or len(wells) < 2:
        return
    leader = max([*chain, *[()] * may_be_empty], key=mean)
    ranked = sorted(realisations, key=lambda name: value(name, leader))
    pilots = math.ceil(PILOT_SHARE * count)
    pilot = [ranked[int((n + 0.5) * count / pilots)] for n in range(pilots)]
    others = [name for name in realisations if name not in pilot]
    seen = list(chain)
    while (room := min(RIVALS, (budget - len(others)) // pilots)) > 0:
        guess = _guess(wells, {own: mean(own, pilot) for own in seen})
        rivals = [own for own in map(ordered, _rivals(leader, wells)) if own not in tried]
        if not (rivals := sorted(rivals, key=guess, reverse=True)[:room]):
            return
        run([(name, own) for own in rivals for name in pilot], "rivals of the best set")
        tried, seen, budget = tried | {*rivals}, seen + rivals, budget - pilots * len(rivals)
        best = max(rivals, key=lambda own: mean(own, pilot))
        if mean(best, pilot) > mean(leader, pilot):
            run([(name, best) for name in others], "the best rival")
            leader, budget = max(leader, best, key=mean), budget - len(others)


def _sizes(count: int, sets: int) -> list[int]:
    """The sizes of the chain, largest first. Small ones lie closest: one well matters most."""
    most = min(count - 1, math.ceil(sets / 2))
    spaced = np.geomspace(1, count, max(most, 0) + 1)[:-1].round().astype(int)
    return np.maximum(spaced, np.arange(1, len(spaced) + 1)).tolist()[::-1]


def _rivals(leader: Wells, wells: Wells) -> list[set[str]]:
    """The sets with one well exchanged, dropped or added."""
    outside = [{well} for well in wells if well not in leader]
    fewer = [{*leader} - {well} for well in leader]
    return [*(own | new for own in [*fewer, {*leader}] for new in outside), *fewer]


def _guess(wells: Wells, values: Mapping[Wells, float]) -> Callable[[Wells], float]:
    """Guess a set's value from the ``values`` so far: a term for its size and for each well."""
    known = {own: value for own, value in values.items() if math.isfinite(value)}
    sizes = sorted({len(own) for own in known}) or [0]

    def terms(own: Wells) -> list[float]:
        by_size = [np.interp(len(own), sizes, unit) for unit in np.eye(len(sizes))]
        return [*by_size, *(WELL_WEIGHT * (well in own) for well in wells)]

    fit = np.linalg.lstsq([terms(own) for own in known] or [terms(())], [*known.values()] or [0])[0]
    return lambda own: float(terms(own) @ fit)
