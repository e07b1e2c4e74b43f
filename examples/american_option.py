"""An American put by implicit time steps: one LCP per step, each started from the last."""

import numpy as np
import scipy.sparse as sp

import ncp

STRIKE, RATE, VOLATILITY, YEARS, STEPS = 100.0, 0.05, 0.2, 1.0, 400

spot = np.arange(301.0)
diffusion, drift = 0.5 * (VOLATILITY * spot) ** 2, 0.5 * RATE * spot
black_scholes = sp.diags(
    [(diffusion - drift)[1:], -2 * diffusion - RATE, (diffusion + drift)[:-1]], [-1, 0, 1]
)
step_matrix = sp.identity(len(spot)) - YEARS / STEPS * black_scholes
payoff = np.maximum(STRIKE - spot, 0)

value, factorisations = payoff, 0
for _ in range(STEPS):
    # The holder exercises where holding on is worth less than the payoff.
    result = ncp.solve(ncp.Affine(step_matrix, -value), value, lb=payoff)
    assert result.success
    value, factorisations = result.x, factorisations + result.nfact

print(f"value at the money: {value[100]:.3f}")
print(f"exercise at a spot of {spot[(result.active == -1) & (payoff > 0)].max():.0f} or less")
print(f"factorisations per step: {factorisations / STEPS:.2f}")
assert abs(value[100] - 6.09) < 0.02
