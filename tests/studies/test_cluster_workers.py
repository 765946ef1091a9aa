"""Workers that are silent for long, or that run another fieldlib. All are on loopback."""

import ctypes
import os
import shutil
import subprocess
import sys
from pathlib import Path

import dask
import pytest
from distributed import LocalCluster

import fieldlib as fl
from fieldlib.studies import Batch
from fieldlib.studies.cluster import LOOPBACK


@pytest.mark.skipif(os.name == "nt", reason="sleeps in the C library")
def test_a_worker_that_holds_the_interpreters_lock_is_not_dropped():
    def hold():
        ctypes.PyDLL(None).sleep(8)  # Dask allows ten missed heartbeats, which are 5 s, at least
        return "done"

    limits = {"distributed.scheduler.worker-ttl": "1s", "distributed.scheduler.allowed-failures": 0}
    with dask.config.set(limits), Batch(workers=1) as batch:
        assert dict(batch.map(hold, [()])) == {0: "done"}


def test_a_worker_with_other_code_is_refused(tmp_path):
    other = shutil.copytree(Path(fl.__file__).parent, tmp_path / "fieldlib")
    with (other / "errors.py").open("a") as file:
        file.write("CHANGED = True\n")
    place = {"host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0"}
    with LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **place) as cluster:
        address = cluster.scheduler_address
        options = ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        with subprocess.Popen([*command, *options], cwd=tmp_path) as worker:
            try:
                cluster.wait_for_workers(1, timeout=120)
                refusal = pytest.raises(fl.InputError, match=r"worker tcp.*install the same one")
                with Batch(scheduler=address) as batch, refusal:
                    list(batch.map(os.getpid, [()]))
            finally:
                worker.kill()
