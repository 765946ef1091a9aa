"""One design for ten realisations of the invented waterflood, against 30 other choices of wells.

    python tests/benchmarks/ensemble.py FOLDER

The runs are stored in FOLDER, and a second call resumes from them. Each other choice runs wide open
in every realisation and gets its own best plant. Those that come near the best on their curves are
then run in Flow under that plant. Exits with 1 if a target is missed.
"""

import itertools
import re
import sys
import time
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

import fieldlib as fl
from fieldlib.field.assumptions import SPECS
from fieldlib.io.bundled import data_folder
from fieldlib.simulator import simulate, verify_design
from fieldlib.studies import Batch
from fieldlib.studies.design import DesignStudy

REALISATIONS, CHOICES, FINALISTS = 10, 30, 3


def write_realisation(folder, seed):
    """The waterflood with another porosity, and a log-normal permeability in patches."""
    random = np.random.default_rng([seed, 26])
    noise = gaussian_filter(random.normal(size=(2, 15, 15)), (0.5, 2, 2))
    permeability = 250 * np.exp(0.9 * noise / noise.std())
    rows = "\n".join(" ".join(f"{k:.1f}" for k in row) for row in permeability.reshape(-1, 15))
    text = (data_folder() / "flood" / "FLOOD.DATA").read_text()
    text = re.sub(r"(?m)^PERMX\n[^/]*/", f"PERMX\n{rows} /", text)
    text = text.replace("450*0.22", f"450*{0.22 * random.lognormal(0, 0.2):.3f}")
    (folder / f"FLOOD-{seed}.DATA").write_text(text)
    return folder / f"FLOOD-{seed}.DATA"


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    decks = [write_realisation(folder, seed) for seed in range(REALISATIONS)]
    costs = fl.load_field(data_folder() / "flood")
    given = {key: value for key in SPECS if (value := costs.value(key)) is not None}
    given |= {"predrilled_wells": 8}
    stored = {"store": folder / "runs", "batch": Batch(workers=0)}

    def designed(**options):
        made = simulate(decks, assumptions=given, **options, **stored)
        choice = DesignStudy(made.field, Batch(workers=0)).choose(
            first_wells=options.get("candidates")
        )
        return made, choice

    started = time.monotonic()
    made, choice = designed()
    check, wells = verify_design(made.field, choice.design, **stored), choice.design.first_wells
    print(f"{made.made} new runs, {len(made.runs)} sets, {time.monotonic() - started:.0f} s")
    print(f"{wells}: planned {check.planned_npv:,.1f}, in Flow {check.npv:,.1f}", flush=True)

    sizes = range(max(len(wells) - 1, 1), len(wells) + 2)
    sets = [
        s for n in sizes for s in itertools.combinations(made.field.well_names, n) if s != wells
    ]
    others = []
    for n in np.random.default_rng(26).choice(len(sets), CHOICES, replace=False):
        others.append(designed(candidates=sets[n], runs=1))
        print(f"{sets[n]}: planned {others[-1][1].expected_npv:,.1f}", flush=True)
    others.sort(key=lambda other: -other[1].expected_npv)
    best = max(verify_design(m.field, c.design, **stored).npv for m, c in others[:FINALISTS])
    print(f"error {check.error:+.2%}; the best other earns {best:,.1f} in Flow")
    return int(abs(check.error) > 0.02 or check.npv < 0.98 * best or made.made > 15 * REALISATIONS)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
