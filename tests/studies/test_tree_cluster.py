"""Batches on Dask. Every process and socket here is started by the test, on loopback."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import dask
import psutil
import pytest
from small_tree import random_tree

import fieldlib as fl
from fieldlib.studies import Batch, Failure, cluster, solve_tree

SCRIPT = """
import sys
from small_tree import random_tree
from fieldlib.studies import Batch, solve_tree

print("top level")
with Batch(sys.argv[1], workers=1) as batch:
    solve_tree(random_tree(), batch, gap=1e-7)
"""


@pytest.fixture(scope="module")
def expected():
    with Batch(workers=0) as batch:
        return pytest.approx(solve_tree(random_tree(), batch, gap=1e-7).npv, abs=0.02)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_local_cluster_survives_a_killed_worker(tmp_path, expected):
    with Batch(tmp_path, workers=1) as batch:
        [(_, pid)] = batch.map(os.getpid, [()])
        worker, stored = psutil.Process(pid), []

        def kill():
            stored.extend(wait_for(lambda: list(tmp_path.rglob("*.json"))))
            worker.kill()

        killer = threading.Thread(target=kill)
        killer.start()
        tree = solve_tree(random_tree(), batch, gap=1e-7)
        killer.join()
        [(_, pid)] = batch.map(os.getpid, [()])
        successor = psutil.Process(pid)
    assert len(stored) < batch.solved and successor != worker and is_gone(successor)
    assert (tree.proven, tree.npv) == (18, expected)


def test_a_task_that_always_kills_its_worker_is_a_failure():
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), Batch(workers=1) as batch:
        [(_, answer)] = batch.map(os._exit, [(9,)])
    assert isinstance(answer, Failure) and "worker died" in answer.reason


def test_a_killed_script_leaves_no_worker_and_resumes_to_the_same_result(tmp_path, expected):
    (tmp_path / "script.py").write_text(SCRIPT)
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    command = [sys.executable, "-u", tmp_path / "script.py", tmp_path / "plans"]
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as run:
        try:
            wait_for(lambda: list(tmp_path.glob("plans/*/*.json")) or run.poll() is not None)
            workers = psutil.Process(run.pid).children(recursive=True)
        finally:
            run.kill()
        assert run.stdout.read() == "top level\n"
    assert workers and wait_for(lambda: all(map(is_gone, workers)))
    stored = len(list(tmp_path.glob("plans/*/*.json")))
    with Batch(tmp_path / "plans", workers=0) as batch:
        assert solve_tree(random_tree(), batch, gap=1e-7).npv == expected
    assert stored > 0 and batch.solved > 0


def test_a_separate_scheduler_and_worker_give_the_local_result(tmp_path, expected, monkeypatch):
    processes = []

    def start(role, *options):
        (tmp_path / role).mkdir()
        own = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *own, *options]
        processes.append(subprocess.Popen(command, cwd=tmp_path / role, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        file = tmp_path / "scheduler/address.json"
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        start("worker", address, "--nthreads", "1", "--no-nanny")
        (tmp_path / "client").mkdir()
        monkeypatch.chdir(tmp_path / "client")
        with Batch("plans", scheduler=address) as batch:
            assert solve_tree(random_tree(), batch, gap=1e-7).npv == expected
            assert dict(batch.map(os.getcwd, [()])) == {0: str((tmp_path / "worker").resolve())}
            assert len(list(tmp_path.glob("client/plans/*/*.json"))) == batch.solved
            assert not list(tmp_path.glob("worker/**/*.json"))

            threading.Timer(0.3, processes[0].kill).start()
            with pytest.raises(fl.NoPlanError, match="What was stored is kept"):
                list(batch.map(time.sleep, [(100,)]))
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.parametrize("listens", [False, True], ids=["refusing", "silent"])
def test_an_unreachable_scheduler_is_bad_input(monkeypatch, listens):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listens:
            own.listen()
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        with pytest.raises(fl.InputError, match=f"{address}: no Dask scheduler answers"):
            Batch(scheduler=address)
        with pytest.raises(fl.InputError, match="not an address like"):
            Batch(scheduler=address.replace("tcp", "http"))
        with pytest.raises(fl.InputError, match="not both"):
            Batch(scheduler=address, workers=2)
