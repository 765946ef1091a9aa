"""Twelve discoveries from volumes, against a release in the same run.

    python tests/benchmarks/discoveries.py RELEASE [GAP]

RELEASE is a checkout. Times are seconds of one core, and the release is stopped at `LIMIT`.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

LIMIT = 150
# Wells on offer, drive, tax, oil in place and well rate. The search was tuned on the even rows.
CASES = [
    (5, "depletion", "none", 45, 2200),
    (6, "water_drive", "norway", 30, 2500),
    (8, "water_injection", "none", 70, 2000),
    (10, "depletion", "norway", 110, 1800),
    (12, "water_injection", "norway", 55, 3000),
    (14, "water_drive", "none", 80, 1600),
    (18, "water_drive", "norway", 120, 2200),
    (20, "water_injection", "none", 100, 1500),
    (25, "depletion", "norway", 260, 1700),
    (30, "water_injection", "norway", 190, 2500),
    (36, "water_injection", "none", 220, 1900),
    (40, "depletion", "none", 380, 1500),
]


def discovery(wells, drive, tax, stoiip, well_rate):
    from fieldlib.field import Assumptions, Field, Reservoir

    recovery = 0.25 if drive == "depletion" else 0.45
    keys = {"stoiip": stoiip, "recovery_factor": recovery, "well_rate": well_rate, "gor": 115}
    a = Assumptions(years=25, discount_rate=0.08, discounting="mid_year", tax=tax, uptime=0.92)
    a = a.replace(oil_price=70, gas_price=0.2, decline="within_year", abandonment=True)
    a = a.replace(predrilled_wells=3 + wells // 6, wells_per_year=3 + wells // 25, well_cost=70)
    a = a.replace(well_opex=1, injector_ratio=0.5 * (drive == "water_injection"))
    a = a.replace(capex_phasing=(0.1, 0.3, 0.4, 0.2), capex_fixed=300, capex_oil=0.2)
    a = a.replace(capex_water=0.005, capex_gas=0.13, capex_water_injected=0.01, opex_fixed=40)
    a = a.replace(opex_oil=0.002, opex_water=0.0005, opex_gas=0.001, abandonment_cost=250)
    return Field("Discovery", (Reservoir.from_volumes("Main", wells, drive=drive, **keys),), a)


def measure(gap):
    import fieldlib as fl

    def timed(field, **options):
        started = time.process_time()
        plan = fl.optimize(field, time_limit=LIMIT, **options)
        return time.process_time() - started, plan.npv, plan.gap, len(plan.first_year)

    case1 = min(timed(fl.load_field())[0] for _ in range(3))
    return case1, [timed(discovery(*case), **({"gap": gap} if gap else {})) for case in CASES]


def measured_in(checkout, gap):
    env = os.environ | {"PYTHONPATH": str(checkout), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, __file__, "--measure", str(gap)]
    return json.loads(subprocess.run(command, env=env, capture_output=True, check=True).stdout)


if __name__ == "__main__":
    gap = float(sys.argv[2]) if sys.argv[2:] else 0
    if sys.argv[1] == "--measure":
        print(json.dumps(measure(gap)))
        sys.exit()
    (case1, ours), (_, theirs) = (
        measured_in(c, gap) for c in (Path(__file__).parents[2], sys.argv[1])
    )
    for case, (seconds, npv, proven, wells), old in zip(CASES, ours, theirs, strict=True):
        print(f"{case[:3]!s:36}{npv:8.0f}{wells:4} wells{seconds:6.1f} s{proven:8.2%}", end="")
        print(f"{seconds / case1:5.1f} Case1 solves; release{old[0]:6.1f} s{old[2]:8.2%}")
    logs = np.log([old[0] / new[0] for new, old in zip(ours, theirs, strict=True)])
    for name, part in {"all": logs, "tuned on": logs[::2], "held out": logs[1::2]}.items():
        print(f"{name}: {np.exp(part.mean()):.1f} times faster")
