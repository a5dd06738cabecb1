"""The worker processes of ``Run(processes=...)``: a loky pool of our own, kept between calls."""

import contextlib
import functools
import multiprocessing
import os
import signal
import sys
import threading
import time
import types
import warnings
from collections.abc import Collection, Mapping
from concurrent.futures import BrokenExecutor
from typing import NamedTuple

import loky
import numpy as np

from .chunks import Chunks, local_chunks
from .executor import Future, Futures, pickled, remote_chunks
from .job import Job
from .threads import process_count
from .worker import Answer, Task, compute_task, find_job

_IDLE_SECONDS, _WATCH_SECONDS = 300, 0.2
_RESTARTS = 2
_THREAD_VARIABLES = (
    *(f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")),
    *("VECLIB_MAXIMUM_THREADS", "POLARS_MAX_THREADS"),
)
_lock = threading.RLock()
_pool: "_Pool | None" = None
_is_worker = False


class _Surroundings(NamedTuple):
    """What a statistic would find in the caller's process, and a reused worker would lack."""

    folder: str | None
    import_path: list[str]
    environment: dict[str, str]
    # With categories by name, since sending a class would make the worker import its library.
    warning_filters: list[tuple[str, str, tuple[str, str], str, int]]
    float_errors: Mapping[str, str]


def _thread_limits(threads: int) -> dict[str, str]:
    return dict.fromkeys(_THREAD_VARIABLES, str(threads))


def _surroundings(threads: int) -> _Surroundings:
    folder = None
    with contextlib.suppress(OSError):  # It has been deleted.
        folder = os.getcwd()
    filters = [
        (action, _pattern(text), (kind.__module__, kind.__name__), _pattern(module), line)
        for action, text, kind, module, line in warnings.filters
        if isinstance(kind, type)
    ]
    errors = {kind: str(how) for kind, how in np.geterr().items() if how not in ("call", "log")}
    environment = {**os.environ, **_thread_limits(threads)}
    return _Surroundings(folder, list(sys.path), environment, filters, errors)


def _pattern(matcher: object) -> str:
    return str(getattr(matcher, "pattern", matcher) or "")


def _compute_in(surroundings: _Surroundings, task: Task, job: Job | bytes | None) -> Answer:
    with contextlib.suppress(OSError):
        os.chdir(surroundings.folder or ".")
    sys.path[:] = surroundings.import_path
    if os.environ != surroundings.environment:
        os.environ.clear()
        os.environ.update(surroundings.environment)
    find_job(task, job)  # This imports the libraries whose warnings are filtered.
    with warnings.catch_warnings(), np.errstate(**surroundings.float_errors):  # type: ignore[arg-type]
        for action, text, (home, name), module, line in reversed(surroundings.warning_filters):
            if kind := getattr(sys.modules.get(home), name, None):
                warnings.filterwarnings(action, text, kind, module, line)  # type: ignore[arg-type]
        return compute_task(task, job)


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it, however it dies."""
    global _is_worker
    _is_worker = True
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    if os.name == "posix":  # Elsewhere an orphan ends when it has been idle for long enough.
        threading.Thread(target=watch, daemon=True).start()


def _module_versions() -> dict[str, object]:
    """Return for each imported module an object that reloading it replaces."""
    # Plain attribute access would make a lazy module load.
    return {
        name: object.__getattribute__(module, "__dict__").get("__spec__")
        for name, module in sys.modules.copy().items()
        if issubclass(type(module), types.ModuleType) and name != "__main__"
    }


class _Pool:
    def __init__(self, count: int, threads: int) -> None:
        self.shape = count, threads
        self._modules = _module_versions()
        # Not loky's reusable executor, which the host may be using with other settings.
        self.executor = loky.ProcessPoolExecutor(
            count,
            timeout=_IDLE_SECONDS,
            context=loky.backend.get_context("loky"),
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=_thread_limits(threads),
        )

    def has_old_code(self) -> bool:
        """Tell whether the caller has reloaded a module that the workers may have imported."""
        now = _module_versions()
        return any(self._modules.setdefault(name, spec) is not spec for name, spec in now.items())


def _executor_of(count: int, threads: int) -> loky.ProcessPoolExecutor:
    """Return the pool's executor. One that is replaced ends when its last user lets go of it."""
    global _pool
    with _lock:
        if _pool is None or _pool.shape != (count, threads) or _pool.has_old_code():
            _pool = _Pool(count, threads)
        return _pool.executor


def _kill(executor: loky.ProcessPoolExecutor) -> None:
    global _pool
    with _lock:
        if _pool is not None and _pool.executor is executor:
            _pool = None
        executor.shutdown(kill_workers=True)


class _Processes(Futures):
    """The pool, which is started afresh when it loses a worker."""

    def __init__(self, job: Job, count: int, threads: int) -> None:
        self._shape, self._restarts = (count, threads), 0
        sent = pickled(job, "processes")
        super().__init__(_executor_of(count, threads), sent)
        self._compute = functools.partial(_compute_in, _surroundings(threads))
        self._since_restart: set[Future] = set()

    def _restart(self, cause: Exception) -> None:
        _kill(self._executor)
        if self._restarts == _RESTARTS:
            raise RuntimeError(
                f"A worker of `processes` died, on each of {_RESTARTS + 1} attempts. The statistic "
                "may be crashing it, or memory running out. Try fewer `processes`, or none."
            ) from cause
        self._restarts += 1
        self._executor, self._since_restart = _executor_of(*self._shape), set()

    def submit(self, task: Task, again: bool) -> Future:
        while True:
            try:
                future = super().submit(task, again)
            except (BrokenExecutor, loky.process_executor.ShutdownExecutorError) as error:
                self._restart(error)
            else:
                self._since_restart.add(future)
                return future

    def result(self, future: Future) -> Answer:
        is_recent = future in self._since_restart
        self._since_restart.discard(future)
        try:
            return future.result()
        except (BrokenExecutor, loky.process_executor.ShutdownExecutorError) as error:
            if is_recent:  # One death fails every task in flight.
                self._restart(error)
            return None
        except ImportError as error:
            error.add_note("The workers of `processes` must be able to import the statistic.")
            raise

    def abandon(self, futures: Collection[Future]) -> None:
        # A running task cannot be cancelled, and may take any time.
        if not all(future.done() for future in futures):
            _kill(self._executor)


def process_chunks(job: Job, ranges: list[range], processes: int, threads: int | None) -> Chunks:
    """Yield ``(start, replicates)`` for chunks as the workers finish them."""
    count = process_count(processes, threads)
    # A daemon, as the workers of multiprocessing and of Dask are, may have no children.
    if count == 1 or _is_worker or multiprocessing.current_process().daemon:
        return local_chunks(job, ranges, threads or 1)
    return remote_chunks(job, ranges, _Processes(job, count, threads or 1), threads)


def _forget_parents_pool() -> None:
    global _lock, _pool
    _inherited.append(_pool)  # Collecting it would send the parent's workers away.
    _lock, _pool = threading.RLock(), None


_inherited: list[_Pool | None] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_parents_pool)
