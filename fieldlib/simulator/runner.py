"""Wide-open runs of a deck's well sets, side by side on a batch, each stored as it arrives."""

from __future__ import annotations

import hashlib
import json
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

from fieldlib.errors import InputError, Problem
from fieldlib.field import Assumptions
from fieldlib.io.atomic import write_text
from fieldlib.progress import tell
from fieldlib.simulator.deck import Deck
from fieldlib.simulator.flow import keep_failure, require_flow, run_flow
from fieldlib.simulator.include import schedule_text
from fieldlib.simulator.run import Run
from fieldlib.simulator.well_sets import Wells
from fieldlib.studies.batch import Batch, Failure
from fieldlib.studies.store import DAMAGE

FORMAT_VERSION = 1


class SetRunner:
    """Runs sets of producers for the field's years, unless the run is already in ``folder``.

    A run is known by the digest of its whole deck, so no edit of the deck can go unnoticed.
    ``runs`` and ``failures`` hold the sets so far, and ``made`` counts the times that Flow ran.
    """

    def __init__(
        self,
        deck: Deck,
        assumptions: Assumptions,
        batch: Batch,
        folder: Path | None,
        flow: str | None,
    ) -> None:
        self.runs: dict[Wells, Run] = {}
        self.failures: dict[Wells, Problem] = {}
        self.made = 0
        self._deck, self._assumptions = deck, assumptions
        self._batch, self._folder, self._flow = batch, folder, flow
        self._model = hashlib.sha256(b"".join([deck.model.encode(), *deck.text.files.values()]))

    def run(self, sets: Sequence[Wells], label: str) -> dict[Wells, Run]:
        """Return the runs of those sets that Flow can run."""
        found = {wells: self._stored(wells) for wells in sets}
        missing = [wells for wells, run in found.items() if run is None]
        if self._batch.progress and not missing:
            tell(f"{label}: {len(sets)} found in store")
        if missing and not self._batch.is_remote:
            self._flow = require_flow(self._flow)
        texts = [self._deck.with_schedule(self._schedule(wells)) for wells in missing]
        days = self._assumptions.years * self._assumptions.days_per_year
        tasks = [(self._flow, text, self._deck.text.files, days) for text in texts]
        for index, result in self._batch.map(run_flow, tasks, label=label):
            wells = missing[index]
            self.made += 1
            if isinstance(result, Failure):
                raise InputError(result.reason)
            found[wells] = result.run
            if result.run:
                self._store(wells, result.run)
            else:
                folder = self._folder or Path(tempfile.mkdtemp(prefix="fieldlib-"))
                stem, place = folder / f"failed-{self._key(wells)}", f"the run of {' '.join(wells)}"
                self.failures[wells] = keep_failure(self._deck, texts[index], result, stem, place)
        runs = {wells: run for wells, run in found.items() if run}
        self.runs |= runs
        return runs

    def _schedule(self, wells: Wells) -> str:
        return schedule_text(
            self._deck, dict.fromkeys(wells, 0), self._assumptions.years, self._assumptions
        )

    def _key(self, wells: Wells) -> str:
        digest = self._model.copy()
        digest.update(self._schedule(wells).encode())
        return digest.hexdigest()[:20]

    def _store(self, wells: Wells, run: Run) -> None:
        if self._folder:
            content = run.to_dict()
            record = {"format_version": FORMAT_VERSION, "wells": wells, "digest": _digest(content)}
            write_text(
                self._folder / f"{self._key(wells)}.json", json.dumps(record | {"run": content})
            )

    def _stored(self, wells: Wells) -> Run | None:
        if not self._folder or not (file := self._folder / f"{self._key(wells)}.json").exists():
            return None
        try:
            record = json.loads(file.read_bytes())
            if (record["format_version"], record["digest"]) == (
                FORMAT_VERSION,
                _digest(record["run"]),
            ):
                return Run.from_dict(record["run"])
        except (OSError, *DAMAGE):
            pass
        warnings.warn(f"{file} is damaged or of another version, so it is run again", stacklevel=2)
        return None


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]
