import contextlib
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import ncp


@contextlib.contextmanager
def dask_executor():
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        yield client.get_executor()


EXECUTORS = {
    "none": contextlib.nullcontext,
    "threads": lambda: ThreadPoolExecutor(3),
    "processes": lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
    "dask": dask_executor,
}


@pytest.mark.parametrize("kind", EXECUTORS)
def test_results_come_in_order(kind, capsys):
    problems = [ncp.problems.obstacle(60), *(ncp.Affine([[1]], [-k]) for k in (1, 2, 2, 3))]
    problems.append({"fun": ncp.Affine([[-1]], [-1]), "tol": 1e-3})
    with EXECUTORS[kind]() as executor:
        results = ncp.solve_many(problems, executor=executor, progress=True, tol=1e-9)
        with pytest.raises(ValueError, match="lb must have shape") as caught:
            ncp.solve_many([problems[1], {"fun": problems[1], "lb": [0, 0]}], executor=executor)
    assert len(results[0].x) == 3600
    assert [result.x[0] for result in results[1:5]] == [1, 2, 2, 3]
    assert [(result.status, result.tol) for result in results[4:]] == [
        ("solved", 1e-9),
        ("infeasible", 1e-3),
    ]
    assert "6/6" in capsys.readouterr().err
    assert "problem 1 " in caught.value.__notes__[0]


def test_refusals():
    with pytest.raises(TypeError, match="get_executor"):
        ncp.solve_many([], executor=4)
    with pytest.raises(TypeError, match="single dict"):
        ncp.solve_many({"fun": abs})
