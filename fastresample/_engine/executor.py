"""Hands chunks to a Dask client or a ``concurrent.futures`` executor, which schedules them."""

import concurrent.futures
import os
import queue
import sys
import time
import uuid
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Protocol, TypeAlias

import cloudpickle

from .chunks import Chunker, Chunks
from .job import Job
from .run import Executor
from .worker import Answer, Task, compute_task

if TYPE_CHECKING:
    import distributed

Future: TypeAlias = "concurrent.futures.Future[Answer] | distributed.Future"

_TASK_NUMBERS = 1 << 22
# A job this small travels with every task.
_SMALL_BYTES = 1 << 16
_RESENDS = 3
_SHRINKING = 32
_RECOUNT_SECONDS = 1.0


class Workers(Protocol):
    """Somewhere to send one job's tasks."""

    task_seconds: float
    tasks_per_worker: int

    def workers(self) -> int:
        """Return how many tasks can run at once just now."""

    def submit(self, task: Task, again: bool) -> Future:
        """Start a task."""

    def result(self, future: Future) -> Answer:
        """Return what a finished task gave, or None if it must be submitted again."""

    def abandon(self, futures: Collection[Future]) -> None:
        """Stop the tasks of a run that has ended early."""


def pickled(job: Job, option: str) -> bytes:
    """Return a job as it travels to the workers that this option of `Run` names."""
    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:
        raise TypeError(
            f"The work cannot be sent to `{option}`: {error}. Keep open files, locks and "
            "connections out of the statistic or model, or pass a ThreadPoolExecutor as `executor`."
        ) from error


class Futures:
    """Any executor. A large job goes with the first tasks, and again to a worker that lacks it."""

    # A pool that is shut down waits for its running tasks.
    task_seconds, tasks_per_worker = 0.5, 2

    def __init__(self, executor: Executor, job: Job | bytes) -> None:
        self._executor, self._job = executor, job
        self._small = isinstance(job, Job) or len(job) <= _SMALL_BYTES
        self._copies_due = self.workers()
        self._compute: Callable[[Task, Job | bytes | None], Answer] = compute_task

    def workers(self) -> int:
        """Return the executor's size, for which there is no public name."""
        sizes = (getattr(self._executor, name, None) for name in ("num_workers", "_max_workers"))
        return next((n for n in sizes if isinstance(n, int) and n > 0), os.cpu_count() or 1)

    def submit(self, task: Task, again: bool) -> Future:
        """Start a task."""
        attach = self._small or again or self._copies_due > 0
        self._copies_due -= 1
        return self._executor.submit(self._compute, task, self._job if attach else None)

    def result(self, future: Future) -> Answer:
        """Return what a finished task gave."""
        return future.result()

    def abandon(self, futures: Collection[Future]) -> None:
        """Cancel the tasks that have not begun."""
        for future in futures:
            future.cancel()


