"""How well `history --producing` foresees a field's next year.

Usage: python tests/benchmarks/producing.py FILE YEAR, with a file of many fields' histories. Each
field with oil in the year after is cut off at the end of YEAR, and its wells are left wide open.
"""

import sys

import numpy as np
import pandas as pd

import fieldlib as fl
from fieldlib.replay import Decisions, replay_physics


def first_year_oil(field):
    a = field.assumptions
    wells = dict.fromkeys(field.wells_in_place, a.first_year)
    idle = Decisions(wells, np.zeros((1, a.years)), a.first_year)
    return replay_physics(field, idle).potential[0, 0] * a.producing_days


def main(file, year):
    everything, rows = fl.history.read_history(file), []
    for name in everything.fields:
        history = everything.select(name)
        last, true = history.years["oil"].reindex([year, year + 1], fill_value=0)
        if min(last, true) <= 0:
            continue
        try:
            field = fl.history.derive_field(history.until(year), producing=True).field
        except fl.InputError:
            continue  # it shows no decline yet
        oil = first_year_oil(field)
        rows.append(
            {"forecast/last": oil / last, "true/last": true / last, "forecast/true": oil / true}
        )
    print(pd.DataFrame(rows).describe(percentiles=[0.1, 0.5, 0.9]).round(2))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
