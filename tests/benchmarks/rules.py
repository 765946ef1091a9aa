"""Eight rules of a user's on Field X, against the first release in the same run.

``python tests/benchmarks/rules.py RELEASE`` needs a checkout of that release. Each solve has a
process of its own, so use a quiet machine. The rules use only what the release offered. The search
was tuned on the first four. Exits with 1 if a target is missed, or if the two disagree on an NPV.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import cvxpy as cp
import numpy as np


def total(rates):
    return sum(rates.values())


def yearly_budget(m):
    wells = sum(m.drilled.values())
    return [550 * (wells[1:] - wells[:-1]) <= 600]


def co2_intensity(m):
    oil, water, gas = (cp.sum(total(rate)) for rate in (m.oil_rate, m.water_rate, m.gas_rate))
    return [15 * oil + 4 * water + 35 * gas <= 8 * 6.29 * oil]


def either_or(m):
    small = cp.Variable(boolean=True)
    return [
        m.capacity["gas"] <= 4000 + 2e4 * small,
        m.capacity["water"] <= 3000 + 2e4 * (1 - small),
    ]


RULES = {
    "a plateau of 6 years": lambda m: [total(m.oil_rate)[:6] == m.capacity["oil"]],
    "a drilling budget of 600 a year": yearly_budget,
    "at least 100 Sm3/d a well": lambda m: [m.oil_rate[r] >= 100 * m.wells[r] for r in m.wells],
    "little gas or little water": either_or,
    "8 kg of CO2 a barrel": co2_intensity,
    "a decline of at most 15 %": lambda m: [total(m.oil_rate)[1:] >= 0.85 * total(m.oil_rate)[:-1]],
    "15 MSm3 of water in all": lambda m: [365 * cp.sum(total(m.water_rate)) <= 15e6],
    "W1 no later than W5": lambda m: [m.drilled["W1"] >= m.drilled["W5"]],
}


def solve_here(name, limit):
    import fieldlib as fl
    from fieldlib.field.synthetic import synthetic_field

    fl.optimize(synthetic_field(1, 2, 2), accelerate=False)  # imports are not the solve's time
    field, started = fl.load_field(), time.perf_counter()
    model = fl.build_model(field)
    plan = model.solve(extra=RULES[name](model), time_limit=limit)
    seconds = time.perf_counter() - started
    return {"seconds": seconds, "npv": plan.npv, "bound": plan.bound, "status": plan.status}


def solve_with(library, name, limit):
    command = [sys.executable, __file__, str(library), "--only", name, "--limit", str(limit)]
    environment = os.environ | {"PYTHONPATH": str(library)}
    return json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path, help="a checkout of the release")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--only", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.only:
        print(json.dumps(solve_here(options.only, options.limit)))
        return False
    print("| rule | NPV (MNOK) | seconds | release: seconds | times faster |\n" + "|---" * 5 + "|")
    ratios, sound = [], True
    for name in RULES:
        now, then = (
            solve_with(library, name, options.limit)
            for library in (Path(__file__).resolve().parents[2], options.release.resolve())
        )
        ratios.append(then["seconds"] / now["seconds"])
        sound &= now["status"] == "optimal"
        sound &= max(now["npv"], then["npv"]) <= min(now["bound"], then["bound"]) + 0.05
        over = "over " * (then["status"] != "optimal")
        times = f"{now['seconds']:.2f} | {over}{then['seconds']:.1f} | {over}{ratios[-1]:.1f}"
        print(f"| {name} | {now['npv']:,.1f} | {times} |", flush=True)
    every, held_out = (np.exp(np.log(some).mean()) for some in (ratios, ratios[4:]))
    print(f"\nGeometric mean {every:.1f} (5; the goal is 10); held out {held_out:.1f}")
    print(f"Least gain {min(ratios):.1f} (1). All proven, and in agreement: {sound}")
    return not (sound and every >= 5 and min(ratios) >= 1)


if __name__ == "__main__":
    sys.exit(main())
