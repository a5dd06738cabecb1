"""What runs on an executor's worker."""

import contextlib
import functools
import os
import pickle
import sys
import threading
import time
from collections import OrderedDict
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from threadpoolctl import ThreadpoolController

from .._support.typing import Array
from .chunks import local_chunks
from .job import Job

# Workers cannot tell when a job is over, so they keep the latest few.
_KEPT_JOBS = 2
_jobs: OrderedDict[str, Job] = OrderedDict()
_lock = threading.Lock()
_running = 0
_blas_limit = contextlib.ExitStack()
# A task's replicates and seconds, or None if its worker has yet to get the job.
Answer: TypeAlias = tuple[Array, float] | None


class Task(NamedTuple):
    """One chunk of the job that ``token`` names."""

    token: str
    start: int
    stop: int
    threads: int


@functools.lru_cache(1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Find the BLAS libraries, again whenever an import may have loaded another."""
    return ThreadpoolController()


@contextlib.contextmanager
def blas_threads(threads: int) -> Iterator[None]:
    """Limit BLAS, whose setting is the whole process's, while any task runs."""
    global _running
    with _lock:
        if not _running:
            pools = _thread_pools(len(sys.modules))
            _blas_limit.enter_context(pools.limit(limits=threads, user_api="blas"))
        _running += 1
    try:
        yield
    finally:
        with _lock:
            _running -= 1
            if not _running:
                _blas_limit.close()


def find_job(task: Task, sent: Job | bytes | None) -> Job | None:
    """Return the job that came with a task, or with an earlier one."""
    if isinstance(sent, Job):
        return sent
    with _lock:
        if task.token not in _jobs and sent is not None:
            _jobs[task.token] = pickle.loads(sent)
            if len(_jobs) > _KEPT_JOBS:
                _jobs.popitem(last=False)
        return _jobs.get(task.token)


def compute_task(task: Task, job: Job | bytes | None) -> Answer:
    """Compute a task, if this worker has its job."""
    found = find_job(task, job)
    if found is None:
        return None
    began = time.perf_counter()
    with blas_threads(task.threads):
        chunks = local_chunks(found, [range(task.start, task.stop)], task.threads)
        values = np.concatenate([values for _, values in chunks])
    return values, time.perf_counter() - began


def _forget_other_threads() -> None:
    global _lock, _running
    _lock, _running = threading.Lock(), 0


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)
