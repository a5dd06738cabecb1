"""Hands chunks to a Dask client or a ``concurrent.futures`` executor, which schedules them."""

import concurrent.futures
import os
import queue
import sys
import time
import uuid
from collections.abc import Iterator
from typing import Any

import cloudpickle

from .._support.typing import Array
from .chunks import Chunker
from .job import Job
from .worker import Task, compute_task

_TASK_NUMBERS = 1 << 22
_TASKS_PER_WORKER = 2
# A job this small travels with every task.
_SMALL_BYTES = 1 << 16
_RESENDS = 3
_RECOUNT_SECONDS = 1.0


def _pickled(job: Job) -> bytes:
    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:
        raise TypeError(
            f"The work cannot be sent to `executor`: {error}. Keep open files, locks and "
            "connections out of the statistic or model, or use a ThreadPoolExecutor."
        ) from error


class _Futures:
    """Any executor. A large job goes with the first tasks, and again to a worker that lacks it."""

    # A pool that is shut down waits for its running tasks.
    task_seconds = 0.5

    def __init__(self, executor: Any, job: Job) -> None:
        self._executor = executor
        in_process = type(executor) is concurrent.futures.ThreadPoolExecutor
        self._job = job if in_process else _pickled(job)
        self._small = isinstance(self._job, Job) or len(self._job) <= _SMALL_BYTES
        self._copies_due = self.workers()

    def workers(self) -> int:
        sizes = (getattr(self._executor, name, None) for name in ("num_workers", "_max_workers"))
        return next((size for size in sizes if isinstance(size, int)), os.cpu_count() or 1)

    def submit(self, task: Task, again: bool) -> Any:
        attach = self._small or again or self._copies_due > 0
        self._copies_due -= 1
        return self._executor.submit(compute_task, task, self._job if attach else None)

    def result(self, future: Any) -> Any:
        return future.result()


class _Dask:
    """A Dask client. The job is scattered once, and again if it dies with a worker."""

    # Long enough to hide the scheduler's 10 to 20 ms a task.
    task_seconds = 2.0

    def __init__(self, client: Any, job: Job) -> None:
        self._client, self._job = client, _pickled(job)
        self._scattered: Any = None
        self._losses = 0

    def workers(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def submit(self, task: Task, again: bool) -> Any:
        job = self._job
        if len(job) > _SMALL_BYTES:
            if self._scattered is None or self._scattered.status != "finished":
                self._losses += self._scattered is not None
                self._scattered = self._client.scatter(job, hash=False, broadcast=not self._losses)
            job = self._scattered
        return self._client.submit(compute_task, task, job, pure=False)

    def result(self, future: Any) -> Any:
        try:
            return future.result()
        except concurrent.futures.CancelledError:
            if self._scattered is None or self._losses >= _RESENDS:
                raise
            return None


def _connect(executor: Any, job: Job) -> _Dask | _Futures:
    distributed = sys.modules.get("distributed")
    if distributed is not None and isinstance(executor, distributed.Client):
        return _Dask(executor, job)
    return _Futures(executor, job)


def remote_chunks(
    job: Job, ranges: list[range], executor: Any, threads: int | None
) -> Iterator[tuple[int, Array]]:
    """Yield ``(start, replicates)`` for chunks as they finish."""
    if not any(ranges):
        return
    engine, token = _connect(executor, job), uuid.uuid4().hex
    chunker = Chunker(job, ranges, engine.task_seconds, 1)
    finished: queue.SimpleQueue[tuple[Task, Any]] = queue.SimpleQueue()
    in_flight: dict[Task, Any] = {}

    def submit(task: Task, again: bool) -> None:
        in_flight[task] = engine.submit(task, again)
        in_flight[task].add_done_callback(lambda future: finished.put((task, future)))

    total, slots, recount_at = chunker.remaining, 0, 0.0
    try:
        while chunker.remaining or in_flight:
            if time.monotonic() >= recount_at:  # Workers may join a cluster in mid-run.
                slots = _TASKS_PER_WORKER * engine.workers()
                recount_at = time.monotonic() + _RECOUNT_SECONDS
            while chunker.remaining and len(in_flight) < slots:
                # Tasks shrink to an eighth towards the end, so that the workers finish together.
                share = max(-(-chunker.remaining // slots), min(total // slots, chunker.size // 8))
                chunk = chunker.take(min(share, _TASK_NUMBERS // job.width))
                submit(Task(token, chunk.start, chunk.stop, threads or 1), again=False)
            try:
                task, future = finished.get(timeout=_RECOUNT_SECONDS)
            except queue.Empty:
                continue
            answer = engine.result(future)
            if answer is None:
                submit(task, again=True)
                continue
            del in_flight[task]
            chunker.record(task.stop - task.start, answer[1])
            yield task.start, answer[0]
    finally:
        for future in in_flight.values():
            future.cancel()
