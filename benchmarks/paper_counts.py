"""Iteration counts by the papers' own stopping rules, applied to the iterates of a solve."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import ncp
from ncp import functions
from ncp.problems import Problem


class Count(NamedTuple):
    """Where a paper's rule stops. ``iterations`` is None if the solve ended before that."""

    iterations: int | None
    first_merit: float
    last_merit: float
    is_solution: bool

    def __str__(self) -> str:
        return str(self.iterations) if self.iterations is not None and self.is_solution else "fails"


def count(problem: Problem, x0: Any, method: ncp.methods.Method) -> Count:
    """Stop at a merit gradient of 1e-6; Wang, Ma and Li also stop at that natural residual."""
    form = {"weight": getattr(method, "weight", 1), "p": getattr(method, "p", 2)}
    jac: Callable[[Any], Any] = problem.jac or (lambda x: problem.fun.M)
    points = [np.zeros(len(problem.x0)) + x0]
    problem.solve(points[0], method=method, tol=0, callback=lambda it: points.append(it.x))
    first_merit = functions.merit(points[0], problem.fun(points[0]), lb=problem.lb, **form)
    for k, x in enumerate(points):
        f = problem.fun(x)
        residual = functions.natural_residual(x, f, lb=problem.lb)
        measure = np.linalg.norm(functions.merit_gradient(x, f, jac(x), lb=problem.lb, **form))
        if isinstance(method, ncp.methods.SmoothingTrustRegion):
            measure = min(measure, np.linalg.norm(residual))
        if measure <= 1e-6:
            merit = functions.merit(x, f, lb=problem.lb, **form)
            return Count(k, first_merit, merit, np.abs(residual).max() < 1e-4)
    return Count(None, first_merit, np.nan, False)


def count_to_residual(
    problem: Problem, x0: Any, method: ncp.methods.Method, max_iter: int = 20_000
) -> int | None:
    """Taji and Fukushima stop on the residual, as ncp does. None is a failure."""
    result = problem.solve(
        np.zeros(len(problem.x0)) + x0, method=method, tol=1e-5, max_iter=max_iter
    )
    return result.nit if result.success else None
