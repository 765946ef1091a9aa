"""``fieldlib reports``."""

from __future__ import annotations

import argparse
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from fieldlib.cli import common


def add_parser(subparsers: Any) -> None:
    """Describe the command."""
    summary = "execute the study's notebooks into reports"
    parser = common.add_command(subparsers, "reports", run, summary)
    add = parser.add_argument
    add("notebooks", nargs="*", metavar="NOTEBOOK", help="a number, name or path (default: all)")
    add(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a notebook's parameter, such as field_path, or an assumption of the field",
    )
    common.add_out_options(parser, "(default: reports, or output/reports with other parameters)")
    add("--jobs", type=int, metavar="N", help="notebooks at a time (default: the cores, up to 4)")
    add("--quick", action="store_true", help="run each notebook on a small case, in seconds")
    common.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    """Execute the notebooks, and say where the index is."""
    from fieldlib.reports import run_notebooks
    from fieldlib.reports.notebooks import find_notebooks

    edited = [notebook for notebook in find_notebooks(args.notebooks) if notebook.edited]
    for notebook in edited:
        changes = ", ".join(f"{key} = {value}" for key, value in notebook.edited.items())
        print(f"{notebook.name} has an edited parameters cell: {changes}", file=sys.stderr)
    # A trial with other parameters should not replace the study's own reports unasked.
    folder = args.out or ("output/reports" if args.parameter or args.quick or edited else "reports")

    options = {"jobs": args.jobs, "quick": args.quick, "overwrite": args.overwrite}
    with _ending_like_ctrl_c():
        ends = run_notebooks(args.notebooks, folder, dict(args.parameter), progress=True, **options)
    index = Path(folder, "index.html").absolute()
    if args.json:
        skipped = {name: why for name, why in ends.items() if why}
        common.print_json({"index": str(index), "notebooks": list(ends), "skipped": skipped})
    else:
        print(f"Reports: {index}")
    return 0


@contextmanager
def _ending_like_ctrl_c() -> Iterator[None]:
    """Let ``kill`` end the kernels and remove the scratch folder too."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, before)
        yield
