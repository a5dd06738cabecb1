"""The library inside other programs, each in a process of its own."""

import shutil
import signal
import sys
import time

import numpy as np
import pytest

import fastresample as fr

from .hosts import PACKAGE, PRELUDE, output

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses fork, signals and affinity")


@pytest.fixture(scope="module")
def expected():
    scope = {}
    exec(PRELUDE, scope)
    return scope["digest"](1)


def test_importing_has_no_side_effects(start):
    source = """
    import multiprocessing, numba, time
    before = dict(os.environ)
    import fastresample
    assert threads() == 1
    digest()
    assert threads() == 2 and multiprocessing.get_start_method(allow_none=True) is None
    assert os.environ == before and not numba.np.ufunc.parallel._is_initialized
    # A thread that is asleep, and not spinning, is in state S.
    (ours,) = set(os.listdir("/proc/self/task")) - {str(os.getpid())}
    while open(f"/proc/self/task/{ours}/stat").read().rpartition(")")[2].split()[0] != "S":
        time.sleep(0.01)
    print(*{"scipy.stats", "pandas", "matplotlib", "sklearn", "tqdm", "loky"} & set(sys.modules))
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


def test_many_python_threads(start, expected):
    source = """
    import fastresample
    from concurrent.futures import ThreadPoolExecutor
    print(*set(ThreadPoolExecutor(8).map(digest, [4] * 32)))
    """
    assert output(start(source, NUMBA_NUM_THREADS=4)) == [expected]


def test_the_hosts_numba_setting_is_obeyed_and_kept(start):
    source = """
    import numba
    numba.set_num_threads(3)
    before = threads()
    digest(4)
    print(threads() - before, numba.get_num_threads())
    """
    assert output(start(source, NUMBA_NUM_THREADS=4)) == ["2", "3"]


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
    {line}
    digest(None)
    print(threads())
    """
    assert output(start(source, **settings)) == ["1"]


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


@pytest.mark.parametrize(
    "removal",
    [
        "del numba.core.compiler.CompileResult._reduce, numba.core.cpu._options_mixin._nrt",
        "del numba.core.compiler.CompileResult._rebuild, numba.np.ufunc.parallel._is_initialized",
        "del numba.core.funcdesc.FunctionDescriptor.llvm_cfunc_wrapper_name",
    ],
)
def test_numba_without_its_private_names(start, tmp_path, removal):
    source = f"""
    import numba
    {removal}
    from tests.engine.test_threads import squares_of
    print(squares_of(3, 900, 2).sum(), squares_of(3, 900, 2).sum())
    """
    cache = tmp_path / "cache"
    if "_rebuild" in removal:
        output(start(source.replace(removal, ""), NUMBA_CACHE_DIR=cache))
    total = sum(b * b for b in range(3, 900))
    assert output(start(source, NUMBA_CACHE_DIR=cache)) == [str(total)] * 2


def test_jit_disabled(start, tmp_path):
    source = """
    import fastresample as fr, numba
    flips = np.empty(40)
    fr.kernels.signs(1, 0, flips)
    print(*flips, numba.config.DISABLE_JIT)
    """
    flips = np.empty(40)
    fr.kernels.signs(1, 0, flips)
    settings = {"NUMBA_DISABLE_JIT": 1, "NUMBA_CACHE_DIR": tmp_path / "cache"}
    assert output(start(source, **settings)) == [*map(str, flips), "1"]


def test_bounds_checks_reach_subroutines_vectors_and_threads(start, tmp_path):
    source = """
    from fastresample._engine.launch import launch
    from fastresample._kernels.compiler.compile import lean_kernel, subroutine
    from fastresample._kernels.compiler.dot import dot
    from fastresample._kernels.compiler.types import Floats, OutFloats
    @subroutine
    def product(left: Floats, right: Floats) -> float:
        return dot(left, right)
    @lean_kernel
    def products(start: int, stop: int, first: int, x: Floats, y: Floats, out: OutFloats) -> None:
        for b in range(start, stop):
            out[b - first] = product(x, y)
    for x, y, count in [(32, 32, 500), (32, 31, 500), (35, 34, 500), (32, 32, 499)]:
        try:
            launch(products, 0, 500, 2, np.ones(x), np.ones(y), np.empty(count))
            print("fine")
        except IndexError:
            print("caught")
    """
    settings = {"NUMBA_BOUNDSCHECK": 1, "NUMBA_CACHE_DIR": tmp_path / "cache"}
    assert output(start(source, **settings)) == ["fine"] + ["caught"] * 3
