import numpy as np
import pytest
import scipy.sparse as sp

import ncp
from checks import laplacian


@pytest.mark.parametrize(
    "name", ["kanzow", "hanskoop", "lubrication", "grid_traffic", "nash_cournot"]
)
def test_a_right_jacobian_passes(name, rng):
    problem = getattr(ncp.problems, name)()
    assert ncp.check_jacobian(
        problem.fun, rng.uniform(0.1, 2, len(problem.x0)), problem.jac, lb=problem.lb
    )


def test_names_the_wrong_entries():
    problem = ncp.problems.josephy()

    def jac(x):
        matrix = problem.jac(x)
        matrix[1, 2] *= -1
        matrix[3, 0] *= 1.001
        return matrix

    check = ncp.check_jacobian(problem.fun, np.ones(4), jac=jac, ub=1, names=["a", "b", "c", "d"])
    assert not check
    assert [entry[:2] for entry in check.wrong] == [(1, 2), (3, 0)]
    assert check.wrong[0][2:] == pytest.approx((-3, 3))
    assert str(check).splitlines()[2].split()[2:4] == ["b", "c"]


def test_finds_an_entry_missing_from_a_large_sparse_jacobian_in_few_calls(rng):
    matrix, calls = laplacian(100), []

    def fun(x):
        calls.append(None)
        f = matrix @ x + x**2
        f[17] += 0.5 * x[9000]
        return f

    check = ncp.check_jacobian(fun, rng.uniform(1, 2, 10_000), lambda x: matrix + sp.diags(2 * x))
    assert check.wrong == (pytest.approx((17, 9000, 0, 0.5), abs=1e-5),)
    assert len(calls) < 200


def test_refusals():
    with pytest.raises(TypeError, match="no Jacobian to check"):
        ncp.check_jacobian(lambda x: x, [1])
    with pytest.raises(ValueError, match="not finite in the row of index 1"):
        ncp.check_jacobian(lambda x: x, [1, 1], lambda x: np.diag([1, np.nan]))
