"""Starts a range kernel on several threads where that is safe, and on one elsewhere."""

import functools
import os
import sys
import threading
import time

import numba

from .._kernels.compiler.compile import Kernel
from .._kernels.compiler.parallel import Crew, parallel_form

# One call at a time has the threads. More would only oversubscribe the cores.
_PARALLEL = threading.Lock()
# A forked child has none of its parent's threads, and is usually one of many.
_PARALLEL_PROCESS = os.getpid()
# Waking a thread takes as long as a small job. So the threads stay up between calls that come
# back to back, and otherwise leave their cores to the host at once.
_SPIN_NANOSECONDS = 400_000
_last_ended = 0


@functools.cache
def _crew() -> Crew | None:
    try:
        return Crew()
    except Exception:  # It rests on parts of numba and of CPython that may change.
        return None


def _hosts_limit(threads: int) -> int:
    """Apply ``numba.set_num_threads``, without starting numba's own threads by asking."""
    started = getattr(sys.modules.get("numba.np.ufunc.parallel"), "_is_initialized", False)
    return min(threads, int(numba.get_num_threads())) if started else threads


def prepare_parallel(kernel: Kernel[..., None]) -> None:
    """Compile or load all that a range kernel needs to run on threads."""
    if _crew() is not None:
        parallel_form(kernel)


def _ran_in_parallel(
    kernel: Kernel[..., None], start: int, stop: int, threads: int, arguments: tuple[object, ...]
) -> bool:
    global _last_ended
    if os.getpid() != _PARALLEL_PROCESS or _PARALLEL.locked():
        return False
    # Unlike `acquire`, `with` leaves no moment at which Ctrl-C would keep the lock for ever.
    with _PARALLEL:
        threads = _hosts_limit(threads)
        if threads < 2 or (crew := _crew()) is None:
            return False
        spin = _SPIN_NANOSECONDS if time.perf_counter_ns() - _last_ended < _SPIN_NANOSECONDS else 0
        succeeded = crew.spread(kernel, (start, stop), threads, spin, arguments)
        _last_ended = time.perf_counter_ns()
        return succeeded


def launch(
    kernel: Kernel[..., None], start: int, stop: int, threads: int, *arguments: object
) -> None:
    """Run ``kernel(low, high, start, *arguments)`` over ranges that cover ``start:stop``."""
    threads = min(threads, stop - start)
    # A parallel run that failed is repeated on one thread, where its exception can surface.
    if threads < 2 or not _ran_in_parallel(kernel, start, stop, threads, arguments):
        kernel(start, stop, start, *arguments)
