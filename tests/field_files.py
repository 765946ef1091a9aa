"""A small field that uses every part of the format, and ways to edit its files."""

import dataclasses
import shutil
from pathlib import Path

import pytest

from fieldlib.errors import InputError
from fieldlib.field import (
    Assumptions,
    Concept,
    CostSamples,
    Curves,
    Field,
    Reservoir,
    Schedule,
    Uncertain,
    Well,
    WellCurve,
    WellSet,
)
from fieldlib.io import load_field

FORMAT_1 = Path(__file__).parent / "fixtures" / "field-format-1"


def small_field():
    """The field that the frozen files of format 1 hold."""
    north = Reservoir(
        "North",
        Curves((0, 2.5, 6.25), (5000, 2750.5, 400), (0, 300, 1250), (0, 0.25, 3.5)),
        (
            WellSet((), 0),
            WellSet(("N1",), 0.55, 4.5),
            WellSet(("N2",), 0.6, allowed=False),
            WellSet(("N1", "N2"), 1, 7.25),
        ),
        well_curves=(
            WellCurve("N1", (0, 1.5, 3), (0, 150, 600), (0, 0.1, 1.5)),
            WellCurve("N2", (0, 3.25), (0, 650), (0, 2)),
        ),
        targets=(0, 3.5, 6.25),
        gor_range=(100, 400.5),
        water_cut_range=(0.05, 0.6),
    )
    south = Reservoir.by_count(
        "South", Curves((0, 4), (3000, 0)), [0.5, 0.85, 1], [2, 3.5, 4], min_wells=2
    )
    east = Reservoir.by_count("East", Curves((0, 1), (900, 100)), [0.5, 1], max_oil_rate=600)
    rates = ((4000, 8000, 4000, 4000), (2000, 2000, 6000, 2000), (500, 500, 500, 1500))
    return Field(
        "Small field",
        (north, south, east),
        Assumptions(
            decline="start_of_year",
            first_year=2031,
            years=4,
            discount_rate=0.08,
            currency="EUR",
            exchange_rate=0.9,
            oil_price=(70, 72.5, 75, 75),
            predrilled_wells=2,
            wells_per_year=2,
            well_cost=45.5,
            pipeline_cost=2,
            max_gas_rate=1200,
            abandonment=True,
            tax="flat",
            tax_rate=0.3,
        ),
        (
            CostSamples("ship", *rates, (450.5, 650.5, 490.5, 470.5)),
            CostSamples("jacket", *rates, (400, 700, 440, 420)),
        ),
        (
            CostSamples("ship", *rates, (28, 36, 32, 29)),
            CostSamples("jacket", *rates, (24, 32, 28, 25)),
        ),
        (
            Well("N1", cost=52.5, latest=2032),
            Well("East-2", barred=True),
            Well("N2", earliest=2033),
        ),
        (Schedule("early", (("N1", 2031), ("N2", 2031), ("South-1", 2032), ("South-2", 2032))),),
        (Concept("Fixed platform", (("facility", "jacket"), ("max_oil_rate", 6000))),),
        (Uncertain("cost_factor", (0.8, 1, 1.4), (0.25, 0.5, 0.25)),),
        credit="Invented for the tests",
    )


class Folder:
    """A copy of the frozen folder, to spoil."""

    def __init__(self, path):
        self.path = Path(shutil.copytree(FORMAT_1, path / "field"))

    def text(self, name):
        return (self.path / name).read_text(encoding="utf-8")

    def write(self, name, content):
        (self.path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return self

    def edit(self, name, old, new):
        assert old in self.text(name)
        return self.write(name, self.text(name).replace(old, new, 1))

    def line(self, text):
        """Return the line of field.toml that starts so."""
        lines = self.text("field.toml").splitlines()
        return next(n for n, line in enumerate(lines, start=1) if line.startswith(text))

    def load(self):
        return load_field(self.path)

    def problems(self):
        return problems(self.path)


def problems(path):
    """Return the messages for a bad field, without the folder's path."""
    with pytest.raises(InputError) as caught:
        load_field(path)
    return [
        str(dataclasses.replace(problem, file=Path(problem.file).name))
        for problem in caught.value.problems
    ]


def close_to(field):
    """Return what `flat` of a field equals if its numbers agree to eleven digits."""
    return [pytest.approx(v, rel=1e-11) if type(v) in (int, float) else v for v in flat(field)]


def flat(field):
    """Return every name and number of a field in one list."""

    def leaves(value):
        if isinstance(value, tuple):
            for item in value:
                yield from leaves(item)
        else:
            yield value

    return list(leaves(dataclasses.astuple(field)))
