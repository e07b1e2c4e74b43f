"""Frictional contact: closed forms, hard scenes, and other ways of writing one problem."""

from itertools import groupby

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import ncp
from contact_models import LocalProblem, Physics, boxes, robot, spheres

GRAVITY = 9.81


def assert_solves(result, W, q, mu, tol=1e-8):
    assert result.success, result.message
    rounding = 1e-14 * (abs(W) @ abs(result.x) + abs(q) + abs(result.x)).max()
    assert abs(LocalProblem(W, q, mu).residual(result.x)).max() <= tol + rounding
    assert_allclose(result.fun, W @ result.x + q, atol=rounding)


def solve_globally(scene, *start, **options):
    force = scene.M @ scene.free_velocity
    return ncp.solve_global_contact(scene.M, scene.J, force, scene.mu, *start, w=scene.w, **options)


def turned(angle):
    c, s = np.cos(angle), np.sin(angle)
    return np.array([[1, 0, 0], [0, c, s], [0, -s, c]])


@pytest.mark.parametrize("heading", [0, 0.3, np.pi / 4, 2])
@pytest.mark.parametrize("slope", [0.1, 0.499, 0.501, 1.5])
@pytest.mark.parametrize("form", ["local", "global"])
def test_a_block_on_a_slope(form, slope, heading):
    """The axes are (normal, downhill, across), and each corner has tangents of its own."""
    mu, mass, angle = 0.5, 3.0, np.arctan(slope)
    corners = [[-0.1, a, b] for a in (-1, 1) for b in (-0.7, 0.7)]
    frames = [turned(heading * k) for k in range(1, 5)]
    J = np.vstack([np.c_[R, np.cross(arm, R)] for R, arm in zip(frames, corners, strict=True)])
    M = mass * np.diag([1, 1, 1, 0.5, 0.17, 0.34])
    fall = GRAVITY * np.array([-np.cos(angle), np.sin(angle), 0, 0, 0, 0])
    if form == "global":
        result = ncp.solve_global_contact(M, J, M @ fall, mu, tol=1e-10)
        acceleration = result.v
    else:
        result = ncp.solve_contact(J @ np.linalg.solve(M, J.T), J @ fall, mu, tol=1e-10)
        acceleration = fall + np.linalg.solve(M, J.T @ result.x)
    downhill = max(GRAVITY * (np.sin(angle) - mu * np.cos(angle)), 0)
    assert result.success
    assert_allclose(acceleration, [0, downhill, 0, 0, 0, 0], atol=1e-8)
    assert result.reactions[:, 0].sum() == pytest.approx(mass * GRAVITY * np.cos(angle))
    assert set(result.states) - {"open"} == {"sliding" if slope > mu else "sticking"}


@pytest.mark.parametrize(("mu", "state"), [(0, "sliding"), (0.1, "sliding"), (0.2, "sticking")])
def test_a_disc_rolls_if_mu_is_a_third_of_the_slope(mu, state):
    slope = 0.5
    sine, cosine = slope / np.hypot(1, slope), 1 / np.hypot(1, slope)
    M, J = np.diag([1, 1, 0.5]), [[1, 0, 0], [0, 1, -1]]
    result = ncp.solve_global_contact(M, J, [-cosine, sine, 0], mu, dim=2)
    friction = min(mu * cosine, sine / 3)
    assert_allclose(result.v, [0, sine - friction, 2 * friction], atol=1e-7)
    assert result.states.tolist() == [state]


def test_each_contact_has_its_own_coefficient_and_state():
    q = np.array([[-1, 0.3, 0.4]] * 3 + [[2, 0.3, 0.4]])
    result = ncp.solve_contact(np.eye(12), q.ravel(), [0, 0.25, 1, 1])
    assert result.states.tolist() == ["sliding", "sliding", "sticking", "open"]
    assert_allclose(result.reactions, [[1, 0, 0], [1, -0.15, -0.2], [1, -0.3, -0.4], [0, 0, 0]])
    assert_allclose(result.velocities, q + result.reactions)
    assert (result.dim, result.v, result.nfact) == (3, None, 0)


