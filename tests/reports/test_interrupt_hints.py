"""An interrupt ends a notebook's cell at once, with a line whose hint works in the next cell."""

import sys
from pathlib import Path

import pytest
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

PLAN = """
from fieldlib.solve.settings import Settings
Settings.report = lambda *_: _thread.interrupt_main()
fl.optimize(fl.load_field())
"""
DESIGN = """
from fieldlib.studies.design import DesignStudy
from fieldlib.studies.pool import tasks
from tiny_trees import tiny_tree
solve, calls = tasks.solve, []
def stopping(*task):
    calls.append(task)
    if len(calls) == 9:
        _thread.interrupt_main()
    return solve(*task)
tasks.solve = stopping
DesignStudy(tiny_tree(6, oil_price=70), fl.studies.Batch(workers=0), None, gap=1e-4).choose()
"""
CELLS = """
from fieldlib.reports.thesis import solved
problem = fl.build_model(fl.load_field().replace(years=10), "textbook").problem
from fieldlib.solve.settings import Settings
Settings.report = lambda *_: _thread.interrupt_main()
solved(problem, 1e-4, 600)
"""
TREE = """
from fieldlib.studies.pool import tasks
from tiny_trees import tiny_tree
tasks.solve = lambda *_: _thread.interrupt_main() or sum(range(10**6))
fl.studies.solve_tree(tiny_tree(5), fl.studies.Batch(workers=0))
"""
PATHS = [str(Path(__file__).parents[1]), *sys.path]
OPENING = f"import _thread, sys\nsys.path[:0] = {PATHS}\nimport fieldlib as fl\n"


@pytest.fixture
def run():
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    manager.start_kernel()
    client = manager.client()
    client.start_channels()
    try:
        client.wait_for_ready(120)
        yield lambda code: client.execute(code, reply=True, stop_on_error=False, timeout=300)[
            "content"
        ]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.mark.parametrize(
    ("code", "name"), [(PLAN, "plan"), (DESIGN, "choice")], ids=["plan", "design"]
)
def test_the_hint_gives_the_result_even_after_another_error(run, code, name):
    stopped = run(OPENING + code)
    assert stopped["ename"].endswith("Interrupted")
    assert run("%reset -f\na_typo")["ename"] == "NameError"
    assert run(stopped["traceback"][-1])["status"] == "ok", stopped["traceback"]
    assert run(f"assert {name}.status == 'interrupted'")["status"] == "ok"


@pytest.mark.parametrize("code", [CELLS, TREE], ids=["a model in cells", "a tree"])
def test_the_stop_button_gives_one_line(run, code):
    (line,) = run(OPENING + code)["traceback"]
    assert line.startswith("Interrupted: stopped")
