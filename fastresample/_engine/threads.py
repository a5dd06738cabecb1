"""How many threads, or processes, this process may use."""

import contextlib
import os
import sys
from pathlib import Path

import numba

from .._support.control_groups import cgroup_cores


def _dask_has_set_variables() -> bool:
    """Tell whether a Dask nanny has left its workers' variables in this process's environment."""
    return "distributed.nanny" in sys.modules and "MALLOC_TRIM_THRESHOLD_" in os.environ


def _had_openmp_limit() -> bool:
    """Tell whether ``OMP_NUM_THREADS`` was set before any nanny could have done it."""
    if _dask_has_set_variables():
        with contextlib.suppress(OSError):
            return b"\0OMP_NUM_THREADS=" in b"\0" + Path("/proc/self/environ").read_bytes()
    return "OMP_NUM_THREADS" in os.environ


_HAD_OPENMP_LIMIT = _had_openmp_limit()


def _setting(name: str) -> int:
    """Return the number in a variable, or 0."""
    setting = os.environ.get(name, "").partition(",")[0].strip()
    return int(setting) if setting.isdecimal() else 0


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(requested: int | None) -> int:
    """Return the threads to use. A request overrides all limits but ``NUMBA_NUM_THREADS``."""
    most = int(numba.config.NUMBA_NUM_THREADS)
    if requested is not None:
        return min(int(requested), most)
    openmp = _setting("OMP_NUM_THREADS")
    if openmp == 1 and not _HAD_OPENMP_LIMIT and _dask_has_set_variables():
        openmp = 0
    limits = most, cgroup_cores(), _cores(), _setting("SLURM_CPUS_PER_TASK") or most, openmp or most
    return max(1, int(min(limits)))


def process_count(requested: int, threads: int | None) -> int:
    """Return the worker processes to use. A number overrides all limits but the CPU affinity."""
    if requested == -1:
        return max(1, thread_count(None) // (threads or 1))
    return min(int(requested), _cores())