@pytest.mark.parametrize("hanging", [0.5, 3.0])
@pytest.mark.parametrize("copies", [1, 2, 4])
@pytest.mark.parametrize("form", ["local", "global"])
def test_a_weight_drags_a_block_by_a_rope(form, copies, hanging):
    """The rope is a bilateral constraint, which may be stated more than once."""
    mu, block = 0.4, 2.0
    M, f = np.diag([block, block, hanging]), GRAVITY * np.array([-block, 0, hanging])
    J = np.array([[1, 0, 0], [0, 1, 0]] + [[0, -k, k] for k in range(1, copies + 1)])
    if form == "global":
        result = ncp.solve_global_contact(M, J, f, [mu], bilateral=copies)
    else:
        W, q = J @ np.linalg.solve(M, J.T), J @ np.linalg.solve(M, f)
        result = ncp.solve_contact(W, q, [mu], bilateral=copies)
    acceleration = max(GRAVITY * (hanging - mu * block) / (hanging + block), 0)
    assert result.success and result.reactions.shape == (1, 2)
    assert_allclose(result.fun, [0, acceleration] + [0] * copies, atol=1e-7)
    tension = -result.x[2:] @ np.arange(1, copies + 1)
    assert tension == pytest.approx(hanging * (GRAVITY - acceleration))


def test_a_chain_of_joints_without_contacts():
    """Links of equal mass hang from a ceiling, and each joint carries those below it."""
    n = 50
    J = sp.diags([1.0, -1.0], [0, -1], (n, n))
    result = ncp.solve_global_contact(sp.identity(n), J, -np.ones(n), [], bilateral=n)
    assert result.success and result.nfact <= 3
    assert_allclose(result.x, np.arange(n, 0, -1), rtol=1e-6)


SCENES = {
    "tower": lambda rng: boxes(rng, (1, 1, 10), Physics(1e4, 1.0, 0.1)),
    "wall": lambda rng: boxes(rng, (4, 1, 4), Physics(1e4, 0.5, 1)),
    "block": lambda rng: boxes(rng, (3, 3, 3), Physics(10, 0.3, 0.3)),
    "pile": lambda rng: spheres(rng, 50, Physics(100, 0.9, 0.3)),
    "frictionless pile": lambda rng: spheres(rng, 30, Physics(1e4, 0.0, 0.3)),
}


@pytest.mark.parametrize("name", SCENES)
def test_scenes_that_sweeps_cannot_solve(name, rng):
    scene = SCENES[name](rng)
    problem = scene.local()
    local, whole = ncp.solve_contact(*problem, tol=1e-10), solve_globally(scene, tol=1e-10)
    for result in (local, whole):
        assert_solves(result, *problem, tol=1e-10)
        assert 0 < result.nfact < 200
    assert_allclose(scene.M @ (whole.v - scene.free_velocity), scene.J.T @ whole.x, atol=1e-10)


def test_a_robot_with_light_feet(rng):
    """Sweeps may solve its local form. The global form has none."""
    scene = robot(rng, 4, Physics(1e4, 0.8, 0.5))
    problem = scene.local()
    local, whole = ncp.solve_contact(*problem, tol=1e-10), solve_globally(scene, tol=1e-10)
    for result in (local, whole):
        assert_solves(result, *problem, tol=1e-10)
    assert local.nfact < 200 and 0 < whole.nfact < 200
    assert_allclose(scene.M @ (whole.v - scene.free_velocity), scene.J.T @ whole.x, atol=1e-10)


def test_most_robots_need_only_a_few_dozen_sweeps(rng):
    """An iteration has up to eight sweeps."""
    scenes = [robot(rng, 2, Physics(100, 0.5, 0.5)) for _ in range(20)]
    results = [ncp.solve_contact(*scene.local()) for scene in scenes]
    for scene, result in zip(scenes, results, strict=True):
        assert_solves(result, *scene.local())
        assert_solves(solve_globally(scene), *scene.local())
    assert sum(result.nfact == 0 and result.nit <= 7 for result in results) >= 12


