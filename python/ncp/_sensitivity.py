"""``ncp.sensitivity``: derivatives of a solution with respect to the data."""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse as sp
import scipy.sparse.linalg
from numpy.typing import ArrayLike, NDArray

from ncp import _arrays, _matrices
from ncp._affine import Affine
from ncp._compiled import Compiled
from ncp._outcome import row_residuals
from ncp._result import Result
from ncp._source import Function, Jacobian, Setup, set_up
from ncp._types import BoundLike, Floats, Matrix, MatrixLike

# The block counts as singular beyond this condition number, by how exactly it is known.
_WORST_CONDITION = {"affine": 1e13, "given": 1e11, "differences": 1e9}
_AS_SOLVED: Any = type("AsSolved", (), {"__repr__": lambda self: "<as in the result>"})()


class Adjoint(NamedTuple):
    """The gradient of a loss with respect to shifts of F and of the bounds.

    The gradient with respect to parameters is ``fun @ dF_dp + lb @ dlb_dp + ub @ dub_dp``.
    """

    fun: Floats
    lb: Floats
    ub: Floats


class Sensitivity:
    """The linearization of a solution, made by `sensitivity`.

    Attributes
    ----------
    active : ndarray of int
        -1 for a variable held on its lower bound, +1 on its upper, 0 for a free one.
    degenerate : ndarray of int
        The indices that are on a bound with F zero too. They are taken to stay on the bound, so
        the derivatives hold only for changes that keep them there.
    singular : bool
        Whether the block of the free variables is singular, as when the solution is not isolated.
        `forward` and `adjoint` then raise ``numpy.linalg.LinAlgError``.
    condition : float
        An estimate of the condition number of that block, after equilibration.
    """

    def __init__(self, setup: Setup, f: Floats, jacobian: Matrix, tol: float) -> None:
        below, above = setup.x - setup.lb, setup.ub - setup.x
        is_upper = (above < below) | ((above == below) & (f < 0))
        distance, push = np.minimum(below, above), np.where(is_upper, -f, f)
        is_fixed = setup.lb == setup.ub
        is_degenerate = (distance <= 10 * tol) & (np.abs(f) <= 10 * tol) & ~is_fixed
        is_held = (push >= distance) | (distance == 0)
        self.active: NDArray[np.int64] = np.where(is_held, np.where(is_upper, 1, -1), 0)
        self.degenerate = np.flatnonzero(is_degenerate)
        self._free = np.flatnonzero(~is_held)
        self._free_rows = jacobian[self._free]
        self._block = _Block(self._free_rows[:, self._free])
        self.condition = self._block.condition
        self.singular = not self.condition < _WORST_CONDITION[setup.derivative]

    def forward(
        self, dF_dp: MatrixLike = None, *, dlb_dp: MatrixLike = None, dub_dp: MatrixLike = None
    ) -> Floats:
        """Return dx/dp, given the derivatives of F (at fixed x) and of the bounds.

        Each argument has shape (n,) for one parameter or (n, m) for several, dense or sparse.
        """
        named = {"dF_dp": dF_dp, "dlb_dp": dlb_dp, "dub_dp": dub_dp}
        given = {k: self._columns(k, v) for k, v in named.items() if v is not None}
        shapes = {value.shape for value in given.values()}
        if len(shapes) != 1:
            raise ValueError(
                f"pass dF_dp, dlb_dp or dub_dp, all of one shape; got {sorted(shapes)}"
            )
        self._require_regular()
        dx = np.zeros(shapes.pop())
        for name, side in (("dlb_dp", -1), ("dub_dp", 1)):
            if name in given:
                dx[self.active == side] = given[name][self.active == side]
        right = self._free_rows @ dx + (given["dF_dp"][self._free] if "dF_dp" in given else 0)
        dx[self._free] = -self._block.solve(right, transposed=False)
        return dx

    def adjoint(self, dloss_dx: MatrixLike) -> Adjoint:
        """Pull the gradient of a loss back through the solution, with one solve for any p."""
        gradient = self._columns("dloss_dx", dloss_dx)
        self._require_regular()
        by_f = np.zeros_like(gradient)
        by_f[self._free] = -self._block.solve(gradient[self._free], transposed=True)
        by_bound = gradient + self._free_rows.T @ by_f[self._free]
        by_lb, by_ub = (np.where(self.active == side, by_bound.T, 0).T for side in (-1, 1))
        return Adjoint(by_f, by_lb, by_ub)

    def _columns(self, what: str, value: Any) -> Floats:
        if sp.issparse(value):
            value = sp.csr_array(_matrices.canonical_csr(what, value)).toarray()
        array, size = _arrays.real_array(what, value), len(self.active)
        if array.ndim not in (1, 2) or len(array) != size:
            raise ValueError(
                f"{what} must have shape ({size},) or ({size}, m), but has {array.shape}"
            )
        _arrays.require_finite(what, array)
        return array

    def _require_regular(self) -> None:
        if self.singular:
            raise np.linalg.LinAlgError(self._singular_message())

    def _singular_message(self) -> str:
        return (
            f"the block of the free variables is singular (condition {self.condition:.0e}), so "
            "the solution has no derivative; if it is not unique, fix a variable such as a price"
        )


