"""Where a batch's tasks run: in child processes, or on a Dask cluster of the user's.

The children are reached through pipes alone, so no one else on the machine can send them work.
They never import the user's script, so it needs no ``__main__`` guard. They end with the parent,
however it ends.
"""

from __future__ import annotations

import asyncio
import contextlib
import operator
import os
import queue
import signal
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import loky
import psutil
from loky.process_executor import TerminatedWorkerError

from fieldlib.errors import InputError, Problem, refuse

CONNECT_SECONDS = 5
TRIES = 4  # of a task whose worker dies, as on Dask
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def cores() -> int:
    """The cores that this process may use."""
    return int(loky.cpu_count())


class Remote:
    """A connection to a scheduler that someone else runs."""

    def __init__(self, address: str) -> None:
        from distributed import Client, KilledWorker
        from distributed.comm import parse_address, parse_host_port
        from distributed.comm.registry import get_backend

        place = f"scheduler {address}"
        try:
            scheme, rest = parse_address(address)
            parse_host_port(rest)
            get_backend(scheme)
        except (ValueError, TypeError):
            cause = "that is not an address like tls://HOST:PORT or tcp://HOST:PORT"
            raise InputError(Problem(cause, place=place)) from None
        try:
            with ThreadPoolExecutor(1) as pool:  # a notebook's own thread already runs a loop
                pool.submit(asyncio.run, _greet(address)).result()
            self.client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception:  # whatever else listens there can cause any error
            cause = f"no Dask scheduler answers there within {CONNECT_SECONDS} s"
            cause += ", or it refuses the certificate in Dask's configuration" * (scheme == "tls")
            raise InputError(Problem(cause, place=place)) from None
        self._address, self._warn_at = address, time.monotonic() + 5
        self._checked: set[str] = set()
        self.died: type[Exception] = KilledWorker
        self._read_version = _version_reader()
        self._version = self._read_version()

    def submit(self, call: Callable[[], Any], priority: int) -> Any:
        """Queue a call. One of higher priority starts sooner."""
        return self.client.submit(operator.call, call, pure=False, priority=priority)

    def tend(self) -> None:
        """Refuse a worker with another fieldlib, and say once if the tasks wait for workers.

        Some clusters start theirs only on demand.
        """
        if self.client.status != "running":
            return
        with contextlib.suppress(OSError):  # the tasks tell of a lost scheduler or worker
            workers = set(self.client.nthreads())
            if new := sorted(workers - self._checked):
                self._check_versions(new)
            if not workers and time.monotonic() > self._warn_at:
                self._warn_at = float("inf")
                text = f"the scheduler {self._address} has no workers; waiting for some"
                warnings.warn(text, stacklevel=2)

    def _check_versions(self, workers: list[str]) -> None:
        """Another fieldlib may have another model, whose bounds prove nothing here."""
        found = self.client.run(self._read_version, workers=workers, on_error="ignore")
        cause = f"but this program has {self._version}; install the same one on every worker"
        refuse(
            Problem(f"it has {version}, {cause}", place=f"worker {worker}")
            for worker, version in found.items()
            if version != self._version
        )
        self._checked.update(found)

    def close(self) -> None:
        """Disconnect, and leave the cluster running."""
        self.client.close()


class Local:
    """Up to ``workers`` processes of one thread each, started as they are needed.

    Each is a pool of its own, so that one that dies takes no other task with it.
    """

    died: type[Exception] = TerminatedWorkerError

    def __init__(self, workers: int) -> None:
        self._threads = ThreadPoolExecutor(workers)
        self._idle: queue.LifoQueue[Any] = queue.LifoQueue()
        self._pids: dict[Any, Future[int]] = {}
        self._lock, self._is_closed = threading.Lock(), False

    def submit(self, call: Callable[[], Any], priority: int) -> Future[Any]:
        """Queue a call. They start in the order in which they come."""
        return self._threads.submit(self._run, call)

    def tend(self) -> None:
        """Nothing needs watching."""

    def close(self) -> None:
        """End the workers at once, even in the middle of a solve."""
        with self._lock:
            self._is_closed = True
            self._threads.shutdown(wait=False, cancel_futures=True)
            for worker, pid in self._pids.items():
                # A worker that has started is killed alone: a simulator's guard must outlive it.
                with contextlib.suppress(TimeoutError, TerminatedWorkerError, psutil.Error):
                    psutil.Process(pid.result(timeout=0)).kill()
                worker.shutdown(kill_workers=not pid.done())

    def _run(self, call: Callable[[], Any], tries: int = TRIES) -> Any:
        with self._lock:
            if self._is_closed:
                return None
            if self._idle.empty():
                options = {"initializer": _become_worker, "initargs": (os.getpid(),)}
                self._idle.put(new := loky.ProcessPoolExecutor(1, env=_ONE_THREAD, **options))
                self._pids[new] = new.submit(os.getpid)
            worker = self._idle.get()
        try:
            answer = worker.submit(call).result()
        except TerminatedWorkerError:
            with self._lock:
                del self._pids[worker]
            if tries == 1:
                raise
            return self._run(call, tries - 1)
        self._idle.put(worker)
        return answer


def _version_reader() -> Callable[[], str]:
    """Dask sends an inner function whole, so it runs on a worker with any fieldlib or none."""

    def read() -> str:
        try:
            import fieldlib
            from fieldlib.studies.model_version import source_digest
        except ImportError:
            return "no fieldlib"
        return f"fieldlib {fieldlib.__version__} (code {source_digest()})"

    return read


async def _greet(address: str) -> None:
    """Dask's own client waits for ever on a port that listens and says nothing."""
    from distributed import Security
    from distributed.comm import connect

    options = Security().get_connection_args("client")
    comm = await asyncio.wait_for(connect(address, **options), CONNECT_SECONDS)
    await comm.close()


def _become_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    os.dup2(2, 1)  # the parent's standard output holds the result alone
    threading.Thread(target=_end_with_parent, args=[parent], daemon=True).start()


def _end_with_parent(pid: int) -> None:
    """On Windows, a thread that waited on a pipe instead would hang the import of NumPy."""
    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(0)