def test_rough_piles_do_not_jam_the_interior_point_method(rng):
    problems = [spheres(rng, 80, Physics(10, 0.8, 0.5)).local() for _ in range(9)]
    results = [ncp.solve_contact(*problem) for problem in problems]
    for problem, result in zip(problems, results, strict=True):
        assert_solves(result, *problem)
    assert np.median([result.nfact for result in results]) < 36


def test_a_long_path_pauses_for_newtons_method_and_goes_on(rng):
    problem, iterates = boxes(rng, (8, 1, 8), Physics(100, 0.8, 0.5)).local(), []
    ncp.solve_contact(*problem, max_iter=60, callback=iterates.append)
    methods, runs = zip(
        *((m, list(run)) for m, run in groupby(iterates, lambda it: it.method)), strict=True
    )
    assert methods[1:4] == ("interior-point", "newton", "interior-point")
    first, last, resumed = runs[1][0], runs[1][-1], runs[3][0]
    assert norm(resumed.x - last.x) < 0.2 * norm(resumed.x - first.x)


@pytest.mark.parametrize("name", ["tower", "wall", "pile"])
def test_units_order_and_tangent_axes_change_no_iterate(name, rng):
    """The interior-point iterates, that is: sweeps depend on the order."""
    W, q, mu = SCENES[name](rng).local()
    order, units = rng.permutation(len(mu)), np.repeat(10 ** rng.uniform(-3, 3, len(mu)), 3)
    axes = sp.block_diag([turned(angle) for angle in rng.uniform(0, 7, len(mu))])
    T = sp.diags(units) @ axes @ sp.kron(np.eye(len(mu))[order], np.eye(3))

    def path(W, q, mu):
        iterates = []
        ncp.solve_contact(W, q, mu, tol=0, max_iter=30, callback=iterates.append)
        return [it.x for it in iterates if it.method == "interior-point"][:6]

    plain, rewritten = path(W, q, mu), path(1e7 * T @ W @ T.T, 1e-5 * T @ q, mu[order])
    assert len(plain) == 6
    for x, y in zip(plain, rewritten, strict=True):
        assert norm(x - 1e12 * T.T @ y) < 1e-6 * norm(x)


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_extreme_units(size, rng):
    W, q, mu = SCENES["tower"](rng).local()
    result = ncp.solve_contact(W, size * q, mu, tol=1e-9 * size)
    assert result.success
    assert abs(LocalProblem(W, q, mu).residual(result.x / size)).max() < 2e-9


def test_independent_islands_take_no_longer_than_the_hardest(rng):
    problems = [boxes(rng, (1, 1, 3), Physics(1e3, 0.6, 1)).local() for _ in range(30)]
    alone = [ncp.solve_contact(*problem) for problem in problems]
    W, q, mu = zip(*problems, strict=True)
    together = ncp.solve_contact(sp.block_diag(W), np.concatenate(q), np.concatenate(mu))
    assert together.success and together.nit <= max(result.nit for result in alone) + 2
    assert_allclose(together.fun, np.concatenate([result.fun for result in alone]), atol=1e-6)


@pytest.mark.parametrize("form", ["local", "global"])
def test_a_warm_start_pays(form, rng):
    scene = spheres(rng, 40, Physics(100, 0.5, 0.5))
    change = 1 + 1e-4 * rng.standard_normal(len(scene.free_velocity))
    later = scene._replace(free_velocity=change * scene.free_velocity)

    def solve(scene, *start):
        if form == "global":
            return solve_globally(scene, *start)
        return ncp.solve_contact(*scene.local(), *start)

    before = solve(scene)
    cold, warm = solve(later), solve(later, before.reactions)
    assert_solves(warm, *later.local())
    assert 3 * warm.nfact <= cold.nfact
    assert solve(scene, before.x).nit == 0


