"""Type aliases shared by the package."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = Floats | sp.csr_array
Names: TypeAlias = tuple[str, ...] | None

# Anything array-like; the forms that are accepted are too many for a useful static type.
MatrixLike: TypeAlias = Any
BoundLike: TypeAlias = Any

# How the core takes a matrix: an array, or the (indptr, indices, data) of canonical CSR.
CoreMatrix: TypeAlias = Floats | tuple[NDArray[np.int32], NDArray[np.int32], Floats]
