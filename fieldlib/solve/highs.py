"""HiGHS's own MILP search, driven directly so that it reports progress and can be stopped."""

from __future__ import annotations

import math
import threading
from typing import Any

import highspy
import numpy as np

from fieldlib.solve.lp import has_solution, load_highs, make_integer, solved
from fieldlib.solve.matrix import Matrix
from fieldlib.solve.settings import SOLVER_THREAD, Outcome, Settings

# On the tight form these heuristics and cuts cost more time than they save.
TIGHT_OPTIONS: dict[str, Any] = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}
# For a matrix that is not well scaled, on which presolve can call a wrong value optimal.
CAREFUL_OPTIONS = {"presolve": "off", "mip_feasibility_tolerance": 1e-7}
GRACE = 0.5  # seconds that HiGHS gets to heed a stop, before it is left to end by itself
_STATUS = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "infeasible",
    highspy.HighsModelStatus.kTimeLimit: "time_limit",
}


def solve_highs(matrix: Matrix, settings: Settings, options: dict[str, Any]) -> Outcome:
    """Solve, and leave the best solution in the problem's variables.

    HiGHS runs on a thread of its own, so that an interrupt and the time limit hold at once. It
    heeds them only between LPs.
    """
    highs = _loaded(
        matrix,
        threads=1,
        mip_rel_gap=settings.solver_gap,
        mip_abs_gap=0.98 * settings.absolute_gap,
        time_limit=settings.remaining,
        **options,
    )
    make_integer(highs, matrix.integers)
    run = _Run(highs)
    try:
        run.start()
        while not run.done.wait(0.05) and settings.remaining:
            settings.report(matrix.sign * run.value, matrix.sign * run.bound)
        if not run.done.wait(GRACE):
            run.status, run.stop = "time_limit", True
    except KeyboardInterrupt:
        run.status, run.stop = "interrupted", True
        run.done.wait(4 * GRACE)
    if run.done.is_set():
        run.join()
    if run.solution is None:
        return Outcome(run.status, None, matrix.sign * run.bound, run.nodes)
    matrix.unpack(run.solution)
    return Outcome(run.status, matrix.sign * run.value, matrix.sign * run.bound, run.nodes)


def relax_highs(matrix: Matrix) -> float:
    """The optimum of the linear relaxation."""
    highs = _loaded(matrix)
    return matrix.sign * (highs.getObjectiveValue() if solved(highs) else -math.inf)


def _loaded(m: Matrix, **options: Any) -> highspy.Highs:
    return load_highs(m.gain, m.low, m.high, m.rows, m.row_low, m.row_high, m.offset, **options)


class _Run(threading.Thread):
    def __init__(self, highs: highspy.Highs) -> None:
        super().__init__(name=SOLVER_THREAD)
        self.highs, self.stop, self.done = highs, False, threading.Event()
        self.status, self.value, self.bound, self.nodes = "unproven", -math.inf, math.inf, 0
        self.solution: np.ndarray | None = None

    def run(self) -> None:
        self.highs.cbMipInterrupt.subscribe(self._watch)
        self.highs.cbMipImprovingSolution.subscribe(self._keep)
        try:
            self.highs.run()
            info = self.highs.getInfo()
            if not self.stop:
                self.status = _STATUS.get(self.highs.getModelStatus(), "unproven")
            if has_solution(self.highs):
                self.solution = np.array(self.highs.getSolution().col_value)
                self.value = info.objective_function_value
            if info.mip_node_count >= 0:
                self.bound, self.nodes = info.mip_dual_bound, info.mip_node_count
            elif self.status == "optimal":  # there was no integer variable
                self.bound = self.value
        finally:
            self.highs.clearCallbacks()
            self.done.set()

    def _watch(self, event: Any) -> None:
        self.bound, self.nodes = event.data_out.mip_dual_bound, event.data_out.mip_node_count
        event.interrupt(self.stop)

    def _keep(self, event: Any) -> None:
        self.solution = np.array(event.data_out.mip_solution)
        self.value = event.data_out.objective_function_value
