import multiprocessing
import os
import pickle
import signal
import threading
import time
from concurrent.futures import CancelledError, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, Future, LocalCluster
from numpy.testing import assert_array_equal

import fastresample as fr
from fastresample._engine.execute import execute, side_run
from fastresample._engine.executor import _connect
from fastresample._engine.job import Job

from .procedures import LONG, PROCEDURES, X


def process_pool():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


def dask_cluster(workers=2, threads=1, processes=True):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=threads,
        processes=processes,
        protocol="tcp://",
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


FEW = {"n_resamples": 200, "method": "percentile", "rng": 0}


def test_an_adaptive_cluster_that_starts_empty():
    with dask_cluster(0, processes=False) as cluster, Client(cluster, timeout=5) as client:
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        remote = fr.bootstrap(LONG, "mean", run=fr.Run(executor=client), **FEW)
    local = fr.bootstrap(LONG, "mean", **FEW)
    assert_array_equal(remote.bootstrap_distribution, local.bootstrap_distribution)


@pytest.mark.parametrize("data", [X, LONG], ids=["sent with tasks", "scattered"])
@pytest.mark.parametrize("prefix", ["compute_task", ""], ids=["tasks", "everything"])
def test_cancelling_on_dask_ends_the_call(data, prefix):
    def cancel():
        while not any("compute_task" in key for key in list(client.futures)):
            time.sleep(0.02)
        time.sleep(0.2)
        client.cancel([Future(key, client) for key in list(client.futures) if prefix in key])

    with dask_cluster(1, processes=False) as cluster, Client(cluster) as client:
        threading.Thread(target=cancel, daemon=True).start()
        with pytest.raises(CancelledError):
            fr.bootstrap(
                data, lambda x: time.sleep(0.02) or x[0], run=fr.Run(executor=client), **FEW
            )


def test_a_clients_executor_has_its_clusters_size():
    with dask_cluster(7, 3, processes=False) as cluster, Client(cluster) as client:
        executor = client.get_executor(retries=1)
        assert _connect(executor, Job(print, 1, 1.0)).workers() == 21
        found = PROCEDURES["tiles"](fr.Run(executor=executor))
    assert_array_equal(found, PROCEDURES["tiles"](None))


def test_side_work_is_shared_out_where_it_pays_and_while_it_can(tmp_path):
    def on_main_thread(job, run):
        return set(execute(job, range(8), run, {}).ravel())

    def compute(start, stop, threads):
        return np.full((stop - start, 1), threading.current_thread() is threading.main_thread())

    quick = Job(compute, 1, 1.0)
    slow, python = quick._replace(cost=1e8), quick._replace(why_python="")
    with ThreadPoolExecutor(2) as pool:
        run = side_run(fr.Run(executor=pool, checkpoint=tmp_path, shard=(0, 2)))
        assert [on_main_thread(job, run) for job in (quick, slow, python)] == [{1}, {0}, {0}]
        assert on_main_thread(python, pickle.loads(pickle.dumps(run))) == {1}
    assert on_main_thread(python, run) == {1}
    assert not list(tmp_path.iterdir())
