"""How late a reservoir can move to the curves of more wells.

Those curves are from wells that ran together from the start. They lack the water and the gas that
fewer wells draw in alone, so a plan could drill a late well only to be rid of them.
"""

from __future__ import annotations

import numpy as np

from fieldlib.field.curves import Curves
from fieldlib.field.streams import RATE_UNITS

TRACE = 0.01  # of the main phase's rate, each in its own unit: less water or gas is no matter


def last_switch(few: Curves, more: Curves, reserves: float, share: float, floor: float) -> float:
    """The last breakpoint at which a switch erases no water or gas, or infinity if none does.

    After a switch at N0, the few wells give a ``share`` s of the oil, and go on along their own
    curve W. By any N up to the ``reserves``, the curve of more wells must then have risen by at
    least floor (W(N0 + s (N - N0)) - W(N0)). It is exact for N0 = 0, which may show that s is less.
    """
    main, points = few.main_phase, np.array(few.breakpoints)
    oil, erases = points[points <= reserves], []
    for stream in (name for name in ("water", "gas") if name != main):
        trace = TRACE * RATE_UNITS[stream] / RATE_UNITS[main] * oil
        old, new = few.cumulative(stream), more.cumulative(stream)[: len(oil)] + trace
        shares = np.interp(new[1:], old, points, right=np.inf) / oil[1:]
        # [N0, N]
        reached = oil[:, None] + shares.min(initial=share) * (oil - oil[:, None])
        drawn_in = np.interp(reached, points, old) - old[: len(oil), None]
        erases.append(np.triu(new - new[:, None] < floor * drawn_in, 1).any(axis=1))
    is_late = np.any(erases, axis=0)
    return float(oil[max(is_late.argmax() - 1, 0)]) if is_late.any() else np.inf
