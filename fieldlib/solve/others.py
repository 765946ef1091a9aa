"""Any other MILP solver that CVXPY knows, with its own words for the gap and the time limit."""

from __future__ import annotations

import contextlib
import math
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from fieldlib.errors import InputError, NoPlanError, unknown
from fieldlib.solve.matrix import Matrix
from fieldlib.solve.settings import SOLVER_THREAD, Outcome, Settings

# The dictionary that holds the options, if any, and the keys for the gap and for seconds.
_KEYS = {
    "SCIP": ("scip_params", "limits/gap", "limits/time"),
    "SCIPY": ("scipy_options", "mip_rel_gap", "time_limit"),
    "GUROBI": (None, "MIPGap", "TimeLimit"),
    "CPLEX": ("cplex_params", "mip.tolerances.mipgap", "timelimit"),
    "MOSEK": ("mosek_params", "MSK_DPAR_MIO_TOL_REL_GAP", "MSK_DPAR_OPTIMIZER_MAX_TIME"),
    "XPRESS": (None, "miprelstop", "timelimit"),
    "COPT": (None, "RelGap", "TimeLimit"),
    "CBC": (None, "allowableFractionGap", "maximumSeconds"),
    "GLPK_MI": (None, "mip_gap", "tm_lim"),
}
# From each solver's own model: the value that it minimised, its bound, and its nodes.
_BOUNDS: dict[str, Callable[[Any], tuple[float, float, float]]] = {
    "SCIP": lambda m: (m.getPrimalbound(), m.getDualbound(), m.getNNodes()),
    "SCIPY": lambda m: (m["fun"], m["mip_dual_bound"], m["mip_node_count"]),
    "GUROBI": lambda m: (m.ObjVal, m.ObjBound, m.NodeCount),
    "CPLEX": lambda m: (
        m.solution.get_objective_value(),
        m.solution.MIP.get_best_objective(),
        m.solution.progress.get_num_nodes_processed(),
    ),
    "XPRESS": lambda m: (m.attributes.objval, m.attributes.bestbound, m.attributes.nodes),
    "COPT": lambda m: (m.objval, m.bestbnd, m.nodecnt),
}
_NO_BOUND = 1e19  # solvers write infinity as 1e20 or more
# Not ``infeasible_inaccurate``, which is CVXPY's word for a stop with no solution.
_INFEASIBLE = (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED)


def check_solver(name: str) -> None:
    """Refuse a solver that is unknown, is not installed, or takes no booleans."""
    from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS, MI_SOLVERS

    if name not in MI_SOLVERS:
        raise InputError(unknown("MILP solver", name, INSTALLED_MI_SOLVERS))
    if name not in INSTALLED_MI_SOLVERS:
        installed = ", ".join(INSTALLED_MI_SOLVERS)
        raise InputError(f"the solver {name} is not installed; these are: {installed}")


def solve_other(matrix: Matrix, settings: Settings, careful: bool = False) -> Outcome:
    """Solve through CVXPY, and leave the best solution in the problem's variables.

    Where the solver's bound cannot be read, its word "optimal" puts the bound at the gap that
    it was given. A solver that cannot be given a gap proves nothing.
    """
    check_solver(settings.solver)
    sign, (problem, x) = matrix.sign, _as_problem(matrix)
    data, chain, inverse = problem.get_problem_data(settings.solver, solver_opts={})
    try:
        with warnings.catch_warnings(), _printing_to_stderr():
            warnings.simplefilter("ignore")
            call = partial(_call, chain.solver, data, _options(settings, careful))
            raw = call() if settings.solver == "SCIP" else _on_thread(call)
            stopped = raw.get("scip_status") if isinstance(raw, dict) else None
            with contextlib.suppress(cp.SolverError):  # which leaves the status at None
                problem.unpack_results(raw, chain, inverse)
    except KeyboardInterrupt:
        return Outcome("interrupted", None, sign * math.inf)
    except InputError:
        raise
    except Exception as error:  # each solver has its own, as for a missing licence
        raise NoPlanError(f"{settings.solver} failed: {error}") from None
    # At a time limit, only the tested solvers are believed when they say that there is no solution.
    if problem.status in _INFEASIBLE and (settings.remaining or settings.solver in _BOUNDS):
        return Outcome("infeasible", None, -sign * math.inf)
    status = "interrupted" if stopped == "userinterrupt" else "unproven"
    if status == "unproven" and not settings.remaining:
        status = "time_limit"
    if problem.status is None and status == "unproven":  # CVXPY keeps the solver's error to itself
        size = f"{data['A'].shape[1]:,} columns and {data['A'].shape[0]:,} rows"
        raise NoPlanError(f"{settings.solver} failed. Does its licence allow {size}?")
    if problem.status is None or not _holds(problem):
        if status == "unproven" and problem.status == cp.OPTIMAL:
            raise NoPlanError(f"{settings.solver} gave a solution that breaks the constraints")
        return Outcome(status, None, sign * math.inf)
    whole = np.asarray(x.value)[matrix.integers]
    if not careful and np.abs(whole - whole.round()).max(initial=0) > 1e-4:
        return solve_other(matrix, settings, careful=True)  # SCIP's presolve can leave fractions
    matrix.unpack(np.asarray(x.value))
    value = sign * float(np.asarray(problem.objective.value))
    gap, nodes = _gap_and_nodes(problem, raw, settings, value)
    if sign * value + gap <= settings.enough(sign * value):
        status = "optimal"
    return Outcome(status, value, value + sign * gap, nodes)


