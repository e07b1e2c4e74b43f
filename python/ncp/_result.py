"""The result of a solve."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ncp._outcome import Status
from ncp._plot import plot_history
from ncp._report import report
from ncp._state import PicklesFields
from ncp._types import Floats, Names

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(eq=False, repr=False)
class Result(PicklesFields):
    """What `solve` found.

    Attributes
    ----------
    x : ndarray
        The solution, or else the best point seen. It always lies in the box.
    fun : ndarray
        ``F(x)`` at that very point.
    residual : float
        ``max |clip(fun, x - ub, x - lb)|``; infinite if F is undefined at ``x``.
    success : bool
        ``residual <= tol``, and nothing else.
    status : Status
        Why the solve ended.
    message : str
        What happened and, after a failure, what to try.
    method : str
        The method that finished: the one that reached ``x``.
    nit, nfev, njev, nfact : int
        Iterations, calls of F (those for differences included), Jacobians and factorisations.
    active : ndarray of int
        -1 within ``tol`` of the lower bound, +1 within ``tol`` of the upper, else 0.
    history : dict of ndarray
        Row 0 is the start. ``"residual"`` is taken at the iterate moved into the box, ``"merit"``
        is the running method's own measure, ``"step"`` the largest change of any variable, and
        ``"method"`` the running method.
    certificate : ndarray or None
        With status ``infeasible``, a ``y`` such that ``y @ F(x)`` is negative on the whole box,
        though it would be at least zero at a solution.
    lb, ub, tol, names
        As the solve understood them.
    """

    __module__ = "ncp"

    x: Floats
    fun: Floats
    residual: float
    success: bool
    status: Status
    message: str
    method: str
    nit: int
    nfev: int
    njev: int
    nfact: int
    active: NDArray[np.int64]
    history: dict[str, NDArray[Any]]
    certificate: Floats | None
    lb: Floats
    ub: Floats
    tol: float
    names: Names
    _details: dict[str, Any]

    def report(self, rows: int = 5) -> str:
        """Describe the solve: the methods tried, the ``rows`` worst rows, scaling and time."""
        return report(self, rows)

    def plot(self, ax: Axes | None = None, *, label: str | None = None, **style: Any) -> Axes:
        """Draw the residual by iteration, marking each change of method, and return the axes.

        Pass the same ``ax`` to compare several results. ``style`` goes to ``Axes.plot``.
        """
        return plot_history(self, ax, label, style)

    def __repr__(self) -> str:
        x = np.array2string(self.x, precision=6, threshold=6, max_line_width=200, separator=", ")
        return (
            f"Result(status='{self.status}', residual={self.residual:.2e}, nit={self.nit}, "
            f"method='{self.method}', x={x})"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "status": str(self.status)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.status = Status(self.status)
