import ctypes
import pickle

import numba
import numpy as np
import pytest
import scipy.sparse as sp
from scipy import LowLevelCallable

import ncp

POINTER = ctypes.POINTER(ctypes.c_double)
CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int, POINTER, POINTER, ctypes.c_void_p)


@CALLBACK
def chain(n, x, out, data):
    """F_i = log(x_i) + x_(i+1) - level, which is undefined at zero."""
    level = ctypes.cast(data, POINTER)[0] if data else 1.0
    for i in range(n):
        if x[i] <= 0:
            return 7
        out[i] = np.log(x[i]) + (x[i + 1] if i + 1 < n else 1) - level
    return 0


@CALLBACK
def dense_jacobian(n, x, out, data):
    for i in range(n):
        out[i * n + i] = 1 / x[i]
        if i + 1 < n:
            out[i * n + i + 1] = 1
    return 0


@CALLBACK
def sparse_jacobian(n, x, out, data):
    for k in range(2 * n - 1):
        out[k] = 1 if k % 2 else 1 / x[k // 2]
    return 0


PATTERN = sp.diags([1.0, 1.0], [0, 1], (4, 4))


def test_every_form_of_jacobian_takes_the_same_steps():
    results = [
        ncp.solve(ncp.Compiled(chain, *jac, **pattern), np.full(4, 1.3))
        for jac, pattern in [
            ((dense_jacobian,), {}),
            ((sparse_jacobian,), {"jac_sparsity": PATTERN}),
            ((), {}),
            ((), {"jac_sparsity": PATTERN}),
        ]
    ]
    for result in results:
        assert result.x == pytest.approx(np.ones(4))
        assert result.history["residual"] == pytest.approx(results[0].history["residual"], abs=1e-6)
    assert results[0].nfev < results[3].nfev < results[2].nfev


def test_user_data_and_an_undefined_start():
    level = ctypes.c_double(3)
    fun = ncp.Compiled(LowLevelCallable(chain, ctypes.cast(ctypes.pointer(level), ctypes.c_void_p)))
    assert ncp.solve(fun, [0.0]).x == pytest.approx([np.exp(2)])
    assert "fun returned 7" in ncp.solve(fun, [0.0], method="projected-lm").message


def test_an_entry_that_is_never_written_is_no_solution():
    assert ncp.solve(ncp.Compiled(CALLBACK(lambda *_: 0)), [1.0]).status == "undefined"


def test_a_numba_function_outlives_its_name():
    @numba.cfunc("intc(intc, CPointer(float64), CPointer(float64), voidptr)")
    def fun(n, x, out, data):
        out[0] = x[0] ** 2 - 4
        return 0

    compiled = ncp.Compiled(fun)
    del fun
    assert ncp.solve(compiled, [1]).x == pytest.approx([2])


def test_refusals():
    with pytest.raises(TypeError, match=r"fun must have the signature.*double \(double\)"):
        ncp.Compiled(ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(abs))
    with pytest.raises(TypeError, match=r"jac must be a scipy\.LowLevelCallable"):
        ncp.Compiled(chain, lambda x: x)
    with pytest.raises(TypeError, match="fun must be"):
        ncp.Compiled(CALLBACK())
    with pytest.raises(ValueError, match=r"jac_sparsity must have shape \(3, 3\)"):
        ncp.solve(ncp.Compiled(chain, sparse_jacobian, jac_sparsity=PATTERN), np.ones(3))
    with pytest.raises(ValueError, match="2-point"):
        ncp.solve(ncp.Compiled(chain), [1], jac="cs")
    with pytest.raises(TypeError, match="args"):
        ncp.solve(ncp.Compiled(chain), [1], args=(1,))
    with pytest.raises(TypeError, match="pickled"):
        pickle.dumps(ncp.Compiled(chain))
