"""Starts a range kernel on several threads where that is safe, and on one elsewhere."""

import contextlib
import multiprocessing
import os
import threading
from pathlib import Path
from typing import Any

import numba
from numba.np.ufunc import parallel as threading_layer

from .._kernels.compiler.compile import Kernel
from .._kernels.compiler.parallel import parallel_form, spread

# The workqueue layer aborts if two threads enter it, and the others would oversubscribe.
_PARALLEL = threading.Lock()
_FORKED_WITHOUT_EXEC = 0x40


def _inherited_thread_pool() -> bool:
    """Tell whether a parent process started numba's threads before it forked this one."""
    if not threading_layer._is_initialized:
        return False
    with contextlib.suppress(OSError, ValueError, IndexError):
        flags = int(Path("/proc/self/stat").read_text().rpartition(")")[2].split()[6])
        if flags & _FORKED_WITHOUT_EXEC:
            return True
    return multiprocessing.parent_process() is not None


# GNU OpenMP kills a forked child at its first parallel loop, so only this process runs them.
_PARALLEL_PROCESS = None if _inherited_thread_pool() else os.getpid()


def _start_threading_layer() -> None:
    """Start numba's threads, and undo its choice of multiprocessing's start method."""
    unset = multiprocessing.get_start_method(allow_none=True) is None
    numba.get_num_threads()
    if unset:
        multiprocessing.set_start_method(None, force=True)


def prepare_parallel(kernel: Kernel[..., None]) -> None:
    """Start numba's threads, and compile or load a range kernel's parallel form."""
    if not threading_layer._is_initialized:
        _start_threading_layer()
    parallel_form(kernel)


def _ran_in_parallel(
    kernel: Kernel[..., None], start: int, stop: int, threads: int, arguments: tuple[Any, ...]
) -> bool:
    if os.getpid() != _PARALLEL_PROCESS or not _PARALLEL.acquire(blocking=False):
        return False
    try:
        prepare_parallel(kernel)
        allowed = numba.get_num_threads()
        if threads >= allowed:
            return spread(kernel, start, stop, allowed, arguments)
        numba.set_num_threads(threads)
        try:
            return spread(kernel, start, stop, threads, arguments)
        finally:
            numba.set_num_threads(allowed)
    finally:
        _PARALLEL.release()


def launch(kernel: Kernel[..., None], start: int, stop: int, threads: int, *arguments: Any) -> None:
    """Run ``kernel(low, high, start, *arguments)`` over ranges that cover ``start:stop``."""
    threads = min(threads, stop - start)
    # A parallel run that failed is repeated on one thread, where its exception can surface.
    if threads < 2 or not _ran_in_parallel(kernel, start, stop, threads, arguments):
        kernel(start, stop, start, *arguments)
