"""A field whose well sets have curves of their own, and the runs behind it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fieldlib.door import views
from fieldlib.field import Field
from fieldlib.io import save_field
from fieldlib.io.atomic import write_text
from fieldlib.io.cells import write_csv
from fieldlib.io.results_folder import ResultsFolder
from fieldlib.io.source import fail
from fieldlib.report import Report, Shown
from fieldlib.simulator.runner import FilePath
from fieldlib.simulator.to_field import Runs

RUNS = "runs"  # the folder of the stored runs, inside the field's
FILES = ("field.toml", "reservoir_curves.csv", f"{RUNS}/sets.csv", f"{RUNS}/notes.txt")
_COMMENT = "Curves from a simulator, one run for each well set: runs/ has the sets and the notes."


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Shown):
    """A ``field`` of one reservoir, and the runs behind it in each of its ``realisations``.

    ``made`` counts the runs that were not found in store. ``notes`` say what was assumed.
    """

    field: Field
    realisations: Mapping[str, Runs]
    made: int
    notes: tuple[str, ...]

    @property
    def runs(self) -> Runs:
        """The runs of the field's own realisation, by their wells or their number."""
        return self.realisations[
            self.field.reservoirs[0].realisation(self.field.value("realisation"))
        ]

    @property
    def placeholders(self) -> tuple[str, ...]:
        """The keys that were not given."""
        return tuple(self.field.placeholders)

    def table(self, units: str = "metric") -> pd.DataFrame:
        """Return a row for each set, by size and then by discounted oil, the highest first.

        Volumes are the means over the realisations.
        """
        return views.sets_table(self, units).frame().reset_index()

    def report(self, units: str = "metric") -> Report:
        """The best set of each size, and what was assumed."""
        return views.simulation_report(self, units)

    def save(self, folder: FilePath, units: str = "metric", *, overwrite: bool = False) -> Path:
        """Write the field's folder. An edited file is replaced only on ``overwrite``."""
        out = ResultsFolder(Path(os.path.expanduser(folder)), overwrite)
        with out.writing() as stage:
            save_field(self.field, stage, units=units, comment=_COMMENT)
            write_csv(self.table(units), stage / RUNS / "sets.csv", float_format="%.6g")
            write_text(stage / RUNS / "notes.txt", f"{self.report(units)}\n")
        return out.path


def usable(runs: Mapping[str, Runs], source: Path) -> dict[str, Runs]:
    """Return the runs of the sets that give oil in every realisation."""
    flowing = [[w for w, run in own.items() if run.has_oil] for own in runs.values()]
    if not all(flowing):
        fail("no run gives any oil; are the producers completed, with a BHP low enough?", source)
    shared = [wells for wells in flowing[0] if all(wells in own for own in flowing)]
    if not shared:
        fail(f"no set of wells was run in all of the realisations {', '.join(runs)}", source)
    return {name: {wells: own[wells] for wells in shared} for name, own in runs.items()}


def run_notes(runs: Mapping[str, Runs]) -> Iterator[str]:
    """Say what is doubtful about each run."""
    for name, own in runs.items():
        for wells, run in own.items():
            label = f"{wells} wells" if isinstance(wells, int) else " ".join(wells)
            label += f" in {name}" * bool(name)
            yield from (f"In the run of {label}, {doubt}." for doubt in run.doubts)
            if not run.has_oil:
                yield f"The set {label} gives no oil, and is left out."


def realisation_names(files: Iterable[FilePath]) -> Sequence[str]:
    """Name each file by the first part of its path that is not shared by all."""
    paths = [Path(os.path.abspath(os.path.expanduser(file))).with_suffix("") for file in files]
    shared = len(Path(os.path.commonpath([path.parent for path in paths])).parts)
    return [path.parts[shared] for path in paths]
