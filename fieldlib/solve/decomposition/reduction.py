"""Domain reduction: the states that a plan can pass through and still beat a given NPV."""

from __future__ import annotations

import numpy as np

from fieldlib.model.region import Region
from fieldlib.solve.decomposition.grid import BARRED, Reach
from fieldlib.solve.decomposition.pricing import PricingProblem, Tables


class DomainReduction:
    """The grid cells that are not ruled out, by [start of year, row, cell].

    In those of ``working`` the reservoir operates. In those of ``resting`` it has closed, or the
    last year has ended.
    """

    def __init__(self, pricing: PricingProblem) -> None:
        self.pricing, self.years = pricing, pricing.problem.years
        rows, points = pricing.grid.potential.shape
        self.working, self.resting = np.zeros((2, self.years + 1, rows, points - 1), bool)

    def add(self, tables: Tables, slack: float) -> None:
        """Add the states of all plans whose NPV may be within ``slack`` of the tables' bound.

        Proof. Each choice of a set, of a year's oil or of closing gives up some of the tables'
        bound, and never gains. A plan's NPV is at most the bound less all that it gives up.
        ``loss`` is no more than what any way into a cell has given up, since each step is taken
        at the cell's most favourable end. So a cell whose loss is above the slack lies on no such
        plan.
        """
        pricing = self.pricing
        loss = np.full(self.working.shape[1:], np.inf)
        loss[:, 0] = tables.bound[pricing.owner] - tables.at_start[0, :, 0]
        for n in range(self.years):
            self.working[n] |= loss <= slack
            earned = tables.earned[n, pricing.grid.family]
            best = tables.at_start[n] + earned - tables.works[n]
            ended = _after_producing(loss, slack, best, tables.at_end[n], tables.reach[n])
            if n + 1 == self.years:
                self.resting[-1] |= ended <= slack
                break
            later = tables.at_end[n] - earned
            if (tables.closed[n + 1] > BARRED).any():
                closing = _given_up(later, tables.closed[n + 1, :, None] + np.zeros(later.shape))
                self.resting[n + 1 :] |= ended + closing <= slack
            loss = np.full(loss.shape, np.inf)
            for row in np.flatnonzero((ended <= slack).any(axis=1)):
                rows = pricing.following[n + 1].rows[row]
                drilling = _given_up(later[row], tables.at_start[n + 1, rows])
                loss[rows] = np.minimum(loss[rows], ended[row] + drilling)

    def regions(self, whole: list[Region]) -> list[Region] | None:
        """What is left of each reservoir's region, or None if one has no state left."""
        pricing, regions, anyhow = self.pricing, [], self.working | self.resting
        for r, region in enumerate(whole):
            own, oil = pricing.owner == r, pricing.grid.oil[r]
            least, most = _range(oil, anyhow[:, own].any(axis=1))
            least = np.maximum.accumulate(least)
            most = np.minimum.accumulate(np.minimum(most, region.most)[::-1])[::-1]
            if (least > most + 1e-9).any():
                return None
            most = np.maximum(most, least)
            sets, low, high = np.zeros((3, *region.sets.shape))
            columns = pricing.well_set[own]
            sets[:, columns] = anyhow[:-1, own].any(axis=2)
            low[:, columns], high[:, columns] = _range(oil, self.working[:-1, own])
            low, high = np.maximum(low, least[:-1, None]), np.minimum(high, most[:-1, None])
            open_years = int(self.resting[:, own].any(axis=(1, 2)).argmax())
            usable = region.sets & (sets > 0)
            regions.append(Region(region.reservoir, usable, low, high, least, most, open_years))
        return regions


def _after_producing(
    loss: np.ndarray, slack: float, best: np.ndarray, value: np.ndarray, reach: Reach
) -> np.ndarray:
    """The least loss in each cell at the year's end, over the cells that can reach it."""
    alive, cells = np.flatnonzero(loss <= slack), loss.shape[1]
    farthest = np.minimum(_highest(reach.place).ravel()[alive], cells - 1).astype(int)
    span, got = np.maximum(farthest - alive % cells, 0) + 1, _highest(value).ravel()
    source = np.repeat(alive, span)
    target = source + np.arange(len(source)) - np.repeat(span.cumsum() - span, span)
    given_up = np.maximum(_lowest(best).ravel()[source] - got[target], 0)
    ended = np.full(loss.size, np.inf)
    np.minimum.at(ended, target, loss.ravel()[source] + given_up)
    return np.where(got > BARRED, ended, np.inf).reshape(loss.shape)


def _given_up(best: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return np.where(_highest(chosen) > BARRED, np.maximum(_lowest(best - chosen), 0), np.inf)


def _lowest(values: np.ndarray) -> np.ndarray:
    return np.minimum(values[..., 1:], values[..., :-1])


def _highest(values: np.ndarray) -> np.ndarray:
    return np.maximum(values[..., 1:], values[..., :-1])


def _range(oil: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and highest oil of the cells; the lowest is above the highest if none."""
    return np.where(cells, oil[:-1], oil[-1] + 1).min(axis=-1), np.where(cells, oil[1:], -1).max(-1)
