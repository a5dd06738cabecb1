"""The library inside other programs, each in a process of its own."""

import os
import shutil
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

import fastresample as fr
from fastresample._engine.threads import cgroup_cores

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses fork, signals and affinity")
PACKAGE = Path(fr.__file__).parent
PRELUDE = """
import os, sys
import numpy as np
def digest(threads=2):
    import fastresample as fr
    x, run = np.random.default_rng(0).normal(size=1000), fr.Run(threads=threads)
    return fr.bootstrap(x, "mean", rng=0, n_resamples=50_000, run=run).standard_error.hex()
"""


@pytest.fixture(scope="module")
def expected():
    scope = {}
    exec(PRELUDE, scope)
    return scope["digest"](1)


@pytest.fixture
def start(tmp_path):
    def start_script(source, **settings):
        script = tmp_path / f"host_{len(list(tmp_path.iterdir()))}.py"
        script.write_text(PRELUDE + textwrap.dedent(source))
        own = {"PYTHONPATH": PACKAGE.parent, "NUMBA_NUM_THREADS": 2} | settings
        environment = {k: str(v) for k, v in (os.environ | own).items() if v is not None}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, script], env=environment, cwd=tmp_path, **pipes)

    return start_script


def output(process):
    out, errors = process.communicate(timeout=300)
    assert (process.returncode, errors) == (0, "")
    return out.split()


def test_importing_has_no_side_effects(start):
    source = """
    import multiprocessing, threading
    import fastresample
    from numba.np.ufunc import parallel
    assert not parallel._is_initialized and threading.active_count() == 1
    digest(), digest()
    assert parallel._is_initialized and multiprocessing.get_start_method(allow_none=True) is None
    print(*{"scipy.stats", "pandas", "matplotlib", "sklearn", "tqdm"} & set(sys.modules))
    """
    assert output(start(source)) == []


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_children_after_a_parallel_call(start, expected, method):
    source = f"""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor
    if __name__ == "__main__":
        print(digest(), digest())
        with ProcessPoolExecutor(1, multiprocessing.get_context("{method}")) as pool:
            print(*pool.map(digest, [2, 2]))
    """
    assert output(start(source, PYTHONWARNINGS="ignore::DeprecationWarning")) == [expected] * 4


def test_first_import_after_forking_from_the_hosts_own_parallel_loop(start, expected):
    source = """
    import numba
    numba.njit(parallel=True)(lambda x: (x * x).sum())(np.ones(1000))
    if not os.fork():
        print(digest(), digest(), flush=True)
        os._exit(0)
    assert os.wait()[1] == 0
    """
    assert output(start(source, PYTHONWARNINGS="ignore::DeprecationWarning")) == [expected] * 2


@pytest.mark.parametrize("layer", ["workqueue", "omp", "tbb"])
def test_many_python_threads(start, expected, layer):
    probe = start("import numba; numba.get_num_threads()", NUMBA_THREADING_LAYER=layer)
    if "No threading layer" in probe.communicate()[1]:
        pytest.skip(f"{layer} is not installed")
    source = """
    import fastresample, numba
    from concurrent.futures import ThreadPoolExecutor
    print(*set(ThreadPoolExecutor(8).map(digest, [2] * 32)), numba.threading_layer())
    """
    assert output(start(source, NUMBA_THREADING_LAYER=layer)) == [expected, layer]


def test_the_hosts_thread_setting_is_restored(start):
    source = (
        "import numba; numba.set_num_threads(3); digest(); digest(); print(numba.get_num_threads())"
    )
    assert output(start(source, NUMBA_NUM_THREADS=4)) == ["3"]


@pytest.mark.parametrize(
    ("line", "settings"),
    [
        ("", {"SLURM_CPUS_PER_TASK": 1}),
        ("", {"OMP_NUM_THREADS": "1,4"}),
        ("os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])", {}),
    ],
)
def test_one_allowed_core_starts_no_threads(start, line, settings):
    source = f"""
    import fastresample
    from numba.np.ufunc import parallel
    {line}
    digest(None), digest(None)
    print(parallel._is_initialized)
    """
    assert output(start(source, **settings)) == ["False"]


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, 2.5),
        (
            "3:cpu,cpuacct:/gone",
            {"cpu,cpuacct/cpu.cfs_quota_us": "300", "cpu,cpuacct/cpu.cfs_period_us": "100"},
            3,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, float("inf")),
    ],
)
def test_cgroup_quotas(tmp_path, membership, files, cores):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert cgroup_cores(tmp_path / "membership", tmp_path) == cores


