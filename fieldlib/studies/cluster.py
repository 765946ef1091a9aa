"""A Dask cluster for a batch: the user's own, or a local one that listens on loopback only.

Local workers are plain child processes that run this module. Unlike those of `multiprocessing`,
they never import the user's script, so it needs no ``__main__`` guard. They end with the parent,
however it ends.
"""

from __future__ import annotations

import asyncio
import contextlib
import hashlib
import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
import warnings
import weakref
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from fieldlib.errors import InputError, NoPlanError, Problem, refuse

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 5
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_FALSE_START = 1  # Python's status after an exception; a signal or a crash gives another
_MOST_FALSE_STARTS = 3  # for each worker


def cores() -> int:
    """The cores that this process may use."""
    from dask.system import CPU_COUNT

    return int(CPU_COUNT)


class Remote:
    """A connection to a scheduler that someone else runs."""

    def __init__(self, address: str) -> None:
        from distributed import Client
        from distributed.comm import parse_address, parse_host_port
        from distributed.comm.registry import get_backend

        place = f"scheduler {address}"
        try:
            scheme, rest = parse_address(address)
            parse_host_port(rest)
            get_backend(scheme)
        except (ValueError, TypeError):
            cause = "that is not an address like tcp://HOST:PORT"
            raise InputError(Problem(cause, place=place)) from None
        try:
            with ThreadPoolExecutor(1) as pool:  # a notebook's own thread already runs a loop
                pool.submit(asyncio.run, _greet(address)).result()
            self.client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception:  # whatever else listens there can cause any error
            cause = f"no Dask scheduler answers there within {CONNECT_SECONDS} s"
            raise InputError(Problem(cause, place=place)) from None
        self._address, self._warn_at = address, time.monotonic() + 5
        self._checked: set[str] = set()
        self._read_version = _version_reader()
        self._version = self._read_version()

    def tend(self, tasks: int) -> None:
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
    """A scheduler in this process, and up to ``workers`` processes of one thread each."""

    def __init__(self, workers: int) -> None:
        import dask
        from distributed import Client, LocalCluster

        self._most, self._false_starts = workers, 0
        self._processes: list[subprocess.Popen[bytes]] = []
        self._end_workers = weakref.finalize(self, _kill, self._processes)
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (it lives until `close`)
        # SCIP holds the interpreter's lock, so a worker sends no heartbeat during a long solve.
        with dask.config.set({"distributed.scheduler.worker-ttl": None}):
            self._cluster = LocalCluster(
                n_workers=0,
                host=LOOPBACK,
                protocol="tcp",
                dashboard_address=f"{LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
        self.client = Client(self._cluster, set_as_default=False)

    def tend(self, tasks: int) -> None:
        """Start as many workers as there is work for, and replace any that has died."""
        for process in [process for process in self._processes if process.poll() is not None]:
            self._processes.remove(process)
            self._false_starts += process.returncode == _FALSE_START
        if self._false_starts >= _MOST_FALSE_STARTS * self._most:
            self._log.seek(0)
            last = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise NoPlanError(f"the workers do not start: {last}; 0 workers solves without them")
        while len(self._processes) < min(self._most, tasks):
            paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
            arguments = [self._cluster.scheduler_address, str(os.getpid())]
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": paths},
                start_new_session=True,  # Ctrl-C is for the parent to handle
            )
            self._processes.append(process)

    def close(self) -> None:
        """End the workers at once, even in the middle of a solve."""
        self._end_workers()
        self.client.close()
        self._cluster.close()
        self._log.close()


def _version_reader() -> Callable[[], str]:
    """Dask sends an inner function whole, so it runs on a worker with any fieldlib or none."""

    def read() -> str:
        try:
            import fieldlib
        except ImportError:
            return "no fieldlib"
        files = Path(fieldlib.__file__).parent.rglob("*.py")
        code = b"".join(sorted(file.read_bytes().replace(b"\r\n", b"\n") for file in files))
        return f"fieldlib {fieldlib.__version__} (code {hashlib.sha256(code).hexdigest()[:8]})"

    return read


def _kill(processes: list[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.kill()
        process.wait()


async def _greet(address: str) -> None:
    """Dask's own client waits for ever on a port that listens and says nothing."""
    from distributed import Security
    from distributed.comm import connect

    options = Security().get_connection_args("client")
    comm = await asyncio.wait_for(connect(address, **options), CONNECT_SECONDS)
    await comm.close()


async def _work(address: str) -> None:
    from distributed import Worker

    options: dict[str, Any] = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    async with Worker(address, host=LOOPBACK, nthreads=1, memory_limit=0, **options) as worker:
        await worker.finished()


def _end_with_parent(pid: int) -> None:
    """On Windows, a thread that waited on a pipe instead would hang the import of NumPy."""
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, args=[int(sys.argv[2])], daemon=True).start()
    asyncio.run(_work(sys.argv[1]))
