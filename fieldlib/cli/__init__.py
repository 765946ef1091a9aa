"""The ``fieldlib`` command: a thin skin, one file for each of its commands."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
import threading
import warnings
from collections.abc import Sequence

import fieldlib
from fieldlib.errors import FieldlibError, InputError, Problem
from fieldlib.solve.settings import SOLVER_THREAD

COMMANDS = (
    *("plan", "reports", "new", "check", "history"),
    *("simulate", "verify", "tree", "design", "gate"),
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 with a result, 1 with no plan, and 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    args = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: print(f"warning: {text}", file=sys.stderr)
            status = int(args.run(args))
        sys.stdout.flush()
    except FieldlibError as error:
        print(f"error: {error}", file=sys.stderr)
        status = 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as stop:
        print(str(stop) or "stopped", file=sys.stderr)
        status = 130
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    except OSError as error:  # such as a full disk under the standard output or a temporary file
        problem = Problem(error.strerror or str(error), str(error.filename or ""))
        print(f"error: {problem}", file=sys.stderr)
        status = 2
    if argv is None and any(thread.name == SOLVER_THREAD for thread in threading.enumerate()):
        sys.stdout.flush()
        os._exit(status)  # a stopped solver is still inside an LP, and exit would wait for it
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fieldlib",
        description="Plan an offshore oil field: wells, rates and plant for the highest NPV.",
        epilog="Exit status: 0 with a result, 1 with no plan, 2 for bad input, 130 after Ctrl-C.",
    )
    parser.add_argument("--version", action="version", version=f"fieldlib {fieldlib.__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        importlib.import_module(f"fieldlib.cli.{name}").add_parser(subparsers)
    return parser
