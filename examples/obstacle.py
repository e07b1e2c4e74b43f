"""A membrane stretched over two hills. Writes obstacle.png."""

import matplotlib.pyplot as plt
import numpy as np
import scipy.sparse as sp

import ncp

m = 200
u, v = np.meshgrid(*[np.linspace(0, 1, m + 2)[1:-1]] * 2)
hills = np.maximum(
    1 - 12 * ((u - 0.35) ** 2 + (v - 0.4) ** 2), 0.7 - 20 * ((u - 0.72) ** 2 + (v - 0.68) ** 2)
)
line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (m, m))

# The membrane is harmonic wherever it does not rest on a hill.
result = ncp.solve(ncp.Affine(sp.kronsum(line, line), np.zeros(m * m)), lb=hills.ravel())
print(result.message, f"{np.sum(result.active == -1)} of {m * m} nodes touch.")
assert result.success

figure, ax = plt.subplots(figsize=(5.5, 4.5), layout="constrained")
figure.colorbar(ax.contourf(u, v, result.x.reshape(m, m), np.linspace(0, 1, 21)), label="height")
ax.contour(u, v, result.active.reshape(m, m), [-0.5], colors="red", linestyles="solid")
ax.set(title="Membrane height; contact inside the red lines", aspect="equal")
figure.savefig("obstacle.png", dpi=100)
