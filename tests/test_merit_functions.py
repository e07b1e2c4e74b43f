"""The papers' lemmas on systems, merit functions and the regularized gap."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import ncp
from checks import INF, assert_honest, mixed_box, monotone_matrix, planted, solved, violation
from ncp import functions as fn

rngs = st.integers(0, 2**32).map(np.random.default_rng)
sizes = st.integers(1, 7)
weights = st.sampled_from([0.1, 0.9, 1.0])
norms = st.sampled_from([1.2, 2.0, 5.0])


@st.composite
def boxes(draw):
    n = draw(sizes)
    lb, ub = mixed_box(n) if draw(st.booleans()) else (np.zeros(n), np.full(n, INF))
    return {"lb": lb, "ub": ub}


def cubic(rng, n):
    """A strongly monotone F with modulus 0.5, and its Jacobian."""
    matrix, offset = monotone_matrix(rng, n), rng.standard_normal(n)
    return (lambda x: matrix @ x + 0.1 * x**3 + offset), (lambda x: matrix + np.diag(0.3 * x**2))


def differences(function, x, h=1e-6):
    return np.array(
        [(function(x + step) - function(x - step)) / (2 * h) for step in h * np.eye(len(x))]
    ).T


@given(rngs, boxes(), weights, norms, st.sampled_from([0, 0.3]))
def test_merit_gradient_is_h_transposed_phi_and_agrees_with_differences(rng, box, weight, p, mu):
    fun, jac = cubic(rng, len(box["lb"]))
    x, form = rng.standard_normal(len(box["lb"])), {"weight": weight, "p": p, "mu": mu, **box}
    gradient = fn.merit_gradient(x, fun(x), jac(x), **form)
    h = fn.system_jacobian(x, fun(x), jac(x), **form)
    assert gradient == pytest.approx(h.T @ fn.system(x, fun(x), **form), abs=1e-10)
    assert gradient == pytest.approx(
        differences(lambda v: fn.merit(v, fun(v), **form), x), rel=1e-4, abs=1e-5
    )
    assert fn.system_jacobian(x, fun(x), sp.csr_array(jac(x)), **form).toarray() == pytest.approx(h)


@given(rngs, boxes(), weights)
def test_system_vanishes_only_at_solutions(rng, box, weight):
    x, f = planted(rng, **box)
    assert not fn.system(x, f, weight=weight, **box).any()
    assert fn.system(x, f - 3, weight=weight, **box).any() == (
        violation(lambda _: f - 3, x, **box) > 0
    )


@given(rngs, sizes)
def test_degenerate_indices_take_a_limit_of_true_jacobians(rng, n):
    matrix = monotone_matrix(rng, n)
    is_degenerate = rng.random(n) < 0.6
    x, f = rng.random((2, n)) * ~is_degenerate
    step = 1e-10 * is_degenerate
    nearby = fn.system_jacobian(x + step, f + matrix @ step, matrix, weight=0.5)
    assert fn.system_jacobian(x, f, matrix, weight=0.5) == pytest.approx(nearby, abs=1e-5)


@given(rngs, sizes, weights)
def test_a_stationary_point_of_a_p0_problem_solves_it(rng, n, weight):
    """Theorem 2.7 (b) of Kanzow and Petra: off the solutions, the gradient cannot vanish."""
    matrix = np.triu(rng.standard_normal((n, n)), 1) + np.diag(
        rng.integers(2, size=n)
    )  # P0, not monotone.
    x, f = rng.standard_normal((2, n))
    by_f = fn.merit_gradient(f, x, np.zeros((n, n)), weight=weight)
    gradient = fn.merit_gradient(x, f, matrix, weight=weight)
    assert (by_f * gradient).max() > 0


@given(rngs, boxes(), st.sampled_from(["semismooth-lm", "monotone-lm", "nonmonotone-lm"]))
def test_descent_on_a_monotone_problem_ends_at_its_solution(rng, box, method):
    fun, jac = cubic(rng, len(box["lb"]))
    solved(fun, rng.standard_normal(len(box["lb"])), jac=jac, method=method, **box)


@given(rngs, sizes, st.floats(0, 10), norms)
def test_smoothing_error_bounds(rng, n, mu, p):
    """Wang, Ma and Li, equation 2.7, and Lemma 2.1 of Zhou and Ou."""
    x, f = rng.standard_normal((2, n))
    assert (
        np.linalg.norm(fn.system(x, f, p=p, mu=mu) - fn.system(x, f, p=p))
        <= np.sqrt(n) * mu + 1e-14
    )
    epsilon = mu
    assert (
        np.linalg.norm(fn.system(x, f, mu=np.sqrt(2 * epsilon)) - fn.system(x, f))
        <= np.sqrt(2 * n * epsilon) + 1e-14
    )


@given(rngs, sizes, st.floats(1e-3, 10), norms, st.floats(0.01, 1))
def test_jacobian_consistency(rng, n, distance, p, fraction):
    """Wang, Ma and Li, Proposition 2.1; Zhou and Ou, Lemma 2.3."""
    x, f = rng.standard_normal((2, n))
    jacobian = rng.standard_normal((n, n))
    mu = fraction * fn.consistent_smoothing(x, f, jacobian, distance, p=p)
    change = fn.system_jacobian(x, f, jacobian, p=p, mu=mu) - fn.system_jacobian(
        x, f, jacobian, p=p
    )
    assert mu > 0
    assert np.linalg.norm(change, 2) <= distance


@given(rngs, boxes())
def test_gap_is_nonnegative_and_zero_only_at_solutions(rng, box):
    x, f = planted(rng, **box)
    delta = rng.uniform(0.1, 10, len(x))
    assert fn.regularized_gap(x, f, delta=delta, **box) == 0
    other = rng.standard_normal(len(x))
    gap = fn.regularized_gap(x, other, delta=delta, **box)
    assert gap >= 0
    assert (gap > 0) == (violation(lambda _: other, x, **box) > 0)


@given(rngs, sizes)
def test_gap_is_equation_2_on_the_orthant(rng, n):
    x, f, delta = rng.random(n), rng.standard_normal(n), rng.uniform(0.1, 10, n)
    printed = np.sum((f**2 - np.maximum(0, f - delta * x) ** 2) / (2 * delta))
    assert fn.regularized_gap(x, f, delta=delta) == pytest.approx(printed)


@given(rngs, boxes())
def test_gap_gradient_and_the_descent_lemmas(rng, box):
    """Taji and Fukushima: Proposition 2, and Lemmas 2 and 3 with modulus 0.5."""
    n = len(box["lb"])
    fun, jac = cubic(rng, n)
    x, delta = np.clip(rng.standard_normal(n), box["lb"], box["ub"]), rng.uniform(0.1, 1.9, n)
    gradient = fn.regularized_gap_gradient(x, fun(x), jac(x), delta=delta, **box)
    estimate = differences(lambda v: fn.regularized_gap(v, fun(v), delta=delta, **box), x)
    assert gradient == pytest.approx(estimate, rel=1e-4, abs=1e-4)

    d = np.clip(x - fun(x) / delta, box["lb"], box["ub"]) - x
    assert gradient @ d <= -0.5 * d @ d + 1e-10
    d = solved(ncp.Affine(jac(x), fun(x) - jac(x) @ x), tol=1e-12, **box).x - x
    assert gradient @ d <= -(0.5 - delta.max() / 4) * d @ d + 1e-10


@given(rngs, boxes())
def test_planted_solutions_are_recovered_dense_and_sparse(rng, box):
    x, f = planted(rng, **box)
    matrix = monotone_matrix(rng, len(x), skew=3)
    for form in (np.array, sp.csr_array):
        assert solved(ncp.Affine(form(matrix), f - matrix @ x), **box).x == pytest.approx(
            x, abs=1e-7
        )


@settings(max_examples=4 * settings().max_examples)
@given(
    rngs,
    boxes(),
    st.sampled_from(ncp.methods.NAMES),
    st.sampled_from([np.array, sp.csr_array]),
    st.booleans(),
)
def test_success_survives_an_independent_check_on_any_problem(rng, box, method, form, is_integer):
    """Most of these are singular, indefinite, badly scaled or without a solution."""
    n = len(box["lb"])
    data = (
        rng.integers(-2, 3, (n + 1, n))
        if is_integer
        else rng.standard_normal((n + 1, n)) * 10 ** rng.uniform(-6, 6, (n + 1, 1))
    )
    problem = ncp.Affine(form(data[:n]), data[n])
    result = ncp.solve(problem, method=method, max_iter=200, **box)
    assert_honest(result, problem, **box)
    assert result.residual <= result.history["residual"].min()
