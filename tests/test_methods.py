"""Every method on every kind of problem, and how each fails."""

import dataclasses
import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import ncp
from checks import INF, assert_honest, laplacian, mixed_box, monotone_matrix, planted, solved
from ncp import methods, problems

AFFINE_ONLY = ("lemke", "gauss-seidel")
NEWTON_TYPE = [
    "active-set",
    "projected-lm",
    "semismooth-lm",
    "nonmonotone-lm",
    "monotone-lm",
    "smoothing-trust-region",
    "smoothing-ode",
    "gap-newton",
    "josephy-newton",
]
VARIANTS = [
    methods.SemismoothLM(damping="gradient"),
    methods.SemismoothLM(damping="capped", memory=1),
    methods.SemismoothLM(weight=1),
    methods.SmoothingTrustRegion(p=1.2),
    methods.SmoothingTrustRegion(p=5, radius=1),
    methods.GapNewton(subsolver="auto"),
    methods.GapNewton(subsolver=methods.GaussSeidel(0.9)),
    methods.GaussSeidel(relaxation=1.2),
    methods.ProjectedLM(weight=0.9),
]


def name_of(method):
    return method if isinstance(method, str) else method.name


def regular_problem(rng, n, on_box, form, *, affine):
    lb, ub = mixed_box(n) if on_box else (np.zeros(n), np.full(n, INF))
    x, f = planted(rng, lb, ub)
    matrix = monotone_matrix(rng, n, skew=0.1)
    if affine:
        return x, {"fun": ncp.Affine(form(matrix), f - matrix @ x), "lb": lb, "ub": ub}
    return x, {
        "fun": lambda v: matrix @ (v - x) + 0.1 * (v**3 - x**3) + f,
        "jac": lambda v: form(matrix + np.diag(0.3 * v**2)),
        "x0": np.ones(n),
        "lb": lb,
        "ub": ub,
    }


@pytest.mark.parametrize("n", [10, 40])  # Either side of the switch from Eigen to LAPACK.
@pytest.mark.parametrize("form", [np.array, sp.csr_array], ids=["dense", "sparse"])
@pytest.mark.parametrize("on_box", [False, True], ids=["orthant", "box"])
@pytest.mark.parametrize("method", [*methods.NAMES, *VARIANTS], ids=name_of)
def test_matrix_of_methods_and_problems(rng, method, on_box, form, n):
    for affine in (True,) if name_of(method) in AFFINE_ONLY else (True, False):
        x, arguments = regular_problem(rng, n, on_box, form, affine=affine)
        result = solved(**arguments, method=method)
        assert result.x == pytest.approx(x, abs=1e-6)
        assert result.method == name_of(method) or method == "auto"


@pytest.mark.parametrize("method", NEWTON_TYPE)
def test_dense_and_sparse_take_the_same_path(method):
    histories = []
    for form in (np.array, sp.csr_array):
        _, arguments = regular_problem(np.random.default_rng(1), 30, True, form, affine=False)
        histories.append(solved(**arguments, method=method).history["residual"])
    assert histories[0] == pytest.approx(histories[1], rel=1e-5, abs=1e-10)


@pytest.mark.parametrize("method", NEWTON_TYPE)
def test_local_convergence_is_superlinear(rng, method):
    x, arguments = regular_problem(rng, 8, False, np.array, affine=False)
    residuals = solved(**{**arguments, "x0": x + 0.2}, method=method, tol=1e-13).history["residual"]
    ratios = residuals[1:] / residuals[:-1]
    assert len(ratios) <= 9
    assert ratios[-2:].min() < 2e-3


