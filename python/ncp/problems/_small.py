"""The small algebraic problems."""

import numpy as np

from ncp._types import Floats
from ncp.problems._formula import formula
from ncp.problems._problem import Problem, define

_DEGENERATE_ROOT = (np.sqrt(6) / 2, 0, 0, 0.5)

# Josephy's and Kojima and Shindo's problems differ only in their linear and constant terms.
_SQUARES = np.array([[3.0, 2, 2], [2, 0, 1], [3, 1, 2], [1, 0, 3]])  # Of x0 x0, x0 x1, x1 x1.


@formula
def _quadratic(terms: Floats, x: Floats) -> Floats:
    monomials = np.array([x[0] * x[0], x[0] * x[1], x[1] * x[1]])
    return np.asarray(_SQUARES @ monomials + terms[:, :4] @ x + terms[:, 4])


@formula
def _quadratic_jacobian(terms: Floats, x: Floats) -> Floats:
    slopes = np.array([[2 * x[0], 0, 0, 0], [x[1], x[0], 0, 0], [0, 2 * x[1], 0, 0]])
    return np.asarray(_SQUARES @ slopes + terms[:, :4])


def josephy() -> Problem:
    """Josephy's four quadratics: copositive but not monotone."""
    terms = np.array([[0.0, 0, 1, 3, -6], [1, 0, 3, 2, -2], [0, 0, 2, 3, -1], [0, 0, 2, 3, -3]])
    return define(
        "josephy",
        "Josephy (1979); Taji and Fukushima, Example 1; Zhou and Ou, Test 1",
        4,
        _quadratic(terms),
        _quadratic_jacobian(terms),
        starts=[(1.25, 0, 0, 0.5), 0, 1, 5, 10, (1, 0, 1, 0), (100, 0, 0, 0)],
        solutions=[_DEGENERATE_ROOT],
    )


def kojima_shindo() -> Problem:
    """MCPLIB's kojshin: one degenerate and one nondegenerate solution."""
    terms = np.array([[0.0, 0, 1, 3, -6], [1, 0, 10, 2, -2], [0, 0, 2, 9, -9], [0, 0, 2, 3, -3]])
    return define(
        "kojima_shindo",
        "Kojima and Shindo; Wang, Ma and Li, Example 2",
        4,
        _quadratic(terms),
        _quadratic_jacobian(terms),
        starts=[(1.25, 0, 0, 0.5), 0, 1, 10, 100, -100],
        solutions=[_DEGENERATE_ROOT, (1, 0, 3, 0)],
    )


@formula
def _billups(x: Floats) -> Floats:
    return (x - 1) ** 2 - 1.01


@formula
def _billups_jacobian(x: Floats) -> Floats:
    return np.diag(2 * (x - 1))


def billups() -> Problem:
    """One unknown, with a local minimum of the usual merit functions next to the start."""
    return define(
        "billups",
        "Billups; Kanzow and Petra, Table 1",
        1,
        _billups(),
        _billups_jacobian(),
        starts=[0.02, 0],
        solutions=[1 + np.sqrt(1.01)],
    )


_KANZOW_CENTRE = np.arange(-1.0, 4)


@formula
def _kanzow(x: Floats) -> Floats:
    y = x - _KANZOW_CENTRE
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray(2 * y * np.exp(y @ y))


@formula
def _kanzow_jacobian(x: Floats) -> Floats:
    y = x - _KANZOW_CENTRE
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray(2 * np.exp(y @ y) * (np.eye(5) + 2 * np.outer(y, y)))


def kanzow() -> Problem:
    """The gradient of ``exp(|x - c|^2)``: very steep, with a degenerate solution."""
    return define(
        "kanzow",
        "Kanzow; Wang, Ma and Li, Example 3; Zhou and Ou, Test 5",
        5,
        _kanzow(),
        _kanzow_jacobian(),
        starts=[0, (1, 2, 3, 1, 2), 2, (1, 2, 3, 4, 5), (1, 0, 1, 3, 5), 1],
        solutions=[(0, 0, 1, 2, 3)],
    )


@formula
def _mathiesen(x: Floats) -> Floats:
    first, second = 4.5 * x[2] + 2.7 * x[3], 0.5 * x[2] + 0.3 * x[3]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.array(
            [
                x[2] + x[3] - x[1],
                x[0] - first / (x[1] + 1),
                5 - x[0] - second / (x[2] + 1),
                3 - x[0],
            ]
        )


@formula
def _mathiesen_jacobian(x: Floats) -> Floats:
    u, v = 1 / (x[1] + 1), 1 / (x[2] + 1)
    return np.array(
        [
            [0, -1, 1, 1],
            [1, (4.5 * x[2] + 2.7 * x[3]) * u * u, -4.5 * u, -2.7 * u],
            [-1, 0, (0.3 * x[3] - 0.5) * v * v, -0.3 * v],
            [-1, 0, 0, 0],
        ]
    )


def mathiesen() -> Problem:
    """A modified Walrasian model, solved by every ``(t, 0, 0, 0)`` with ``0 <= t <= 3``."""
    return define(
        "mathiesen",
        "Mathiesen; Wang, Ma and Li, Example 4; Zhou and Ou, Test 3",
        4,
        _mathiesen(),
        _mathiesen_jacobian(),
        starts=[1, 2, -2, -4, 9, (100, 1, 15, 4)],
        solutions=[0, (3, 0, 0, 0)],
    )


@formula
def _cubic(x: Floats) -> Floats:
    return np.array([x[0] - 2, x[1] ** 3 + x[1] - x[2] + 3, 2 * x[2] ** 3 + x[1] + x[2] - 3])


@formula
def _cubic_jacobian(x: Floats) -> Floats:
    return np.array([[1, 0, 0], [0, 3 * x[1] ** 2 + 1, -1], [0, 1, 6 * x[2] ** 2 + 1]])


def zhou_ou_cubic() -> Problem:
    """Three strongly monotone cubics."""
    return define(
        "zhou_ou_cubic",
        "Zhou and Ou, Test 2",
        3,
        _cubic(),
        _cubic_jacobian(),
        starts=[(1, 2, 3), 100],
        solutions=[(2, 0, 1)],
    )


@formula
def _exponential(x: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.array(
            [
                x[0] ** 2 + x[1] ** 2 - x[3],
                x[1] ** 2 + x[4] ** 2 - x[2] * x[3],
                x[3] - np.exp(2 * x[2]),
                np.exp(x[4] - x[0]) - x[3] + x[1] ** 2,
                1 - x[0] - x[1],
            ]
        )


@formula
def _exponential_jacobian(x: Floats) -> Floats:
    growth = np.exp(x[4] - x[0])
    return np.array(
        [
            [2 * x[0], 2 * x[1], 0, -1, 0],
            [0, 2 * x[1], -x[3], -x[2], 2 * x[4]],
            [0, 0, -2 * np.exp(2 * x[2]), 1, 0],
            [-growth, 2 * x[1], 0, -1, growth],
            [-1, -1, 0, 0, 0],
        ]
    )


def zhou_ou_exponential() -> Problem:
    """Five unknowns, far from monotone, with many stationary points that are no solution."""
    return define(
        "zhou_ou_exponential",
        "Zhou and Ou, Test 4",
        5,
        _exponential(),
        _exponential_jacobian(),
        starts=[0, 1],
        solutions=[(1, 0, 0, 1, 1)],
    )
