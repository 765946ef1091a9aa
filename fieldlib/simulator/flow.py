"""Running OPM Flow: in a scratch folder, with no shell, and never for longer than this process."""

from __future__ import annotations

import contextlib
import dataclasses
import importlib.metadata
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from fieldlib.errors import InputError, Problem
from fieldlib.io.atomic import write_text
from fieldlib.simulator.deck import Deck
from fieldlib.simulator.parsed import CASE, WHERE
from fieldlib.simulator.run import Run, read_run

SETTING = "FIELDLIB_FLOW"
WHEEL = "opm-simulators"  # OPM's own Python package, with a Flow for three phases
_IN_WHEEL = """
import sys
from opm.simulators import BlackOilSimulator
sys.exit(BlackOilSimulator(sys.argv[1], sys.argv[2:]).run())
"""
_STEP = r"Starting time step.*, date = (\S+)"
_SHUT = r"Well (.+) will be shut because it (?:cannot get converged|fails to converge)"
_OPTIONS = ("--threads-per-process=1", "--output-mode=none")
_OTHER_STEPS = "--time-step-control=newtoniterationcount"
_LOG_BYTES = 2_000_000  # the end of a log that is kept
# The guard waits for its input to close, which it does however this process ends. It then kills
# its process group, in which Flow runs, from a child that stays to remove the scratch folder.
_GUARD = """
import os, shutil, sys
sys.stdin.read()
group = os.getpid()
if os.fork():
    os.wait()
os.setpgid(0, 0)
os.killpg(group, 9)
shutil.rmtree(sys.argv[1], ignore_errors=True)
"""


class FlowResult(NamedTuple):
    """Flow's ``log``, and either the whole ``run`` or the ``fault`` that ended it."""

    run: Run | None
    log: str
    fault: str = ""


def find_flow(program: str | os.PathLike[str] | None = None) -> str | None:
    """Return the path of OPM Flow, or None if there is none.

    It is ``program``, or else the environment variable FIELDLIB_FLOW, or else ``flow`` on PATH.
    Without one, a deck of three phases runs in the package opm-simulators.
    """
    found = shutil.which(os.path.expanduser(program or os.environ.get(SETTING) or "flow"))
    return found and os.path.abspath(found)


def programs(program: str | None, phases: Collection[str]) -> list[list[str]]:
    """Return the commands that may run a deck of these phases, the first choice first.

    They are the program of `find_flow`, and then OPM's wheel unless another is named. If there is
    none, raise an `InputError` that says how to get one.
    """
    given, found = program or os.environ.get(SETTING), find_flow(program)
    commands = [[found]] if found and given != WHEEL else []
    has_wheel = given in (None, "", WHEEL) and any(importlib.metadata.distributions(name=WHEEL))
    if has_wheel and len(phases) == 3:  # it aborts on any other deck
        commands.append([sys.executable, "-P", "-c", _IN_WHEEL])
    if commands:
        return commands
    cause = f"OPM Flow was not found {f'at {given}' if given else 'on PATH'}"
    cause += f", and that of {WHEEL} runs only decks of oil, water and gas" * has_wheel
    raise InputError(
        f"{cause}. Install it (on Debian and Ubuntu: apt-get install libopm-simulators-bin), "
        f"or name it by --flow or {SETTING}"
    )


def run_flow(
    program: str | None, phases: Collection[str], text: str, files: Mapping[str, bytes], days: float
) -> FlowResult:
    """Run the deck ``text``, which reads ``files`` and lasts ``days``. This is a worker's task.

    An older Flow rejects more decks and converges less often, so a run that fails goes to the next
    of the `programs`. If all fail, the result is that of the first to get under way.
    """
    failures = []
    for command in programs(program, phases):
        result = _run([*command, f"{CASE}.DATA", *_OPTIONS], text, files, days)
        if result.run:
            return result
        failures.append(result)
    return max(failures, key=lambda failure: bool(re.search(_STEP, failure.log)))


