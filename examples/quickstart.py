"""Three plants supply one market. Each runs only if the price covers its marginal cost."""

import numpy as np

import ncp

base_cost = np.array([10.0, 20.0, 60.0])


def loss_per_unit(output: np.ndarray) -> np.ndarray:
    price = 400 / np.sqrt(output.sum())
    return base_cost + 0.5 * output - price


result = ncp.solve(
    loss_per_unit, [1, 1, 1], ub=[50, 100, 100], names=["hydro", "gas", "oil"], verbose=True
)
print("output:", result.x.round(3))
assert result.success
assert result.active.tolist() == [1, 0, -1]  # Hydro is at capacity and oil is off.
