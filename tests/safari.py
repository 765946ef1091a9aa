"""The Safari field (I. Angga, MSc thesis, NTNU 2019), from files beside the checkout."""

import csv
import dataclasses
import shutil
from pathlib import Path

from tiny import THESIS

import fieldlib as fl

SHARED = Path(__file__).resolve().parents[2] / "shared" / "safari"
INJECTION = """
water_injector_rate = 6360
gas_injector_rate = 4000
predrilled_injectors = 1
injector_opex = 0
"""
INJECTORS = """
[reservoirs.Love]
water_injectors = 3
gas_injectors = 1
[reservoirs.Nesehorn]
water_injectors = 2
[reservoirs.Sebra]
water_injectors = 1
"""
REFERENCE = {"Love": "water and gas", "Nesehorn": "water", "Sebra": "water"}


def rows(name):
    with (SHARED / name).open(newline="") as file:
        return list(csv.DictReader(file))


def reference_field(folder):
    """The reference case, whose injectors are already paid for in ``capex_fixed``."""
    folder.mkdir()
    shutil.copyfile(SHARED / "reference-field" / "well_counts.csv", folder / "well_counts.csv")
    curves = [row for row in rows("curves.csv") if row["mechanism"] == REFERENCE[row["reservoir"]]]
    with (folder / "reservoir_curves.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(curves[0]))
        writer.writeheader()
        writer.writerows(curves)
    dates = {}
    for row in rows("reference_schedule.csv"):
        for letters, column in (("WI", "water_injectors"), ("GI", "gas_injectors")):
            for n in range(int(row[column])):
                dates.setdefault(f"{row['reservoir']}-{letters}{n + 1}", row["year"])
    text = (SHARED / "reference-field" / "field.toml").read_text()
    schedule = "".join(f'\n"{well}" = {year}' for well, year in dates.items())
    (folder / "field.toml").write_text(f"injector_cost = 0{INJECTION}{text}{schedule}{INJECTORS}")
    return fl.load_field(folder).replace(**THESIS).with_schedule("ref")


def free_field(folder):
    """Everything free. Costs that the source pays at other dates are moved there at its 12 %."""
    folder.mkdir()
    shutil.copyfile(SHARED / "curves.csv", folder / "reservoir_curves.csv")
    text = (SHARED / "reference-field" / "field.toml").read_text().split("[schedules")[0]
    (folder / "field.toml").write_text(INJECTION + text + INJECTORS)
    field = fl.load_field(folder).replace(**THESIS)
    to_first_oil = [1.12**years for years in (4, 3, 2, 1)]
    instalments = sum(to_first_oil) / 1.12 / 4  # as fieldlib pays the topside
    fixed = sum(c * f for c, f in zip((857, 689, 829, 558), to_first_oil, strict=True))
    # A producer's 12 in 2019 stands as pipeline. An injector's tree and 5 are paid as it starts.
    reservoirs = [
        dataclasses.replace(
            r, well_sets=[dataclasses.replace(s, pipeline_km=len(s.wells)) for s in r.well_sets]
        )
        for r in field.reservoirs
    ]
    return dataclasses.replace(field, reservoirs=reservoirs).replace(
        capex_fixed=fixed / instalments,
        pipeline_cost=12 * 1.12**4 / instalments,
        template_cost=484 * 1.12,
        injector_cost=480 * 1.12 + 50 * 1.12 * instalments + 5 * 1.12**4,
        decline="within_year",
    )
