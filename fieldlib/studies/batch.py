"""Many fields planned side by side, each solve stored as it arrives."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from fieldlib.errors import InputError, Problem, refuse, unknown
from fieldlib.field import Field
from fieldlib.plan import Plan
from fieldlib.planner import FORMULATIONS
from fieldlib.solve.others import check_solver
from fieldlib.solve.settings import Settings
from fieldlib.studies.pool import foresight
from fieldlib.studies.pool.pool import Job, Pool
from fieldlib.studies.store import FilePath, Store
from fieldlib.studies.workers import Failure, Workers

_OF_METHOD = ("solver", "formulation", "accelerate", "rules")
_OF_PROOF = ("gap", "absolute_gap", "time_limit")


class Batch(Workers):
    """Solves lists of fields, round after round, on one set of workers. Use it in a ``with`` block.

    Solves are stored in ``folder``, and also looked for in the packs ``seeds``. They run on the
    Dask cluster at ``scheduler``, which needs no shared folder. Otherwise they run in ``workers``
    child processes: one a core by default, and 0 solves in this process. ``solved`` counts the
    solves that were not found in store.
    """

    def __init__(
        self,
        folder: FilePath | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: bool = False,
        seeds: Iterable[FilePath] = (),
    ) -> None:
        super().__init__(workers, scheduler, progress)
        self.store = Store(folder, seeds)

    def export(self, path: FilePath) -> None:
        """Write the solves of all rounds as one pack, which another batch can take as a seed."""
        self.store.export(path)

    def solve(
        self,
        fields: Sequence[Field],
        *,
        starts: Sequence[Plan | None] | None = None,
        label: str = "plans",
        **settings: Any,
    ) -> list[Plan | Failure]:
        """Return each field's audited plan, or its `Failure`. Only what is not proven is solved.

        ``starts`` has a plan to search from, or None, for each field. The settings are those of
        `fieldlib.optimize`, and hold for each solve. A failure is not stored.
        """
        method, options = self.checked(settings)
        if starts is not None and len(starts) != len(fields):
            raise InputError(f"there are {len(fields)} fields, but {len(starts)} starts")
        pool = Pool(fields, self, self.store, **method)
        pool.refit([Job(i, start=plan.decisions) for i, plan in enumerate(starts or ()) if plan])
        foresight.prove_each(pool, label, **options | {"may_settle": "gap" not in options})
        return foresight.results(pool, options.get("gap"), options["absolute_gap"])

    def checked(self, settings: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Refuse a bad setting before any work. Return those of the method and of the proof."""
        known = (*_OF_METHOD, *_OF_PROOF)
        refuse(Problem(unknown("setting", name, known)) for name in settings if name not in known)
        method = {name: settings[name] for name in _OF_METHOD if name in settings}
        options = {name: settings[name] for name in _OF_PROOF if settings.get(name) is not None}
        read = Settings(**options, **{k: v for k, v in method.items() if k == "solver"})
        if not self.is_remote:
            check_solver(read.solver)
        if method.get("formulation", FORMULATIONS[0]) not in FORMULATIONS:
            raise InputError(unknown("formulation", method["formulation"], FORMULATIONS))
        options = {name: float(value) for name, value in options.items()}
        return method | {"solver": read.solver}, options | {"absolute_gap": read.absolute_gap}
