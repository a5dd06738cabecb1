"""``Run(processes=...)``."""

import importlib
import os
import signal
import sys
import threading
import time
import warnings

import numpy as np
import psutil
import pytest
import threadpoolctl
from numpy.testing import assert_array_equal

import fastresample as fr
from fastresample._engine import processes
from fastresample._engine.threads import process_count

from .hosts import output
from .procedures import PROCEDURES, X

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or process_count(2, None) < 2, reason="needs signals and two cores"
)
TWO = fr.Run(processes=2)
FEW = {"n_resamples": 60, "method": "percentile", "rng": 0}


def replicates(statistic, run=TWO):
    return fr.bootstrap(X, fr.untraced(statistic), run=run, **FEW).bootstrap_distribution


@pytest.mark.parametrize("name", ["tiles", "python", "jackknife", "permutation", "power"])
def test_same_bits(name):
    assert_array_equal(PROCEDURES[name](TWO), PROCEDURES[name](None))


def test_workers_are_reused_and_keep_blas_to_one_thread():
    def whereabouts(x):
        pools = threadpoolctl.threadpool_info()
        return os.getpid(), max(pool["num_threads"] for pool in pools), x[0]

    pids, most_threads, _ = np.hstack([replicates(whereabouts), replicates(whereabouts)])
    assert len(set(pids)) <= 2
    assert os.getpid() not in pids
    assert set(most_threads) == {1}


def test_workers_follow_the_callers_folder_path_and_variables(tmp_path, monkeypatch):
    replicates(lambda x: x[0])
    (tmp_path / "late_module.py").write_text(
        "import os\ndef statistic(x):\n"
        "    return x[0] + int(open('amount').read()) + int(os.environ['AMOUNT'])\n"
    )
    (tmp_path / "amount").write_text("3")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("AMOUNT", "4")
    module = importlib.import_module("late_module")
    assert_array_equal(replicates(module.statistic), replicates(module.statistic, None))
    (tmp_path / "late_module.py").write_text("def statistic(x):\n    return x[1]\n")
    importlib.reload(module)
    assert_array_equal(replicates(module.statistic), replicates(module.statistic, None))


def test_workers_follow_the_callers_handling_of_warnings():
    def is_raised(x):
        try:
            warnings.warn("doubtful", FutureWarning, stacklevel=1)
        except FutureWarning:
            return x[0] + 100
        return x[0]

    for action in ("error", "ignore"):
        with warnings.catch_warnings():
            warnings.filterwarnings(action, "doubt", FutureWarning)
            assert_array_equal(replicates(is_raised), replicates(is_raised, None))


def test_a_lost_worker_is_replaced(tmp_path):
    caller, marker = os.getpid(), tmp_path / "killed"

    def statistic(x):
        if os.getpid() != caller and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return x.mean()

    assert_array_equal(replicates(statistic), replicates(statistic, None))
    assert marker.exists()


def test_a_statistic_that_kills_every_worker(monkeypatch):
    monkeypatch.setattr(processes, "_RESTARTS", 1)
    caller = os.getpid()
    with pytest.raises(RuntimeError, match="worker of `processes` died"):
        replicates(lambda x: x[0] if os.getpid() == caller else os._exit(3))


def test_errors_reach_the_caller():
    lock, caller = threading.Lock(), os.getpid()
    with pytest.raises(TypeError, match="cannot be sent to `processes`"):
        replicates(lambda x: x[0] + lock.locked())
    with pytest.raises(ZeroDivisionError):
        replicates(lambda x: x[0] + 1 / (os.getpid() == caller))


def test_a_plain_script_that_nests_and_forks(start):
    source = """
    import multiprocessing, fastresample as fr
    print("once")
    def error(x, statistic, run):
        options = {"n_resamples": 8, "method": "percentile", "rng": 0, "run": run}
        return fr.bootstrap(x, fr.untraced(statistic), **options).standard_error
    def nested(run):
        return error(np.arange(9.0), lambda x: error(x, lambda x: x[0] + x[1], run), run)
    assert nested(fr.Run(processes=2)) == nested(None)
    assert multiprocessing.get_start_method(allow_none=True) is None
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(nested, [fr.Run(processes=2)]) == nested(fr.Run(processes=2))
    """
    assert output(start(source, PYTHONWARNINGS="ignore::DeprecationWarning")) == ["once"]


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_process_is_left_behind(start, ending):
    source = """
    import time, fastresample as fr
    caller = os.getpid()
    def statistic(x):
        if os.getpid() != caller:
            print("working", flush=True)
            time.sleep(3600)
        return x[0]
    fr.bootstrap(np.arange(9.0), fr.untraced(statistic), run=fr.Run(processes=2))
    """
    with start(source) as process:
        process.stdout.readline()
        children = psutil.Process(process.pid).children(recursive=True)
        assert len(children) >= 2
        process.send_signal(ending)
        process.communicate(timeout=120)  # The pipes close when their last holder ends.
    deadline = time.monotonic() + 60
    while any(map(is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(is_alive, children))
