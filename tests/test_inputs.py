"""Inputs that break other solvers, and the forms in which people pass their data."""

import copy
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import ncp
from checks import INF, solved

M = np.array([[4.0, 1, 0], [-1, 3, 1], [0, 2, 5]])
Q = np.array([-4.0, 6, -10])
SOLUTION = [1, 0, 2]


def fun(x):
    return M @ x + Q


class TestKnownTroublemakers:
    def test_integers_and_a_zero_diagonal(self):
        matrix = [[0, 0, -1, -1], [0, 0, 1, -2], [1, -1, 2, -2], [1, 2, -2, 4]]
        assert solved(ncp.Affine(matrix, [2, 2, -2, -6])).x == pytest.approx([2.8, 0, 0.8, 1.2])

    def test_one_unknown(self):
        assert solved(ncp.Affine([[1]], [-9.8])).x == pytest.approx([9.8])

    def test_crossed_bounds(self):
        with pytest.raises(ValueError, match=r"lb = 0\.0 and ub = -1\.0 at index 0"):
            ncp.problems.josephy().solve(ub=[-1, INF, INF, INF])

    @pytest.mark.parametrize("x0", [[1, 1], [50, 50]])
    def test_empty_last_row_and_column(self, x0):
        jacobian = sp.csr_array(([1.0], ([0], [0])), (2, 2))
        assert solved(lambda x: [x[0] + 2, 2], x0, jac=lambda x: jacobian).x.tolist() == [0, 0]

    def test_unused_variable(self):
        result = solved(lambda x: [0, x[1] ** 2 + 2 * x[1] - 1], [0.7, 1], names=["unused", "root"])
        assert result.x == pytest.approx([0.7, 0.41421356], abs=1e-8)
        assert "empty columns: unused" in result.report()

    def test_skew_problem_without_solution(self):
        result = ncp.solve(ncp.Affine([[0, 1], [-1, 0]], [-0.5, -0.5]), lb=1)
        assert result.status == "infeasible"
        assert result.nit < 50

    @pytest.mark.parametrize("method", ncp.methods.NAMES)
    def test_never_success_without_a_solution(self, method):
        assert not ncp.solve(ncp.Affine([[-1]], [-1]), method=method).success
        if method not in ("lemke", "gauss-seidel"):
            assert not ncp.solve(lambda x: -x - 1, [1], method=method).success

    @pytest.mark.parametrize("sign", [-1, 1])
    def test_fixed_variable_frees_its_row(self, sign):
        result = solved(lambda x: [sign * 7, x[1] - x[0]], [0, 0], lb=[2, 0], ub=[2, INF])
        assert result.x == pytest.approx([2, 2])

    def test_zero_iterations_check_a_calibration(self):
        result = ncp.solve(fun, [1, 0, 1], max_iter=0, names=["corn", "oil", "wine"])
        assert (result.status, result.nit, result.nfev, result.residual) == ("max_iter", 0, 1, 5)
        assert result.report().split("Worst rows")[1].splitlines()[2].split()[0] == "wine"
        assert ncp.solve(fun, SOLUTION, max_iter=0).success


def read_only(a):
    a = a.copy()
    a.flags.writeable = False
    return a


def unaligned(a):
    return np.frombuffer(b"\0" + a.tobytes(), offset=1).reshape(a.shape)


DENSE_FORMS = {
    "list": np.ndarray.tolist,
    "tuple": lambda a: tuple(a.tolist()),
    "longdouble": lambda a: a.astype(np.longdouble),
    "object": lambda a: a.astype(object),
    "column": lambda a: a.reshape(len(a), -1),
    "matrix": lambda a: np.atleast_2d(a).view(np.matrix),
    "fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "byte-swapped": lambda a: a.astype(">f8"),
    "pandas": lambda a: pd.DataFrame(a) if a.ndim == 2 else pd.Series(a, index=list("cba")),
}
ROUNDING_FORMS = {
    "int": lambda a: a.astype(int),
    "float32": lambda a: a.astype(np.float32),
    "fraction": np.vectorize(Fraction),
}


@pytest.mark.parametrize("form", [*DENSE_FORMS, *ROUNDING_FORMS])
def test_dense_forms_of_the_data(form):
    convert = {**DENSE_FORMS, **ROUNDING_FORMS}[form]
    arguments = [convert(a) for a in (M, Q, np.ones(3), np.zeros(3), np.full(3, 9.0))]
    before = copy.deepcopy(arguments)
    matrix, offset, x0, lb, ub = arguments
    clean = ncp.solve(ncp.Affine(M, Q), np.ones(3), ub=9.0).x
    assert ncp.solve(ncp.Affine(matrix, offset), x0, lb=lb, ub=ub).x.tolist() == clean.tolist()
    assert ncp.solve(fun, x0, jac=lambda x: matrix, lb=lb, ub=ub).x == pytest.approx(SOLUTION)
    for old, new in zip(before, arguments, strict=True):
        np.testing.assert_array_equal(old, new)


@pytest.mark.parametrize("form", DENSE_FORMS)
def test_dense_forms_of_the_value(form):
    assert ncp.solve(lambda x: DENSE_FORMS[form](fun(x)), [5, 5, 5]).x == pytest.approx(SOLUTION)


