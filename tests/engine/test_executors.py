import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import fastresample as fr

from .procedures import LONG, PROCEDURES, X


def process_pool():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


def dask_cluster():
    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        with dask_cluster() as cluster, Client(cluster, set_as_default=False) as client:
            yield client
    else:
        with ThreadPoolExecutor(3) if request.param == "threads" else process_pool() as pool:
            yield pool


@pytest.mark.parametrize("name", PROCEDURES)
def test_same_bits(executor, name):
    assert_array_equal(PROCEDURES[name](fr.Run(executor=executor)), PROCEDURES[name](None))


def test_cross_validation(executor):
    both = [
        fr.cross_validate(fr.models.OLS(), X, LONG[:60], rng=0, run=fr.Run(executor=e))
        for e in (executor, None)
    ]
    assert_array_equal(*(result.predictions for result in both))


def test_a_workers_exception_reaches_the_caller(executor):
    def fails_on_repeats(x):
        if len(np.unique(x)) < len(x):
            raise KeyError("repeated") from OSError("the cause")
        return x.mean()

    with pytest.raises(KeyError, match="repeated") as caught:
        fr.bootstrap(X, fails_on_repeats, run=fr.Run(executor=executor))
    assert "the cause" in str(caught.value.__cause__)


def test_large_data_travel_about_once_and_few_tasks_are_in_flight():
    with process_pool() as pool:
        submit, copies, futures, in_flight = pool.submit, [], [], []

        def counting(function, task, job):
            copies.append(job is not None)
            in_flight.append(sum(not future.done() for future in futures))
            futures.append(submit(function, task, job))
            return futures[-1]

        pool.submit = counting
        fr.bootstrap(LONG, "mean", n_resamples=60_000, run=fr.Run(executor=pool))
    assert 2 <= sum(copies) < len(copies) / 2
    assert max(in_flight) < 4


def test_work_that_cannot_travel():
    lock = threading.Lock()
    with process_pool() as pool, pytest.raises(TypeError, match="cannot be sent to `executor`"):
        fr.bootstrap(X, lambda x: x.mean() + lock.locked(), run=fr.Run(executor=pool))
    with ThreadPoolExecutor() as pool, pytest.raises(ValueError, match="own random state"):
        fr.monte_carlo_test(X, np.random.default_rng(0).normal, "mean", run=fr.Run(executor=pool))


@pytest.mark.parametrize("data", [X, LONG], ids=["sent with tasks", "scattered"])
def test_a_dask_worker_is_killed_in_mid_run(tmp_path, data):
    caller, marker = os.getpid(), tmp_path / "killed"

    def statistic(x):
        if os.getpid() != caller and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.001)
        return x.mean()

    options = {"n_resamples": 400, "method": "percentile", "rng": 0}
    with dask_cluster() as cluster, Client(cluster, set_as_default=False) as client:
        remote = fr.bootstrap(data, statistic, run=fr.Run(executor=client), **options)
    assert marker.exists()
    local = fr.bootstrap(data, statistic, **options)
    assert_array_equal(remote.bootstrap_distribution, local.bootstrap_distribution)
