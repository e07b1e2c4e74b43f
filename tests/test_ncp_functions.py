"""The identities of the scalar NCP functions."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncp import functions as fn

phi = fn.fischer_burmeister


def signed(low, high):
    size = st.floats(low, high).map(lambda exponent: 10.0**exponent)
    return st.one_of(st.just(0.0), size, size.map(lambda v: -v))


wide, moderate = signed(-200, 200), signed(-3, 3)
norms = st.sampled_from([1.2, 2.0, 5.0, 10.0]) | st.floats(1.05, 20)
smoothing = moderate.map(abs)
weights = st.floats(0.05, 1)


@given(wide, wide, norms)
def test_zero_exactly_on_complementary_pairs(a, b, p):
    assert (phi(a, b, p=p) == 0) == (min(a, b) == 0)


@given(wide, wide, norms)
def test_symmetric(a, b, p):
    assert phi(a, b, p=p) == phi(b, a, p=p)
    assert (
        fn.fischer_burmeister_gradient(a, b, p=p) == fn.fischer_burmeister_gradient(b, a, p=p)[::-1]
    )


@given(wide, wide, st.floats(1e-50, 1e50), norms)
def test_homogeneous(a, b, t, p):
    assert phi(t * a, t * b, p=p) == pytest.approx(t * phi(a, b, p=p), rel=1e-12, abs=0)


@given(wide, wide)
def test_equivalent_to_the_minimum(a, b):
    smaller, slack = abs(min(a, b)), 1 + 1e-14
    assert (
        (2 - math.sqrt(2)) * smaller / slack
        <= abs(phi(a, b))
        <= (2 + math.sqrt(2)) * smaller * slack
    )


@given(wide, wide, st.sampled_from([1.2, 2.0, 5.0]))
def test_accurate_from_tiny_to_huge(a, b, p):
    with mpmath.workdps(900):
        u, v, power = map(mpmath.mpf, (a, b, p))
        exact = (abs(u) ** power + abs(v) ** power) ** (1 / power) - u - v
        noise = max(abs(u), abs(v)) * mpmath.mpf("1e-850")
        assert abs(phi(a, b, p=p) - exact) <= 1e-14 * abs(exact) + noise


@given(wide, wide)
def test_gradient_is_that_of_lemma_2_2(a, b):
    by_a, by_b = fn.fischer_burmeister_gradient(a, b)
    if a == b == 0:
        assert math.hypot(by_a + 1, by_b + 1) <= 1
        return
    with mpmath.workdps(900):
        radius = mpmath.hypot(a, b)
        assert (by_a, by_b) == pytest.approx(
            (float(a / radius - 1), float(b / radius - 1)), rel=1e-13, abs=1e-300
        )


@given(moderate, moderate)
def test_phi_plus_and_its_gradient_are_those_of_lemma_2_2(a, b):
    assert fn.phi_plus(a, b) == max(a, 0) * max(b, 0)
    assert fn.phi_plus_gradient(a, b) == (max(b, 0) * (a > 0), max(a, 0) * (b > 0))


@given(moderate, moderate, weights)
def test_lemma_2_6(a, b, weight):
    psi = fn.merit([a], [b], weight=weight)
    by_a = fn.merit_gradient([a], [b], [[0]], weight=weight)[0]
    by_b = fn.merit_gradient([b], [a], [[0]], weight=weight)[0]  # psi is symmetric.
    assert psi == pytest.approx(
        (weight * phi(a, b)) ** 2 / 2 + ((1 - weight) * max(a, 0) * max(b, 0)) ** 2 / 2
    )
    assert by_a * by_b >= 0
    assert (psi == 0) == (min(a, b) == 0) == (by_a == 0) == (by_b == 0)


@given(moderate, moderate, smoothing, smoothing, norms)
def test_smoothing_is_lipschitz_in_mu(a, b, mu, nu, p):
    """Wang, Ma and Li, Lemma 2.2 (iii)."""
    rounding = 1e-14 * max(abs(a), abs(b), mu, nu)
    assert abs(phi(a, b, p=p, mu=mu) - phi(a, b, p=p, mu=nu)) <= abs(mu - nu) + rounding


@given(moderate, moderate, smoothing.filter(bool), norms)
def test_smoothed_gradient_is_that_of_wang_ma_li(a, b, mu, p):
    norm = (abs(a) ** p + abs(b) ** p + mu**p) ** (1 / p)
    expected = [np.sign(v) * (abs(v) / norm) ** (p - 1) - 1 for v in (a, b)]
    assert fn.fischer_burmeister_gradient(a, b, p=p, mu=mu) == pytest.approx(expected, abs=1e-12)
    assert phi(a, b, p=p, mu=mu) == pytest.approx(norm - a - b, abs=1e-13 * norm)


def test_broadcasts_and_passes_nan_on():
    values = phi([[3], [np.nan]], [4, 0, np.inf])
    np.testing.assert_array_equal(values, [[-2, 0, -3], [np.nan] * 3])


@pytest.mark.parametrize("options", [{"p": 1}, {"mu": -1}, {"p": np.nan}])
def test_bad_parameters_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        phi(1, 1, **options)