def messy_csr():
    """Unsorted, with duplicates, an explicit zero and 64-bit indices."""
    matrix = sp.csr_array(
        ([1.0, 3, 1, 0, 1, -1, 3, 5, 2], [1, 0, 0, 2, 2, 0, 1, 2, 1], [0, 4, 7, 9])
    )
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


@pytest.mark.parametrize(
    "matrix",
    [
        getattr(sp, f"{form}_{kind}")(M)
        for form in ("csr", "csc", "coo", "bsr", "dia", "dok", "lil")
        for kind in ("array", "matrix")
    ]
    + [
        messy_csr(),
        messy_csr().tocoo(),
        sp.bsr_array(M, blocksize=(3, 1)),
        sp.csr_array(M.astype(np.int8)),
    ],
    ids=lambda matrix: type(matrix).__name__,
)
def test_sparse_forms(matrix):
    parts = [
        name
        for name in ("data", "indices", "indptr")
        if isinstance(getattr(matrix, name, 0), np.ndarray)
    ]
    before = [getattr(matrix, name).copy() for name in parts]
    assert ncp.solve(ncp.Affine(matrix, Q)).x == pytest.approx(SOLUTION)
    assert (
        ncp.solve(fun, np.ones(3), jac=lambda x: matrix).nit
        == ncp.solve(fun, np.ones(3), jac=lambda x: M).nit
    )
    assert ncp.solve(fun, np.ones(3), jac_sparsity=matrix).x == pytest.approx(SOLUTION)
    for name, old in zip(parts, before, strict=True):
        np.testing.assert_array_equal(getattr(matrix, name), old)


def test_small_integer_duplicates_do_not_overflow():
    matrix = sp.coo_array((np.array([100, 100], np.int8), ([0, 0], [0, 0])))
    assert ncp.solve(ncp.Affine(matrix, [-400])).x == pytest.approx([2])


def test_scalars():
    assert ncp.solve(lambda x: math.exp(x) - 2, 1, jac=math.exp).x == pytest.approx([math.log(2)])
    assert ncp.solve(lambda x: float(x[0] ** 2 - 4), 1).x == pytest.approx([2])
    assert ncp.solve(lambda x: x**2 - 4, 1.0, jac=lambda x: 2 * x, ub=1.5).x == pytest.approx([1.5])
    assert ncp.solve(ncp.Affine(2, -1)).x == pytest.approx([0.5])


@pytest.mark.parametrize(
    "nothing", [None, -INF, -1e20, [None, -1e30, -INF], np.full(3, -1e20), [None] * 3]
)
def test_ways_to_say_no_bound(nothing):
    result = ncp.solve(ncp.Affine(M, Q), lb=nothing, ub=[1e20, None, INF])
    assert result.x == pytest.approx(np.linalg.solve(M, -Q))
    assert np.isinf([result.lb, result.ub]).all()


@pytest.mark.parametrize("method", ncp.methods.NAMES)
def test_no_unknowns(method):
    for matrix in (np.zeros((0, 0)), sp.csr_array((0, 0)), []):
        result = ncp.solve(ncp.Affine(matrix, []), method=method, verbose=True)
        assert (result.success, result.x.shape, result.residual) == (True, (0,), 0)
        assert "solved" in result.report()
    if method not in ("lemke", "gauss-seidel"):
        assert ncp.solve(lambda x: x, [], method=method).success


def test_args_reach_both_callbacks():
    assert ncp.solve(
        lambda x, a, b: a * x - b, [0], jac=lambda x, a, b: [[a]], args=(2, 6)
    ).x == pytest.approx([3])
    assert ncp.solve(lambda x, b: x - b, [0, 0], args=np.array([1, 2])).x == pytest.approx([1, 2])


@pytest.mark.parametrize("method", ["auto", "semismooth-lm", "smoothing-ode", "gap-newton"])
class TestUnrulyCallbacks:
    problem = ncp.problems.josephy()

    def assert_same_path(self, method, fun, jac):
        ours = ncp.solve(fun, np.ones(4), jac=jac, method=method)
        clean = self.problem.solve(np.ones(4), method=method)
        assert ours.success
        assert ours.history["residual"] == pytest.approx(clean.history["residual"], abs=1e-10)

    def test_keeping_and_overwriting_x(self, method):
        kept = []

        def spoil(function):
            def spoiling(x):
                value = function(x)
                x[:] = -len(kept)
                kept.append(x)
                return value

            return spoiling

        self.assert_same_path(method, spoil(self.problem.fun), spoil(self.problem.jac))
        assert [x[0] for x in kept] == [-k for k in range(len(kept))]

    def test_returning_the_same_buffers(self, method):
        f, jacobian = np.empty(4), np.empty((4, 4))

        def both(x):
            f[:], jacobian[:] = self.problem.fun(x), self.problem.jac(x)
            return f, jacobian

        self.assert_same_path(method, both, True)
        self.assert_same_path(method, lambda x: both(x)[0], lambda x: both(x)[1])

    def test_changing_pattern_and_storage(self, method):
        forms = iter([sp.csr_array, np.array, sp.coo_array, sp.csc_array] * 100)
        self.assert_same_path(method, self.problem.fun, lambda x: next(forms)(self.problem.jac(x)))

    def test_solving_inside_a_callback(self, method):
        def nested(x):
            return self.problem.fun(x) * ncp.solve(lambda y: y - 1, [0], jac=lambda y: [[1]]).x[0]

        self.assert_same_path(method, nested, self.problem.jac)
