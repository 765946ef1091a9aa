"""Many tasks side by side, with their progress and their failures."""

from __future__ import annotations

import queue
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

from fieldlib.errors import (
    FieldlibError,
    InfeasibleError,
    InputError,
    NoPlanError,
    Problem,
    Stopped,
)
from fieldlib.progress import bar
from fieldlib.studies.cluster import Local, Remote, cores

MAX_WORKERS = 256


@dataclass(frozen=True)
class Failure:
    """In place of a result: why there is none.

    ``infeasible`` means that the rules are proven to leave no plan. Any other failure, such as a
    solver that stopped, says nothing about the field.
    """

    reason: str
    infeasible: bool = False


class Workers:
    """Runs tasks on the Dask cluster at ``scheduler``, or else in ``workers`` child processes.

    Those start when they are first needed: one a core by default, and with 0 all runs in this
    process. ``solved`` counts the solves that were not found in store.
    """

    def __init__(self, workers: int | None, scheduler: str | None, progress: bool) -> None:
        if not (workers is None or (isinstance(workers, Integral) and 0 <= workers <= MAX_WORKERS)):
            cause = f"must be a whole number from 0 to {MAX_WORKERS}, not {workers}"
            raise InputError(Problem(cause, place="workers"))
        if scheduler and workers is not None:
            raise InputError("give workers or a scheduler, not both: a scheduler has its own")
        self.progress, self.solved = progress, 0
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

    def map(
        self, function: Callable[..., Any], tasks: Sequence[Sequence[Any]], *, label: str = "tasks"
    ) -> Iterator[tuple[int, Any]]:
        """Yield each task's position and ``function(*task)``, or a `Failure`, as they arrive.

        Only work with a ``label`` shows its progress. A task whose worker dies is given to another,
        four times in all.
        """
        if not tasks:
            return
        if self._workers == 0:
            answers: Iterator[Any] = enumerate(_Call(function, task)() for task in tasks)
        else:
            answers = self._on_cluster([_Call(function, task) for task in tasks])
        try:
            with bar(label, len(tasks), self.progress and bool(label)) as shown:
                for answer in answers:
                    shown.update()
                    yield answer
        except KeyboardInterrupt:
            raise Stopped("stopped; what was stored is kept, and a new run resumes") from None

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
