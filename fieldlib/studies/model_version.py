"""The version of everything that a proof rests on, by which stored results are keyed.

Any edit of fieldlib's code, and any other release of a solver, makes a new version. So no proof
outlives what made it.
"""

from __future__ import annotations

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path

_SOLVERS = ("cvxpy", "highspy", "scipy", "pyscipopt", "gurobipy", "cplex", "xpress", "coptpy")
_SOLVERS += ("mosek", "cylp", "cvxopt")  # type: ignore[assignment]


@cache
def model_version() -> str:
    """A digest of the code, and of the version of each solver that is installed."""
    solvers = [(own.name, own.version) for n in _SOLVERS for own in metadata.distributions(name=n)]
    return _digest(f"{source_digest()} {solvers}".encode())


def source_digest(library: Path = Path(__file__).parents[1]) -> str:
    """A digest of every module, whatever its line ends."""
    sources = (file.read_bytes().replace(b"\r\n", b"\n") for file in library.rglob("[!.]*.py"))
    return _digest(b"".join(sorted(sources)))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]