@pytest.mark.parametrize(
    "method",
    [*NEWTON_TYPE[:-2], "interior-point", methods.GapNewton(subsolver="auto")],
    ids=name_of,
)
def test_sparse_problems_are_never_densified(method):
    """Dense, this would take 29 GB; one full row and column tempt the normal equations too."""
    n = 60_000
    border = sp.csr_array((np.full(n, 1 / n), (np.zeros(n, int), np.arange(n))), (n, n))
    matrix = laplacian(n, 1) + 2 * sp.identity(n) + border + border.T
    result = ncp.solve(ncp.Affine(matrix, np.sin(np.arange(n))), method=method, max_iter=3)
    assert result.residual < 0.9 * result.history["residual"][0]


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
@pytest.mark.parametrize("n", [4, 150])
def test_gauss_newton_survives_a_rank_deficient_matrix(rng, form, n):
    factor = rng.standard_normal((n, n // 2))
    matrix = factor @ factor.T
    result = solved(ncp.Affine(form(matrix), -matrix @ np.ones(n)), lb=-INF, method="semismooth-lm")
    assert np.abs(result.x).max() < 100


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_least_squares_survive_a_condition_that_cholesky_cannot(rng, form):
    u, v = (np.linalg.qr(rng.standard_normal((30, 30)))[0] for _ in range(2))
    matrix = u @ np.diag(np.logspace(0, -9, 30)) @ v
    problem = ncp.Affine(form(matrix), -matrix @ np.ones(30))
    assert solved(problem, lb=-INF, method="semismooth-lm", tol=1e-13).nit <= 2


@pytest.mark.parametrize("method", ["gap-descent", "projection"])
def test_first_order_methods_need_no_jacobian(method):
    result = solved(lambda x: x - np.arange(3.0), np.ones(3), method=method)
    assert result.njev == result.nfact == 0


def test_delta_may_differ_by_variable():
    problem = ncp.Affine(np.diag([1.0, 1000.0]), [-1, -1])
    assert solved(problem, method=methods.Projection(delta=[1, 1000])).nit == 1
    assert solved(problem, method=methods.GapDescent(delta=np.array([1, 1000]))).nit == 1
    with pytest.raises(ValueError, match="delta must be one number or 2"):
        ncp.solve(problem, method=methods.GapDescent(delta=[1, 2, 3]))


def test_a_blind_step_out_of_the_domain_falls_back(quiet_numpy):
    result = solved(lambda x: np.log(x) + 3, [30.0], lb=-INF, method="nonmonotone-lm")
    assert "undefined points" in result.report()


def test_halving_delta_restores_descent():
    """Delta is ten times the 4 mu that Lemma 3 allows."""
    problem = ncp.Affine([[0.25, 4], [-4, 0.25]], [1, -5])
    strict = ncp.solve(problem, [4, 4], method=methods.GapNewton(delta=10, halve_delta=False))
    assert "no descent" in strict.message
    assert solved(problem, [4, 4], method=methods.GapNewton(delta=10)).x == pytest.approx([0, 20])


@pytest.mark.parametrize(
    ("method", "problem", "x0", "status", "words"),
    [
        ("lemke", ncp.Affine([[-1]], [-1]), 0, "stalled", "ray"),
        ("gauss-seidel", ncp.Affine([[0, 1], [-1, 0]], [-1, 1]), 0, "stalled", "positive diagonal"),
        ("gauss-seidel", ncp.Affine([[1, -3], [-3, 1]], [-1, -1]), 0, "stalled", "diverged"),
        ("interior-point", ncp.Affine([[-1]], [-1]), 1, "stalled", "jammed"),
        ("active-set", ncp.Affine([[-1]], [-1]), 0, "stalled", "cycled"),
        ("gap-descent", ncp.Affine([[-1]], [-1]), 0, "stalled", "no descent"),
        ("gap-newton", ncp.Affine([[-1]], [-1]), 0, "stalled", "no solution of its linearized"),
        (
            methods.GapNewton(halve_delta=False),
            problems.josephy().fun,
            [10] * 4,
            "stalled",
            "no descent",
        ),
        (
            methods.Projection(delta=0.1),
            ncp.Affine([[1, -3], [-3, 1]], [-1, -1]),
            0,
            "stalled",
            "diverged",
        ),
        *[
            (name, ncp.Affine([[-1]], [-1]), 1, "stationary", "stationary point")
            for name in NEWTON_TYPE[1:7]
        ],
    ],
)
def test_a_failure_says_which(method, problem, x0, status, words):
    result = ncp.solve(problem, x0, method=method)
    assert_honest(result, problem)
    assert result.status == status
    assert words in result.message


class TestLemke:
    def test_ties_do_not_cycle(self):
        """Every ratio test of this P-matrix problem begins with a tie."""
        result = solved(ncp.Affine([[1, 2, 0], [0, 1, 2], [2, 0, 1]], [-1, -1, -1]), method="lemke")
        assert result.x == pytest.approx([1 / 3] * 3)

    def test_highly_degenerate_semidefinite_problems(self, rng):
        for _ in range(200):
            a, b = rng.integers(-1, 2, (2, 8, 8))
            matrix = a[:, :3] @ a[:, :3].T + b - b.T
            x = rng.integers(2, size=8)
            solved(
                ncp.Affine(matrix, rng.integers(2, size=8) * (x == 0) - matrix @ x), method="lemke"
            )

    def test_strictly_copositive_games_in_which_every_row_ties(self, rng):
        for _ in range(40):
            payoffs = np.kron([[0.01, 1], [1, 0.01]], np.ones((30, 30))) * rng.random((60, 60))
            solved(ncp.Affine(payoffs, -np.ones(60)), method="lemke")

    @pytest.mark.parametrize("scale", [1e-30, 1e-14, 1e9])
    def test_pivot_tolerances_follow_the_scale(self, rng, scale):
        x, arguments = regular_problem(rng, 12, False, np.array, affine=True)
        matrix, offset = arguments["fun"].M, arguments["fun"].q
        result = solved(
            ncp.Affine(matrix * scale, offset * scale), method="lemke", tol=1e-12 * scale
        )
        assert result.x == pytest.approx(x)

    def test_free_variables_with_a_zero_block(self):
        kkt = ncp.Affine([[1, 0, -1], [0, 1, -1], [1, 1, 0]], [0, 3, -2])
        assert solved(kkt, lb=[0, 0, -INF], method="lemke").x == pytest.approx([2, 0, 2])

    def test_refuses_what_it_cannot_take(self):
        large = ncp.Affine(sp.identity(5001), -np.ones(5001))
        for method in ("lemke", "gap-newton"):
            with pytest.raises(ValueError, match=r"at most 5000.*5001"):
                ncp.solve(large, method=method)
        with pytest.raises(ValueError, match="Affine"):
            ncp.solve(lambda x: x, [1], method="lemke")


CLASSES = [getattr(methods, name) for name in methods.__all__ if name not in ("NAMES", "Method")]


@pytest.mark.parametrize("kind", CLASSES)
def test_options_are_frozen_validated_and_picklable(kind):
    assert pickle.loads(pickle.dumps(kind())) == kind()
    assert kind().name in methods.NAMES
    for field in dataclasses.fields(kind):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(kind(), field.name, field.default)
        for bad in (-1, np.nan, "x", None):
            with pytest.raises((ValueError, TypeError), match=rf"{kind.__name__}\.{field.name}"):
                kind(**{field.name: bad})


def test_related_options_are_checked_together():
    with pytest.raises(ValueError, match=r"poor_ratio = 0\.9 must not exceed good_ratio"):
        methods.NonmonotoneLM(poor_ratio=0.9)