def sensitivity(
    fun: Function,
    solution: Result | ArrayLike,
    *,
    args: Any = (),
    jac: Jacobian = None,
    lb: BoundLike = _AS_SOLVED,
    ub: BoundLike = _AS_SOLVED,
    jac_sparsity: MatrixLike = None,
    tol: float | None = None,
) -> Sensitivity:
    """Prepare derivatives of a solution, from one factorisation of the free variables' block.

    Parameters
    ----------
    fun, args, jac, jac_sparsity
        As in `solve`. Without ``jac``, central differences are used.
    solution : Result or array_like
        It must solve the problem to ``tol``.
    lb, ub, tol
        By default those of the `Result`; for a plain array, the defaults of `solve`.

    Warns
    -----
    RuntimeWarning
        If the solution is degenerate or the block singular.

    Examples
    --------
    >>> import ncp
    >>> problem = ncp.Affine([[2, 1], [1, 2]], [-4, 1])
    >>> ncp.sensitivity(problem, ncp.solve(problem)).forward([1, 0])  # By q[0].
    array([-0.5,  0. ])
    """
    if isinstance(solution, Result):
        x, names, defaults = solution.x, solution.names, (solution.lb, solution.ub, solution.tol)
    else:
        x, names, defaults = _arrays.vector("solution", solution), None, (0.0, math.inf, 1e-8)  # type: ignore[assignment]
    tol = defaults[2] if tol is None else _arrays.nonnegative("tol", tol)
    has_own_jacobian = isinstance(fun, Affine) or (isinstance(fun, Compiled) and fun._jac)
    setup = set_up(
        fun,
        x,
        args=args,
        jac="3-point" if jac is None and not has_own_jacobian else jac,
        lb=defaults[0] if lb is _AS_SOLVED else lb,
        ub=defaults[1] if ub is _AS_SOLVED else ub,
        jac_sparsity=jac_sparsity,
        names=names,
        point_name="solution",
    )
    # A fixed variable moves with its bounds, so differences must not skip its column.
    room = np.where(setup.lb == setup.ub, math.inf, 0)
    f, jacobian = setup._replace(lb=setup.lb - room, ub=setup.ub + room).linearize(setup.x)
    residual = row_residuals(setup.x, f, setup.lb, setup.ub).max(initial=0)
    if residual > tol:
        raise ValueError(
            f"solution does not solve this problem: its residual is {residual:.2e}, tol is {tol:g}"
        )
    found = Sensitivity(setup, f, jacobian, tol)
    if found.singular:
        warnings.warn(found._singular_message(), RuntimeWarning, stacklevel=2)
    elif found.degenerate.size:
        warnings.warn(
            f"the solution is degenerate at {_arrays.label(int(found.degenerate[0]), names)} "
            f"({found.degenerate.size} in all), so its derivatives are one-sided",
            RuntimeWarning,
            stacklevel=2,
        )
    return found


class _Block:
    """The LU factors of a dense or sparse matrix, equilibrated so its condition ignores units."""

    def __init__(self, matrix: Any) -> None:
        size = matrix.shape[0]
        self.condition = 1.0 if size == 0 else math.inf
        self._solve: Callable[[Floats, bool], Any] = lambda right, _: right
        self._row = self._column = np.ones(size)
        if size == 0:
            return
        with np.errstate(divide="ignore"):
            self._row = 1 / (abs(matrix) @ np.ones(size))
            if not np.isfinite(self._row).all():
                return
            self._column = 1 / (abs(matrix).T @ self._row)
        if not np.isfinite(self._column).all():
            return
        if not isinstance(matrix, np.ndarray):
            self._factor_sparse(matrix.multiply(self._row[:, None]).multiply(self._column).tocsc())
        else:
            self._factor_dense(self._row[:, None] * matrix * self._column)

    # The scaled matrix has a 1-norm of one, so its condition is the norm of its inverse.
    def _factor_dense(self, matrix: Floats) -> None:
        factors, pivots, zero_pivot = scipy.linalg.lapack.dgetrf(matrix)
        if not zero_pivot:
            self._solve = lambda right, flip: scipy.linalg.lu_solve(
                (factors, pivots), right, 1 if flip else 0
            )
            self.condition = 1 / max(float(scipy.linalg.lapack.dgecon(factors, 1.0)[0]), 1e-300)

    def _factor_sparse(self, matrix: Any) -> None:
        try:
            factors: Any = scipy.sparse.linalg.splu(matrix)
        except RuntimeError:  # Exactly singular.
            return
        self._solve = lambda right, flip: factors.solve(right, "T" if flip else "N")
        # Inverse iteration from a fixed random vector, which finds the smallest singular value.
        v = np.random.default_rng(0).standard_normal(matrix.shape[0])
        for flip in (False, True, False, True):
            v = self._solve(v / np.linalg.norm(v), flip)
        self.condition = float(np.linalg.norm(v))

    def solve(self, right: Floats, *, transposed: bool) -> Floats:
        first, last = (self._column, self._row) if transposed else (self._row, self._column)
        return np.asarray((last * self._solve((first * right.T).T, transposed).T).T)
