"""The economic equilibria."""

import numpy as np

from ncp._types import Floats
from ncp.problems._formula import formula
from ncp.problems._problem import Problem, define

_INPUTS = np.array([[2.0] * 10, [3, 3, 2, 2, 1, 1, 1, 0.5, 1, 0.5]])
_OUTPUTS = np.array(
    [[1.5] * 6 + [4, 3, 1.5, 1.5], [2.7, 2.7, 1.8, 1.8, 0.9, 0.9, 0.9, 0.4, 2, 1.5]]
)
_RESOURCES = np.array([[1.0] * 10, [0.5, 1.5, 1.5, 0.5, 0.5, 1.5, 1.5, 0.5, 0.5, 1.5]])
_HANSKOOP_LINEAR = np.block(
    [
        [np.zeros((10, 10)), (_INPUTS - 0.7 * _OUTPUTS).T, _RESOURCES.T],
        [np.vstack([_OUTPUTS - _INPUTS, -_RESOURCES]), np.zeros((4, 4))],
    ]
)
_BASKETS = np.zeros((3, 14))  # Utility is the product of these sums, each to the power 0.2.
_BASKETS[[0, 0, 1, 1, 2, 2], range(6)] = 1, 2.5, 2.5, 1, 2, 3


@formula
def _hanskoop(z: Floats) -> Floats:
    baskets = _BASKETS @ z
    if baskets.min() <= 0:
        return np.full(14, np.nan)
    marginal_utility = 0.2 * np.prod(baskets**0.2) / baskets @ _BASKETS
    return np.asarray(_HANSKOOP_LINEAR @ z - marginal_utility + np.r_[np.zeros(12), 0.8, 0.8])


@formula
def _hanskoop_jacobian(z: Floats) -> Floats:
    baskets = _BASKETS @ z
    curvature = np.prod(baskets**0.2) * (0.04 - 0.2 * np.eye(3)) / np.outer(baskets, baskets)
    return np.asarray(_HANSKOOP_LINEAR - _BASKETS.T @ curvature @ _BASKETS)


def hanskoop() -> Problem:
    """Hansen and Koopmans' invariant capital stock: ten activities and four prices.

    The ninth entry in the second row of A is 1; Wang, Ma and Li print 1.5.
    """
    activities = [np.full(10, 0.3), np.full(10, 0.5), np.ones(10), np.tile([0.3, 0], 5)]
    return define(
        "hanskoop",
        "MCPLIB; Wang, Ma and Li, Example 5",
        14,
        _hanskoop(),
        _hanskoop_jacobian(),
        starts=[np.r_[levels, np.zeros(4)] for levels in activities],
        solutions=[
            (
                0,
                0.08614675921564,
                0.1108555196108,
                0,
                0,
                0.1554387177152,
                0.1066666666667,
                0,
                0,
                0.07422567012504,
                0.3592064204979,
                0.6832730824689,
                0,
                0.02303606392324,
            )
        ],
    )


_UNIT_COSTS = np.array([5.0, 3, 8, 5, 1, 3, 7, 4, 6, 3])
_COST_POWERS = 1 / np.array([1.2, 1, 0.9, 0.6, 1.5, 1, 0.7, 1.1, 0.95, 0.75])
_ELASTICITY = 1.2


def _price_and_slope(total: float) -> tuple[float, float]:
    price = (5000 / total) ** (1 / _ELASTICITY)
    return price, -price / (_ELASTICITY * total)


@formula
def _nash(x: Floats) -> Floats:
    if x.min() < 0 or x.sum() == 0:
        return np.full(10, np.nan)
    price, slope = _price_and_slope(x.sum())
    return np.asarray(_UNIT_COSTS + (10 * x) ** _COST_POWERS - price - x * slope)


@formula
def _nash_jacobian(x: Floats) -> Floats:
    _, slope = _price_and_slope(x.sum())
    curvature = -slope * (1 + 1 / _ELASTICITY) / x.sum()
    with np.errstate(divide="ignore"):
        own = 10 * _COST_POWERS * (10 * x) ** (_COST_POWERS - 1) - slope
    return np.asarray(np.diag(own) - (slope + x * curvature)[:, None])


def nash_cournot() -> Problem:
    """Ten firms that choose quantities. F is undefined outside the orthant."""
    return define(
        "nash_cournot",
        "MCPLIB's nash; Wang, Ma and Li, Example 6; Taji and Fukushima, Example 2",
        10,
        _nash(),
        _nash_jacobian(),
        starts=[
            1,
            10,
            (1, 1.2, 1.4, 1.6, 1.8, 2.1, 2.3, 2.5, 2.7, 2.9),
            (7, 4, 3, 1, 8, 4, 1, 6, 3, 2),
            (7, 4, 3, 1, 18, 4, 1, 6, 3, 2),
        ],
        solutions=[
            (
                7.441546697059,
                4.097810447347,
                2.590643747439,
                0.9353857680722,
                17.94895234201,
                4.097810447347,
                1.30472575768,
                5.590082543558,
                3.222179453825,
                1.677094316839,
            )
        ],
    )