def _call(solver: Any, data: Any, options: dict[str, Any]) -> Any:
    """Run CVXPY's interface to the solver, and return all that it has of the result."""
    if solver.name() != "XPRESS":
        return solver.solve_via_data(data, False, False, options)

    class Keeping(type(solver)):  # type: ignore[misc]
        def __delattr__(self, name: str) -> None:
            """CVXPY deletes Xpress's problem, which alone knows the bound."""

    keeping = Keeping()
    return keeping.solve_via_data(data, False, False, options) | {"model": keeping.prob_}


@contextlib.contextmanager
def _printing_to_stderr() -> Iterator[None]:
    """Keep a solver's licence notes, which some print from C, out of a command's JSON."""
    with contextlib.ExitStack() as undo:
        with contextlib.suppress(OSError):  # a process may have no standard streams
            sys.stdout.flush()
            undo.callback(os.close, own := os.dup(1))
            os.dup2(2, 1)
            undo.callback(os.dup2, own, 1)
        with contextlib.redirect_stdout(sys.stderr):
            yield


def _on_thread(call: Callable[[], Any]) -> Any:
    """Wait here, where an interrupt can reach. SCIP needs no thread: it catches its own."""
    result: Future[Any] = Future()

    def work() -> None:
        try:
            result.set_result(call())
        except Exception as error:
            result.set_exception(error)

    thread = threading.Thread(target=work, name=SOLVER_THREAD)
    thread.start()
    while not wait([result], timeout=0.1).done:
        pass
    thread.join()
    return result.result()


def _as_problem(m: Matrix) -> tuple[cp.Problem, cp.Expression]:
    """The scaled rows as a CVXPY problem, and its columns.

    The constant hangs on a variable, or a solver would measure its gap on the rest alone.
    """
    is_integer, parts = np.isin(np.arange(len(m.gain)), m.integers), []
    for integer in np.unique(is_integer).tolist():
        own = is_integer == integer
        variable = cp.Variable(int(own.sum()), integer=integer, bounds=[m.low[own], m.high[own]])
        parts.append(sparse.eye_array(len(own), format="csc")[:, own] @ variable)
    x, is_equation = sum(parts[1:], parts[0]), np.isfinite(m.row_low)
    rules = [m.rows[is_equation] @ x == m.row_high[is_equation]] if is_equation.any() else []
    rules += [] if is_equation.all() else [m.rows[~is_equation] @ x <= m.row_high[~is_equation]]
    return cp.Problem(cp.Maximize(m.gain @ x + m.offset * cp.Variable(bounds=(1, 1))), rules), x


def _options(settings: Settings, careful: bool) -> dict[str, Any]:
    if settings.solver not in _KEYS:
        if settings.time_limit is not None:
            raise InputError(f"a time limit cannot be passed to the solver {settings.solver}")
        return {}
    holder, gap, seconds = _KEYS[settings.solver]
    # Some measure the gap against the bound. Within g / (1 + g) of that is within g of the value.
    options: dict[str, Any] = {gap: settings.solver_gap / (1 + settings.solver_gap)}
    if settings.solver == "XPRESS":  # or it drops nodes that are a little better, as if proven
        options |= {"miprelcutoff": 0.0, "mipaddcutoff": 0.0}
    if settings.solver == "SCIP" and careful:
        options |= {"numerics/feastol": 1e-8, "presolving/maxrounds": 0}
    if math.isfinite(left := settings.remaining):
        options[seconds] = math.ceil(1e3 * left) if seconds == "tm_lim" else left
    return {holder: options} if holder else options


def _holds(problem: cp.Problem) -> bool:
    """At a time limit, some solvers hand back zeros as if they were a solution."""
    if any(variable.value is None for variable in problem.variables()):
        return False
    return all(np.max(np.abs(rule.violation())) < 1e-4 for rule in problem.constraints)


def _gap_and_nodes(
    problem: cp.Problem, raw: Any, settings: Settings, value: float
) -> tuple[float, int | None]:
    """How far the solver's bound lies from its solution, and the nodes that it took."""
    if not problem.is_mixed_integer():
        return 0.0 if problem.status == cp.OPTIMAL else math.inf, None
    if settings.solver in _BOUNDS:
        found, bound, nodes = _BOUNDS[settings.solver](raw.get("model", raw))
        return max(found - bound, 0.0) if abs(bound) < _NO_BOUND else math.inf, int(nodes)
    at_gap = cp.OPTIMAL_INACCURATE if settings.solver == "CBC" else cp.OPTIMAL
    proven = (
        problem.status in (cp.OPTIMAL, at_gap) and settings.solver in _KEYS and settings.remaining
    )
    return settings.solver_gap * abs(value) if proven else math.inf, None