def _run(command: list[str], text: str, files: Mapping[str, bytes], days: float) -> FlowResult:
    with _guarded_scratch() as (folder, group):
        for name, data in {**files, f"{CASE}.DATA": text.encode()}.items():
            (folder / name).write_bytes(data)
        status, log = _execute(command, folder, group)
        if status and "PIDTimeStepControl" in log:
            # Flow 2022.10 aborts in its usual control of steps once a reservoir is quite still.
            status, log = _execute([*command, _OTHER_STEPS], folder, group)
        if status:
            return FlowResult(None, log, _fault(log, status))
        try:
            run = read_run(folder / f"{CASE}.SMSPEC")[0]
        except InputError as error:
            return FlowResult(None, log, f"Flow left no usable summary: {error.problems[0].cause}")
    if run.days[-1] < days - 0.1:
        return FlowResult(None, log, f"Flow stopped after {run.days[-1]:,.0f} of {days:,.0f} days")
    shut = dict.fromkeys(re.findall(_SHUT, log))
    doubts = tuple(f"Flow shut {well}, whose equations did not converge" for well in shut)
    return FlowResult(dataclasses.replace(run, doubts=doubts), log)


def keep_failure(deck: Deck, text: str, result: FlowResult, stem: Path, label: str) -> Problem:
    """Write a failed run's log and deck at ``stem``, and place the fault in the user's files."""
    log, copy = stem.with_suffix(".log"), stem.with_suffix(".DATA")
    write_text(log, result.log)
    write_text(copy, text)
    where = re.search(WHERE, result.fault)
    line = deck.origin(int(where[1]), text) if where else None
    file, place = (line.file, line.place) if line else (str(deck.path), label)
    fault = " ".join(re.sub(WHERE, "", result.fault).split()).rstrip(".")
    return Problem(f"{fault}. Flow's log is {log}, and the deck as run is {copy.name}", file, place)


@contextlib.contextmanager
def _guarded_scratch() -> Iterator[tuple[Path, int]]:
    """Give a folder and a process group. Both end with the block, or if this process is killed."""
    with tempfile.TemporaryDirectory(prefix="fieldlib-", ignore_cleanup_errors=True) as folder:
        command = [sys.executable, "-I", "-S", "-c", _GUARD, folder]
        with subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0) as guard:
            yield Path(folder), guard.pid


def _execute(command: list[str], folder: Path, group: int) -> tuple[int, str]:
    """Run a program in this folder and process group, and return its status and its output."""
    # Open MPI would otherwise start a daemon outside the process group, and leave files.
    settings = {"OMPI_MCA_ess_singleton_isolated": "1", "TMPDIR": str(folder)}
    with (folder / "log").open("w+b") as stream:
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                env=settings | dict(os.environ),
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
                process_group=group,
            )
        except OSError as error:
            raise InputError(Problem(f"cannot be run: {error.strerror}", command[0])) from None
        status = _wait(process)
        stream.seek(max(stream.seek(0, os.SEEK_END) - _LOG_BYTES, 0))
        return status, stream.read().decode(errors="replace")


def _wait(process: subprocess.Popen[bytes]) -> int:
    try:
        while not _is_cancelled():
            with contextlib.suppress(subprocess.TimeoutExpired):
                return process.wait(0.5)
    finally:
        process.kill()
    return process.wait()


def _is_cancelled() -> bool:
    """Dask lets a running task go on when its client has left, so the task has to look."""
    if "distributed" not in sys.modules:
        return False
    from distributed import get_worker

    try:
        worker = get_worker()
        return bool(worker.state.tasks[worker.get_current_task()].state == "cancelled")
    except (ValueError, KeyError):
        return False


def _fault(log: str, status: int) -> str:
    """The cause of a failure, from the errors in Flow's log."""
    errors = re.findall(r"^(?:Error:|Program threw an exception:)\s*((?:.+\n?){1,6})", log, re.M)
    errors[:0] = re.findall(
        r"^Error: (Unsupported keywords.*\n(?:\n?(?!Error:).+\n){1,30})", log, re.M
    )
    dates = re.findall(_STEP, log)
    when = f" on {dates[-1]}" if dates else ""
    if re.search("converge|infinite|nan ", "".join(errors), re.I) and dates:
        return f"the run does not converge{when}"
    if not errors:
        from_mpi = r"^\[\S+:\d+\] .*|^-+\nMPI_ABORT[\s\S]*"
        last = re.sub(from_mpi, "", log, flags=re.M).strip().rpartition("\n")[2][:300]
        ending = f"was ended by signal {-status}" if status < 0 else f"ended with status {status}"
        return f"Flow {ending}{when}" + (f": {last}" if last else "")
    located = next((error for error in errors if f"{CASE}.DATA" in error), errors[0])
    noise = r"Unrecoverable errors while loading input:|Internal error:|\[\S+:\d+\]|Error:"
    verdict = f"failed{when}" if dates else "rejects the deck"
    return f"Flow {verdict}: {re.sub(noise, '', located)[:2000]}"
