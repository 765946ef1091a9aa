from .batch import Batch
from .breakeven import break_even
from .concepts import compare_concepts
from .extremes import extreme, with_curves
from .findings import examine
from .gate import solve_gate
from .leaf import leaves
from .marginal import limit_values, reservoir_values
from .producing import carry_on
from .tree import solve_tree
from .what_if import hold
from .workers import Failure

__all__ = [
    "Batch",
    "Failure",
    "break_even",
    "carry_on",
    "compare_concepts",
    "examine",
    "extreme",
    "hold",
    "leaves",
    "limit_values",
    "reservoir_values",
    "solve_gate",
    "solve_tree",
    "with_curves",
]
