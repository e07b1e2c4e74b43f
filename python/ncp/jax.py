"""Solve problems written in JAX, and differentiate through the solution."""

from __future__ import annotations

import functools
import inspect
import math
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

import ncp
from ncp._arrays import INFINITE_FROM
from ncp._extras import require
from ncp._method_argument import resolve_method
from ncp._types import BoundLike

if not TYPE_CHECKING:
    require("jax", "jax")

import jax
import jax.numpy as jnp

__all__ = ["solve"]

_SUPPLIED_HERE = {"args", "jac", "jac_sparsity"}


def solve(
    fun: Callable[[jax.Array, Any], Any],
    x0: Any,
    params: Any = None,
    *,
    lb: BoundLike = 0.0,
    ub: BoundLike = math.inf,
    tol: float | None = None,
    **options: Any,
) -> jax.Array:
    """Return the solution ``x`` of the problem with ``F(x) = fun(x, params)``.

    It works under ``jit``, ``vmap``, ``grad`` and ``jvp``. Derivatives with respect to
    ``params``, the bounds and whatever ``fun`` closes over come from the implicit function
    theorem on the free variables. The Jacobian is dense, from ``jax.jacfwd``.

    Parameters
    ----------
    fun : callable
        Written in JAX; it returns an array of the shape of ``x0``.
    x0 : array_like
        The start.
    params : pytree
        Passed to ``fun``.
    lb, ub : float or array_like
        As in `ncp.solve`.
    tol : float, optional
        By default 1e-8 in JAX's 64-bit mode, and 1e-4 in its 32-bit mode.
    **options
        ``method``, ``max_iter`` and the other arguments of `ncp.solve`.

    Returns
    -------
    jax.Array
        All NaN, as are its derivatives, if the solve failed; a ``RuntimeWarning`` says why.
    """
    if unused := _SUPPLIED_HERE & options.keys():
        raise TypeError(
            f"ncp.jax.solve takes no {min(unused)}: JAX supplies the Jacobian, and params the data"
        )
    start = _real("x0", x0)
    lower, upper = _bound("lb", lb, -math.inf, start), _bound("ub", ub, math.inf, start)
    options["tol"] = (1e-8 if start.dtype == np.float64 else 1e-4) if tol is None else tol
    # Bad options should raise here, and not from inside a compiled computation.
    inspect.signature(ncp.solve).bind(fun, **options)
    resolve_method(options.get("method", "auto"))

    # Tracing turns what fun closes over into plain data, which may itself be under a transform.
    traced = jax.make_jaxpr(fun)(start, params)
    sizes = [math.prod(out.shape) for out in traced.out_avals]
    if sum(sizes) != start.size:
        raise ValueError(
            f"fun must return {start.size} values, one per variable, but returns {sum(sizes)}"
        )
    data = (
        [jnp.asarray(c) for c in traced.consts],
        [jnp.asarray(leaf) for leaf in jax.tree.leaves(params)],
    )
    solver = _differentiable(*_compiled(traced.jaxpr, start.shape), options)
    return jnp.reshape(solver(start.ravel(), data, lower, upper), start.shape)


def _real(what: str, value: Any) -> jax.Array:
    array = jnp.asarray(value)
    if jnp.iscomplexobj(array):
        raise TypeError(f"{what} must hold real numbers, but has complex values")
    return array.astype(jnp.result_type(float))


def _bound(what: str, value: Any, missing: float, start: jax.Array) -> jax.Array:
    if isinstance(value, list | tuple):
        value = [missing if entry is None else entry for entry in value]
    bound = _real(what, missing if value is None else value)
    if bound.shape not in ((), start.shape):
        raise ValueError(
            f"{what} must be a number or have shape {start.shape}, but has {bound.shape}"
        )
    bound = jnp.where(
        jnp.abs(bound) >= INFINITE_FROM, jnp.where(bound > 0, jnp.inf, -jnp.inf), bound
    )
    return jnp.broadcast_to(bound, start.shape).ravel()


@functools.lru_cache(maxsize=32)
def _compiled(jaxpr: Any, shape: tuple[int, ...]) -> tuple[Any, Any]:
    """F and its Jacobian on flat vectors. JAX reuses the jaxpr of a function, and so does this."""

    def value(x: jax.Array, data: Any) -> jax.Array:
        constants, leaves = data
        outputs = jax.core.eval_jaxpr(jaxpr, constants, x.reshape(shape), *leaves)
        return jnp.concatenate([jnp.ravel(output) for output in outputs]).astype(x.dtype)

    return jax.jit(value), jax.jit(jax.jacfwd(value))


def _differentiable(value: Any, jacobian: Any, options: dict[str, Any]) -> Any:
    def on_host(x0: Any, data: Any, lb: Any, ub: Any) -> Any:
        failure = np.full(x0.shape, np.nan, x0.dtype)
        if any(np.isnan(array).any() for array in (x0, lb, ub)):  # From a failed solve upstream.
            return failure
        result = ncp.solve(
            lambda x: np.asarray(value(x.astype(failure.dtype), data)),
            np.asarray(x0),
            jac=lambda x: np.asarray(jacobian(x.astype(failure.dtype), data)),
            lb=np.asarray(lb),
            ub=np.asarray(ub),
            **options,
        )
        if result.success:
            return result.x.astype(failure.dtype)
        warnings.warn(f"ncp.jax.solve returns NaN. {result.message}", RuntimeWarning, stacklevel=2)
        return failure

    @jax.custom_jvp
    def solution(x0: jax.Array, data: Any, lb: jax.Array, ub: jax.Array) -> Any:
        arguments = (x0, data, lb, ub)
        if not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(arguments)):
            return jnp.asarray(on_host(*arguments))  # Errors then reach the caller as they are.
        return jax.pure_callback(
            on_host, np.empty(x0.shape, x0.dtype), *arguments, vmap_method="sequential"
        )

    @solution.defjvp
    def derivative(primals: Any, tangents: Any) -> tuple[jax.Array, jax.Array]:
        (_, data, lb, ub), (_, data_dot, lb_dot, ub_dot) = primals, tangents
        x = solution(*primals)
        f, f_dot = jax.jvp(lambda d: value(x, d), (data,), (data_dot,))
        at_lower = (f >= x - lb) | ((x == lb) & (x < ub))
        at_upper = ~at_lower & ((f <= x - ub) | (x == ub))
        free = ~(at_lower | at_upper)
        matrix = jnp.where(free[:, None], jacobian(x, data), jnp.eye(x.size, dtype=x.dtype))
        right = jnp.where(free, -f_dot, jnp.where(at_lower, lb_dot, ub_dot))
        return x, jnp.linalg.solve(matrix, right) * jnp.where(jnp.isnan(x), jnp.nan, 1)

    return solution
