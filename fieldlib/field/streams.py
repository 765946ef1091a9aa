"""Streams: the fluids, produced or injected, whose cumulative volumes a reservoir's curves give."""

from __future__ import annotations

from typing import NamedTuple


class Stream(NamedTuple):
    """A fluid with a curve ``cum_NAME`` and a capacity, whose rate counts ``rate_unit`` Sm3/d."""

    name: str
    rate_unit: float


PRODUCED = (Stream("oil", 1.0), Stream("water", 1.0), Stream("gas", 1e3))
INJECTED = (Stream("water_injected", 1.0), Stream("gas_injected", 1e3))
STREAMS = PRODUCED + INJECTED
RATE_UNITS = dict(STREAMS)
RATE_LABELS = {name: "Sm3/d" if size == 1 else f"{size:.0f} Sm3/d" for name, size in STREAMS}
