"""Many solves side by side, each stored as it arrives."""

from __future__ import annotations

import os
import queue
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

from fieldlib.errors import (
    AuditError,
    FieldlibError,
    InfeasibleError,
    InputError,
    NoPlanError,
    Problem,
    Stopped,
    refuse,
    unknown,
)
from fieldlib.field import Field
from fieldlib.plan import Plan
from fieldlib.plan.plan_file import decisions_to_dict, plan_from_dict
from fieldlib.progress import bar, tell
from fieldlib.solve.settings import ABSOLUTE_GAP, GAP, SOLVER, Settings
from fieldlib.studies.cluster import Local, Remote, cores
from fieldlib.studies.reuse import StoredPlans

MAX_WORKERS = 256
DEFAULTS: dict[str, Any] = {
    "formulation": "tight",
    "solver": SOLVER,
    "gap": GAP,
    "absolute_gap": ABSOLUTE_GAP,
    "time_limit": None,
    "accelerate": True,
    "rules": None,
}


@dataclass(frozen=True)
class Failure:
    """In place of a result: why there is none.

    ``infeasible`` means that the rules are proven to leave no plan. Any other failure, such as a
    solver that stopped, says nothing about the field.
    """

    reason: str
    infeasible: bool = False


class Batch:
    """Solves lists of fields, round after round, on one cluster. Use it in a ``with`` block.

    Plans are stored in ``folder``, and also looked for in the packs ``seeds``. The cluster is the
    Dask one at ``scheduler``, which needs no shared folder. Otherwise it is ``workers`` child
    processes, started when first needed: one a core by default, and 0 solves in this process.
    ``solved`` counts the solves that were not found in store, without those that audit it.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str] | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: bool = False,
        seeds: Iterable[str | os.PathLike[str]] = (),
    ) -> None:
        if not (workers is None or (isinstance(workers, Integral) and 0 <= workers <= MAX_WORKERS)):
            cause = f"must be a whole number from 0 to {MAX_WORKERS}, not {workers}"
            raise InputError(Problem(cause, place="workers"))
        if scheduler and workers is not None:
            raise InputError("give workers or a scheduler, not both: a scheduler has its own")
        self.progress, self.solved = progress, 0
        self._store = StoredPlans(folder, seeds)
        self._workers, self._scheduler = workers, scheduler
        self._cluster: Local | Remote | None = Remote(scheduler) if scheduler else None

    @property
    def is_remote(self) -> bool:
        """Whether the tasks run on someone else's cluster."""
        return bool(self._scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the local cluster, or leave the scheduler. A later round starts anew."""
        cluster, self._cluster = self._cluster, None
        if cluster:
            cluster.close()

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write all plans of all rounds as one pack, which another batch can take as a seed."""
        self._store.export(path)

    def find(self, field: Field, **settings: Any) -> Plan | None:
        """Return the field's stored plan for these settings, if there is one. Nothing is solved."""
        return self._store.find([field], _checked(settings), sample=False)[0]

    def find_all(self, fields: Sequence[Field], **settings: Any) -> list[Plan | None]:
        """Return each field's stored plan, or None. One is solved again, to audit the store."""
        return self._store.find(fields, _checked(settings))

    def solve(
        self,
        fields: Sequence[Field],
        *,
        starts: Sequence[Plan | None] | None = None,
        label: str = "plans",
        **settings: Any,
    ) -> list[Plan | Failure]:
        """Return each field's audited plan, or its `Failure`. Only what is not stored is solved.

        ``starts`` has a plan to search from, or None, for each field. The settings are those of
        `fieldlib.optimize`, and hold for each solve. A failure is not stored.
        """
        settings = _checked(settings)
        if settings["solver"] != DEFAULTS["solver"] and not self._scheduler:
            from fieldlib.solve.others import check_solver

            check_solver(settings["solver"])
        if starts is not None and len(starts) != len(fields):
            raise InputError(f"there are {len(fields)} fields, but {len(starts)} starts")
        first: dict[str, int] = {}
        for index, field in enumerate(fields):
            first.setdefault(field.key, index)
        found = self._store.find([fields[i] for i in first.values()], settings)
        results: dict[int, Any] = dict(zip(first.values(), found, strict=True))
        missing = [index for index, plan in results.items() if plan is None]
        if self.progress and (stored := len(results) - len(missing)):
            tell(f"{label}: {stored} found in store, {len(missing)} to solve")
        tasks = []
        for i in missing:
            start = (starts[i] if starts else None) or self._store.starts.get(fields[i].key)
            tasks.append((fields[i].to_dict(), settings, _packed(start)))
        try:
            for position, answer in self.map(_solve, tasks, label=label):
                index = missing[position]
                results[index] = self._accept(fields[index], answer, settings)
        except KeyboardInterrupt:
            raise Stopped("stopped; this batch resumes from the plans that it has solved") from None
        return [_for(field, results[first[field.key]]) for field in fields]

    def map(
        self, function: Callable[..., Any], tasks: Sequence[Sequence[Any]], *, label: str = "tasks"
    ) -> Iterator[tuple[int, Any]]:
        """Yield each task's position and ``function(*task)``, or a `Failure`, as they arrive.

        Nothing is stored. A task whose worker dies is given to another, four times in all.
        """
        if not tasks:
            return
        if self._workers == 0:
            answers: Iterator[Any] = enumerate(_Call(function, task)() for task in tasks)
        else:
            answers = self._on_cluster([_Call(function, task) for task in tasks])
        with bar(label, len(tasks), self.progress) as shown:
            for answer in answers:
                shown.update()
                yield answer

    def _on_cluster(self, calls: list[_Call]) -> Iterator[tuple[int, Any]]:
        if self._cluster is None:
            address = self._scheduler
            self._cluster = Remote(address) if address else Local(self._workers or cores())
        cluster, arrived = self._cluster, queue.SimpleQueue[Any]()
        cluster.tend()
        waiting = {cluster.submit(call, -index): index for index, call in enumerate(calls)}
        for future in waiting:
            future.add_done_callback(arrived.put)
        try:
            while waiting:
                cluster.tend()
                try:
                    future = arrived.get(timeout=0.2)
                    answer = future.result()
                except queue.Empty:
                    continue
                except cluster.died:
                    answer = Failure("its worker died each time; memory may have run out")
                except Exception as error:
                    cause = f"{type(error).__name__}: {error}".partition("\n")[0]
                    raise NoPlanError(
                        f"the cluster failed ({cause}). Its scheduler and workers must stay up, "
                        "and have this version of fieldlib. What was stored is kept."
                    ) from None
                yield waiting.pop(future), answer
        finally:
            if waiting:  # stopped early: leave no work running
                self.close()

    def _accept(self, field: Field, answer: Any, settings: dict[str, Any]) -> Plan | Failure:
        self.solved += 1
        if isinstance(answer, Failure):
            return answer
        try:
            plan = plan_from_dict(field, answer)
        except AuditError as error:
            return Failure(str(error))
        self._store.keep(plan, settings)
        return plan


def _checked(settings: dict[str, Any]) -> dict[str, Any]:
    """Return all solver settings in one spelling, and refuse a bad one before any work."""
    refuse(Problem(unknown("setting", k, DEFAULTS)) for k in settings if k not in DEFAULTS)
    full = DEFAULTS | settings
    numbers = {name: full[name] for name in ("gap", "absolute_gap", "time_limit")}
    full["solver"] = Settings(solver=full["solver"], **numbers).solver
    if full["formulation"] != DEFAULTS["formulation"]:
        from fieldlib.planner import FORMULATIONS

        if full["formulation"] not in FORMULATIONS:
            raise InputError(unknown("formulation", full["formulation"], FORMULATIONS))
    return full | {name: float(value) for name, value in numbers.items() if value is not None}


class _Call:
    """A task that Dask passes on whole, without searching its arguments for other tasks."""

    def __init__(self, function: Callable[..., Any], arguments: Sequence[Any]) -> None:
        self.function, self.arguments = function, arguments

    def __call__(self) -> Any:
        try:
            return self.function(*self.arguments)
        except FieldlibError as error:
            return Failure(str(error), isinstance(error, InfeasibleError))
        except Exception as error:
            return Failure(f"{type(error).__name__}: {error}")


def _packed(plan: Plan | None) -> tuple[Any, Any] | None:
    return None if plan is None else (plan.field.to_dict(), decisions_to_dict(plan))


def _solve(field: Any, settings: dict[str, Any], start: tuple[Any, Any] | None) -> Any:
    from fieldlib.planner import optimize

    plan = None if start is None else plan_from_dict(Field.from_dict(start[0]), start[1])
    found = optimize(Field.from_dict(field), start=plan, progress=False, **settings)
    return decisions_to_dict(found)


def _for(field: Field, result: Plan | Failure) -> Plan | Failure:
    """Fields of one key share a solve, but each plan holds its own field."""
    if isinstance(result, Failure) or result.field is field:
        return result
    return Plan(field.offering(result.field.wells_offered), result.decisions, result.proof)
