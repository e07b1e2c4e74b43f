"""Solvers for nonlinear, mixed and linear complementarity problems. Start with `solve`."""

from ncp import methods
from ncp._affine import Affine
from ncp._batch import BatchResult, solve_batch
from ncp._compiled import Compiled
from ncp._outcome import Status
from ncp._result import Result
from ncp._solve import residual, solve
from ncp._watch import Iterate

__all__ = [
    "Affine",
    "BatchResult",
    "Compiled",
    "Iterate",
    "Result",
    "Status",
    "methods",
    "residual",
    "solve",
    "solve_batch",
]
