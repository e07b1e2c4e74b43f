"""Bad input raises an error that names the cause."""

import numpy as np
import pytest
import scipy.sparse as sp

import ncp


def never(x):
    raise AssertionError("F was called before the input was refused")


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"fun": 3}, TypeError, "fun must be callable"),
        ({"x0": None}, TypeError, "x0 is required"),
        ({"x0": np.ones((2, 2))}, ValueError, r"x0 must be a vector.*\(2, 2\)"),
        ({"x0": [1, np.nan]}, ValueError, "x0 must be finite.*nan at index 1"),
        ({"x0": [np.inf, 1], "names": ["a", "b"]}, ValueError, "x0 must be finite.*inf at 'a'"),
        ({"x0": [1, 1j]}, TypeError, "x0.*complex"),
        ({"x0": ["1", "2"]}, TypeError, "x0 must hold real numbers"),
        ({"x0": [1, None]}, TypeError, "x0.*None"),
        ({"x0": [[1], [1, 2]]}, ValueError, "x0 is not a rectangular"),
        ({"x0": np.ma.array([1, 2], mask=[0, 1])}, ValueError, "x0 has masked"),
        ({"lb": [0, 0, 0]}, ValueError, r"lb must have shape \(2,\).*\(3,\)"),
        ({"ub": [5]}, ValueError, r"ub must have shape \(2,\).*\(1,\)"),
        ({"ub": [1, np.nan], "names": ["a", "b"]}, ValueError, r"ub is NaN at 'b' \(index 1\)"),
        ({"lb": np.nan}, ValueError, "lb is NaN"),
        ({"lb": np.inf}, ValueError, "lb = inf and ub = inf"),
        ({"lb": None, "ub": -1e20}, ValueError, "lb = -inf and ub = -inf"),
        ({"lb": 1j}, TypeError, "lb.*complex"),
        ({"method": "newton"}, ValueError, "unknown method 'newton'.*auto.*lemke"),
        ({"method": ncp.methods.Lemke}, TypeError, "method must be a name or an instance"),
        ({"tol": -1}, ValueError, "tol.*-1"),
        ({"tol": np.nan}, ValueError, "tol.*nan"),
        ({"tol": np.inf}, ValueError, "tol must be finite"),
        ({"tol": "small"}, TypeError, "tol must be a number"),
        ({"max_iter": -1}, ValueError, "max_iter.*-1"),
        ({"max_iter": 2.5}, ValueError, "max_iter.*2.5"),
        ({"time_limit": -1}, ValueError, "time_limit"),
        ({"jac": "4-point"}, ValueError, "jac must be.*3-point"),
        ({"jac": np.eye(2)}, TypeError, "jac must be a callable"),
        ({"jac_sparsity": np.eye(3)}, ValueError, r"jac_sparsity must have shape \(2, 2\)"),
        ({"names": ["a"]}, ValueError, "names must have 2 labels"),
        ({"names": "ab"}, TypeError, "names must be a sequence"),
        ({"callback": 1}, TypeError, "callback must be callable"),
        ({"x0": np.zeros(3_000_000)}, ValueError, r"72000\.0 GB.*jac_sparsity"),
        ({"fun": ncp.Affine(np.eye(3), np.ones(3))}, ValueError, r"x0 must have shape \(3,\)"),
        ({"fun": ncp.Affine(np.eye(2), np.ones(2)), "jac": never}, TypeError, "jac has no meaning"),
        ({"fun": ncp.Affine(np.eye(2), np.ones((3, 2)))}, ValueError, "solve_batch"),
    ],
)
def test_arguments(options, error, words):
    with pytest.raises(error, match=words):
        ncp.solve(**{"fun": never, "x0": [1, 1], **options})


def broken(form, part, position, value):
    matrix = form(np.ones((2, 2)))
    getattr(matrix, part)[position] = value
    return matrix


BROKEN = [
    broken(sp.csr_array, "indices", 1, 7),
    broken(sp.csc_array, "indices", 1, -1),
    broken(sp.bsr_array, "indices", 0, 9),
    broken(sp.csr_array, "indptr", 1, 99),
    broken(sp.csc_array, "indptr", 0, 3),
    broken(sp.coo_array, "row", 0, 2),
]


@pytest.mark.parametrize(
    ("matrix", "offset", "error", "words"),
    [
        (np.ones((2, 3)), [1, 1], ValueError, r"M must be a square.*\(2, 3\)"),
        (np.ones(4), [1, 1], ValueError, "M must be a square"),
        (np.eye(2), [1, 1, 1], ValueError, r"q must have shape \(2,\).*\(3,\)"),
        ([[1, np.nan], [0, 1]], [1, 1], ValueError, r"M must be finite.*\(0, 1\)"),
        (sp.csc_array([[1, 0], [np.inf, 1]]), [1, 1], ValueError, r"M must be finite.*\(1, 0\)"),
        (np.eye(2), [1, -np.inf], ValueError, "q must be finite.*index 1"),
        (np.eye(2) * 1j, [1, 1], TypeError, "M.*complex"),
        (sp.csr_array(np.eye(2) * 1j), [1, 1], TypeError, "M.*complex"),
        (np.ones((3, 2, 2)), np.ones((4, 2)), ValueError, "M stacks 3 problems, but q stacks 4"),
        *[(matrix, [1, 1], ValueError, "M .*sparse") for matrix in BROKEN],
    ],
)
def test_affine_data(matrix, offset, error, words):
    with pytest.raises(error, match=words):
        ncp.Affine(matrix, offset)


@pytest.mark.parametrize("good_calls", [0, 2])
@pytest.mark.parametrize(
    ("which", "value", "error", "words"),
    [
        ("fun", np.ones(3), ValueError, r"fun must have shape \(2,\).*\(3,\)"),
        ("fun", 1.0, ValueError, r"fun must have shape \(2,\)"),
        ("fun", None, TypeError, "fun.*None"),
        ("fun", np.array([1j, 1]), TypeError, "fun.*complex"),
        ("fun", (np.ones(2), np.eye(2)), ValueError, "jac=True"),
        ("jac", np.ones((2, 3)), ValueError, r"jac must have shape \(2, 2\).*\(2, 3\)"),
        ("jac", np.ones(2), ValueError, r"jac must have shape \(2, 2\)"),
        ("jac", sp.identity(3), ValueError, r"jac must have shape \(2, 2\)"),
        ("jac", BROKEN[0], ValueError, "jac has the sparse index 7"),
    ],
)
def test_what_callbacks_return_even_in_mid_solve(good_calls, which, value, error, words):
    callbacks = {"fun": lambda x: x**3 - 2, "jac": lambda x: np.diag(3 * x**2)}
    calls, good = iter(range(1000)), callbacks[which]
    callbacks[which] = lambda x: good(x) if next(calls) < good_calls else value
    with pytest.raises(error, match=words):
        ncp.solve(x0=[9, 9], **callbacks)


def test_jac_true_needs_a_pair():
    with pytest.raises(TypeError, match=r"must return \(F, J\)"):
        ncp.solve(lambda x: x - 2, [1, 1], jac=True)


def test_complex_step_needs_a_complex_function():
    with pytest.raises(TypeError, match="complex values for complex x"):
        ncp.solve(lambda x: x.real - 2, [1, 1], jac="cs")
