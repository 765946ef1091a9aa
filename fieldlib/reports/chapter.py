"""What every notebook of the study starts with: its field, and a place for its results."""

from __future__ import annotations

import base64
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldlib.errors import FieldlibError, InputError, unknown
from fieldlib.frames import Formats, has_index, table_of
from fieldlib.io.atomic import write_bytes
from fieldlib.io.bundled import notebooks_folder
from fieldlib.io.cells import write_csv, write_rows
from fieldlib.render.html import table_html
from fieldlib.report import Table
from fieldlib.reports import scores
from fieldlib.reports.prose import listing, plain, say
from fieldlib.views.inputs import assumptions_table, reservoirs_table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from fieldlib.field import Field

# `fieldlib reports` names its folders in the environment, so that no notebook records a path.
STAGE_VARIABLE = "FIELDLIB_REPORTS_STAGE"
TARGET_VARIABLE = "FIELDLIB_REPORTS_TARGET"


class ChapterSkipped(FieldlibError):
    """The field lacks what a chapter needs. A batch notes that, and goes on."""


class Chapter:
    """One run of the notebook ``name``. Making it sets the style of the notebook's figures.

    ``settings`` and keywords such as ``oil_price=45`` are the ``changes`` to the field's
    assumptions; a keyword that is None changes nothing. Files go to ``folder``, which is
    ``out_dir/name``. ``cache`` is for resumable work: all chapters share it, it outlives a failed
    batch, and git ignores it. ``is_thesis`` tells whether published values apply. Set it to False
    if a parameter of the notebook departs from the thesis.
    """

    def __init__(
        self,
        name: str,
        field_path: str | os.PathLike[str] = "",
        out_dir: str | os.PathLike[str] = "",
        settings: Mapping[str, Any] | None = None,
        **assumptions: Any,
    ) -> None:
        import matplotlib as mpl

        from fieldlib.io.load import load_field
        from fieldlib.plots.style import STYLE

        changes = dict(settings or {}) | {k: v for k, v in assumptions.items() if v is not None}
        self.name, self.changes = name, changes
        self.field = load_field(field_path or None).replace(**changes)
        self.is_thesis = scores.is_thesis_field(self.field)
        self.money = plain(self.field.assumptions.money_unit)

        root = Path(out_dir or os.environ.get(STAGE_VARIABLE, "output")).absolute()
        target = Path(out_dir or os.environ.get(TARGET_VARIABLE, "output")).absolute()
        self.folder, self.cache = root / name, target / ".cache"
        self._roots = dict.fromkeys([root, target, notebooks_folder().parent / "reports"])
        self._inputs = scores.fingerprint(self.field)
        self._scores: dict[tuple[str, str], scores.Score] = {}
        mpl.rcParams.update(STYLE)

    def require(self, present: object, what: str) -> None:
        """End the chapter here unless ``present`` is true. ``what`` names the missing table."""
        if not present:
            raise ChapterSkipped(f"This chapter needs {what}, which {self.field.name} lacks.")

    def uncertain_field(self, inputs: Sequence[str] = ()) -> Field:
        """Return the field with only these uncertain inputs in its tree; none named is all.

        An assumption that this run has been given is no longer uncertain.
        """
        known = [uncertain.input for uncertain in self.field.uncertainty]
        self.require(known, "uncertain inputs ([uncertainty] in field.toml)")
        if strange := [name for name in inputs if name not in known]:
            raise InputError(unknown("uncertain input", strange[0], known))
        fixed = [name for name in known if name in self.changes or (inputs and name not in inputs)]
        if fixed:
            self.is_thesis = False
            say(f"Held fixed in this run, and so left out of the tree: {listing(fixed)}.")
        return self.field.settled(fixed)

    def table(
        self,
        table: pd.DataFrame | Table,
        name: str = "",
        formats: Formats = None,
        *,
        show: bool = True,
    ) -> None:
        """Show a table, and save it as ``name.csv`` if it has a name.

        Give numbers as numbers. ``formats`` is one form such as ``",.1f"``, or one for each column.
        """
        from IPython.display import display

        path = self.folder / f"{name}.csv"
        if name and isinstance(table, Table):
            write_rows(table.numbers(), path)
        elif name and not isinstance(table, Table):
            write_csv(table, path, index=has_index(table), float_format="%.8g")
        if show:
            shown = table_html(table if isinstance(table, Table) else table_of(table, formats))
            display({"text/html": shown, "text/plain": f"Table: {name}"}, raw=True)

    def assumptions(self, field: Field) -> None:
        """Show the assumptions that a field's plans rest on, and save its reservoirs' keys too."""
        self.table(assumptions_table(field), "assumptions")
        if (keys := reservoirs_table(field)).columns[0].values:
            self.table(keys, "reservoir_keys", show=False)

    def figure(self, figure: Figure, name: str) -> None:
        """Show a figure, and save it as ``name.png``."""
        from IPython.display import display

        from fieldlib.plots.style import as_png

        png = as_png(figure)
        write_bytes(self.folder / f"{name}.png", png)
        caption = f"Figure: {name.replace('_', ' ')}"
        display({"image/png": base64.b64encode(png).decode(), "text/plain": caption}, raw=True)

    def stored(self, file: str, chapter: str = "") -> list[Path]:
        """Find a file that a chapter, by default this one, has saved before.

        This run's comes first, then the previous run's, then the one committed in ``reports/``.
        Any of them may be for other inputs, which is for the caller to check.
        """
        paths = (root / (chapter or self.name) / file for root in self._roots)
        return [path for path in paths if path.is_file()]

    def published(self, key: str) -> float:
        """Return a value of ``data/thesis/published.csv``. It applies only if `is_thesis`."""
        if key not in scores.published():
            raise InputError(unknown("published value", key, scores.published()))
        return float(scores.published()[key].printed)

    def score(
        self,
        key: str,
        ours: float | None,
        *,
        proven: bool | None = None,
        reason: str = "",
        variant: str = "",
        cause: str = "",
    ) -> None:
        """Record our value of a published one, for the scorecard.

        ``proven`` stays None where nothing is optimised. If it is known why the two may differ,
        ``cause`` is "a tie", "not comparable" or "an error in the source"; without one, a
        difference is unexplained. ``reason`` says more, in plain text. A ``variant`` names one of
        several readings of the thesis.
        """
        self.published(key)
        if cause and cause not in scores.CAUSES:
            raise InputError(unknown("cause", cause, scores.CAUSES))
        value = None if ours is None or not math.isfinite(ours) else float(f"{ours:.10g}")
        proof = None if proven is None else bool(proven)
        self._scores[key, variant] = scores.Score(key, variant, value, proof, reason, cause=cause)
        scores.write_scores(self._record, self.folder / scores.FILE)

    def show_scores(self, keys: str = "") -> None:
        """Show our values beside the published ones whose keys match this regular expression."""
        from fieldlib.reports.scorecard import scorecard, side_by_side

        if not self.is_thesis:
            say("Nothing is compared: the published values belong to other inputs.")
            return
        card = scorecard({self.name: self._record})
        self.table(side_by_side(card[card.index.str.match(keys) & card["ours"].notna()]))

    @property
    def _record(self) -> scores.Scores:
        return scores.Scores(self._inputs, bool(self.is_thesis), list(self._scores.values()))
