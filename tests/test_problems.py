import pickle

import numpy as np
import pytest

import ncp
from checks import solved, violation

pytestmark = pytest.mark.parametrize(
    "name", [name for name in ncp.problems.__all__ if name != "Problem"]
)


def test_solved_from_every_standard_start(name):
    problem = getattr(ncp.problems, name)()
    assert problem.name == name
    assert problem.solve().success
    for x0 in problem.starts:
        solved(**{**problem.arguments(), "x0": x0})


def test_jacobian_and_known_solutions(name, rng):
    problem = pickle.loads(pickle.dumps(getattr(ncp.problems, name)()))
    for x in problem.solutions:
        assert violation(problem.fun, x, problem.lb, problem.ub) < 1e-9
    if problem.jac is not None:
        x, step = rng.uniform(0.2, 1, len(problem.x0)), 1e-6 * rng.standard_normal(len(problem.x0))
        change = (problem.fun(x + step) - problem.fun(x - step)) / 2
        np.testing.assert_allclose(
            problem.jac(x) @ step, change, rtol=1e-5, atol=1e-8 * abs(change).max()
        )
