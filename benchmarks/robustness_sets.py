"""The sets of problems on which robustness is measured."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from cases import Case, affine_case, stored_cases
from ncp import problems

STORED_SETS = ("contact", "friction", "circuits", "textbook")


def case_of(problem: problems.Problem, x0: Any) -> Case:
    def dense_jacobian(x: np.ndarray) -> np.ndarray:
        matrix = problem.jac(x)
        return matrix.toarray() if sp.issparse(matrix) else matrix

    return Case(
        problem.name,
        problem.fun,
        dense_jacobian,
        np.zeros(len(problem.x0)) + x0,
        problem.lb,
        problem.ub,
    )


def classic_starts() -> list[tuple[problems.Problem, list[Any]]]:
    def standard(
        problem: problems.Problem, count: int | None = None
    ) -> tuple[problems.Problem, list[Any]]:
        return problem, list(problem.starts[:count])

    return [
        (problems.josephy(), [0, 1, 5, 10, 100, (1, 0, 1, 0), (100, 0, 0, 0), (1.25, 0, 0, 0.5)]),
        (problems.kojima_shindo(), [0, 1, 10, 100, -100, (1.25, 0, 0, 0.5)]),
        (problems.billups(), [0, 0.02]),
        standard(problems.kanzow()),
        standard(problems.mathiesen()),
        standard(problems.zhou_ou_cubic()),
        standard(problems.zhou_ou_exponential()),
        standard(problems.hanskoop()),
        standard(problems.nash_cournot(), 4),
        standard(problems.taji_fukushima()),
        standard(problems.convex_program_7()),
        standard(problems.convex_program_10()),
        (problems.ring_traffic(), [0, 0.5, 100]),
    ]


def classics() -> Iterator[Case]:
    for problem, starts in classic_starts():
        yield from (case_of(problem, x0) for x0 in starts)
    for problem in map(problems.lubrication, (40, 60, 80, 100)):
        yield case_of(problem, problem.x0)
    for problem in (build(n) for build in (problems.ahn, problems.fathi) for n in (16, 200)):
        yield affine_case(problem.name, problem.fun.M, problem.fun.q)


def far_starts(rng: np.random.Generator) -> Iterator[Case]:
    """The two problems with exponentials get nearer starts, at which F is still finite."""
    reach = {"kanzow": (1, 2, 4), "zhou_ou_exponential": (1, 5, 20)}
    for problem, _ in classic_starts():
        for size in np.repeat(reach.get(problem.name, (1, 10, 1000)), 3):
            yield case_of(problem, size * rng.random(len(problem.x0)))


def in_other_units(case: Case, row: np.ndarray, column: np.ndarray) -> Case:
    return replace(
        case,
        fun=lambda u: row * case.fun(column * u),
        jac=lambda u: row[:, None] * case.jac(column * u) * column,
        x0=case.x0 / column,
    )


def bad_units(rng: np.random.Generator) -> Iterator[Case]:
    """Each variable and each equation rescaled by up to 1000 either way."""
    for problem, starts in classic_starts():
        x0 = (1, 0, 1, 3, 5) if problem.name == "kanzow" else starts[-1]
        for _ in range(4):
            yield in_other_units(
                case_of(problem, x0), *10 ** rng.uniform(-3, 3, (2, len(problem.x0)))
            )


def far_starts_in_bad_units(rng: np.random.Generator) -> Iterator[Case]:
    for case in far_starts(rng):
        yield in_other_units(case, *10 ** rng.uniform(-4, 4, (2, len(case.x0))))


def economy(rng: np.random.Generator, goods: int, spread: float) -> Case:
    """Four CES households and linear activities. The first good is the numeraire."""
    tastes, endowments = rng.uniform(0.1, 1, (4, goods)), rng.uniform(0.1, 3, (4, goods))
    elasticities = rng.uniform(0.5, 2, (4, 1))
    shape = (goods, 2 * goods)
    net_output = -0.02 - rng.uniform(0, 1, shape) * (rng.random(shape) < 0.4)
    products = rng.integers(goods, size=2 * goods), np.arange(2 * goods)
    net_output[products] = 0
    net_output[products] = rng.uniform(0.7, 0.98, 2 * goods) * -net_output.sum(axis=0)

    def fun(x: np.ndarray) -> np.ndarray:
        prices, levels = np.append(1, x[: goods - 1]), x[goods - 1 :]
        if prices.real.min() <= 0:
            return np.nan * x
        wishes = tastes * prices**-elasticities
        demand = ((endowments @ prices) / (wishes @ prices)) @ wishes
        surplus = endowments.sum(axis=0) + net_output @ levels - demand
        return np.append(surplus[1:], -prices @ net_output)

    def jac(x: np.ndarray) -> np.ndarray:
        return np.column_stack([fun(x + step).imag * 1e30 for step in 1e-30j * np.eye(len(x))])

    x0 = np.append(np.ones(goods - 1), np.zeros(2 * goods))
    return Case(f"economy-{goods}", fun, jac, x0 * np.exp(spread * rng.standard_normal(len(x0))))


def economies(rng: np.random.Generator) -> Iterator[Case]:
    for goods in (4, 10, 25):
        yield from (economy(rng, goods, spread) for spread in (0, 1.5) * 4)


def generated_sets(seed: int) -> dict[str, list[Case]]:
    builders = {"far starts": far_starts, "bad units": bad_units, "economies": economies}
    return {name: list(build(np.random.default_rng(seed))) for name, build in builders.items()}


def all_sets(data: Path | None) -> dict[str, list[Case]]:
    stored = {name: stored_cases(data / name) for name in STORED_SETS} if data else {}
    return {"classics": list(classics()), **generated_sets(0), **stored}
