"""Wardrop's equilibrium on Braess's network, where a free shortcut slows everyone down."""

import numpy as np

import ncp

TRIPS = 4000
# Which links each route uses: start-A, A-end, start-B, B-end, and the shortcut A-B.
ROUTES = np.array([[1, 1, 0, 0, 0], [0, 0, 1, 1, 0], [1, 0, 0, 1, 1]])
FREE_MINUTES = np.array([0, 45, 45, 0, 0])
MINUTES_PER_CAR = np.array([0.01, 0, 0, 0.01, 0])


def wardrop(x: np.ndarray) -> np.ndarray:
    """No used route is slower than the best time, and the flows add up to the trips."""
    flows, best_time = x[:3], x[3]
    route_times = ROUTES @ (FREE_MINUTES + MINUTES_PER_CAR * (flows @ ROUTES))
    return np.append(route_times - best_time, flows.sum() - TRIPS)


closed = ncp.solve(wardrop, np.zeros(4), ub=[None, None, 0, None])
opened = ncp.solve(wardrop, closed.x)
for name, result in (("closed", closed), ("open", opened)):
    print(f"shortcut {name}: flows {result.x[:3].round()}, {result.x[3]:.1f} minutes")
assert closed.success and opened.success
assert np.allclose([closed.x[3], opened.x[3]], [65, 80])
