"""Josephy's problem from josephy_kernels.pyx, which this script first compiles."""

import tempfile

import pyximport
from scipy import LowLevelCallable

import ncp

with tempfile.TemporaryDirectory() as build_dir:
    pyximport.install(build_dir=build_dir, language_level=3)
    import josephy_kernels

fun, jac = (LowLevelCallable.from_cython(josephy_kernels, name) for name in ("fun", "jac"))
josephy = ncp.Compiled(fun, jac)
result = ncp.solve(josephy, [1, 1, 1, 1])
print(result)
assert ncp.check_jacobian(josephy, [1, 2, 3, 4])
assert result.success and abs(result.x[0] ** 2 - 1.5) < 1e-7
