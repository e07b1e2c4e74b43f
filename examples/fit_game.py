"""Recover three firms' costs from their Cournot outputs, by gradients through the equilibrium."""

import jax
import jax.numpy as jnp
from scipy.optimize import minimize

import ncp.jax

jax.config.update("jax_enable_x64", True)
MARKET_SIZES = jnp.array([5.0, 8.0, 12.0, 20.0])
TRUE_COSTS = jnp.array([1.0, 2.0, 4.0])


def marginal_loss(output: jax.Array, params: tuple[jax.Array, jax.Array]) -> jax.Array:
    costs, size = params
    return costs + 0.1 * output**2 - (size - output.sum() - output)


def outputs(costs: jax.Array) -> jax.Array:
    """In small markets the dearest firm stays out; in large ones the cheapest hits its capacity."""
    return jax.vmap(lambda size: ncp.jax.solve(marginal_loss, jnp.ones(3), (costs, size), ub=4.5))(
        MARKET_SIZES
    )


observed = outputs(TRUE_COSTS)
misfit = jax.jit(jax.value_and_grad(lambda costs: jnp.sum((outputs(costs) - observed) ** 2)))
fit = minimize(misfit, [2.5, 2.5, 2.5], jac=True)
print(f"costs {fit.x.round(4)} after {fit.nit} steps")
assert jnp.allclose(fit.x, TRUE_COSTS, atol=1e-3)