@pytest.fixture
def install(tmp_path):
    """A copy of the package, without any cache."""
    ignored = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(PACKAGE, tmp_path / "site" / "fastresample", ignore=ignored)


def test_nowhere_to_write_a_cache(start, expected, install):
    # Files in the way stop even the superuser.
    blocker = install / "_kernels" / "__pycache__"
    blocker.touch()
    settings = {"NUMBA_CACHE_DIR": None, "XDG_CACHE_HOME": blocker, "PYTHONPATH": install.parent}
    assert output(start("print(digest())", **settings)) == [expected]
    assert not list(install.parent.parent.rglob("*.nbc"))


def test_eight_processes_on_an_empty_cache_and_then_a_damaged_one(start, expected, tmp_path):
    cache = tmp_path / "cache"
    processes = [start("print(digest(1))", NUMBA_CACHE_DIR=cache) for _ in range(8)]
    assert list(map(output, processes)) == [[expected]] * 8
    entries = list(cache.rglob("*.nbc"))
    assert entries
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:-10])
    assert output(start("print(digest(1))", NUMBA_CACHE_DIR=cache)) == [expected]


def test_an_upgrade_never_runs_old_machine_code(start, expected, install, tmp_path):
    settings = {"NUMBA_CACHE_DIR": tmp_path / "cache", "PYTHONPATH": install.parent}
    assert output(start("print(digest(1))", **settings)) == [expected]
    callee = install / "_kernels" / "random" / "philox.py"
    callee.write_text(callee.read_text().replace("range(10)", "range(9)"))
    assert output(start("print(digest(1))", **settings)) != [expected]


def test_nothing_compiles_after_warm_up(start):
    fr.warm_up()
    source = """
    import fastresample as fr
    from numba.core import event
    x, y = np.random.default_rng(0).random((2, 6000))
    with event.install_recorder("numba:compile") as compiled:
        for _ in range(2):
            fr.bootstrap(x, lambda x: x.std() - np.median(x), n_resamples=99)
            fr.bootstrap(x, "mean"), fr.permutation_test((x, y), "t")
            fr.cross_validate(fr.models.OLS(), x, y, cv="loo")
    print(len(compiled.buffer))
    """
    assert output(start(source)) == ["0"]


def test_ctrl_c_ends_a_run_that_would_take_hours(start):
    source = """
    import fastresample as fr
    x = np.random.default_rng(0).normal(size=1_000_000)
    fr.bootstrap(x, "mean", n_resamples=99)
    try:
        print("started", flush=True)
        fr.bootstrap(x, "mean", n_resamples=10**8)
    except KeyboardInterrupt:
        print("interrupted")
    """
    process = start(source)
    process.stdout.readline()
    time.sleep(0.5)
    process.send_signal(signal.SIGINT)
    assert output(process) == ["interrupted"]


def test_a_killed_run_resumes(start, tmp_path):
    source = """
    import time
    import fastresample as fr
    def statistic(x):
        time.sleep(float(os.environ["PAUSE"]))
        return x.mean()
    for folder in ("stored", None):
        run = fr.Run(checkpoint=folder)
        print(fr.bootstrap(np.arange(20), statistic, n_resamples=2000, rng=0, run=run).bias.hex())
    """
    process = start(source, PAUSE=0.02)
    while process.poll() is None and not list(tmp_path.glob("stored/*.replicates")):
        time.sleep(0.05)
    process.kill()
    assert process.communicate()[0] == ""
    first = min(tmp_path.glob("stored/*.replicates"))
    resumed, plain = output(start(source, PAUSE=0))
    assert resumed == plain
    assert list(tmp_path.glob("stored/000000000000-*")) == [first]


def test_an_exception_in_an_njit_statistic(start):
    source = """
    import fastresample as fr, numba
    @numba.njit
    def statistic(x):
        if x[0] == x[1] == 7:
            raise OverflowError("sevens")
        return x.mean()
    for _ in range(2):
        try:
            fr.bootstrap(np.arange(50), statistic, n_resamples=100_000, run=fr.Run(threads=2))
        except OverflowError as error:
            print(error)
    """
    assert output(start(source)) == ["sevens"] * 2
