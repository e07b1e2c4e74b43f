"""Frictional contact with the exact Coulomb cone: ncp beside the fastest of Siconos's solvers."""

import argparse
import json
import math
import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from numpy.linalg import norm

import ncp
from contact_models import LocalProblem, generated_sets, stored_sets
from contact_peers import MOST_ITERATIONS, with_siconos
from markdown_table import print_table
from peer_solvers import run_script

TOLERANCE, SECONDS = 1e-8, 10.0
GLANCE = 0.3  # Every peer gets this many seconds before any gets more.
QUICK, REPEATS = 0.05, 5  # A solve of fewer seconds counts with the best of this many.
TURNS = 3  # Of each solver, where the peer is that quick.
DENSE_UP_TO = 600  # Unknowns for which ncp gets W as an array.

# Takes the problem and a tolerance on FCLIB's error, and returns the call to time.
Solver = Callable[[LocalProblem, float], Callable[[], np.ndarray]]


def entry_tolerance(problem: LocalProblem, tolerance: float = TOLERANCE) -> float:
    """The bound on each entry of the residual that implies this bound on FCLIB's error."""
    return float(tolerance * norm(problem.q) / math.sqrt(len(problem.q)))


def with_ncp(problem: LocalProblem, tolerance: float) -> Callable[[], np.ndarray]:
    W = problem.W.toarray() if len(problem.q) <= DENSE_UP_TO else problem.W
    tol = entry_tolerance(problem, tolerance)
    return lambda: ncp.solve_contact(W, problem.q, problem.mu, tol=tol).x


def _measure(solver: Solver, problem: LocalProblem, limit: float, pipe: Any) -> None:
    """A peer that stops too soon by its own test tries tighter ones. Only the last try counts."""
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)

    def once(tolerance: float) -> tuple[float, float]:
        call = solver(problem, tolerance)
        signal.setitimer(signal.ITIMER_PROF, limit)
        began = time.thread_time()
        r = call()
        return time.thread_time() - began, float(norm(problem.residual(r)) / norm(problem.q))

    last_error = math.inf
    for tolerance in [TOLERANCE] if solver is with_ncp else TOLERANCE / np.array([1, 1e2, 1e4]):
        seconds, error = once(tolerance)
        if error <= TOLERANCE:
            repeats = [once(tolerance)[0] for _ in range(REPEATS - 1) if seconds < QUICK]
            pipe.send(min([seconds, *repeats]))
        if not TOLERANCE < error < last_error / 2:
            return
        last_error = error


def seconds_to_solve(solver: Solver, problem: LocalProblem, limit: float = SECONDS) -> float:
    """Of processor time, in a process of its own; infinite if the solver fails."""
    fork = multiprocessing.get_context("fork")
    reader, writer = fork.Pipe(duplex=False)
    child = fork.Process(target=_measure, args=(solver, problem, limit, writer))
    child.start()
    writer.close()
    child.join()
    try:
        return float(reader.recv())
    except EOFError:
        return math.inf


def fastest_peer(problem: LocalProblem) -> tuple[float, Solver]:
    """A peer is stopped once it can no longer be the fastest."""
    import siconos.numerics  # noqa: F401  (Once, and not in every child.)

    peers = [partial(with_siconos, name) for name in MOST_ITERATIONS]
    best, fastest = math.inf, peers[0]
    for limit in (GLANCE, SECONDS):
        for peer in peers:
            if (seconds := seconds_to_solve(peer, problem, min(limit, best + QUICK))) < best:
                best, fastest = seconds, peer
        if best < math.inf:
            break
    return best, fastest


def race(problem: LocalProblem) -> tuple[float, float]:
    """The seconds of ncp and of the fastest peer. They take turns, as a machine's speed drifts."""
    theirs, peer = fastest_peer(problem)
    ours = seconds_to_solve(with_ncp, problem)
    for _ in range(TURNS - 1 if theirs < QUICK else 0):
        theirs = min(theirs, seconds_to_solve(peer, problem))
        ours = min(ours, seconds_to_solve(with_ncp, problem))
    return ours, theirs


def problems(data: Path | None, seed: int, titles: list[str]) -> Iterator[tuple[str, str, Any]]:
    for title, members in (stored_sets(data) | generated_sets(seed)).items():
        for name, member in members.items() if not titles or title in titles else ():
            yield title, name, member().local() if callable(member) else member


def summary(title: str, pairs: list[tuple[float, float]]) -> list[object]:
    """From the seconds of ncp and of the peers. A failure of ncp counts as the whole limit."""
    ratios = [theirs / min(ours, SECONDS) for ours, theirs in pairs if theirs < math.inf]
    speeds = [f"{pick(ratios):.1f}" if ratios else "" for pick in (geometric_mean, min)]
    return [title, len(pairs), *np.isfinite(pairs).sum(axis=0), *speeds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", help="by default all")
    parser.add_argument("--data", type=Path, help="the folder of the stored sets")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--peers", action="store_true", help="also run Siconos")
    parser.add_argument("--as-peer", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    chosen = problems(options.data, options.seed, options.sets)
    if options.as_peer:
        print(json.dumps([(title, name, *race(problem)) for title, name, problem in chosen]))
        return

    arguments = [*options.sets, "--as-peer", "--seed", options.seed]
    arguments += ["--data", options.data] if options.data else []
    if options.peers:
        times = run_script(__file__, "siconos", *arguments)
    else:
        times = (
            (title, name, seconds_to_solve(with_ncp, problem), math.inf)
            for title, name, problem in chosen
        )
    pairs: dict[str, list[tuple[float, float]]] = {}
    for title, name, ours, theirs in times:
        pairs.setdefault(title, []).append((ours, theirs))
        print(f"{name:42} {ours:10.6f} s {theirs:10.6f} s", flush=True)
    print_table(
        ["set", "problems", "ncp solves", "Siconos solves", "speed", "lowest speed"],
        (summary(*item) for item in pairs.items()),
    )


if __name__ == "__main__":
    main()
