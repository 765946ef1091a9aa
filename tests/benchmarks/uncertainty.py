"""Field X's tree and design against an earlier release, each from nothing on two workers.

RELEASE is a checkout of version 0.1.0. Further arguments go to both commands, so that
``--set cost_factor=1`` gives a smaller tree. Times are by the clock, so use a quiet machine with
two cores. Exits with 1 if a target is missed, or if the two versions disagree.
"""

import argparse
import contextlib
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

HERE = Path(__file__).parents[2]
TIMES_FASTER = {"tree": 3, "design": 4}
MEGABYTES = 1000


def run(checkout, command, arguments, cache):
    """The command's JSON, its seconds, and the most megabytes that a worker was seen to hold."""
    environment = os.environ | {"PYTHONPATH": str(checkout), "FIELDLIB_CACHE": cache}
    curves = "import fieldlib as fl; fl.studies.leaves(fl.load_field())"  # which are not timed
    subprocess.run([sys.executable, "-c", curves], cwd=checkout, env=environment, check=True)
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile() as printed:
        call = [sys.executable, "-m", "fieldlib", command, "--workers", "2", "--json", "--out", out]
        started, peak = time.perf_counter(), 0
        process = psutil.Popen([*call, *arguments], cwd=checkout, env=environment, stdout=printed)
        while process.poll() is None:
            time.sleep(0.2)
            with contextlib.suppress(psutil.Error):
                peak = max([peak, *(child.memory_info().rss for child in process.children())])
        seconds = time.perf_counter() - started
        printed.seek(0)
        return json.load(printed), seconds, peak / 1e6


def agree(command, old, new):
    if command == "design":
        below = max(old["expected_npv"], new["expected_npv"]) <= min(old["bound"], new["bound"])
        return below and new["status"] == "optimal"
    same = (math.isclose(old[k], new[k], rel_tol=1e-4, abs_tol=0.01) for k in ("p10", "p50", "p90"))
    return all(same) and new["proven"] == new["leaves"]


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("release", metavar="RELEASE", type=Path)
    parser.add_argument("--only", choices=list(TIMES_FASTER))
    args, rest = parser.parse_known_args()
    met = True
    with tempfile.TemporaryDirectory() as old_cache, tempfile.TemporaryDirectory() as new_cache:
        for command in [args.only] if args.only else TIMES_FASTER:
            old, before, _ = run(args.release.absolute(), command, rest, old_cache)
            new, seconds, peak = run(HERE, command, rest, new_cache)
            is_same, ratio = agree(command, old, new), before / seconds
            print(
                f"{command}, {new['leaves']} leaves: {seconds:.0f} s against {before:.0f} s, "
                f"{ratio:.2f} times as fast (target {TIMES_FASTER[command]}); a worker holds "
                f"{peak:.0f} MB; the results {'agree' if is_same else 'DIFFER'}",
                flush=True,
            )
            met &= is_same and ratio >= TIMES_FASTER[command] and peak < MEGABYTES
    return not met


if __name__ == "__main__":
    sys.exit(main())
