"""Workers that are silent for long, or that run another fieldlib. All are on loopback."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import dask
import psutil
import pytest
from distributed import LocalCluster, Security

import fieldlib as fl
from fieldlib.studies import Batch

LOOPBACK = "127.0.0.1"


def test_no_one_else_can_reach_the_local_workers():
    """They and their parent open no socket, whether on a port or in the file system."""
    before = psutil.Process().net_connections("all")
    with Batch(workers=2) as batch:
        workers = {pid for _, pid in batch.map(os.getpid, [()] * 4)}
        family = psutil.Process().children(recursive=True)
        assert workers <= {process.pid for process in family}
        assert [own for pid in workers for own in psutil.Process(pid).net_connections("all")] == []
        assert set(psutil.Process().net_connections("all")) <= set(before)


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_a_tls_scheduler_takes_only_a_client_with_its_certificate(tmp_path):
    key, cert = str(tmp_path / "key.pem"), str(tmp_path / "cert.pem")
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test"]
    subprocess.run([*command, "-keyout", key, "-out", cert], check=True, capture_output=True)
    tls = {role: {"key": key, "cert": cert} for role in ("client", "scheduler", "worker")}
    settings = {"distributed.comm.tls": tls | {"ca-file": cert}}
    with dask.config.set(
        {
            "distributed.comm.tls": dask.config.merge(
                dask.config.get("distributed.comm.tls"), *settings.values()
            )
        }
    ):
        options = {"processes": False, "protocol": "tls", "host": LOOPBACK, "security": Security()}
        cluster = LocalCluster(n_workers=1, dashboard_address=f"{LOOPBACK}:0", **options)
        with Batch(scheduler=cluster.scheduler_address) as batch:
            assert dict(batch.map(abs, [(-3,)])) == {0: 3}
    with cluster, pytest.raises(fl.InputError, match="certificate"):
        Batch(scheduler=cluster.scheduler_address)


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
