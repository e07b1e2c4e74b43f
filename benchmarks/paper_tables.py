"""Print each table of the five papers that can be rebuilt, as Markdown: ours / theirs."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from markdown_table import print_table
from ncp import methods, problems
from paper_counts import count, count_to_residual

Rows = Iterator[list[Any]]
STANDARD = (1.25, 0, 0, 0.5)
NASH_START = (7, 4, 3, 1, 18, 4, 1, 6, 3, 2)
NORMS = (1.2, 2, 5, 10)


def beside(ours: Iterable[Any], theirs: str) -> list[str]:
    """Pair the figures, and mark those that differ in bold."""
    cells = []
    for our, their in zip(ours, theirs.split(), strict=True):
        text = "fails" if our is None else str(our)
        cells.append(f"{text} / {their}" if text == their else f"**{text}** / {their}")
    return cells


def start_name(x0: Any) -> str:
    values = np.atleast_1d(x0)
    if (values == values[0]).all():
        return f"all {values[0]:g}"
    return "(" + ", ".join(f"{v:g}" for v in values[:5]) + (", ...)" if len(values) > 5 else ")")


def kanzow_petra() -> Rows:
    for problem, x0, theirs in [
        (problems.josephy(), STANDARD, "2.281054e-02 3 1.06e-22"),
        (problems.kojima_shindo(), STANDARD, "2.281054e-02 3 1.08e-22"),
        (problems.nash_cournot(), NASH_START, "5.426293e+02 4 2.35e-19"),
        (problems.billups(), 0.02, "3.451182e-05 30 2.15e-12"),
        (problems.hanskoop(), problems.hanskoop().x0, "1.185959e+02 fails -"),
    ]:
        ours = count(problem, x0, methods.SemismoothLM())
        figures = [f"{ours.first_merit:.6e}", ours, f"{ours.last_merit:.2e}"]
        yield [problem.name, len(problem.x0), *beside(figures, theirs)]


def thesis(parameter: str, values: list[float], rows: list[str]) -> Rows:
    cases = [
        (problems.billups(), 0.02),
        (problems.hanskoop(), problems.hanskoop().x0),
        (problems.josephy(), STANDARD),
        (problems.kojima_shindo(), STANDARD),
        (problems.nash_cournot(), NASH_START),
    ]
    for (problem, x0), theirs in zip(cases, rows, strict=True):
        ours = [count(problem, x0, methods.NonmonotoneLM(**{parameter: v})) for v in values]
        yield [problem.name, *beside(ours, theirs)]


def by_norm(problem: problems.Problem, x0: Any, theirs: str) -> list[str]:
    return beside([count(problem, x0, methods.SmoothingTrustRegion(p=p)) for p in NORMS], theirs)


def wang_ma_li(problem: problems.Problem, rows: list[str], skip: int = 0) -> Rows:
    for x0, theirs in zip(problem.starts[skip:], rows, strict=False):
        yield [start_name(x0), *by_norm(problem, x0, theirs)]


def zhou_ou() -> Rows:
    for name, problem, x0, theirs in [
        ("P1", problems.josephy(), (1, 0, 1, 0), "5"),
        ("P1", problems.josephy(), (100, 0, 0, 0), "6"),
        ("P2", problems.zhou_ou_cubic(), (1, 2, 3), "9"),
        ("P2", problems.zhou_ou_cubic(), 100, "6"),
        ("P3", problems.mathiesen(), 1, "5"),
        ("P3", problems.mathiesen(), (100, 1, 15, 4), "7"),
        ("P4", problems.zhou_ou_exponential(), 0, "129"),
        ("P4", problems.zhou_ou_exponential(), 1, "131"),
        ("P5", problems.kanzow(), 1, "47"),
        ("P5", problems.kanzow(), 0, "46"),
        ("P6, n = 8", problems.fathi(8), 1, "6"),
        ("P6, n = 16", problems.fathi(16), 1, "6"),
        ("P6 as printed, n = 8", problems.fathi(8, as_printed=True), 1, "6"),
        ("P6 as printed, n = 16", problems.fathi(16, as_printed=True), 1, "6"),
    ]:
        yield [name, start_name(x0), *beside([count(problem, x0, methods.SmoothingODE())], theirs)]


def taji_table_1() -> Rows:
    deltas = [
        0.1,
        0.5,
        1,
        2,
        3,
        4,
        5,
        6,
        6.2,
        6.3,
        6.5,
        7,
        8,
        9,
        10,
        12,
        15,
        20,
        50,
        100,
        200,
        500,
        1000,
    ]
    descent = "1380 307 328 338 353 342 256 351 337 377 376 385 337 270 242 232 "
    descent += "239 254 229 229 239 239 372"
    projection = "fails " * 9 + "9118 1594 610 338 271 244 229 239 272 549 1036 2008 5007 9998"
    for delta, *theirs in zip(deltas, descent.split(), projection.split(), strict=True):
        pair = methods.GapDescent(delta=delta), methods.Projection(delta=delta)
        ours = [count_to_residual(problems.taji_fukushima(), 0, method) for method in pair]
        yield [f"{delta:g}", *beside(ours, " ".join(theirs))]


def random_family(rho: float, n: int, method: methods.Method) -> str:
    """The mean over five problems, drawn anew because the paper does not print its own."""
    counts = [
        count_to_residual(problems.taji_fukushima_random(n, rho, seed), 0, method)
        for seed in range(5)
    ]
    return f"{counts.count(None)}-fail" if None in counts else f"{np.mean(counts):.1f}"


def taji_random(rows: dict[float, str], *chosen: methods.Method) -> Rows:
    for rho, theirs in rows.items():
        yield [
            f"{rho:g}",
            *beside(
                [random_family(rho, n, method) for method in chosen for n in (30, 50, 90)], theirs
            ),
        ]


def taji_examples() -> Rows:
    pair = methods.GapDescent(), methods.GapNewton(halve_delta=False)
    ring = dataclasses.replace(problems.ring_traffic(), lb=np.zeros(15))  # As an NCP.
    for table, problem, rows in [
        (5, problems.josephy(), {0: "20 fails", 1: "21 4", 5: "21 5", 10: "21 fails"}),
        (6, problems.nash_cournot(), {1: "44 8", 10: "43 6"}),
        (7, problems.convex_program_7(), {0: "375 6", 10: "1308 10"}),
        (8, ring, {0: "fails 4", 1: "fails 4"}),
        (9, problems.convex_program_10(), {0: "fails 5", 10: "fails 6"}),
    ]:
        for x0, theirs in rows.items():
            ours = [count_to_residual(problem, x0, method, 3000) for method in pair]
            yield [table, problem.name, start_name(x0), *beside(ours, theirs)]


def tables() -> Iterator[tuple[str, list[str], Rows]]:
    yield (
        "Kanzow and Petra, Table 1",
        ["problem", "n", "first merit", "iterations", "last merit"],
        kanzow_petra(),
    )

    weights, periods = [0.1, 0.2, 0.4, 0.6, 0.8, 0.9, 1], [0, 5, 10, 20]
    rows = [
        "14 14 13 33 37 48 58",
        "14 12 12 11 11 10 11",
        "11 9 8 7 7 7 6",
        "10 9 8 7 7 6 6",
        "9 7 6 6 6 6 7",
    ]
    yield (
        "The thesis, Table 1: iterations by weight",
        ["problem", *map(str, weights)],
        thesis("weight", weights, rows),
    )
    rows = ["fails 15 48 88", "10 10 10 10", "7 7 7 7", "6 6 6 6", "6 6 6 6"]
    yield (
        "The thesis, Tables 2 and 3: iterations by period",
        ["problem", *map(str, periods)],
        thesis("period", periods, rows),
    )

    norms = [f"p = {p}" for p in NORMS]
    yield (
        "Wang, Ma and Li, Table 6.1: ahn",
        ["n", *norms],
        ([n, *by_norm(problems.ahn(n), 0, "5 5 3 3")] for n in (200, 512, 800, 1024)),
    )
    for number, problem, skip, rows in [
        (
            2,
            problems.kojima_shindo(),
            1,
            ["12 10 9 9", "8 7 6 6", "10 10 7 8", "12 8 11 11", "14 8 11 11"],
        ),
        (
            3,
            problems.kanzow(),
            0,
            ["29 25 22 21", "18 21 28 28", "30 30 33 28", "8 11 13 12", "7 6 7 7"],
        ),
        (4, problems.mathiesen(), 0, ["5 4 3 3", "10 4 3 3", "7 5 3 3", "7 4 3 3", "9 7 5 6"]),
        (5, problems.hanskoop(), 0, ["7 8 7 7", "12 8 9 8", "9 10 9 7", "10 7 7 7"]),
        (
            6,
            problems.nash_cournot(),
            0,
            ["23 25 23 27", "24 29 32 32", "23 23 33 30", "23 23 25 25"],
        ),
    ]:
        yield (
            f"Wang, Ma and Li, Table 6.{number}: {problem.name}",
            ["start", *norms],
            wang_ma_li(problem, rows, skip),
        )

    yield "Zhou and Ou, Table 1", ["problem", "start", "iterations"], zhou_ou()

    yield "Taji and Fukushima, Table 1", ["delta", "gap-descent", "projection"], taji_table_1()
    newton = methods.GapNewton(halve_delta=False)

    def sizes(*names: str) -> list[str]:
        return ["rho", *(f"{name}, n = {n}" for name in names for n in (30, 50, 90))]

    yield (
        "Taji and Fukushima, Table 2",
        sizes("gap-newton", "josephy-newton"),
        taji_random({1: "5.6 5.6 6.0 8.0 8.0 8.0"}, newton, methods.GapNewton(line_search=False)),
    )
    table_3 = {
        0.1: "31.6 28.4 38.2 6.0 6.0 6.2",
        0.2: "40.0 37.6 40.4 6.2 6.4 6.6",
        0.3: "33.8 39.2 41.4 6.4 6.2 6.6",
        0.5: "45.8 58.6 110.8 6.0 6.0 6.6",
        0.8: "152.8 290.4 780.2 5.8 6.0 6.0",
        1: "394.2 519.6 866.0 5.6 5.6 6.0",
        1.5: "1197.0 1604.0 2928.0 5.4 5.2 6.0",
        2: "3195.2 3842.6 4957.6 5.2 5.2 5.8",
    }
    yield (
        "Taji and Fukushima, Table 3",
        sizes("gap-descent", "gap-newton"),
        taji_random(table_3, methods.GapDescent(), newton),
    )
    table_4 = {0.1: "6.0 6.0 6.2", 0.2: "3-fail 3-fail 5-fail", 0.3: "5-fail 5-fail 5-fail"}
    yield (
        "Taji and Fukushima, Table 4",
        sizes("gauss-seidel"),
        taji_random(table_4, methods.GapNewton(halve_delta=False, subsolver="gauss-seidel")),
    )
    yield (
        "Taji and Fukushima, Tables 5 to 9",
        ["table", "problem", "start", "gap-descent", "gap-newton"],
        taji_examples(),
    )


if __name__ == "__main__":
    np.seterr(all="ignore")
    for title, header, body in tables():
        print(f"### {title}\n")
        print_table(header, body)
