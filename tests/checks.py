"""The tests' own arithmetic for what a solution is, and problems whose solution is known."""

import numpy as np
import scipy.sparse as sp

import ncp

INF = np.inf


def violation(fun, x, lb=0.0, ub=INF):
    """The largest distance by which any index misses complementarity, case by case."""
    f = np.ravel(fun(x.copy()))
    assert np.all((lb <= x) & (x <= ub))
    if not np.isfinite(f).all():
        return INF
    return np.where(f > 0, np.minimum(f, x - lb), np.minimum(-f, ub - x)).max(initial=0)


def assert_honest(result, fun, lb=0.0, ub=INF, tol=1e-8):
    """The result says of its point exactly what is true."""
    actual = violation(fun, result.x, lb, ub)
    # The core adds up M x in another order than NumPy does.
    terms = abs(fun.M) @ abs(result.x) + abs(fun.q) if isinstance(fun, ncp.Affine) else 0
    rounding = 1e-14 * np.max(terms, initial=0)
    assert np.isclose(result.residual, actual, rtol=1e-12, atol=rounding)
    assert np.allclose(
        result.fun, np.ravel(fun(result.x.copy())), rtol=0, atol=rounding, equal_nan=True
    )
    assert result.success == (result.residual <= tol) == (result.status == "solved")


def solved(fun, x0=None, **options):
    """Solve, and insist on a success that survives the check."""
    result = ncp.solve(fun, x0, **options)
    assert result.success, result.report()
    assert_honest(
        result, fun, options.get("lb", 0.0), options.get("ub", INF), options.get("tol", 1e-8)
    )
    return result


def mixed_box(n):
    """Lower, upper, both, free and fixed, in turn."""
    return np.resize([0, -INF, -1, -INF, 0.5], n), np.resize([INF, 2, 1, INF, 0.5], n)


def monotone_matrix(rng, n, skew=0.5):
    a, b = rng.standard_normal((2, n, n)) / np.sqrt(n)
    return a @ a.T + skew * (b - b.T) + 0.5 * np.eye(n)


def planted(rng, lb, ub):
    """A point of the box and a value of F that make a strictly complementary solution."""
    n = len(lb)
    low = np.where(np.isfinite(lb), lb, np.minimum(ub, 1) - 2)
    x = low + rng.uniform(0.2, 0.8, n) * (np.minimum(ub, low + 2) - low)
    side = rng.integers(3, size=n)
    at_lb, at_ub = (side == 0) & np.isfinite(lb), (side == 1) & np.isfinite(ub)
    x = np.where(at_lb, lb, np.where(at_ub, ub, x))
    return x, rng.uniform(0.5, 2, n) * (1.0 * at_lb - at_ub)


def laplacian(m, dimensions=2):
    line = matrix = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (m, m))
    for _ in range(dimensions - 1):
        matrix = sp.kronsum(matrix, line)
    return sp.csr_array(matrix)
