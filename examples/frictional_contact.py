"""A block on a slope, stepped with Coulomb friction: it sticks until tan(angle) exceeds mu."""

import numpy as np

import ncp

MU, GRAVITY, DT, STEPS = 0.5, 9.81, 0.01, 100

# The unknowns: the normal impulse, friction impulses down and up the slope, and the sliding speed.
DIRECTIONS = np.array([[0.0, 1], [1, 0], [-1, 0], [0, 0]])
CONE = np.array([[0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 1], [MU, -1, -1, 0]])
M = DIRECTIONS @ DIRECTIONS.T + CONE

angles = np.radians([10, 20, 26, 27, 35, 45])
weight = GRAVITY * np.column_stack([np.sin(angles), -np.cos(angles)])
velocity = np.zeros((len(angles), 2))  # Along the slope, and away from it.
for _ in range(STEPS):
    velocity += DT * weight
    impulses = ncp.solve_batch(ncp.Affine(M, velocity @ DIRECTIONS.T))  # All slopes at once.
    assert impulses.success.all()
    velocity += impulses.x @ DIRECTIONS

for angle, speed in zip(np.degrees(angles), velocity[:, 0], strict=True):
    print(f"{angle:2.0f} degrees: {abs(speed):.3f} m/s after one second")
assert np.allclose(velocity[:, 0], np.maximum(weight[:, 0] + MU * weight[:, 1], 0), atol=1e-6)
