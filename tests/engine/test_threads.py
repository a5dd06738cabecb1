"""How many threads there may be, and how they share a range."""

import math
import sys

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fastresample._engine import threads
from fastresample._engine.launch import launch
from fastresample._kernels.compiler.compile import lean_kernel
from fastresample._kernels.compiler.parallel import Crew
from fastresample._kernels.compiler.types import OutInts
from fastresample._support import memory
from fastresample._support.control_groups import cgroup_bytes, cgroup_cores


@lean_kernel
def add_squares(start: int, stop: int, first: int, refused: int, out: OutInts) -> None:
    for b in range(start, stop):
        if b == refused:
            raise KeyError("refused")
        out[b - first] += b * b


def squares_of(start, stop, count):
    out = np.zeros(stop - start, np.int64)
    launch(add_squares, start, stop, count, -1, out)
    return out


def test_each_replicate_is_computed_once_however_the_threads_wake(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 7)
    crew, rng = Crew(), np.random.default_rng(0)
    for start, size, count, spin in rng.integers(
        [0, 1, 1, 0], [99, 9000, 9, 3], (3000, 4)
    ).tolist():
        out = np.zeros(size, np.int64)
        assert crew.spread(add_squares, (start, start + size), count, 20_000 * spin, (-1, out))
        assert (out == np.arange(start, start + size) ** 2).all()


def test_an_exception_on_any_thread_surfaces_and_is_forgotten():
    for refused in (0, 4000, 8999):
        with pytest.raises(KeyError, match="refused"):
            launch(add_squares, 0, 9000, 2, refused, np.zeros(9000, np.int64))
    assert_array_equal(squares_of(5, 9000, 2), np.arange(5, 9000) ** 2)


def quota(folder, numerator):
    return {f"{folder}/cpu.cfs_quota_us": numerator, f"{folder}/cpu.cfs_period_us": 100}


@pytest.mark.parametrize(
    ("limit", "membership", "files", "expected"),
    [
        (cgroup_cores, "0::/a/b", {"a/cpu.max": "250 100", "a/b/cpu.max": "max 100"}, 2.5),
        (cgroup_cores, "3:cpu,cpuacct:/gone", quota("cpu,cpuacct", 300), 3),
        (cgroup_cores, "3:cpuacct,cpu:/", quota("cpu,cpuacct", 200), 2),
        (cgroup_cores, "3:cpuacct,cpu:/a:b\n\n", quota("cpu/a:b", 200), 2),
        (cgroup_cores, "3:cpuset:/", quota("cpu", 200), math.inf),
        (cgroup_cores, "3:cpu:/", quota("cpu", -1), math.inf),
        (cgroup_bytes, "0::/a/b", {"a/memory.max": 4096, "a/b/memory.max": "max"}, 4096),
        (cgroup_bytes, "4:memory:/job\n0::/", {"memory/job/memory.limit_in_bytes": 512}, 512),
        (cgroup_bytes, "0::/", {}, math.inf),
    ],
)
def test_control_groups(tmp_path, limit, membership, files, expected):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert limit(tmp_path / "membership", tmp_path) == expected


def test_a_containers_memory_limit_refuses_a_result(monkeypatch):
    monkeypatch.setattr(memory, "cgroup_bytes", lambda: 2e6)
    monkeypatch.setattr(memory, "_allowed_bytes", memory._allowed_bytes.__wrapped__)
    memory.require_memory(250_000, "")
    with pytest.raises(ValueError, match=r"may use 0\.002 GB"):
        memory.require_memory(250_001, "")


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 8)
    monkeypatch.setattr(threads, "_cores", lambda: 8)
    monkeypatch.setattr(threads, "cgroup_cores", lambda: math.inf)
    for name in ("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK", "MALLOC_TRIM_THRESHOLD_"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("nanny", "set_before", "expected"), [(True, False, 8), (True, True, 1), (False, False, 1)]
)
def test_the_limit_that_dask_leaks(eight_cores, monkeypatch, nanny, set_before, expected):
    monkeypatch.setattr(threads, "_HAD_OPENMP_LIMIT", set_before)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    if nanny:
        monkeypatch.setitem(sys.modules, "distributed.nanny", sys)
        monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    assert threads.thread_count(None) == expected


def test_processes_have_the_limits_of_threads(eight_cores, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "6")
    requests = [(-1, None), (-1, 2), (-1, 9), (7, None), (99, None)]
    assert [threads.process_count(*request) for request in requests] == [6, 3, 1, 7, 8]
