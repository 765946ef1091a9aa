"""A tree, a design and a gate against a release, each from nothing on two workers.

RELEASE is a checkout of 81454c4. The tree and the design are Field X's, and the gate is that of
the discovery that each version writes. Times are by the clock, so use a quiet machine with two
cores. The release's design takes half an hour. It knows each leaf at first oil, so ours does too.
"""

import argparse
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

HERE = Path(__file__).parents[2]
APPRAISAL = """
[appraisals.Well]
input = "reserves_factor"
cost = 60
delay_years = 1
reliability = 0.8
"""
KNOWN_AT_ONCE = """
import dataclasses, sys
import fieldlib as fl
field = fl.load_field()
inputs = [dataclasses.replace(own, learned_after=0) for own in field.uncertainty]
fl.save_field(dataclasses.replace(field, uncertainty=inputs), sys.argv[1])
"""


def run(checkout, command, *options, more=""):
    """Print the seconds, the most megabytes that a worker was seen to hold, and the result."""
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile() as printed:
        environment = os.environ | {"PYTHONPATH": str(checkout), "FIELDLIB_CACHE": out}
        place = {"cwd": checkout, "env": environment, "stderr": subprocess.DEVNULL}
        call = [sys.executable, "-m", "fieldlib"]
        if command == "gate":
            new = [*call, "new", f"{out}/field", "--discovery"]
            subprocess.run(new, check=True, stdout=subprocess.DEVNULL, **place)
            with Path(out, "field", "field.toml").open("a", encoding="utf-8") as file:
                file.write(more)
            options = (f"{out}/field", *options)
        else:
            curves = "import fieldlib as fl; fl.studies.leaves(fl.load_field())"  # not timed
            subprocess.run([sys.executable, "-c", curves], check=True, **place)
        if command == "design" and checkout == HERE:
            options = (f"{out}/field", *options)
            subprocess.run([sys.executable, "-c", KNOWN_AT_ONCE, options[0]], check=True, **place)
        call += [command, *options, "--workers", "2", "--json", "--out", f"{out}/out"]
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(call, stdout=printed, **place)
        while process.poll() is None:
            time.sleep(0.2)
            with contextlib.suppress(psutil.Error):
                peak = max([peak, *(child.memory_info().rss for child in process.children())])
        seconds = time.perf_counter() - started
        printed.seek(0)
        found = json.load(printed)
    keys = ("mean", "ranges", "expected_npv", "bound", "recommendation")
    result = {key: found[key] for key in keys if key in found}
    print(f"  {seconds:.0f} s, {peak / 1e6:.0f} MB a worker: {result}", flush=True)
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", metavar="RELEASE", type=Path)
    parser.add_argument("--only", choices=("tree", "design", "gate"))
    args = parser.parse_args()
    for command in [args.only] if args.only else ("tree", "design", "gate"):
        options = ["--gap", "0.01"] * (command == "design")
        before, seconds = (run(own, command, *options) for own in (args.release.absolute(), HERE))
        print(f"{command}: {before / seconds:.2f} times as fast as the release")
        if command == "gate":
            print(f"an appraisal: {run(HERE, command, more=APPRAISAL) / seconds:.2f} times as long")


if __name__ == "__main__":
    main()
