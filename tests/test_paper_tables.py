"""The papers' numbers that reproduce, by each paper's own stopping rule."""

import pytest

from ncp import methods, problems
from paper_counts import count, count_to_residual


@pytest.mark.parametrize(
    ("problem", "x0", "first_merit", "iterations"),
    [
        (problems.josephy(), (1.25, 0, 0, 0.5), 2.281054e-02, 3),
        (problems.kojima_shindo(), (1.25, 0, 0, 0.5), 2.281054e-02, 3),
        (problems.nash_cournot(), (7, 4, 3, 1, 18, 4, 1, 6, 3, 2), 5.426293e02, 4),
    ],
)
def test_kanzow_petra_table_1(problem, x0, first_merit, iterations):
    ours = count(problem, x0, methods.SemismoothLM())
    assert (ours.iterations, ours.is_solution) == (iterations, True)
    assert problem.solve(x0, method="semismooth-lm").history["merit"][0] == pytest.approx(
        first_merit, rel=1e-6
    )
    if problem.name == "nash_cournot":
        assert ours.last_merit == pytest.approx(2.3546e-19, rel=1e-3, abs=0)


def test_kanzow_petra_billups_ends_at_a_stationary_point():
    ours = count(problems.billups(), 0.02, methods.SemismoothLM())
    assert ours.first_merit == pytest.approx(3.451182e-05, rel=1e-6)
    assert ours.iterations is not None
    assert not ours.is_solution


def wang_rows(problem, norms, slack, rows):
    return [
        pytest.param(problem, x0, p, theirs, slack, id=f"{problem.name}-{x0}-{p}")
        for x0, counts in rows.items()
        for p, theirs in zip(norms, counts, strict=True)
    ]


@pytest.mark.parametrize(
    ("problem", "x0", "p", "theirs", "slack"),
    wang_rows(problems.ahn(200), (2, 5, 10), 0, {0: (5, 3, 3)})
    + wang_rows(
        problems.kojima_shindo(),
        (1.2, 2, 5, 10),
        1,
        {
            0: (12, 10, 9, 9),
            1: (8, 7, 6, 6),
            10: (10, 10, 7, 8),
            100: (12, 8, 11, 11),
            -100: (14, 8, 11, 11),
        },
    )
    + wang_rows(
        problems.kanzow(),
        (1.2, 2, 5, 10),
        5,
        {0: (29, 25, 22, 21), (1, 2, 3, 4, 5): (8, 11, 13, 12), (1, 0, 1, 3, 5): (7, 6, 7, 7)},
    )
    + wang_rows(problems.kanzow(), (2, 5, 10), 5, {(1, 2, 3, 1, 2): (21, 28, 28), 2: (30, 33, 28)})
    + wang_rows(
        problems.mathiesen(),
        (2, 5, 10),
        0,
        {1: (4, 3, 3), 2: (4, 3, 3), -2: (5, 3, 3), -4: (4, 3, 3), 9: (7, 5, 6)},
    ),
)
def test_wang_ma_li_tables_6_1_to_6_4(problem, x0, p, theirs, slack):
    ours = count(problem, x0, methods.SmoothingTrustRegion(p=p))
    assert ours.is_solution
    assert abs(ours.iterations - theirs) <= slack


@pytest.mark.parametrize(
    ("problem", "x0", "theirs"),
    [
        (problems.josephy(), (1, 0, 1, 0), 5),
        (problems.josephy(), (100, 0, 0, 0), 6),
        (problems.zhou_ou_cubic(), 100, 6),
        (problems.mathiesen(), 1, 5),
    ],
)
def test_zhou_ou_table_1(problem, x0, theirs):
    assert str(count(problem, x0, methods.SmoothingODE())) == str(theirs)


@pytest.mark.parametrize(
    ("method", "theirs"),
    [
        (methods.GapDescent(delta), k)
        for delta, k in {0.1: 1380, 1: 328, 5: 256, 8: 337, 10: 242, 100: 229}.items()
    ]
    + [
        (methods.Projection(delta), k)
        for delta, k in {6.2: None, 6.3: 9118, 7: 610, 10: 244, 100: 1036}.items()
    ],
)
def test_taji_fukushima_table_1(method, theirs):
    assert count_to_residual(problems.taji_fukushima(), 0, method) == theirs


@pytest.mark.parametrize(
    ("x0", "descent", "newton"), [(0, 20, None), (1, 21, 4), (5, 21, 5), (10, 21, None)]
)
def test_taji_fukushima_table_5(x0, descent, newton):
    assert count_to_residual(problems.josephy(), x0, methods.GapDescent()) == descent
    assert count_to_residual(problems.josephy(), x0, methods.GapNewton(halve_delta=False)) == newton
