"""The stored work of a design study, and the audit that it passes before it is used again."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fieldlib.errors import AuditError
from fieldlib.plan import Plan
from fieldlib.planner import Rules, optimize
from fieldlib.planner.model import compile_rules
from fieldlib.replay import Decisions
from fieldlib.studies.design.bounds import DesignBounds, solve_within
from fieldlib.studies.design.column_pool import capacity_cost
from fieldlib.studies.design.design import Design
from fieldlib.studies.reuse import OTHER_MODEL, audit_by_solving, field_key, report_stale
from fieldlib.studies.store import Record, Store, digest
from fieldlib.studies.tree import Leaf


class StoredWork:
    """What earlier studies of these leaves left in ``folder`` and in the ``seeds``, audited.

    ``checkpoint`` is the content of the first one whose bounds hold, or None. ``solves`` has
    each stored solve with its leaf's index. One whose bound no longer holds has a bound of
    infinity, and keeps its plan if the present rules allow that.
    """

    def __init__(
        self,
        leaves: Sequence[Leaf],
        folder: Path | None,
        seeds: Iterable[str | os.PathLike[str]],
        time_limit: float | None,
        rules: Rules | None,
    ) -> None:
        self._seconds = time_limit and time_limit / 10  # for each solve of the audit
        self._fields, self.rules = [leaf.field for leaf in leaves], rules
        self.keys = [field_key(field, rules) for field in self._fields]
        chances = [f"{leaf.probability:.12g}" for leaf in leaves]
        self.key = digest([list(pair) for pair in zip(self.keys, chances, strict=True)])
        self._checkpoints = Store("design findings", folder, seeds, prefix="findings-")
        self._solves = Store("design solve", folder and folder / "solves")
        findings = [r for r in self._checkpoints.find(self.key) if r.content.get("key") == self.key]
        solves = self._read_solves()
        everything = findings + [record for _, record in solves]
        if everything and not any(record.is_current for record in everything):
            report_stale(everything[0].path, OTHER_MODEL)

        # Format 1 stored a solver's stop as a bound of minus infinity, like a proof that there is
        # no plan. Such a bound is dropped, with any findings that may rest on it.
        has_stop = any(_may_be_stop(record, [record.content["bound"]]) for _, record in solves)
        solves = [(leaf, r) for leaf, r in solves if not _may_be_stop(r, [r.content["bound"]])]
        current = [record for record in findings if record.is_current]
        sound = [r for r in current if not _may_be_stop(r, ["-inf"] * has_stop + _bounds(r))]
        if current and not sound:
            report_stale(current[0].path, "it may have taken a solver's stop for a proof")

        self.checkpoint = sound[0].content if sound else None
        self.solves = [(leaf, record.content) for leaf, record in solves if record.is_current]
        stale = [(leaf, record.content) for leaf, record in solves if not record.is_current]
        try:
            self._audit()
        except AuditError as error:
            report_stale(sound[0].path if sound else solves[0][1].path, error)
            self._checkpoints.withdraw()
            self._solves.withdraw()
            self.checkpoint, self.solves, stale = None, [], stale + self.solves
        for leaf, content in stale:
            with contextlib.suppress(AuditError):
                if content["decisions"]:
                    Plan(self._fields[leaf], Decisions(**content["decisions"]))
                    self.solves.append((leaf, content | {"bound": math.inf}))

    def keep_solve(self, content: dict[str, Any]) -> None:
        """Store one solve of a leaf."""
        self._solves.write(f"{content['field'][:24]}/{digest(content)}", content)

    def keep_checkpoint(self, content: dict[str, Any], path: Path | None = None) -> None:
        """Store the findings in the folder, or else write them to ``path`` as a seed."""
        if path:
            self._checkpoints.export(path, [{"key": self.key} | content])
        else:
            self._checkpoints.write(self.key, {"key": self.key} | content)

    def _read_solves(self) -> list[tuple[int, Record]]:
        folders: dict[str, list[str]] = {}
        for key in self._solves.stored_keys():
            folders.setdefault(key.partition("/")[0], []).append(key)
        return [
            (leaf, record)
            for leaf, leaf_key in enumerate(self.keys)
            for key in folders.get(leaf_key[:24], ())
            for record in self._solves.find(key)
            if record.content.get("field") == leaf_key
        ]

    def _audit(self) -> None:
        """Solve a sample again, and raise `AuditError` if that refutes what is stored.

        The sample is the richest leaf with foresight, the richest and the poorest under the best
        design, and the solve of the highest bound.
        """
        designs = [
            (design and Design(**design), np.array(known, dtype=object).astype(float))
            for design, *known in (self.checkpoint["designs"] if self.checkpoint else ())
        ]
        for design, known in designs:
            if design is None:
                leaf = int(known[0].argmax())
                solve = partial(optimize, self._fields[leaf], rules=self.rules)
                audit_by_solving(solve, known[0, leaf], known[1, leaf], self._seconds)
        if built := [(design, known) for design, known in designs if design and design.developed]:
            design, known = max(built, key=lambda pair: pair[1][0].sum())
            for leaf in sorted({int(known[0].argmax()), int(known[0].argmin())}):
                self._audit_within(leaf, design.scope(self._fields[leaf]), None, *known[:, leaf])
        if self.solves:
            leaf, content = max(self.solves, key=lambda pair: float(pair[1]["bound"]))
            npv, bound = float(content.get("npv", "-inf")), float(content["bound"])
            self._audit_within(
                leaf, DesignBounds.from_list(content["scope"]), content["prices"], npv, bound
            )

    def _audit_within(
        self, leaf: int, scope: DesignBounds, prices: list[float] | None, npv: float, bound: float
    ) -> None:
        field, refund = self._fields[leaf], np.zeros(len(scope.low))
        if prices is not None:
            refund = capacity_cost(compile_rules(field, self.rules)[0]) - prices
        solve = partial(solve_within, field, scope, refund.tolist(), rules=self.rules)
        audit_by_solving(solve, npv, bound, self._seconds)


def _bounds(findings: Record) -> list[float | str]:
    by_leaf = [bound for _, _, bounds in findings.content["designs"] for bound in bounds]
    return by_leaf + [
        bound for nodes in findings.content["searches"].values() for _, bound in nodes
    ]


def _may_be_stop(record: Record, bounds: Sequence[float | str]) -> bool:
    return record.format_version == 1 and "-inf" in bounds