@pytest.mark.parametrize("size", [-1, 1e6, 1e300])
def test_a_bad_warm_start_does_no_harm(size, rng):
    problem = SCENES["tower"](rng).local()
    assert_solves(ncp.solve_contact(*problem, size * rng.random(len(problem.q))), *problem)


def test_the_global_form_of_an_elastic_bar_whose_dense_w_would_take_29_gigabytes():
    """Pressed on the ground and pushed along it alike at every node, it slides as one."""
    nodes, mu = 30_000, 0.3
    springs = sp.diags([-1.0, 1.0], [0, 1], (nodes - 1, nodes))
    M = sp.kron(sp.identity(nodes) + 50 * springs.T @ springs, sp.identity(2))
    force = np.tile([-1, 0.5], nodes)
    result = ncp.solve_global_contact(M, sp.identity(2 * nodes), force, mu, dim=2)
    assert result.success and set(result.states) == {"sliding"}
    assert_allclose(result.v, np.tile([0, 0.5 - mu], nodes), atol=1e-6)


def test_an_unsymmetric_mass_matrix(rng):
    skew, J, f = rng.standard_normal((7, 7)), rng.standard_normal((6, 7)), rng.standard_normal(7)
    M, mu = 3 * np.eye(7) + skew - skew.T, np.array([0.3, 0.8])
    result = ncp.solve_global_contact(M, J, f, mu, w=-np.ones(6))
    assert_solves(result, J @ np.linalg.solve(M, J.T), J @ np.linalg.solve(M, f) - 1, mu)
    assert_allclose(M @ result.v, J.T @ result.x + f)


@given(
    seed=st.integers(0, 2**32),
    dim=st.sampled_from([2, 3]),
    contacts=st.integers(1, 12),
    freedoms=st.integers(1, 30),
    skew=st.sampled_from([0, 0.01, 0.5]),
    overlap=st.sampled_from([0, 0, 1]),
    is_sparse=st.booleans(),
)
def test_every_success_obeys_coulombs_law(seed, dim, contacts, freedoms, skew, overlap, is_sparse):
    """Without overlaps q lies in the range of J, and then a solution exists."""
    rng = np.random.default_rng(seed)
    J = rng.standard_normal((dim * contacts, freedoms)) * (rng.random(freedoms) < 0.8)
    gyroscopic = skew * rng.standard_normal((freedoms, freedoms))
    W = J @ (np.diag(10 ** rng.uniform(-1, 1, freedoms)) + gyroscopic - gyroscopic.T) @ J.T
    q = J @ rng.standard_normal(freedoms) + overlap * rng.standard_normal(len(J))
    mu = rng.choice([0, 0.1, 0.5, 1], contacts)
    result = ncp.solve_contact(sp.csr_array(W) if is_sparse else W, q, mu)

    left = abs(LocalProblem(W, q, mu).residual(result.x)).max(axis=1)
    rounding = 1e-14 * (1 + (abs(W) @ abs(result.x) + abs(result.x)).max())
    assert_allclose(result.residuals, left, atol=rounding)
    assert result.success == (result.residual <= 1e-8) and result.residual == max(result.residuals)
    assert result.success or overlap
    r, u = result.reactions, (W @ result.x + q).reshape(-1, dim)
    assert (norm(r[:, 1:], axis=1) <= mu * r[:, 0] * (1 + 1e-14)).all()
    if result.success:
        assert (u[:, 0] > -1e-7).all() and (np.minimum(r[:, 0], u[:, 0]) < 1e-7).all()
        slides = norm(u[:, 1:], axis=1) > 1e-2
        friction = -(mu * r[:, 0])[slides, None] * u[slides, 1:]
        friction /= norm(u[slides, 1:], axis=1, keepdims=True)
        assert_allclose(r[slides, 1:], friction, atol=1e-5 * (1 + abs(r).max()))


def test_a_contact_between_fixed_bodies_has_no_reaction():
    result = ncp.solve_contact(block_diag(np.eye(2), np.zeros((2, 2))), [-1, 0, 1, 1], [0.5, 0.5])
    assert result.success and result.x.tolist() == [1, 0, 0, 0]
