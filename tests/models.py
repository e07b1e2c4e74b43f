"""Generated models with the structure of real ones. Each returns the arguments of ncp.solve."""

import casadi as ca
import numpy as np
import scipy.sparse as sp

import ncp


def from_symbols(x, f, x0, lb=0.0, ub=np.inf):
    value = ca.Function("F", [x], [ca.densify(f)])
    jacobian = ca.Function("J", [x], [ca.jacobian(f, x)])
    starts, rows = map(np.array, jacobian.sparsity_out(0).get_ccs())
    return {
        "fun": lambda v: np.array(value(v).nonzeros()),
        "jac": lambda v: sp.csc_array((jacobian(v).nonzeros(), rows, starts), (len(v), len(v))),
        "x0": x0,
        "lb": lb,
        "ub": ub,
    }


def general_equilibrium(goods, seed, *, numeraire=True, spread=0.0):
    """CES producers, two per good, with CES households and a tax.

    The unknowns are prices, activity levels and incomes. Many producers shut down.
    """
    rng = np.random.default_rng(seed)
    factors, households = max(2, goods // 10), max(2, goods // 20)
    p = ca.SX.sym("p", goods + factors)
    y = ca.SX.sym("y", 2 * goods)
    income = ca.SX.sym("income", households)
    owned = rng.uniform(1, 10, (households, factors)) * (rng.random((households, factors)) < 0.2)
    owned[rng.integers(households, size=factors), np.arange(factors)] += 10
    owned[np.arange(households), rng.integers(factors, size=households)] += 5
    excess = [0] * goods + list(owned.sum(0))

    def unit_cost(inputs, sigma):
        shares = rng.dirichlet(np.full(len(inputs), 3.0))
        index = ca.dot(ca.DM(shares), p[inputs] ** (1 - sigma)) ** (1 / (1 - sigma))
        return index, [s * (index / p[i]) ** sigma for s, i in zip(shares, inputs, strict=True)]

    losses, revenue = [], 0
    for j in range(2 * goods):
        near = (j // 2 + rng.choice(np.arange(1, min(goods, 30)), 2, replace=False)) % goods
        inputs = [*near, goods + j // 2 * factors // goods]
        efficiency, tax = rng.uniform(0.8, 1.25), rng.uniform(0, 0.2)
        cost, demands = unit_cost(inputs, rng.choice([0.3, 0.6, 1.5]))
        losses.append(cost / efficiency - (1 - tax) * p[j // 2])
        revenue += tax * p[j // 2] * y[j]
        excess[j // 2] += y[j]
        for i, demand in zip(inputs, demands, strict=True):
            excess[i] -= y[j] * demand / efficiency
    for h in range(households):
        basket = sorted({*range(h, goods, households), *rng.integers(goods, size=3)})
        index, demands = unit_cost(basket, rng.choice([0.5, 2.0]))
        for i, demand in zip(basket, demands, strict=True):
            excess[i] -= income[h] / index * demand
    budgets = income - ca.mtimes(ca.sparsify(ca.DM(owned)), p[goods:]) - revenue / households

    x0 = np.r_[np.ones(3 * goods + factors), owned.sum(1)]
    x0 *= np.exp(spread * rng.standard_normal(len(x0)))
    lb, ub = np.r_[np.zeros(3 * goods + factors), np.full(households, -np.inf)], x0 * np.inf
    if numeraire:
        lb[goods] = ub[goods] = x0[goods] = 1
    return from_symbols(ca.vertcat(p, y, income), ca.vertcat(*excess, *losses, budgets), x0, lb, ub)


def traffic(side, destinations, seed, *, power=4.0, start=0.0):
    """Wardrop flows by link and destination on a grid, with demand that falls with travel time.

    Flows by destination are not unique, and the block of the travel times is nearly zero.
    """
    rng = np.random.default_rng(seed)
    nodes = side * side
    links = [(i, i + 1) for i in range(nodes) if (i + 1) % side]
    links += [(i, i + side) for i in range(nodes - side)]
    links += [(b, a) for a, b in links]
    leaving = np.zeros((nodes, len(links)))
    for k, (a, b) in enumerate(links):
        leaving[a, k], leaving[b, k] = 1, -1
    flow = ca.SX.sym("flow", len(links), destinations)
    time = ca.SX.sym("time", nodes - 1, destinations)
    load = ca.sum2(flow) / rng.uniform(200, 1000, len(links))
    cost = rng.uniform(1, 10, len(links)) * (1 + 0.15 * load**power)
    detours, balances = [], []
    for k, target in enumerate(rng.choice(nodes, destinations, replace=False)):
        incidence = ca.sparsify(ca.DM(np.delete(leaving, target, 0)))
        demand = rng.uniform(10, 100, nodes - 1) / (1 + 0.2 * ca.log(1 + time[:, k]))
        detours.append(cost - ca.mtimes(incidence.T, time[:, k]))
        balances.append(ca.mtimes(incidence, flow[:, k]) - demand)
    x = ca.vertcat(ca.vec(flow), ca.vec(time))
    return from_symbols(x, ca.vertcat(*detours, *balances), np.full(x.numel(), start))


def spatial_prices(regions, seed, *, start=0.0):
    """Trade with square-root transport costs and demand that is undefined at a price of zero."""
    rng = np.random.default_rng(seed)
    shipped = ca.SX.sym("shipped", regions, regions)
    selling, buying = ca.SX.sym("selling", regions), ca.SX.sym("buying", regions)
    transport = rng.uniform(0.5, 5, (regions, regions)) + 0.1 * ca.sqrt(shipped)
    margin = ca.repmat(selling, 1, regions) + transport - ca.repmat(buying.T, regions, 1)
    supply = rng.uniform(10, 100, regions) * selling ** rng.uniform(0.3, 0.9, regions)
    demand = rng.uniform(100, 2000, regions) * buying ** -rng.uniform(0.5, 2, regions)
    x = ca.vertcat(ca.vec(shipped), selling, buying)
    f = ca.vertcat(ca.vec(margin), supply - ca.sum2(shipped), ca.sum1(shipped).T - demand)
    return from_symbols(x, f, np.full(x.numel(), start))


def copies(problem, count, seed, *, size=10.0):
    """Independent copies of a small problem, each from its own random start."""
    n = len(problem.x0)
    return {
        "fun": lambda x: np.concatenate([problem.fun(part) for part in x.reshape(count, n)]),
        "jac": lambda x: sp.bsr_array(
            (
                np.array([problem.jac(part) for part in x.reshape(count, n)]),
                np.arange(count),
                np.arange(count + 1),
            )
        ),
        "x0": size * np.random.default_rng(seed).random(count * n),
    }


def bimatrix_game(strategies, seed):
    """Mixed strategies on two simplices, with each player's payoff as a free variable."""
    first, second = np.random.default_rng(seed).random((2, strategies, strategies)) + 0.01
    payoffs = np.block([[0 * first, first], [second, 0 * first]])
    sums = np.kron(np.eye(2), np.ones((1, strategies)))
    matrix = np.block([[-payoffs, sums.T], [-sums, np.zeros((2, 2))]])
    zeros = np.zeros(2 * strategies)
    return {"fun": ncp.Affine(matrix, np.r_[zeros, 1, 1]), "lb": np.r_[zeros, -np.inf, -np.inf]}


def _contact_rows(rng, contacts, bodies, directions):
    """Rows that map the bodies' scaled velocities to relative velocities at the contacts."""
    inverse_root_mass = 10 ** rng.uniform(-1, 1, bodies)
    rows = np.zeros((contacts, directions, bodies, 6))
    for k in range(contacts):
        frame = np.linalg.qr(rng.standard_normal((3, 3)))[0][:directions]
        first = rng.integers(bodies)
        for body, sign in ((first, 1), (first - rng.integers(1, 4), -1)):
            if body >= 0:
                torque = np.cross(rng.standard_normal(3), frame)
                rows[k, :, body] = sign * inverse_root_mass[body] * np.hstack([frame, torque])
    return rows.reshape(contacts, directions, -1)


def redundant_contacts(contacts, bodies, seed):
    """More contacts than degrees of freedom: a singular semidefinite LCP."""
    rng = np.random.default_rng(seed)
    normal = _contact_rows(rng, contacts, bodies, 1)[:, 0]
    gaps = rng.random(contacts) * (rng.random(contacts) < 0.3)
    return {"fun": ncp.Affine(normal @ normal.T, normal @ rng.standard_normal(6 * bodies) + gaps)}


def frictional_contacts(contacts, bodies, seed, *, friction=0.5):
    """Coulomb friction on a four-sided cone: copositive and degenerate, not monotone."""
    rng = np.random.default_rng(seed)
    rows = _contact_rows(rng, contacts, bodies, 3)
    tangent = np.concatenate([rows[:, 1:], -rows[:, 1:]], axis=1).reshape(4 * contacts, -1)
    g = np.vstack([rows[:, 0], tangent])
    sums = np.kron(np.eye(contacts), np.ones((4, 1)))
    matrix = np.block(
        [
            [g @ g.T, np.vstack([np.zeros((contacts, contacts)), sums])],
            [friction * np.eye(contacts), -sums.T, np.zeros((contacts, contacts))],
        ]
    )
    gaps = rng.random(contacts) * (rng.random(contacts) < 0.5)
    q = np.r_[g @ rng.standard_normal(6 * bodies), np.zeros(contacts)]
    q[:contacts] += gaps
    return {"fun": ncp.Affine(matrix, q)}
