"""Writing a field that was made from a history, together with the evidence for it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from fieldlib.field import Field
from fieldlib.history.fitting.fit import Fit
from fieldlib.io import save_field
from fieldlib.io.atomic import write_bytes, write_text
from fieldlib.io.cells import write_csv
from fieldlib.io.save import creating
from fieldlib.io.source import fail
from fieldlib.io.units import output_unit

_COMMENT = "Fitted to a production history: fit/ has the figures, the errors and the assumptions."


def save_folder(
    folder: Path,
    field: Field,
    whole: Fit,
    wells: Mapping[str, Fit],
    text: str,
    units: str,
) -> Path:
    """Write the field as `save_field` does, and the fit's files in ``fit/``."""
    from fieldlib.plots.history import history_fit, well_fits
    from fieldlib.plots.style import as_png

    if folder.suffix.casefold() == ".xlsx":
        fail("a fitted field is written as a folder, since figures go with it", folder)
    pictures = {"fit.png": as_png(history_fit(whole, units))}
    if wells:
        pictures["wells.png"] = as_png(well_fits(wells, units))
    folder = Path(os.path.expanduser(folder))
    with creating(folder) as scratch:
        save_field(field, scratch, units=units, comment=_COMMENT)
        fit = scratch / "fit"
        write_text(fit / "fit.txt", f"{text}\n")
        for name, png in pictures.items():
            write_bytes(fit / name, png)
        if wells:
            write_csv(_well_potentials(wells, units), fit / "wells.csv", float_format="%.7g")
    return folder


def _well_potentials(wells: Mapping[str, Fit], units: str) -> pd.DataFrame:
    """A field's well curves hold gas and water. The wells' potentials are for the reader."""
    main = next(iter(wells.values())).main_phase
    (out, out_unit), (rate, rate_unit) = (
        output_unit(f"{main}_{q}", units) for q in ("volume", "rate")
    )
    rows = [
        (name, volume * out, potential * rate)
        for name, fit in wells.items()
        for volume, potential in zip(fit.curves.breakpoints, fit.curves.potential, strict=True)
    ]
    return pd.DataFrame(
        rows, columns=["well", f"cum_{main} ({out_unit})", f"potential ({rate_unit})"]
    )
