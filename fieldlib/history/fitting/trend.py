"""The trend in noisy rates: what is a dip, what is a plateau, and a smooth line through them."""

from __future__ import annotations

import numpy as np
import pandas as pd

NEAR_PEAK = 0.9  # the build-up ends, and a plateau lasts, at this share of the peak
SMALLEST_DIP = 0.04
CHANCE = 0.003  # of noise passing each test of a trend; six falling points just pass
LARGEST_NOISE = 0.3  # so far below the trend is a dip, however noisy the rates are


def dips(rate: np.ndarray) -> np.ndarray:
    """Mark the rates that lie well below their neighbours on both sides.

    A rate is measured against a running median, which follows any steady decline exactly and
    so takes no part of it for a dip. The noise is judged from above, where downtime has none.
    """
    low = np.zeros(len(rate), dtype=bool)
    window = 2 * min(len(rate) // 8, 6) + 1
    if window < 3:
        return low
    for _ in range(3):
        kept = np.flatnonzero(~low)
        padded = np.pad(np.log(rate[kept]), window // 2, mode="edge")
        median = pd.Series(padded).rolling(window).median().to_numpy()[window - 1 :]
        off = np.log(rate) - np.interp(np.arange(len(rate)), kept, median)
        noise = np.quantile(off[kept], 0.9) / 1.28
        low = off < -np.clip(2.5 * noise, SMALLEST_DIP, LARGEST_NOISE)
    # The median cannot see a dip at the very end, where a last period is often cut short.
    last, before, earlier = rate[~low][[-1, -2, -3]]
    low[-1] |= last < (1 - LARGEST_NOISE) * before * min(before / earlier, 1.0)
    return low


def has_trend(rate: np.ndarray) -> bool:
    """Test whether rates depend on their order.

    Kendall's tau finds a steady rise or fall. The serial correlation of the ranks, whose standard
    error in noise is one over the root of their number, finds a rise and then a fall.
    """
    from scipy import stats

    if np.ptp(rate) == 0:
        return False
    ranks = stats.zscore(stats.rankdata(rate))
    serial = ranks[1:] @ ranks[:-1] / np.sqrt(len(rate))
    return bool(
        min(stats.kendalltau(np.arange(len(rate)), rate)[1], stats.norm.sf(serial)) < CHANCE
    )


def local_line(x: np.ndarray, y: np.ndarray, at: np.ndarray, smooth: bool = True) -> np.ndarray:
    """Smooth by straight lines through each point's neighbours, and continue them to the ends."""
    if len(x) < 2:
        return np.full(len(at), y[0])
    reach = max(min(len(x) // 16, 6), len(x) // 60) * smooth
    inner = [_line_at(x, y, max(n - reach, 0), n + reach + 1, x[n]) for n in range(len(x))]
    width = max(2 * reach + 1, 2)
    ends = _line_at(x, y, 0, width, at[0]), _line_at(x, y, len(x) - width, len(x), at[-1])
    return np.interp(at, [at[0], *x, at[-1]], [ends[0], *inner, ends[1]])


def unseen_error(x: np.ndarray, y: np.ndarray) -> float:
    """How well each point is foretold by its neighbours, as a share of the mean.

    Breakpoints can pass through every one of a few points; this measure cannot be met that way.
    The divisor takes out the neighbours' own noise.
    """
    if len(x) < 3:
        return 0.0
    share = (x[1:-1] - x[:-2]) / np.maximum(x[2:] - x[:-2], 1e-300)
    between = y[:-2] + share * (y[2:] - y[:-2])
    return float(np.abs(between - y[1:-1]).sum() / y[1:-1].sum() / np.sqrt(1.5))


def plateau_end(x: np.ndarray, trend: np.ndarray) -> float:
    """Return where the rate leaves its plateau, or 0 if it declines from the start.

    There is a plateau if the first tenth of the decline takes more than twice as much oil as
    each of the next two tenths.
    """
    top = trend.max()
    leaves = int(np.flatnonzero(trend >= NEAR_PEAK * top)[-1])
    lower = np.flatnonzero(trend[leaves:] < (3 * NEAR_PEAK - 2) * top)
    after = x[leaves + lower[0]] - x[leaves] if len(lower) else x[-1] - x[leaves]
    fallen = top * NEAR_PEAK - (trend[leaves + lower[0]] if len(lower) else trend[-1])
    tenth = after * (1 - NEAR_PEAK) * top / fallen if fallen > 0 else 0.0
    return float(x[leaves]) if x[leaves] > 2 * tenth else 0.0


def _line_at(x: np.ndarray, y: np.ndarray, first: int, stop: int, at: float) -> float:
    run, rise = x[first:stop] - x[first:stop].mean(), y[first:stop]
    slope = run @ rise / (run @ run) if run.any() else 0.0
    return float(rise.mean() + slope * (at - x[first:stop].mean()))
