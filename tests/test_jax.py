import jax
import jax.numpy as jnp
import numpy as np
import pytest

import ncp.jax
from checks import monotone_matrix, violation

MATRIX = monotone_matrix(np.random.default_rng(0), 5)
OFFSET = np.array([9.0, -9, -1, -1.5, -0.8])


@pytest.fixture(autouse=True)
def double_precision():
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", False)


def fun(x, params):
    return MATRIX @ x + params["cubic"] * x**3 + params["offset"]


def solution(v):
    """The seven entries of v move the offsets, a nonlinear term and both bounds."""
    params = {"offset": OFFSET + v[:5], "cubic": 1 + v[5], "unused": 3}
    return ncp.jax.solve(fun, jnp.zeros(5), params, lb=v[6], ub=1 + 2 * v[6], tol=1e-13)


def test_derivatives_agree_with_differences_with_both_bounds_active():
    v = jnp.zeros(7)
    x = np.asarray(solution(v))
    assert violation(lambda y: fun(y, {"cubic": 1, "offset": OFFSET}), x, 0, 1) <= 1e-12
    assert (x[0], x[1]) == (0, 1) and ((x > 0) & (x < 1)).any()
    expected = np.array([(solution(h) - solution(-h)) / 2e-6 for h in 1e-6 * np.eye(7)]).T
    for derivative in (jax.jacrev(solution), jax.jacfwd(solution), jax.jit(jax.jacrev(solution))):
        assert np.asarray(derivative(v)) == pytest.approx(expected, abs=1e-6)


def test_jit_vmap_and_grad_together():
    def loss(v):
        return jnp.sum(solution(v) ** 2)

    batch = 0.05 * np.random.default_rng(1).standard_normal((3, 7))
    together = jax.jit(jax.vmap(jax.grad(loss)))(batch)
    assert np.asarray(together) == pytest.approx(np.array([jax.grad(loss)(v) for v in batch]))


def test_closures_and_second_derivatives():
    def root(a):
        return ncp.jax.solve(lambda x, _: x**2 - a, 1.0, tol=1e-13)

    assert jax.grad(root)(4.0) == pytest.approx(1 / 4)
    assert jax.jit(jax.grad(jax.grad(root)))(4.0) == pytest.approx(-1 / 32)


def test_a_large_problem_under_jit():
    matrix = jnp.asarray(monotone_matrix(np.random.default_rng(2), 400))
    offset = np.random.default_rng(3).standard_normal(400)
    x = jax.jit(lambda q: ncp.jax.solve(lambda x, q: matrix @ x + x**3 + q, jnp.zeros(400), q))(
        offset
    )
    assert violation(lambda y: matrix @ y + y**3 + offset, np.asarray(x)) <= 1e-8


def test_a_failed_solve_is_nan_and_so_is_its_gradient():
    def x_of(slope):
        return ncp.jax.solve(lambda x, s: s * x - 1, 1.0, slope)

    with pytest.warns(RuntimeWarning, match="returns NaN"):
        values, gradients = jax.jit(jax.vmap(jax.value_and_grad(x_of)))(jnp.array([2.0, -1.0]))
        values.block_until_ready()
    np.testing.assert_allclose([values, gradients], [[0.5, np.nan], [-0.25, np.nan]])


def test_single_precision():
    jax.config.update("jax_enable_x64", False)
    x = jax.jit(lambda a: ncp.jax.solve(lambda x, a: x**2 - a, jnp.ones(2), a, ub=[None, 1]))(2.0)
    assert x.dtype == np.float32
    assert np.asarray(x) == pytest.approx([2**0.5, 1], abs=1e-4)


def test_refusals():
    with pytest.raises(ValueError, match="must return 2 values"):
        ncp.jax.solve(lambda x, _: x[0], jnp.ones(2))
    with pytest.raises(ValueError, match="unknown method"):
        jax.jit(lambda x0: ncp.jax.solve(lambda x, _: x, x0, method="?"))(1.0)
    with pytest.raises(ValueError, match=r"lb = 2\.0 and ub = 1\.0"):
        ncp.jax.solve(lambda x, _: x, 1.0, lb=2, ub=1)
