"""Random small trees and gates, against the extensive form: ``designs.py [TREES] [GATES]``.

The trees have every tax regime, times to learn, expansions and a user's rule in turn.
"""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
from tiny_trees import extensive_npv, random_case, random_gate

from fieldlib.studies import Batch, solve_gate
from fieldlib.studies.design import DesignStudy

ROUNDING = 2e-3


def tree_agrees(seed):
    field, rules = random_case(seed)
    study = DesignStudy(field, Batch(workers=0), gap=0.01, rules=rules, time_limit=60)
    choice = study.choice(study.engine.run(), "unproven", may_stop=False)
    exact = extensive_npv(study.leaves, rules)
    is_enclosed = choice.expected_npv - ROUNDING <= exact <= choice.bound + ROUNDING
    return is_enclosed and choice.status == "optimal", (choice.expected_npv, exact, choice.bound)


def gate_agrees(seed):
    gate = solve_gate(random_gate(seed), Batch(workers=0), time_limit=60)
    exact = {name: extensive_npv(tree.leaves) for name, tree in gate.trees.items()}
    taken = exact[gate.best] if gate.action == "develop" else 0
    missed = max(0, *exact.values()) - taken
    return gate.status == "optimal" and missed <= gate.now.high - gate.now.value + ROUNDING, exact


if __name__ == "__main__":
    counts, all_agree = [*map(int, sys.argv[1:]), *(100, 50)[len(sys.argv) - 1 :]], True
    for check, count in zip((tree_agrees, gate_agrees), counts, strict=True):
        started, agreed = time.process_time(), 0
        for seed in range(count):
            try:
                agrees, figures = check(seed)
            except Exception as error:
                agrees, figures = False, repr(error)
            agreed += agrees
            if not agrees:
                print(f"seed {seed}: {figures}", flush=True)
        print(f"{check.__name__}: {agreed} of {count} in {time.process_time() - started:.0f} s")
        all_agree &= agreed == count
    sys.exit(not all_agree)
