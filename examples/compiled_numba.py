"""A heated rod under a temperature cap, with F and its sparse Jacobian compiled by Numba."""

import numba
import numpy as np
import scipy.sparse as sp

import ncp

SIGNATURE = "intc(intc, CPointer(float64), CPointer(float64), voidptr)"


@numba.cfunc(SIGNATURE)
def fun(n: int, x: np.ndarray, out: np.ndarray, _: object) -> int:
    for i in range(n):
        neighbours = (x[i - 1] if i > 0 else 0) + (x[i + 1] if i < n - 1 else 0)
        out[i] = (2 * x[i] - neighbours) * (n + 1) ** 2 - 6 * np.exp(x[i])
    return 0


@numba.cfunc(SIGNATURE)
def jac(n: int, x: np.ndarray, out: np.ndarray, _: object) -> int:
    for k in range(3 * n - 2):  # Row by row, so every third entry is on the diagonal.
        out[k] = -((n + 1) ** 2) if k % 3 else 2 * (n + 1) ** 2 - 6 * np.exp(x[k // 3])
    return 0


rod = ncp.Compiled(fun, jac, jac_sparsity=sp.diags([1.0, 1.0, 1.0], [-1, 0, 1], (100, 100)))
result = ncp.solve(rod, np.zeros(100), ub=1.0)
print(result.message, f"{np.sum(result.active == 1)} nodes are at the cap.")
assert result.success and result.x.max() == 1
