"""The notebooks of the release 59d5fe8 run, unchanged, on the present library.

``notebooks/`` holds their code cells, which are never edited. They run in this process, since a
kernel for each would take longer than the solves. Field X is cut to a few years.
"""

from pathlib import Path

import matplotlib as mpl
import pytest
from IPython.display import display

NOTEBOOKS = sorted(Path(__file__).with_name("notebooks").glob("*.py"))
CURVES = {"curves": ["MinWpGp"], "settings": {"years": 2}, "workers": 0}
PARAMETERS = {
    "01": {"settings": {"years": 2}, "textbook_seconds": 1},
    "03": {"settings": {"years": 5}, "free_drilling": False},
    "04": {"settings": {"years": 5}, "breakpoint_counts": [5, 7]},
    "05": {"settings": {"years": 5}, "gap": 0.01},
    "06": CURVES,
    "07": CURVES,
    "08": {
        "settings": {"years": 2},
        "inputs": ["oil_price"],
        "limits": [0.2],
        "points": 2,
        "replicates": 2,
        "workers": 0,
    },
    "11": {"settings": {"years": 3}, "gap": 0.02},
    "12": {
        "settings": {"years": 2},
        "inputs": ["reserves_factor"],
        "capacity_shares": [0.7],
        "design_gap": 0.05,
        "workers": 0,
    },
}


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_released_notebook_runs_to_its_end(notebook, tmp_path):
    _, defaults, rest = notebook.read_text(encoding="utf-8").split("# %%\n", 2)
    names = {"__name__": "__main__", "display": display}
    exec(defaults, names)
    given = PARAMETERS.get(notebook.stem[:2], {}) | {"out_dir": str(tmp_path)}
    assert given.keys() <= names.keys()
    above = "\n" * (defaults.count("\n") + 2)  # so that a traceback names the right lines
    with mpl.rc_context():
        exec(compile(above + rest, str(notebook), "exec"), names | given)
    assert list((tmp_path / notebook.stem).glob("*.csv"))
