"""Decks through simulate, plan and verify: the error, the runs and the time.

    python tests/benchmarks/simulator.py FOLDER DECK... [--set KEY=VALUE] [--runs N] [--plans N]

The runs are stored in FOLDER, and a second call resumes from them. Exits with 1 if a plan is over
2 % off, or earns less in Flow than the best wide-open run with a plant for its peaks.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

import fieldlib as fl
from fieldlib.plan.replayed import Replayed
from fieldlib.replay import Decisions
from fieldlib.simulator import Verification, confirm, simulate
from fieldlib.studies import Batch


def wide_open_npvs(made):
    """What each run earns that the rig and the limit on gas allow, for each last year."""
    field, a = made.field, made.field.assumptions
    for wells, run in made.runs.items():
        if len({*wells} - {*field.wells_in_place}) > a.well_slots[0]:
            continue
        for years, last in enumerate(a.calendar, start=1):
            starts, nothing = dict.fromkeys(wells, a.calendar[0]), np.zeros((1, a.years))
            plan = Replayed(field, Decisions(starts, nothing, last))
            check = Verification(plan, "", run.until(years * a.days_per_year), "")
            if (check.flows.gas_rate <= a.by_year("max_gas_rate")).all():
                yield check.npv


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("decks", nargs="+", type=Path)
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--runs", type=int)
    parser.add_argument("--plans", type=int, default=8)
    args = parser.parse_args()
    given, missed = dict(pair.split("=") for pair in args.set), False
    print("| deck | sets | plans | first error | planned | in Flow | error | wide open | seconds |")
    for deck in args.decks:
        started, batch = time.monotonic(), Batch(workers=0)
        made = simulate(deck, runs=args.runs, assumptions=given, store=args.folder, batch=batch)
        found = confirm(fl.optimize(made.field), runs=args.plans, store=args.folder)
        best, wide = found.best, max(wide_open_npvs(made), default=-np.inf)
        missed |= abs(best.error) > 0.02 or best.npv < wide
        print(
            f"| {deck.stem} | {len(made.runs)} | {len(found.tried)} | {found.tried[0].error:+.1%} "
            f"| {best.planned_npv:,.1f} | {best.npv:,.1f} | {best.error:+.1%} | {wide:,.1f} "
            f"| {time.monotonic() - started:.0f} |",
            *found.notes,
            flush=True,
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
