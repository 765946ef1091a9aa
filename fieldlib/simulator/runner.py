"""Runs of decks in OPM Flow, side by side on a batch, each stored as it arrives."""

from __future__ import annotations

import hashlib
import json
import os
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from fieldlib.errors import InputError, Problem
from fieldlib.io.atomic import write_text
from fieldlib.progress import tell
from fieldlib.simulator.deck import Deck
from fieldlib.simulator.flow import keep_failure, programs, run_flow
from fieldlib.simulator.run import Run
from fieldlib.studies.batch import Batch, Failure
from fieldlib.studies.store import DAMAGE

FORMAT_VERSION = 1

FilePath = str | os.PathLike[str]


class Job(NamedTuple):
    """A ``deck`` with a ``schedule`` that lasts ``days`` past any history, and its ``name``."""

    deck: Deck
    schedule: str
    days: float
    name: str


class Runner:
    """Runs jobs in the program ``flow``, unless the run is already in the folder ``store``.

    A run is known by the digest of its whole deck, so no edit of the deck can go unnoticed. One
    that fails is kept in ``logs``, or else in the store. ``made`` counts the times that Flow ran,
    and ``log`` is its last output.
    """

    def __init__(
        self,
        batch: Batch,
        store: FilePath | None = None,
        flow: FilePath | None = None,
        logs: FilePath | None = None,
    ) -> None:
        self.made, self.log = 0, ""
        self._batch, self._flow = batch, None if flow is None else os.fspath(flow)
        self._store, self._logs = None if store is None else Path(store).expanduser(), logs

    def run(self, jobs: Sequence[Job], label: str) -> list[Run | Problem]:
        """Return each job's run from the deck's START, or why Flow could not make it."""
        found = {n: run for n, job in enumerate(jobs) if (run := self._stored(job))}
        missing = [n for n in range(len(jobs)) if n not in found]
        if self._batch.progress and not missing:
            tell(f"{label}: {len(jobs)} found in store")
        tasks, results = [], dict[int, Run | Problem](found)
        for deck, schedule, days, _ in (jobs[n] for n in missing):
            if not self._batch.is_remote:
                programs(self._flow, deck.phases)
            text, whole = deck.with_schedule(schedule), deck.schedule.history_days + days
            tasks.append((self._flow, deck.phases, text, deck.text.files, whole))
        for index, result in self._batch.map(run_flow, tasks, label=label):
            if isinstance(result, Failure):
                raise InputError(result.reason)
            job = jobs[missing[index]]
            self.made, self.log = self.made + 1, result.log
            if result.run:
                results[missing[index]] = self._keep(job, result.run)
                continue
            folder = Path(self._logs or self._store or tempfile.mkdtemp(prefix="fieldlib-"))
            stem = folder / f"failed-{job.deck.key(job.schedule)}"
            results[missing[index]] = keep_failure(
                job.deck, tasks[index][2], result, stem, job.name
            )
        return [results[n] for n in range(len(jobs))]

    def _file(self, job: Job) -> Path | None:
        return self._store and self._store / f"{job.deck.key(job.schedule)}.json"

    def _keep(self, job: Job, run: Run) -> Run:
        if file := self._file(job):
            content = run.to_dict()
            about = {"format_version": FORMAT_VERSION, "name": job.name, "digest": _digest(content)}
            write_text(file, json.dumps(about | {"run": content}))
        return run

    def _stored(self, job: Job) -> Run | None:
        if not (file := self._file(job)) or not file.exists():
            return None
        try:
            record = json.loads(file.read_bytes())
            is_whole = record["digest"] == _digest(record["run"])
            if is_whole and record["format_version"] == FORMAT_VERSION:
                return Run.from_dict(record["run"])
        except (OSError, *DAMAGE):
            pass
        warnings.warn(f"{file} is damaged or of another version, so it is run again", stacklevel=2)
        return None


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]
