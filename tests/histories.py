"""Histories and simulator runs made from known curves."""

import numpy as np
import pandas as pd
import resfo

CUM_OIL = np.array([0, 2, 5, 8])  # MSm3
POTENTIAL = np.array([8000, 5000, 2200, 800])  # Sm3/d
CUM_GAS = np.array([0, 200, 600, 1200])
CUM_WATER = np.array([0, 0.1, 2, 8])


def daily_history(seed=0, wells=("A-1", "A-2"), noise=0.1, shut_ins=True, plant=np.inf):
    """Drain the curves day by day. The wells share the potential as 1 : 2 : 3 and so on.

    There are 90 idle days first. With ``shut_ins`` each well then stops about three times a year
    for 1 to 40 days, and runs a part of one day in ten. ``noise`` is in the measurements.
    """
    random, days = np.random.default_rng(seed), 6000
    shares = np.arange(1, len(wells) + 1) / sum(range(len(wells) + 1))
    on = np.ones((days, len(wells)))
    if shut_ins:
        on = np.where(random.random(on.shape) < 0.1, random.uniform(0.2, 1, on.shape), 1)
        for day, well in np.argwhere(random.random(on.shape) < 3 / 365):
            on[day : day + random.integers(1, 41), well] = 0
    on[:90] = 0
    produced = [0.0]
    while produced[-1] < CUM_OIL[-1]:
        rate = min(np.interp(produced[-1], CUM_OIL, POTENTIAL), plant)
        produced.append(produced[-1] + rate * (on[len(produced) - 1] @ shares) / 1e6)
    on = on[: len(produced) - 1]
    split = on * shares / np.maximum(on @ shares, 1e-9)[:, None]
    table = {
        "Date": np.repeat(pd.date_range("2010-01-01", periods=len(on)), len(wells)),
        "Well": np.tile(wells, len(on)),
        "On stream (h)": 24 * on.ravel(),
    }
    for name, curve in (("Oil", CUM_OIL), ("Gas", CUM_GAS), ("Water", CUM_WATER)):
        volumes = 1e6 * np.diff(np.interp(produced, CUM_OIL, curve))[:, None] * split
        table[f"{name} (Sm3)"] = (volumes * random.normal(1, noise, on.shape)).ravel()
    return pd.DataFrame(table).round(dict.fromkeys(list(table)[2:], 2))


def write_run(folder, days, vectors, *, unified=True, text=False, year=2020, restart=""):
    """Write the summary RUN. ``vectors`` has values for each keyword, well and unit."""
    vectors = {("TIME", "", "DAYS"): days} | vectors
    keywords, names, units = ([f"{part:8}" for part in row] for row in zip(*vectors, strict=True))
    form = resfo.Format.FORMATTED if text else resfo.Format.UNFORMATTED
    spec = folder / ("RUN.FSMSPEC" if text else "RUN.SMSPEC")
    start = np.array([1, 1, year], dtype=np.int32)
    arrays = {"KEYWORDS": keywords, "WGNAMES ": names, "UNITS   ": units, "STARTDAT": start}
    arrays |= {"RESTART ": [f"{restart:8}"]} if restart else {}
    resfo.write(spec, list(arrays.items()), form)
    steps = [
        [("MINISTEP", np.array([n], dtype=np.int32)), ("PARAMS  ", row)]
        for n, row in enumerate(np.array(list(vectors.values()), dtype=np.float32).T)
    ]
    if unified:
        records = [record for step in steps for record in step]
        resfo.write(folder / ("RUN.FUNSMRY" if text else "RUN.UNSMRY"), records, form)
    else:
        for n, step in enumerate(steps, start=1):
            resfo.write(folder / f"RUN.{'A' if text else 'S'}{n:04}", step, form)
    return spec