class _Dask:
    """A Dask client. A large job is scattered once, and again if it dies with a worker."""

    # Long enough to hide the scheduler's 10 to 20 ms a task. An adaptive cluster grows only while
    # each worker has over five seconds of work waiting.
    task_seconds, tasks_per_worker = 2.0, 4

    def __init__(
        self, client: "distributed.Client", job: Job, options: Mapping[str, object]
    ) -> None:
        if client.asynchronous:
            raise TypeError("`executor` must be a blocking Dask Client, not an asynchronous one.")
        self._client, self._job = client, pickled(job, "executor")
        self._options = {**options, "pure": False}
        self._scattered: distributed.Future | None = None
        self._data_of: dict[str, distributed.Future] = {}
        self._losses = 0

    def workers(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def _job_on_cluster(self) -> "distributed.Future | None":
        """Scatter the job if need be. An empty cluster cannot take it, and grows only for tasks."""
        if self._scattered is not None and self._scattered.status != "finished":
            self._scattered, self._losses = None, self._losses + 1
        if self._scattered is None and self._client.nthreads():
            try:
                self._scattered = self._client.scatter(
                    self._job, hash=False, broadcast=not self._losses
                )
            except (OSError, TimeoutError):  # Its workers have just left.
                self._losses += 1
                if self._losses > _RESENDS:
                    raise
        return self._scattered

    def submit(self, task: Task, again: bool) -> Future:
        if len(self._job) <= _SMALL_BYTES:
            return self._client.submit(compute_task, task, self._job, **self._options)
        data = self._job_on_cluster()
        future = self._client.submit(compute_task, task, data, **self._options)
        self._data_of[future.key] = data
        return future

    def result(self, future: "distributed.Future") -> Answer:
        data = self._data_of.pop(future.key, None)
        try:
            return future.result()  # type: ignore[no-any-return]
        except concurrent.futures.CancelledError as error:
            # Dask also cancels a task whose data were lost, and then gives a reason of its own.
            by_scheduler = getattr(error, "reason", "") in (
                "already forgotten",
                "lost dependencies",
            )
            if data is None or data.status == "finished" or not by_scheduler:
                raise
            if self._losses >= _RESENDS:
                error.add_note(f"The workers that held the data were lost {_RESENDS + 1} times.")
                raise
            return None

    def abandon(self, futures: Collection[Future]) -> None:
        if self._client.status == "running":
            self._client.cancel(list(futures))


def _connect(executor: Executor, job: Job) -> Workers:
    if dask := sys.modules.get("distributed"):
        # `Client.get_executor()` hides its client, and with it the number of workers.
        client = getattr(executor, "_client", executor)
        if isinstance(client, dask.Client):
            return _Dask(client, job, getattr(executor, "_kwargs", {}))
    in_process = type(executor) is concurrent.futures.ThreadPoolExecutor
    return Futures(executor, job if in_process else pickled(job, "executor"))


def executor_chunks(
    job: Job, ranges: list[range], executor: Executor, threads: int | None
) -> Chunks:
    """Yield ``(start, replicates)`` for chunks as an executor finishes them."""
    yield from remote_chunks(job, ranges, _connect(executor, job), threads)


def remote_chunks(job: Job, ranges: list[range], engine: Workers, threads: int | None) -> Chunks:
    """Yield ``(start, replicates)`` for chunks as they finish."""
    chunker, token = Chunker(job, ranges, engine.task_seconds, 1), uuid.uuid4().hex
    finished: queue.SimpleQueue[Task] = queue.SimpleQueue()
    in_flight: dict[Task, Future] = {}

    def submit(task: Task, again: bool) -> None:
        in_flight[task] = engine.submit(task, again)
        in_flight[task].add_done_callback(lambda _: finished.put(task))

    total, slots, recount_at = chunker.remaining, 0, 0.0
    try:
        while chunker.remaining or in_flight:
            if time.monotonic() >= recount_at:  # Workers may join a cluster in mid-run.
                slots = engine.tasks_per_worker * engine.workers()
                recount_at = time.monotonic() + _RECOUNT_SECONDS
            while chunker.remaining and len(in_flight) < slots:
                # Tasks shrink towards the end, so that the workers finish together.
                least = min(total // slots, chunker.size // _SHRINKING)
                share = max(-(-chunker.remaining // slots), least)
                chunk = chunker.take(min(share, _TASK_NUMBERS // max(1, job.width)))
                submit(Task(token, chunk.start, chunk.stop, threads or 1), again=False)
            try:
                task = finished.get(timeout=_RECOUNT_SECONDS)
            except queue.Empty:
                continue
            answer = engine.result(in_flight[task])
            if answer is None:
                submit(task, again=True)
                continue
            del in_flight[task]
            chunker.record(task.stop - task.start, answer[1])
            yield task.start, answer[0]
    finally:
        if in_flight:
            engine.abandon(in_flight.values())
